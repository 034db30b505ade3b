//! Splits BIRD's text into tokens.

use crate::syntax::SyntaxError;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Token {
    Name(String),
    Number(u32),
    Address(IpAddr),
    Text(String),
    Mark(&'static str),
}

/// Longer marks come first, so that `<=` is not read as `<`.
const MARKS: [&str; 36] = [
    "[=", "=]", "..", "!=", "!~", "<=", ">=", "&&", "||", "->", "++", "{", "}", "(", ")", "[", "]", ";", ",",
    ":", ".", "=", "<", ">", "~", "!", "+", "-", "*", "/", "%", "?", "&", "|", "^", "@",
];

/// The tokens of one file, each with its line.
pub(super) fn split(text: &str) -> Result<Vec<(Token, usize)>, SyntaxError> {
    let (mut tokens, mut rest, mut line) = (Vec::new(), text, 1);
    while let Some(first) = rest.chars().next() {
        let unclosed = |what: &str| SyntaxError::new(line, format!("this {what} is never closed"));
        let (token, length) = match first {
            _ if first.is_whitespace() => (None, first.len_utf8()),
            '#' => (None, rest.find('\n').unwrap_or(rest.len())),
            '/' if rest.starts_with("/*") => {
                (None, rest[2..].find("*/").ok_or_else(|| unclosed("comment"))? + 4)
            }
            '"' | '\'' => {
                let end = rest[1..].find([first, '\n']).filter(|&end| rest[1 + end..].starts_with(first));
                let inside = rest[1..=end.ok_or_else(|| unclosed("quotation mark"))?].to_owned();
                let length = inside.len() + 2;
                (Some(if first == '"' { Token::Text(inside) } else { Token::Name(inside) }), length)
            }
            _ => {
                let found = address(rest).or_else(|| word(rest)).or_else(|| mark(rest));
                let (token, length) = found.ok_or_else(|| {
                    SyntaxError::new(line, "this line has a character that BIRD does not read")
                })?;
                (Some(token), length)
            }
        };
        tokens.extend(token.map(|token| (token, line)));
        line += rest[..length].bytes().filter(|&byte| byte == b'\n').count();
        rest = &rest[length..];
    }
    Ok(tokens)
}

fn in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn span(text: &str, allowed: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !allowed(c)).unwrap_or(text.len())]
}

fn address(text: &str) -> Option<(Token, usize)> {
    // No address is longer than 45 characters, and the bound keeps a long run from being scanned over and over.
    let length =
        text.bytes().take(48).take_while(|byte| byte.is_ascii_hexdigit() || b":.".contains(byte)).count();
    let run = &text[..length];
    // What follows may be a range's `..`, a method as in `1.2.3.4.mask(8)`, or the colon of a `case`.
    let run = run.split("..").next().unwrap_or(run);
    let v6 = [run, run.trim_end_matches('.'), run.strip_suffix(':').unwrap_or(run)]
        .into_iter()
        .filter(|run| run.contains(':'))
        .find_map(|run| Some((IpAddr::from(run.parse::<Ipv6Addr>().ok()?), run.len())));
    let v4 = || {
        let run = span(run, |c| c.is_ascii_digit() || c == '.').trim_end_matches('.');
        Some((IpAddr::from(run.parse::<Ipv4Addr>().ok()?), run.len()))
    };
    v6.or_else(v4).map(|(address, length)| (Token::Address(address), length))
}

fn word(text: &str) -> Option<(Token, usize)> {
    let whole = span(text, in_name);
    if !whole.chars().next()?.is_ascii_digit() {
        return Some((Token::Name(whole.to_owned()), whole.len()));
    }
    // A unit may follow a number with no space, as in `15s`.
    let digits = span(whole, |c| c.is_ascii_digit());
    let number = match whole.strip_prefix("0x") {
        Some(hex) => u32::from_str_radix(hex, 16).map(|number| (Token::Number(number), whole.len())),
        None => digits.parse().map(|number| (Token::Number(number), digits.len())),
    };
    // Digits that fit no number are a key, written as a string of bytes.
    Some(number.unwrap_or_else(|_| (Token::Text(String::new()), whole.len())))
}

fn mark(text: &str) -> Option<(Token, usize)> {
    MARKS.iter().find(|mark| text.starts_with(**mark)).map(|mark| (Token::Mark(mark), mark.len()))
}
