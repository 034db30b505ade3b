//! The prefixes that one analysis is about.

use std::cell::RefCell;
use std::sync::Arc;

use ipnet::IpNet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::config::{Family, PrefixList};

/// A list of at most so many rules is quicker to ask again than to remember.
const SHORT_LIST: usize = 2;

type Answer = (Arc<PrefixList>, Option<bool>);

/// One prefix, or several of one family for which a test has an answer only if they all agree.
#[derive(Clone, Debug)]
pub struct Prefixes {
    members: Vec<IpNet>,
    is_default: Option<bool>,
    /// By the list's address, which holding it keeps from being reused.
    answers: RefCell<FxHashMap<usize, Answer>>,
}

impl Prefixes {
    /// With no members it stands for any prefix at all.
    pub fn new(members: Vec<IpNet>) -> Self {
        let is_default = members.iter().map(|prefix| prefix.prefix_len() == 0).all_equal_value().ok();
        Self { members, is_default, answers: RefCell::default() }
    }

    pub fn one(prefix: IpNet) -> Self {
        Self::new(vec![prefix])
    }

    pub fn any() -> Self {
        Self::new(Vec::new())
    }

    pub fn members(&self) -> &[IpNet] {
        &self.members
    }

    pub fn only(&self) -> Option<IpNet> {
        if let [only] = self.members[..] { Some(only) } else { None }
    }

    pub fn family(&self) -> Option<Family> {
        self.members.first().map(|prefix| Family::of(prefix.addr()))
    }

    pub fn is_default(&self) -> Option<bool> {
        self.is_default
    }

    pub fn are_in(&self, list: &Arc<PrefixList>) -> Option<bool> {
        if let Some(only) = self.only().filter(|_| list.rules().len() <= SHORT_LIST) {
            return Some(list.permits(only));
        } else if let Some(&(_, known)) = self.answers.borrow().get(&Arc::as_ptr(list).addr()) {
            return known;
        }
        let answer = self.members.iter().map(|&prefix| list.permits(prefix)).all_equal_value().ok();
        self.answers.borrow_mut().insert(Arc::as_ptr(list).addr(), (Arc::clone(list), answer));
        answer
    }
}

/// A prefix with this address, from the longest to the default route.
pub fn covering(address: std::net::IpAddr) -> impl Iterator<Item = IpNet> {
    std::iter::successors(Some(IpNet::from(address)), IpNet::supernet)
}
