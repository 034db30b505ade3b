//! Reads what a solver printed: in the manner of the SAT Competition, MiniSat, a MaxSAT solver or SMT-LIB.

use std::path::Path;

use itertools::Itertools;
use routeproof_encodings::circuit::Assignment;
use rustc_hash::FxHashMap;

use crate::Error;
use crate::read::TextFile;

pub(crate) enum Reply<Model> {
    Model(Model),
    Unsatisfiable,
}

impl<Model> Reply<Model> {
    pub(crate) fn map<T>(self, change: impl FnOnce(Model) -> T) -> Reply<T> {
        match self {
            Self::Model(model) => Reply::Model(change(model)),
            Self::Unsatisfiable => Reply::Unsatisfiable,
        }
    }
}

const NO_ANSWER: &str = "holds neither a model nor `unsatisfiable`";

/// The Booleans, whole numbers and bit-vectors in a reply to `get-value`, by name. True is 1.
pub(crate) fn read_values(path: &Path) -> Result<Reply<FxHashMap<String, u64>>, Error> {
    let text = TextFile::open(path)?.read_all()?;
    let says = |answer: &str| text.lines().any(|line| line.trim() == answer);
    if says("unsat") {
        return Ok(Reply::Unsatisfiable);
    }
    // `(_ bv5 8)` becomes `bv5` after its name, and a width that follows no name.
    let words = text
        .split(|c: char| c.is_whitespace() || "()|".contains(c))
        .filter(|word| !matches!(*word, "" | "_"));
    let value = |word: &str| match word.split_at_checked(2) {
        _ if word == "true" || word == "false" => Some(u64::from(word == "true")),
        Some(("#b", digits)) => u64::from_str_radix(digits, 2).ok(),
        Some(("#x", digits)) => u64::from_str_radix(digits, 16).ok(),
        Some(("bv", digits)) => digits.parse().ok(),
        _ => word.parse().ok(),
    };
    // Each of our names has a dot or an underscore, which the words of a solver's messages seldom have.
    let named = words.tuple_windows().filter(|(name, _)| name.contains(['.', '_']));
    let values: FxHashMap<_, _> =
        named.filter_map(|(name, word)| Some((name.to_owned(), value(word)?))).collect();
    if values.is_empty() && !says("sat") {
        Err(Error::in_file(path, NO_ANSWER))
    } else {
        Ok(Reply::Model(values))
    }
}

pub(crate) fn read_reply(path: &Path, variables: usize) -> Result<Reply<Assignment>, Error> {
    let mut file = TextFile::open(path)?;
    let (mut values, mut has_values, mut named) = (vec![false; variables], false, None);
    while let Some((number, line)) = file.next_line()? {
        let line = line.trim();
        let mut set = |variable: usize, value: bool| {
            has_values = true;
            let unknown =
                || Error::at(path.display(), number, format!("the formula has no variable {variable}"));
            *values.get_mut(variable.wrapping_sub(1)).ok_or_else(unknown)? = value;
            Ok::<(), Error>(())
        };
        let listed = line.strip_prefix("v ").unwrap_or(line);
        if ["s UNSATISFIABLE", "UNSATISFIABLE", "UNSAT"].iter().any(|word| line.eq_ignore_ascii_case(word)) {
            return Ok(Reply::Unsatisfiable);
        } else if listed.len() == variables
            && variables > 1
            && listed.bytes().all(|digit| b"01".contains(&digit))
        {
            (1..).zip(listed.bytes()).try_for_each(|(variable, digit)| set(variable, digit == b'1'))?;
        } else if let Ok(lits) = listed.split_whitespace().map(str::parse).collect::<Result<Vec<i64>, _>>() {
            lits.into_iter()
                .filter(|&lit| lit != 0)
                .try_for_each(|lit| set(lit.unsigned_abs() as usize, lit > 0))?;
        } else if !line.starts_with("c ") && !line.starts_with(';') {
            for word in line.split([' ', '\t', '(', ')']) {
                match (word.strip_prefix('v').and_then(|digits| digits.parse().ok()), word) {
                    (Some(variable), _) => named = Some(variable),
                    (_, "true" | "false") => {
                        named.take().map_or(Ok(()), |variable| set(variable, word == "true"))?
                    }
                    _ => {}
                }
            }
        }
    }
    if has_values { Ok(Reply::Model(Assignment::new(values))) } else { Err(Error::in_file(path, NO_ANSWER)) }
}
