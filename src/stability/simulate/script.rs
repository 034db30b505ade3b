//! Schedules that are given: in a text file, or as the lasso of a certificate.

use std::path::Path;

use itertools::Itertools;
use routeproof_model::certificate::Body;
use routeproof_model::evidence::{Argument, Claim, Dossier, Statement};
use routeproof_model::routing::{Instance, NodeId};
use routeproof_model::runs::{Activation, Lasso, Run, Unit};
use rustc_hash::FxHashMap;

use crate::read::TextFile;
use crate::stability::{Job, Options};
use crate::{Control, Error};

/// The most sessions in all the steps of a file.
const MAX_ACTIVATIONS: usize = 20_000_000;

/// Reads one step from each line: `a>b` activates a session, and `b` all those into a node. The steps after
/// a line `repeat:` are taken over and over.
pub(super) fn read(path: &Path, run: &Run) -> Result<Lasso, Error> {
    let topology = run.topology();
    let nodes: FxHashMap<&str, NodeId> = topology.nodes().map(|node| (topology.name(node), node)).collect();
    let node = |name: &str| nodes.get(name).copied().ok_or_else(|| format!("unknown node {name}"));
    let units = |word: &str| -> Result<Vec<Unit>, String> {
        let (sender, receiver) = word.split_once('>').map_or((None, word), |(from, to)| (Some(from), to));
        let sender = sender.map(node).transpose()?;
        let sessions = topology
            .incoming(node(receiver)?)
            .iter()
            .filter(|&&id| sender.is_none_or(|it| it == topology.session(id).from));
        let units = sessions.map(|&id| run.activation.unit(topology, id)).collect_vec();
        match sender {
            Some(_) if run.activation == Activation::Node => {
                Err(format!("`{word}` is a session, but whole nodes are activated"))
            }
            Some(_) if units.is_empty() => Err(format!("there is no session {word}")),
            _ => Ok(units),
        }
    };
    let mut file = TextFile::open(path)?.at_most(2_000_000, 1 << 20);
    let (mut lasso, mut repeats, mut activations) = (Lasso::default(), false, 0);
    while let Some((number, line)) = file.next_line()? {
        let line = line.split('#').next().unwrap_or("").split('>').map(str::trim).join(">");
        if line.eq_ignore_ascii_case("repeat:") && !std::mem::replace(&mut repeats, true) {
            continue;
        }
        let words = line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty());
        let step: Vec<Unit> = words
            .map(units)
            .flatten_ok()
            .take(MAX_ACTIVATIONS + 1)
            .try_collect()
            .map_err(|cause| Error::at(path.display(), number, cause))?;
        activations += step.len();
        if activations > MAX_ACTIVATIONS {
            return Err(
                file.error(format!("the steps activate more than the limit of {MAX_ACTIVATIONS} sessions"))
            );
        }
        if repeats { &mut lasso.cycle } else { &mut lasso.stem }.push(step.into_iter().unique().collect());
    }
    if activations == 0 { Err(Error::in_file(path, "has no steps")) } else { Ok(lasso) }
}

/// The job that a certificate is about, narrowed to a destination that it shows unsafe, and the evidence.
pub(super) fn from_certificate(
    path: &Path,
    input: &Path,
    options: &Options,
    control: &Control,
) -> Result<(Job, Dossier), Error> {
    let certificate = crate::certificate::load(path)?.map_err(|fault| Error::in_file(path, fault))?;
    let Body::Stability(evidence) = certificate.body else {
        return Err(Error::in_file(path, "has no lasso"));
    };
    let claim: Claim = evidence.claim;
    let (network, warnings) = crate::read::network(input, &claim)?;
    crate::certificate::same_input(&certificate.input, &network.digest())
        .map_err(|fault| Error::in_file(path, fault))?;
    let wanted = options.destination.as_deref().map(|name| network.find_destination(name));
    let mut entries =
        evidence.destinations.into_iter().filter(|entry| entry.dossier.truth(Statement::Safe) == Some(false));
    let entry = entries
        .find(|entry| wanted.is_none_or(|wanted| wanted == network.find_destination(&entry.destination)));
    let entry = entry.ok_or_else(|| Error::in_file(path, "has no lasso"))?;
    let claim = Claim { destination: Some(entry.destination), ..claim };
    Ok((Job::new(network.into(), warnings, claim, options, control)?, entry.dossier))
}

/// The lasso in a dossier, and the instance in its scenario.
pub(super) fn find_lasso<'n>(
    instance: Instance<'n>,
    dossier: &Dossier,
) -> Result<(Instance<'n>, Lasso), Error> {
    match dossier.ruling(Statement::Safe).map(|ruling| &ruling.argument) {
        Some(Argument::Lasso(lasso)) if instance.is_fixed() => Ok((instance, lasso.clone())),
        Some(Argument::Counterexample(case)) if instance.refuses(&case.scenario).is_none() => find_lasso(
            instance.fix(&case.scenario).map_err(|reason| Error::Usage(reason.to_string()))?,
            &case.dossier,
        ),
        _ => Err(Error::Usage("the certificate shows the network unsafe without a lasso".to_owned())),
    }
}
