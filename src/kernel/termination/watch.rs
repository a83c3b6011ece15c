//! Runs a tape from one cut to the next, without skipping rounds, and reads the state there.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use crate::budget::Budget;
use crate::execute::code::Executable;
use crate::execute::event::{End, Event};
use crate::execute::machine::Machine;
use crate::execute::replay::{Failure, SLICE};
use crate::execute::scalar::Width;
use crate::execute::tape::{Cursor, Tape};
use crate::execute::value::{ObjectId, Value};
use crate::kernel::invariants::fact::{Fact, Polynomial, Quantity};
use crate::program::{
    CallPath, Cut, FunctionId, GoalId, InputId, InputKind, ObjectName, Point, Slot, Type,
};

/// What one round of a recurrent set may take, in operations.
const ROUND_EFFORT: u64 = 1 << 22;

pub struct Watch<'a> {
    pub machine: Machine<'a>,
    tape: &'a Tape,
    cursor: Cursor,
    /// How many times the run has come to a cut.
    pub arrivals: u64,
    /// How many inputs it has read, and the latest.
    pub reads: u64,
    latest_input: Option<InputId>,
    /// For each recursive function, how many of its calls are active.
    active: Vec<u64>,
    next_look: u64,
}

/// The start of a round, or of an activation of a recursive function.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub function: FunctionId,
    pub point: Point,
    /// In calls.
    pub depth: usize,
    /// From 1. For a function, the number of its active calls.
    pub round: u64,
}

pub enum Stop {
    At(Arrival),
    /// A recursive function is about to return.
    Leaving(FunctionId),
    End(End),
    Paused,
}

impl<'a> Watch<'a> {
    pub fn new(code: &'a Executable, tape: &'a Tape) -> Self {
        let mut machine = Machine::new(code);
        machine.memory.wish(&tape.addresses);
        machine.alarms.fill(0);
        machine.watches_calls = true;
        Self {
            machine,
            tape,
            cursor: Cursor::new(tape),
            arrivals: 0,
            reads: 0,
            latest_input: None,
            active: vec![0; code.functions.len()],
            next_look: SLICE,
        }
    }

    /// Pauses once the machine's work comes to `limit`, or the verification is over.
    pub fn advance(&mut self, limit: u64) -> Stop {
        let code = self.machine.code;
        while self.machine.work < limit {
            if self.machine.work >= self.next_look {
                self.next_look = self.machine.work + SLICE;
                if Budget::UNLIMITED.spent() {
                    break;
                }
            }
            let event = self.machine.run(SLICE.min(limit - self.machine.work));
            let function = self.machine.function();
            match event {
                Event::Input(input, _) => self.give(input),
                Event::Pick(id) | Event::Split(id, _) => self.tape.settle(&mut self.machine, id),
                Event::Head(index) => {
                    let point = Point::Head(code.loops[index as usize].id);
                    return self.arrive(point, self.machine.round(index));
                }
                Event::Entered => {
                    self.active[function.index()] += 1;
                    return self.arrive(Point::Entry, self.active[function.index()]);
                }
                Event::Leaving => {
                    self.active[function.index()] -= 1;
                    return Stop::Leaving(function);
                }
                Event::End(end) => return Stop::End(end),
                Event::Paused | Event::Visited => {}
            }
        }
        Stop::Paused
    }

    fn give(&mut self, input: InputId) {
        self.machine.give(self.cursor.next(self.tape, input));
        let kind = self.machine.code.program.inputs[input.index()].kind;
        if !matches!(kind, InputKind::Uninitialised | InputKind::Ghost) {
            self.reads += 1;
            self.latest_input = Some(input);
        }
    }

    fn arrive(&mut self, point: Point, round: u64) -> Stop {
        self.arrivals += 1;
        let function = self.machine.function();
        Stop::At(Arrival { function, point, depth: self.machine.frames.len(), round })
    }

    /// Runs on to the arrival with this number, which an earlier run of the tape has made.
    pub fn advance_to(&mut self, number: u64) -> Option<Arrival> {
        loop {
            match self.advance(u64::MAX) {
                Stop::At(arrival) if self.arrivals >= number => return Some(arrival),
                Stop::End(_) | Stop::Paused => return None,
                _ => {}
            }
        }
    }

    /// Runs on from `start`, where it is, to the next round or the next deeper call.
    pub fn go_round(&mut self, start: Arrival) -> Option<Arrival> {
        let limit = self.machine.work + ROUND_EFFORT;
        loop {
            match self.advance(limit) {
                Stop::At(next)
                    if (next.function, next.point) == (start.function, start.point)
                        && (next.depth == start.depth || next.point == Point::Entry) =>
                {
                    return Some(next).filter(|next| next.round == start.round + 1);
                }
                Stop::End(_) | Stop::Paused => return None,
                _ => {}
            }
        }
    }

    /// The run so far, as one that goes on for ever from here.
    pub fn failure(&self, goal: GoalId) -> Failure {
        Failure::new(goal, self.tape.clone(), &self.machine)
    }

    /// The latest input, if more than `reads` have been read.
    pub fn input_since(&self, reads: u64) -> Option<InputId> {
        self.latest_input.filter(|_| self.reads > reads)
    }

    /// What the input gives next.
    pub fn next_word(&self, input: InputId) -> u64 {
        self.cursor.peek(self.tape, input).word
    }

    /// The loops and the recursive functions that are running, outermost first, each with its depth.
    pub fn active_cycles(&self) -> Vec<(FunctionId, Point, usize)> {
        let code = self.machine.code;
        let mut cycles = Vec::new();
        for (outward, activation) in self.machine.activations().enumerate() {
            let depth = self.machine.frames.len() - outward;
            let function = code.program.function(activation.function);
            let innermost = function.loop_of[code.origins[activation.pc as usize].block.index()];
            let loops = std::iter::successors(innermost, |it| function.loops[it.index()].parent);
            cycles.extend(loops.map(|id| (activation.function, Point::Head(id), depth)));
            if function.recursive {
                cycles.push((activation.function, Point::Entry, depth));
            }
        }
        cycles.reverse();
        cycles
    }

    /// The cut of the running function. As in the encoder, a recursive call leads back to the path of
    /// its function's outermost call.
    pub fn cut(&self, point: Point) -> Cut {
        let code = self.machine.code;
        let mut calls = Vec::new();
        for frame in &self.machine.frames {
            let call = &code.calls[code.ops[frame.pc as usize].c as usize];
            match calls.iter().position(|(_, callee)| *callee == call.callee) {
                Some(outermost) => calls.truncate(outermost + 1),
                None => calls.push((call.site, call.callee)),
            }
        }
        let enter = |path: CallPath, (site, callee)| path.call(site, callee);
        Cut { path: calls.into_iter().fold(CallPath::default(), enter), point }
    }

    /// Whether a fact holds at the point that the run has just come to. `None` if it speaks of more than
    /// the live variables of the running function and the memory that they and the globals lead to.
    pub fn holds(&self, point: Point, fact: &Fact) -> Option<bool> {
        let each = |facts: &[Fact]| -> Option<Vec<bool>> {
            facts.iter().map(|fact| self.holds(point, fact)).collect()
        };
        Some(match fact {
            Fact::Zero(p) => self.value(point, p)?.is_zero(),
            Fact::NonNegative(p) => !self.value(point, p)?.is_negative(),
            Fact::Multiple(p, modulus) if modulus.is_positive() => {
                (self.value(point, p)? % modulus).is_zero()
            }
            Fact::Not(fact) => !self.holds(point, fact)?,
            Fact::Any(facts) => each(facts)?.contains(&true),
            Fact::All(facts) => !each(facts)?.contains(&false),
            _ => return None,
        })
    }

    pub fn value(&self, point: Point, polynomial: &Polynomial) -> Option<BigInt> {
        let mut sum = BigInt::zero();
        for (monomial, coefficient) in polynomial.terms() {
            let factors = monomial.iter().map(|it| self.quantity(point, it).map(BigInt::from));
            sum += coefficient * factors.product::<Option<BigInt>>()?;
        }
        Some(sum)
    }

    fn quantity(&self, point: Point, quantity: &Quantity) -> Option<i128> {
        let ((value, ty), signed) = match quantity {
            Quantity::Slot { slot, signed } => (self.read(point, slot)?, signed),
            Quantity::Element { base, offset, bits, signed, initial: false } => {
                let offset = self.value(point, offset)?.try_into().ok()?;
                (self.load(self.read(point, base)?, offset, Type::Int(*bits))?, signed)
            }
            _ => return None,
        };
        Some(self.width(ty)?.number(value.bits, *signed))
    }

    fn width(&self, ty: Type) -> Option<Width> {
        Some(self.machine.code.program.target.bits(ty)).filter(|bits| *bits <= 64).map(Width::new)
    }

    fn read(&self, point: Point, slot: &Slot) -> Option<(Value, Type)> {
        let code = self.machine.code;
        match slot {
            Slot::Var { frame, var } => {
                let id = self.machine.function();
                let function = code.program.function(id);
                let block = if let Point::Head(id) = point {
                    function.loops[id.index()].header.index()
                } else {
                    0
                };
                let is_own = *frame == self.cut(point).path.depth();
                if !is_own || !function.live[block].contains(var.index()) {
                    return None;
                }
                let register = code.functions[id.index()].variables[var.index()];
                let value = self.machine.symbols.force(self.machine.get(register)).ok()?;
                Some((value, function.variables[var.index()].ty))
            }
            Slot::Global(id) => Some((Value::pointer(ObjectId::of_global(*id), 0), Type::Pointer)),
            Slot::Cell { base, offset, ty } => self.load(self.read(point, base)?, *offset, *ty),
            Slot::Size(_) | Slot::Initial(_) | Slot::Result(_) => None,
        }
    }

    /// Only what was stored as that type.
    fn load(&self, base: (Value, Type), offset: i64, ty: Type) -> Option<(Value, Type)> {
        let Machine { code, memory, symbols, .. } = &self.machine;
        let (base, Type::Pointer) = base else { return None };
        let offset = offset.wrapping_add_unsigned(base.bits);
        let at = Value::address(base.object, offset, code.program.target);
        let width = self.width(ty)?;
        let value = if let ObjectName::Global(global) = memory.object(at.object).name
            && let Some(&(register, held)) = code.cells.get(&(global, at.bits as i64))
        {
            Some(self.machine.get(register)).filter(|_| held == ty)?
        } else if memory.accessible(at, width.bytes() as u64, false) {
            memory.peek(at, width)?
        } else {
            return None;
        };
        let value = symbols.force(value).ok()?;
        let is_pointer = value.object != ObjectId::OUTSIDE;
        Some((value, ty)).filter(|_| is_pointer == (ty == Type::Pointer))
    }
}
