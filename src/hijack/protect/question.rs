//! The question of who must adopt a defence, and its answer.

use serde::Serialize;

use crate::Certificate;
use crate::hijack::as_set::Share;
use crate::hijack::deployment::{Defence, Duty, Setting};
use crate::hijack::question::{Goal, Threat};

/// What to protect, and with what.
#[derive(Clone, Debug, PartialEq)]
pub struct Protect {
    pub(super) goal: Option<Goal>,
    /// Read only if there is no goal.
    pub(super) share: Option<Share>,
    pub(super) defences: Vec<Defence>,
    pub(super) duty: Duty,
    pub(super) candidates: Option<Vec<u32>>,
}

impl Protect {
    /// That no attack meet `goal`. Each new adopter takes on all of `defences`.
    pub fn source(goal: Goal, defences: &[Defence]) -> Protect {
        Protect {
            goal: Some(goal),
            share: None,
            defences: defences.to_vec(),
            duty: Duty::Both,
            candidates: None,
        }
    }

    /// That no attack attract more than this share of the ASes, victim and attacker aside.
    pub fn share(share: Share, defences: &[Defence]) -> Protect {
        Protect {
            goal: None,
            share: Some(share),
            defences: defences.to_vec(),
            duty: Duty::Both,
            candidates: None,
        }
    }

    /// Has the new adopters only filter, or only publish.
    #[must_use]
    pub fn duty(self, duty: Duty) -> Protect {
        Protect { duty, ..self }
    }

    /// Lets only these ASes adopt. Otherwise any may. The attacker never does.
    #[must_use]
    pub fn among(self, candidates: impl IntoIterator<Item = u32>) -> Protect {
        Protect { candidates: Some(candidates.into_iter().collect()), ..self }
    }
}

/// The smallest protecting set of adopters, of those found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Protection {
    /// Who attacks whom.
    #[serde(flatten)]
    pub threat: Threat,
    /// What is deployed before the new adopters join.
    #[serde(flatten)]
    pub setting: Setting,
    /// The AS whose traffic is protected, if the aim is one source.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<u32>,
    /// Whether it is protected from interception only.
    pub intercept: bool,
    /// The most ASes that an attack may attract, if the aim is a share.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most_attracted: Option<usize>,
    /// What the new adopters take on.
    pub adopt: Vec<Defence>,
    /// Which half of it.
    pub duty: Duty,
    /// Whether some set of candidates protects; `None` if undecided.
    pub protectable: Option<bool>,
    /// Such a set, rising. It is empty if nobody more is needed.
    pub adopters: Option<Vec<u32>>,
    /// No smaller set protects.
    pub lower_bound: usize,
    /// Whether the set is that small.
    pub optimal: bool,
    /// Why the search stopped short.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The proof that the set protects, if the control asked for it.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}
