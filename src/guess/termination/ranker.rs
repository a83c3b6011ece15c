//! Learns ranking functions: it fits one to the rounds that it knows, and the kernel either accepts that
//! or finds a round in which it does not fall.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::greedy::{self, Candidate, Example, Tier};
use super::growth::Growth;
use super::parts::Parts;
use crate::budget::{self, Budget};
use crate::guess::add_new;
use crate::guess::lifted::progress::{self, Clues};
use crate::guess::{Describer, Dialect};
use crate::kernel::encode::{Case, Encoding, Lap};
use crate::kernel::termination::ranking::{Argument, Cycle, Descent, Ranked};
use crate::kernel::{Invariants, Proof, Prover, Records};
use crate::program::{Cut, GoalId, Program};
use crate::solver::Answer;
use crate::term::Model;

/// A shift is first as large as can be. One of these reads better, if it will do.
const SMALL_SHIFTS: [i128; 3] = [1, 2, 16];
/// What each question may take that only tidies a rank.
const TIDYING: Duration = Duration::from_millis(20);
/// Laps are made longer only while that takes less than this share of the time that there is.
const ENCODING_DIVISOR: u32 = 4;

/// For one unit.
pub struct Ranker<'p> {
    prover: Prover<'p>,
    clues: FxHashMap<Cut, Clues>,
    growth: Growth,
    attempts: BTreeMap<GoalId, Vec<Attempt>>,
    /// The longest that an encoding has taken.
    encoding_time: Duration,
}

struct Attempt {
    cycle: Cycle,
    /// By k.
    searches: BTreeMap<u32, Search>,
    /// With the rank in words, unless there is no need for one.
    found: Option<(Descent, Option<String>)>,
}

/// The search for one cycle's rank, with laps of one length and under one set of invariants.
struct Search {
    invariants: Arc<Invariants>,
    parts: Parts,
    /// `None` once no rank fits.
    tier: Option<Tier>,
    /// The runs that earlier guesses failed on, each with its lap.
    runs: Vec<(usize, Model)>,
    examples: Vec<Example>,
}

/// Why a goal's cycles end, for readers.
#[derive(Clone, Default)]
pub struct Explanation {
    /// The ranks in the source's names, unless there is no need for one.
    pub text: Option<String>,
    pub arguments: Vec<Argument>,
}

/// How an attempt at a goal has ended.
pub enum Outcome {
    Proved(Proof, Explanation),
    /// More time may help.
    Paused,
    /// Only more invariants or longer laps can.
    Exhausted,
}

impl<'p> Ranker<'p> {
    /// `None` if the unit cannot be encoded.
    pub fn new(unit: &'p Arc<Program>, records: &Records) -> Option<Self> {
        let mut prover = Prover::new(unit, records);
        let start = budget::time_used();
        let abstraction = prover.encoding(Case::ABSTRACTION)?;
        let encoding_time = budget::time_used() - start;
        let clues = progress::clues(unit, &abstraction);
        Some(Self {
            prover,
            clues,
            growth: Growth::of(unit),
            attempts: BTreeMap::new(),
            encoding_time,
        })
    }

    pub fn assume(&mut self, invariants: Arc<Invariants>) {
        self.prover.assume(invariants);
    }

    /// Spends about `time` on each cycle of the goal, with laps of k + 1 rounds.
    pub fn attempt(&mut self, goal: GoalId, k: u32, time: Duration) -> Outcome {
        let Some(mut attempts) = self.attempts.remove(&goal).or_else(|| self.start(goal)) else {
            return Outcome::Exhausted;
        };
        let mut outcome = Outcome::Exhausted;
        for attempt in attempts.iter_mut().filter(|it| it.found.is_none()) {
            if k > 0 && !attempt.cycle.is_loop() {
                break;
            }
            if !self.prover.has_encoded(attempt.cycle.case(k))
                && self.encoding_time > time / ENCODING_DIVISOR
            {
                outcome = Outcome::Paused;
                break;
            }
            let is_paused = self.search(attempt, k, Budget::of(time)).is_some();
            if attempt.found.is_none() {
                outcome = if is_paused { Outcome::Paused } else { Outcome::Exhausted };
                break;
            }
        }
        let found: Vec<_> = attempts.iter().filter_map(|it| it.found.as_ref()).collect();
        let descents: Vec<&Descent> = found.iter().map(|(descent, _)| descent).collect();
        if let Some(proof) = self.prover.conclude(goal, &descents) {
            let mut texts = Vec::new();
            add_new(&mut texts, found.iter().filter_map(|(_, text)| text.clone()));
            let text = Some(texts.join(" or ")).filter(|it| !it.is_empty());
            let arguments = descents.iter().map(|it| it.argument().clone()).collect();
            return Outcome::Proved(proof, Explanation { text, arguments });
        }
        self.attempts.insert(goal, attempts);
        outcome
    }

    fn start(&mut self, goal: GoalId) -> Option<Vec<Attempt>> {
        let attempt = |cycle| Attempt { cycle, searches: BTreeMap::new(), found: None };
        Some(self.prover.cycles(goal)?.into_iter().map(attempt).collect())
    }

    /// `None` if no rank can be found this way.
    fn search(&mut self, attempt: &mut Attempt, k: u32, budget: Budget) -> Option<()> {
        let Attempt { cycle, searches, found } = attempt;
        let start = budget::time_used();
        let encoding = self.prover.encoding(cycle.case(k))?;
        self.encoding_time = self.encoding_time.max(budget::time_used() - start);
        let invariants = self.prover.invariants();
        if searches.get(&k).is_none_or(|it| !Arc::ptr_eq(&it.invariants, invariants)) {
            let runs = searches.remove(&k).map_or(Vec::new(), |earlier| earlier.runs);
            searches.insert(k, self.restart(cycle, k, &encoding, runs)?);
        }
        let search = searches.get_mut(&k)?;
        let mut candidates = search.tier?.candidates(&search.parts, self.growth.horizon(k));
        while !budget.spent() {
            let Some(rank) = greedy::fit(&candidates, &search.examples) else {
                search.tier = search.tier?.next();
                candidates = search.tier?.candidates(&search.parts, self.growth.horizon(k));
                continue;
            };
            let argument = search.argument(cycle, k, &rank);
            if log::log_enabled!(log::Level::Debug) {
                log::debug!("trying the rank {:?}", self.describe(&rank, &search.parts));
            }
            match self.prover.check_ranking(argument, budget)? {
                Ranked::Fails(lap, model) => search.learn(&encoding, lap, model)?,
                Ranked::Stalled => break,
                Ranked::Falls(descent) => {
                    if self.needs_overflow(k, budget)? {
                        search.tier = None;
                        return None;
                    }
                    let (rank, descent) = self.tidy(cycle, k, search, (rank, descent));
                    *found = Some((descent, self.describe(&rank, &search.parts)));
                    break;
                }
            }
        }
        Some(())
    }

    /// Keeps the runs that the invariants allow.
    fn restart(
        &mut self,
        cycle: &Cycle,
        k: u32,
        encoding: &Encoding,
        runs: Vec<(usize, Model)>,
    ) -> Option<Search> {
        let invariants = self.prover.invariants().clone();
        let laps: Vec<&Lap> = cycle.laps(encoding).map(|(_, lap)| lap).collect();
        let mut search = Search {
            parts: Parts::new(self.prover.unit(), &laps, &self.clues, &invariants),
            invariants,
            tier: Some(Tier::Single),
            runs: Vec::new(),
            examples: Vec::new(),
        };
        for (lap, model) in runs {
            let question =
                self.prover.question(cycle.case(k), encoding.laps[lap].last().guard())?;
            if question.iter().all(|condition| model.holds(*condition)) {
                search.learn(encoding, lap, model)?;
            }
        }
        Some(search)
    }

    /// Whether laps so long may be rare only because runs overflow first.
    fn needs_overflow(&mut self, k: u32, budget: Budget) -> Option<bool> {
        let goals = self.prover.unit().out_of_scope();
        if self.growth.allows(k) || goals.is_empty() {
            return Some(false);
        }
        let case = Case::base(k);
        let overflows = self.prover.encoding(case)?.fails(&goals);
        Some(!matches!(self.prover.ask(case, "a run overflows", overflows, budget)?, Answer::Unsat))
    }

    /// Without the parts that it does not need, and with small shifts where they will do.
    fn tidy(
        &mut self,
        cycle: &Cycle,
        k: u32,
        search: &Search,
        mut best: (Vec<Candidate>, Descent),
    ) -> (Vec<Candidate>, Descent) {
        for index in (0..best.0.len()).rev() {
            let mut without = best.0.clone();
            let part = without.remove(index);
            let shifted = SMALL_SHIFTS.into_iter().filter(|it| *it < part.shift).map(|shift| {
                let mut rank = best.0.clone();
                rank[index].shift = shift;
                rank
            });
            let mut simpler = [without].into_iter().chain(shifted);
            let accepted = simpler.find_map(|rank| {
                if !greedy::falls_in(&rank, &search.examples) {
                    return None;
                }
                let argument = search.argument(cycle, k, &rank);
                match self.prover.check_ranking(argument, Budget::of(TIDYING))? {
                    Ranked::Falls(descent) => Some((rank, descent)),
                    _ => None,
                }
            });
            best = accepted.unwrap_or(best);
        }
        best
    }

    fn describe(&self, rank: &[Candidate], parts: &Parts) -> Option<String> {
        let program = self.prover.unit();
        // The variables of a library mean nothing to its user.
        let is_hidden = |cut: &Cut| program.function(cut.path.function(program)).hidden;
        if rank.is_empty() || parts.cuts.iter().all(is_hidden) {
            return None;
        }
        let ranking = greedy::ranking(rank, parts);
        let mut texts = Vec::new();
        for cut in &parts.cuts {
            let text = Describer { program, cut, dialect: Dialect::Report }.rank(&ranking[cut]);
            add_new(&mut texts, [(text, &program.function(cut.path.function(program)).name)]);
        }
        if texts.iter().all(|(text, _)| *text == texts[0].0) {
            return texts.pop().map(|(text, _)| text);
        }
        let texts: Vec<_> = texts.iter().map(|(text, name)| format!("{text} in {name}")).collect();
        Some(format!("the rank that is {}", texts.join(" and ")))
    }
}

impl Search {
    fn argument(&self, cycle: &Cycle, k: u32, rank: &[Candidate]) -> Argument {
        Argument { cycle: cycle.clone(), k, ranking: greedy::ranking(rank, &self.parts) }
    }

    fn learn(&mut self, encoding: &Encoding, lap: usize, model: Model) -> Option<()> {
        let (from, later) = encoding.laps[lap].descent();
        let to = later.iter().map(|state| self.parts.values(state, &model));
        let to = to.collect::<Option<_>>()?;
        self.examples.push(Example { from: self.parts.values(from, &model)?, to });
        self.runs.push((lap, model));
        Some(())
    }
}
