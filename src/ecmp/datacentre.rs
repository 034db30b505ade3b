//! Generates the data-centre networks of the thesis's section 5.6.

use std::num::NonZeroU32;

use itertools::Itertools;
use routeproof_model::ecmp::{self as model, Link, NodeId};

use super::{Network, Volume};
use crate::Error;

/// The most links to generate. Each is two arcs, and a file may hold twice this many.
const MAX_LINKS: u64 = 1_000_000;

fn too_large() -> Error {
    Error::Usage(format!("the network would have over {MAX_LINKS} links"))
}

impl Network {
    /// A folded Clos network with unit weights, built up from one switch. For each `(copies, uplinks)`, it takes
    /// that many copies of the network so far, and joins the copies of each top switch by that many new ones.
    /// So a fat tree of k-port switches is `[(k/2, k/2), (k, k/2)]`. Switch `s2_5` is number 5 of stage 2.
    ///
    /// # Errors
    /// If it would have over 1,000,000 links.
    pub fn folded_clos(stages: &[(NonZeroU32, NonZeroU32)], capacity: &Volume) -> Result<Network, Error> {
        Network::layered_clos(stages, &vec![capacity.clone(); stages.len()])
    }

    /// Like [`Network::folded_clos`], with a capacity for each layer of links, from the lowest.
    ///
    /// # Errors
    /// If there is not one capacity for each stage, or it would have over 1,000,000 links.
    pub fn layered_clos(
        stages: &[(NonZeroU32, NonZeroU32)],
        capacities: &[Volume],
    ) -> Result<Network, Error> {
        if capacities.len() != stages.len() {
            return Err(Error::Usage(format!(
                "expected one capacity, or one for each of {} layers",
                stages.len()
            )));
        }
        let mut blocks = stages
            .iter()
            .try_fold(1_u64, |blocks, stage| blocks.checked_mul(stage.0.get().into()))
            .ok_or_else(too_large)?;
        // The current stage: its first switch, and how many switches each of its blocks has.
        let (mut first, mut width) = (0, 1_u64);
        let (mut sizes, mut pairs) = (vec![blocks], Vec::new());
        for (stage, capacity) in stages.iter().zip(capacities) {
            let (copies, uplinks) = (u64::from(stage.0.get()), u64::from(stage.1.get()));
            let switches = blocks * width;
            if switches.saturating_mul(uplinks) > MAX_LINKS - pairs.len() as u64 {
                return Err(too_large());
            }
            for (switch, uplink) in (0..switches).cartesian_product(0..uplinks) {
                let above = (switch / width / copies * width + switch % width) * uplinks + uplink;
                pairs.push((first + switch, first + switches + above, capacity));
            }
            (first, blocks, width) = (first + switches, blocks / copies, width * uplinks);
            sizes.push(blocks * width);
        }
        let nodes = (1..).zip(sizes).flat_map(|(stage, size)| {
            (0..size).map(move |switch| {
                (format!("s{stage}_{switch}"), [(switch as f64 + 0.5) / size as f64, f64::from(stage)])
            })
        });
        Ok(Network::generated(nodes, &pairs))
    }

    /// A hypercube with unit weights. Node `h011` is joined to the three whose names differ in one digit.
    ///
    /// # Errors
    /// If it would have over 1,000,000 links.
    pub fn hypercube(dimensions: NonZeroU32, capacity: &Volume) -> Result<Network, Error> {
        let digits = dimensions.get();
        let count = 2_u64
            .checked_pow(digits)
            .filter(|count| count.saturating_mul(digits.into()) / 2 <= MAX_LINKS)
            .ok_or_else(too_large)?;
        let flips = (0..count).cartesian_product(0..digits).map(|(node, digit)| (node, node ^ 1 << digit));
        let place = |node: u64| [node as f64, f64::from(node.count_ones())];
        let nodes =
            (0..count).map(|node| (format!("h{node:0width$b}", width = digits as usize), place(node)));
        Ok(Network::generated(
            nodes,
            &flips.filter(|(a, b)| a < b).map(|(a, b)| (a, b, capacity)).collect_vec(),
        ))
    }

    /// Two arcs for each pair of nodes.
    fn generated(nodes: impl Iterator<Item = (String, [f64; 2])>, pairs: &[(u64, u64, &Volume)]) -> Network {
        let nodes = nodes.map(|(name, position)| (name, Some(position))).collect_vec();
        let arc = |from, to, capacity: &Volume| Link {
            from: NodeId(from as u32),
            to: NodeId(to as u32),
            capacity: capacity.0.clone(),
        };
        let arcs =
            pairs.iter().flat_map(|&(a, b, capacity)| [arc(a, b, capacity), arc(b, a, capacity)]).collect();
        Network::of(model::Network::new(nodes.len(), arcs, false), nodes)
    }
}
