//! Rules as users write them: on the command line, and one to a line in a file.

use std::path::Path;

use itertools::Itertools;
use routeproof_model::evidence::intents::{self as stored, Intent};
use routeproof_routers::Routers;
use routeproof_routers::intents::Leak;

use crate::Error;
use crate::read::TextFile;
use crate::stability::Property;

const OPTIONS: [&str; 4] = ["to", "from", "prefix", "community"];

/// Some routes and external neighbours. Each list means any of its values, and an empty one restricts nothing.
///
/// ```
/// let mut routes = routeproof::stability::RouteFilter::default();
/// routes.to.push("~TRANSIT|PEER".to_owned());
/// routes.prefixes.push("192.168.0.0/16 le 32".to_owned());
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RouteFilter {
    /// Who is sent the route: `any`, an address, `AS64501`, or `~REGEX` on descriptions and group names.
    pub to: Vec<String>,
    /// Who it came from. With none, the network's own routes count too.
    pub from: Vec<String>,
    /// Ranges, written `192.0.2.0/24 [ge N] [le N]`.
    pub prefixes: Vec<String>,
    /// Standard or large communities that it had when it entered the network.
    pub communities: Vec<String>,
}

impl RouteFilter {
    pub(in crate::stability) fn stored(&self) -> stored::RouteFilter {
        let Self { to, from, prefixes, communities } = self.clone();
        stored::RouteFilter { to, from, prefixes, communities }
    }
}

/// A rule, as `prove` is given it.
pub(super) fn words(intent: &Intent) -> String {
    let filter = match intent {
        Intent::LoopFree => return "loop-free".to_owned(),
        Intent::SameAs(_) => return "diff".to_owned(),
        Intent::Never(filter) => filter,
    };
    let is_plain = |value: &str| value.chars().all(|c| c.is_ascii_alphanumeric() || ":./-".contains(c));
    let lists = OPTIONS.into_iter().zip([&filter.to, &filter.from, &filter.prefixes, &filter.communities]);
    let options = lists.flat_map(|(option, values)| {
        values.iter().map(move |value| {
            if is_plain(value) { format!(" --{option} {value}") } else { format!(" --{option} '{value}'") }
        })
    });
    format!("never-{}{}", if filter.to.is_empty() { "accepted" } else { "sent" }, options.format(""))
}

/// Reads a file of rules, and makes sure that each fits the configs.
pub(super) fn read(path: &Path, routers: &Routers) -> Result<Vec<Intent>, Error> {
    let text = TextFile::open(path)?.at_most(100_000, 1 << 20).read_all()?;
    let mut rules = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let rule = parse(line).and_then(|rule| match &rule {
            Some(Intent::Never(filter)) => Leak::new(routers, filter).map(|_| rule.clone()),
            _ => Ok(rule),
        });
        rules.extend(rule.map_err(|cause| Error::at(path.display(), number, cause))?);
    }
    if rules.is_empty() { Err(Error::in_file(path, "holds no rule")) } else { Ok(rules) }
}

fn parse(line: &str) -> Result<Option<Intent>, String> {
    let words = split(line)?;
    let Some(((name, _), rest)) = words.split_first() else { return Ok(None) };
    let (mut routes, mut values) = (RouteFilter::default(), Vec::<(usize, Vec<&str>)>::new());
    for (word, is_quoted) in rest {
        let option = OPTIONS
            .iter()
            .position(|option| !is_quoted && word.trim_start_matches("--").eq_ignore_ascii_case(option));
        match (option, values.last_mut()) {
            (Some(option), _) => values.push((option, Vec::new())),
            (None, Some((_, value))) if !word.starts_with("--") => value.push(word),
            _ => return Err(format!("`{word}` is not --to, --from, --prefix or --community")),
        }
    }
    for (option, value) in values {
        if value.is_empty() || (value.len() > 1 && OPTIONS[option] != "prefix") {
            return Err(format!(
                "--{} takes one value; repeat it for more, and quote one that has spaces",
                OPTIONS[option]
            ));
        }
        [&mut routes.to, &mut routes.from, &mut routes.prefixes, &mut routes.communities][option]
            .push(value.join(" "));
    }
    let property = match name.to_ascii_lowercase().as_str() {
        "never-sent" => Property::NeverSent(routes),
        "never-accepted" => Property::NeverAccepted(routes),
        "loop-free" if routes == RouteFilter::default() => Property::LoopFree,
        "loop-free" => return Err("loop-free takes no options".to_owned()),
        _ => return Err("a rule starts with never-sent, never-accepted or loop-free".to_owned()),
    };
    property.intent().map_err(|fault| fault.to_string())
}

/// The words of a line up to its comment, and whether each was in quotes.
fn split(line: &str) -> Result<Vec<(&str, bool)>, String> {
    let (mut rest, mut words) = (line.trim_start(), Vec::new());
    while let Some(first) = rest.chars().next().filter(|&first| first != '#') {
        let is_quoted = first == '"' || first == '\'';
        let (word, after) = match is_quoted {
            true => rest[1..].split_once(first).ok_or("a quote is not closed")?,
            false => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
        };
        words.push((word, is_quoted));
        rest = after.trim_start();
    }
    Ok(words)
}
