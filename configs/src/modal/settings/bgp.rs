//! The `router bgp` block, sorted by VRF, neighbour and address family.

use std::collections::BTreeSet;
use std::net::IpAddr;

use indexmap::IndexMap;
use routeproof_files::InputError;
use routeproof_routers::config::{Carrier, Family};

use crate::modal::syntax::{Node, Statement};

/// The part of `router bgp` that a statement stands in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::modal) enum Scope {
    Process,
    Family(Family, Carrier),
    Evpn,
    /// A family that carries no unicast prefix.
    Other,
}

/// Whose settings some statements are.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    /// A neighbour or a peer-group. An address is in one spelling.
    Neighbor(String),
    /// A template, by the last word of the statement that opens it and by its name.
    Template(&'static str, String),
}

impl Owner {
    pub(super) fn neighbor(name: &str) -> Self {
        Self::Neighbor(name.parse::<IpAddr>().map_or_else(|_| name.to_owned(), |address| address.to_string()))
    }

    /// The template that `template KIND NAME` opens, or that `inherit KIND NAME` names.
    pub(super) fn template(mut statement: Statement) -> Result<Self, InputError> {
        let kind = statement.key.rsplit(' ').next().unwrap_or_default();
        Ok(Self::Template(kind, statement.word("a template's name")?.to_owned()))
    }
}

pub(in crate::modal) type Scoped<'a> = (Scope, Statement<'a>);

/// BGP in one VRF.
#[derive(Clone, Debug)]
pub(in crate::modal) struct Process<'a> {
    pub(in crate::modal) asn: u32,
    pub(in crate::modal) head: Statement<'a>,
    pub(in crate::modal) statements: Vec<Scoped<'a>>,
    /// Those of them that start with `bgp default`.
    pub(super) defaults: Vec<Statement<'a>>,
    /// The statements about neighbours that the router rejects, since nothing has made the neighbour yet.
    pub(in crate::modal) premature: Vec<Statement<'a>>,
    pub(super) owners: IndexMap<Owner, Vec<Scoped<'a>>>,
}

impl<'a> Process<'a> {
    pub(in crate::modal) fn new(asn: u32, head: Statement<'a>) -> Self {
        Self {
            asn,
            head,
            statements: Vec::new(),
            defaults: Vec::new(),
            premature: Vec::new(),
            owners: IndexMap::new(),
        }
    }

    /// The statements about all neighbours, groups and templates.
    pub(in crate::modal) fn neighbor_statements(&self) -> impl Iterator<Item = Statement<'a>> {
        self.owners.values().flatten().map(|entry| entry.1)
    }

    pub(super) fn add(
        &mut self,
        (owner, scope): Place,
        mut statement: Statement<'a>,
        needs_declaration: bool,
    ) -> Result<(), InputError> {
        let is_unlisted = statement.is_unlisted() && owner.is_none() && statement.eat("neighbor");
        let subject = if is_unlisted { Some(statement.word("a neighbour")?) } else { statement.subject };
        let Some(owner) = owner.cloned().or(subject.map(Owner::neighbor)) else {
            self.defaults.extend(statement.key.starts_with("bgp default").then_some(statement));
            let is_head = matches!(statement.key, "address-family" | "vrf");
            self.statements.extend((!is_head && scope != Scope::Other).then_some((scope, statement)));
            return Ok(());
        };
        let is_whole =
            statement.is_done() && (is_unlisted || matches!(statement.key, "neighbor" | "peer-group"));
        let is_address = subject.is_some_and(|name| name.parse::<IpAddr>().is_ok());
        let removes = (is_whole && !(is_address && statement.key == "peer-group"))
            || (statement.key == "remote-as" && is_address);
        let declares = match statement.key {
            "peer-group" if statement.is_done() => !is_address,
            "peer-group" => {
                // A group cannot join one, and a member cannot change its own.
                let known = self.owners.get(&owner).into_iter().flatten().map(|entry| entry.1);
                let mut groups = known.filter(|one| one.key == "peer-group");
                self.owners.contains_key(&Owner::neighbor(statement.peek().unwrap_or_default()))
                    && groups.all(|one| one.peek() == statement.peek())
            }
            "interface" => !is_address || self.owners.contains_key(&owner),
            key => key == "remote-as" || self.owners.contains_key(&owner),
        };
        if needs_declaration && !declares && statement.is_on() {
            self.premature.push(statement);
        } else if needs_declaration && !declares {
            // There is nothing to take back.
        } else if statement.negated
            && (removes || (needs_declaration && is_address && statement.key == "peer-group"))
        {
            self.owners.shift_remove(&owner);
        } else if !(is_unlisted && is_whole) {
            self.owners.entry(owner).or_default().push((scope, statement));
        }
        Ok(())
    }
}

/// The neighbour or template whose block a statement stands in, and its scope.
pub(super) type Place<'p> = (Option<&'p Owner>, Scope);
type Visit<'v, 'a> = dyn FnMut(&'a str, Place, Statement<'a>) -> Result<(), InputError> + 'v;

/// Visits each statement of the block with its VRF and its place.
pub(super) fn walk<'a>(
    node: &Node<'a>,
    vrf: &'a str,
    not_covered: &mut BTreeSet<String>,
    visit: &mut Visit<'_, 'a>,
) -> Result<(), InputError> {
    walk_part(&node.body, vrf, (None, Scope::Process), not_covered, visit)
}

fn walk_part<'a>(
    nodes: &[Node<'a>],
    vrf: &'a str,
    (owner, outer): Place,
    not_covered: &mut BTreeSet<String>,
    visit: &mut Visit<'_, 'a>,
) -> Result<(), InputError> {
    for &Node { head, ref body } in nodes {
        match head.key {
            "address-family" => {
                let (vrf, place) = (head.after("vrf").unwrap_or(vrf), (owner, scope(head, not_covered)?));
                // In a neighbour's block, naming a family activates it.
                visit(vrf, place, if owner.is_some() { head.implying("activate", "") } else { head })?;
                walk_part(body, vrf, place, not_covered, visit)?;
            }
            "vrf" => {
                let vrf = { head }.word("a VRF's name")?;
                visit(vrf, (None, outer), head)?;
                walk_part(body, vrf, (None, outer), not_covered, visit)?;
            }
            "neighbor" | "template peer" | "template peer-session" | "template peer-policy" => {
                let inner =
                    head.subject.map_or_else(|| Owner::template(head), |name| Ok(Owner::neighbor(name)))?;
                let place = (Some(&inner), Scope::Process);
                let mut rest = head;
                let remote = rest.eat("remote-as").then(|| head.implying("remote-as", rest.rest()));
                visit(vrf, place, remote.unwrap_or(head.implying("neighbor", "")))?;
                walk_part(body, vrf, place, not_covered, visit)?;
            }
            _ => visit(vrf, (owner, outer), head)?,
        }
    }
    Ok(())
}

fn scope(mut head: Statement, not_covered: &mut BTreeSet<String>) -> Result<Scope, InputError> {
    const OTHERS: [&str; 15] = [
        "multicast",
        "flowspec",
        "flow-spec",
        "mdt",
        "mvpn",
        "l2vpn",
        "vpls",
        "rtfilter",
        "rt-membership",
        "link-state",
        "sr-te",
        "sr-policy",
        "nsap",
        "path-selection",
        "unreachability",
    ];
    let names =
        |keyword: &str| head.take_while(|&word| word != "vrf").any(|word| word.eq_ignore_ascii_case(keyword));
    if names("evpn") {
        not_covered.insert("layer-2 routes".to_owned());
        return Ok(Scope::Evpn);
    } else if let Some(other) = OTHERS.into_iter().find(|other| names(other)) {
        not_covered.insert(other.to_owned());
        return Ok(Scope::Other);
    }
    let (family, carrier) = head
        .choose([
            ("ipv4", (Family::Ipv4, Carrier::Unicast)),
            ("ipv6", (Family::Ipv6, Carrier::Unicast)),
            ("vpnv4, vpn-ipv4", (Family::Ipv4, Carrier::Vpn)),
            ("vpnv6, vpn-ipv6", (Family::Ipv6, Carrier::Vpn)),
        ])
        .ok_or_else(|| head.error("this address family is not known"))?;
    let stated = head.choose([("vpn", Carrier::Vpn), ("labeled-unicast", Carrier::Labeled)]);
    head.eat("unicast");
    if !head.is_done() && !head.starts_with_any("vrf") {
        return Err(head.error("this address family is not known"));
    }
    Ok(Scope::Family(family, stated.unwrap_or(carrier)))
}
