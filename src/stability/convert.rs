//! Any small instance as listed paths.

use std::path::Path;

use itertools::Itertools;
use routeproof_model::evidence::Question;
use routeproof_model::routing::{Instance, NodeId, Topology, is_ranking};
use routeproof_model::settle::{Core, Listing, Settling};
use routeproof_model::{Budget, Undecided};

use super::{Job, Options};
use crate::{Control, Error};

/// An instance of the stable paths problem.
pub(crate) struct ListedPaths {
    pub(crate) origins: Vec<NodeId>,
    /// For each node, its paths from best to worst, with tied ones together. Origins have none.
    pub(crate) rows: Vec<Vec<Vec<Vec<NodeId>>>>,
}

/// The text of a `.spp` file that lists every permitted path of one destination.
///
/// # Errors
/// If there are more than `max_paths`, or selection is not a ranking of loop-free paths.
pub fn to_spp(
    input: impl AsRef<Path>,
    max_paths: usize,
    options: &Options,
    control: &Control,
) -> Result<String, Error> {
    let job = Job::read(input.as_ref(), Question::States, options, control)?;
    ListedPaths::new(&super::simulate::fixed(&job)?, max_paths, &control.budget)?.text(job.network.topology())
}

fn refusal(cause: impl std::fmt::Display) -> Error {
    Error::Usage(format!("the paths cannot be listed: {cause}"))
}

impl ListedPaths {
    pub(crate) fn new(instance: &Instance, max_paths: usize, budget: &Budget) -> Result<Self, Error> {
        let topology = instance.topology();
        let listed = || -> Result<_, Undecided> {
            let core = Core::new(Settling::origins(instance, budget)?, budget)?;
            Ok((Listing::new(&core.settling, &topology.nodes().collect_vec(), max_paths, budget)?, core))
        };
        let (listing, core) = listed().map_err(refusal)?;
        if !listing.complete {
            return Err(refusal(format!("there are more than {max_paths}; --max-paths raises that limit")));
        } else if listing.has_loops {
            return Err(refusal("some may cross a node twice"));
        }
        let routes = &core.settling.routes;
        let mut paths = Self { origins: Vec::new(), rows: Vec::new() };
        for node in topology.nodes() {
            let held = listing.at[node.index()]
                .iter()
                .map(|&position| listing.paths[position as usize].route)
                .collect_vec();
            let own = held.iter().filter(|&&route| routes.tail(route).is_none()).count();
            let is_plain = match own {
                0 => held.iter().map(|&route| routes.path(route)).all_unique(),
                _ => own == held.len() && held.iter().all(|&route| routes.session(route).is_none()),
            };
            if !is_plain || !is_ranking(core.ranks(node).iter()) || core.may_tie(node) {
                return Err(refusal(format!(
                    "at {}, selection is no ranking of paths, or an origin can select another route",
                    topology.name(node)
                )));
            }
            paths.origins.extend((own > 0).then_some(node));
            let tied =
                held.chunk_by(|&a, &b| routes.rank(a).order() == routes.rank(b).order()).filter(|_| own == 0);
            paths
                .rows
                .push(tied.map(|tied| tied.iter().map(|&route| routes.path(route)).collect()).collect());
        }
        let named = instance.network.destinations()[instance.destination].names.first();
        paths.origins.sort_by_key(|&origin| Some(topology.name(origin)) != named.map(String::as_str));
        if paths.origins.is_empty() { Err(refusal("nothing originates the destination")) } else { Ok(paths) }
    }

    fn text(&self, topology: &Topology) -> Result<String, Error> {
        let is_special = |c: char| c.is_whitespace() || "#:>=,;()".contains(c);
        if let Some(name) = topology.names().iter().find(|name| name.contains(is_special)) {
            return Err(refusal(format!("a .spp file cannot have the name `{name}`")));
        }
        let spelled = |path: &Vec<NodeId>| path.iter().map(|&node| topology.name(node)).join(" ");
        let rows = topology.nodes().zip(&self.rows).filter(|(node, _)| !self.origins.contains(node)).map(
            |(node, row)| {
                let list = row.iter().map(|tied| tied.iter().map(spelled).join(" = ")).join(" > ");
                format!("{}: {list}", topology.name(node)).trim_end().to_owned() + "\n"
            },
        );
        Ok(format!("dest {}\n{}", spelled(&self.origins), rows.format("")))
    }
}
