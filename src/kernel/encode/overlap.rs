//! When pointers into different objects may be equal.
//!
//! # Why it is sound
//!
//! Pointers are equal if their addresses are. To keep addresses out of most questions, this module
//! rules equality out where every layout does: no object lies at a reserved address, and two that
//! have lived at one time share no byte, unless they are globals that a linker may merge. In every
//! other case the addresses decide.

use super::memory::{Memory, Object, ObjectKind};
use super::value::{Tag, Value};
use crate::program::{GlobalKind, Region};
use crate::term::Term;

impl Object {
    pub fn may_overlap(&self, other: &Self) -> bool {
        let globals = self.overlapping.as_ref().zip(other.overlapping.as_ref());
        globals.is_some_and(|(ours, theirs)| ours.may_overlap(theirs))
    }

    fn is_on_stack(&self) -> bool {
        self.kind == ObjectKind::Allocated(Region::Stack)
    }
}

impl Memory {
    /// False where two pointers cannot be equal, given that their objects differ.
    pub fn may_coincide(&self, a: Value, b: Value) -> Term {
        let reserved = |it: Value| it.has_tag(Tag::OUTSIDE) & self.layout.is_reserved(it.bits);
        let possible = !reserved(a) & !reserved(b);
        if possible.is_false() {
            return possible;
        }
        let may_share = self.may_share_bytes(a, b) | self.may_be_merged(a, b);
        let apart = self.is_inside(a) & self.is_inside(b) & !may_share;
        possible & !apart
    }

    fn may_be_merged(&self, a: Value, b: Value) -> Term {
        Term::any(self.targets(a).map(|(aims, tag, ours)| {
            let partners =
                self.targets(b).filter(|(_, other, it)| *other != tag && ours.may_overlap(it));
            aims & Term::any(partners.map(|(aims, ..)| aims))
        }))
    }

    /// Whether the pointer is known to aim at a byte of its object, alive or not.
    fn is_inside(&self, pointer: Value) -> Term {
        let inside = |object: &Object| match object.kind {
            ObjectKind::Outside => Term::bool(false),
            _ if object.weak => pointer.bits.is_zero(),
            // Functions and empty blocks have no bytes, and still an address each.
            ObjectKind::Global { kind: GlobalKind::Code { .. }, .. } => pointer.bits.is_zero(),
            ObjectKind::Allocated(Region::Heap) => {
                pointer.bits.is_zero() | pointer.bits.less(object.size, false)
            }
            _ => pointer.bits.less(object.size, false),
        };
        Term::any(self.targets(pointer).map(|(aims, _, object)| aims & inside(object)))
    }

    /// Whether one of the objects may have died before the other was made, and left it its bytes.
    fn may_share_bytes(&self, a: Value, b: Value) -> Term {
        let mut shares = Term::bool(false);
        for (first, second) in [(a, b), (b, a)] {
            for (aims, tag, earlier) in self.targets(first) {
                let succeeds =
                    |other: Tag, later: &Object| other != tag && self.may_succeed(earlier, later);
                let later = self.targets(second).filter(|(_, other, it)| succeeds(*other, it));
                let is_dead = if earlier.weak { Term::bool(true) } else { !earlier.live };
                shares = shares | (aims & is_dead & Term::any(later.map(|(aims, ..)| aims)));
            }
        }
        shares
    }

    fn may_succeed(&self, earlier: &Object, later: &Object) -> bool {
        match (earlier.weak, later.weak) {
            (_, true) => true,
            // A havoc also counts the locals of functions that have returned among the summarised ones.
            (true, false) => {
                later.is_on_stack()
                    || self.first_havoc.min(earlier.lifetime.end) < later.lifetime.start
            }
            // Locals are made when their function starts, so the clock does not tell their scopes apart.
            (false, false) => {
                (earlier.is_on_stack() && later.is_on_stack())
                    || earlier.lifetime.end < later.lifetime.start
            }
        }
    }
}
