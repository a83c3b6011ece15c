//! The calls that the macros of `llkind.h` make, and its predicates on memory.

use super::Kind;
use crate::lower::body::{Body, Origin};
use crate::lower::builder::{int, truth};
use crate::lower::failures::text_argument;
use crate::lower::globals::hidden_variable;
use crate::lower::goals::Edition;
use crate::lower::llvm::{Opcode, Value};
use crate::lower::scalars::{Lowered, Scalars, gap};
use crate::options::Check;
use crate::program::{
    AllocationId, BinaryOp, Expr, InputKind, Operand, Region, SourceType, Statement, Type,
};

/// No clause can say that: `readable` holds of a literal too, and of two pointers to one local.
const MADE_OBJECTS: &str = "an object that a clause makes is a block of its own, as from malloc";

/// What a predicate asks of the object that it makes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Bytes,
    String,
}

impl<'m> Body<'_, 'm> {
    pub fn find_annotations(&mut self, function: Value<'m>) {
        let module = self.shared.module;
        if module.function("__llkind_tries_each").is_some() {
            self.find_quantifiers(function);
        }
        if module.function("__llkind_closes_past").is_some() {
            self.find_past(function);
        }
    }

    /// Lowers the call if `name` is one of these functions.
    pub fn annotation(&mut self, call: Value<'m>, name: &str) -> Lowered<Option<Scalars>> {
        let Some(name) = name.strip_prefix("__llkind_") else { return Ok(None) };
        self.since(Edition::Second, |body| body.lower_annotation(call, name))
    }

    fn lower_annotation(&mut self, call: Value<'m>, name: &str) -> Lowered<Option<Scalars>> {
        let code = self.code;
        let result = match name {
            "readable" | "writable" => {
                let pointer = self.subject_of_predicate(call, Wanted::Bytes)?;
                let length = self.size_argument(call, 1)?;
                let is_exact = self.is_exact(call.operand(1))?;
                Some(code.and(&is_exact, &code.accessible(&pointer, &length, name == "writable")))
            }
            "is_string" => {
                let pointer = self.subject_of_predicate(call, Wanted::String)?;
                Some(self.is_string(&pointer))
            }
            "offset" => {
                let offset = code.object_offset(&self.argument(call, 0, Type::Pointer)?);
                return self.returning(call, Some(offset), true).map(Some);
            }
            "havoc" => {
                let length = self.size_argument(call, 1)?;
                let to = self.access(call.operand(0), &length, true)?;
                self.give_bytes(&to, &length, "__llkind_havoc", None);
                None
            }
            "read_only" => {
                let pointer = self.argument(call, 0, Type::Pointer)?;
                self.make_read_only(&pointer);
                None
            }
            "symbol" => Some(self.symbol(call)?),
            "enforced" | "closes_past" => None,
            "opens_old" | "opens_initial" if self.origin == Origin::Optimised => {
                return gap("an earlier value in optimised code");
            }
            "opens_old" | "opens_initial" => None,
            "tries_each" | "tries_one" => {
                Some(truth(*self.annotations.choices.entry(call).or_insert(name == "tries_each")))
            }
            "index" => Some(self.quantifier_index(call)?),
            "instance" | "quantified" => Some(self.condition_argument(call, 0)?),
            "opens_requires" | "opens_ensures" | "opens_frame" => {
                let is_taken = self.takes_in_place(call, name == "opens_requires")?;
                self.annotations.choices.insert(call, is_taken);
                Some(truth(is_taken))
            }
            "requirement" | "guarantee" | "written" | "freed" => {
                self.close_clause(call, name)?;
                None
            }
            "returned" => Some(self.returned()?),
            _ => return Ok(None),
        };
        self.returning(call, result, false).map(Some)
    }

    /// Whether the sums and products that give a length are without wrap-around. So a count of
    /// elements cannot pass for a small one by being huge.
    fn is_exact(&mut self, length: Value<'m>) -> Lowered<Operand> {
        let may_be_negative =
            |it: Value| it.is(Opcode::LLVMSExt) || it.bits().is_some_and(|bits| bits.is_negative());
        let op = match length.opcode().filter(|_| length.is_instruction()) {
            Some(Opcode::LLVMMul) => BinaryOp::Mul,
            Some(Opcode::LLVMAdd) if !length.operands().any(may_be_negative) => BinaryOp::Add,
            _ => return Ok(truth(true)),
        };
        if length.flags().no_signed_wrap || self.origin == Origin::Optimised && op == BinaryOp::Add
        {
            return Ok(truth(true));
        }
        let left = self.scalar(length.operand(0))?;
        let right = self.scalar(length.operand(1))?;
        let mut is_exact = self.code.not(&self.code.overflows(op, false, &left, &right));
        for operand in length.operands() {
            is_exact = self.code.and(&is_exact, &self.is_exact(operand)?);
        }
        Ok(is_exact)
    }

    /// The first argument. In an assumed clause, a pointer that is a mere number stands for any that
    /// meets the clause, so it is given an object of any size first, which the clause then narrows.
    fn subject_of_predicate(&mut self, call: Value<'m>, wanted: Wanted) -> Lowered<Operand> {
        let code = self.code;
        let pointer = self.argument(call, 0, Type::Pointer)?;
        let load = call.operand(0);
        if !self.makes_objects() || !load.is(Opcode::LLVMLoad) || !load.ty().is_pointer() {
            return Ok(pointer);
        }
        if self.shared.rules.cbmc.is_none() {
            self.tables.assumptions.insert(MADE_OBJECTS.into());
        }
        let variable = self.promoted(load.operand(0));
        let place = self.scalar(load.operand(0))?;
        let mut is_open =
            code.and(&code.test(Expr::IsOutside(pointer.clone())), &code.is_nonzero(&pointer));
        if variable.is_none() {
            is_open = code.and(&is_open, &code.accessible(&place, &code.size(code.word()), true));
        }
        let mut result = self.alternatives(&[is_open], &[Type::Pointer], |body, alternative| {
            if alternative > 0 {
                return Ok(vec![pointer.clone()]);
            }
            let made = body.make_any_object(wanted);
            match variable {
                Some(var) => code.assign(var, &made),
                None => code.store(&place, &made),
            }
            Ok(vec![made])
        });
        Ok(result.remove(0))
    }

    pub fn subject_of_validity(&mut self, call: Value<'m>) -> Lowered<Operand> {
        self.subject_of_predicate(call, Wanted::Bytes)
    }

    fn make_any_object(&mut self, wanted: Wanted) -> Operand {
        let code = self.code;
        let size = self.any(
            Type::Int(code.pointer_bits),
            InputKind::Library,
            "a contract's size of an object",
        );
        let object = self.give_object("", &size, 1, None);
        if wanted == Wanted::String {
            code.assume(&code.is_nonzero(&size));
            code.store(&code.offset(&object, &code.sub(&size, &code.size(1))), &int(8, 0));
        }
        if self.kind_at_hand() != Some(Kind::Ensures) {
            self.keep_for_caller(&object);
        }
        object
    }

    /// A new block, as from `malloc`, whose bytes are inputs.
    pub fn give_object(
        &mut self,
        name: &str,
        size: &Operand,
        align: u64,
        ty: Option<SourceType>,
    ) -> Operand {
        let site = self.given_site(Region::Heap, name, self.heap_alignment().max(align), ty);
        self.allocate(site, size)
    }

    /// A site whose objects' bytes are inputs.
    pub fn given_site(
        &mut self,
        region: Region,
        name: &str,
        align: u64,
        ty: Option<SourceType>,
    ) -> AllocationId {
        let site = self.site(region, name, align);
        self.tables.allocations[site.index()].ty = ty;
        self.tables.notes.setup.given.push(site);
        site
    }

    /// Makes bytes inputs.
    pub fn give_bytes(
        &mut self,
        to: &Operand,
        length: &Operand,
        name: &str,
        ty: Option<SourceType>,
    ) {
        let site = self.given_site(Region::Stack, name, 1, ty);
        let from = self.allocate(site, length);
        self.code.emit(Statement::Copy {
            to: to.clone(),
            from: from.clone(),
            length: length.clone(),
        });
        self.code.emit(Statement::Release(from));
    }

    /// A block that a caller has made is not lost.
    pub fn keep_for_caller(&mut self, block: &Operand) {
        if self.checks(Check::Leak) {
            let name = format!("caller's block {}", self.tables.allocations.len());
            let name = format!(
                "{name} in {}",
                self.annotations.function.map(Value::name).unwrap_or_default()
            );
            let kept = self.hidden_global(hidden_variable(&name, self.code.word()));
            self.tables.notes.setup.ghosts.push(kept);
            self.code.store(&Operand::Address(kept, 0), block);
        }
    }

    pub fn make_read_only(&mut self, pointer: &Operand) {
        let function = self.annotations.function.map(Value::name).unwrap_or_default();
        let ghost = self.ghost(&format!(
            "read-only object {} in {function}",
            self.tables.notes.read_only.len()
        ));
        self.code.store(&Operand::Address(ghost, 0), pointer);
        self.tables.notes.read_only.push(ghost);
    }

    /// Most strings end where their object does, which takes no loop to see.
    fn is_string(&mut self, pointer: &Operand) -> Operand {
        let code = self.code;
        let result = code.variable(Type::Int(1));
        let done = code.new_block();
        let leave_unless = |condition: &Operand, outcome: bool| {
            let otherwise = code.branch(condition);
            let next = code.current();
            code.switch_to(otherwise);
            code.assign(result, &truth(outcome));
            code.jump(done);
            code.switch_to(next);
        };
        let is_nonzero_at = |index: &Operand| {
            code.is_nonzero(&code.load(Type::Int(8), &code.offset(pointer, index)))
        };
        leave_unless(&code.accessible(pointer, &code.size(1), false), false);
        let ahead = code.sub(&code.object_size(pointer), &code.object_offset(pointer));
        leave_unless(&is_nonzero_at(&code.sub(&ahead, &code.size(1))), true);

        let index = code.variable(Type::Int(code.pointer_bits));
        let head = code.new_block();
        code.assign(index, &code.size(0));
        code.continue_in(head);
        let now = code.read(index);
        leave_unless(&code.less(false, &now, &ahead), false);
        leave_unless(&is_nonzero_at(&now), true);
        code.assign(index, &code.add(&now, &code.size(1)));
        code.jump(head);
        code.switch_to(done);
        code.read(result)
    }

    fn symbol(&mut self, call: Value<'m>) -> Lowered<Operand> {
        match named_symbol(self.shared.module, call) {
            Some(symbol) => Ok(self.address(symbol)),
            None => gap("__llkind_symbol of something that the program does not have"),
        }
    }
}

/// What an instruction names, if it is a call of `__llkind_symbol`.
pub fn named_symbol<'m>(
    module: crate::lower::llvm::Module<'m>,
    call: Value<'m>,
) -> Option<Value<'m>> {
    call.called_function().filter(|callee| callee.name() == "__llkind_symbol")?;
    let name = text_argument(call, 0, None)?;
    module.function(&name).or(module.global(&name))
}
