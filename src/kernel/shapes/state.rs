//! An abstract state: the objects that are known one by one, and the summaries that hang from them.

use std::rc::Rc;

use super::history::History;
use super::numbers::{Bounds, Numbers, Range, Symbol};
use super::shifts::Shifts;
use super::summary::{Link, Summary};
use crate::program::{AllocationId, Allocator, BlockId, FunctionId};

/// Indexes [`State::objects`]. The globals come first, under their own numbers.
pub type ObjectId = u32;

/// Why a path is not followed further.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// No run that the state stands for goes on.
    Ended,
    /// The analysis cannot cover what comes next, and proves nothing.
    Unsupported(&'static str),
}

pub type Step<T = ()> = Result<T, Halt>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Target {
    Object(ObjectId),
    /// Only in a summary: the nearest node that binds this name, from the node itself upward.
    Bound(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    /// Anything at all.
    Unknown,
    /// An integer, or a pointer with that address.
    Int(i64),
    Symbol(Symbol),
    Address(Target, i64),
    /// A pointer to a byte of some dead object.
    Dangling,
    /// Only in a cell: a pointer to the top node of a tree that this summary describes.
    Subtree(u32),
    /// Only in a cell: a pointer, with this offset, to the one node that has this cell's mark.
    Marked(i64),
    /// Only in a summary: a pointer, with this offset, to the object that the node hangs from.
    Holder(i64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    pub offset: i64,
    pub size: i64,
    pub value: Value,
}

impl Cell {
    pub fn end(&self) -> i64 {
        self.offset + self.size
    }

    pub fn overlaps(&self, start: i64, end: i64) -> bool {
        self.offset < end && start < self.end()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Class {
    Global,
    /// With the index of the frame that made it.
    Stack(usize, AllocationId),
    /// With a guess at its type, which keeps the nodes of different types apart in a summary.
    Heap(Allocator, u32),
    /// A freed block that has been live at the same time as every object that is not stale.
    Dead,
    /// Dead, and a later object may have taken its place.
    Stale,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Object {
    pub class: Class,
    pub size: i64,
    pub may_be_larger: bool,
    pub align: u64,
    /// By offset, without overlap. Other bytes are unknown. Only zero fills more than eight bytes.
    pub cells: Vec<Cell>,
}

impl Object {
    pub fn is_live(&self) -> bool {
        !matches!(self.class, Class::Dead | Class::Stale)
    }

    pub fn is_on_heap(&self) -> bool {
        matches!(self.class, Class::Heap(..))
    }

    /// Whether no other object that is live with it has this address.
    pub fn has_byte(&self, offset: i64) -> bool {
        (0..self.size).contains(&offset)
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.cells.iter_mut().map(|cell| &mut cell.value)
    }

    /// The value of the cell that starts there, which must exist.
    pub fn value_mut(&mut self, offset: i64) -> &mut Value {
        let index = self.cells.partition_point(|cell| cell.offset < offset);
        &mut self.cells[index].value
    }

    /// Replaces those bytes by the cells, which lie among them. What is left of a cell is unknown,
    /// unless it is zero.
    pub fn write(&mut self, start: i64, end: i64, cells: impl IntoIterator<Item = Cell>) {
        let first = self.cells.partition_point(|cell| cell.end() <= start);
        let last = self.cells.partition_point(|cell| cell.offset < end);
        let zeros = self.cells[first..last].iter().filter(|cell| cell.value == Value::Int(0));
        let before = zeros.clone().find(|cell| cell.offset < start);
        let before = before.map(|cell| Cell { size: start - cell.offset, ..*cell });
        let after = zeros.clone().find(|cell| cell.end() > end);
        let after = after.map(|cell| Cell { offset: end, size: cell.end() - end, ..*cell });
        let known = cells.into_iter().filter(|cell| cell.value != Value::Unknown);
        self.cells.splice(first..last, before.into_iter().chain(known).chain(after));
        self.tidy();
    }

    /// Gives equal contents equal cells.
    pub fn tidy(&mut self) {
        self.cells.retain(|cell| cell.value != Value::Unknown);
        self.cells.dedup_by(|next, cell| {
            let are_zero = cell.value == Value::Int(0) && next.value == Value::Int(0);
            let joins = are_zero && cell.end() == next.offset;
            if joins {
                cell.size += next.size;
            }
            joins
        });
    }
}

/// Ordered so that earlier code comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    pub function: FunctionId,
    pub block: BlockId,
    /// Of the next instruction, or in a caller of the call.
    pub index: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    pub point: Point,
    pub variables: Vec<Value>,
}

#[derive(Clone, Debug)]
pub struct State {
    pub frames: Vec<Frame>,
    pub objects: Vec<Rc<Object>>,
    /// Each belongs to one cell at most. Those that belong to none mean nothing.
    pub summaries: Vec<Rc<Summary>>,
    pub numbers: Numbers,
    pub shifts: Shifts,
    /// Whether live blocks may exist that the state has dropped, since nothing led to them.
    pub has_garbage: bool,
    pub history: History,
}

impl State {
    pub fn object(&self, id: ObjectId) -> &Object {
        &self.objects[id as usize]
    }

    pub fn object_mut(&mut self, id: ObjectId) -> &mut Object {
        Rc::make_mut(&mut self.objects[id as usize])
    }

    pub fn ids(&self) -> std::ops::Range<ObjectId> {
        0..self.objects.len() as ObjectId
    }

    pub fn add_object(&mut self, object: Object) -> ObjectId {
        self.objects.push(Rc::new(object));
        self.objects.len() as ObjectId - 1
    }

    pub fn add_summary(&mut self, summary: Summary) -> Value {
        self.summaries.push(Rc::new(summary));
        Value::Subtree(self.summaries.len() as u32 - 1)
    }

    pub fn add_number(&mut self, bounds: Bounds) -> Value {
        bounds.range.value().map_or_else(|| Value::Symbol(self.numbers.add(bounds)), Value::Int)
    }

    pub fn any_of(&mut self, range: Range) -> Value {
        self.add_number(Bounds::of(range))
    }

    /// A symbol that has only one value left becomes that.
    pub fn settled(&self, value: Value) -> Value {
        match value {
            Value::Symbol(symbol) => self.numbers.range(symbol).value().map_or(value, Value::Int),
            _ => value,
        }
    }

    pub fn frame(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    pub fn frame_mut(&mut self) -> &mut Frame {
        let last = self.frames.len() - 1;
        &mut self.frames[last]
    }

    /// The summaries that hang from an object, with the offsets of their cells.
    pub fn subtrees(&self, id: ObjectId) -> impl Iterator<Item = (i64, &Rc<Summary>)> {
        self.object(id).cells.iter().filter_map(|cell| match cell.value {
            Value::Subtree(index) => Some((cell.offset, &self.summaries[index as usize])),
            _ => None,
        })
    }

    /// The cell whose summary has the node that the `Marked` cell of an object points to.
    pub fn find_mark(&self, id: ObjectId, offset: i64) -> Step<(ObjectId, i64, &Rc<Summary>)> {
        let mark = Link::Mark(Target::Object(id), offset);
        let mut all = self.ids().flat_map(|id| self.subtrees(id).map(move |(at, it)| (id, at, it)));
        all.find(|(_, _, summary)| summary.may_have(mark)).ok_or(Halt::Unsupported("a lost mark"))
    }
}
