//! Follows one run step by step, and writes what it tests as terms over its inputs.
//!
//! A register or byte that depends on inputs has a term as its *shadow*: for a pointer, that of its
//! offset. Whatever is hard to say, such as a float or the place of a load, counts as the constant
//! that it is in this run. So the terms are a guess, and a run on their solution has the last word.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::execute::code::{Op, OpKind, Register};
use crate::execute::coverage::Edge;
use crate::execute::event::{End, Event};
use crate::execute::machine::Machine;
use crate::execute::scalar::{Test, Width};
use crate::execute::symbols::SymbolOrigin;
use crate::execute::tape::{Cursor, Tape};
use crate::execute::value::{ObjectId, SymbolId, Value};
use crate::program::{Contents, Expr, GoalId, InputId, Operand, Statement};
use crate::term::Term;

/// A run is followed for so many steps and tests, and so many reads of an input have a shadow.
const MAX_STEPS: u64 = 100_000;
const MAX_TESTS: usize = 3000;
const MAX_READS: u64 = 512;

/// A place on a tape.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Unknown {
    Read { input: InputId, nth: u64 },
    Byte { contents: Contents, offset: u64 },
}

/// The symbols for unknowns. All runs share them, and so share their terms.
#[derive(Default)]
pub struct Unknowns {
    symbols: FxHashMap<Unknown, Term>,
    /// With the value in the latest run that read it.
    pub of_symbol: FxHashMap<Term, (Unknown, u64)>,
}

impl Unknowns {
    fn symbol(&mut self, unknown: Unknown, bits: u32, word: u64) -> Term {
        let symbol = *self.symbols.entry(unknown).or_insert_with(|| Term::symbol(bits, "input"));
        self.of_symbol.insert(symbol, (unknown, word));
        symbol
    }
}

/// A way that the run has not gone.
pub struct Turn {
    /// How many of the path's conditions come before it.
    pub depth: usize,
    pub condition: Term,
    pub edge: Edge,
    /// How often the run had taken the edge by then.
    pub count: u8,
    /// The goal that fails there, if any.
    pub goal: Option<GoalId>,
}

#[derive(Default)]
pub struct Path {
    /// What held in the run, in order.
    pub conditions: Vec<Term>,
    pub turns: Vec<Turn>,
}

pub fn follow(machine: &mut Machine, tape: &Tape, unknowns: &mut Unknowns) -> Path {
    machine.restart();
    machine.memory.wish(&tape.addresses);
    let mut shadow = Shadow {
        registers: vec![None; machine.registers.len()],
        reads: vec![0; tape.tracks.len()],
        cursor: Cursor::new(tape),
        machine,
        tape,
        unknowns,
        saved: Vec::new(),
        bytes: BTreeMap::new(),
        sizes: FxHashMap::default(),
        symbols: 0,
        path: Path::default(),
    };
    while shadow.machine.steps < MAX_STEPS && shadow.path.conditions.len() < MAX_TESTS {
        if shadow.step().is_err() {
            break;
        }
    }
    shadow.path
}

struct Shadow<'s, 'a> {
    machine: &'s mut Machine<'a>,
    tape: &'s Tape,
    cursor: Cursor,
    /// How often each input has been read.
    reads: Vec<u64>,
    unknowns: &'s mut Unknowns,
    registers: Vec<Option<Term>>,
    /// Those of the registers that recursive calls have put aside.
    saved: Vec<Option<Term>>,
    /// For a byte, a term and the lowest of its bits that lie there.
    bytes: BTreeMap<(ObjectId, u64), (Term, u32)>,
    sizes: FxHashMap<ObjectId, Term>,
    /// How many of the machine's symbols have their values.
    symbols: u32,
    path: Path,
}

/// What an operand is before its operation.
#[derive(Clone, Copy)]
struct Argument {
    value: Value,
    shadow: Option<Term>,
}

impl Argument {
    fn term(self, width: Width) -> Term {
        match self.shadow {
            Some(term) => term.resize(width.bits(), false),
            None => Term::int(width.bits(), self.value.bits),
        }
    }
}

impl Shadow<'_, '_> {
    fn step(&mut self) -> Result<(), End> {
        let op = self.machine.op();
        let a = self.register(op.a);
        let b = self.register(op.b);
        match op.kind {
            OpKind::Input => {
                self.read(op);
                return Ok(());
            }
            OpKind::General => return self.general(),
            OpKind::Call => self.call(op),
            OpKind::Return => self.leave(op),
            OpKind::Switch => self.switch(op, a),
            OpKind::If(test) | OpKind::Assume(test) | OpKind::Check(test) => {
                self.test(op, test, a, b);
            }
            OpKind::Store => self.store(a.value, op.width, self.registers[op.c as usize]),
            OpKind::Load { .. } => {
                self.advance(a.value.object)?;
                self.assign(op.to, self.load(a.value, op));
                return Ok(());
            }
            OpKind::Jump | OpKind::Head | OpKind::Stop => {}
            _ => self.assign(op.to, self.result(op, a, b)),
        }
        self.advance(ObjectId::OUTSIDE)
    }

    /// Has the machine complete its operation, which reads from `source` if from anywhere.
    fn advance(&mut self, source: ObjectId) -> Result<(), End> {
        let before = self.machine.steps;
        while self.machine.steps == before {
            if let Event::End(end) = self.machine.run(1) {
                return Err(end);
            }
            while (self.symbols as usize) < self.machine.symbols.iter().len() {
                self.symbols += 1;
                self.name_bytes(source, SymbolId(self.symbols));
            }
        }
        Ok(())
    }

    fn name_bytes(&mut self, object: ObjectId, id: SymbolId) {
        self.tape.settle(self.machine, id);
        let symbol = self.machine.symbols.get(id);
        let SymbolOrigin::Bytes { contents, offset } = symbol.source else { return };
        let word = symbol.set.only().unwrap_or_default();
        for (offset, low) in self.machine.memory.places(offset, symbol.width) {
            let byte = word >> low & 0xff;
            let term = self.unknowns.symbol(Unknown::Byte { contents, offset }, 8, byte);
            self.bytes.insert((object, offset), (term, 0));
        }
    }

    fn register(&self, register: Register) -> Argument {
        let value = self.machine.symbols.settle(self.machine.get(register));
        Argument { value, shadow: self.registers[register as usize] }
    }

    fn assign(&mut self, register: Register, term: Option<Term>) {
        self.registers[register as usize] = term.filter(|term| !term.is_constant());
    }

    fn read(&mut self, op: Op) {
        let input = InputId(op.c);
        let word = op.width.wrap(self.cursor.next(self.tape, input));
        let nth = self.reads[input.index()];
        self.reads[input.index()] += 1;
        self.machine.give(word);
        self.registers[op.to as usize] = None;
        if nth < MAX_READS && self.machine.code.input_bits[input.index()] <= 64 {
            let symbol = self.unknowns.symbol(Unknown::Read { input, nth }, op.width.bits(), word);
            self.assign(op.to, Some(symbol));
        }
    }

    fn result(&self, op: Op, a: Argument, b: Argument) -> Option<Term> {
        let x = || a.term(op.width);
        let y = || b.term(op.width);
        Some(match op.kind {
            OpKind::Move => self.registers[op.c as usize]?,
            OpKind::Select => return self.select(op, a, b),
            OpKind::Accessible { write } => return self.accessible(op.width, a, b, write),
            _ if a.shadow.is_none() && b.shadow.is_none() => return None,
            OpKind::Add => x() + y(),
            OpKind::Sub => x() - y(),
            OpKind::Binary(binary) => Term::binary(binary, x(), y()),
            OpKind::Compare(test) => comparison(test, op.width, a, b)?,
            OpKind::Overflows { op, signed } => Term::overflows(op, signed, x(), y()),
            OpKind::Resize { to, signed } => x().resize(to.bits(), signed),
            _ => return None,
        })
    }

    fn select(&self, op: Op, condition: Argument, then: Argument) -> Option<Term> {
        let otherwise = self.register(op.c);
        match condition.shadow {
            Some(holds) if then.value.object == otherwise.value.object => {
                let width = self.machine.code.widths[op.to as usize];
                Some(holds.resize(1, false).ite(then.term(width), otherwise.term(width)))
            }
            _ if condition.value.bits == 0 => otherwise.shadow,
            _ => then.shadow,
        }
    }

    fn accessible(
        &self,
        width: Width,
        at: Argument,
        length: Argument,
        write: bool,
    ) -> Option<Term> {
        let object = self.machine.memory.object(at.value.object);
        let shadow = self.sizes.get(&at.value.object).copied();
        shadow.or(at.shadow).or(length.shadow).filter(|_| object.allows(write))?;
        let size = Argument { value: Value::int(object.size), shadow }.term(width);
        let length = length.term(width);
        let fits = length.at_most(size, false) & at.term(width).at_most(size - length, false);
        Some(length.is_zero() | fits)
    }

    fn test(&mut self, op: Op, test: Test, a: Argument, b: Argument) {
        let Some(term) = comparison(test, op.width, a, b) else { return };
        let holds = test.within(a.value.object).holds(op.width, a.value.bits, b.value.bits);
        let taken = if holds { term } else { !term };
        let edge = self.machine.context().test(self.machine.pc, !holds);
        match op.kind {
            OpKind::Check(_) if holds => self.turn(!taken, edge, Some(GoalId(op.c))),
            OpKind::Assume(_) if holds => {}
            _ => self.turn(!taken, edge, None),
        }
        self.path.conditions.push(taken);
    }

    fn switch(&mut self, op: Op, argument: Argument) {
        let Some(term) = argument.shadow else { return };
        let mut ways = BTreeMap::from([(op.to, Term::bool(false))]);
        let mut taken = op.to;
        let mut is_listed = Term::bool(false);
        for &(case, target) in &self.machine.code.switches[op.c as usize] {
            let matches = term.equals(term.like(case));
            let way = ways.entry(target).or_insert(matches);
            *way = *way | matches;
            is_listed = is_listed | matches;
            if case == argument.value.bits {
                taken = target;
            }
        }
        ways.entry(op.to).and_modify(|way| *way = *way | !is_listed);
        for (target, condition) in ways.iter().filter(|(target, _)| **target != taken) {
            self.turn(*condition, self.machine.context().case(*target), None);
        }
        self.path.conditions.push(ways[&taken]);
    }

    fn turn(&mut self, condition: Term, edge: Edge, goal: Option<GoalId>) {
        if !condition.is_constant() {
            let depth = self.path.conditions.len();
            let count = self.machine.coverage.count(edge);
            self.path.turns.push(Turn { depth, condition, edge, count, goal });
        }
    }

    fn call(&mut self, op: Op) {
        let code = self.machine.code;
        let call = &code.calls[op.c as usize];
        let callee = &code.functions[call.callee.index()];
        if callee.has_summary {
            self.saved.extend(self.gather(callee.registers.clone()));
        }
        let arguments = self.gather(call.arguments.iter().copied());
        call.parameters.iter().zip(arguments).for_each(|(to, term)| self.assign(*to, term));
    }

    fn leave(&mut self, op: Op) {
        let code = self.machine.code;
        let Some(frame) = self.machine.frames.last() else { return };
        let call = &code.calls[code.ops[frame.pc as usize].c as usize];
        let callee = &code.functions[call.callee.index()];
        let results = self.gather(code.returns[op.c as usize].iter().copied());
        if callee.has_summary {
            let previous = self.saved.split_off(self.saved.len() - callee.registers.len());
            callee.registers.clone().zip(previous).for_each(|(to, term)| self.assign(to, term));
        }
        call.results.iter().zip(results).for_each(|(to, term)| self.assign(*to, term));
    }

    fn gather(&self, registers: impl Iterator<Item = Register>) -> Vec<Option<Term>> {
        registers.map(|register| self.registers[register as usize]).collect()
    }

    /// For a load that has just been done.
    fn load(&self, from: Value, op: Op) -> Option<Term> {
        self.shadows_in(from, op.width.bytes() as u64).next()?;
        let word = self.register(op.to).value.bits;
        let mut parts: Vec<_> = self.machine.memory.places(from.bits, op.width).collect();
        parts.sort_unstable_by_key(|(_, low)| *low);
        let part = |(offset, low): (u64, usize)| match self.bytes.get(&(from.object, offset)) {
            Some((term, low)) => term.extract(*low, 8),
            None => Term::int(8, word >> low & 0xff),
        };
        let whole = parts.into_iter().map(part).reduce(|low, high| high.concat(low))?;
        Some(whole.resize(op.width.bits(), false))
    }

    fn store(&mut self, to: Value, width: Width, term: Option<Term>) {
        let term = term.map(|term| term.resize(8 * width.bytes() as u32, false));
        for (offset, low) in self.machine.memory.places(to.bits, width) {
            match term {
                Some(term) => self.bytes.insert((to.object, offset), (term, low as u32)),
                None => self.bytes.remove(&(to.object, offset)),
            };
        }
    }

    /// Each with its distance from the start.
    fn shadows_in(&self, start: Value, length: u64) -> impl Iterator<Item = (u64, (Term, u32))> {
        let range = (start.object, start.bits)..(start.object, start.bits.saturating_add(length));
        self.bytes.range(range).map(move |((_, offset), part)| (offset - start.bits, *part))
    }

    fn overwrite(&mut self, to: Value, length: u64, parts: Vec<(u64, (Term, u32))>) {
        let place = |distance| (to.object, to.bits.wrapping_add(distance));
        for (distance, _) in self.shadows_in(to, length).collect::<Vec<_>>() {
            self.bytes.remove(&place(distance));
        }
        self.bytes.extend(parts.into_iter().map(|(distance, part)| (place(distance), part)));
    }

    fn general(&mut self) -> Result<(), End> {
        let code = self.machine.code;
        let Some(instruction) = code.instruction(self.machine.pc) else {
            return self.advance(ObjectId::OUTSIDE);
        };
        let function = self.machine.function();
        let own = &code.functions[function.index()];
        let word = Width::new(code.program.target.pointer_bits);
        let argument = |operand: &Operand| Argument {
            value: self.machine.operand(function, operand),
            shadow: operand.var().and_then(|it| self.registers[own.variables[it.index()] as usize]),
        };
        let mut result = None;
        match &instruction.statement {
            Statement::Copy { to, from, length } => {
                let [to, from, length] = [to, from, length].map(|it| argument(it).value);
                self.advance(from.object)?;
                self.overwrite(to, length.bits, self.shadows_in(from, length.bits).collect());
                return Ok(());
            }
            Statement::Fill { to, length, .. } => {
                let [to, length] = [to, length].map(|it| argument(it).value);
                self.overwrite(to, length.bits, Vec::new());
            }
            Statement::Allocate { size, .. } => {
                let next = ObjectId(self.machine.memory.ids().len() as u32);
                let size = argument(size).shadow;
                self.sizes.extend(size.map(|size| (next, size)));
            }
            Statement::Assign(_, Expr::Distance(a, b)) => {
                let [a, b] = [a, b].map(argument);
                if a.value.object == b.value.object {
                    result = Some(a.term(word) - b.term(word));
                }
            }
            Statement::Assign(_, Expr::ObjectSize(pointer)) => {
                result = self.sizes.get(&argument(pointer).value.object).copied();
            }
            _ => {}
        }
        for var in instruction.statement.written() {
            own.registers_of(*var).for_each(|register| self.assign(register, result));
        }
        self.advance(ObjectId::OUTSIDE)
    }
}

/// `None` unless it depends on inputs.
fn comparison(test: Test, width: Width, a: Argument, b: Argument) -> Option<Term> {
    use std::cmp::Ordering::{Equal, Greater, Less};
    a.shadow.or(b.shadow).filter(|_| a.value.object == b.value.object)?;
    let signed = test.within(a.value.object).is_signed();
    let [x, y] = [a, b].map(|argument| argument.term(width));
    let (term, holds) = if test.is_equality() {
        (x.equals(y), test.accepts(Equal))
    } else if test.accepts(Equal) == test.accepts(Greater) {
        (x.less(y, signed), test.accepts(Less))
    } else {
        (y.less(x, signed), test.accepts(Greater))
    };
    Some(if holds { term } else { !term }).filter(|term| !term.is_constant())
}
