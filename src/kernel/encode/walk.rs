//! Symbolic execution of control flow: blocks in order, with calls inlined.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::guard::Guard;
use super::listing::Listing;
use super::names::{Moment, Turn};
use super::recursion::Summary;
use super::snapshot::Callers;
use super::state::State;
use super::value::{Tag, Value};
use super::{Action, Case, Checked, Encoder, Encoding};
use crate::budget::Budget;
use crate::program::{
    AllocationId, BlockId, CallId, CallPath, Function, FunctionId, GoalId, Operand, Program,
    Terminator, VarId,
};
use crate::term::{self, Term, deeply};

/// How many blocks are encoded between two looks at the budget.
const BLOCKS_PER_LOOK: u32 = 8;
/// An encoding of more blocks would take gigabytes, and no solver would get through it.
const MOST_BLOCKS: u32 = 4_000_000;
/// Nor would one get through so many terms in one case that copies rounds.
const MOST_UNROLLED_TERMS: usize = 1_000_000;
/// Terms are freed only with their thread, so it takes on no further case once it has so many.
const MOST_TERMS: usize = 3_000_000;

/// The budget ran out, or the encoding is too large.
pub struct Spent;

pub type Walked<T> = Result<T, Spent>;

/// States on their way to blocks.
pub type Edges = Vec<(BlockId, State)>;

/// The encoding of one case, under way.
pub struct Walk<'e, 'p> {
    pub encoder: &'e mut Encoder<'p>,
    pub case: Case,
    pub encoding: Encoding,
    /// Whether checks are hypotheses here, and their failures not recorded.
    pub assuming: bool,
    /// The recursive functions that are active, outermost first, with how the inductive step stands
    /// in for further calls of them.
    pub recursion: Vec<(FunctionId, Option<Summary>)>,
    /// Within a summarised function's activation, the path condition that all its calls share.
    pub context: Option<Guard>,
    /// How many loops around the point at hand have their rounds copied.
    pub unrolled_loops: u32,
    pub listing: Option<Listing>,
    budget: Budget,
    pub blocks_walked: u32,
    most_terms: usize,
}

/// A call of a function, on all paths at once.
pub struct Activation<'p> {
    pub function: &'p Function,
    pub path: CallPath,
    pub moment: Moment,
    pub callers: Callers,
    pub stack_objects: Vec<(AllocationId, Tag)>,
    temporaries: Vec<Option<Value>>,
    /// States whose variables are the results.
    returns: Vec<State>,
}

/// Where a call happens, and what is called.
#[derive(Clone)]
pub struct Call {
    pub callee: FunctionId,
    pub path: CallPath,
    pub moment: Moment,
    pub callers: Callers,
}

impl Activation<'_> {
    pub fn value(&self, state: &State, operand: &Operand) -> Value {
        let layout = state.memory.layout;
        match operand {
            Operand::Var(var) => {
                let value = match var.index().checked_sub(self.function.first_temporary) {
                    Some(temporary) => self.temporaries[temporary],
                    None => state.variables[var.index()],
                };
                value.expect("a variable is assigned before it is read")
            }
            Operand::Int(bits) => Value::plain(Term::constant(bits.clone())),
            Operand::Null => Value::pointer(Tag::OUTSIDE, layout.word(0)),
            Operand::Address(id, offset) => Value::pointer(Tag::global(*id), layout.word(*offset)),
        }
    }

    pub fn assign(&mut self, state: &mut State, var: VarId, value: Value) {
        match var.index().checked_sub(self.function.first_temporary) {
            Some(temporary) => self.temporaries[temporary] = Some(value),
            None => state.set(var.index(), Some(value)),
        }
    }

    /// Joins the paths into `block`. Named variables are kept while dead, for invariants.
    pub fn merge(&self, block: BlockId, states: Vec<State>) -> Option<State> {
        let live = &self.function.live[block.index()];
        State::merge(states, |var| {
            live.contains(var) || self.function.variables[var].source.is_some()
        })
    }
}

impl<'e, 'p> Walk<'e, 'p> {
    pub fn new(
        encoder: &'e mut Encoder<'p>,
        case: Case,
        budget: Budget,
        listing: Option<Listing>,
    ) -> Self {
        let choices = encoder.choices.iter().map(|choice| (Term::bool(true), choice.clone()));
        let encoding = Encoding { choices: choices.collect(), ..Encoding::default() };
        let recursion = Vec::new();
        let most_terms = most_terms(encoder.program, case);
        Self {
            encoder,
            case,
            encoding,
            assuming: false,
            recursion,
            context: None,
            unrolled_loops: 0,
            listing,
            budget,
            blocks_walked: 0,
            most_terms,
        }
    }

    pub fn run(mut self) -> Option<(Encoding, Option<Listing>)> {
        let encoded = self.until_stable(|walk| {
            let memory = walk.encoder.memory.clone();
            let state = State { guard: Guard::always(), variables: Rc::default(), memory };
            let call = Call {
                callee: walk.encoder.program.start,
                path: CallPath::default(),
                moment: Moment::default(),
                callers: Callers::default(),
            };
            let end = walk.inline(call, state)?;
            walk.encoding.ends.extend(end.map(|state| state.guard.term()));
            Ok(walk.activations()?.then_some(()))
        });
        encoded.ok()?;
        Some((self.encoding, self.listing))
    }

    /// Executes a call statement. Returns whether any run comes back.
    pub fn call(
        &mut self,
        caller: &mut Activation<'p>,
        state: &mut State,
        (site, callee): (CallId, FunctionId),
        arguments: &[Operand],
        results: &[VarId],
    ) -> Walked<bool> {
        let call = Call {
            callee,
            path: caller.path.call(site, callee),
            moment: self.encoder.names.moment(caller.moment, Turn::Call(site)),
            callers: caller.callers.and(state.variables.clone()),
        };
        let function = self.encoder.program.function(callee);
        let mut variables = vec![None; function.first_temporary];
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            // A parameter that is never read may count as a temporary.
            if let Some(variable) = variables.get_mut(parameter.index()) {
                *variable = Some(caller.value(state, argument));
            }
        }
        let entry = State { variables: variables.into(), ..state.clone() };
        self.open(|| format!("call {}", function.name));
        let exit = deeply(|| {
            if function.recursive {
                self.recursive_call(call, entry)
            } else if function.summarised {
                self.summarised_call(call, entry)
            } else {
                self.inline(call, entry)
            }
        })?;
        self.close();
        let Some(exit) = exit else { return Ok(false) };
        (state.guard, state.memory) = (exit.guard, exit.memory);
        for (result, value) in results.iter().zip(exit.variables.iter().flatten()) {
            caller.assign(state, *result, *value);
        }
        Ok(true)
    }

    /// Executes the callee's body. The variables of the state returned are the results.
    pub fn inline(&mut self, call: Call, mut entry: State) -> Walked<Option<State>> {
        let function = self.encoder.program.function(call.callee);
        if entry.variables.len() != function.first_temporary {
            Rc::make_mut(&mut entry.variables).resize(function.first_temporary, None);
        }
        let mut activation = Activation {
            function,
            path: call.path,
            moment: call.moment,
            callers: call.callers,
            stack_objects: Vec::new(),
            temporaries: vec![None; function.variables.len() - function.first_temporary],
            returns: Vec::new(),
        };
        self.region(&mut activation, BlockId(0), BlockId(function.blocks.len() as u32), entry)?;
        let mut exit = State::merge(activation.returns, |_| true);
        if let Some(exit) = &mut exit {
            activation.stack_objects.iter().for_each(|(_, tag)| exit.memory.remove(*tag));
        }
        Ok(exit)
    }

    /// Executes the blocks from `first` up to `end` once. Returns the edges to all others and back
    /// to the first.
    pub fn region(
        &mut self,
        activation: &mut Activation<'p>,
        first: BlockId,
        end: BlockId,
        state: State,
    ) -> Walked<Edges> {
        let mut pending = BTreeMap::<BlockId, Vec<State>>::new();
        let mut leaving = Vec::new();
        let mut edges = self.block(activation, first, state)?;
        loop {
            for (target, state) in edges {
                if first < target && target < end {
                    pending.entry(target).or_default().push(state);
                } else {
                    leaving.push((target, state));
                }
            }
            let Some((block, states)) = pending.pop_first() else { return Ok(leaving) };
            edges = match (
                activation.merge(block, states),
                activation.function.loop_headed_by(block),
            ) {
                (Some(state), Some(id)) => deeply(|| self.unwind(activation, id, state))?,
                (Some(state), None) => self.block(activation, block, state)?,
                (None, _) => Vec::new(),
            };
        }
    }

    fn is_too_large(&self) -> bool {
        self.blocks_walked > MOST_BLOCKS || term::count() > self.most_terms
    }

    fn block(
        &mut self,
        activation: &mut Activation<'p>,
        id: BlockId,
        mut state: State,
    ) -> Walked<Edges> {
        if self.blocks_walked.is_multiple_of(BLOCKS_PER_LOOK)
            && (self.is_too_large() || self.budget.spent())
        {
            return Err(Spent);
        }
        self.blocks_walked += 1;
        let block = &activation.function.blocks[id.index()];
        state.refine_pointers();
        self.note_path(&state);
        for instruction in &block.instructions {
            if !self.execute(activation, &mut state, &instruction.statement)? {
                return Ok(Vec::new());
            }
        }
        let value = |operand| activation.value(&state, operand);
        let mut edges = Vec::new();
        match &block.terminator {
            Terminator::Jump(target) => edges.push((*target, Some(state))),
            Terminator::Branch { condition, then, otherwise } => {
                let condition = value(condition).bits;
                self.record(&state, Action::Test(condition));
                edges.extend([
                    (*then, state.given(condition)),
                    (*otherwise, state.given(!condition)),
                ]);
            }
            Terminator::Switch { value: operand, cases, default } => {
                let value = value(operand).bits;
                let mut rest = state;
                for (case, target) in cases {
                    let matches = value.equals(Term::constant(case.clone()));
                    self.record(&rest, Action::Test(matches));
                    edges.push((*target, rest.given(matches)));
                    rest.assume(!matches);
                }
                edges.push((*default, rest.given(Term::bool(true))));
            }
            Terminator::Return(results) => {
                let results = Rc::new(
                    results.iter().map(|result| Some(state.refined(value(result)))).collect(),
                );
                activation.returns.push(State { variables: results, ..state });
            }
            Terminator::Stop => self.encoding.ends.push(state.guard.term()),
        }
        Ok(edges.into_iter().filter_map(|(target, state)| Some((target, state?))).collect())
    }

    /// Records that a run fails at `goal` unless `holds`, and goes on with the others.
    pub fn check(&mut self, state: &mut State, holds: Term, goal: GoalId) {
        self.record(state, Action::Check(holds));
        self.suspect(state, !holds, goal);
        state.assume(holds);
    }

    /// Records that a run may fail at `goal` if `fails`, and goes on with all.
    pub fn suspect(&mut self, state: &State, fails: Term, goal: GoalId) {
        if !self.assuming {
            let reached = state.guard.term();
            let fails = state.guard.and(fails);
            self.encoding.checks.push(Checked { goal, reached, fails });
        }
    }

    /// Repeats `attempt`, undoing what it recorded, until it gives a result.
    pub fn until_stable<T>(
        &mut self,
        mut attempt: impl FnMut(&mut Self) -> Walked<Option<T>>,
    ) -> Walked<T> {
        let mark = self.mark();
        loop {
            if let Some(result) = attempt(self)? {
                return Ok(result);
            }
            self.rewind(&mark);
        }
    }

    /// Does `work` for what the encoder learns from it, and undoes what it recorded.
    pub fn discarding<T>(&mut self, work: impl FnOnce(&mut Self) -> Walked<T>) -> Walked<T> {
        let mark = self.mark();
        let result = work(self)?;
        self.rewind(&mark);
        Ok(result)
    }

    /// Does `work` as if no loop or call were around it, on runs that meet `context`.
    pub fn in_context<T>(&mut self, context: Guard, work: impl FnOnce(&mut Self) -> T) -> T {
        let context = self.context.replace(context);
        let recursion = std::mem::take(&mut self.recursion);
        let assuming = std::mem::take(&mut self.assuming);
        let result = work(self);
        self.context = context;
        self.recursion = recursion;
        self.assuming = assuming;
        result
    }

    pub fn mark(&self) -> Mark {
        Mark { lengths: self.encoding.lengths(), case: self.case, listing: self.listing.clone() }
    }

    pub fn rewind(&mut self, mark: &Mark) {
        self.encoding.truncate(mark.lengths);
        self.case = mark.case;
        self.listing.clone_from(&mark.listing);
    }
}

/// The count of terms at which to give up. The least case of the whole program has no limit, as
/// nothing else may be left to try.
fn most_terms(program: &Program, case: Case) -> usize {
    let copies_rounds = case.k > u32::from(!case.inductive);
    if copies_rounds {
        MOST_TERMS.min(term::count() + MOST_UNROLLED_TERMS)
    } else if program.functions.iter().any(|function| function.summarised) {
        MOST_TERMS
    } else {
        usize::MAX
    }
}

/// How far a walk has come.
pub struct Mark {
    lengths: [usize; 8],
    case: Case,
    listing: Option<Listing>,
}
