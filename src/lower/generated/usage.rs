//! A glance at what code does with a pointer: through variables and calls, in no order.

use rustc_hash::FxHashSet;

use crate::harness::Usage;
use crate::lower::body::Origin;
use crate::lower::fragment::plain_name;
use crate::lower::llvm::{IntPredicate, Metadata, Opcode, Value};
use crate::lower::locals::is_promotable;

/// After so many values, the rest is taken to escape.
const MOST_VALUES: usize = 5000;
/// A byte is followed this far on its way to a comparison.
const BYTE_STEPS: u32 = 6;

/// The library's functions with the arguments that are strings.
const STRING_TAKERS: [(&[usize], &str); 3] = [
    (
        &[0],
        "strlen strdup strchr strrchr atoi atol atoll atof strtol strtoul strtoll strtoull strtod strtof puts fputs getenv sscanf strtok wcslen",
    ),
    (&[1], "strcpy stpcpy strlcpy"),
    (&[0, 1], "strcmp strcasecmp strcoll strcat strstr strspn strcspn strpbrk fopen"),
];

pub struct Glance<'m> {
    pub usage: Usage,
    /// The types of the variables that the pointer itself is put in.
    pub views: Vec<Metadata<'m>>,
    /// Each with whether it has been narrowed to a member.
    pending: Vec<(Value<'m>, bool)>,
    seen: FxHashSet<(Value<'m>, bool)>,
}

impl<'m> Glance<'m> {
    pub fn at(pointer: Value<'m>) -> Self {
        Self::at_users(pointer, |_| true)
    }

    /// Looks at the code of these functions alone.
    pub fn within(pointer: Value<'m>, functions: &FxHashSet<Value<'m>>) -> Self {
        Self::at_users(pointer, |user| {
            !user.is_instruction() || functions.contains(&user.function())
        })
    }

    fn at_users(pointer: Value<'m>, counts: impl Fn(&Value<'m>) -> bool) -> Self {
        let mut glance = Self {
            usage: Usage::default(),
            views: Vec::new(),
            pending: vec![(pointer, false)],
            seen: FxHashSet::default(),
        };
        while let Some((value, is_member)) = glance.pending.pop() {
            if glance.seen.len() > MOST_VALUES {
                glance.usage.escapes = true;
                break;
            }
            if glance.seen.insert((value, is_member)) {
                value.users().filter(&counts).for_each(|user| glance.note(value, is_member, user));
            }
        }
        glance
    }

    fn note(&mut self, pointer: Value<'m>, is_member: bool, user: Value<'m>) {
        use Opcode::*;
        let usage = &mut self.usage;
        match user.opcode() {
            Some(LLVMGetElementPtr) => {
                let is_optimised =
                    user.is_instruction() && Origin::of(user.function()) == Origin::Optimised;
                let is_constant = user.operand_count() > 1 && user.operand(1).is_constant();
                // Clang selects a member by a second index, and an optimiser by a number of bytes.
                let selects = user.operand_count() > 2 || (is_optimised && is_constant);
                usage.is_indexed |= !is_member && (!selects || !is_constant);
                self.pending.push((user, is_member || (selects && !is_walked(user))));
                usage.is_indexed |= !is_member && is_walked(user);
            }
            Some(LLVMLoad) => {
                usage.is_read = true;
                usage.yields_pointers |= user.ty().is_pointer();
                usage.is_scanned |=
                    user.ty().bits().is_some() && is_compared_with_zero(user, BYTE_STEPS);
            }
            Some(LLVMStore) if user.operand(0) != pointer => usage.is_written = true,
            Some(LLVMStore) => self.note_copy(user.operand(1), is_member),
            Some(LLVMICmp) => {
                usage.is_compared_with_null |= !is_member && user.operands().any(|it| it.is_zero())
            }
            Some(LLVMPHI | LLVMSelect | LLVMBitCast | LLVMAddrSpaceCast) => {
                self.pending.push((user, is_member))
            }
            Some(LLVMPtrToInt) if user.users().all(|it| it.is(LLVMSub)) => {}
            Some(LLVMCall | LLVMInvoke) => self.note_call(pointer, is_member, user),
            Some(LLVMRet) => {
                let function = user.function();
                let (calls, others): (Vec<_>, Vec<_>) =
                    function.users().partition(|it| it.called_function() == Some(function));
                usage.escapes |= !others.is_empty() || super::is_public(function);
                // What the library returns for one caller says nothing of the others.
                self.pending.extend(calls.into_iter().map(|call| (call, true)));
            }
            _ => usage.escapes = true,
        }
    }

    fn note_copy(&mut self, home: Value<'m>, is_member: bool) {
        if !home.is(Opcode::LLVMAlloca) {
            self.usage.escapes = true;
            return;
        }
        self.usage.escapes |= !is_promotable(home);
        self.pending.extend(
            home.users().filter(|it| it.is(Opcode::LLVMLoad)).map(|load| (load, is_member)),
        );
        if !is_member && Origin::of(home.function()) != Origin::Model {
            let mut records = home.function().instructions().flat_map(Value::debug_records);
            let record = records.find(|record| record.is_address && record.value() == Some(home));
            self.views.extend(record.and_then(|record| record.variable.variable_type()));
        }
    }

    fn note_call(&mut self, pointer: Value<'m>, is_member: bool, call: Value<'m>) {
        let usage = &mut self.usage;
        let Some(callee) = call.called_function() else {
            usage.escapes = true;
            return;
        };
        let name = plain_name(callee);
        let arguments = call.arguments();
        for (index, _) in arguments.iter().enumerate().filter(|(_, it)| **it == pointer) {
            let takes_string = |(indices, names): &(&[usize], &str)| {
                indices.contains(&index) && names.split(' ').any(|it| it == name)
            };
            usage.is_string |= !is_member && STRING_TAKERS.iter().any(takes_string);
            if let Some(parameter) = callee.parameters().nth(index).filter(|_| callee.is_defined())
            {
                self.pending.push((parameter, is_member));
            } else if call.calls_intrinsic("mem")
                || (!callee.is_defined()
                    && matches!(name.as_str(), "memcpy" | "memmove" | "memset"))
            {
                usage.is_written |= index == 0;
                usage.is_read |= index == 1;
                usage.is_indexed |=
                    !is_member && arguments.get(2).is_some_and(|length| !length.is_constant());
            } else if call.calls_intrinsic("threadlocal") {
                self.pending.push((call, is_member));
            } else if name == "__llkind_havoc" {
                usage.is_written = true;
            } else if name.starts_with("__llkind_") {
                usage.is_read = true;
            } else if !call.calls_intrinsic("lifetime") {
                usage.escapes = true;
            }
        }
    }
}

/// Whether the first thing that a function does with a parameter is to store through it.
pub fn is_overwritten<'m>(function: Value<'m>, parameter: Value<'m>) -> bool {
    let Some(entry) = function.blocks().next() else { return false };
    let mut copies = vec![parameter];
    let mut home = None;
    for instruction in function.instructions().take_while(|it| it.block() == entry) {
        let is_store = instruction.is(Opcode::LLVMStore);
        if instruction.is(Opcode::LLVMLoad) && Some(instruction.operand(0)) == home {
            copies.push(instruction);
        } else if is_store && instruction.operand(0) == parameter && home.is_none() {
            home = Some(instruction.operand(1)).filter(|it| it.is(Opcode::LLVMAlloca));
            if home.is_none() {
                return false;
            }
        } else if instruction.operands().any(|it| copies.contains(&it) || Some(it) == home) {
            return is_store && copies.contains(&instruction.operand(1));
        }
    }
    false
}

/// Whether the result of a move is what is moved in a loop's next round.
fn is_walked(gep: Value) -> bool {
    let base = gep.operand(0);
    base.is(Opcode::LLVMPHI) && base.incoming().any(|(_, value)| value == gep)
}

fn is_compared_with_zero(value: Value, steps: u32) -> bool {
    use Opcode::*;
    let leads_there = |next| steps > 0 && is_compared_with_zero(next, steps - 1);
    value.users().any(|user| match user.opcode() {
        Some(LLVMICmp) => {
            user.operands().any(|it| it.is_zero())
                && matches!(user.int_predicate(), IntPredicate::LLVMIntEQ | IntPredicate::LLVMIntNE)
        }
        Some(LLVMSwitch) => (1..user.successors().count()).any(|case| user.case(case).is_zero()),
        Some(LLVMZExt | LLVMSExt | LLVMTrunc | LLVMPHI) => leads_there(user),
        Some(LLVMStore) if user.operand(1).is(LLVMAlloca) => {
            user.operand(1).users().filter(|it| it.is(LLVMLoad)).any(leads_there)
        }
        _ => false,
    })
}
