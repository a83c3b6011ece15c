//! The check that a float is in range of the integer type that it is converted to.

use crate::lower::body::{Body, Origin};
use crate::lower::floats::numbers;
use crate::lower::llvm::{Opcode, Value};
use crate::lower::scalars::{Lowered, Scalars};
use crate::options::Check;

pub const FLOAT_FITS: &str = "the float is in range of the integer type";

pub fn is_float_cast(value: Value) -> bool {
    value.is(Opcode::LLVMFPToSI) || value.is(Opcode::LLVMFPToUI)
}

impl<'m> Body<'_, 'm> {
    pub fn checks_float_casts(&self) -> bool {
        self.origin != Origin::Model && self.checks(Check::FloatCast)
    }

    /// Lowers `fptosi` and `fptoui`.
    pub fn float_cast(&mut self, cast: Value<'m>, opcode: Opcode) -> Lowered<Scalars> {
        let results = self.float_instruction(cast, opcode)?;
        if self.checks_float_casts() && !self.is_sanitized(cast, Check::FloatCast) {
            let floats = self.floats(cast.operand(0).ty())?;
            let width = self.code.width(&results[0]);
            self.lanewise(numbers(cast), |body, lanes| {
                let holds = floats.fits_int(&lanes[0], width, opcode == Opcode::LLVMFPToSI);
                body.promise(&holds, Check::FloatCast, FLOAT_FITS);
                Ok(holds)
            })?;
        }
        Ok(results)
    }
}
