//! The inputs on one way to a state, as a guess at a run that gets there. No proof depends on it.

use super::state::{State, Value};
use crate::bits::Bits;
use crate::program::{InputId, Script};

/// Later inputs are left to whoever follows the guess.
const MOST_INPUTS: usize = 1 << 12;

#[derive(Clone, Debug, Default)]
pub struct History {
    settled: imbl::Vector<(InputId, Bits)>,
    /// Those since the last loop head, with their widths. Their ranges may still shrink.
    recent: Vec<(InputId, u32, Value)>,
}

impl History {
    pub fn note(&mut self, input: InputId, bits: u32, value: Value) {
        if self.settled.len() + self.recent.len() < MOST_INPUTS {
            self.recent.push((input, bits, value));
        }
    }

    pub fn script(&self) -> Script {
        let mut script = Script::default();
        for (input, value) in &self.settled {
            script.values.entry(*input).or_default().push(value.clone());
        }
        script
    }
}

impl State {
    /// Its history, in which each input has a value near zero that it may still have.
    pub fn settled_history(&self) -> History {
        let mut settled = self.history.settled.clone();
        for (input, bits, value) in &self.history.recent {
            let range = self.range(*value);
            let nearest = 0.clamp(range.low, range.high);
            // A gap lies strictly within the range.
            let member = nearest + i64::from(!range.contains(nearest));
            settled.push_back((*input, Bits::from_i128(*bits, member.into())));
        }
        History { settled, recent: Vec::new() }
    }
}
