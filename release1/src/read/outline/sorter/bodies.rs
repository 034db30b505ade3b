//! The statements inside blocks.

use std::net::Ipv6Addr;

use crate::bgp::config::{Dialect, Vendor};

use super::{Mode, Sorter};
use crate::Error;
use crate::read::harmless;
use crate::read::statement::Statement;

/// Statements that end an interface, where all else that is not known is skipped.
const NOT_OF_INTERFACES: &str = "bgp, ip default-network, ip import-table, neighbor, network, redistribute";

impl<'a> Sorter<'a, '_> {
    /// Adds a statement to the current block. `None` if it is not one of that block's.
    pub(super) fn inside(&mut self, mut statement: Statement<'a>) -> Result<Option<bool>, Error> {
        let outline = &mut *self.outline;
        let (body, harmless, known) = match self.mode {
            Mode::Outside | Mode::Top | Mode::Skipping(_) | Mode::Vrf => return Ok(None),
            Mode::Bgp | Mode::Ipv4Family | Mode::OtherFamily { .. } | Mode::Template(..) => {
                return self.inside_bgp(statement);
            }
            Mode::OtherIgpFamily(_) => return Ok(Some(false)),
            Mode::Interface if statement.starts_with_any(NOT_OF_INTERFACES) => {
                return Ok(None);
            }
            Mode::Interface if !statement.starts_with_any(harmless::INTERFACE_MATTERS) => {
                return Ok(Some(false));
            }
            Mode::Interface if statement.starts_with_any(harmless::INTERFACE) => return Ok(Some(false)),
            Mode::Interface => {
                self.interfaces.iter().for_each(|&index| outline.interfaces[index].body.push(statement));
                self.count_copies(statement)?;
                return Ok(Some(!statement.starts_with_any("description")));
            }
            Mode::Igp(protocol)
                if statement.starts_with_any("address-family")
                    && (statement.count() > 3 || !statement.eat("address-family ipv4")) =>
            {
                self.mode = Mode::OtherIgpFamily(protocol);
                return Ok(Some(false));
            }
            Mode::Igp(_) if statement.is_done() || statement.eat("unicast") => return Ok(Some(false)),
            Mode::Igp(_)
                if statement.starts_with_any("max-metric") && statement.rest().contains("on-startup") =>
            {
                return Ok(Some(false));
            }
            Mode::Igp(protocol) => (
                outline.igps.get_mut(&protocol).map(|block| &mut block.body),
                harmless::IGP,
                "version, network, auto-summary, auto-cost",
            ),
            Mode::RouteMap(name, sequence) => {
                let clause = outline.route_maps.get_mut(name).and_then(|clauses| clauses.get_mut(&sequence));
                (clause.map(|(_, block)| &mut block.body), harmless::ROUTE_MAP, "match, set, call")
            }
            Mode::List(kind, name) => {
                (Some(&mut outline.lists.entry((kind, name)).or_default().entries), "remark", "permit, deny")
            }
        };
        if statement.starts_with_any(harmless) {
            return Ok(Some(false));
        } else if !statement.starts_with_any(known) && statement.starts_with_any(harmless::GLOBAL) {
            return Ok(None);
        }
        body.into_iter().for_each(|body| body.push(statement));
        Ok(Some(!statement.starts_with_any("description")))
    }

    fn inside_bgp(&mut self, mut statement: Statement<'a>) -> Result<Option<bool>, Error> {
        if statement.eat("address-family") {
            self.mode = self.family(statement);
            return Ok(Some(false));
        }
        let dialect = self.outline.dialect;
        let Some(process) = &mut self.outline.bgp else { return Ok(None) };
        for (is_policy, phrase) in [(true, "template peer-policy"), (false, "template peer-session")] {
            if statement.eat(phrase) {
                self.mode = Mode::Template(is_policy, statement.word("a template's name")?);
                return Ok(Some(true));
            }
        }
        let name = statement.eat("neighbor").then(|| statement.word("a neighbour")).transpose()?;
        let of_session = "remote-as, interface, update-source, ebgp-multihop, shutdown, local-as, password";
        let settings = match (self.mode, name) {
            // FRR takes a statement that a family does not know as one of `router bgp`.
            (Mode::OtherFamily { is_vrf }, _)
                if is_vrf || name.is_none() || !statement.starts_with_any(of_session) =>
            {
                return Ok(Some(false));
            }
            (_, Some(name)) if statement.negated && statement.is_done() => {
                return Ok(Some(process.neighbors.shift_remove(name).is_some()));
            }
            (_, Some(name)) => {
                self.notes.not_covered.extend(name.parse::<Ipv6Addr>().is_ok().then(|| "IPv6".to_owned()));
                process.neighbors.entry(name).or_default()
            }
            (Mode::Template(is_policy, name), None) => {
                process.templates.entry((is_policy, name)).or_default()
            }
            _ if statement.starts_with_any(harmless::BGP) && !multipath_matters(statement, dialect) => {
                return Ok(Some(false));
            }
            _ if !statement.starts_with_any("bgp, network, auto-summary, table-map")
                && statement.starts_with_any(harmless::GLOBAL) =>
            {
                return Ok(None);
            }
            _ => {
                process.block.body.push(statement);
                return Ok(Some(true));
            }
        };
        let is_harmless = statement.starts_with_any(harmless::NEIGHBOR);
        settings.extend((!is_harmless).then_some(statement));
        Ok(Some(!is_harmless && !statement.starts_with_any("description")))
    }

    fn family(&mut self, mut statement: Statement) -> Mode<'a> {
        let is_vrf = statement.clone().any(|word| word.eq_ignore_ascii_case("vrf"));
        let name = statement.rest().to_ascii_lowercase();
        if statement.eat("ipv4") && !is_vrf && (statement.is_done() || statement.eat("unicast")) {
            return Mode::Ipv4Family;
        }
        self.notes.not_covered.insert(match () {
            () if is_vrf => "BGP in VRFs".to_owned(),
            () if name.starts_with("ipv6") => "IPv6".to_owned(),
            () => format!("address-family {}", name.replace(|c: char| !c.is_ascii_graphic(), " ")),
        });
        Mode::OtherFamily { is_vrf }
    }
}

/// Whether a multipath setting changes the best route, or merges all equal routes into the one that is sent.
fn multipath_matters(statement: Statement, dialect: Dialect) -> bool {
    match statement.last() {
        Some("equal-cluster-length" | "as-set") => true,
        last => {
            dialect.vendor == Vendor::Quagga
                && statement.starts_with_any("maximum-paths")
                && last != Some("1")
        }
    }
}
