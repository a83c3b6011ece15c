//! Guesses a recurrent set from a long run: all simple facts that hold in some of its late rounds, less
//! those that the kernel finds a round can break.

use num_bigint::BigInt;
use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::{compared, is_modest};
use crate::budget::Budget;
use crate::execute::Executable;
use crate::execute::tape::Tape;
use crate::guess::add_new;
use crate::guess::lifted::progress::Clues;
use crate::kernel::Prover;
use crate::kernel::invariants::fact::{Fact, Polynomial};
use crate::kernel::termination::Endless;
use crate::kernel::termination::recurrence::{Closed, Closure, Recurrence};
use crate::kernel::termination::watch::Watch;
use crate::program::{Cut, InputId};

/// The rounds that are sampled start half way through the run, but no later than this.
const LATEST_START: usize = 200;
const SAMPLES: usize = 12;
/// So many quantities get bounds, and so many of them bounds in pairs.
const BOUNDED: usize = 24;
const PAIRED: usize = 5;
/// The bounds that are tried besides the tightest.
const THRESHOLDS: [i32; 4] = [-1, 0, 1, 2];
/// Where overflow is out of scope, a bound of more bits may keep the set to runs that soon overflow.
const SMALL_BITS: u64 = 8;
const MODULI: [i32; 2] = [2, 4];
/// A trace is shortest if the run is in the set at one of its first rounds.
const EARLY_ROUNDS: usize = 6;

/// A run that has stayed long in one loop or recursion.
pub struct Suspect {
    pub tape: Tape,
    /// The numbers of its arrivals there.
    pub arrivals: Vec<u64>,
}

impl Suspect {
    /// The set that the samples suggest, for laps of k + 1 rounds. Its most telling facts come first.
    pub fn recurrence(
        &self,
        code: &Executable,
        clues: &FxHashMap<Cut, Clues>,
        k: u32,
    ) -> Option<Recurrence> {
        let mut watch = Watch::new(code, &self.tape);
        let point = watch.advance_to(self.arrivals[self.start()])?.point;
        let cut = watch.cut(point);
        let clues = clues.get(&cut)?;
        let mut conditions = Vec::new();
        add_new(
            &mut conditions,
            clues.conditions.iter().flat_map(|it| [it.clone(), it.clone().negated()]),
        );
        // An overflow of what no condition depends on must not pass for the reason why a run goes on.
        let may_overflow = !code.program.out_of_scope().is_empty();
        let count = if may_overflow { clues.relevant } else { clues.quantities.len() };
        let mut singles: Vec<_> =
            clues.quantities[..count].iter().cloned().map(Polynomial::from).collect();
        singles.retain(|it| watch.value(point, it).is_some());
        singles.truncate(BOUNDED);
        let mut samples: Vec<_> =
            bounded(&singles, clues).into_iter().map(|it| (it, Vec::new())).collect();
        let arrivals = self.arrivals[self.start()..].iter().step_by(k as usize + 1).take(SAMPLES);
        for (number, arrival) in arrivals.enumerate() {
            if number > 0 {
                watch.advance_to(*arrival)?;
            }
            conditions.retain(|fact| watch.holds(point, fact) == Some(true));
            samples.retain_mut(|(p, values)| {
                watch.value(point, p).map(|it| values.push(it)).is_some()
            });
        }
        let mut facts = conditions;
        for (polynomial, values) in samples {
            add_new(&mut facts, bounds(&polynomial, &values, may_overflow));
            if singles.contains(&polynomial) {
                facts.extend(MODULI.iter().filter_map(|it| congruence(&polynomial, &values, *it)));
            }
        }
        if may_overflow {
            facts.retain(|fact| compared(fact).into_iter().all(is_modest));
        }
        let inputs = (0..).map(InputId).zip(&code.input_bits).filter(|(_, bits)| **bits <= 64);
        let inputs = inputs.map(|(input, _)| (input, watch.next_word(input))).collect();
        Some(Recurrence { cut, facts, inputs, k, inner: Vec::new() })
    }

    /// The run up to where it is first seen to be in the set, and one round more.
    pub fn entering(&self, code: &Executable, closed: &Closed) -> Option<Endless> {
        let mut arrivals =
            self.arrivals.iter().take(EARLY_ROUNDS).chain([&self.arrivals[self.start()]]);
        arrivals.find_map(|arrival| closed.entered(code, &self.tape, *arrival))
    }

    fn start(&self) -> usize {
        LATEST_START.min(self.arrivals.len() / 2)
    }
}

/// The greatest closed set that some of the facts describe, as far as time allows.
pub fn close(prover: &mut Prover, mut set: Recurrence, budget: Budget) -> Option<Closed> {
    let mut closed = loop {
        match prover.check_recurrence(&set, budget)? {
            Closure::Closed(closed) => break closed,
            Closure::Breaks(broken) if !broken.is_empty() => {
                broken.into_iter().rev().for_each(|index| _ = set.facts.remove(index));
            }
            Closure::Breaks(_) | Closure::Open => return None,
        }
    };
    // Few facts are needed, so they are left out in stretches, the last first.
    let budget = Budget::of(4 * Budget::MOMENT);
    let mut end = set.facts.len();
    let mut length = end;
    while end > 0 && !budget.spent() {
        length = length.min(end);
        let mut fewer = set.clone();
        fewer.facts.drain(end - length..end);
        if let Closure::Closed(larger) = prover.check_recurrence(&fewer, budget)? {
            closed = larger;
            set = fewer;
            end -= length;
            length *= 2;
        } else if length > 1 {
            length /= 2;
        } else {
            end -= 1;
        }
    }
    Some(closed)
}

/// The polynomials to find lower bounds of.
fn bounded(singles: &[Polynomial], clues: &Clues) -> Vec<Polynomial> {
    let mut polynomials = singles.to_vec();
    for condition in clues.conditions.iter().flat_map(compared) {
        let later = clues.after_round(condition);
        polynomials.push(condition.clone());
        polynomials.extend(later.into_iter().flat_map(|it| [it.clone() - condition.clone(), it]));
    }
    for (index, a) in singles.iter().enumerate().take(PAIRED) {
        for b in &singles[..index] {
            polynomials.extend([a.clone() + b.clone(), a.clone() - b.clone()]);
        }
    }
    polynomials.into_iter().flat_map(|p| [p.clone(), -p]).collect()
}

/// The weakest first.
fn bounds(polynomial: &Polynomial, values: &[BigInt], may_overflow: bool) -> Vec<Fact> {
    let Some(least) = values.iter().min() else { return Vec::new() };
    let thresholds = THRESHOLDS.into_iter().map(BigInt::from).filter(|bound| bound < least);
    let at_least = |bound| Fact::at_most(Polynomial::constant(bound), polynomial.clone());
    let tightest = Some(least.clone()).filter(|it| !may_overflow || it.bits() <= SMALL_BITS);
    thresholds.chain(tightest).map(at_least).collect()
}

fn congruence(polynomial: &Polynomial, values: &[BigInt], modulus: i32) -> Option<Fact> {
    let modulus = BigInt::from(modulus);
    let rest = values.first()?.mod_floor(&modulus);
    let is_steady = values.iter().all(|value| value.mod_floor(&modulus) == rest);
    is_steady.then(|| Fact::Multiple(polynomial.clone() - Polynomial::constant(rest), modulus))
}
