//! The best weights seen: those with the least score, and among them the fewest changes.

/// Scores this close, relatively, are equal.
const SAME: f64 = 1e-11;

#[derive(Clone, Debug)]
pub(in crate::ecmp) struct Best {
    pub weights: Vec<u32>,
    pub score: f64,
    pub changes: usize,
}

/// The largest score that counts as equal to this one.
pub(in crate::ecmp) fn or_equal(score: f64) -> f64 {
    score + SAME * score.abs()
}

pub(in crate::ecmp) fn changes(old: &[u32], new: &[u32]) -> usize {
    old.iter().zip(new).filter(|(old, new)| old != new).count()
}

impl Best {
    pub fn offer(&mut self, weights: &[u32], score: f64, changes: usize) {
        if or_equal(score) < self.score || (score <= or_equal(self.score) && changes < self.changes) {
            self.weights.copy_from_slice(weights);
            // Equal scores must not add up to a worse one.
            (self.score, self.changes) = (score.min(self.score), changes);
        }
    }
}
