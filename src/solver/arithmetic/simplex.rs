//! Whether bounds on variables and on sums of them have a rational solution: the simplex method
//! as Dutertre and de Moura adapted it to backtracking (CAV 2006).
//!
//! Each row is a linear combination of the equations that define the sums. A conflict is a row that
//! cannot balance within the bounds of its variables, so those bounds have no solution.
//!
//! Variables outside the basis always have integer values, so no fractions need to be stored.

use fixedbitset::FixedBitSet;

use super::clauses::{Conflict, Literal};
use super::int::Int;
use super::sum::{Range, Sum, Var};

/// After so many pivots in one check, Bland's rule takes over, which cannot cycle.
const FREE_PIVOTS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    fn opposite(self) -> Self {
        if self == Self::Lower { Self::Upper } else { Self::Lower }
    }

    /// Whether `value` is on the wrong side of a bound at `limit`.
    fn excludes(self, limit: &Int, value: &Int) -> bool {
        if self == Self::Lower { value < limit } else { value > limit }
    }
}

#[derive(Clone)]
pub struct Bound {
    pub limit: Int,
    pub reason: Literal,
}

struct Column {
    bounds: [Option<Bound>; 2],
    /// Meaningful outside the basis.
    value: Int,
    /// The row that it is solved in, for a variable in the basis.
    row: Option<usize>,
    /// The rows whose sums have it.
    occurrences: FixedBitSet,
}

/// `scale * basic == sum`, where `scale` is positive, and `total` is the sum's present value.
struct Row {
    basic: Var,
    scale: Int,
    sum: Sum,
    total: Int,
}

pub enum Progress {
    Feasible,
    Pivoted,
}

#[derive(Default)]
pub struct Simplex {
    columns: Vec<Option<Column>>,
    rows: Vec<Row>,
    /// The rows whose basic variable may be out of bounds.
    suspects: FixedBitSet,
    replaced: Vec<(Var, Side, Option<Bound>)>,
    pivots: usize,
    /// The size of all rows rewritten so far: a measure of time that does not vary between runs.
    pub work: usize,
}

impl Simplex {
    pub fn knows(&self, var: Var) -> bool {
        self.columns.get(var).is_some_and(Option::is_some)
    }

    pub fn add_variable(&mut self, var: Var, range: &Range) {
        let bound = |limit: &Int| Some(Bound { limit: limit.clone(), reason: Literal::TRUE });
        self.add_column(var, [bound(&range.low), bound(&range.high)], range.nearest(Int::ZERO));
    }

    /// Adds `var == sum`. The sum has no constant, and its variables are known.
    pub fn add_row(&mut self, var: Var, sum: &Sum) {
        let mut row = Row { basic: var, scale: Int::ONE, sum: sum.clone(), total: Int::ZERO };
        for solved in sum.variables().filter_map(|part| self.column(part).row) {
            row.substitute(&self.rows[solved]);
        }
        row.total = row.sum.evaluate(|part| self.column(part).value.clone());
        let index = self.rows.len();
        self.add_column(var, [None, None], Int::ZERO);
        self.column_mut(var).row = Some(index);
        row.sum
            .variables()
            .for_each(|part| self.column_mut(part).occurrences.grow_and_insert(index));
        self.rows.push(row);
        self.suspects.grow(index + 1);
    }

    fn add_column(&mut self, var: Var, bounds: [Option<Bound>; 2], value: Int) {
        self.columns.resize_with(self.columns.len().max(var + 1), || None);
        self.columns[var] =
            Some(Column { bounds, value, row: None, occurrences: FixedBitSet::new() });
    }

    pub fn bound(&self, var: Var, side: Side) -> Option<&Bound> {
        self.column(var).bounds[side as usize].as_ref()
    }

    /// The present value, as a numerator and a positive denominator.
    pub fn fraction(&self, var: Var) -> (&Int, Int) {
        let column = self.column(var);
        match column.row {
            Some(row) => (&self.rows[row].total, self.rows[row].scale.clone()),
            None => (&column.value, Int::ONE),
        }
    }

    pub fn is_integer(&self, var: Var) -> bool {
        let (numerator, denominator) = self.fraction(var);
        numerator.is_multiple_of(&denominator)
    }

    /// The present value, rounded down.
    pub fn value(&self, var: Var) -> Int {
        let (numerator, denominator) = self.fraction(var);
        numerator.div_floor(&denominator)
    }

    pub fn restrict(&mut self, var: Var, side: Side, bound: Bound) -> Result<(), Conflict> {
        if self.bound(var, side).is_some_and(|old| !side.excludes(&bound.limit, &old.limit)) {
            return Ok(());
        }
        if let Some(other) = self.bound(var, side.opposite())
            && side.excludes(&bound.limit, &other.limit)
        {
            return Err(Conflict(vec![bound.reason, other.reason]));
        }
        match self.column(var).row {
            Some(row) => self.suspects.insert(row),
            None if side.excludes(&bound.limit, &self.column(var).value) => {
                self.set_value(var, bound.limit.clone());
            }
            None => {}
        }
        let old = self.column_mut(var).bounds[side as usize].replace(bound);
        self.replaced.push((var, side, old));
        Ok(())
    }

    pub fn mark(&self) -> usize {
        self.replaced.len()
    }

    /// Takes back the bounds since `mark`.
    pub fn undo(&mut self, mark: usize) {
        for (var, side, old) in self.replaced.split_off(mark).into_iter().rev() {
            self.column_mut(var).bounds[side as usize] = old;
        }
    }

    /// Brings one variable within its bounds, if any is outside.
    pub fn step(&mut self) -> Result<Progress, Conflict> {
        let Some((index, side)) = self.violated_row() else {
            self.pivots = 0;
            return Ok(Progress::Feasible);
        };
        let row = &self.rows[index];
        // The bound that stops a variable from moving the basic one in the right direction.
        let obstacle = |(var, coefficient): &(Var, Int)| {
            let towards = if coefficient.is_negative() { side } else { side.opposite() };
            self.bound(*var, towards).filter(|bound| bound.limit == self.column(*var).value)
        };
        let mut movable = row.sum.terms.iter().filter(|term| obstacle(term).is_none());
        let entering = if self.pivots < FREE_PIVOTS {
            // A small coefficient keeps values integers, and a short column keeps rows sparse.
            movable.min_by_key(|(var, coefficient)| {
                (coefficient.abs(), self.column(*var).occurrences.count_ones(..))
            })
        } else {
            movable.next()
        };
        let violated = self.bound(row.basic, side).expect("it is violated");
        let Some(&(entering, _)) = entering else {
            let bounds = row.sum.terms.iter().filter_map(obstacle).chain([violated]);
            let conflict = Conflict(bounds.map(|bound| bound.reason).collect());
            self.pivots = 0;
            return Err(conflict);
        };
        self.pivot(index, entering, violated.limit.clone());
        self.pivots += 1;
        Ok(Progress::Pivoted)
    }

    /// Of the rows whose variable is out of bounds, that of the oldest variable.
    fn violated_row(&mut self) -> Option<(usize, Side)> {
        loop {
            let index = self.suspects.ones().min_by_key(|index| self.rows[*index].basic)?;
            let Row { basic, scale, total, .. } = &self.rows[index];
            let violated = [Side::Lower, Side::Upper].into_iter().find(|side| {
                self.bound(*basic, *side).is_some_and(|b| side.excludes(&(&b.limit * scale), total))
            });
            match violated {
                Some(side) => return Some((index, side)),
                None => self.suspects.remove(index),
            }
        }
    }

    fn set_value(&mut self, var: Var, value: Int) {
        let column = self.columns[var].as_mut().expect("it was added");
        let change = &value - &column.value;
        column.value = value;
        for index in column.occurrences.ones() {
            let row = &mut self.rows[index];
            row.total = &row.total + &(row.sum.coefficient(var).expect("it occurs") * &change);
            self.suspects.insert(index);
        }
    }

    /// Solves a row for `entering`. Its basic variable leaves the basis, at `value`.
    fn pivot(&mut self, index: usize, entering: Var, value: Int) {
        let leaving = self.rows[index].basic;
        let column = self.column_mut(leaving);
        (column.value, column.row) = (value, None);
        column.occurrences.grow_and_insert(index);
        let column = self.column_mut(entering);
        column.row = Some(index);
        let occurrences = std::mem::take(&mut column.occurrences);
        self.rows[index].solve_for(entering);
        for other in occurrences.ones() {
            if let Ok([row, solved]) = self.rows.get_disjoint_mut([other, index]) {
                row.substitute(solved);
                self.work += row.sum.terms.iter().map(|(_, part)| part.weight()).sum::<usize>();
                for var in solved.sum.variables() {
                    let occurrences = &mut self.columns[var].as_mut().expect("known").occurrences;
                    occurrences.grow(other + 1);
                    occurrences.set(other, row.sum.coefficient(var).is_some());
                }
            }
            self.rows[other].total =
                self.rows[other].sum.evaluate(|v| self.column(v).value.clone());
            self.suspects.insert(other);
        }
    }

    fn column(&self, var: Var) -> &Column {
        self.columns[var].as_ref().expect("it was added")
    }

    fn column_mut(&mut self, var: Var) -> &mut Column {
        self.columns[var].as_mut().expect("it was added")
    }
}

/// These leave `total` to the caller.
impl Row {
    fn solve_for(&mut self, var: Var) {
        let coefficient = self.take(var);
        let rest = self.sum.plus_multiple(&-&self.scale, &Sum::variable(self.basic));
        self.sum = if coefficient.is_negative() { rest } else { rest.map(|part| -part) };
        (self.basic, self.scale) = (var, coefficient.abs());
    }

    /// Replaces the basic variable of `solved`, which occurs here.
    fn substitute(&mut self, solved: &Self) {
        let coefficient = self.take(solved.basic);
        let common = coefficient.gcd(&solved.scale);
        let factor = solved.scale.div_floor(&common);
        if !factor.is_one() {
            self.sum.terms.iter_mut().for_each(|(_, part)| *part = &*part * &factor);
            self.scale = &self.scale * &factor;
        }
        self.sum = self.sum.plus_multiple(&coefficient.div_floor(&common), &solved.sum);
        let common = self.sum.gcd(&self.scale);
        if !common.is_one() {
            self.sum.terms.iter_mut().for_each(|(_, part)| *part = part.div_floor(&common));
            self.scale = self.scale.div_floor(&common);
        }
    }

    fn take(&mut self, var: Var) -> Int {
        let position = self.sum.terms.binary_search_by_key(&var, |(other, _)| *other);
        self.sum.terms.remove(position.expect("it occurs")).1
    }
}
