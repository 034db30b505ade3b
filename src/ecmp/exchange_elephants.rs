//! The search for better paths of elephant flows as a formula for another solver, and the paths in its model.

use std::path::Path;

use fastrand::Rng;
use routeproof_encodings::ecmp::smt;
use routeproof_encodings::ecmp::unsplit::Formula;
use routeproof_model::ecmp::{ArcId, Corridor, Quantity};

use super::elephants::Herd;
use super::exchange::{named_values, refuse_theory};
use super::{Schedule, Scheduler, Traffic, Volume};
use crate::exchange::{self, Format};
use crate::{Control, Error};

impl Traffic<'_> {
    /// The formula that is satisfiable exactly when each demand can take one shortest path whole, with every link's
    /// utilization below a bound. By default that is the equilibrium's, from seed 0.
    ///
    /// # Errors
    /// If there is no traffic, there are several matrices or failures, or the formula is too large.
    pub fn encode_elephants(
        &self,
        below: Option<&Volume>,
        format: Format,
        control: &Control,
    ) -> Result<exchange::Formula, Error> {
        refuse_theory(control)?;
        let (corridors, bound) = self.corridors_and_bound(below, control)?;
        if format != Format::Smt2 {
            return Ok(self.unsplit(&corridors, &bound, control)?.1);
        }
        let script = smt::unsplit_script(self.model(), &self.demands, &corridors, &bound);
        Ok(exchange::Formula::in_arithmetic("QF_LRA", script, "take_", meanings(&bound)))
    }

    /// Reads a solver's model of either formula that [`Self::encode_elephants`] gives, and evaluates its paths.
    ///
    /// # Errors
    /// As for [`Self::encode_elephants`], or if the file holds no model.
    pub fn decode_elephants(
        &self,
        below: Option<&Volume>,
        model: impl AsRef<Path>,
        control: &Control,
    ) -> Result<Schedule, Error> {
        let ((corridors, bound), network, file) =
            (self.corridors_and_bound(below, control)?, self.model(), model.as_ref());
        let no_model = || {
            Error::in_file(
                file,
                "the model does not satisfy the formula; decode with the options that encode had",
            )
        };
        let paths = match named_values(file, "take_") {
            Some(values) => {
                let path = |(index, Corridor(arcs)): (usize, &Corridor)| {
                    let (mut at, mut path) = (self.demands[index].source, Vec::<ArcId>::new());
                    for &arc in arcs.iter().filter(|&&arc| values.get(&smt::takes(index, arc)) == Some(&1)) {
                        if network.arc(arc).tail == at {
                            path.push(arc);
                            at = network.arc(arc).head;
                        }
                    }
                    (at == self.demands[index].target).then_some(path)
                };
                corridors.iter().enumerate().map(path).collect::<Option<_>>().ok_or_else(no_model)?
            }
            None => {
                let (formula, written) = self.unsplit(&corridors, &bound, control)?;
                formula.paths(&corridors, &written.model_in(file)?)
            }
        };
        let herd = Herd { network, flows: &self.demands, corridors: &corridors, paths, reroutes: 0 };
        if herd.utilization() >= bound {
            return Err(no_model());
        }
        self.scheduled(Scheduler::Exact, herd, None, None, control)
    }

    fn corridors_and_bound(
        &self,
        below: Option<&Volume>,
        control: &Control,
    ) -> Result<(Vec<Corridor>, Quantity), Error> {
        self.require_single("a formula")?;
        if self.demands.is_empty() {
            return Err(Error::Usage("there is no traffic, so there is nothing to ask".to_owned()));
        }
        let corridors = Corridor::of_each(self.model(), &self.network.weights(), &self.demands);
        if let Some(below) = below {
            return Ok((corridors, below.0.clone()));
        }
        let mut herd = Herd::hashed(self.model(), &self.demands, &corridors, &mut Rng::with_seed(0));
        herd.equilibrate(&control.budget).map_err(exchange::unfinished)?;
        let bound = herd.utilization();
        Ok((corridors, bound))
    }

    fn unsplit(
        &self,
        corridors: &[Corridor],
        bound: &Quantity,
        control: &Control,
    ) -> Result<(Formula, exchange::Formula), Error> {
        let formula = Formula::new(self.model(), &self.demands, corridors, bound, &control.budget)
            .map_err(exchange::unfinished)?;
        let written = exchange::Formula::new(formula.circuit.clone(), meanings(bound), Vec::new());
        Ok((formula, written))
    }
}

fn meanings(bound: &Quantity) -> [String; 2] {
    ["some", "no"].map(|any| format!("{any} shortest paths keep every link's utilization below {bound}"))
}
