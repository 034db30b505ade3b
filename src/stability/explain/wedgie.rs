//! Two stable states side by side, and dispute wheels.

use itertools::Itertools;
use routeproof_model::disputes::Wheel;
use routeproof_model::routing::{NodeId, RouteId, Shown, State, Table};

use super::{Explainer, flap};
use crate::stability::{Difference, Finding, Flap, Line, Pivot};

/// The most nodes whose choices are explained.
const MAX_DIFFERENCES: usize = 200;

impl Explainer<'_, '_> {
    pub(super) fn show_states(&self, states: &[State], whole: bool, finding: &mut Finding) {
        let tables = states.iter().filter_map(|state| self.routes.realize(state).ok());
        // The order must not depend on which state a solver happened to find first.
        let tables = tables.sorted_by_cached_key(|table| self.routes.state(table)).collect_vec();
        let differs = |route: &RouteId| {
            !tables.iter().all(|table| table[self.routes.node(*route).index()] == Some(*route))
        };
        let shown = |table: &Table| {
            table.iter().flatten().copied().filter(|route| whole || differs(route)).collect_vec()
        };
        finding.states = tables.iter().map(|table| self.state(table, shown(table).into_iter())).collect();
        let [first, second] = &tables[..] else { return };
        let choice = |route: Option<RouteId>| route.map(|route| self.routes.choice(route));
        let nodes = self
            .routes
            .instance
            .topology()
            .nodes()
            .filter(|node| choice(first[node.index()]) != choice(second[node.index()]));
        // The nodes with the shortest routes are nearest to the cause.
        let hops = |node: &NodeId| {
            [first, second].map(|table| {
                table[node.index()].map_or(usize::MAX, |route| self.routes.suffixes(route).count())
            })
        };
        let nodes = nodes.sorted_by_cached_key(|node| hops(node).into_iter().min()).collect_vec();
        for &node in nodes.iter().filter(|&&node| self.shown(node) != Shown::Never).take(MAX_DIFFERENCES) {
            let routes = [first, second].map(|table| table[node.index()].map(|route| self.route(route)));
            let decided_by =
                [self.deciding_lines(node, first, second), self.deciding_lines(node, second, first)];
            finding.differences.push(Difference {
                node: self.name(node),
                routes,
                decided_by,
                is_router: self.shown(node) == Shown::Always,
            });
        }
        let circle = nodes.first().map_or(Vec::new(), |&start| self.circle(start, [first, second]));
        circle.iter().for_each(|&[preferred, over]| self.add_cause(preferred, over, finding));
        let differing = nodes.iter().flat_map(|node| [first[node.index()], second[node.index()]]).flatten();
        self.picture(circle.iter().flatten().copied().chain(differing), finding);
        finding.flaps = flap::find(self.routes, [first, second], &nodes);
        finding.notes.extend(finding.flaps.iter().map(|Flap { ends: [a, b], to }| {
            format!(
                "a flap of the session between {a} and {b} moves the network from state {} to state {to}",
                3 - to
            )
        }));
    }

    /// What the node is offered in one state on the channel that it selects in the other.
    fn rival(&self, node: NodeId, here: &Table, there: &Table) -> Option<RouteId> {
        self.routes.chosen(node, self.routes.choice(there[node.index()]?), here)
    }

    fn deciding_lines(&self, node: NodeId, here: &Table, there: &Table) -> Vec<Line> {
        let Some(held) = here[node.index()] else { return Vec::new() };
        match self.rival(node, here, there) {
            Some(rival) => self.criterion(held, rival).1,
            None => self
                .routes
                .instance
                .policy()
                .causes(&self.routes.walk(held))
                .iter()
                .map(Line::quoting)
                .unique()
                .collect(),
        }
    }

    /// The preferences that keep two states apart, as pairs of a winner and a loser.
    ///
    /// Where a route of one state first leaves the common part, its node turns that route down in the other
    /// state, for a better one. That one in turn leaves the common part somewhere, and so on round a circle
    /// (Griffin, Shepherd and Wilfong, 2002, theorem V.4).
    fn circle(&self, start: NodeId, tables: [&Table; 2]) -> Vec<[RouteId; 2]> {
        let mut side = usize::from(tables[0][start.index()].is_none());
        let (mut route, mut pairs) = (tables[side][start.index()], Vec::<[RouteId; 2]>::new());
        while let Some(current) = route {
            let other = tables[1 - side];
            let is_common = |suffix: &RouteId| other[self.routes.node(*suffix).index()] == Some(*suffix);
            let Some(spoke) = self.routes.suffixes(current).take_while(|suffix| !is_common(suffix)).last()
            else {
                break;
            };
            if let Some(first) = pairs.iter().position(|pair| pair[1] == spoke) {
                return pairs.split_off(first);
            }
            let node = self.routes.node(spoke);
            let offered = self.routes.instance.topology().incoming(node).iter();
            let offered = offered.filter_map(|&id| {
                self.routes.chosen(node, routeproof_model::routing::Choice::Session(id), other)
            });
            // Through MED, it may be a third offer that removes the spoke.
            let mut rivals = other[node.index()].into_iter().chain(offered);
            route = rivals.find(|&rival| self.routes.rank(rival).beats(&self.routes.rank(spoke)));
            pairs.extend(route.map(|winner| [winner, spoke]));
            side = 1 - side;
        }
        pairs
    }

    pub(super) fn show_wheel(&self, wheel: &Wheel, is_reel: bool, finding: &mut Finding) {
        let pivots = wheel.check(self.routes).unwrap_or_default();
        for (&[spoke, preferred], &[next_spoke, _]) in pivots.iter().zip(pivots.iter().cycle().skip(1)) {
            let mut rim = self.path(preferred);
            rim.truncate(rim.len() + 1 - self.routes.path(next_spoke).len());
            finding.wheel.push(Pivot {
                node: self.name(self.routes.node(spoke)),
                spoke: self.route(spoke),
                rim,
            });
            self.add_cause(preferred, spoke, finding);
        }
        self.picture(pivots.iter().flatten().copied(), finding);
        if is_reel {
            let paths = pivots.iter().flatten().flat_map(|&route| self.routes.suffixes(route)).unique();
            finding.filtering =
                paths.map(|route| self.path(route)).filter(|path| path.len() > 1).sorted().collect();
        }
    }
}
