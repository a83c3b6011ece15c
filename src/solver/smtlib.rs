//! Terms as SMT-LIB 2.6 text that any solver reads.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::term::{BinaryOp, Node, Term, subterms};

/// A script that is `unsat` exactly if the conditions cannot hold together. The last one
/// means `meaning`, and those before it are invariants.
pub fn script(conditions: &[Term], meaning: &str) -> String {
    let terms = subterms(conditions.iter().copied(), |_| false);
    let tables: BTreeSet<_> = (terms.iter())
        .filter_map(|term| match term.node() {
            Node::Read(table, _) => Some(table),
            _ => None,
        })
        .collect();
    let logic = if tables.is_empty() { "QF_BV" } else { "QF_UFBV" };
    let mut lines = vec![
        "(set-info :smt-lib-version 2.6)".to_owned(),
        format!("(set-logic {logic})"),
        "(set-info :status unsat)".to_owned(),
    ];
    for table in tables {
        let name = quoted(&table.name());
        let from = table.index_width();
        let to = table.width();
        lines.push(match table.entries() {
            Some(entries) => {
                let body = lookup(&entries);
                format!("(define-fun {name} ((index (_ BitVec {from}))) (_ BitVec {to}) {body})")
            }
            None => format!("(declare-fun {name} ((_ BitVec {from})) (_ BitVec {to}))"),
        });
    }
    for term in terms.into_iter().filter(|term| !term.is_constant()) {
        let name = name(term);
        let sort = sort(term);
        lines.push(match definition(term) {
            Some(body) => format!("(define-fun {name} () {sort} {body})"),
            None => format!("(declare-const {name} {sort})"),
        });
    }
    for (number, condition) in (1..).zip(conditions) {
        let meaning = if number == conditions.len() { meaning } else { "an invariant" };
        lines.push(format!("; {meaning}\n(assert {})", name(*condition)));
    }
    lines.push("(check-sat)\n".to_owned());
    lines.join("\n")
}

/// A tree of choices by the bits of `index`.
fn lookup(entries: &[Term]) -> String {
    if entries.iter().all(|entry| *entry == entries[0]) {
        return vector(entries[0]);
    }
    let (low, high) = entries.split_at(entries.len() / 2);
    let bit = low.len().ilog2();
    format!("(ite (= ((_ extract {bit} {bit}) index) #b1) {} {})", lookup(high), lookup(low))
}

/// Terms of one bit are Booleans.
fn sort(term: Term) -> String {
    match term.width() {
        1 => "Bool".to_owned(),
        width => format!("(_ BitVec {width})"),
    }
}

fn quoted(name: &str) -> String {
    let plain = |c: char| if c.is_ascii_alphanumeric() || "@.".contains(c) { c } else { '_' };
    format!("|_{}|", name.chars().map(plain).collect::<String>())
}

fn name(term: Term) -> String {
    match (term.value(), term.node()) {
        (Some(value), _) if term.width() == 1 => value.is_one().to_string(),
        (Some(value), _) => format!("(_ bv{} {})", value.unsigned(), value.width()),
        (_, Node::Symbol) => quoted(&term.name()),
        _ => term.name(),
    }
}

fn vector(term: Term) -> String {
    if term.width() == 1 { format!("(ite {} #b1 #b0)", name(term)) } else { name(term) }
}

fn call(function: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let mut text = format!("({function}");
    for argument in arguments {
        let _ = write!(text, " {argument}");
    }
    text + ")"
}

/// `None` for a symbol.
fn definition(term: Term) -> Option<String> {
    let node = term.node();
    let width = term.width();
    let on_names = |function| Some(call(function, node.operands().into_iter().map(name)));
    let on_vectors = |function: &str| call(function, node.operands().into_iter().map(vector));
    let bits = match node {
        Node::Constant | Node::Symbol => return None,
        Node::Not(_) if width == 1 => return on_names("not"),
        Node::Binary(BinaryOp::And, ..) if width == 1 => return on_names("and"),
        Node::Binary(BinaryOp::Xor, ..) if width == 1 => return on_names("xor"),
        Node::Equal(..) => return on_names("="),
        Node::Ite(..) => return on_names("ite"),
        Node::Less { signed, .. } => {
            return Some(on_vectors(if signed { "bvslt" } else { "bvult" }));
        }
        Node::Overflows { op, signed, left, right } => {
            let extra = if op == BinaryOp::Mul { left.width() } else { 1 };
            let exact = |text| call(&extension(signed, extra), [text]);
            let wide = call(operator(op), [left, right].map(vector).map(exact));
            return Some(call("distinct", [wide, exact(on_vectors(operator(op)))]));
        }
        Node::Read(table, _) => on_vectors(&quoted(&table.name())),
        Node::Not(_) => on_vectors("bvnot"),
        Node::Binary(op, ..) => on_vectors(operator(op)),
        Node::Extract { low, .. } => on_vectors(&format!("(_ extract {} {low})", low + width - 1)),
        Node::Concat { .. } => on_vectors("concat"),
        Node::Extend { value, signed } => on_vectors(&extension(signed, width - value.width())),
    };
    Some(if width == 1 { format!("(= {bits} #b1)") } else { bits })
}

fn extension(signed: bool, bits: u32) -> String {
    format!("(_ {}_extend {bits})", if signed { "sign" } else { "zero" })
}

fn operator(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Add => "bvadd",
        BinaryOp::Sub => "bvsub",
        BinaryOp::Mul => "bvmul",
        BinaryOp::UDiv => "bvudiv",
        BinaryOp::URem => "bvurem",
        BinaryOp::SDiv => "bvsdiv",
        BinaryOp::SRem => "bvsrem",
        BinaryOp::And => "bvand",
        BinaryOp::Or => "bvor",
        BinaryOp::Xor => "bvxor",
        BinaryOp::Shl => "bvshl",
        BinaryOp::LShr => "bvlshr",
        BinaryOp::AShr => "bvashr",
    }
}
