//! The check that a float is in range of the integer type that it is converted to.

use crate::lower::body::{Body, Origin};
use crate::lower::builder::{Builder, int};
use crate::lower::llvm::{Opcode, Value};
use crate::lower::scalars::{Lowered, Scalars, float_format};
use crate::options::Check;
use crate::program::{FloatFormat, Operand};

pub const FLOAT_FITS: &str = "the float is in range of the integer type";

pub fn is_float_cast(value: Value) -> bool {
    value.is(Opcode::LLVMFPToSI) || value.is(Opcode::LLVMFPToUI)
}

/// The bits of the least float that is at least 2^`power` + `extra`, where `extra` is 0 or 1.
fn least_float_from(format: FloatFormat, power: u32, extra: u8) -> Operand {
    let base = 2f64.powi(power as i32);
    let sum = base + f64::from(extra);
    let (width, base, sum): (u32, u64, u64) = match format {
        FloatFormat::Single => (32, (base as f32).to_bits().into(), (sum as f32).to_bits().into()),
        FloatFormat::Double => (64, base.to_bits(), sum.to_bits()),
    };
    // The sum is exact, or has been rounded down to the base.
    int(width, sum.max(base + u64::from(extra)).into())
}

/// Magnitudes are ordered as their bits are, and NaNs come last. So no float circuit is needed.
fn fits(code: &Builder, format: FloatFormat, value: &Operand, width: u32, signed: bool) -> Operand {
    let too_high = least_float_from(format, width - u32::from(signed), 0);
    let too_low = match signed {
        true => least_float_from(format, width - 1, 1),
        false => least_float_from(format, 0, 0),
    };
    let magnitude = code.and(value, &code.like(value, (1 << (code.width(value) - 1)) - 1));
    code.less(false, &magnitude, &code.select(&code.is_negative(value), &too_low, &too_high))
}

impl<'m> Body<'_, 'm> {
    pub fn checks_float_casts(&self) -> bool {
        self.origin != Origin::Model && self.checks(Check::FloatCast)
    }

    /// Lowers `fptosi` and `fptoui`.
    pub fn float_cast(&mut self, cast: Value<'m>, opcode: Opcode) -> Lowered<Scalars> {
        let results = self.float_instruction(cast, opcode)?;
        if self.checks_float_casts() && !self.is_sanitized(cast, Check::FloatCast) {
            let format = float_format(cast.operand(0).ty())?;
            let width = self.code.width(&results[0]);
            self.lanewise(cast.operands(), |body, lanes| {
                let holds = fits(body.code, format, &lanes[0], width, opcode == Opcode::LLVMFPToSI);
                body.promise(&holds, Check::FloatCast, FLOAT_FITS);
                Ok(holds)
            })?;
        }
        Ok(results)
    }
}
