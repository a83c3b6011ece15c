//! Runs that are worth varying.

use std::collections::VecDeque;
use std::rc::Rc;

use fastrand::Rng;

use super::choices::Choices;
use super::guide::Guide;
use crate::execute::machine::Machine;
use crate::execute::tape::Tape;

/// Runs with more changes of value than this are not kept.
const MAX_LENGTH: usize = 1 << 12;
const MAX_RUNS: usize = 1 << 10;

/// The choices of each run and the number of its symbols, oldest first.
#[derive(Default)]
pub struct Corpus(VecDeque<(Rc<Tape>, u32)>);

impl Corpus {
    pub fn keep_run(&mut self, machine: &Machine, choices: &Choices) {
        self.keep(choices.tape(machine).into(), machine.symbols.iter().count() as u32);
    }

    pub fn keep(&mut self, tape: Rc<Tape>, symbols: u32) {
        if tape.length() <= MAX_LENGTH {
            if self.0.len() == MAX_RUNS {
                self.0.pop_front();
            }
            self.0.push_back((tape, symbols));
        }
    }

    /// A guide for every other run.
    pub fn mutation(&self, random: &mut Rng) -> Option<Guide> {
        let count = Some(self.0.len()).filter(|count| *count > 0 && random.bool())?;
        // The later a run was kept, the further it is likely to get.
        let (tape, symbols) = self.0[random.usize(..count).max(random.usize(..count))].clone();
        Some(Guide::mutation(tape, symbols, random))
    }
}
