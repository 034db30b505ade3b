//! Finds the lists and policies that a file defines and never names again. It reads words, not statements.

use std::sync::Arc;

use indexmap::IndexMap;
use routeproof_model::Citation;

/// The words that start a definition in some vendor's language. Its name follows, after any of [`QUALIFIERS`].
const OPENINGS: [&str; 22] = [
    "route-map",
    "ip prefix-list",
    "ipv6 prefix-list",
    "ip community-list",
    "bgp community-list",
    "ip large-community-list",
    "bgp large-community-list",
    "ip extcommunity-list",
    "bgp extcommunity-list",
    "ip as-path access-list",
    "bgp as-path access-list",
    "route-policy",
    "prefix-set",
    "community-set",
    "as-path-set",
    "policy-statement",
    "prefix-list",
    "community",
    "as-path",
    "as-path-group",
    "filter",
    "function",
];
const QUALIFIERS: [&str; 3] = ["standard", "expanded", "regexp"];

/// The first line of each definition whose name no other line holds, and what it defines.
pub fn unused_definitions(file: &Arc<str>, text: &str) -> Vec<(Citation, String)> {
    let mut defined: IndexMap<&str, (Citation, String)> = IndexMap::new();
    let mut used = std::collections::HashSet::new();
    let (mut section, mut depth) = (None, 0usize);
    for (line, number) in text.lines().zip(1..).filter(|(line, _)| !line.trim_start().starts_with(['!', '#']))
    {
        let is_separator = |c: char| c.is_whitespace() || "{}[]();,\"".contains(c);
        let all: Vec<&str> = line.split(is_separator).filter(|word| !word.is_empty()).collect();
        // Junos defines them in one section, and the others at the left margin.
        let (words, is_top) = match all.strip_prefix(&["set", "policy-options"]) {
            Some(words) => (words, true),
            None => {
                (&all[..], section.map_or(!line.starts_with(char::is_whitespace), |inside| depth == inside))
            }
        };
        let definition = OPENINGS.iter().filter(|_| is_top).find_map(|opening| {
            let rest = words.strip_prefix(&opening.split(' ').collect::<Vec<_>>()[..])?;
            let at = rest.iter().position(|word| !QUALIFIERS.contains(word))?;
            Some((opening, rest[at], &rest[at + 1..]))
        });
        used.extend(
            definition.map_or(words, |(.., rest)| rest).iter().map(|word| word.trim_start_matches('!')),
        );
        if let Some((opening, name, _)) = definition {
            let citation =
                Citation { file: Arc::clone(file), line: number, text: format!("{opening} {name}").into() };
            defined.entry(name).or_insert((citation, format!("{opening} {name}")));
        }
        depth = (depth + line.matches('{').count()).saturating_sub(line.matches('}').count());
        section =
            if all == ["policy-options"] { Some(depth) } else { section.filter(|&inside| depth >= inside) };
    }
    defined.into_iter().filter(|(name, _)| !used.contains(name)).map(|(_, definition)| definition).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_definitions_that_nothing_names_are_unused() {
        let names = |text: &str| {
            unused_definitions(&"f".into(), text).into_iter().map(|one| one.1).collect::<Vec<_>>()
        };
        let ios = "router bgp 1\n neighbor 1.1.1.1 route-map A in\nroute-map A permit 1\n match community C\nroute-map B permit 1\n\
                   route-map B permit 2\nip community-list standard C permit 1:1\nip prefix-list P permit 1.0.0.0/8\n";
        assert_eq!(names(ios), ["route-map B", "ip prefix-list P"]);
        let junos = "protocols {\n bgp {\n  import [ A ];\n }\n}\npolicy-options {\n policy-statement A {\n  from {\n   community C;\n  }\n }\n \
                     community C members 1:1;\n community D members 1:2;\n}\n";
        assert_eq!(names(junos), ["community D"]);
        assert_eq!(
            names(
                "set policy-options prefix-list P 1.0.0.0/8\nset policy-options policy-statement A from prefix-list P"
            ),
            ["policy-statement A"]
        );
    }
}
