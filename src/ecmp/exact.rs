//! Lowers the utilization of one matrix, over DAGs or with Z3 over weights, until a solver shows that nothing is better.

use itertools::Itertools;
use routeproof_encodings::ecmp::{Formula, Question, VERSION, weights_for_dag};
use routeproof_model::ecmp::{
    Freedom, Matrix, Optimality, Overload, Quantity, Rational, Selection, max_utilization,
};

use super::proof::Proof;
use super::{Engine, Traffic, lemma};
use crate::error::Halt;
use crate::{Control, Error, solve};

/// Finer amounts need fewer lemmas, but the formula grows with the square of this.
pub(super) const RESOLUTION: usize = 48;

pub(super) struct Exact<'a> {
    traffic: &'a Traffic<'a>,
    exact_matrix: Matrix<Rational>,
    freedom: Freedom,
    control: &'a Control,
    /// The best weights so far, which are kept if the search stops early, and their utilization.
    weights: &'a mut Vec<u32>,
    utilization: Quantity,
    /// They stay true as the utilization falls.
    overloads: Vec<Overload>,
    /// How many levels each amount of traffic has in the formula.
    pub resolution: usize,
}

impl<'a> Exact<'a> {
    pub fn new(
        traffic: &'a Traffic,
        freedom: Freedom,
        weights: &'a mut Vec<u32>,
        control: &'a Control,
    ) -> Self {
        let (exact_matrix, utilization) = (Matrix::new(&traffic.demands), traffic.exact_utilization(weights));
        Exact {
            traffic,
            exact_matrix,
            freedom,
            control,
            weights,
            utilization,
            overloads: Vec::new(),
            resolution: RESOLUTION,
        }
    }

    /// Improves the weights until they reach `floor`, or the engine finds none better.
    pub fn prove(&mut self, engine: Engine, floor: &Quantity) -> Result<Proof, Halt> {
        while self.utilization > *floor {
            let proof = match engine {
                #[cfg(feature = "z3")]
                Engine::Z3 => self.improve_by_z3()?,
                _ => self.improve_by_sat()?,
            };
            if let Some(proof) = proof {
                return Ok(proof);
            }
        }
        Ok(Proof::Bound)
    }

    fn question(&self) -> Question<'_> {
        let (network, demands) = (self.traffic.model(), &self.traffic.demands);
        Question { network, demands, freedom: self.freedom, utilization: &self.utilization }
    }

    /// Evaluates a solver's routing, and keeps it if it is better. If not, gives its loads.
    fn consider(&mut self, selection: &Selection, weights: Option<Vec<u32>>) -> Result<(), Vec<Rational>> {
        let network = self.traffic.model();
        // Any DAG may be chosen only for a single target.
        let realised = || {
            weights_for_dag(
                network,
                self.traffic.demands[0].target,
                &selection.iter().map(|pair| pair.1).collect_vec(),
            )
        };
        let weights = weights.unwrap_or_else(realised);
        let loads = self.exact_matrix.loads(network, &weights);
        let utilization = Quantity(max_utilization(network, &loads));
        if utilization >= self.utilization {
            return Err(loads);
        }
        (*self.weights, self.utilization) = (weights, utilization);
        Ok(())
    }

    /// Finds a better routing, or else gives Z3's word that there is none.
    #[cfg(feature = "z3")]
    fn improve_by_z3(&mut self) -> Result<Option<Proof>, Halt> {
        let Some((selection, weights)) = super::z3::better(self.question(), &self.control.budget)? else {
            return Ok(Some(Proof::Z3));
        };
        let no_better =
            |_| Error::Internal("Z3's routing is no better when it is evaluated".to_owned()).into();
        self.consider(&selection, weights).map(|()| None).map_err(no_better)
    }

    /// Finds a better routing, or else gives the proof that there is none.
    fn improve_by_sat(&mut self) -> Result<Option<Proof>, Halt> {
        let mut formula = Formula::new(self.question(), self.resolution, &self.control.budget)?;
        self.overloads.iter().for_each(|overload| formula.exclude(overload));
        let mut solver = solve::Search::new(self.control)?;
        while let Some(model) = solver.solve(&formula.circuit, &[])? {
            let selection = formula.selection(&model);
            let Err(loads) = self.consider(&selection, formula.weights(&model)) else { return Ok(None) };
            let lemmas = lemma::explain(
                self.question(),
                (&self.traffic.matrix, &self.exact_matrix),
                &selection,
                &loads,
            );
            if lemmas.is_empty() {
                return Err(
                    Error::Internal("the solver's arcs are not those of its weights".to_owned()).into()
                );
            }
            lemmas.iter().for_each(|overload| formula.exclude(overload));
            self.overloads.extend(lemmas);
        }
        let refutation = solve::refute(&formula.circuit, VERSION, self.control)?;
        let overloads = std::mem::take(&mut self.overloads);
        Ok(Some(Proof::Sat(Optimality { resolution: self.resolution, overloads, refutation })))
    }
}
