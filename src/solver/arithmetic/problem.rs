//! A Boolean circuit over bounds on integer variables.
//!
//! Each variable stands for a function of the query's symbols and tables. Its range and its
//! definition are true of that function in every solution, and so is every clause made here.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::clauses::{Clause, Literal};
use super::int::Int;
use super::sum::{Number, Range, Sum, Var};
use crate::term::Table;

/// Variables that are no products themselves, sorted, with repeats for powers.
pub type Factors = SmallVec<[Var; 4]>;

pub enum VariableKind {
    Plain,
    /// How often a number wraps around: `dividend / 2^width`, rounded down.
    Wraps {
        dividend: Sum,
        width: u32,
    },
    /// Equal to a sum of variables of the other kinds, so that it can be given bounds.
    Row(Sum),
    /// The first of `factors` times `rest`.
    Product {
        factors: Factors,
        rest: Var,
    },
    /// The first case if the condition holds, else the second.
    Choice(Box<Cases>),
    /// What a table holds at an index, which counts modulo the table's size.
    Read {
        table: Table,
        index: Sum,
    },
}

pub struct Cases {
    pub condition: Literal,
    pub sums: [Sum; 2],
    /// Made on demand, as most cases are never taken: see [`Problem::case_equation`].
    pub equations: [Option<(Var, Int)>; 2],
}

pub struct Variable {
    pub kind: VariableKind,
    pub range: Range,
    /// Always holds, but matters only where the variable does.
    pub definition: Literal,
    /// Case splits that pay wherever the variable matters, each with the case to try first.
    pub splits: Vec<Literal>,
    /// The propositions `variable <= limit`, by rising limit.
    bounds: Vec<(Int, Literal)>,
}

/// What a proposition says.
pub enum Gate {
    Free,
    AtMost(Var, Int),
    All(Clause),
}

pub struct Problem {
    pub variables: Vec<Variable>,
    pub gates: Vec<Gate>,
    /// Those that the search has yet to take over.
    pub new_clauses: Vec<Clause>,
    rows: FxHashMap<Sum, Var>,
    conjunctions: FxHashMap<Clause, Literal>,
    pub(super) derived: super::derived::Derived,
}

impl Problem {
    pub fn new() -> Self {
        Self {
            variables: Vec::new(),
            gates: vec![Gate::Free],
            new_clauses: Vec::new(),
            rows: FxHashMap::default(),
            conjunctions: FxHashMap::default(),
            derived: Default::default(),
        }
    }

    pub fn variable(&mut self, kind: VariableKind, range: Range) -> Var {
        let splits = Vec::new();
        let bounds = Vec::new();
        self.variables.push(Variable { kind, range, definition: Literal::TRUE, splits, bounds });
        self.variables.len() - 1
    }

    /// `facts` must hold in every solution.
    pub fn define(&mut self, var: Var, facts: impl IntoIterator<Item = Literal>) {
        let definition = self.all(facts);
        self.variables[var].definition = definition;
        self.new_clauses.push(smallvec![definition]);
    }

    pub fn is_wraps(&self, var: Var) -> bool {
        matches!(self.variables[var].kind, VariableKind::Wraps { .. })
    }

    pub fn number(&self, var: Var) -> Number {
        Number { sum: Sum::variable(var), range: self.variables[var].range.clone() }
    }

    /// The variable in terms of variables that are not rows.
    pub fn expand(&self, var: Var) -> Sum {
        match &self.variables[var].kind {
            VariableKind::Row(sum) => sum.clone(),
            _ => Sum::variable(var),
        }
    }

    /// The sum with no more than the range that its variables give it. A definition is built from
    /// these, or the range that it is to establish would simplify it away.
    pub fn plain(&self, sum: Sum) -> Number {
        let start = Range::point(sum.constant.clone());
        let range = sum.terms.iter().fold(start, |range, (var, coefficient)| {
            range.plus_multiple(coefficient, &self.variables[*var].range)
        });
        Number { sum, range }
    }

    /// `a + factor * b`.
    pub fn add(&self, a: &Number, factor: &Int, b: &Number) -> Number {
        let sum = a.sum.plus_multiple(factor, &b.sum);
        let range = a.range.plus_multiple(factor, &b.range);
        let is_disjoint = sum.terms.len() == a.sum.terms.len() + b.sum.terms.len();
        if is_disjoint { Number { sum, range } } else { self.plain(sum).within(range) }
    }

    pub fn subtract(&self, a: &Number, b: &Number) -> Number {
        self.add(a, &Int::MINUS_ONE, b)
    }

    pub fn proposition(&mut self) -> Literal {
        self.gate(Gate::Free)
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Literal>) -> Literal {
        let mut kept = Clause::new();
        for part in parts {
            if part == Literal::FALSE || kept.contains(&!part) {
                return Literal::FALSE;
            }
            if part != Literal::TRUE && !kept.contains(&part) {
                kept.push(part);
            }
        }
        if kept.len() < 2 {
            return kept.pop().unwrap_or(Literal::TRUE);
        }
        if let Some(known) = self.conjunctions.get(&kept) {
            return *known;
        }
        let whole = self.gate(Gate::All(kept.clone()));
        self.new_clauses.extend(kept.iter().map(|part| smallvec![!whole, *part]));
        self.new_clauses.push(kept.iter().map(|part| !*part).chain([whole]).collect());
        self.conjunctions.insert(kept, whole);
        whole
    }

    pub fn implies(&mut self, premises: &[Literal], conclusion: Literal) -> Literal {
        !self.all(premises.iter().copied().chain([!conclusion]))
    }

    pub fn if_else(&mut self, condition: Literal, then: Literal, otherwise: Literal) -> Literal {
        let cases = [self.implies(&[condition], then), self.implies(&[!condition], otherwise)];
        self.all(cases)
    }

    pub fn at_most(&mut self, number: &Number, limit: &Int) -> Literal {
        if number.range.high <= *limit {
            return Literal::TRUE;
        }
        if number.range.low > *limit {
            return Literal::FALSE;
        }
        let room = limit - &number.sum.constant;
        match self.as_multiple(number) {
            None if room.is_negative() => Literal::FALSE,
            None => Literal::TRUE,
            Some((factor, var)) if factor.is_negative() => {
                !self.bound(var, &room.div_ceil(&factor) - &Int::ONE)
            }
            Some((factor, var)) => self.bound(var, room.div_floor(&factor)),
        }
    }

    pub fn at_least(&mut self, number: &Number, limit: &Int) -> Literal {
        !self.at_most(number, &(limit - &Int::ONE))
    }

    pub fn is_negative(&mut self, number: &Number) -> Literal {
        self.at_most(number, &Int::MINUS_ONE)
    }

    pub fn lies_in(&mut self, number: &Number, range: &Range) -> Literal {
        let sides = [self.at_least(number, &range.low), self.at_most(number, &range.high)];
        self.all(sides)
    }

    pub fn is_zero(&mut self, number: &Number) -> Literal {
        self.lies_in(number, &Range::point(Int::ZERO))
    }

    pub fn are_equal(&mut self, a: &Sum, b: &Sum) -> Literal {
        self.is_zero(&self.plain(a.minus(b)))
    }

    /// A variable, and the value that it has exactly if `choice` equals its first or second case.
    pub fn case_equation(&mut self, choice: Var, case: usize) -> (Var, Int) {
        if let Some(known) = &self.cases(choice).equations[case] {
            return known.clone();
        }
        let difference = Sum::variable(choice).minus(&self.cases(choice).sums[case]);
        let difference = self.plain(difference);
        // The choice has the coefficient 1 there, so the factor is a sign.
        let (sign, var) =
            self.as_multiple(&difference).expect("a choice is younger than its cases");
        let equation = (var, -&(&sign * &difference.sum.constant));
        if let VariableKind::Choice(cases) = &mut self.variables[choice].kind {
            cases.equations[case] = Some(equation.clone());
        }
        equation
    }

    pub fn cases(&self, choice: Var) -> &Cases {
        match &self.variables[choice].kind {
            VariableKind::Choice(cases) => cases,
            _ => unreachable!("only choices have cases"),
        }
    }

    /// The number, without its constant, as a multiple of one variable. Dividing by the common
    /// factor is what rounds bounds to integers.
    fn as_multiple(&mut self, number: &Number) -> Option<(Int, Var)> {
        let (first, leading) = number.sum.terms.first()?;
        if number.sum.terms.len() == 1 {
            return Some((leading.clone(), *first));
        }
        let divisor = number.sum.gcd(leading);
        let factor = if leading.is_negative() { -&divisor } else { divisor };
        let row = Sum { constant: Int::ZERO, ..number.sum.map(|part| part.div_floor(&factor)) };
        let range = number.range.map(|end| (end - &number.sum.constant).div_floor(&factor));
        let var = self.rows.get(&row).copied().unwrap_or_else(|| {
            let var = self.variable(VariableKind::Row(row.clone()), range.clone());
            self.rows.insert(row, var);
            var
        });
        self.variables[var].range = self.variables[var].range.clone().meet(range);
        Some((factor, var))
    }

    /// `var <= limit`, linked to the neighbouring bounds on the same variable.
    pub fn bound(&mut self, var: Var, limit: Int) -> Literal {
        let bounds = &self.variables[var].bounds;
        let position = match bounds.binary_search_by(|(other, _)| other.cmp(&limit)) {
            Ok(found) => return bounds[found].1,
            Err(position) => position,
        };
        let literal = self.gate(Gate::AtMost(var, limit.clone()));
        let bounds = &mut self.variables[var].bounds;
        self.new_clauses.extend(bounds[..position].last().map(|(_, b)| smallvec![!*b, literal]));
        self.new_clauses.extend(bounds.get(position).map(|(_, above)| smallvec![!literal, *above]));
        bounds.insert(position, (limit, literal));
        literal
    }

    fn gate(&mut self, gate: Gate) -> Literal {
        self.gates.push(gate);
        Literal::positive(self.gates.len() - 1)
    }
}
