//! Satisfiability as a prefix hijack (Chiesa's thesis, sections 4.2 and 4.3).
//!
//! In both graphs the source hears a short honest route for each clause, one route of middling length from
//! the attacker, and a slightly longer honest route that nothing can disturb. A true literal replaces its
//! clauses' routes with customer routes that are longer still. Making both literals of a variable true does the
//! same to the attacker's own route.

use std::io::{self, Write};
use std::path::Path;

use super::{Cnf, Readings};
use crate::exchange::Formula;
use crate::hijack::{Announcement, Capability, Goal, Graph, Threat};
use crate::{Control, Error};

const SOURCE: u32 = 1;
const VICTIM: u32 = 2;
const ATTACKER: u32 = 3;

/// The question, and its exit status for a satisfiable formula.
pub fn command(capability: Capability) -> (String, u8) {
    let name = if capability == Capability::Sbgp { "sbgp" } else { "origin" };
    (
        format!(
            "hijack search --source {SOURCE} --victim {VICTIM} --attacker {ATTACKER} --capability {name}"
        ),
        1,
    )
}

/// The AS that stands for a literal. These follow the three parties.
fn literal(lit: i32) -> u32 {
    ATTACKER + 2 * lit.unsigned_abs() - u32::from(lit > 0)
}

/// The attacker's provider through which it makes a literal true. Under S-BGP the positive one serves both.
fn entry(formula: &Cnf, lit: i32) -> u32 {
    literal(lit) + 2 * formula.variables
}

/// Writes the graph as a CAIDA file.
pub fn write(capability: Capability, formula: &Cnf, out: &mut dyn Write) -> io::Result<()> {
    let mut rows = Rows { out, last: ATTACKER + 4 * formula.variables };
    if capability == Capability::Sbgp { rows.sbgp(formula) } else { rows.origin(formula) }
}

/// Searches for an attack, and reads an assignment from its announcements.
pub fn solve(
    capability: Capability,
    formula: &Cnf,
    path: &Path,
    control: &Control,
) -> Result<Readings, Error> {
    let threat = Threat::new(VICTIM, ATTACKER, capability);
    let search = Graph::read(path)?.search(threat, Goal::hijack(SOURCE), control)?;
    let is_true = |variable: i32| {
        let makes_true = |sent: &Announcement| {
            sent.to == entry(formula, variable)
                && (capability != Capability::Sbgp || sent.path.contains(&literal(-variable)))
        };
        search.announcements.iter().any(makes_true)
    };
    let values = || (1..=formula.variables as i32).map(is_true).collect();
    Ok(search
        .feasible
        .map(|feasible| feasible.then(values).into_iter().collect())
        .ok_or(search.reason.clone().unwrap_or_default()))
}

pub fn encode(capability: Capability, path: &Path, control: &Control) -> Result<Formula, Error> {
    Graph::read(path)?.encode(Threat::new(VICTIM, ATTACKER, capability), Some(Goal::hijack(SOURCE)), control)
}

struct Rows<'a> {
    out: &'a mut dyn Write,
    /// The highest AS number in use.
    last: u32,
}

impl Rows<'_> {
    fn fresh(&mut self) -> u32 {
        self.last += 1;
        self.last
    }

    /// Puts `provider` that many hops above `customer`, with new ASes between them.
    fn climb(&mut self, customer: u32, hops: u32, provider: u32) -> io::Result<()> {
        let mut below = customer;
        for hop in 1..=hops {
            let above = if hop == hops { provider } else { self.fresh() };
            writeln!(self.out, "{above}|{below}|-1")?;
            below = above;
        }
        Ok(())
    }

    /// The attacker's route descends a ladder with two rails, and each true literal blocks one rail at one rung.
    fn origin(&mut self, formula: &Cnf) -> io::Result<()> {
        let ladder = 2 * formula.variables;
        self.climb(SOURCE, ladder + 3, VICTIM)?;
        let mut below = SOURCE;
        for variable in 1..=formula.variables as i32 {
            let above = self.fresh();
            for lit in [variable, -variable] {
                let rail = self.fresh();
                self.climb(below, 1, rail)?;
                self.climb(rail, 1, above)?;
                self.climb(ATTACKER, 1, entry(formula, lit))?;
                self.climb(entry(formula, lit), ladder + 1, literal(lit))?;
                writeln!(self.out, "{}|{rail}|0", literal(lit))?;
            }
            below = above;
        }
        self.climb(ATTACKER, 1, below)?;
        self.clauses(formula, 1)
    }

    /// No valley-free path grows with the formula. The attacker makes a literal true by replaying a path through
    /// its opposite, which the opposite and their common guard drop as a loop. Any other announcement climbs to
    /// the trap, and displaces the attacker's own route there.
    fn sbgp(&mut self, formula: &Cnf) -> io::Result<()> {
        let (trap, top) = (self.fresh(), self.fresh());
        self.climb(SOURCE, 5, VICTIM)?;
        for (customer, provider) in [(SOURCE, trap), (trap, top), (ATTACKER, top), (ATTACKER, VICTIM)] {
            self.climb(customer, 1, provider)?;
        }
        for variable in 1..=formula.variables as i32 {
            let (fork, guard) = (self.fresh(), self.fresh());
            self.climb(ATTACKER, 1, entry(formula, variable))?;
            self.climb(entry(formula, variable), 1, fork)?;
            self.climb(guard, 1, VICTIM)?;
            self.climb(guard, 1, trap)?;
            for lit in [variable, -variable] {
                // The relay offers the attacker the path through this literal.
                let relay = self.fresh();
                self.climb(ATTACKER, 3, relay)?;
                self.climb(relay, 1, trap)?;
                self.climb(relay, 1, literal(lit))?;
                self.climb(fork, 1, literal(lit))?;
                self.climb(literal(lit), 1, guard)?;
            }
        }
        // Two hops, so that each literal prefers its guard to its clauses.
        self.clauses(formula, 2)
    }

    /// One AS for each clause: a provider of the source and of its literals, that many hops below the victim.
    fn clauses(&mut self, formula: &Cnf, hops: u32) -> io::Result<()> {
        for literals in &formula.clauses {
            let clause = self.fresh();
            self.climb(SOURCE, 1, clause)?;
            self.climb(clause, hops, VICTIM)?;
            literals.iter().try_for_each(|&lit| self.climb(literal(lit), 1, clause))?;
        }
        Ok(())
    }
}
