//! Seeded instances in each language: the text, and its meaning as a function of whole paths.

use std::collections::HashMap;

use fastrand::Rng;
use itertools::Itertools;

use super::{Instance, Path};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Language {
    Paths,
    Fragments(usize),
    /// With strict rankings and nothing avoided, this is what NH-GREEDY decides.
    NextHops {
        avoids: bool,
        loops: bool,
    },
    Rules,
    Metrics,
}

impl Language {
    pub const ALL: [Self; 8] = [
        Self::Paths,
        Self::Fragments(2),
        Self::Fragments(3),
        Self::NextHops { avoids: false, loops: false },
        Self::NextHops { avoids: true, loops: false },
        Self::NextHops { avoids: true, loops: true },
        Self::Rules,
        Self::Metrics,
    ];

    /// A connected graph whose first nodes are the origins. Longer paths tend to be preferred, which
    /// makes disputes common.
    pub fn instance(self, nodes: usize, origins: usize, seed: u64) -> Instance {
        let random = &mut Rng::with_seed(seed);
        let links =
            (0..nodes).array_combinations().filter(|[a, b]| a + 1 == *b || random.u8(..10) < 7).collect();
        let origins = (0..origins).collect_vec();
        let policy = Box::new(|path: &[usize]| path.iter().all_unique().then(Vec::new));
        let mut instance =
            Instance { text: format!("dest {}\n", spelled(&origins)), nodes, origins, links, policy };
        match self {
            Self::Paths => listed(&mut instance, usize::MAX, random),
            Self::Fragments(k) => listed(&mut instance, k, random),
            Self::NextHops { avoids, loops } => next_hops(&mut instance, avoids, loops, random),
            Self::Rules => rules(&mut instance, random),
            Self::Metrics => metrics(&mut instance, random),
        }
        instance
    }
}

fn spelled(path: &[usize]) -> String {
    path.iter().join(" ")
}

fn listed(instance: &mut Instance, k: usize, random: &mut Rng) {
    let heads = instance
        .world()
        .paths()
        .into_iter()
        .map(|path| path.into_iter().take(k).collect_vec())
        .unique()
        .collect_vec();
    let mut ranks: HashMap<Path, i64> = HashMap::new();
    for node in instance.origins.len()..instance.nodes {
        let mut row = heads
            .iter()
            .filter(|head| head[0] == node && random.u8(..10) < [9, 9, 9, 7, 3][head.len().min(4)])
            .collect_vec();
        row.sort_by_cached_key(|head| random.usize(..4) + 2 * usize::from(head[1] < instance.origins.len()));
        instance.text += &format!("{node}:");
        let mut rank = 0;
        for (position, head) in row.iter().enumerate() {
            let is_tied =
                position > 0 && random.u8(..4) == 0 && (k != usize::MAX || row[position - 1][1] == head[1]);
            rank += i64::from(!is_tied);
            instance.text +=
                &format!(" {} {}", ["", ">", "="][position.min(1) + usize::from(is_tied)], spelled(head));
            ranks.insert(head.to_vec(), rank);
        }
        instance.text += "\n";
    }
    if k != usize::MAX {
        instance.text.insert_str(0, &format!("model {k}-spp\n"));
    }
    instance.policy = Box::new(move |path| {
        let rank = *ranks.get(&path[..k.min(path.len())]).filter(|_| path.iter().all_unique())?;
        Some(if k == usize::MAX { vec![rank] } else { vec![rank, path.len() as i64, path[1] as i64] })
    });
}

fn next_hops(instance: &mut Instance, avoids: bool, loops: bool, random: &mut Rng) {
    instance.text.insert_str(0, if loops { "model next-hop\nloops allowed\n" } else { "model next-hop\n" });
    let mut rows = HashMap::new();
    for node in instance.origins.len()..instance.nodes {
        let mut hops = instance.world().neighbours(node);
        random.shuffle(&mut hops);
        hops.truncate(random.usize(1..=4));
        let avoided = (avoids && random.bool()).then(|| random.usize(1..instance.nodes));
        let avoid = avoided.map(|other| format!(" avoid {other}")).unwrap_or_default();
        instance.text += &format!("{node}: {}{avoid}\n", hops.iter().join(" > "));
        rows.insert(node, (hops, avoided));
    }
    instance.policy = Box::new(move |path| {
        let (hops, avoided) = &rows[&path[0]];
        let is_barred = path[1..].iter().any(|&node| Some(node) == *avoided || (node == path[0] && !loops));
        Some(vec![hops.iter().position(|&hop| hop == path[1]).filter(|_| !is_barred)? as i64])
    });
}

type Test = Box<dyn Fn(&[usize]) -> bool>;

fn condition(nodes: usize, depth: usize, random: &mut Rng) -> (String, Test) {
    let node = random.usize(..nodes);
    match random.usize(..if depth == 0 { 4 } else { 7 }) {
        0 | 1 => ("true".to_owned(), Box::new(|_| true)),
        2 => (format!("has {node}"), Box::new(move |path| path.contains(&node))),
        3 => {
            let pattern =
                (0..random.usize(..4)).map(|_| random.bool().then(|| random.usize(..nodes))).collect_vec();
            let text =
                pattern.iter().map(|place| place.map_or("?".to_owned(), |node| node.to_string())).join(" ");
            let fits = move |path: &[usize]| {
                path.len() == pattern.len()
                    && path.iter().zip(&pattern).all(|(&a, b)| b.is_none_or(|b| a == b))
            };
            (format!("path = [{text}]"), Box::new(fits))
        }
        kind => {
            let ((a, first), (b, second)) =
                (condition(nodes, depth - 1, random), condition(nodes, depth - 1, random));
            match kind {
                4 => (format!("not ({a})"), Box::new(move |path| !first(path))),
                5 => (format!("({a}) and ({b})"), Box::new(move |path| first(path) && second(path))),
                _ => (format!("({a}) or ({b})"), Box::new(move |path| first(path) || second(path))),
            }
        }
    }
}

fn rules(instance: &mut Instance, random: &mut Rng) {
    let origins = instance.origins.iter().map(|origin| format!("originate {origin} d\n"));
    instance.text = format!(
        "model rules\n{}",
        origins.chain(instance.links.iter().map(|[a, b]| format!("link {a} {b}\n"))).join("")
    );
    let mut rules = Vec::new();
    for node in (0..instance.nodes).flat_map(|node| [node; 3]) {
        let is_import = random.u8(..6) > 0;
        let neighbour = random.choice(instance.world().neighbours(node)).filter(|_| random.u8(..5) > 0);
        let (text, test) = condition(instance.nodes, 2, random);
        let preference = random.choice([None, Some(100), Some(50), Some(200), Some(200), Some(300)]).unwrap();
        let action = preference.map_or("reject".to_owned(), |value| {
            if is_import && value != 100 { format!("pref {value}") } else { "allow".to_owned() }
        });
        let (verb, preposition) = if is_import { ("import", "from") } else { ("export", "to") };
        instance.text += &format!(
            "{verb} {node} {preposition} {}: {text} => {action}\n",
            neighbour.map_or("*".to_owned(), |it| it.to_string())
        );
        rules.push((is_import, node, neighbour, test, preference));
    }
    for node in (0..instance.nodes).filter(|_| random.u8(..4) > 0) {
        instance.text += &format!("import {node} from *: true => allow\n");
        rules.push((true, node, None, Box::new(|_| true), Some(100)));
    }
    instance.policy = Box::new(move |path| {
        let decide = |is_import: bool, node: usize, neighbour: usize, held: &[usize]| {
            let own = rules
                .iter()
                .filter(|rule| {
                    (rule.0, rule.1) == (is_import, node) && rule.2.is_none_or(|it| it == neighbour)
                })
                .collect_vec();
            if own.is_empty() { Some(100) } else { own.iter().find(|rule| rule.3(held))?.4 }
        };
        decide(false, path[1], path[0], &path[2..]).filter(|_| path.iter().all_unique())?;
        Some(vec![-decide(true, path[0], path[1], &path[1..])?, path.len() as i64, path[1] as i64])
    });
}

fn metrics(instance: &mut Instance, random: &mut Rng) {
    let kinds =
        (0..random.usize(1..=4)).map(|_| random.choice(["sum", "sum", "min", "max"]).unwrap()).collect_vec();
    let declared =
        kinds.iter().enumerate().map(|(metric, kind)| format!("metric m{metric} {kind}\n")).join("");
    instance.text.insert_str(0, &format!("model metrics\n{declared}"));
    let mut values = HashMap::new();
    for &[a, b] in &instance.links {
        let link = kinds.iter().map(|_| (random.u8(..8) > 0).then(|| random.i64(0..6))).collect_vec();
        let given = link
            .iter()
            .enumerate()
            .filter_map(|(metric, value)| Some(format!(" m{metric}={}", (*value)?)))
            .join("");
        instance.text += &format!("link {a} {b}{given}\n");
        values.insert([a, b], link);
    }
    let mut orders = vec![(0..kinds.len()).collect_vec(); instance.nodes];
    for (node, order) in orders.iter_mut().enumerate() {
        random.shuffle(order);
        instance.text +=
            &format!("order {node}: {}\n", order.iter().map(|metric| format!("m{metric}")).join(" > "));
    }
    instance.policy = Box::new(move |path| {
        let penalty = |metric: usize| {
            let along =
                path.windows(2).filter_map(|hop| values[&[hop[0].min(hop[1]), hop[0].max(hop[1])]][metric]);
            match kinds[metric] {
                "sum" => along.sum(),
                "min" => -along.min().unwrap_or(i64::MAX),
                _ => along.max().unwrap_or(0),
            }
        };
        path.iter()
            .all_unique()
            .then(|| orders[path[0]].iter().map(|&metric| penalty(metric)).chain([path[1] as i64]).collect())
    });
}
