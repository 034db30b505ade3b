//! Ways to name a set of ASes.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use itertools::Itertools;
use routeproof_model::as_graph::{AsGraph, AsId, Asn, Relation};

use super::graph::Graph;
use crate::Error;

/// Keeps a draw of adopters apart from the draw of attackers with the same seed.
const ADOPTERS: u64 = 0x9e37_79b9_7f4a_7c15;

/// A part of a whole, written `20%` or `0.2`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Share(f64);

impl Share {
    /// # Errors
    /// If the fraction is not from 0 to 1.
    pub fn new(fraction: f64) -> Result<Share, Error> {
        let unfit = || Error::Usage("a share is from 0% to 100%, written 20% or 0.2".to_owned());
        (0.0..=1.0).contains(&fraction).then_some(Share(fraction.abs())).ok_or_else(unfit)
    }

    /// The share as a number from 0 to 1.
    pub fn fraction(self) -> f64 {
        self.0
    }

    /// The greatest count that is within this share of `whole`.
    pub(super) fn of(self, whole: usize) -> usize {
        // 29% of 100 is 28.999... in binary.
        (self.0 * whole as f64 + 1e-6) as usize
    }
}

impl FromStr for Share {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (digits, whole) = text.trim().strip_suffix('%').map_or((text, 1.0), |digits| (digits, 100.0));
        Share::new(digits.trim().parse::<f64>().unwrap_or(f64::NAN) / whole)
    }
}

/// A set of ASes, which [`Graph::members`] lists.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum AsSet {
    /// A file with one AS in each row. Written as its path.
    File(PathBuf),
    /// These ASes. Written `64500,64501`.
    Listed(Vec<u32>),
    /// The N with the largest customer cones; of equals, the lower numbers. Written `top:N`.
    Top(usize),
    /// A share of all ASes, drawn with a seed. A larger share holds a smaller one of the same seed. Written
    /// `share:20%` or `share:20%:SEED`.
    Drawn(Share, u64),
    /// Every AS. Written `all`.
    All,
}

impl FromStr for AsSet {
    type Err = Error;

    /// A file that exists goes before the other readings.
    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.trim().to_ascii_lowercase();
        let unfit = |form: &str| Error::Usage(format!("expected {form}"));
        let listed: Result<Vec<Asn>, _> = lower.split(',').map(|number| number.trim().parse()).collect();
        Ok(match (lower.split_once(':'), listed) {
            _ if Path::new(text).is_file() => AsSet::File(text.into()),
            (Some(("top", count)), _) => {
                AsSet::Top(count.parse().map_err(|_| unfit("top:N, such as top:100"))?)
            }
            (Some(("share", rest)), _) => {
                let (share, seed) = rest.split_once(':').unwrap_or((rest, "0"));
                AsSet::Drawn(share.parse()?, seed.parse().map_err(|_| unfit("a whole number as the seed"))?)
            }
            (_, Ok(numbers)) => AsSet::Listed(numbers.into_iter().map(|number| number.0).collect()),
            _ if lower == "all" => AsSet::All,
            _ => AsSet::File(text.into()),
        })
    }
}

impl Graph {
    /// The set's AS numbers, rising. A file or a list may name ASes that are not in the graph.
    ///
    /// # Errors
    /// If a file cannot be read, or has a malformed row.
    pub fn members(&self, set: &AsSet) -> Result<Vec<u32>, Error> {
        let numbers = match set {
            AsSet::File(path) => crate::read::as_list::read(path)?,
            AsSet::Listed(numbers) => numbers.clone(),
            AsSet::Top(count) => {
                let sizes = cone_sizes(&self.graph);
                let largest = self.graph.ids().sorted_by_key(|id| Reverse(sizes[id.index()]));
                largest.take(*count).map(|id| self.number(id)).collect()
            }
            AsSet::Drawn(share, seed) => self.numbers(&drawn(&self.graph, *share, *seed)),
            AsSet::All => self.ases().collect(),
        };
        Ok(numbers.into_iter().sorted_unstable().dedup().collect())
    }
}

pub(super) fn drawn(graph: &AsGraph, share: Share, seed: u64) -> Vec<AsId> {
    let mut ids = graph.ids().collect_vec();
    shuffle(&mut ids, seed ^ ADOPTERS);
    ids.truncate(share.of(ids.len()));
    ids
}

/// Sorting by 64-bit draws gives every platform the same order, which the usual shuffle does not.
pub(super) fn shuffle(ids: &mut [AsId], seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    ids.sort_by_cached_key(|_| random.u64(..));
}

/// For each AS, how many ASes it reaches through customers alone, itself included.
fn cone_sizes(graph: &AsGraph) -> Vec<usize> {
    let (mut last_seen_from, mut open) = (vec![None; graph.as_count()], Vec::new());
    let size = |top: AsId| {
        open.push(top);
        let mut size = 0;
        while let Some(id) = open.pop() {
            if last_seen_from[id.index()].replace(top) != Some(top) {
                size += 1;
                open.extend(graph.related(id, Relation::Customer));
            }
        }
        size
    };
    graph.ids().map(size).collect()
}
