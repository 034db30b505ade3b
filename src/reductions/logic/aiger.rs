//! The reader of ASCII AIGER.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Latch, Literal, MAX_SIZE};
use crate::Error;
use crate::read::TextFile;

const HEADER: &str = "expected the header `aag M I L O A`";

/// A line of literals.
struct Row {
    line: usize,
    literals: Vec<Literal>,
}

struct Sections {
    inputs: Vec<Row>,
    latches: Vec<Row>,
    outputs: Vec<Row>,
    ands: Vec<Row>,
}

impl Circuit {
    /// Reads an ASCII AIGER file. Its bad-state properties count as further outputs.
    ///
    /// # Errors
    /// If it is malformed, has constraints or a latch with no initial value, or has more than 200,000
    /// inputs, latches and gates.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let mut file = TextFile::open(path.as_ref())?;
        Sections::read(&mut file)?.circuit(file.name())
    }
}

/// The next line that is not blank, and its number.
fn words(file: &mut TextFile) -> Result<Option<(usize, Vec<String>)>, Error> {
    while let Some((number, line)) = file.next_line()? {
        // No line that matters has more than the header's ten words.
        let words: Vec<String> = line.split_whitespace().take(11).map(str::to_ascii_lowercase).collect();
        if !words.is_empty() {
            return Ok(Some((number, words)));
        }
    }
    Ok(None)
}

fn numbers(words: &[String]) -> Option<Vec<usize>> {
    words.iter().map(|word| word.parse::<u32>().ok().map(|number| number as usize)).collect()
}

/// The largest variable, and the counts of inputs, latches, outputs and gates.
fn header(file: &mut TextFile) -> Result<[usize; 5], Error> {
    let (_, words) = words(file)?.ok_or_else(|| file.error(HEADER))?;
    if words[0] == "aig" {
        return Err(file.error("this is binary AIGER; convert it to ASCII with `aigtoaig`"));
    }
    let counts = numbers(&words[1..]).filter(|_| words[0] == "aag").unwrap_or_default();
    let [largest, inputs, latches, outputs, ands, ref rest @ ..] = counts[..] else {
        return Err(file.error(HEADER));
    };
    let outputs = outputs + rest.first().unwrap_or(&0);
    let size = (inputs + latches + ands).max(outputs);
    if rest.iter().skip(1).any(|&count| count > 0) {
        Err(file.error("constraints, justice and fairness properties are not supported"))
    } else if size > MAX_SIZE {
        Err(file.error(format!("the circuit has {size} parts; the limit is {MAX_SIZE}")))
    } else {
        Ok([largest, inputs, latches, outputs, ands])
    }
}

fn is_symbol(word: &str) -> bool {
    word.strip_prefix(['i', 'l', 'o', 'b']).is_some_and(|position| position.parse::<u32>().is_ok())
}

impl Sections {
    fn read(file: &mut TextFile) -> Result<Self, Error> {
        let [largest, inputs, latches, outputs, ands] = header(file)?;
        let mut row = |widths: &[usize], what: &str| {
            let (line, words) =
                words(file)?.ok_or_else(|| file.error(format!("the file ends before {what}")))?;
            let numbers = numbers(&words).filter(|numbers| widths.contains(&numbers.len()));
            let numbers = numbers.ok_or_else(|| file.error(format!("expected {what}")))?;
            match numbers.iter().find(|&&number| number / 2 > largest) {
                Some(number) => {
                    Err(file.error(format!("literal {number} is past the header's last variable")))
                }
                None => Ok(Row { line, literals: numbers.into_iter().map(Literal).collect() }),
            }
        };
        let mut rows = |count, widths, what| (0..count).map(|_| row(widths, what)).collect::<Result<_, _>>();
        let sections = Self {
            inputs: rows(inputs, &[1], "an input: one literal")?,
            latches: rows(latches, &[2, 3], "a latch: two or three literals")?,
            outputs: rows(outputs, &[1], "an output: one literal")?,
            ands: rows(ands, &[3], "an AND gate: three literals")?,
        };
        while let Some((_, words)) = words(file)?.filter(|(_, words)| words[0] != "c") {
            if !is_symbol(&words[0]) {
                return Err(file.error("expected a symbol or `c`: the header counts no more lines"));
            }
        }
        Ok(sections)
    }

    /// The row that defines each variable.
    fn definitions(&self, file: &str) -> Result<FxHashMap<usize, &Row>, Error> {
        let mut definitions = FxHashMap::default();
        for row in self.inputs.iter().chain(&self.latches).chain(&self.ands) {
            let (literal, fault) = (row.literals[0], |cause: String| Error::at(file, row.line, cause));
            if literal.is_negated() || literal == Literal::FALSE {
                return Err(fault(format!(
                    "literal {} is negated or constant, so it cannot be defined",
                    literal.0
                )));
            } else if let Some(earlier) = definitions.insert(literal.variable(), row) {
                return Err(fault(format!(
                    "literal {} is already defined on line {}",
                    literal.0, earlier.line
                )));
            }
        }
        for row in self.latches.iter().chain(&self.outputs).chain(&self.ands) {
            let is_undefined = |it: &&Literal| it.variable() > 0 && !definitions.contains_key(&it.variable());
            if let Some(literal) = row.literals.iter().find(is_undefined) {
                return Err(Error::at(file, row.line, format!("literal {} is never defined", literal.0)));
            }
        }
        Ok(definitions)
    }

    /// Numbers the variables anew, so that each gate follows those that it reads.
    fn circuit(&self, file: &str) -> Result<Circuit, Error> {
        let definitions = self.definitions(file)?;
        let sources = self.inputs.iter().chain(&self.latches).map(|row| row.literals[0].variable());
        let mut numbers: FxHashMap<usize, usize> = std::iter::once(0).chain(sources).zip(0..).collect();
        let mut order = Vec::new();
        for root in &self.ands {
            let mut stack = vec![root];
            while let Some(&row) = stack.last() {
                let is_new = |literal: &&Literal| !numbers.contains_key(&literal.variable());
                if stack.len() > self.ands.len() {
                    return Err(Error::at(
                        file,
                        row.line,
                        "this gate depends on itself, with no latch between",
                    ));
                } else if let Some(operand) = row.literals[1..].iter().find(is_new) {
                    stack.push(definitions[&operand.variable()]);
                    continue;
                } else if is_new(&&row.literals[0]) {
                    numbers.insert(row.literals[0].variable(), numbers.len());
                    order.push(row);
                }
                stack.pop();
            }
        }
        let renamed = |literal: Literal| Literal(2 * numbers[&literal.variable()] + literal.0 % 2);
        let latch = |row: &Row| match row.literals.get(2).map_or(0, |initial| initial.0) {
            initial @ (0 | 1) => Ok(Latch { next: renamed(row.literals[1]), initial: initial == 1 }),
            _ => Err(Error::at(file, row.line, "a latch must start at 0 or 1")),
        };
        Ok(Circuit {
            inputs: self.inputs.len(),
            latches: self.latches.iter().map(latch).collect::<Result<_, _>>()?,
            ands: order.iter().map(|row| [renamed(row.literals[1]), renamed(row.literals[2])]).collect(),
            outputs: self.outputs.iter().map(|row| renamed(row.literals[0])).collect(),
        })
    }
}
