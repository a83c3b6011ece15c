//! Makes a failing run shorter and its inputs smaller, as far as a little effort allows.

use crate::budget::Budget;
use crate::execute::code::Executable;
use crate::execute::event::End;
use crate::execute::machine::Machine;
use crate::execute::replay::{self, Failure};
use crate::execute::scalar::Width;
use crate::execute::tape::{Stretch, Tape};
use crate::program::{GoalId, SourceType};

/// The effort of all attempts together, and the least that one may take, in operations.
const EFFORT: u64 = 2_000_000;
const ATTEMPT_EFFORT: u64 = 20_000;

/// A run that fails at the goal, if a simpler one than the tape's is found.
pub fn shrink(code: &Executable, tape: Tape, goal: GoalId, effort: u64) -> Option<Failure> {
    let attempt_effort = effort.saturating_mul(2).clamp(ATTEMPT_EFFORT, EFFORT / 4);
    let machine = Machine::new(code);
    let mut shrinker = Shrinker { machine, tape, goal, attempt_effort, best: None };
    // Inputs that are read once tend to be the bounds of loops, so they go first.
    let mut inputs: Vec<_> = (0..shrinker.tape.tracks.len()).collect();
    inputs.sort_by_key(|input| shrinker.tape.tracks[*input].len());
    for _ in 0..2 {
        for &input in &inputs {
            shrinker.drop_stretches(input);
            shrinker.lower_stretches(input);
        }
    }
    shrinker.best
}

struct Shrinker<'a> {
    machine: Machine<'a>,
    /// Always one that fails.
    tape: Tape,
    goal: GoalId,
    attempt_effort: u64,
    best: Option<Failure>,
}

impl Shrinker<'_> {
    fn is_tired(&self) -> bool {
        self.machine.work >= EFFORT
    }

    /// Keeps the change to a track if the run still fails.
    fn attempt(&mut self, input: usize, change: impl FnOnce(&mut Vec<Stretch>)) -> bool {
        if self.is_tired() {
            return false;
        }
        let before = self.tape.tracks[input].clone();
        change(&mut self.tape.tracks[input]);
        self.machine.work += 1000 + (before.len() + self.tape.tracks.len()) as u64;
        let limit = self.machine.work + self.attempt_effort;
        let end = replay::run(&mut self.machine, &self.tape, limit, Budget::UNLIMITED);
        let fails = end == Some(End::Failed(self.goal));
        if fails {
            self.machine.work += self.tape.length() as u64;
            self.best = Some(Failure::new(self.goal, self.tape.clone(), &self.machine));
        } else {
            self.tape.tracks[input] = before;
        }
        fails
    }

    /// Tries without each half of the track, then without each quarter, and so on.
    fn drop_stretches(&mut self, input: usize) {
        let mut length = self.tape.tracks[input].len();
        while length > 0 {
            let mut end = self.tape.tracks[input].len();
            while end >= length && !self.is_tired() {
                self.attempt(input, |track| drop(track.drain(end - length..end)));
                end -= length;
            }
            length /= 2;
        }
    }

    fn lower_stretches(&mut self, input: usize) {
        let code = self.machine.code;
        let is_float = matches!(code.program.inputs[input].ty, Some(SourceType::Float(_)));
        let width = Width::new(code.input_bits[input].clamp(1, 64));
        for at in 0..self.tape.tracks[input].len() {
            if self.is_tired() {
                break;
            }
            let Stretch { word, count } = self.tape.tracks[input][at];
            lower(count, |count| self.attempt(input, |track| track[at].count = count));
            let mut attempt = |word| self.attempt(input, |track| track[at].word = word);
            let magnitude = width.signed(word).unsigned_abs();
            if is_float {
                continue;
            } else if width.signed(word) >= 0 || (magnitude != word && attempt(magnitude)) {
                lower(magnitude, attempt);
            } else {
                lower(magnitude, |magnitude| attempt(width.wrap(magnitude.wrapping_neg())));
            }
        }
    }
}

/// Looks for a smaller positive number that `works`. The last one that worked is the smallest.
fn lower(number: u64, mut works: impl FnMut(u64) -> bool) {
    // These keep the number's low bits, on which many failures depend.
    let shorter = (0..number.max(1).ilog2()).map(|bits| 1 << bits | number & ((1 << bits) - 1));
    let mut high = shorter.into_iter().find(|it| works(*it)).unwrap_or(number);
    let mut low = high / 4;
    while low + 1 < high {
        let middle = low + (high - low) / 2;
        *(if works(middle) { &mut high } else { &mut low }) = middle;
    }
}
