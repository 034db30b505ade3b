//! Which VRFs can import the routes of each route distinguisher.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::config::{Action, Carrier, Community, Family, Policy};
use crate::evaluate::walk::{self, Part};
use crate::prefixes::Prefixes;
use crate::tables::{TableId, Tables};

/// A VRF's table, and the index of its settings for one VPN.
pub type Member = (TableId, usize);

/// The VRFs by route target.
#[derive(Debug, Default)]
pub struct VpnIndex {
    /// By router and target. With `None`, those whose policy alone decides.
    importers: FxHashMap<(usize, Option<Community>), Vec<Member>>,
    /// By route distinguisher, the targets that its routes may have.
    targets: FxHashMap<String, Vec<Community>>,
    /// Those that a session may add on the way.
    added: Vec<Community>,
}

impl VpnIndex {
    pub fn new(tables: &Tables) -> Self {
        let mut index = Self::default();
        for (table, bgp) in tables.processes() {
            for (at, vpn) in tables.vrf(table).vpns.iter().enumerate() {
                let keys = vpn
                    .import_targets
                    .as_ref()
                    .map_or(vec![None], |targets| targets.iter().copied().map(Some).collect());
                keys.into_iter().for_each(|key| {
                    index.importers.entry((tables.router_index(table), key)).or_default().push((table, at))
                });
                let targets = index.targets.entry(vpn.distinguisher.clone()).or_default();
                targets.extend(vpn.export_targets.iter().copied().chain(added_by(vpn.export.as_deref())));
                *targets = targets.iter().copied().sorted().dedup().collect();
            }
            let carrying =
                bgp.neighbors.iter().flat_map(|one| &one.families).filter(|one| one.carrier >= Carrier::Vpn);
            let policies = carrying.flat_map(|one| [&one.import.policy, &one.export.policy]).unique();
            index.added.extend(policies.flat_map(|policy| added_by(policy.as_deref())));
        }
        index.added = index.added.into_iter().sorted().dedup().collect();
        index
    }

    /// The VRFs of a router that may import a route. One from outside the folder has no known distinguisher.
    pub fn importers(
        &self,
        tables: &Tables,
        router: usize,
        (family, carrier): (Family, Carrier),
        distinguisher: Option<&str>,
    ) -> Vec<Member> {
        let members = match distinguisher {
            Some(distinguisher) => {
                let targets = self
                    .targets
                    .get(distinguisher)
                    .into_iter()
                    .flatten()
                    .chain(&self.added)
                    .copied()
                    .map(Some);
                targets
                    .chain([None])
                    .filter_map(|key| self.importers.get(&(router, key)))
                    .flatten()
                    .copied()
                    .collect_vec()
            }
            None => self
                .importers
                .iter()
                .filter(|(key, _)| key.0 == router)
                .flat_map(|(_, members)| members)
                .copied()
                .collect(),
        };
        let fits = |&(table, at): &Member| {
            (tables.vrf(table).vpns[at].family, tables.vrf(table).vpns[at].carrier) == (family, carrier)
        };
        members.into_iter().filter(fits).sorted().dedup().collect()
    }
}

/// Whether a VRF also exports the routes that another VRF of its router originates and shares with it. A router that
/// advertises from its routing table makes an EVPN prefix route of whatever it finds there.
pub fn exports_shared(tables: &Tables, table: TableId, vpn: usize) -> bool {
    tables.vrf(table).vpns[vpn].carrier == Carrier::Evpn && tables.behaviours(table).selects_in_routing_table
}

fn added_by(policy: Option<&Policy>) -> Vec<Community> {
    let mut added = Vec::new();
    policy.into_iter().for_each(|policy| {
        walk::policy(policy, &Prefixes::any(), &mut |part| {
            if let Part::Action(Action::AddCommunities(communities), _) = part {
                added.extend(communities.iter().filter(|one| matches!(one, Community::Target(..))));
            }
        });
    });
    added
}
