//! The unknowns of a scenario: which links fail, and what is announced.

use std::collections::BTreeMap;

use routeproof_model::routing::{Instance, LinkId, NodeId, Presence, Scenario, SessionId, SourceId};

use crate::terms::{Script, TRUE, Term, Values, any, count, number};

#[derive(Default)]
pub(super) struct ScenarioTerms {
    failed: BTreeMap<LinkId, Term>,
    /// The node of each open source, and whether it announces.
    announces: BTreeMap<SourceId, (NodeId, Term)>,
    extra_lengths: BTreeMap<NodeId, Term>,
}

impl ScenarioTerms {
    /// The part of a scenario that these nodes can notice.
    pub(super) fn new(script: &mut Script, instance: &Instance, nodes: &[NodeId]) -> Self {
        let (mut scenario, topology, sources) =
            (Self::default(), instance.topology(), instance.policy().sources());
        let sessions = nodes.iter().flat_map(|&node| topology.incoming(node));
        for link in sessions.filter_map(|&session| instance.fragile_link(session)) {
            let [a, b] = topology.link_ends(link);
            scenario.failed.entry(link).or_insert_with(|| script.boolean(&["failed", a, b]));
        }
        at_most(script, scenario.failed.values().cloned().collect(), instance.scope.failures);
        let mut origins = BTreeMap::new();
        for id in instance.open_sources().filter(|id| sources[id.index()].optional.is_none()) {
            let node = sources[id.index()].node;
            let announces =
                origins.entry(node).or_insert_with(|| script.boolean(&["announces", topology.name(node)]));
            scenario.announces.insert(id, (node, announces.clone()));
        }
        if !origins.is_empty() {
            script.assert(any(origins.into_values()));
        }
        let announcing =
            nodes.iter().filter_map(|&node| scenario.add_neighbour(script, instance, node)).collect();
        at_most(script, announcing, instance.announcers.unwrap_or(usize::MAX));
        scenario
    }

    /// Lets an external neighbour choose one announcement or none. Returns whether it announces.
    fn add_neighbour(&mut self, script: &mut Script, instance: &Instance, node: NodeId) -> Option<Term> {
        let open = instance.sources_at(node).iter().filter(|&&id| instance.presence(id) == Presence::Open);
        let options: Vec<_> =
            open.filter_map(|&id| Some((id, instance.policy().sources()[id.index()].optional?))).collect();
        let (name, longest) = (instance.topology().name(node), options.iter().map(|option| option.1).max()?);
        let chosen = script.number(&["announcement", name], options.len() as u64);
        let extra = script.number(&["extra_length", name], longest.into());
        for (place, (id, spare)) in (1..).zip(options) {
            script.assert(chosen.is(place).implies(!Term::Number(spare.into()).less(&extra)));
            self.announces.insert(id, (node, chosen.is(place)));
        }
        script.assert(chosen.is(0).implies(extra.is(0)));
        self.extra_lengths.insert(node, extra);
        Some(!chosen.is(0))
    }

    pub(super) fn is_up(&self, instance: &Instance, session: SessionId) -> Term {
        instance
            .fragile_link(session)
            .and_then(|link| self.failed.get(&link))
            .map_or(TRUE, |failed| !failed.clone())
    }

    pub(super) fn announces(&self, source: SourceId) -> Term {
        self.announces.get(&source).map_or(TRUE, |(_, announces)| announces.clone())
    }

    /// How much longer than its shortest form a neighbour's announcement is.
    pub(super) fn extra_length(&self, node: NodeId) -> Term {
        self.extra_lengths.get(&node).cloned().unwrap_or(number(0))
    }

    pub(super) fn decode(&self, model: &Values) -> Scenario {
        let failed =
            self.failed.iter().filter(|(_, fails)| model.holds(fails)).map(|(&link, _)| link).collect();
        let announcing = self.announces.iter().filter(|(_, (_, announces))| model.holds(announces));
        let announcing = announcing.map(|(&id, &(node, _))| (id, model.of(&self.extra_length(node)) as u32));
        Scenario { failed, announcing: Some(announcing.collect()) }
    }
}

fn at_most(script: &mut Script, terms: Vec<Term>, bound: usize) {
    if bound < terms.len() {
        script.assert(count(terms).less(&number(bound + 1)));
    }
}
