//! The effect of one announcement to all neighbours.

use routeproof_model::hijack::Claim;

use super::case::Case;
use super::graph::Graph;
use super::question::Threat;
use super::report::{Attracted, Counts, Impact};
use crate::{Control, Error};

impl Graph {
    /// What happens when the attacker sends one announcement to all its neighbours.
    ///
    /// # Errors
    /// If an AS is not in the graph, or the victim is the attacker.
    pub fn impact(&self, threat: Threat, control: &Control) -> Result<Impact, Error> {
        self.simulate(threat, false, control)
    }

    /// The same as [`Self::impact`], with each attracted AS and its path.
    ///
    /// # Errors
    /// As for [`Self::impact`].
    pub fn impact_with_paths(&self, threat: Threat, control: &Control) -> Result<Impact, Error> {
        self.simulate(threat, true, control)
    }

    fn simulate(&self, threat: Threat, lists: bool, control: &Control) -> Result<Impact, Error> {
        let mut case = Case::new(self, threat, control)?;
        let outcome = case.kernel.run(&case.scenario, &case.scenario.to_everyone(&self.graph));
        let attracted = self.graph.ids().filter(|&id| outcome.is_attracted(id));
        let with_path =
            |id| Some(Attracted { number: self.number(id), path: self.numbers(&outcome.path(id)?) });
        let (counts, attracted_ases) =
            (outcome.counts(), lists.then(|| attracted.filter_map(with_path).collect()));
        Ok(Impact {
            threat,
            setting: self.setting(),
            path: case.scenario.paths.first().map(|path| self.numbers(path)),
            counts: Counts::new(counts),
            attracted_ases,
            certificate: case.replay(Claim::Impact { parties: threat.parties(), counts })?,
        })
    }
}
