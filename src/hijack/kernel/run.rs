//! The order of the passes in a run, and what an attack keeps of the honest state.

use routeproof_model::as_graph::{AsId, Relation};
use routeproof_model::hijack::{Announcement, Capability, OUTSIDER, Scenario};

use super::baseline::Baseline;
use super::layout::Slot;
use super::propagate::Propagation;
use super::route::Route;
use super::table::Table;

impl Propagation<'_> {
    fn slots_in_paths(&self) -> Vec<Slot> {
        let ids = self.attack.into_iter().flat_map(|attack| attack.paths.iter().flatten());
        ids.filter(|&&id| id != OUTSIDER).map(|id| self.layout.slot_of[id.index()]).collect()
    }

    /// Runs the honest state, on an empty table.
    pub fn honest(&mut self, victim: AsId) -> Baseline {
        self.inject(victim, Route::ORIGIN);
        self.climb();
        let climbers = self.scratch.climbers.clone();
        climbers.iter().for_each(|&slot| self.cross(slot));
        let baseline = Baseline::new(self.table.clone(), climbers);
        self.descend();
        baseline
    }

    /// Runs an attack to its stable state.
    pub fn attack(&mut self, scenario: &Scenario, announcements: &[Announcement], honest: &Baseline) {
        let (layout, attacker, wary) = (self.layout, scenario.attacker, self.slots_in_paths());
        wary.iter().for_each(|slot| self.scratch.wary[slot.index()] = true);
        let baseline = Some(honest).filter(|_| self.relay.is_none());
        if let Some(baseline) = baseline {
            self.table.restore(layout, &baseline.table);
            baseline.climbers.iter().for_each(|&slot| self.table.overwrite(slot, Route::WITHDRAWN));
            self.inject(scenario.victim, Route::ORIGIN);
        } else {
            self.table.clear(layout);
        }
        self.inject(attacker, Route::SILENT);
        self.announce(scenario, announcements, true);
        self.climb();
        if let Some(baseline) = baseline.filter(|baseline| self.may_withdraw(scenario, baseline)) {
            self.withdraw(baseline);
        }
        for index in 0..self.scratch.climbers.len() {
            let slot = self.scratch.climbers[index];
            if baseline.is_none_or(|baseline| baseline.table.held(slot) != self.table.held(slot)) {
                self.cross(slot);
            }
        }
        self.announce(scenario, announcements, false);
        self.descend();
        for &slot in &wary {
            if slot.0 >= layout.folds.end && !scenario.originates(layout.id_of[slot.index()]) {
                let route = self.best_for::<true>(slot);
                self.table.detach(layout, slot, route);
            }
        }
        wary.iter().for_each(|slot| self.scratch.wary[slot.index()] = false);
    }

    /// Injects the announcements to the attacker's providers, or else all the others.
    fn announce(&mut self, scenario: &Scenario, announcements: &[Announcement], to_providers: bool) {
        let providers = self.graph.related(scenario.attacker, Relation::Provider);
        for &Announcement { to, path } in announcements {
            if providers.binary_search(&to).is_ok() == to_providers
                && let Some(relation) = self.graph.relation(scenario.attacker, to)
            {
                self.scratch.sent[self.layout.slot_of[to.index()].index()] = path as u32;
                let (length, marks) = (scenario.paths[path].len(), scenario.marks[path]);
                self.inject(to, Route::forged(relation.reversed(), length, scenario.attacker, marks));
            }
        }
    }

    /// False if each changed customer route is sure to displace, at every peer, the one that it replaces. An
    /// attacker that passed the victim's route upward withdraws it. So does an AS that changes to a forged path,
    /// from a peer that filters that path or stands in it; but with one honest path in play, an AS that stands in it
    /// keeps its route (the thesis's theorem on interception).
    fn may_withdraw(&self, scenario: &Scenario, baseline: &Baseline) -> bool {
        self.layout.is_defended
            || self.only_path.is_none()
            || scenario.capability == Capability::AnyPath
            || baseline.table.held(self.layout.slot_of[scenario.attacker.index()]).climbs()
    }

    /// Takes back the honest peer routes whose senders have changed theirs, and falls back on the next that stands.
    fn withdraw(&mut self, baseline: &Baseline) {
        let (layout, table) = (self.layout, &mut *self.table);
        let fall_back = |table: &mut Table, slot: Slot| {
            let mut offers = baseline.peer_offers(layout, slot).iter();
            let standing = offers.find(|&&(_, sender)| table.held(sender) == baseline.table.held(sender));
            table.overwrite(slot, standing.map_or(Route::WITHDRAWN, |&(offer, _)| offer));
        };
        for &slot in &baseline.climbers {
            if table.held(slot) == baseline.table.held(slot) {
                continue;
            } else if table.held(slot) == Route::WITHDRAWN {
                fall_back(table, slot);
            }
            let id = layout.id_of[slot.index()];
            for &peer in layout.peers.of(slot) {
                if table.held(peer).is_from_peer(id) {
                    fall_back(table, peer);
                }
            }
        }
    }
}
