//! Seeded mutation fuzzing of every parser: whatever the bytes, the answer is a verdict or a clear error.
//!
//! `FUZZ_ROUNDS=20000 FUZZ_SEED=1 cargo test --test fuzz` runs far more than the default.

use std::path::{Path, PathBuf};
use std::time::Duration;

use fastrand::Rng;
use routeproof::stability::{External, Options, Schedule, check, simulate};
use routeproof::{Control, Error, verify};
use serde_json::Value;

const NUMBERS: [&str; 9] =
    ["0", "1", "-1", "7", "255", "65536", "4294967295", "18446744073709551615", "1e309"];
const SYMBOLS: [&str; 14] = ["", " ", "\n", "(", ")", "[", ">", "=", ":", "|", "/", "\"", "\u{e9}", "<"];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files(folder: &str) -> Vec<PathBuf> {
    let mut files: Vec<_> =
        root().join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

fn mutated_text(text: &str, random: &mut Rng) -> String {
    let mut tokens: Vec<&str> = text.split_inclusive([' ', '\n', '|', ',', '.', '/']).collect();
    for _ in 0..random.usize(1..4) {
        let (at, other) = (random.usize(..tokens.len()), random.usize(..tokens.len()));
        let end = &tokens[at][tokens[at].char_indices().last().map_or(0, |(last, _)| last)..];
        match random.u8(..6) {
            0 => tokens[at] = "",
            1 => tokens.swap(at, other),
            2 => tokens.insert(at, tokens[other]),
            3 => tokens.insert(at, SYMBOLS[random.usize(..SYMBOLS.len())]),
            4 => tokens.truncate(at + 1),
            _ => drop(tokens.splice(at..=at, [NUMBERS[random.usize(..NUMBERS.len())], end])),
        }
    }
    tokens.concat()
}

/// Changes one place, and keeps the JSON well formed, so that the damage reaches the checker.
fn mutate_json(value: &mut Value, random: &mut Rng) {
    match value {
        Value::Object(fields) if !fields.is_empty() => {
            let position = random.usize(..fields.len());
            let largest =
                fields.values().enumerate().max_by_key(|(_, field)| field.to_string().len()).unwrap().0;
            mutate_json(
                fields.values_mut().nth(if random.bool() { largest } else { position }).unwrap(),
                random,
            );
        }
        Value::Array(items) if !items.is_empty() => match (random.usize(..items.len()), random.u8(..12)) {
            (at, 0) => drop(items.remove(at)),
            (at, 1) => items.push(items[at].clone()),
            (_, 2) => items.clear(),
            (at, _) => mutate_json(&mut items[at], random),
        },
        Value::String(text) if !text.is_empty() => *text = mutated_text(text, random),
        Value::Bool(truth) => *truth = !*truth,
        _ => *value = serde_json::from_str(NUMBERS[random.usize(..NUMBERS.len() - 1)]).unwrap(),
    }
}

/// Writes mutants of a text to `target` and reads each. A panic or an internal error fails the test.
fn fuzz(
    text: &str,
    target: &Path,
    mutate: impl Fn(&str, &mut Rng) -> String,
    read: impl Fn(&Control) -> Result<(), Error>,
) {
    let setting =
        |name: &str, default: u64| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let mut random = Rng::with_seed(setting("FUZZ_SEED", 0));
    for _ in 0..setting("FUZZ_ROUNDS", 60) {
        let mutant = mutate(text, &mut random);
        std::fs::write(target, &mutant).unwrap();
        let control = Control::new().threads(1).timeout(Duration::from_millis(500));
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(&control)));
        assert!(
            matches!(outcome, Ok(Ok(()) | Err(Error::Input { .. } | Error::Usage(_)))),
            "{outcome:?}\n{mutant}"
        );
    }
    std::fs::write(target, text).unwrap();
}

fn text_of(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn certificates() {
    let scratch = tempfile::tempdir().unwrap();
    let target = scratch.path().join("mutant.cert");
    let damage = |text: &str, random: &mut Rng| {
        let mut value: Value = serde_json::from_str(text).unwrap();
        (0..random.usize(1..3)).for_each(|_| mutate_json(&mut value["body"], random));
        if random.u8(..10) == 0 { mutated_text(text, random) } else { value.to_string() }
    };
    let input_of = |sample: &Path| match sample.file_name()?.to_str()? {
        name if name.starts_with("hijack-") => Some("hijack/selective.txt".to_owned()),
        name if name.starts_with("ecmp-") => Some("ecmp/ring.graph".to_owned()),
        name => Some(name.split_once("--")?.0.replace('_', "/")),
    };
    for sample in files("tests/samples").into_iter().chain(files("tests/samples/stability-1")) {
        let Some(input) = input_of(&sample).map(|input| root().join("examples").join(input)) else {
            continue;
        };
        fuzz(&text_of(&sample), &target, damage, |control| verify(&target, &input, control).map(drop));
    }
}

#[test]
fn policy_languages_and_graphs() {
    let scratch = tempfile::tempdir().unwrap();
    let (network, graph) = (scratch.path().join("net.spp"), scratch.path().join("graph.txt"));
    std::fs::copy(root().join("examples/languages/graph.txt"), &graph).unwrap();
    let read = |control: &Control| {
        check(&network, &Options::default(), control).map(|report| drop(report.to_html()))
    };
    for sample in files("examples/gadgets").into_iter().chain(files("examples/languages")) {
        fuzz(&text_of(&sample), &network, mutated_text, read);
    }
    let rules = "model rules\nrelationships graph.txt\nlink 1 64501\noriginate 1 d\n\
                 import 64502 from *: ( has 1 or path = [ ? 1 ] ) and not dest = d => pref 50\n";
    fuzz(rules, &network, mutated_text, read);
    fuzz(&text_of(&graph), &graph, mutated_text, read);
}

#[test]
fn configs_and_announcements() {
    for (lab, bounds) in
        [("examples/wedgie", None), ("examples/provider", Some("examples/provider-bounds.txt"))]
    {
        let (scratch, beside, mut options) =
            (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap(), Options::default());
        let copies: Vec<_> = files(lab)
            .iter()
            .map(|file| (text_of(file), scratch.path().join(file.file_name().unwrap())))
            .collect();
        copies.iter().for_each(|(text, copy)| std::fs::write(copy, text).unwrap());
        options.external = Some(External::Silent);
        for (text, copy) in &copies {
            fuzz(text, copy, mutated_text, |control| check(scratch.path(), &options, control).map(drop));
        }
        if let Some(bounds) = bounds {
            let file = beside.path().join("announcements.txt");
            options.external = Some(External::Announcements(file.clone()));
            fuzz(&text_of(&root().join(bounds)), &file, mutated_text, |control| {
                check(scratch.path(), &options, control).map(drop)
            });
        }
    }
}

#[test]
fn schedules_and_delays() {
    let scratch = tempfile::tempdir().unwrap();
    let (network, file) = (root().join("examples/gadgets/disagree.spp"), scratch.path().join("plan.txt"));
    for (text, schedule) in [
        ("0>1 0>2\nrepeat:\n1>2, 2\n", Schedule::Given(file.clone())),
        ("default 1 2\n0 1 5 9\n", Schedule::Delays(file.clone(), 0)),
    ] {
        fuzz(text, &file, mutated_text, |control| {
            simulate(&network, &schedule, 50, &Options::default(), control).map(drop)
        });
    }
}
