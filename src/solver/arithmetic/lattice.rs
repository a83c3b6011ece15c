//! Choosing where to cut off a fractional solution.
//!
//! Splitting on one variable at a time never ends on `2x - 2y == 1`. So the branch's equations are
//! solved over the integers, which shows sums, here `x - y`, that they force between two integers
//! (after Dillig, Dillig and Aiken, "Cuts from Proofs", CAV 2009). Any sum of integers is at most
//! n or at least n + 1, so nothing here bears on soundness.

use rustc_hash::FxHashMap;

use super::clauses::Literal;
use super::int::Int;
use super::problem::VariableKind;
use super::search::Search;
use super::sum::{Sum, Var};

/// After so many cuts, sums with fewer values than this are split into them.
const PLAIN_CUTS: usize = 6;
const FEW_VALUES: Int = Int::Small(16);
/// One cut in so many also treats the bounds that the solution touches as equations.
const BOLD_INTERVAL: usize = 3;
/// Cuts are made from earlier cuts, so their coefficients would grow without limit.
const MAX_COEFFICIENT: Int = Int::Small(1 << 32);

/// The bound to split on next. `None` if the present solution is integral.
pub fn cut(search: &mut Search, cuts_so_far: usize) -> Option<Literal> {
    let fractional = search.used().filter(|var| {
        !matches!(search.problem.variables[*var].kind, VariableKind::Row(_))
            && !search.simplex.is_integer(*var)
    });
    let narrowest = fractional.min_by_key(|var| search.problem.variables[*var].range.span())?;
    if cuts_so_far >= PLAIN_CUTS
        && let Some(bound) = fix_remainder(search)
    {
        return Some(bound);
    }
    let bold = cuts_so_far % BOLD_INTERVAL == BOLD_INTERVAL - 1;
    let sum = fractional_sum(search, bold).unwrap_or_else(|| Sum::variable(narrowest));
    let below = floor_if_fractional(search, &sum)?;
    let bound = search.problem.at_most(&search.problem.plain(sum), &below);
    // Toward zero first, as small numbers are the least likely to wrap.
    Some(if below.is_negative() { !bound } else { bound })
}

/// Keeps a sum that has few values, and a fractional variable, to its present value. Once it is an
/// equation, the lattice knows of it.
fn fix_remainder(search: &mut Search) -> Option<Literal> {
    let (var, range) = search.used().find_map(|var| {
        let VariableKind::Row(sum) = &search.problem.variables[var].kind else { return None };
        let range = search.range(var).0;
        let is_narrow = (Int::ONE..FEW_VALUES).contains(&range.span());
        (is_narrow && !sum.variables().all(|part| search.simplex.is_integer(part)))
            .then_some((var, range))
    })?;
    let value = range.nearest(search.simplex.value(var));
    Some(if value < range.high {
        search.problem.bound(var, value)
    } else {
        !search.problem.bound(var, &value - &Int::ONE)
    })
}

fn fractional_sum(search: &Search, bold: bool) -> Option<Sum> {
    let mut touching: Vec<(Int, Sum)> = Vec::new();
    for var in search.used().filter(|var| search.simplex.is_integer(*var)) {
        let value = search.simplex.value(var);
        let range = search.range(var).0;
        if value == range.low || value == range.high {
            touching.push((range.span(), Sum { constant: -&value, ..search.problem.expand(var) }));
        }
    }
    touching.sort_by_cached_key(|(span, equation)| (span.clone(), equation.terms.len()));
    let (equations, bounds) = touching.split_at(touching.partition_point(|(s, _)| s.is_zero()));
    let mut lattice = Lattice::new(search.problem.variables.len());
    let impossible = equations.iter().find_map(|(_, equation)| lattice.solve(equation));
    let sum = impossible
        .or_else(|| bounds.iter().find_map(|(_, bound)| lattice.simplify(bound).err()))
        .or_else(|| bounds.iter().filter(|_| bold).find_map(|(_, bound)| lattice.solve(bound)));
    let is_small = |sum: &Sum| sum.terms.iter().all(|(_, part)| part.abs() <= MAX_COEFFICIENT);
    let mut sums = sum.into_iter().chain(lattice.free_parameters());
    sums.find(|sum| is_small(sum) && floor_if_fractional(search, sum).is_some())
}

fn floor_if_fractional(search: &Search, sum: &Sum) -> Option<Int> {
    let (total, scale) = search.fraction(sum);
    (!total.is_multiple_of(&scale)).then(|| total.div_floor(&scale))
}

/// The integer solutions of some equations.
struct Lattice {
    /// For a variable, how many were solved before it, and a sum that has none of those.
    solved: FxHashMap<Var, (usize, Sum)>,
    first_parameter: Var,
    /// New variables, each as a sum of the problem's.
    parameters: Vec<Sum>,
}

impl Lattice {
    fn new(first_parameter: Var) -> Self {
        Self { solved: FxHashMap::default(), first_parameter, parameters: Vec::new() }
    }

    /// Adds `equation == 0`. If that has no solution, returns a sum that it makes fractional.
    fn solve(&mut self, equation: &Sum) -> Option<Sum> {
        let mut equation = equation.clone();
        loop {
            equation = match self.simplify(&equation) {
                Ok(simplified) => simplified,
                Err(sum) => return Some(sum),
            };
            let (var, least) = equation.terms.iter().rev().min_by_key(|(_, part)| part.abs())?;
            let var = *var;
            let size = least.abs();
            let sign = least.div_floor(&size);
            // It has `var` once. What it leaves of the equation has smaller coefficients.
            let quotient = equation.map(|part| (part * &sign).div_round(&size));
            let rest = Sum::variable(var).minus(&quotient);
            if size.is_one() {
                self.solved.insert(var, (self.solved.len(), rest));
                return None;
            }
            let parameter = Sum::variable(self.first_parameter + self.parameters.len());
            self.parameters.push(self.in_original_variables(&quotient));
            self.solved.insert(var, (self.solved.len(), rest.plus_multiple(&Int::ONE, &parameter)));
        }
    }

    /// The equation in free variables and lowest terms, or else a sum that it makes fractional.
    fn simplify(&self, equation: &Sum) -> Result<Sum, Sum> {
        let mut sum = equation.clone();
        loop {
            let solved = (0..)
                .zip(sum.variables())
                .filter_map(|(at, var)| Some((at, self.solved.get(&var)?)));
            let Some((at, (_, solution))) = solved.min_by_key(|(_, (order, _))| order) else {
                break;
            };
            let (_, coefficient) = sum.terms.remove(at);
            sum = sum.plus_multiple(&coefficient, solution);
        }
        let divisor = sum.gcd(&Int::ZERO).max(Int::ONE);
        let divided = sum.map(|part| part.div_floor(&divisor));
        if sum.constant.is_multiple_of(&divisor) {
            Ok(divided)
        } else {
            Err(self.in_original_variables(&divided))
        }
    }

    fn in_original_variables(&self, sum: &Sum) -> Sum {
        let mut result = sum.clone();
        let first = sum.terms.partition_point(|(var, _)| *var < self.first_parameter);
        for (parameter, coefficient) in result.terms.split_off(first) {
            let meaning = &self.parameters[parameter - self.first_parameter];
            result = result.plus_multiple(&coefficient, meaning);
        }
        result
    }

    fn free_parameters(&self) -> impl Iterator<Item = Sum> {
        let numbered = (self.first_parameter..).zip(&self.parameters);
        numbered.filter(|(var, _)| !self.solved.contains_key(var)).map(|(_, sum)| sum.clone())
    }
}
