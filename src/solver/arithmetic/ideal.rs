//! Rewriting polynomials by equations, over the integers or modulo a power of two.
//!
//! Every polynomial made here is a sum of multiples of others, and keeps their reasons. So wherever
//! its reasons hold, an equation is zero, and a rewritten polynomial is `scale` times what it was.
//! How far the rewriting gets affects only what can be proved.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use super::clauses::Literal;
use super::int::Int;
use super::problem::Factors;
use super::sum::Var;

/// How many terms one ideal may touch, which takes a few milliseconds.
const FUEL: usize = 60_000;
/// How many rules completion may add.
const MAX_NEW_RULES: usize = 24;

/// Ordered by degree, then by the youngest variables. The factors are sorted youngest first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Monomial {
    degree: usize,
    factors: Factors,
}

impl Monomial {
    pub fn new(mut factors: Factors) -> Self {
        factors.sort_unstable_by(|a, b| b.cmp(a));
        Self { degree: factors.len(), factors }
    }

    pub fn factors(&self) -> &[Var] {
        &self.factors
    }

    fn times(&self, other: &Self) -> Self {
        Self::new(self.factors.iter().chain(&other.factors).copied().collect())
    }

    /// The factors that `other` does not have.
    fn without(&self, other: &Self) -> Self {
        let mut factors = self.factors.clone();
        for factor in &other.factors {
            if let Some(position) = factors.iter().position(|ours| ours == factor) {
                factors.remove(position);
            }
        }
        Self { degree: factors.len(), factors }
    }

    fn divides(&self, other: &Self) -> bool {
        let mut theirs = other.factors.iter();
        self.factors.iter().all(|factor| theirs.any(|their| their == factor))
    }
}

#[derive(Clone)]
pub struct Polynomial {
    /// No coefficient is zero.
    pub terms: BTreeMap<Monomial, Int>,
    /// Sorted, without repeats.
    pub reasons: Vec<Literal>,
    /// Not zero, and odd if there is a modulus.
    pub scale: Int,
}

impl Polynomial {
    pub fn new(terms: impl IntoIterator<Item = (Monomial, Int)>, reasons: &[Literal]) -> Self {
        let terms = terms.into_iter().filter(|(_, coefficient)| !coefficient.is_zero()).collect();
        let mut polynomial = Self { terms, reasons: Vec::new(), scale: Int::ONE };
        polynomial.add_reasons(reasons);
        polynomial
    }

    pub fn degree(&self) -> usize {
        self.terms.last_key_value().map_or(0, |(monomial, _)| monomial.degree)
    }

    pub fn constant(&self) -> Int {
        self.terms.get(&Monomial::new(Factors::new())).cloned().unwrap_or(Int::ZERO)
    }

    fn add_reasons(&mut self, reasons: &[Literal]) {
        for reason in reasons.iter().filter(|reason| **reason != Literal::TRUE) {
            if let Err(position) = self.reasons.binary_search(reason) {
                self.reasons.insert(position, *reason);
            }
        }
    }
}

/// An equation, used to rewrite multiples of `head`.
struct Rule {
    head: Monomial,
    equation: Polynomial,
}

/// The reasons of equations that have no solution.
pub struct Contradiction(pub Vec<Literal>);

pub struct Ideal {
    modulus: Option<Int>,
    /// Rules that remove a variable. None has a variable that an earlier one removes.
    substitutions: FxHashMap<Var, Rule>,
    /// Rules whose head is their greatest monomial.
    rules: Vec<Rule>,
    fuel: std::cell::Cell<usize>,
}

impl Ideal {
    /// `modulus` is a power of two.
    pub fn new(
        mut equations: Vec<Polynomial>,
        modulus: Option<Int>,
    ) -> Result<Self, Contradiction> {
        let substitutions = FxHashMap::default();
        let mut ideal = Self { modulus, substitutions, rules: Vec::new(), fuel: FUEL.into() };
        equations.sort_by_key(|equation| (equation.degree(), equation.terms.len()));
        // A substitution can make an equation solvable that was not.
        for _ in 0..2 {
            for equation in std::mem::take(&mut equations) {
                let Some(equation) = ideal.simplify(equation)? else { continue };
                match ideal.solvable_variable(&equation) {
                    Some(head) => {
                        ideal.substitutions.insert(head.factors[0], Rule { head, equation });
                    }
                    None => equations.push(equation),
                }
            }
        }
        equations.into_iter().try_for_each(|equation| ideal.add_rule(equation))?;
        Ok(ideal)
    }

    /// Adds some of the rules that follow where two heads overlap. Returns whether there were any.
    pub fn complete(&mut self) -> Result<bool, Contradiction> {
        let given = self.rules.len();
        let mut pairs: VecDeque<_> = (0..given).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
        while let Some((a, b)) = pairs.pop_front() {
            let count = self.rules.len();
            if count >= given + MAX_NEW_RULES || !self.burn(1) {
                break;
            }
            if let Some(overlap) = self.overlap(&self.rules[a], &self.rules[b]) {
                self.add_rule(overlap)?;
                pairs.extend((count..self.rules.len()).flat_map(|a| (0..a).map(move |b| (a, b))));
            }
        }
        Ok(self.rules.len() > given)
    }

    /// `None` if that takes too long.
    pub fn rewrite(&self, mut polynomial: Polynomial) -> Option<Polynomial> {
        self.scale(&mut polynomial, &Int::ONE);
        loop {
            let mut terms = polynomial.terms.iter().rev();
            let found = terms.find_map(|(monomial, coefficient)| {
                self.rule_for(monomial, coefficient).map(|rule| (monomial.clone(), rule))
            });
            let Some((monomial, rule)) = found else { return Some(polynomial) };
            if !self.burn(polynomial.terms.len() + rule.equation.terms.len()) {
                return None;
            }
            self.cancel(&mut polynomial, &monomial, rule);
        }
    }

    fn add_rule(&mut self, equation: Polynomial) -> Result<(), Contradiction> {
        if let Some(equation) = self.simplify(equation)?
            && let Some((head, _)) = equation.terms.last_key_value()
        {
            self.rules.push(Rule { head: head.clone(), equation });
        }
        Ok(())
    }

    /// `None` if the equation says nothing new, or is dropped for lack of fuel.
    fn simplify(&self, equation: Polynomial) -> Result<Option<Polynomial>, Contradiction> {
        let Some(mut equation) = self.rewrite(equation) else { return Ok(None) };
        if equation.terms.is_empty() {
            return Ok(None);
        }
        if equation.degree() == 0 {
            return Err(Contradiction(equation.reasons));
        }
        if self.modulus.is_none() {
            let common = equation.terms.values().fold(Int::ZERO, |common, part| common.gcd(part));
            equation.terms.values_mut().for_each(|part| *part = part.div_floor(&common));
        }
        Ok(Some(equation))
    }

    /// A variable that occurs only by itself, with a coefficient that can be divided by.
    fn solvable_variable(&self, equation: &Polynomial) -> Option<Monomial> {
        let products = || equation.terms.keys().filter(|monomial| monomial.degree > 1);
        let solvable = equation.terms.iter().rev().filter(|(monomial, coefficient)| {
            monomial.degree == 1
                && self.can_scale_by(coefficient)
                && !products().any(|product| monomial.divides(product))
        });
        solvable.min_by_key(|(_, coefficient)| coefficient.abs()).map(|(head, _)| head.clone())
    }

    fn can_scale_by(&self, factor: &Int) -> bool {
        self.modulus.is_none() || factor.trailing_zeros() == 0
    }

    fn rule_for(&self, monomial: &Monomial, coefficient: &Int) -> Option<&Rule> {
        monomial.factors.iter().find_map(|var| self.substitutions.get(var)).or_else(|| {
            self.rules.iter().filter(|rule| rule.head.divides(monomial)).find(|rule| {
                let leading = &rule.equation.terms[&rule.head];
                self.can_scale_by(&leading.div_floor(&leading.gcd(coefficient)))
            })
        })
    }

    /// What is left when two equations cancel the least common multiple of their heads.
    fn overlap(&self, a: &Rule, b: &Rule) -> Option<Polynomial> {
        let missing = b.head.without(&a.head);
        if missing == b.head {
            return None;
        }
        let mut result = Polynomial::new([], &[]);
        self.add_multiple(&mut result, &Int::ONE, &missing, &a.equation);
        self.cancel(&mut result, &a.head.times(&missing), b);
        Some(result)
    }

    /// Removes a monomial that the rule's head divides.
    fn cancel(&self, polynomial: &mut Polynomial, monomial: &Monomial, rule: &Rule) {
        let ours = &polynomial.terms[monomial];
        let theirs = &rule.equation.terms[&rule.head];
        let common = if theirs.is_negative() { -&ours.gcd(theirs) } else { ours.gcd(theirs) };
        let scale = theirs.div_floor(&common);
        let factor = -&ours.div_floor(&common);
        if !scale.is_one() {
            self.scale(polynomial, &scale);
        }
        self.add_multiple(polynomial, &factor, &monomial.without(&rule.head), &rule.equation);
    }

    fn scale(&self, polynomial: &mut Polynomial, factor: &Int) {
        polynomial.scale = self.reduced(&polynomial.scale * factor);
        polynomial.terms.retain(|_, coefficient| {
            *coefficient = self.reduced(&*coefficient * factor);
            !coefficient.is_zero()
        });
    }

    fn add_multiple(&self, sum: &mut Polynomial, factor: &Int, by: &Monomial, other: &Polynomial) {
        for (monomial, coefficient) in &other.terms {
            let monomial = monomial.times(by);
            let old = sum.terms.remove(&monomial).unwrap_or(Int::ZERO);
            let total = self.reduced(&old + &(factor * coefficient));
            if !total.is_zero() {
                sum.terms.insert(monomial, total);
            }
        }
        sum.add_reasons(&other.reasons);
    }

    fn reduced(&self, value: Int) -> Int {
        self.modulus.as_ref().map(|modulus| value.centred(modulus)).unwrap_or(value)
    }

    fn burn(&self, amount: usize) -> bool {
        self.fuel.set(self.fuel.get().saturating_sub(amount));
        self.fuel.get() > 0
    }
}
