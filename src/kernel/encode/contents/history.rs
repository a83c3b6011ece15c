//! What lies in the history of an object's bytes: where it was written, and whether with pointers.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{Contents, LayerKind, RangeSource};
use crate::kernel::encode::span::Span;
use crate::kernel::encode::value::Layout;

/// Outside these, two contents have the same bytes.
pub struct Changes {
    pub spans: Vec<Span>,
    /// Each with its offset and size.
    pub cells: Vec<(u64, u32)>,
}

impl Contents {
    /// `None` if they may differ anywhere.
    pub fn changes_since(&self, layout: Layout, old: &Self) -> Option<Changes> {
        if let Some(cells) = old.differing_cells(self) {
            return Some(Changes { spans: Vec::new(), cells });
        }
        let mut spans = Vec::new();
        let mut versions = vec![old];
        let mut seen = FxHashSet::default();
        let mut pending = vec![self];
        while let Some(contents) = pending.pop() {
            versions.push(contents);
            if Rc::ptr_eq(&contents.below, &old.below) || !seen.insert(Rc::as_ptr(&contents.below))
            {
                continue;
            }
            match &contents.below.kind {
                LayerKind::Write { span, below, .. } | LayerKind::Range { span, below, .. }
                    if *span != Span::ALL =>
                {
                    span.add_to(&mut spans);
                    pending.push(below);
                }
                LayerKind::Choice { then, otherwise, .. } => pending.extend([then, otherwise]),
                _ => return None,
            }
        }
        // A byte that is in no span and in no cell of any version comes from the layer that all share.
        let cells = versions.into_iter().flat_map(Self::cells);
        let cells: BTreeSet<(u64, u32)> =
            cells.map(|(offset, value)| (offset, value.bytes())).collect();
        let differs = |&(offset, bytes): &(u64, u32)| {
            !spans.iter().any(|span| span.includes(Span::at(offset, bytes)))
                && self.read_at(layout, offset, bytes) != old.read_at(layout, offset, bytes)
        };
        let cells = cells.into_iter().filter(differs).collect();
        Some(Changes { spans, cells })
    }

    /// Whether any byte in the span may belong to a pointer.
    pub fn may_hold_pointer(&self, span: Span) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![(self, span)];
        while let Some((contents, span)) = pending.pop() {
            if contents.within(span).iter().any(|(_, value)| !value.is_plain()) {
                return true;
            }
            if !seen.insert((Rc::as_ptr(&contents.below), span)) {
                continue;
            }
            match &contents.below.kind {
                LayerKind::Zero => {}
                LayerKind::Unknown(unknown) if unknown.is_plain() => {}
                LayerKind::Unknown(_) => return true,
                LayerKind::Write { value, span: written, .. }
                    if written.overlaps(span) && !value.is_plain() =>
                {
                    return true;
                }
                LayerKind::Range {
                    source: RangeSource::Copy { contents, .. },
                    span: written,
                    below,
                    ..
                } if written.overlaps(span) => {
                    pending.extend([(contents, Span::ALL), (below, span)]);
                }
                LayerKind::Write { below, .. } | LayerKind::Range { below, .. } => {
                    pending.push((below, span));
                }
                LayerKind::Choice { then, otherwise, .. } => {
                    pending.extend([(then, span), (otherwise, span)]);
                }
            }
        }
        false
    }
}
