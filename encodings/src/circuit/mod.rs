//! A CNF formula under construction, whose gates are simplified and shared.

mod counting;
mod number;

use std::io::{self, Write};
use std::ops::Range;

pub use number::Number;
use rustc_hash::FxHashMap;
pub use rustsat::types::Lit;
use smallvec::SmallVec;

/// The constant true. Every circuit starts with its unit clause.
pub const TRUE: Lit = Lit::positive(0);
/// The constant false.
pub const FALSE: Lit = Lit::negative(0);

type Lits = SmallVec<[Lit; 4]>;

/// A constant as a literal.
pub fn constant(value: bool) -> Lit {
    if value { TRUE } else { FALSE }
}

/// Clauses, and the gates that some of them define.
#[derive(Clone, Debug)]
pub struct Circuit {
    /// For each variable, the clauses that make it a gate's output. They are none for a free one.
    definitions: Vec<Range<u32>>,
    literals: Vec<Lit>,
    /// Clause `i` is `literals[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<usize>,
    conjunctions: FxHashMap<Lits, Lit>,
    selectors: FxHashMap<[Lit; 3], Lit>,
}

impl Default for Circuit {
    fn default() -> Self {
        Self::new()
    }
}

impl Circuit {
    pub fn new() -> Self {
        Self {
            definitions: vec![Range::default()],
            literals: vec![TRUE],
            bounds: vec![0, 1],
            conjunctions: FxHashMap::default(),
            selectors: FxHashMap::default(),
        }
    }

    pub fn variable_count(&self) -> usize {
        self.definitions.len()
    }

    pub fn clause_count(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The clauses from the one with this index on.
    pub fn clauses_from(&self, first: usize) -> impl Iterator<Item = &[Lit]> {
        self.bounds[first..].windows(2).map(|bounds| &self.literals[bounds[0]..bounds[1]])
    }

    pub fn clause_at(&self, index: usize) -> &[Lit] {
        &self.literals[self.bounds[index]..self.bounds[index + 1]]
    }

    pub fn clauses(&self) -> impl Iterator<Item = &[Lit]> {
        self.clauses_from(0)
    }

    /// A new, unconstrained variable.
    pub fn fresh(&mut self) -> Lit {
        self.definitions.push(Range::default());
        Lit::positive(self.definitions.len() as u32 - 1)
    }

    /// A new variable, which the clauses that `define` adds make a function of earlier ones.
    fn gate(&mut self, define: impl FnOnce(&mut Self, Lit)) -> Lit {
        let (gate, first) = (self.fresh(), self.clause_count() as u32);
        define(self, gate);
        self.definitions[gate.vidx()] = first..self.clause_count() as u32;
        gate
    }

    /// The indices of the clauses that define the literal's variable, if it is a gate. Each ends with it.
    pub fn definition(&self, lit: Lit) -> Range<usize> {
        let Range { start, end } = self.definitions[lit.vidx()];
        start as usize..end as usize
    }

    /// Requires that one of the literals be true.
    pub fn clause(&mut self, lits: impl IntoIterator<Item = Lit>) {
        if let Some(lits) = normalized(lits, FALSE) {
            // Solvers disagree on how to prove a formula that holds the empty clause.
            self.literals.extend(if lits.is_empty() { &[FALSE][..] } else { &lits });
            self.bounds.push(self.literals.len());
        }
    }

    pub fn require(&mut self, lit: Lit) {
        self.clause([lit]);
    }

    pub fn implies(&mut self, premise: Lit, conclusion: Lit) {
        self.clause([!premise, conclusion]);
    }

    pub fn equate(&mut self, a: Lit, b: Lit) {
        self.implies(a, b);
        self.implies(b, a);
    }

    /// A literal that equals the conjunction.
    pub fn and(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let Some(lits) = normalized(lits, TRUE) else { return FALSE };
        match lits[..] {
            [] => return TRUE,
            [only] => return only,
            _ => {}
        }
        if let Some(&gate) = self.conjunctions.get(&lits) {
            return gate;
        }
        let gate = self.gate(|circuit, gate| {
            lits.iter().for_each(|&lit| circuit.implies(gate, lit));
            circuit.clause(lits.iter().map(|&lit| !lit).chain([gate]));
        });
        self.conjunctions.insert(lits, gate);
        gate
    }

    /// A literal that equals the disjunction.
    pub fn or(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(lits.into_iter().map(|lit| !lit))
    }

    /// A literal that equals `then` if `test` is true, and `otherwise` if not.
    pub fn select(&mut self, test: Lit, then: Lit, otherwise: Lit) -> Lit {
        match (test, then, otherwise) {
            (TRUE, ..) => return then,
            (FALSE, ..) => return otherwise,
            _ if then == otherwise => return then,
            (_, TRUE, _) => return self.or([test, otherwise]),
            (_, FALSE, _) => return self.and([!test, otherwise]),
            (_, _, TRUE) => return self.or([!test, then]),
            (_, _, FALSE) => return self.and([test, then]),
            _ => {}
        }
        if let Some(&gate) = self.selectors.get(&[test, then, otherwise]) {
            return gate;
        }
        let gate = self.gate(|circuit, gate| {
            for (side, value) in [(test, then), (!test, otherwise)] {
                circuit.clause([!side, !value, gate]);
                circuit.clause([!side, value, !gate]);
            }
        });
        self.selectors.insert([test, then, otherwise], gate);
        gate
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.select(a.min(b), !a.max(b), a.max(b))
    }

    /// Writes the formula as DIMACS CNF.
    pub fn write_dimacs(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "p cnf {} {}", self.variable_count(), self.clause_count())?;
        for clause in self.clauses() {
            for lit in clause {
                write!(out, "{} ", lit.to_ipasir())?;
            }
            writeln!(out, "0")?;
        }
        Ok(())
    }
}

/// The operands sorted, without repeats and without `neutral`; `None` if they decide the result.
fn normalized(lits: impl IntoIterator<Item = Lit>, neutral: Lit) -> Option<Lits> {
    let mut kept = Lits::new();
    for lit in lits {
        if lit == !neutral {
            return None;
        } else if lit != neutral {
            kept.push(lit);
        }
    }
    kept.sort_unstable();
    kept.dedup();
    kept.windows(2).all(|pair| pair[0] != !pair[1]).then_some(kept)
}

/// A value for each variable.
#[derive(Clone, Debug)]
pub struct Assignment(Vec<bool>);

impl Assignment {
    /// Takes the values in the order of the variables. Missing ones are false.
    pub fn new(values: Vec<bool>) -> Self {
        Self(values)
    }

    pub fn value(&self, lit: Lit) -> bool {
        self.0.get(lit.vidx()).copied().unwrap_or(false) == lit.is_pos()
    }

    pub fn satisfies(&self, circuit: &Circuit) -> bool {
        circuit.clauses().all(|clause| clause.iter().any(|&lit| self.value(lit)))
    }
}
