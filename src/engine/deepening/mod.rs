//! k-induction: the base case with its forward condition, and the inductive step, for growing k.
//!
//! The step's encoding holds its own base case, so either technique proves alone: a goal holds if no
//! run fails there in the step, or if none does in the base case and none is cut off.

mod groups;
mod models;
mod proofs;

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::groups::Group;
use super::Job;
use super::board::Invariants;
use super::technique::{BASE_CASE, INDUCTIVE_STEP};
use crate::budget::{self, Budget};
use crate::encode::{Case, Encoder, Encoding};
use crate::invariants::Hypotheses;
use crate::options::Strategy;
use crate::program::GoalId;
use crate::solver::{Answer, Solver};
use crate::term::{self, Term};

/// Deepening stops at this many terms, as no solver would get through the next depth.
const MOST_TERMS: usize = 3_000_000;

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
                    let (group, others) = group.stalled(max_k);
                    self.groups.extend([group].into_iter().chain(others));
                }
                None => self.groups.push(group),
            }
            self.share_out();
            let needed: Vec<u32> = self.groups.iter().chain(&later).map(|group| group.k).collect();
            self.depths.retain(|k, _| *k == 0 || needed.contains(k));
        }
        self.groups.extend(later);
    }

    /// Hands the half of the groups that has had the least time to a new worker, if a core is free.
    fn share_out(&mut self) {
        self.groups.sort_by_key(|group| std::cmp::Reverse(group.time_spent));
        let kept = self.groups.len().div_ceil(2);
        let (inductive, invariants) = (self.inductive, self.invariants.clone());
        let groups = self.groups[kept..].to_vec();
        let work = move |job: &Arc<Job>| {
            Deepening { invariants, groups, ..Deepening::new(job, inductive) }
                .run(Budget::UNLIMITED);
        };
        let name = if inductive { INDUCTIVE_STEP } else { BASE_CASE };
        if kept < self.groups.len() && self.job.delegate(name, work) {
            self.groups.truncate(kept);
        }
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
}
