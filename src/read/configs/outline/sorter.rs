//! Follows a file's configuration modes, as the router's own parser does.

use std::net::Ipv6Addr;

use routeproof_model::bgp::config::{Protocol, Reach};

use super::{Block, ListKind, Outline, Process};
use crate::Error;
use crate::read::configs::statement::Statement;
use crate::read::configs::{Notes, harmless, interfaces};

/// The block that the next statement belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode<'a> {
    /// Before the first statement, or after `end`: a title or a terminal's output may stand here.
    Outside,
    Top,
    /// In a block that does not matter, whose first line has this indentation.
    Skipping(usize),
    /// In a VRF, whose static routes are not the default VRF's.
    Vrf,
    Interface(usize),
    Igp(Protocol),
    /// In an address family of an IGP, other than IPv4.
    OtherIgpFamily(Protocol),
    Bgp,
    Ipv4Family,
    OtherFamily {
        is_vrf: bool,
    },
    Template(bool, &'a str),
    RouteMap(&'a str, u32),
    AccessList(&'a str),
}

pub(super) struct Sorter<'a, 'o> {
    outline: &'o mut Outline<'a>,
    notes: &'o mut Notes,
    /// Whether indentation shows where blocks end, as in the output of IOS.
    indented: bool,
    mode: Mode<'a>,
}

impl<'a, 'o> Sorter<'a, 'o> {
    pub(super) fn new(outline: &'o mut Outline<'a>, indented: bool, notes: &'o mut Notes) -> Self {
        Self { outline, notes, indented, mode: Mode::Outside }
    }

    /// Returns whether the statement matters.
    pub(super) fn sort(&mut self, statement: Statement<'a>) -> Result<bool, Error> {
        if matches!(self.mode, Mode::Skipping(indent) if statement.indent() > indent) || self.leave(statement)
        {
            return Ok(false);
        }
        if let Some(kept) = self.open(statement)? {
            return Ok(kept);
        }
        let at_margin = statement.indent() == 0;
        let in_block = !matches!(self.mode, Mode::Outside | Mode::Top | Mode::Skipping(_));
        if (at_margin || !self.indented) && self.starts_harmless_block(statement, in_block) {
            let is_vrf = !self.outline.dialect.is_ios() && statement.starts_with_any("vrf");
            self.mode = if is_vrf { Mode::Vrf } else { Mode::Skipping(statement.indent()) };
            return Ok(false);
        }
        match self.inside(statement)? {
            Some(kept) => Ok(kept),
            None if statement.starts_with_any(harmless::GLOBAL) => Ok(false),
            None => Ok(self.unknown(statement)),
        }
    }

    fn starts_harmless_block(&self, statement: Statement, in_block: bool) -> bool {
        if in_block
            && statement.starts_with_any(
                "vrf forwarding, ip vrf forwarding, template peer-policy, template peer-session",
            )
        {
            return false;
        }
        let is_bare = statement.count() <= 2 && !in_block && statement.starts_with_any(harmless::BARE_BLOCKS);
        let by_margin = self.outline.dialect.is_ios()
            && (self.indented || !in_block)
            && statement.starts_with_any(harmless::GLOBAL);
        by_margin || is_bare || (!statement.negated && statement.starts_with_any(harmless::BLOCKS))
    }

    fn unknown(&mut self, statement: Statement<'a>) -> bool {
        let is_routing = statement
            .starts_with_any("neighbor, network, redistribute, bgp, address-family, aggregate-address");
        let skipped = match self.mode {
            Mode::Outside => !is_routing && !statement.starts_with_any("ip"),
            Mode::Skipping(_) => !self.indented,
            Mode::Vrf => true,
            _ => false,
        };
        if !skipped {
            self.outline.unsupported.push((Reach::Everything, statement));
        }
        !skipped
    }

    /// Handles `end`, `exit` and their like.
    fn leave(&mut self, statement: Statement) -> bool {
        let word = statement.peek().unwrap_or_default();
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        let leaves_part = word.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("exit-"));
        self.mode = match self.mode {
            _ if !(is("end") || is("exit") || is("quit") || leaves_part) => return false,
            _ if is("end") => Mode::Outside,
            Mode::Ipv4Family | Mode::OtherFamily { .. } | Mode::Template(..) if !is("exit-vni") => Mode::Bgp,
            Mode::OtherIgpFamily(protocol) => Mode::Igp(protocol),
            mode if leaves_part && mode != Mode::Vrf => mode,
            _ => Mode::Top,
        };
        true
    }

    /// Handles the statements that stand outside any block and matter. They end the current block.
    fn open(&mut self, mut statement: Statement<'a>) -> Result<Option<bool>, Error> {
        let whole = statement;
        let may_be_route = statement.starts_with_any("ip route, ip prefix-list, ip access-list, router");
        if may_be_route && statement.starts_with_any(harmless::GLOBAL) {
            return Ok(None);
        }
        if self.mode == Mode::Vrf && statement.starts_with_any("ip route, ip nht, ip router-id, ip protocol")
        {
            return Ok(Some(false));
        }
        let in_igp = matches!(self.mode, Mode::Igp(_));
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
        } else if statement.starts_with_any("ip nht, ip router-id")
            || (!in_igp && statement.starts_with_any("router-id"))
        {
            if matches!(self.mode, Mode::Skipping(_)) && statement.starts_with_any("router-id") {
                return Ok(Some(false));
            }
            self.outline.settings.push(statement);
            Mode::Top
        } else if statement.starts_with_any("ip protocol") && !statement.starts_with_any(harmless::GLOBAL) {
            self.outline.unsupported.push((Reach::Underlay, statement));
            Mode::Top
        } else {
            return Ok(None);
        };
        self.mode = mode;
        Ok(Some(!matches!(mode, Mode::Skipping(_))))
    }

    fn interface(&mut self, mut statement: Statement<'a>) -> Result<Mode<'a>, Error> {
        let head = statement;
        let name = interfaces::name(&mut statement, self.outline.dialect)?;
        if head.negated {
            self.outline.interfaces.shift_remove(&name);
            return Ok(Mode::Top);
        } else if name.starts_with("range") || (statement.eat("vrf") && !statement.eat("default")) {
            return Ok(Mode::Skipping(head.indent()));
        }
        let entry = self.outline.interfaces.entry(name);
        let index = entry.index();
        entry.or_insert_with(|| Block::new(head));
        Ok(Mode::Interface(index))
    }

    fn router(&mut self, mut statement: Statement<'a>) -> Result<Mode<'a>, Error> {
        let skip = Mode::Skipping(statement.indent());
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
            return Ok(Some(Mode::AccessList(name)));
        } else if !statement.starts_with_any("description, remark") {
            let list = self.outline.lists.entry((kind, name)).or_default();
            list.expanded = expanded || (!standard && name.parse::<u32>().is_ok_and(|number| number >= 100));
            list.entries.push(statement);
        }
        Ok(Some(Mode::Top))
    }

    /// Adds a statement to the current block. `None` if it is not one of that block's.
    fn inside(&mut self, mut statement: Statement<'a>) -> Result<Option<bool>, Error> {
        let outline = &mut *self.outline;
        let (body, harmless, known) = match self.mode {
            Mode::Outside | Mode::Top | Mode::Skipping(_) | Mode::Vrf => return Ok(None),
            Mode::Bgp | Mode::Ipv4Family | Mode::OtherFamily { .. } | Mode::Template(..) => {
                return self.inside_bgp(statement);
            }
            Mode::OtherIgpFamily(_) => return Ok(Some(false)),
            Mode::Interface(_)
                if statement.starts_with_any("neighbor, network, redistribute") && !self.indented =>
            {
                return Ok(None);
            }
            Mode::Interface(_) if !statement.starts_with_any(harmless::INTERFACE_MATTERS) => {
                return Ok(Some(false));
            }
            Mode::Interface(index) => {
                (Some(&mut outline.interfaces[index].body), harmless::INTERFACE, harmless::INTERFACE_MATTERS)
            }
            Mode::Igp(protocol)
                if statement.starts_with_any("address-family")
                    && (statement.count() > 3 || !statement.eat("address-family ipv4")) =>
            {
                self.mode = Mode::OtherIgpFamily(protocol);
                return Ok(Some(false));
            }
            Mode::Igp(_) if statement.is_done() || statement.eat("unicast") => return Ok(Some(false)),
            Mode::Igp(protocol) => (
                outline.igps.get_mut(&protocol).map(|block| &mut block.body),
                harmless::IGP,
                "version, network, auto-summary, auto-cost",
            ),
            Mode::RouteMap(name, sequence) => {
                let clause = outline.route_maps.get_mut(name).and_then(|clauses| clauses.get_mut(&sequence));
                (clause.map(|(_, block)| &mut block.body), harmless::ROUTE_MAP, "match, set, call")
            }
            Mode::AccessList(name) => (
                Some(&mut outline.lists.entry((ListKind::Access, name)).or_default().entries),
                "remark",
                "permit, deny",
            ),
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
            _ if statement.starts_with_any(harmless::BGP)
                && !statement.rest().ends_with("equal-cluster-length") =>
            {
                return Ok(Some(false));
            }
            _ if !statement.starts_with_any("bgp, network, auto-summary")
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
