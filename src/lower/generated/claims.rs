//! Finds the pointers that a function's requirements speak of, for which nothing need be guessed.

use super::signature::Homes;
use crate::harness::{Claim, Claimed, Root, Route, When};
use crate::lower::contract::paths::Path;
use crate::lower::contract::{Contract, Kind, conjunction_of, falsified_by, primitive};
use crate::lower::llvm::{IntPredicate, Opcode, Value};
use crate::lower::shared::Shared;

/// Calls in a requirement are followed this deep.
const DEEPEST_CALL: u32 = 4;

/// A pointer as where it is loaded from, and how far it is then moved if that is constant.
type Pointer = (Route, Option<i64>);

/// The function that is being read.
enum Scope<'m> {
    Subject(Homes<'m>),
    /// One that a requirement calls, with its arguments.
    Helper(Homes<'m>, Vec<Option<Pointer>>),
}

pub struct Claims<'a, 'm> {
    shared: &'a Shared<'m>,
    globals: &'a [Value<'m>],
    pub found: Vec<Claim>,
    pub is_complete: bool,
}

impl<'a, 'm> Claims<'a, 'm> {
    pub fn of(shared: &'a Shared<'m>, globals: &'a [Value<'m>], contract: &Contract<'m>) -> Self {
        let mut claims = Self { shared, globals, found: Vec::new(), is_complete: true };
        let scope = Scope::Subject(Homes::of(contract.holder));
        for clause in contract.of_kind(Kind::Requires) {
            claims.read(&scope, &clause.instructions, time_of(&clause.instructions), 0);
        }
        for clause in contract.of_kind(Kind::Writes).chain(contract.of_kind(Kind::Frees)) {
            claims.add(
                claims.pointer(&scope, clause.closing.operand(0)),
                Claimed::Written,
                When::Always,
            );
        }
        if contract.body.is_none() {
            let mut code: Vec<_> = contract.holder.instructions().collect();
            let last = code
                .iter()
                .rposition(|it| primitive(*it).is_some_and(|name| name == "requirement"));
            code.truncate(last.unwrap_or(0));
            code.retain(|it| {
                it.is_call() && it.location().is_none_or(|at| at.inlined_at().is_none())
            });
            claims.read(&scope, &code, When::Sometimes, 0);
        }
        claims
    }

    fn add(&mut self, pointer: Option<Pointer>, what: Claimed, when: When) {
        self.found.extend(pointer.map(|(route, _)| Claim { route, what, when }));
    }

    fn pointer(&self, scope: &Scope<'m>, value: Value<'m>) -> Option<Pointer> {
        let path = Path::of(self.shared, value).filter(|_| value.ty().is_pointer())?;
        let mut loads = path.loads;
        let (Scope::Subject(homes) | Scope::Helper(homes, _)) = scope;
        let parameter = homes.parameter(path.root).map(|(index, is_value)| {
            loads.splice(..0, is_value.then_some(0));
            index
        });
        let mut offsets =
            loads.into_iter().map(|it| u64::try_from(it).ok()).collect::<Option<Vec<_>>>()?;
        let route = match (parameter, scope) {
            _ if offsets.is_empty() => return None,
            (None, _) => Route {
                root: Root::Global(self.globals.iter().position(|it| *it == path.root)?),
                offsets,
            },
            (Some(index), Scope::Subject(_)) => Route { root: Root::Parameter(index), offsets },
            (Some(index), Scope::Helper(_, arguments)) => {
                let (mut route, moved) = arguments.get(index)?.clone()?;
                offsets.remove(0);
                let Some(first) = offsets.first_mut() else {
                    return Some((route, moved.zip(path.offset).map(|(a, b)| a.wrapping_add(b))));
                };
                *first = first.checked_add_signed(moved?)?;
                route.offsets.extend(offsets);
                route
            }
        };
        Some((route, path.offset))
    }

    fn read(&mut self, scope: &Scope<'m>, code: &[Value<'m>], when: When, depth: u32) {
        for instruction in code.iter().copied() {
            let is_required = conjunction_of(instruction)
                .and_then(primitive)
                .is_some_and(|it| it == "requirement");
            let own = if is_required { when } else { When::Sometimes };
            match instruction.opcode() {
                Some(Opcode::LLVMICmp) => self.read_comparison(scope, instruction, own),
                Some(Opcode::LLVMSub)
                    if instruction.operands().all(|it| it.is(Opcode::LLVMPtrToInt)) =>
                {
                    self.share(scope, [0, 1].map(|at| instruction.operand(at).operand(0)));
                }
                Some(Opcode::LLVMCall) => self.read_call(scope, instruction, own, depth),
                _ => {}
            }
        }
    }

    fn share(&mut self, scope: &Scope<'m>, pointers: [Value<'m>; 2]) {
        if let [Some(first), Some((second, _))] = pointers.map(|it| self.pointer(scope, it))
            && first.0 != second
        {
            self.add(Some(first), Claimed::SharesWith(second), When::Sometimes);
        }
    }

    fn read_comparison(&mut self, scope: &Scope<'m>, comparison: Value<'m>, when: When) {
        let sides = [0, 1].map(|at| comparison.operand(at));
        match (sides.iter().position(|it| it.is_zero()), comparison.int_predicate()) {
            (Some(_), IntPredicate::LLVMIntNE) if when == When::Always => {}
            (Some(null), _) => {
                self.add(self.pointer(scope, sides[1 - null]), Claimed::Nullness, when)
            }
            (None, IntPredicate::LLVMIntNE) => {}
            (None, _) if when == When::Always => self.share(scope, sides),
            (None, _) => {}
        }
    }

    fn read_call(&mut self, scope: &Scope<'m>, call: Value<'m>, when: When, depth: u32) {
        let arguments = call.arguments();
        let pointers: Vec<_> = arguments.iter().map(|it| self.pointer(scope, *it)).collect();
        let first = pointers.first().cloned().flatten();
        let moved = first.as_ref().and_then(|(_, moved)| u64::try_from((*moved)?).ok());
        let what = match primitive(call).as_deref() {
            Some(name @ ("readable" | "writable")) => {
                let count = arguments.get(1).and_then(|it| it.bits()?.to_u64());
                Claimed::Bytes {
                    count: count.zip(moved).and_then(|(a, b)| a.checked_add(b)),
                    write: name == "writable",
                }
            }
            Some("is_string") => Claimed::String,
            Some("object_size") => Claimed::Size,
            Some("offset") => Claimed::Position,
            Some("same_object") if arguments.len() == 2 && (when == When::Always || depth > 0) => {
                return self.share(scope, [arguments[0], arguments[1]]);
            }
            Some(_) => return,
            None => {
                let Some(callee) = call
                    .called_function()
                    .filter(|it| it.is_defined() && it.subprogram().is_some())
                else {
                    return;
                };
                self.is_complete &= depth < DEEPEST_CALL;
                if depth < DEEPEST_CALL {
                    let code: Vec<_> = callee.instructions().collect();
                    self.read(
                        &Scope::Helper(Homes::of(callee), pointers),
                        &code,
                        When::Sometimes,
                        depth + 1,
                    );
                }
                return;
            }
        };
        self.is_complete &= first.is_some();
        // The bytes of a member are no word on the size of its struct.
        if arguments
            .first()
            .is_some_and(|it| it.is(Opcode::LLVMGetElementPtr) && it.operand_count() > 2)
        {
            return self.add(first, Claimed::Written, when);
        }
        if moved.is_none() && may_move_back(arguments[0]) {
            self.add(first.clone(), Claimed::Position, when);
        }
        let is_moved_string = what == Claimed::String && moved != Some(0);
        self.add(first, what, if is_moved_string { When::Sometimes } else { when });
    }
}

/// Whether the pointer is such as `p - n`.
fn may_move_back(pointer: Value) -> bool {
    let is_negative = |index: Value| {
        index.bits().is_some_and(|it| it.is_negative())
            || (index.is(Opcode::LLVMSub) && index.operand(0).is_zero())
    };
    pointer.is(Opcode::LLVMGetElementPtr)
        && (pointer.operands().skip(1).any(is_negative) || may_move_back(pointer.operand(0)))
}

/// When the predicates that decide a clause must hold, going by its other branches.
fn time_of(code: &[Value]) -> When {
    let is_null_test = |it: Value| {
        it.is(Opcode::LLVMICmp)
            && it.operand(0).ty().is_pointer()
            && it.operands().any(|side| side.is_zero())
    };
    let branches = code.iter().filter(|it| it.is(Opcode::LLVMBr) && !it.is_instrumentation());
    let time = |branch: &Value| match branch.condition() {
        Some(condition) if falsified_by(*branch).is_none() => {
            if is_null_test(condition) {
                When::UnlessNull
            } else {
                When::Sometimes
            }
        }
        _ => When::Always,
    };
    branches.map(time).max().unwrap_or(When::Always)
}
