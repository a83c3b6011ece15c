//! k-induction: the base case with its forward condition, and the inductive step, for growing k.
//!
//! The step's encoding holds its own base case, so either technique proves alone: a goal holds if no
//! run fails there in the step, or if none does in the base case and none is cut off.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::board::{Invariants, Obligation, Proof, Status};
use super::groups::{self, Group};
use super::technique::{BASE_CASE, FORWARD_CONDITION, INDUCTIVE_STEP};
use super::{Job, execution};
use crate::budget::{self, Budget};
use crate::encode::{Case, Encoder, Encoding, Role};
use crate::execute::{self, Replayed};
use crate::invariants::Hypotheses;
use crate::options::Strategy;
use crate::program::{GoalId, Slot};
use crate::solver::{Answer, Solver, smtlib};
use crate::term::{self, Model, Term};

/// Deepening stops at this many terms, as no solver would get through the next depth.
const MOST_TERMS: usize = 3_000_000;

const ALGEBRA: &str = "llkind's integer and polynomial reasoning decided an obligation, \
                       which a solver that works on bits may not manage";

pub(super) fn base_case(job: &Arc<Job>) {
    Deepening::new(job, false).start().run(Budget::UNLIMITED);
}

pub(super) fn inductive_step(job: &Arc<Job>) {
    Deepening::new(job, true).start().run(Budget::UNLIMITED);
}

pub(super) struct Deepening<'j> {
    job: &'j Arc<Job>,
    inductive: bool,
    invariants: Arc<Invariants>,
    encoder: Encoder<'j>,
    solver: Solver,
    depths: BTreeMap<u32, Depth>,
    groups: Vec<Group>,
}

/// The encoding at one k.
struct Depth {
    encoding: Rc<Encoding>,
    failures: FxHashMap<GoalId, Term>,
    hypotheses: Hypotheses,
    /// Whether a run is cut off, once that is known.
    goes_beyond: Option<bool>,
}

enum Progress {
    /// Nothing more is to be had at this k for the goals that are left.
    Done,
    Stalled,
}

impl<'j> Deepening<'j> {
    pub fn new(job: &'j Arc<Job>, inductive: bool) -> Self {
        let (invariants, solver, depths, groups) = Default::default();
        Self {
            job,
            inductive,
            invariants,
            encoder: Encoder::new(&job.program),
            solver,
            depths,
            groups,
        }
    }

    fn start(mut self) -> Self {
        self.restart(Arc::default());
        self
    }

    /// Starts again from the least k, assuming these invariants.
    pub fn restart(&mut self, invariants: Arc<Invariants>) {
        let k = u32::from(!self.inductive).min(self.job.settings.max_k);
        (self.invariants, self.groups) =
            (invariants, vec![Group::new(self.job.board.open_goals(), k)]);
    }

    /// The inductive step at k = 0, which is what the checker works on.
    pub fn abstraction(&mut self) -> Option<Rc<Encoding>> {
        Some(self.depth(0)?.encoding.clone())
    }

    pub fn run(&mut self, budget: Budget) {
        self.run_to(self.job.settings.max_k, budget);
    }

    /// Works on the groups up to depth `last`.
    pub fn run_to(&mut self, last: u32, budget: Budget) {
        let max_k = self.job.settings.max_k;
        let mut later = Vec::new();
        while !budget.spent()
            && let Some(mut group) = groups::next(&mut self.groups)
        {
            group.goals.retain(|goal| self.job.board.is_open(*goal));
            if group.goals.is_empty()
                || (term::count() > MOST_TERMS && !self.depths.contains_key(&group.k))
            {
                continue;
            }
            if group.k > last {
                later.push(group);
                continue;
            }
            let start = budget::time_used();
            let progress = self.decide(&mut group, budget);
            group.time_spent += budget::time_used() - start;
            match progress {
                Some(Progress::Done) => self.groups.extend(group.deeper(max_k)),
                Some(Progress::Stalled) => {
                    let (group, mut others) = group.stalled(max_k);
                    others.retain(|other| !self.delegate(other.clone()));
                    self.groups.extend([group].into_iter().chain(others));
                }
                None => self.groups.push(group),
            }
            let needed: Vec<u32> = self.groups.iter().chain(&later).map(|group| group.k).collect();
            self.depths.retain(|k, _| *k == 0 || needed.contains(k));
        }
        self.groups.extend(later);
    }

    /// Hands a group to a new worker, if there is room for one.
    fn delegate(&self, group: Group) -> bool {
        let (inductive, invariants) = (self.inductive, self.invariants.clone());
        self.job.delegate(if inductive { INDUCTIVE_STEP } else { BASE_CASE }, move |job| {
            Deepening { invariants, groups: vec![group], ..Deepening::new(job, inductive) }
                .run(Budget::UNLIMITED);
        })
    }

    /// `None` once the verification is over.
    fn depth(&mut self, k: u32) -> Option<&mut Depth> {
        if !self.depths.contains_key(&k) {
            let encoding = Rc::new(self.encoder.encode(self.case(k), Budget::UNLIMITED)?);
            let (failures, hypotheses) =
                (encoding.failures(), Hypotheses::new(self.job.program.target.pointer_bits));
            self.depths.insert(k, Depth { encoding, failures, hypotheses, goes_beyond: None });
        }
        self.depths.get_mut(&k)
    }

    fn case(&self, k: u32) -> Case {
        let case = if self.inductive { Case::step(k) } else { Case::base(k) };
        match self.job.settings.strategy {
            _ if case == Case::ABSTRACTION => case,
            Strategy::Polyhedra => Case { visits_rounds: true, ..case },
            Strategy::Auto if self.inductive => {
                Case { free_rounds: (k - 1).saturating_mul(32), ..case }
            }
            Strategy::Auto if self.job.settings.max_k == u32::MAX => {
                Case { free_rounds: k.saturating_mul(k).saturating_mul(16), ..case }
            }
            _ => case,
        }
    }

    /// Settles what can be settled of the group at its k. Leaves the goals that need a deeper one.
    fn decide(&mut self, group: &mut Group, budget: Budget) -> Option<Progress> {
        let k = group.k;
        self.job.board.note_depth(k);
        // In the paper's configuration the base case assumes the invariants too.
        if !self.inductive && self.job.settings.strategy == Strategy::Polyhedra {
            self.invariants = self.job.board.invariants();
        }
        let mut asked = group.goals.clone();
        loop {
            asked.retain(|goal| self.job.board.is_open(*goal));
            let fails = self.depth(k)?.encoding.fails(&asked);
            let model = match self.ask(k, fails, budget.min(Budget::of(group.patience)))? {
                Answer::Unknown => return (!budget.spent()).then_some(Progress::Stalled),
                Answer::Unsat => {
                    let is_complete = self.inductive || !self.goes_beyond(group)?;
                    if is_complete {
                        self.prove(k, &asked, fails)?;
                    } else {
                        self.job
                            .board
                            .doubt(&asked, |doubts| doubts.safe_to = doubts.safe_to.max(Some(k)));
                    }
                    return Some(Progress::Done);
                }
                Answer::Sat(model) => model,
            };
            let failures = &self.depths[&k].failures;
            let failed: Vec<GoalId>;
            (failed, asked) =
                asked.iter().partition(|goal| failures.get(goal).is_some_and(|f| model.holds(*f)));
            assert!(!failed.is_empty(), "the solver's model fails no goal");
            if self.inductive && self.note_failed_step(k, &failed, &model) {
                continue;
            }
            self.refute(k, &failed, &model);
            group.goals.retain(|goal| !failed.contains(goal));
        }
    }

    fn ask(&mut self, k: u32, condition: Term, budget: Budget) -> Option<Answer> {
        let question = self.question(k, condition)?;
        Some(self.solver.check(&question, budget))
    }

    /// The invariants that bear on `condition`, and then that.
    fn question(&mut self, k: u32, condition: Term) -> Option<Vec<Term>> {
        let invariants = self.invariants.clone();
        let depth = self.depth(k)?;
        let mut question =
            depth.hypotheses.assume(&depth.encoding.visits, &invariants.facts, condition);
        question.push(condition);
        Some(question)
    }

    /// The forward condition, negated. Where the solver cannot tell, a run may go on.
    fn goes_beyond(&mut self, group: &Group) -> Option<bool> {
        let depth = self.depth(group.k)?;
        if depth.goes_beyond.is_none() {
            let beyond = depth.encoding.goes_beyond();
            // At the last k there is no later chance.
            let is_last = group.k == self.job.settings.max_k;
            let budget = if is_last {
                Budget::UNLIMITED
            } else {
                Budget::of(group.patience.max(group.time_spent))
            };
            let answer = self.ask(group.k, beyond, budget)?;
            self.depth(group.k)?.goes_beyond = Some(!matches!(answer, Answer::Unsat));
        }
        self.depths[&group.k].goes_beyond
    }

    /// Has the interpreter follow a run that the solver says fails.
    fn refute(&self, k: u32, goals: &[GoalId], model: &Model) {
        let script = self.encoder.script(&self.depths[&k].encoding, model);
        if let Replayed::Failed(failure) =
            execute::replay(self.job.executable(), &script, Budget::UNLIMITED)
        {
            execution::report(self.job, &failure, BASE_CASE, Some(k.max(1)));
        }
        self.job.board.doubt(goals, |doubts| doubts.unconfirmed = true);
    }

    /// Returns whether the run goes through a havoc. If not, it is a real one.
    fn note_failed_step(&self, k: u32, goals: &[GoalId], model: &Model) -> bool {
        let (program, encoding) = (&self.job.program, &self.depths[&k].encoding);
        let havocs = encoding.visits.iter().filter(|visit| matches!(visit.role, Role::Havoc(_)));
        let mut passed: Vec<_> =
            havocs.map(|visit| &visit.snapshot).filter(|at| model.holds(at.guard())).collect();
        if passed.is_empty() {
            // A leak that is only suspected may need no havoc, but it is no run's failure either.
            return !encoding.goes_beyond().is_false();
        }
        self.job.board.suggest(self.encoder.script(encoding, model));
        // Shallow steps are the easiest to read.
        if k <= 1 {
            passed.reverse();
            let mut seen = rustc_hash::FxHashSet::default();
            passed.retain(|snapshot| seen.insert(&snapshot.cut));
            let states = passed.iter().take(3).rev().map(|snapshot| {
                let value =
                    |slot: Slot| Some((slot.clone(), model.value(snapshot.read(&slot)?.bits)));
                (
                    snapshot.cut.clone(),
                    snapshot.slots(program).into_iter().filter_map(value).collect(),
                )
            });
            let (states, informed) =
                (states.collect::<Vec<_>>(), self.invariants.facts.values().map(Vec::len).sum());
            self.job.board.doubt(goals, |doubts| {
                if informed >= doubts.informed {
                    (doubts.induction_states, doubts.informed) = (states.clone(), informed);
                }
            });
        }
        true
    }

    /// `fails` is unsatisfiable, and no run is left out.
    fn prove(&mut self, k: u32, goals: &[GoalId], fails: Term) -> Option<()> {
        if goals.is_empty() {
            return Some(());
        }
        let visits = &self.depth(k)?.encoding.visits;
        let has_havoc = visits.iter().any(|visit| matches!(visit.role, Role::Havoc(_)));
        let technique = if has_havoc { INDUCTIVE_STEP } else { FORWARD_CONDITION };
        let trusted =
            (self.solver.used_algebra() || self.invariants.used_algebra).then_some(ALGEBRA);
        let obligations =
            if self.job.settings.certify { self.obligations(k, fails)? } else { Vec::new() };
        let unreachable =
            if self.job.settings.competition { Vec::new() } else { self.unreachable(k, goals)? };
        self.job.board.answer(goals.iter().map(|goal| {
            let (unreachable, obligations) = (unreachable.contains(goal), obligations.clone());
            (
                *goal,
                Status::Proved(Proof {
                    technique,
                    k: Some(k.max(1)),
                    unreachable,
                    obligations,
                    trusted,
                }),
            )
        }));
        Some(())
    }

    /// Those of the goals that no run gets to, as far as a moment's search shows.
    fn unreachable(&mut self, k: u32, goals: &[GoalId]) -> Option<Vec<GoalId>> {
        let encoding = self.depth(k)?.encoding.clone();
        let arrivals = encoding.arrivals();
        let (mut open, mut unreachable): (Vec<GoalId>, Vec<GoalId>) =
            goals.iter().partition(|goal| arrivals.contains_key(goal));
        let budget = Budget::of(Budget::MOMENT.max(budget::time_used() / 4));
        while !open.is_empty() {
            // The last is asked for alone at first: a run that gets there passes most of the others.
            let asked = if open.len() == goals.len() { &open[open.len() - 1..] } else { &open[..] };
            let count = asked.len();
            match self.ask(k, Term::any(asked.iter().map(|goal| arrivals[goal])), budget)? {
                Answer::Sat(model) => open.retain(|goal| !model.holds(arrivals[goal])),
                Answer::Unsat => unreachable.extend(open.drain(open.len() - count..)),
                Answer::Unknown => break,
            }
        }
        if !unreachable.is_empty()
            && matches!(self.ask(k, encoding.survives(), budget)?, Answer::Unsat)
        {
            self.job.board.note_vacuous();
        }
        Some(unreachable)
    }

    fn obligations(&mut self, k: u32, fails: Term) -> Option<Vec<Arc<Obligation>>> {
        let beyond = self.depth(k)?.encoding.goes_beyond();
        let cases = match self.inductive {
            true => vec![(
                INDUCTIVE_STEP,
                "a run fails in a loop's first rounds, or after the inductive step's",
                fails,
            )],
            false => vec![
                (BASE_CASE, "a run fails", fails),
                (FORWARD_CONDITION, "a run goes on", beyond),
            ],
        };
        let mut obligations = self.invariants.obligations.clone();
        for (name, meaning, condition) in cases {
            let purpose = format!("the {} at k = {}", name.replace('-', " "), k.max(1));
            let smtlib = smtlib::script(&self.question(k, condition)?, meaning);
            obligations.push(Arc::new(Obligation { name: name.into(), purpose, smtlib }));
        }
        Some(obligations)
    }
}
