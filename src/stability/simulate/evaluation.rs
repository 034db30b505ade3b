//! The evaluation graph of a small instance, for Graphviz.

use std::fmt::Write;
use std::path::Path;

use itertools::Itertools;
use routeproof_model::evidence::Question;
use routeproof_model::runs::{Activation, Arena, Exploration, Run};
use routeproof_model::settle::{Core, Settling};

use crate::report::dot::quoted;
use crate::stability::explain::Explainer;
use crate::stability::{Job, Options};
use crate::{Control, Error};

/// The most states drawn.
const MAX_STATES: usize = 2_000;

/// Every state that a run can reach and every step between them, as DOT. Stable states have a double border.
///
/// # Errors
/// As for [`simulate`](super::simulate), and if there are more than 2,000 states.
pub fn evaluation_graph(
    input: impl AsRef<Path>,
    options: &Options,
    control: &Control,
) -> Result<String, Error> {
    let job = Job::read(input.as_ref(), Question::States, options, control)?;
    let stopped = |reason: routeproof_model::Undecided| {
        Error::Usage(format!("the evaluation graph is not drawn: {reason}"))
    };
    let settling = Settling::nothing(&super::fixed(&job)?, &control.budget).map_err(stopped)?;
    let core = Core::new(settling, &control.budget).map_err(stopped)?;
    let routes = &core.settling.routes;
    let (explainer, topology, activation) =
        (Explainer::new(routes), routes.instance.topology(), job.claim.activation);
    let mut exploration =
        Exploration::new(Arena::new(&core, topology.nodes().collect()), Run::new(routes, activation));
    exploration.grow(MAX_STATES, &control.budget).map_err(stopped)?;
    if !exploration.is_complete() {
        return Err(Error::Usage(format!(
            "the evaluation graph has more than {MAX_STATES} states, too many to draw"
        )));
    }
    let mut dot = String::from(
        "digraph evaluation {\n  node [shape=box, fontname=Helvetica];\n  edge [fontname=Helvetica];\n",
    );
    for state in 0..exploration.state_count() as u32 {
        let run = exploration.at(state);
        let spelled = |route| format!("({})", explainer.path(route).join(" "));
        let rows = topology.nodes().filter(|&node| routes.instance.sources_at(node).is_empty()).map(|node| {
            let held = run.table[node.index()];
            let others = topology
                .incoming(node)
                .iter()
                .filter_map(|id| run.heard[id.index()])
                .filter(|&route| Some(route) != held);
            let others = others.map(spelled).join(" ");
            format!(
                "{}: {}{}{others}",
                topology.name(node),
                held.map_or("none".to_owned(), spelled),
                if others.is_empty() { "" } else { " over " }
            )
        });
        let label = quoted(&rows.collect_vec().join("\n"));
        let borders = if exploration.graph.successors(state).is_empty() { 2 } else { 1 };
        let _ = writeln!(dot, "  s{state} [label={label}, peripheries={borders}];");
        for &next in exploration.graph.successors(state) {
            let mut units = exploration.step(state, next).into_iter().map(|unit| {
                let session = topology.session(activation.sessions(topology, unit)[0]);
                let receiver = topology.name(session.to);
                if activation == Activation::Node {
                    receiver.to_owned()
                } else {
                    format!("{}>{receiver}", topology.name(session.from))
                }
            });
            let _ = writeln!(dot, "  s{state} -> s{next} [label={}];", quoted(&units.join(" ")));
        }
    }
    Ok(dot + "}\n")
}
