//! Random damage that keeps enough of a file's structure to get past its first checks.

use fastrand::Rng;
use itertools::Itertools;
use serde_json::Value;

/// The edges of each type of number, and what only looks like a number.
const NUMBERS: &str = "0 1 2 7 -1 -0 255 256 65535 65536 2147483647 -2147483648 4294967295 4294967296 \
    9223372036854775807 -9223372036854775808 18446744073709551615 0.5 1e40 1e-40 1e308 1e309 NaN inf 1/0 0x1 +3";
const SYMBOLS: &str = " \n\t()[]{}<>=:;,|/\\\"'#!*?^$_&%-\u{e9}\u{2003}\u{130}\u{1f310}";

fn number(random: &mut Rng) -> &'static str {
    random.choice(NUMBERS.split(' ').collect_vec()).unwrap()
}

pub fn text(text: &str, random: &mut Rng) -> String {
    (0..random.usize(1..4)).fold(text.to_owned(), |text, _| match random.u8(..10) {
        0..3 => rearranged(text.split_inclusive('\n').collect(), random),
        3..5 => rearranged(text.split_inclusive([' ', '\n', '|', ',', '>']).collect(), random),
        _ => reworded(&text, random),
    })
}

/// Drops, repeats or moves one part, or cuts the rest off.
fn rearranged(mut parts: Vec<&str>, random: &mut Rng) -> String {
    if !parts.is_empty() {
        let (at, other) = (random.usize(..parts.len()), random.usize(..parts.len()));
        match random.u8(..9) {
            0..3 => parts[at] = "",
            3..5 => parts.swap(at, other),
            5..7 => parts.insert(at, parts[other]),
            7 => parts.insert(at, parts[at]),
            _ => parts.truncate(at),
        }
    }
    parts.concat()
}

/// Changes one number, word or symbol. Numbers are the likeliest, since the file then still parses.
fn reworded(text: &str, random: &mut Rng) -> String {
    let kind = |c: char| (c.is_ascii_digit(), c.is_alphabetic());
    let runs = text.chars().chunk_by(|&c| kind(c));
    let mut runs: Vec<(_, String)> = runs.into_iter().map(|(kind, run)| (kind, run.collect())).collect();
    let wanted = kind(random.choice("111a ".chars().collect_vec()).unwrap());
    let places = runs.iter().positions(|run| run.0 == wanted).collect_vec();
    if let Some((&at, &other)) = random.choice(&places).zip(random.choice(&places)) {
        runs[at].1 = match random.u8(..8) {
            0..3 => number(random).to_owned(),
            3..6 => runs[other].1.clone(),
            6 => format!("{}{}", random.choice(SYMBOLS.chars().collect_vec()).unwrap(), runs[at].1),
            _ => String::new(),
        };
    }
    runs.into_iter().map(|run| run.1).collect()
}

/// Damages one of a file's lines of JSON. It mostly stays well formed, so that the damage is not seen at once.
pub fn json(lines: &str, random: &mut Rng) -> String {
    if random.u8(..20) == 0 {
        return text(lines, random);
    }
    let mut values: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let line = random.usize(..values.len());
    (0..random.usize(1..4)).for_each(|_| damage(&mut values[line], random));
    values.iter().map(|value| format!("{value}\n")).collect()
}

/// Each place in a value: its pointer, and the same without positions, which names its role.
fn places(value: &Value, pointer: String, role: String, found: &mut Vec<(String, String)>) {
    for (key, field) in value.as_object().into_iter().flatten() {
        let key = key.replace('~', "~0").replace('/', "~1");
        places(field, format!("{pointer}/{key}"), format!("{role}/{key}"), found);
    }
    for (index, item) in value.as_array().into_iter().flatten().enumerate() {
        places(item, format!("{pointer}/{index}"), format!("{role}/"), found);
    }
    found.push((pointer, role));
}

fn damage(root: &mut Value, random: &mut Rng) {
    let mut all = Vec::new();
    places(root, String::new(), String::new(), &mut all);
    // Choosing the role first keeps long lists from drawing all the damage.
    let role = random.choice(all.iter().map(|place| &place.1).unique().collect_vec()).unwrap();
    let alike = all.iter().filter(|place| place.1 == *role).collect_vec();
    let [at, twin] = [(); 2].map(|()| &alike[random.usize(..alike.len())].0);
    let donor = if random.u8(..4) == 0 { &all[random.usize(..all.len())].0 } else { twin };
    let graft = root.pointer(donor).unwrap().clone();
    let value = root.pointer_mut(at).unwrap();
    match (&mut *value, random.u8(..8)) {
        (_, 0 | 1) => *value = graft,
        (Value::Object(fields), 2) if !fields.is_empty() => {
            let key = fields.keys().nth(random.usize(..fields.len())).unwrap().clone();
            fields.remove(&key);
        }
        (Value::Object(_), _) => *value = graft,
        (Value::Array(items), choice) if !items.is_empty() => match (random.usize(..items.len()), choice) {
            (at, 2 | 3) => drop(items.remove(at)),
            (at, 4 | 5) => items.push(items[at].clone()),
            (_, 6) => random.shuffle(items),
            _ => items.clear(),
        },
        (Value::Array(items), _) => items.push(random.u8(..9).into()),
        (Value::String(string), _) => *string = text(string, random),
        (Value::Bool(truth), _) => *truth = !*truth,
        (Value::Number(known), 2..5) => {
            *value = known.as_i64().unwrap_or(0).saturating_add(random.i64(-1..=1)).into()
        }
        _ => *value = serde_json::from_str(number(random)).unwrap_or(Value::Null),
    }
}
