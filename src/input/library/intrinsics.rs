//! Gives the intrinsics and instructions that only stand for a function of `math.h` to its model.

use anyhow::Result;
use inkwell::module::Module;
use inkwell::types::{AnyTypeEnum, BasicTypeEnum};
use inkwell::values::{FunctionValue, InstructionOpcode, InstructionValue};

use super::call::{self, Call};
use super::wrapper::{call_named, new_model, redirect_call};
use crate::input::ir;

/// `modf` and `frexp` return a pair, of which the library stores the second through a pointer.
const INTRINSICS: &str = "modf frexp ldexp sin cos tan asin acos atan atan2 sinh cosh tanh exp \
    exp2 log log2 log10 pow";

pub fn redirect(module: &Module) -> Result<()> {
    let intrinsics = module.get_functions().filter(|function| function.get_intrinsic_id() != 0);
    for intrinsic in intrinsics.collect::<Vec<_>>() {
        let Some(name) = library_name(&ir::name(intrinsic.as_global_value())) else { continue };
        let stand_in = stand_in(module, intrinsic, &name)?;
        for call in call::uses(intrinsic).flatten() {
            redirect_call(module, call, stand_in)?;
        }
    }
    let blocks = module.get_functions().flat_map(|function| function.get_basic_block_iter());
    let instructions = blocks.flat_map(|block| block.get_instructions());
    let remainders = instructions.filter(|it| it.get_opcode() == InstructionOpcode::FRem);
    remainders.collect::<Vec<_>>().into_iter().try_for_each(|it| redirect_remainder(module, it))
}

fn redirect_remainder<'ctx>(module: &Module<'ctx>, frem: InstructionValue<'ctx>) -> Result<()> {
    let context = module.get_context();
    let (name, float) = match frem.get_type() {
        AnyTypeEnum::FloatType(ty) if ty == context.f32_type() => ("fmodf", ty),
        AnyTypeEnum::FloatType(ty) if ty == context.f64_type() => ("fmod", ty),
        _ => return Ok(()),
    };
    let builder = context.create_builder();
    builder.position_before(&frem);
    let operands: Vec<_> = frem.get_operands().filter_map(|it| it?.value()).collect();
    Call(frem).replace(call_named(module, &builder, Some(float.into()), name, &operands)?);
    Ok(())
}

/// `sinf` for `llvm.sin.f32`. Vectors and other formats have none.
fn library_name(intrinsic: &str) -> Option<String> {
    let mut parts = intrinsic.split('.').skip(1);
    let name = parts.next().filter(|name| INTRINSICS.split_whitespace().any(|it| it == *name))?;
    match parts.next()? {
        "f32" => Some(format!("{name}f")),
        "f64" => Some(name.into()),
        "f80" => Some(format!("{name}l")),
        _ => None,
    }
}

fn stand_in<'ctx>(
    module: &Module<'ctx>,
    intrinsic: FunctionValue<'ctx>,
    name: &str,
) -> Result<FunctionValue<'ctx>> {
    let (function, builder) = new_model(module, &format!("{name}.0"), intrinsic.get_type());
    let mut arguments = function.get_params();
    let float = Some(arguments[0].get_type());
    if let Some(BasicTypeEnum::StructType(pair)) = function.get_type().get_return_type() {
        let second = pair.get_field_types()[1];
        let cell = builder.build_alloca(second, "")?;
        arguments.push(cell.into());
        let first = call_named(module, &builder, float, name, &arguments)?.expect("it is a float");
        builder.build_aggregate_return(&[first, builder.build_load(second, cell, "")?])?;
    } else {
        let result = call_named(module, &builder, float, name, &arguments)?.expect("it is a float");
        builder.build_return(Some(&result))?;
    }
    Ok(function)
}
