//! IOS's `interface range`.

/// More interfaces than any chassis has in one range.
const MAX_MEMBERS: usize = 4096;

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
