//! The part of a circuit that a solver needs: its constraints, and the gates that those depend on.
//!
//! Encoders build gates that nothing turns out to read, and a solver would propagate them at every step. Models and
//! proofs are translated back, so that checkers and stored proofs know only the whole circuit.
//!
//! A gate keeps both its directions. Keeping only the one that is needed makes some proofs of safety ten times slower.

use std::fmt::Write;

use routeproof_encodings::circuit::{Assignment, Circuit, Lit, TRUE};

pub(super) struct Cone {
    /// The clauses that matter, over variables of its own.
    pub(super) circuit: Circuit,
    /// For each variable of the whole, its literal here.
    inner: Vec<Option<Lit>>,
    /// For each variable here, its literal in the whole.
    outer: Vec<Lit>,
    /// For each clause here, its index in the whole.
    origins: Vec<usize>,
    /// How many clauses of the whole have been seen.
    seen: usize,
}

impl Default for Cone {
    fn default() -> Self {
        let (inner, outer) = (vec![Some(TRUE)], vec![TRUE]);
        Self { circuit: Circuit::new(), inner, outer, origins: vec![0], seen: 1 }
    }
}

impl Cone {
    /// Takes in what the whole has gained, and what the assumptions need. Gives those in this circuit's terms.
    pub(super) fn follow(&mut self, whole: &Circuit, assumptions: &[Lit]) -> Vec<Lit> {
        self.inner.resize(whole.variable_count(), None);
        let is_constraint = |&index: &usize| {
            !whole.clause_at(index).last().is_some_and(|&lit| whole.definition(lit).contains(&index))
        };
        let mut clauses: Vec<usize> = (self.seen..whole.clause_count()).filter(is_constraint).collect();
        self.seen = whole.clause_count();
        let mut open: Vec<Lit> =
            clauses.iter().flat_map(|&index| whole.clause_at(index)).chain(assumptions).copied().collect();
        let mut variables = Vec::new();
        while let Some(lit) = open.pop() {
            if self.inner[lit.vidx()].is_none() {
                // A placeholder, until the variables are sorted.
                self.inner[lit.vidx()] = Some(TRUE);
                variables.push(lit.var().pos_lit());
                clauses.extend(whole.definition(lit));
                open.extend(whole.definition(lit).flat_map(|index| whole.clause_at(index)));
            }
        }
        // Solvers start from the order of the input, in which encoders keep related things together.
        variables.sort_unstable();
        clauses.sort_unstable();
        variables.iter().for_each(|lit| self.inner[lit.vidx()] = Some(self.circuit.fresh()));
        self.outer.extend(variables);
        let inward =
            |&lit: &Lit| self.inner[lit.vidx()].map(|inner| if lit.is_pos() { inner } else { !inner });
        for &index in &clauses {
            self.circuit.clause(whole.clause_at(index).iter().filter_map(inward));
        }
        self.origins.extend(clauses);
        assumptions.iter().filter_map(inward).collect()
    }

    /// The model of the whole that has the same free variables.
    pub(super) fn lift(&self, whole: &Circuit, model: &Assignment) -> Assignment {
        let mut values = Vec::with_capacity(self.inner.len());
        for (variable, inner) in (0..).map(Lit::positive).zip(&self.inner) {
            let is_false = |lit: &Lit| values[lit.vidx()] != lit.is_pos();
            let forces = |index| matches!(whole.clause_at(index), [inputs @ .., output] if *output == variable && inputs.iter().all(is_false));
            let mut definition = whole.definition(variable);
            let value = if definition.is_empty() {
                inner.is_some_and(|lit| model.value(lit))
            } else {
                definition.any(forces)
            };
            values.push(value);
        }
        Assignment::new(values)
    }

    /// The LRAT proof with the whole's variables and clause numbers. Whatever is malformed is left for the checker.
    pub(super) fn lift_proof(&self, whole: &Circuit, proof: &str) -> String {
        let gap = (whole.clause_count() - self.origins.len()) as i64;
        let clause = |id: i64| {
            self.origins.get((id as usize).wrapping_sub(1)).map_or(id + gap, |&index| index as i64 + 1)
        };
        let literal = |lit: i64| {
            let outer = self.outer.get(lit.unsigned_abs() as usize - 1);
            outer.map_or(lit, |outer| lit.signum() * i64::from(outer.to_ipasir()))
        };
        let mut lifted = String::with_capacity(proof.len());
        for line in proof.lines() {
            // A step is its number, then either literals, 0 and clauses, or `d` and clauses.
            let mut in_literals = false;
            for (position, word) in line.split_ascii_whitespace().enumerate() {
                let number = word.parse().ok().filter(|&number| number != 0);
                let _ = match number {
                    Some(lit) if in_literals => write!(lifted, "{} ", literal(lit)),
                    Some(id) => write!(lifted, "{} ", clause(id)),
                    None => write!(lifted, "{word} "),
                };
                in_literals = position == 0 || (in_literals && number.is_some());
            }
            lifted.pop();
            lifted.push('\n');
        }
        lifted
    }
}
