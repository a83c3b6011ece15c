//! Small modules, and the programs that they are lowered to.

use super::*;
use crate::options::Options;
use crate::program::{Function, GoalKind, Statement};
use crate::testing::{UNOPTIMISED, lower_ir, with_module};

/// Two entry points that share a function with a check, a call through a pointer, and a global.
const LIBRARY: &str = r#"
source_filename = "test"
@total = internal global i32 0
@hook = internal global ptr null
define internal void @add(i32 %amount) #0 {
  %old = load i32, ptr @total
  %new = add nsw i32 %old, %amount
  store i32 %new, ptr @total
  ret void
}
define internal void @run_hook() #0 {
  %hook = load ptr, ptr @hook
  call void %hook()
  ret void
}
define internal void @red() #0 { ret void }
define internal void @green() #0 { ret void }
define void @first(i32 %amount) #0 {
  store ptr @red, ptr @hook
  call void @add(i32 %amount)
  call void @run_hook()
  ret void
}
define void @second(i32 %amount) #0 {
  store ptr @green, ptr @hook
  call void @run_hook()
  call void @add(i32 %amount)
  ret void
}
"#;

fn lower_main(text: &str, configure: impl FnOnce(&mut Options)) -> Program {
    lower_ir(text, &["main"], configure).remove(0)
}

fn function_names(program: &Program) -> Vec<&str> {
    program.functions.iter().map(|function| function.name.as_str()).collect()
}

fn global_names(program: &Program) -> Vec<&str> {
    program.globals.iter().map(|global| global.name.as_str()).collect()
}

/// The id of each property, and the description of each gap.
fn goals(program: &Program) -> Vec<&str> {
    let goals = program.goals.iter().map(|goal| match &goal.kind {
        GoalKind::Property { id, .. } => id.as_str(),
        GoalKind::Gap | GoalKind::OutOfScope => goal.description.as_str(),
    });
    goals.collect()
}

fn count(program: &Program, is_wanted: fn(&Statement) -> bool) -> usize {
    program.functions.iter().flat_map(Function::statements).filter(|it| is_wanted(it)).count()
}

/// All that is in the program, ids included.
fn contents(mut program: Program) -> String {
    // These sets follow from the blocks, and print as their addresses.
    program.functions.iter_mut().for_each(|function| function.live.clear());
    format!("{program:#?}")
}

#[test]
fn each_way_to_fail_is_a_check_before_the_operation() {
    let text = "
        define i32 @main(i32 %count) #0 {
          %next = add nsw i32 %count, 1
          %share = udiv i32 7, %next
          ret i32 %share
        }";
    let printed = lower_main(text, |_| {}).to_string();
    let steps = ["overflows.signed(", "[main.overflow.1]", "!= 0", "[main.div-zero.1]", "7 /u"];
    let positions = steps.map(|step| printed.find(step));
    assert!(positions[0].is_some() && positions.is_sorted(), "{printed}");
}

#[test]
fn a_kind_that_is_not_selected_leaves_an_assumption() {
    let text = "
        define i32 @main(i32 %count) #0 {
          %share = udiv i32 7, %count
          ret i32 %share
        }";
    let program = lower_main(text, |options| options.checks = vec![Check::Assert]);
    assert_eq!(goals(&program), [""; 0]);
    assert!(program.assumptions.contains(&"runs that divide by zero are out of scope".to_owned()));
}

#[test]
fn what_is_not_modelled_is_a_gap_and_later_properties_stay() {
    let text = r#"
        define i32 @main(i32 %count) #0 {
          call void asm "hlt", ""()
          %share = udiv i32 7, %count
          ret i32 %share
        }"#;
    assert_eq!(goals(&lower_main(text, |_| {})), ["inline assembly", "main.div-zero.1"]);
}

#[test]
fn only_a_local_whose_address_is_taken_is_an_object() {
    let text = "
        declare void @fill(ptr) nounwind
        define i32 @main() #0 {
          %plain = alloca i32
          %lent = alloca i32
          store i32 1, ptr %plain
          call void @fill(ptr %lent)
          %result = load i32, ptr %plain
          ret i32 %result
        }";
    let program = lower_main(text, |_| {});
    assert_eq!(count(&program, |it| matches!(it, Statement::Allocate { .. })), 1);
    assert_eq!(program.allocations[0].name, "lent");
}

#[test]
fn a_unit_holds_only_what_its_entry_point_reaches() {
    let units = lower_ir(LIBRARY, &["first", "second", "add"], |_| {});
    assert_eq!(function_names(&units[0]), ["__llkind_start", "first", "add", "run_hook", "red"]);
    assert_eq!(function_names(&units[1]), ["__llkind_start", "second", "run_hook", "add", "green"]);
    assert_eq!(global_names(&units[0]), ["hook", "red", "total"]);
    assert_eq!(global_names(&units[2]), ["total"]);
    assert_eq!(goals(&units[2]), ["add.overflow.1"]);
}

#[test]
fn a_function_is_lowered_again_only_if_it_depends_on_the_entry_point() {
    let times = with_module(
        "test.ll",
        &format!("{LIBRARY}{UNOPTIMISED}"),
        &[],
        |_| {},
        |loaded, rules| {
            let module = Module::new(&loaded.module);
            let mut shared = Shared::new(module, rules);
            for name in ["first", "second", "first"] {
                derive_unit(&mut shared, Root::new(module.function(name).unwrap(), None));
            }
            ["add", "first", "run_hook"].map(|name| shared.times_lowered(name))
        },
    );
    assert_eq!(times, [1, 1, 2]);
}

#[test]
fn a_unit_does_not_depend_on_other_entry_points_or_functions() {
    let unrelated = "
        @spare = global i32 5
        declare void @outside(ptr)
        define i32 @third(i32 %amount) #0 {
          call void @outside(ptr @spare)
          call void @add(i32 %amount)
          %share = udiv i32 7, %amount
          ret i32 %share
        }";
    let alone = lower_ir(LIBRARY, &["second"], |_| {}).remove(0);
    let larger = format!("{LIBRARY}{unrelated}");
    let beside = lower_ir(&larger, &["third", "first", "second"], |_| {}).remove(2);
    assert_eq!(contents(alone), contents(beside));
}

#[test]
fn assumptions_stay_with_the_entry_points_that_need_them() {
    let text = "
        @limit = external global i32
        @pointer = internal global ptr @limit
        declare i32 @sense() nounwind
        define i32 @calls() #0 {
          %value = call i32 @sense()
          ret i32 %value
        }
        define ptr @points() #0 {
          %value = load ptr, ptr @pointer
          ret ptr %value
        }
        define ptr @points_too() #0 { ret ptr @pointer }
        define void @neither() #0 { ret void }";
    let units = lower_ir(text, &["calls", "points", "points_too", "neither"], |_| {});
    let subjects = units.iter().map(|unit| {
        Vec::from_iter(unit.assumptions.iter().filter_map(|sentence| sentence.split(' ').next()))
    });
    assert_eq!(Vec::from_iter(subjects), [vec!["sense"], vec!["limit"], vec!["limit"], vec![]]);
}

#[test]
fn unknown_code_writes_nothing_in_a_unit_that_exposes_nothing() {
    let text = "
        declare void @tick() nounwind
        declare void @fill(ptr) nounwind
        define void @quiet() #0 {
          call void @tick()
          ret void
        }
        define void @lending() #0 {
          %buffer = alloca i32
          call void @fill(ptr %buffer)
          call void @quiet()
          ret void
        }";
    let units = lower_ir(text, &["quiet", "lending"], |_| {});
    let escapes = |unit| count(unit, |it| matches!(it, Statement::Escape { .. }));
    assert_eq!([escapes(&units[0]), escapes(&units[1])], [0, 2]);
}

#[test]
fn each_unit_computes_the_initialisers_that_it_needs() {
    let text = "
        @target = internal global i32 0
        @low = internal constant i16 ptrtoint (ptr @target to i16)
        define i16 @one() #0 {
          %value = load i16, ptr @low
          ret i16 %value
        }
        define i16 @other() #0 {
          %value = call i16 @one()
          ret i16 %value
        }
        define void @neither() #0 { ret void }";
    let units = lower_ir(text, &["one", "other", "neither"], |_| {});
    let initialises = |unit| function_names(unit).contains(&"__llkind_initialise");
    assert_eq!(Vec::from_iter(units.iter().map(initialises)), [true, true, false]);
}

#[test]
fn only_what_may_be_uninitialised_gets_a_shadow_and_a_check() {
    let text = "
        define internal void @test(i1 %flag) #0 {
          br i1 %flag, label %end, label %end
        end:
          ret void
        }
        define void @clean() #0 {
          call void @test(i1 true)
          ret void
        }
        define void @tainted() #0 {
          %pair = alloca [2 x i1]
          %second = getelementptr i1, ptr %pair, i64 1
          %flag = load i1, ptr %second
          call void @test(i1 %flag)
          ret void
        }";
    let entries = ["clean", "tainted"];
    let plain = lower_ir(text, &entries, |_| {});
    let checked = lower_ir(text, &entries, |options| options.checks.push(Check::Uninit));
    assert_eq!(checked[0].to_string(), plain[0].to_string());
    assert_eq!(goals(&checked[1]), ["test.uninit.1"]);
    assert!(checked[1].target.has_shadows && !plain[1].target.has_shadows);
}
