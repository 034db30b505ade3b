//! Reads what a solver printed: in the manner of the SAT Competition, MiniSat, a MaxSAT solver or SMT-LIB.

use std::path::Path;

use routeproof_encodings::circuit::Assignment;

use crate::Error;
use crate::read::TextFile;

pub(crate) enum Reply {
    Model(Assignment),
    Unsatisfiable,
}

pub(crate) fn read_reply(path: &Path, variables: usize) -> Result<Reply, Error> {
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
    if has_values {
        Ok(Reply::Model(Assignment::new(values)))
    } else {
        Err(Error::in_file(path, "holds neither a model nor `unsatisfiable`"))
    }
}
