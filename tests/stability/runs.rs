//! Simulation, and packets under an unstable control plane.

use routeproof::Control;
use routeproof::stability::{
    Options, Outcome, PacketPlan, Planner, Property, Schedule, Simulation, Verdict, evaluation_graph,
    packets, prove, safe_with_delays, simulate, solvable_together,
};

use crate::support::{Scratch, example};

const DISAGREE: &str = "dest 0\n1: 1 2 0 > 1 0\n2: 2 1 0 > 2 0\n";

fn run(scratch: &Scratch, schedule: Schedule) -> Simulation {
    simulate(&scratch.input, &schedule, 500, &Options::default(), &Control::new()).unwrap()
}

#[test]
fn disagree_oscillates_only_in_lockstep() {
    let scratch = Scratch::new(DISAGREE);
    assert_eq!(run(&scratch, Schedule::RoundRobin).outcome, Outcome::Converged);
    assert_eq!(run(&scratch, Schedule::Synchronous).outcome, Outcome::Oscillates);
    assert!((0..10).all(|seed| run(&scratch, Schedule::Random(seed)).outcome == Outcome::Converged));
}

#[test]
fn a_given_schedule_is_followed() {
    let scratch = Scratch::new(DISAGREE);
    let given = |text: &str| Schedule::Given(scratch.write("steps.txt", text));
    assert_eq!(run(&scratch, given("0>2\n1 # hears both\n2\n")).state.paths["1"], ["1", "2", "0"]);
    assert_eq!(run(&scratch, given("0>1\n")).outcome, Outcome::Stopped);
    assert_eq!(run(&scratch, given("0>1, 0 > 2\nrepeat:\n1>2 2>1\n")).cycle_start, Some(1));
    let error =
        simulate(&scratch.input, &given("0>1\n0>7\n"), 9, &Options::default(), &Control::new()).unwrap_err();
    assert!(error.to_string().ends_with("steps.txt:2: unknown node 7"));
}

#[test]
fn a_lasso_replays_in_its_own_scenario() {
    let scratch = Scratch::new(&std::fs::read_to_string(example("gadgets/surprise.spp")).unwrap());
    let mut options = Options::default();
    options.failures = 1;
    scratch.prove(&Property::Safe, &options, &Control::new().certify(true));
    assert_eq!(run(&scratch, Schedule::Lasso(scratch.path("answer.cert"))).outcome, Outcome::Oscillates);
}

#[test]
fn delays_decide_the_outcome() {
    let scratch = Scratch::new(DISAGREE);
    let delayed = |text: &str| run(&scratch, Schedule::Delays(scratch.write("delays.txt", text), 1));
    assert_eq!(delayed("default 3\n").outcome, Outcome::Oscillates);
    let slow = delayed("default 1 2\n2 0 10 20\n");
    assert_eq!(
        (slow.outcome, &slow.state.paths["2"]),
        (Outcome::Converged, &["2", "1", "0"].map(String::from).to_vec())
    );
    assert!(slow.times.is_sorted() && (10..=20).contains(slow.times.last().unwrap()));
}

#[test]
fn the_evaluation_graph_marks_each_stable_state() {
    let dot = evaluation_graph(&Scratch::new(DISAGREE).input, &Options::default(), &Control::new()).unwrap();
    assert_eq!(dot.matches("peripheries=2").count(), 2);
}

/// Every node has some way to the sink, usually as its last choice.
fn next_hop_network(nodes: usize, loops_allowed: bool, random: &mut fastrand::Rng) -> Scratch {
    let mut text = format!("model next-hop\n{}dest 0\n", if loops_allowed { "loops allowed\n" } else { "" });
    for node in 1..nodes {
        let hops =
            [random.usize(1..nodes), random.usize(..nodes), random.usize(node.saturating_sub(2)..node)];
        let mut hops = itertools::Itertools::unique(hops.into_iter().filter(|&hop| hop != node));
        text += &format!("{node}: {}\n", itertools::Itertools::join(&mut hops, " > "));
    }
    Scratch::new(&text)
}

fn succeeds(scratch: &Scratch, seed: u64, until_stable: bool, max_rounds: usize) -> bool {
    let mut plan = PacketPlan::default();
    (plan.seed, plan.solve, plan.until_stable, plan.max_rounds) = (seed, true, until_stable, max_rounds);
    packets(&scratch.input, &plan, &Options::default(), &Control::new()).unwrap().succeeded
}

/// Theorems 3 and 4 of Laekhanukit, Vetta and Wilfong.
#[test]
fn schedules_deliver_every_packet_within_the_papers_bounds() {
    let (mut random, mut needed_more) = (fastrand::Rng::with_seed(3), 0);
    for seed in 0..60 {
        let nodes = random.usize(4..10);
        let unfiltered = next_hop_network(nodes, true, &mut random);
        assert!(succeeds(&unfiltered, seed, false, 4), "{seed}\n{}", unfiltered.text());
        needed_more += usize::from(!succeeds(&unfiltered, seed, false, 1));
        let not_me = next_hop_network(nodes, false, &mut random);
        assert!(succeeds(&not_me, seed, false, nodes.div_ceil(3)), "{seed}\n{}", not_me.text());
        assert!(succeeds(&not_me, seed, true, nodes), "{seed}\n{}", not_me.text());
    }
    assert!(needed_more > 0, "the instances are too easy to test the bound");
}

#[test]
fn the_polynomial_schedules_keep_the_papers_bounds() {
    let (mut random, mut longest) = (fastrand::Rng::with_seed(4), [0; 3]);
    for seed in 0..400 {
        let nodes = random.usize(3..if seed % 20 == 0 { 200 } else { 14 });
        let bounds = [(true, false, 4), (false, false, nodes.div_ceil(3)), (false, true, nodes)];
        for ((loops_allowed, until_stable, bound), longest) in bounds.into_iter().zip(&mut longest) {
            let (network, mut plan) =
                (next_hop_network(nodes, loops_allowed, &mut random), PacketPlan::default());
            (plan.seed, plan.solve, plan.planner) = (seed, true, Planner::Paper);
            (plan.until_stable, plan.max_rounds) = (until_stable, bound);
            let delivery = packets(&network.input, &plan, &Options::default(), &Control::new()).unwrap();
            assert!(delivery.succeeded, "{seed} {until_stable}\n{}\n{delivery}", network.text());
            assert!(
                delivery.rounds.iter().all(|round| itertools::Itertools::all_unique(&mut round.order.iter()))
            );
            *longest = delivery.rounds.len().max(*longest);
        }
    }
    assert!(
        longest.iter().all(|&rounds| rounds > 1),
        "the instances are too easy to test the bounds: {longest:?}"
    );
    let (avoiding, mut plan) =
        (Scratch::new("model next-hop\ndest r\na: r\nb: a > r\nc: b avoid a\n"), PacketPlan::default());
    (plan.solve, plan.planner) = (true, Planner::Paper);
    assert!(packets(&avoiding.input, &plan, &Options::default(), &Control::new()).is_err());
}

#[test]
fn delays_decide_whether_disagree_can_oscillate() {
    let scratch = Scratch::new(DISAGREE);
    // 2 must hear the origin before it hears 1, which takes at least 1 + `between`.
    for (late, between) in itertools::iproduct!(1..7, 1..4) {
        let delays = scratch.write("delays", format!("0 1 1\n0 2 {late} 9\n1 2 1 {between}\n"));
        let found = safe_with_delays(&scratch.input, delays, &Options::default(), &Control::new()).unwrap();
        assert_eq!(found.verdict == Verdict::Fails, late < 1 + between, "{late} {between}: {found}");
        assert!(found.runs.iter().all(|run| run.outcome == Outcome::Oscillates && run.times.is_sorted()));
    }
}

#[test]
fn a_search_of_all_timings_agrees_with_single_runs() {
    let (mut random, mut verdicts) = (fastrand::Rng::with_seed(1), Vec::new());
    for seed in 0..60 {
        let instance = crate::oracle::Language::Paths.instance(4, 1, seed);
        let scratch = Scratch::new(&instance.text);
        let delay = random.u8(1..4);
        let [exact, loose] = [delay, delay + 1].map(|most| {
            let delays = scratch.write(&format!("up-to-{most}"), format!("default {delay} {most}\n"));
            (
                safe_with_delays(&scratch.input, &delays, &Options::default(), &Control::new())
                    .unwrap()
                    .verdict,
                delays,
            )
        });
        let converges = run(&scratch, Schedule::Delays(exact.1, 0)).outcome == Outcome::Converged;
        assert_eq!(Some(exact.0), crate::support::verdict(converges), "{}", instance.text);
        assert!(converges || loose.0 == Verdict::Fails, "{}", instance.text);
        verdicts.push(converges);
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}

#[test]
fn interfere_is_solvable_for_each_destination_but_not_for_both() {
    let (input, mut options) = (example("gadgets/interfere.spp"), Options::default());
    let together = |options: &Options| solvable_together(&input, options, &Control::new()).unwrap();
    assert_eq!(
        prove(&Property::Solvable, &input, &options, &Control::new()).unwrap().verdict,
        Some(Verdict::Holds)
    );
    assert_eq!(together(&options).verdict, Verdict::Fails);
    for destination in ["d1", "d2"] {
        options.destination = Some(destination.to_owned());
        assert_eq!(together(&options).runs[0].outcome, Outcome::Converged);
    }
    options.max_states = 1;
    assert_eq!(together(&options).verdict, Verdict::Unknown);
}
