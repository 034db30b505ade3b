//! Any network as part of a hypercube with equal capacities (the thesis's section 5.6).
//!
//! Each link becomes a path, and the paths have no chords. Every edge of the cube carries a demand between its own
//! ends, which leaves free the capacity of the link that it belongs to, if any. A detour by one of those demands
//! would add more load than is free in the whole cube.

use std::collections::{HashMap, VecDeque};

use itertools::Itertools;
use routeproof_model::ecmp::{self as model, Demand, Link, NodeId, Quantity, Rational};

use super::sketch::{SOURCE, Sketch, TARGET};
use super::witness::Key;
use super::{CONGESTION, Instance};
use crate::Error;
use crate::ecmp::{Network, Volume};

/// The largest cube within the limit on links.
const MAX_DIMENSIONS: u32 = 16;
/// Placements are tried until they add up to about this many corners, in each dimension.
const EFFORT: u32 = 1 << 17;
/// A target with more links than this gets them through a funnel. A corner has only one edge in each dimension.
const MAX_TARGET_DEGREE: usize = 8;
const MAX_ATTEMPTS: u32 = 512;

impl Instance {
    /// A hypercube whose demands can fit exactly when `volume` can, between the `ends` of an undirected network.
    ///
    /// # Errors
    /// If the network is directed, has no link or lacks an end, or no embedding is found within 16 dimensions.
    pub fn hypercube(network: &Network, ends: [&str; 2], volume: &Volume) -> Result<Self, Error> {
        let sketch = Sketch::of(network, ends)?;
        if !network.model().is_undirected() || sketch.links.is_empty() {
            return Err(Error::Usage("the embedding needs an undirected network with links".to_owned()));
        }
        let (original, (sketch, onward)) = (sketch.clone(), sketch.with_funnel(&volume.0, MAX_TARGET_DEGREE));
        let Embedding { dimensions, corners, paths, .. } = Embedding::find(&sketch).ok_or_else(|| {
            Error::Usage(format!(
                "found no embedding of {} nodes and {} links within {MAX_DIMENSIONS} dimensions",
                sketch.nodes,
                sketch.links.len()
            ))
        })?;
        let free: HashMap<(u32, u32), &Rational> = (paths.iter().zip(&sketch.links))
            .flat_map(|(path, link)| {
                path.iter().tuple_windows().map(|(&a, &b)| ((a.min(b), a.max(b)), &link.capacity.0))
            })
            .collect();
        let capacity = free.values().copied().sum::<Rational>() * Quantity::whole(3).0;
        let edges = (0..1 << dimensions).flat_map(|a| neighbours(a, dimensions).map(move |b| (a, b)));
        let (mut links, mut demands) = (Vec::new(), Vec::new());
        for (a, b) in edges.filter(|(a, b)| a < b) {
            let filler = free.get(&(a, b)).map_or_else(|| capacity.clone(), |&free| &capacity - free);
            links.push(Link { from: NodeId(a), to: NodeId(b), capacity: Quantity(capacity.clone()) });
            demands.push(Demand { source: NodeId(a), target: NodeId(b), volume: Quantity(filler) });
        }
        let [source, target] = [SOURCE, TARGET].map(|end| NodeId(corners[end.index()]));
        demands.push(Demand { source, target, volume: volume.0.clone() });
        let names =
            (0..1 << dimensions).map(|id| (format!("h{id:0width$b}", width = dimensions as usize), None));
        let cube = Network::of(model::Network::new(1 << dimensions, links, true), names);
        let meaning =
            format!("max_utilization is at most 1 exactly when {} fits the embedded network", volume.0);
        let places: HashMap<_, _> =
            cube.model().links().iter().map(|link| (link.from.0, link.to.0)).zip(0..).collect();
        let along = |path: &Vec<u32>| {
            path.iter().tuple_windows().map(|(&a, &b)| places[&(a.min(b), a.max(b))]).collect()
        };
        let to_its_end = |link: usize| {
            let links = std::iter::successors(Some(link), |&link| onward[link]);
            links.flat_map(|link| -> Vec<usize> { along(&paths[link]) }).collect()
        };
        let links = (0..original.links.len()).map(to_its_end).collect();
        let key = Key::Embedding(original, volume.0.clone(), links);
        Ok(Self::new(cube, demands, CONGESTION, Some(1.0), meaning, key))
    }
}

fn neighbours(corner: u32, dimensions: u32) -> impl Iterator<Item = u32> {
    (0..dimensions).map(move |digit| corner ^ 1 << digit)
}

/// A subdivision of a network that is an induced subgraph of a cube. Each path has two edges or more.
struct Embedding {
    dimensions: u32,
    /// Where each node lies.
    corners: Vec<u32>,
    /// The corners along each link.
    paths: Vec<Vec<u32>>,
    taken: Vec<bool>,
}

impl Embedding {
    /// Tries seeded placements in ever larger cubes.
    fn find(sketch: &Sketch) -> Option<Self> {
        let degree =
            sketch.links.iter().flat_map(|link| [link.from, link.to]).counts().into_values().max()?;
        let mut random = fastrand::Rng::with_seed(0);
        (degree.max(2) as u32..=MAX_DIMENSIONS).find_map(|dimensions| {
            (0..MAX_ATTEMPTS.min(EFFORT >> dimensions))
                .find_map(|_| Self::attempt(sketch, dimensions, &mut random))
        })
    }

    fn attempt(sketch: &Sketch, dimensions: u32, random: &mut fastrand::Rng) -> Option<Self> {
        let taken = vec![false; 1 << dimensions];
        let mut cube = Self { dimensions, corners: Vec::new(), paths: Vec::new(), taken };
        for _ in 0..sketch.nodes {
            let mut draws = (0..MAX_ATTEMPTS).map(|_| random.u32(..1 << dimensions));
            let corner = draws.find(|&corner| cube.is_clear(corner, &[]))?;
            cube.corners.push(corner);
            cube.taken[corner as usize] = true;
        }
        for link in &sketch.links {
            let path = cube.route(cube.corners[link.from.index()], cube.corners[link.to.index()])?;
            for &corner in &path {
                cube.taken[corner as usize] = true;
            }
            cube.paths.push(path);
        }
        Some(cube)
    }

    /// Whether a corner is free, and touches nothing but `ends`.
    fn is_clear(&self, corner: u32, ends: &[u32]) -> bool {
        !self.taken[corner as usize]
            && neighbours(corner, self.dimensions)
                .all(|next| !self.taken[next as usize] || ends.contains(&next))
    }

    /// A shortest path over clear corners, which as such has no chord.
    fn route(&self, from: u32, to: u32) -> Option<Vec<u32>> {
        let (mut onward, mut queue) = (vec![None; self.taken.len()], VecDeque::from([to]));
        while onward[from as usize].is_none() {
            let corner = queue.pop_front()?;
            for next in neighbours(corner, self.dimensions) {
                if onward[next as usize].is_none() && (next == from || self.is_clear(next, &[from, to])) {
                    onward[next as usize] = Some(corner);
                    queue.push_back(next);
                }
            }
        }
        Some(std::iter::successors(Some(from), |&corner| onward[corner as usize]).collect())
    }
}
