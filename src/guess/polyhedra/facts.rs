//! States the polyhedra at a cut as facts about slots.
//!
//! Each constraint is a fact of its own, with some redundant ones, so that the checker can keep the
//! rest when one fails on machine integers. What is known of the values that a loop leaves alone is
//! not repeated, since the checker keeps it.

use std::sync::Arc;

use num_bigint::BigInt;
use rustc_hash::FxHashSet;

use super::domain::{Dim, Domain, Effort, Linear, LocationId, Polyhedron, directions};
use super::strides::Stride;
use super::transformer::{Interface, Location, Machine, Object};
use crate::kernel::invariants::fact::{Fact, Polynomial, Quantity};
use crate::program::{Cut, Point, Slot, SourceType, Terminator, Type};

/// The most facts with alternatives at one cut. They cost the checker more than the others.
const MAX_GUARDED: usize = 32;
/// A wider bound on a difference is mostly an accident of two intervals.
const MAX_GAP: i128 = 64;
/// A guard with larger coefficients is an accident of a hull.
const MAX_GUARD_COEFFICIENT: i128 = 2;

/// What the analysis knows at a cut.
pub struct Finding {
    pub interface: Interface,
    /// The states lie in their union. At a loop's head, the first is that of the first round.
    pub pieces: Vec<Polyhedron>,
    /// Conditions that tell pieces apart.
    pub splits: Vec<Linear>,
    pub strides: Vec<Stride>,
}

impl Finding {
    pub fn facts(&self, machine: &Machine, cut: &Cut) -> Vec<Fact> {
        let writer = Writer { machine, domain: &machine.domain, cut, interface: &self.interface };
        let pieces = self.pieces.iter().filter(|piece| !piece.is_empty());
        let pieces: Vec<_> = pieces.map(|piece| piece.rename(|dim| writer.ranked(dim))).collect();
        if pieces.is_empty() {
            return Vec::new();
        }
        let hull = machine.domain.join(Effort::High, &pieces);
        let mut facts = writer.convex(&hull);
        facts.extend(self.strides.iter().filter_map(|stride| writer.stride(stride, &hull)));
        facts.extend(writer.guarded(&pieces, &hull, &self.splits).into_iter().take(MAX_GUARDED));
        let mut seen = FxHashSet::default();
        facts.retain(|fact| seen.insert(fact.clone()));
        facts
    }
}

/// Another piece than the one being described.
struct Rival<'a> {
    piece: &'a Polyhedron,
    /// Holds in the piece being described, and nowhere in this one.
    separator: Option<Linear>,
    is_earlier: bool,
}

struct Writer<'a> {
    machine: &'a Machine<'a>,
    domain: &'a Domain,
    cut: &'a Cut,
    interface: &'a Interface,
}

impl Writer<'_> {
    /// At a loop's head, initial values become the greatest dimensions. Equalities are then solved
    /// for them, and they appear only where the current values cannot stand in.
    fn ranked(&self, dim: Dim) -> Dim {
        match (dim, self.cut.point) {
            (Dim::Before(id), Point::Head(_)) if self.interface.changes(id) => Dim::Fresh(id.0),
            _ => dim,
        }
    }

    fn is_current(&self, dim: Dim) -> bool {
        self.cut.point == Point::Entry || matches!(dim, Dim::After(_))
    }

    fn is_news(&self, row: &Linear) -> bool {
        row.dims().any(|dim| self.is_current(dim))
    }

    fn convex(&self, hull: &Polyhedron) -> Vec<Fact> {
        let mut facts = Vec::new();
        let mut equalities = hull.equalities().to_vec();
        for at in 0..equalities.len() {
            let row = equalities.remove(at);
            equalities.insert(at, self.simplest(&row, &equalities));
        }
        for row in equalities.iter().filter(|row| self.is_news(row)) {
            facts.extend(self.zero(row));
            facts.extend(self.congruence(row));
        }
        let facets = hull.inequalities().iter().map(|row| self.simplest(row, &equalities));
        let rows = facets.chain(self.redundant_bounds(hull));
        let rows = rows.filter(|row| self.is_news(row) && !self.is_given_by_type(row));
        facts.extend(rows.filter_map(|row| self.non_negative(&row)));
        facts
    }

    /// The shortest form of a constraint that substituting equalities gives, step by step.
    fn simplest(&self, row: &Linear, equalities: &[Linear]) -> Linear {
        let cost = |row: &Linear| {
            let initial = row.dims().filter(|dim| matches!(dim, Dim::Fresh(_))).count();
            let size: i128 = row.terms().iter().map(|term| term.1.abs()).sum();
            (!self.is_news(row), row.terms().len() + initial, size, row.constant.abs())
        };
        let mut best = row.clone();
        loop {
            let steps = equalities.iter().flat_map(|equality| {
                let shared = best.dims().filter(|&dim| equality.coefficient(dim) != 0);
                shared.map(|dim| best.cancel(dim, equality).0.tightened())
            });
            match steps.filter(Linear::is_tame).min_by_key(cost) {
                Some(step) if cost(&step) < cost(&best) => best = step,
                _ => return best,
            }
        }
    }

    /// The intervals of the current values, and the differences that are close to an order.
    fn redundant_bounds(&self, hull: &Polyhedron) -> Vec<Linear> {
        let varying = hull.dims().into_iter().filter(|&dim| hull.constant(&dim.into()).is_none());
        let (current, mut others): (Vec<_>, Vec<_>) =
            varying.partition(|&dim| self.is_current(dim));
        others.retain(|dim| matches!(dim, Dim::Before(_)));
        let mut wanted = directions(&current, &others);
        wanted.retain(|direction| hull.constant(direction).is_none());
        let bounds = wanted.iter().filter_map(|direction| self.domain.bound(hull, direction));
        let (mut rows, differences): (Vec<_>, Vec<_>) =
            bounds.partition(|row| row.terms().len() == 1);
        let intervals = Polyhedron::new([], rows.clone());
        let is_useful =
            |row: &Linear| row.constant.abs() <= MAX_GAP && !self.domain.entails(&intervals, row);
        rows.extend(differences.into_iter().filter(is_useful));
        rows
    }

    fn stride(&self, stride: &Stride, hull: &Polyhedron) -> Option<Fact> {
        let mut value = stride.value.substitute(|dim| {
            let unknown = Linear::from(self.ranked(dim));
            hull.constant(&unknown).map_or(unknown, Linear::from)
        });
        value.constant %= stride.step;
        let multiple = Fact::Multiple(self.polynomial(&value)?, stride.step.into());
        let elsewhere = stride.phase.half_spaces().map(|row| self.non_negative(&row.complement()));
        let elsewhere = elsewhere.collect::<Option<Vec<_>>>()?;
        Some(if elsewhere.is_empty() {
            multiple
        } else {
            Fact::Any([elsewhere, vec![multiple]].concat())
        })
    }

    /// What the hull loses: each constraint of a piece, or else the state lies in another piece.
    fn guarded(&self, pieces: &[Polyhedron], hull: &Polyhedron, splits: &[Linear]) -> Vec<Fact> {
        let mut facts = Vec::new();
        for (index, piece) in pieces.iter().enumerate().rev() {
            let others = pieces.iter().enumerate().filter(|(at, _)| *at != index);
            let rivals = others.map(|(at, other)| Rival {
                piece: other,
                separator: self.separator([piece, other], hull, splits),
                is_earlier: at < index,
            });
            let rivals: Vec<_> = rivals.collect();
            for (at, row) in piece.rows().enumerate() {
                facts.extend(self.clause(row, at < piece.equalities().len(), &rivals, hull));
            }
        }
        facts
    }

    /// The constraint, unless the state lies in a rival. `None` if the hull says as much.
    fn clause(
        &self,
        row: &Linear,
        is_equality: bool,
        rivals: &[Rival],
        hull: &Polyhedron,
    ) -> Option<Fact> {
        let holds_in = |within: &Polyhedron| {
            self.domain.entails(within, row) && (!is_equality || self.domain.entails(within, &-row))
        };
        let mut alternatives = Vec::new();
        let mut assumed = hull.clone();
        for rival in rivals.iter().filter(|rival| !holds_in(rival.piece)) {
            alternatives.push(match &rival.separator {
                Some(separator) => {
                    assumed.add(separator);
                    self.non_negative(&separator.complement())?
                }
                // One direction is enough to describe the union.
                None if rival.is_earlier => self.membership(rival.piece),
                None => return None,
            });
        }
        if alternatives.is_empty() || holds_in(&self.domain.minimise(assumed)) {
            return None;
        }
        alternatives.sort();
        alternatives.dedup();
        let row = self.simplest(row, hull.equalities());
        alternatives.push(if is_equality { self.zero(&row)? } else { self.non_negative(&row)? });
        Some(Fact::Any(alternatives))
    }

    /// A simple inequality that holds throughout one piece and nowhere in the other.
    fn separator(
        &self,
        [inside, outside]: [&Polyhedron; 2],
        hull: &Polyhedron,
        splits: &[Linear],
    ) -> Option<Linear> {
        let facets = inside.half_spaces().chain(outside.half_spaces().map(|row| row.complement()));
        let mut candidates: Vec<_> =
            facets.map(|row| self.simplest(&row, hull.equalities())).collect();
        candidates
            .retain(|row| row.terms().iter().all(|term| term.1.abs() <= MAX_GUARD_COEFFICIENT));
        // A summary's guards are best stated on the arguments, and a loop's on what it changes.
        let wants_news = self.cut.point != Point::Exit;
        candidates.sort_by_key(|row| (self.is_news(row) != wants_news, row.terms().len()));
        let splits = splits.iter().flat_map(|split| [split.clone(), split.complement()]);
        splits.chain(candidates).find(|row| {
            self.domain.entails(inside, row) && self.domain.entails(outside, &row.complement())
        })
    }

    fn membership(&self, piece: &Polyhedron) -> Fact {
        let matters = |row: &&Linear| self.cut.point == Point::Exit || self.is_news(row);
        let equalities = piece.equalities().iter().filter(matters).filter_map(|row| self.zero(row));
        let inequalities =
            piece.inequalities().iter().filter(matters).filter_map(|row| self.non_negative(row));
        Fact::All(equalities.chain(inequalities).collect())
    }

    fn zero(&self, row: &Linear) -> Option<Fact> {
        self.polynomial(row).map(Fact::Zero)
    }

    fn non_negative(&self, row: &Linear) -> Option<Fact> {
        self.polynomial(row).map(Fact::NonNegative)
    }

    /// The equality as it survives wrapping.
    fn congruence(&self, row: &Linear) -> Option<Fact> {
        let width = row.dims().map(|dim| self.width(dim)).min()?;
        (row.terms().len() > 1)
            .then_some(Fact::Multiple(self.polynomial(row)?, BigInt::from(1) << width))
    }

    fn is_given_by_type(&self, row: &Linear) -> bool {
        let &[(dim, sign)] = row.terms() else { return false };
        let (width, Some(Quantity::Slot { signed, .. })) =
            (self.width(dim).min(100), self.quantity(dim))
        else {
            return false;
        };
        let lowest = if signed { -(1_i128 << (width - 1)) } else { 0 };
        let extreme = if sign > 0 { lowest } else { lowest + (1 << width) - 1 };
        sign.saturating_mul(extreme).saturating_add(row.constant) >= 0
    }

    fn width(&self, dim: Dim) -> u32 {
        self.machine.program.target.bits(self.machine.type_of(location_of(dim)))
    }

    fn polynomial(&self, row: &Linear) -> Option<Polynomial> {
        let terms = row.terms().iter().map(|&(dim, k)| Some((vec![self.quantity(dim)?], k.into())));
        terms.chain([Some((Vec::new(), row.constant.into()))]).collect()
    }

    fn quantity(&self, dim: Dim) -> Option<Quantity> {
        let id = location_of(dim);
        let signed = self.is_signed(id)?;
        let slot = match (dim, self.cut.point) {
            (Dim::Fresh(_), _) | (Dim::Before(_), Point::Exit) => {
                Slot::Initial(Arc::new(self.slot(id, false)?))
            }
            (_, point) => self.slot(id, point == Point::Exit)?,
        };
        Some(Quantity::Slot { slot, signed })
    }

    /// When a function returns, its cells are reached through the pointers that it started with.
    fn slot(&self, id: LocationId, through_initial: bool) -> Option<Slot> {
        let pointer = |object| match object {
            Object::Global(global) => Some(Arc::new(Slot::Global(global))),
            Object::Of(Dim::Before(pointer)) => {
                let slot = Arc::new(self.slot(pointer, false)?);
                Some(if through_initial { Arc::new(Slot::Initial(slot)) } else { slot })
            }
            _ => None,
        };
        Some(match self.machine.locations.get(id) {
            Location::Var(_, var) => Slot::Var { frame: self.cut.path.depth(), var },
            Location::Result(_, index) => Slot::Result(index),
            Location::Cell { object, offset, ty } => {
                Slot::Cell { base: pointer(object)?, offset, ty }
            }
            Location::Size(object) => Slot::Size(pointer(object)?),
        })
    }

    fn is_signed(&self, id: LocationId) -> Option<bool> {
        let program = self.machine.program;
        Some(match self.machine.locations.get(id) {
            _ if self.machine.type_of(id) == Type::Int(1) => false,
            Location::Var(function, var) => self.machine.is_signed(function, var),
            Location::Size(_) => false,
            Location::Cell { .. } => !matches!(
                self.slot(id, false)?.source_type(&self.cut.path, program),
                Some(SourceType::Bool | SourceType::Int { signed: false, .. })
            ),
            Location::Result(function, index) => {
                let mut returned = program.function(function).blocks.iter().filter_map(|block| {
                    match &block.terminator {
                        Terminator::Return(values) => values[index as usize].var(),
                        _ => None,
                    }
                });
                returned.all(|var| self.machine.is_signed(function, var))
            }
        })
    }
}

fn location_of(dim: Dim) -> LocationId {
    match dim {
        Dim::Before(id) | Dim::After(id) => id,
        Dim::Fresh(number) => LocationId(number),
    }
}
