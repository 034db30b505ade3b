//! The prefixes of one family in classes that no list tells apart, and sets of those classes.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use ipnet::IpNet;
use itertools::Itertools;
use routeproof_model::Undecided;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::Routers;
use crate::config::{Condition, Family, Filters, Policy, PrefixList, PrefixRule};
use crate::destinations::distinguishing_lists;
use crate::destinations::prefix_space::Lists;
use crate::evaluate::walk::{self, Part};
use crate::prefixes::Prefixes;

/// Some classes, by their numbers.
pub type Set = FixedBitSet;
pub type ListSet = IndexSet<Arc<PrefixList>, FxBuildHasher>;
type Partitions = FxHashMap<Vec<Arc<PrefixList>>, Rc<[Set]>>;

/// A prefix that a config names is a class by itself. Those come last, as their routes have rivals.
pub struct Classes {
    pub family: Family,
    pub examples: Vec<IpNet>,
    /// How many classes only neighbours can announce.
    pub unnamed: usize,
    permitted: FxHashMap<Arc<PrefixList>, Set>,
    partitions: RefCell<Partitions>,
}

impl Classes {
    /// The classes of some networks together, within `range` if there is one. With `only`, just that prefix.
    pub fn new(
        networks: &[&Routers],
        family: Family,
        (range, only): (Option<&Arc<PrefixList>>, Option<IpNet>),
        fails_links: bool,
    ) -> Result<Self, Undecided> {
        let mut all = ListSet::default();
        networks.iter().for_each(|routers| add_network(routers, family, &mut all));
        all.extend(range.cloned());
        let lists = Lists::new(family, all.into_iter().collect());
        let is_own = |prefix: &IpNet| Family::of(prefix.addr()) == family;
        let named: BTreeSet<_> =
            networks.iter().flat_map(|routers| named(routers, family, fails_links)).filter(is_own).collect();
        let mut examples = Vec::new();
        if only.is_none() && networks.iter().any(|routers| routers.network.is_open(family)) {
            let subnets = networks.iter().flat_map(|routers| routers.network.wiring.subnets()).filter(is_own);
            let subnets = subnets.sorted().dedup().map(PrefixRule::within);
            let left_out = subnets.chain(named.iter().copied().map(PrefixRule::exactly)).collect_vec();
            let too_many =
                || Undecided::Limit(format!("the lists split the {family} prefixes into too many parts"));
            let [classes, _] = lists.classes(family, &left_out, 0).ok_or_else(too_many)?;
            examples.extend(classes.into_values());
        }
        let is_asked = |prefix: &IpNet| is_own(prefix) && range.is_none_or(|range| range.permits(*prefix));
        examples.retain(is_asked);
        let unnamed = examples.len();
        examples.extend(only.map_or(named, |only| [only].into()).into_iter().filter(is_asked));

        let mut sets = vec![Set::with_capacity(examples.len()); lists.lists.len()];
        for (class, &prefix) in examples.iter().enumerate() {
            lists.signature(prefix).into_iter().for_each(|list| sets[list as usize].insert(class));
        }
        let permitted = lists.lists.into_iter().zip(sets).collect();
        Ok(Self { family, examples, unnamed, permitted, partitions: RefCell::default() })
    }

    pub fn none(&self) -> Set {
        Set::with_capacity(self.examples.len())
    }

    pub fn all(&self) -> Set {
        let mut all = self.none();
        all.insert_range(..);
        all
    }

    pub fn one(&self, class: usize) -> Set {
        let mut set = self.none();
        set.insert(class);
        set
    }

    pub fn those(&self, test: impl Fn(IpNet) -> bool) -> Set {
        let mut set = self.none();
        set.extend(self.examples.iter().positions(|&prefix| test(prefix)));
        set
    }

    pub fn prefixes(&self, set: &Set) -> Vec<IpNet> {
        set.ones().map(|class| self.examples[class]).collect()
    }

    /// The sets of classes that these lists treat alike.
    pub fn partition(&self, lists: ListSet) -> Rc<[Set]> {
        let split = |lists: &Vec<Arc<PrefixList>>| {
            let mut parts = vec![self.all()];
            for list in lists {
                let permitted = self.permitted.get(list).cloned();
                let permitted = permitted.unwrap_or_else(|| self.those(|prefix| list.permits(prefix)));
                let halves = parts.into_iter().flat_map(|mut part| {
                    let inside = &part & &permitted;
                    part.difference_with(&permitted);
                    [part, inside]
                });
                parts = halves.filter(|part| !part.is_clear()).collect();
            }
            parts.into()
        };
        Rc::clone(self.partitions.borrow_mut().entry(lists.into_iter().collect()).or_insert_with_key(split))
    }

    /// Each part of a set, with a prefix that stands for it.
    pub fn split<'s>(&'s self, set: &'s Set, parts: &'s [Set]) -> impl Iterator<Item = (Set, Prefixes)> + 's {
        parts.iter().filter(|part| !part.is_disjoint(set)).filter_map(move |part| {
            let common = part & set;
            let example = self.examples[common.minimum()?];
            Some((common, Prefixes::one(example)))
        })
    }
}

/// The prefixes that the network may originate, or is sent for certain.
fn named(routers: &Routers, family: Family, fails_links: bool) -> Vec<IpNet> {
    let (network, underlay) = (&routers.network, &routers.situation.underlay);
    let mut entrances = network.policies(family).entrances.iter();
    let sends_default =
        entrances.any(|&id| network.channel(id).receiving(&network.tables).default_route.is_some());
    // A failure can uncover any route under BGP, and redistribution then takes it.
    let own = network.tables.all().filter(|_| fails_links).flat_map(|table| underlay.own_prefixes(table));
    let learned = underlay.domains.iter().filter(|_| fails_links).flat_map(|domain| domain.advertised());
    let default = (sends_default || fails_links).then(|| family.default_route());
    routers.situation.origins.keys().copied().chain(learned).chain(own).chain(default).collect()
}

fn add_network(routers: &Routers, family: Family, lists: &mut ListSet) {
    let (network, tables) = (&routers.network, &*routers.network.tables);
    lists.extend(distinguishing_lists(network, family).into_keys());
    let outward = network.policies(family).entrances.iter().map(|&id| network.channel(id).receiving(tables));
    outward.clone().map(|settings| &settings.export).unique().for_each(|export| add_filters(export, lists));
    outward.for_each(|settings| add_policy(&settings.unsuppress, lists));
    for (_, bgp) in tables.processes() {
        bgp.family(family).redistributions.iter().for_each(|one| add_policy(&one.policy, lists));
    }
    lists.insert(default_route(family));
}

pub fn default_route(family: Family) -> Arc<PrefixList> {
    Arc::new(PrefixList::new("the default route", vec![PrefixRule::exactly(family.default_route())]))
}

pub fn add_filters(filters: &Filters, lists: &mut ListSet) {
    walk::filters(filters, &Prefixes::any(), &mut |part| {
        if let Part::Test(Condition::Prefix(list)) = part {
            lists.insert(Arc::clone(list));
        }
    });
}

pub fn add_policy(policy: &Option<Arc<Policy>>, lists: &mut ListSet) {
    add_filters(&Filters { lists: Vec::new(), policy: policy.clone() }, lists);
}
