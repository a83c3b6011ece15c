//! The functions that harnesses and library models use to speak to a verifier.

use super::body::{Body, Origin};
use super::builder::constant;
use super::failures::text_argument;
use super::llvm::{Position, Value};
use super::rounding;
use super::scalars::{Lowered, Scalars, gap, plain_type};
use crate::bits::Bits;
use crate::options::Check;
use crate::program::{Expr, InputKind, Operand, SourceType, Statement, Type};

const NONDET_PREFIXES: [&str; 3] = ["__VERIFIER_nondet_", "__llkind_arbitrary_", "nondet_"];

const ASSUMES: [&str; 4] =
    ["__VERIFIER_assume", "__CPROVER_assume", "__ESBMC_assume", "__llkind_assume"];

/// Whether the function only gives an arbitrary value, or makes an assumption.
pub fn only_chooses(name: &str) -> bool {
    ASSUMES.contains(&name) || NONDET_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

/// The width of the type that ends the name of a nondet function, if it is narrower than `int`.
fn narrow_width(suffix: &str) -> Option<u32> {
    match suffix {
        "bool" | "_Bool" => Some(1),
        "char" | "schar" | "uchar" | "u8" | "U8" | "unsigned_char" => Some(8),
        "short" | "ushort" | "u16" | "U16" | "unsigned_short" => Some(16),
        _ => None,
    }
}

fn is_unsigned(suffix: &str) -> bool {
    suffix.starts_with(['u', 'U']) || matches!(suffix, "size_t" | "sector_t" | "bool" | "_Bool")
}

impl<'m> Body<'_, 'm> {
    /// Lowers the call if `name` is one of these functions.
    pub fn harness_function(&mut self, call: Value<'m>, name: &str) -> Lowered<Option<Scalars>> {
        let text = |index| text_argument(call, index, None);
        let result = match name {
            _ if ASSUMES.contains(&name) => {
                self.code.assume(&self.condition_argument(call, 0)?);
                None
            }
            "__VERIFIER_assert" | "__CPROVER_assert" | "__ESBMC_assert" | "__llkind_assert"
            | "__llkind_assertion" | "assert" => {
                self.assertion(call, &text(1).unwrap_or("the assertion holds".into()))?
            }
            "__llkind_invariant" | "__llkind_loop_invariant" => {
                let description = text(1).map(|text| format!("invariant {text}"));
                // Checked whatever `--check` says, as nothing unchecked may be assumed.
                let description = description.unwrap_or("the invariant holds".into());
                let goal = self.goal(Some(Check::Assert), &description);
                self.tables.goals.mark_invariant(goal);
                self.code.emit(Statement::Check(self.condition_argument(call, 0)?, goal));
                None
            }
            // To assume that a measure falls would be to assume that its loop ends.
            "__llkind_decreases" => {
                let description = text(1).unwrap_or("the measure falls".into());
                if self.checks(Check::Termination) && !self.checks_assertions() {
                    let holds = self.condition_argument(call, 0)?;
                    self.check(&holds, Check::Termination, &description);
                    None
                } else {
                    self.assertion(call, &description)?
                }
            }
            "__VERIFIER_atomic_begin" | "__VERIFIER_atomic_end" => None,
            "__VERIFIER_nondet_memory" => {
                let length = self.size_argument(call, 1)?;
                let to = self.access(call.operand(0), &length, true)?;
                self.scramble(&to, &length, name);
                None
            }
            _ if let Some(suffix) = NONDET_PREFIXES.iter().find_map(|it| name.strip_prefix(it)) => {
                return self.nondet(call, name, suffix).map(Some);
            }
            _ => return self.model_primitive(call, name),
        };
        self.returning(call, result, false).map(Some)
    }

    fn assertion(&mut self, call: Value<'m>, description: &str) -> Lowered<Option<Operand>> {
        let holds = self.condition_argument(call, 0)?;
        if self.checks_assertions() {
            let goal = self.goal(Some(Check::Assert), description);
            self.code.emit(Statement::Check(holds, goal));
        } else {
            self.assume_assertions();
            self.code.assume(&holds);
        }
        Ok(None)
    }

    fn nondet(&mut self, call: Value<'m>, name: &str, suffix: &str) -> Lowered<Scalars> {
        let (kind, name) = match self.user_call.filter(|_| self.origin == Origin::Model) {
            Some(user_call) => (InputKind::Library, user_call.name()),
            None => (InputKind::Nondet, name.to_owned()),
        };
        let signed = !is_unsigned(suffix) && !call.has(Position::Result, "zeroext");
        // Declared implicitly it returns an int, but still only the values of its own type. What a
        // user names `nondet_char` has the type that the user gives it.
        let declared =
            call.ty().bits().filter(|_| !call.ty().is_float() && !name.starts_with("nondet_"));
        if let Some((narrow, wide)) = narrow_width(suffix).zip(declared).filter(|(a, b)| a < b) {
            let ty = if narrow == 1 {
                SourceType::Bool
            } else {
                SourceType::Int { bytes: narrow / 8, signed }
            };
            let input = self.input(kind, &name, Some(ty));
            return Ok(vec![self.code.resize(
                &self.arbitrary(Type::Int(narrow), input),
                wide,
                signed,
            )]);
        }
        // A large struct is returned through a pointer.
        if let Some(ty) = call.type_attribute(0, "sret") {
            let length = self.code.size(self.shared.layout.size(ty));
            let to = self.access(call.operand(0), &length, true)?;
            self.scramble(&to, &length, &name);
        }
        let results = self.types(call.ty())?.into_iter().map(|ty| {
            let input = self.input(kind, &name, plain_type(call.ty(), signed));
            self.arbitrary(ty, input)
        });
        Ok(results.collect())
    }

    fn model_primitive(&mut self, call: Value<'m>, name: &str) -> Lowered<Option<Scalars>> {
        let code = self.code;
        let text = |index| text_argument(call, index, None).unwrap_or_default();
        let result = match name {
            "__llkind_check" => {
                let holds = self.condition_argument(call, 0)?;
                match Check::named(&text(1)) {
                    // A misuse that the library survives, so the run goes on if it is not checked.
                    Some(Check::Assert) if !self.checks_assertions() => {}
                    Some(check) => self.require(&holds, check, &text(2)),
                    None => return gap(format!("a check of the kind {}", text(1))),
                }
                None
            }
            "__llkind_accessible" => {
                let pointer = self.argument(call, 0, Type::Pointer)?;
                let length = self.size_argument(call, 1)?;
                let write = self.condition_argument(call, 2)?;
                let accessible = |write| {
                    code.test(Expr::Accessible {
                        pointer: pointer.clone(),
                        length: length.clone(),
                        write,
                    })
                };
                Some(code.select(&write, &accessible(true), &accessible(false)))
            }
            "__llkind_object_size" => {
                let pointer = self.argument(call, 0, Type::Pointer)?;
                Some(code.compute(Type::Int(code.pointer_bits), Expr::ObjectSize(pointer)))
            }
            "__llkind_same_object" => {
                let first = self.argument(call, 0, Type::Pointer)?;
                Some(code.test(Expr::SameObject(first, self.argument(call, 1, Type::Pointer)?)))
            }
            "__llkind_use_bytes" => {
                self.mark_bytes(call)?;
                None
            }
            "__llkind_peek" => {
                let pointer = self.access(call.operand(0), &code.size(1), false)?;
                Some(self.trusted(code.load(Type::Int(8), &pointer)))
            }
            "__llkind_freeable" => {
                let pointer = self.argument(call, 0, Type::Pointer)?;
                Some(self.freeable(&pointer))
            }
            "__llkind_unknown_constant" => {
                let Some(size) = constant(&self.size_argument(call, 0)?).and_then(Bits::to_u64)
                else {
                    return gap("a constant of unknown size");
                };
                Some(self.unknown_constant(size))
            }
            "__llkind_allocation_fails" => Some(self.allocation_fails(name)),
            rounding::SETTER => self.set_rounding_mode(call).map(|()| None)?,
            "__llkind_approximate" => {
                self.approximate(text(0));
                None
            }
            "__llkind_unsupported" => return gap(text(0)),
            _ => return Ok(None),
        };
        self.returning(call, result, false).map(Some)
    }
}
