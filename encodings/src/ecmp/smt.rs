//! The exact formula, in SMT-LIB's linear arithmetic. Names are made of positions, never of the user's text.

use std::collections::BTreeMap;

use itertools::Itertools;
use routeproof_model::ecmp::{
    ArcId, Corridor, Demand, Freedom, LinkId, Matrix, Network, NodeId, Quantity, Rational, ShortestPaths,
};

use super::Question;

/// The Boolean that is true if the target's traffic is split over the arc.
pub fn uses(target: NodeId, arc: ArcId) -> String {
    format!("use_{}_{}", target.0, arc.0)
}

/// The integer weight of a link, under [`Freedom::WeightsUpTo`].
pub fn weight(link: LinkId) -> String {
    format!("weight_{}", link.0)
}

/// Declarations and assertions that are satisfiable exactly when the question's answer is yes.
pub fn script(question: Question) -> String {
    let Question { network, demands, freedom, utilization } = question;
    let mut script = Script { network, freedom, lines: Vec::new(), loads: BTreeMap::new() };
    if let Freedom::WeightsUpTo(most) = freedom {
        for name in (0..network.links().len()).map(|link| weight(LinkId::new(link))) {
            script.declare(&name, "Int");
            script.assert(format!("(and (<= 1 {name}) (<= {name} {most}))"));
        }
    }
    for (&target, sources) in &Matrix::<Rational>::new(demands).0 {
        script.route(target, sources);
    }
    for (link, flows) in std::mem::take(&mut script.loads) {
        let limit = &network.links()[link.index()].capacity.0 * &utilization.0;
        script.assert(format!("(< {} {})", sum(flows), real(&limit)));
    }
    script.lines.join("\n")
}

/// The Boolean that is true if an elephant flow takes the arc.
pub fn takes(flow: usize, arc: ArcId) -> String {
    format!("take_{flow}_{}", arc.0)
}

/// Declarations and assertions that are satisfiable exactly when each flow can take one path of its corridor, with
/// every link below the utilization.
pub fn unsplit_script(
    network: &Network,
    flows: &[Demand],
    corridors: &[Corridor],
    utilization: &Quantity,
) -> String {
    let (mut lines, mut loads) = (Vec::new(), BTreeMap::<LinkId, Vec<String>>::new());
    for (index, (flow, Corridor(arcs))) in flows.iter().zip(corridors).enumerate() {
        lines.extend(arcs.iter().map(|&arc| format!("(declare-const {} Bool)", takes(index, arc))));
        let exits = arcs.iter().into_group_map_by(|&&arc| network.arc(arc).tail);
        // A flow that takes more arcs than one path has only adds load.
        let leaves = |node| {
            Some(format!("(or false {})", exits.get(&node)?.iter().map(|&&arc| takes(index, arc)).join(" ")))
        };
        lines.extend(leaves(flow.source).map(|leaves| format!("(assert {leaves})")));
        for &id in arcs {
            let (arc, taken) = (network.arc(id), takes(index, id));
            lines.extend(leaves(arc.head).map(|leaves| format!("(assert (=> {taken} {leaves}))")));
            loads.entry(arc.link).or_default().push(format!("(ite {taken} {} 0.0)", real(&flow.volume.0)));
        }
    }
    for (link, parts) in loads {
        let limit = &network.links()[link.index()].capacity.0 * &utilization.0;
        lines.push(format!("(assert (< {} {}))", sum(parts), real(&limit)));
    }
    lines.join("\n")
}

struct Script<'a> {
    network: &'a Network,
    freedom: Freedom,
    lines: Vec<String>,
    loads: BTreeMap<LinkId, Vec<String>>,
}

impl Script<'_> {
    fn declare(&mut self, name: &str, sort: &str) {
        self.lines.push(format!("(declare-const {name} {sort})"));
    }

    fn assert(&mut self, fact: String) {
        self.lines.push(format!("(assert {fact})"));
    }

    fn route(&mut self, target: NodeId, sources: &[(NodeId, Rational)]) {
        let network = self.network;
        let ones = vec![1; network.links().len()];
        let hops = ShortestPaths::to(target, network, &ones);
        let usable =
            |arc: &ArcId| network.arc(*arc).tail != target && hops.distance(network.arc(*arc).head).is_some();
        let name = |kind: &str, position: u32| format!("{kind}_{}_{position}", target.0);
        for node in network.nodes() {
            self.declare(&name("distance", node.0), "Int");
            self.declare(&name("share", node.0), "Real");
        }
        self.assert(format!("(= {} 0)", name("distance", target.0)));
        for id in network.arc_ids().filter(usable) {
            let (arc, used, flow) = (network.arc(id), uses(target, id), name("flow", id.0));
            let (here, there) = (name("distance", arc.tail.0), name("distance", arc.head.0));
            self.declare(&used, "Bool");
            self.declare(&flow, "Real");
            self.assert(match self.freedom {
                Freedom::AnyDag => format!("(=> {used} (> {here} {there}))"),
                Freedom::WeightsUpTo(_) => {
                    let through = format!("(+ {there} {})", weight(arc.link));
                    format!("(and (<= {here} {through}) (= {used} (>= {here} {through})))")
                }
            });
            // The two inequalities are implied, and let the solver reason before the choice is made.
            let share = name("share", arc.tail.0);
            self.assert(format!(
                "(and (<= 0.0 {flow}) (<= {flow} {share}) (ite {used} (>= {flow} {share}) (<= {flow} 0.0)))"
            ));
            self.loads.entry(arc.link).or_default().push(flow);
        }
        for node in network.nodes().filter(|&node| node != target && hops.distance(node).is_some()) {
            let exits = network.arcs_from(node).filter(usable).collect_vec();
            let own = sources.iter().filter(|(source, _)| *source == node).map(|(_, volume)| real(volume));
            let arriving =
                network.arcs_into(node).iter().copied().filter(usable).map(|arc| name("flow", arc.0));
            let leaving = exits.iter().map(|arc| name("flow", arc.0));
            self.assert(format!("(or false {})", exits.iter().map(|&arc| uses(target, arc)).join(" ")));
            self.assert(format!("(= {} {})", sum(own.chain(arriving)), sum(leaving)));
        }
    }
}

fn real(value: &Rational) -> String {
    format!("(/ {}.0 {}.0)", value.numer(), value.denom())
}

fn sum(terms: impl IntoIterator<Item = String>) -> String {
    match &terms.into_iter().collect_vec()[..] {
        [] => "0.0".to_owned(),
        [only] => only.clone(),
        several => format!("(+ {})", several.join(" ")),
    }
}
