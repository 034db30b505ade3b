//! Maps an answer about a generated network back to the source problem, and checks it there.

use std::fmt;

use itertools::Itertools;
use routeproof_model::ecmp::{Demand, Matrix, Network, Quantity, Rational, max_utilization};
use serde::{Deserialize, Serialize};

use super::sketch::{SOURCE, Sketch, TARGET};
use crate::reductions::Cnf;

/// A solution of the source problem. Its fields are the JSON output of `gen --answer`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Witness {
    /// The value of each variable, from the first. It satisfies the formula.
    Assignment(Vec<bool>),
    /// The colour of each edge, from 1 to 3. No two edges of one colour meet.
    Colours(Vec<u32>),
    /// A weight for each link of the embedded network, loops aside, under which the demand fits.
    Weights(Vec<u32>),
    /// The arcs of the outer and the inner factor that the flow uses, by their places in the files, loops aside.
    Arcs([Vec<usize>; 2]),
}

/// What is read of a command's JSON output.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Answer {
    pub weights: Vec<u32>,
    pub flows: Vec<Routed>,
}

#[derive(Deserialize)]
pub(super) struct Routed {
    pub path: Vec<String>,
}

/// Where the source problem's choices lie in the network.
#[derive(Clone, Debug)]
pub(super) enum Key {
    /// For each variable that occurs, the link that carries flow when it is false.
    Formula(Cnf, Vec<(usize, usize)>),
    Colouring,
    /// The embedded network, its demand, and the cube's links along each of its own.
    Embedding(Sketch, Quantity, Vec<Vec<usize>>),
    /// The outer factor, and how many links the inner one has.
    Product(Sketch, usize),
}

impl Key {
    /// `None` if the answer does not solve the source problem.
    pub fn decode(&self, network: &Network, demands: &[Demand], answer: &Answer) -> Option<Witness> {
        let fits = answer.weights.len() == network.links().len() && !answer.weights.contains(&0);
        let from_source =
            |volume| Matrix::<Rational>::new(&[Demand { source: SOURCE, target: TARGET, volume }]);
        let loads = || fits.then(|| from_source(Quantity::whole(1)).loads(network, &answer.weights));
        let zero = Rational::default();
        match self {
            Key::Formula(formula, links) => {
                let (loads, mut values) = (loads()?, vec![false; formula.variables as usize]);
                for &(variable, link) in links.iter().filter(|entry| entry.0 <= formula.variables as usize) {
                    values[variable - 1] = loads[link] == zero;
                }
                formula.is_satisfied_by(&values).then_some(Witness::Assignment(values))
            }
            Key::Colouring => {
                let colour = |flow: &Routed| {
                    flow.path.get(1)?.strip_prefix("colour")?.parse().ok().filter(|it| (1..=3).contains(it))
                };
                let colours: Vec<u32> = answer.flows.iter().map(colour).collect::<Option<_>>()?;
                let mut ends = demands
                    .iter()
                    .zip(&colours)
                    .flat_map(|(edge, it)| [(edge.source, it), (edge.target, it)]);
                (colours.len() == demands.len() && ends.all_unique())
                    .then(|| Witness::Colours(colours.clone()))
            }
            Key::Embedding(sketch, volume, paths) => {
                let length = |path: &Vec<usize>| {
                    path.iter().try_fold(0_u32, |sum, &link| sum.checked_add(answer.weights[link]))
                };
                let weights: Vec<u32> = fits.then(|| paths.iter().map(length).collect::<Option<_>>())??;
                let (embedded, matrix) = (
                    Network::new(sketch.nodes as usize, sketch.links.clone(), true),
                    from_source(volume.clone()),
                );
                let peak = max_utilization(&embedded, &matrix.loads(&embedded, &weights));
                (matrix.unroutable(&embedded).is_none() && peak <= Quantity::whole(1).0)
                    .then_some(Witness::Weights(weights))
            }
            // Each outer arc became a link into a copy, the copy, and a link out. The fullest copy is the best.
            Key::Product(outer, inner) => {
                let loads = loads()?;
                let copies = loads.chunks(inner + 2).zip(&outer.links);
                let used = copies.clone().positions(|(copy, _)| copy[0] > zero).collect_vec();
                let (fullest, _) = copies.max_by_key(|(copy, link)| &copy[0] / &link.capacity.0)?;
                let within = fullest[1..=*inner].iter().positions(|load| *load > zero).collect();
                (!used.is_empty()).then_some(Witness::Arcs([used, within]))
            }
        }
    }
}

impl fmt::Display for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Witness::Assignment(values) => {
                let literals =
                    (1..).zip(values).map(|(variable, &value)| if value { variable } else { -variable });
                writeln!(f, "a satisfying assignment: {}", literals.format(" "))
            }
            Witness::Colours(colours) => writeln!(f, "the edges' colours: {}", colours.iter().format(" ")),
            Witness::Weights(weights) => {
                writeln!(f, "weights under which it fits: {}", weights.iter().format(" "))
            }
            Witness::Arcs([outer, inner]) => {
                writeln!(
                    f,
                    "outer arcs: {}\ninner arcs: {}",
                    outer.iter().format(" "),
                    inner.iter().format(" ")
                )
            }
        }
    }
}
