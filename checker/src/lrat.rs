//! Checks refutations in textual LRAT (Cruz-Filipe et al., CADE 2017).
//!
//! Only steps that follow by unit propagation are accepted. Our solvers are set to need no others.

use routeproof_encodings::circuit::Circuit;
use routeproof_model::certificate::Refutation;
use rustc_hash::FxHashMap;

use crate::{Context, Rejection, ensure};

/// Accepts if the proof derives the empty clause from a formula built by encoding `version`.
pub fn check(formula: &Circuit, version: u32, proof: &Refutation, context: Context) -> Result<(), Rejection> {
    ensure!(proof.encoding == version, "the proof is for encoding {}, not {version}", proof.encoding);
    let mut database = Database::new(formula);
    let mut numbers = Vec::new();
    for (index, line) in proof.lrat.lines().enumerate() {
        context.budget.poll(index)?;
        match database.step(line, &mut numbers) {
            Ok(true) => {
                context.on_refutation.inspect(|show| show(formula, proof));
                return Ok(());
            }
            Ok(false) => {}
            Err(fault) => return Err(Rejection::Invalid(format!("proof step {}: {fault}", index + 1))),
        }
    }
    Err(Rejection::Invalid("the proof ends without deriving a contradiction".to_owned()))
}

struct Database {
    clauses: FxHashMap<i64, Box<[i32]>>,
    /// For each variable, the literal that is true, or 0.
    values: Vec<i32>,
    trail: Vec<i32>,
}

impl Database {
    fn new(formula: &Circuit) -> Self {
        let clauses = formula.clauses().map(|clause| clause.iter().map(|lit| lit.to_ipasir()).collect());
        Self {
            clauses: (1..).zip(clauses).collect(),
            values: vec![0; formula.variable_count() + 1],
            trail: Vec::new(),
        }
    }

    /// Applies one line, and says whether it derived the empty clause.
    fn step(&mut self, line: &str, numbers: &mut Vec<i64>) -> Result<bool, String> {
        let mut words = line.split_ascii_whitespace().peekable();
        let Some(id) = words.next() else { return Ok(false) };
        let deletion = words.next_if_eq(&"d").is_some();
        numbers.clear();
        for word in std::iter::once(id).chain(words) {
            numbers.push(word.parse().map_err(|_| "it holds something that is not a number")?);
        }
        let [id, rest @ .., 0] = &numbers[..] else { return Err("it does not end with 0".to_owned()) };
        if deletion {
            rest.iter().for_each(|id| drop(self.clauses.remove(id)));
            return Ok(false);
        }
        let end = rest.iter().position(|&number| number == 0).ok_or("its clause does not end with 0")?;
        let known = |&lit: &i64| (lit.unsigned_abs() < self.values.len() as u64).then_some(lit as i32);
        let clause: Option<Box<[i32]>> = rest[..end].iter().map(known).collect();
        let clause = clause.ok_or("it uses a variable that the formula does not have")?;
        let outcome = self.propagate(&clause, &rest[end + 1..]);
        for lit in self.trail.drain(..) {
            self.values[lit.unsigned_abs() as usize] = 0;
        }
        outcome?;
        let empty = clause.is_empty();
        self.clauses.insert(*id, clause);
        Ok(empty)
    }

    /// Assumes the clause false, and follows the hints to a conflict.
    fn propagate(&mut self, clause: &[i32], hints: &[i64]) -> Result<(), String> {
        for &lit in clause {
            if self.values[lit.unsigned_abs() as usize] == lit {
                return Ok(()); // The clause holds a literal and its negation.
            }
            self.values[lit.unsigned_abs() as usize] = -lit;
            self.trail.push(lit);
        }
        for hint in hints {
            let hinted = self.clauses.get(hint).ok_or_else(|| format!("there is no clause {hint}"))?;
            let mut open = hinted.iter().filter(|&&lit| self.values[lit.unsigned_abs() as usize] != -lit);
            let Some(&unit) = open.next() else { return Ok(()) };
            if open.any(|&other| other != unit) {
                return Err(format!("clause {hint} is neither unit nor false"));
            }
            self.values[unit.unsigned_abs() as usize] = unit;
            self.trail.push(unit);
        }
        Err("its hints lead to no conflict".to_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Clauses 2 to 5 are the four over variables 2 and 3.
    fn verdict(encoding: u32, lrat: &str) -> Result<(), String> {
        let mut formula = Circuit::new();
        let (a, b) = (formula.fresh(), formula.fresh());
        for clause in [[a, b], [a, !b], [!a, b], [!a, !b]] {
            formula.clause(clause);
        }
        let proof = Refutation { encoding, lrat: lrat.to_owned() };
        check(&formula, 1, &proof, Context::new(&routeproof_model::Budget::unlimited()))
            .map_err(|rejection| rejection.to_string())
    }

    #[test]
    fn accepts_a_refutation() {
        assert_eq!(verdict(1, "6 2 0 2 3 0\n6 d 2 3 0\n7 0 6 4 5 0\n"), Ok(()));
    }

    #[test]
    fn rejects_each_kind_of_bad_step() {
        for (proof, fault) in [
            ("6 2 0 2 3 0\n", "ends without"),
            ("7 0 6 4 5 0\n", "no clause 6"),
            ("6 -2 0 2 3 0\n", "neither unit nor false"),
            ("6 2 0 2 0\n", "no conflict"),
            ("6 2 0 2 3 0\n6 d 4 0\n7 0 6 4 5 0\n", "no clause 4"),
            ("6 2 0 -2 3 0\n", "no clause -2"),
            ("6 9 0 2 3 0\n", "variable"),
            ("6 2 0 2 3\n", "does not end"),
            ("6 2 x 0\n", "not a number"),
            ("6 0 0\n", "no conflict"),
        ] {
            assert!(verdict(1, proof).unwrap_err().contains(fault), "{proof}");
        }
    }

    #[test]
    fn rejects_a_proof_for_another_encoding() {
        assert!(verdict(2, "6 2 0 2 3 0\n7 0 6 4 5 0\n").unwrap_err().contains("encoding 2"));
    }
}
