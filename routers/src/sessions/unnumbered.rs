//! Sessions that name an interface. Configs do not say where a cable leads, so this looks for clues.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::agreement;
use super::end::End;
use crate::config::{Interface, Peer};
use crate::tables::Tables;
use crate::underlay::may_share_wire;

/// The end with its port, if it names an interface.
pub fn on_interface(tables: &Tables, end: End) -> Option<End> {
    let Peer::Interface(name) = &end.neighbor(tables).peer else { return None };
    let interface = tables.router(end.table).interfaces.iter().position(|known| known.name == *name)?;
    Some(End { port: Some(tables.port(end.table, interface)), ..end })
}

/// Pairs ends by wires, a shared subnet, descriptions, or having only one partner that fits. The rest stay open.
pub fn pair(tables: &Tables, open: &mut Vec<End>) -> Vec<[End; 2]> {
    let clues: [fn(&Tables, End) -> Option<String>; 3] = [wire, subnet, described];
    let mut pairs =
        clues.into_iter().flat_map(|clue| take_pairs(open, |end| clue(tables, end))).collect_vec();
    let only_partner =
        |end: End| open.iter().copied().filter(|&other| may_join(tables, end, other)).exactly_one().ok();
    let mutual = open.iter().filter_map(|&end| {
        let other = only_partner(end).filter(|&other| end.port < other.port)?;
        only_partner(other).map(|_| [end, other])
    });
    pairs.extend(mutual.collect_vec());
    remove(open, &pairs);
    pairs
}

/// Whether two ends could be one session.
pub fn may_join(tables: &Tables, a: End, b: End) -> bool {
    let is_wired = |end| wire(tables, end).is_some();
    a.port.zip(b.port).is_some_and(|(a, b)| a.router != b.router && may_share_wire(tables, a, b))
        && is_wired(a) == is_wired(b)
        && agreement::agree(tables, [a, b]).is_ok()
}

fn interface(tables: &Tables, end: End) -> Option<&Interface> {
    end.port.map(|port| tables.interface(port))
}

fn wire(tables: &Tables, end: End) -> Option<String> {
    interface(tables, end)?.wire.clone()
}

fn subnet(tables: &Tables, end: End) -> Option<String> {
    let mut addresses = interface(tables, end)?.addresses.iter();
    addresses.find(|own| own.prefix_len() < own.max_prefix_len()).map(|own| own.trunc().to_string())
}

/// The two routers' names, if the end's descriptions name just one other router.
fn described(tables: &Tables, end: End) -> Option<String> {
    let texts = [&interface(tables, end)?.description, &end.neighbor(tables).description];
    let words = texts.into_iter().flat_map(|text| {
        let parts =
            |joins: &'static str| text.split(move |c: char| !c.is_alphanumeric() && !joins.contains(c));
        parts("-_.").chain(parts("-"))
    });
    let words = words.filter(|word| !word.is_empty()).collect_vec();
    let own = &tables.router(end.table).name;
    let names = tables.routers().iter().map(|router| &router.name).filter(|_| !words.is_empty());
    let named = names.filter(|&name| name != own && words.iter().any(|word| word.eq_ignore_ascii_case(name)));
    named
        .exactly_one()
        .ok()
        .map(|name| format!("{} {} {}", name.min(own), name.max(own), tables.vrf(end.table).name))
}

/// Removes and pairs the ends that share a clue with equally many ends of just one other table.
fn take_pairs(open: &mut Vec<End>, clue: impl Fn(End) -> Option<String>) -> Vec<[End; 2]> {
    let by_clue = open.iter().filter_map(|&end| Some((clue(end)?, end))).into_group_map();
    let mut pairs = Vec::new();
    for (_, ends) in by_clue.iter().sorted_by_key(|&(clue, _)| clue) {
        if let Some((near, far)) = ends.chunk_by(|a, b| a.table == b.table).collect_tuple()
            && near.len() == far.len()
        {
            pairs.extend(near.iter().zip(far).map(|(&a, &b)| [a, b]));
        }
    }
    remove(open, &pairs);
    pairs
}

fn remove(open: &mut Vec<End>, pairs: &[[End; 2]]) {
    let taken: FxHashSet<_> = pairs.iter().flatten().map(|end| end.port).collect();
    open.retain(|end| !taken.contains(&end.port));
}
