//! Safety under `--ties arrival`, against a search of every run that shares no code with the product.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;
use itertools::Itertools;
use routeproof::Control;
use routeproof::stability::{self, Options, Ties, Verdict};

use crate::lab::{Lab, Vendor};

const NODES: usize = 5;
const MAX_STATES: usize = 1_500;

/// The holder first. An empty one is no route.
type Path = Vec<usize>;
/// What each session has delivered, and what each node selects.
type State = (Vec<Path>, Vec<Path>);

/// Node 0 originates. Each session runs from its first node to its second, which gives it a preference.
struct Network(Vec<([usize; 2], u32)>);

impl Network {
    fn random(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let links = random.choose_multiple((0..NODES).array_combinations::<2>(), 6);
        let sessions = links.into_iter().flat_map(|[a, b]| [[a, b], [b, a]]);
        Self(
            sessions.map(|ends| (ends, if ends[0] > 0 && random.u8(..3) == 0 { 200 } else { 100 })).collect(),
        )
    }

    fn lab(&self) -> Lab {
        let routers = (0..NODES).map(|node| format!("r{node}:{}", node + 1)).join(" ");
        let links = self.0.iter().step_by(2).map(|([a, b], _)| format!("r{a}-r{b}")).join(" ");
        self.0.iter().fold(
            Lab::new(Vendor::Frr, &routers).direct(&links).originate("r0"),
            |lab, (ends, value)| {
                let [from, to] = ends.map(|node| format!("r{node}"));
                lab.map(&to, "in", &from, &format!("permit 1; set local-preference {value}"))
            },
        )
    }

    fn news(&self, session: usize, selected: &[Path]) -> Path {
        let [from, to] = self.0[session].0;
        let is_usable = !selected[from].is_empty() && !selected[from].contains(&to);
        if is_usable { [&[to][..], &selected[from]].concat() } else { Path::new() }
    }

    /// The route that the node holds while that is tied for best, and else any of the best.
    fn choices(&self, node: usize, heard: &[Path], held: &Path) -> Vec<Path> {
        let offers = heard.iter().zip(&self.0).filter(|(path, _)| path.first() == Some(&node));
        let best = offers.max_set_by_key(|(path, (_, preference))| (*preference, NODES - path.len()));
        match best.into_iter().map(|(path, _)| path.clone()).collect_vec() {
            best if node == 0 || best.contains(held) => vec![held.clone()],
            best if best.is_empty() => vec![Path::new()],
            best => best,
        }
    }

    /// `None` if there are too many states.
    fn is_safe(&self) -> Option<bool> {
        let mut selected = vec![Path::new(); NODES];
        selected[0].push(0);
        let mut states = IndexSet::<State>::from([(vec![Path::new(); self.0.len()], selected)]);
        let (mut idle, mut steps) = (Vec::new(), Vec::<Vec<(Vec<usize>, usize)>>::new());
        while let Some((heard, selected)) = states.get_index(steps.len()).cloned() {
            let (pending, quiet): (Vec<_>, Vec<_>) =
                (0..heard.len()).partition(|&session| self.news(session, &selected) != heard[session]);
            let mut onward = Vec::new();
            for active in pending.into_iter().powerset().skip(1) {
                let mut heard = heard.clone();
                active.iter().for_each(|&session| heard[session] = self.news(session, &selected));
                let choices = (0..NODES).map(|node| self.choices(node, &heard, &selected[node]));
                for selected in choices.multi_cartesian_product() {
                    onward.push((active.clone(), states.insert_full((heard.clone(), selected)).0));
                }
            }
            (states.len() <= MAX_STATES).then_some(())?;
            idle.push(quiet);
            steps.push(onward);
        }
        let reach = |start: usize| {
            let (mut seen, mut stack) = (HashSet::from([start]), vec![start]);
            while let Some(state) = stack.pop() {
                stack.extend(steps[state].iter().map(|step| step.1).filter(|&next| seen.insert(next)));
            }
            seen
        };
        let reach = (0..steps.len()).map(reach).collect_vec();
        let leader = |state: usize| reach[state].iter().filter(|&&other| reach[other].contains(&state)).min();
        let components: HashMap<_, _> = (0..steps.len()).into_group_map_by(|&state| leader(state));
        Some(!components.values().filter(|members| members.len() > 1).any(|members| {
            let inner =
                members.iter().flat_map(|&state| &steps[state]).filter(|step| members.contains(&step.1));
            let served = members.iter().flat_map(|&state| &idle[state]).chain(inner.flat_map(|step| &step.0));
            served.unique().count() == self.0.len()
        }))
    }
}

#[test]
fn safety_matches_a_search_of_every_run() {
    let mut options = Options::default();
    options.ties = Ties::Arrival;
    let mut arguments = Vec::new();
    for network in (0..150).map(Network::random) {
        let Some(is_safe) = network.is_safe() else { continue };
        let (folder, file) = (network.lab().write(), tempfile::NamedTempFile::new().unwrap());
        let report = stability::check(folder.path(), &options, &Control::new().certify(true)).unwrap();
        let expected = if is_safe { Verdict::Safe } else { Verdict::Unsafe };
        assert_eq!(report.verdict, Some(expected), "{:?}", network.0);
        report.certificate.unwrap().save(file.path()).unwrap();
        let verification = routeproof::verify(file.path(), folder.path(), &Control::new()).unwrap();
        assert!(matches!(verification, routeproof::Verification::Valid { .. }), "{verification:?}");
        arguments.extend(report.destinations[0].finding.argument.clone());
    }
    for needed in ["two routes for ever", "exhaustive search", "several stable states"] {
        assert!(
            arguments.iter().any(|argument| argument.contains(needed)),
            "{:?}",
            arguments.iter().counts()
        );
    }
}
