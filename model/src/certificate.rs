//! The certificate file: one JSON object that names its input, its claim and the evidence.

use serde::{Deserialize, Serialize};

/// The version of the file's layout, and of the meaning of router configs.
pub const FORMAT: u32 = 2;

/// Evidence for one claim about one input.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    /// Always [`FORMAT`] when written.
    pub routeproof_certificate: u32,
    /// The [`crate::Digest`] of the parsed input.
    pub input: String,
    /// The claim and its evidence.
    pub body: Body,
}

impl Certificate {
    /// A certificate in the current format.
    pub fn new(input: String, body: Body) -> Self {
        Self { routeproof_certificate: FORMAT, input, body }
    }
}

/// One variant for each family of questions.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Body {
    Stability(Box<crate::evidence::Evidence>),
    Ecmp(Box<crate::ecmp::Claim>),
    Hijack(crate::hijack::Claim),
    Intents(Box<crate::evidence::intents::Evidence>),
}

/// A proof that a formula has no model. The checker rebuilds the formula from the input.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Refutation {
    /// The version of the encoding that built the formula.
    pub encoding: u32,
    /// The proof, in textual LRAT.
    pub lrat: String,
}

/// What was assumed where router configs leave things open.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Assumptions {
    /// Overrides the dialect that each file is recognised as.
    pub dialect: Option<String>,
    /// Go on without the statements that are not modelled.
    pub ignore_unsupported: bool,
    pub external: External,
    /// Only the prefixes of this family count: `ipv4` or `ipv6`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub family: Option<String>,
    /// If there are any, only the routes that can reach these VRFs count.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub vrfs: Vec<String>,
    /// Globs of the files that are left out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exclude: Vec<String>,
}

/// What the neighbours that have no config announce.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum External {
    /// Anything.
    #[default]
    Any,
    /// Nothing.
    Silent,
    /// What an announcements file says. The name is for messages.
    Announced { file: String, text: String },
}
