//! Times the exact search and `protect` on seeded random triples of the 2026 AS graph:
//! `cargo bench --bench hijack_search [-- plain defended protect]`.

use std::time::{Duration, Instant};

use fastrand::Rng;
use routeproof::hijack::Capability::{AnyPath, ForgedOrigin, Leak, Origin, Sbgp, Subprefix};
use routeproof::hijack::Defence::{Aspa, Bgpsec, Otc, PathEnd, PeerLock, Rov};
use routeproof::hijack::{AsSet, Deployment, Duty, Goal, Graph, Protect, Search, Share, Threat};
use routeproof::{Control, Error};

const GRAPH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data/as-graphs/20260401.as-rel2.txt.bz2");
const TRIPLES: usize = 200;
/// How many triples with an attack each row of `protect` has.
const ATTACKED_TRIPLES: usize = 15;
const LIMIT: Duration = Duration::from_secs(10);

/// Answers with the time that each took.
struct Runs<T>(Vec<(Duration, T)>);

impl<T> Runs<T> {
    fn add(&mut self, ask: impl FnOnce(&Control) -> Result<T, Error>) -> Result<(), Error> {
        let start = Instant::now();
        let answer = ask(&Control::new().timeout(LIMIT))?;
        self.0.push((start.elapsed(), answer));
        Ok(())
    }

    /// The median and the longest time in milliseconds, as two cells.
    fn times(&mut self) -> String {
        self.0.sort_by_key(|&(time, _)| time);
        let [median, slowest] =
            [self.0.len() / 2, self.0.len() - 1].map(|rank| self.0[rank].0.as_secs_f64() * 1000.0);
        format!("{median:.1} | {slowest:.0}")
    }

    fn count(&self, test: impl Fn(&T) -> bool) -> usize {
        self.0.iter().filter(|(_, answer)| test(answer)).count()
    }
}

fn header(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

fn print_searches(names: [&str; 2], mut runs: Runs<Search>) {
    let (decided, feasible) =
        (runs.count(|it| it.feasible.is_some()), runs.count(|it| it.feasible == Some(true)));
    let selective = runs.count(|it| it.selective);
    println!("| {} | {} | {decided} | {feasible} | {selective} |", names.join(" | "), runs.times());
}

/// A victim from `victims`, and an attacker and a source from `ases`.
fn triple(random: &mut Rng, victims: &[u32], ases: &[u32]) -> [u32; 3] {
    loop {
        let [victim, attacker, source] =
            [victims, ases, ases].map(|from| from[random.u32(..from.len() as u32) as usize]);
        if victim != attacker && victim != source && attacker != source {
            return [victim, attacker, source];
        }
    }
}

fn plain(graph: &Graph, ases: &[u32]) -> Result<(), Error> {
    header(&["capability", "goal", "median ms", "slowest ms", "decided", "feasible", "only selectively"]);
    for (name, capability) in [("origin", Origin), ("forged-origin", ForgedOrigin), ("sbgp", Sbgp)] {
        for (deed, goal) in [("attract", Goal::hijack as fn(u32) -> Goal), ("intercept", Goal::intercept)] {
            let (mut random, mut runs) = (Rng::with_seed(1), Runs(Vec::new()));
            for _ in 0..TRIPLES {
                let [victim, attacker, source] = triple(&mut random, ases, ases);
                runs.add(|control| {
                    graph.search(Threat::new(victim, attacker, capability), goal(source), control)
                })?;
            }
            print_searches([&format!("`{name}`"), deed], runs);
        }
    }
    Ok(())
}

/// A random fifth of the ASes adopt, the victim among them. The goals and the capabilities take turns.
fn defended(graph: &Graph, ases: &[u32]) -> Result<(), Error> {
    header(&[
        "defence",
        "capabilities",
        "median ms",
        "slowest ms",
        "decided",
        "feasible",
        "only selectively",
    ]);
    let adopters = graph.members(&AsSet::Drawn(Share::new(0.2)?, 1))?;
    for defence in [Rov, Aspa, PathEnd, Otc, Bgpsec, PeerLock] {
        let graph = graph.deploy(&Deployment::new().with(defence, Duty::Both, adopters.iter().copied()));
        let listed = [Origin, ForgedOrigin, Sbgp, Subprefix, Leak];
        for (name, capabilities) in [("the other five", &listed[..]), ("`any-path`", &[AnyPath])] {
            let (mut random, mut runs) = (Rng::with_seed(1), Runs(Vec::new()));
            for turn in 0..TRIPLES {
                let [victim, attacker, source] = triple(&mut random, &adopters, ases);
                let threat = Threat::new(victim, attacker, capabilities[turn % capabilities.len()]);
                let goal = if turn % 2 == 0 { Goal::hijack(source) } else { Goal::intercept(source) };
                runs.add(|control| graph.search(threat, goal, control))?;
            }
            print_searches([&format!("`{defence}`"), name], runs);
        }
    }
    Ok(())
}

/// Nobody has adopted yet, and some attack succeeds. The source may not adopt, which would often settle it at once.
fn protect(graph: &Graph, ases: &[u32]) -> Result<(), Error> {
    header(&[
        "defence",
        "capability",
        "median ms",
        "slowest ms",
        "proved fewest",
        "proved hopeless",
        "largest set",
    ]);
    for (defence, name, capability) in [
        (Rov, "origin", Origin),
        (Rov, "subprefix", Subprefix),
        (Aspa, "forged-origin", ForgedOrigin),
        (Aspa, "leak", Leak),
        (Aspa, "any-path", AnyPath),
        (PathEnd, "forged-origin", ForgedOrigin),
        (Otc, "leak", Leak),
        (Bgpsec, "forged-origin", ForgedOrigin),
        (PeerLock, "leak", Leak),
    ] {
        let (mut random, mut runs) = (Rng::with_seed(1), Runs(Vec::new()));
        while runs.0.len() < ATTACKED_TRIPLES {
            let [victim, attacker, source] = triple(&mut random, ases, ases);
            let (threat, goal) = (Threat::new(victim, attacker, capability), Goal::hijack(source));
            if graph.search(threat, goal, &Control::new().timeout(LIMIT))?.feasible == Some(true) {
                let asked =
                    Protect::source(goal, &[defence]).among(ases.iter().copied().filter(|&it| it != source));
                runs.add(|control| graph.protect(threat, &asked, control))?;
            }
        }
        let (fewest, hopeless) =
            (runs.count(|it| it.optimal), runs.count(|it| it.protectable == Some(false)));
        let largest =
            runs.0.iter().filter_map(|(_, it)| it.adopters.as_ref()).map(Vec::len).max().unwrap_or(0);
        println!("| `{defence}` | `{name}` | {} | {fewest} | {hopeless} | {largest} |", runs.times());
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    let graph = Graph::read(GRAPH)?;
    let ases: Vec<u32> = graph.ases().collect();
    let asked: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let tables = [("plain", plain as fn(&Graph, &[u32]) -> _), ("defended", defended), ("protect", protect)];
    let mut chosen =
        tables.into_iter().filter(|(name, _)| asked.is_empty() || asked.iter().any(|word| word == name));
    chosen.try_for_each(|(_, table)| table(&graph, &ases))
}
