//! From terms back to facts: a term is named by the slots that hold its parts at a cut.

use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;
use rustc_hash::FxHashMap;

use crate::kernel::encode::{Action, Event, Snapshot, Value};
use crate::kernel::invariants::fact::{Fact, Polynomial, Quantity};
use crate::kernel::invariants::meaning::Indices;
use crate::program::{BinaryOp, GlobalId, Program, Slot, SourceType, Type};
use crate::term::{Node, Term};

/// How deep into a term lifting goes.
const DEPTH: u32 = 10;
/// How many slots are looked at.
const SLOTS: usize = 400;

#[derive(Clone)]
pub struct Lifter<'a> {
    program: &'a Program,
    snapshot: &'a Snapshot,
    pub slots: Vec<Slot>,
    /// They stand in for the indices of a fact about all.
    pub index: Indices,
    /// For a term, a slot that holds it plus a constant.
    holders: FxHashMap<Term, (Slot, BigInt)>,
    /// For a value, the place that it was loaded from or stored to.
    places: FxHashMap<Term, Value>,
    /// Whether every slot is read as signed, as an index that starts at `(size_t)-1` is meant.
    pub is_all_signed: bool,
}

impl<'a> Lifter<'a> {
    pub fn new<'e>(
        program: &'a Program,
        snapshot: &'a Snapshot,
        nearby: impl Iterator<Item = &'e Event>,
        inside: &[Event],
    ) -> Self {
        let mut slots = snapshot.slots(program);
        // A havoc of a whole object hides its cells, and an exit hides the parameters.
        let earlier = snapshot.initial().map(|initial| initial.slots(program)).unwrap_or_default();
        let hidden =
            earlier.iter().filter(|slot| !slots.contains(slot) && snapshot.read(slot).is_some());
        slots.extend(hidden.cloned().collect::<Vec<_>>());
        slots.truncate(SLOTS);
        // Names from the source come first, as the first holder of a term is the one used.
        slots.sort_by_cached_key(|slot| slot.name(&snapshot.cut.path, program).is_none());

        let pointers = slots.iter().filter(|slot| snapshot.pointer(slot).is_some());
        let sizes = pointers.map(|slot| Slot::Size(Arc::new(slot.clone())));
        let initials = earlier.into_iter().take(SLOTS).map(|slot| Slot::Initial(Arc::new(slot)));
        let mut holders = FxHashMap::default();
        for slot in slots.iter().cloned().chain(sizes).chain(initials) {
            let Some(value) = snapshot.read(&slot) else { continue };
            let (varying, constant) = value.bits.split_constant();
            holders.extend(
                varying
                    .filter(|term| !holders.contains_key(term))
                    .map(|term| (term, (slot, constant.signed()))),
            );
        }

        let mut places = FxHashMap::default();
        for event in nearby {
            if let Action::Load { pointer, value } = event.action {
                places.entry(value).or_insert(pointer);
            }
        }
        for event in inside {
            if let Action::Store { pointer, value } = event.action
                && value.node() == Node::Symbol
            {
                places.entry(value).or_insert(pointer);
            }
        }
        let index = Indices::arbitrary(program.target.pointer_bits);
        Self { program, snapshot, slots, index, holders, places, is_all_signed: false }
    }

    /// For terms that `resolve` has rewritten.
    pub fn resolved(&self, mut resolve: impl FnMut(Term) -> Term) -> Self {
        let mut lifter = self.clone();
        let mut holders: Vec<_> = self.holders.iter().collect();
        holders.sort_by_key(|(term, _)| **term);
        for (term, (slot, excess)) in holders {
            if let (Some(varying), constant) = resolve(*term).split_constant() {
                lifter.holders.entry(varying).or_insert((slot.clone(), excess + constant.signed()));
            }
        }
        for (term, pointer) in &self.places {
            let pointer = Value { bits: resolve(pointer.bits), ..*pointer };
            lifter.places.entry(resolve(*term)).or_insert(pointer);
        }
        lifter
    }

    /// The slot as a number: signed as the source declares it, or else as given.
    pub fn quantity(&self, slot: &Slot, signed: bool) -> Quantity {
        let path = &self.snapshot.cut.path;
        let signed = match (slot.ty(path, self.program), slot.source_type(path, self.program)) {
            (Some(Type::Int(1)), _) | (_, Some(SourceType::Bool)) => false,
            (Some(Type::Pointer), _) => true,
            _ if self.is_all_signed => true,
            (_, Some(SourceType::Int { signed, .. })) => signed,
            _ => signed,
        };
        Quantity::Slot { slot: slot.clone(), signed }
    }

    pub fn globals(&self) -> Vec<Slot> {
        (0..self.program.globals.len() as u32).map(|id| Slot::Global(GlobalId(id))).collect()
    }

    pub fn slots_of(&self, snapshot: &Snapshot) -> Vec<Slot> {
        snapshot.slots(self.program)
    }

    pub fn bytes(&self, ty: Type) -> u32 {
        self.program.target.bytes(ty)
    }

    pub fn fact(&self, condition: Term) -> Option<Fact> {
        self.condition(condition, DEPTH)
    }

    pub fn polynomial(&self, term: Term, signed: bool) -> Option<Polynomial> {
        self.number(term, signed, DEPTH)
    }

    /// What `pointer` aims at, as an integer of this many bits.
    pub fn element(&self, pointer: Value, bits: u32, signed: bool) -> Option<Quantity> {
        self.element_within(pointer, bits, signed, DEPTH)
    }

    fn condition(&self, term: Term, depth: u32) -> Option<Fact> {
        let depth = depth.checked_sub(1)?;
        let part = |term| self.condition(term, depth);
        Some(match term.node() {
            Node::Not(inner) => part(inner)?.negated(),
            Node::Binary(BinaryOp::And, a, b) => Fact::All(vec![part(a)?, part(b)?]),
            Node::Binary(BinaryOp::Xor, a, b) => part(a.ite(!b, b))?,
            Node::Ite(condition, a, b) => part(condition & a | !condition & b)?,
            Node::Less { signed, left, right } => {
                Fact::less(self.number(left, signed, depth)?, self.number(right, signed, depth)?)
            }
            Node::Equal(a, b) => self.equation(a, b, depth)?,
            Node::Extract { value, low: 0 } if !self.holders.contains_key(&term) => Fact::Multiple(
                self.number(value, false, depth)? - Polynomial::constant(1),
                2.into(),
            ),
            _ => Fact::Zero(self.number(term, false, depth)?).negated(),
        })
    }

    fn equation(&self, a: Term, b: Term, depth: u32) -> Option<Fact> {
        let mut modulus = BigInt::one() << a.width();
        let mut wraps = false;
        let mut side = |term: Term| {
            match term.node() {
                _ if self.holders.contains_key(&term) => {}
                Node::Binary(BinaryOp::SRem | BinaryOp::URem, dividend, divisor) => {
                    (modulus, wraps) = (divisor.value()?.unsigned(), true);
                    return self.number(dividend, true, depth);
                }
                Node::Binary(BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul, _, operand) => {
                    wraps |= !operand.is_constant()
                }
                Node::Extract { .. } => wraps = true,
                _ => {}
            }
            self.number(term, true, depth)
        };
        let difference = side(a)? - side(b)?;
        Some(if wraps { Fact::Multiple(difference, modulus) } else { Fact::Zero(difference) })
    }

    fn number(&self, term: Term, signed: bool, depth: u32) -> Option<Polynomial> {
        if let Some(value) = term.value() {
            return Some(Polynomial::constant(if signed {
                value.signed()
            } else {
                value.unsigned()
            }));
        }
        if let Some((slot, excess)) = self.holders.get(&term) {
            return Some(
                Polynomial::from(self.quantity(slot, signed))
                    - Polynomial::constant(excess.clone()),
            );
        }
        let depth = depth.checked_sub(1)?;
        // A place that the round has just written did not hold this at the cut.
        let is_computed = term.split_constant().0.is_some_and(|it| self.holders.contains_key(&it));
        if let Some(pointer) = self.places.get(&term).filter(|_| !is_computed) {
            return Some(self.element_within(*pointer, term.width(), signed, depth)?.into());
        }
        // A constant operand is mostly a small negative number, whatever the type.
        let operand = |term: Term| self.number(term, signed || term.is_constant(), depth);
        match term.node() {
            Node::Binary(BinaryOp::Add, a, b) => Some(operand(a)? + operand(b)?),
            Node::Binary(BinaryOp::Sub, a, b) => Some(operand(a)? - operand(b)?),
            Node::Binary(BinaryOp::Mul, a, b) => {
                match (quotient(a).filter(|_| !self.holders.contains_key(&a)), b.value()) {
                    // The offset of an element such as `a[n / 2]`, give or take the remainder.
                    (Some((dividend, divisor)), Some(factor))
                        if factor.signed().is_multiple_of(&divisor) =>
                    {
                        Some(operand(dividend)? * Polynomial::constant(factor.signed() / divisor))
                    }
                    _ => Some(operand(a)? * operand(b)?),
                }
            }
            Node::Extend { value, signed } => self.number(value, signed, depth),
            Node::Extract { value, low: 0 } => operand(value),
            _ => None,
        }
    }

    fn element_within(
        &self,
        pointer: Value,
        bits: u32,
        signed: bool,
        depth: u32,
    ) -> Option<Quantity> {
        let bases = self.slots.iter().cloned().chain(self.globals()).filter_map(|slot| {
            let start = self.snapshot.pointer(&slot).filter(|start| start.tag == pointer.tag)?;
            Some((slot, start.bits))
        });
        // Best is a pointer to the object's start. Any other has its own offset taken off.
        let (base, start) = bases.min_by_key(|(_, start)| *start != start.like(0))?;
        let start = match start.value() {
            Some(start) => Polynomial::constant(start.signed()),
            None => self.quantity(&base, true).into(),
        };
        let offset = self.number(pointer.bits, true, depth)? - start;
        Some(Quantity::Element { base, offset, bits, signed, initial: false })
    }
}

/// The dividend and the divisor, for a division by a constant.
fn quotient(term: Term) -> Option<(Term, BigInt)> {
    match term.node() {
        Node::Extend { value, .. } => quotient(value),
        Node::Extract { value, low } if low > 0 => Some((value, BigInt::one() << low)),
        Node::Binary(BinaryOp::UDiv | BinaryOp::SDiv, dividend, divisor) => {
            Some((dividend, divisor.value().filter(|it| !it.is_zero())?.signed()))
        }
        _ => None,
    }
}

/// The comparisons that a condition is made of.
pub fn atoms(condition: Term) -> Vec<Term> {
    let is_connective = |term: Term| {
        term.width() == 1 && matches!(term.node(), Node::Not(_) | Node::Binary(..) | Node::Ite(..))
    };
    let mut atoms = Vec::new();
    crate::term::subterms([condition], |term| {
        let is_atom = !is_connective(term);
        if is_atom {
            atoms.push(term);
        }
        is_atom
    });
    atoms
}
