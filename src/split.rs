//! One part of a job that is split across machines.

use std::str::FromStr;

use routeproof_model::Digest;
use serde::{Deserialize, Serialize};

use crate::Error;

/// One of several parts of a job, written `I/N` with I from 1 to N.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub(crate) index: u32,
    pub(crate) count: u32,
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
        let shard = numbers
            .filter(|&(index, count)| (1..=count).contains(&index))
            .map(|(index, count)| Self { index, count });
        shard.ok_or_else(|| Error::Usage("a shard is written I/N, with I from 1 to N".to_owned()))
    }
}

/// What marks a report as one part of a job.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    #[serde(flatten)]
    pub(crate) shard: Shard,
    /// A digest of the input, the options and the release.
    pub(crate) job: String,
}

impl Shard {
    /// This part's stretch of the work, so that the parts in order make up the whole.
    pub(crate) fn pick<T>(self, mut work: Vec<T>) -> Vec<T> {
        let [start, end] = [self.index - 1, self.index]
            .map(|index| (work.len() as u64 * u64::from(index) / u64::from(self.count)) as usize);
        work.drain(start..end).collect()
    }

    pub(crate) fn stamp(self, input: &str, options: &impl Serialize) -> Stamp {
        let mut digest = Digest::new(env!("CARGO_PKG_VERSION"));
        digest.text(input);
        digest.text(&serde_json::to_string(options).unwrap_or_default());
        Stamp { shard: self, job: digest.finish() }
    }
}
