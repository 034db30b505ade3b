//! Sessions that name an interface. Configs do not say where a cable leads, so this looks for clues.

use itertools::Itertools;

use super::{Down, End, Pairing, Sessions, agreement};
use crate::bgp::config::{Interface, Peer};
use crate::bgp::underlay::{Port, may_share_wire};

impl Pairing<'_> {
    /// Pairs ends by a lab's wires, a shared subnet, descriptions, or being the only two left.
    pub(super) fn pair_unnumbered(&self, ends: &[End], sessions: &mut Sessions) -> Vec<(End, Down)> {
        let mut open: Vec<End> = ends.iter().filter_map(|&end| self.on_interface(end)).collect();
        let mut failed = Vec::new();
        let clues: [&dyn Fn(End) -> Vec<String>; 3] =
            [&|end| self.wire(end), &|end| self.subnets(end), &|end| self.described(end)];
        let mut pairs = Vec::new();
        for clue in clues {
            pairs.extend(take_pairs(&mut open, clue));
        }
        if let [a, b] = open[..]
            && self.may_join(a, b)
            && agreement::agree(self.routers, [a, b]).is_ok()
        {
            pairs.push([a, b]);
            open.clear();
        }
        for pair in pairs {
            match agreement::agree(self.routers, pair) {
                Ok(session) => sessions.established.push(session),
                Err(down) => failed.push((pair[0], down)),
            }
        }
        for &end in &open {
            if open.iter().any(|&other| self.may_join(end, other)) {
                let reason = "it is unknown where this interface leads; name that router in its description";
                sessions.doubts.push(end.neighbor(self.routers).line.doubt(reason));
            } else {
                failed.extend(self.without_config(end, sessions).err().map(|down| (end, down)));
            }
        }
        failed
    }

    fn on_interface(&self, end: End) -> Option<End> {
        let Peer::Interface(name) = &end.neighbor(self.routers).peer else { return None };
        let interface = end.router(self.routers).interfaces.iter().position(|known| known.name == *name)?;
        Some(End { port: Some(Port { router: end.router, interface }), ..end })
    }

    fn interface(&self, end: End) -> impl Iterator<Item = &Interface> {
        end.port.into_iter().map(|port| port.of(self.routers))
    }

    fn may_join(&self, a: End, b: End) -> bool {
        a.port.zip(b.port).is_some_and(|(a, b)| may_share_wire(self.routers, a, b))
    }

    fn wire(&self, end: End) -> Vec<String> {
        self.interface(end).filter_map(|interface| interface.wire.clone()).collect()
    }

    fn subnets(&self, end: End) -> Vec<String> {
        let addresses = self.interface(end).flat_map(|interface| &interface.addresses);
        addresses.filter(|own| own.prefix_len() < 32).map(|own| own.trunc().to_string()).collect()
    }

    /// The two routers' names, if the end's descriptions name just one other router.
    fn described(&self, end: End) -> Vec<String> {
        let texts = self.interface(end).map(|interface| &interface.description);
        let texts = texts.chain([&end.neighbor(self.routers).description]);
        let words = texts
            .flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && !"-_.".contains(c)))
            .collect_vec();
        let own = &end.router(self.routers).name;
        let names = self.routers.iter().map(|router| &router.name);
        let named =
            names.filter(|&name| name != own && words.iter().any(|word| word.eq_ignore_ascii_case(name)));
        named.exactly_one().map(|name| format!("{} {}", name.min(own), name.max(own))).into_iter().collect()
    }
}

/// Removes and pairs the ends that share a clue with equally many ends of just one other router.
fn take_pairs(open: &mut Vec<End>, clue: &dyn Fn(End) -> Vec<String>) -> Vec<[End; 2]> {
    let by_clue = open.iter().filter_map(|&end| Some((clue(end).into_iter().next()?, end))).into_group_map();
    let mut pairs = Vec::new();
    for (_, ends) in by_clue.iter().sorted_by_key(|&(clue, _)| clue) {
        if let Some((near, far)) = ends.chunk_by(|a, b| a.router == b.router).collect_tuple()
            && near.len() == far.len()
        {
            pairs.extend(near.iter().zip(far).map(|(&a, &b)| [a, b]));
        }
    }
    let taken: rustc_hash::FxHashSet<_> = pairs.iter().flatten().map(|end| end.port).collect();
    open.retain(|end| !taken.contains(&end.port));
    pairs
}
