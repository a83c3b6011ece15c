//! What Clang leaves to the runtime of C++, by the Itanium ABI. The rest of that runtime has a model
//! in `llvm/models/linux/cxx.c`.

mod allocation;
mod casts;
mod classes;
mod exceptions;
mod virtuals;

pub use self::allocation::{fold_sole_allocator, uses_new};
pub use self::exceptions::Exceptions;
use super::body::Body;
use super::failures::text_argument;
use super::llvm::Value;
use super::scalars::{Lowered, Scalars};
use crate::options::Check;

impl<'m> Body<'_, 'm> {
    /// Lowers the call if `name` is one of these functions.
    pub fn cpp_function(&mut self, call: Value<'m>, name: &str) -> Lowered<Option<Scalars>> {
        let result = match name {
            "__cxa_allocate_exception" => Some(self.allocate_exception(call)?),
            exceptions::THROW => self.throw(call).map(|()| None)?,
            exceptions::RETHROW => self.rethrow(call).map(|()| None)?,
            "__dynamic_cast" => Some(self.dynamic_cast(call)?),
            _ => return self.allocation_function(call, name),
        };
        self.returning(call, result, false).map(Some)
    }

    /// The kind of property that a call of this function breaks, and what must hold.
    pub fn cpp_failure(&self, call: Value<'m>, callee: Value<'m>) -> Option<(Check, String)> {
        let description = match callee.name().as_str() {
            "__clang_call_terminate" => "no exception leaves code that must not throw".to_owned(),
            _ if callee.is_defined() => return None,
            "_ZSt9terminatev" => "std::terminate is not called".to_owned(),
            "__cxa_pure_virtual" => "no pure virtual function is called".to_owned(),
            "__cxa_deleted_virtual" => "no deleted virtual function is called".to_owned(),
            "_ZSt21__glibcxx_assert_failPKciS0_S0_" => {
                let condition = text_argument(call, 3, None).unwrap_or("its assertion".into());
                let subject = self.user_call.map_or("the library".to_owned(), |it| it.name());
                // Most stand just before an invalid access.
                return Some((Check::Memory, format!("{subject} requires {condition}")));
            }
            _ => return None,
        };
        Some((Check::Assert, description))
    }
}
