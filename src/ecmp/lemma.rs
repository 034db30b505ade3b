//! Finds the few choices of arcs that make a routing overload a link.

use itertools::Itertools;
use routeproof_encodings::ecmp::Question;
use routeproof_model::ecmp::{
    ArcId, LinkId, Matrix, Network, NodeId, Overload, Quantity, Rational, Selection,
};

/// A lemma for each link that `selection`, which gives `loads`, loads to the question's utilization or more.
/// The demands come in floats, with which lemmas are shortened, and in rationals, with which they are confirmed.
pub(super) fn explain(
    question: Question,
    (matrix, exact_matrix): (&Matrix<f64>, &Matrix<Rational>),
    selection: &Selection,
    loads: &[Rational],
) -> Vec<Overload> {
    let network = question.network;
    let limits = network.links().iter().map(|link| &link.capacity.0 * &question.utilization.0);
    let overloaded = (0..).map(LinkId).zip(limits).filter(|(link, limit)| loads[link.index()] >= *limit);
    let lemma = |(link, limit): (LinkId, Rational)| {
        let whole = upstream_of(link, network, selection);
        let short =
            shortened(whole.clone(), network, matrix, Quantity(limit.clone()).approximate() * (1.0 - 1e-13));
        [short, whole].into_iter().find(|lemma| lemma.least_load(network, exact_matrix) >= limit)
    };
    overloaded.filter_map(lemma).collect()
}

/// Every choice on which the link's load depends.
fn upstream_of(link: LinkId, network: &Network, selection: &Selection) -> Overload {
    let mut overload = Overload { link, used: Selection::new(), unused: Selection::new() };
    let mut open = selection.iter().copied().filter(|&(_, arc)| network.arc(arc).link == link).collect_vec();
    while let Some((target, arc)) = open.pop() {
        if overload.used.insert((target, arc)) {
            let tail = network.arc(arc).tail;
            overload.unused.extend(
                network.arcs_from(tail).map(|arc| (target, arc)).filter(|pair| !selection.contains(pair)),
            );
            open.extend(
                network
                    .arcs_into(tail)
                    .iter()
                    .map(|&arc| (target, arc))
                    .filter(|pair| selection.contains(pair)),
            );
        }
    }
    overload
}

/// Drops choices, those that add the least load first, for as long as the load stays at `limit` or more.
fn shortened(mut overload: Overload, network: &Network, matrix: &Matrix<f64>, limit: f64) -> Overload {
    let without = |overload: &Overload, pair: &(NodeId, ArcId)| {
        let mut shorter = overload.clone();
        shorter.used.remove(pair);
        shorter.unused.remove(pair);
        (shorter.least_load(network, matrix), shorter)
    };
    let choices = overload.used.union(&overload.unused).map(|pair| (without(&overload, pair).0, *pair));
    let ranked = choices.sorted_by(|a, b| b.0.total_cmp(&a.0)).collect_vec();
    // Dropping a used arc can make others idle that were tried before it, hence the second pass.
    for (_, pair) in ranked.iter().chain(&ranked) {
        let (load, shorter) = without(&overload, pair);
        if load >= limit {
            overload = shorter;
        }
    }
    overload
}
