//! Times the exact search on seeded random triples of the 2026 AS graph: `cargo bench --bench hijack_search`.

use std::time::{Duration, Instant};

use routeproof::hijack::{Capability, Goal, Graph, Search, Threat};
use routeproof::{Control, Error};

const GRAPH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data/as-graphs/20260401.as-rel2.txt.bz2");
const TRIPLES: usize = 200;
const LIMIT: Duration = Duration::from_secs(10);

fn main() -> Result<(), Error> {
    let graph = Graph::read(GRAPH)?;
    let ases: Vec<u32> = graph.ases().collect();
    println!("| capability | goal | median ms | slowest ms | decided | feasible | only selectively |");
    println!("|{}", " --- |".repeat(7));
    for (name, capability) in [
        ("origin", Capability::Origin),
        ("forged-origin", Capability::ForgedOrigin),
        ("sbgp", Capability::Sbgp),
    ] {
        for (deed, goal) in [("hijack", Goal::hijack as fn(u32) -> Goal), ("intercept", Goal::intercept)] {
            let mut random = fastrand::Rng::with_seed(1);
            let mut runs: Vec<(Duration, Search)> = Vec::new();
            for _ in 0..TRIPLES {
                let mut triple = random.choose_multiple(ases.iter().copied(), 3);
                random.shuffle(&mut triple);
                let (threat, start) = (Threat::new(triple[0], triple[1], capability), Instant::now());
                let search = graph.search(threat, goal(triple[2]), &Control::new().timeout(LIMIT))?;
                runs.push((start.elapsed(), search));
            }
            runs.sort_by_key(|&(time, _)| time);
            let milliseconds = |rank: usize| runs[rank].0.as_secs_f64() * 1000.0;
            let count = |test: fn(&Search) -> bool| runs.iter().filter(|(_, search)| test(search)).count();
            println!(
                "| {name} | {deed} | {:.1} | {:.0} | {} | {} | {} |",
                milliseconds(TRIPLES / 2),
                milliseconds(TRIPLES - 1),
                count(|search| search.reason.is_none()),
                count(|search| search.feasible == Some(true)),
                count(|search| search.selective),
            );
        }
    }
    Ok(())
}
