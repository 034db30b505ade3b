//! The announcements file, which says what external neighbours send. See docs/announcements.md.

use std::iter::Peekable;
use std::net::Ipv4Addr;
use std::str::FromStr;
use std::sync::Arc;

use ipnet::IpNet;
use itertools::Itertools;
use routeproof_model::Citation;

use crate::config::{Community, Line, Origin, Peer, PrefixList, PrefixRule, Validity};

/// The longest path that a route may have.
const MAX_PATH: usize = 2048;
const ATTRIBUTES: [&str; 7] = ["path", "med", "origin", "router-id", "community", "rpki", "local-pref"];

/// A route as a neighbour sends it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Update {
    /// In a rule, empty for just the AS of an eBGP neighbour.
    pub path: Vec<u32>,
    pub med: Option<u32>,
    pub origin: Origin,
    /// The neighbour's address if there is none.
    pub router_id: Option<Ipv4Addr>,
    pub communities: Vec<Community>,
    /// What its receiver's cache says of it.
    pub validity: Option<Validity>,
    /// Only from inside the AS or confederation.
    pub local_preference: Option<u32>,
}

/// The neighbours that a rule is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Subject {
    /// A neighbour, at one router or table, or at all that have it.
    Peer(Peer, Option<String>),
    As(u32),
    /// Those that no other rule names.
    Others,
}

/// What a rule says of its neighbours.
#[derive(Clone, Debug)]
pub enum Claim {
    Announces(IpNet, Update),
    Nothing,
    Anything,
    Only(Arc<PrefixList>),
    NoMed,
    NoCommunities,
}

/// A line of an announcements file.
#[derive(Clone, Debug)]
pub struct Rule {
    pub subject: Subject,
    pub claim: Claim,
    pub line: Line,
}

/// Reads the rules, or gives the line at fault and the cause.
pub fn parse(file: &str, text: &str) -> Result<Vec<Rule>, (Line, String)> {
    let file: Arc<str> = file.into();
    let mut rules = Vec::new();
    for (text, number) in text.lines().zip(1..) {
        let text = text.split('#').next().unwrap_or_default().replace([',', ';'], " ");
        let line = Line(Citation { file: Arc::clone(&file), line: number, text: text.trim().into() });
        let mut words = Words { rest: text.split_whitespace().peekable(), number };
        let rule = words.rule().map_err(|cause| (line.clone(), cause))?;
        rules.extend(rule.map(|(subject, claim)| Rule { subject, claim, line }));
    }
    Ok(rules)
}

struct Words<'a> {
    rest: Peekable<std::str::SplitWhitespace<'a>>,
    number: u32,
}

impl Words<'_> {
    fn eat(&mut self, phrase: &str) -> bool {
        let mut rest = self.rest.clone();
        // As on a router, three letters of a word are enough.
        let stands_for = |found: &str, word: &str| {
            found.len() >= word.len().min(3)
                && word.get(..found.len()).is_some_and(|start| start.eq_ignore_ascii_case(found))
        };
        let matches = phrase.split(' ').all(|word| rest.next().is_some_and(|found| stands_for(found, word)));
        if matches {
            self.rest = rest;
        }
        matches
    }

    fn take<T>(&mut self, what: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T, String> {
        let word = self.rest.next().ok_or_else(|| format!("{what} is missing"))?;
        parse(word).ok_or_else(|| format!("`{}` is not {what}", word.chars().take(60).collect::<String>()))
    }

    fn value<T: FromStr>(&mut self, what: &str) -> Result<T, String> {
        self.take(what, |word| word.parse().ok())
    }

    fn prefix(&mut self) -> Result<IpNet, String> {
        self.take("a prefix without host bits", |word| {
            word.parse().ok().filter(|net: &IpNet| *net == net.trunc())
        })
    }

    fn rule(&mut self) -> Result<Option<(Subject, Claim)>, String> {
        if self.eat("format") {
            self.take("a known format; this release reads format 1", |word| (word == "1").then_some(()))?;
        }
        if self.rest.peek().is_none() {
            return Ok(None);
        }
        let rule = (self.subject()?, self.claim()?);
        if self.rest.peek().is_some() { self.take("expected here", |_| None) } else { Ok(Some(rule)) }
    }

    fn subject(&mut self) -> Result<Subject, String> {
        _ = self.eat("neighbor") || self.eat("neighbour");
        if self.eat("others") {
            return Ok(Subject::Others);
        } else if self.eat("as") {
            return self.take("an AS number", asn).map(Subject::As);
        }
        let word: String = self.value("a neighbour")?;
        if let Some(asn) = word.to_ascii_lowercase().strip_prefix("as").and_then(asn) {
            return Ok(Subject::As(asn));
        }
        let peer = word
            .parse()
            .map(Peer::Address)
            .or_else(|_| word.parse().map(Peer::Range))
            .unwrap_or(Peer::Interface(word));
        Ok(Subject::Peer(peer, self.eat("at").then(|| self.value("a router's name")).transpose()?))
    }

    fn claim(&mut self) -> Result<Claim, String> {
        Ok(if self.eat("announces") {
            Claim::Announces(self.prefix()?, self.update()?)
        } else if self.eat("sends nothing") {
            Claim::Nothing
        } else if self.eat("sends anything") {
            Claim::Anything
        } else if self.eat("sends only") {
            let mut rules = vec![self.range()?];
            while self.rest.peek().is_some() {
                rules.push(self.range()?);
            }
            Claim::Only(Arc::new(PrefixList::new(
                format!("line {} of the announcements", self.number),
                rules,
            )))
        } else if self.eat("never sends med") || self.eat("never sends a med") {
            Claim::NoMed
        } else if self.eat("never sends communities") {
            Claim::NoCommunities
        } else {
            let expected = "`announces`, `sends nothing`, `sends anything`, `sends only`, `never sends med` or `never sends communities`";
            return Err(format!("{expected} should follow the neighbour"));
        })
    }

    fn range(&mut self) -> Result<PrefixRule, String> {
        let prefix = self.prefix()?;
        let mut bound = |word| self.eat(word).then(|| self.value::<u8>("a prefix length")).transpose();
        let (early, shortest) = (bound("le")?, bound("ge")?);
        let longest = bound("le")?.or(early).unwrap_or(if shortest.is_some() {
            prefix.max_prefix_len()
        } else {
            prefix.prefix_len()
        });
        let shortest = shortest.unwrap_or(prefix.prefix_len());
        if prefix.prefix_len() > shortest || shortest > longest || longest > prefix.max_prefix_len() {
            return Err(format!("no prefix inside {prefix} has a length from {shortest} to {longest}"));
        }
        Ok(PrefixRule::range(true, prefix, shortest, longest))
    }

    /// One or more values, up to the next attribute.
    fn values<T>(&mut self, what: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Vec<T>, String> {
        let mut values = vec![self.take(what, &parse)?];
        while self
            .rest
            .peek()
            .is_some_and(|word| !ATTRIBUTES.iter().any(|known| known.eq_ignore_ascii_case(word)))
        {
            values.push(self.take(what, &parse)?);
        }
        Ok(values)
    }

    fn update(&mut self) -> Result<Update, String> {
        let mut update = Update::default();
        loop {
            if self.eat("path") {
                update.path = self.values("an AS number", asn)?;
                if update.path.len() > MAX_PATH {
                    return Err(format!("the path is longer than the limit of {MAX_PATH}"));
                }
            } else if self.eat("med") {
                update.med = Some(self.value("a number")?);
            } else if self.eat("local-pref") {
                update.local_preference = Some(self.value("a number")?);
            } else if self.eat("origin") {
                let code = |word: &str| {
                    Origin::ALL.into_iter().find(|code| code.keyword().eq_ignore_ascii_case(word))
                };
                update.origin = self.take("igp, egp or incomplete", code)?;
            } else if self.eat("router-id") {
                update.router_id = Some(self.value("an IPv4 address")?);
            } else if self.eat("rpki") {
                let state = |word: &str| {
                    Validity::ALL.into_iter().find(|state| state.keyword().eq_ignore_ascii_case(word))
                };
                update.validity = Some(self.take("valid, notfound, invalid or unchecked", state)?);
            } else if self.eat("community") {
                update.communities.extend(self.values("a community", |word| word.parse::<Community>().ok())?);
            } else {
                update.communities = update.communities.into_iter().sorted_unstable().dedup().collect();
                return Ok(update);
            }
        }
    }
}

/// A plain number, or two joined by a dot (RFC 5396).
fn asn(word: &str) -> Option<u32> {
    let dotted = |(high, low): (&str, &str)| {
        Some(u32::from(high.parse::<u16>().ok()?) << 16 | u32::from(low.parse::<u16>().ok()?))
    };
    word.split_once('.').map_or_else(|| word.parse().ok(), dotted).filter(|&asn| asn > 0)
}
