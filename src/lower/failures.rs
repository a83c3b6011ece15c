//! Calls that mean failure: of assertions, of error functions and of sanitizers.
//!
//! A branch of which one side only makes such a call becomes a check of its condition.

use super::arithmetic::{
    DIVISION_FITS, DIVISOR_IS_NOT_ZERO, FLOAT_FITS, fits, is_division, no_overflow,
};
use super::body::{Body, Origin};
use super::builder::truth;
use super::fragment::plain_name;
use super::goals::Edition;
use super::language::Language;
use super::llvm::{BasicBlock, Opcode, Position, Value};
use super::rust::Panic;
use super::scalars::{Halt, Lowered, gap};
use super::{cbmc, debug, leaks};
use crate::options::{Check, Competition};
use crate::program::{BinaryOp, Operand, Statement};

pub struct Failure<'m> {
    call: Value<'m>,
    /// The kind of property and what must hold. Without one, the call just aborts.
    property: Option<(Check, String)>,
    sanitizer: Option<Sanitizer>,
    edition: Edition,
    /// Whether a pragma lets the run go on.
    is_waived: bool,
}

impl Failure<'_> {
    pub fn is_property(&self) -> bool {
        self.property.is_some()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sanitizer {
    Arithmetic(BinaryOp),
    Negation,
    Division,
    Shift,
    Bounds,
    Pointer,
    FloatCast,
    ArrayLength,
    Builtin,
    Conversion,
    /// One that no kind of check stands for, with what must hold.
    Optional(&'static str),
    Other,
}

/// Clang's checks: the number in `llvm.ubsantrap`, and the name of the handler.
const SANITIZERS: [(u64, &str, Sanitizer); 17] = [
    (0, "add_overflow", Sanitizer::Arithmetic(BinaryOp::Add)),
    (3, "divrem_overflow", Sanitizer::Division),
    (5, "float_cast_overflow", Sanitizer::FloatCast),
    (7, "implicit_conversion", Sanitizer::Conversion),
    (8, "invalid_builtin", Sanitizer::Builtin),
    (10, "load_invalid_value", Sanitizer::Optional("the value is one of its type")),
    (12, "mul_overflow", Sanitizer::Arithmetic(BinaryOp::Mul)),
    (13, "negate_overflow", Sanitizer::Negation),
    (16, "nonnull_arg", Sanitizer::Pointer),
    (17, "nonnull_return", Sanitizer::Optional("the result is not null")),
    (18, "out_of_bounds", Sanitizer::Bounds),
    (19, "pointer_overflow", Sanitizer::Pointer),
    (20, "shift_out_of_bounds", Sanitizer::Shift),
    (21, "sub_overflow", Sanitizer::Arithmetic(BinaryOp::Sub)),
    (22, "type_mismatch", Sanitizer::Pointer),
    (23, "alignment_assumption", Sanitizer::Optional("the pointer is aligned as promised")),
    (24, "vla_bound_not_positive", Sanitizer::ArrayLength),
];

const KEEPS_VALUE: &str = "the conversion keeps the value";

pub const WITHIN_ARRAY: &str = "the index is within the array";

/// What `assert` calls, under names that a program's own function of another meaning would not have.
const ASSERTION_HANDLERS: [&str; 3] = ["__assert_fail", "__assert_func", "__assert_rtn"];

const ERROR_FUNCTIONS: [&str; 2] = ["reach_error", "__VERIFIER_error"];

pub const HANDLER_PREFIX: &str = "__ubsan_handle_";

/// A jump is followed this many times on the way to a call that fails.
const MOST_JUMPS: usize = 4;

/// Longer source text makes a poor description.
const LONGEST_EXPRESSION: usize = 60;

/// For what `assert` calls in a C library: which arguments hold the text and the function.
fn assertion_arguments(name: &str, call: Value) -> Option<(usize, Option<usize>)> {
    match name {
        "__assert_fail" => Some((0, Some(3))),
        "__assert_rtn" => Some((3, Some(0))),
        "__assert_func" | "__assert2" => Some((3, Some(2))),
        "__assert" if call.arguments().get(2).is_some_and(|it| it.ty().is_pointer()) => {
            Some((2, None))
        }
        "__assert" | "_assert" | "_wassert" | "__assert_perror_fail" => Some((0, None)),
        _ => None,
    }
}

/// The text that an argument points to, on the edge from `from` if it is a phi.
pub fn text_argument(call: Value, index: usize, from: Option<BasicBlock>) -> Option<String> {
    let mut argument = *call.arguments().get(index)?;
    if argument.is(Opcode::LLVMPHI) {
        argument = argument.incoming().find(|(block, _)| Some(*block) == from)?.1;
    }
    argument.c_string()
}

/// The function that a failed assertion says that it is in.
fn asserting_function(call: Value, from: Option<BasicBlock>) -> Option<String> {
    let (_, function) = assertion_arguments(&call.called_function()?.name(), call)?;
    text_argument(call, function?, from)
}

/// Whether `signature`, a name or a whole declaration, is that of `function`.
fn names(signature: &str, function: &str) -> bool {
    signature.split('(').next().and_then(|head| head.rsplit([' ', '*']).next()) == Some(function)
}

fn trap_sanitizer(trap: Value) -> Option<Sanitizer> {
    let number = trap.operand(0).bits()?.to_u64()?;
    SANITIZERS.iter().find(|(known, ..)| *known == number).map(|(.., sanitizer)| *sanitizer)
}

/// The branch of a sanitizer that is the only way into a block.
fn sanitizer_branch_to(block: BasicBlock) -> Option<Value> {
    let mut users = block.as_value().users();
    let branch = users.next().filter(|_| users.next().is_none())?;
    (branch.is(Opcode::LLVMBr) && branch.is_instrumentation()).then_some(branch)
}

/// Whether the operation is the first thing that is done once a sanitizer's test has passed.
pub fn follows_sanitizer(operation: Value) -> bool {
    operation.is_instruction()
        && operation.previous().is_none()
        && sanitizer_branch_to(operation.block()).is_some()
}

/// The branch with which that sanitizer leads into a block.
fn branch_of(sanitizer: Sanitizer, block: BasicBlock) -> Option<Value> {
    let branch = sanitizer_branch_to(block)?;
    let trap = branch.successors().nth(1)?.instructions().next()?;
    (trap.calls_intrinsic("ubsantrap") && trap_sanitizer(trap)? == sanitizer).then_some(branch)
}

/// The branch with which the sanitizer of array bounds leads into a block.
pub fn bounds_branch_to(block: BasicBlock) -> Option<Value> {
    branch_of(Sanitizer::Bounds, block)
}

/// Whether the sanitizer of builtins has just tested the operand of this call.
pub fn is_tested_builtin(call: Value) -> bool {
    call.previous().is_none() && branch_of(Sanitizer::Builtin, call.block()).is_some()
}

/// The condition with which the sanitizer of array bounds has tested a `getelementptr`.
pub fn bounds_test_before(gep: Value) -> Option<Value> {
    use Opcode::*;
    let scales = |it: Value| matches!(it.opcode(), Some(LLVMSExt | LLVMZExt | LLVMTrunc | LLVMMul));
    let mut earlier = std::iter::successors(Some(gep), |last| last.previous()).skip(1);
    if !gep.is_instruction() || !earlier.all(scales) {
        return None;
    }
    let branch = bounds_branch_to(gep.block())?;
    // The test of a constant address is followed by whatever comes next.
    let is_same_place = branch.location().map(|at| at.line_and_column())
        == gep.location().map(|at| at.line_and_column());
    let test = branch.condition()?;
    (is_same_place || !test.is_constant()).then_some(test)
}

/// The expression that Clang names in the debug information of a trap.
fn overflowing_expression(call: Value) -> Option<String> {
    let message = debug::written_in(call).next()?;
    let expression = message.split_once(" overflow in '")?.1.strip_suffix('\'')?;
    (expression.len() <= LONGEST_EXPRESSION).then(|| format!("{expression} does not overflow"))
}

impl<'m> Body<'_, 'm> {
    /// Whether assertions are properties. The competition asks about nothing but its own.
    pub fn checks_assertions(&self) -> bool {
        self.checks(Check::Assert) && self.shared.rules.competition.is_none()
    }

    /// Says that an assertion which is no property is taken to hold.
    pub fn assume_assertions(&mut self) {
        if self.shared.rules.competition.is_none() && !self.checks_assertions() {
            let runs = if self.language == Language::Rust { "panic" } else { "fail an assertion" };
            self.tables.assumptions.insert(format!("runs that {runs} are out of scope"));
        }
    }

    /// For a failure that is no property. `abort` is an end like any other, and the checks of a
    /// sanitizer have kinds of their own.
    fn pass_over(&mut self, failure: &Failure<'m>) {
        let is_abort = failure.call.called_function().is_some_and(|it| it.name() == "abort");
        if failure.sanitizer.is_none() && !is_abort {
            self.assume_assertions();
        }
    }

    /// What fails if `call` calls `callee`, coming from the block `from`.
    pub fn failure_of(
        &self,
        call: Value<'m>,
        callee: Value<'m>,
        from: Option<BasicBlock<'m>>,
    ) -> Option<Failure<'m>> {
        let name = callee.name();
        let failure_since = |edition, property| {
            Some(Failure { call, property, sanitizer: None, edition, is_waived: false })
        };
        let failure = |property| failure_since(Edition::First, property);
        let assertion =
            |text: String| failure(self.checks_assertions().then_some((Check::Assert, text)));
        if let Some((check, description)) = self.cpp_failure(call, callee) {
            let check = if self.checks_assertions() { Check::Assert } else { check };
            let is_selected = self.checks(check) && self.shared.rules.competition.is_none();
            return failure(is_selected.then_some((check, description)));
        }
        if let Some(panic) = Panic::of(call, callee) {
            return failure(self.property_of(panic));
        }
        let arguments = assertion_arguments(&name, call);
        let stands_for = |function: &str| {
            name == function
                || (self.origin == Origin::Optimised
                    && (asserting_function(call, from).is_some_and(|it| names(&it, function))
                        || debug::written_in(call).any(|inlined| inlined == function)))
        };
        if let Some(function) = self.error_functions().into_iter().find(|it| stands_for(it)) {
            return failure(Some((Check::Assert, format!("{function} is not called"))));
        }
        let is_renamed_or_inlined = |function: &str| {
            plain_name(callee) == function
                || (!callee.is_defined()
                    && callee.has(Position::Function, "noreturn")
                    && debug::written_in(call).any(|inlined| inlined == function))
        };
        if let Some(function) =
            self.error_functions().into_iter().find(|it| is_renamed_or_inlined(it))
        {
            let property = (Check::Assert, format!("{function} is not called"));
            let was_assertion = arguments.is_some() && self.checks_assertions();
            let edition = if was_assertion { Edition::First } else { Edition::Second };
            return failure_since(edition, Some(property));
        }
        let asserted =
            |text| text_argument(call, text, from).unwrap_or("the assertion holds".into());
        match name.as_str() {
            // Firmware defines its own, which stops or resets the machine.
            _ if callee.is_defined()
                && self.checks_assertions()
                && ASSERTION_HANDLERS.contains(&name.as_str()) =>
            {
                failure_since(Edition::Second, Some((Check::Assert, asserted(arguments?.0))))
            }
            _ if callee.is_defined() => None,
            _ if self.may_be_inlined_error(call, arguments, from) => None,
            _ if let Some((text, _)) = arguments => assertion(asserted(text)),
            "llvm.trap" | "llvm.debugtrap" => assertion("the trap is not reached".into()),
            "abort" => failure(None),
            _ if ERROR_FUNCTIONS.contains(&name.as_str()) => failure(None),
            _ => self.sanitizer_failure(call, &name),
        }
    }

    /// The functions whose call is a property.
    fn error_functions(&self) -> Vec<&str> {
        match &self.shared.rules.competition {
            Some(Competition::Unreachable { function }) => vec![function],
            _ if self.checks_assertions() => ERROR_FUNCTIONS.to_vec(),
            _ => Vec::new(),
        }
    }

    /// Whether an optimiser has merged assertions, so that one in an error function cannot be told.
    fn may_be_inlined_error(
        &self,
        call: Value<'m>,
        arguments: Option<(usize, Option<usize>)>,
        from: Option<BasicBlock<'m>>,
    ) -> bool {
        self.origin == Origin::Optimised
            && matches!(self.shared.rules.competition, Some(Competition::Unreachable { .. }))
            && matches!(arguments, Some((_, Some(_))))
            && asserting_function(call, from).is_none()
    }

    /// After an optimiser, only an assertion in an error function shows where it was called.
    pub fn notice_inlined_errors(&self) -> Lowered<()> {
        let optimised = |it: &Value| it.is_defined() && Origin::of(*it) == Origin::Optimised;
        for function in self.shared.module.functions().filter(optimised) {
            let name = &plain_name(function);
            if !self.error_functions().contains(&name.as_str()) {
                continue;
            }
            let first = function.instructions().next();
            let asserts = first.and_then(|call| asserting_function(call, None));
            if !asserts.is_some_and(|signature| names(&signature, name))
                && (function.only_reads() || !function.has(Position::Function, "noinline"))
            {
                return gap(format!("calls of {name} that the optimiser has inlined"));
            }
        }
        Ok(())
    }

    fn sanitizer_failure(&self, call: Value<'m>, name: &str) -> Option<Failure<'m>> {
        let traps = name == "llvm.ubsantrap";
        let known = if traps {
            trap_sanitizer(call)
        } else {
            let handler = name.strip_prefix(HANDLER_PREFIX)?;
            SANITIZERS.iter().find(|(_, known, _)| handler.starts_with(known)).map(|it| it.2)
        };
        let sanitizer = known.unwrap_or(Sanitizer::Other);
        let is_source = self.origin == Origin::Source;
        let no_overflow_rules = self.shared.rules.competition == Some(Competition::NoOverflow);
        let (mut check, description) = match sanitizer {
            Sanitizer::Arithmetic(_) | Sanitizer::Negation
                if self.knows_of(Check::UnsignedOverflow) && cbmc::tests_unsigned(call) =>
            {
                (Check::UnsignedOverflow, "the unsigned arithmetic does not wrap")
            }
            Sanitizer::Conversion if self.knows_of(Check::Conversion) => {
                (Check::Conversion, KEEPS_VALUE)
            }
            Sanitizer::Conversion => (Check::Assert, KEEPS_VALUE),
            Sanitizer::Arithmetic(op) => (Check::Overflow, no_overflow(op)),
            Sanitizer::Negation => (Check::Overflow, "the negation does not overflow"),
            // See `input::instrument`, which arranges this.
            Sanitizer::Division if is_source && traps => (Check::Overflow, DIVISION_FITS),
            Sanitizer::Division if is_source => (Check::DivZero, DIVISOR_IS_NOT_ZERO),
            Sanitizer::Division if self.checks(Check::DivZero) => {
                (Check::DivZero, "the division is defined")
            }
            Sanitizer::Division => (Check::Overflow, "the division is defined"),
            Sanitizer::Shift if no_overflow_rules => (Check::Overflow, no_overflow(BinaryOp::Shl)),
            Sanitizer::Shift => (Check::Shift, "the shift count and the result are in range"),
            Sanitizer::Bounds => (Check::Memory, WITHIN_ARRAY),
            Sanitizer::Pointer => (Check::Memory, "the pointer is valid"),
            Sanitizer::FloatCast => (Check::FloatCast, FLOAT_FITS),
            Sanitizer::ArrayLength => (Check::Memory, "the length of the array is positive"),
            Sanitizer::Builtin => (Check::Assert, "the argument of the builtin is valid"),
            Sanitizer::Optional(description) => (Check::Assert, description),
            Sanitizer::Other => (Check::Assert, "the sanitizer's check passes"),
        };
        let is_waived = self.is_switched_off(check)
            || (sanitizer == Sanitizer::Bounds && self.switches.disables("bounds"));
        let is_requested = is_source && !self.checks(check);
        // In bitcode these have always been assertions, and their ids stay.
        let keeps_id =
            !is_source && matches!(sanitizer, Sanitizer::FloatCast | Sanitizer::ArrayLength);
        if is_requested || (keeps_id && self.checks_assertions()) {
            check = Check::Assert;
        }
        let was_checked = matches!(
            sanitizer,
            Sanitizer::Arithmetic(_)
                | Sanitizer::Negation
                | Sanitizer::Division
                | Sanitizer::Shift
                | Sanitizer::Bounds
        );
        let is_new = is_requested || (is_source && !was_checked);
        let selected =
            if check == Check::Assert { self.checks_assertions() } else { self.checks(check) };
        let description = overflowing_expression(call).unwrap_or(description.to_owned());
        let property = selected.then_some((check, description));
        // A handler that recovers is no more than a message.
        if !(selected || traps || name.ends_with("_abort")) {
            return None;
        }
        Some(Failure {
            call,
            property,
            sanitizer: Some(sanitizer),
            is_waived,
            edition: if is_new { Edition::Second } else { Edition::First },
        })
    }

    /// The failure that is all that `block` does.
    pub fn failure_in(
        &self,
        mut block: BasicBlock<'m>,
        mut from: BasicBlock<'m>,
    ) -> Option<Failure<'m>> {
        use Opcode::*;
        let is_idle = |it: &Value| matches!(it.opcode(), Some(LLVMPHI | LLVMZExt | LLVMPtrToInt));
        for _ in 0..MOST_JUMPS {
            let first = block.instructions().find(|instruction| !is_idle(instruction))?;
            if !first.is(LLVMBr) || first.condition().is_some() {
                let failure = self.failure_of(first, first.called_function()?, Some(from))?;
                let is_all = failure.is_property() || !leaks::checked_at_abort(self.shared.rules);
                return if is_all { Some(failure) } else { None };
            }
            from = block;
            block = first.successors().next()?;
        }
        None
    }

    /// Lowers a call that fails.
    pub fn fail<T>(&mut self, failure: &Failure<'m>) -> Lowered<T> {
        self.go_to(failure.call);
        match &failure.property {
            Some((check, description)) => {
                let goal = self.since(failure.edition, |body| body.goal(Some(*check), description));
                self.code.emit(Statement::Check(truth(false), goal));
            }
            None if leaks::checked_at_abort(self.shared.rules) => self.check_leaks(true),
            None => self.pass_over(failure),
        }
        Err(Halt::Ended)
    }

    /// Lowers a branch that goes on to `passed` if `holds`, and otherwise fails.
    pub fn guard(
        &mut self,
        holds: &Operand,
        failure: &Failure<'m>,
        passed: BasicBlock<'m>,
    ) -> Lowered<()> {
        let code = self.code;
        if failure.is_waived {
            return Ok(());
        }
        let mut holds = holds.clone();
        let guarded = passed.instructions().next();
        // The division's own checks tell a zero divisor from an overflow, which this one does not.
        if failure.sanitizer == Some(Sanitizer::Division)
            && self.origin != Origin::Source
            && guarded.is_some_and(is_division)
        {
            return Ok(());
        }
        // It only marks the builtin, which has a check of its own.
        if failure.sanitizer == Some(Sanitizer::Builtin) && self.origin == Origin::Source {
            return Ok(());
        }
        let Some((check, description)) = &failure.property else {
            self.pass_over(failure);
            code.assume(&holds);
            return Ok(());
        };
        // Shifting a negative number is undefined, but an overflow only if the result does not fit.
        if (failure.sanitizer, *check) == (Some(Sanitizer::Shift), Check::Overflow)
            && let Some(shift) = guarded.filter(|it| it.is(Opcode::LLVMShl))
        {
            let value = self.scalar(shift.operand(0))?;
            let count = self.scalar(shift.operand(1))?;
            holds = code.or(&holds, &fits(code, BinaryOp::Shl, true, &value, &count));
        }
        if failure.sanitizer.is_some() && self.origin == Origin::Source {
            holds = self.where_chosen(holds, passed)?;
        }
        let instruction = self.instruction;
        let place = code.place.get();
        self.go_to(failure.call);
        if failure.sanitizer.is_some() && self.origin == Origin::Source {
            self.sanitized.insert((code.place.get(), *check));
        }
        if failure.sanitizer.is_none() || holds != truth(true) {
            let goal = self.since(failure.edition, |body| body.goal(Some(*check), description));
            code.emit(Statement::Check(holds, goal));
            // `assert(a || b)` counts as reached even if `b` never is.
            if failure.sanitizer.is_none()
                && self.origin != Origin::Optimised
                && passed.as_value().users().nth(1).is_some()
            {
                self.at_start_of(passed, |code| code.emit(Statement::Check(truth(true), goal)));
            }
        }
        self.instruction = instruction;
        code.place.set(place);
        Ok(())
    }

    /// To break a promise to the compiler is undefined, so it is never just assumed to be kept.
    pub fn compiler_assumption(&mut self, holds: &Operand, description: &str) {
        if self.checks_assertions() {
            self.check(holds, Check::Assert, description);
        } else {
            self.modelled_if(holds, "code that the compiler takes to be unreachable");
        }
    }

    pub fn unreachable(&mut self, instruction: Value<'m>) -> Lowered<()> {
        let is_made_up = self.origin != Origin::Optimised && is_cleanup_default(instruction);
        if !is_made_up && !self.trusts_unreachable() && !follows_last_call(instruction) {
            self.compiler_assumption(
                &truth(false),
                "code that is marked unreachable is not reached",
            );
        }
        Err(Halt::Ended)
    }
}

/// Clang leaves a scope that has several exits by a `switch` on the exit that was taken. Its default
/// is never taken, and unlike the program's own `unreachable` it has no place in the source.
fn is_cleanup_default(instruction: Value) -> bool {
    let is_dispatch =
        |user: Value| user.is(Opcode::LLVMSwitch) && user.operand(0).is(Opcode::LLVMLoad);
    instruction.function().subprogram().is_some()
        && instruction.location().is_none()
        && instruction.block().as_value().users().next().is_some()
        && instruction.block().as_value().users().all(is_dispatch)
}

/// Whether the instruction comes after a call that is declared not to return.
pub fn follows_last_call(instruction: Value) -> bool {
    let is_noreturn = |it: Value| it.has(Position::Function, "noreturn");
    let never_returns = |call: Value| {
        call.is_call() && (is_noreturn(call) || call.called_function().is_some_and(is_noreturn))
    };
    let earlier = std::iter::successors(instruction.previous(), |last| last.previous())
        .find(|earlier| !earlier.calls_intrinsic("lifetime."));
    match earlier {
        Some(earlier) => never_returns(earlier),
        // An `invoke` ends its block.
        None => {
            let mut ways_in = instruction.block().as_value().users().peekable();
            ways_in.peek().is_some() && ways_in.all(never_returns)
        }
    }
}
