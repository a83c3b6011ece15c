//! Runs that are worth varying.

use std::collections::VecDeque;
use std::rc::Rc;

use fastrand::Rng;

use super::choices::Choices;
use super::guide::Guide;
use super::statistics::Statistics;
use crate::execute::code::Executable;
use crate::execute::machine::Machine;
use crate::execute::tape::Tape;

/// Runs with more changes of value than this are not kept.
const MAX_LENGTH: usize = 1 << 12;
const MAX_RUNS: usize = 1 << 10;

/// Runs that took more effort than this, in operations, are varied the less often.
const USUAL_EFFORT: u64 = 1 << 16;

pub struct Kept {
    pub tape: Rc<Tape>,
    pub symbols: u32,
    pub effort: u64,
}

#[derive(Default)]
pub struct Corpus {
    /// Oldest first.
    runs: VecDeque<Kept>,
    /// For each loop, the number of bits in the latest round that a run has ended it with.
    depths: Vec<u32>,
}

impl Corpus {
    /// Keeps a run that is over, if it has been to new code or has gone twice as far in a loop.
    pub fn offer(&mut self, machine: &Machine, choices: &Choices, effort: u64, mut is_novel: bool) {
        self.depths.resize(machine.alarms.len(), 0);
        for (known, index) in self.depths.iter_mut().zip(0..) {
            let depth = u64::BITS - machine.round(index).leading_zeros();
            is_novel |= depth > *known;
            *known = depth.max(*known);
        }
        if is_novel {
            let symbols = machine.symbols.iter().count() as u32;
            self.keep(Kept { tape: choices.tape(machine).into(), symbols, effort });
        }
    }

    pub fn keep(&mut self, run: Kept) {
        if run.tape.length() <= MAX_LENGTH {
            if self.runs.len() == MAX_RUNS {
                self.runs.pop_front();
            }
            self.runs.push_back(run);
        }
    }

    /// For about every other run, a guide, and the effort that following it may take.
    pub fn mutation(
        &self,
        code: &Executable,
        statistics: &Statistics,
        random: &mut Rng,
    ) -> Option<(Guide, u64)> {
        let count = Some(self.runs.len()).filter(|count| *count > 0 && random.bool())?;
        // The later a run was kept, the further it is likely to get.
        let run = &self.runs[random.usize(..count).max(random.usize(..count))];
        if random.u64(..=run.effort) > USUAL_EFFORT {
            return None;
        }
        let edited = (random.u8(..3) == 0)
            .then(|| Guide::edited(&run.tape, code, &statistics.dictionary, random));
        let guide = edited
            .flatten()
            .unwrap_or_else(|| Guide::mutation(run.tape.clone(), run.symbols, random));
        Some((guide, run.effort.saturating_mul(4)))
    }
}
