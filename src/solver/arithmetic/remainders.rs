//! The laws of division by a variable, as lemmas on products.
//!
//! If two dividends differ by about `k` times their divisor, their quotients differ by about `k`. Say
//! that they differ by `k + t`. Then `t` times the divisor is small, as it follows from the
//! remainders, and it only takes to know how that product compares with the divisor when `t` is zero,
//! positive or negative. That gives `(a + k * b) % b`, `a % b % b`, `(a % b + c) % b` and, beside the
//! division of zero, `a % b` for `a < b` and `k * b / b`.
//!
//! Each lemma is true of any integers `t` and `b`, so neither a bad choice of `k` nor a dividend that
//! wraps can make it wrong. It is then just of no use.

use super::clauses::Literal;
use super::int::Int;
use super::problem::Problem;
use super::products;
use super::search::Search;
use super::sum::{Sum, Var};

/// A division is compared with so many earlier ones by its divisor, as a loop may make hundreds.
const MAX_PARTNERS: usize = 3;
/// How many divisions get their lemmas at a time.
const DIVISIONS_PER_ROUND: usize = 6;

#[derive(Clone)]
pub struct VariableDivision {
    pub dividend: Sum,
    pub divisor: Sum,
    /// The divisor, as it is written in products.
    pub factor: Sum,
    pub quotient: Var,
    pub remainder: Var,
    pub has_lemmas: bool,
}

/// Those for the divisions on this branch that have had none yet.
pub fn lemmas(search: &mut Search) -> Vec<Literal> {
    let all = search.problem.derived.by_variables.clone();
    let is_used = |division: &VariableDivision| {
        search.is_used(division.quotient) || search.is_used(division.remainder)
    };
    let due = (0..all.len()).filter(|at| !all[*at].has_lemmas && is_used(&all[*at]));
    let due: Vec<_> = due.take(DIVISIONS_PER_ROUND).collect();
    let problem = &mut search.problem;
    let mut lemmas = Vec::new();
    for at in due {
        problem.derived.by_variables[at].has_lemmas = true;
        let division = &all[at];
        let earlier: Vec<_> =
            all[..at].iter().filter(|it| it.divisor == division.divisor).collect();
        let own = excess(problem, division, &[]);
        let unfolded = excess(problem, division, &earlier);
        let mut differences = vec![own];
        for partner in earlier.iter().rev().take(MAX_PARTNERS) {
            differences.push(unfolded.minus(&excess(problem, partner, &earlier)));
        }
        for difference in differences {
            lemmas.extend(products::lemmas_around_zero(problem, &difference, &division.factor));
        }
    }
    lemmas
}

/// The quotient, less the multiples of the divisor that are plain to see in the dividend. The
/// remainders of `others` count as their dividends less such multiples.
fn excess(problem: &mut Problem, division: &VariableDivision, others: &[&VariableDivision]) -> Sum {
    let mut excess = Sum::variable(division.quotient);
    let mut dividend = division.dividend.clone();
    for other in others.iter().rev() {
        if let Some(times) = dividend.coefficient(other.remainder).cloned() {
            let whole = other.dividend.minus(&Sum::variable(other.remainder));
            dividend = dividend.plus_multiple(&times, &whole);
            excess = excess.plus_multiple(&times, &Sum::variable(other.quotient));
        }
    }
    excess.minus(&multiples(problem, &dividend, &division.divisor))
}

/// The quotient of two polynomials, as far as one term of the divisor tells it.
fn multiples(problem: &mut Problem, dividend: &Sum, divisor: &Sum) -> Sum {
    let mut quotient = Sum::constant(Int::ZERO);
    let leading = divisor.terms.iter().rfind(|(var, _)| !problem.is_wraps(*var));
    let Some((leading, unit)) = leading else { return quotient };
    for (var, coefficient) in dividend.terms.iter().filter(|(_, it)| it.is_multiple_of(unit)) {
        let mut factors = problem.factors(*var);
        let divides = problem.factors(*leading).iter().all(|factor| {
            factors.iter().position(|it| it == factor).map(|at| factors.remove(at)).is_some()
        });
        if divides {
            let rest = match factors[..] {
                [] => Sum::constant(Int::ONE),
                _ => Sum::variable(problem.product(&factors)),
            };
            quotient = quotient.plus_multiple(&coefficient.div_floor(unit), &rest);
        }
    }
    quotient
}
