//! Follows constants, and pointers into a function's small stack objects, through its variables and
//! through those objects.
//!
//! # Why it is sound
//!
//! An object *escapes* unless each use of each pointer that may aim at it is understood: the pointer
//! is sure to aim at the site's latest object, which is sure to be live, at a known offset that keeps
//! the access within it. No other pointer can then aim at it, and no check of it can fail. The
//! results hold only once a pass has found no more objects that escape.

use std::collections::BTreeSet;

use imbl::OrdMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fold::{fold, taken};
use crate::bits::Bits;
use crate::lower::builder::{constant, truth};
use crate::program::{
    AllocationId, BlockId, Comparison, Expr, Function, Operand, Statement, Terminator, Type, VarId,
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Var(VarId),
    /// The pointer that an object holds at an offset.
    Cell(AllocationId, u64),
    /// Present while the site's latest object is sure to be live.
    Live(AllocationId),
}

/// Without a fact, a value is unknown, and aims at none of the objects.
#[derive(Clone, PartialEq)]
enum Fact {
    Constant(Operand),
    At(AllocationId, i64),
    /// It may aim at objects of these sites.
    Perhaps(BTreeSet<AllocationId>),
}

impl Fact {
    fn sites(&self) -> BTreeSet<AllocationId> {
        match self {
            Self::Constant(_) => BTreeSet::new(),
            Self::At(site, _) => [*site].into(),
            Self::Perhaps(sites) => sites.clone(),
        }
    }

    fn join(a: Option<&Self>, b: Option<&Self>) -> Option<Self> {
        if a == b {
            return a.cloned();
        }
        let sites: BTreeSet<_> = a.into_iter().chain(b).flat_map(Self::sites).collect();
        (!sites.is_empty()).then_some(Self::Perhaps(sites))
    }
}

#[derive(Clone, Default, PartialEq)]
pub struct State(OrdMap<Key, Fact>);

/// Some bytes of an object that has not escaped.
#[derive(Clone, Copy)]
pub struct Span {
    pub site: AllocationId,
    pub start: u64,
    pub length: u64,
}

/// What a statement does to the objects.
pub enum Effect {
    None,
    Allocate(AllocationId),
    Release,
    Load(Span),
    Store(Span),
    Fill(Span),
    /// At least one side is known.
    Copy {
        to: Option<Span>,
        from: Option<Span>,
    },
}

#[derive(Clone, Copy)]
pub struct Candidate {
    pub size: u64,
    pub align: u64,
}

pub struct Analysis<'a> {
    pub function: &'a Function,
    pub word: u64,
    pub candidates: &'a FxHashMap<AllocationId, Candidate>,
    pub escaped: FxHashSet<AllocationId>,
}

impl State {
    fn fact(&self, operand: &Operand) -> Option<&Fact> {
        self.0.get(&Key::Var(operand.var()?))
    }

    fn set(&mut self, key: Key, fact: Option<Fact>) {
        match fact {
            Some(fact) => self.0.insert(key, fact),
            None => self.0.remove(&key),
        };
    }

    /// Whether the variable may aim at one of the objects.
    pub fn is_followed(&self, var: VarId) -> bool {
        matches!(self.0.get(&Key::Var(var)), Some(Fact::At(..) | Fact::Perhaps(_)))
    }

    fn substitute(&self, operand: &mut Operand) {
        if let Some(Fact::Constant(value)) = self.fact(operand) {
            *operand = value.clone();
        }
    }

    /// Returns whether it has changed.
    fn absorb(&mut self, other: &Self) -> bool {
        let keys: Vec<Key> = self.0.keys().chain(other.0.keys()).copied().collect();
        let mut has_changed = false;
        for key in keys {
            let joined = Fact::join(self.0.get(&key), other.0.get(&key));
            if joined.as_ref() != self.0.get(&key) {
                has_changed = true;
                self.set(key, joined);
            }
        }
        has_changed
    }

    /// The pointers that an object holds with a byte in the span, each with its offset.
    fn held(&self, span: Span, word: u64) -> Vec<(u64, Fact)> {
        let first = Key::Cell(span.site, span.start.saturating_sub(word - 1));
        let cells = self.0.range(first..Key::Cell(span.site, span.start + span.length));
        let offset = |key: &Key| if let Key::Cell(_, offset) = key { *offset } else { 0 };
        cells.map(|(key, fact)| (offset(key), fact.clone())).collect()
    }
}

impl Analysis<'_> {
    /// The state at the start of each block that a run may get to.
    pub fn solve(&mut self) -> Vec<Option<State>> {
        let function = self.function;
        let mut states = vec![None; function.blocks.len()];
        states[0] = Some(State::default());
        let mut pending = BTreeSet::from([0]);
        while let Some(index) = pending.pop_first() {
            let block = &function.blocks[index];
            let mut state = states[index].clone().unwrap_or_default();
            for instruction in &block.instructions {
                self.step(&mut state, &mut instruction.statement.clone(), BlockId(index as u32));
            }
            for to in self.end(&state, &block.terminator).successors() {
                let live = &function.live[to.index()];
                let is_dead =
                    |key: &&Key| matches!(key, Key::Var(var) if !live.contains(var.index()));
                let mut passed = state.clone();
                state.0.keys().filter(is_dead).for_each(|key| passed.set(*key, None));
                let has_changed = match &mut states[to.index()] {
                    Some(known) => known.absorb(&passed),
                    unseen => unseen.replace(passed).is_none(),
                };
                if has_changed {
                    pending.insert(to.index());
                }
            }
        }
        states
    }

    /// The terminator, with what is known put in.
    pub fn end(&mut self, state: &State, terminator: &Terminator) -> Terminator {
        let mut terminator = terminator.clone();
        for operand in terminator.operands_mut() {
            state.substitute(operand);
            self.escape(state.fact(operand));
        }
        let value = terminator.operands().first().and_then(constant);
        value
            .and_then(|value| taken(&terminator, value))
            .map_or(terminator.clone(), Terminator::Jump)
    }

    fn escape(&mut self, fact: Option<&Fact>) {
        self.escaped.extend(fact.into_iter().flat_map(Fact::sites));
    }

    /// The bytes that an access touches, if they are known to be valid. If not, the object escapes.
    fn span(&mut self, state: &State, pointer: &Operand, length: Option<u64>) -> Option<Span> {
        let fact = state.fact(pointer)?;
        if let Fact::At(site, offset) = *fact
            && let (Ok(start), Some(length)) = (u64::try_from(offset), length)
            && start.checked_add(length).is_some_and(|end| end <= self.candidates[&site].size)
            && state.0.contains_key(&Key::Live(site))
        {
            return Some(Span { site, start, length });
        }
        self.escape(Some(fact));
        None
    }

    /// The pointers that lie wholly in the span. One that lies partly in it is lost sight of.
    fn whole_pointers(&mut self, state: &State, span: Span) -> Vec<(u64, Fact)> {
        let mut held = state.held(span, self.word);
        held.retain(|(offset, fact)| {
            let is_whole = *offset >= span.start && offset + self.word <= span.start + span.length;
            self.escape(Some(fact).filter(|_| !is_whole));
            is_whole
        });
        held
    }

    fn overwrite(&mut self, state: &mut State, span: Span) {
        for (offset, _) in self.whole_pointers(state, span) {
            state.set(Key::Cell(span.site, offset), None);
        }
    }

    fn bytes(&self, ty: Type) -> u64 {
        match ty {
            Type::Int(bits) => bits.div_ceil(8).into(),
            Type::Pointer => self.word,
        }
    }

    /// Puts what is known into the statement, and makes the state that after it.
    pub fn step(&mut self, state: &mut State, statement: &mut Statement, block: BlockId) -> Effect {
        statement.operands_mut().into_iter().for_each(|operand| state.substitute(operand));
        let length_of = |length: &Operand| constant(length).and_then(Bits::to_u64);
        match statement {
            Statement::Assign(to, expr) => return self.assign(state, *to, expr),
            Statement::Allocate { to, site, .. } if self.candidates.contains_key(site) => {
                if self.function.loop_of[block.index()].is_some() {
                    self.renew(state, *site);
                }
                state.set(Key::Live(*site), Some(Fact::Constant(truth(true))));
                state.set(Key::Var(*to), Some(Fact::At(*site, 0)));
                return Effect::Allocate(*site);
            }
            Statement::Release(pointer) if let Some(&Fact::At(site, _)) = state.fact(pointer) => {
                self.release(state, site);
                return Effect::Release;
            }
            Statement::ReleaseAll(sites) => {
                sites.iter().for_each(|site| self.release(state, *site));
                sites.retain(|site| !self.candidates.contains_key(site));
            }
            Statement::Store { pointer, value } => {
                let length = self.bytes(self.function.type_of(value));
                let held = state.fact(value).cloned();
                let Some(span) = self.span(state, pointer, Some(length)) else {
                    self.escape(held.as_ref());
                    return Effect::None;
                };
                self.overwrite(state, span);
                state.set(Key::Cell(span.site, span.start), held);
                return Effect::Store(span);
            }
            Statement::Fill { to, length, .. } => {
                if let Some(span) = self.span(state, to, length_of(length)) {
                    self.overwrite(state, span);
                    return Effect::Fill(span);
                }
            }
            Statement::Copy { to, from, length } => {
                let to = self.span(state, to, length_of(length));
                let from = self.span(state, from, length_of(length));
                return self.copy(state, to, from);
            }
            _ => {
                statement.operands().into_iter().for_each(|it| self.escape(state.fact(it)));
                statement.written().iter().for_each(|var| state.set(Key::Var(*var), None));
            }
        }
        Effect::None
    }

    /// What aimed at the site's earlier object does not aim at the new one.
    fn renew(&mut self, state: &mut State, site: AllocationId) {
        let is_stale = |fact: &Fact| matches!(fact, Fact::At(own, _) if *own == site);
        let stale: Vec<Key> =
            state.0.iter().filter(|(_, it)| is_stale(it)).map(|(key, _)| *key).collect();
        stale.into_iter().for_each(|key| state.set(key, Some(Fact::Perhaps([site].into()))));
        self.release(state, site);
    }

    fn release(&mut self, state: &mut State, site: AllocationId) {
        if let Some(candidate) = self.candidates.get(&site) {
            self.overwrite(state, Span { site, start: 0, length: candidate.size });
            state.set(Key::Live(site), None);
        }
    }

    fn copy(&mut self, state: &mut State, to: Option<Span>, from: Option<Span>) -> Effect {
        let moved = from.map(|from| self.whole_pointers(state, from)).unwrap_or_default();
        match to {
            Some(to) => {
                self.overwrite(state, to);
                for (offset, fact) in moved {
                    let offset = to.start + (offset - from.map_or(0, |from| from.start));
                    state.set(Key::Cell(to.site, offset), Some(fact));
                }
            }
            None if from.is_none() => return Effect::None,
            None => moved.iter().for_each(|(_, fact)| self.escape(Some(fact))),
        }
        Effect::Copy { to, from }
    }

    fn assign(&mut self, state: &mut State, to: VarId, expr: &mut Expr) -> Effect {
        let ty = self.function.variables[to.index()].ty;
        if let Some(value) = fold(expr, ty).or_else(|| self.decide(state, expr).map(truth)) {
            *expr = Expr::Copy(value);
        }
        let mut effect = Effect::None;
        let fact = match &*expr {
            Expr::Copy(value @ Operand::Var(_)) => state.fact(value).cloned(),
            Expr::Copy(value) => Some(Fact::Constant(value.clone())),
            Expr::Select { then, otherwise, .. } => {
                Fact::join(state.fact(then), state.fact(otherwise))
            }
            Expr::Offset(pointer, bytes) => state.fact(pointer).map(|fact| {
                let bytes =
                    constant(bytes).and_then(Bits::to_i128).and_then(|it| i32::try_from(it).ok());
                match (fact, bytes) {
                    (Fact::At(site, offset), Some(bytes)) => {
                        Fact::At(*site, offset + i64::from(bytes))
                    }
                    _ => Fact::Perhaps(fact.sites()),
                }
            }),
            Expr::Load(pointer) => {
                self.span(state, pointer, Some(self.bytes(ty))).and_then(|span| {
                    effect = Effect::Load(span);
                    let mut held = self.whole_pointers(state, span);
                    if ty != Type::Pointer {
                        held.drain(..).for_each(|(_, fact)| self.escape(Some(&fact)));
                    }
                    held.pop().map(|(_, fact)| fact)
                })
            }
            other => {
                other.operands().into_iter().for_each(|operand| self.escape(state.fact(operand)));
                None
            }
        };
        state.set(Key::Var(to), fact);
        effect
    }

    /// The outcome of a test of a pointer into one of the objects.
    fn decide(&mut self, state: &State, test: &Expr) -> Option<bool> {
        let site = |pointer| match state.fact(pointer) {
            Some(Fact::At(site, _)) => Some(Some(*site)),
            Some(_) => None,
            None => Some(None),
        };
        match test {
            Expr::Accessible { pointer, length, .. } => {
                self.span(state, pointer, constant(length).and_then(Bits::to_u64)).map(|_| true)
            }
            Expr::Aligned { pointer, align } => {
                let span = self.span(state, pointer, Some(0))?;
                (self.candidates[&span.site].align >= *align && span.start % align == 0)
                    .then_some(true)
            }
            Expr::Compare(
                comparison @ (Comparison::Eq | Comparison::Ne),
                pointer,
                Operand::Null,
            ) => self.span(state, pointer, Some(0)).map(|_| *comparison == Comparison::Ne),
            Expr::SameObject(a, b) => match (site(a)?, site(b)?) {
                (None, None) => None,
                (a, b) => Some(a == b),
            },
            _ => None,
        }
    }
}
