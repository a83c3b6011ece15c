//! Splits values of any LLVM type into the scalars of the program form.

use super::llvm::{Layout, Ty, TypeKind};
use crate::program::{FloatFormat, Operand, Pointee, SourceType, Type};

/// The scalars of a value: members and lanes in order, depth first.
pub type Scalars = Vec<Operand>;

/// Why lowering does not get past an instruction.
pub enum Halt {
    /// It is not modelled. The text names it.
    Gap(String),
    /// It ends every run.
    Ended,
}

pub type Lowered<T> = Result<T, Halt>;

pub fn gap<T>(what: impl Into<String>) -> Lowered<T> {
    Err(Halt::Gap(what.into()))
}

/// Compilers move larger aggregates through memory.
const MOST_SCALARS: u64 = 1 << 16;

/// The type of an integer, a float or a pointer.
pub fn scalar_type(ty: Ty) -> Option<Type> {
    if ty.is_pointer() { Some(Type::Pointer) } else { ty.bits().map(Type::Int) }
}

pub fn float_format(ty: Ty) -> Lowered<FloatFormat> {
    match ty.lane().kind() {
        TypeKind::LLVMFloatTypeKind => Ok(FloatFormat::Single),
        TypeKind::LLVMDoubleTypeKind => Ok(FloatFormat::Double),
        TypeKind::LLVMHalfTypeKind => Ok(FloatFormat::Half),
        TypeKind::LLVMBFloatTypeKind => Ok(FloatFormat::Brain),
        TypeKind::LLVMX86_FP80TypeKind => Ok(FloatFormat::Extended),
        TypeKind::LLVMFP128TypeKind => Ok(FloatFormat::Quad),
        _ => gap("arithmetic on pairs of doubles"),
    }
}

/// The C type that a scalar most likely has.
pub fn plain_type(ty: Ty, signed: bool) -> Option<SourceType> {
    match scalar_type(ty)? {
        Type::Pointer => Some(SourceType::Pointer(Pointee::default())),
        _ if ty.is_float() => float_format(ty).ok().map(SourceType::Float),
        Type::Int(1) => Some(SourceType::Bool),
        Type::Int(bits) => Some(SourceType::Int { bytes: bits.div_ceil(8), signed }),
    }
}

/// How many scalars a value of this type has.
pub fn count(ty: Ty) -> u64 {
    match ty.members() {
        Some(members) if ty.is_struct() => {
            (0..members).map(|index| count(ty.member(index))).fold(0, u64::saturating_add)
        }
        Some(members) => members.saturating_mul(count(ty.member(0))),
        None => u64::from(ty.kind() != TypeKind::LLVMVoidTypeKind),
    }
}

/// The type of each scalar, and its offset in memory.
pub fn split(layout: Layout, ty: Ty) -> Lowered<Vec<(Type, u64)>> {
    if count(ty) > MOST_SCALARS {
        return gap(format!("a value of more than {MOST_SCALARS} parts"));
    }
    let mut scalars = Vec::new();
    let mut pending = vec![(ty, 0)];
    while let Some((ty, offset)) = pending.pop() {
        match (scalar_type(ty), ty.members()) {
            (Some(scalar), _) => scalars.push((scalar, offset)),
            _ if count(ty) == 0 => {}
            (_, Some(members)) => pending.extend(
                (0..members).rev().map(|at| (ty.member(at), offset + layout.offset(ty, at))),
            ),
            _ => return gap(format!("a value of type {ty}")),
        }
    }
    Ok(scalars)
}

/// Where the scalars of the member at `path` start among those of the whole.
pub fn position(mut ty: Ty, path: &[u32]) -> usize {
    let mut start = 0;
    for index in path.iter().copied().map(u64::from) {
        start += if ty.is_struct() {
            (0..index).map(|earlier| count(ty.member(earlier))).sum()
        } else {
            index * count(ty.member(0))
        };
        ty = ty.member(index);
    }
    start as usize
}

/// One lane of a vector. A scalar counts as a vector with the same value in every lane.
pub fn lane(scalars: &[Operand], index: usize) -> &Operand {
    &scalars[if scalars.len() == 1 { 0 } else { index }]
}
