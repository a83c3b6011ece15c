//! A read of many constants at a varying offset, as one table for the solver.

use super::{Contents, LayerKind};
use crate::kernel::encode::span::Span;
use crate::kernel::encode::value::{Layout, Value};
use crate::term::{Table, Term};

/// Up to this many cells are as cheap as a nest of choices, which rewrites see through.
const FEW_CELLS: usize = 32;
/// A table has at most so many entries for each cell. The others are zeros.
const SPARSENESS: u64 = 8;

impl Contents {
    /// `None` unless all that the read may touch is constant, and it cannot straddle two entries.
    pub(super) fn look_up(
        &self,
        layout: Layout,
        offset: Term,
        span: Span,
        bytes: u32,
    ) -> Option<Value> {
        if self.cells.len() <= FEW_CELLS || !matches!(self.below.kind, LayerKind::Zero) {
            return None;
        }
        let cells = self.within(span);
        let is_constant = |(_, value): &(u64, Value)| value.is_plain() && value.bits.is_constant();
        if cells.len() <= FEW_CELLS || !cells.iter().all(is_constant) {
            return None;
        }
        let (varying, fixed) = offset.split_constant();
        let low_bits = varying?.trailing_zeros();
        let stride = 1u64.checked_shl(low_bits)?;
        let phase = fixed.to_u64()? % stride;
        let (last, value) = cells.last()?;
        let used = (last + u64::from(value.bytes())).div_ceil(stride);
        // Cells may lie in the upper half of the offsets, as shadows do.
        let count = used.checked_next_power_of_two()?.max(2);
        let fits = low_bits + count.ilog2() < offset.width();
        if phase + u64::from(bytes) > stride
            || count > SPARSENESS * self.cells.len() as u64
            || !fits
        {
            return None;
        }
        // No read in the span gets an entry that is not constant.
        let zero = Term::int(8 * bytes, 0);
        let entries =
            (0..count).map(|index| self.read_at(layout, phase + index * stride, bytes).bits);
        let table =
            Table::constant(entries.map(|it| if it.is_constant() { it } else { zero }).collect());
        let entry = table.read(offset.extract(low_bits, table.index_width()));
        let end = count * stride;
        let is_inside = Term::bool(span.end <= end.into()) | offset.less(layout.word(end), false);
        Some(Value::plain(is_inside.ite(entry, zero)))
    }
}
