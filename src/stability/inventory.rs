//! What was read from a folder of configs, before any question is asked.

use std::path::Path;

use itertools::Itertools;
use routeproof_model::evidence::Question;
use serde::Serialize;

use super::{Coverage, Label, Line, Options};
use crate::Error;

/// The routers, sessions and lists of a folder. `Display` gives the text for people.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Inventory {
    /// The totals.
    pub coverage: Coverage,
    /// In the order of their names.
    pub routers: Vec<InventoryRouter>,
    /// Those between routers, those to external neighbours, and those that are down.
    pub sessions: Vec<InventorySession>,
    /// Each use of a list, policy or template that is not defined, with its place and what follows from it.
    pub undefined: Vec<String>,
    /// The lists and policies that no other line of their files names.
    pub unused: Vec<Label>,
    /// What else the reader found odd.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// One router of an [`Inventory`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InventoryRouter {
    /// Its name.
    pub name: String,
    /// What its config was read as.
    pub dialect: String,
    /// `None` if it runs no BGP.
    pub asn: Option<u32>,
    /// Its BGP router id.
    pub router_id: Option<String>,
    /// Its VRFs but the default one.
    pub vrfs: Vec<String>,
    /// The IGPs that it runs.
    pub igps: Vec<String>,
}

/// One session of an [`Inventory`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InventorySession {
    /// The router, or `router@VRF`.
    pub router: String,
    /// The other router, or else the neighbour as the config names it.
    pub neighbour: String,
    /// The neighbour's AS, where that is known.
    pub asn: Option<u32>,
    /// `eBGP`, `iBGP` or `confederation`. A session that is down has none.
    pub kind: Option<String>,
    /// Whether the neighbour has no config.
    pub external: bool,
    /// From the config.
    pub description: String,
    /// `up`, `down` or `uncertain`.
    pub state: String,
    /// Why it is not up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The `neighbor` statement.
    pub line: Line,
}

/// Lists the routers of a folder with their dialects, their sessions with the reason for each that is down, and the
/// lists that are undefined or unused.
///
/// # Errors
/// If the input is not a folder of configs that can be read.
pub fn inventory(input: impl AsRef<Path>, options: &Options) -> Result<Inventory, Error> {
    let input = input.as_ref();
    if !input.is_dir() {
        return Err(Error::in_file(input, "is not a folder of router configs"));
    }
    let (network, _) = crate::read::configs::read(input, &options.claim(Question::Check)?)?;
    let routers = network.configs().routers.iter().map(|router| {
        let bgp = router.vrfs.iter().find_map(|vrf| vrf.bgp.as_ref());
        InventoryRouter {
            name: router.name.clone(),
            dialect: router.dialect.clone(),
            asn: bgp.map(|bgp| bgp.asn),
            router_id: bgp.map(|bgp| bgp.router_id.to_string()),
            vrfs: router.vrfs.iter().skip(1).map(|vrf| vrf.name.clone()).collect(),
            igps: router
                .vrfs
                .iter()
                .flat_map(|vrf| &vrf.igps)
                .map(|igp| igp.protocol.keyword().to_owned())
                .unique()
                .collect(),
        }
    });
    let sessions = network.session_facts().into_iter().map(|facts| InventorySession {
        state: facts
            .kind
            .map_or("down", |_| if facts.trouble.is_some() { "uncertain" } else { "up" })
            .to_owned(),
        router: facts.router,
        neighbour: facts.neighbour,
        asn: facts.asn,
        kind: facts.kind.map(str::to_owned),
        external: facts.is_external,
        description: facts.description,
        reason: facts.trouble,
        line: Line::quoting(&facts.line),
    });
    let others =
        network.warnings().iter().filter(|warning| !warning.cause.starts_with("a session is down")).cloned();
    let (undefined, others): (Vec<_>, Vec<_>) =
        others.partition(|warning| warning.cause.contains("not defined"));
    let files = network
        .configs()
        .routers
        .iter()
        .filter_map(|router| router.vrfs.iter().find_map(|vrf| Some(&vrf.bgp.as_ref()?.line.0.file)));
    let mut unused = Vec::new();
    for file in files.unique() {
        let text = crate::read::TextFile::open(Path::new(&**file))?.read_all()?;
        unused.extend(
            routeproof_configs::unused_definitions(file, &text)
                .iter()
                .map(|(line, what)| Label::new(line, what)),
        );
    }
    Ok(Inventory {
        coverage: Coverage::of(&network, input, None),
        routers: routers.collect(),
        sessions: sessions.collect(),
        undefined: undefined.iter().map(|it| format!("{}: {}: {}", it.place, it.detail, it.cause)).collect(),
        unused,
        warnings: crate::read::configs::grouped(&others),
    })
}
