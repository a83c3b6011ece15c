//! Terms as gates in a SAT solver of their own. IC3 asks thousands of tiny questions about one formula,
//! and Boolector's work before each would cost more than the answer.
//!
//! An operation that has no small circuit gives arbitrary bits. That is harmless in a guess.

use cadical_sys::{CaDiCal, Status};
use rustc_hash::FxHashMap;

use crate::bits::Bits;
use crate::budget::Budget;
use crate::term::{BinaryOp, Node, Term, subterms};

/// A variable of the solver, or its negation.
pub type Wire = i32;

const TRUE: Wire = 1;
const FALSE: Wire = -TRUE;

/// The budget is looked at after so many conflicts.
const CONFLICTS_PER_LOOK: i32 = 500;
const SIMPLIFYING_ROUNDS: i32 = 2;
const OPTIONS: [(&str, i32); 8] = [
    // These pay only in a long search.
    ("lucky", 0),
    ("walk", 0),
    ("rephase", 0),
    ("stabilize", 0),
    // It would number variables of its own.
    ("factor", 0),
    // A question mostly starts as the one before did, so its assumptions stay propagated.
    ("ilb", 2),
    // Solutions then have small values, and so resemble each other.
    ("phase", 0),
    ("forcephase", 1),
];

pub struct Circuit {
    solver: CaDiCal,
    wires: Wire,
    /// The lowest bit first.
    words: FxHashMap<Term, Vec<Wire>>,
    choices: FxHashMap<[Wire; 3], Wire>,
}

impl Circuit {
    pub fn new() -> Self {
        let mut solver = CaDiCal::new();
        for (option, value) in OPTIONS {
            solver.set(option, value);
        }
        solver.clause1(TRUE);
        Self { solver, wires: TRUE, words: FxHashMap::default(), choices: FxHashMap::default() }
    }

    pub fn new_wire(&mut self) -> Wire {
        self.wires += 1;
        self.wires
    }

    pub fn add_clause(&mut self, wires: &[Wire]) {
        self.solver.clause6(wires);
    }

    /// Has an unknown that has no wires yet take only the values of a signed number of so many bits.
    pub fn narrow(&mut self, unknown: Term, bits: u32) {
        let word: Vec<Wire> = (0..bits.min(unknown.width())).map(|_| self.new_wire()).collect();
        self.words.insert(unknown, extended(&word, unknown.width() as usize, true));
    }

    /// The wire of a condition, or that of the lowest bit of a number.
    pub fn wire(&mut self, term: Term) -> Wire {
        for missing in subterms([term], |it| self.words.contains_key(&it)) {
            let word = self.build(missing);
            self.words.insert(missing, word);
        }
        self.words[&term].iter().for_each(|wire| self.solver.freeze(*wire));
        self.words[&term][0]
    }

    /// Eliminates what it can of the wires that [`Self::wire`] has not been asked for.
    pub fn simplify(&mut self) {
        self.solver.simplify(SIMPLIFYING_ROUNDS);
    }

    /// Whether all `assumed` can hold, and one of `clause` unless that is empty. `None` if time is up.
    pub fn solve(&mut self, assumed: &[Wire], clause: &[Wire], budget: Budget) -> Option<bool> {
        while !budget.spent() {
            assumed.iter().for_each(|wire| self.solver.assume(*wire));
            if !clause.is_empty() {
                clause.iter().chain(&[0]).for_each(|wire| self.solver.constrain(*wire));
            }
            self.solver.limit("conflicts", CONFLICTS_PER_LOOK);
            match self.solver.solve() {
                Status::SATISFIABLE => return Some(true),
                Status::UNSATISFIABLE => return Some(false),
                Status::UNKNOWN => {}
            }
        }
        None
    }

    /// Right after a solution was found.
    pub fn holds(&mut self, wire: Wire) -> bool {
        (self.solver.val(wire.abs()) > 0) == (wire > 0)
    }

    /// Right after a solution was found, of a term that had its wires before.
    pub fn value(&mut self, term: Term) -> Bits {
        let word = self.words[&term].clone();
        let digits = word.into_iter().rev().map(|wire| if self.holds(wire) { '1' } else { '0' });
        Bits::from_binary(&digits.collect::<String>())
    }

    /// Right after none was found: whether the refutation has used this assumption.
    pub fn was_needed(&mut self, wire: Wire) -> bool {
        self.solver.failed(wire)
    }

    fn build(&mut self, term: Term) -> Vec<Wire> {
        let width = term.width() as usize;
        let node = term.node();
        let operands: Vec<_> = node.operands().iter().map(|it| self.words[it].clone()).collect();
        let inverse = |word: &[Wire]| word.iter().map(|wire| -wire).collect::<Vec<_>>();
        match (node, &operands[..]) {
            _ if let Some(value) = term.value() => {
                (0..term.width()).map(|bit| if value.bit(bit) { TRUE } else { FALSE }).collect()
            }
            (Node::Not(_), [a]) => inverse(a),
            (Node::Binary(BinaryOp::And, ..), [a, b]) => self.bitwise(a, b, Self::and),
            (Node::Binary(BinaryOp::Or, ..), [a, b]) => self.bitwise(a, b, Self::or),
            (Node::Binary(BinaryOp::Xor, ..), [a, b]) => self.bitwise(a, b, Self::xor),
            (Node::Binary(BinaryOp::Add, ..), [a, b]) => self.sum(a, b, FALSE),
            (Node::Binary(BinaryOp::Sub, ..), [a, b]) => self.sum(a, &inverse(b), TRUE),
            (Node::Equal(..), [a, b]) => {
                let mut differences = self.bitwise(a, b, Self::xor);
                differences.dedup();
                vec![differences.into_iter().fold(TRUE, |same, bit| self.and(same, -bit))]
            }
            (Node::Less { signed, .. }, [a, b]) => vec![self.less(a, b, signed)],
            (Node::Overflows { op: op @ (BinaryOp::Add | BinaryOp::Sub), signed, .. }, [a, b]) => {
                vec![self.overflows(op, a, b, signed)]
            }
            (Node::Ite(..), [condition, a, b]) => {
                self.bitwise(a, b, |circuit, a, b| circuit.choose(condition[0], a, b))
            }
            (Node::Extract { low, .. }, [a]) => a[low as usize..][..width].to_vec(),
            (Node::Concat { high, low }, _) => [&self.words[&low][..], &self.words[&high]].concat(),
            (Node::Extend { signed, .. }, [a]) => extended(a, width, signed),
            _ => (0..width).map(|_| self.new_wire()).collect(),
        }
    }

    fn bitwise(
        &mut self,
        a: &[Wire],
        b: &[Wire],
        mut gate: impl FnMut(&mut Self, Wire, Wire) -> Wire,
    ) -> Vec<Wire> {
        a.iter().zip(b).map(|(a, b)| gate(self, *a, *b)).collect()
    }

    fn sum(&mut self, a: &[Wire], b: &[Wire], mut carry: Wire) -> Vec<Wire> {
        let mut below = None;
        self.bitwise(a, b, |circuit, a, b| {
            let differ = circuit.xor(a, b);
            let digit = circuit.xor(differ, carry);
            // The same bits again, as in a sign's extension, leave the carry as it is.
            if below.replace([a, b]) != Some([a, b]) {
                carry = circuit.choose(differ, carry, a);
            }
            digit
        })
    }

    fn overflows(&mut self, op: BinaryOp, a: &[Wire], b: &[Wire], signed: bool) -> Wire {
        let width = a.len();
        let [a, mut b] = [a, b].map(|word| extended(word, width + 1, signed));
        let mut carry = FALSE;
        if op == BinaryOp::Sub {
            b.iter_mut().chain([&mut carry]).for_each(|wire| *wire = -*wire);
        }
        let exact = self.sum(&a, &b, carry);
        self.xor(exact[width], if signed { exact[width - 1] } else { FALSE })
    }

    /// The highest bit that differs decides.
    fn less(&mut self, a: &[Wire], b: &[Wire], signed: bool) -> Wire {
        let mut pairs: Vec<[Wire; 2]> = a.iter().zip(b).map(|(a, b)| [*a, *b]).collect();
        pairs.dedup();
        if let Some(signs) = pairs.last_mut().filter(|_| signed) {
            signs.reverse();
        }
        pairs.into_iter().fold(FALSE, |lower, [a, b]| {
            let differ = self.xor(a, b);
            self.choose(differ, b, lower)
        })
    }

    fn and(&mut self, a: Wire, b: Wire) -> Wire {
        self.choose(a.min(b), a.max(b), FALSE)
    }

    fn or(&mut self, a: Wire, b: Wire) -> Wire {
        -self.and(-a, -b)
    }

    fn xor(&mut self, a: Wire, b: Wire) -> Wire {
        self.choose(a, -b, b)
    }

    /// The one kind of gate.
    fn choose(&mut self, condition: Wire, then: Wire, otherwise: Wire) -> Wire {
        let given = |wire: Wire, outcome: Wire| match wire {
            _ if wire == condition => outcome,
            _ if wire == -condition => -outcome,
            _ => wire,
        };
        match (condition, given(then, TRUE), given(otherwise, FALSE)) {
            (TRUE, ..) => then,
            (FALSE, ..) => otherwise,
            (_, TRUE, FALSE) => condition,
            (_, FALSE, TRUE) => -condition,
            (_, then, otherwise) if then == otherwise => then,
            (_, then, otherwise) => self.gate([condition, then, otherwise]),
        }
    }

    fn gate(&mut self, inputs: [Wire; 3]) -> Wire {
        if let Some(known) = self.choices.get(&inputs) {
            return *known;
        }
        let [condition, then, otherwise] = inputs;
        let output = self.new_wire();
        for sign in [1, -1] {
            self.solver.clause3(-condition, -sign * then, sign * output);
            self.solver.clause3(condition, -sign * otherwise, sign * output);
            if then != -otherwise {
                self.solver.clause3(-sign * then, -sign * otherwise, sign * output);
            }
        }
        self.choices.insert(inputs, output);
        output
    }
}

fn extended(word: &[Wire], width: usize, signed: bool) -> Vec<Wire> {
    let mut longer = word.to_vec();
    longer.resize(width, if signed { word[word.len() - 1] } else { FALSE });
    longer
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gates_compute_what_their_terms_do() {
        let [x, y] = ["x", "y"].map(|name| Term::symbol(8, name));
        let operations = |x: Term, y: Term| {
            let order = x.less(y, true).concat(x.less(y, false)).concat(x.equals(y));
            [x + y, x - y, (x & y) ^ (x | !y), order, x.less(y, true).ite(x, y).resize(12, true)]
        };
        for (a, b) in (-4..4).flat_map(|a| (-4..4).map(move |b| (a, b))) {
            let mut circuit = Circuit::new();
            circuit.narrow(x, 3);
            circuit.narrow(y, 3);
            let inputs = [x.equals(x.like(a)), y.equals(y.like(b))].map(|it| circuit.wire(it));
            let outputs = operations(x, y);
            outputs.iter().for_each(|output| _ = circuit.wire(*output));
            assert_eq!(circuit.solve(&inputs, &[], Budget::UNLIMITED), Some(true));
            let expected = operations(x.like(a), y.like(b)).map(Term::value);
            assert_eq!(outputs.map(|output| Some(circuit.value(output))), expected, "{a}, {b}");
        }
    }
}
