//! DIMACS CNF, as real files have it: clauses across lines or several on one, a header that miscounts,
//! and the closing `%` and `0` of SATLIB.

use std::path::Path;

use itertools::Itertools;

use super::TextFile;
use crate::Error;

/// The highest variable.
const MAX_VARIABLES: u32 = 10_000_000;
/// The most literals and clauses together.
const MAX_NUMBERS: usize = 50_000_000;

/// The number of variables, and the literals, with a 0 after each clause.
pub(crate) fn read(path: &Path, warnings: &mut Vec<String>) -> Result<(u32, Vec<i32>), Error> {
    let mut file = TextFile::open(path)?;
    let (mut header, mut numbers) = (None, Vec::new());
    while let Some((number, line)) = file.next_line()? {
        let fault = |cause: String| Error::at(path.display(), number, cause);
        let mut words = line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).peekable();
        match words.peek().copied() {
            None => {}
            Some(first) if first.starts_with('%') => break,
            Some(first) if first.starts_with(['c', 'C', '#']) => {}
            Some("p" | "P") => {
                let counts = words.collect_array().and_then(counts).filter(|_| header.is_none());
                let form = format!(
                    "expected one `p cnf VARIABLES CLAUSES`, within the limit of {MAX_VARIABLES} variables"
                );
                header = Some((counts.ok_or_else(|| fault(form))?, number));
            }
            Some(first) if header.is_none() && warnings.is_empty() && first.parse::<i64>().is_err() => {
                warnings.push(format!("{}:{number}: read as a title, and skipped", path.display()));
            }
            _ => {
                for word in words {
                    let lit = word.parse::<i32>().ok().filter(|lit| lit.unsigned_abs() <= MAX_VARIABLES);
                    numbers.push(lit.ok_or_else(|| {
                        fault(format!("`{word:.40}` is not a literal: a whole number up to {MAX_VARIABLES}"))
                    })?);
                    if numbers.len() > MAX_NUMBERS {
                        return Err(fault(format!(
                            "more than the limit of {MAX_NUMBERS} literals and clauses"
                        )));
                    }
                }
            }
        }
    }
    numbers.extend(numbers.last().is_some_and(|&last| last != 0).then_some(0));
    let mut clauses = numbers.iter().filter(|&&lit| lit == 0).count();
    let used = numbers.iter().map(|lit| lit.unsigned_abs()).max().unwrap_or(0);
    let ((variables, count), line) = header.ok_or_else(|| Error::in_file(path, "has no `p cnf` line"))?;
    // Some files end with a 0 too many. An empty clause that the header does not count is that 0.
    if clauses.checked_sub(1) == Some(count) && matches!(numbers[..], [0] | [.., 0, 0]) {
        numbers.pop();
        clauses = count;
        warnings
            .push(format!("{}: the last `0` is not counted in the header, and is skipped", path.display()));
    }
    if used > variables || clauses != count {
        let said = format!("the header says {variables} variables and {count} clauses");
        warnings.push(format!("{}:{line}: {said}, but the file has {used} and {clauses}", path.display()));
    }
    Ok((variables.max(used), numbers))
}

fn counts([_, kind, variables, clauses]: [&str; 4]) -> Option<(u32, usize)> {
    let variables =
        variables.parse().ok().filter(|&count| count <= MAX_VARIABLES && kind.eq_ignore_ascii_case("cnf"));
    variables.zip(clauses.parse().ok())
}
