//! Names for the classes of prefixes that only external neighbours could announce.

use std::sync::Arc;

use itertools::Itertools;

use super::config::{Filters, PrefixFilter, Router, Test};

/// How many lists a name gives, unless it takes more to tell two classes apart.
const MAX_NAMED: usize = 4;

/// A different name for each class, which is given as the indices of the filters that permit it.
pub fn describe(routers: &[Router], filters: &[Arc<PrefixFilter>], classes: &[&Vec<u32>]) -> Vec<String> {
    let uses = filters.iter().map(|filter| filter.name()).counts();
    let titles = filters.iter().map(|filter| {
        let user = (uses[filter.name()] > 1).then(|| routers.iter().find(|router| has(router, filter)));
        match user.flatten() {
            Some(router) => format!("{} of {}", filter.name(), router.name),
            None => filter.name().to_owned(),
        }
    });
    let titles = titles.collect_vec();
    let name = |class: &[u32], most: usize| {
        let names = class.iter().map(|&index| &titles[index as usize]).unique().collect_vec();
        let rest = if class.len() < filters.len() { ", and by no other list" } else { "" };
        let shown = names.iter().take(most).join(", ");
        match names.len() {
            0 if filters.is_empty() => "any prefix from a neighbour".to_owned(),
            0 => "prefixes that no list permits".to_owned(),
            count if count <= most => format!("prefixes permitted by {shown}{rest}"),
            count => format!("prefixes permitted by {shown} and {} more{rest}", count - most),
        }
    };
    let short = classes.iter().map(|class| name(class, MAX_NAMED)).counts();
    let most = |class| if short[&name(class, MAX_NAMED)] > 1 { usize::MAX } else { MAX_NAMED };
    classes.iter().map(|class| name(class, most(class))).collect()
}

/// Whether a session or a redistribution of a router reads a list.
fn has(router: &Router, filter: &Arc<PrefixFilter>) -> bool {
    let neighbors =
        router.bgp.iter().flat_map(|bgp| bgp.neighbors.iter().chain(bgp.listeners.iter().map(|one| &one.1)));
    let sessions: Vec<&Filters> = neighbors.flat_map(|one| [&one.import, &one.export]).collect();
    let into_igps = router.igps.iter().flat_map(|igp| &igp.redistributions);
    let statements = router.bgp.iter().flat_map(|bgp| &bgp.redistributions).chain(into_igps);
    let maps = sessions.iter().map(|one| &one.map).chain(statements.map(|one| &one.map)).flatten();
    let mut tests = maps.flat_map(|map| map.tests(None));
    sessions.iter().any(|one| one.prefixes.contains(filter))
        || tests.any(|(test, _)| matches!(test, Test::Prefix(tested) if tested == filter))
}
