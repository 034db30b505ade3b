//! Solvability when an activated node selects for all destinations at once, as in Griffin and Wilfong's model. Each
//! destination may then be solvable by itself while no run brings all to rest: their INTERFERE.

use std::path::Path;

use indexmap::IndexSet;
use itertools::Itertools;
use routeproof_model::evidence::Question;
use routeproof_model::routing::{Instance, NodeId, Routes, Table};
use routeproof_model::runs::{Activation, Run, Unit};
use rustc_hash::FxBuildHasher;

use super::Trace;
use super::exhaustive::{Effort, Explored, Found, refuse_certificate};
use crate::error::Halt;
use crate::stability::{Job, Options};
use crate::{Control, Error};

/// Whether some run from empty tables brings every destination to rest, when each step activates a set of nodes for
/// all destinations.
///
/// # Errors
/// If the input cannot be read or is router configs, links may fail, or the control asks for a certificate.
pub fn solvable_together(
    input: impl AsRef<Path>,
    options: &Options,
    control: &Control,
) -> Result<Explored, Error> {
    refuse_certificate("--together", control)?;
    let job = Job::read(input.as_ref(), Question::Solvable, options, control)?;
    let instances = job.destinations.iter().map(|&destination| job.instance(destination)).collect_vec();
    if job.network.is_from_configs() || !instances.iter().all(Instance::is_fixed) {
        return Err(Error::Usage("--together takes neither router configs nor --failures".to_owned()));
    }
    Explored::new(&job, "--together", search(&job, &instances.iter().map(Routes::new).collect_vec()))
}

/// What each node would select if it alone were activated.
fn selections(routes: &Routes, table: &Table) -> Table {
    let (topology, mut scratch) = (routes.instance.topology(), table.clone());
    let select = |node: NodeId| {
        routes.reselect(&[node], |node| topology.incoming(node).iter().copied(), &mut scratch);
        std::mem::replace(&mut scratch[node.index()], table[node.index()])
    };
    topology.nodes().map(select).collect()
}

/// Breadth first, over the tables of all destinations.
fn search(job: &Job, all: &[Routes]) -> Result<Found, Halt> {
    let start = |routes| Run::new(routes, Activation::Node);
    let mut states =
        IndexSet::<_, FxBuildHasher>::from_iter([all.iter().map(|routes| start(routes).table).collect_vec()]);
    // For each state but the first, the one before it, and the step between them.
    let (mut steps, mut effort, mut at) = (vec![None::<(usize, Vec<Unit>)>], Effort::new(job), 0);
    while let Some(tables) = states.get_index(at).cloned() {
        let selected = all.iter().zip(&tables).map(|(routes, table)| selections(routes, table)).collect_vec();
        let would_move =
            |&node: &usize| tables.iter().zip(&selected).any(|(old, new)| old[node] != new[node]);
        let movers = (0..job.network.topology().node_count()).filter(would_move).collect_vec();
        if movers.is_empty() {
            let stem = std::iter::successors(steps[at].as_ref(), |(before, _)| steps[*before].as_ref())
                .collect_vec();
            let replay = |routes| {
                let (mut run, mut trace) = (start(routes), Trace::default());
                stem.iter().rev().for_each(|(_, units)| trace.take(&mut run, units));
                // This changes no route, but nodes may still have news to hear.
                let everyone = Activation::Node.units(run.topology()).collect_vec();
                trace.take(&mut run, &everyone);
                trace.ending_in(&run, job)
            };
            return Ok((
                true,
                "this run brings every destination to rest".to_owned(),
                all.iter().map(replay).collect(),
            ));
        }
        for nodes in movers.into_iter().powerset().skip(1) {
            let mut next = tables.clone();
            for (table, selected) in next.iter_mut().zip(&selected) {
                nodes.iter().for_each(|&node| table[node] = selected[node]);
            }
            let is_new = states.insert(next);
            effort.spend(is_new.then(|| tables.iter().map(Vec::len).sum()))?;
            steps.extend(is_new.then(|| Some((at, nodes.into_iter().map(Unit::new).collect()))));
        }
        at += 1;
    }
    Ok((false, format!("none of the {at} reachable states has every destination at rest"), Vec::new()))
}
