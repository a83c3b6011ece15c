//! The sum of the first n elements of an array, for invariants to speak of.
//!
//! # Why it is sound
//!
//! The sums of one array are an unknown function of n. Arrays share it only if their elements are the
//! same term at one arbitrary index, so they are equal everywhere. If each function is taken to give
//! the true sums, then every term made here has the true value. The solver considers that case too.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::snapshot::Snapshot;
use super::value::Value;
use crate::program::Type;
use crate::term::{Table, Term};

/// Sums wrap at this width.
pub const TOTAL_BITS: u32 = 64;
/// Of a count `n + c`, the last `c` elements are spelled out, if they are at most so many.
const SPELLED_OUT: u64 = 4;

#[derive(Default)]
pub struct Totals {
    /// By the width of the count: an arbitrary index.
    indices: RefCell<FxHashMap<u32, Term>>,
    /// By that index, and the element there.
    tables: RefCell<FxHashMap<(Term, Term), Table>>,
}

impl Snapshot {
    /// The sum of the integers at `start[0]`, `start[1]` and on, until the index has become `count`.
    pub fn total(&self, start: Value, bits: u32, signed: bool, count: Term) -> Term {
        let element = |index: Term| {
            let index = index.resize(start.bits.width(), true);
            let pointer = start.moved(index * index.like(bits.div_ceil(8)));
            self.load(pointer, Type::Int(bits)).bits.resize(TOTAL_BITS, signed)
        };
        let zero = Term::int(TOTAL_BITS, 0);
        if count == count.like(0) {
            return zero;
        }
        if count.split_constant().1.to_u64().is_some_and(|it| (1..=SPELLED_OUT).contains(&it)) {
            let last = count + count.like(-1);
            return count
                .is_zero()
                .ite(zero, self.total(start, bits, signed, last) + element(last));
        }
        let Totals { indices, tables } = &*self.memory().totals;
        let width = count.width();
        let any =
            *indices.borrow_mut().entry(width).or_insert_with(|| Term::symbol(width, "index"));
        let key = (any, element(any));
        let mut tables = tables.borrow_mut();
        tables.entry(key).or_insert_with(|| Table::new(width, TOTAL_BITS, "total")).read(count)
    }
}
