//! Findings in SARIF 2.1.0, for code review tools.

use itertools::Itertools;
use serde_json::{Value, json};

use super::text::title;
use crate::stability::wording::list;
use crate::stability::{Destination, Fault, FaultKind, Line, Report, Scenario, StableStates};

/// The most places of one result, which is as many as review tools show.
const MAX_LOCATIONS: usize = 100;
/// The id and description of each kind of result, for inputs that are not configs.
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
        let rule = |id, text| json!({"id": id, "shortDescription": {"text": text}});
        let doubts = self.doubts.iter().map(|doubt| json!({"ruleId": RULES[4].0, "ruleIndex": 4, "level": "warning", "message": message(doubt)}));
        let (rules, results): (Vec<_>, Vec<_>) = match self.coverage {
            Some(_) => (
                FaultKind::ALL.map(|(_, id, text)| rule(id, text)).into(),
                self.findings.iter().map(|fault| self.result(fault)).collect(),
            ),
            None => (
                RULES.map(|(id, text)| rule(id, text)).into(),
                self.groups().filter_map(result).chain(doubts).collect(),
            ),
        };
        let log = json!({
            "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
            "version": "2.1.0",
            "runs": [{
                "tool": {"driver": {"name": "routeproof", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
                "properties": {"summary": self.summary()},
                "results": results,
            }],
        });
        format!("{log:#}\n")
    }

    fn result(&self, fault: &Fault) -> Value {
        let reach = Some(list(fault.prefixes.iter().chain(&fault.classes), 5))
            .filter(|_| fault.prefixes.len() + fault.classes.len() > 0);
        let parts = [
            ("Prefixes", reach.into_iter().collect()),
            ("Trigger", fault.trigger.clone()),
            ("Effect", fault.effect.clone()),
            ("Cure", vec![fault.cure.clone()]),
        ];
        let parts = parts
            .into_iter()
            .map(|(name, rows)| (name, rows.join("; ")))
            .filter(|(_, text)| !text.is_empty());
        let text =
            parts.fold(format!("{}.", fault.title), |text, (name, part)| format!("{text} {name}: {part}."));
        // In a comparison, the new files are the ones under review.
        let is_old = |line: &Line| {
            self.compared
                .as_ref()
                .is_some_and(|new| !std::path::Path::new(&line.file).starts_with(&new.input))
        };
        let labels = fault
            .lines
            .iter()
            .chain(fault.sessions.iter().filter_map(|session| session.lines.last()))
            .unique_by(|it| &it.line);
        let labels = labels
            .sorted_by_key(|it| is_old(&it.line))
            .map(|it| (&it.line, if it.label.is_empty() { &fault.title } else { &it.label }.clone()));
        let locations = labels.take(MAX_LOCATIONS).enumerate().map(location).collect_vec();
        json!({
            "ruleId": fault.kind.name(),
            "ruleIndex": fault.kind as usize,
            "level": if self.is_error(fault) { "error" } else { "warning" },
            "message": message(&text),
            "partialFingerprints": {"routeproofCause/v1": fault.fingerprint},
            "locations": locations.iter().take(1).collect_vec(),
            "relatedLocations": locations.iter().skip(1).collect_vec(),
        })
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
