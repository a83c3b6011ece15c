//! Records the values of slots at cuts, over varied runs. Every row is a state of a real run.

mod paths;
mod table;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use self::paths::Paths;
pub use self::table::{Row, Table};
use super::search::{Choices, Corpus, Spread, Statistics};
use crate::budget::Budget;
use crate::execute::accelerate::Accelerator;
use crate::execute::code::Executable;
use crate::execute::event::Event;
use crate::execute::machine::Machine;
use crate::execute::scalar::Width;
use crate::execute::value::{ObjectId, Value};
use crate::program::ObjectName;
use crate::program::{Cut, Point, Slot, Type};

/// The effort that a run may take, in operations. One in sixteen gets sixteen times as much.
const RUN_EFFORT: u64 = 20_000;
/// What all runs may take on average.
const MEAN_EFFORT: u64 = 6_000;
/// The rounds of a loop that are all recorded. Later ones are recorded ever more rarely.
const EARLY_ROUNDS: u64 = 24;
/// How many rounds are recorded after a skip, as that is where a phase ends.
const ROUNDS_AFTER_SKIP: u64 = 4;
const MAX_DEPTH: usize = 150;
const MAX_TABLES: usize = 400;
/// Sampling stops early when so many runs in a row bring nothing new.
const IDLE_RUNS: u32 = 150;

/// Chooses the slots to record at a cut. They must fit 64 bits.
pub type SlotChooser<'c> = dyn FnMut(&Cut) -> Vec<Slot> + 'c;

pub struct Sampler<'a> {
    machine: Machine<'a>,
    accelerator: Accelerator,
    statistics: Statistics,
    corpus: Corpus,
    choices: Choices,
    random: Rng,
    runs: u32,
    paths: Paths,
    tables: Vec<Table>,
    table_at: FxHashMap<(usize, Point), usize>,
    /// The loops and recursive activations that this run has entered, by their depth in calls.
    entered: FxHashMap<(usize, Option<u32>), Entry>,
    has_news: bool,
}

/// A loop or an activation, since it was entered.
struct Entry {
    table: usize,
    /// By column, for those of [`Slot::Initial`].
    initial: Vec<Option<u64>>,
    /// The round before which all are recorded, and that in which to try a skip.
    dense_until: u64,
    next_skip: u64,
}

impl<'a> Sampler<'a> {
    pub fn new(code: &'a Executable) -> Self {
        let mut machine = Machine::new(code);
        let accelerator = Accelerator::new(&mut machine);
        machine.alarms.fill(0);
        machine.watches_calls = true;
        Self {
            machine,
            accelerator,
            statistics: Statistics::new(code),
            corpus: Corpus::default(),
            choices: Choices::new(0, &Spread::MODEST, None),
            random: Rng::with_seed(0),
            runs: 0,
            paths: Paths::default(),
            tables: Vec::new(),
            table_at: FxHashMap::default(),
            entered: FxHashMap::default(),
            has_news: false,
        }
    }

    pub fn tables(&self) -> &[Table] {
        &self.tables
    }

    /// The program's integer constants, in ascending order.
    pub fn constants(&self) -> &[i64] {
        self.statistics.dictionary.integers()
    }

    /// Adds the states of more runs, at most this many.
    pub fn collect(&mut self, choose: &mut SlotChooser, runs: u32, budget: Budget) {
        let mut idle = 0;
        let limit = self.machine.work + u64::from(runs) * MEAN_EFFORT;
        for _ in 0..runs {
            self.run(choose);
            idle = if std::mem::take(&mut self.has_news) { 0 } else { idle + 1 };
            let is_only_run = !self.choices.has_chosen() && self.runs >= 8;
            let is_idle = idle == IDLE_RUNS || (is_only_run && idle > 0);
            if is_idle || self.machine.work > limit || budget.spent() {
                break;
            }
        }
    }

    fn run(&mut self, choose: &mut SlotChooser) {
        self.runs += 1;
        let guide = self.corpus.mutation(self.machine.code, &self.statistics, &mut self.random);
        let guide = guide.map(|(guide, _)| guide).filter(|_| self.random.bool());
        let spreads = if self.runs.is_multiple_of(4) { &Spread::ALL[..] } else { &Spread::MODEST };
        self.machine.restart();
        guide.iter().for_each(|guide| guide.prepare(&mut self.machine));
        self.choices = Choices::new(self.random.u64(..), spreads, guide);
        self.machine.wrapped = Some(false);
        self.entered.clear();
        let started = self.machine.work;
        let limit = started + RUN_EFFORT * if self.runs % 16 == 1 { 16 } else { 1 };
        while self.machine.work < limit && self.machine.frames.len() <= MAX_DEPTH {
            let event = self.machine.run(limit - self.machine.work);
            let event = match self.choices.answer(&mut self.machine, &mut self.statistics, event) {
                Some(Event::Head(index)) => self.start_round(index, choose),
                other => other,
            };
            match event {
                Some(Event::Entered) => self.enter(None, choose),
                Some(Event::Leaving) => self.record(None),
                Some(Event::End(_)) => {
                    self.choices.blame(&self.machine, &mut self.statistics);
                    break;
                }
                _ => {}
            }
        }
        self.corpus.offer(&self.machine, &self.choices, self.machine.work - started);
    }

    fn start_round(&mut self, index: u32, choose: &mut SlotChooser) -> Option<Event> {
        let depth = self.machine.frames.len();
        let round = self.machine.round(index);
        self.machine.work += 8;
        if round == 1 {
            self.enter(Some(index), choose);
        }
        let entry = self.entered.get(&(depth, Some(index)))?;
        let is_due = round >= entry.next_skip;
        if round <= entry.dense_until || self.random.u64(..round.max(1)) < EARLY_ROUNDS / 2 {
            self.record(Some(index));
        }
        if is_due { self.skip(index) } else { None }
    }

    fn skip(&mut self, index: u32) -> Option<Event> {
        let code = self.machine.code;
        let depth = self.machine.frames.len();
        let head = self.machine.pc;
        let before = self.machine.round(index);
        let event = self.accelerator.attempt(&mut self.machine, &mut self.choices, index);
        self.machine.alarms[index as usize] = 0;
        // Loops inside may have been entered unseen.
        self.entered.retain(|(at, inner), _| {
            *at < depth || (*at == depth && inner.is_none_or(|it| code.loop_holds(it, head)))
        });
        let round = self.machine.round(index);
        if let Some(entry) = self.entered.get_mut(&(depth, Some(index))) {
            let has_skipped = round.wrapping_sub(before) > EARLY_ROUNDS;
            entry.dense_until = round.saturating_add(ROUNDS_AFTER_SKIP);
            let pause = if has_skipped { 2 * ROUNDS_AFTER_SKIP } else { round.min(1000) };
            entry.next_skip = round.saturating_add(pause);
        }
        event
    }

    /// Takes the initial values of a loop, or else of the activation that has just started.
    fn enter(&mut self, index: Option<u32>, choose: &mut SlotChooser) {
        if index.is_none()
            && let Some(table) = self.table(Point::Entry, choose)
        {
            let values = self.read_row(table, &[], false);
            self.add_row(table, values, true);
        }
        let loops = &self.machine.code.loops;
        let point = index.map_or(Point::Exit, |index| Point::Head(loops[index as usize].id));
        let key = (self.machine.frames.len(), index);
        self.entered.remove(&key);
        if let Some(table) = self.table(point, choose) {
            let initial = self.read_row(table, &[], true);
            let dense_until = EARLY_ROUNDS;
            let next_skip = 3 * EARLY_ROUNDS;
            self.entered.insert(key, Entry { table, initial, dense_until, next_skip });
        }
    }

    fn record(&mut self, index: Option<u32>) {
        let key = (self.machine.frames.len(), index);
        let Some(entry) = self.entered.remove(&key) else { return };
        let values = self.read_row(entry.table, &entry.initial, false);
        self.add_row(entry.table, values, index.is_some_and(|it| self.machine.round(it) == 1));
        self.entered.insert(key, entry);
    }

    fn add_row(&mut self, table: usize, values: Vec<Option<u64>>, is_first: bool) {
        self.machine.work += 16 + 8 * values.len() as u64;
        let wrapped = self.machine.wrapped == Some(true);
        self.has_news |= self.tables[table].add(values, is_first, wrapped, &mut self.random);
    }

    fn table(&mut self, point: Point, choose: &mut SlotChooser) -> Option<usize> {
        let path = self.paths.locate(&self.machine);
        let known = self.table_at.get(&(path, point)).copied();
        if known.is_some() || self.tables.len() == MAX_TABLES {
            return known;
        }
        let cut = Cut { path: self.paths.get(path).clone(), point };
        self.table_at.insert((path, point), self.tables.len());
        self.tables.push(Table::new(choose(&cut), cut, &self.machine.code.program));
        Some(self.tables.len() - 1)
    }

    /// The columns' values. When `entering`, those of the initial ones, and else of all.
    fn read_row(
        &mut self,
        table: usize,
        initial: &[Option<u64>],
        entering: bool,
    ) -> Vec<Option<u64>> {
        self.paths.locate(&self.machine);
        let slots = self.tables[table].slots.clone();
        let read = |(column, slot): (usize, &Slot)| match (slot, entering) {
            (Slot::Initial(slot), true) => Some(self.read(slot)?.bits),
            (Slot::Initial(_), false) => *initial.get(column)?,
            (_, true) => None,
            (_, false) => Some(self.read(slot)?.bits),
        };
        slots.iter().enumerate().map(read).collect()
    }

    fn read(&mut self, slot: &Slot) -> Option<Value> {
        let machine = &self.machine;
        let code = self.machine.code;
        let value = match slot {
            Slot::Var { frame, var } => {
                let outward = machine.frames.len() - self.paths.depth_of(*frame)?;
                let activation = machine.activations().nth(outward)?;
                activation.get(code.functions[activation.function.index()].variables[var.index()])
            }
            Slot::Global(id) => Value::pointer(ObjectId::of_global(*id), 0),
            Slot::Cell { base, offset, ty } => {
                let base = self.read(base)?;
                let offset = offset.wrapping_add_unsigned(base.bits);
                self.load(Value::address(base.object, offset, code.program.target), *ty)?
            }
            Slot::Size(pointer) => {
                let object = self.read(pointer)?.object;
                Value::int(self.machine.memory.size(object))
            }
            Slot::Result(index) => {
                let results = &code.program.function(machine.function()).results;
                let limbs = |ty: &Type| code.program.target.bits(*ty).div_ceil(64) as usize;
                let before: usize = results[..*index as usize].iter().map(limbs).sum();
                machine.get(code.returns[machine.op().c as usize][before])
            }
            Slot::Initial(_) => return None,
        };
        if self.machine.symbols.settle(value).is_open() {
            self.choices.fix(&mut self.machine, &self.statistics, value.symbol);
        }
        Some(self.machine.symbols.settle(value))
    }

    fn load(&mut self, at: Value, ty: Type) -> Option<Value> {
        let machine = &mut self.machine;
        let width = Width::new(machine.code.program.target.bits(ty));
        if let ObjectName::Global(global) = machine.memory.object(at.object).name
            && let Some(&(register, held)) = machine.code.cells.get(&(global, at.bits as i64))
        {
            return (held == ty).then(|| machine.get(register));
        }
        if !machine.memory.accessible(at, width.bytes() as u64, false) {
            return None;
        }
        machine.memory.load(at, width, ty == Type::Pointer, &mut machine.symbols).ok()
    }
}
