//! Gives the runtime's products and quotients of complex numbers to their models.

use anyhow::Result;
use inkwell::module::Module;
use inkwell::types::{BasicType, FloatType};
use inkwell::values::FunctionValue;

use super::bodiless;
use super::call;
use super::wrapper::{call_named, new_model, redirect_call};

pub fn redirect(module: &Module) -> Result<()> {
    let context = module.get_context();
    let modes = [
        ("sc3", context.f32_type()),
        ("dc3", context.f64_type()),
        ("xc3", context.x86_f80_type()),
        ("tc3", context.f128_type()),
    ];
    for (mode, part) in modes {
        for name in ["mul", "div"].map(|operation| format!("{operation}{mode}")) {
            let declared = bodiless(module, &format!("__{name}"));
            let Some(declared) = declared.filter(|it| takes_parts(*it, part)) else { continue };
            let stand_in = stand_in(module, declared, &name, part)?;
            for call in call::uses(declared).flatten() {
                redirect_call(module, call, stand_in)?;
            }
        }
    }
    Ok(())
}

/// Whether it takes four parts, after a pointer to the result if it returns none.
fn takes_parts(function: FunctionValue, part: FloatType) -> bool {
    let parameters = function.get_type().get_param_types();
    let parts = match (function.get_type().get_return_type(), &parameters[..]) {
        (None, [result, parts @ ..]) if result.is_pointer_type() => parts,
        (Some(_), parts) => parts,
        _ => return false,
    };
    parts == [part.into(); 4]
}

/// Whatever type a target returns the pair as, that has the pair's layout in memory.
fn stand_in<'ctx>(
    module: &Module<'ctx>,
    declared: FunctionValue<'ctx>,
    name: &str,
    part: FloatType<'ctx>,
) -> Result<FunctionValue<'ctx>> {
    let (function, builder) = new_model(module, &format!("__{name}.0"), declared.get_type());
    let model = format!("__llkind_{name}");
    let mut arguments = function.get_params();
    if let Some(result) = function.get_type().get_return_type() {
        let pair = builder.build_alloca(part.array_type(2).as_basic_type_enum(), "")?;
        arguments.push(pair.into());
        call_named(module, &builder, None, &model, &arguments)?;
        builder.build_return(Some(&builder.build_load(result, pair, "")?))?;
    } else {
        arguments.rotate_left(1);
        call_named(module, &builder, None, &model, &arguments)?;
        builder.build_return(None)?;
    }
    Ok(function)
}
