use super::*;
use crate::testing::lower_ir;

/// Two checks in a row.
const DIVISIONS: &str = "
    define i32 @divide(i32 %a, i32 %b) #0 {
      %first = udiv i32 7, %a
      %second = udiv i32 %first, %b
      ret i32 %second
    }";

/// `top` calls `middle` once and `recurse`, and `middle` calls `spin`, which has a loop, twice.
const CALLS: &str = "
    define void @spin(i1 %again) #0 {
      br label %head
    head:
      br i1 %again, label %head, label %end
    end:
      ret void
    }
    define void @middle(i1 %again) #0 {
      call void @spin(i1 %again)
      call void @spin(i1 %again)
      ret void
    }
    define void @recurse() #0 {
      call void @recurse()
      ret void
    }
    define void @top(i1 %again) #0 {
      call void @middle(i1 %again)
      call void @recurse()
      ret void
    }";

fn lower(text: &str, entry: &str) -> Program {
    lower_ir(text, &[entry], |_| {}).remove(0)
}

/// The checks and the assumptions, in order.
fn conditions(unit: &Program) -> Vec<String> {
    let statements = unit.functions.iter().flat_map(Function::statements);
    let conditions = statements.filter_map(|statement| match statement {
        Statement::Check(_, goal) => Some(format!("check {}", goal.0)),
        Statement::Assume(_) => Some("assume".to_owned()),
        _ => None,
    });
    conditions.collect()
}

fn summarised(program: &Program, shared_from: u64, single_from: u64) -> Option<Vec<String>> {
    let unit = program.summarising(Summarising { shared_from, single_from })?;
    Some(unit.functions.into_iter().filter(|it| it.summarised).map(|it| it.name).collect())
}

#[test]
fn a_removed_check_leaves_nothing_behind_but_its_goal() {
    let unit = lower(DIVISIONS, "divide").without_checks(&[GoalId(0)]);
    unit.validate().unwrap();
    assert_eq!(conditions(&unit), ["check 1"]);
    assert_eq!(unit.goals.len(), 2);
}

#[test]
fn a_probe_fails_at_will_and_then_assumes_the_old_condition() {
    let program = lower(DIVISIONS, "divide");
    let unit = program.probing(&[GoalId(0)]);
    unit.validate().unwrap();
    assert_eq!(conditions(&unit), ["check 0", "assume", "check 1"]);

    let is_check = |statement: &&Statement| matches!(statement, Statement::Check(..));
    let old = program.functions[1].statements().find(is_check).unwrap();
    let statements: Vec<_> = unit.functions[1].statements().collect();
    let at = statements.iter().position(is_check).unwrap();
    let Statement::Assign(choice, Expr::Arbitrary(input)) = statements[at - 1] else {
        panic!("{unit}")
    };
    assert_eq!(input.index(), program.inputs.len());
    assert_eq!(statements[at].operands()[0].var(), Some(*choice));
    assert_eq!(statements[at + 1].operands(), old.operands());
}

#[test]
fn a_function_is_summarised_from_the_weight_that_its_number_of_calls_asks_for() {
    let program = lower(CALLS, "top");
    assert_eq!(summarised(&program, u64::MAX, u64::MAX), None);
    assert_eq!(summarised(&program, CUT_WEIGHT, u64::MAX).unwrap(), ["spin"]);
    assert_eq!(summarised(&program, u64::MAX, 2 * CUT_WEIGHT).unwrap(), ["middle"]);
}

#[test]
fn the_entry_point_and_recursive_functions_are_never_summarised() {
    assert_eq!(summarised(&lower(CALLS, "top"), 0, 0).unwrap(), ["middle", "spin"]);
}

#[test]
fn each_call_weighs_its_callee_unless_that_is_summarised() {
    let spin = lower(CALLS, "spin");
    let body = spin.functions[1].weight(&[]);
    assert!(body > CUT_WEIGHT);
    let inlined = lower(CALLS, "middle");
    let unit = inlined.summarising(Summarising { shared_from: 0, single_from: 0 }).unwrap();
    assert_eq!(inlined.weight() - 2 * body, unit.weight() - 2 * CUT_WEIGHT - body);
}

#[test]
fn callees_come_before_their_callers() {
    let program = lower(CALLS, "top");
    let order = program.callees_first();
    let position = |id| order.iter().position(|it| *it == id).unwrap();
    assert_eq!(order.len(), program.functions.len());
    for &caller in &order {
        let mut callees = program.function(caller).calls().map(|(_, callee)| callee);
        assert!(callees.all(|callee| position(callee) <= position(caller)));
    }
}
