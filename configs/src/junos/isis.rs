//! IS-IS: its levels, metrics and export policy.

use super::direct;
use super::igp::BETWEEN_LEVELS;
use super::interfaces::is_disabled;
use super::place::{Place, Use};
use super::policies::may_return;
use super::reader::{Read, Reader};
use super::tree::Node;
use crate::syntax::isis_area;
use routeproof_routers::config::{Family, Igp, Protocol, Reach};

impl<'a> Reader<'a, '_> {
    pub fn isis(&mut self, number: usize, node: &'a Node<'a>, family: Family) -> Read<Igp> {
        let mut igp = self.igp(number, node, Protocol::Isis, family)?;
        igp.isis_area =
            node.setting("net").map(|net| isis_area(net.word)).or(self.isis_area(number)).unwrap_or_default();
        let between_levels = node
            .each("level")
            .chain([node])
            .flat_map(Node::iter)
            .filter(|one| BETWEEN_LEVELS.contains(&one.word));
        let between_levels: Vec<_> =
            between_levels.map(|statement| (Reach::Levels, self.line(statement))).collect();
        self.doubts.extend(between_levels);
        igp.redistributions.iter_mut().for_each(|routes| routes.adds_distance = true);
        let named: Vec<usize> = node.each("interface").filter_map(|entry| self.named(entry)).collect();
        let own_topology = family == Family::Ipv6 && node.at(&["topologies", "ipv6-unicast"]).is_some();
        for (level, word, defaults) in [(1, "1", (15, 160)), (2, "2", (18, 165))] {
            let settings = node.at(&["level", word]);
            if settings.is_some_and(is_disabled) {
                continue;
            }
            igp.unknown.extend(settings.into_iter().flat_map(|settings| self.others(settings)));
            let given = |word| settings.map_or(Ok(None), |settings| settings.count(word));
            igp.distances = (
                given("preference")?.unwrap_or(defaults.0),
                given("external-preference")?.unwrap_or(defaults.1),
            );
            let widest = if settings.is_some_and(|settings| settings.has("wide-metrics-only")) {
                u32::MAX
            } else {
                63
            };
            for (index, entry) in self.members(number, node, &named, family) {
                let own = entry.at(&["level", word]).unwrap_or(entry);
                if is_disabled(own) {
                    continue;
                }
                igp.unknown.extend(self.others(entry).chain(self.others(own)));
                let cost = match own.count(if own_topology { "ipv6-unicast-metric" } else { "metric" })? {
                    Some(cost) => cost,
                    None => self.automatic_cost(node, index, 10),
                };
                igp.ports.push(self.port(
                    index,
                    family,
                    level,
                    cost.min(widest),
                    entry.has("passive") || own.has("passive"),
                    own,
                ));
            }
        }
        self.isis_exports(number, node, &mut igp)?;
        Ok(igp)
    }

    /// The export policy may also hold back IS-IS's own subnets, and pass routes from level 2 to level 1.
    fn isis_exports(&mut self, number: usize, node: &'a Node<'a>, igp: &mut Igp) -> Read<()> {
        let (Some(names), Some(name)) = (node.get("export"), node.setting("export")) else { return Ok(()) };
        let between_levels = self.chain(
            names,
            Place { family: Some(igp.family), ..Place::new(Use::Redistribute(Protocol::Isis), number) },
        )?;
        let has_level = |level| igp.ports.iter().any(|port| port.area == level && !port.passive);
        let joins_levels = has_level(1)
            && has_level(2)
            && [true, false].iter().any(|&result| may_return(between_levels.body(), result));
        self.doubts.extend(joins_levels.then_some((Reach::Levels, self.line(name))));
        let mut in_doubt = false;
        let direct = self.chain(names, Place::new(Use::Redistribute(Protocol::Connected), number))?;
        for port in &mut igp.ports {
            port.subnets.retain(|&(subnet, _)| {
                let rejected = direct::rejects(direct.body(), subnet, port.interface);
                in_doubt |= rejected.is_none();
                rejected != Some(true)
            });
        }
        igp.unknown.extend(in_doubt.then(|| self.line(name)));
        Ok(())
    }

    fn isis_area(&self, number: usize) -> Option<String> {
        self.interfaces.iter().filter(|interface| interface.vrf == number).find_map(|interface| {
            let (port, unit) = interface.name.rsplit_once('.')?;
            let net =
                self.root.at(&["interfaces", port, "unit", unit, "family", "iso", "address"])?.value()?;
            Some(isis_area(net.word))
        })
    }
}
