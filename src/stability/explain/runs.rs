//! Runs, step by step.

use itertools::Itertools;
use routeproof_model::routing::{NodeId, RouteId, SessionId, Shown};
use routeproof_model::runs::{self, Run, Unit};

use super::Explainer;
use crate::stability::{Change, Finding, Lasso, Step};

impl Explainer<'_, '_> {
    /// Takes a step, and describes it.
    pub(crate) fn step(&self, run: &mut Run, units: &[Unit]) -> (Step, Vec<NodeId>) {
        let sessions = units.iter().flat_map(|&unit| run.activation.sessions(run.topology(), unit));
        let messages = sessions.map(|session| (session, run.news(session))).collect_vec();
        self.delivery(run, &messages)
    }

    /// Delivers messages, and describes that.
    pub(crate) fn delivery(
        &self,
        run: &mut Run,
        messages: &[(SessionId, Option<RouteId>)],
    ) -> (Step, Vec<NodeId>) {
        let news = messages.iter().filter(|(session, route)| run.heard[session.index()] != *route);
        let sessions = news
            .map(|&(id, _)| run.topology().session(id))
            .map(|it| [self.name(it.from), self.name(it.to)])
            .collect();
        let changed = run.deliver(messages);
        let change = |&node: &NodeId| Change {
            node: self.name(node),
            route: run.table[node.index()].map(|route| self.route(route)),
            is_router: self.shown(node) == Shown::Always,
        };
        (
            Step {
                sessions,
                changes: changed
                    .iter()
                    .filter(|&&node| self.shown(node) != Shown::Never)
                    .map(change)
                    .collect(),
            },
            changed,
        )
    }

    pub(super) fn show_lasso(&self, mut run: Run, lasso: &runs::Lasso, finding: &mut Finding) {
        let mut stem = lasso.stem.iter().map(|units| self.step(&mut run, units).0).collect_vec();
        let (mut cycle, mut pairs) = (Vec::new(), Vec::new());
        for units in &lasso.cycle {
            let before = run.table.clone();
            let (step, changed) = self.step(&mut run, units);
            cycle.push(step);
            pairs.extend(
                changed.into_iter().filter_map(|node| self.displacement(&run, before[node.index()]?)),
            );
        }
        let pairs = self.on_circles(pairs);
        if finding.causes.is_empty() {
            pairs.iter().for_each(|&[preferred, over]| self.add_cause(preferred, over, finding));
        }
        self.picture(pairs.iter().flatten().copied(), finding);
        // A long step is shown cut short, so the nodes at fault come first.
        let only_watches = |node: &String| !finding.causes.iter().any(|cause| cause.node == *node);
        for step in stem.iter_mut().chain(&mut cycle) {
            step.sessions.sort_by_key(|[_, receiver]| only_watches(receiver));
            step.changes.sort_by_key(|change| only_watches(&change.node));
        }
        finding.lasso = Some(Lasso { stem, cycle });
    }

    /// The route that made a node leave one that it still hears, and that one.
    fn displacement(&self, run: &Run, left: RouteId) -> Option<[RouteId; 2]> {
        let node = self.routes.node(left);
        let is_heard =
            self.routes.session(left).is_none_or(|session| run.heard[session.index()] == Some(left));
        let heard = run.topology().incoming(node).iter().filter_map(|session| run.heard[session.index()]);
        // Through MED, it may be a route that is not selected itself.
        let mut rivals = run.table[node.index()].into_iter().chain(heard);
        rivals
            .find(|&rival| is_heard && self.routes.rank(rival).beats(&self.routes.rank(left)))
            .map(|winner| [winner, left])
    }

    /// Leaves out the preferences of nodes that only watch: those that no other preference depends on.
    fn on_circles(&self, pairs: Vec<[RouteId; 2]>) -> Vec<[RouteId; 2]> {
        let all = pairs.into_iter().unique().collect_vec();
        let mut kept = all.clone();
        loop {
            let upstream = kept.iter().flatten().flat_map(|&route| self.routes.suffixes(route).skip(1));
            let upstream: rustc_hash::FxHashSet<NodeId> =
                upstream.map(|suffix| self.routes.node(suffix)).collect();
            let before = kept.len();
            kept.retain(|pair| upstream.contains(&self.routes.node(pair[0])));
            if kept.len() == before {
                return if kept.is_empty() { all } else { kept };
            }
        }
    }
}
