//! Values for the unknowns, and what terms come to under them.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{Node, Table, Term, arithmetic, compare, subterms};
use crate::bits::Bits;

/// What it does not mention is zero.
#[derive(Clone, Default)]
pub struct Model {
    tables: FxHashMap<Table, FxHashMap<Bits, Bits>>,
    /// The symbols' values, and those of the terms evaluated so far.
    values: RefCell<FxHashMap<Term, Bits>>,
    /// The operations that it takes for unknowns, whatever their operands are.
    abstracted: Vec<(Term, Bits)>,
    is_abstract: bool,
}

impl Model {
    /// `entries` gives a table, an index and the value there.
    pub fn new(
        symbols: impl IntoIterator<Item = (Term, Bits)>,
        entries: impl IntoIterator<Item = (Table, Bits, Bits)>,
    ) -> Self {
        let mut tables = FxHashMap::<Table, FxHashMap<Bits, Bits>>::default();
        for (table, index, value) in entries {
            tables.entry(table).or_default().insert(index, value);
        }
        let values = RefCell::new(symbols.into_iter().collect());
        Self { tables, values, ..Self::default() }
    }

    /// A model of an abstraction, in which these operations have these values.
    pub fn abstracting(&self, operations: Vec<(Term, Bits)>) -> Self {
        let mut model = Self { is_abstract: true, ..Self::default() };
        model.extend(self);
        model.values.get_mut().extend(operations.iter().cloned());
        model.abstracted.extend(operations);
        model
    }

    /// Whether it may give terms values that they cannot have, or break some of the conditions.
    pub fn is_abstract(&self) -> bool {
        self.is_abstract
    }

    /// Takes over the unknowns of a model that shares none with this one.
    pub fn extend(&mut self, other: &Self) {
        self.tables.extend(other.tables.iter().map(|(table, entries)| (*table, entries.clone())));
        let values = other.values.borrow();
        let symbols = values.iter().filter(|(term, _)| term.node() == Node::Symbol);
        self.values.get_mut().extend(symbols.map(|(term, value)| (*term, value.clone())));
        self.values.get_mut().extend(other.abstracted.iter().cloned());
        self.is_abstract |= other.is_abstract;
        self.abstracted.extend(other.abstracted.iter().cloned());
    }

    pub fn holds(&self, condition: Term) -> bool {
        self.value(condition).is_one()
    }

    pub fn value(&self, term: Term) -> Bits {
        let mut values = self.values.borrow_mut();
        if let Some(value) = values.get(&term) {
            return value.clone();
        }
        for part in subterms([term], |part| values.contains_key(&part)) {
            let value = self.apply(part, |operand| &values[&operand]);
            values.insert(part, value);
        }
        values[&term].clone()
    }

    /// The indices that the model mentions, with the values there.
    pub fn entries(&self, table: Table) -> impl Iterator<Item = (&Bits, &Bits)> {
        self.tables.get(&table).into_iter().flatten()
    }

    fn apply<'a>(&self, term: Term, value: impl Fn(Term) -> &'a Bits) -> Bits {
        let zero = || Bits::zero(term.width());
        match term.node() {
            Node::Constant | Node::Symbol => term.value().unwrap_or_else(zero),
            Node::Read(table, index) if let Some(entry) = table.entry(value(index)) => {
                entry.value().unwrap_or_else(zero)
            }
            Node::Read(table, index) => {
                let entry = self.tables.get(&table).and_then(|entries| entries.get(value(index)));
                entry.cloned().unwrap_or_else(zero)
            }
            Node::Not(a) => value(a).not(),
            Node::Binary(op, a, b) => arithmetic::fold(op, value(a), value(b)),
            Node::Equal(a, b) => (value(a) == value(b)).into(),
            Node::Less { signed, left, right } => {
                compare::is_less(value(left), value(right), signed).into()
            }
            Node::Overflows { op, signed, left, right } => {
                compare::overflows(op, signed, value(left), value(right)).into()
            }
            Node::Ite(condition, a, b) => {
                value(if value(condition).is_one() { a } else { b }).clone()
            }
            Node::Extract { value: a, low } => value(a).extract(low, term.width()),
            Node::Concat { high, low } => value(high).concat(value(low)),
            Node::Extend { value: a, signed: true } => value(a).resize_signed(term.width()),
            Node::Extend { value: a, signed: false } => value(a).resize(term.width()),
        }
    }
}
