//! Instructions that move or regroup the parts of aggregates and vectors.

use super::body::Body;
use super::builder::{int, truth, zero};
use super::intrinsics::extreme;
use super::llvm::{Opcode, Value};
use super::scalars::{self, Lowered, Scalars, gap, lane};
use crate::program::{BinaryOp, FloatOp, Operand, Type};

impl<'m> Body<'_, 'm> {
    pub fn rearrange(&mut self, value: Value<'m>, opcode: Opcode) -> Lowered<Scalars> {
        let types = self.types(value.ty())?;
        let picked = self.pick(value, opcode, Self::value)?.into_iter().zip(types);
        let parts: Scalars =
            picked.map(|(part, ty)| part.unwrap_or_else(|| self.undefined(ty))).collect();
        if !matches!(opcode, Opcode::LLVMExtractElement | Opcode::LLVMInsertElement) {
            return Ok(parts);
        }
        // An index beyond the lanes gives poison.
        let index = self.scalar(value.operand(value.operand_count() - 1))?;
        let lanes = int(64, value.operand(0).ty().members().unwrap_or(0).into());
        let is_beyond = self.code.at_most(false, &lanes, &self.code.resize(&index, 64, false));
        if is_beyond == truth(false) {
            return Ok(parts);
        }
        Ok(parts.into_iter().map(|part| self.undefined_if(is_beyond.clone(), part)).collect())
    }

    /// Rearranges what `parts` gives for each operand. A part that is undefined is `None`.
    pub fn pick(
        &mut self,
        value: Value<'m>,
        opcode: Opcode,
        parts: impl Fn(&mut Self, Value<'m>) -> Lowered<Scalars>,
    ) -> Lowered<Vec<Option<Operand>>> {
        let code = self.code;
        let mut whole = parts(self, value.operand(0))?;
        let start = || scalars::position(value.operand(0).ty(), &value.indices());
        let is_lane = |index: &Operand, at: usize| {
            code.equal(&code.resize(index, 64, false), &int(64, at as i128))
        };
        match opcode {
            Opcode::LLVMExtractValue => {
                whole = whole.split_off(start());
                whole.truncate(scalars::count(value.ty()) as usize);
            }
            Opcode::LLVMInsertValue => {
                let member = parts(self, value.operand(1))?;
                whole.splice(start()..start() + member.len(), member);
            }
            Opcode::LLVMExtractElement => {
                let index = self.scalar(value.operand(1))?;
                let choose = |rest, (at, part)| code.select(&is_lane(&index, at), part, &rest);
                whole = vec![whole.iter().enumerate().skip(1).fold(whole[0].clone(), choose)];
            }
            Opcode::LLVMInsertElement => {
                let new = parts(self, value.operand(1))?;
                let index = self.scalar(value.operand(2))?;
                for (at, part) in whole.iter_mut().enumerate() {
                    *part = code.select(&is_lane(&index, at), &new[0], part);
                }
            }
            _ if !value.is_instruction() => return gap("a scalable vector"),
            _ => {
                whole.extend(parts(self, value.operand(1))?);
                return Ok(value.shuffle_mask().map(|from| Some(whole[from?].clone())).collect());
            }
        }
        Ok(whole.into_iter().map(Some).collect())
    }

    /// Lowers a cast that keeps the bits.
    pub fn reinterpret(&mut self, cast: Value<'m>) -> Lowered<Scalars> {
        let from = self.value(cast.operand(0))?;
        let to = self.types(cast.ty())?;
        Ok(if from.len() == to.len() { from } else { self.regroup(from, &to) })
    }

    /// Cuts integer lanes of one width into lanes of another, as if through memory.
    pub fn regroup(&self, mut from: Scalars, to: &[Type]) -> Scalars {
        let code = self.code;
        let target = self.shared.target;
        let old = code.width(&from[0]);
        let new = target.bits(to[0]);
        if target.big_endian {
            from.reverse();
        }
        let cut = |low: u32| {
            let pieces = (low / old..(low + new).div_ceil(old)).map(|at| {
                let lowest = code.shift_right(&from[at as usize], low.saturating_sub(at * old));
                code.shift_left(&code.resize(&lowest, new, false), (at * old).saturating_sub(low))
            });
            pieces.fold(zero(to[0]), |all, piece| code.or(&all, &piece))
        };
        let mut lanes: Scalars = (0..to.len() as u32).map(|at| cut(at * new)).collect();
        if target.big_endian {
            lanes.reverse();
        }
        lanes
    }

    /// Lowers `llvm.vector.reduce.*`.
    pub fn reduce(&mut self, call: Value<'m>, name: &str) -> Lowered<Scalars> {
        let code = self.code;
        let mut lanes = Vec::new();
        for argument in call.arguments() {
            lanes.extend(self.value(argument)?);
        }
        let step = |a: Operand, b: &Operand| {
            Ok(match name {
                "add" => code.add(&a, b),
                "mul" => code.mul(&a, b),
                "and" => code.and(&a, b),
                "or" => code.or(&a, b),
                "xor" => code.binary(BinaryOp::Xor, &a, b),
                "smin" | "smax" | "umin" | "umax" => extreme(code, name, &a, b),
                "fadd" => self.floats(call.ty())?.arithmetic(FloatOp::Add, &[&a, b]),
                "fmul" => self.floats(call.ty())?.arithmetic(FloatOp::Mul, &[&a, b]),
                "fmin" | "fmax" => {
                    let floats = self.floats(call.ty())?;
                    self.loose_extreme(floats, &format!("{}num", &name[1..]), &a, b)
                }
                "fminimum" | "fmaximum" => {
                    self.floats(call.ty())?.apply(&name[1..], &[a, b.clone()], 0)?
                }
                _ => return gap(format!("llvm.vector.reduce.{name}")),
            })
        };
        Ok(vec![lanes[1..].iter().try_fold(lanes[0].clone(), step)?])
    }

    /// Lowers `llvm.masked.*`, whose lanes are loaded or stored only where the mask is set.
    pub fn masked(&mut self, call: Value<'m>, name: &str) -> Lowered<Scalars> {
        let (pointers, mask, data, write) = match (name, &call.arguments()[..]) {
            ("load" | "gather", &[pointers, mask, data]) => (pointers, mask, data, false),
            ("store" | "scatter", &[data, pointers, mask]) => (pointers, mask, data, true),
            _ => return gap(format!("llvm.masked.{name}")),
        };
        let bytes = self.shared.layout.stored_size(data.ty().lane());
        let stride = if pointers.ty().is_vector() { 0 } else { bytes };
        let pointers = self.value(pointers)?;
        let mask = self.value(mask)?;
        let data = self.value(data)?;
        let code = self.code;
        let mut loaded = Vec::new();
        for (at, (enabled, part)) in mask.into_iter().zip(data).enumerate() {
            let types = if write { Vec::new() } else { vec![code.ty(&part)] };
            loaded.extend(self.alternatives(&[enabled], &types, |body, alternative| {
                if alternative == 1 {
                    return Ok(vec![part.clone()]);
                }
                let pointer = code.advance(lane(&pointers, at), at as u64 * stride);
                body.check_access(&pointer, &code.size(bytes), write);
                if write {
                    code.store(&pointer, &part);
                }
                Ok(types.iter().map(|ty| code.load(*ty, &pointer)).collect())
            }));
        }
        Ok(loaded)
    }
}
