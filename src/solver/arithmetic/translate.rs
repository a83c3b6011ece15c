//! From terms to integers.
//!
//! A term of w bits becomes its *residue*: some number congruent to it modulo 2^w. Sums and
//! products of residues are residues, so wrapping is paid for only where a term's *value* is
//! needed: to compare, extend or divide it. An operation that has no arithmetic meaning becomes a
//! variable with true but incomplete facts, which can only add solutions.

use rustc_hash::FxHashMap;

use super::clauses::Literal;
use super::int::Int;
use super::limits::Limits;
use super::problem::{Problem, VariableKind};
use super::sum::{Number, Range, Var};
use super::survey::Survey;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::term::{BinaryOp, Bounds, Interval, Node, Term, deeply};

/// A mask with more edges between ones and zeros than this is not taken apart.
const MAX_MASK_EDGES: usize = 4;
/// How many terms are translated between two looks at the budget.
const POLL_INTERVAL: usize = 64;

/// What stands for each symbol of the query.
#[derive(Default)]
pub struct Symbols {
    pub flags: Vec<(Term, Literal)>,
    pub numbers: Vec<(Term, Var)>,
    /// The operations that count as unknowns.
    pub abstracted: Vec<(Term, Var)>,
}

pub struct Translation {
    pub problem: Problem,
    pub symbols: Symbols,
    pub conditions: Vec<Literal>,
}

/// `None` if the budget runs out.
pub fn translate(conditions: &[Term], survey: Survey, budget: Budget) -> Option<Translation> {
    let mut translator = Translator {
        problem: Problem::new(),
        symbols: Symbols::default(),
        survey,
        limits: Limits::of(conditions),
        budget,
        stopped: false,
        literals: FxHashMap::default(),
        residues: FxHashMap::default(),
        values: FxHashMap::default(),
    };
    let conditions = conditions.iter().map(|condition| translator.literal(*condition)).collect();
    let Translator { problem, symbols, stopped, .. } = translator;
    (!stopped).then_some(Translation { problem, symbols, conditions })
}

struct Translator {
    problem: Problem,
    symbols: Symbols,
    survey: Survey,
    limits: Limits,
    budget: Budget,
    /// Once set, results are meaningless.
    stopped: bool,
    literals: FxHashMap<Term, Literal>,
    residues: FxHashMap<Term, Number>,
    values: FxHashMap<(Term, bool), Number>,
}

impl Translator {
    fn literal(&mut self, term: Term) -> Literal {
        if let Some(known) = self.literals.get(&term) {
            return *known;
        }
        let literal = deeply(|| self.new_literal(term));
        self.literals.insert(term, literal);
        literal
    }

    fn new_literal(&mut self, term: Term) -> Literal {
        match term.node() {
            Node::Constant if term.is_true() => Literal::TRUE,
            Node::Constant => Literal::FALSE,
            Node::Symbol => {
                let flag = self.problem.proposition();
                self.symbols.flags.push((term, flag));
                flag
            }
            Node::Not(a) => !self.literal(a),
            Node::Binary(BinaryOp::And, a, b) => {
                let parts = [self.literal(a), self.literal(b)];
                self.problem.all(parts)
            }
            Node::Binary(BinaryOp::Xor, a, b) => {
                let a = self.literal(a);
                let b = self.literal(b);
                self.problem.if_else(a, !b, b)
            }
            Node::Ite(condition, a, b) => {
                let [condition, a, b] = [condition, a, b].map(|part| self.literal(part));
                self.problem.if_else(condition, a, b)
            }
            Node::Equal(a, b) => {
                let x = self.residue(a);
                let y = self.residue(b);
                self.problem.vanishes(&self.problem.subtract(&x, &y), a.width())
            }
            Node::Less { signed, left, right } => {
                let x = self.value(left, signed);
                let y = self.value(right, signed);
                self.problem.is_negative(&self.problem.subtract(&x, &y))
            }
            Node::Overflows { op, signed, left, right } => !self.fits(op, signed, left, right),
            _ => {
                let residue = self.new_residue(term);
                let bit = self.problem.wrap(&residue, 1, false);
                self.problem.at_least(&bit, &Int::ONE)
            }
        }
    }

    /// Says that the wrapped result is the exact one. For a sum, that comes down to an equation
    /// between counts of wraps, which makes the result exact wherever else it is used.
    fn fits(&mut self, op: BinaryOp, signed: bool, left: Term, right: Term) -> Literal {
        let x = self.value(left, signed);
        let y = self.value(right, signed);
        let exact = self.combine(op, &x, &y);
        if Range::of_bits(left.width(), signed).includes(&exact.range) {
            return Literal::TRUE;
        }
        let x = self.residue(left);
        let y = self.residue(right);
        let residue = self.combine(op, &x, &y);
        let wrapped = self.problem.wrap(&residue, left.width(), signed);
        self.problem.is_zero(&self.problem.subtract(&exact, &wrapped))
    }

    /// `op` is `Add`, `Sub` or `Mul`.
    fn combine(&mut self, op: BinaryOp, a: &Number, b: &Number) -> Number {
        match op {
            BinaryOp::Add => self.problem.add(a, &Int::ONE, b),
            BinaryOp::Sub => self.problem.subtract(a, b),
            _ => self.problem.multiply(a, b),
        }
    }

    fn value(&mut self, term: Term, signed: bool) -> Number {
        if let Some(known) = self.values.get(&(term, signed)) {
            return known.clone();
        }
        let residue = self.residue(term);
        let value = self.problem.wrap(&residue, term.width(), signed);
        self.values.insert((term, signed), value.clone());
        value
    }

    fn residue(&mut self, term: Term) -> Number {
        if let Some(known) = self.residues.get(&term) {
            return known.clone();
        }
        self.stopped |= self.residues.len().is_multiple_of(POLL_INTERVAL) && self.budget.spent();
        let residue = if self.stopped {
            Number::constant(Int::ZERO)
        } else if term.width() == 1 {
            let literal = self.literal(term);
            self.problem.choose(literal, &Number::constant(Int::ONE), &Number::constant(Int::ZERO))
        } else {
            deeply(|| self.new_residue(term))
        };
        self.residues.insert(term, residue.clone());
        residue
    }

    fn new_residue(&mut self, term: Term) -> Number {
        if let Some(value) = term.value() {
            return Number::constant(Int::from_bits(&value));
        }
        match term.node() {
            _ if self.survey.hides(term) => {
                let var = self.unknown(term, VariableKind::Plain);
                self.symbols.abstracted.push((term, var));
                self.problem.number(var)
            }
            Node::Symbol => {
                let var = self.unknown(term, VariableKind::Plain);
                self.symbols.numbers.push((term, var));
                self.problem.number(var)
            }
            Node::Read(table, index) => {
                let index = self.residue(index).sum;
                let var = self.unknown(term, VariableKind::Read { table, index });
                self.problem.number(var)
            }
            Node::Not(a) => self.residue(a).plus(&Int::ONE).times(&Int::MINUS_ONE),
            Node::Binary(op, a, b) => self.binary(term, op, a, b),
            Node::Ite(condition, then, otherwise) => self.choice(term, condition, then, otherwise),
            Node::Extend { value, signed } => self.value(value, signed),
            Node::Extract { value, low: 0 } => self.residue(value),
            Node::Extract { value, low } => {
                let whole = self.value(value, self.survey.is_signed(value));
                self.problem.floor(&whole, &Int::power_of_two(low), VariableKind::Plain)
            }
            Node::Concat { high, low } => {
                let upper = self.residue(high);
                let lower = self.value(low, false);
                self.problem.add(&lower, &Int::power_of_two(low.width()), &upper)
            }
            Node::Constant | Node::Equal(..) | Node::Less { .. } | Node::Overflows { .. } => {
                unreachable!("constants and comparisons are translated before")
            }
        }
    }

    /// A variable for the value of `term`, read as most of its uses read it.
    fn unknown(&mut self, term: Term, kind: VariableKind) -> Var {
        let signed = self.survey.is_signed(term);
        let mut range = self.limits.range(term, signed);
        if let Some(Interval { low, high }) = Bounds::default().of(term, signed) {
            range = range.meet(Range { low: Int::Small(low), high: Int::Small(high) });
        }
        self.problem.variable(kind, range)
    }

    fn binary(&mut self, term: Term, op: BinaryOp, a: Term, b: Term) -> Number {
        use BinaryOp::*;
        match op {
            Add | Sub | Mul => {
                let x = self.residue(a);
                let y = self.residue(b);
                let result = self.combine(op, &x, &y);
                self.keep_small(result, term.width())
            }
            UDiv | URem | SDiv | SRem => {
                let [x, y] = [a, b].map(|operand| self.value(operand, matches!(op, SDiv | SRem)));
                let division = self.problem.divide(&x, &y);
                if matches!(op, UDiv | SDiv) { division.quotient } else { division.remainder }
            }
            And => self.common_bits(a, b),
            Or | Xor => {
                let x = self.residue(a);
                let y = self.residue(b);
                let common = self.common_bits(a, b);
                let total = self.problem.add(&x, &Int::ONE, &y);
                self.problem.add(&total, &Int::Small(if op == Or { -1 } else { -2 }), &common)
            }
            LShr | AShr => {
                let value = self.value(a, op == AShr);
                self.problem.between_zero_and(&value)
            }
            Shl => {
                let var = self.unknown(term, VariableKind::Plain);
                self.problem.number(var)
            }
        }
    }

    /// Repeated multiplication would let coefficients grow without limit.
    fn keep_small(&self, residue: Number, width: u32) -> Number {
        let modulus = Int::power_of_two(width);
        let is_large = residue.range.magnitude() > modulus;
        if is_large { self.problem.reduce(&residue, &modulus) } else { residue }
    }

    /// A residue of `a & b`.
    fn common_bits(&mut self, a: Term, b: Term) -> Number {
        if let Some(masked) = b.value().and_then(|mask| self.masked(a, &mask)) {
            return masked;
        }
        let x = self.value(a, false);
        let y = self.value(b, false);
        self.problem.common_bits(&x, &y)
    }

    /// Adds the bits from each position up where the mask's ones start, and subtracts those from
    /// where they end.
    fn masked(&mut self, term: Term, mask: &Bits) -> Option<Number> {
        let changes = mask.xor(&mask.shift_left(1));
        let edges: Vec<u32> = (0..mask.width()).filter(|bit| changes.bit(*bit)).collect();
        if edges.len() > MAX_MASK_EDGES {
            return None;
        }
        let whole = self.value(term, self.survey.is_signed(term));
        let mut result = Number::constant(Int::ZERO);
        for edge in edges {
            let weight = Int::power_of_two(edge);
            let upper = self.problem.floor(&whole, &weight, VariableKind::Plain);
            let factor = if mask.bit(edge) { weight } else { -&weight };
            result = self.problem.add(&result, &factor, &upper);
        }
        if mask.is_negative() {
            return Some(result);
        }
        Some(result.within(Range { low: Int::ZERO, high: Int::from_bits(mask) }))
    }

    /// Nested choices between the same two terms, as nested branches leave them, are one choice.
    fn flatten(&mut self, condition: Term, mut a: Term, mut b: Term) -> (Literal, Term, Term) {
        let mut takes_a = self.literal(condition);
        loop {
            match (a.node(), b.node()) {
                (Node::Ite(inner, then, otherwise), _) if then == b || otherwise == b => {
                    let inner = self.literal(inner);
                    let (stays, rest) = if then == b { (!inner, otherwise) } else { (inner, then) };
                    (takes_a, a) = (self.problem.all([takes_a, stays]), rest);
                }
                (_, Node::Ite(_, then, otherwise)) if then == a || otherwise == a => {
                    (takes_a, a, b) = (!takes_a, b, a);
                }
                _ => return (takes_a, a, b),
            }
        }
    }

    /// Where the two cases differ by little, only the difference is chosen. Then a sequence of
    /// such choices has bounds that need no case split.
    fn choice(&mut self, term: Term, condition: Term, then: Term, otherwise: Term) -> Number {
        let (condition, then, otherwise) = self.flatten(condition, then, otherwise);
        let a = self.residue(then);
        let b = self.residue(otherwise);
        let step = self.problem.subtract(&a, &b);
        let zero = Number::constant(Int::ZERO);
        let hull = a.range.clone().hull(b.range.clone());
        if &step.range.magnitude() * &Int::Small(4) < hull.span() {
            // Starting from the shorter or older case keeps the sum short.
            let (base, step) = if (a.sum.terms.len(), then) < (b.sum.terms.len(), otherwise) {
                (a, self.problem.choose(!condition, &step.times(&Int::MINUS_ONE), &zero))
            } else {
                (b, self.problem.choose(condition, &step, &zero))
            };
            return self.problem.add(&base, &Int::ONE, &step).within(hull);
        }
        let [a, b] = [then, otherwise].map(|case| self.value(case, self.survey.is_signed(term)));
        self.problem.choose(condition, &a, &b)
    }
}
