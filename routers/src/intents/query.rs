//! Which routes and which external neighbours a rule is about.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::sync::Arc;

use itertools::Itertools;
use regex_automata::meta::Regex;
use routeproof_model::Citation;
use routeproof_model::evidence::intents::RouteFilter;

use crate::Routers;
use crate::channel::ChannelId;
use crate::config::{Community, CommunityKind, Peer, PrefixList};
use crate::external::{self, Claim, Neighbour};
use crate::sessions::Status;

/// Routes that must not be sent to some neighbours, or with no `to`, must not be selected.
#[derive(Debug)]
pub struct Leak {
    /// By their places among the external neighbours. With no `from`, the network's own routes count too.
    pub(crate) from: Option<BTreeSet<usize>>,
    pub(crate) to: Option<BTreeSet<usize>>,
    pub(crate) prefixes: Option<Arc<PrefixList>>,
    /// If there are any, a route entered with one of them.
    pub(crate) communities: Vec<Community>,
}

/// A session to a neighbour that has no config.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExternalSession {
    pub router: String,
    pub neighbour: String,
    pub asn: Option<u32>,
    pub description: String,
    pub line: Citation,
    /// Why the session may not be up.
    pub doubt: Option<String>,
}

impl Leak {
    /// Fails with the value that is malformed, or names nobody.
    pub fn new(routers: &Routers, filter: &RouteFilter) -> Result<Self, String> {
        let who = |names: &[String]| -> Result<_, String> {
            let sets: Vec<_> = names.iter().map(|name| routers.named_by(name)).try_collect()?;
            Ok((!names.is_empty()).then(|| sets.into_iter().flatten().collect()))
        };
        let community = |text: &String| {
            let parsed = text.parse().ok().filter(|one: &Community| one.kind() != CommunityKind::Extended);
            parsed.ok_or_else(|| format!("`{text}` is not a standard or large community"))
        };
        let rules: Vec<_> = filter.prefixes.iter().map(|range| ranges(range)).try_collect()?;
        let rules = rules.iter().flat_map(|list| list.rules()).copied().collect_vec();
        Ok(Self {
            from: who(&filter.from)?,
            to: who(&filter.to)?,
            prefixes: (!rules.is_empty()).then(|| Arc::new(PrefixList::new("the rule's prefixes", rules))),
            communities: filter.communities.iter().map(community).try_collect()?,
        })
    }
}

fn ranges(text: &str) -> Result<Arc<PrefixList>, String> {
    let malformed =
        |cause: &str| format!("`{text}` is not a range such as `192.0.2.0/24 ge 25 le 28`: {cause}");
    let rules =
        external::parse("", &format!("others sends only {text}")).map_err(|(_, cause)| malformed(&cause))?;
    match &rules[..] {
        [external::Rule { claim: Claim::Only(list), .. }] if !text.contains('#') => Ok(Arc::clone(list)),
        _ => Err(malformed("something else follows it")),
    }
}

impl Routers {
    fn named_by(&self, who: &str) -> Result<Vec<usize>, String> {
        let neighbours = &self.network.outside.neighbours;
        let those = |test: &dyn Fn(&Neighbour) -> bool| neighbours.iter().positions(test).collect_vec();
        let asn =
            who.get(..2).filter(|start| start.eq_ignore_ascii_case("as")).and_then(|_| who[2..].parse().ok());
        let found = if who.eq_ignore_ascii_case("any") {
            those(&|_| true)
        } else if let Some(expression) = who.strip_prefix('~') {
            let regex =
                Regex::new(expression).map_err(|_| format!("`{expression}` is not a regular expression"))?;
            those(&|one| {
                let neighbor = one.session.end.neighbor(&self.network.tables);
                [&neighbor.description, &neighbor.group].iter().any(|text| regex.is_match(text.as_str()))
            })
        } else if asn.is_some() {
            those(&|one| one.session.asn == asn)
        } else if let Ok(address) = who.parse::<IpAddr>() {
            those(&|one| one.peer == Peer::Address(address))
        } else {
            return Err(format!("`{who}` is not `any`, an address, `AS64501` or `~REGEX`"));
        };
        match found.is_empty() {
            true => Err(format!(
                "`{who}` names none of the {} external neighbours whose sessions can come up",
                neighbours.len()
            )),
            false => Ok(found),
        }
    }

    /// An external neighbour, by its place among them.
    pub fn external_session(&self, index: usize) -> ExternalSession {
        let (one, tables) = (&self.network.outside.neighbours[index], &self.network.tables);
        let neighbor = one.session.end.neighbor(tables);
        ExternalSession {
            router: tables.name(one.session.end.table).to_owned(),
            neighbour: one.peer.to_string(),
            asn: one.session.asn,
            description: if neighbor.description.is_empty() {
                &neighbor.group
            } else {
                &neighbor.description
            }
            .clone(),
            line: neighbor.line.0.clone(),
            doubt: match &one.session.status {
                Status::Up => None,
                Status::Maybe(doubt) => Some(doubt.reason.clone()),
                Status::IfAnnounced(_) => Some(
                    "the session is down, unless a neighbour announces the route that it needs".to_owned(),
                ),
            },
        }
    }

    pub(super) fn outsider(&self, id: ChannelId) -> usize {
        self.network.channel(id).outsider().expect("only a channel from outside is an entrance")
    }
}
