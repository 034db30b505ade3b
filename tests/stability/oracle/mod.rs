//! Exhaustive search on small instances. It shares no code with the product.

mod random;
mod runs;
mod wheels;

use itertools::Itertools;
pub use random::Language;

/// Nodes, the holder first.
pub type Path = Vec<usize>;
/// Each node's path. An empty one is no route.
pub type State = Vec<Path>;
/// Lower is better. `None` rejects the path.
type Policy = Box<dyn Fn(&[usize]) -> Option<Vec<i64>>>;

pub struct Instance {
    pub text: String,
    pub nodes: usize,
    pub origins: Vec<usize>,
    pub links: Vec<[usize; 2]>,
    pub policy: Policy,
}

/// The links that are up, and the origins that announce.
pub struct World<'a> {
    pub instance: &'a Instance,
    pub links: Vec<[usize; 2]>,
    pub announcing: Vec<usize>,
}

impl Instance {
    pub fn world(&self) -> World<'_> {
        World { instance: self, links: self.links.clone(), announcing: self.origins.clone() }
    }

    /// The world after each set of at most so many failures, with the number that failed, fewest first.
    pub fn worlds(&self, failures: usize) -> impl Iterator<Item = (usize, World<'_>)> {
        self.links.iter().powerset().take_while(move |failed| failed.len() <= failures).map(|failed| {
            let links = self.links.iter().filter(|link| !failed.contains(link)).copied().collect();
            (failed.len(), World { links, ..self.world() })
        })
    }
}

impl World<'_> {
    fn neighbours(&self, node: usize) -> Vec<usize> {
        (0..self.instance.nodes)
            .filter(|&other| self.links.contains(&[node.min(other), node.max(other)]))
            .collect()
    }

    fn own(&self, node: usize) -> Path {
        self.announcing.iter().copied().filter(|&origin| origin == node).collect()
    }

    /// What a neighbour's path becomes at a node.
    fn extend(&self, node: usize, tail: &[usize]) -> Path {
        let path = [&[node], tail].concat();
        let is_accepted = !tail.is_empty()
            && !self.instance.origins.contains(&node)
            && (self.instance.policy)(&path).is_some();
        if is_accepted { path } else { Path::new() }
    }

    fn select(&self, node: usize, offers: impl Iterator<Item = Path>) -> Path {
        offers
            .filter(|path| !path.is_empty())
            .min_by_key(|path| (self.instance.policy)(path))
            .unwrap_or_else(|| self.own(node))
    }

    /// Every permitted path that has no loop.
    pub fn paths(&self) -> Vec<Path> {
        let mut paths = self.announcing.iter().map(|&origin| vec![origin]).collect_vec();
        let mut next = 0;
        while let Some(tail) = paths.get(next).cloned() {
            let new = self.neighbours(tail[0]).into_iter().filter(|node| !tail.contains(node));
            paths.extend(new.map(|node| self.extend(node, &tail)).filter(|path| !path.is_empty()));
            next += 1;
        }
        paths
    }

    pub fn stable_states(&self) -> Vec<State> {
        let nodes = 0..self.instance.nodes;
        let neighbours = nodes.clone().map(|node| self.neighbours(node)).collect_vec();
        let options = |node: usize| {
            let hops = neighbours[node].iter().filter(|_| !self.instance.origins.contains(&node));
            hops.copied().map(Some).chain([None]).collect_vec()
        };
        let states = nodes.clone().map(options).multi_cartesian_product().filter_map(|next_hops| {
            let path = |node: usize| {
                let path =
                    std::iter::successors(Some(node), |&at| next_hops[at]).take(nodes.len()).collect_vec();
                if self.announcing.contains(path.last()?) {
                    Some(path)
                } else {
                    (path.len() == 1).then(Path::new)
                }
            };
            let state: State = nodes.clone().map(path).collect::<Option<_>>()?;
            let best = |node: usize| {
                self.select(node, neighbours[node].iter().map(|&other| self.extend(node, &state[other])))
            };
            nodes.clone().all(|node| state[node] == best(node)).then_some(state)
        });
        states.sorted().collect()
    }
}
