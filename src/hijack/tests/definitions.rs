//! The plain state agrees with runs on whole paths, in which each defence is applied as its definition words it.

use fastrand::Rng;
use itertools::Itertools;
use routeproof_model::as_graph::{AsId, Relation};
use routeproof_model::hijack::{Capability, Defence, Honest, Role};

use super::{Instance, Strategy};

/// A route as it is sent, or as it is held once its holder has put itself in front.
#[derive(Clone, Debug, PartialEq)]
struct Route {
    path: Vec<AsId>,
    otc: Option<AsId>,
    /// Whether its signatures are real, if all its ASes sign.
    is_real: bool,
}

/// One run of the protocol, for one prefix.
struct Run<'a> {
    instance: &'a Instance,
    /// What the attacker sends to each neighbour, unless it is honest.
    sent: Option<Vec<(AsId, Route)>>,
    victim_originates: bool,
    held: Vec<Option<Route>>,
}

impl Run<'_> {
    fn role(&self, id: AsId) -> Role {
        self.instance.graph.deployment.role(id)
    }

    fn is_bad_hop(&self, from: AsId, to: AsId, defence: Defence) -> bool {
        self.role(from).publishes(defence)
            && self.instance.graph.graph.relation(from, to) != Some(Relation::Provider)
    }

    fn drops(&self, id: AsId, class: Relation, route: &Route) -> bool {
        let (graph, victim) = (&self.instance.graph.graph, self.instance.scenario.victim);
        let from_origin = route.path.iter().rev().copied().dedup().collect_vec();
        let reach = |ases: &[AsId], defence| {
            1 + ases.windows(2).take_while(|hop| !self.is_bad_hop(hop[0], hop[1], defence)).count()
        };
        let from_sender = from_origin.iter().rev().copied().collect_vec();
        let (up, down, count) =
            (reach(&from_origin, Defence::Aspa), reach(&from_sender, Defence::Aspa), from_origin.len());
        let fails_rov = from_origin[0] != victim || !self.victim_originates;
        let has_false_end = matches!(from_origin[..], [origin, next, ..]
            if self.role(origin).publishes(Defence::PathEnd) && graph.relation(origin, next).is_none());
        let objects = |defence| match (defence, class) {
            (Defence::Rov | Defence::Bgpsec, _) => fails_rov,
            (Defence::Aspa, Relation::Provider) => fails_rov || up + down < count,
            (Defence::Aspa, _) => fails_rov || up < count,
            (Defence::PathEnd, _) => fails_rov || has_false_end,
            (Defence::Otc | Defence::PeerLock, Relation::Provider) => false,
            (Defence::Otc, Relation::Peer) => route.otc.is_some_and(|marker| marker != route.path[0]),
            (Defence::Otc, Relation::Customer) => route.otc.is_some(),
            (Defence::PeerLock, _) => reach(&from_origin, Defence::PeerLock) < count,
        };
        route.path.contains(&id)
            || Defence::ALL.into_iter().any(|it| self.role(id).filters(it) && objects(it))
    }

    /// What `sender`, which is `class` to `receiver`, sends it.
    fn offer(&self, sender: AsId, receiver: AsId, class: Relation) -> Option<Route> {
        if let Some(sent) = self.sent.as_ref().filter(|_| sender == self.instance.scenario.attacker) {
            return sent.iter().find(|(to, _)| *to == receiver).map(|(_, route)| route.clone());
        }
        let mut route = self.held[sender.index()].clone()?;
        let learned_from = route.path.get(1).and_then(|&hop| self.instance.graph.graph.relation(sender, hop));
        if class != Relation::Customer && self.role(sender).publishes(Defence::Otc) {
            route.otc.get_or_insert(sender);
        }
        (class == Relation::Provider || learned_from.is_none_or(|it| it == Relation::Customer))
            .then_some(route)
    }

    fn select(&self, id: AsId) -> Option<Route> {
        let scenario = &self.instance.scenario;
        if id == scenario.victim && self.victim_originates {
            return Some(Route { path: vec![id], otc: None, is_real: true });
        }
        let is_verified = |route: &Route| {
            let all_sign = route.path.iter().all(|&hop| self.role(hop).publishes(Defence::Bgpsec));
            route.is_real && all_sign && self.role(id).filters(Defence::Bgpsec)
        };
        let neighbours = self.instance.graph.graph.neighbours(id);
        let offers = neighbours.filter_map(|(sender, class)| Some((class, self.offer(sender, id, class)?)));
        let (class, mut best) = offers
            .filter(|(class, route)| !self.drops(id, *class, route))
            .min_by_key(|(class, route)| (*class, route.path.len(), !is_verified(route), route.path[0]))?;
        if class != Relation::Customer && self.role(id).publishes(Defence::Otc) {
            best.otc.get_or_insert(best.path[0]);
        }
        best.path.insert(0, id);
        Some(best)
    }

    fn converged(
        instance: &Instance,
        sent: Option<Vec<(AsId, Route)>>,
        victim_originates: bool,
    ) -> Vec<Option<Route>> {
        let graph = &instance.graph.graph;
        let mut run = Run { instance, sent, victim_originates, held: vec![None; graph.as_count()] };
        for _ in 0..200 {
            let before = run.held.clone();
            graph.ids().for_each(|id| run.held[id.index()] = run.select(id));
            if before == run.held {
                return run.held;
            }
        }
        panic!("the run does not converge");
    }
}

/// Asserts that each AS's traffic goes hop by hop where the plain state says.
pub(super) fn assert_follows_the_definitions(instance: &Instance, strategy: &Strategy, seed: u64) {
    let scenario = &instance.scenario;
    let honest = Run::converged(instance, None, true);
    let forge = |path: &Vec<AsId>| match scenario.capability {
        Capability::Leak => honest[scenario.attacker.index()].clone().unwrap(),
        _ => Route {
            path: path.clone(),
            otc: None,
            is_real: scenario.offers.iter().any(|it| it[..] == path[1..]),
        },
    };
    let sent = strategy.iter().map(|sent| (sent.to, forge(&scenario.paths[sent.path]))).collect();
    let is_longer = scenario.capability == Capability::Subprefix;
    let attacked = Run::converged(instance, Some(sent), !is_longer);
    let next_hop = |id: &AsId| {
        let route = attacked[id.index()].as_ref().or(honest[id.index()].as_ref().filter(|_| is_longer))?;
        (*id != scenario.victim && *id != scenario.attacker).then(|| route.path[1])
    };
    let state = instance.state(strategy);
    for id in instance.bystanders() {
        let end = std::iter::successors(Some(id), next_hop).last();
        assert_eq!(
            (state.next_hop(id), state.is_hijacked(id)),
            (next_hop(&id), end == Some(scenario.attacker)),
            "seed {seed}"
        );
    }
}

#[test]
fn marks_decide_as_whole_paths_do() {
    let mut defences_matter = 0;
    for seed in 0..8000 {
        let instance = Instance::defended(seed, 14);
        let strategy = instance.random_strategy(&mut Rng::with_seed(seed));
        assert_follows_the_definitions(&instance, &strategy, seed);
        let plain = Instance::new(Instance::random(seed, 14).graph, instance.threat);
        let to_everyone = |it: &Instance| it.state(&it.scenario.to_everyone(&it.graph.graph)).counts();
        defences_matter += usize::from(to_everyone(&instance) != to_everyone(&plain));
    }
    assert!(defences_matter > 1000, "{defences_matter}");
}

#[test]
fn signatures_break_ties_and_nothing_else() {
    let mut moved = 0;
    for seed in 0..3000 {
        let (plain, defended) = (Instance::random(seed, 14), Instance::defended(seed, 14));
        let victim = plain.scenario.victim;
        let (before, after) = (plain.graph.kernel(victim), defended.graph.kernel(victim));
        let hops = [&before, &after].map(|kernel| kernel.next_hops());
        for id in plain.graph.graph.ids().filter(|id| hops[0][id.index()] != hops[1][id.index()]) {
            assert!(before.has_tie(id) && after.has_tie(id), "seed {seed}");
            moved += 1;
        }
    }
    assert!(moved > 10, "{moved}");
}
