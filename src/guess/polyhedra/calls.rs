//! Functions: their transformers, computed once, and the preconditions of recursive ones.

use std::rc::Rc;

use super::closure::guard;
use super::domain::{Ascent, Dim, Linear, Polyhedron, directions};
use super::facts::Finding;
use super::flow::{Analysis, Scope};
use super::loops::MAX_ITERATIONS;
use super::transformer::{Arguments, Case, Interface, Location};
use crate::program::{CallId, CallPath, Cut, FunctionId, Operand, Point, VarId};

/// Beyond this many cuts, calls are only summarised: paths of calls can be exponentially many.
const MAX_CUTS: usize = 400;
/// How often a cycle of calls is walked to learn which cells it touches.
const SURVEYS: usize = 3;

/// The summary of a recursive function.
pub struct Recursion {
    interface: Interface,
    /// The ways that make no recursive call, and then a hull of the others.
    pieces: Vec<Polyhedron>,
    /// The conditions that it tests.
    guards: Vec<Linear>,
}

impl Analysis<'_> {
    pub fn call(
        &mut self,
        scope: Scope,
        (site, callee): (CallId, FunctionId),
        operands: &[Operand],
        results: &[VarId],
        cases: Vec<Case>,
    ) -> Vec<Case> {
        let machine = self.machine;
        let frame = machine.frame(scope.function);
        let code = machine.program.function(callee);
        let mut cases: Vec<_> =
            cases.into_iter().flat_map(|case| frame.settle(case, operands)).collect();
        let arguments = |case: &mut Case| -> Arguments {
            let pairs = code.parameters.iter().zip(operands);
            pairs
                .map(|(&var, each)| {
                    (machine.var(callee, var), machine.fit(callee, var, frame.value(case, each)))
                })
                .collect()
        };
        let descends = self.nesting.height(callee) > 0 && self.cuts_met() < MAX_CUTS;
        if code.summarised && scope.path.is_some() {
            let interface = self.interface(callee);
            for mut case in cases.clone() {
                let arguments = arguments(&mut case);
                let starts = machine.precondition(&case, &interface.inputs, &arguments);
                self.arrivals.entry(callee).or_default().extend(starts);
            }
        }
        let path =
            scope.path.filter(|_| descends && !code.summarised).map(|path| path.call(site, callee));
        let returns = if path.is_some() && !code.recursive {
            for case in &mut cases {
                let arguments = arguments(case);
                case.values.extend(arguments);
            }
            self.walk(Scope { function: callee, path: path.as_ref() }, None, cases).returns
        } else {
            let summary = self.summary(callee);
            if let Some(path) = &path
                && let Some(recursion) = self.recursions.get(&callee).cloned()
            {
                let starts = cases.iter_mut().flat_map(|case| {
                    let arguments = arguments(case);
                    machine.precondition(case, &recursion.interface.inputs, &arguments)
                });
                self.descend_into_recursion(callee, path, &recursion, starts.collect());
            }
            machine.each(cases, |mut case| {
                let arguments = arguments(&mut case);
                machine.apply(&case, &summary, &arguments)
            })
        };
        let receive = |mut case: Case, (index, &to): (u32, &VarId)| {
            let id = machine.locations.id(Location::Result(callee, index));
            let value =
                case.values.remove(&id).unwrap_or_else(|| machine.unknown(machine.type_of(id)));
            frame.assign(case, to, value)
        };
        returns.into_iter().map(|case| (0..).zip(results).fold(case, receive)).collect()
    }

    pub fn summary(&mut self, function: FunctionId) -> Rc<[Case]> {
        if !self.summaries.contains_key(&function) {
            if self.machine.program.function(function).recursive {
                self.summarise_cycle(&Vec::from(self.nesting.cycle(function)));
            } else {
                let returns = self.returns(function);
                self.summaries.insert(function, returns.into());
            }
        }
        self.summaries[&function].clone()
    }

    /// The function's transformer, given the current summaries of its callees.
    fn returns(&mut self, function: FunctionId) -> Vec<Case> {
        let returns =
            self.walk(Scope { function, path: None }, None, vec![Case::default()]).returns;
        // While a cycle is being summarised, the transformers of its loops go out of date.
        if self.machine.program.function(function).recursive {
            self.rounds.retain(|key, _| key.0 != function);
        }
        returns
    }

    fn assume_summary(
        &mut self,
        function: FunctionId,
        interface: &Interface,
        pieces: &[Polyhedron],
    ) {
        let pieces = pieces.iter().filter(|piece| !piece.is_empty());
        self.summaries
            .insert(function, pieces.map(|piece| interface.case(self.machine, piece)).collect());
    }

    /// Finds what each function of a cycle touches and tests, with inner calls doing anything.
    fn survey(&mut self, cycle: &[FunctionId]) -> Vec<Recursion> {
        let machine = self.machine;
        let blank = |&function| {
            self.summaries.insert(function, Rc::new([Case::default()]));
            Recursion { interface: Interface::default(), pieces: Vec::new(), guards: Vec::new() }
        };
        let mut all: Vec<_> = cycle.iter().map(blank).collect();
        for _ in 0..SURVEYS {
            let mut grew = false;
            for (&function, recursion) in cycle.iter().zip(&mut all) {
                let returns = self.returns(function);
                let parameters = machine.program.function(function).parameters.iter();
                let interface = Interface::new(
                    machine,
                    &returns,
                    parameters.map(|&var| machine.var(function, var)),
                );
                let relations = interface.relations(machine, &returns);
                let guards = relations.iter().map(|relation| guard(&machine.domain, relation));
                recursion.guards =
                    guards.flat_map(|each| each.half_spaces().collect::<Vec<_>>()).collect();
                self.assume_summary(function, &interface, &[Polyhedron::default()]);
                grew |= interface != recursion.interface;
                recursion.interface = interface;
            }
            if !grew {
                break;
            }
        }
        all
    }

    /// Starts from summaries that never return, and widens until they cover the bodies.
    fn summarise_cycle(&mut self, cycle: &[FunctionId]) {
        let machine = self.machine;
        let domain = &self.machine.domain;
        let mut all = self.survey(cycle);
        cycle.iter().for_each(|&function| drop(self.summaries.insert(function, Rc::new([]))));
        let mut ascents = Vec::new();
        for (&function, recursion) in cycle.iter().zip(&mut all) {
            let Recursion { interface, pieces, guards } = recursion;
            *pieces = interface.relations(machine, &self.returns(function));
            pieces.push(Polyhedron::empty());
            let after: Vec<_> = interface.changed.iter().map(|&id| Dim::After(id)).collect();
            let before: Vec<_> = interface.inputs.iter().map(|&id| Dim::Before(id)).collect();
            let thresholds = guards.iter().cloned().chain(after.iter().map(|&dim| dim.into()));
            ascents.push(Ascent::new(thresholds.collect(), directions(&after, &before)));
        }
        for (&function, recursion) in cycle.iter().zip(&all) {
            self.assume_summary(function, &recursion.interface, &recursion.pieces);
        }
        for _ in 0..MAX_ITERATIONS {
            let mut grew = false;
            for ((&function, recursion), ascent) in cycle.iter().zip(&mut all).zip(&mut ascents) {
                let Recursion { interface, pieces, .. } = recursion;
                pieces.pop();
                let mut arrivals = interface.relations(machine, &self.returns(function));
                arrivals
                    .retain(|arrival| !pieces.iter().any(|piece| domain.includes(piece, arrival)));
                grew |= ascent.absorb(domain, &arrivals);
                pieces.push(ascent.reached.clone());
                self.assume_summary(function, interface, pieces);
            }
            if !grew {
                break;
            }
        }
        self.recursions.extend(cycle.iter().copied().zip(all.into_iter().map(Rc::new)));
    }

    /// Finds a precondition that covers the outermost call and all that it leads to.
    fn descend_into_recursion(
        &mut self,
        function: FunctionId,
        path: &CallPath,
        recursion: &Recursion,
        mut arrivals: Vec<Polyhedron>,
    ) {
        if let Some(reentries) = self.reentries.get_mut(&function) {
            return reentries.extend(arrivals);
        }
        let domain = &self.machine.domain;
        let interface = &recursion.interface;
        let inputs: Vec<_> = interface.inputs.iter().map(|&id| Dim::Before(id)).collect();
        // An argument often stops one step past a guard.
        let near_guards =
            recursion.guards.iter().flat_map(|row| [0, 1, 2].map(|step| row.plus(step)));
        let thresholds = near_guards.chain(inputs.iter().map(|&dim| dim.into()));
        let mut ascent = Ascent::new(thresholds.collect(), directions(&inputs, &[]));
        for _ in 0..MAX_ITERATIONS {
            if !ascent.absorb(domain, &arrivals) {
                break;
            }
            self.reentries.insert(function, Vec::new());
            self.walk(
                Scope { function, path: Some(path) },
                None,
                vec![Case::given(ascent.reached.clone())],
            );
            arrivals = self.reentries.remove(&function).unwrap_or_default();
        }
        let precondition = ascent.reached;
        let summary = recursion
            .pieces
            .iter()
            .map(|piece| domain.minimise(piece.clone().meet(&precondition)))
            .collect();
        for (point, pieces) in [(Point::Entry, vec![precondition]), (Point::Exit, summary)] {
            let finding = Finding {
                interface: interface.clone(),
                pieces,
                splits: Vec::new(),
                strides: Vec::new(),
            };
            self.record(Cut { path: path.clone(), point }, finding);
        }
    }
}
