//! Loops: their transformers, and their invariants under a precondition.
//!
//! An invariant relates the values at the head to those on entry, so it is a transformer too, and
//! what is known outside the loop's pack passes through it untouched. The first round is kept apart
//! from the later ones, since their hull would forget the guard.

use std::cell::OnceCell;
use std::rc::Rc;

use super::Detail;
use super::closure::{derivative_closure, guard, image};
use super::domain::{Ascent, Dim, Effort, Linear, Polyhedron, directions};
use super::facts::Finding;
use super::flow::{Analysis, Edges, Outcome, Scope};
use super::strides::strides;
use super::transformer::{Arguments, Case, Interface};
use crate::program::{CallPath, Cut, FunctionId, LoopId, Operand, Point};

/// An ascent that is still growing by then is cut short. What is true of it survives the checker.
pub const MAX_ITERATIONS: usize = 14;
/// Loops with more levels inside iterate their transformer, in place of analysing those anew.
const MAX_ITERATED_HEIGHT: u32 = 2;
/// Each doubles the number of phases.
const MAX_SPLITS: usize = 2;

/// The transformer of one round.
pub struct Round {
    interface: Interface,
    outcome: Outcome,
    /// Of the ways back to the head, as are their guards and images.
    relations: Vec<Polyhedron>,
    guards: Vec<Polyhedron>,
    images: Vec<Polyhedron>,
    height: u32,
    /// The transformer of the whole loop.
    exits: OnceCell<Edges>,
}

impl Round {
    /// A constraint on the start of a round, restated for the current values.
    fn now(&self, row: &Linear) -> Linear {
        row.rename(|dim| match dim {
            Dim::Before(id) if self.interface.changes(id) => Dim::After(id),
            _ => dim,
        })
    }
}

impl Analysis<'_> {
    pub fn cross_loop(&mut self, scope: Scope, id: LoopId, entry: Vec<Case>) -> Edges {
        let round = self.round(scope.function, id);
        let exits = match scope.path {
            Some(path) => &self.descend_into_loop(scope, path, id, &round, &entry),
            None => round.exits.get_or_init(|| self.close(&round)),
        };
        exits.iter().map(|(&to, exit)| (to, self.apply_to_all(entry.clone(), exit))).collect()
    }

    fn apply_to_all(&self, cases: Vec<Case>, transformer: &[Case]) -> Vec<Case> {
        self.machine
            .each(cases, |case| self.machine.apply(&case, transformer, &Arguments::default()))
    }

    fn round(&mut self, function: FunctionId, id: LoopId) -> Rc<Round> {
        if let Some(known) = self.rounds.get(&(function, id)) {
            return known.clone();
        }
        let machine = self.machine;
        let domain = &self.machine.domain;
        let outcome = self.walk(Scope { function, path: None }, Some(id), vec![Case::default()]);
        let code = machine.program.function(function);
        let natural = &code.loops[id.index()];
        let operands =
            code.blocks[natural.header.index()..natural.end.index()].iter().flat_map(|block| {
                let statements =
                    block.instructions.iter().flat_map(|each| each.statement.operands());
                statements.chain(block.terminator.operands())
            });
        let read = operands
            .filter_map(Operand::var)
            .filter(|var| code.live[natural.header.index()].contains(var.index()));
        let interface =
            Interface::new(machine, &outcome.back, read.map(|var| machine.var(function, var)));
        let relations = interface.relations(machine, &outcome.back);
        let round = Rc::new(Round {
            guards: relations.iter().map(|relation| guard(domain, relation)).collect(),
            images: relations.iter().map(|relation| image(domain, &interface, relation)).collect(),
            height: self.nesting.height_within(code, Some(id)),
            exits: OnceCell::new(),
            interface,
            outcome,
            relations,
        });
        self.rounds.insert((function, id), round.clone());
        round
    }

    /// No round, or the closure with the guard of the first and the image of the last; then an exit.
    fn close(&self, round: &Round) -> Edges {
        let domain = &self.machine.domain;
        let closure = derivative_closure(domain, &round.relations);
        let repeated = closure
            .meet(&domain.join(Effort::Low, &round.guards))
            .meet(&domain.join(Effort::Low, &round.images));
        let heads = self.heads(round, &Polyhedron::default(), &[domain.minimise(repeated)]);
        let exits = round.outcome.exits.iter();
        exits
            .map(|(&to, exit)| (to, self.machine.merge(self.apply_to_all(heads.clone(), exit))))
            .collect()
    }

    /// The cases at the head: on entry, and after some rounds.
    fn heads(&self, round: &Round, precondition: &Polyhedron, later: &[Polyhedron]) -> Vec<Case> {
        let later = later
            .iter()
            .filter(|each| !each.is_empty())
            .map(|each| round.interface.case(self.machine, each));
        [Case::given(precondition.clone())].into_iter().chain(later).collect()
    }

    /// Finds the invariant, records it and those inside, and returns the ways out under it.
    fn descend_into_loop(
        &mut self,
        scope: Scope,
        path: &CallPath,
        id: LoopId,
        round: &Round,
        entry: &[Case],
    ) -> Edges {
        let machine = self.machine;
        let domain = &self.machine.domain;
        let interface = &round.interface;
        let starts = entry
            .iter()
            .flat_map(|case| machine.precondition(case, &interface.inputs, &Arguments::default()));
        let precondition = domain.join(Effort::Medium, &starts.collect::<Vec<_>>());
        if precondition.is_empty() {
            return Edges::new();
        }
        let splits = match self.detail {
            Detail::Rounds => Vec::new(),
            Detail::Phases => self.splits(round, &precondition),
        };
        let phases = phases(&splits);
        let (later, exits) = self.iterate(scope, id, round, &precondition, &phases);
        let exits = exits.unwrap_or_else(|| {
            self.walk(scope, Some(id), self.heads(round, &precondition, &later)).exits
        });
        let strides = strides(machine, interface, &round.outcome.back, phases.iter().zip(&later));
        let pieces = [precondition.meet(&interface.identity())].into_iter().chain(later).collect();
        let finding = Finding { interface: interface.clone(), pieces, splits, strides };
        self.record(Cut { path: path.clone(), point: Point::Head(id) }, finding);
        exits
    }

    /// The states after one or more rounds, in each phase. Also the ways out, if the body has been
    /// walked from just those states.
    fn iterate(
        &mut self,
        scope: Scope,
        id: LoopId,
        round: &Round,
        precondition: &Polyhedron,
        phases: &[Polyhedron],
    ) -> (Vec<Polyhedron>, Option<Edges>) {
        let machine = self.machine;
        let domain = &self.machine.domain;
        let mut ascents = vec![self.ascent(round, precondition); phases.len()];
        let reached = |ascents: &[Ascent]| {
            ascents.iter().map(|each| each.reached.clone()).collect::<Vec<_>>()
        };
        let walks_body = round.height <= if domain.is_thrifty() { 0 } else { MAX_ITERATED_HEIGHT };
        for _ in (0..MAX_ITERATIONS).take_while(|_| !domain.is_spent()) {
            let heads = self.heads(round, precondition, &reached(&ascents));
            let (back, exits) = if walks_body {
                let outcome = self.walk(scope, Some(id), heads);
                (outcome.back, Some(outcome.exits))
            } else {
                (self.apply_to_all(heads, &round.outcome.back), None)
            };
            let relations = round.interface.relations(machine, &back);
            let within = |phase| {
                relations.iter().map(|each| domain.minimise(each.clone().meet(phase))).collect()
            };
            let arrivals: Vec<Vec<_>> = phases.iter().map(within).collect();
            let mut changes = |step: fn(&mut Ascent, _, &[Polyhedron]) -> bool| {
                let steps = ascents.iter_mut().zip(&arrivals);
                steps.map(|(ascent, new)| usize::from(step(ascent, domain, new))).sum::<usize>() > 0
            };
            // A walk that was cut short has missed states, so it must not narrow.
            if !changes(Ascent::absorb) && !domain.is_spent() {
                let has_shrunk = changes(Ascent::narrow);
                return (reached(&ascents), exits.filter(|_| !has_shrunk));
            }
        }
        (reached(&ascents), None)
    }

    /// The thresholds are the closure, and what holds on entry and before and after each way round.
    fn ascent(&self, round: &Round, precondition: &Polyhedron) -> Ascent {
        let domain = &self.machine.domain;
        let interface = &round.interface;
        let is_constant = |dim| matches!(dim, Dim::Before(id) if !interface.changes(id));
        let context = domain.project(precondition.clone(), is_constant);
        let possible =
            round.relations.iter().map(|each| domain.minimise(each.clone().meet(&context)));
        let closure = derivative_closure(domain, &possible.collect::<Vec<_>>());
        let changed: Vec<_> = interface.changed.iter().map(|&id| Dim::After(id)).collect();
        let starts = round.guards.iter().chain([precondition]).flat_map(Polyhedron::half_spaces);
        let mut thresholds: Vec<_> = (round.images.iter().chain([&closure, precondition]))
            .flat_map(Polyhedron::half_spaces)
            .chain(starts.map(|row| round.now(&row)))
            .chain(changed.iter().map(|&dim| dim.into()))
            .collect();
        thresholds.sort();
        thresholds.dedup();
        let others: Vec<_> = interface
            .unchanged()
            .map(Dim::Before)
            .filter(|&dim| precondition.constant(&dim.into()).is_none())
            .collect();
        Ascent::new(thresholds, directions(&changed, &others))
    }

    /// Conditions on the values at the head that decide which way a round takes.
    fn splits(&self, round: &Round, precondition: &Polyhedron) -> Vec<Linear> {
        let domain = &self.machine.domain;
        let mut conditions: Vec<_> =
            round.guards.iter().flat_map(Polyhedron::half_spaces).collect();
        conditions.retain(|row| {
            let is_settled = round.now(row) == *row
                && [row, &row.complement()].iter().any(|side| domain.entails(precondition, side));
            !is_settled && round.guards.iter().any(|other| domain.entails(other, &row.complement()))
        });
        let mut splits: Vec<_> = conditions
            .iter()
            .map(|row| round.now(row))
            .map(|row| row.complement().max(row))
            .collect();
        splits.sort_by_key(|row| (row.terms().len(), row.clone()));
        splits.dedup();
        splits.truncate(MAX_SPLITS);
        splits
    }
}

/// The regions in which each condition is decided.
fn phases(splits: &[Linear]) -> Vec<Polyhedron> {
    splits.iter().fold(vec![Polyhedron::default()], |phases, split| {
        let sides = [split.clone(), split.complement()].map(|side| Polyhedron::new([], [side]));
        let parts =
            phases.iter().flat_map(|phase| sides.iter().map(|side| phase.clone().meet(side)));
        parts.filter(|part| !part.is_empty()).collect()
    })
}
