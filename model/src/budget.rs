//! The time that a command may take, and the reasons for giving up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Why a question got no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Undecided {
    /// The deadline passed.
    #[error("the time ran out; --timeout raises the limit")]
    Timeout,
    /// The user asked to stop.
    #[error("interrupted")]
    Interrupted,
    /// A bound was reached or no argument applies. The text names the option that would help.
    #[error("{0}")]
    Limit(String),
}

/// A deadline and a stop flag. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    deadline: Option<Instant>,
    interrupted: Arc<AtomicBool>,
}

impl Budget {
    /// A budget that ends only on an interrupt.
    pub fn unlimited() -> Self {
        Self::default()
    }

    /// This budget, but ending `limit` from now at the latest.
    pub fn at_most(&self, limit: Duration) -> Self {
        let deadline = [self.deadline, Instant::now().checked_add(limit)].into_iter().flatten().min();
        Self { deadline, interrupted: Arc::clone(&self.interrupted) }
    }

    /// The time left, if there is a deadline.
    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Stops all work under this budget and its clones.
    pub fn interrupt(&self) {
        self.interrupted.store(true, Ordering::Relaxed);
    }

    /// Fails once the budget is spent.
    pub fn check(&self) -> Result<(), Undecided> {
        if self.interrupted.load(Ordering::Relaxed) {
            Err(Undecided::Interrupted)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Undecided::Timeout)
        } else {
            Ok(())
        }
    }

    /// Like [`Self::check`], but reads the clock only on some values of a loop's counter.
    #[inline]
    pub fn poll(&self, counter: usize) -> Result<(), Undecided> {
        if counter.is_multiple_of(1024) { self.check() } else { Ok(()) }
    }
}
