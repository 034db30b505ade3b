//! Dispute wheels (Griffin, Shepherd and Wilfong, 2002) and reels (Cittadini et al., 2009).
//!
//! Where MED makes selection no ranking, a pivot prefers its rim if the spoke would not beat it with
//! only those two on offer.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::routing::{RouteId, Routes, Walk};

/// A node that likes a route through the next pivot at least as much as its own spoke.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pivot {
    pub spoke: Walk,
    /// The rim followed by the next pivot's spoke.
    pub preferred: Walk,
}

/// Pivots in circular order.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Wheel(pub Vec<Pivot>);

impl Wheel {
    /// A wheel from each pivot's spoke and preferred route.
    pub fn new(routes: &Routes, pivots: &[[RouteId; 2]]) -> Self {
        let pivot = |&[spoke, preferred]: &[RouteId; 2]| Pivot {
            spoke: routes.walk(spoke),
            preferred: routes.walk(preferred),
        };
        Self(pivots.iter().map(pivot).collect())
    }

    /// Each pivot's spoke and preferred route, or why this is no wheel.
    pub fn check(&self, routes: &Routes) -> Result<Vec<[RouteId; 2]>, String> {
        let follow = |walk| routes.follow(walk).ok_or("the wheel has a path that is not permitted");
        let pivots = self.0.iter().map(|pivot| Ok([follow(&pivot.spoke)?, follow(&pivot.preferred)?]));
        let pivots: Vec<[RouteId; 2]> = pivots.collect::<Result<_, &str>>()?;
        if pivots.is_empty() {
            return Err("the wheel has no pivots".to_owned());
        }
        for (index, &[spoke, preferred]) in pivots.iter().enumerate() {
            let name = routes.instance.topology().name(routes.node(spoke));
            let next_spoke = pivots[(index + 1) % pivots.len()][0];
            if routes.node(preferred) != routes.node(spoke)
                || !routes.suffixes(preferred).skip(1).contains(&next_spoke)
            {
                return Err(format!("the rim at {name} does not lead to the next spoke"));
            } else if routes.rank(spoke).beats(&routes.rank(preferred)) {
                return Err(format!("{name} prefers its spoke to its rim"));
            }
        }
        Ok(pivots)
    }

    /// Like [`Self::check`], for a reel: the spokes form a tree whose leaves are the pivots, and the
    /// rims meet it only at their ends.
    pub fn check_reel(&self, routes: &Routes) -> Result<Vec<[RouteId; 2]>, String> {
        let pivots = self.check(routes)?;
        let name = |route| routes.instance.topology().name(routes.node(route));
        let mut tree = FxHashMap::default();
        for suffix in pivots.iter().flat_map(|&[spoke, _]| routes.suffixes(spoke).skip(1)) {
            if *tree.entry(routes.node(suffix)).or_insert(suffix) != suffix {
                return Err(format!("the spokes form no tree: they part at {}", name(suffix)));
            }
        }
        for &[spoke, _] in &pivots {
            if tree.insert(routes.node(spoke), spoke).is_some() {
                return Err(format!("the pivot {} lies on another spoke", name(spoke)));
            }
        }
        for (index, &[_, preferred]) in pivots.iter().enumerate() {
            let next_spoke = pivots[(index + 1) % pivots.len()][0];
            let mut rim = routes.suffixes(preferred).skip(1).take_while(|&suffix| suffix != next_spoke);
            if let Some(suffix) = rim.find(|&suffix| tree.contains_key(&routes.node(suffix))) {
                return Err(format!("a rim meets a spoke at {}", name(suffix)));
            }
        }
        Ok(pivots)
    }
}
