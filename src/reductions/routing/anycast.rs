//! MOAS REACHABILITY under the Gao-Rexford conditions (thesis, section 3.5).
//!
//! Each NOR gate is an AS, and a provider both of its inputs and of a hub that every origin feeds. The circuit has no
//! cycle, so neither have the providers, and the gates only rank and filter the routes of their customers.

use std::io::{self, Write};
use std::path::Path;

use crate::reductions::Cnf;
use crate::reductions::logic::relationships_beside;
use crate::{Error, write_atomically};

pub(super) const GOAL: u32 = 1;
/// A gate is on when its next hop is this AS.
pub(super) const HUB: u32 = 2;
const SATISFIED: u32 = 3;
const VIOLATED: u32 = 4;

/// A variable is true when its origin announces. Origin 0 lets every variable be false.
fn origin(variable: u32) -> u32 {
    5 + 3 * variable
}

pub(super) fn literal(lit: i32) -> u32 {
    origin(lit.unsigned_abs()) - 1 - u32::from(lit > 0)
}

/// Each gate with its inputs. An origin that announces counts as on.
fn gates(formula: &Cnf) -> impl Iterator<Item = (u32, Vec<u32>)> {
    let clause = |place: usize| origin(formula.variables) + 1 + place as u32;
    let literals = formula.numbers().flat_map(|number| {
        [(literal(-number), vec![origin(number as u32)]), (literal(number), vec![literal(-number)])]
    });
    let clauses = formula
        .clauses
        .iter()
        .enumerate()
        .map(move |(place, lits)| (clause(place), lits.iter().copied().map(literal).collect()));
    literals
        .chain(clauses)
        .chain([(SATISFIED, (0..formula.clauses.len()).map(clause).collect()), (VIOLATED, vec![SATISFIED])])
}

/// Writes the relationships beside the instance, and gives their file's name.
pub(super) fn write_graph(formula: &Cnf, instance: &Path) -> Result<String, Error> {
    let (path, name) = relationships_beside(instance)?;
    write_atomically(&path, |out| {
        let mut link = |provider: u32, customer: u32| writeln!(out, "{provider}|{customer}|-1");
        (0..=formula.variables).try_for_each(|variable| link(HUB, origin(variable)))?;
        for (gate, inputs) in gates(formula) {
            inputs.into_iter().chain([HUB]).try_for_each(|customer| link(gate, customer))?;
        }
        link(GOAL, VIOLATED)
    })?;
    Ok(name)
}

pub(super) fn write_rules(formula: &Cnf, graph: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "model rules\nrelationships {graph}")?;
    (0..=formula.variables).try_for_each(|variable| writeln!(out, "originate {} d", origin(variable)))?;
    for (gate, inputs) in gates(formula).chain([(GOAL, vec![VIOLATED])]) {
        for input in inputs {
            let is_origin =
                (origin(0)..=origin(formula.variables)).contains(&input) && input % 3 == origin(0) % 3;
            let is_on = if is_origin { "true".to_owned() } else { format!("path = [{input} {HUB} ?]") };
            writeln!(
                out,
                "import {gate} from {input}: {is_on} => pref 400\nimport {gate} from {input}: true => reject"
            )?;
        }
    }
    Ok(())
}
