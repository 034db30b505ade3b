//! Makes `--timeout` bound the whole command. Analyses watch the clock themselves, and report what they know.
//! Readers do not, and cannot while they wait on a pipe.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Ends the process once it is overdue. Clones share their state.
#[derive(Clone)]
pub struct Watchdog {
    /// How long an analysis gets to wind up.
    grace: Duration,
    /// `None` if the command may take its time.
    due: Arc<Mutex<Option<Instant>>>,
}

impl Watchdog {
    pub fn new(timeout: Option<Duration>) -> Self {
        let grace = Duration::from_secs(1) + timeout.unwrap_or_default() / 10;
        let due = timeout.and_then(|timeout| Instant::now().checked_add(timeout)?.checked_add(grace));
        Self { grace, due: Arc::new(Mutex::new(due)) }
    }

    /// When the command is overdue, calls `give_up` and exits with the status that it returns.
    pub fn watch(&self, give_up: impl FnOnce() -> i32 + Send + 'static) {
        let watchdog = self.clone();
        if self.due().is_some() {
            std::thread::spawn(move || {
                loop {
                    let due = watchdog.due();
                    match due.map(|due| due.checked_duration_since(Instant::now())) {
                        None => return,
                        // The lock is still held, so no other output can start.
                        Some(None) => std::process::exit(give_up()),
                        Some(Some(left)) => {
                            drop(due);
                            std::thread::sleep(left);
                        }
                    }
                }
            });
        }
    }

    /// A job that is still finishing its parts is winding up, and has findings to keep.
    pub fn note_progress(&self) {
        let mut due = self.due();
        *due = due.map(|due| due.max(Instant::now() + self.grace));
    }

    pub fn stand_down(&self) {
        *self.due() = None;
    }

    fn due(&self) -> MutexGuard<'_, Option<Instant>> {
        self.due.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
