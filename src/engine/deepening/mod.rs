//! k-induction for growing k: which goals the prover is asked about, in which case, and for how long.

mod groups;
mod models;
mod singly;
mod vacuity;

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use self::groups::Group;
use super::Job;
use super::technique::{BASE_CASE, INDUCTIVE_STEP};
use crate::budget::{self, Budget};
use crate::kernel::encode::{Case, Guard};
use crate::kernel::{Attempt, Counterexample, Invariants, Prover};
use crate::options::Strategy;
use crate::program::{GoalId, Program};

/// Rounds that constants decide cost no search, so `auto` follows some beyond k: this many for each
/// unit of k in the step, and for each of k squared in the base case, which is there to go deep.
const FREE_STEP_ROUNDS: u32 = 32;
const FREE_BASE_ROUNDS: u32 = 16;

/// In a library, what stalls without invariants is for the step with them to prove.
const OUTDONE_SHARE: f64 = 0.3;

pub(super) fn base_case(job: &Arc<Job>) {
    deepen(job, Induction::Base);
}

pub(super) fn inductive_step(job: &Arc<Job>) {
    deepen(job, Induction::Step);
}

fn deepen(job: &Arc<Job>, induction: Induction) {
    let mut deepening = Deepening::new(job, &job.units.inlined.program, induction);
    deepening.restart(Arc::default());
    deepening.run(Budget::UNLIMITED);
}

/// A half of k-induction. Either proves alone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Induction {
    /// The base case with its forward condition.
    Base,
    Step,
}

pub(super) struct Deepening<'j> {
    job: &'j Arc<Job>,
    induction: Induction,
    pub prover: Prover<'j>,
    groups: Vec<Group>,
    /// Whether the goals have been tried one by one, by the conditions near their checks.
    has_sliced: bool,
    /// Where the goals are next asked about singly, if the last sweep stopped before it had seen all.
    sweep_resumes_at: Option<GoalId>,
    /// Whether it works for the technique that infers invariants, which sets its own share.
    pub is_strengthened: bool,
    /// Whether a question beyond k = 0 has run out of time.
    pub has_stalled: bool,
    /// How the open goals fail at k = 0, under the latest invariants.
    pub counterexamples: Vec<Counterexample>,
    /// The goals whose failing states it has looked at, and how long that took.
    observed: FxHashSet<GoalId>,
    observing: Duration,
}

enum Progress {
    /// Nothing more is to be had at this k for the goals that are left.
    Done,
    Stalled,
    /// The caller's budget ran out.
    Paused,
}

impl<'j> Deepening<'j> {
    pub fn new(job: &'j Arc<Job>, unit: &'j Arc<Program>, induction: Induction) -> Self {
        let prover = Prover::new(unit, &job.settings.records);
        Self {
            job,
            induction,
            prover,
            groups: Vec::new(),
            has_sliced: false,
            sweep_resumes_at: None,
            is_strengthened: false,
            has_stalled: false,
            counterexamples: Vec::new(),
            observed: FxHashSet::default(),
            observing: Duration::ZERO,
        }
    }

    /// Starts again from the least k, assuming these invariants.
    pub fn restart(&mut self, invariants: Arc<Invariants>) {
        let k = u32::from(self.induction == Induction::Base).min(self.job.settings.max_k);
        self.prover.assume(invariants);
        self.counterexamples.clear();
        self.groups = vec![Group::new(self.job.board.open_goals(), k)];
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
            if group.goals.is_empty() {
                continue;
            }
            if group.k > last {
                later.push(group);
                continue;
            }
            let start = budget::time_used();
            let progress = self.decide(&mut group, budget);
            group.time_spent += budget::time_used() - start;
            self.has_stalled |=
                group.k > 0 && matches!(progress, Some(Progress::Stalled | Progress::Paused));
            if matches!(progress, Some(Progress::Stalled)) && !self.is_strengthened {
                // What it has proved before earns it nothing now.
                let is_outdone = self.induction == Induction::Step
                    && self.job.has_many_goals()
                    && self.job.settings.infers();
                budget::set_share(if is_outdone { OUTDONE_SHARE } else { 1.0 });
            }
            match progress {
                Some(Progress::Stalled) if self.prover.is_under_way() => {
                    self.groups.push(group.again())
                }
                Some(Progress::Done) => self.groups.extend(group.deeper(max_k)),
                Some(Progress::Stalled) => self.groups.extend(group.stalled(max_k)),
                Some(Progress::Paused) => self.groups.push(group),
                // A case that is too large to encode stays so.
                None => {}
            }
            self.share_out();
            let needed: Vec<u32> = self.groups.iter().chain(&later).map(|group| group.k).collect();
            self.prover.retain(|case| case.k == 0 || needed.contains(&case.k));
        }
        self.groups.extend(later);
    }

    /// Hands the half of the groups that has had the least time to a new worker, if a core is free.
    fn share_out(&mut self) {
        self.groups.sort_by_key(|group| std::cmp::Reverse(group.time_spent));
        let kept = self.groups.len().div_ceil(2);
        if kept == self.groups.len() {
            return;
        }
        let induction = self.induction;
        let unit = self.prover.unit().clone();
        let invariants = self.prover.invariants().clone();
        let groups = self.groups[kept..].to_vec();
        let work = move |job: &Arc<Job>| {
            let mut helper =
                Deepening { groups, has_sliced: true, ..Deepening::new(job, &unit, induction) };
            helper.prover.assume(invariants);
            helper.run(Budget::UNLIMITED);
        };
        let name = if induction == Induction::Step { INDUCTIVE_STEP } else { BASE_CASE };
        if self.job.delegate(name, work) {
            self.groups.truncate(kept);
        }
    }

    fn case(&self, k: u32) -> Case {
        let settings = &self.job.settings;
        match (self.induction, settings.strategy) {
            (Induction::Step, _) if k == 0 => Case::ABSTRACTION,
            (Induction::Step, Strategy::Polyhedra) => Case { visits_rounds: true, ..Case::step(k) },
            (Induction::Step, Strategy::Auto) => {
                Case { free_rounds: FREE_STEP_ROUNDS.saturating_mul(k - 1), ..Case::step(k) }
            }
            (Induction::Step, _) => Case::step(k),
            (Induction::Base, Strategy::Polyhedra) => Case { visits_rounds: true, ..Case::base(k) },
            (Induction::Base, Strategy::Auto) if settings.max_k == u32::MAX => {
                let free_rounds = FREE_BASE_ROUNDS.saturating_mul(k.saturating_mul(k));
                Case { free_rounds, ..Case::base(k) }
            }
            (Induction::Base, _) => Case::base(k),
        }
    }

    /// Settles what can be settled of the group at its k, and leaves the goals that need a deeper one.
    /// `None` if the case cannot be encoded.
    fn decide(&mut self, group: &mut Group, budget: Budget) -> Option<Progress> {
        let job = self.job;
        let board = &job.board;
        let case = self.case(group.k);
        board.note_depth(group.k);
        log::info!("{case}, for {} goals", group.goals.len());
        // In the paper's configuration the base case assumes the invariants too.
        if self.induction == Induction::Base && self.job.settings.strategy == Strategy::Polyhedra {
            self.prover.assume(board.invariants());
        }
        // A few goals that are easy together are settled faster by one question.
        if !self.has_sliced && !group.looks_easy() {
            self.has_sliced = true;
            let proofs = self.prover.prove_locally(case, &board.open_goals())?;
            self.post(case, proofs)?;
        }
        if case == Case::ABSTRACTION && self.leaves_many(group)? {
            return Some(Progress::Done);
        }
        // At the last k the forward condition has no later chance.
        let is_last = group.k == self.job.settings.max_k;
        let forward_time = group.patience.max(group.time_spent);
        let forward = || if is_last { Budget::UNLIMITED } else { Budget::of(forward_time) };
        let mut asked = group.goals.clone();
        loop {
            asked.retain(|goal| board.is_open(*goal));
            if asked.is_empty() {
                return Some(Progress::Done);
            }
            match self.prover.attempt(
                case,
                &asked,
                budget.min(Budget::of(group.patience)),
                forward,
            )? {
                Attempt::Stalled if budget.spent() => return Some(Progress::Paused),
                Attempt::Stalled => return Some(Progress::Stalled),
                Attempt::Proved(proofs) => return self.post(case, proofs).map(|()| Progress::Done),
                Attempt::Bounded => {
                    board.doubt(&asked, |doubts| doubts.safe_to = doubts.safe_to.max(Some(case.k)));
                    return Some(Progress::Done);
                }
                Attempt::Fails(failed, model) => {
                    asked.retain(|goal| !failed.contains(goal));
                    let encoding = self.prover.encoding(case)?;
                    if case == Case::ABSTRACTION {
                        let failing =
                            encoding.failing_checks().find(|(_, it)| model.holds(it.term()));
                        let example = |(_, fails): (_, &Guard)| {
                            Counterexample::new(fails.conditions(), model.clone().into())
                        };
                        self.counterexamples.extend(failing.map(example));
                    }
                    if !case.inductive || !self.note_failed_step(case.k, &encoding, &failed, &model)
                    {
                        self.refute(case.k, &encoding, &failed, &model);
                        group.goals.retain(|goal| !failed.contains(goal));
                    }
                }
            }
        }
    }
}
