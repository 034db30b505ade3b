//! The two views of an instance that arguments start from, and the conditions under which they apply.

use std::cell::OnceCell;

use itertools::Itertools;

use super::{Core, Listing, Settling};
use crate::evidence::Goal;
use crate::routing::{Instance, is_ranking};
use crate::runs::{Activation, Arena, Exploration, Run};
use crate::{Budget, Undecided};

/// How many paths are listed to see that none has a loop.
const MAX_PATHS: usize = 500_000;

pub struct Grounds<'n> {
    /// What is left in the end, once the forced nodes have settled.
    pub forced: Core<'n>,
    pub activation: Activation,
    pub budget: Budget,
    open: OnceCell<Core<'n>>,
}

impl<'n> Grounds<'n> {
    pub fn new(settling: Settling<'n>, activation: Activation, budget: &Budget) -> Result<Self, Undecided> {
        Ok(Self {
            forced: Core::new(settling, budget)?,
            activation,
            budget: budget.clone(),
            open: OnceCell::new(),
        })
    }

    pub fn instance(&self) -> &Instance<'n> {
        self.forced.settling.instance()
    }

    /// Every permitted route, including those that are only held on the way.
    pub fn open(&self) -> Result<&Core<'n>, Undecided> {
        if let Some(core) = self.open.get() {
            return Ok(core);
        }
        let core = Core::new(Settling::nothing(self.instance(), &self.budget)?, &self.budget)?;
        Ok(self.open.get_or_init(|| core))
    }

    /// The core that a goal's formulas are built on.
    pub fn core_for(&self, goal: Goal) -> Result<&Core<'n>, Undecided> {
        if matches!(goal, Goal::Permitted(_)) { self.open() } else { Ok(&self.forced) }
    }

    /// Empty tables.
    pub fn start(&self) -> Run<'_, 'n> {
        Run::new(&self.forced.settling.routes, self.activation)
    }

    /// A search of all that can ever affect the contested nodes. The rest comes to rest if they do.
    /// `None` if MEDs are compared in the order of arrival, and that could matter.
    pub fn exploration<'r>(&self, start: Run<'r, 'n>) -> Result<Option<Exploration<'r, 'n>>, Undecided> {
        let open = self.open()?;
        let nodes = open.split(self.forced.contested()).0;
        let is_ordered = !open.unsettled().any(|node| open.depends_on_med_order(node));
        Ok(is_ordered.then(|| Exploration::new(Arena::new(open, nodes), start).covering_ties()))
    }

    /// Whether this is an instance of the stable paths problem, for which "no reel" and "safe under every
    /// filtering of paths" are the same (Cittadini et al., 2009).
    pub fn reel_theorem_applies(&self) -> Result<bool, Undecided> {
        let open = self.open()?;
        let is_plain = open.unsettled().all(|node| {
            let one_session_each = open.lanes(node).map(|lane| open.sender(&lane[0])).all_unique();
            one_session_each && is_ranking(open.ranks(node).iter()) && !open.may_tie(node)
        });
        if !is_plain || self.instance().policy().paths_are_simple() {
            return Ok(is_plain);
        }
        let listing = Listing::new(&open.settling, &open.unsettled().collect_vec(), MAX_PATHS, &self.budget)?;
        Ok(listing.complete && !listing.has_loops && self.instance().open_sources().next().is_none())
    }
}
