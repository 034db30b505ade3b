//! The schedule for nodes that filter nothing ("Routing Regardless of Network Stability", section 4). Four such
//! rounds deliver every packet, even where there is no stable state.
//!
//! A round leaves the *blue* nodes on loops and the *red* ones with routes. This follows the
//! paper's lemmas 6 to 8.

use itertools::Itertools;

use super::next_hops::NextHops;

/// The order of one round, given which nodes have routes.
pub(super) fn order(network: &NextHops, clear: &[bool]) -> Vec<usize> {
    let mut order = round_first_choice_cycles(network, clear);
    let mut blue = vec![false; clear.len()];
    order.iter().for_each(|&node| blue[node] = true);
    let mut active = blue.clone();
    // A node can be red if it likes a red neighbour at least as much as the best that may lead it astray.
    let red = loop {
        let can_take = |user: usize, hop: usize| {
            !blue[user]
                && network.ranked[user].iter().find(|&&it| it == hop || blue[it] || clear[it]) == Some(&hop)
        };
        let red = network.towards_sinks(can_take);
        if red.len() + blue.iter().filter(|&&is_blue| is_blue).count() == blue.len() {
            break red;
        }
        blue.fill(true);
        red.iter().for_each(|&node| blue[node] = false);
    };
    // Each other blue node takes its turn once the best neighbour that claims a route is blue.
    let mut waiting = network.nodes().filter(|&node| blue[node] && !active[node]).collect_vec();
    while let Some(node) = waiting.pop() {
        let best = network.ranked[node].iter().find(|&&hop| active[hop] || clear[hop]);
        if blue[node] && !active[node] && best.is_some_and(|&hop| blue[hop]) {
            active[node] = true;
            order.push(node);
            waiting.extend(&network.users[node]);
        }
    }
    order.extend(red);
    order
}

/// The nodes whose first choices lead to a cycle on which some node has a route, in an order that gives each its
/// first choice: outwards from that node, and that node last.
fn round_first_choice_cycles(network: &NextHops, clear: &[bool]) -> Vec<usize> {
    let first = |node: usize| network.ranked[node].first().copied();
    let (mut met_from, mut anchors) = (vec![None; clear.len()], Vec::new());
    for start in network.nodes() {
        let mut walk = std::iter::successors(Some(start), |&node| first(node));
        let met = walk.find(|&node| met_from[node].is_some() || met_from[node].replace(start).is_some());
        if let Some(entry) = met.filter(|&node| met_from[node] == Some(start)) {
            let rest =
                std::iter::successors(first(entry), |&node| first(node)).take_while(|&node| node != entry);
            anchors.extend([entry].into_iter().chain(rest).find(|&node| clear[node]));
        }
    }
    let mut order = network.outwards(anchors.iter().copied(), |user, hop| first(user) == Some(hop));
    order.rotate_left(anchors.len());
    order
}
