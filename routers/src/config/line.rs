//! Where a statement stands, and what is said about it.

use std::hash::{Hash, Hasher};

use routeproof_model::Citation;
use routeproof_model::routing::Doubt;

/// Where a statement stands. All lines are equal, so that the same policy in two files is one policy.
#[derive(Clone, Debug)]
pub struct Line(pub Citation);

impl Line {
    pub fn doubt(&self, reason: impl Into<String>) -> Doubt {
        Doubt { reason: reason.into(), at: Some(self.0.clone()) }
    }

    /// The doubt that this statement raises by not being modelled.
    pub fn unsupported(&self) -> Doubt {
        self.doubt("this statement is not modelled")
    }

    pub fn warning(&self, cause: impl Into<String>, detail: impl Into<String>) -> Warning {
        Warning {
            cause: cause.into(),
            place: format!("{}:{}", self.0.file, self.0.line),
            detail: detail.into(),
        }
    }
}

impl PartialEq for Line {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Line {}

impl Hash for Line {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// Something that the user should know. Those with one cause are printed together.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Warning {
    /// The same words for every place that has this cause, such as `a route-map is not defined`.
    pub cause: String,
    /// `file:line`, or a file.
    pub place: String,
    /// What is particular to this place. It may be empty.
    pub detail: String,
}
