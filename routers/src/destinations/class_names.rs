//! Names for the classes of prefixes that only external neighbours could announce.

use itertools::Itertools;

use super::prefix_space::Signature;

/// How many lists a name gives, unless it takes more to tell two classes apart.
const MAX_NAMED: usize = 4;

/// A different name for each class. Each list is given as its name, and a router that has it.
pub fn describe(lists: &[(&str, &str)], classes: &[&Signature], noun: &str) -> Vec<String> {
    let uses = lists.iter().map(|&(name, _)| name).counts();
    let titles = lists.iter().map(|&(name, router)| {
        if uses[name] > 1 && !router.is_empty() { format!("{name} of {router}") } else { name.to_owned() }
    });
    let titles = titles.collect_vec();
    // The lists that permit the fewest classes say the most.
    let popularity = classes.iter().copied().flatten().counts();
    let name = |class: &[u32], most: usize| {
        let telling =
            class.iter().sorted_by_key(|index| if class.len() > MAX_NAMED { popularity[index] } else { 0 });
        let names = telling.map(|&index| &titles[index as usize]).unique().collect_vec();
        let rest = if class.len() < lists.len() { ", and by no other list" } else { "" };
        let shown = names.iter().take(most).join(", ");
        match names.len() {
            0 if lists.is_empty() => format!("any {noun} from a neighbour"),
            0 => format!("{noun}es that no list permits"),
            count if count <= most => format!("{noun}es permitted by {shown}{rest}"),
            count => format!("{noun}es permitted by {shown} and {} more{rest}", count - most),
        }
    };
    let short = classes.iter().map(|class| name(class, MAX_NAMED)).collect_vec();
    let repeats = short.iter().counts();
    classes
        .iter()
        .zip(&short)
        .map(|(class, short)| if repeats[short] > 1 { name(class, usize::MAX) } else { short.clone() })
        .collect()
}
