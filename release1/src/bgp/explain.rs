//! Replays a route with all its attributes, to show it and to cite the lines behind it.

use itertools::Itertools;

use super::config::{Line, Origin};
use super::decision::{MED_STEP, STEPS};
use super::filtering::{Aspect, Trace};
use super::policy::{PrefixPolicy, Provenance};
use super::route::{LOCAL_WEIGHT, Route};
use routeproof_model::Citation;
use routeproof_model::routing::{Attributes, NodeId, Policy, SessionId, Walk};

/// A route at the end of its walk.
pub struct Replay {
    pub node: NodeId,
    pub route: Route,
    /// The session that it came on.
    pub session: Option<SessionId>,
    distance: u32,
    lines: Vec<(Aspect, Citation)>,
}

impl Replay {
    pub fn attributes(&self) -> Attributes {
        let route = &self.route;
        let own_weight = if route.learned.is_local() { LOCAL_WEIGHT } else { 0 };
        let parts = [
            (route.weight != own_weight).then(|| format!("weight {}", route.weight)),
            route.local_preference.filter(|&value| value != 100).map(|value| format!("local-pref {value}")),
            (route.origin != Origin::Igp).then(|| format!("origin {}", route.origin.keyword())),
            route.med.filter(|&value| value > 0).map(|value| format!("MED {value}")),
            (self.distance > 0).then(|| format!("IGP distance {}", self.distance)),
            (!route.communities.is_empty())
                .then(|| format!("community {}", route.communities.iter().join(" "))),
        ];
        let as_path = route.confederation.iter().chain(&route.path).copied().collect();
        Attributes {
            as_path,
            summary: parts.into_iter().flatten().join(", "),
            local_preference: 100,
            med: None,
            communities: Vec::new(),
            origin: "igp",
            next_hop: None,
        }
    }

    /// The lines behind one aspect, the latest first.
    fn lines_of(&self, aspect: Aspect) -> impl Iterator<Item = Citation> {
        self.lines.iter().rev().filter(move |(known, _)| *known == aspect).map(|(_, line)| line.clone())
    }
}

impl PrefixPolicy<'_> {
    /// `None` if a session on the walk drops the route.
    pub fn replay(&self, walk: &Walk) -> Option<Replay> {
        let source = self.sources().get(walk.source.index())?;
        let mut trace = Trace::with_lines();
        let mut route = match &self.provenances[walk.source.index()] {
            Provenance::Own(origin) => origin.held(self, &mut trace)?,
            Provenance::Outside(offer) => offer.route(walk.extra_length),
        };
        for &session in &walk.sessions {
            route = self.transfer(session).cross(&route, &mut trace)?;
        }
        let session = walk.sessions.last().copied().or(source.via);
        let node = session.map_or(source.node, |session| self.topology().session(session).to);
        let distance = session.map_or(Some(0), |session| self.distance(session, &route))?;
        Some(Replay { node, route, session, distance, lines: trace.lines.unwrap_or_default() })
    }

    pub(super) fn causes_of(&self, replay: &Replay) -> Vec<Citation> {
        use Aspect::{Communities, LocalPreference, Med, NextHop, Origin, Path, Weight};
        let aspects = [Weight, LocalPreference, Path, Med, Origin, NextHop, Communities];
        let lines = aspects.into_iter().flat_map(|aspect| replay.lines_of(aspect));
        lines.chain(self.cost_line(replay)).chain(self.arrival_line(replay)).unique().collect()
    }

    pub(super) fn criterion_between(&self, better: &Replay, worse: &Replay) -> (String, Vec<Citation>) {
        let both = [better, worse];
        if self.fabric.routers().get(better.node.index()).is_none() {
            return ("preference".to_owned(), Vec::new());
        }
        let [one, other] = both.map(|replay| self.standing(better.node, &replay.route, replay.distance));
        let differs = |&step: &usize| {
            one.values[step] != other.values[step] && (step != MED_STEP || one.med_group == other.med_group)
        };
        let (name, aspect) =
            (0..STEPS.len()).find(differs).map_or(("neighbour address", None), |step| STEPS[step]);
        let mut lines = both
            .iter()
            .flat_map(|replay| aspect.into_iter().flat_map(|one| replay.lines_of(one)))
            .collect_vec();
        match aspect {
            Some(Aspect::NextHop) => lines.extend(both.iter().filter_map(|replay| self.cost_line(replay))),
            // A community that a distant router set is often why a preference applies.
            Some(Aspect::Weight | Aspect::LocalPreference)
                if lines.iter().any(|line| self.follows_a_community_test(line)) =>
            {
                lines.extend(both.iter().flat_map(|replay| replay.lines_of(Aspect::Communities)));
            }
            _ => {}
        }
        if lines.is_empty() {
            lines.extend(both.iter().filter_map(|replay| self.arrival_line(replay)));
        }
        (name.to_owned(), lines.into_iter().unique().collect())
    }

    /// Whether a `set` statement is in an import route-map that looks at communities.
    fn follows_a_community_test(&self, line: &Citation) -> bool {
        let neighbors = self
            .fabric
            .routers()
            .iter()
            .filter_map(|router| router.bgp.as_ref())
            .flat_map(|bgp| &bgp.neighbors);
        neighbors.filter_map(|neighbor| neighbor.import.map.as_ref()).any(|map| {
            let called = map
                .clauses
                .iter()
                .filter_map(|clause| clause.call.as_ref())
                .flat_map(|called| &called.clauses);
            let clauses = || map.clauses.iter().chain(called.clone());
            clauses().flat_map(|clause| &clause.sets).any(|(_, Line(at))| at == line)
                && clauses()
                    .flat_map(|clause| clause.matches.iter().flatten())
                    .any(|test| matches!(test, super::config::Test::Community(..)))
        })
    }

    /// The `neighbor` statement that a route came by, or the one that originates it.
    fn arrival_line(&self, replay: &Replay) -> Option<Citation> {
        let receiver = replay.session.map(|session| self.fabric.channels[session.index()].receiver);
        let neighbor = receiver.map(|end| end.neighbor(self.fabric.routers()).line.0.clone());
        neighbor.or_else(|| replay.lines_of(Aspect::Source).next())
    }

    /// The cost of the first link towards the next hop.
    fn cost_line(&self, replay: &Replay) -> Option<Citation> {
        let entry = self.ground.underlay.resolve(replay.node, replay.route.next_hop?)?;
        let hop = *self.ground.underlay.first_hops(replay.node, &entry).first()?;
        let Line(line) =
            &self.fabric.routers()[replay.node.index()].igp(entry.protocol)?.ports[hop.port].line;
        Some(line.clone())
    }
}
