//! All guesses for one cut.

use rustc_hash::FxHashSet;

use super::data::{self, Column};
use super::ranges::Ranges;
use super::slots::Watch;
use super::truth::Test;
use super::{Tier, equalities, phases};
use crate::budget::Budget;
use crate::guess::sampler::{Row, Table};
use crate::kernel::invariants::fact::Fact;
use crate::program::{Program, Slot};

const MAX_PHASES: usize = 16;
/// How many facts one phase may add to a tier, and how many a cut may have in one.
const MAX_OF_A_PHASE: usize = 12;
const MAX_OF_A_CUT: usize = 80;

pub struct Guesser<'t> {
    table: &'t Table,
    watch: &'t Watch,
    constants: &'t [i64],
    columns: Vec<Column<'t>>,
    rows: Vec<&'t Row>,
    budget: Budget,
}

impl<'t> Guesser<'t> {
    pub fn new(
        table: &'t Table,
        watch: &'t Watch,
        program: &Program,
        constants: &'t [i64],
        budget: Budget,
    ) -> Self {
        let columns = data::columns(table, watch, program);
        Self { table, watch, constants, columns, rows: table.rows(), budget }
    }

    pub fn facts(&self, tier: Tier) -> Vec<Fact> {
        if self.rows.is_empty() {
            return Vec::new();
        }
        let all: Vec<_> = self.columns.iter().collect();
        let linear = equalities::linear(&all, &self.rows);
        // Of the fixed columns, those that others determine add nothing.
        let is_free = |column: &Column| linear.free.iter().any(|it| it.slot == column.slot);
        let columns: Vec<_> = all.iter().copied().filter(|it| it.changes || is_free(it)).collect();
        let mut facts = match tier {
            Tier::Linear => {
                let ranges = Ranges::new(&columns, &columns, &self.rows);
                let mut facts = self.unrefuted(linear.relations, &self.rows);
                facts.extend(Ranges::new(&columns, &linear.free, &self.rows).congruences());
                facts.extend(ranges.value_sets());
                facts.extend(ranges.tight_bounds(self.constants));
                facts
            }
            Tier::Polynomial => self.nonlinear(&linear.free, false),
            Tier::Phases | Tier::Speculative => {
                // A relation that was learnt from some rows and fails in others may hold in a phase.
                let relations = linear.relations.iter().zip(linear.subjects);
                let refuted =
                    relations.filter(|(it, _)| !it.iter().any(|it| self.holds(it, &self.rows)));
                let mut free = linear.free;
                free.extend(refuted.map(|(_, subject)| subject));
                self.by_phase(tier, &columns, &free)
            }
        };
        let mut seen = FxHashSet::default();
        facts.retain(|fact| seen.insert(fact.clone()));
        facts.truncate(MAX_OF_A_CUT.max(3 * columns.len()));
        facts
    }

    fn holds(&self, fact: &Fact, rows: &[&Row]) -> bool {
        !Test::new(fact, self.table).is_refuted(rows)
    }

    /// Of each relation, the exact reading and the widest wrapping one, as far as they hold.
    fn unrefuted(&self, relations: Vec<Vec<Fact>>, rows: &[&Row]) -> Vec<Fact> {
        let keep = |mut readings: Vec<Fact>| {
            let wrapping = readings.split_off(1).into_iter().find(|it| self.holds(it, rows));
            wrapping.into_iter().chain(readings.into_iter().filter(|it| self.holds(it, rows)))
        };
        relations.into_iter().flat_map(keep).collect()
    }

    /// The `exact` readings or the wrapping ones. The exact ones are far harder to check.
    fn nonlinear(&self, columns: &[&Column], exact: bool) -> Vec<Fact> {
        let rows = &self.rows[..];
        let holds = |readings: &[Fact]| readings.iter().any(|it| self.holds(it, rows));
        // Initial values are tried only if nothing is found without them.
        let current = columns.iter().copied().filter(|it| !matches!(it.slot, Slot::Initial(_)));
        let current: Vec<_> = current.collect();
        let mut relations = equalities::nonlinear(&current, rows, &holds, self.budget);
        if relations.is_empty() && current.len() < columns.len() {
            relations = equalities::nonlinear(columns, rows, &holds, self.budget);
        }
        let mut facts = self.unrefuted(relations, rows);
        facts.retain(|fact| matches!(fact, Fact::Zero(_)) == exact);
        facts
    }

    fn by_phase(&self, tier: Tier, columns: &[&Column], free: &[&Column]) -> Vec<Fact> {
        let mut lists = Vec::new();
        if tier == Tier::Speculative {
            lists.push(Ranges::new(columns, columns, &self.rows).loose_bounds(self.constants));
            lists.push(self.nonlinear(free, true));
        }
        for (condition, rows) in self.phases().take_while(|_| !self.budget.spent()) {
            let linear = equalities::linear(free, &rows);
            let ranges = Ranges::new(columns, &linear.free, &rows);
            let mut facts = Vec::new();
            if tier == Tier::Phases {
                facts.extend(self.unrefuted(linear.relations, &rows));
                facts.extend(ranges.congruences());
            } else {
                facts.extend(ranges.tight_bounds(self.constants));
            }
            let otherwise = condition.clone().negated();
            // What holds anyway, or only restates the condition, needs no condition.
            facts.retain(|fact| !self.holds(fact, &self.rows) && !restates(fact, &condition));
            facts.truncate(MAX_OF_A_PHASE);
            lists.push(
                facts.into_iter().map(|fact| Fact::Any(vec![otherwise.clone(), fact])).collect(),
            );
        }
        // In turns, so that a limit on the whole leaves each phase its best.
        let longest = lists.iter().map(Vec::len).max().unwrap_or(0);
        (0..longest)
            .flat_map(|at| lists.iter().filter_map(move |list| list.get(at).cloned()))
            .collect()
    }

    /// Each condition that picks some rows but not all, and others than an earlier one does.
    fn phases(&self) -> impl Iterator<Item = (Fact, Vec<&'t Row>)> {
        let mut seen = FxHashSet::default();
        let conditions = phases::conditions(self.watch, &self.columns, &self.rows);
        let phases = conditions.into_iter().filter_map(move |condition| {
            let test = Test::new(&condition, self.table);
            let picked: Vec<_> =
                self.rows.iter().map(|row| test.holds(row) == Some(true)).collect();
            let rows = self.rows.iter().zip(&picked).filter(|(_, picked)| **picked);
            let rows: Vec<_> = rows.map(|(row, _)| *row).collect();
            let is_proper = !rows.is_empty() && rows.len() < self.rows.len();
            (is_proper && seen.insert(picked)).then_some((condition, rows))
        });
        phases.take(MAX_PHASES)
    }
}

/// Whether the fact only bounds what the condition is about.
fn restates(fact: &Fact, condition: &Fact) -> bool {
    match (fact, condition) {
        (_, Fact::All(parts)) => parts.iter().any(|part| restates(fact, part)),
        (Fact::Multiple(p, _), Fact::Zero(q)) => p == q || *p == -q.clone(),
        (Fact::Multiple(..), _) | (_, Fact::Multiple(..)) => fact == condition,
        _ => fact.quantities().len() == 1 && fact.quantities() == condition.quantities(),
    }
}
