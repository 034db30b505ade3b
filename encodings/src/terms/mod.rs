//! Formulas over Booleans and bounded whole numbers, for SMT solvers. No certificate refers to one.

mod script;

use std::ops::Not;
use std::sync::Arc;

pub use script::{Script, Theory, Values};

/// A Boolean or a number. The constructors fold what is constant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Term {
    Truth(bool),
    Number(u64),
    /// The place of a name in its [`Script`].
    Name(usize),
    Apply(Operator, Arc<[Term]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Not,
    And,
    Or,
    Equal,
    Less,
    Sum,
    IfElse,
}

pub const TRUE: Term = Term::Truth(true);
pub const FALSE: Term = Term::Truth(false);

impl Not for Term {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Truth(value) => Self::Truth(!value),
            Self::Apply(Operator::Not, inner) => inner[0].clone(),
            term => Self::Apply(Operator::Not, [term].into()),
        }
    }
}

/// A count or a position as a term.
pub fn number(value: usize) -> Term {
    Term::Number(value as u64)
}

fn joined(operator: Operator, neutral: Term, terms: impl IntoIterator<Item = Term>) -> Term {
    let mut terms: Vec<Term> = terms.into_iter().filter(|term| *term != neutral).collect();
    match terms.iter().find(|term| matches!(term, Term::Truth(_))) {
        Some(decisive) => decisive.clone(),
        None if terms.len() <= 1 => terms.pop().unwrap_or(neutral),
        None => Term::Apply(operator, terms.into()),
    }
}

pub fn all(terms: impl IntoIterator<Item = Term>) -> Term {
    joined(Operator::And, TRUE, terms)
}

pub fn any(terms: impl IntoIterator<Item = Term>) -> Term {
    joined(Operator::Or, FALSE, terms)
}

pub fn sum(terms: impl IntoIterator<Item = Term>) -> Term {
    joined(Operator::Sum, Term::Number(0), terms)
}

/// How many of the Booleans are true.
pub fn count(terms: impl IntoIterator<Item = Term>) -> Term {
    sum(terms.into_iter().map(|term| term.if_else(number(1), number(0))))
}

/// Whether the first list of numbers comes before the second, in the order of a dictionary.
pub fn precedes(a: &[Term], b: &[Term]) -> Term {
    a.iter().zip(b).rfold(FALSE, |later, (a, b)| any([a.less(b), all([a.equals(b), later])]))
}

impl Term {
    pub fn equals(&self, other: &Self) -> Self {
        match (self, other) {
            _ if self == other => TRUE,
            (Self::Number(_), Self::Number(_)) => FALSE,
            (Self::Truth(value), term) | (term, Self::Truth(value)) => {
                if *value {
                    term.clone()
                } else {
                    !term.clone()
                }
            }
            _ => Self::Apply(Operator::Equal, [self.clone(), other.clone()].into()),
        }
    }

    pub fn is(&self, value: usize) -> Self {
        self.equals(&number(value))
    }

    pub fn less(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => Self::Truth(a < b),
            _ if self == other || *other == Self::Number(0) => FALSE,
            _ => Self::Apply(Operator::Less, [self.clone(), other.clone()].into()),
        }
    }

    pub fn implies(self, conclusion: Self) -> Self {
        any([!self, conclusion])
    }

    pub fn if_else(self, then: Self, otherwise: Self) -> Self {
        match self {
            Self::Truth(value) => {
                if value {
                    then
                } else {
                    otherwise
                }
            }
            _ if then == otherwise => then,
            test => Self::Apply(Operator::IfElse, [test, then, otherwise].into()),
        }
    }
}
