//! `new` and `delete` in all their forms.

use crate::lower::body::{Body, Origin};
use crate::lower::builder::truth;
use crate::lower::link::Unit;
use crate::lower::llvm::{Module, Value};
use crate::lower::scalars::{Lowered, Scalars, gap};
use crate::options::Check;
use crate::program::{Allocator, Expr, Operand, Region, Statement, Type};

const ALLOCATION_SUCCEEDS: &str = "allocation succeeds in C++ and Rust, outside calls of malloc";

/// What the mangled name of an allocation function says.
struct Form {
    allocates: bool,
    array: bool,
    /// Whether a `delete` is told the size.
    sized: bool,
    aligned: bool,
    never_throws: bool,
}

impl Form {
    fn of(name: &str) -> Option<Self> {
        let (operator, rest) = name.strip_prefix("_Z")?.split_at_checked(2)?;
        let allocates = matches!(operator, "nw" | "na");
        let mut rest = match operator {
            "nw" | "na" => rest.strip_prefix(['m', 'j', 'y'])?,
            "dl" | "da" => rest.strip_prefix("Pv")?,
            _ => return None,
        };
        let mut take = |part| rest.strip_prefix(part).map(|after| rest = after).is_some();
        let sized = !allocates && ["m", "j", "y"].into_iter().any(&mut take);
        let aligned = take("St11align_val_t");
        let never_throws = take("RKSt9nothrow_t");
        let form = Self { allocates, array: operator.ends_with('a'), sized, aligned, never_throws };
        rest.is_empty().then_some(form)
    }

    fn allocator(&self) -> Allocator {
        Allocator::New { array: self.array, aligned: self.aligned }
    }
}

/// Whether the module calls the library's `new` or `delete`.
pub fn uses_new(module: Module) -> bool {
    module.functions().any(|it| !it.is_defined() && Form::of(&it.name()).is_some())
}

/// Where all blocks come from one allocator, no invariant is needed to say so.
pub fn fold_sole_allocator(unit: &mut Unit) {
    let program = &mut unit.program;
    for site in &unit.notes.setup.given {
        program.allocations[site.index()].allocator = Allocator::Any;
    }
    let mut used = Vec::new();
    for site in program.allocations.iter().filter(|site| site.region == Region::Heap) {
        if !used.contains(&site.allocator) {
            used.push(site.allocator);
        }
    }
    let blocks = program.functions.iter_mut().flat_map(|function| &mut function.blocks);
    for instruction in blocks.flat_map(|block| &mut block.instructions) {
        if let Statement::Assign(to, Expr::IsFrom(_, allocator)) = instruction.statement
            && used.iter().all(|own| own.is_undone_by(allocator))
        {
            instruction.statement = Statement::Assign(to, Expr::Copy(truth(true)));
        }
    }
}

impl<'m> Body<'_, 'm> {
    pub(super) fn allocation_function(
        &mut self,
        call: Value<'m>,
        name: &str,
    ) -> Lowered<Option<Scalars>> {
        let result = match (name, Form::of(name)) {
            ("__llkind_allocate", _) => {
                let size = self.size_argument(call, 0)?;
                Some(self.sure_block(name, &size, &self.code.size(1), Allocator::Malloc))
            }
            ("__llkind_release", _) if self.origin == Origin::Model => {
                self.code.emit(Statement::Release(self.argument(call, 0, Type::Pointer)?));
                None
            }
            (_, Some(form)) if self.calls_replacement(&form) => {
                return gap(format!("{name}, which calls a replacement"));
            }
            (_, Some(form)) if form.allocates => Some(self.operator_new(call, &form)?),
            (_, Some(form)) => self.operator_delete(call, &form).map(|()| None)?,
            (_, None) => return Ok(None),
        };
        self.returning(call, result, false).map(Some)
    }

    /// The allocation functions that the program defines.
    fn replacements(&self) -> impl Iterator<Item = Form> {
        let defined = self.shared.module.functions().filter(|function| function.is_defined());
        defined.filter_map(|it| Form::of(&it.name()))
    }

    /// Whether the program defines an allocation function that does the same as this one.
    fn is_replaced(&self, like: &Form) -> bool {
        self.replacements().any(|form| form.allocates == like.allocates)
    }

    /// The library's forms for arrays, with a size and without exceptions call the simpler ones.
    fn calls_replacement(&self, form: &Form) -> bool {
        self.replacements().any(|own| {
            own.allocates == form.allocates
                && own.aligned == form.aligned
                && (form.array || !own.array)
                && !own.sized
                && !own.never_throws
        })
    }

    fn operator_new(&mut self, call: Value<'m>, form: &Form) -> Lowered<Operand> {
        let size = self.size_argument(call, 0)?;
        let align = if form.aligned { self.size_argument(call, 1)? } else { self.code.size(1) };
        let name = if form.array { "new[]" } else { "new" };
        Ok(self.sure_block(name, &size, &align, form.allocator()))
    }

    /// A heap block from an allocation that is taken to succeed.
    pub fn sure_block(
        &mut self,
        name: &str,
        size: &Operand,
        align: &Operand,
        allocator: Allocator,
    ) -> Operand {
        self.tables.assumptions.insert(ALLOCATION_SUCCEEDS.into());
        let earlier = self.tables.allocations.len();
        let block = self.new_block(name, size, align);
        self.tables.allocations[earlier..].iter_mut().for_each(|site| site.allocator = allocator);
        block
    }

    fn operator_delete(&mut self, call: Value<'m>, form: &Form) -> Lowered<()> {
        let code = self.code;
        let pointer = self.argument(call, 0, Type::Pointer)?;
        if self.checks(Check::Memory) {
            let holds = self.freeable(&pointer);
            self.check(&holds, Check::Memory, "what is deleted is null or a live allocated block");
            let description = match form.array {
                true => "what delete[] is given comes from new[]",
                false => "what delete is given comes from new",
            };
            // A replacement of `new` may take its blocks from anywhere.
            if !self.is_replaced(&Form { allocates: true, ..*form }) {
                self.check_allocator(&pointer, form.allocator(), description);
            }
            if form.sized {
                let is_same =
                    code.equal(&code.object_size(&pointer), &self.size_argument(call, 1)?);
                let holds = code.or(&code.is_zero(&pointer), &is_same);
                self.check(&holds, Check::Memory, "what is deleted has the size of its type");
            }
        }
        code.emit(Statement::Release(pointer));
        Ok(())
    }

    /// `pointer` is null or the start of a live block.
    pub fn check_allocator(&mut self, pointer: &Operand, allocator: Allocator, description: &str) {
        let code = self.code;
        let is_from = code.test(Expr::IsFrom(pointer.clone(), allocator));
        self.check(&code.or(&code.is_zero(pointer), &is_from), Check::Memory, description);
    }
}
