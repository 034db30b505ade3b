//! `neighbor` statements, with peer-groups and templates.

use std::hash::BuildHasher;
use std::net::{Ipv4Addr, Ipv6Addr};

use routeproof_model::bgp::config::{
    AllowOwnAs, Filters, Line, LocalAs, Neighbor, NextHopMode, Password, Peer, Reach, RemoteAs,
    RemovePrivate, SessionOptions,
};
use rustc_hash::FxBuildHasher;

use super::names::Names;
use super::outline::{ListKind, Process};
use super::statement::Statement;
use crate::Error;

/// How deep templates may inherit, which is IOS's own limit.
const MAX_INHERITANCE: usize = 8;

/// What `router bgp` sets for all its neighbours.
#[derive(Clone, Copy)]
pub(super) struct Defaults {
    pub(super) active: bool,
    pub(super) shut_down: bool,
    pub(super) multihop: Option<u8>,
}

/// A neighbour while its statements are applied.
struct Draft<'a> {
    neighbor: Neighbor,
    has_as: bool,
    active: bool,
    shut_down: bool,
    /// By direction and kind, the last statement that names a filter. Earlier ones may name undefined lists.
    filters: [[Option<Statement<'a>>; 4]; 2],
}

const FILTER_KINDS: [&str; 4] = ["prefix-list", "distribute-list", "filter-list", "route-map"];

impl<'a> Names<'_, 'a> {
    /// The neighbours that are active for IPv4.
    pub(super) fn neighbors(
        &mut self,
        process: &Process<'a>,
        defaults: Defaults,
        unsupported: &mut Vec<(Reach, Line)>,
    ) -> Result<Vec<Neighbor>, Error> {
        let mut neighbors = Vec::new();
        for (&name, statements) in &process.neighbors {
            let Some(first) = statements.first() else { continue };
            let is_group = statements.iter().any(|one| one.count() == 1 && one.starts_with_any("peer-group"));
            let peer = if let Ok(address) = name.parse() {
                Peer::Address(address)
            } else if name.parse::<Ipv6Addr>().is_ok() {
                let active = defaults.active && !self.outline.dialect.is_ios();
                let neighbor = self.neighbor(
                    process,
                    name,
                    Peer::Interface(name.to_owned()),
                    Defaults { active, ..defaults },
                )?;
                unsupported.extend(neighbor.map(|neighbor| (Reach::Everything, neighbor.line)));
                continue;
            } else if is_group {
                continue;
            } else if name.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
                return Err(first.error(format!("`{name}` is not an IPv4 address")));
            } else if !statements.iter().any(|one| one.starts_with_any("interface")) {
                return Err(first.error(format!(
                    "`{}` is neither an address nor a declared peer-group",
                    name.escape_debug()
                )));
            } else if self.ports.find_or_add(name).is_some() {
                Peer::Interface(name.to_owned())
            } else {
                continue;
            };
            neighbors.extend(self.neighbor(process, name, peer, defaults)?);
        }
        Ok(neighbors)
    }

    /// A neighbour or peer-group, with what it inherits. `None` if it carries no IPv4 routes.
    pub(super) fn neighbor(
        &mut self,
        process: &Process<'a>,
        name: &str,
        peer: Peer,
        defaults: Defaults,
    ) -> Result<Option<Neighbor>, Error> {
        let own = process.neighbors.get(name).map_or(&[][..], |all| all);
        let Some(head) = own
            .iter()
            .find(|one| one.starts_with_any("remote-as, peer-group, interface, inherit"))
            .or(own.first())
        else {
            return Ok(None);
        };
        let mut statements = Vec::new();
        inherit(process, own, MAX_INHERITANCE, &mut statements)?;
        let sends = !self.outline.dialect.is_ios();
        let neighbor = Neighbor {
            peer,
            remote_as: RemoteAs::Any,
            source: None,
            multihop: defaults.multihop,
            passive: false,
            password: None,
            description: String::new(),
            options: SessionOptions {
                sends_communities: sends,
                sends_large_communities: sends,
                ..SessionOptions::default()
            },
            import: Filters::default(),
            export: Filters::default(),
            default_route: None,
            unsupported: Vec::new(),
            line: head.line(),
        };
        let mut draft = Draft {
            neighbor,
            has_as: false,
            active: defaults.active,
            shut_down: defaults.shut_down,
            filters: Default::default(),
        };
        for mut statement in statements {
            let known = self.session_setting(&mut draft, &mut statement)?
                || self.route_setting(&mut draft, &mut statement)?;
            // Turning off what is not modelled, and was never on, changes nothing.
            draft.neighbor.unsupported.extend((!known && !statement.negated).then(|| statement.line()));
        }
        if !draft.has_as {
            self.notes.warnings.push(
                head.warning(format!("{} has no remote-as, so the router ignores it", name.escape_debug())),
            );
        }
        if !draft.has_as || !draft.active || draft.shut_down {
            return Ok(None);
        }
        let Draft { mut neighbor, filters: [import, export], .. } = draft;
        neighbor.import = self.filters(import, &mut neighbor.unsupported)?;
        neighbor.export = self.filters(export, &mut neighbor.unsupported)?;
        Ok(Some(neighbor))
    }

    /// Applies a statement that decides whether the session comes up. Returns whether it is one.
    fn session_setting(&mut self, draft: &mut Draft, statement: &mut Statement) -> Result<bool, Error> {
        let (neighbor, on) = (&mut draft.neighbor, !statement.negated);
        if statement.eat("interface") && matches!(neighbor.peer, Peer::Interface(_)) {
            statement.eat("v6only");
        }
        if statement.eat("remote-as") {
            draft.has_as = on;
            let named =
                [("internal", RemoteAs::Internal), ("external", RemoteAs::External), ("auto", RemoteAs::Any)];
            let named = named.into_iter().find(|(word, _)| !on || statement.eat(word));
            neighbor.remote_as =
                named.map_or_else(|| statement.asn().map(RemoteAs::Number), |(_, remote)| Ok(remote))?;
        } else if statement.eat("activate") {
            draft.active = on;
        } else if statement.eat("shutdown") {
            draft.shut_down = on;
        } else if statement.eat("update-source") {
            neighbor.source = if on { Some(self.source(statement)?) } else { None };
        } else if statement.eat_any("ebgp-multihop, ttl-security hops") {
            neighbor.multihop = Some(statement.take_value().unwrap_or(u8::MAX)).filter(|_| on);
        } else if statement.eat_any("disable-connected-check, enforce-multihop") {
            neighbor.multihop = neighbor.multihop.or(on.then_some(1));
        } else if statement.eat_any("passive, transport connection-mode passive") {
            neighbor.passive = on;
        } else if statement.eat("password") {
            let encrypted =
                statement.count() > 1 && statement.take_value::<u8>().is_some_and(|kind| kind > 0);
            neighbor.password = on.then(|| {
                if encrypted {
                    Password::Encrypted
                } else {
                    Password::Clear(FxBuildHasher.hash_one(statement.rest()))
                }
            });
        } else if statement.eat("description") {
            statement.rest().clone_into(&mut neighbor.description);
        } else {
            return Ok(statement.is_done()
                || statement.eat_any("peer-group, inherit, solo, transport connection-mode active"));
        }
        Ok(true)
    }

    fn source(&self, statement: &mut Statement) -> Result<Result<Ipv4Addr, ()>, Error> {
        let interfaces = &self.ports.interfaces;
        Ok(match statement.take_value::<Ipv4Addr>() {
            Some(address) => {
                interfaces.iter().flat_map(|one| &one.addresses).find(|own| own.addr() == address)
            }
            None => self.ports.named(statement)?.and_then(|index| interfaces[index].addresses.first()),
        }
        .map(|own| own.addr())
        .ok_or(()))
    }

    /// Applies a statement that changes routes. Returns whether it is one that is modelled.
    fn route_setting(&mut self, draft: &mut Draft<'a>, statement: &mut Statement<'a>) -> Result<bool, Error> {
        let (options, on) = (&mut draft.neighbor.options, !statement.negated);
        let next_hop = |mode| if on { mode } else { NextHopMode::Usual };
        if let Some(kind) = FILTER_KINDS.iter().position(|kind| statement.eat(kind)) {
            let direction = statement
                .last()
                .and_then(|word| ["in", "out"].iter().position(|known| word.eq_ignore_ascii_case(known)));
            let direction = direction.filter(|_| !on || statement.count() == 2);
            let direction =
                direction.ok_or_else(|| statement.error("a name and then `in` or `out` should follow"))?;
            draft.filters[direction][kind] = on.then_some(*statement);
            return Ok(true);
        } else if statement.eat("route-reflector-client") {
            options.client = on;
        } else if statement.eat("next-hop-self") {
            options.next_hop = next_hop(if statement.eat_any("all, force") {
                NextHopMode::AlwaysOwn
            } else {
                NextHopMode::Own
            });
        } else if statement.eat("next-hop-unchanged") {
            options.next_hop = next_hop(NextHopMode::Unchanged);
        } else if statement.eat("attribute-unchanged") && !statement.is_done() {
            while let Some(word) = ["next-hop", "med"].into_iter().find(|word| statement.eat(word)) {
                if word == "med" {
                    options.keeps_med = on
                } else {
                    options.next_hop = next_hop(NextHopMode::Unchanged)
                }
            }
        } else if statement.eat("send-community") {
            let (large, all) = (statement.eat("large"), statement.eat("all"));
            statement.eat_any("standard, both");
            options.sends_communities = if large { options.sends_communities } else { on };
            options.sends_large_communities = if large || all || self.outline.dialect.is_ios() {
                on
            } else {
                options.sends_large_communities
            };
        } else if statement.eat("weight") {
            options.weight = if on {
                Some((statement.value::<u16>("a weight from 0 to 65535")?.into(), statement.line()))
            } else {
                None
            };
        } else if statement.eat("allowas-in") {
            let times = statement.take_value().filter(|&times| times <= 10);
            let allowed = if statement.eat("origin") {
                AllowOwnAs::AsOrigin
            } else {
                AllowOwnAs::Times(times.unwrap_or(3))
            };
            options.allow_own_as = on.then_some(allowed);
        } else if statement.eat("local-as") {
            let asn = if on { Some(statement.asn()?) } else { None };
            options.local_as = asn.map(|asn| LocalAs {
                asn,
                no_prepend: statement.eat("no-prepend"),
                replace: statement.eat("replace-as"),
            });
            return Ok(statement.is_done()
                && asn.is_none_or(|asn| draft.neighbor.remote_as != RemoteAs::Number(asn)));
        } else if statement.eat("as-override") {
            options.as_override = on;
        } else if statement.eat("remove-private-as") {
            options.remove_private = on
                .then_some(RemovePrivate { all: statement.eat("all"), replace: statement.eat("replace-as") });
        } else if statement.eat("sender-as-path-loop-detection") {
            options.checks_loops = on;
        } else if statement.eat("default-originate") {
            let map = (on && statement.eat("route-map")).then(|| self.route_map(statement)).transpose()?;
            draft.neighbor.default_route = on.then(|| (map, statement.line()));
        } else {
            return Ok(false);
        }
        Ok(statement.is_done())
    }

    fn filters(
        &mut self,
        named: [Option<Statement<'a>>; 4],
        unsupported: &mut Vec<Line>,
    ) -> Result<Filters, Error> {
        let [prefix_list, access_list, path_list, route_map] = named;
        let mut filters = Filters::default();
        for (kind, statement) in [(ListKind::Prefix, prefix_list), (ListKind::Access, access_list)] {
            let Some(mut statement) = statement else { continue };
            filters
                .prefixes
                .extend(self.prefix_filter(kind, &mut statement)?.map_err(|line| unsupported.push(line)));
        }
        if let Some(mut statement) = path_list {
            filters.paths = self.path_list(&mut statement)?.map_err(|line| unsupported.push(line)).ok();
        }
        filters.map = route_map.map(|mut statement| self.route_map(&mut statement)).transpose()?;
        Ok(filters)
    }
}

/// Lists what a neighbour inherits, and then its own statements, so that the later one wins.
fn inherit<'a>(
    process: &Process<'a>,
    own: &[Statement<'a>],
    depth: usize,
    all: &mut Vec<Statement<'a>>,
) -> Result<(), Error> {
    for mut statement in own.iter().copied().filter(|statement| !statement.negated) {
        statement.eat_any("interface v6only, interface");
        let parent = if statement.eat("peer-group") && !statement.is_done() {
            process.neighbors.get(statement.word("a peer-group")?)
        } else if statement.eat("inherit") {
            let is_policy = statement.next().is_some_and(|kind| kind.starts_with("peer-p"));
            process.templates.get(&(is_policy, statement.word("a template")?))
        } else {
            continue;
        };
        let parent = parent.ok_or_else(|| statement.error("no such peer-group or template is defined"))?;
        if depth == 0 || all.len() > 10_000 {
            return Err(statement.error(format!(
                "inheritance runs in a circle, or deeper than the limit of {MAX_INHERITANCE}"
            )));
        }
        inherit(process, parent, depth - 1, all)?;
    }
    all.extend(own);
    Ok(())
}
