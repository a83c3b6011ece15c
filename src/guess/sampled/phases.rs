//! Conditions under which the states at a cut may satisfy more than they do in general.

use std::sync::Arc;

use super::data::{Column, constant};
use super::slots::{Condition, Side, Watch};
use crate::guess::sampler::Row;
use crate::kernel::invariants::fact::{Fact, Polynomial};
use crate::program::{Comparison, Slot};

/// A column with no more values than this is a flag or a state.
const MAX_STATES: usize = 6;
/// Remainders by no more than this are each a phase.
const MAX_DIVISOR: u64 = 4;

/// The most promising first.
pub fn conditions(watch: &Watch, columns: &[Column], rows: &[&Row]) -> Vec<Fact> {
    let mut conditions = Vec::new();
    for condition in &watch.conditions {
        conditions.extend(of_branch(condition, columns).unwrap_or_default());
    }
    if let Some(first) = first_round(columns, rows) {
        conditions.extend([Fact::Not(first.clone().into()), first]);
    }
    for column in columns {
        let values = column.values(rows);
        if (2..=MAX_STATES).contains(&values.len()) {
            let equals = |value| Fact::Zero(column.polynomial() - constant(value));
            conditions.extend(values.into_iter().map(equals));
        }
    }
    conditions
}

/// At the exit of a function, a parameter is there under its initial value.
fn find<'c, 't>(slot: &Slot, columns: &'c [Column<'t>]) -> Option<&'c Column<'t>> {
    let initial = Slot::Initial(Arc::new(slot.clone()));
    [slot, &initial].into_iter().find_map(|slot| columns.iter().find(|it| it.slot == slot))
}

fn of_branch(condition: &Condition, columns: &[Column]) -> Option<Vec<Fact>> {
    let both = |fact: Fact| vec![fact.clone().negated(), fact];
    match condition {
        Condition::Compare(comparison, a, b) => {
            let is_signed = |side: &Side| matches!(side, Side::Slot(slot) if find(slot, columns).is_some_and(|it| it.signed));
            let signed = match comparison {
                Comparison::Eq | Comparison::Ne => is_signed(a) || is_signed(b),
                _ => matches!(comparison, Comparison::Slt | Comparison::Sle),
            };
            let polynomial = |side: &Side| match side {
                Side::Slot(slot) => find(slot, columns).map(Column::polynomial),
                Side::Constant(bits) if signed => Some(Polynomial::constant(bits.signed())),
                Side::Constant(bits) => Some(Polynomial::constant(bits.unsigned())),
            };
            let a = polynomial(a)?;
            let b = polynomial(b)?;
            Some(match comparison {
                // A counter that is tested for one value passes it on its way.
                Comparison::Eq | Comparison::Ne => {
                    let around =
                        [Fact::less(a.clone(), b.clone()), Fact::less(b.clone(), a.clone())];
                    both(Fact::Zero(a - b)).into_iter().chain(around).collect()
                }
                Comparison::Ult | Comparison::Slt => both(Fact::less(a, b)),
                Comparison::Ule | Comparison::Sle => both(Fact::at_most(a, b)),
            })
        }
        Condition::Remainder(slot, divisor) => {
            let value = find(slot, columns)?.polynomial();
            let has_rest = |rest: u64| {
                Fact::Multiple(value.clone() - constant(rest.into()), (*divisor).into())
            };
            Some(if *divisor <= MAX_DIVISOR {
                (0..*divisor).map(has_rest).collect()
            } else {
                both(has_rest(0))
            })
        }
    }
}

/// That the columns which have always left their initial values by the second round still have them.
fn first_round(columns: &[Column], rows: &[&Row]) -> Option<Fact> {
    let later: Vec<_> = rows.iter().filter(|row| !row.is_first).collect();
    let pairs = columns.iter().filter(|column| column.changes).filter_map(|column| {
        let initial = Slot::Initial(Arc::new(column.slot.clone()));
        Some((column, columns.iter().find(|it| *it.slot == initial)?))
    });
    let unmoved = |(now, then): &(&Column, &Column)| {
        later.iter().filter(|row| now.number(row) == then.number(row)).count()
    };
    let fact = |(now, then): (&Column, &Column)| match then.values(rows)[..] {
        [value] => Fact::Zero(now.polynomial() - constant(value)),
        _ => Fact::Zero(now.polynomial() - then.polynomial()),
    };
    let pairs: Vec<_> = pairs.collect();
    match pairs.iter().find(|pair| unmoved(pair) == 0) {
        Some(pair) => Some(fact(*pair)),
        None => (!pairs.is_empty()).then(|| Fact::All(pairs.into_iter().map(fact).collect())),
    }
}
