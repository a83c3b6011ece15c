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

#[derive(Default)]
pub struct Corpus {
    /// The choices of each run and the number of its symbols, oldest first.
    runs: VecDeque<(Rc<Tape>, u32)>,
    /// For each loop, the number of bits in the latest round that a run has ended it with.
    depths: Vec<u32>,
}

impl Corpus {
    /// Keeps a run that is over, if it has been to new code or has gone twice as far in a loop.
    pub fn offer(&mut self, machine: &Machine, choices: &Choices, mut is_novel: bool) {
        self.depths.resize(machine.alarms.len(), 0);
        for (known, index) in self.depths.iter_mut().zip(0..) {
            let depth = u64::BITS - machine.round(index).leading_zeros();
            is_novel |= depth > *known;
            *known = depth.max(*known);
        }
        if is_novel {
            self.keep(choices.tape(machine).into(), machine.symbols.iter().count() as u32);
        }
    }

    pub fn keep(&mut self, tape: Rc<Tape>, symbols: u32) {
        if tape.length() <= MAX_LENGTH {
            if self.runs.len() == MAX_RUNS {
                self.runs.pop_front();
            }
            self.runs.push_back((tape, symbols));
        }
    }

    /// A guide for every other run.
    pub fn mutation(&self, random: &mut Rng) -> Option<Guide> {
        let count = Some(self.runs.len()).filter(|count| *count > 0 && random.bool())?;
        // The later a run was kept, the further it is likely to get.
        let (tape, symbols) = self.runs[random.usize(..count).max(random.usize(..count))].clone();
        Some(Guide::mutation(tape, symbols, random))
    }
}
