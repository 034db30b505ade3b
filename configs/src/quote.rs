//! What a message or a certificate may repeat of a config's line. A secret can stand anywhere in a line that
//! was not understood, so only words that are known to be harmless are shown.

use std::net::IpAddr;

use ipnet::IpNet;
use itertools::Itertools;

/// The longest text that a citation or a message quotes.
const MAX_QUOTED: usize = 300;
/// Keywords that only another keyword can follow.
const BEFORE_KEYWORDS: [&str; 6] = ["match", "set", "bgp", "ip", "ipv6", "redistribute"];

/// The opening of a line that was not understood: keywords, addresses, and numbers that follow them.
///
/// The first other word is shown only if it stands where a keyword must, and is spelt like one.
pub(crate) fn unknown(line: &str, is_keyword: impl Fn(&str) -> bool) -> String {
    let words = line.split_ascii_whitespace().collect_vec();
    let mut shown = 0;
    while let Some(&word) = words.get(shown) {
        let before = shown.checked_sub(1).map(|at| words[at]);
        let follows = |keyword: &str| before.is_some_and(|before| before.eq_ignore_ascii_case(keyword));
        let has_more = shown + 1 < words.len();
        let is_name = shown <= 2 && follows("neighbor") && has_more;
        if announces_secret(word) {
            shown += usize::from(is_keyword(word));
            break;
        } else if is_keyword(word)
            || is_address(word)
            || (before.is_some() && is_small_number(word))
            || is_name
        {
            shown += 1;
        } else {
            let opens = before.is_none() || follows("no") || (shown >= 2 && words[shown - 2] == "neighbor");
            let must_be_keyword = (opens && has_more) || BEFORE_KEYWORDS.into_iter().any(follows);
            let is_spelt_so = word.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'-');
            shown += usize::from(must_be_keyword && is_spelt_so);
            break;
        }
    }
    printable(&words[..shown].iter().copied().chain((shown < words.len()).then_some("...")).join(" "))
}

fn is_address(word: &str) -> bool {
    word.parse::<IpAddr>().is_ok() || word.parse::<IpNet>().is_ok()
}

fn is_small_number(word: &str) -> bool {
    word.parse::<u16>().is_ok()
}

/// Whether a word is a keyword that a secret may follow.
pub(crate) fn announces_secret(word: &str) -> bool {
    const PARTS: [&str; 8] = ["pass", "secret", "key", "md5", "psk", "token", "snmp", "auth"];
    let word = word.to_ascii_lowercase();
    !word.starts_with("passive") && PARTS.iter().any(|part| word.contains(part))
}

/// Keeps a terminal's control codes, and very long texts, out of messages.
pub(crate) fn printable(text: &str) -> String {
    let mut shown: String =
        text.chars().take(MAX_QUOTED).map(|c| if c.is_control() { '?' } else { c }).collect();
    if text.chars().nth(MAX_QUOTED).is_some() {
        shown.push_str("...");
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::unknown;

    #[test]
    fn only_harmless_words_are_shown() {
        let is_keyword = |word: &str| ["neighbor", "match", "set", "aigp", "password", "ip"].contains(&word);
        for (line, shown) in [
            ("neighbor 10.0.0.1 pasword hunter2", "neighbor 10.0.0.1 pasword ..."),
            ("neighbor 10.0.0.1 pasword 1234", "neighbor 10.0.0.1 pasword ..."),
            ("neighbor 10.0.0.1 pasword match", "neighbor 10.0.0.1 pasword ..."),
            ("neighbor 10.0.0.1 hunter", "neighbor 10.0.0.1 ..."),
            ("neighbor GROUP passwordhunter2 x", "neighbor GROUP ..."),
            ("ip password 1234", "ip password ..."),
            ("hunter", "..."),
            ("match moon-phase full", "match moon-phase ..."),
            ("set aigp 10", "set aigp 10"),
        ] {
            assert_eq!(unknown(line, is_keyword), shown);
        }
    }
}
