//! External neighbours, and what they are assumed to announce.

mod rules;

use std::collections::BTreeMap;
use std::sync::Arc;

use ipnet::IpNet;
use itertools::Itertools;
pub use rules::{Claim, Rule, Subject, Update, parse};

use crate::config::{Line, Peer, PrefixList};
use crate::sessions::{Kind, Outsider};
use crate::tables::Tables;

/// What external neighbours send.
#[derive(Clone, Debug)]
pub enum Assumption {
    Any,
    Silent,
    /// The file's name, and its rules.
    Stated(String, Vec<Rule>),
}

/// The limits on a neighbour that may announce what it likes.
#[derive(Clone, Debug, Default)]
pub struct Bounds {
    pub only: Vec<Arc<PrefixList>>,
    pub no_med: bool,
    pub no_communities: bool,
}

/// An external neighbour on one session.
#[derive(Debug)]
pub struct Neighbour {
    pub session: Outsider,
    /// The name of its node.
    pub name: String,
    pub peer: Peer,
    /// The routes that it sends for certain, with their paths filled in.
    pub fixed: BTreeMap<IpNet, Update>,
    /// `None` if it sends nothing else.
    pub bounds: Option<Bounds>,
}

impl Neighbour {
    /// An update with its path filled in, if the neighbour can send it.
    pub fn completed(&self, update: &Update) -> Result<Update, String> {
        let mut update = update.clone();
        if self.session.kind != Kind::External {
            return Ok(update);
        } else if update.local_preference.is_some() {
            return Err(format!("{} is in another AS, so it sends no local preference", self.peer));
        } else if update.path.is_empty() {
            update.path.extend(self.session.asn);
        }
        match (self.session.asn, update.path.first()) {
            (_, None) => Err(format!("the config names no AS for {}, so give a path", self.peer)),
            (Some(asn), Some(&first)) if asn != first => {
                Err(format!("the path must start with {asn}, the AS of {}", self.peer))
            }
            _ => Ok(update),
        }
    }

    pub fn is_named(&self, tables: &Tables, subject: &Subject) -> bool {
        let table = self.session.end.table;
        match subject {
            Subject::Peer(peer, at) => {
                *peer == self.peer && at.as_ref().is_none_or(|name| name == tables.name(table))
            }
            Subject::As(asn) => self.session.asn == Some(*asn),
            Subject::Others => false,
        }
    }

    fn obey(&mut self, rule: &Rule) -> Result<(), String> {
        match &rule.claim {
            Claim::Announces(prefix, update) => {
                if self.fixed.insert(*prefix, self.completed(update)?).is_some() {
                    return Err(format!("{} already announces {prefix}", self.peer));
                }
            }
            Claim::Nothing => self.bounds = None,
            Claim::Anything => _ = self.bounds.get_or_insert_default(),
            Claim::Only(list) => self.bounds.get_or_insert_default().only.push(Arc::clone(list)),
            Claim::NoMed => self.bounds.get_or_insert_default().no_med = true,
            Claim::NoCommunities => self.bounds.get_or_insert_default().no_communities = true,
        }
        Ok(())
    }
}

/// All external neighbours.
#[derive(Debug)]
pub struct Outside {
    pub neighbours: Vec<Neighbour>,
    /// Whether some neighbour is free to choose what it announces.
    pub is_open: bool,
    others_are_silent: bool,
    file: Option<String>,
}

impl Outside {
    /// Fails with the line of an announcements file that does not fit the configs, and the cause.
    pub fn new(
        tables: &Tables,
        outsiders: &[Outsider],
        assumption: &Assumption,
    ) -> Result<Self, (Line, String)> {
        let (file, rules, others_are_silent) = match assumption {
            Assumption::Any => (None, &[][..], false),
            Assumption::Silent => (None, &[][..], true),
            Assumption::Stated(file, rules) => {
                let only_routes = rules.iter().all(|rule| matches!(rule.claim, Claim::Announces(..)));
                let for_others = rules.iter().rfind(|rule| rule.subject == Subject::Others);
                let silent = for_others.map_or(only_routes, |rule| matches!(rule.claim, Claim::Nothing));
                (Some(file.clone()), &rules[..], silent)
            }
        };
        let shared = outsiders.iter().map(|outsider| &outsider.end.neighbor(tables).peer).counts();
        let mut neighbours = Vec::new();
        for session in outsiders {
            let peer = &session.end.neighbor(tables).peer;
            let name = match peer {
                Peer::Address(_) if shared[peer] == 1 => peer.to_string(),
                _ => format!("{peer}@{}", tables.name(session.end.table)),
            };
            let mut neighbour = Neighbour {
                session: session.clone(),
                name,
                peer: peer.clone(),
                fixed: BTreeMap::new(),
                bounds: None,
            };
            let mut own = rules.iter().filter(|rule| neighbour.is_named(tables, &rule.subject)).collect_vec();
            if own.is_empty() {
                neighbour.bounds = (!others_are_silent).then(Bounds::default);
                own.extend(rules.iter().filter(|rule| rule.subject == Subject::Others));
            }
            own.into_iter()
                .try_for_each(|rule| neighbour.obey(rule).map_err(|cause| (rule.line.clone(), cause)))?;
            neighbours.push(neighbour);
        }
        let is_open = neighbours.iter().any(|neighbour| neighbour.bounds.is_some());
        Ok(Self { neighbours, is_open, others_are_silent, file })
    }

    /// A rule about a neighbour that the configs do not have.
    pub fn stray_rule<'a>(&self, tables: &Tables, assumption: &'a Assumption) -> Option<&'a Rule> {
        let Assumption::Stated(_, rules) = assumption else { return None };
        let is_used = |rule: &Rule| self.neighbours.iter().any(|one| one.is_named(tables, &rule.subject));
        rules.iter().find(|rule| rule.subject != Subject::Others && !is_used(rule))
    }

    /// The prefixes that are announced for certain.
    pub fn prefixes(&self) -> impl Iterator<Item = IpNet> {
        self.neighbours.iter().flat_map(|neighbour| neighbour.fixed.keys().copied())
    }

    /// The neighbours that announce a prefix for certain.
    pub fn announced(&self, prefix: IpNet) -> impl Iterator<Item = (usize, &Update)> {
        let neighbours = if self.file.is_some() { &self.neighbours[..] } else { &[] };
        neighbours
            .iter()
            .enumerate()
            .filter_map(move |(index, neighbour)| Some((index, neighbour.fixed.get(&prefix)?)))
    }

    /// What was assumed, for the verdict line.
    pub fn caveat(&self) -> Option<String> {
        let neighbours = match self.neighbours.len() {
            0 => return None,
            1 => "1 external neighbour".to_owned(),
            count => format!("{count} external neighbours"),
        };
        Some(match (&self.file, self.others_are_silent) {
            (None, true) => format!("assuming silence from {neighbours}"),
            (None, false) => format!("covering any announcements from {neighbours}"),
            (Some(file), true) => format!("assuming only the announcements in {file} from {neighbours}"),
            (Some(file), false) => format!("covering the announcements that {file} allows from {neighbours}"),
        })
    }
}
