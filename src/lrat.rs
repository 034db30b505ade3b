//! LRAT proofs in the strict form that other checkers expect.

use std::fmt::Write;

use rustc_hash::FxHashMap;

/// An accepted proof about a formula of so many clauses, up to its empty clause, with its steps numbered
/// consecutively from the formula's last clause. Solvers leave gaps, which some checkers refuse.
pub(crate) fn renumbered(proof: &str, clauses: usize) -> String {
    let (mut numbers, mut last, mut out) =
        (FxHashMap::default(), clauses, String::with_capacity(proof.len()));
    for line in proof.lines() {
        let words: Vec<&str> = line.split_ascii_whitespace().collect();
        let (start, clauses) = match words[..] {
            [] => continue,
            [_, "d", ..] => (last, 2),
            _ => (last + 1, words.iter().skip(1).position(|&word| word == "0").map_or(1, |end| end + 2)),
        };
        let _ = write!(out, "{start} {}", words[1..clauses].join(" "));
        for word in &words[clauses..] {
            let _ = match numbers.get(word) {
                Some(number) => write!(out, " {number}"),
                None => write!(out, " {word}"),
            };
        }
        out.push('\n');
        if words[1] == "0" {
            break;
        } else if start > last {
            last = start;
            numbers.insert(words[0], start);
        }
    }
    out
}

#[cfg(test)]
mod tests {
    #[test]
    fn closes_gaps_and_stops_at_the_empty_clause() {
        let proof = "9 2 0 2 3 0\n9 d 2 3 0\n\n20 9 0 9 4 0\n31 0 9 20 5 0\n31 d 9 0\n";
        assert_eq!(super::renumbered(proof, 5), "6 2 0 2 3 0\n6 d 2 3 0\n7 9 0 6 4 0\n8 0 6 7 5 0\n");
    }
}
