//! IOS's `interface range`.

use super::Sorter;
use crate::Error;
use crate::read::statement::Statement;

/// The most lines that one file's ranges may stand for.
const MAX_LINES: usize = 100_000;
/// More interfaces than any chassis has in one range.
const MAX_MEMBERS: usize = 4096;

impl Sorter<'_, '_> {
    /// Counts a line that stands for one in each of the current interfaces.
    pub(super) fn count_copies(&mut self, statement: Statement) -> Result<(), Error> {
        self.copies += self.interfaces.len().saturating_sub(1);
        if self.copies > MAX_LINES {
            return Err(statement
                .error(format!("interface ranges stand for more than the limit of {MAX_LINES} lines")));
        }
        Ok(())
    }
}

/// The interfaces of a text such as `Gi0/1 - 3, Gi0/7`. `None` for a macro, or another form.
pub(super) fn members(text: &str) -> Option<Vec<String>> {
    let mut names = Vec::new();
    for part in text.replace(char::is_whitespace, "").split(',') {
        let digits = part.find(|c: char| c.is_ascii_digit()).filter(|_| !part.starts_with("macro"))?;
        let (first, last) = match part[digits..].split_once('-') {
            Some((numbers, last)) => (&part[..digits + numbers.len()], last),
            None => (part, part),
        };
        let ((stem, from), (last_stem, to)) = (numbered(first)?, numbered(last)?);
        if !stem.ends_with(last_stem) || from > to || names.len() + usize::from(to - from) > MAX_MEMBERS {
            return None;
        }
        names.extend((from..=to).map(|number| format!("{stem}{number}")));
    }
    Some(names)
}

fn numbered(name: &str) -> Option<(&str, u16)> {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((stem, name[stem.len()..].parse().ok()?))
}
