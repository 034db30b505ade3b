//! Findings in SARIF 2.1.0, for code review tools.

use itertools::Itertools;
use serde_json::{Value, json};

use super::text::title;
use crate::stability::{Destination, Line, Report, Scenario, StableStates};

/// The id and description of each kind of result.
const RULES: [(&str, &str); 5] = [
    ("no-stable-state", "The network has no stable state, so it never converges."),
    ("several-stable-states", "The network can settle in different states, depending on timing."),
    ("oscillation", "Some fair run never converges."),
    ("property-fails", "The property asked about does not hold."),
    ("undecided", "The question could not be decided."),
];

impl Report {
    /// The report as a SARIF 2.1.0 log, with one result for each finding and for each `unknown`.
    pub fn to_sarif(&self) -> String {
        let rules = RULES.map(|(id, text)| json!({"id": id, "shortDescription": {"text": text}}));
        let doubts = self.doubts.iter().map(|doubt| json!({"ruleId": RULES[4].0, "ruleIndex": 4, "level": "warning", "message": message(doubt)}));
        let log = json!({
            "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
            "version": "2.1.0",
            "runs": [{
                "tool": {"driver": {"name": "routeproof", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
                "properties": {"summary": self.summary()},
                "results": self.groups().filter_map(result).chain(doubts).collect_vec(),
            }],
        });
        format!("{log:#}\n")
    }
}

fn result(group: &[Destination]) -> Option<Value> {
    let finding = &group[0].finding;
    let rule = match (finding.truth, finding.stable_states) {
        (Some(true), _) => return None,
        (None, _) => 4,
        (_, None) => 3,
        (_, Some(StableStates::None)) => 0,
        (_, Some(StableStates::Many)) => 1,
        _ => 2,
    };
    let conditions = finding.scenario.iter().flat_map(Scenario::conditions).join(" and ");
    let conditions = if conditions.is_empty() { conditions } else { format!(", if {conditions}") };
    let causes = finding.causes.iter().map(|cause| format!(" {cause}.")).join("");
    let cited =
        finding.causes.iter().flat_map(|cause| cause.lines.iter().map(move |line| (line, cause.to_string())));
    let doubted = finding.lines.iter().map(|line| (line, "not modelled".to_owned()));
    let locations = cited.chain(doubted).unique_by(|(line, _)| *line).enumerate().map(location).collect_vec();
    Some(json!({
        "ruleId": RULES[rule].0,
        "ruleIndex": rule,
        "level": if rule == 4 { "warning" } else { "error" },
        "message": message(&format!("{}: {}{conditions}.{causes}", title(group), finding.headline())),
        "locations": locations.iter().take(1).collect_vec(),
        "relatedLocations": locations.iter().skip(1).collect_vec(),
    }))
}

fn location((id, (line, text)): (usize, (&Line, String))) -> Value {
    let region = json!({"startLine": line.line, "snippet": {"text": line.text}});
    json!({"id": id, "message": message(&text), "physicalLocation": {"artifactLocation": {"uri": uri(&line.file)}, "region": region}})
}

/// In SARIF, brackets make links and braces make placeholders.
fn message(text: &str) -> Value {
    json!({"text": text.replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}")})
}

fn uri(file: &str) -> String {
    let path = file.replace(std::path::MAIN_SEPARATOR, "/");
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte);
    let encoded = path
        .bytes()
        .map(|byte| if plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") })
        .join("");
    if path.starts_with('/') { format!("file://{encoded}") } else { encoded }
}
