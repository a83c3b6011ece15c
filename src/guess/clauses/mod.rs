//! Learns clauses over the control variables of a state machine, by IC3 (Bradley, VMCAI 2011).
//!
//! A state is described by comparisons of its variables with each other and with constants. *Frame* i
//! holds at a cut of all states that are at most i arrivals from the start. A state that leads to a
//! failure is excluded from a frame by a *lemma*, once its predecessors are excluded from the one
//! before. When two frames are the same, their lemmas are an invariant. They are only a guess until
//! the checker has proved them.

mod circuit;
mod families;
mod system;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use self::circuit::{Circuit, Wire};
use self::system::{LiteralId, Location};
use crate::budget::Budget;
use crate::kernel::encode::Encoding;
use crate::kernel::invariants::fact::{Candidate, Fact};
use crate::program::{GoalId, Program};

/// The states at a location of which all the literals hold.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Cube {
    location: usize,
    literals: Vec<LiteralId>,
}

struct Frame {
    /// Switches on the lemmas of this frame, and those of all later ones.
    is_active: Wire,
    /// The cubes that are excluded from this frame, and not known to be from the next.
    lemmas: Vec<Cube>,
}

/// Its methods give `None` when time is up, or when the start leads to a failure as far as comparisons tell.
struct Learner {
    circuit: Circuit,
    locations: Vec<Location>,
    frames: Vec<Frame>,
    budget: Budget,
}

/// Nothing, unless it finds clauses that prove all the goals, in about `depth` frames.
pub fn propose(
    program: &Program,
    abstraction: &Encoding,
    goals: &[GoalId],
    depth: u32,
    budget: Budget,
) -> Vec<Candidate> {
    let fails = abstraction.fails(goals);
    let mut circuit = Circuit::new();
    let Some(locations) = system::locations(program, abstraction, fails, &mut circuit) else {
        return Vec::new();
    };
    let fails = circuit.wire(fails);
    circuit.simplify();
    let mut learner = Learner::new(circuit, locations, budget);
    learner.learn(fails, depth).map_or(Vec::new(), |frame| learner.candidates(frame))
}

impl Cube {
    fn includes(&self, other: &Self) -> bool {
        self.location == other.location
            && self.literals.iter().all(|it| other.literals.contains(it))
    }
}

impl Learner {
    /// In frame 0 no run gets past a cut.
    fn new(mut circuit: Circuit, locations: Vec<Location>, budget: Budget) -> Self {
        let is_active = circuit.new_wire();
        locations.iter().for_each(|it| circuit.add_clause(&[-is_active, -it.premise]));
        Self { circuit, locations, frames: vec![Frame { is_active, lemmas: Vec::new() }], budget }
    }

    /// Returns the first frame that is an invariant.
    fn learn(&mut self, fails: Wire, depth: u32) -> Option<usize> {
        for last in 0..=depth as usize + 2 {
            while self.circuit.solve(&[self.frames[last].is_active, fails], &[], self.budget)? {
                let cube = self.predecessor(usize::MAX)?;
                self.block(cube, last)?;
            }
            let is_active = self.circuit.new_wire();
            self.circuit.add_clause(&[-self.frames[last].is_active, is_active]);
            self.frames.push(Frame { is_active, lemmas: Vec::new() });
            for frame in 1..=last {
                self.propagate(frame)?;
                if self.frames[frame].lemmas.is_empty() {
                    return Some(frame + 1);
                }
            }
            log::debug!(
                "lemmas by frame: {:?}",
                Vec::from_iter(self.frames.iter().map(|it| it.lemmas.len()))
            );
        }
        None
    }

    /// Excludes the cube from the frame, and first its predecessors from earlier ones.
    fn block(&mut self, cube: Cube, last: usize) -> Option<()> {
        let mut obligations = BinaryHeap::from([(Reverse(last), cube)]);
        while let Some((Reverse(frame), cube)) = obligations.pop() {
            let mut lemmas = self.frames[frame..].iter().flat_map(|it| &it.lemmas);
            if lemmas.any(|lemma| lemma.includes(&cube)) {
                continue;
            }
            let Some(core) = self.unreachable_core(&cube, frame)? else {
                let arrivals = &self.locations[cube.location].arrivals;
                let (visit, _) = *arrivals.iter().find(|(_, wire)| self.circuit.holds(*wire))?;
                obligations.push((Reverse(frame - 1), self.predecessor(visit)?));
                obligations.push((Reverse(frame), cube));
                continue;
            };
            let mut lemma = self.generalise(core, frame)?;
            let mut reach = frame;
            while reach < last
                && let Some(core) = self.unreachable_core(&lemma, reach + 1)?
            {
                lemma = core;
                reach += 1;
            }
            lemma.literals.iter().for_each(|it| self.locations[lemma.location].note_use(*it));
            self.add_lemma(lemma, reach);
            if reach < last {
                obligations.push((Reverse(reach + 1), cube));
            }
        }
        Some(())
    }

    /// In the latest solution, the state at the last havoc that the run has passed before this visit.
    fn predecessor(&mut self, visit: usize) -> Option<Cube> {
        let is_passed = |it: &Location| {
            it.visit < visit && self.circuit.holds(it.is_reached) && self.circuit.holds(it.premise)
        };
        let location = self.locations.iter().rposition(is_passed)?;
        Some(Cube { location, literals: self.locations[location].state(&mut self.circuit) })
    }

    /// If no run from the frame before this one gets into the cube from outside: the part that shows it.
    fn unreachable_core(&mut self, cube: &Cube, frame: usize) -> Option<Option<Cube>> {
        let location = &self.locations[cube.location];
        let mut assumed = vec![self.frames[frame - 1].is_active, location.arrives];
        assumed.extend(cube.literals.iter().map(|it| location.literal(*it).next));
        if self.circuit.solve(&assumed, &self.clause(cube), self.budget)? {
            return Some(None);
        }
        let mut core = cube.clone();
        core.literals.retain(|it| self.circuit.was_needed(location.literal(*it).next));
        Some(Some(core))
    }

    /// Drops each literal without which the cube is still unreachable.
    fn generalise(&mut self, mut cube: Cube, frame: usize) -> Option<Cube> {
        let mut order: Vec<LiteralId> = cube.literals.iter().rev().copied().collect();
        order.sort_by_key(|it| self.locations[cube.location].literal(*it).uses);
        for literal in order {
            let mut larger = cube.clone();
            larger.literals.retain(|it| *it != literal);
            if larger != cube {
                cube = self.unreachable_core(&larger, frame)?.unwrap_or(cube);
            }
        }
        Some(cube)
    }

    /// Moves to the next frame the lemmas that hold there too.
    fn propagate(&mut self, frame: usize) -> Option<()> {
        for lemma in self.frames[frame].lemmas.clone() {
            if self.frames[frame].lemmas.contains(&lemma)
                && let Some(core) = self.unreachable_core(&lemma, frame + 1)?
            {
                self.add_lemma(core, frame + 1);
            }
        }
        Some(())
    }

    fn add_lemma(&mut self, lemma: Cube, frame: usize) {
        for earlier in &mut self.frames[..=frame] {
            earlier.lemmas.retain(|known| !lemma.includes(known));
        }
        let clause = [self.clause(&lemma), vec![-self.frames[frame].is_active]].concat();
        self.circuit.add_clause(&clause);
        self.frames[frame].lemmas.push(lemma);
    }

    /// That no run goes on from the havoc in a state of the cube.
    fn clause(&self, cube: &Cube) -> Vec<Wire> {
        let location = &self.locations[cube.location];
        let outside = cube.literals.iter().map(|it| -location.literal(*it).now);
        outside.chain([-location.premise]).collect()
    }

    fn candidates(&self, frame: usize) -> Vec<Candidate> {
        let candidate = |lemma: &Cube| {
            let location = &self.locations[lemma.location];
            let outside = lemma.literals.iter().map(|it| location.fact(*it).negated());
            Candidate { cut: location.cut.clone(), fact: Fact::Any(outside.collect()) }
        };
        self.frames[frame..].iter().flat_map(|it| &it.lemmas).map(candidate).collect()
    }
}
