//! The evaluation graph: every state that some nodes can reach while the others stand still.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::{Activation, Lasso, Run, Schedule, Unit};
use crate::graph::{Components, Digraph};
use crate::routing::{NodeId, RouteId, SessionId};
use crate::settle::Core;
use crate::{Budget, Undecided};

/// What each of an arena's sessions has delivered, then what each of its nodes selects.
pub type Snapshot = Box<[Option<RouteId>]>;

/// The most units that one node may have pending, since every subset of them is a step.
const MAX_PENDING: usize = 20;

/// The nodes that move, and their sessions that can matter.
#[derive(Clone, Debug)]
pub struct Arena {
    pub nodes: Vec<NodeId>,
    pub sessions: Vec<SessionId>,
    /// Node `i` hears `sessions[starts[i]..starts[i + 1]]`.
    starts: Vec<usize>,
}

impl Arena {
    pub fn new(core: &Core, nodes: Vec<NodeId>) -> Self {
        let (mut sessions, mut starts) = (Vec::new(), vec![0]);
        for &node in &nodes {
            sessions.extend(core.sessions(node).sorted().dedup());
            starts.push(sessions.len());
        }
        Self { nodes, sessions, starts }
    }

    pub fn units(&self, run: &Run) -> Vec<Unit> {
        self.sessions.iter().map(|&session| run.activation.unit(run.topology(), session)).dedup().collect()
    }

    pub fn snapshot(&self, run: &Run) -> Snapshot {
        let heard = self.sessions.iter().map(|session| run.heard[session.index()]);
        heard.chain(self.nodes.iter().map(|node| run.table[node.index()])).collect()
    }

    fn restore(&self, run: &mut Run, snapshot: &[Option<RouteId>]) {
        let (heard, selected) = snapshot.split_at(self.sessions.len());
        self.sessions.iter().zip(heard).for_each(|(session, &route)| run.heard[session.index()] = route);
        self.nodes.iter().zip(selected).for_each(|(node, &route)| run.table[node.index()] = route);
    }
}

/// A breadth-first search of the evaluation graph. State 0 is where it starts.
pub struct Exploration<'r, 'n> {
    pub arena: Arena,
    pub graph: Digraph,
    run: Run<'r, 'n>,
    states: IndexSet<Snapshot, FxBuildHasher>,
    covers_ties: bool,
}

/// The entries of a snapshot that one node's move overwrites.
type Move = Vec<(usize, Option<RouteId>)>;

impl<'r, 'n> Exploration<'r, 'n> {
    pub fn new(arena: Arena, start: Run<'r, 'n>) -> Self {
        let states = IndexSet::from_iter([arena.snapshot(&start)]);
        Self { arena, graph: Digraph::default(), run: start, states, covers_ties: false }
    }

    /// Also follows each of the tied routes that a node may take. A [`Run`] takes the first, so it may not be
    /// able to replay the steps found.
    pub fn covering_ties(self) -> Self {
        Self { covers_ties: true, ..self }
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    pub fn is_complete(&self) -> bool {
        self.graph.vertex_count() == self.states.len()
    }

    /// Explores until the graph is whole, or would exceed about `limit` states.
    pub fn grow(&mut self, limit: usize, budget: &Budget) -> Result<(), Undecided> {
        // Wide states and states with many steps cost as much as several.
        let state_limit = limit.min(limit.saturating_mul(64) / self.states[0].len().max(1));
        while !self.is_complete() && self.states.len() <= state_limit {
            budget.poll(self.graph.vertex_count() * 16)?;
            let mut next = self.states[self.graph.vertex_count()].clone();
            let Some(moves) = self.moves(&next) else { break };
            let steps = moves.iter().fold(1usize, |steps, options| steps.saturating_mul(options.len()));
            if steps > limit || self.graph.arc_count() + steps > limit.saturating_mul(32) {
                break;
            }
            let mut digits = vec![0; moves.len()];
            let successors = (1..steps).map(|_| {
                for (digit, options) in digits.iter_mut().zip(&moves) {
                    *digit = (*digit + 1) % options.len();
                    options[*digit].iter().for_each(|&(entry, route)| next[entry] = route);
                    if *digit != 0 {
                        break;
                    }
                }
                self.states.get_index_of(&next).unwrap_or_else(|| self.states.insert_full(next.clone()).0)
                    as u32
            });
            self.graph.push_vertex(successors);
        }
        Ok(())
    }

    /// For each node with news, what it can do in one step. The first move is to do nothing.
    fn moves(&mut self, state: &[Option<RouteId>]) -> Option<Vec<Vec<Move>>> {
        let Self { arena, run, covers_ties, .. } = self;
        arena.restore(run, state);
        let mut all = Vec::new();
        for (position, &node) in arena.nodes.iter().enumerate() {
            let entries = arena.starts[position]..arena.starts[position + 1];
            let news = entries.map(|entry| (entry, run.news(arena.sessions[entry])));
            let news = news.filter(|&(entry, route)| state[entry] != route).collect_vec();
            let masks = match (news.len(), run.activation) {
                (0, _) => continue,
                (_, Activation::Node) => vec![0, usize::MAX],
                (pending @ ..=MAX_PENDING, Activation::Session) => (0..1 << pending).collect(),
                _ => return None,
            };
            let options = masks.into_iter().flat_map(|mask| {
                let delivered = |index: usize| mask == usize::MAX || (mask != 0 && mask >> index & 1 == 1);
                let heard = news.iter().enumerate().map(|(index, &(entry, route))| {
                    (entry, if delivered(index) { route } else { state[entry] })
                });
                let entries: Move = heard.collect();
                entries.iter().for_each(|&(entry, route)| run.heard[arena.sessions[entry].index()] = route);
                let candidates =
                    run.candidates(node).into_iter().take(if *covers_ties { usize::MAX } else { 1 });
                let entry = arena.sessions.len() + position;
                candidates
                    .map(Some)
                    .pad_using(1, |_| None)
                    .map(move |route| [&entries[..], &[(entry, route)]].concat())
            });
            all.push(options.collect());
        }
        Some(all)
    }

    /// The run in one of the states.
    pub fn at(&mut self, state: u32) -> &Run<'r, 'n> {
        self.arena.restore(&mut self.run, &self.states[state as usize]);
        &self.run
    }

    /// The units that the step between two states activates.
    pub fn step(&self, from: u32, to: u32) -> Vec<Unit> {
        let pairs = self.states[from as usize].iter().zip(&self.states[to as usize]);
        let changed = self.arena.sessions.iter().zip(pairs).filter(|(_, (before, after))| before != after);
        changed.map(|(&session, _)| self.run.activation.unit(self.run.topology(), session)).dedup().collect()
    }

    fn steps(&self, from: u32, path: &[u32]) -> Schedule {
        std::iter::once(&from).chain(path).tuple_windows().map(|(&from, &to)| self.step(from, to)).collect()
    }

    /// The fewest steps from the start to a state.
    pub fn stem(&self, state: u32) -> Schedule {
        let path = (state != 0).then(|| self.graph.path(0, |_| true, |reached| reached == state)).flatten();
        self.steps(0, &path.unwrap_or_default())
    }

    /// Whether a run from the start of the search that takes the stem of a state ends in that state.
    pub fn can_replay(&mut self, state: u32) -> bool {
        let (stem, mut run) = (self.stem(state), self.at(0).clone());
        run.replay(&stem).is_ok() && self.arena.snapshot(&run) == self.states[state as usize]
    }

    /// A lasso whose cycle is fair to the arena, if the part explored has one.
    pub fn fair_lasso(&mut self) -> Option<Lasso> {
        let components = self.graph.components(self.states.len());
        let cyclic = (0..self.states.len() as u32).filter(|&state| components.on_cycle(state));
        let groups = cyclic.into_group_map_by(|&state| components.of[state as usize]);
        groups.into_values().sorted().find_map(|members| self.fair_cycle(&members, &components))
    }

    /// A unit is served in a state where it has no news, or has heard something else than at the start.
    fn fair_cycle(&mut self, members: &[u32], components: &Components) -> Option<Lasso> {
        let start = members[0];
        let units = self.arena.units(&self.run);
        let mut serving = vec![Vec::new(); units.len()];
        for &state in members {
            let changed = self.step(start, state);
            let run = self.at(state);
            for (states, &unit) in serving.iter_mut().zip(&units) {
                if changed.contains(&unit) || !run.is_pending(unit) {
                    states.push(state);
                }
            }
        }
        if serving.iter().any(Vec::is_empty) {
            return None;
        }
        let inside = |state| components.together(start, state);
        let mut tour = vec![start];
        for states in &serving {
            let serves = |state: u32| states.binary_search(&state).is_ok();
            if !tour.iter().any(|&state| serves(state)) {
                tour.extend(self.graph.path(*tour.last()?, inside, serves)?);
            }
        }
        tour.extend(self.graph.path(*tour.last()?, inside, |state| state == start)?);
        Some(Lasso { stem: self.stem(start), cycle: self.steps(start, &tour[1..]) })
    }

    /// The first state from which all is explored and no state of rest can be reached.
    pub fn trap(&self) -> Option<u32> {
        let states = 0..self.states.len() as u32;
        let arcs =
            states.clone().flat_map(|from| self.graph.successors(from).iter().map(move |&to| (to, from)));
        // A state that is not explored yet has no successors either.
        let ends = states.clone().filter(|&state| self.graph.successors(state).is_empty());
        let escapes = Digraph::new(self.states.len(), arcs).reachable(ends);
        states.into_iter().find(|&state| !escapes[state as usize])
    }
}
