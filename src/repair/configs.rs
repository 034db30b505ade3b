//! Edits to router configs, the least intrusive first.

use std::net::Ipv4Addr;
use std::path::Path;

use itertools::Itertools;
use routeproof_model::Citation;
use routeproof_model::evidence::Question;
use routeproof_release1::bgp::config::{Bgp, Clause, Neighbor, NextHopMode, Peer, RemoteAs, Router, Set};

use super::draft::{Edit, Patch, Placement};
use crate::Error;
use crate::stability::{Cause, Destination, Line, Options, Route};

/// The statements that end with a number worth changing, and values to try besides those of the others cited.
const NUMBERS: [(&str, &[u32]); 4] =
    [("local-preference", &[100, 200, 50]), ("weight", &[0]), ("cost", &[1]), ("metric", &[0, 1])];

struct Editor<'a> {
    routers: &'a [Router],
    prefix: &'a str,
}

/// A router that runs BGP.
#[derive(Clone, Copy)]
struct Speaker<'a> {
    router: &'a Router,
    bgp: &'a Bgp,
}

pub(super) fn edits(copy: &Path, destination: &Destination, options: &Options) -> Result<Vec<Edit>, Error> {
    let (network, _) = routeproof_release1::read(copy, &options.claim(Question::Check)?.assumptions)?;
    let editor = Editor { routers: &network.configs().routers, prefix: &destination.destination };
    let finding = &destination.finding;
    let causes = || finding.causes.iter().filter_map(|cause| Some((editor.speaker(&cause.node)?, cause)));
    let mut edits = finding.causes.iter().flat_map(|cause| new_numbers(&cause.lines)).collect_vec();
    if finding.causes.iter().any(|cause| cause.criterion.contains("MED")) {
        edits.extend(causes().filter_map(|(speaker, _)| {
            editor.knob(speaker, "always-compare-med", |bgp| bgp.decision.always_compare_med)
        }));
    } else if finding.reason.as_ref().is_some_and(|reason| reason.contains("deterministic-med")) {
        edits.extend(editor.speakers().filter_map(|speaker| {
            editor.knob(speaker, "deterministic-med", |bgp| bgp.decision.deterministic_med)
        }));
    }
    edits.extend(causes().filter_map(|(_, cause)| editor.prepend(cause)));
    edits.extend(causes().flat_map(|(speaker, cause)| editor.preferences(speaker, cause)));
    edits.extend(causes().filter_map(|(speaker, cause)| editor.weight(speaker, &cause.over)));
    edits.extend(
        causes()
            .flat_map(|(speaker, cause)| {
                [&cause.preferred, &cause.over].map(|route| editor.session_to_exit(speaker, route))
            })
            .flatten(),
    );
    edits.extend(causes().filter_map(|(speaker, cause)| editor.filter(speaker, &cause.preferred)));
    Ok(edits)
}

/// Each cited number, set to a usual value or just past another that is cited.
fn new_numbers(lines: &[Line]) -> Vec<Edit> {
    let numbered = lines.iter().filter_map(|line| {
        let (start, number) = line.text.rsplit_once(' ')?;
        let kind = NUMBERS.iter().find(|(keyword, _)| {
            start.rsplit(' ').next().is_some_and(|word| keyword.starts_with(&word.to_ascii_lowercase()))
        })?;
        Some((line, start, number.parse::<u32>().ok()?, kind))
    });
    let numbered = numbered.collect_vec();
    let edits = numbered.iter().flat_map(|&(line, start, own, kind)| {
        let rivals =
            numbered.iter().filter(move |other| other.3 == kind && other.0 != line).map(|other| other.2);
        let near = rivals.flat_map(|rival| {
            [
                rival,
                rival.saturating_add(1),
                rival.saturating_sub(1).max(1),
                rival.saturating_mul(4).min(65_535),
            ]
        });
        near.chain(kind.1.iter().copied())
            .unique()
            .filter(move |&value| value != own)
            .map(move |value| Edit::replacing(line, format!("{start} {value}")))
    });
    edits.collect()
}

fn patch(at: &Citation, placement: Placement, lines: impl IntoIterator<Item = String>) -> Patch {
    Patch {
        file: at.file.as_ref().into(),
        line: at.line as usize,
        placement,
        lines: lines.into_iter().collect(),
    }
}

impl<'a> Editor<'a> {
    fn speakers(&self) -> impl Iterator<Item = Speaker<'a>> {
        self.routers.iter().filter_map(|router| Some(Speaker { router, bgp: router.bgp.as_ref()? }))
    }

    fn speaker(&self, name: &str) -> Option<Speaker<'a>> {
        self.speakers().find(|speaker| speaker.router.name == name)
    }

    /// The statement by which a router hears a node. An external one is named after its address.
    fn neighbor(&self, at: Speaker<'a>, node: &str) -> Option<&'a Neighbor> {
        let addresses = self
            .speaker(node)
            .into_iter()
            .flat_map(|it| &it.router.interfaces)
            .flat_map(|interface| &interface.addresses);
        let named = node
            .split(|c: char| !c.is_ascii_digit() && c != '.')
            .filter_map(|part| part.parse::<Ipv4Addr>().ok());
        let addresses = addresses.map(|network| network.addr()).chain(named).map(Peer::Address).collect_vec();
        let by_number = |neighbor: &&Neighbor| {
            matches!(neighbor.peer, Peer::Interface(_))
                && self.speaker(node).is_some_and(|it| neighbor.remote_as == RemoteAs::Number(it.bgp.asn))
        };
        at.bgp
            .neighbors
            .iter()
            .find(|neighbor| addresses.contains(&neighbor.peer))
            .or_else(|| at.bgp.neighbors.iter().find(by_number))
    }

    /// A knob of the decision process is set on the whole AS, since routers that disagree on it can loop.
    fn knob(&self, at: Speaker, knob: &str, is_set: fn(&Bgp) -> bool) -> Option<Edit> {
        let lacking = self
            .speakers()
            .filter(|other| other.bgp.public_asn() == at.bgp.public_asn() && !is_set(other.bgp));
        let patches = lacking
            .map(|other| patch(&other.bgp.line.0, Placement::After, [format!(" bgp {knob}")]))
            .collect_vec();
        (!patches.is_empty()).then(|| Edit {
            description: format!("set `bgp {knob}` throughout AS {}", at.bgp.public_asn()),
            patches,
        })
    }

    /// Adds a `set` to what a session permits in one direction: in its route-map, or in a new one for the prefix.
    fn set(&self, at: Speaker, neighbor: &Neighbor, direction: &str, statement: &str) -> Edit {
        let filters = if direction == "in" { &neighbor.import } else { &neighbor.export };
        let name = format!("REPAIR-{}-{}", neighbor.peer, direction.to_uppercase());
        let patches = match &filters.map {
            Some(map) => {
                let permitting = map.clauses.iter().filter(|clause| clause.permit);
                let added = |clause: &Clause| {
                    let replaced = clause.sets.iter().rfind(|(set, _)| {
                        matches!(set, Set::LocalPreference(_)) && statement.contains("local-preference")
                    });
                    match replaced {
                        Some((_, line)) => patch(&line.0, Placement::Instead, [statement.to_owned()]),
                        None => patch(&clause.line.0, Placement::After, [format!(" {statement}")]),
                    }
                };
                permitting.map(added).collect()
            }
            None => {
                let definitions = [
                    format!("ip prefix-list {name} seq 5 permit {}", self.prefix),
                    format!("route-map {name} permit 10"),
                    format!(" match ip address prefix-list {name}"),
                    format!(" {statement}"),
                    format!("route-map {name} permit 20"),
                    "!".to_owned(),
                ];
                attach(at, neighbor, definitions, format!("route-map {name} {direction}"))
            }
        };
        let way = if direction == "in" { "from" } else { "to" };
        Edit {
            description: format!("on {}, `{statement}` for routes {way} {}", at.router.name, neighbor.peer),
            patches,
        }
    }

    fn preferences(&self, at: Speaker<'a>, cause: &Cause) -> Vec<Edit> {
        let wishes = [(&cause.over, 500), (&cause.preferred, 20)].into_iter();
        let edits = wishes.filter_map(|(route, value)| {
            Some(self.set(
                at,
                self.neighbor(at, route.path.get(1)?)?,
                "in",
                &format!("set local-preference {value}"),
            ))
        });
        edits.collect()
    }

    /// A session's route-map may serve others too, and then only a weight can favour that one session.
    fn weight(&self, at: Speaker<'a>, route: &Route) -> Option<Edit> {
        let neighbor =
            self.neighbor(at, route.path.get(1)?).filter(|neighbor| neighbor.import.map.is_some())?;
        let setting = format!("neighbor {} weight 1000", neighbor.peer);
        Some(Edit {
            description: format!("on {}, add `{setting}`", at.router.name),
            patches: vec![patch(&neighbor.line.0, Placement::After, [setting])],
        })
    }

    /// Lengthens the preferred route at the last hop between ASes.
    fn prepend(&self, cause: &Cause) -> Option<Edit> {
        let mut hops = cause
            .preferred
            .path
            .iter()
            .tuple_windows()
            .filter_map(|(to, from)| Some((self.speaker(to)?, self.speaker(from)?)));
        let (to, from) = hops.find(|(to, from)| to.bgp.public_asn() != from.bgp.public_asn())?;
        let lengths = [&cause.over, &cause.preferred].map(|route| route.as_path.as_ref().map_or(0, Vec::len));
        let times = lengths[0].checked_sub(lengths[1])? + 1;
        let statement =
            format!("set as-path prepend {}", std::iter::repeat_n(from.bgp.public_asn(), times).join(" "));
        Some(self.set(from, self.neighbor(from, &to.router.name)?, "out", &statement))
    }

    /// Filters with a prefix list, or where the session has one already, with a route-map.
    fn filter(&self, at: Speaker<'a>, route: &Route) -> Option<Edit> {
        let neighbor = self.neighbor(at, route.path.get(1)?)?;
        let name = format!("REPAIR-{}-FILTER", neighbor.peer);
        let mut definitions = vec![
            format!("ip prefix-list {name} seq 5 deny {}", self.prefix),
            format!("ip prefix-list {name} seq 10 permit 0.0.0.0/0 le 32"),
        ];
        let kind = if neighbor.import.prefixes.is_empty() {
            "prefix-list"
        } else if neighbor.import.map.is_none() {
            definitions.extend([
                format!("route-map {name} permit 10"),
                format!(" match ip address prefix-list {name}"),
            ]);
            "route-map"
        } else {
            return None;
        };
        definitions.push("!".to_owned());
        let description = format!("on {}, filter {} from {}", at.router.name, self.prefix, neighbor.peer);
        Some(Edit { description, patches: attach(at, neighbor, definitions, format!("{kind} {name} in")) })
    }

    /// An iBGP session straight to the router where a route enters the AS, set up like the ones they have.
    fn session_to_exit(&self, at: Speaker<'a>, route: &Route) -> Option<Edit> {
        let inside = route
            .path
            .iter()
            .map_while(|node| self.speaker(node).filter(|other| other.bgp.asn == at.bgp.asn));
        let exit = inside.skip(2).last().filter(|exit| self.neighbor(at, &exit.router.name).is_none())?;
        let model = |end: Speaker<'a>| {
            let mut internal = end
                .bgp
                .neighbors
                .iter()
                .filter(|it| [RemoteAs::Internal, RemoteAs::Number(end.bgp.asn)].contains(&it.remote_as));
            internal.find_map(|neighbor| Some((neighbor, neighbor.source?.ok()?)))
        };
        let half = |own: Speaker<'a>, other: Speaker<'a>| {
            let ((like, source), (_, peer)) = (model(own)?, model(other)?);
            let interface = own
                .router
                .interfaces
                .iter()
                .find(|interface| interface.addresses.iter().any(|it| it.addr() == source))?;
            let settings =
                [format!("remote-as {}", own.bgp.asn), format!("update-source {}", interface.name)]
                    .into_iter();
            let settings = settings
                .chain((like.options.next_hop == NextHopMode::Own).then(|| "next-hop-self".to_owned()));
            Some(patch(
                &like.line.0,
                Placement::Before,
                settings.map(|setting| format!("neighbor {peer} {setting}")),
            ))
        };
        let description = format!("add an iBGP session between {} and {}", at.router.name, exit.router.name);
        Some(Edit { description, patches: vec![half(at, exit)?, half(exit, at)?] })
    }
}

/// Defines a policy before the BGP process, and applies it to a neighbour.
fn attach(
    at: Speaker,
    neighbor: &Neighbor,
    definitions: impl IntoIterator<Item = String>,
    setting: String,
) -> Vec<Patch> {
    let applied =
        patch(&neighbor.line.0, Placement::After, [format!("neighbor {} {setting}", neighbor.peer)]);
    vec![patch(&at.bgp.line.0, Placement::Before, definitions), applied]
}
