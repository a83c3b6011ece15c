//! k-induction for growing k: which goals the prover is asked about, in which case, and for how long.

mod groups;
mod models;
mod vacuity;

use std::sync::Arc;

use self::groups::Group;
use super::Job;
use super::technique::{BASE_CASE, INDUCTIVE_STEP};
use crate::budget::{self, Budget};
use crate::kernel::encode::Case;
use crate::kernel::{Attempt, Invariants, Prover};
use crate::options::Strategy;
use crate::program::Program;
use crate::term;

/// Deepening stops at this many terms, as no solver would get through the next depth.
const MOST_TERMS: usize = 3_000_000;
/// Rounds that constants decide cost no search, so `auto` follows some beyond k: this many for each
/// unit of k in the step, and for each of k squared in the base case, which is there to go deep.
const FREE_STEP_ROUNDS: u32 = 32;
const FREE_BASE_ROUNDS: u32 = 16;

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
        Self { job, induction, prover, groups: Vec::new(), has_sliced: false }
    }

    /// Starts again from the least k, assuming these invariants.
    pub fn restart(&mut self, invariants: Arc<Invariants>) {
        let k = u32::from(self.induction == Induction::Base).min(self.job.settings.max_k);
        self.prover.assume(invariants);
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
            let is_too_deep =
                term::count() > MOST_TERMS && !self.prover.has_encoded(self.case(group.k));
            if group.goals.is_empty() || is_too_deep {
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
        let board = &self.job.board;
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
