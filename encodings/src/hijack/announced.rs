//! What the attacker sends, when it chooses among the paths that its scenario lists.

use itertools::Itertools;
use routeproof_model::Undecided;
use routeproof_model::as_graph::AsId;
use routeproof_model::hijack::{Announcement, Marks, Scope};
use rustc_hash::FxHashMap;

use super::context::Context;
use super::marks;
use super::signal::{Mark, Signal};
use super::slice::audience;
use crate::circuit::{Circuit, FALSE, Lit, TRUE};

/// The attacker's announcements, as a circuit sees them.
pub(super) struct Announced {
    /// What each neighbour hears.
    pub signals: FxHashMap<AsId, Signal>,
    pub choices: Vec<(Announcement, Lit)>,
    /// For each AS in the slice, the attacker's paths that it may stand in, each with whether it does.
    pub loops: FxHashMap<AsId, Vec<(Mark, Lit)>>,
    /// The length that stands for all longer ones too.
    pub cap: usize,
}

impl Announced {
    /// Nothing, so far.
    pub fn new(cap: usize) -> Self {
        Announced { signals: FxHashMap::default(), choices: Vec::new(), loops: FxHashMap::default(), cap }
    }

    /// Each neighbour gets one of the listed paths or none, as the solver likes.
    pub fn any_listed(context: Context, circuit: &mut Circuit) -> Result<Self, Undecided> {
        let (mut announced, marks) = Announced::with_paths(context, circuit);
        for to in audience(context.graph, context.scenario, context.slice) {
            let options = context.scenario.accepted_by(to).map(|sent| (sent, circuit.fresh())).collect_vec();
            circuit.at_most_one(&options.iter().map(|&(_, lit)| lit).collect_vec());
            announced.send(context, circuit, to, options, &marks);
            context.check_limits(circuit)?;
        }
        Ok(announced)
    }

    /// Exactly this strategy.
    pub fn fixed(context: Context, circuit: &mut Circuit, strategy: &[Announcement]) -> Self {
        let (mut announced, marks) = Announced::with_paths(context, circuit);
        strategy
            .iter()
            .for_each(|&sent| announced.send(context, circuit, sent.to, vec![(sent, TRUE)], &marks));
        announced
    }

    /// Notes who stands in each listed path, and gives the marks of each that some AS reads.
    fn with_paths(context: Context, circuit: &mut Circuit) -> (Self, Vec<Vec<(Marks, Lit)>>) {
        let (mut announced, mut all_marks) = (Announced::new(usize::MAX), Vec::new());
        for (index, path) in context.scenario.paths.iter().enumerate() {
            for &id in path.iter().filter(|&&id| context.slice.scope(id) != Scope::Outside) {
                announced.loops.entry(id).or_default().push((Mark::Path(index), TRUE));
            }
            let mut marks = marks::of_known(context, circuit, path);
            marks.retain(|&(mark, lit)| lit != FALSE && context.is_read(mark));
            all_marks.push(marks);
        }
        (announced, all_marks)
    }

    /// Lets `to` hear the option that is true, if any is.
    fn send(
        &mut self,
        context: Context,
        circuit: &mut Circuit,
        to: AsId,
        options: Vec<(Announcement, Lit)>,
        marks: &[Vec<(Marks, Lit)>],
    ) {
        let paths = &context.scenario.paths;
        let length_of = |sent: &Announcement| paths[sent.path].len();
        let lengths = options.iter().map(|(sent, _)| length_of(sent)).sorted_unstable().dedup();
        let mut signal = Signal::with_steps(lengths, |length| {
            circuit.or(options.iter().filter(|(sent, _)| length_of(sent) <= length).map(|&(_, lit)| lit))
        });
        signal.marks.insert(Mark::Forged, TRUE);
        for &(sent, lit) in &options {
            let is_chosen = if options.len() == 1 { TRUE } else { lit };
            if paths[sent.path].iter().any(|&id| context.slice.scope(id) != Scope::Outside) {
                signal.marks.insert(Mark::Path(sent.path), is_chosen);
            }
            for &(mark, holds) in &marks[sent.path] {
                let here = circuit.and([is_chosen, holds]);
                signal.set_mark(Mark::Seen(mark), circuit.or([signal.mark(Mark::Seen(mark)), here]));
            }
        }
        self.signals.insert(to, signal);
        self.choices.extend(options);
    }
}
