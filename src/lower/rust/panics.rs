//! The calls with which Rust panics. Each is a property, and ends the run: nothing is formatted.

use crate::lower::body::Body;
use crate::lower::fragment::UserCall;
use crate::lower::llvm::{Opcode, Position, Value};
use crate::options::Check;
use crate::program::NO_PANIC;
use crate::symbols;

/// Of the library's functions that never return, those that panic have one of these in their path.
const PANIC_WORDS: [&str; 4] = ["panic", "fail", "error", "overflow"];

/// By the end of a function's name: the kind of property, and the message.
const MESSAGES: [(&str, Check, &str); 23] = [
    ("panic_bounds_check", Check::Assert, "index out of bounds"),
    ("_add_overflow", Check::Overflow, "attempt to add with overflow"),
    ("_sub_overflow", Check::Overflow, "attempt to subtract with overflow"),
    ("_mul_overflow", Check::Overflow, "attempt to multiply with overflow"),
    ("_div_overflow", Check::Overflow, "attempt to divide with overflow"),
    ("_rem_overflow", Check::Overflow, "attempt to calculate the remainder with overflow"),
    ("_neg_overflow", Check::Overflow, "attempt to negate with overflow"),
    ("_shl_overflow", Check::Shift, "attempt to shift left with overflow"),
    ("_shr_overflow", Check::Shift, "attempt to shift right with overflow"),
    ("_div_by_zero", Check::DivZero, "attempt to divide by zero"),
    ("_rem_by_zero", Check::DivZero, "attempt to calculate the remainder with a divisor of zero"),
    ("option::unwrap_failed", Check::Assert, "called `Option::unwrap()` on a `None` value"),
    ("slice_index_fail", Check::Assert, "range out of bounds for the slice"),
    ("len_mismatch_fail", Check::Assert, "the lengths of the slices do not match"),
    ("slice_error_fail", Check::Assert, "byte index out of bounds or not a char boundary"),
    ("panicking::assert_failed", Check::Assert, "assertion on `left` and `right` failed"),
    ("panic_already_borrowed", Check::Assert, "RefCell already borrowed"),
    ("panic_already_mutably_borrowed", Check::Assert, "RefCell already mutably borrowed"),
    ("capacity_overflow", Check::Assert, CAPACITY),
    ("raw_vec::handle_error", Check::Assert, CAPACITY),
    ("misaligned_pointer_dereference", Check::Alignment, "misaligned pointer dereference"),
    ("null_pointer_dereference", Check::Memory, "null pointer dereference occurred"),
    (
        "invalid_enum_construction",
        Check::Memory,
        "trying to construct an enum from an invalid value",
    ),
];

const CAPACITY: &str = "capacity overflow";
const UNSAFE_MISUSE: &str = "unsafe precondition(s) violated";

/// These add only what is in memory already, so their capacity overflows only once that has run out.
const APPENDERS: [&str; 6] =
    ["::push", "::push_mut", "::push_back", "::push_str", "::insert", "::extend_from_slice"];

/// The message is looked for in so many instructions before the call.
const MOST_STEPS_BACK: usize = 200;

pub struct Panic<'m> {
    call: Value<'m>,
    path: String,
}

impl<'m> Panic<'m> {
    pub fn of(call: Value<'m>, callee: Value<'m>) -> Option<Self> {
        let symbol = callee.name();
        let ends = |it: &Value| it.has(Position::Function, "noreturn");
        if !symbols::is_rust(&symbol) || ![call, callee].iter().any(ends) {
            return None;
        }
        let path = symbols::short_name(&symbol);
        let is_library =
            symbols::is_in_rust_library(&path) || crate::lower::language::is_library(callee);
        (is_library && PANIC_WORDS.iter().any(|word| path.contains(word)))
            .then_some(Self { call, path })
    }
}

/// Elements of no size take no memory, so nothing limits their number.
fn appends_to_memory(call: UserCall) -> bool {
    let name = call.name();
    let element = call.callee.subprogram().and_then(|it| it.type_arguments().first().copied());
    let has_size = element.map_or(name.contains("::String::"), |element| element.bytes() > 0);
    has_size && APPENDERS.iter().any(|it| name.ends_with(it))
}

/// The text that is passed to the call, or else made ready on the straight way to it.
fn text_before(call: Value) -> Option<String> {
    std::iter::successors(Some(call), earlier).take(MOST_STEPS_BACK).find_map(text_in)
}

fn earlier<'m>(instruction: &Value<'m>) -> Option<Value<'m>> {
    instruction.previous().or_else(|| {
        let mut ways_in = instruction.block().as_value().users();
        let is_straight = |way: &Value| {
            way.is(Opcode::LLVMInvoke) || (way.is(Opcode::LLVMBr) && way.condition().is_none())
        };
        ways_in.next().filter(is_straight).filter(|_| ways_in.next().is_none())
    })
}

fn text_in(instruction: Value) -> Option<String> {
    let bytes = instruction.operands().find_map(Value::constant_bytes)?;
    let text = if bytes.ends_with(&[0]) { read_template(&bytes)? } else { bytes };
    Some(String::from_utf8(text).ok()?.lines().next()?.to_owned())
}

/// A format is a row of pieces. Each starts with its length, or with flags for its options.
fn read_template(mut rest: &[u8]) -> Option<Vec<u8>> {
    const LONG_TEXT: u8 = 0x80;
    const OPTION_BYTES: [usize; 4] = [4, 2, 2, 2];
    let mut text = Vec::new();
    loop {
        let length = match *rest.split_off_first()? {
            0 => return Some(text),
            length @ ..LONG_TEXT => length.into(),
            LONG_TEXT => u16::from_le_bytes(rest.split_off(..2)?.try_into().ok()?).into(),
            flags => {
                let options = OPTION_BYTES.iter().zip(0..).filter(|(_, bit)| flags >> bit & 1 == 1);
                rest.split_off(..options.map(|(bytes, _)| bytes).sum::<usize>())?;
                text.extend(b"{}");
                0
            }
        };
        text.extend(rest.split_off(..length)?);
    }
}

impl<'m> Body<'_, 'm> {
    /// The kind of property and what must hold, or `None` if the run just ends there. A panic whose
    /// own kind is not selected is an assertion.
    pub fn property_of(&self, panic: Panic<'m>) -> Option<(Check, String)> {
        let known = MESSAGES.iter().find(|(end, ..)| panic.path.ends_with(end));
        let passed_in = || self.user_call?.instruction.and_then(text_in);
        let (check, message) = match known {
            Some((_, check, message)) => (*check, (*message).to_owned()),
            None => match text_before(panic.call).or_else(passed_in) {
                Some(text) if text.starts_with(UNSAFE_MISUSE) => (Check::Memory, text),
                Some(text) => (Check::Assert, text),
                None => (Check::Assert, format!("a call of {}", panic.path)),
            },
        };
        let is_out_of_memory = panic.path.ends_with("handle_alloc_error")
            || (message == CAPACITY && self.user_call.is_some_and(appends_to_memory));
        let is_selected = |check: &Check| {
            self.shared.rules.checks(*check) && self.shared.rules.competition.is_none()
        };
        let stands_in = panic.path.contains("bounds") || panic.path.contains("index");
        let kinds = [check, Check::Assert].into_iter().chain(stands_in.then_some(Check::Memory));
        let check = kinds.filter(|_| !is_out_of_memory).find(is_selected)?;
        Some((check, format!("{NO_PANIC}{message}")))
    }
}
