//! The numbers and conditions that the ranking function of one cycle is built from.

use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use rustc_hash::FxHashMap;

use super::{compared, is_modest};
use crate::guess::add_new;
use crate::guess::lifted::progress::Clues;
use crate::kernel::Invariants;
use crate::kernel::encode::{Lap, Snapshot};
use crate::kernel::invariants::fact::{Fact, Polynomial, Quantity};
use crate::kernel::invariants::meaning::Meaning;
use crate::program::{Cut, Program, Slot, VarId};
use crate::term::{Model, Term};

/// More would make too many pairs.
const MOST_NUMBERS: usize = 56;
const MOST_FLAGS: usize = 24;
/// So many of the numbers may come from conditions, and as many from invariants.
const MOST_OF_A_KIND: usize = 20;
/// How many phases before its own a condition suggests.
const PHASES: usize = 2;
/// Sums of a few such numbers fit the 128 bits that guesses are computed in.
const WIDEST: u32 = 110;
/// Narrower integers wrap when they are stored, and do not overflow.
const INT_BITS: u32 = 32;

/// A recursion has several cuts, and each number and flag has a form at each of them.
pub struct Parts {
    pub cuts: Vec<Cut>,
    pub numbers: Vec<Number>,
    pub flags: Vec<Vec<Fact>>,
}

pub struct Number {
    pub forms: Vec<Polynomial>,
    /// The least value that the types allow, unless only an overflow would keep it from less.
    pub least: Option<i128>,
}

/// The numbers and flags in one state.
#[derive(Clone)]
pub struct Values {
    pub numbers: Vec<i128>,
    pub flags: Vec<bool>,
}

impl Parts {
    pub fn new(
        program: &Program,
        laps: &[&Lap],
        clues: &FxHashMap<Cut, Clues>,
        invariants: &Invariants,
    ) -> Self {
        let mut parts = Self { cuts: Vec::new(), numbers: Vec::new(), flags: Vec::new() };
        let states = || laps.iter().flat_map(|lap| &lap.states);
        add_new(&mut parts.cuts, states().map(|state| state.cut.clone()));
        let may_overflow = !program.out_of_scope().is_empty();
        let mut numbers = Vec::new();
        let mut flags = Vec::new();
        for cut in &parts.cuts {
            let Some(clues) = clues.get(cut) else { continue };
            let facts = invariants.facts().get(cut).map_or(&[][..], Vec::as_slice);
            for number in suggested_numbers(clues, facts, may_overflow) {
                let forms = parts.cuts.iter().map(|to| translate(&number, cut, to, program));
                add_new(&mut numbers, [forms.map(Option::unwrap_or_default).collect::<Vec<_>>()]);
            }
            for flag in suggested_flags(clues) {
                let forms = parts.cuts.iter().map(|to| translate_fact(&flag, cut, to, program));
                add_new(&mut flags, forms.collect::<Option<Vec<_>>>());
            }
        }
        numbers.retain(|forms| {
            let terms = parts.terms(laps, |at, cut| at.number(&forms[cut]));
            terms.iter().flatten().any(|lap| lap.iter().any(|term| *term != lap[0]))
        });
        numbers.truncate(MOST_NUMBERS);
        flags.retain(|forms| {
            let terms = parts.terms(laps, |at, cut| at.of(&forms[cut]));
            terms.iter().flatten().flatten().any(|term| !term.is_constant())
        });
        flags.truncate(MOST_FLAGS);
        add_new(&mut numbers, parts.indicators(program));
        let number = |forms: Vec<Polynomial>| {
            let least = states().map(|it| least(&forms[parts.index_of(it)], it, may_overflow));
            Number { least: least.min().flatten(), forms }
        };
        parts.numbers = numbers.into_iter().map(number).collect();
        parts.flags = flags;
        parts
    }

    pub fn values(&self, state: &Snapshot, model: &Model) -> Option<Values> {
        let cut = self.index_of(state);
        let at = Meaning::without_index(state);
        let numbers =
            self.numbers.iter().map(|it| model.value(at.number(&it.forms[cut])?).to_i128());
        let flags = self.flags.iter().map(|forms| Some(model.holds(at.of(&forms[cut])?)));
        Some(Values {
            numbers: numbers.collect::<Option<_>>()?,
            flags: flags.collect::<Option<_>>()?,
        })
    }

    fn index_of(&self, state: &Snapshot) -> usize {
        self.cuts.iter().position(|cut| *cut == state.cut).unwrap_or_default()
    }

    /// Its value in each state of each lap, if it has one in all.
    fn terms(
        &self,
        laps: &[&Lap],
        term: impl Fn(Meaning, usize) -> Option<Term>,
    ) -> Option<Vec<Vec<Term>>> {
        let at = |state: &Snapshot| {
            term(Meaning::without_index(state), self.index_of(state))
                .filter(|it| it.width() <= WIDEST)
        };
        laps.iter().map(|lap| lap.states.iter().map(|state| at(state)).collect()).collect()
    }

    /// For each function of a mutual recursion, 1 there and 0 elsewhere, and the other way round.
    fn indicators(&self, program: &Program) -> Vec<Vec<Polynomial>> {
        let functions: Vec<_> = self.cuts.iter().map(|cut| cut.path.function(program)).collect();
        let mut indicators = Vec::new();
        for own in functions.iter().filter(|own| functions.iter().any(|other| other != *own)) {
            for is_there in [true, false] {
                let forms = functions.iter().map(|it| i32::from((it == own) == is_there));
                indicators.push(forms.map(Polynomial::constant).collect());
            }
        }
        indicators
    }
}

/// Each is positive on one side of a condition or a bound.
fn suggested_numbers(clues: &Clues, invariants: &[Fact], may_overflow: bool) -> Vec<Polynomial> {
    let one = || Polynomial::constant(1);
    let mut numbers = Vec::new();
    for condition in &clues.conditions {
        for p in compared(condition) {
            let is_inequality = matches!(condition, Fact::NonNegative(_));
            let above = if is_inequality { p.clone() + one() } else { p.clone() };
            add_new(&mut numbers, [-p.clone(), above]);
        }
    }
    numbers.truncate(MOST_OF_A_KIND);
    // A measure falls once its rise is spent, and that rise once its own is.
    let rise = |p: &Polynomial| Some(clues.after_round(p)? - p.clone() + one());
    let rises = numbers.iter().flat_map(|p| std::iter::successors(rise(p), rise).take(PHASES));
    let rises: Vec<_> = rises.take(MOST_OF_A_KIND / 2).collect();
    add_new(&mut numbers, clues.distances.iter().cloned());
    let plain = invariants.iter().filter(|fact| !fact.is_universal());
    let bounds = plain.filter(|fact| matches!(fact, Fact::NonNegative(_))).flat_map(compared);
    let bounds = bounds.filter(|bound| !may_overflow || is_modest(bound));
    let (few, rest) = clues.quantities.split_at(clues.quantities.len().min(MOST_OF_A_KIND / 2));
    let both_signs = |it: &Quantity| [it.clone().into(), -Polynomial::from(it.clone())];
    add_new(&mut numbers, few.iter().flat_map(both_signs));
    add_new(&mut numbers, rises);
    add_new(&mut numbers, bounds.take(MOST_OF_A_KIND).cloned());
    add_new(&mut numbers, rest.iter().flat_map(both_signs));
    numbers
}

/// The conditions and their opposites, the two sides of each equation, and the signs of quantities.
fn suggested_flags(clues: &Clues) -> Vec<Fact> {
    let sides = clues.conditions.iter().flat_map(compared).cloned().map(Fact::NonNegative);
    let mut flags = Vec::new();
    let signs =
        clues.quantities[..clues.relevant].iter().map(|it| Fact::NonNegative(it.clone().into()));
    for fact in clues.conditions.iter().cloned().chain(sides).chain(signs) {
        add_new(&mut flags, [fact.clone().negated(), fact]);
    }
    flags
}

fn least(polynomial: &Polynomial, state: &Snapshot, may_overflow: bool) -> Option<i128> {
    let mut least = BigInt::default();
    for (monomial, coefficient) in polynomial.terms() {
        let [quantity] = &monomial[..] else {
            least += Some(coefficient).filter(|_| monomial.is_empty())?;
            continue;
        };
        let (term, signed) = Meaning::without_index(state).quantity(quantity)?;
        let is_pointer =
            matches!(quantity, Quantity::Slot { slot, .. } if state.pointer(slot).is_some());
        if may_overflow && signed && !is_pointer && term.width() >= INT_BITS {
            return None;
        }
        let end = BigInt::from(1) << (term.width() - u32::from(signed));
        least += match (coefficient.is_negative(), signed) {
            (true, _) => coefficient * (end - 1),
            (false, true) => coefficient * -end,
            (false, false) => BigInt::default(),
        };
    }
    least.to_i128()
}

fn translate_fact(fact: &Fact, from: &Cut, to: &Cut, program: &Program) -> Option<Fact> {
    let has_form = |it: &&Quantity| translate_quantity(it, from, to, program).is_some();
    let new = |it: &Quantity| translate_quantity(it, from, to, program).map(Polynomial::from);
    fact.quantities().iter().all(has_form).then(|| fact.replace(&new))
}

/// At the entry of another function of the recursion.
fn translate(p: &Polynomial, from: &Cut, to: &Cut, program: &Program) -> Option<Polynomial> {
    let fact = translate_fact(&Fact::Zero(p.clone()), from, to, program)?;
    compared(&fact).pop().cloned()
}

fn translate_quantity(it: &Quantity, from: &Cut, to: &Cut, program: &Program) -> Option<Quantity> {
    let mut quantity = it.clone();
    if let Quantity::Slot { slot, .. } | Quantity::Element { base: slot, .. } = &mut quantity
        && from != to
    {
        *slot = translate_slot(slot, from, to, program)?;
    }
    Some(quantity)
}

/// A parameter becomes the one of the same name, or else the one in the same position.
fn translate_slot(slot: &Slot, from: &Cut, to: &Cut, program: &Program) -> Option<Slot> {
    let inner = |slot: &Slot| translate_slot(slot, from, to, program).map(Arc::new);
    Some(match slot {
        Slot::Var { frame, var } if *frame == from.path.depth() => {
            let own = program.function(from.path.function(program));
            let other = program.function(to.path.function(program));
            let position = own.parameters.iter().position(|it| it == var)?;
            let name = own.source_of(*var).map(|source| &source.name);
            let is_namesake =
                |it: &&VarId| name.is_some() && other.source_of(**it).map(|it| &it.name) == name;
            let var = other.parameters.iter().find(is_namesake).or(other.parameters.get(position));
            let var = *var.filter(|var| var.index() < other.first_temporary)?;
            Slot::Var { frame: to.path.depth(), var }
        }
        Slot::Global(_) => slot.clone(),
        Slot::Cell { base, offset, ty } => {
            Slot::Cell { base: inner(base)?, offset: *offset, ty: *ty }
        }
        Slot::Size(pointer) => Slot::Size(inner(pointer)?),
        Slot::Var { .. } | Slot::Initial(_) | Slot::Result(_) => return None,
    })
}
