//! A few numbers that stand for all, as far as some expressions can tell numbers apart.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::config::{Pattern, PatternState};

/// The most different endings of a number that are followed, and the most states in all their effects.
const MAX_ENDINGS: usize = 4096;
const MAX_EFFECT_STATES: usize = 8 << 20;

/// What putting a text in front does to every state of every expression.
pub fn effect(patterns: &[Arc<Pattern>], text: &str) -> Vec<PatternState> {
    patterns.iter().flat_map(|pattern| pattern.states().map(|state| pattern.prepend(state, text))).collect()
}

/// Numbers up to `largest` that, written before `suffix`, have every [`effect`] that any such number has, even
/// without those in `reserved`. They are built from the last digit to the first. `None` if they are too many.
pub fn distinct(patterns: &[Arc<Pattern>], suffix: &str, largest: u32, reserved: &[u32]) -> Option<Vec<u32>> {
    let reserved = reserved.iter().map(u32::to_string).chain(["0".to_owned()]).collect_vec();
    let (mut endings, mut numbers) = (vec![(String::new(), effect(patterns, suffix))], Vec::new());
    let owners = patterns.iter().flat_map(|pattern| pattern.states().map(move |_| pattern)).collect_vec();
    for _ in 0..largest.to_string().len() {
        let mut longer: IndexMap<_, String, FxBuildHasher> = IndexMap::default();
        // Digits go in ascending order, so the first text with an effect is the least.
        for (digit, (ending, states)) in
            (0..10).map(|digit: u8| digit.to_string()).cartesian_product(&endings)
        {
            let text = format!("{digit}{ending}");
            let states = states
                .iter()
                .zip(&owners)
                .map(|(&state, pattern)| pattern.prepend(state, &digit))
                .collect_vec();
            let may_be_reserved = reserved.iter().any(|number| number.ends_with(&text)).then(|| text.clone());
            longer.entry((states, text.starts_with('0'), may_be_reserved)).or_insert(text);
            if longer.len() > MAX_ENDINGS || longer.len() * owners.len() > MAX_EFFECT_STATES {
                return None;
            }
        }
        endings = longer.into_iter().map(|((states, ..), text)| (text, states)).collect();
        let whole =
            endings.iter().map(|(text, _)| text).filter(|text| !text.starts_with('0') || text.len() == 1);
        numbers.extend(whole.filter_map(|text| text.parse::<u32>().ok()).filter(|&number| number <= largest));
    }
    Some(numbers)
}

/// The first few numbers that each expression spells out, which serve where [`distinct`] gives up.
pub fn literal(patterns: &[Arc<Pattern>]) -> Vec<u32> {
    let numbers = |pattern: &Arc<Pattern>| {
        pattern
            .text()
            .split(|c: char| !c.is_ascii_digit())
            .filter_map(|word| word.parse().ok())
            .take(12)
            .collect_vec()
    };
    patterns.iter().take(64).flat_map(numbers).unique().collect()
}
