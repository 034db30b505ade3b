//! The constructions in which one long path passes a gadget for each variable and for each clause.

use std::io::{self, Write};

use itertools::Itertools;

use super::{Rows, literal};
use crate::reductions::Cnf;

/// PATH (thesis, section 2.4). The way through a literal uses up the clause nodes of its negation, so the
/// path can only get through a clause by a true literal. `with_wheel` adds a DISAGREE that needs that path.
pub(super) fn path(formula: &Cnf, with_wheel: bool, rows: &mut Rows) -> io::Result<()> {
    let places = |clause: usize| {
        (1..=formula.clauses[clause - 1].len()).map(move |place| format!("c{clause}_{place}"))
    };
    let occurrences = (1..)
        .zip(&formula.clauses)
        .flat_map(|(number, clause)| clause.iter().copied().zip(places(number)))
        .into_group_map();
    let junction = |number: i32| if number == 1 { "goal".to_owned() } else { format!("v{number}") };
    let (last_variable, last_clause) = (formula.variables as i32, formula.clauses.len());
    // What follows a clause's literal node towards the destination.
    let after_clause = |clause: usize| match clause == last_clause {
        true => vec![format!("c{} d", clause + 1)],
        false => places(clause + 1).map(|place| format!("c{} {place}", clause + 1)).collect(),
    };
    let clause_of = (1..=last_clause)
        .flat_map(|clause| places(clause).map(move |place| (place, clause)))
        .collect::<rustc_hash::FxHashMap<_, _>>();
    for number in formula.numbers() {
        let onward = if number == last_variable {
            vec!["c1".to_owned()]
        } else {
            [number + 1, -number - 1].map(literal).to_vec()
        };
        let ways = [number, -number].map(|lit| {
            let used_up = occurrences.get(&-lit).into_iter().flatten().cloned();
            [literal(lit)].into_iter().chain(used_up).chain([junction(number + 1)]).collect_vec()
        });
        rows.row(&junction(number), ways.iter().map(|way| way[..2].join(" ")))?;
        for (way, at) in ways.iter().flat_map(|way| (0..way.len() - 1).map(move |at| (way, at))) {
            let thirds = way.get(at + 2).map_or(&onward[..], std::slice::from_ref);
            let across = thirds.iter().map(|third| format!("{} {third}", way[at + 1]));
            rows.row(
                &way[at],
                clause_of.get(&way[at]).into_iter().flat_map(|&clause| after_clause(clause)).chain(across),
            )?;
        }
    }
    rows.row(&junction(last_variable + 1), after_clause(0))?;
    (1..=last_clause).try_for_each(|clause| {
        rows.row(&format!("c{clause}"), places(clause).map(|place| format!("{place} c{}", clause + 1)))
    })?;
    rows.row(&format!("c{}", last_clause + 1), ["d".to_owned()])?;
    if with_wheel {
        rows.row("one", ["two d", "goal x1", "goal nx1"].map(str::to_owned))?;
        rows.row("two", ["one goal", "d"].map(str::to_owned))?;
    }
    Ok(())
}

/// ASSIGN (Griffin and Wilfong, 1999). Each layer is a DISAGREE, and only the literal that does not go through
/// its negation is passed on. `with_return` gives `goal` a direct link too, which is also the way back.
pub(super) fn assign(formula: &Cnf, with_return: bool, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "model rules\noriginate d d")?;
    let mut one_way = |from: &str, to: &str, condition: &str, action: &str| {
        writeln!(
            out,
            "link {from} {to}\nimport {to} from {from}: {condition} => {action}\nimport {from} from {to}: true => reject"
        )
    };
    let layer = |number: i32| [number, -number].map(literal);
    let mut previous = "d".to_owned();
    for (number, [yes, no]) in formula.numbers().map(|number| (number, layer(number))) {
        let joint = if number == formula.variables as i32 { "c0".to_owned() } else { format!("v{number}") };
        for (own, other) in [(&yes, &no), (&no, &yes)] {
            one_way(&previous, own, "true", "allow")?;
            one_way(own, &joint, &format!("not has {other}"), "allow")?;
        }
        previous = joint;
    }
    for (number, clause) in (1..).zip(&formula.clauses) {
        let condition = clause
            .iter()
            .map(|&lit| format!("has {}", literal(lit)))
            .chain(clause.is_empty().then(|| "false".to_owned()))
            .join(" or ");
        one_way(&format!("c{}", number - 1), &format!("c{number}"), &condition, "allow")?;
    }
    one_way(&format!("c{}", formula.clauses.len()), "goal", "true", "pref 200")?;
    for [a, b] in formula.numbers().map(layer) {
        writeln!(
            out,
            "link {a} {b}\nimport {a} from {b}: true => pref 101\nimport {b} from {a}: true => pref 101"
        )?;
    }
    if with_return { writeln!(out, "link goal d\noriginate goal back") } else { Ok(()) }
}

/// The stable tree of Laekhanukit, Vetta and Wilfong. A false literal's node falls back on the dummy sink, and a
/// clause that is left with only those cuts off all that follows.
pub(super) fn stable_tree(formula: &Cnf, padding: u32, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "model next-hop\ndest d\ndummy: d")?;
    let mut previous = "d".to_owned();
    for number in formula.numbers() {
        let [yes, no] = [number, -number].map(literal);
        writeln!(
            out,
            "b{number}: {previous}\n{yes}: a{number} > b{number}\n{no}: a{number} > b{number}\na{number}: {yes} > {no}"
        )?;
        previous = format!("a{number}");
    }
    for (number, clause) in (1..).zip(&formula.clauses) {
        for (place, &lit) in (1..).zip(clause) {
            writeln!(out, "c{number}_{place}: {previous} > dummy avoid {}", literal(-lit))?;
        }
        writeln!(
            out,
            "c{number}: {} avoid dummy",
            (1..=clause.len()).map(|place| format!("c{number}_{place}")).format(" > ")
        )?;
        previous = format!("c{number}");
    }
    writeln!(out, "goal: {previous} avoid dummy")?;
    (2..=padding).try_for_each(|number| writeln!(out, "p{number}: {previous} avoid dummy"))
}
