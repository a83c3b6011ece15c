//! Deciding whether conditions can hold together.

mod arithmetic;
mod boolector;
mod cases;
mod intervals;
mod parts;
mod products;
mod relevance;
pub mod smtlib;
mod version;

use std::cell::LazyCell;
use std::time::Duration;

use arithmetic::Arithmetic;
pub use arithmetic::Precision;
use cases::Cases;
use rustc_hash::{FxHashMap, FxHashSet};
pub use version::boolector_version;

use crate::budget::Budget;
use crate::term::{Model, Node, Term, subterms};

const FIRST_TURN: Duration = Duration::from_millis(20);
/// A part of more conditions than this is unlikely to be asked again.
const REMEMBERED: usize = 128;
/// In terms: the size of a condition that is cheap to include, and of those worth leaving out.
const SMALL: usize = 40;
const LARGE: usize = 600;
const REFINEMENTS: usize = 2;
/// Cases that get refuted steadily are sure to end, and get so many turns for one of the others.
const WINNING_SHARE: u32 = 6;
/// About what Boolector takes to set up a term of a question with memory, without a pause.
const SETUP_PER_TERM: Duration = Duration::from_micros(100);
/// For so many answers in a row, arithmetic gets one more first turn, up to so many.
const STREAK_PER_TURN: u32 = 16;
const LONGEST_HEAD_START: u32 = 6;
const MAX_BIAS: i32 = 3;
/// How much sooner multipliers are set up for a small model.
const SMALL_SPEEDUP: u32 = 8;

pub enum Answer {
    Unsat,
    Sat(Model),
    /// The budget ran out, or would have.
    Unknown,
}

/// Keeps what it has learnt from one question to the next.
#[derive(Default)]
pub struct Solver {
    bits_only: bool,
    /// Whether it decides the cases of another's question, which are not split again.
    is_nested: bool,
    /// Whether the question at hand may be answered with a model of its abstraction.
    accepts_abstract: bool,
    used_algebra: bool,
    /// The procedure that the latest question needed last, if it needed any.
    procedure: Option<&'static str>,
    /// Positive if arithmetic has lately won the long contests. Each unit halves the loser's turns.
    bias: i32,
    /// How many questions arithmetic has answered since Boolector last did.
    streak: u32,
    /// The products that Boolector has been given.
    built: FxHashSet<Term>,
    /// The parts of earlier questions that had a model.
    satisfied: FxHashMap<Vec<Term>, Model>,
    /// The slices and parts that had none.
    refuted: FxHashSet<Vec<Term>>,
    /// The question whose cases were being gone through when time ran out.
    unfinished: Option<(Vec<Term>, Cases)>,
    bits: Option<boolector::Boolector>,
}

impl Solver {
    /// For many questions about one formula that is mostly branches. Only Boolector gains from
    /// having seen it before.
    pub fn for_control() -> Self {
        Self { bits_only: true, ..Self::default() }
    }

    /// Whether an `Unsat` so far came from reasoning over the integers.
    pub fn used_algebra(&self) -> bool {
        self.used_algebra
    }

    /// Whether the latest question was stopped with a good part of its cases refuted, so that it is
    /// best asked again as it is.
    pub fn is_under_way(&self) -> bool {
        self.unfinished.as_ref().is_some_and(|(_, cases)| cases.is_under_way())
    }

    /// What answered the latest question, for the log.
    pub fn latest_procedure(&self) -> &'static str {
        self.procedure.unwrap_or("rewriting")
    }

    pub fn check(&mut self, conditions: &[Term], budget: Budget) -> Answer {
        self.check_at(conditions, Precision::Exact, budget)
    }

    /// `Unsat` is right at either precision. An abstract model only suggests that there is a real one.
    /// The last condition should be what the question is about.
    pub fn check_at(
        &mut self,
        conditions: &[Term],
        precision: Precision,
        budget: Budget,
    ) -> Answer {
        if !self.bits_only
            && !self.is_nested
            && let Some(slice) = relevance::slice(conditions)
        {
            let is_final = precision == Precision::Abstract;
            let limit = if is_final { budget } else { budget.half() };
            match self.check_whole(&slice, Precision::Abstract, limit) {
                Answer::Unsat => return Answer::Unsat,
                Answer::Sat(model) if is_final => {
                    return Answer::Sat(model.abstracting(Vec::new()));
                }
                _ => {}
            }
        }
        self.check_whole(conditions, precision, budget)
    }

    fn check_whole(&mut self, conditions: &[Term], precision: Precision, budget: Budget) -> Answer {
        self.accepts_abstract = precision == Precision::Abstract;
        self.procedure = None;
        if conditions.iter().any(|condition| condition.is_false()) {
            return Answer::Unsat;
        }
        if self.bits_only {
            return self.check_bits(conditions, budget);
        }
        let mut whole = Model::default();
        let mut is_complete = true;
        for part in parts::independent(conditions) {
            if let Some(model) = self.satisfied.get(&part) {
                whole.extend(model);
                continue;
            }
            if self.refuted.contains(&part) {
                return Answer::Unsat;
            }
            match self.check_part(&part, budget) {
                Answer::Unsat => {
                    if part.len() <= REMEMBERED {
                        self.refuted.insert(part);
                    }
                    return Answer::Unsat;
                }
                Answer::Unknown => is_complete = false,
                Answer::Sat(model) => {
                    whole.extend(&model);
                    if part.len() <= REMEMBERED && !model.is_abstract() {
                        self.satisfied.insert(part, model);
                    }
                }
            }
        }
        if is_complete { Answer::Sat(whole) } else { Answer::Unknown }
    }

    fn check_part(&mut self, conditions: &[Term], budget: Budget) -> Answer {
        // Most parts are one unknown bit, or its negation.
        if let [only] = conditions {
            let bit = if let Node::Not(inner) = only.node() { inner } else { *only };
            if bit.node() == Node::Symbol || only.is_true() {
                return Answer::Sat(Model::new([(bit, (bit == *only).into())], []));
            }
        }
        // A large condition is often beside the point, so it is left out until a model breaks it.
        let (mut chosen, mut left_out): (Vec<Term>, Vec<Term>) =
            conditions.iter().partition(|term| is_within([**term], SMALL));
        for _ in 0..if is_within(left_out.iter().copied(), LARGE) { 0 } else { REFINEMENTS } {
            let model = match self.check_all(&chosen, budget) {
                Answer::Sat(model) => model,
                answer => return answer,
            };
            let count = chosen.len();
            chosen.extend(left_out.extract_if(.., |term| !model.holds(*term)));
            if chosen.len() == count {
                return Answer::Sat(model);
            }
        }
        self.check_all(conditions, budget)
    }

    fn check_all(&mut self, conditions: &[Term], budget: Budget) -> Answer {
        if intervals::refutes(conditions) {
            self.procedure = Some("intervals");
            return Answer::Unsat;
        }
        self.take_turns(conditions, budget)
    }

    /// One view may need a thousand times as long as another, so all get growing turns.
    fn take_turns(&mut self, conditions: &[Term], budget: Budget) -> Answer {
        let mut arithmetic = Arithmetic::new(conditions, Precision::Abstract, budget);
        let mut is_exact = arithmetic.is_none();
        if is_exact {
            arithmetic = Arithmetic::new(conditions, Precision::Exact, budget);
        }
        let was_suitable = arithmetic.is_some();
        let mut cases = None;
        let shortened =
            |turn: Duration, bias: i32| budget.min(Budget::of(turn / (1 << bias.max(0))));
        let products = LazyCell::new(|| products::find(conditions));
        let mut turn = FIRST_TURN;
        let mut tried_small = false;
        while !budget.spent() {
            let head_start = if turn == FIRST_TURN && products.is_empty() {
                1 + self.streak / STREAK_PER_TURN
            } else {
                1
            };
            let limit = shortened(turn * head_start.min(LONGEST_HEAD_START), -self.bias);
            match arithmetic.as_mut().and_then(|it| it.check(limit)) {
                Some(Answer::Unknown) => {}
                Some(answer) if self.accepts(&answer) => {
                    self.procedure = Some("integer arithmetic");
                    self.streak += 1;
                    self.used_algebra |= matches!(answer, Answer::Unsat);
                    self.bias = MAX_BIAS.min(self.bias + i32::from(turn > FIRST_TURN));
                    return answer;
                }
                _ if is_exact => arithmetic = None,
                _ => {
                    arithmetic = Arithmetic::new(conditions, Precision::Exact, budget);
                    is_exact = true;
                    continue;
                }
            }
            if turn == FIRST_TURN && !self.is_nested {
                let resumed = self.unfinished.take_if(|(question, _)| question == conditions);
                cases = resumed.map(|(_, cases)| cases).or_else(|| Cases::new(conditions));
            }
            let cases_share =
                if cases.as_ref().is_some_and(Cases::is_under_way) { WINNING_SHARE } else { 1 };
            match cases.as_mut().and_then(|it| it.check(shortened(turn * cases_share, -self.bias)))
            {
                None => cases = None,
                Some(Answer::Unknown) => {}
                Some(answer) => {
                    self.procedure = Some("cases");
                    self.used_algebra |= cases.is_some_and(|it| it.used_algebra());
                    self.bias = MAX_BIAS.min(self.bias + i32::from(turn > FIRST_TURN));
                    return answer;
                }
            }
            let gave_up = arithmetic.is_none() && cases.is_none();
            if gave_up && !was_suitable {
                return self.check_bits(conditions, budget);
            }
            let unbuilt = products.iter().filter(|product| !self.built.contains(product));
            let mut setup = products::setup_time(unbuilt.copied());
            if cases.as_ref().is_some_and(Cases::is_under_way) {
                setup +=
                    SETUP_PER_TERM * subterms(conditions.iter().copied(), |_| false).len() as u32;
            }
            let is_due =
                |time: Duration| if gave_up { budget.lasts(time / 2) } else { turn >= time };
            if !products.is_empty() && !tried_small && is_due(setup / SMALL_SPEEDUP) {
                tried_small = true;
                let budget = shortened(turn.max(setup / SMALL_SPEEDUP * 2), 0);
                if let Some(model) = products::small_model(conditions, budget) {
                    return Answer::Sat(model);
                }
            }
            if is_due(setup) {
                self.built.extend(products.iter());
                let budget = if gave_up { budget } else { shortened(turn, self.bias) };
                let answer = self.check_bits(conditions, budget);
                if !matches!(answer, Answer::Unknown) {
                    self.streak = 0;
                    self.bias = (-MAX_BIAS).max(self.bias - i32::from(!gave_up));
                    return answer;
                }
            }
            if gave_up {
                break;
            }
            turn = turn.saturating_mul(3);
        }
        self.unfinished =
            cases.map(|cases| (conditions.to_vec(), cases)).or(self.unfinished.take());
        Answer::Unknown
    }

    fn accepts(&self, answer: &Answer) -> bool {
        self.accepts_abstract || !matches!(answer, Answer::Sat(model) if model.is_abstract())
    }

    fn check_bits(&mut self, conditions: &[Term], budget: Budget) -> Answer {
        if budget.spent() {
            return Answer::Unknown;
        }
        self.procedure = Some("Boolector");
        self.bits.get_or_insert_with(boolector::Boolector::new).check(conditions, budget)
    }
}

/// Whether they are built from at most `most` terms.
fn is_within(terms: impl IntoIterator<Item = Term>, most: usize) -> bool {
    let mut count = 0;
    subterms(terms, |_| {
        count += 1;
        count > most
    });
    count <= most
}
