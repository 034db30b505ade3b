//! The graph of business relationships between autonomous systems.

use std::collections::VecDeque;
use std::fmt;
use std::str::FromStr;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::graph::Digraph;

/// The most ASes in one graph. Today's Internet has under 100,000.
pub const MAX_ASES: usize = 1_000_000;

/// An AS number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Asn(pub u32);

impl fmt::Display for Asn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Text that is not an AS number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("an AS number is a whole number up to 4294967295, written 64500 or AS64500")]
pub struct NotAnAsn;

impl FromStr for Asn {
    type Err = NotAnAsn;

    fn from_str(text: &str) -> Result<Self, NotAnAsn> {
        let digits = match text.split_at_checked(2) {
            Some((prefix, rest)) if prefix.eq_ignore_ascii_case("as") => rest,
            _ => text,
        };
        digits.parse().map(Asn).map_err(|_| NotAnAsn)
    }
}

crate::id_type! {
    /// An AS's position in its graph. Ids order as AS numbers do.
    AsId
}

/// What a neighbour is to an AS, in the order in which the AS prefers their routes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Customer,
    Peer,
    Provider,
}

impl Relation {
    /// Every relation, most preferred first.
    pub const ALL: [Relation; 3] = [Relation::Customer, Relation::Peer, Relation::Provider];

    /// The same link, seen from its other end.
    pub fn reversed(self) -> Relation {
        match self {
            Relation::Customer => Relation::Provider,
            Relation::Peer => Relation::Peer,
            Relation::Provider => Relation::Customer,
        }
    }
}

/// One link. `relation` is what `b` is to `a`, and `line` is where the file first states it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link<End = AsId> {
    pub a: End,
    pub b: End,
    pub relation: Relation,
    pub line: u32,
}

/// Why some links do not make a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum GraphError {
    #[error("AS{number} is linked to itself")]
    SelfLink { number: Asn, line: u32 },
    #[error("the link between AS{a} and AS{b} has another relationship on line {first_line}")]
    TwoRelationships { a: Asn, b: Asn, first_line: u32, line: u32 },
    #[error("the graph has {count} ASes, and the limit is {MAX_ASES}")]
    TooManyAses { count: usize },
}

/// ASes and the relationships between them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AsGraph {
    numbers: Vec<Asn>,
    links: Vec<Link>,
    /// Three runs of `adjacent` for each AS, in the order of [`Relation::ALL`].
    run_starts: Vec<u32>,
    adjacent: Vec<AsId>,
}

impl AsGraph {
    /// Builds the graph of these links. A link may be repeated, in either direction.
    pub fn new(rows: Vec<Link<Asn>>) -> Result<Self, GraphError> {
        let rows = distinct_links(rows)?;
        let mut seen = FxHashSet::default();
        let ends = rows.iter().flat_map(|row| [row.a, row.b]);
        let numbers: Vec<Asn> = ends.filter(|&number| seen.insert(number)).sorted_unstable().collect();
        if numbers.len() > MAX_ASES {
            return Err(GraphError::TooManyAses { count: numbers.len() });
        }
        let ids: FxHashMap<Asn, AsId> = numbers.iter().copied().zip((0..).map(AsId)).collect();
        let links: Vec<Link> = rows
            .into_iter()
            .map(|row| Link { a: ids[&row.a], b: ids[&row.b], relation: row.relation, line: row.line })
            .collect();
        let (run_starts, adjacent) = adjacency(numbers.len(), &links);
        Ok(AsGraph { numbers, links, run_starts, adjacent })
    }

    /// The graph without these ASes and these links. An AS that loses all its links stays.
    pub fn without(&self, ases: &[Asn], links: &[[Asn; 2]]) -> AsGraph {
        let ases: FxHashSet<&Asn> = ases.iter().collect();
        let cut: FxHashSet<[Asn; 2]> = links.iter().map(|&[a, b]| [a.min(b), a.max(b)]).collect();
        let numbers: Vec<Asn> =
            self.numbers.iter().copied().filter(|number| !ases.contains(number)).collect();
        let ids =
            self.numbers.iter().map(|number| numbers.binary_search(number).ok().map(AsId::new)).collect_vec();
        let kept =
            self.links.iter().filter(|link| !cut.contains(&[self.number(link.a), self.number(link.b)]));
        let links = kept
            .filter_map(|link| Some(Link { a: ids[link.a.index()]?, b: ids[link.b.index()]?, ..*link }))
            .collect_vec();
        let (run_starts, adjacent) = adjacency(numbers.len(), &links);
        AsGraph { numbers, links, run_starts, adjacent }
    }

    /// How many ASes there are.
    pub fn as_count(&self) -> usize {
        self.numbers.len()
    }

    /// Every AS, by rising number.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = AsId> + ExactSizeIterator + Clone + use<> {
        (0..self.numbers.len() as u32).map(AsId)
    }

    /// The number of an AS.
    pub fn number(&self, id: AsId) -> Asn {
        self.numbers[id.index()]
    }

    /// The AS with this number, if the graph has it.
    pub fn id(&self, number: Asn) -> Option<AsId> {
        self.numbers.binary_search(&number).ok().map(AsId::new)
    }

    /// Every link once, with `a < b`, sorted by its ends.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// The link between two ASes, turned so that its `a` is `of`.
    pub fn link(&self, of: AsId, neighbour: AsId) -> Option<Link> {
        let ends = (of.min(neighbour), of.max(neighbour));
        let link = self.links[self.links.binary_search_by_key(&ends, |link| (link.a, link.b)).ok()?];
        Some(if link.a == of { link } else { link.reversed() })
    }

    /// The neighbours that are `relation` to `of`, by rising number.
    pub fn related(&self, of: AsId, relation: Relation) -> &[AsId] {
        let run = run_of(of, relation);
        &self.adjacent[self.run_starts[run] as usize..self.run_starts[run + 1] as usize]
    }

    /// Every neighbour and what it is to `of`: customers, then peers, then providers.
    pub fn neighbours(&self, of: AsId) -> impl Iterator<Item = (AsId, Relation)> + Clone + '_ {
        Relation::ALL
            .into_iter()
            .flat_map(move |relation| self.related(of, relation).iter().map(move |&id| (id, relation)))
    }

    /// What `neighbour` is to `of`, if they are linked.
    pub fn relation(&self, of: AsId, neighbour: AsId) -> Option<Relation> {
        Relation::ALL
            .into_iter()
            .find(|&relation| self.related(of, relation).binary_search(&neighbour).is_ok())
    }

    /// The digest that ties a certificate to this graph.
    pub fn digest(&self) -> String {
        let mut digest = crate::Digest::new("as-graph");
        for link in &self.links {
            [self.number(link.a).0, self.number(link.b).0, link.relation as u32]
                .into_iter()
                .for_each(|number| digest.number(number.into()));
        }
        digest.finish()
    }

    /// The ASes that have customers, by rising number.
    pub fn transit(&self) -> Vec<AsId> {
        self.ids().filter(|&id| !self.related(id, Relation::Customer).is_empty()).collect()
    }

    /// Puts `members`, which are sorted, into groups, each group after its providers. A group of several is a
    /// tangle of provider cycles among the members (a strongly connected component), sorted by number.
    pub fn hierarchy(&self, members: &[AsId]) -> Vec<Vec<AsId>> {
        let downward = (0..).zip(members).flat_map(|(customer, &id)| {
            let providers = self.related(id, Relation::Provider).iter();
            providers
                .filter_map(move |provider| Some((members.binary_search(provider).ok()? as u32, customer)))
        });
        let downward = downward.collect_vec();
        let components = Digraph::new(members.len(), downward.iter().copied()).components(members.len());
        let mut groups = vec![Vec::new(); components.sizes.len()];
        members.iter().zip(components.of).for_each(|(&id, group)| groups[group as usize].push(id));
        groups
    }

    /// Marks `starts`, their providers, the providers of those, and so on.
    pub fn above(&self, starts: impl IntoIterator<Item = AsId>) -> Vec<bool> {
        let mut marked = vec![false; self.as_count()];
        let mut open: Vec<AsId> = starts.into_iter().collect();
        while let Some(id) = open.pop() {
            if !std::mem::replace(&mut marked[id.index()], true) {
                open.extend(self.related(id, Relation::Provider));
            }
        }
        marked
    }

    /// One cycle from each tangle of provider cycles: a shortest one through the tangle's lowest AS. Each AS
    /// in a cycle is a customer of the next, and the last is a customer of the first.
    pub fn provider_cycles(&self) -> Vec<Vec<AsId>> {
        let tangles = self.hierarchy(&self.transit()).into_iter().filter(|group| group.len() > 1);
        tangles.map(|tangle| self.shortest_cycle(&tangle)).sorted().collect()
    }

    fn shortest_cycle(&self, tangle: &[AsId]) -> Vec<AsId> {
        let start = tangle[0];
        let mut reached_from = FxHashMap::default();
        let mut queue = VecDeque::from([start]);
        while let Some(customer) = queue.pop_front() {
            for &provider in self.related(customer, Relation::Provider) {
                if tangle.binary_search(&provider).is_ok() && !reached_from.contains_key(&provider) {
                    reached_from.insert(provider, customer);
                    queue.push_back(provider);
                }
            }
        }
        let step_back = |id: &AsId| (*id != start).then(|| reached_from[id]);
        let mut cycle: Vec<AsId> = std::iter::successors(Some(reached_from[&start]), step_back).collect();
        cycle.reverse();
        cycle
    }
}

impl<End> Link<End> {
    fn reversed(self) -> Self {
        Link { a: self.b, b: self.a, relation: self.relation.reversed(), line: self.line }
    }
}

/// Turns each link so that `a < b`, sorts them, and drops repeats.
fn distinct_links(mut rows: Vec<Link<Asn>>) -> Result<Vec<Link<Asn>>, GraphError> {
    for row in &mut rows {
        if row.a == row.b {
            return Err(GraphError::SelfLink { number: row.a, line: row.line });
        }
        if row.a > row.b {
            *row = row.reversed();
        }
    }
    rows.sort_unstable_by_key(|row| (u64::from(row.a.0) << 32 | u64::from(row.b.0), row.line));
    rows.dedup_by_key(|row| (row.a, row.b, row.relation));
    let clashes = rows.iter().tuple_windows().filter(|(x, y)| (x.a, x.b) == (y.a, y.b));
    if let Some((first, Link { a, b, line, .. })) = clashes.min_by_key(|(_, second)| second.line) {
        return Err(GraphError::TwoRelationships { a: *a, b: *b, first_line: first.line, line: *line });
    }
    Ok(rows)
}

fn run_of(id: AsId, relation: Relation) -> usize {
    3 * id.index() + relation as usize
}

/// A counting sort of both ends of each link. The links are sorted, so each run comes out sorted.
fn adjacency(as_count: usize, links: &[Link]) -> (Vec<u32>, Vec<AsId>) {
    let ends = || links.iter().flat_map(|link| [*link, link.reversed()]);
    let mut run_starts = vec![0; 3 * as_count + 1];
    ends().for_each(|end| run_starts[run_of(end.a, end.relation) + 1] += 1);
    for run in 1..run_starts.len() {
        run_starts[run] += run_starts[run - 1];
    }
    let mut next = run_starts.clone();
    let mut adjacent = vec![AsId(0); 2 * links.len()];
    ends().for_each(|end| {
        let slot = &mut next[run_of(end.a, end.relation)];
        adjacent[*slot as usize] = end.b;
        *slot += 1;
    });
    (run_starts, adjacent)
}
