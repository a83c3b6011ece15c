//! Local variables: which live in variables and which in memory, their lifetimes and their names.
//!
//! An `alloca` of one scalar that is only ever loaded and stored whole becomes a variable. It is
//! given an arbitrary value wherever C leaves it indeterminate, so nothing is chosen for it.

mod checkpoint;
mod scopes;
mod statements;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::checkpoint::Watch;
use self::scopes::{Scopes, Side, Step};
use super::body::{Body, Origin};
use super::builder::{constant, truth};
use super::debug;
use super::language::Language;
use super::llvm::{Metadata, Opcode, Position, Value};
use super::scalars::{Halt, Lowered, Scalars, gap, scalar_type};
use crate::bits::Bits;
use crate::options::Check;
use crate::program::{
    Allocation, AllocationId, Allocator, Expr, InputKind, Operand, Region, SourceType,
    SourceVariable, Statement, Type, VarId,
};

#[derive(Default)]
pub struct Locals<'m> {
    all: FxHashMap<Value<'m>, Local>,
    /// What debug information says of allocas and other values.
    sources: FxHashMap<Value<'m>, SourceVariable>,
    /// Whether Clang placed the debug records, which it puts where the declarations are.
    declarations_are_exact: bool,
    /// The allocation site of each `alloca` whose size varies or that may run again.
    dynamic: FxHashMap<Value<'m>, AllocationId>,
    scopes: Scopes<'m>,
    /// The locals that get an object each time that control enters their scope.
    bound_to_scope: FxHashSet<Value<'m>>,
    /// For each scope that control may or may not be in at some point, whether it is.
    inside: FxHashMap<usize, VarId>,
    /// For each local that a `longjmp` may leave indeterminate, the flags that a change of it sets.
    changed: FxHashMap<Value<'m>, Vec<VarId>>,
    /// The copy that gives the caller its result, where a local stands in for that.
    result: Option<Statement>,
}

#[derive(Clone, Copy)]
struct Local {
    /// Its value if it is promoted, and otherwise its address.
    var: VarId,
    storage: Storage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Storage {
    Promoted,
    /// One object, from the `alloca` until the function returns.
    Whole,
    /// One object, from the `alloca` until its lifetime ends.
    UntilEnd,
    /// An object for each lifetime.
    Scoped,
}

fn lifetime_starts(alloca: Value) -> impl Iterator<Item = Value> {
    alloca.users().filter(|user| user.calls_intrinsic("lifetime.start"))
}

pub fn is_promotable(alloca: Value) -> bool {
    let ty = alloca.allocated_type();
    let is_whole_access = |user: Value| match user.opcode() {
        Some(Opcode::LLVMLoad) => user.ty() == ty,
        Some(Opcode::LLVMStore) => user.operand(0) != alloca && user.operand(0).ty() == ty,
        _ => user.calls_intrinsic("lifetime."),
    };
    scalar_type(ty).is_some()
        && alloca.operand(0).bits().is_some_and(|count| count.is_one())
        && alloca.users().all(is_whole_access)
}

fn unnamed(name: String) -> SourceVariable {
    SourceVariable { name, ty: None, in_memory: false, scope: None }
}

impl<'m> Body<'_, 'm> {
    pub fn find_locals(&mut self, function: Value<'m>) {
        if self.user_call.is_none() {
            self.read_sources(function);
        }
        let has_debug_info = function.subprogram().is_some();
        // In C++ an object may know its own address, and its lifetime has markers.
        if self.origin == Origin::Source && self.language == Language::C && has_debug_info {
            self.find_scopes(function);
            self.separate_result(function);
        } else if self.origin == Origin::Source
            && self.language == Language::C
            && self.checks(Check::Memory)
            && function.instructions().any(scopes::needs_scope)
        {
            let what = format!("the end of a local in {}, which is nodebug", function.name());
            self.modelled_if(&truth(false), &what);
        }
        let allocas = function.instructions().filter(|value| value.is(Opcode::LLVMAlloca));
        for (alloca, number) in allocas.zip(1..) {
            let storage = self.storage(alloca);
            let promoted =
                scalar_type(alloca.allocated_type()).filter(|_| storage == Storage::Promoted);
            let var = self.code.variable(promoted.unwrap_or(Type::Pointer));
            self.locals.all.insert(alloca, Local { var, storage });
            if !has_debug_info {
                let name = Some(alloca.name()).filter(|name| !name.is_empty());
                let name = name.map_or(format!("local{number}"), |name| name.replace(".addr", ""));
                self.locals.sources.insert(alloca, unnamed(name.replace('.', "_")));
            }
            if let Some(source) = self.locals.sources.get(&alloca) {
                self.code
                    .name(var, SourceVariable { in_memory: promoted.is_none(), ..source.clone() });
            }
            if !self.is_static(alloca) {
                let site = self.stack_site(alloca);
                self.locals.dynamic.insert(alloca, site);
            }
        }
    }

    fn find_scopes(&mut self, function: Value<'m>) {
        let scopes = Scopes::find(function);
        if self.checks(Check::Memory) {
            let escaping = scopes.members.iter().flatten().filter(|member| member.escapes);
            self.locals.bound_to_scope = escaping.map(|member| member.alloca).collect();
        }
        let steps = function.instructions().filter_map(|it| scopes.steps.get(&it)).flatten();
        for step in steps {
            if let Step::Enter { scope, from: Side::Either, .. } = *step {
                let flag = self.locals.inside.entry(scope);
                let flag = flag.or_insert_with(|| self.code.variable(Type::Int(1)));
                self.code.assign(*flag, &truth(false));
            }
        }
        self.locals.scopes = scopes;
    }

    /// Clang builds a returned local in the caller's object, where a pointer to it would stay valid.
    fn separate_result(&mut self, function: Value<'m>) {
        if let Some(ty) = function.type_attribute(0, "sret")
            && let Some(parameter) = function.parameters().next()
            && let Some(source) = self.locals.sources.get(&parameter).cloned()
            && self.checks(Check::Memory)
            && scopes::escapes(parameter)
            && let Ok(to) = self.scalar(parameter)
        {
            let length = self.code.size(self.shared.layout.size(ty));
            let stated = function.number_attribute(Position::Parameter(0), "align");
            let site = self.site(Region::Stack, &source.name, stated.unwrap_or(1));
            self.tables.allocations[site.index()].ty = source.ty;
            self.mark_local(site);
            let from = self.allocate(site, &length);
            self.values.insert(parameter, vec![from.clone()]);
            self.locals.result = Some(Statement::Copy { to, from, length });
        }
    }

    /// Comes before each return.
    pub fn deliver_result(&self) {
        self.locals.result.iter().for_each(|copy| self.code.emit(copy.clone()));
    }

    fn read_sources(&mut self, function: Value<'m>) {
        if function.subprogram().is_none() {
            return;
        }
        self.locals.declarations_are_exact =
            self.origin != Origin::Optimised && self.shared.module.is_from_clang();
        let last_lines = debug::last_lines(function);
        for record in function.instructions().flat_map(Value::debug_records) {
            if self.shared.debug.is_plain(record.expression)
                && let Some(value) = record.value().filter(|value| !value.is_constant())
                && (record.is_address || !value.is(Opcode::LLVMAlloca))
                && let Some(source) = self.source(record.variable, &last_lines)
            {
                let source = SourceVariable { in_memory: record.is_address, ..source };
                self.locals.sources.entry(value).or_insert(source);
            }
        }
    }

    fn source(
        &mut self,
        variable: Metadata<'m>,
        last_lines: &FxHashMap<Metadata<'m>, u32>,
    ) -> Option<SourceVariable> {
        // What the compiler makes up has no line.
        let first = Some(variable.variable_line()).filter(|line| *line != 0)?;
        let last = variable.variable_scope().and_then(|scope| last_lines.get(&scope));
        Some(SourceVariable {
            name: variable.variable_name()?,
            ty: self.shared.debug.type_of(variable),
            in_memory: false,
            scope: last.map(|last| (first, first.max(*last))),
        })
    }

    /// Names the values of optimised code, where variables have no `alloca`. Phis come first, as
    /// invariants speak of them.
    pub fn name_values(&mut self, function: Value<'m>) {
        let phis = || function.blocks().flat_map(|block| block.phis());
        let var_of = |value| match self.values.get(&value).map(Vec::as_slice) {
            Some([Operand::Var(var)]) => Some(*var),
            _ => None,
        };
        for value in phis().chain(function.parameters()).chain(function.instructions()) {
            if let (Some(var), Some(source)) = (var_of(value), self.locals.sources.get(&value)) {
                self.code.name(var, source.clone());
            }
        }
        if self.origin == Origin::Optimised && function.subprogram().is_none() {
            let carried = phis().filter(|phi| self.flow.repeats(phi.block()));
            let parameters = function.parameters().zip(1..).map(|(value, at)| (value, "arg", at));
            for (value, stem, number) in
                parameters.chain(carried.zip(1..).map(|(phi, at)| (phi, "v", at)))
            {
                let name = Some(value.name().replace('.', "_")).filter(|name| !name.is_empty());
                if let Some(var) = var_of(value) {
                    self.code.name(var, unnamed(name.unwrap_or(format!("{stem}{number}"))));
                }
            }
        }
    }

    fn is_static(&self, alloca: Value<'m>) -> bool {
        self.flow.is_entry(alloca.block()) && alloca.operand(0).bits().is_some()
    }

    fn storage(&self, alloca: Value<'m>) -> Storage {
        if !self.is_static(alloca) {
            return Storage::Whole;
        }
        if self.locals.bound_to_scope.contains(&alloca) {
            return Storage::Scoped;
        }
        if is_promotable(alloca) && !self.may_be_dead(alloca) {
            return Storage::Promoted;
        }
        match lifetime_starts(alloca).collect::<Vec<_>>()[..] {
            _ if !self.checks(Check::Memory) => Storage::Whole,
            [] => Storage::Whole,
            [start] if !self.flow.repeats(start.block()) => Storage::UntilEnd,
            // An optimiser computes addresses in it once, and uses them in every lifetime.
            _ if self.origin == Origin::Optimised => Storage::Whole,
            _ => Storage::Scoped,
        }
    }

    /// The variable that stands for what `pointer` points to, if it is a promoted `alloca`.
    pub fn promoted(&self, pointer: Value<'m>) -> Option<VarId> {
        let local = self.locals.all.get(&pointer)?;
        (local.storage == Storage::Promoted).then_some(local.var)
    }

    /// The size of the object, if `pointer` is an `alloca` that is live wherever it is named.
    pub fn live_size(&self, pointer: Value<'m>) -> Option<u64> {
        let storage = self.locals.all.get(&pointer)?.storage;
        // Only an optimiser uses an alloca outside its lifetime, by seeing through a stale pointer.
        // So does rustc, which keeps few pointers in memory.
        let sees_through = self.origin == Origin::Optimised || self.language == Language::Rust;
        let live = storage == Storage::Whole || !sees_through;
        self.static_size(pointer).filter(|_| live && self.is_static(pointer))
    }

    /// Whether `pointer` is a local of an inlined function that its caller names.
    pub fn may_be_dead(&self, pointer: Value<'m>) -> bool {
        self.checks(Check::Memory) && self.locals.scopes.returned.contains(&pointer)
    }

    fn static_size(&self, alloca: Value<'m>) -> Option<u64> {
        let count = alloca.operand(0).bits()?.to_u64()?;
        count.checked_mul(self.shared.layout.size(alloca.allocated_type()))
    }

    fn name_and_type(&self, alloca: Value<'m>) -> (String, Option<SourceType>) {
        let source = self.locals.sources.get(&alloca);
        source.map_or((Allocation::TEMPORARY.into(), None), |it| (it.name.clone(), it.ty.clone()))
    }

    pub fn site(&mut self, region: Region, name: &str, align: u64) -> AllocationId {
        let name = name.to_owned();
        let place = self.code.place.get();
        self.tables.allocations.push(Allocation {
            region,
            allocator: Allocator::Malloc,
            zeroed: false,
            replaces: false,
            align,
            name,
            ty: None,
            place,
        });
        AllocationId(self.tables.allocations.len() as u32 - 1)
    }

    fn stack_site(&mut self, alloca: Value<'m>) -> AllocationId {
        let (name, ty) = self.name_and_type(alloca);
        let site = self.site(Region::Stack, &name, alloca.alignment().max(1));
        self.tables.allocations[site.index()].ty = ty;
        self.mark_local(site);
        site
    }

    pub fn allocate(&mut self, site: AllocationId, size: &Operand) -> Operand {
        let to = self.code.variable(Type::Pointer);
        self.code.emit(Statement::Allocate { to, site, size: size.clone() });
        Operand::Var(to)
    }

    /// A new stack object that the source does not declare.
    pub fn scratch(&mut self, name: &str, size: &Operand, align: u64) -> Operand {
        let site = self.site(Region::Stack, name, align);
        self.allocate(site, size)
    }

    pub fn alloca(&mut self, alloca: Value<'m>) -> Lowered<Scalars> {
        let Local { var, storage } = self.locals.all[&alloca];
        match storage {
            Storage::Promoted => self.forget(alloca),
            Storage::Scoped => self.code.assign(var, &Operand::Null),
            Storage::Whole | Storage::UntilEnd => self.make_object(alloca)?,
        }
        Ok(vec![Operand::Var(var)])
    }

    fn make_object(&mut self, alloca: Value<'m>) -> Lowered<()> {
        if !alloca.allocated_type().is_sized() {
            return gap(format!("a variable of type {}", alloca.allocated_type()));
        }
        let code = self.code;
        let count = self.scalar(alloca.operand(0))?;
        let each = self.shared.layout.size(alloca.allocated_type());
        let width = code.width(&count).max(code.pointer_bits);
        let most = Bits::signed_max(code.pointer_bits).resize(width);
        let most = Operand::Int(most.udiv(&Bits::new(width, each.max(1).into())));
        let fits = code.at_most(false, &code.resize(&count, width, false), &most);
        if constant(&fits).is_some_and(Bits::is_zero) {
            return gap("a variable of half the address space");
        }
        self.require_array_size(&fits);
        let size = code.mul(&code.resize(&count, code.pointer_bits, false), &code.size(each));
        let site = match self.locals.dynamic.get(&alloca) {
            Some(site) => *site,
            None => self.stack_site(alloca),
        };
        self.tables.allocations[site.index()].place = code.place.get();
        code.emit(Statement::Allocate { to: self.locals.all[&alloca].var, site, size });
        Ok(())
    }

    /// For the competition, the stack has room for any array.
    pub fn require_array_size(&mut self, fits: &Operand) {
        match self.shared.rules.competition {
            Some(_) => self.code.assume(fits),
            None => self.require(fits, Check::Memory, "the size of the array is in range"),
        }
    }

    /// Gives a local arbitrary contents.
    fn forget(&mut self, alloca: Value<'m>) {
        let Local { var, storage } = self.locals.all[&alloca];
        let (name, source_type) = self.name_and_type(alloca);
        let Some(size) = self.static_size(alloca) else { return };
        match scalar_type(alloca.allocated_type()) {
            Some(ty) if size == self.shared.layout.size(alloca.allocated_type()) => {
                let input = self.input(InputKind::Uninitialised, &name, source_type);
                match (storage, ty) {
                    (Storage::Promoted, Type::Int(_)) => {
                        self.code.emit(Statement::Assign(var, Expr::Arbitrary(input)));
                    }
                    (Storage::Promoted, _) => self.code.assign(var, &self.arbitrary(ty, input)),
                    _ => self.code.store(&Operand::Var(var), &self.arbitrary(ty, input)),
                }
            }
            _ => {
                let site = self.scramble(&Operand::Var(var), &self.code.size(size), &name);
                self.mark_local(site);
            }
        }
    }

    /// Gives bytes arbitrary contents: those of a new object, whose site it returns.
    pub fn scramble(&mut self, to: &Operand, length: &Operand, name: &str) -> AllocationId {
        let site = self.site(Region::Stack, name, 1);
        let from = self.allocate(site, length);
        self.code.emit(Statement::Copy {
            to: to.clone(),
            from: from.clone(),
            length: length.clone(),
        });
        self.code.emit(Statement::Release(from));
        site
    }

    pub fn start_lifetime(&mut self, call: Value<'m>, alloca: Value<'m>) -> Lowered<()> {
        let Some(local) = self.locals.all.get(&alloca) else { return Ok(()) };
        let again = self.flow.repeats(call.block()) || lifetime_starts(alloca).nth(1).is_some();
        match local.storage {
            Storage::Scoped => self.make_object(alloca)?,
            Storage::Promoted => self.forget(alloca),
            Storage::Whole if again => self.forget(alloca),
            Storage::Whole | Storage::UntilEnd => {}
        }
        Ok(())
    }

    pub fn end_lifetime(&mut self, alloca: Value<'m>) {
        let Some(Local { var, storage }) = self.locals.all.get(&alloca).copied() else { return };
        match storage {
            Storage::UntilEnd | Storage::Scoped => {
                self.code.emit(Statement::Release(Operand::Var(var)))
            }
            // It no longer keeps a block from being lost.
            Storage::Promoted if self.roots.is_some() && alloca.allocated_type().is_pointer() => {
                self.code.assign(var, &Operand::Null);
            }
            Storage::Promoted | Storage::Whole => {}
        }
    }

    /// Begins and ends the lifetimes that only scopes show.
    fn take_step(&mut self, step: Step, instruction: Value<'m>) -> Lowered<()> {
        let (Step::Enter { scope, .. } | Step::Leave { scope }) = step;
        let members = self.locals.scopes.members[scope].clone();
        let (objects, others): (Vec<_>, Vec<_>) =
            members.into_iter().partition(|it| self.locals.bound_to_scope.contains(&it.alloca));
        let inside = self.locals.inside.get(&scope).copied();
        let Step::Enter { from, jump, .. } = step else {
            objects.iter().for_each(|member| self.end_lifetime(member.alloca));
            if let Some(flag) = inside {
                self.code.assign(flag, &truth(false));
            }
            return Ok(());
        };
        // A variable whose declaration is jumped over keeps nothing from an earlier round.
        let jump = jump.filter(|_| self.flow.repeats(instruction.block()));
        let passed = others.into_iter().filter(|member| jump.is_some_and(|it| it.passes(*member)));
        let passed: Vec<_> = passed.collect();
        let flag = inside.filter(|_| from == Side::Either && objects.len() + passed.len() > 0);
        let rest = flag.map(|flag| self.code.branch(&self.code.not(&Operand::Var(flag))));
        objects.iter().try_for_each(|member| self.make_object(member.alloca))?;
        passed.iter().for_each(|member| self.forget(member.alloca));
        if let Some(rest) = rest {
            self.code.continue_in(rest);
        }
        if let Some(flag) = inside {
            self.code.assign(flag, &truth(true));
        }
        Ok(())
    }

    /// Without lifetime markers, only the debug record before `instruction` shows that a
    /// declaration is reached, which makes its variable indeterminate again.
    pub fn declare_locals(&mut self, instruction: Value<'m>) {
        if !self.locals.declarations_are_exact {
            return;
        }
        for step in self.locals.scopes.steps.remove(&instruction).unwrap_or_default() {
            if let Err(Halt::Gap(what)) = self.take_step(step, instruction) {
                self.modelled_if(&truth(false), &what);
            }
        }
        for record in instruction.debug_records().filter(|record| record.is_address) {
            let Some(alloca) = record.value() else { continue };
            let Some(local) = self.locals.all.get(&alloca) else { continue };
            let promoted = local.storage == Storage::Promoted;
            // A parameter has its value before it is declared, also where it is inlined.
            if (promoted || self.flow.repeats(instruction.block()))
                && !(record.variable.is_parameter() || self.sets(instruction, alloca))
                && self.locals.sources.contains_key(&alloca)
                && self.is_static(alloca)
                && lifetime_starts(alloca).next().is_none()
            {
                if let Some(place) = record.location.and_then(|at| self.shared.place(at)) {
                    self.code.place.set(place);
                }
                self.forget(alloca);
            }
        }
    }

    /// Lowers `llvm.stackrestore`: kills the arrays that were made since the matching save.
    pub fn restore_stack(&mut self, restore: Value<'m>) {
        let Some(save) = self.matching_save(restore.operand(0)) else { return };
        // All that lies between the two comes after the save, and is reached without passing it.
        let mut seen = FxHashSet::default();
        let mut pending = Vec::from_iter(save.next());
        let mut sites = Vec::new();
        while let Some(instruction) = pending.pop() {
            let restores = instruction.calls_intrinsic("stackrestore")
                && self.matching_save(instruction.operand(0)) == Some(save);
            if instruction == save || restores || !seen.insert(instruction) {
                continue;
            }
            sites.extend(self.locals.dynamic.get(&instruction));
            match instruction.next() {
                Some(next) => pending.push(next),
                None => pending
                    .extend(instruction.successors().filter_map(|to| to.instructions().next())),
            }
        }
        sites.sort();
        self.code.emit(Statement::ReleaseAll(sites));
    }

    /// The call of `llvm.stacksave` that a value comes from, directly or through a variable.
    fn matching_save(&self, mut saved: Value<'m>) -> Option<Value<'m>> {
        if saved.is(Opcode::LLVMLoad) && self.promoted(saved.operand(0)).is_some() {
            let mut stores = saved.operand(0).users().filter(|user| user.is(Opcode::LLVMStore));
            saved = stores.next().filter(|_| stores.next().is_none())?.operand(0);
        }
        saved.calls_intrinsic("stacksave").then_some(saved)
    }

    /// Whether the instruction sets all of the local, as an initialiser does.
    fn sets(&self, instruction: Value<'m>, alloca: Value<'m>) -> bool {
        let (target, bytes) = if instruction.is(Opcode::LLVMStore) {
            (instruction.operand(1), Some(self.shared.layout.size(instruction.operand(0).ty())))
        } else if instruction.calls_intrinsic("mem") && instruction.operand(1) != alloca {
            (instruction.operand(0), instruction.operand(2).bits().and_then(|it| it.to_u64()))
        } else {
            return false;
        };
        target == alloca && bytes.is_some() && bytes == self.static_size(alloca)
    }
}
