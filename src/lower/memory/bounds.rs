//! The checks of array indices that Clang's sanitizer leaves out.
//!
//! It lets the index be the array's length wherever it does not itself see the access, as in
//! `a[i]++`, `*(a + i)` and the copy of a struct. And it takes any array that ends a struct for a
//! flexible one. Unoptimised code still shows each array's type in its `getelementptr`.

use crate::lower::body::{Body, Origin};
use crate::lower::failures::{WITHIN_ARRAY, bounds_branch_to, bounds_test_before};
use crate::lower::goals::Edition;
use crate::lower::llvm::{IntPredicate, Opcode, Ty, TypeKind, Value};
use crate::lower::scalars::Lowered;
use crate::options::Check;
use crate::program::Operand;

pub fn is_array(ty: Ty) -> bool {
    ty.kind() == TypeKind::LLVMArrayTypeKind
}

fn is_gep(value: Value) -> bool {
    value.is(Opcode::LLVMGetElementPtr)
}

/// Whether the `getelementptr` chooses one member or element of what its base points to.
fn goes_inside(gep: Value) -> bool {
    is_gep(gep) && gep.operand_count() == 3 && gep.operand(1).is_zero()
}

/// Whether the `getelementptr` adds a number to a pointer.
pub fn is_step(gep: Value) -> bool {
    is_gep(gep) && gep.operand_count() == 2
}

/// The step that this one goes on from, in the same array.
fn step_before(gep: Value) -> Option<Value> {
    let earlier = gep.operand(0);
    let goes_on = is_step(gep)
        && is_step(earlier)
        && gep.indexed_type() == earlier.indexed_type()
        && bounds_test_before(gep).is_none();
    Some(earlier).filter(|_| goes_on)
}

/// The type that the source gives to what is at an address, where the address shows it.
pub fn pointee(address: Value) -> Option<Ty> {
    if goes_inside(address) {
        let field = address.operand(2).bits().and_then(|bits| bits.to_u64());
        Some(address.indexed_type().member(field.unwrap_or_default()))
    } else if is_gep(address) {
        Some(address.indexed_type()).filter(|_| address.operand_count() == 2)
    } else if address.is(Opcode::LLVMAlloca) {
        Some(address.allocated_type())
    } else {
        address.is_variable().then(|| address.content_type())
    }
}

/// An element of an array, as `a[i]` or `a + i` names it.
struct Element<'m> {
    /// The address of the array.
    array: Value<'m>,
    ty: Ty<'m>,
    index: Value<'m>,
}

impl<'m> Element<'m> {
    fn of(gep: Value<'m>) -> Option<Self> {
        let base = gep.operand(0);
        if goes_inside(gep) && is_array(gep.indexed_type()) {
            return Some(Self { array: base, ty: gep.indexed_type(), index: gep.operand(2) });
        }
        // `&a[0]` looks like `a`, and is used to walk over all the rows of a matrix. So the length
        // counts only for a member of a struct, or where the sanitizer has counted it.
        let decays =
            goes_inside(base) && is_array(base.indexed_type()) && base.operand(2).is_zero();
        let array = if decays { base.operand(0) } else { base };
        let is_member = goes_inside(array) && array.indexed_type().is_struct();
        let ty = if decays { base.indexed_type() } else { pointee(array)? };
        let counts = is_member || (decays && bounds_test_before(gep).is_some());
        (counts && gep.operand_count() == 2 && is_array(ty) && ty.member(0) == gep.indexed_type())
            .then(|| Self { array, ty, index: gep.operand(1) })
    }

    /// A constant `g.a + n` keeps no trace of a first member `a`. It differs from a cast of `&g`
    /// only in that the sanitizer has tested it, just before `access`.
    fn of_first_member(gep: Value<'m>, access: Value<'m>) -> Option<Self> {
        let array = gep.operand(0);
        if !(gep.is_constant() && array.is_variable() && gep.operand_count() == 2) {
            return None;
        }
        let branch = bounds_branch_to(access.block())?;
        let is_tested = access.previous().is_none() && branch.condition()?.is_constant();
        let holds_element = |ty: &Ty| is_array(*ty) && ty.member(0) == gep.indexed_type();
        let ty = first_members(array.content_type()).find(holds_element).filter(|_| is_tested)?;
        Some(Self { array, ty, index: gep.operand(1) })
    }

    /// Whether the array is a variable, whose own bounds each access is held to.
    fn is_of_whole_object(&self) -> bool {
        !is_gep(self.array) && pointee(self.array) == Some(self.ty)
    }

    /// The array's length, unless more elements may follow than its type says.
    fn length(&self) -> Option<u64> {
        let is_fixed = |length: &u64| *length > 1 || (*length == 1 && is_enclosed(self.array));
        self.ty.members().filter(is_fixed)
    }
}

/// Whether the struct that an array ends is seen to be part of a declared object, or to have
/// something after it. If not, the array may be the old spelling of a flexible one, `a[1]`.
fn is_enclosed(array: Value) -> bool {
    if !goes_inside(array) {
        return false;
    }
    let mut inner = array;
    loop {
        let outer = inner.operand(0);
        // An address that is the same as its object's keeps no trace of the members on the way.
        let Some(ty) = pointee(outer) else { return false };
        if !first_members(ty).any(|ty| ty == inner.indexed_type()) {
            return false;
        }
        if !is_gep(outer) {
            return true;
        }
        if !goes_inside(outer) {
            return false;
        }
        let field = outer.operand(2).bits().and_then(|bits| bits.to_u64());
        if field.and_then(|it| it.checked_add(1)) != outer.indexed_type().members() {
            return true;
        }
        inner = outer;
    }
}

/// A type, and those that an object of it begins with, up to any union.
pub fn first_members<'m>(outer: Ty<'m>) -> impl Iterator<Item = Ty<'m>> {
    let first = |ty: &Ty<'m>| ty.members().filter(|count| *count > 0).map(|_| ty.member(0));
    std::iter::successors(Some(outer), first)
        .take_while(|ty| !ty.to_string().starts_with("%union."))
}

impl<'m> Body<'_, 'm> {
    /// For the competition, any access within the enclosing object is valid.
    fn checks_indices(&self) -> bool {
        self.origin == Origin::Source
            && self.checks(Check::Memory)
            && self.shared.rules.competition.is_none()
    }

    /// Checks an element whose address goes on, into a variable or a call. It may be the end.
    /// `(char *)a - n` is left alone, as the way from a member to its struct.
    pub fn check_index_of_address(&mut self, gep: Value<'m>) -> Lowered<()> {
        if self.checks_indices()
            && goes_inside(gep)
            && bounds_test_before(gep).is_none()
            && let Some(element) = Element::of(gep)
            && let Some(length) = element.length()
        {
            let index = self.wide_index(element.index)?;
            let holds = self.code.at_most(false, &index, &self.code.like(&index, length.into()));
            self.since(Edition::Second, |body| body.check(&holds, Check::Memory, WITHIN_ARRAY));
        }
        Ok(())
    }

    /// Checks that each element on the way to an access exists.
    pub fn check_indices(&mut self, mut address: Value<'m>, bytes: &Operand) -> Lowered<()> {
        while self.checks_indices() && is_gep(address) {
            if let Some(exists) = self.element_exists(address)? {
                let holds = self.code.or(&exists, &self.code.is_zero(bytes));
                self.since(Edition::Second, |body| body.check(&holds, Check::Memory, WITHIN_ARRAY));
            }
            // A cast to something larger is a way to name what follows the array.
            let size = |ty| self.shared.layout.size(ty);
            let base = address.operand(0);
            let is_part = pointee(base).is_some_and(|ty| size(address.indexed_type()) <= size(ty));
            if !(goes_inside(address) && is_part) {
                break;
            }
            address = base;
        }
        Ok(())
    }

    /// The condition, unless other checks see to it.
    fn element_exists(&mut self, gep: Value<'m>) -> Lowered<Option<Operand>> {
        if step_before(gep).is_some() {
            return self.sum_is_index(gep);
        }
        let element = Element::of(gep).or_else(|| Element::of_first_member(gep, self.instruction?));
        if element.as_ref().is_some_and(Element::is_of_whole_object) {
            return Ok(None);
        }
        if let Some(test) = bounds_test_before(gep).filter(|test| test.is(Opcode::LLVMICmp)) {
            if test.int_predicate() != IntPredicate::LLVMIntULE {
                return Ok(None);
            }
            let index = self.scalar(test.operand(0))?;
            return Ok(Some(self.code.unequal(&index, &self.scalar(test.operand(1))?)));
        }
        let Some((element, length)) = element.and_then(|it| it.length().map(|length| (it, length)))
        else {
            return Ok(None);
        };
        let index = self.wide_index(element.index)?;
        Ok(Some(self.code.less(false, &index, &self.code.like(&index, length.into()))))
    }

    /// As `element_exists`, for an address that is made in several steps, as in `*(a + i + 1)`.
    fn sum_is_index(&mut self, last: Value<'m>) -> Lowered<Option<Operand>> {
        let steps: Vec<_> = std::iter::successors(Some(last), |it| step_before(*it)).collect();
        let first = steps[steps.len() - 1];
        let element = Element::of(first);
        // The sanitizer tests the number of a variable-length row, which is scaled afterwards.
        let index = first.operand(1);
        let is_row =
            index.is_instruction() && index.is(Opcode::LLVMMul) && index.block() == first.block();
        if is_row || element.as_ref().is_some_and(Element::is_of_whole_object) {
            return Ok(None);
        }
        let test = bounds_test_before(first).filter(|test| test.is(Opcode::LLVMICmp));
        let code = self.code;
        let length = match (test, element.and_then(|it| it.length())) {
            (Some(test), _) => {
                code.resize(&self.scalar(test.operand(1))?, code.pointer_bits, false)
            }
            (None, Some(length)) => code.size(length),
            (None, None) => return Ok(None),
        };
        let mut sum = code.size(0);
        for step in steps {
            let index = code.resize(&self.scalar(step.operand(1))?, code.pointer_bits, true);
            sum = code.add(&sum, &index);
        }
        Ok(Some(code.less(false, &sum, &length)))
    }

    fn wide_index(&mut self, index: Value<'m>) -> Lowered<Operand> {
        let index = self.scalar(index)?;
        Ok(self.code.resize(&index, self.code.width(&index).max(self.code.pointer_bits), true))
    }
}
