//! The same unknowns and objects for the same parts of a run, in every encoding.
//!
//! The first rounds at depth k + 1 thus come out as the very terms that depth k gave the solver.
//! Within one encoding each moment comes once, so nothing that should differ shares a name.

use std::cell::RefCell;
use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::value::Tag;
use crate::program::{AllocationId, CallId, CallPath, FunctionId, InputId, LoopId, Region, VarId};
use crate::term::{BinaryOp, Table, Term};

/// A stretch of a run in which no statement is executed twice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Moment(u32);

/// What leads from a moment to one within it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Turn {
    Call(CallId),
    /// A round counted from the start of the loop.
    Round(LoopId, u32),
    /// A round counted from the havoc.
    LateRound(LoopId, u32),
    /// Any activation of a recursive function.
    AnyActivation,
    /// The one activation of a summarised function.
    Summary(FunctionId),
    Escape(InputId),
}

/// What an unknown stands for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key {
    Input(InputId),
    Variable(VarId),
    Result(u32),
    Cell(Tag, u64),
    Contents(Tag),
    Tags(Tag),
    Live(Tag),
    Size(Tag),
    Invariants,
    /// Whether an activation stands for the call with this number.
    Caller(u32),
}

/// Where an object comes from, whatever the round. Objects of one origin are havocked alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Origin {
    /// A global, or a tag that is no allocation.
    Fixed(Tag),
    Site(u32),
    /// A block that an earlier round of the loop at hand has made.
    Carried,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Maker {
    Site(AllocationId),
    Carried(usize),
}

/// Tells apart the unknowns for one key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Use {
    Value,
    Selector,
    Multiple(u32),
}

#[derive(Default)]
pub struct Names {
    moments: Numbering<(Moment, Turn)>,
    allocations: Numbering<(Moment, Maker)>,
    sites: Numbering<(CallPath, AllocationId)>,
    blocks: RefCell<FxHashSet<Tag>>,
    origins: RefCell<FxHashMap<Tag, Origin>>,
    symbols: RefCell<FxHashMap<(Moment, Key, Use, u32), Term>>,
    tables: RefCell<FxHashMap<(Moment, Key, u32), Table>>,
}

/// Allocated objects have tags from here on, clear of the globals'.
pub const FIRST_ALLOCATED: Tag = Tag(1 << 28);

impl Names {
    pub fn moment(&self, within: Moment, turn: Turn) -> Moment {
        Moment(self.moments.number((within, turn)) + 1)
    }

    pub fn symbol(&self, moment: Moment, key: Key, width: u32, name: &str) -> Term {
        self.symbol_for(moment, key, Use::Value, width, name)
    }

    fn symbol_for(&self, moment: Moment, key: Key, used: Use, width: u32, name: &str) -> Term {
        let mut symbols = self.symbols.borrow_mut();
        *symbols.entry((moment, key, used, width)).or_insert_with(|| Term::symbol(width, name))
    }

    /// An unknown whose `zeros` lowest bits are zero.
    pub fn multiple(&self, moment: Moment, key: Key, width: u32, zeros: u32, name: &str) -> Term {
        if zeros == width {
            return Term::int(width, 0);
        }
        // Cells of two widths at one place must not share an unknown.
        let count = self.symbol_for(moment, key, Use::Multiple(width), width - zeros, name);
        Term::binary(BinaryOp::Shl, count.resize(width, true), Term::int(width, zeros))
    }

    /// The unknown that picks the tag of what `key` stands for.
    pub fn selector(&self, moment: Moment, key: Key, width: u32) -> Term {
        self.symbol_for(moment, key, Use::Selector, width, "target")
    }

    pub fn table(&self, moment: Moment, key: Key, from: u32, to: u32, name: &str) -> Table {
        let mut tables = self.tables.borrow_mut();
        *tables.entry((moment, key, to)).or_insert_with(|| Table::new(from, to, name))
    }

    pub fn object(
        &self,
        moment: Moment,
        path: &CallPath,
        site: AllocationId,
        region: Region,
    ) -> Tag {
        let tag = Tag(FIRST_ALLOCATED.0 + self.allocations.number((moment, Maker::Site(site))));
        let origin = Origin::Site(self.sites.number((path.clone(), site)));
        self.origins.borrow_mut().insert(tag, origin);
        if region == Region::Heap {
            self.blocks.borrow_mut().insert(tag);
        }
        tag
    }

    /// The `number`th block that is carried into `moment`.
    pub fn carried(&self, moment: Moment, number: usize) -> Tag {
        let tag =
            Tag(FIRST_ALLOCATED.0 + self.allocations.number((moment, Maker::Carried(number))));
        self.blocks.borrow_mut().insert(tag);
        tag
    }

    pub fn is_on_heap(&self, tag: Tag) -> bool {
        self.blocks.borrow().contains(&tag)
    }

    pub fn origin(&self, tag: Tag) -> Origin {
        self.origins.borrow().get(&tag).copied().unwrap_or(Origin::Fixed(tag))
    }
}

struct Numbering<T>(RefCell<FxHashMap<T, u32>>);

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<T: Eq + Hash> Numbering<T> {
    fn number(&self, item: T) -> u32 {
        let mut numbers = self.0.borrow_mut();
        let next = numbers.len() as u32;
        *numbers.entry(item).or_insert(next)
    }
}
