use std::fmt::Write;

use num_traits::Signed;

use super::{Detail, propose};
use crate::budget::Budget;
use crate::kernel::invariants::fact::{Fact, Polynomial, Quantity};
use crate::program::{Cut, Program};
use crate::testing::lower_source;

/// The terms of one sign, sorted, so that the text does not depend on how slots are numbered.
fn side(polynomial: &Polynomial, positive: bool, cut: &Cut, program: &Program) -> String {
    let terms =
        polynomial.terms().filter(|(_, k)| k.is_positive() == positive).map(|(monomial, k)| {
            let Some(Quantity::Slot { slot, .. }) = monomial.first() else {
                return k.abs().to_string();
            };
            let name = slot.name(&cut.path, program).unwrap_or("?".into());
            if k.abs() == 1.into() { name } else { format!("{}*{name}", k.abs()) }
        });
    let mut terms: Vec<_> = terms.collect();
    terms.sort();
    if terms.is_empty() { "0".into() } else { terms.join(" + ") }
}

fn text(fact: &Fact, cut: &Cut, program: &Program) -> String {
    let sides = |polynomial| [false, true].map(|positive| side(polynomial, positive, cut, program));
    let equation = |polynomial| {
        let mut sides = sides(polynomial);
        sides.sort();
        sides.join(" == ")
    };
    let all =
        |facts: &[Fact]| facts.iter().map(|each| text(each, cut, program)).collect::<Vec<_>>();
    match fact {
        Fact::Zero(polynomial) => equation(polynomial),
        Fact::NonNegative(polynomial) => sides(polynomial).join(" <= "),
        Fact::Multiple(polynomial, modulus) => format!("{} mod {modulus}", equation(polynomial)),
        Fact::Any(facts) => all(facts).join(" || "),
        Fact::All(facts) => all(facts).join(" && "),
        other => panic!("{other:?} is not affine"),
    }
}

fn assert_proposes(source: &str, expected: &[&str]) {
    let source = format!("int nondet_int(void);\n{source}");
    let program = lower_source(&source, &["main".into()], |_| {}).remove(0);
    let candidates = propose(&program, Detail::Rounds, Budget::UNLIMITED);
    let found: Vec<_> =
        candidates.iter().map(|each| text(&each.fact, &each.cut, &program)).collect();
    for fact in expected {
        assert!(found.iter().any(|each| each == fact), "{fact} is not among {found:#?}");
    }
}

#[test]
fn counters_get_relations_bounds_and_strides() {
    assert_proposes(
        "int main(void) {
           int n = nondet_int(), x = nondet_int(), sum = 0;
           for (int i = 0; i < n; i++) sum += 3, x--;
         }",
        &[
            "3*i == sum",
            "3*i == sum mod 4294967296",
            "i + x == x#init",
            "0 <= i",
            "0 == sum mod 3",
            "i <= 0 || i <= n",
        ],
    );
}

#[test]
fn cells_are_followed_through_calls() {
    assert_proposes(
        "struct pair { int left, right; };
         static void shift(struct pair *p) { p->left--, p->right++; }
         static void drain(struct pair *q) { while (q->left > 0) shift(q); }
         int main(void) { struct pair both = {70, 7}; drain(&both); }",
        &["77 == q->left + q->right", "0 <= q->left"],
    );
}

#[test]
fn closures_summarise_loops_that_nest_too_deeply_to_iterate() {
    assert_proposes(
        "int main(void) {
           int total = 0;
           for (int a = 0; a < 9; a++) for (int b = 0; b < 2; b++) for (int c = 0; c < 3; c++)
             for (int d = 0; d < 4; d++) for (int e = 0; e < 5; e++) total++;
         }",
        &["120*a == total"],
    );
}

#[test]
fn mutual_recursion_gets_a_precondition_and_a_summary() {
    assert_proposes(
        "int pong(int);
         int ping(int n) { return n == 0 ? 0 : 2 + pong(n - 1); }
         int pong(int m) { return m == 0 ? 0 : 2 + ping(m - 1); }
         int main(void) { int n = nondet_int(); if (n >= 0) ping(n); }",
        &["0 <= n", "0 <= m", "2*n#init == \\result", "2*m#init == \\result"],
    );
}

#[test]
fn the_last_of_thirty_loops_over_two_hundred_variables_is_reached() {
    let mut source = String::from("int main(void) { int n = nondet_int();\n");
    (0..200).for_each(|index| writeln!(source, "int v{index} = {};", index % 7).unwrap());
    for number in 0..30 {
        writeln!(source, "for (int i = 0; i < n; i++) {{").unwrap();
        for step in 0..12 {
            let [a, b] = [7, 11].map(|stride| (number * 13 + step * stride) % 200);
            writeln!(source, "if (nondet_int()) v{a} += {step}; else if (v{a} < n) v{b}++;")
                .unwrap();
        }
        writeln!(source, "}}").unwrap();
    }
    source += "for (int last = 0, twice = 0; last < n; last++) twice += 2;\nreturn 0";
    (0..200).for_each(|index| write!(source, " ^ v{index}").unwrap());
    assert_proposes(&(source + ";}"), &["2*last == twice"]);
}
