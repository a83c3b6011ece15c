//! Deciding bit-vector conditions as conditions on integers.
//!
//! A SAT solver is lost on what invariants ask: inequalities between sums of wide variables, and
//! identities of polynomials. Here terms become integers with explicit wrapping (`translate`), a
//! clause-learning search with a simplex finds a branch (`search`), and what the simplex does not
//! know is added as it is missed: integrality (`lattice`), tables (`solution`) and multiplication
//! (`algebra`, `products`, `remainders`).
//!
//! `Unsat` is sound because every solution of the conditions gives values to all the integer
//! variables that satisfy every range, definition, lemma and learnt clause. `Sat` does not rest on
//! any of this: the model is evaluated on the conditions themselves, and says if it is only abstract.

mod algebra;
mod clauses;
mod derived;
mod ideal;
mod int;
mod lattice;
mod limits;
mod problem;
mod products;
mod remainders;
mod search;
mod simplex;
mod solution;
mod sum;
mod survey;
#[cfg(test)]
mod tests;
mod translate;

use clauses::Literal;
use search::{Search, Stop};
pub use survey::Precision;
use survey::Survey;
use translate::{Symbols, Translation};

use super::Answer;
use crate::budget::Budget;
use crate::term::{Model, Term};

/// Neither cuts nor lemmas on products need ever end, so the search gives up after so many.
const MAX_CUTS: usize = 1000;
const MAX_PRODUCT_ROUNDS: usize = 40;
/// How many cuts come between two rounds of lemmas on products.
const CUTS_PER_ROUND: usize = 8;
const PRODUCTS_PER_ROUND: usize = 12;
/// The simplex's allowance once lemmas on products begin: some tens of milliseconds.
const PRODUCT_WORK: usize = 300_000;
/// For so many rounds, lemmas on products aim only at a proof, and from then on at a model too.
const PROOF_ROUNDS: usize = 3;

/// An attempt at one question. It rules out one rational solution after another, until one is real
/// or none is left.
pub struct Arithmetic<'a> {
    search: Search,
    conditions: &'a [Term],
    symbols: Symbols,
    /// The conditions, until the search has them.
    unposed: Option<Vec<Literal>>,
    /// How many branches have come since the algebra last refuted one.
    fruitless_branches: usize,
    cuts: usize,
    product_rounds: usize,
}

impl<'a> Arithmetic<'a> {
    /// `None` if the conditions do not suit arithmetic, or the budget runs out.
    pub fn new(conditions: &'a [Term], precision: Precision, budget: Budget) -> Option<Self> {
        let Translation { problem, symbols, conditions: literals } =
            translate::translate(conditions, Survey::of(conditions, precision)?, budget)?;
        Some(Self {
            search: Search::new(problem),
            conditions,
            symbols,
            unposed: Some(literals),
            fruitless_branches: 0,
            cuts: 0,
            product_rounds: 0,
        })
    }

    /// Whether all the conditions can hold. After `Unknown` it may be called again to go on; after
    /// `None`, more time would not help.
    pub fn check(&mut self, budget: Budget) -> Option<Answer> {
        self.search.budget = budget;
        match self.run() {
            Ok(model) => Some(Answer::Sat(model)),
            Err(Stop::Exhausted) => Some(Answer::Unsat),
            Err(Stop::Paused) => Some(Answer::Unknown),
            Err(Stop::GaveUp) => None,
        }
    }

    fn run(&mut self) -> Result<Model, Stop> {
        if let Some(conditions) = self.unposed.take() {
            self.search.require(&conditions)?;
        }
        loop {
            self.search.find_branch()?;
            let is_integral = self.search.used().all(|var| self.search.simplex.is_integer(var));
            let wrong_products = products::wrong(&self.search);
            if (!is_integral || !wrong_products.is_empty()) && self.try_algebra(is_integral)? {
                continue;
            }
            if !is_integral {
                // Cuts alone would never get to the products.
                if !wrong_products.is_empty() && self.cuts > CUTS_PER_ROUND * self.product_rounds {
                    self.refine_products(&wrong_products)?;
                } else {
                    self.cut()?;
                }
                continue;
            }
            let mut lemmas = solution::entry_lemmas(&mut self.search);
            lemmas.extend(solution::congruence_lemmas(&mut self.search));
            if !lemmas.is_empty() {
                self.search.require(&lemmas)?;
                continue;
            }
            let model = solution::model(&self.search, &self.symbols);
            let abstract_model =
                model.abstracting(solution::abstracted(&self.search, &self.symbols));
            for model in [model, abstract_model] {
                if self.conditions.iter().all(|condition| model.holds(*condition)) {
                    return Ok(model);
                }
            }
            self.refine_products(&wrong_products)?;
        }
    }

    /// Returns whether the solution is ruled out. Among cuts it is tried ever more rarely if it fails.
    fn try_algebra(&mut self, is_integral: bool) -> Result<bool, Stop> {
        self.fruitless_branches += 1;
        if !is_integral && !self.fruitless_branches.is_power_of_two() {
            return Ok(false);
        }
        match algebra::consequences(&mut self.search) {
            Ok(lemmas) if lemmas.is_empty() => return Ok(false),
            Ok(lemmas) => self.search.require(&lemmas)?,
            Err(conflict) => self.search.learn(conflict)?,
        }
        self.fruitless_branches = 0;
        Ok(true)
    }

    fn cut(&mut self) -> Result<(), Stop> {
        let bound = lattice::cut(&mut self.search, self.cuts).filter(|_| self.cuts < MAX_CUTS);
        self.cuts += 1;
        self.search.cut(bound.ok_or(Stop::GaveUp)?)
    }

    fn refine_products(&mut self, wrong: &[products::Product]) -> Result<(), Stop> {
        self.product_rounds += 1;
        if wrong.is_empty() || self.product_rounds > MAX_PRODUCT_ROUNDS {
            return Err(Stop::GaveUp);
        }
        let search = &mut self.search;
        search.work_limit = search.work_limit.min(2 * search.simplex.work + PRODUCT_WORK);
        let variables: Vec<_> = wrong.iter().map(|product| product.var).collect();
        let mut lemmas = algebra::product_equations(search, &variables);
        lemmas.extend(remainders::lemmas(search));
        if self.product_rounds <= PROOF_ROUNDS {
            products::probe_for_equations(search);
        }
        for product in wrong.iter().take(PRODUCTS_PER_ROUND) {
            lemmas.extend(product.lemma_at_bounds(search));
            lemmas.extend(product.lemma_on_order(search));
            if self.product_rounds > PROOF_ROUNDS {
                lemmas.extend(product.pin(search));
            }
        }
        search.require(&lemmas)
    }
}
