use super::{Samples, Tier};
use crate::budget::Budget;
use crate::execute::Executable;
use crate::execute::tests::compile;
use crate::guess::sampled::data::columns;
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial};
use crate::program::{Point, Slot, VarId};

fn sample(code: &Executable) -> Samples<'_> {
    let mut samples = Samples::new(code);
    samples.grow(Budget::UNLIMITED);
    samples
}

/// Builds a fact about the last cut that was met at this kind of point, from the names there.
fn candidate(
    samples: &Samples,
    at_exit: bool,
    fact: impl Fn(&dyn Fn(&str) -> Polynomial) -> Fact,
) -> Candidate {
    let mut tables = samples.sampler.tables().iter();
    let table = tables.rfind(|table| (table.cut.point == Point::Exit) == at_exit).unwrap();
    let columns = columns(table, &samples.watches[&table.cut], samples.program);
    let named = |name: &str| {
        let has_name =
            |slot: &Slot| slot.name(&table.cut.path, samples.program).as_deref() == Some(name);
        columns.iter().find(|column| has_name(column.slot)).expect(name).polynomial()
    };
    Candidate { cut: table.cut.clone(), fact: fact(&named) }
}

fn number(value: i64) -> Polynomial {
    Polynomial::constant(value)
}

#[track_caller]
fn assert_proposes(source: &str, tier: Tier, fact: impl Fn(&dyn Fn(&str) -> Polynomial) -> Fact) {
    let code = compile(source);
    let samples = sample(&code);
    let is_recursive = code.program.functions.iter().any(|function| function.recursive);
    let wanted = candidate(&samples, is_recursive, fact);
    let proposed = samples.propose(tier, Budget::UNLIMITED);
    assert!(proposed.contains(&wanted), "{wanted:?} is not among {proposed:#?}");
    assert!(!proposed.iter().any(|candidate| samples.refutes(candidate)));
}

#[test]
fn finds_a_closed_form_that_wraps() {
    let source = "int main(void) { unsigned n = nondet_int(), i = 0, sum = 0;
        while (i < n) { i++; sum += i * i * i; } return sum; }";
    assert_proposes(source, Tier::Polynomial, |of| {
        let twice = of("i") * (of("i") + number(1));
        Fact::Multiple(twice.clone() * twice - number(4) * of("sum"), (1u64 << 32).into())
    });
}

#[test]
fn finds_a_relation_that_defines_no_variable() {
    let source = "int main(void) { unsigned p = 1, q = 0, r = 0, s = 1;
        while (nondet_int()) if (nondet_int()) { p -= q; r -= s; } else { q -= p; s -= r; }
        return p + q + r + s; }";
    let code = compile(source);
    let samples = sample(&code);
    let determinant = |sign| {
        candidate(&samples, false, |of| {
            let form = of("p") * of("s") - of("q") * of("r") - number(1);
            Fact::Multiple(number(sign) * form, (1u64 << 32).into())
        })
    };
    let proposed = samples.propose(Tier::Polynomial, Budget::UNLIMITED);
    assert!(proposed.contains(&determinant(1)) || proposed.contains(&determinant(-1)));
}

#[test]
fn finds_the_stride_of_a_global_that_a_callee_moves() {
    let source = "unsigned total = 3; void add(void) { total += nondet_int() ? 8 : 24; }
        int main(void) { while (nondet_int()) add(); }";
    assert_proposes(source, Tier::Linear, |of| Fact::Multiple(of("total") - number(3), 8.into()));
}

#[test]
fn finds_a_phase_that_starts_after_millions_of_rounds() {
    let source = "int main(void) { int x = 0, y = 7000000;
        while (x < 9000000) { if (x >= 7000000) y++; x++; } return y; }";
    assert_proposes(source, Tier::Phases, |of| {
        Fact::Any(vec![Fact::less(of("x"), number(7_000_000)), Fact::Zero(of("y") - of("x"))])
    });
}

#[test]
fn finds_the_summary_of_a_recursive_function() {
    let source = "int times(int a, int b) { return a <= 0 ? 0 : b + times(a - 1, b); }
        int main(void) { int a = nondet_int(); __VERIFIER_assume(a >= 0); return times(a, nondet_int()); }";
    let code = compile(source);
    let samples = sample(&code);
    let proposed = samples.propose(Tier::Polynomial, Budget::UNLIMITED);
    let is_product = |candidate: &Candidate| match &candidate.fact {
        Fact::Multiple(p, _) => p.terms().map(|(monomial, _)| monomial.len()).sum::<usize>() == 3,
        _ => false,
    };
    assert!(
        proposed.iter().any(|it| it.cut.point == Point::Exit && is_product(it)),
        "{proposed:#?}"
    );
}

#[test]
fn refutes_only_what_a_recorded_state_breaks() {
    let code = compile("int main(void) { int i = 0; while (i < 10) i++; return i; }");
    let samples = sample(&code);
    let at_most = |bound| candidate(&samples, false, |of| Fact::at_most(of("i"), number(bound)));
    assert!(samples.refutes(&at_most(9)) && !samples.refutes(&at_most(10)));

    let unrecorded = Slot::Var { frame: 9, var: VarId(0) };
    let unknown = Fact::SameObject(unrecorded.clone(), unrecorded);
    let both = vec![at_most(9).fact, unknown];
    assert!(!samples.refutes(&Candidate { fact: Fact::Any(both.clone()), ..at_most(9) }));
    assert!(samples.refutes(&Candidate { fact: Fact::All(both), ..at_most(9) }));
}
