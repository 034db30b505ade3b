//! DIMACS CNF, as real files have it: clauses across lines or several on one, a header that miscounts,
//! and the closing `%` and `0` of SATLIB.

use std::path::Path;

use super::text::TextFile;
use crate::Error;

/// The highest variable.
const MAX_VARIABLES: u32 = 10_000_000;

/// The number of variables, and the clauses.
pub(crate) fn read(path: &Path, warnings: &mut Vec<String>) -> Result<(u32, Vec<Vec<i32>>), Error> {
    let mut file = TextFile::open(path)?;
    let (mut header, mut clauses, mut open) = (None, Vec::new(), Vec::new());
    while let Some((number, line)) = file.next_line()? {
        let fault = |cause: String| Error::at(path.display(), number, cause);
        let words: Vec<&str> = line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).collect();
        match words[..] {
            [] => {}
            [first, ..] if first.starts_with('%') => break,
            [first, ..] if first.starts_with(['c', 'C', '#']) => {}
            ["p" | "P", ref rest @ ..] => {
                let counts = counts(rest).filter(|_| header.is_none());
                let form =
                    format!("expected one `p cnf VARIABLES CLAUSES`, with at most {MAX_VARIABLES} variables");
                header = Some((counts.ok_or_else(|| fault(form))?, number));
            }
            [first, ..] if header.is_none() && warnings.is_empty() && first.parse::<i64>().is_err() => {
                warnings.push(format!("{}:{number}: read as a title, and skipped", path.display()));
            }
            _ => {
                for word in words {
                    match word.parse::<i32>().ok().filter(|lit| lit.unsigned_abs() <= MAX_VARIABLES) {
                        Some(0) => clauses.push(std::mem::take(&mut open)),
                        Some(lit) => open.push(lit),
                        None => {
                            return Err(fault(format!(
                                "`{word:.40}` is not a literal: a whole number up to {MAX_VARIABLES}"
                            )));
                        }
                    }
                }
            }
        }
    }
    clauses.extend((!open.is_empty()).then_some(open));
    let used = clauses.iter().flatten().map(|lit| lit.unsigned_abs()).max().unwrap_or(0);
    let ((variables, count), line) = header.ok_or_else(|| Error::in_file(path, "has no `p cnf` line"))?;
    // Some files end with a 0 too many. An empty clause that the header does not count is that 0.
    if clauses.len().checked_sub(1) == Some(count) && clauses.last().is_some_and(Vec::is_empty) {
        clauses.pop();
        warnings
            .push(format!("{}: the last `0` is not counted in the header, and is skipped", path.display()));
    }
    if used > variables || clauses.len() != count {
        let said = format!("the header says {variables} variables and {count} clauses");
        warnings.push(format!(
            "{}:{line}: {said}, but the file has {used} and {}",
            path.display(),
            clauses.len()
        ));
    }
    Ok((variables.max(used), clauses))
}

fn counts(words: &[&str]) -> Option<(u32, usize)> {
    let [kind, variables, clauses] = words else { return None };
    let variables =
        variables.parse().ok().filter(|&count| count <= MAX_VARIABLES && kind.eq_ignore_ascii_case("cnf"));
    variables.zip(clauses.parse().ok())
}
