//! Dispute wheels and reels, straight from their definitions in the thesis, sections 2.4 and 2.5.

use itertools::Itertools;

use super::{Path, World};

impl World<'_> {
    /// Whether there is a wheel, and whether there is a reel.
    pub fn disputes(&self) -> (bool, bool) {
        let paths = self.paths().into_iter().filter(|path| path.len() > 1).collect_vec();
        let rank = |path: &Path| (self.instance.policy)(path);
        let rims = |spoke: &Path, next: &Path| {
            let liked = paths
                .iter()
                .filter(|path| path[0] == spoke[0] && path[1..].ends_with(next) && rank(path) <= rank(spoke));
            liked.map(|path| path[..=path.len() - next.len()].to_vec()).collect_vec()
        };
        let mut found = (false, false);
        let mut chains = paths.iter().map(|spoke| vec![spoke]).collect_vec();
        while let Some(spokes) = chains.pop() {
            let options = spokes.iter().circular_tuple_windows().map(|(spoke, next)| rims(spoke, next));
            for chosen in options.multi_cartesian_product() {
                found = (true, found.1 || is_reel(&spokes, &chosen));
            }
            let last = spokes[spokes.len() - 1];
            let onward = paths.iter().filter(|next| {
                spokes.iter().all(|spoke| spoke[0] != next[0]) && !rims(last, next).is_empty()
            });
            chains.extend(onward.map(|next| [&spokes[..], &[next]].concat()));
        }
        found
    }
}

fn is_reel(spokes: &[&Path], rims: &[Path]) -> bool {
    let all = || spokes.iter().copied().chain(rims);
    let is_pivot = |node: &usize| spokes.iter().any(|spoke| spoke[0] == *node);
    let from =
        |path: &Path, node: &usize| path.iter().skip_while(|other| *other != node).copied().collect_vec();
    let pivots_in_three =
        spokes.iter().all(|spoke| all().filter(|path| path.contains(&spoke[0])).count() == 3);
    let apart =
        rims.iter().flatten().all(|node| is_pivot(node) || spokes.iter().all(|spoke| !spoke.contains(node)));
    let tree = spokes
        .iter()
        .array_combinations()
        .all(|[a, b]| a.iter().all(|node| !b.contains(node) || from(a, node) == from(b, node)));
    pivots_in_three && apart && tree
}
