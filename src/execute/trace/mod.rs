//! Runs a failure once more, to tell how it comes about.
//!
//! The run is followed step by step, except through the middle rounds of loops and, once the trace
//! is long, through calls that return before the failure. Those go at full speed.

pub mod data;
mod inputs;
mod names;
mod steps;

pub use names::number;

use self::inputs::Inputs;
use self::names::Names;
use self::steps::Narrator;
use super::accelerate::Accelerator;
use super::code::{Executable, OpKind, Pc};
use super::event::Event;
use super::machine::Machine;
use super::replay::SLICE;
use super::tape::Tape;
use crate::budget::Budget;
use crate::execute::{Access, Record, Span, Step, StepKind, Trace};
use crate::program::{BlockId, Expr, GoalId, GoalKind, PlaceId, Statement, VarId};

/// A loop that leads up to the failure is shown whole if it has no more rounds than this.
const FEW_ROUNDS: u64 = 8;
const FIRST_ROUNDS: u64 = 3;
const LAST_ROUNDS: u64 = 2;
/// Beyond this many steps told, or operations followed, only the way to the failure is told.
const MANY_STEPS: usize = 1000;
const MANY_OPERATIONS: u64 = 200_000;
/// How many of the calls that are active at the failure are told in any case.
const LAST_CALLS: usize = 16;
/// So much work takes a moment, and is done even if the time is up, so that a short trace is whole.
const FIRST_LOOK: u64 = 4 * SLICE;

/// Where a run ends: its active functions, outermost first.
#[derive(Debug)]
pub struct Destination(Vec<Station>);

#[derive(Debug)]
struct Station {
    pc: Pc,
    /// For each loop of the function, the round that it got to when it last ran.
    rounds: Box<[u64]>,
}

impl Destination {
    pub fn of(machine: &Machine) -> Self {
        let code = machine.code;
        let stations = machine.activations().map(|activation| {
            let first = code.functions[activation.function.index()].first_loop as usize;
            let count = code.program.function(activation.function).loops.len();
            let loops = code.loops[first..][..count].iter();
            let rounds = loops.map(|it| activation.get(it.counter).bits).collect();
            Station { pc: activation.pc, rounds }
        });
        let mut stations: Vec<_> = stations.collect();
        stations.reverse();
        Self(stations)
    }
}

pub fn record(code: &Executable, tape: &Tape, destination: &Destination, goal: GoalId) -> Trace {
    let mut machine = Machine::new(code);
    machine.memory.wish(&tape.addresses);
    machine.memory.forgotten = tape.forgotten;
    let visible_frames = u32::from(!code.program.function(code.program.start).hidden);
    let mut tracer = Tracer {
        accelerator: Accelerator::new(&mut machine),
        machine,
        inputs: Inputs::new(code, tape),
        narrator: Narrator { names: Names::new(&code.program), steps: Vec::new(), visible_frames },
        stations: &destination.0,
        arrived: 0,
        followed: 0,
        untold_calls: 0,
        empty_round: None,
        next_look: FIRST_LOOK,
        is_cut_short: false,
    };
    let is_endless = code.program.cycles.contains(goal);
    while tracer.follow().is_some() && !(is_endless && tracer.is_at_destination()) {}
    let record = Record {
        tape: tape.clone(),
        reads: tracer.inputs.used_bytes(),
        objects: tracer
            .machine
            .memory
            .ids()
            .map(|id| tracer.machine.memory.object(id).name)
            .collect(),
        access: last_access(&tracer.machine, goal),
    };
    Trace { record: Some(record.into()), ..tracer.finish(goal) }
}

/// What a machine that has just failed was about to access or to free, if the check was of that.
fn last_access(machine: &Machine, goal: GoalId) -> Option<Access> {
    let origin = machine.code.origins[machine.pc as usize];
    let block = &machine.code.block(origin).instructions;
    let mut earlier = block.iter().take(origin.index as usize + 2).rev().map(|it| &it.statement);
    earlier.find(|it| matches!(it, Statement::Check(_, own) if *own == goal))?;
    let access =
        earlier.take_while(|it| !matches!(it, Statement::Check(..))).find_map(|it| match it {
            Statement::Assign(_, Expr::Accessible { pointer, length, write }) => {
                Some((pointer, Some(length), *write))
            }
            Statement::Assign(_, Expr::Freeable(pointer)) => Some((pointer, None, true)),
            _ => None,
        });
    let (pointer, length, is_write) = access?;
    let pointer = machine.operand(origin.function, pointer);
    let length = length.map_or(0, |length| machine.operand(origin.function, length).bits);
    let object = machine.memory.object(pointer.object).name;
    Some(Access { span: Span { object, offset: pointer.bits, length }, is_write })
}

/// Its steps return `None` when the run has ended.
struct Tracer<'a> {
    machine: Machine<'a>,
    accelerator: Accelerator,
    inputs: Inputs<'a>,
    narrator: Narrator<'a>,
    stations: &'a [Station],
    /// How many of the calls in progress last until the failure.
    arrived: usize,
    followed: u64,
    /// How many such calls have been passed over in silence since the last step.
    untold_calls: u64,
    /// The loop, call depth and number of steps, just after a round has been told.
    empty_round: Option<(u32, usize, usize)>,
    /// The machine's work at which the budget is next looked at.
    next_look: u64,
    /// Whether the verification was over before the run.
    is_cut_short: bool,
}

impl Tracer<'_> {
    fn follow(&mut self) -> Option<()> {
        let code = self.machine.code;
        let pc = self.machine.pc;
        let op = self.machine.op();
        self.drop_empty_round();
        match op.kind {
            OpKind::Call => self.call(),
            OpKind::Return => self.leave(),
            OpKind::Head => self.step().and_then(|()| self.round(op.c)),
            _ => {
                self.step()?;
                let is_last = code.origins.get(pc as usize + 1) != Some(&code.origins[pc as usize]);
                if is_last && self.tells() {
                    self.narrator.instruction(&self.machine, pc);
                }
                Some(())
            }
        }
    }

    fn is_at_destination(&self) -> bool {
        let pc = self.machine.pc;
        self.arrived + 1 == self.stations.len()
            && self.stations[self.arrived].pc == pc
            && self.final_rounds(self.machine.code.origins[pc as usize].block, None).is_some()
    }

    fn is_hidden(&self) -> bool {
        self.machine.code.program.function(self.machine.function()).hidden
    }

    fn tells(&self) -> bool {
        !self.is_hidden() && self.untold_calls == 0
    }

    fn is_long(&self) -> bool {
        self.narrator.steps.len() > MANY_STEPS || self.followed > MANY_OPERATIONS
    }

    fn step(&mut self) -> Option<()> {
        self.look_at_budget()?;
        self.followed += 1;
        let before = self.machine.steps;
        while self.machine.steps == before {
            let event = self.machine.run(1);
            self.answer(event)?;
        }
        Some(())
    }

    /// Ends the trace if the verification is over. Even a few steps take long if they copy much.
    fn look_at_budget(&mut self) -> Option<()> {
        if self.machine.work >= self.next_look {
            self.next_look = self.machine.work + SLICE;
            self.is_cut_short = Budget::UNLIMITED.spent();
        }
        (!self.is_cut_short).then_some(())
    }

    fn answer(&mut self, event: Event) -> Option<()> {
        match event {
            Event::Input(input, _) => self.inputs.give(&mut self.machine, input),
            Event::Pick(id) | Event::Split(id, _) => self.inputs.settle(&mut self.machine, id),
            Event::End(_) => return None,
            _ => {}
        }
        Some(())
    }

    /// Runs until the activation at `depth` comes to one of `targets`, or to the halt.
    fn hurry(&mut self, depth: usize, targets: &[Pc], halt: Option<(u32, u64)>) -> Option<()> {
        self.accelerator.halt_at(&mut self.machine, halt);
        targets.iter().for_each(|pc| self.machine.visited[*pc as usize] = false);
        loop {
            self.look_at_budget()?;
            match self.accelerator.run(&mut self.machine, &mut self.inputs, SLICE) {
                Event::Visited | Event::Head(_) if self.machine.frames.len() == depth => break,
                Event::Visited => self.machine.visited[self.machine.pc as usize] = false,
                event => self.answer(event)?,
            }
        }
        targets.iter().for_each(|pc| self.machine.visited[*pc as usize] = true);
        Some(())
    }

    /// The final rounds of the running function's loops, if it is active at the failure and the
    /// loops around `block`, but for `except`, are in their final rounds.
    fn final_rounds(&self, block: BlockId, except: Option<u32>) -> Option<&[u64]> {
        let code = self.machine.code;
        let id = self.machine.function();
        let function = code.program.function(id);
        let first = code.functions[id.index()].first_loop;
        let station = self.stations.get(self.arrived)?;
        let innermost = function.loop_of[block.index()];
        let mut around = std::iter::successors(innermost, |it| function.loops[it.index()].parent);
        let is_final = |index, round| except == Some(index) || self.machine.round(index) == round;
        (self.machine.frames.len() == self.arrived
            && around.all(|it| is_final(first + it.0, station.rounds[it.index()])))
        .then_some(&station.rounds)
    }

    fn call(&mut self) -> Option<()> {
        let code = self.machine.code;
        let pc = self.machine.pc;
        let depth = self.machine.frames.len();
        let place = code.instruction(pc)?.place;
        let lasts = self.final_rounds(code.origins[pc as usize].block, None).is_some()
            && self.stations[depth].pc == pc;
        let from_hidden = self.is_hidden();
        self.step()?;
        if lasts {
            self.arrived += 1;
            self.pass_or_resume(place);
        }
        let callee = code.program.function(self.machine.function());
        if self.tells() {
            self.narrator.call(&self.machine, if from_hidden { callee.place } else { place });
        }
        self.narrator.visible_frames += u32::from(!callee.hidden);
        if !lasts && self.is_long() {
            if self.tells() {
                self.fold(callee.place, format!("the steps of {}", callee.name), &[]);
            }
            self.narrator.visible_frames -= u32::from(!callee.hidden);
            self.hurry(depth, &[pc + 1], None)?;
            self.tell_results(pc);
        }
        Some(())
    }

    /// Keeps silent in the middle of a deep recursion that leads to the failure.
    fn pass_or_resume(&mut self, place: PlaceId) {
        if self.is_long() && self.arrived + LAST_CALLS < self.stations.len() {
            self.untold_calls += 1;
        } else if self.untold_calls > 0 {
            let calls = count(std::mem::take(&mut self.untold_calls), "more nested call");
            self.fold(place, calls, &[]);
        }
    }

    fn leave(&mut self) -> Option<()> {
        let call = self.machine.frames.last()?.pc;
        if self.tells() {
            self.narrator.leave(&self.machine);
        }
        self.narrator.visible_frames -= u32::from(!self.is_hidden());
        self.step()?;
        self.tell_results(call);
        Some(())
    }

    fn tell_results(&mut self, call: Pc) {
        if self.tells() {
            self.narrator.instruction(&self.machine, call);
        }
    }

    /// A round of the loop has just started.
    fn round(&mut self, index: u32) -> Option<()> {
        let code = self.machine.code;
        let depth = self.machine.frames.len();
        let the_loop = code.loop_at(index);
        let round = self.machine.round(index);
        let rounds = self.final_rounds(the_loop.header, Some(index));
        let last = rounds.map(|rounds| rounds[code.loops[index as usize].id.index()]);
        let is_told = match last {
            Some(last) if last.saturating_sub(round) < LAST_ROUNDS => true,
            _ if self.is_long() => false,
            Some(last) if last <= FEW_ROUNDS => true,
            _ => round <= FIRST_ROUNDS,
        };
        if !is_told {
            let halt = last.map(|last| (index, last + 1 - LAST_ROUNDS));
            self.hurry(depth, &self.exits(index), halt)?;
            self.tell_folded_rounds(index, round);
        }
        if self.tells() && code.loop_holds(index, self.machine.pc) {
            let text = format!("round {}", self.machine.round(index));
            self.narrator.tell(StepKind::Round, the_loop.place, text, Vec::new());
            self.empty_round = Some((index, depth, self.narrator.steps.len()));
        }
        Some(())
    }

    /// Takes back the telling of a round that only tested the loop's condition.
    fn drop_empty_round(&mut self) {
        if let Some((index, depth, steps)) = self.empty_round
            && self.machine.frames.len() == depth
            && !self.machine.code.loop_holds(index, self.machine.pc)
        {
            self.empty_round = None;
            if self.narrator.steps.len() == steps {
                self.narrator.steps.pop();
            }
        }
    }

    fn exits(&self, index: u32) -> Vec<Pc> {
        let code = self.machine.code;
        let id = self.machine.function();
        let the_loop = code.loop_at(index);
        let edges = (the_loop.header.0..the_loop.end.0).map(BlockId).flat_map(|from| {
            let block = &code.program.function(id).blocks[from.index()];
            block.terminator.successors().map(move |to| (from, to))
        });
        let leaving = edges.filter(|(_, to)| !the_loop.contains(*to));
        leaving.map(|(from, to)| code.functions[id.index()].target(from, to)).collect()
    }

    fn tell_folded_rounds(&mut self, index: u32, first: u64) {
        let code = self.machine.code;
        let function = code.program.function(self.machine.function());
        let the_loop = code.loop_at(index);
        let header = &function.blocks[the_loop.header.index()];
        let tests_first = the_loop.end.0 > the_loop.header.0 + 1
            && header.terminator.successors().any(|to| !the_loop.contains(to));
        let ran_last = !tests_first && !code.loop_holds(index, self.machine.pc);
        let rounds = self.machine.round(index).wrapping_sub(first).wrapping_add(ran_last.into());
        if rounds > 0 && self.tells() {
            // Any other variable may hold what an earlier activation left there.
            let live = &function.live[the_loop.header.index()];
            let vars = the_loop.assigned.iter().copied().filter(|var| live.contains(var.index()));
            let noun = if first == 1 { "round" } else { "more round" };
            self.fold(the_loop.place, count(rounds, noun), &vars.collect::<Vec<_>>());
        }
    }

    fn fold(&mut self, place: PlaceId, text: String, vars: &[VarId]) {
        let values = self.narrator.variables(&self.machine, self.machine.function(), vars);
        self.narrator.tell(StepKind::Folded, place, text, values);
    }

    fn finish(mut self, goal: GoalId) -> Trace {
        let goal = &self.machine.code.program.goals[goal.index()];
        let text = match goal.kind {
            GoalKind::Property { check, .. } => Step::failure_text(check, &goal.description),
            GoalKind::Gap | GoalKind::OutOfScope => format!("not modelled: {}", goal.description),
        };
        self.narrator.tell(StepKind::Failure, goal.place, text, Vec::new());
        let mut trace = Trace { steps: self.narrator.steps, ..Trace::default() };
        self.inputs.report(&mut self.narrator.names, &mut trace);
        if self.is_cut_short {
            trace
                .caveats
                .push("there was no time to list the rest of the run and its inputs".into());
        }
        if self.machine.memory.addresses.used {
            trace.caveats.push("the run uses the addresses at which objects lie".into());
        }
        if self.machine.memory.strayed {
            trace.caveats.push("the run accesses memory outside the bounds of an object".into());
        }
        trace
    }
}

fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
