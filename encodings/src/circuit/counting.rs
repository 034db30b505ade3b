//! Cardinality constraints.
//!
//! These are written here, not taken from rustsat, because stored proofs refer to their exact
//! clauses, which a dependency's update could change.

use super::{Circuit, FALSE, Lit, TRUE};

impl Circuit {
    /// Requires that at most one of the literals be true.
    pub fn at_most_one(&mut self, lits: &[Lit]) {
        let mut earlier = FALSE;
        for (index, &lit) in lits.iter().enumerate() {
            if lits.len() <= 5 {
                lits[..index].iter().for_each(|&other| self.clause([!lit, !other]));
            } else {
                self.clause([!earlier, !lit]);
                earlier = self.or([earlier, lit]);
            }
        }
    }

    /// Requires that at most `bound` of the literals be true.
    pub fn at_most(&mut self, lits: &[Lit], bound: usize) {
        if bound < lits.len() {
            let more_than = self.count(lits, bound + 1);
            self.require(!more_than[bound]);
        }
    }

    /// Requires that at least `bound` of the literals be true.
    pub fn at_least(&mut self, lits: &[Lit], bound: usize) {
        match lits.len().checked_sub(bound) {
            Some(spare) if spare < bound => {
                self.at_most(&lits.iter().map(|&lit| !lit).collect::<Vec<_>>(), spare);
            }
            Some(_) if bound == 0 => {}
            Some(_) => {
                let more_than = self.count(lits, bound);
                self.require(more_than[bound - 1]);
            }
            None => self.require(FALSE),
        }
    }

    /// A totalizer (Bailleux and Boufkhad, CP 2003): output `i` is true exactly when more than `i` of
    /// the literals are. There are `cap` outputs, or one for each literal if that is fewer.
    pub fn count(&mut self, lits: &[Lit], cap: usize) -> Vec<Lit> {
        if lits.len() <= 1 {
            return lits.iter().copied().take(cap).collect();
        }
        let (left, right) = lits.split_at(lits.len() / 2);
        let (left, right) = (self.count(left, cap), self.count(right, cap));
        let sum: Vec<Lit> = (0..lits.len().min(cap)).map(|_| self.fresh()).collect();
        let at_least = |digits: &[Lit], n: usize| match n {
            0 => TRUE,
            _ => digits.get(n - 1).copied().unwrap_or(FALSE),
        };
        for i in 0..=left.len() {
            for j in 0..=right.len().min(sum.len() - i.min(sum.len())) {
                self.clause([!at_least(&left, i), !at_least(&right, j), at_least(&sum, i + j)]);
                if i + j < sum.len() {
                    self.clause([at_least(&left, i + 1), at_least(&right, j + 1), !sum[i + j]]);
                }
            }
        }
        sum
    }
}
