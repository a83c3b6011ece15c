//! Where terms are kept, each once.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::marker::PhantomData;
use std::rc::Rc;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{BinaryOp, Interval, Node, Table, Term};
use crate::bits::Bits;

/// The results of rewrites are forgotten at this many, as the old ones are seldom needed again.
const MOST_REWRITES: usize = 400_000;

thread_local! {
    static ARENA: RefCell<Arena> = RefCell::default();
}

#[derive(Default)]
struct Arena {
    entries: Vec<Entry>,
    /// By node and width, which only the entries hold: keys of its own would double the memory.
    operations: HashTable<Term>,
    constants: FxHashMap<Bits, Term>,
    values: FxHashMap<Term, Bits>,
    names: FxHashMap<Term, Rc<str>>,
    tables: Vec<TableEntry>,
    constant_tables: FxHashMap<Rc<[Term]>, Table>,
    /// Results of rewrites that descend into their operands.
    rewritten: FxHashMap<(Node, u32), Term>,
}

#[derive(Clone, Copy)]
struct Entry {
    node: Node,
    width: u32,
    trailing_zeros: u32,
    cases: u32,
}

impl Entry {
    fn key(&self) -> (Node, u32) {
        (self.node, self.width)
    }
}

struct TableEntry {
    name: Rc<str>,
    index_width: u32,
    width: u32,
    entries: Option<Rc<[Term]>>,
    range: Option<Interval>,
}

impl Arena {
    fn push_table(&mut self, table: TableEntry) -> Table {
        self.tables.push(table);
        Table(self.tables.len() as u32 - 1, PhantomData)
    }

    fn push(&mut self, entry: Entry) -> Term {
        self.entries.push(entry);
        Term(self.entries.len() as u32 - 1, PhantomData)
    }

    fn entry(&self, term: Term) -> &Entry {
        &self.entries[term.0 as usize]
    }

    fn trailing_zeros(&self, node: Node, width: u32) -> u32 {
        let zeros = |term| self.entry(term).trailing_zeros;
        let count = match node {
            Node::Binary(BinaryOp::Mul, a, b) => zeros(a) + zeros(b),
            Node::Binary(BinaryOp::And, a, b) => zeros(a).max(zeros(b)),
            Node::Binary(BinaryOp::Add | BinaryOp::Sub | BinaryOp::Or | BinaryOp::Xor, a, b)
            | Node::Ite(_, a, b) => zeros(a).min(zeros(b)),
            Node::Binary(BinaryOp::Shl, value, _)
            | Node::Extend { value, .. }
            | Node::Concat { low: value, .. } => zeros(value),
            Node::Extract { value, low } => zeros(value).saturating_sub(low),
            _ => 0,
        };
        count.min(width)
    }

    fn cases(&self, node: Node) -> u32 {
        let Node::Ite(_, a, b) = node else { return 0 };
        match (self.entry(a).cases, self.entry(b).cases) {
            (0, _) | (_, 0) => 0,
            (a, b) => a.saturating_add(b),
        }
    }
}

/// How many terms this thread has made.
pub fn count() -> usize {
    ARENA.with_borrow(|arena| arena.entries.len())
}

impl Term {
    pub fn constant(value: Bits) -> Self {
        ARENA.with_borrow_mut(|arena| {
            if let Some(term) = arena.constants.get(&value) {
                return *term;
            }
            let width = value.width();
            let trailing_zeros = value.trailing_zeros();
            let term = arena.push(Entry { node: Node::Constant, width, trailing_zeros, cases: 1 });
            arena.values.insert(term, value.clone());
            arena.constants.insert(value, term);
            term
        })
    }

    /// A new unknown. The name is for readers, and need not be unique.
    pub fn symbol(width: u32, name: &str) -> Self {
        ARENA.with_borrow_mut(|arena| {
            let term = arena.push(Entry { node: Node::Symbol, width, trailing_zeros: 0, cases: 0 });
            arena.names.insert(term, name.into());
            term
        })
    }

    /// The term for `node`, as it is.
    pub(super) fn intern(node: Node, width: u32) -> Self {
        ARENA.with_borrow_mut(|arena| {
            let hash = FxBuildHasher.hash_one((node, width));
            let is_same = |term: &Term| arena.entry(*term).key() == (node, width);
            if let Some(term) = arena.operations.find(hash, is_same) {
                return *term;
            }
            let trailing_zeros = arena.trailing_zeros(node, width);
            let cases = arena.cases(node);
            let term = arena.push(Entry { node, width, trailing_zeros, cases });
            let rehash = |term: &Term| FxBuildHasher.hash_one(arena.entries[term.0 as usize].key());
            arena.operations.insert_unique(hash, term, rehash);
            term
        })
    }

    /// What `rewrite` makes of `node`, worked out once.
    pub(super) fn remembered(node: Node, width: u32, rewrite: impl FnOnce() -> Self) -> Self {
        let known = ARENA.with_borrow(|arena| arena.rewritten.get(&(node, width)).copied());
        known.unwrap_or_else(|| {
            let term = super::deeply(rewrite);
            ARENA.with_borrow_mut(|arena| {
                if arena.rewritten.len() >= MOST_REWRITES {
                    arena.rewritten.clear();
                }
                arena.rewritten.insert((node, width), term);
            });
            term
        })
    }

    pub fn node(self) -> Node {
        ARENA.with_borrow(|arena| arena.entry(self).node)
    }

    pub fn width(self) -> u32 {
        ARENA.with_borrow(|arena| arena.entry(self).width)
    }

    /// `Some` for a constant.
    pub fn value(self) -> Option<Bits> {
        ARENA.with_borrow(|arena| {
            (arena.entry(self).node == Node::Constant).then(|| arena.values[&self].clone())
        })
    }

    /// How many low bits are zero, whatever the symbols are.
    pub fn trailing_zeros(self) -> u32 {
        ARENA.with_borrow(|arena| arena.entry(self).trailing_zeros)
    }

    /// For a choice among constants, how many branches it has; otherwise zero.
    pub fn cases(self) -> u32 {
        ARENA.with_borrow(|arena| arena.entry(self).cases)
    }

    /// A name that no other term has.
    pub fn name(self) -> String {
        ARENA.with_borrow(|arena| match arena.names.get(&self) {
            Some(name) => format!("{name}@{}", self.0),
            None => format!("t{}", self.0),
        })
    }
}

impl Table {
    /// A new unknown function.
    pub fn new(index_width: u32, width: u32, name: &str) -> Self {
        let table =
            TableEntry { name: name.into(), index_width, width, entries: None, range: None };
        ARENA.with_borrow_mut(|arena| arena.push_table(table))
    }

    /// The function with these values, which are constants of one width. Their number is a power of
    /// two above one.
    pub fn constant(entries: Rc<[Term]>) -> Self {
        debug_assert!(entries.len() > 1 && entries.len().is_power_of_two());
        let table = TableEntry {
            name: "constants".into(),
            index_width: entries.len().ilog2(),
            width: entries[0].width(),
            entries: Some(entries.clone()),
            range: narrowest_hull(&entries),
        };
        ARENA.with_borrow_mut(|arena| {
            if let Some(known) = arena.constant_tables.get(&entries) {
                return *known;
            }
            let table = arena.push_table(table);
            arena.constant_tables.insert(entries, table);
            table
        })
    }

    /// The value at each index, if it is constant.
    pub fn entries(self) -> Option<Rc<[Term]>> {
        ARENA.with_borrow(|arena| arena.tables[self.0 as usize].entries.clone())
    }

    /// If it is constant, an interval that holds a number which is congruent to each entry.
    pub fn range(self) -> Option<Interval> {
        ARENA.with_borrow(|arena| arena.tables[self.0 as usize].range)
    }

    /// The value at an index, if it is constant.
    pub fn entry(self, index: &Bits) -> Option<Term> {
        Some(self.entries()?[index.to_u64()? as usize])
    }

    pub fn read(self, index: Term) -> Term {
        debug_assert_eq!(index.width(), self.index_width());
        let known = index.value().and_then(|index| self.entry(&index));
        known.unwrap_or_else(|| Term::intern(Node::Read(self, index), self.width()))
    }

    pub fn index_width(self) -> u32 {
        ARENA.with_borrow(|arena| arena.tables[self.0 as usize].index_width)
    }

    pub fn width(self) -> u32 {
        ARENA.with_borrow(|arena| arena.tables[self.0 as usize].width)
    }

    /// A name that no other table or term has.
    pub fn name(self) -> String {
        ARENA.with_borrow(|arena| format!("{}@@{}", arena.tables[self.0 as usize].name, self.0))
    }
}

/// Of constants read as signed, or as unsigned. `None` if they have more than 64 bits.
fn narrowest_hull(constants: &[Term]) -> Option<Interval> {
    let hull = |number: fn(&Bits) -> Option<i128>| {
        let values = constants.iter().map(|it| it.value().filter(|value| value.width() <= 64));
        let points = values.map(|value| number(&value?).map(Interval::point));
        points.reduce(|a, b| Some(a?.hull(b?)))?
    };
    let hulls = [hull(|it| it.to_u64().map(i128::from))?, hull(Bits::to_i128)?];
    hulls.into_iter().min_by_key(|hull| hull.high - hull.low)
}
