//! What the equations of a branch imply, with products multiplied out.
//!
//! The equations hold over the integers, and so modulo any 2^w, where the counts of wraps drop out.
//! If they rewrite a bounded sum to a constant that its bounds exclude, the branch is impossible.

use std::collections::{BTreeMap, BTreeSet};

use super::clauses::{Conflict, Literal};
use super::ideal::{Contradiction, Ideal, Monomial, Polynomial};
use super::int::Int;
use super::problem::{Factors, Problem, VariableKind};
use super::search::Search;
use super::sum::{Range, Sum, Var};

/// A product is not equated with a longer polynomial than this.
const MAX_LEMMA_TERMS: usize = 16;

/// A conflict, or else lemmas that the present solution may break.
pub fn consequences(search: &mut Search) -> Result<Vec<Literal>, Conflict> {
    let widths = widths(search);
    if widths.is_empty() {
        return Ok(Vec::new());
    }
    let equations = equations(search);
    let mut lemmas = Vec::new();
    let bounded: Vec<Var> = search.used().filter(|var| is_bounded(search, *var)).collect();
    let budget = search.budget;
    for width in widths.into_iter().take_while(|_| !budget.spent()) {
        let modulus = width.map(Int::power_of_two);
        let mut ideal = Ideal::new(equations.clone(), modulus.clone())?;
        let check = |ideal: &Ideal| {
            bounded.iter().try_for_each(|var| check_bounds(search, ideal, modulus.as_ref(), *var))
        };
        check(&ideal)?;
        if ideal.complete()? {
            check(&ideal)?;
        }
        lemmas.extend(width.into_iter().flat_map(|width| equal_remainders(search, &ideal, width)));
    }
    lemmas.retain(|lemma| !search.is_justified(*lemma));
    Ok(lemmas)
}

/// Numbers that are congruent modulo 2^`width` are equal once wrapped.
fn equal_remainders(search: &mut Search, ideal: &Ideal, width: u32) -> Vec<Literal> {
    let mut firsts = BTreeMap::new();
    let mut lemmas = Vec::new();
    for var in search.used().collect::<Vec<_>>() {
        let dividend = match &search.problem.variables[var].kind {
            VariableKind::Wraps { dividend, width: own } if *own == width => dividend,
            _ => continue,
        };
        let rewritten = ideal.rewrite(polynomial(&search.problem, dividend, &[]));
        let Some(Polynomial { terms, mut reasons, scale }) = rewritten else { continue };
        let remainder = dividend.plus_multiple(&-&Int::power_of_two(width), &Sum::variable(var));
        let first = firsts.entry((terms, scale)).or_insert((remainder.clone(), reasons.clone()));
        let difference = remainder.minus(&first.0);
        if !search.is_zero(&difference) {
            reasons.extend(&first.1);
            let equal = search.problem.is_zero(&search.problem.plain(difference));
            lemmas.push(search.problem.implies(&reasons, equal));
        }
    }
    lemmas
}

/// Lemmas that tell the simplex what `products` are equal to on this branch, where its present
/// solution says otherwise.
pub fn product_equations(search: &mut Search, products: &[Var]) -> Vec<Literal> {
    let Ok(ideal) = Ideal::new(equations(search), None) else { return Vec::new() };
    let mut lemmas = Vec::new();
    for &var in products {
        let product = Sum::variable(var);
        let rewritten = ideal.rewrite(polynomial(&search.problem, &product, &[]));
        let Some(rewritten) = rewritten.filter(|it| it.terms.len() <= MAX_LEMMA_TERMS) else {
            continue;
        };
        let zero =
            as_sum(&mut search.problem, &rewritten).plus_multiple(&-&rewritten.scale, &product);
        if search.is_zero(&zero) {
            continue;
        }
        let equal = search.problem.is_zero(&search.problem.plain(zero));
        lemmas.push(search.problem.implies(&rewritten.reasons, equal));
    }
    lemmas
}

impl From<Contradiction> for Conflict {
    fn from(Contradiction(reasons): Contradiction) -> Self {
        Self(reasons)
    }
}

fn equations(search: &Search) -> Vec<Polynomial> {
    let equation = |var| {
        let (range, reasons) = search.range(var);
        (range.low == range.high).then(|| {
            let zero = Sum { constant: -&range.low, ..search.problem.expand(var) };
            polynomial(&search.problem, &zero, &reasons)
        })
    };
    search.used().filter_map(equation).collect()
}

/// Whether the branch narrows the variable, but not to one value.
fn is_bounded(search: &Search, var: Var) -> bool {
    let (range, reasons) = search.range(var);
    range.low != range.high && reasons != [Literal::TRUE; 2] && !search.problem.is_wraps(var)
}

/// Those that the branch wraps by, and then `None` for the integers if it has products.
fn widths(search: &Search) -> Vec<Option<u32>> {
    let kind = |var: Var| &search.problem.variables[var].kind;
    let has_products = search.used().any(|var| matches!(kind(var), VariableKind::Product { .. }));
    let width = |var| match kind(var) {
        VariableKind::Wraps { width, .. } if has_products || !search.simplex.is_integer(var) => {
            Some(*width)
        }
        // An equation is kept in lowest terms, which may have made its modulus smaller.
        VariableKind::Row(sum) if has_products && search.range(var).0.span().is_zero() => {
            let wraps = sum.terms.iter().filter(|(part, _)| search.problem.is_wraps(*part));
            wraps.map(|(_, part)| part.trailing_zeros()).max().filter(|zeros| *zeros > 0)
        }
        _ => None,
    };
    let widths: BTreeSet<u32> = search.used().filter_map(width).collect();
    widths.into_iter().rev().map(Some).chain(has_products.then_some(None)).collect()
}

fn check_bounds(
    search: &Search,
    ideal: &Ideal,
    modulus: Option<&Int>,
    var: Var,
) -> Result<(), Conflict> {
    let (range, reasons) = search.range(var);
    if modulus.is_some_and(|modulus| &range.span() + &Int::ONE >= *modulus) {
        return Ok(());
    }
    match ideal.rewrite(polynomial(&search.problem, &search.problem.expand(var), &reasons)) {
        Some(rewritten) if excludes(&range, &rewritten, modulus) => {
            Err(Conflict(rewritten.reasons))
        }
        _ => Ok(()),
    }
}

/// Whether no number in `range`, times the polynomial's scale, can be congruent to the polynomial.
fn excludes(range: &Range, polynomial: &Polynomial, modulus: Option<&Int>) -> bool {
    let constant = polynomial.constant();
    let scale = &polynomial.scale;
    let Some(modulus) = modulus else {
        return polynomial.degree() == 0
            && !(constant.is_multiple_of(scale) && range.contains(&constant.div_floor(scale)));
    };
    let varying = polynomial.terms.iter().filter(|(monomial, _)| !monomial.factors().is_empty());
    let stride = varying.fold(modulus.clone(), |stride, (_, coefficient)| stride.gcd(coefficient));
    let value = &constant * &inverse(scale, &stride);
    let least = &value + &(&(&range.low - &value).div_ceil(&stride) * &stride);
    least > range.high
}

/// Of an odd number modulo a power of two. Each step of Newton's method doubles the correct bits.
fn inverse(odd: &Int, modulus: &Int) -> Int {
    let mut inverse = Int::ONE;
    loop {
        let error = (&Int::ONE - &(odd * &inverse)).centred(modulus);
        if error.is_zero() {
            return inverse;
        }
        inverse = (&inverse + &(&inverse * &error)).centred(modulus);
    }
}

fn polynomial(problem: &Problem, sum: &Sum, reasons: &[Literal]) -> Polynomial {
    let terms = sum.terms.iter().map(|(var, part)| (problem.factors(*var), part.clone()));
    let terms = terms.chain([(Factors::new(), sum.constant.clone())]);
    Polynomial::new(terms.map(|(factors, part)| (Monomial::new(factors), part)), reasons)
}

fn as_sum(problem: &mut Problem, polynomial: &Polynomial) -> Sum {
    let mut sum = Sum::constant(polynomial.constant());
    for (monomial, coefficient) in &polynomial.terms {
        let factors: Factors = monomial.factors().iter().rev().copied().collect();
        if !factors.is_empty() {
            sum = sum.plus_multiple(coefficient, &Sum::variable(problem.product(&factors)));
        }
    }
    sum
}
