//! The statements that stand outside any block, and those that open one.

use crate::bgp::config::{Protocol, Reach};
use itertools::Itertools;

use super::{Mode, Sorter, ranges};
use crate::Error;
use crate::read::outline::{Block, ListKind, Process};
use crate::read::statement::Statement;
use crate::read::{harmless, interfaces};

impl<'a> Sorter<'a, '_> {
    /// Handles the statements that stand outside any block and matter. They end the current block.
    pub(super) fn open(&mut self, mut statement: Statement<'a>) -> Result<Option<bool>, Error> {
        let whole = statement;
        if statement.starts_with_any(harmless::LOOKALIKES) {
            return Ok(Some(false));
        }
        if self.mode == Mode::Vrf && statement.starts_with_any("ip route, ip nht, ip router-id, ip protocol")
        {
            return Ok(Some(false));
        }
        let in_igp = matches!(self.mode, Mode::Igp(_));
        let in_bgp = matches!(self.mode, Mode::Bgp | Mode::Ipv4Family | Mode::OtherFamily { .. });
        let mode = if statement.eat("interface") {
            self.interface(statement)?
        } else if statement.eat("router") {
            self.router(statement)?
        } else if statement.eat("route-map") && !matches!(self.mode, Mode::Template(..)) {
            self.route_map(statement)?
        } else if let Some(mode) = self.list(whole)? {
            mode
        } else if statement.eat("ip route") {
            self.outline.statics.push(statement);
            Mode::Top
        } else if statement.starts_with_any("ip nht, ip router-id, ip protocol")
            || (!in_bgp && statement.starts_with_any("bgp suppress-fib-pending"))
            || (!in_igp && statement.starts_with_any("router-id"))
        {
            if matches!(self.mode, Mode::Skipping(_)) && statement.starts_with_any("router-id") {
                return Ok(Some(false));
            }
            self.outline.settings.push(statement);
            Mode::Top
        } else {
            return Ok(None);
        };
        self.mode = mode;
        Ok(Some(!matches!(mode, Mode::Skipping(_))))
    }

    fn interface(&mut self, mut statement: Statement<'a>) -> Result<Mode<'a>, Error> {
        let head = statement;
        let dialect = self.outline.dialect;
        let names = if dialect.is_ios() && statement.eat("range") {
            let Some(members) = ranges::members(&statement.join(" ")) else {
                self.outline.unsupported.push((Reach::Everything, head));
                return Ok(Mode::Skipping(head.indent()));
            };
            members.iter().map(|member| interfaces::full_name(member)).collect()
        } else {
            vec![interfaces::name(&mut statement, dialect)?]
        };
        if head.negated {
            names.iter().for_each(|name| drop(self.outline.interfaces.shift_remove(name)));
            return Ok(Mode::Top);
        } else if statement.eat("vrf") && !statement.eat("default") {
            return Ok(Mode::Skipping(head.indent()));
        }
        self.interfaces.clear();
        for name in names {
            let entry = self.outline.interfaces.entry(name);
            self.interfaces.push(entry.index());
            entry.or_insert_with(|| Block::new(head));
        }
        self.count_copies(head)?;
        Ok(Mode::Interface)
    }

    fn router(&mut self, mut statement: Statement<'a>) -> Result<Mode<'a>, Error> {
        let skip = Mode::Skipping(statement.indent());
        if statement.starts_with_any(harmless::ROUTERS) {
            return Ok(skip);
        }
        let protocol =
            Protocol::IGPS.into_iter().chain([Protocol::Bgp]).find(|one| statement.eat(one.keyword()));
        let mut options = statement.skip_while(|word| !["vrf", "view"].contains(word));
        if options.nth(1).is_some_and(|name| name != "default") {
            self.notes
                .not_covered
                .extend((protocol == Some(Protocol::Bgp)).then(|| "BGP in VRFs".to_owned()));
            return Ok(skip);
        }
        match protocol {
            Some(Protocol::Bgp) if statement.negated => self.outline.bgp = None,
            Some(Protocol::Bgp) => {
                let known = self.outline.bgp.as_ref().map(|process| process.asn);
                let asn = known.filter(|_| statement.is_done()).map_or_else(|| statement.asn(), Ok)?;
                if let Some(known) = known.filter(|&known| known != asn) {
                    return Err(statement.error(format!("the router already runs BGP as AS {known}")));
                }
                let (block, neighbors, templates) =
                    (Block::new(statement), Default::default(), Default::default());
                self.outline.bgp.get_or_insert(Process { asn, block, neighbors, templates });
                return Ok(Mode::Bgp);
            }
            Some(protocol) if statement.negated => drop(self.outline.igps.remove(&protocol)),
            Some(protocol)
                if self.outline.igps.entry(protocol).or_insert_with(|| Block::new(statement)).head.peek()
                    == statement.peek() =>
            {
                return Ok(Mode::Igp(protocol));
            }
            // Another protocol, or a second process.
            _ => {
                let is_protocol = protocol.is_some()
                    || statement.starts_with_any("eigrp, igrp, babel, openfabric, odr, lisp, nhrp");
                self.outline
                    .unsupported
                    .push((if is_protocol { Reach::Underlay } else { Reach::Everything }, statement));
                return Ok(skip);
            }
        }
        Ok(Mode::Top)
    }

    fn route_map(&mut self, mut statement: Statement<'a>) -> Result<Mode<'a>, Error> {
        let name = statement.word("a route-map's name")?;
        if statement.eat("optimization") {
            return Ok(Mode::Top);
        }
        let permit = !statement.eat("deny");
        statement.eat("permit");
        let sequence = (!statement.is_done())
            .then(|| statement.value("permit, deny or a sequence number"))
            .transpose()?;
        if statement.negated {
            let clauses = self.outline.route_maps.entry(name).or_default();
            clauses.retain(|&known, _| sequence.is_some_and(|removed| removed != known));
            return Ok(Mode::Top);
        }
        let sequence = sequence.unwrap_or(10);
        let clause = self
            .outline
            .route_maps
            .entry(name)
            .or_default()
            .entry(sequence)
            .or_insert_with(|| (permit, Block::new(statement)));
        // FRR starts a clause afresh when its action changes.
        if clause.0 != permit && !self.outline.dialect.is_ios() {
            clause.1 = Block::new(statement);
        }
        clause.0 = permit;
        Ok(Mode::RouteMap(name, sequence))
    }

    fn list(&mut self, mut statement: Statement<'a>) -> Result<Option<Mode<'a>>, Error> {
        let opens_block = statement.eat("ip access-list");
        let kind = if opens_block || statement.eat("access-list") {
            ListKind::Access
        } else if statement.eat("ip prefix-list") {
            ListKind::Prefix
        } else if statement.eat_any("ip as-path access-list, bgp as-path access-list") {
            ListKind::Path
        } else if statement.eat_any("ip community-list, bgp community-list") {
            ListKind::Community
        } else if statement.eat_any("ip large-community-list, bgp large-community-list") {
            ListKind::LargeCommunity
        } else {
            return Ok(None);
        };
        let typed = opens_block || matches!(kind, ListKind::Community | ListKind::LargeCommunity);
        let has_name_after =
            typed && statement.clone().nth(1).is_some_and(|word| !["seq", "permit", "deny"].contains(&word));
        let expanded = has_name_after && statement.eat("expanded");
        let standard = has_name_after && statement.eat_any("standard, extended");
        let name = statement.word("a list's name")?;
        if statement.negated && statement.is_done() {
            self.outline.lists.remove(&(kind, name));
        } else if opens_block {
            return Ok(Some(Mode::List(kind, name)));
        } else if statement.starts_with_any("description, remark") {
            self.outline.lists.entry((kind, name)).or_default();
        } else {
            let list = self.outline.lists.entry((kind, name)).or_default();
            list.expanded = expanded || (!standard && name.parse::<u32>().is_ok_and(|number| number >= 100));
            if typed && statement.is_done() {
                return Ok(Some(Mode::List(kind, name)));
            }
            list.entries.push(statement);
        }
        Ok(Some(Mode::Top))
    }
}
