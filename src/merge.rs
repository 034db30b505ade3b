//! Merges the JSON output of the parts of a job.

use std::cmp::Reverse;
use std::path::Path;

use itertools::Itertools;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::{Map, Value};

use crate::Error;
use crate::read::TextFile;
use crate::split::Stamp;

/// Those of `check`, worst first.
const VERDICTS: [&str; 3] = ["unsafe", "unknown", "safe"];

/// Merges the `--json` output of every shard of one `check`, `hijack sweep` or `bench`. The result is the JSON
/// of the whole job.
///
/// # Errors
/// If a file is not a shard's output, or a shard is missing, repeated or from another job.
pub fn merge(files: &[impl AsRef<Path>]) -> Result<Value, Error> {
    let parts: Vec<(Stamp, Value, &Path)> = files.iter().map(|file| read(file.as_ref())).try_collect()?;
    let parts = parts.into_iter().sorted_by_key(|(stamp, ..)| stamp.shard.index).collect_vec();
    let (first, mut whole, name) =
        parts.first().cloned().ok_or_else(|| Error::Usage("there is nothing to merge".to_owned()))?;
    let kind = |part: &Value| ["destinations", "attackers"].map(|field| part[field].is_array());
    if let Some((.., file)) = parts.iter().find(|(stamp, part, _)| {
        (&stamp.job, stamp.shard.count, kind(part)) != (&first.job, first.shard.count, kind(&whole))
    }) {
        return Err(Error::in_file(file, format!("is from another job than {}", name.display())));
    } else if let Some(pair) = parts.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(Error::in_file(pair[1].2, format!("repeats shard {}", pair[1].0.shard.index)));
    } else if let Some(missing) = (1..=first.shard.count)
        .find(|&index| parts.get(index as usize - 1).is_none_or(|part| part.0.shard.index != index))
    {
        return Err(Error::Usage(format!("shard {missing}/{} is missing", first.shard.count)));
    }
    let values = |field: &'static str| parts.iter().map(move |(_, part, _)| &part[field]);
    let joined = |field| values(field).filter_map(Value::as_array).flatten().cloned();
    let mut set = |field: &str, value: Value| {
        whole.as_object_mut().map(|fields| fields.insert(field.to_owned(), value))
    };
    if values("destinations").all(Value::is_array) {
        set("destinations", joined("destinations").collect());
        let findings = merged_findings(joined("findings"));
        (!findings.is_empty()).then(|| set("findings", findings.into()));
        let worst = VERDICTS.into_iter().find(|&verdict| values("verdict").any(|found| found == verdict));
        set("verdict", worst.into());
    } else if values("attackers").all(Value::is_array) {
        set(
            "attackers",
            joined("attackers")
                .sorted_by_key(|row| (Reverse(row["attracted"].as_u64()), row["attacker"].as_u64()))
                .collect(),
        );
        set("complete", values("complete").all(|complete| complete == true).into());
        values("reason").find(|reason| !reason.is_null()).and_then(|reason| set("reason", reason.clone()));
    } else {
        set("runs", joined("runs").collect());
        set("complete", values("complete").all(|complete| complete == true).into());
        #[cfg(unix)]
        return crate::bench::Results::rescored(whole).map_err(|fault| Error::in_file(name, fault));
    }
    Ok(whole)
}

/// Joins the prefixes of a finding that several parts have.
fn merged_findings(all: impl Iterator<Item = Value>) -> Vec<Value> {
    let mut merged: Vec<Value> = Vec::new();
    for finding in all {
        let Some(known) = merged.iter_mut().find(|known| known["fingerprint"] == finding["fingerprint"])
        else {
            merged.push(finding);
            continue;
        };
        for field in ["prefixes", "classes"] {
            let list = known.get_mut(field).and_then(Value::as_array_mut);
            list.into_iter()
                .for_each(|list| list.extend(finding[field].as_array().into_iter().flatten().cloned()));
        }
    }
    merged.sort_by_key(|finding| {
        ["forwarding-loop", "undecided"].iter().position(|&kind| finding["kind"] == kind)
    });
    merged
}

/// What `merge` relies on in a part. It is read first, since other JSON can take 30 times its size as a [`Value`].
#[derive(Deserialize)]
struct Outline {
    format: u32,
    shard: Option<Stamp>,
    verdict: Option<String>,
    complete: Option<bool>,
    destinations: Option<Vec<IgnoredAny>>,
    attackers: Option<Vec<Attacker>>,
    runs: Option<Vec<IgnoredAny>>,
}

#[derive(Deserialize)]
#[expect(dead_code, reason = "that they parse is the check")]
struct Attacker {
    attacker: u32,
    attracted: u32,
}

fn read(file: &Path) -> Result<(Stamp, Value, &Path), Error> {
    let text = TextFile::open(file)?.read_all()?;
    let damaged = |fault: serde_json::Error| {
        Error::at(file.display(), fault.line().max(1), format!("this is not a shard's whole JSON: {fault}"))
    };
    let outline: Outline = serde_json::from_str(&text).map_err(damaged)?;
    if outline.format != 1 {
        return Err(Error::in_file(
            file,
            format!("has format {}, but this release merges format 1", outline.format),
        ));
    }
    let has_answer = match (outline.destinations, outline.attackers, outline.runs) {
        (Some(_), None, None) => outline.verdict.is_some_and(|verdict| VERDICTS.contains(&verdict.as_str())),
        (None, Some(_), None) | (None, None, Some(_)) => outline.complete.is_some(),
        _ => false,
    };
    let stamp =
        outline.shard.filter(|stamp| has_answer && (1..=stamp.shard.count).contains(&stamp.shard.index));
    let stamp =
        stamp.ok_or_else(|| Error::in_file(file, "is not the --json output of a command with --shard"))?;
    let mut part: Map<String, Value> = serde_json::from_str(&text).map_err(damaged)?;
    part.remove("shard");
    Ok((stamp, part.into(), file))
}
