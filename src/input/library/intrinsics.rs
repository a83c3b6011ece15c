//! Gives the intrinsics that only stand for a function of `math.h` to that function's model.

use anyhow::Result;
use inkwell::module::Module;
use inkwell::types::BasicTypeEnum;
use inkwell::values::FunctionValue;

use super::call;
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
    Ok(())
}

/// `sinf` for `llvm.sin.f32`. Vectors and other formats have none.
fn library_name(intrinsic: &str) -> Option<String> {
    let mut parts = intrinsic.split('.').skip(1);
    let name = parts.next().filter(|name| INTRINSICS.split_whitespace().any(|it| it == *name))?;
    match parts.next()? {
        "f32" => Some(format!("{name}f")),
        "f64" => Some(name.into()),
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
