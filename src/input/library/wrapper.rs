//! Builds functions that stand in for calls, such as one call of a variadic library function.

use anyhow::Result;
use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::builder::Builder;
use inkwell::module::{Linkage, Module};
use inkwell::types::{BasicMetadataTypeEnum, BasicType, BasicTypeEnum, FunctionType, IntType};
use inkwell::values::{BasicMetadataValueEnum, BasicValue, BasicValueEnum, FunctionValue};
use inkwell::{AddressSpace, FloatPredicate};

use super::bodiless;
use super::call::{self, Call};
use super::target::{Target, integer_type};
use crate::input::MODEL_ATTRIBUTE;

pub type Value<'ctx> = BasicValueEnum<'ctx>;

/// It takes the call's arguments as fixed parameters, and counts as a model.
pub struct Wrapper<'a, 'ctx> {
    module: &'a Module<'ctx>,
    call: Call<'ctx>,
    function: FunctionValue<'ctx>,
    pub builder: Builder<'ctx>,
    pub int: IntType<'ctx>,
    pub size: IntType<'ctx>,
}

/// The plain calls of `name` that expect an `int`, if it has no body.
pub fn calls_of<'ctx>(module: &Module<'ctx>, target: &Target, name: &str) -> Vec<Call<'ctx>> {
    let int = target.int_type(module).as_basic_type_enum();
    let expects_int = |call: &Call<'ctx>| {
        !call.result_is_used() || call.result().is_some_and(|result| result.get_type() == int)
    };
    bodiless(module, name).into_iter().flat_map(call::uses).flatten().filter(expects_int).collect()
}

impl<'a, 'ctx> Wrapper<'a, 'ctx> {
    pub fn new(module: &'a Module<'ctx>, target: &Target, name: &str, call: Call<'ctx>) -> Self {
        let int = target.int_type(module);
        // The name is taken, so LLVM adds a dot and a number.
        let ty = int.fn_type(&types_of(&call.arguments()), false);
        let (function, builder) = new_model(module, name, ty);
        let size = integer_type(module, target.pointer_bytes);
        Self { module, call, function, builder, int, size }
    }

    /// Constants are used directly, which lets later stages fold them.
    pub fn argument(&self, index: usize) -> Value<'ctx> {
        let argument = self.call.arguments()[index];
        if argument.is_const() { argument } else { self.function.get_params()[index] }
    }

    pub fn int(&self, value: impl Into<i64>) -> Value<'ctx> {
        self.int.const_int(value.into() as u64, true).into()
    }

    pub fn size(&self, value: u64) -> Value<'ctx> {
        self.size.const_int(value, false).into()
    }

    pub fn null(&self) -> Value<'ctx> {
        self.module.get_context().ptr_type(AddressSpace::default()).const_null().into()
    }

    /// The address of a new constant.
    pub fn bytes(&self, bytes: &[u8]) -> Value<'ctx> {
        let contents = self.module.get_context().const_string(bytes, false);
        let global = self.module.add_global(contents.get_type(), None, ".format");
        global.set_initializer(&contents);
        global.set_constant(true);
        global.set_linkage(Linkage::Private);
        global.as_pointer_value().into()
    }

    /// Cuts an integer to `bytes`, and extends it from there to 64 bits.
    pub fn widen(&self, value: Value<'ctx>, bytes: u32, signed: bool) -> Result<Value<'ctx>> {
        let cast = |value, bytes| {
            self.builder.build_int_cast_sign_flag(
                value,
                integer_type(self.module, bytes),
                signed,
                "",
            )
        };
        Ok(cast(cast(value.into_int_value(), bytes)?, 8)?.into())
    }

    /// A float as a double, and whether that has changed its value.
    pub fn narrow(&self, value: Value<'ctx>) -> Result<[Value<'ctx>; 2]> {
        let long = value.into_float_value();
        let double =
            self.builder.build_float_trunc(long, self.module.get_context().f64_type(), "")?;
        let again = self.builder.build_float_ext(double, long.get_type(), "")?;
        let differs = self.builder.build_float_compare(FloatPredicate::ONE, long, again, "")?;
        Ok([double.into(), differs.into()])
    }

    /// Calls the model `__llkind_<name>`.
    pub fn call(
        &self,
        result: impl BasicType<'ctx>,
        name: &str,
        arguments: &[Value<'ctx>],
    ) -> Result<Value<'ctx>> {
        let ty = Some(result.as_basic_type_enum());
        let name = format!("__llkind_{name}");
        let result = call_named(self.module, &self.builder, ty, &name, arguments)?;
        Ok(result.expect("the model has a result"))
    }

    /// `which` is "input", "output", "error", "log" or "other".
    pub fn standard_stream(&self, which: &str) -> Result<Value<'ctx>> {
        self.call(self.null().get_type(), &format!("standard_{which}"), &[])
    }

    /// Keeps what follows the call known to be unreachable.
    pub fn never_returns(&self) {
        let kind = Attribute::get_named_enum_kind_id("noreturn");
        let attribute = self.module.get_context().create_enum_attribute(kind, 0);
        self.function.add_attribute(AttributeLoc::Function, attribute);
    }

    /// Returns `result`, and puts the wrapper in the place of the original call.
    pub fn finish(self, result: Value<'ctx>) -> Result<()> {
        self.builder.build_return(Some(&result))?;
        redirect_call(self.module, self.call, self.function)
    }
}

/// An empty function that counts as a model, and a builder for its body.
pub fn new_model<'ctx>(
    module: &Module<'ctx>,
    name: &str,
    ty: FunctionType<'ctx>,
) -> (FunctionValue<'ctx>, Builder<'ctx>) {
    let context = module.get_context();
    let function = module.add_function(name, ty, Some(Linkage::Internal));
    let attribute = context.create_string_attribute(MODEL_ATTRIBUTE, "");
    function.add_attribute(AttributeLoc::Function, attribute);
    let builder = context.create_builder();
    builder.position_at_end(context.append_basic_block(function, ""));
    (function, builder)
}

pub fn redirect_call<'ctx>(
    module: &Module<'ctx>,
    call: Call<'ctx>,
    callee: FunctionValue<'ctx>,
) -> Result<()> {
    // Placed here, the builder also takes over the call's source location.
    let builder = module.get_context().create_builder();
    builder.position_before(&call.0);
    let new = builder.build_call(callee, &values_of(&call.arguments()), "")?;
    call.replace(new.try_as_basic_value().basic());
    Ok(())
}

/// Lets `errno` show the failures of functions that have no model in C.
pub fn add_errno_hooks(module: &Module) -> Result<()> {
    for name in ["malloc", "calloc", "aligned_alloc", "sqrt", "sqrtf", "sqrtl"] {
        for call in bodiless(module, name).into_iter().flat_map(call::uses).flatten() {
            let (Some(&first), Some(result), Some(next)) =
                (call.arguments().first(), call.result(), call.0.get_next_instruction())
            else {
                continue;
            };
            let builder = module.get_context().create_builder();
            builder.position_before(&next);
            if let BasicValueEnum::FloatValue(radicand) = first {
                let zero = radicand.get_type().const_zero();
                let negative =
                    builder.build_float_compare(FloatPredicate::OLT, radicand, zero, "")?;
                call_named(module, &builder, None, "__llkind_after_sqrt", &[negative.into()])?;
            } else if !name.starts_with("sqrt") {
                let hook = format!("__llkind_after_{name}");
                call_named(module, &builder, None, &hook, &[first, result])?;
            }
        }
    }
    Ok(())
}

/// Declares the function if need be.
pub fn call_named<'ctx>(
    module: &Module<'ctx>,
    builder: &Builder<'ctx>,
    result: Option<BasicTypeEnum<'ctx>>,
    name: &str,
    arguments: &[Value<'ctx>],
) -> Result<Option<Value<'ctx>>> {
    let model = module.get_function(name).unwrap_or_else(|| {
        let ty = match result {
            Some(result) => result.fn_type(&types_of(arguments), false),
            None => module.get_context().void_type().fn_type(&types_of(arguments), false),
        };
        module.add_function(name, ty, None)
    });
    Ok(builder.build_call(model, &values_of(arguments), "")?.try_as_basic_value().basic())
}

fn types_of<'ctx>(values: &[Value<'ctx>]) -> Vec<BasicMetadataTypeEnum<'ctx>> {
    values.iter().map(|value| value.get_type().into()).collect()
}

fn values_of<'ctx>(values: &[Value<'ctx>]) -> Vec<BasicMetadataValueEnum<'ctx>> {
    values.iter().map(|value| (*value).into()).collect()
}
