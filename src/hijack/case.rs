//! One victim and one attacker, with what every question about them needs.

use itertools::Itertools;
use routeproof_checker::Context;
use routeproof_checker::hijack::check;
use routeproof_encodings::circuit::FALSE;
use routeproof_encodings::hijack::Formula;
use routeproof_model::as_graph::{Asn, Relation};
use routeproof_model::certificate::Body;
use routeproof_model::hijack::{self as model, Announced, Claim, Scenario};
use routeproof_model::{Budget, Undecided};

use super::graph::Graph;
use super::kernel::Kernel;
use super::question::Threat;
use super::report::Announcement;
use crate::certificate::self_check;
use crate::error::Halt;
use crate::{Certificate, Control, Error, solve};

/// What the attacker sends: at most one announcement for each neighbour.
pub(super) type Strategy = Vec<model::Announcement>;

/// Whether some attack achieves an aim.
pub(super) enum Verdict {
    Attack(Scenario, Strategy),
    /// With the proof, if the control asks for it.
    Safe(Option<Certificate>),
}

pub(super) struct Case<'a> {
    pub graph: &'a Graph,
    pub control: &'a Control,
    pub kernel: Kernel<'a>,
    pub scenario: Scenario,
}

impl<'a> Case<'a> {
    pub fn new(graph: &'a Graph, threat: Threat, control: &'a Control) -> Result<Self, Error> {
        let (victim, attacker) = (graph.id("victim", threat.victim)?, graph.id("attacker", threat.attacker)?);
        if victim == attacker {
            return Err(Error::Usage(format!(
                "AS{} cannot be both the victim and the attacker",
                threat.victim
            )));
        }
        let kernel = graph.kernel(victim);
        let scenario = kernel.scenario(attacker, threat.capability.in_model());
        Ok(Case { graph, control, kernel, scenario })
    }

    /// Refuses an attacker that may send any path, for a job that needs its paths listed.
    pub fn needs_listed_paths(&self, job: &str) -> Result<(), Error> {
        if self.scenario.capability == model::Capability::AnyPath {
            return Err(Error::Usage(format!(
                "{job} needs a list of paths, so it cannot take the capability any-path"
            )));
        }
        Ok(())
    }

    /// The strategy without the announcements that their receivers do not select, which change nothing.
    pub fn trimmed(&mut self, strategy: &[model::Announcement]) -> Strategy {
        let outcome = self.kernel.run(&self.scenario, strategy);
        strategy.iter().copied().filter(|sent| outcome.may_select(sent.to)).sorted().collect()
    }

    /// Builds a formula with ever longer detours until no strategy overflows it, so that all its models are
    /// attacks. Gives that detour too.
    pub fn encode<T>(
        &self,
        build: impl Fn(usize) -> Result<T, Undecided>,
        formula: impl Fn(&T) -> &Formula,
    ) -> Result<(T, usize), Halt> {
        let mut detour = 1;
        loop {
            let built = build(detour)?;
            let Formula { circuit, overflow, .. } = formula(&built);
            if *overflow == FALSE || solve::Search::new(self.control)?.solve(circuit, &[*overflow])?.is_none()
            {
                return Ok((built, detour));
            }
            detour *= 4;
        }
    }

    /// The strategy as a report shows it.
    pub fn shown(&self, strategy: &[model::Announcement]) -> Vec<Announcement> {
        let show = |sent: &model::Announcement| Announcement {
            to: self.graph.number(sent.to),
            relationship: match self.graph.graph.relation(self.scenario.attacker, sent.to) {
                Some(Relation::Provider) => "provider",
                Some(Relation::Peer) => "peer",
                _ => "customer",
            },
            path: self.graph.numbers(&self.scenario.paths[sent.path]),
        };
        strategy.iter().map(show).collect()
    }

    /// The strategy as a certificate stores it.
    pub fn stored(&self, strategy: &[model::Announcement]) -> Vec<Announced> {
        let store = |sent: Announcement| Announced {
            to: Asn(sent.to),
            path: sent.path.into_iter().map(Asn).collect(),
        };
        self.shown(strategy).into_iter().map(store).collect()
    }

    /// Has the checker replay an attack, and gives its certificate if the control asks for one. A replay is
    /// quick, so it has no deadline: an attack that was found in time is kept.
    pub fn replay(&self, claim: Claim) -> Result<Option<Certificate>, Error> {
        let claim = self.graph.within_setting(claim);
        check(&self.graph.whole, &claim, Context::new(&Budget::unlimited()))
            .map_err(|step| Error::Internal(format!("an answer failed its own check: {step}")))?;
        Ok(self.control.certify.then(|| self.seal(claim)))
    }

    /// If the control asks for certificates, has the checker accept a proof, and gives its certificate.
    pub fn certify(&self, claim: Claim) -> Result<Option<Certificate>, Halt> {
        if !self.control.certify {
            return Ok(None);
        }
        let claim = self.graph.within_setting(claim);
        self_check(check(&self.graph.whole, &claim, Context::new(&self.control.budget)))?;
        Ok(Some(self.seal(claim)))
    }

    fn seal(&self, claim: Claim) -> Certificate {
        Certificate::new(self.graph.whole.digest(), Body::Hijack(claim))
    }
}
