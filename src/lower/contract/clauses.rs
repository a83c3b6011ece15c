//! Finds the clauses of contracts, and refuses those that are malformed or in the wrong place.
//!
//! `llkind.h` makes each clause a branch on a call that opens it. One side ends in a call that closes
//! it, and the other is empty.

use anyhow::ensure;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Mistake, callers_of, calls_of, primitive};
use crate::lower::body::Origin;
use crate::lower::fragment::plain_name;
use crate::lower::llvm::{BasicBlock, Module, Opcode, Ty, Value};

/// How the name of a function starts that only holds the contract of another.
pub const HOLDER_PREFIX: &str = "__llkind_contract_of_";

const OPENERS: [&str; 3] =
    ["__llkind_opens_requires", "__llkind_opens_ensures", "__llkind_opens_frame"];

/// They are calls of undeclared functions in a file that lacks the header.
const MACROS: &str = "requires ensures writes frees writes_nothing old initial forall enforce bits";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Requires,
    Ensures,
    Writes,
    Frees,
}

pub struct Clause<'m> {
    pub kind: Kind,
    pub first: BasicBlock<'m>,
    pub closing: Value<'m>,
    pub instructions: Vec<Value<'m>>,
}

pub struct Contract<'m> {
    /// The function that it is about.
    pub subject: Value<'m>,
    /// The function that it is written in: the subject, or one for that purpose.
    pub holder: Value<'m>,
    pub clauses: Vec<Clause<'m>>,
    /// The block after the last clause. An optimiser leaves no such thing, nor any clause to be told
    /// from the body, so only requirements count there, and in their places.
    pub body: Option<BasicBlock<'m>>,
    kinds: FxHashMap<Value<'m>, Kind>,
}

impl<'m> Contract<'m> {
    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &Clause<'m>> {
        self.clauses.iter().filter(move |clause| clause.kind == kind)
    }

    pub fn has(&self, kind: Kind) -> bool {
        self.of_kind(kind).next().is_some()
    }

    /// Whether it limits what may be written.
    pub fn has_frame(&self) -> bool {
        self.has(Kind::Writes) || self.has(Kind::Frees)
    }

    /// The kind of the clause that an instruction is part of.
    pub fn kind_at(&self, instruction: Value<'m>) -> Option<Kind> {
        self.kinds.get(&instruction).copied()
    }

    /// Fails if an optimiser has mixed the clauses with the body.
    pub fn ensure_whole(&self) -> anyhow::Result<()> {
        let name = plain_name(self.subject);
        ensure!(self.body.is_some(), "the contract of {name} is optimised: compile it with -O0");
        Ok(())
    }
}

/// The type of the object through which a function returns its result, if it does.
pub fn result_object<'m>(function: Value<'m>) -> Option<Ty<'m>> {
    function.type_attribute(0, "sret")
}

pub fn read_all(module: Module<'_>) -> Result<Vec<Contract<'_>>, Mistake<'_>> {
    for name in MACROS.split(' ') {
        if let Some(call) = calls_of(module, &format!("__llkind_{name}")).last() {
            return Mistake::at(*call, format!("__llkind_{name} needs #include <llkind.h>"));
        }
    }
    let mut contracts: Vec<Contract> = Vec::new();
    for holder in callers_of(module, &OPENERS) {
        let Some(subject) = subject_of(module, holder)? else { continue };
        let is_apart = |holder: Value| holder != subject;
        let earlier = contracts.iter().find(|it| it.subject == subject);
        // A header gives each file that includes it a copy.
        if earlier.is_some_and(|it| !(is_apart(it.holder) && is_apart(holder))) {
            return Mistake::at(holder, format!("{} has two contracts", plain_name(subject)));
        }
        contracts.push(read(holder, subject)?);
    }
    for call in
        ["__llkind_returned", "__llkind_opens_old"].iter().flat_map(|it| calls_of(module, it))
    {
        let contract = contracts.iter().find(|it| it.holder == call.function());
        if contract.is_some() || !is_holder(call.function()) {
            check_exit_value(module, call, contract)?;
        }
    }
    Ok(contracts)
}

fn is_holder(function: Value) -> bool {
    function.name().starts_with(HOLDER_PREFIX)
}

/// `None` for a contract of a function that the program does not use.
fn subject_of<'m>(module: Module<'m>, holder: Value<'m>) -> Result<Option<Value<'m>>, Mistake<'m>> {
    let name = plain_name(holder);
    let Some(name) = name.strip_prefix(HOLDER_PREFIX) else { return Ok(Some(holder)) };
    let Some(subject) = module.function(name) else { return Ok(None) };
    let signature = subject.content_type();
    let given = signature.parameters().split_off(usize::from(result_object(subject).is_some()));
    if given != holder.content_type().parameters() || signature.is_variadic() {
        let what = format!("this contract must have the parameters of {name}, and no `...`");
        return Mistake::at(holder, what);
    }
    Ok(Some(subject))
}

fn read<'m>(holder: Value<'m>, subject: Value<'m>) -> Result<Contract<'m>, Mistake<'m>> {
    let mut contract =
        Contract { subject, holder, clauses: Vec::new(), body: None, kinds: FxHashMap::default() };
    if Origin::of(holder) == Origin::Optimised {
        return Ok(contract);
    }
    let mut next = holder.instructions().next();
    for opening in holder.instructions().filter(|it| is_opening(*it)) {
        if !leads_idly(next, opening) {
            let what = "the clauses of a contract must come first in their function's body, \
                        and under no condition";
            return Mistake::at(opening, what);
        }
        let (clause, after) = read_clause(opening)?;
        contract.kinds.extend(clause.instructions.iter().map(|it| (*it, clause.kind)));
        contract.clauses.push(clause);
        contract.body = Some(after);
        next = after.instructions().next();
    }
    let mut rest =
        std::iter::successors(next, |it| step(*it)).take_while(|it| !it.is(Opcode::LLVMRet));
    if holder != subject
        && let Some(statement) = rest.find(|it| !is_idle(*it))
    {
        return Mistake::at(statement, "__llkind_contract may hold nothing but clauses");
    }
    Ok(contract)
}

fn is_opening(instruction: Value) -> bool {
    instruction.called_function().is_some_and(|callee| OPENERS.contains(&callee.name().as_str()))
}

/// The clause, and the block after it.
fn read_clause(opening: Value<'_>) -> Result<(Clause<'_>, BasicBlock<'_>), Mistake<'_>> {
    let malformed = || Mistake { at: opening, what: "this clause is malformed".into() };
    let branch = opening.block().terminator();
    let [first, skipped] = branch.successors().collect::<Vec<_>>()[..] else {
        return Err(malformed());
    };
    let after = skipped.terminator().successors().next().ok_or_else(malformed)?;
    let blocks = opening.function().blocks().skip_while(|block| *block != first);
    let code = blocks.take_while(|block| *block != skipped).flat_map(BasicBlock::instructions);
    let instructions: Vec<_> = code.collect();
    let closing = instructions.iter().find_map(|call| {
        let kind = match primitive(*call)?.as_str() {
            "requirement" => Kind::Requires,
            "guarantee" => Kind::Ensures,
            "written" => Kind::Writes,
            "freed" => Kind::Frees,
            _ => return None,
        };
        Some((kind, *call))
    });
    let (kind, closing) = closing.ok_or_else(malformed)?;
    let own: FxHashSet<_> = instructions.iter().copied().collect();
    if let Some(effect) = instructions.iter().find(|it| has_effect(**it, &own)) {
        return Mistake::at(*effect, "a clause of a contract must not change anything");
    }
    Ok((Clause { kind, first, closing, instructions }, after))
}

/// Whether an instruction of a clause writes to more than the clause's own variables.
fn has_effect(instruction: Value, clause: &FxHashSet<Value>) -> bool {
    if !instruction.is(Opcode::LLVMStore) {
        return is_opening(instruction) || primitive(instruction).is_some_and(|it| it == "havoc");
    }
    let mut target = instruction.operand(1);
    while target.is(Opcode::LLVMGetElementPtr) {
        target = target.operand(0);
    }
    !target.is(Opcode::LLVMAlloca)
        || target.users().any(|user| is_parameter_store(user) && !clause.contains(&user))
}

/// Whether it puts a parameter in the variable where that lives.
fn is_parameter_store(instruction: Value) -> bool {
    if !instruction.is(Opcode::LLVMStore) {
        return false;
    }
    let mut value = instruction.operand(0);
    while value.is_instruction() && value.operand_count() == 1 && !value.is(Opcode::LLVMLoad) {
        value = value.operand(0);
    }
    instruction.function().parameters().any(|parameter| parameter == value)
}

/// Whether control gets from one instruction to the other with no statement between.
fn leads_idly<'m>(from: Option<Value<'m>>, to: Value<'m>) -> bool {
    std::iter::successors(from, |it| step(*it)).find(|it| *it == to || !is_idle(*it)) == Some(to)
}

/// The next instruction, past a sanitizer's test or a jump that nothing joins.
fn step(instruction: Value<'_>) -> Option<Value<'_>> {
    instruction.next().or_else(|| instruction.successors().next()?.instructions().next())
}

/// Whether it only sets up parameters and variables.
fn is_idle(instruction: Value) -> bool {
    let is_set_up = || instruction.location().is_none_or(|at| at.line_and_column().0 == 0);
    let has_lines = instruction.function().subprogram().is_some();
    match instruction.opcode() {
        Some(Opcode::LLVMStore) => is_parameter_store(instruction) || (has_lines && is_set_up()),
        Some(Opcode::LLVMBr) => {
            let is_only_way = |to: BasicBlock| to.as_value().users().nth(1).is_none();
            instruction.is_instrumentation()
                || (instruction.condition().is_none() && instruction.successors().all(is_only_way))
        }
        _ if instruction.calls_intrinsic("mem") => is_set_up(),
        _ if instruction.is_call() => instruction.intrinsic().is_some(),
        _ => instruction.next().is_some(),
    }
}

/// Checks a use of `__llkind_result` or `__llkind_old`.
fn check_exit_value<'m>(
    module: Module<'m>,
    call: Value<'m>,
    contract: Option<&Contract<'m>>,
) -> Result<(), Mistake<'m>> {
    if Origin::of(call.function()) == Origin::Optimised {
        return Ok(());
    }
    let is_result = primitive(call).is_some_and(|name| name == "returned");
    let name = if is_result { "__llkind_result" } else { "__llkind_old" };
    let Some(contract) = contract.filter(|it| it.kind_at(call) == Some(Kind::Ensures)) else {
        return Mistake::at(call, format!("{name} has a meaning only in __llkind_ensures"));
    };
    let subject = contract.subject;
    let returned = result_object(subject).unwrap_or(subject.content_type().result());
    let given = call.arguments().first().and_then(|size| size.bits()?.to_u64()).unwrap_or(0);
    // A struct in registers is returned as a type that may be rounded up.
    let fits = |size: u64| given <= size && size < 2 * given;
    if is_result && !(returned.is_sized() && fits(module.layout().size(returned))) {
        let subject = plain_name(subject);
        return Mistake::at(call, format!("{name} must be given the type that {subject} returns"));
    }
    Ok(())
}
