//! Terms as text for people.

use std::fmt;

use rustc_hash::FxHashSet;

use super::{Node, Term};

/// How deep a term is written out before its parts go by name.
const DEPTH: u32 = 3;

/// Writes terms briefly, by giving their deep parts names and defining each name once.
#[derive(Clone, Default)]
pub struct Definitions {
    defined: FxHashSet<Term>,
}

impl Definitions {
    /// Returns the text of `term`, after adding the definitions that it needs to `lines`.
    pub fn write(&mut self, term: Term, lines: &mut Vec<String>) -> String {
        super::deeply(|| {
            write(term, DEPTH, &mut |part| {
                if self.defined.insert(part) {
                    let text = self.write(part, lines);
                    lines.push(format!("let {} = {text}", part.name()));
                }
            })
        })
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&write(*self, 2 * DEPTH, &mut |_| {}))
    }
}

fn write(term: Term, depth: u32, named: &mut dyn FnMut(Term)) -> String {
    let mut part = |operand: Term| match operand.node() {
        Node::Constant | Node::Symbol => write(operand, 0, named),
        _ if depth == 0 => {
            named(operand);
            operand.name()
        }
        Node::Binary(..) | Node::Equal(..) | Node::Less { .. } | Node::Ite(..) => {
            format!("({})", write(operand, depth - 1, named))
        }
        _ => write(operand, depth - 1, named),
    };
    let sign = |signed| if signed { "s" } else { "u" };
    let width = term.width();
    match term.node() {
        Node::Constant | Node::Symbol => match term.value() {
            Some(value) if width == 1 => value.is_one().to_string(),
            Some(value) => value.to_string(),
            None => term.name(),
        },
        Node::Read(table, index) => format!("{}[{}]", table.name(), part(index)),
        Node::Not(value) => format!("{}{}", if width == 1 { "!" } else { "~" }, part(value)),
        Node::Binary(op, a, b) => format!("{} {} {}", part(a), op.symbol(), part(b)),
        Node::Equal(a, b) => format!("{} == {}", part(a), part(b)),
        Node::Less { signed, left, right } => {
            format!("{} <{} {}", part(left), sign(signed), part(right))
        }
        Node::Overflows { op, signed, left, right } => {
            format!("overflows({} {}{} {})", part(left), op.symbol(), sign(signed), part(right))
        }
        Node::Ite(condition, a, b) => format!("{} ? {} : {}", part(condition), part(a), part(b)),
        Node::Extract { value, low } => format!("{}[{}:{low}]", part(value), low + width - 1),
        Node::Concat { high, low } => format!("concat({}, {})", part(high), part(low)),
        Node::Extend { value, signed } => format!("({}{width}){}", sign(signed), part(value)),
    }
}
