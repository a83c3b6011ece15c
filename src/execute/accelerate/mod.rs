//! Skips rounds of a loop by a closed form.
//!
//! # Why a skip is exact
//!
//! A *period* is a fixed number of rounds. The machine runs one period as usual, and beside it we
//! keep a *stride* for each register and memory cell, with this meaning: had the period started with
//! `value + i * stride` in each place that it reads before writing, then every place would now hold
//! its `value + i * stride`, modulo its width, and the run would have come the same way. That is
//! kept true for all `i` below a count `N`. Sums and products with constants keep it for nothing.
//! Each branch, check, extension and division demands that some exact integer, linear in `i`, stays
//! in a range, which lowers `N`. Anything else lowers it to 1.
//!
//! The strides at the start are only a guess: the changes over the period before. At the end we
//! confirm that each place which was read before it was written holds its first value plus its
//! stride, and has that stride still. So period `i` ends as period `i + 1` starts, as far as that
//! one reads. By induction, `N` periods in a row take the one path, fail no check, and leave
//! `value + (N - 1) * stride` in each place that they write, which we store.
//!
//! A loop inside the period may be skipped in the same way, with an index and strides of its own.
//! Its confirmation covers the outer strides too, so values stay linear in all indices at once. Its
//! demands pass outward, tightened by how far its own index moves them; as they are linear, they
//! then hold over the whole box of indices. An input counts as a place that holds how many more
//! times it gives the same value.

mod affine;
mod probe;

use self::probe::Probe;
use super::event::Event;
use super::machine::Machine;
use super::tape::Stretch;
use crate::program::InputId;

/// Each also finds the patterns whose length divides it.
const PERIODS: [u64; 7] = [1, 2, 12, 1, 240, 1008, 6400];
/// The round in which a loop is first tried.
const FIRST_ALARM: u64 = 24;
/// What a step of a probe costs, in plain operations.
const STEP_COST: u64 = 32;
/// The least and the most steps that an attempt may take.
const MIN_STEPS: u64 = 400;
const MAX_STEPS: u64 = 400_000;

/// Inputs, as far as they are known ahead.
pub trait Feed {
    /// The word that the input gives next, and for how many reads it stays so.
    fn steady(&mut self, input: InputId) -> Option<Stretch>;

    /// Takes note of reads, fewer than [`Feed::steady`] has promised.
    fn consume(&mut self, input: InputId, count: u64);
}

/// What trying a loop has brought so far.
#[derive(Clone, Copy)]
struct Record {
    /// Indexes [`PERIODS`].
    period: usize,
    /// The effort that skips have saved and attempts have not yet used up.
    credit: u64,
    /// The machine's work after the latest attempt.
    tried_at: u64,
}

/// Decides when to try a skip, so that attempts cost a fraction of the time. Owns the loops' alarms.
pub struct Accelerator {
    records: Vec<Record>,
    /// A loop, and a round of it whose start is announced and never skipped.
    halt: Option<(u32, u64)>,
}

impl Accelerator {
    pub fn new(machine: &mut Machine) -> Self {
        machine.alarms.fill(FIRST_ALARM);
        let record = Record { period: 0, credit: 0, tried_at: machine.work };
        Self { records: vec![record; machine.alarms.len()], halt: None }
    }

    pub fn halt_at(&mut self, machine: &mut Machine, halt: Option<(u32, u64)>) {
        self.halt = halt;
        if let Some((index, _)) = halt {
            self.set_alarm(machine, index, FIRST_ALARM);
        }
    }

    /// As [`Machine::run`], but it skips what it can, and announces no head but the halt.
    pub fn run(&mut self, machine: &mut Machine, feed: &mut dyn Feed, fuel: u64) -> Event {
        match machine.run(fuel) {
            Event::Head(index) if self.halt != Some((index, machine.round(index))) => {
                self.attempt(machine, feed, index).unwrap_or(Event::Paused)
            }
            event => event,
        }
    }

    /// Runs or skips some way on from a head. Returns what the machine announced, if that ended it.
    pub fn attempt(
        &mut self,
        machine: &mut Machine,
        feed: &mut dyn Feed,
        index: u32,
    ) -> Option<Event> {
        let record = self.records[index as usize];
        let earned = (machine.work - record.tried_at) / 8 + record.credit;
        let steps = (earned / STEP_COST).clamp(MIN_STEPS, MAX_STEPS);
        let before = machine.work;
        let outcome =
            Probe::new(machine, feed, self.halt).run(index, PERIODS[record.period], steps);
        machine.work += outcome.steps * STEP_COST;
        let cost = machine.work - before;

        let record = &mut self.records[index as usize];
        let credit = record.credit.saturating_add(outcome.saved).saturating_sub(cost);
        record.credit = credit.min((4 * cost).max(record.credit).max(16 * MIN_STEPS * STEP_COST));
        record.tried_at = machine.work;
        if outcome.saved < cost && !outcome.left {
            let next = record.period + 1;
            let affordable = |period: &u64| *period <= machine.round(index) / 8;
            record.period = if PERIODS.get(next).is_some_and(affordable) { next } else { 0 };
        }
        let later = machine.round(index).max(FIRST_ALARM).saturating_mul(3) / 2;
        self.set_alarm(machine, index, if credit > 0 { 2 } else { later });
        outcome.event
    }

    fn set_alarm(&self, machine: &mut Machine, index: u32, round: u64) {
        let halt = self.halt.filter(|(halted, _)| *halted == index);
        machine.alarms[index as usize] = halt.map_or(round, |(_, halt)| round.min(halt));
    }
}
