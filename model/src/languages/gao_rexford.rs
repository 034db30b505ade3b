//! Where a relationship graph and its rules break the conditions of Gao and Rexford (2001): no provider
//! cycle, customer routes first, and no transit between peers and providers.

use itertools::Itertools;

use super::rules::{Action, Direction, Rule, Rules, default_preference};
use crate::Citation;
use crate::as_graph::Relation;
use crate::routing::{NodeId, SessionId};

impl Rules {
    /// One sentence for each provider cycle, and for each rule that can break a condition.
    pub(super) fn gao_rexford_breaches(&self) -> Vec<String> {
        let cycles = self.related.provider_cycles.iter().map(|cycle| {
            let names = cycle.iter().chain(cycle.first()).map(|&node| self.topology.name(node)).join(" -> ");
            format!(
                "a provider cycle breaks the Gao-Rexford conditions: {names}, each a customer of the next"
            )
        });
        let rules = self.rules.iter().filter_map(|rule| {
            Some(format!(
                "a rule breaks the Gao-Rexford conditions, as it {}: {}",
                self.breach(rule)?,
                rule.line
            ))
        });
        cycles.chain(rules).collect()
    }

    fn breach(&self, rule: &Rule) -> Option<&'static str> {
        let is_customer = |relation: &Relation| *relation == Relation::Customer;
        let others = || self.relations(rule.node, None).filter(|relation| !is_customer(relation));
        let (customers, rest): (Vec<_>, Vec<_>) =
            self.relations(rule.node, rule.neighbour).partition(is_customer);
        match (rule.direction, rule.action) {
            (Direction::Export, Action::Allow) if !rest.is_empty() && others().nth(1).is_some() => {
                Some("can export a peer's or provider's route to another")
            }
            (Direction::Import, Action::Prefer(preference)) => {
                let rivals = |customer| self.preferences(rule.node, customer);
                if !customers.is_empty() && rivals(false).any(|rival| rival >= preference) {
                    Some("does not prefer a customer's route to a peer's or provider's")
                } else if !rest.is_empty() && rivals(true).any(|rival| rival <= preference) {
                    Some("likes a peer's or provider's route as much as a customer's")
                } else {
                    None
                }
            }
            _ => None,
        }
    }

    /// What one neighbour, or each, is to a node.
    fn relations(&self, node: NodeId, neighbour: Option<NodeId>) -> impl Iterator<Item = Relation> {
        let one = neighbour.and_then(|neighbour| self.topology.between(neighbour, node));
        let all = if neighbour.is_none() { self.topology.incoming(node) } else { &[] };
        one.into_iter().chain(all.iter().copied()).filter_map(|session| self.relation(session))
    }

    /// The preferences that a node can give to its customers' routes, or to the others.
    fn preferences(&self, node: NodeId, of_customers: bool) -> impl Iterator<Item = u32> {
        let wanted = move |relation: &Relation| (*relation == Relation::Customer) == of_customers;
        let defaults =
            self.relations(node, None).filter(wanted).map(|relation| default_preference(Some(relation)));
        let rules = self.rules.iter().filter(move |rule| rule.node == node);
        defaults.chain(rules.filter_map(move |rule| match rule.action {
            Action::Prefer(value) if self.relations(node, rule.neighbour).any(|it| wanted(&it)) => {
                Some(value)
            }
            _ => None,
        }))
    }

    /// The line of the graph that gives a session its default preference.
    pub(super) fn relationship_line(&self, id: SessionId) -> Option<Citation> {
        let (_, line) = (*self.related.links.get(id.index() / 2)?)?;
        let session = self.topology.session(id);
        let relation = match self.relation(id)? {
            Relation::Customer => "customer",
            Relation::Peer => "peer",
            Relation::Provider => "provider",
        };
        let text = format!(
            "({} is a {relation} of {})",
            self.topology.name(session.from),
            self.topology.name(session.to)
        );
        Some(Citation { file: self.related.file.clone(), line, text: text.into() })
    }
}
