//! Shape analysis: proves programs that build lists and trees of any size.
//!
//! It is an abstract interpretation in the manner of Forester (Habermehl et al., *Forest Automata for
//! Verification of Heap Manipulation*, CAV 2011). The blocks that variables point to are known one by one.
//! The rest of the heap hangs from them in trees, which automata describe. With [`Precision::zones`] it is
//! the *value analysis*, which lists the states of a state machine with a range for each number.
//!
//! # Why it is sound
//!
//! A state stands for a set of the program's states, and the first covers the start. A statement turns a
//! state into states that cover all that it can lead to, or else ends the analysis without a result. At a
//! loop's head a state is made coarser and joined to those seen there, and whatever grows is run again.
//! Once nothing grows, every run is covered. A goal is proved if no state could fail a check of it.
//!
//! A run that never ends passes loop heads for ever, and a block that is lost stays lost. So where such a
//! loss counts, it is enough to look for it there.
//!
//! [`Precision`] decides only which states are kept apart, so any is sound. A failure here may be one
//! that no run has, so it only gives a guess at a failing run.

mod abstraction;
mod agenda;
mod fold;
mod history;
mod integers;
mod memory;
mod numbers;
mod path;
mod shifts;
mod state;
mod summary;
mod unfold;
mod zones;

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use self::abstraction::{Abstraction, Keepers, Outline};
use self::agenda::Agenda;
use self::history::History;
use self::path::{Arrival, Path};
use self::state::{Cell, Class, Frame, Halt, Object, State, Step, Target, Value};
use super::proof::{Method, Proof};
use crate::budget::Budget;
use crate::execute::scalar::Width;
use crate::options::Check;
use crate::program::{Global, GlobalKind, GoalId, GoalKind, Initial, Program, Script};

const NO_FORMULA: &str = "llkind's abstract interpreter covered every run; no formula records that";

/// A heap that keeps more blocks outside summaries is not tree-like, and is likely to grow for ever.
const MAX_BLOCKS: usize = 48;
/// How many variables, cells and templates the states may have together. Each takes some 50 bytes.
const MAX_WEIGHT: usize = 4 << 20;
/// How many blocks are run between two looks at the clock.
const STRIDE: usize = 64;

/// Which states are kept apart.
#[derive(Clone, Copy, Debug)]
pub struct Precision {
    /// Integers stay exact up to this magnitude, and if the program mentions them.
    pub exact_to: u64,
    /// The lengths of lists, and the heights of trees, stay exact below this.
    pub height: u32,
    /// Whether it is remembered which constants occur further on in a list or a tree.
    pub colours: bool,
    /// Whether `prev` comes before `next` in a node, or `parent` before the children.
    pub last_link_leads: bool,
    /// Whether states stay apart that the program's tests can tell apart, as a state machine needs.
    pub zones: bool,
}

pub enum Progress {
    Paused,
    /// With a proof of each goal that is not suspected.
    Complete(Vec<Proof>),
    GaveUp(&'static str),
}

pub struct Analysis<'p> {
    program: &'p Program,
    constants: Vec<Option<Vec<Cell>>>,
    abstraction: Abstraction,
    /// The states at loop heads, by outline.
    known: FxHashMap<Outline, usize>,
    heads: Vec<State>,
    agenda: Agenda,
    /// The states between loop heads that are yet to be run.
    forks: Vec<State>,
    suspects: FxHashSet<GoalId>,
    /// Ways to a failure that nobody has taken yet.
    failures: Vec<History>,
    weight: usize,
    obstacle: Option<&'static str>,
}

impl<'p> Analysis<'p> {
    pub fn new(program: &'p Program, precision: Precision) -> Self {
        let mut start = State {
            frames: vec![Frame::new(program, program.start)],
            objects: Vec::new(),
            summaries: Vec::new(),
            numbers: Default::default(),
            shifts: Default::default(),
            has_garbage: false,
            history: Default::default(),
        };
        let mut constants = Vec::new();
        for global in &program.globals {
            let mut object = initial_object(program, global);
            let is_constant = global.kind != GlobalKind::Variable;
            constants.push(is_constant.then(|| std::mem::take(&mut object.cells)));
            start.add_object(object);
        }
        Self {
            program,
            constants,
            abstraction: Abstraction::new(program, precision),
            known: FxHashMap::default(),
            heads: Vec::new(),
            agenda: Agenda::default(),
            forks: vec![start],
            suspects: FxHashSet::default(),
            failures: Vec::new(),
            weight: 0,
            obstacle: None,
        }
    }

    /// Whether it has become clear that this analysis will not prove the goal.
    pub fn suspects(&self, goal: GoalId) -> bool {
        self.suspects.contains(&goal)
    }

    /// Guesses at failing runs, for the first few failures since the last call.
    pub fn take_failures(&mut self) -> Vec<Script> {
        self.failures.drain(..).map(|history| history.script()).collect()
    }

    pub fn count_states(&self) -> usize {
        self.heads.len()
    }

    /// How often it has run a state on from a loop's head.
    pub fn count_rounds(&self) -> u32 {
        self.agenda.rounds
    }

    /// Goes on from where it has paused.
    pub fn advance(&mut self, budget: Budget) -> Progress {
        while self.obstacle.is_none() && !budget.spent() {
            let next = self.forks.pop();
            let next = next.or_else(|| self.agenda.take().map(|head| self.heads[head].clone()));
            let Some(state) = next else { return Progress::Complete(self.proofs()) };
            if let Err(Halt::Unsupported(obstacle)) = self.follow(state) {
                self.obstacle = Some(obstacle);
            }
        }
        self.obstacle.map_or(Progress::Paused, Progress::GaveUp)
    }

    fn follow(&mut self, state: State) -> Step {
        let mut path = Path {
            program: self.program,
            precision: self.abstraction.precision,
            constants: &self.constants,
            state,
            forks: &mut self.forks,
            suspects: &mut self.suspects,
            failures: &mut self.failures,
        };
        for _ in 0..STRIDE {
            if let Arrival::LoopHead = path.advance()? {
                let state = path.state;
                return self.arrive(state);
            }
        }
        path.forks.push(path.state);
        Ok(())
    }

    fn arrive(&mut self, mut state: State) -> Step {
        let program = self.program;
        self.abstraction.forget_dead_variables(program, &mut state);
        if program.tracks_memory && !state.keeps_all_blocks(Keepers::MemoryAndVariables)? {
            self.suspects.extend(program.goal_ids().filter(|goal| is_leak(program, *goal)));
        }
        let state = self.abstraction.apply(state)?;
        if state.objects.iter().filter(|object| object.is_on_heap()).count() > MAX_BLOCKS {
            return Err(Halt::Unsupported("a heap that is not tree-like"));
        }
        match self.known.entry(self.abstraction.outline(&state)) {
            Entry::Occupied(entry) => {
                let head = *entry.get();
                if self.abstraction.join(
                    &mut self.heads[head],
                    &state,
                    self.agenda.growths(head),
                )? {
                    self.heads[head].history = state.history;
                    self.agenda.note_growth(head);
                }
            }
            Entry::Vacant(entry) => {
                self.weight += weight(&state);
                entry.insert(self.heads.len());
                self.agenda.add(&state, self.abstraction.precision);
                self.heads.push(state);
            }
        }
        if self.weight > MAX_WEIGHT { Err(Halt::Unsupported("too many states")) } else { Ok(()) }
    }

    fn proofs(&self) -> Vec<Proof> {
        let program = self.program;
        // That a loop ends is a goal too, but one without a check.
        let is_covered = |goal| {
            !program.cycles.contains(goal)
                && (!program.is_checked_in_endless_runs(goal) || is_leak(program, goal))
        };
        let proof = |goal| Proof {
            goal,
            method: if self.abstraction.precision.zones { Method::Values } else { Method::Shapes },
            obligations: Vec::new(),
            trusted: Some(NO_FORMULA),
        };
        program.goal_ids().filter(|it| is_covered(*it) && !self.suspects(*it)).map(proof).collect()
    }
}

fn is_leak(program: &Program, goal: GoalId) -> bool {
    matches!(program.goals[goal.index()].kind, GoalKind::Property { check: Check::Leak, .. })
}

fn weight(state: &State) -> usize {
    let variables = state.frames.iter().map(|frame| frame.variables.len());
    let templates = state.summaries.iter().flat_map(|summary| &summary.templates);
    let objects = state.objects.iter().map(|object| 1 + object.cells.len());
    variables.chain(objects).chain(templates.map(|it| 4 + 2 * it.label.object.cells.len())).sum()
}

fn initial_object(program: &Program, global: &Global) -> Object {
    let word = Width::new(program.target.pointer_bits);
    // One that fills half the address space or more is known only in part.
    let size = global.size.min(word.sign_bit() - 1) as i64;
    let mut cells = Vec::new();
    let mut end = 0;
    let gap = |from: i64, to: i64| {
        let value = if global.zeroed && from < to { Value::Int(0) } else { Value::Unknown };
        Cell { offset: from, size: to - from, value }
    };
    for (offset, initial) in &global.contents {
        let offset = *offset as i64;
        cells.push(gap(end, offset));
        let (size, value) = match initial {
            Initial::Int(bits) => (
                i64::from(bits.width() / 8),
                path::constant(bits).map_or(Value::Unknown, Value::Int),
            ),
            Initial::Address(to, at) => {
                (word.bytes() as i64, Value::Address(Target::Object(to.0), word.signed(*at as u64)))
            }
        };
        cells.push(Cell { offset, size, value });
        end = offset + size;
    }
    cells.push(gap(end, size));
    let may_be_larger = size as u64 != global.size;
    let mut object =
        Object { class: Class::Global, size, may_be_larger, align: global.align.max(1), cells };
    object.tidy();
    object
}
