//! Names and assertions: their text in SMT-LIB, and their truth under a solver's values.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::{Operator, TRUE, Term};

/// What numbers are in SMT-LIB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Theory {
    Integers,
    /// Of one width, at which no term can overflow.
    Bitvectors,
}

impl Theory {
    pub fn logic(self) -> &'static str {
        if self == Self::Integers { "QF_LIA" } else { "QF_BV" }
    }
}

#[derive(Clone, Debug)]
struct Name {
    text: String,
    /// A number's largest value. A Boolean has none.
    max: Option<u64>,
    definition: Option<Term>,
}

#[derive(Clone, Debug, Default)]
pub struct Script {
    names: Vec<Name>,
    /// How often each text has been asked for.
    uses: FxHashMap<String, u32>,
    assertions: Vec<Term>,
}

impl Script {
    /// Joins the words with dots. The first must be a word of ours, so that no name is reserved.
    fn name(&mut self, words: &[&str], max: Option<u64>, definition: Option<Term>) -> Term {
        let plain = |c: char| c.is_ascii_alphanumeric() || "._-".contains(c);
        let mut text = words.join(".").replace(|c| !plain(c), "_");
        let uses = self.uses.entry(text.clone()).or_default();
        *uses += 1;
        if *uses > 1 {
            text = format!("{text}~{uses}");
        }
        self.names.push(Name { text, max, definition });
        Term::Name(self.names.len() - 1)
    }

    pub fn boolean(&mut self, words: &[&str]) -> Term {
        self.name(words, None, None)
    }

    /// A number from 0 to `max`.
    pub fn number(&mut self, words: &[&str], max: u64) -> Term {
        if max == 0 { Term::Number(0) } else { self.name(words, Some(max), None) }
    }

    /// A name for a Boolean that is used more than once.
    pub fn define(&mut self, words: &[&str], term: Term) -> Term {
        if matches!(term, Term::Apply(..)) { self.name(words, None, Some(term)) } else { term }
    }

    pub fn assert(&mut self, fact: Term) {
        self.assertions.extend((fact != TRUE).then_some(fact));
    }

    pub fn assertion_count(&self) -> usize {
        self.assertions.len()
    }

    /// The names that a model must give values.
    pub fn unknowns(&self) -> impl Iterator<Item = &str> {
        self.names.iter().filter(|name| name.definition.is_none()).map(|name| name.text.as_str())
    }

    /// The term's largest value. Raises `widest` to that of every part.
    fn largest(&self, term: &Term, widest: &mut u64) -> u64 {
        let largest = match term {
            Term::Truth(_) => 0,
            Term::Number(value) => *value,
            Term::Name(place) => self.names[*place].max.unwrap_or(0),
            Term::Apply(operator, parts) => {
                let parts = parts.iter().map(|part| self.largest(part, widest));
                let (total, most) =
                    parts.fold((0u64, 0), |(total, most), it| (total.saturating_add(it), it.max(most)));
                match operator {
                    Operator::Sum => total,
                    Operator::IfElse => most,
                    _ => 0,
                }
            }
        };
        *widest = largest.max(*widest);
        largest
    }

    /// Writes the declarations and assertions.
    pub fn write(&self, theory: Theory, out: &mut dyn Write) -> io::Result<()> {
        let mut widest = self.names.iter().filter_map(|name| name.max).fold(1, u64::max);
        let definitions = self.names.iter().filter_map(|name| name.definition.as_ref());
        definitions.chain(&self.assertions).for_each(|term| _ = self.largest(term, &mut widest));
        let width = (theory == Theory::Bitvectors).then_some(widest.ilog2() + 1);
        for Name { text, max, definition } in &self.names {
            match (definition, max, width) {
                (Some(term), ..) => {
                    write!(out, "(define-fun {text} () Bool ")?;
                    self.write_term(term, width, out)?;
                    writeln!(out, ")")
                }
                (_, None, _) => writeln!(out, "(declare-const {text} Bool)"),
                (_, Some(max), None) => {
                    writeln!(
                        out,
                        "(declare-const {text} Int)\n(assert (and (<= 0 {text}) (<= {text} {max})))"
                    )
                }
                (_, Some(max), Some(width)) => writeln!(
                    out,
                    "(declare-const {text} (_ BitVec {width}))\n(assert (bvule {text} (_ bv{max} {width})))"
                ),
            }?;
        }
        self.assertions.iter().try_for_each(|fact| {
            write!(out, "(assert ")?;
            self.write_term(fact, width, out)?;
            writeln!(out, ")")
        })
    }

    fn write_term(&self, term: &Term, width: Option<u32>, out: &mut dyn Write) -> io::Result<()> {
        let (operator, parts) = match (term, width) {
            (Term::Truth(value), _) => return write!(out, "{value}"),
            (Term::Number(value), None) => return write!(out, "{value}"),
            (Term::Number(value), Some(width)) => return write!(out, "(_ bv{value} {width})"),
            (Term::Name(place), _) => return write!(out, "{}", self.names[*place].text),
            (Term::Apply(operator, parts), _) => (operator, parts),
        };
        let symbol = match (operator, width) {
            (Operator::Not, _) => "not",
            (Operator::And, _) => "and",
            (Operator::Or, _) => "or",
            (Operator::Equal, _) => "=",
            (Operator::IfElse, _) => "ite",
            (Operator::Less, None) => "<",
            (Operator::Less, _) => "bvult",
            (Operator::Sum, None) => "+",
            (Operator::Sum, _) => "bvadd",
        };
        write!(out, "({symbol}")?;
        for part in parts.iter() {
            write!(out, " ")?;
            self.write_term(part, width, out)?;
        }
        write!(out, ")")
    }

    /// The model in which each unknown has the value given, 1 standing for true; `None` if that is no model.
    pub fn model(&self, given: impl Fn(&str) -> Option<u64>) -> Option<Values> {
        let mut values = Values(Vec::with_capacity(self.names.len()));
        for Name { text, max, definition } in &self.names {
            let value = definition.as_ref().map_or_else(|| given(text), |term| Some(values.of(term)));
            values.0.push(value.filter(|&value| value <= max.unwrap_or(1))?);
        }
        self.assertions.iter().all(|fact| values.holds(fact)).then_some(values)
    }
}

/// A value for each name of a script.
pub struct Values(Vec<u64>);

impl Values {
    pub fn holds(&self, term: &Term) -> bool {
        self.of(term) != 0
    }

    pub fn of(&self, term: &Term) -> u64 {
        match term {
            Term::Truth(value) => (*value).into(),
            Term::Number(value) => *value,
            Term::Name(place) => self.0[*place],
            Term::Apply(Operator::Sum, parts) => parts.iter().map(|part| self.of(part)).sum(),
            Term::Apply(Operator::IfElse, parts) => {
                self.of(&parts[if self.holds(&parts[0]) { 1 } else { 2 }])
            }
            Term::Apply(Operator::Not, parts) => (!self.holds(&parts[0])).into(),
            Term::Apply(Operator::And, parts) => parts.iter().all(|part| self.holds(part)).into(),
            Term::Apply(Operator::Or, parts) => parts.iter().any(|part| self.holds(part)).into(),
            Term::Apply(Operator::Equal, parts) => (self.of(&parts[0]) == self.of(&parts[1])).into(),
            Term::Apply(Operator::Less, parts) => (self.of(&parts[0]) < self.of(&parts[1])).into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::terms::{number, sum};

    #[test]
    fn names_stay_apart_sums_fit_and_only_a_model_is_accepted() {
        let mut script = Script::default();
        let [a, b] = ["r 1", "r|1"].map(|node| script.number(&["length", node], 3));
        script.assert(number(4).less(&sum([a, b])));
        let mut text = Vec::new();
        script.write(Theory::Bitvectors, &mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        assert!(text.ends_with("(assert (bvult (_ bv4 3) (bvadd length.r_1 length.r_1~2)))\n"), "{text}");
        let accepted = [Some(3), Some(2), Some(4), None].map(|value| script.model(|_| value).is_some());
        assert_eq!(accepted, [true, false, false, false]);
    }
}
