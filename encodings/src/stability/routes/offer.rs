//! What a source or a session offers, given the sender's symbolic route.

use itertools::Itertools;
use routeproof_model::routing::{Choice, Guard, Mark, NodeId, Rank, RouteId};
use routeproof_model::settle::Arc;

use super::held::Held;
use super::key::one_of;
use super::value::{Value, union};
use super::{Key, Layout, Values, is_offered};
use crate::circuit::{Circuit, FALSE, Lit, Number, TRUE};
use crate::stability::environment::Environment;

/// What one session or source offers.
#[derive(Clone)]
pub(in crate::stability) struct Offer {
    pub(in crate::stability) choice: Choice,
    pub(in crate::stability) present: Lit,
    pub(in crate::stability) value: Value,
    pub(in crate::stability) key: Key,
}

/// One form that an offer may take.
struct Form {
    active: Lit,
    class: u32,
    rank: Rank,
    added_length: u64,
    /// Those that the receiver keeps.
    marks: Vec<bool>,
}

impl Layout<'_, '_> {
    /// Everything that the node may be offered while the others hold these routes.
    pub(in crate::stability) fn offers(
        &self,
        circuit: &mut Circuit,
        environment: &Environment,
        node: NodeId,
        values: &Values,
    ) -> Vec<Offer> {
        let mut offers = self.entries(circuit, environment, node);
        for lane in self.core.lanes(node) {
            let sent = values.get(&self.core.sender(&lane[0]));
            offers.extend(sent.and_then(|sent| self.transfer(circuit, environment, lane, sent)));
        }
        offers
    }

    /// The offers from sources and settled nodes. All that a neighbour may announce is one offer.
    pub(in crate::stability) fn entries(
        &self,
        circuit: &mut Circuit,
        environment: &Environment,
        node: NodeId,
    ) -> Vec<Offer> {
        let routes = &self.core.settling.routes;
        let entries =
            self.core.settling.entries(node).sorted_by_key(|&route| routes.choice(route)).collect_vec();
        let form = |circuit: &mut Circuit, route: RouteId| {
            Some(Form {
                class: self.core.position(route)? as u32,
                active: is_offered(circuit, self.core, environment, route),
                rank: routes.rank(route),
                added_length: routes.rank(route).length,
                marks: self.facts[&node].marks.iter().map(|&mark| routes.holds(route, mark)).collect(),
            })
        };
        let groups = entries.chunk_by(|&a, &b| routes.choice(a) == routes.choice(b));
        let offers = groups.filter_map(|group| {
            let choice = routes.choice(group[0]);
            let forms = group.iter().filter_map(|&route| form(circuit, route)).collect_vec();
            let extra =
                if choice == Choice::Announced { environment.extra_length(node) } else { Number::default() };
            self.offer(circuit, node, choice, &forms, &extra, |_| FALSE.into())
        });
        offers.collect()
    }

    /// What the sender's route becomes on one session, unless it is sure to be dropped.
    pub(in crate::stability) fn transfer(
        &self,
        circuit: &mut Circuit,
        environment: &Environment,
        lane: &[Arc],
        sent: &Value,
    ) -> Option<Offer> {
        let instance = self.core.settling.instance();
        let session = instance.topology().session(lane[0].session);
        let at_receiver = &self.facts[&session.to];
        let holds = |mark: Mark| self.held(session.from, sent, mark);
        let mut forms = Vec::new();
        // What is true whenever there is an offer.
        let mut known: Option<Vec<Lit>> = None;
        for arc in lane.iter().filter(|arc| sent.class(arc.from) != FALSE) {
            let (arrival, guard) = self.core.outcome(arc);
            let passes = guard.map_or(TRUE, |guard| gate(circuit, &guard, &holds));
            let refused = arrival.refuses.iter().filter(|mark| !at_receiver.ignored.contains(mark));
            let conditions = [sent.class(arc.from), environment.is_up(instance, arc.session), passes];
            let conditions = refused.map(|&mark| !holds(mark).lit(circuit)).chain(conditions).collect_vec();
            known.get_or_insert_with(|| conditions.clone()).retain(|lit| conditions.contains(lit));
            forms.push(Form {
                active: circuit.and(conditions),
                class: arc.to,
                rank: arc.rank,
                added_length: arc.added_length.into(),
                marks: at_receiver.marks.iter().map(|mark| arrival.adds.contains(mark)).collect(),
            });
        }
        forms.retain(|form| form.active != FALSE);
        let holds = |mark| holds(mark).given(known.as_deref().unwrap_or_default());
        self.offer(circuit, session.to, Choice::Session(lane[0].session), &forms, &sent.length, holds)
    }

    fn offer(
        &self,
        circuit: &mut Circuit,
        node: NodeId,
        choice: Choice,
        forms: &[Form],
        length: &Number,
        held: impl Fn(Mark) -> Held,
    ) -> Option<Offer> {
        forms.first()?;
        let facts = &self.facts[&node];
        let field = |circuit: &mut Circuit, value: &dyn Fn(&Form) -> u64| {
            one_of(circuit, &forms.iter().map(|form| (form.active, value(form))).collect_vec())
        };
        let added = field(circuit, &|form| if facts.keeps_length { form.added_length } else { 0 });
        let length = if facts.keeps_length { circuit.add(length, &added) } else { Number::default() };
        let marks = facts.marks.iter().enumerate().map(|(at, &mark)| {
            let added = field(circuit, &|form| form.marks[at].into()).bit(0);
            held(mark).or(circuit, added)
        });
        let marks = marks.collect();
        let classes = union(circuit, forms.iter().map(|form| (form.class, form.active)).collect());
        let ranks = forms.iter().map(|form| (form.active, form.rank)).collect_vec();
        let compared = if facts.compares_length { length.clone() } else { Number::default() };
        let key = Key::new(circuit, &facts.scales, &ranks, compared);
        let value = Value { classes, length, marks };
        Some(Offer { choice, present: value.is_present(circuit), value, key })
    }
}

fn gate(circuit: &mut Circuit, guard: &Guard, holds: &impl Fn(Mark) -> Held) -> Lit {
    match guard {
        Guard::Has(mark) => holds(*mark).lit(circuit),
        Guard::Unknown => unreachable!("a relaxed network gets no formula"),
        Guard::Not(inner) => !gate(circuit, inner, holds),
        Guard::All(parts) | Guard::Any(parts) => {
            let parts = parts.iter().map(|part| gate(circuit, part, holds)).collect_vec();
            if matches!(guard, Guard::All(_)) { circuit.and(parts) } else { circuit.or(parts) }
        }
    }
}
