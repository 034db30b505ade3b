//! The variables of a scenario: which links fail, and what is announced.

use std::collections::BTreeMap;

use itertools::Itertools;
use routeproof_model::routing::{Instance, LinkId, NodeId, Presence, Scenario, SessionId, SourceId};

use crate::circuit::{Assignment, Circuit, FALSE, Lit, Number, TRUE};

#[derive(Clone, Default)]
pub(super) struct Environment {
    failed: BTreeMap<LinkId, Lit>,
    /// The node of each open source, and whether it announces.
    announces: BTreeMap<SourceId, (NodeId, Lit)>,
    extra_lengths: BTreeMap<NodeId, Number>,
}

impl Environment {
    /// The part of a scenario that these nodes can notice.
    pub(super) fn new(circuit: &mut Circuit, instance: &Instance, nodes: &[NodeId]) -> Self {
        let mut environment = Self::default();
        let sessions = nodes.iter().flat_map(|&node| instance.topology().incoming(node));
        for link in sessions.filter_map(|&session| instance.fragile_link(session)) {
            environment.failed.entry(link).or_insert_with(|| circuit.fresh());
        }
        circuit.at_most(&environment.failed.values().copied().collect_vec(), instance.scope.failures);
        environment.with_announcements(circuit, instance, nodes)
    }

    /// The same failures, with the announcements of another destination.
    pub(super) fn with_announcements(
        &self,
        circuit: &mut Circuit,
        instance: &Instance,
        nodes: &[NodeId],
    ) -> Self {
        let mut environment = Self { failed: self.failed.clone(), ..Self::default() };
        let sources = instance.policy().sources();
        let mut origins = BTreeMap::new();
        for id in instance.open_sources().filter(|id| sources[id.index()].optional.is_none()) {
            let node = sources[id.index()].node;
            environment.announces.insert(id, (node, *origins.entry(node).or_insert_with(|| circuit.fresh())));
        }
        if !origins.is_empty() {
            circuit.clause(origins.into_values());
        }
        let announcing =
            nodes.iter().map(|&node| environment.add_neighbour(circuit, instance, node)).collect_vec();
        if let Some(bound) = instance.announcers {
            circuit.at_most(&announcing.into_iter().filter(|&lit| lit != FALSE).collect_vec(), bound);
        }
        environment
    }

    /// Lets an external neighbour choose one announcement or none. Returns whether it announces.
    fn add_neighbour(&mut self, circuit: &mut Circuit, instance: &Instance, node: NodeId) -> Lit {
        let open = instance.sources_at(node).iter().filter(|&&id| instance.presence(id) == Presence::Open);
        let options = open
            .filter_map(|&id| Some((id, instance.policy().sources()[id.index()].optional?)))
            .collect_vec();
        let Some(longest) = options.iter().map(|&(_, spare)| spare).max() else { return FALSE };
        let extra = circuit.fresh_number(longest.into());
        let chosen = options.iter().map(|_| circuit.fresh()).collect_vec();
        for (&(id, spare), &lit) in options.iter().zip(&chosen) {
            let too_long = circuit.less(&Number::constant(spare.into()), &extra);
            circuit.implies(lit, !too_long);
            self.announces.insert(id, (node, lit));
        }
        circuit.at_most_one(&chosen);
        let announces = circuit.or(chosen);
        circuit.equal_if(!announces, &extra, &Number::default());
        self.extra_lengths.insert(node, extra);
        announces
    }

    pub(super) fn is_up(&self, instance: &Instance, session: SessionId) -> Lit {
        instance.fragile_link(session).and_then(|link| self.failed.get(&link)).map_or(TRUE, |&failed| !failed)
    }

    pub(super) fn announces(&self, source: SourceId) -> Lit {
        self.announces.get(&source).map_or(TRUE, |&(_, lit)| lit)
    }

    /// How much longer than its shortest form a neighbour's announcement is.
    pub(super) fn extra_length(&self, node: NodeId) -> Number {
        self.extra_lengths.get(&node).cloned().unwrap_or_default()
    }

    pub(super) fn decode(&self, model: &Assignment) -> Scenario {
        let failed =
            self.failed.iter().filter(|&(_, &lit)| model.value(lit)).map(|(&link, _)| link).collect();
        let announcing = self.announces.iter().filter(|(_, (_, lit))| model.value(*lit));
        let announcing =
            announcing.map(|(&id, &(node, _))| (id, self.extra_length(node).value(model) as u32));
        Scenario { failed, announcing: Some(announcing.collect()) }
    }

    /// The literals that are all true in just this scenario.
    pub(super) fn describe(&self, scenario: &Scenario) -> Vec<Lit> {
        let signed = |lit: Lit, value: bool| if value { lit } else { !lit };
        let mut lits =
            self.failed.iter().map(|(link, &lit)| signed(lit, scenario.failed.contains(link))).collect_vec();
        let Some(announcing) = &scenario.announcing else { return lits };
        for (id, &(node, lit)) in &self.announces {
            let extra = announcing.iter().find(|(announced, _)| announced == id).map(|&(_, extra)| extra);
            lits.push(signed(lit, extra.is_some()));
            for (bit, &lit) in self.extra_length(node).0.iter().enumerate() {
                lits.extend(extra.map(|extra| signed(lit, extra >> bit & 1 == 1)));
            }
        }
        lits
    }

    /// Names for the variables, for a solver's user.
    pub(super) fn legend(&self, instance: &Instance) -> Vec<(Lit, String)> {
        let topology = instance.topology();
        let links = self.failed.iter().map(|(link, &lit)| {
            let [a, b] = topology.link_ends(*link);
            (lit, format!("the link between {a} and {b} fails"))
        });
        let sources = self.announces.iter().map(|(&id, &(node, lit))| {
            let announcement = instance.policy().announcement(id, 0);
            (lit, announcement.map_or_else(|| format!("{} announces", topology.name(node)), |it| it.sentence))
        });
        links.chain(sources).collect()
    }
}
