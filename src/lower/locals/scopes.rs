//! The lifetimes that Clang does not mark, found from the scopes in its debug information.
//!
//! Clang marks no lifetime for a variable that a jump may pass or that follows a label, for a
//! compound literal, and for a parameter of an inlined function. Such a local lives while control
//! is in its scope, and each instruction's location tells which scopes it is in. Where a location
//! is not to be trusted, the instruction counts as being wherever control was before: so a local
//! may live too long, as it would without this module, but never dies early.

use std::cell::OnceCell;
use std::iter::successors;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{lifetime_starts, statements};
use crate::lower::llvm::{BasicBlock, Metadata, MetadataKind, Opcode, Value};

/// A block or a function of the source, in one of the copies that inlining makes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Scope<'m> {
    node: Metadata<'m>,
    inlined_at: Option<Metadata<'m>>,
}

impl<'m> Scope<'m> {
    fn at(location: Metadata<'m>) -> Option<Self> {
        Some(Self { node: location.scope()?, inlined_at: location.inlined_at() })
    }

    /// That of an instruction which has a line.
    fn of(instruction: Value<'m>) -> Option<Self> {
        Self::at(instruction.location().filter(|at| at.line_and_column().0 != 0)?)
    }

    fn parent(self) -> Option<Self> {
        match self.node.scope() {
            Some(node) => Some(Self { node, ..self }),
            None => Self::at(self.inlined_at?),
        }
    }

    fn outwards(self) -> impl Iterator<Item = Self> {
        successors(Some(self), |scope| scope.parent())
    }

    fn contains(self, inner: Self) -> bool {
        inner.outwards().any(|scope| scope == self)
    }

    /// The least scope that contains both.
    fn join(self, other: Self) -> Self {
        self.outwards().find(|scope| scope.contains(other)).unwrap_or(self)
    }
}

/// A local whose lifetime is that of a scope.
#[derive(Clone, Copy)]
pub struct Member<'m> {
    pub alloca: Value<'m>,
    /// Whether a pointer to it may be used after its scope.
    pub escapes: bool,
    /// The position of its declaration among the function's instructions; zero if there is none.
    declared_at: usize,
}

/// What happens to a scope just before an instruction. Scopes go by their index.
#[derive(Clone, Copy)]
pub enum Step {
    Enter { scope: usize, from: Side, jump: Option<Jump> },
    Leave { scope: usize },
}

/// Where control was before a step into a scope.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Outside,
    Either,
}

/// A jump to a label, by that label's position among the function's instructions.
#[derive(Clone, Copy)]
pub struct Jump(usize);

impl Jump {
    pub fn passes(self, member: Member) -> bool {
        member.declared_at < self.0
    }
}

#[derive(Default)]
pub struct Scopes<'m> {
    pub members: Vec<Vec<Member<'m>>>,
    pub steps: FxHashMap<Value<'m>, Vec<Step>>,
    /// The locals of inlined functions that their callers name, through a result.
    pub returned: FxHashSet<Value<'m>>,
}

/// What a debug record says of an `alloca`.
#[derive(Clone, Copy)]
struct Declaration<'m> {
    scope: Scope<'m>,
    variable: Metadata<'m>,
    position: usize,
}

/// The scopes that control is in on some path to a point, and on all.
#[derive(Clone, Default, PartialEq)]
struct Presence {
    may: Vec<usize>,
    must: Vec<usize>,
}

/// What is known of one function while its scopes are found.
struct Survey<'m> {
    function: Value<'m>,
    positions: FxHashMap<Value<'m>, usize>,
    /// `None` for an `alloca` that stands for several variables.
    declarations: FxHashMap<Value<'m>, Option<Declaration<'m>>>,
    /// The position and the scope of each label.
    labels: Vec<(usize, Scope<'m>)>,
    /// The scopes that have members.
    indices: FxHashMap<Scope<'m>, usize>,
    /// The statements without braces that have members: the index of each, the scope around it, and
    /// the positions of its instructions.
    statements: Vec<(usize, Scope<'m>, Range<usize>)>,
    around: FxHashMap<Scope<'m>, Rc<[usize]>>,
    /// Of all loops and `switch` statements. Few functions ask.
    ranges: OnceCell<Vec<Range<usize>>>,
}

impl<'m> Scopes<'m> {
    /// `function` is as our own run of Clang wrote it.
    pub fn find(function: Value<'m>) -> Self {
        let mut survey = Survey::new(function);
        let mut scopes = Self::default();
        let entry = function.blocks().take(1).flat_map(BasicBlock::instructions);
        for alloca in entry.filter(|it| it.is(Opcode::LLVMAlloca) && it.operand(0).is_constant()) {
            let declaration = survey.declarations.get(&alloca).copied().flatten();
            let returned_from = survey.returned_from(alloca, declaration);
            let is_returned = returned_from.is_some();
            if is_returned {
                scopes.returned.insert(alloca);
            }
            if lifetime_starts(alloca).next().is_some() {
                continue;
            }
            let scope = returned_from.or_else(|| survey.scope_of(alloca));
            let Some(scope) = scope else { continue };
            let count = scopes.members.len();
            let index = if let Some(range) = survey.statement_around(alloca) {
                survey.statements.push((count, scope, range));
                count
            } else if scope.parent().is_some() {
                *survey.indices.entry(scope).or_insert(count)
            } else {
                continue;
            };
            scopes.members.resize_with(count.max(index + 1), Vec::new);
            scopes.members[index].push(Member {
                alloca,
                escapes: is_returned || escapes(alloca),
                declared_at: declaration.map_or(0, |it| it.position),
            });
        }
        if !scopes.members.is_empty() {
            scopes.steps = survey.steps();
        }
        scopes
    }
}

impl<'m> Survey<'m> {
    fn new(function: Value<'m>) -> Self {
        let positions = function.instructions().zip(0..).collect();
        let mut declarations = FxHashMap::default();
        let mut labels = Vec::new();
        for (position, instruction) in function.instructions().enumerate() {
            labels.extend(instruction.labels().filter_map(|at| Some((position, Scope::at(at)?))));
            for record in instruction.debug_records().filter(|record| record.is_address) {
                let Some(alloca) = record.value() else { continue };
                let variable = record.variable;
                let inlined_at = record.location.and_then(Metadata::inlined_at);
                let scope = variable.variable_scope().map(|node| Scope { node, inlined_at });
                let declaration = scope.map(|scope| Declaration { scope, variable, position });
                declarations.entry(alloca).and_modify(|it| *it = None).or_insert(declaration);
            }
        }
        Self {
            function,
            positions,
            declarations,
            labels,
            indices: FxHashMap::default(),
            statements: Vec::new(),
            around: FxHashMap::default(),
            ranges: OnceCell::new(),
        }
    }

    /// The scope of a local of an inlined function, if the caller names it after the call. That is
    /// right only if the caller made the object itself, for an argument or for the result.
    fn returned_from(
        &self,
        alloca: Value<'m>,
        declaration: Option<Declaration<'m>>,
    ) -> Option<Scope<'m>> {
        let (scope, position) = match declaration {
            Some(it) if it.variable.is_parameter() || lifetime_starts(alloca).next().is_some() => {
                (it.scope, it.position)
            }
            None if is_compound_literal(alloca) => {
                let first = alloca.users().min_by_key(|user| self.positions[user])?;
                (Scope::of(first)?, self.positions[&first])
            }
            _ => return None,
        };
        scope.inlined_at?;
        let callee = scope.outwards().find(|it| it.node.kind() == MetadataKind::Subprogram)?;
        let is_outside = |user: &Value<'m>| Scope::of(*user).is_some_and(|at| !callee.contains(at));
        let outside = users_through_members(alloca).into_iter().filter(is_outside);
        let first = outside.map(|user| self.positions[&user]).min()?;
        Some(scope).filter(|_| first >= position)
    }

    /// The scope of a local, unless it is named outside, as one is that holds the result.
    fn scope_of(&self, alloca: Value<'m>) -> Option<Scope<'m>> {
        let mut users: Vec<Value> = alloca.users().collect();
        users.sort_by_key(|user| self.positions[user]);
        let used_in = users.iter().copied().filter_map(Scope::of).reduce(Scope::join)?;
        let name = alloca.name();
        let scope = match self.declarations.get(&alloca) {
            Some(declaration) => declaration.as_ref()?.scope,
            None if is_compound_literal(alloca) => Scope::of(users[0])?,
            None if is_temporary(&name) => return None,
            None => self.scope_around_jumps(used_in, self.positions[&users[0]])?,
        };
        scope.contains(used_in).then_some(scope)
    }

    /// The innermost loop, `switch` or body of one that holds a compound literal which escapes.
    fn statement_around(&self, alloca: Value<'m>) -> Option<Range<usize>> {
        if !is_compound_literal(alloca) || !escapes(alloca) {
            return None;
        }
        let holds_it = |range: &Range<usize>| {
            alloca.users().all(|user| range.contains(&self.positions[&user]))
        };
        let ranges = self.ranges.get_or_init(|| statements::ranges(self.function, &self.positions));
        ranges.iter().filter(|range| holds_it(range)).min_by_key(|range| range.len()).cloned()
    }

    /// Clang does not describe a variable whose declaration is always jumped over. Its scope holds
    /// its uses and some label before them, so this takes the one that holds all such labels.
    fn scope_around_jumps(&self, used_in: Scope<'m>, first_use: usize) -> Option<Scope<'m>> {
        let labels = self.labels.iter().filter(|(position, _)| *position <= first_use);
        let switches = self.function.blocks().map(BasicBlock::terminator);
        let bodies = switches
            .filter(|it| it.is(Opcode::LLVMSwitch) && self.positions[it] < first_use)
            .filter_map(|switch| {
                let outside = Scope::of(switch)?;
                let body = used_in.outwards().find(|scope| scope.parent() == Some(outside))?;
                let mut cases = switch.successors().flat_map(BasicBlock::instructions);
                cases.any(|it| Scope::of(it).is_some_and(|at| body.contains(at))).then_some(body)
            });
        let targets = labels.map(|(_, scope)| *scope).chain(bodies);
        Some(targets.reduce(Scope::join)?.join(used_in))
    }

    /// The scope that an instruction shows control to be in, if it shows any.
    fn shown_by(&self, instruction: Value<'m>) -> Option<Scope<'m>> {
        let declaration = |operand: Value| self.declarations.get(&operand).copied().flatten();
        let mut declared = instruction.operands().filter_map(declaration).map(|it| it.scope);
        let Some(scope) = Scope::of(instruction) else {
            // Nothing but the store of an inlined function's parameter shows that it has begun.
            return declared.next().filter(|scope| scope.inlined_at.is_some());
        };
        // Clang places a block's cleanups, and the branch on a condition, in the scope around.
        let is_misplaced = match instruction.opcode() {
            Some(Opcode::LLVMPHI) => true,
            Some(Opcode::LLVMBr) => {
                let cleans_up = |to: BasicBlock| to.as_value().name().starts_with("cleanup");
                instruction.condition().is_some() || instruction.successors().any(cleans_up)
            }
            Some(Opcode::LLVMStore) if instruction.operand(1).name().starts_with("cleanup.") => {
                true
            }
            Some(Opcode::LLVMLoad) => instruction.operand(0).name().starts_with("saved_stack"),
            _ => {
                let is_left = |it: Scope| it.inlined_at == scope.inlined_at && !it.contains(scope);
                instruction.calls_intrinsic("lifetime.end")
                    || instruction.calls_intrinsic("stackrestore")
                    || declared.any(is_left)
            }
        };
        Some(scope).filter(|_| !is_misplaced)
    }

    /// The scopes with members that control is in when it is in `scope`.
    fn around(&mut self, scope: Scope<'m>) -> Rc<[usize]> {
        let find = || scope.outwards().filter_map(|it| self.indices.get(&it).copied()).collect();
        self.around.entry(scope).or_insert_with(find).clone()
    }

    /// The statements with members that an instruction is in. The jump back to the start of a body
    /// is outside it.
    fn statements_at(&self, instruction: Value<'m>, scope: Scope<'m>) -> Vec<usize> {
        let position = self.positions[&instruction];
        let jump = Some(instruction).filter(|it| it.is(Opcode::LLVMBr) && it.condition().is_none());
        let target = jump.and_then(|it| it.successors().next()?.instructions().next());
        let target = target.map(|it| self.positions[&it]);
        let inside = self.statements.iter().filter(|(_, around, range)| {
            range.contains(&position) && target != Some(range.start) && around.contains(scope)
        });
        inside.map(|(index, ..)| *index).collect()
    }

    /// Where control is seen to be, in order, and the instruction that each sighting precedes.
    fn sightings(&mut self, block: BasicBlock<'m>) -> Vec<(Value<'m>, Rc<[usize]>)> {
        let mut found = Vec::new();
        for instruction in block.instructions() {
            let records = instruction.debug_records().filter_map(|record| record.location);
            let declared = instruction.labels().chain(records).filter_map(Scope::at);
            for scope in declared.chain(self.shown_by(instruction)) {
                let mut inside = self.around(scope);
                let statements = self.statements_at(instruction, scope);
                if !statements.is_empty() {
                    inside = [&inside[..], &statements].concat().into();
                }
                found.push((instruction, inside));
            }
        }
        found
    }

    fn steps(&mut self) -> FxHashMap<Value<'m>, Vec<Step>> {
        let blocks: Vec<_> = self.function.blocks().collect();
        let sightings: FxHashMap<_, _> =
            blocks.iter().map(|it| (*it, self.sightings(*it))).collect();
        let mut at_start = FxHashMap::from_iter([(blocks[0], Presence::default())]);
        let mut pending = vec![blocks[0]];
        while let Some(block) = pending.pop() {
            let at_end = match sightings[&block].last() {
                Some((_, inside)) => Presence::exactly(inside),
                None => at_start[&block].clone(),
            };
            for next in block.terminator().successors() {
                let joined = at_start.get(&next).map_or(at_end.clone(), |it| it.join(&at_end));
                if at_start.insert(next, joined.clone()) != Some(joined) {
                    pending.push(next);
                }
            }
        }

        let mut steps = FxHashMap::<Value, Vec<Step>>::default();
        for (block, mut before) in at_start {
            let mut jump = self.jump_to(block);
            for (instruction, inside) in &sightings[&block] {
                for step in before.steps_to(inside, jump.take()) {
                    steps.entry(*instruction).or_default().push(step);
                }
                before = Presence::exactly(inside);
            }
        }
        steps
    }

    fn jump_to(&self, block: BasicBlock<'m>) -> Option<Jump> {
        let first = block.instructions().next()?;
        let is_case = block.as_value().users().any(|user| user.is(Opcode::LLVMSwitch));
        (is_case || first.labels().next().is_some()).then(|| Jump(self.positions[&first]))
    }
}

impl Presence {
    fn exactly(inside: &[usize]) -> Self {
        Self { may: inside.to_vec(), must: inside.to_vec() }
    }

    fn join(&self, other: &Self) -> Self {
        let mut joined = self.clone();
        joined.may.extend(other.may.iter().filter(|scope| !self.may.contains(scope)));
        joined.must.retain(|scope| other.must.contains(scope));
        joined
    }

    fn steps_to(&self, inside: &[usize], jump: Option<Jump>) -> Vec<Step> {
        let left = self.may.iter().filter(|scope| !inside.contains(scope));
        let entered = inside.iter().filter(|scope| !self.must.contains(scope)).map(|&scope| {
            let from = if self.may.contains(&scope) { Side::Either } else { Side::Outside };
            Step::Enter { scope, from, jump }
        });
        left.map(|&scope| Step::Leave { scope }).chain(entered).collect()
    }
}

/// Whether it is a local that may be used after an end which only debug information would show.
pub fn needs_scope(local: Value) -> bool {
    let is_set_at_start = || local.users().any(|user| user.block() == local.block());
    local.is(Opcode::LLVMAlloca)
        && lifetime_starts(local).next().is_none()
        && (is_compound_literal(local) || !(is_temporary(&local.name()) || is_set_at_start()))
        && escapes(local)
}

fn is_compound_literal(alloca: Value) -> bool {
    alloca.name().starts_with(".compoundliteral")
}

/// The users of an address, and of those that are made from it.
fn users_through_members(address: Value) -> Vec<Value> {
    let mut users = Vec::new();
    let mut pending = vec![address];
    while let Some(address) = pending.pop() {
        users.extend(address.users());
        pending.extend(address.users().filter(|user| user.is(Opcode::LLVMGetElementPtr)));
    }
    users
}

/// Whether Clang gives this name to what it makes up. Inlining adds `.i` to any name.
fn is_temporary(name: &str) -> bool {
    let stem = name.trim_end_matches(|it: char| it.is_ascii_digit());
    stem.contains(['.', '-'])
        || ["", "retval", "coerce", "saved_stack", "__vla_expr"].contains(&stem)
}

/// Whether anything but an access is done with the address, or with one that is made from it.
pub fn escapes(address: Value) -> bool {
    address.users().any(|user| match user.opcode() {
        Some(Opcode::LLVMLoad) => false,
        Some(Opcode::LLVMStore) => user.operand(0) == address,
        Some(Opcode::LLVMGetElementPtr) => escapes(user),
        _ if user.calls_intrinsic("mem") || user.calls_intrinsic("lifetime.") => false,
        _ if user.is_call() => {
            let is_copied =
                |at| ["sret", "byval"].iter().any(|it| user.type_attribute(at, it).is_some());
            let mut arguments = user.arguments().into_iter().enumerate();
            arguments.any(|(at, argument)| argument == address && !is_copied(at))
        }
        _ => true,
    })
}
