//! What rustc leaves to the runtime of Rust, and which of its promises need no check.
//!
//! # Why it is sound
//!
//! rustc and the standard library are trusted to keep safe code free of undefined behaviour. So what
//! they promise to LLVM is ignored, and what they mark as unreachable is taken to be so. Every access
//! is still checked, also in the library, unless the whole program is free of `unsafe`. A call of an
//! `unsafe` function that skips a test, such as `get_unchecked`, has its precondition checked.

mod panics;

pub use self::panics::Panic;
use super::body::{Body, Origin};
use super::language::{self, Language};
use super::llvm::{Module, Value};
use super::scalars::{Halt, Lowered, Scalars, gap};
use crate::input::{MODEL_ATTRIBUTE, RUST_LIBRARY_ATTRIBUTE, SAFE_ATTRIBUTE};
use crate::options::Check;
use crate::program::{Allocator, Operand, Statement, Type};
use crate::symbols;

/// The names of the `unsafe` functions whose misuse need not show as an invalid access have one of
/// these in them.
const UNCHECKED: [&str; 6] =
    ["unchecked", "from_raw", "set_len", "nonoverlapping", "assume_init", "precondition_check"];

/// A block that needs more alignment than `malloc` gives gets that of a page.
const PAGE: u64 = 4096;

pub const IS_SAFE: &str = "the program has no unsafe code, so its accesses are taken to be valid";

/// Whether all code is Rust that we have compiled, and none of it is `unsafe`.
pub fn is_safe(module: Module) -> bool {
    let marks = [SAFE_ATTRIBUTE, RUST_LIBRARY_ATTRIBUTE, MODEL_ATTRIBUTE];
    let mut defined = module.functions().filter(|function| function.is_defined());
    defined.all(|function| marks.iter().any(|mark| function.is_marked(mark)))
}

/// The `main` of a crate. The one that rustc adds to a program only starts the runtime and calls it.
pub fn main_of(module: Module) -> Option<Value> {
    let is_main = |function: &Value| {
        let path = symbols::rust_path(&function.name());
        path.is_some_and(|path| path.split_once("::").is_some_and(|(_, within)| within == "main"))
    };
    let starts_runtime =
        |call: Value| call.called_function().is_some_and(|it| it.name().contains("lang_start"));
    let is_own = |main: Value| main.is_defined() && !main.instructions().any(starts_runtime);
    let mut defined = module
        .functions()
        .filter(|it| it.is_defined() && !it.is_marked(crate::input::DEPENDENCY_ATTRIBUTE));
    defined.find(is_main).filter(|_| !module.function("main").is_some_and(is_own))
}

impl<'m> Body<'_, 'm> {
    /// Whether flags, attributes and assumptions here follow from tests that the code makes itself.
    pub fn trusts_rustc(&self) -> bool {
        self.language == Language::Rust
            && (self.origin != Origin::Optimised || self.user_call.is_some())
    }

    /// Whether this is code of the library that runs for a call which needs no care.
    fn is_in_safe_call(&self) -> bool {
        let is_unchecked = |name: String| UNCHECKED.iter().any(|word| name.contains(word));
        self.language == Language::Rust && self.user_call.is_some_and(|it| !is_unchecked(it.name()))
    }

    pub fn trusts_unreachable(&self) -> bool {
        self.is_in_safe_call() || self.shared.is_safe_rust
    }

    /// Lowers the call if `symbol` is one of these functions.
    pub fn rust_function(
        &mut self,
        call: Value<'m>,
        callee: Value<'m>,
        symbol: &str,
    ) -> Lowered<Option<Scalars>> {
        let path = match symbols::rust_path(symbol) {
            Some(path) => path,
            None if symbol.starts_with("__rust_") => symbol.to_owned(),
            None => return Ok(None),
        };
        let result = match path.trim_start_matches("__rustc::") {
            _ if path.ends_with("::precondition_check") && self.is_in_safe_call() => None,
            // A panic ends the run here, and the real one would go on.
            _ if path.starts_with("std::panic::catch_unwind") => return gap(path),
            _ if callee.is_defined() => return Ok(None),
            "__rust_alloc" => Some(self.rust_block(call, 0, 1)?),
            "__rust_alloc_zeroed" => {
                let earlier = self.tables.allocations.len();
                let block = self.rust_block(call, 0, 1)?;
                self.tables.allocations[earlier..].iter_mut().for_each(|site| site.zeroed = true);
                Some(block)
            }
            "__rust_realloc" => Some(self.rust_reallocate(call)?),
            "__rust_dealloc" => {
                let block = self.given_back(call)?;
                self.code.emit(Statement::Release(block));
                None
            }
            name if name.starts_with("__rust_no_alloc_shim") => None,
            "std::io::stdio::_print" | "std::io::stdio::_eprint" => self.print().map(|()| None)?,
            "std::process::exit" | "std::process::abort" => return Err(Halt::Ended),
            _ => return Ok(None),
        };
        self.returning(call, result, false).map(Some)
    }

    fn rust_block(&mut self, call: Value<'m>, size: usize, align: usize) -> Lowered<Operand> {
        let code = self.code;
        let size = self.size_argument(call, size)?;
        let align = self.size_argument(call, align)?;
        let choices = [self.heap_alignment(), PAGE].map(|it| code.size(it));
        let conditions = choices.each_ref().map(|choice| code.at_most(false, &align, choice));
        let mut block =
            self.alternatives(&conditions, &[Type::Pointer], |body, index| {
                match choices.get(index) {
                    Some(align) => {
                        Ok(vec![body.sure_block("alloc", &size, align, Allocator::Malloc)])
                    }
                    None => gap(format!("an alignment of more than {PAGE}")),
                }
            });
        Ok(block.remove(0))
    }

    /// The first argument, once it is checked against the size that follows it.
    fn given_back(&mut self, call: Value<'m>) -> Lowered<Operand> {
        let code = self.code;
        let block = self.argument(call, 0, Type::Pointer)?;
        if self.checks(Check::Memory) {
            let is_same = code.equal(&code.object_size(&block), &self.size_argument(call, 1)?);
            let is_block = code.and(&code.is_nonzero(&block), &self.freeable(&block));
            let description = "what is deallocated is a live block of the stated size";
            self.check(&code.and(&is_block, &is_same), Check::Memory, description);
        }
        Ok(block)
    }

    fn rust_reallocate(&mut self, call: Value<'m>) -> Lowered<Operand> {
        let code = self.code;
        let from = self.given_back(call)?;
        let to = self.rust_block(call, 3, 2)?;
        let old = self.size_argument(call, 1)?;
        let new = self.size_argument(call, 3)?;
        let length = code.select(&code.less(false, &old, &new), &old, &new);
        code.emit(Statement::Copy { to: to.clone(), from: from.clone(), length });
        code.emit(Statement::Release(from));
        Ok(to)
    }

    /// `println!` has no effect that the program sees, unless it runs the user's code to format.
    /// Its reads are not modelled, so they must be valid by the rules of safe Rust.
    fn print(&mut self) -> Lowered<()> {
        if !self.shared.is_safe_rust {
            return gap("printing in a program that may have unsafe code".to_owned());
        }
        let is_own_formatter = |function: &Value| {
            let name = symbols::short_name(&function.name());
            name.ends_with("::fmt") && function.is_defined() && !language::is_library(*function)
        };
        // The library's own formatters call those of the types that they hold.
        let addressed = self.addressed_functions().into_iter();
        let reached = addressed.flat_map(|function| self.shared.mentions.closure(function));
        let formatters = reached.filter(|it| it.is_function()).filter(is_own_formatter);
        if let Some(own) = formatters.map(Value::name).min() {
            return gap(format!("printing, which may call {own}"));
        }
        self.tables.assumptions.insert("printing succeeds".into());
        Ok(())
    }
}
