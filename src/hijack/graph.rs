//! An AS graph with its defences, which every question is asked about.

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use routeproof_model::as_graph::{AsGraph, AsId, Asn};
use routeproof_model::hijack::{self as model, Adopters, Claim, OUTSIDER, Role};

use super::deployment::{Defence, Deployed, Deployment, Setting};
use super::kernel::{Kernel, Layout};
use super::question::{Goal, Threat};
use crate::Error;

/// The first AS number for private use (RFC 6996).
const FIRST_PRIVATE: u32 = 64512;

/// An AS relationship graph, ready for any number of questions.
#[derive(Debug)]
pub struct Graph {
    name: String,
    /// The graph as its file has it, which certificates are about.
    pub(super) whole: Arc<AsGraph>,
    without_ases: Vec<Asn>,
    without_links: Vec<[Asn; 2]>,
    /// What is left of it.
    pub(super) graph: Arc<AsGraph>,
    pub(super) deployment: Arc<model::Deployment>,
    pub(super) layout: Layout,
}

impl Graph {
    /// Reads a CAIDA or Cyclops file, plain or compressed.
    ///
    /// # Errors
    /// If the file cannot be read, or a row is malformed or contradicts another.
    pub fn read(path: impl AsRef<Path>) -> Result<Graph, Error> {
        let path = path.as_ref();
        Ok(Graph::new(path.display().to_string(), crate::read::as_graph::read(path)?))
    }

    pub(crate) fn new(name: String, graph: AsGraph) -> Graph {
        let (graph, deployment) = (Arc::new(graph), Arc::default());
        let (layout, whole) = (Layout::new(&graph, &deployment), graph.clone());
        Graph { name, whole, without_ases: Vec::new(), without_links: Vec::new(), graph, deployment, layout }
    }

    /// This graph with further defences. Adopters that are not in the graph are ignored;
    /// [`Self::strangers`] lists them.
    #[must_use]
    pub fn deploy(&self, deployment: &Deployment) -> Graph {
        let mut roles = model::Deployment::clone(&self.deployment);
        for (role, ases) in deployment.roles() {
            roles.add(role, ases.iter().filter_map(|&number| self.graph.id(Asn(number))));
        }
        self.changed(self.graph.clone(), roles)
    }

    /// The adopters that are not in the graph's file, rising.
    pub fn strangers(&self, deployment: &Deployment) -> Vec<u32> {
        let named = deployment.roles().flat_map(|(_, ases)| ases.iter().copied());
        named.filter(|&number| self.whole.id(Asn(number)).is_none()).sorted_unstable().dedup().collect()
    }

    /// This graph, with these ASes taking a further role.
    pub(super) fn with_role(&self, role: Role, ases: &[AsId]) -> Graph {
        let mut roles = model::Deployment::clone(&self.deployment);
        roles.add(role, ases.iter().copied());
        self.changed(self.graph.clone(), roles)
    }

    fn changed(&self, graph: Arc<AsGraph>, deployment: model::Deployment) -> Graph {
        Graph {
            name: self.name.clone(),
            whole: self.whole.clone(),
            without_ases: self.without_ases.clone(),
            without_links: self.without_links.clone(),
            layout: Layout::new(&graph, &deployment),
            graph,
            deployment: Arc::new(deployment),
        }
    }

    /// This graph without some ASes and some links. An AS that loses all its links stays, and has no route.
    ///
    /// # Errors
    /// If one of them is not in the graph.
    pub fn without(&self, ases: &[u32], links: &[[u32; 2]]) -> Result<Graph, Error> {
        ases.iter().try_for_each(|&number| self.id("AS to leave out", number).map(drop))?;
        for &[a, b] in links {
            let [from, to] = [a, b].map(|number| self.id("end of a link to leave out", number));
            if self.graph.relation(from?, to?).is_none() {
                return Err(Error::Usage(format!("{} has no link between AS{a} and AS{b}", self.name)));
            }
        }
        let ases = ases.iter().copied().map(Asn).sorted().dedup().collect_vec();
        let links = links.iter().map(|&[a, b]| [Asn(a.min(b)), Asn(a.max(b))]).sorted().dedup().collect_vec();
        let graph = self.graph.without(&ases, &links);
        let mut roles = model::Deployment::default();
        self.graph.ids().for_each(|id| roles.add(self.deployment.role(id), graph.id(self.graph.number(id))));
        let mut smaller = self.changed(Arc::new(graph), roles);
        smaller.without_ases.extend(ases);
        smaller.without_links.extend(links);
        Ok(smaller)
    }

    /// The AS numbers, rising.
    pub fn ases(&self) -> impl ExactSizeIterator<Item = u32> + '_ {
        self.graph.ids().map(|id| self.number(id))
    }

    /// Whether the graph has this AS.
    pub fn contains(&self, number: u32) -> bool {
        self.graph.id(Asn(number)).is_some()
    }

    /// One cycle from each group of ASes that are their own indirect providers. Each AS in a cycle is a
    /// customer of the next. Such cycles suggest mistakes in the data, but every answer holds with them.
    pub fn provider_cycles(&self) -> Vec<Vec<u32>> {
        if !self.layout.has_provider_cycles() {
            return Vec::new();
        }
        self.graph.provider_cycles().iter().map(|cycle| self.numbers(cycle)).collect()
    }

    /// How many ASes deploy each defence, and what is left out.
    pub fn setting(&self) -> Setting {
        let count = |(defence, adopters): (Defence, Adopters)| Deployed {
            defence,
            filterers: adopters.filterers.len(),
            publishers: adopters.publishers.len(),
        };
        Setting {
            defences: self.adopters().map(count).collect(),
            without_ases: self.without_ases.iter().map(|number| number.0).collect(),
            without_links: self.without_links.iter().map(|ends| ends.map(|number| number.0)).collect(),
        }
    }

    fn adopters(&self) -> impl Iterator<Item = (Defence, Adopters)> {
        let in_use = self.deployment.in_use();
        Defence::ALL.into_iter().filter_map(move |named| {
            let defence = named.in_model();
            let those = |test: fn(Role, model::Defence) -> bool| {
                let ids = self.graph.ids().filter(|&id| test(self.deployment.role(id), defence));
                ids.map(|id| self.graph.number(id)).collect()
            };
            (in_use.filters(defence) || in_use.publishes(defence)).then(|| {
                (
                    named,
                    Adopters { defence, filterers: those(Role::filters), publishers: those(Role::publishes) },
                )
            })
        })
    }

    fn stored_setting(&self) -> Option<model::Setting> {
        let setting = model::Setting {
            without_ases: self.without_ases.clone(),
            without_links: self.without_links.clone(),
            defences: self.adopters().map(|(_, adopters)| adopters).collect(),
        };
        (setting != model::Setting::default()).then_some(setting)
    }

    /// A claim about this graph, as one about the graph in the file.
    pub(super) fn within_setting(&self, claim: Claim) -> Claim {
        match self.stored_setting() {
            Some(setting) => Claim::Within { setting, claim: Box::new(claim) },
            None => claim,
        }
    }

    /// Text that differs between any two graphs or settings.
    pub(super) fn digest(&self) -> String {
        let setting = self.stored_setting().and_then(|setting| serde_json::to_string(&setting).ok());
        self.whole.digest() + &setting.unwrap_or_default()
    }

    pub(super) fn kernel(&self, victim: AsId) -> Kernel<'_> {
        Kernel::new(&self.graph, &self.deployment, &self.layout, victim)
    }

    pub(super) fn id(&self, role: &str, number: u32) -> Result<AsId, Error> {
        self.graph.id(Asn(number)).ok_or_else(|| {
            let is_left_out = self.without_ases.contains(&Asn(number));
            let fault = if is_left_out { "is left out of" } else { "is not in" };
            Error::Usage(format!("the {role}, AS{number}, {fault} {}", self.name))
        })
    }

    pub(super) fn goal(&self, threat: Threat, asked: Goal) -> Result<model::Goal, Error> {
        let source = self.id("source", asked.source)?;
        if [threat.victim, threat.attacker].contains(&asked.source) {
            return Err(Error::Usage("the source must differ from the victim and the attacker".to_owned()));
        }
        Ok(model::Goal { source, intercept: asked.intercept })
    }

    pub(super) fn number(&self, id: AsId) -> u32 {
        if id == OUTSIDER {
            return (FIRST_PRIVATE..).find(|&number| self.whole.id(Asn(number)).is_none()).unwrap_or(0);
        }
        self.graph.number(id).0
    }

    pub(super) fn numbers(&self, ids: &[AsId]) -> Vec<u32> {
        ids.iter().map(|&id| self.number(id)).collect()
    }
}
