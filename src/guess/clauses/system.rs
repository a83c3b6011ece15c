//! The abstraction as a transition system: at each cut, the variables after its havoc and on arrival,
//! and the comparisons that describe a state there.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Wire};
use super::families::{Families, Family};
use crate::bits::Bits;
use crate::guess::lifted::Lifter;
use crate::kernel::encode::{Encoding, Role, Visit};
use crate::kernel::invariants::fact::{Fact, Polynomial, Quantity};
use crate::program::{Cut, Program, Slot};
use crate::term::{Term, subterms};

/// With fewer control variables at each cut, other proposers find what there is to find.
const FEWEST_CONTROL_VARIABLES: usize = 4;
/// With more terms, questions are too slow for the thousands that it takes.
const MOST_TERMS: usize = 8_000;
/// The variables of a larger family are not compared with each other.
const LARGEST_FAMILY: usize = 32;
const LARGEST_CALCULATED_FAMILY: usize = 3;
/// Calculated values, and their differences, are told apart up to this. Any more, and a counter would
/// be followed value by value.
const SMALL: i32 = 12;

pub struct Location {
    pub cut: Cut,
    /// The number of the havoc's visit, and the conditions that a run has come to it and goes on.
    pub visit: usize,
    pub is_reached: Wire,
    pub premise: Wire,
    /// That a run arrives, at the first of these visits whose wire holds.
    pub arrives: Wire,
    pub arrivals: Vec<(usize, Wire)>,
    variables: Vec<Variable>,
    literals: Vec<Literal>,
    known: FxHashMap<Comparison, LiteralId>,
}

struct Variable {
    quantity: Quantity,
    signed: bool,
    now: Term,
    next: Term,
    family: usize,
    constants: BTreeSet<BigInt>,
    is_calculated: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Operand {
    Variable(usize),
    Constant(BigInt),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Relation {
    /// The left is so much more than the right, in the arithmetic of their width.
    Exceeds(i32),
    DoesNotExceed(i32),
    AtMost,
}

type Comparison = (Operand, Relation, Operand);

pub type LiteralId = usize;

pub struct Literal {
    comparison: Comparison,
    pub now: Wire,
    pub next: Wire,
    /// How many lemmas have had it. Those that few needed are dropped first.
    pub uses: u32,
}

/// A havoc with the arrivals at its cut, and for each integer its values at all of those.
struct Draft<'e> {
    visits: Vec<(usize, &'e Visit)>,
    variables: Vec<(Quantity, Vec<Term>)>,
}

/// `None` unless the program looks like a state machine of a size that is worth a try.
pub fn locations(
    program: &Program,
    abstraction: &Encoding,
    fails: Term,
    circuit: &mut Circuit,
) -> Option<Vec<Location>> {
    let visits = || abstraction.visits.iter().enumerate();
    let conditions: Vec<Term> =
        visits().map(|(_, it)| it.snapshot.guard()).chain([fails]).collect();
    if subterms(conditions.iter().copied(), |_| false).len() > MOST_TERMS {
        return None;
    }
    let draft = |havoc: (usize, &'_ Visit)| {
        let head = &havoc.1.snapshot;
        let arrivals =
            visits().filter(|(_, it)| it.role == Role::Arrival && it.snapshot.cut == head.cut);
        let visits: Vec<_> = visits().skip(havoc.0).take(1).chain(arrivals).collect();
        let lifter = Lifter::new(program, head, [].iter(), &[]);
        let variable = |slot: &Slot| {
            let values = visits.iter().map(|(_, it)| Some(it.snapshot.read(slot)?.bits));
            let values: Vec<Term> = values.collect::<Option<_>>()?;
            let is_alike = values.iter().all(|value| value.width() == values[0].width());
            (is_alike && !values[0].is_constant()).then(|| (lifter.quantity(slot, true), values))
        };
        let variables = lifter.slots.iter().filter_map(variable).collect();
        Draft { visits, variables }
    };
    let havocs = visits().filter(|(_, visit)| matches!(visit.role, Role::Havoc(_)));
    let drafts: Vec<Draft> = havocs.map(draft).collect();
    let copies = drafts.iter().flat_map(|draft| &draft.variables).map(|(_, it)| it.clone());
    let families = Families::new(&conditions, &copies.collect::<Vec<_>>());
    if drafts.iter().all(|draft| draft.count_control(&families) < FEWEST_CONTROL_VARIABLES) {
        return None;
    }
    // What holds of a few values mostly holds of all, and takes far less search.
    families.widths().into_iter().for_each(|(unknown, bits)| circuit.narrow(unknown, bits));
    drafts.into_iter().map(|draft| Location::new(draft, &families, circuit)).collect()
}

impl Draft<'_> {
    /// How many of its variables may change, and are tested but not calculated.
    fn count_control(&self, families: &Families) -> usize {
        let is_control = |values: &[Term]| {
            let family = families.of(values[0]).map(|(_, family)| family);
            family.is_some_and(|it| it.is_tested && !it.is_calculated)
                && values.iter().any(|value| *value != values[0])
        };
        self.variables.iter().filter(|(_, values)| is_control(values)).count()
    }
}

impl Location {
    fn new(draft: Draft, families: &Families, circuit: &mut Circuit) -> Option<Self> {
        let ((visit, havoc), arrivals) = draft.visits.split_first()?;
        let Role::Havoc(premise) = havoc.role else { return None };
        let chosen: Vec<Term> = arrivals.iter().map(|_| Term::symbol(1, "arrival")).collect();
        let on_arrival = |values: &[Term], otherwise: Term| {
            chosen
                .iter()
                .zip(values)
                .rfold(otherwise, |rest, (is_it, value)| is_it.ite(*value, rest))
        };
        let flags = Family::of_flags();
        let mut seen = BTreeSet::new();
        let mut variables = Vec::new();
        for (quantity, values) in draft.variables {
            let now = values[0];
            let (number, family) = families.of(now).unwrap_or((usize::MAX, &flags));
            if !family.is_tested || !seen.insert(now) {
                continue;
            }
            let signed = matches!(quantity, Quantity::Slot { signed: true, .. });
            let constants = family.constants.iter().filter_map(|it| it.value());
            let mut constants: BTreeSet<BigInt> =
                constants.map(|it| number_of(&it.resize(now.width()), signed)).collect();
            let largest = if family.is_calculated && now.width() > 4 { SMALL } else { 0 };
            constants.extend((0..=largest).map(BigInt::from));
            let next = on_arrival(&values[1..], *values.last()?);
            circuit.wire(now);
            circuit.wire(next);
            variables.push(Variable {
                quantity,
                signed,
                now,
                next,
                family: number,
                constants,
                is_calculated: family.is_calculated,
            });
        }
        let guards: Vec<Term> = arrivals.iter().map(|(_, it)| it.snapshot.guard()).collect();
        let numbers = arrivals.iter().map(|(number, _)| *number);
        Some(Self {
            cut: havoc.snapshot.cut.clone(),
            visit: *visit,
            is_reached: circuit.wire(havoc.snapshot.guard()),
            premise: circuit.wire(premise),
            arrives: circuit.wire(on_arrival(&guards, Term::bool(false))),
            arrivals: numbers.zip(chosen.iter().map(|it| circuit.wire(*it))).collect(),
            variables,
            literals: Vec::new(),
            known: FxHashMap::default(),
        })
    }

    pub fn literal(&self, id: LiteralId) -> &Literal {
        &self.literals[id]
    }

    pub fn note_use(&mut self, id: LiteralId) {
        self.literals[id].uses += 1;
    }

    /// The comparisons that hold of the havoc's state in the latest solution, the most general first.
    pub fn state(&mut self, circuit: &mut Circuit) -> Vec<LiteralId> {
        let value = |it: &Variable| number_of(&circuit.value(it.now), it.signed);
        let values: Vec<BigInt> = self.variables.iter().map(value).collect();
        let comparisons = [self.orders(&values), self.ranges(&values)].concat();
        comparisons.into_iter().filter_map(|it| self.add_literal(it, circuit)).collect()
    }

    fn orders(&self, values: &[BigInt]) -> Vec<Comparison> {
        let mut families = BTreeMap::<(usize, u32, bool), Vec<usize>>::new();
        for (index, variable) in self.variables.iter().enumerate() {
            families
                .entry((variable.family, variable.now.width(), variable.signed))
                .or_default()
                .push(index);
        }
        let mut found = Vec::new();
        for ((_, width, _), members) in families {
            let is_calculated = self.variables[members[0]].is_calculated;
            let (most, farthest) = if is_calculated {
                (LARGEST_CALCULATED_FAMILY, SMALL)
            } else {
                (LARGEST_FAMILY, 0)
            };
            let pairs = members.iter().flat_map(|a| members.iter().map(move |b| (*a, *b)));
            for (a, b) in pairs.filter(|(a, b)| a != b && members.len() <= most && width > 1) {
                let comparison = |relation| (Operand::Variable(a), relation, Operand::Variable(b));
                if values[a] <= values[b] {
                    found.push(comparison(Relation::AtMost));
                }
                let difference = Bits::from_int(width, &(&values[a] - &values[b])).signed();
                for excess in (-farthest..=farthest).filter(|_| a < b) {
                    found.push(comparison(match difference == excess.into() {
                        true => Relation::Exceeds(excess),
                        false => Relation::DoesNotExceed(excess),
                    }));
                }
            }
        }
        found
    }

    /// All bounds on each value by its family's constants, the loosest first.
    fn ranges(&self, values: &[BigInt]) -> Vec<Comparison> {
        let mut found = Vec::new();
        for (index, (variable, value)) in self.variables.iter().zip(values).enumerate() {
            let from = |low| (Operand::Constant(low), Relation::AtMost, Operand::Variable(index));
            let to = |high| (Operand::Variable(index), Relation::AtMost, Operand::Constant(high));
            // The numbers at which a range starts.
            let starts = variable.constants.iter().flat_map(|it| [it.clone(), it + 1]);
            let (below, above): (Vec<_>, Vec<_>) = starts.partition(|start| start <= value);
            found.extend(below.into_iter().map(from));
            found.extend(above.into_iter().rev().map(|start| to(start - 1)));
        }
        found.dedup();
        found
    }

    /// `None` if it holds of any state.
    fn add_literal(&mut self, comparison: Comparison, circuit: &mut Circuit) -> Option<LiteralId> {
        if let Some(known) = self.known.get(&comparison) {
            return Some(*known);
        }
        let now = Some(self.term(&comparison, |it| it.now)).filter(|it| !it.is_true())?;
        let next = circuit.wire(self.term(&comparison, |it| it.next));
        self.known.insert(comparison.clone(), self.literals.len());
        self.literals.push(Literal { comparison, now: circuit.wire(now), next, uses: 0 });
        Some(self.literals.len() - 1)
    }

    fn term(&self, (left, relation, right): &Comparison, value: fn(&Variable) -> Term) -> Term {
        // Room for a sign, and for a bound beyond the type's range.
        let width = self.width(left).max(self.width(right)) + 2;
        let [left, right] = [left, right].map(|operand| match operand {
            Operand::Variable(index) => {
                let variable = &self.variables[*index];
                value(variable).resize(width, variable.signed)
            }
            Operand::Constant(constant) => Term::constant(Bits::from_int(width, constant)),
        });
        let exceeds = |excess: i32| {
            // Built from the orders, it costs one gate and follows from them at once.
            if excess == 0 {
                return left.at_most(right, true) & right.at_most(left, true);
            }
            let [left, right] = [left, right].map(|side| side.extract(0, width - 2));
            (left - right).equals(right.like(excess))
        };
        match *relation {
            Relation::Exceeds(excess) => exceeds(excess),
            Relation::DoesNotExceed(excess) => !exceeds(excess),
            Relation::AtMost => left.at_most(right, true),
        }
    }

    fn width(&self, operand: &Operand) -> u32 {
        match operand {
            Operand::Variable(index) => self.variables[*index].now.width(),
            Operand::Constant(_) => 0,
        }
    }

    pub fn fact(&self, id: LiteralId) -> Fact {
        let (left, relation, right) = &self.literals[id].comparison;
        let width = self.width(left);
        let [left, right] = [left, right].map(|operand| match operand {
            Operand::Variable(index) => Polynomial::from(self.variables[*index].quantity.clone()),
            Operand::Constant(constant) => Polynomial::constant(constant.clone()),
        });
        let exceeds = |excess: i32| {
            let rest = left.clone() - right.clone() - Polynomial::constant(excess);
            if excess == 0 {
                Fact::Zero(rest)
            } else {
                Fact::Multiple(rest, BigInt::from(1) << width)
            }
        };
        match *relation {
            Relation::Exceeds(excess) => exceeds(excess),
            Relation::DoesNotExceed(excess) => exceeds(excess).negated(),
            Relation::AtMost => Fact::at_most(left, right),
        }
    }
}

fn number_of(bits: &Bits, signed: bool) -> BigInt {
    if signed { bits.signed() } else { bits.unsigned() }
}
