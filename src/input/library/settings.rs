//! Gives the models the facts about the program that they ask for (`__llkind_setting_*`).
//!
//! A branch on a setting becomes a jump. What it guards is then never lowered, so a program pays
//! nothing, in time or in doubts about its failures, for a feature that it does not use.

use anyhow::Result;
use inkwell::IntPredicate;
use inkwell::module::{Linkage, Module};
use inkwell::values::{
    AnyValueEnum, BasicValue, BasicValueUse, InstructionOpcode, InstructionValue,
};

use super::target::Target;

pub fn define(module: &Module, target: &Target, name: &str, value: bool) -> Result<()> {
    let Some(setting) = module.get_global(&format!("__llkind_setting_{name}")) else {
        return Ok(());
    };
    setting.set_initializer(&target.int_type(module).const_int(value.into(), false));
    setting.set_linkage(Linkage::Internal);

    let loads = users(setting.as_pointer_value().get_first_use());
    let tests =
        loads.into_iter().flat_map(|load| users(load.get_first_use())).filter(is_truth_test);
    let branches = tests.flat_map(|test| users(test.get_first_use()));
    let branches = branches.filter(|it| it.get_opcode() == InstructionOpcode::Br);
    branches.collect::<Vec<_>>().into_iter().try_for_each(|it| decide(module, it, value))
}

fn users(first: Option<BasicValueUse<'_>>) -> Vec<InstructionValue<'_>> {
    let uses = std::iter::successors(first, |it| it.get_next_use());
    uses.filter_map(|it| match it.get_user() {
        AnyValueEnum::IntValue(value) => value.as_instruction(),
        AnyValueEnum::InstructionValue(instruction) => Some(instruction),
        _ => None,
    })
    .collect()
}

fn is_truth_test(test: &InstructionValue) -> bool {
    let other = || test.get_operand(1)?.value()?.into_int_value().get_zero_extended_constant();
    test.get_icmp_predicate() == Some(IntPredicate::NE) && other() == Some(0)
}

fn decide<'ctx>(module: &Module<'ctx>, branch: InstructionValue<'ctx>, holds: bool) -> Result<()> {
    // After the condition, LLVM stores the target for false and then that for true.
    let target = |holds: bool| branch.get_operand(1 + u32::from(holds))?.block();
    let Some((taken, dropped)) = target(holds).zip(target(!holds)) else { return Ok(()) };
    // A phi would be left with an entry for an edge that is gone.
    if dropped.get_first_instruction().is_some_and(|it| it.get_opcode() != InstructionOpcode::Phi) {
        let builder = module.get_context().create_builder();
        builder.position_before(&branch);
        builder.build_unconditional_branch(taken)?;
        branch.erase_from_basic_block();
    }
    Ok(())
}
