//! Changes the OSPF or IS-IS costs of interfaces in the text of their configs.

use std::collections::BTreeMap;
use std::sync::Arc;

use routeproof_files::InputError;

use crate::cost_edit::Edit;
pub use crate::cost_edit::Port;
use crate::folder::vendor_named;

/// A line with one of these is never rewritten, since a diff would repeat it.
const SECRETS: [&str; 5] = ["password", "secret", "key", "auth", "md5"];

/// The old and the new text of each file that changes.
pub fn rewrite<'a>(
    changes: impl Iterator<Item = (&'a Port, u32)>,
) -> Result<BTreeMap<Arc<str>, [String; 2]>, InputError> {
    // For each line: the text as it was, what comes before it, and the line with what comes after it.
    let mut files: BTreeMap<Arc<str>, Vec<[String; 3]>> = BTreeMap::new();
    for (port, cost) in changes {
        for file in [&port.line.file, &port.process.file] {
            if !files.contains_key(file) {
                let unreadable = |_| InputError::in_file(&**file, "must be plain UTF-8 text to be changed");
                let text = std::fs::read_to_string(&**file).map_err(unreadable)?;
                let lines =
                    text.split_inclusive('\n').map(|line| [line.to_owned(), String::new(), line.to_owned()]);
                files.insert(Arc::clone(file), lines.collect());
            }
        }
        let cited =
            |at: &routeproof_model::Citation| (Arc::clone(&at.file), (at.line as usize).wrapping_sub(1));
        let (file, index) = cited(&port.line);
        let old = files[&file].get(index).ok_or_else(|| port.by_hand(cost))?[0].clone();
        let (text, end) = (old.trim_end(), if old.ends_with("\r\n") { "\r\n" } else { "\n" });
        let edit = vendor_named(&port.dialect).and_then(|vendor| vendor.set_cost(port, text, cost));
        let ended = |lines: String| lines.replace('\n', end) + end;
        let has_secret = SECRETS.iter().any(|word| text.to_ascii_lowercase().contains(word));
        let (file, index) =
            if let Some(Edit::BeforeProcess(_)) = edit { cited(&port.process) } else { (file, index) };
        let line =
            files.get_mut(&file).and_then(|lines| lines.get_mut(index)).ok_or_else(|| port.by_hand(cost))?;
        match edit {
            Some(Edit::Replace(new)) if !has_secret => line[2] = ended(new),
            Some(Edit::After(new)) if old.ends_with('\n') => line[2] += &ended(new),
            Some(Edit::After(new)) if !has_secret => line[2] += &format!("{end}{}", ended(new)),
            Some(Edit::BeforeProcess(new)) => line[1] += &ended(new),
            _ => return Err(port.by_hand(cost)),
        }
    }
    let texts = |lines: Vec<[String; 3]>| {
        [
            lines.iter().map(|line| line[0].as_str()).collect(),
            lines.iter().map(|line| line[1..].concat()).collect(),
        ]
    };
    Ok(files
        .into_iter()
        .map(|(file, lines)| (file, texts(lines)))
        .filter(|(_, [old, new])| old != new)
        .collect())
}
