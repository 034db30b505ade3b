//! Safety and traps, from the whole evaluation graph.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::{Path, World};

/// For each state, the units with nothing to deliver, and each step's units and target.
type Graph = Vec<(Vec<usize>, Vec<(Vec<usize>, usize)>)>;

impl World<'_> {
    fn evaluation_graph(&self, whole_nodes: bool) -> (Graph, usize) {
        let sessions = self.links.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).collect_vec();
        let unit = |session: usize| if whole_nodes { sessions[session][1] } else { session };
        let units = (0..sessions.len()).map(unit).unique().collect_vec();
        let mut states = vec![vec![Path::new(); sessions.len()]];
        let (mut numbers, mut graph) = (HashMap::from([(states[0].clone(), 0)]), Graph::new());
        while let Some(heard) = states.get(graph.len()).cloned() {
            let selected = |node| {
                self.select(
                    node,
                    sessions.iter().zip(&heard).filter(|(it, _)| it[1] == node).map(|(_, path)| path.clone()),
                )
            };
            let news = sessions.iter().map(|&[from, to]| self.extend(to, &selected(from))).collect_vec();
            let (pending, idle): (Vec<usize>, _) = units
                .iter()
                .partition(|&&it| (0..sessions.len()).any(|s| unit(s) == it && news[s] != heard[s]));
            let steps = pending.into_iter().powerset().skip(1).map(|active| {
                let next = (0..sessions.len())
                    .map(|s| if active.contains(&unit(s)) { &news[s] } else { &heard[s] }.clone())
                    .collect_vec();
                let number = *numbers.entry(next.clone()).or_insert(states.len());
                states.extend((number == states.len()).then_some(next));
                (active, number)
            });
            graph.push((idle, steps.collect()));
        }
        (graph, units.len())
    }

    /// Whether every fair run converges, and whether there is no trap. Paths must not loop.
    pub fn dynamics(&self, whole_nodes: bool) -> (bool, bool) {
        let (graph, units) = self.evaluation_graph(whole_nodes);
        let onward = |start: usize| {
            let (mut seen, mut stack) = (HashSet::from([start]), vec![start]);
            while let Some(state) = stack.pop() {
                stack.extend(graph[state].1.iter().map(|step| step.1).filter(|&next| seen.insert(next)));
            }
            seen
        };
        let onward = (0..graph.len()).map(onward).collect_vec();
        let has_fair_cycle = (0..graph.len()).any(|state| {
            let members = onward[state].iter().filter(|&&other| onward[other].contains(&state)).collect_vec();
            let steps = members
                .iter()
                .flat_map(|&&member| &graph[member].1)
                .filter(|step| members.contains(&&step.1));
            let served =
                members.iter().flat_map(|&&member| &graph[member].0).chain(steps.flat_map(|step| &step.0));
            members.len() > 1 && served.unique().count() == units
        });
        (!has_fair_cycle, onward.iter().all(|states| states.iter().any(|&state| graph[state].1.is_empty())))
    }
}
