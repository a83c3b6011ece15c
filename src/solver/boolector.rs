//! Terms to Boolector, which turns them into circuits for CaDiCaL.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::rc::Rc;

use boolector::option::{BtorOption, ModelGen};
use boolector::{Array, BV, Btor, SolverResult};
// Linked for Boolector's sake.
use cadical_sys as _;
use rustc_hash::FxHashMap;

use super::Answer;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::term::{BinaryOp, Model, Node, Table, Term, subterms};

type Circuit = BV<Rc<Btor>>;

pub struct Boolector {
    circuits: FxHashMap<Term, Circuit>,
    arrays: FxHashMap<Table, Array<Rc<Btor>>>,
    instance: Rc<Btor>,
}

impl Boolector {
    pub fn new() -> Self {
        let instance = Rc::new(Btor::new());
        instance.set_opt(BtorOption::Incremental(true));
        instance.set_opt(BtorOption::ModelGen(ModelGen::Asserted));
        Self { circuits: FxHashMap::default(), arrays: FxHashMap::default(), instance }
    }

    pub fn check(&mut self, conditions: &[Term], budget: Budget) -> Answer {
        let missing =
            subterms(conditions.iter().copied(), |term| self.circuits.contains_key(&term));
        for (count, term) in missing.into_iter().enumerate() {
            if count % 256 == 0 && budget.spent() {
                return Answer::Unknown;
            }
            let circuit = self.translate(term);
            self.circuits.insert(term, circuit);
        }
        for condition in conditions {
            self.circuits[condition].assume();
        }
        SEARCH_BUDGET.set(budget);
        match self.instance.sat() {
            SolverResult::Unsat => Answer::Unsat,
            SolverResult::Sat => Answer::Sat(self.model(conditions)),
            SolverResult::Unknown => Answer::Unknown,
        }
    }

    fn model(&self, conditions: &[Term]) -> Model {
        let value = |term| Bits::from_binary(self.circuits[&term].get_a_solution().as_01x_str());
        let mut symbols = Vec::new();
        let mut entries = Vec::new();
        for term in subterms(conditions.iter().copied(), |_| false) {
            match term.node() {
                Node::Symbol => symbols.push((term, value(term))),
                Node::Read(table, index) => entries.push((table, value(index), value(term))),
                _ => {}
            }
        }
        Model::new(symbols, entries)
    }

    /// The operands are translated already.
    fn translate(&mut self, term: Term) -> Circuit {
        let instance = self.instance.clone();
        let width = term.width();
        let of = |operand| &self.circuits[&operand];
        match term.node() {
            Node::Constant | Node::Symbol => match term.value() {
                Some(value) => BV::from_binary_str(instance, &value.to_binary()),
                None => BV::new(instance, width, None),
            },
            Node::Read(table, index) if let Some(entries) = table.entries() => {
                lookup(&instance, &entries, of(index))
            }
            Node::Read(table, index) => {
                let new = || Array::new(instance, table.index_width(), width, None);
                self.arrays.entry(table).or_insert_with(new).read(of(index))
            }
            Node::Not(a) => of(a).not(),
            Node::Binary(op, a, b) => binary(op, of(a), of(b)),
            Node::Equal(a, b) => of(a)._eq(of(b)),
            Node::Less { signed: true, left, right } => of(left).slt(of(right)),
            Node::Less { signed: false, left, right } => of(left).ult(of(right)),
            Node::Overflows { op, signed, left, right } => {
                overflows(op, signed, of(left), of(right))
            }
            Node::Ite(condition, a, b) => of(condition).cond_bv(of(a), of(b)),
            Node::Extract { value, low } => of(value).slice(low + width - 1, low),
            Node::Concat { high, low } => of(high).concat(of(low)),
            Node::Extend { value, signed: true } => of(value).sext(width - value.width()),
            Node::Extend { value, signed: false } => of(value).uext(width - value.width()),
        }
    }
}

/// A tree of choices by the bits of the index.
fn lookup(instance: &Rc<Btor>, entries: &[Term], index: &Circuit) -> Circuit {
    if let Some(value) = entries[0].value().filter(|_| entries.iter().all(|it| *it == entries[0])) {
        return BV::from_binary_str(instance.clone(), &value.to_binary());
    }
    let (low, high) = entries.split_at(entries.len() / 2);
    let bit = low.len().ilog2();
    index.slice(bit, bit).cond_bv(&lookup(instance, high, index), &lookup(instance, low, index))
}

fn binary(op: BinaryOp, a: &Circuit, b: &Circuit) -> Circuit {
    match op {
        BinaryOp::Add => a.add(b),
        BinaryOp::Sub => a.sub(b),
        BinaryOp::Mul => a.mul(b),
        BinaryOp::UDiv => a.udiv(b),
        BinaryOp::URem => a.urem(b),
        BinaryOp::SDiv => a.sdiv(b),
        BinaryOp::SRem => a.srem(b),
        BinaryOp::And => a.and(b),
        BinaryOp::Or => a.or(b),
        BinaryOp::Xor => a.xor(b),
        BinaryOp::Shl => a.sll(b),
        BinaryOp::LShr => a.srl(b),
        BinaryOp::AShr => a.sra(b),
    }
}

fn overflows(op: BinaryOp, signed: bool, a: &Circuit, b: &Circuit) -> Circuit {
    match (op, signed) {
        (BinaryOp::Add, true) => a.saddo(b),
        (BinaryOp::Add, false) => a.uaddo(b),
        (BinaryOp::Sub, true) => a.ssubo(b),
        (BinaryOp::Sub, false) => a.usubo(b),
        (_, true) => a.smulo(b),
        (_, false) => a.umulo(b),
    }
}

thread_local! {
    static SEARCH_BUDGET: Cell<Budget> = const { Cell::new(Budget::UNLIMITED) };
}

type Terminate = extern "C" fn(*mut c_void) -> c_int;

unsafe extern "C" {
    fn ccadical_set_terminate(solver: *mut c_void, state: *mut c_void, terminate: Terminate);
}

/// Boolector is built to call this in place of `ccadical_set_terminate`. Its own way to stop a
/// search is final; after ours it goes on with all that it has learnt.
#[unsafe(no_mangle)]
unsafe extern "C" fn llkind_adopt_sat_solver(solver: *mut c_void, _: *mut c_void, _: *mut c_void) {
    extern "C" fn should_stop(_: *mut c_void) -> c_int {
        SEARCH_BUDGET.get().spent().into()
    }
    // SAFETY: Boolector passes its live solver, and the callback needs no state.
    unsafe { ccadical_set_terminate(solver, std::ptr::null_mut(), should_stop) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::testing::{Generator, Pair};

    #[test]
    fn every_rewrite_is_an_identity() {
        for seed in 0..1500 {
            let Pair { rewritten, plain } = Generator::new(seed).term([1, 4][seed as usize % 2], 4);
            let mut solver = Boolector::new();
            for term in subterms([plain, rewritten], |_| false) {
                let circuit = solver.translate(term);
                solver.circuits.insert(term, circuit);
            }
            solver.circuits[&plain]._ne(&solver.circuits[&rewritten]).assume();
            assert_eq!(solver.instance.sat(), SolverResult::Unsat, "{plain:?} => {rewritten:?}");
        }
    }

    #[test]
    fn models_satisfy_their_conditions() {
        let mut satisfiable = 0;
        for seed in 0..1000 {
            let mut generator = Generator::new(seed);
            let width = [1, 4, 13, 32][seed as usize % 4];
            let term = generator.term(width, 3).plain;
            let result = Term::symbol(width, "result");
            let conditions = [term.equals(result), generator.term(1, 3).plain];
            if let Answer::Sat(model) = Boolector::new().check(&conditions, Budget::UNLIMITED) {
                assert!(conditions.iter().all(|c| model.holds(*c)), "{conditions:?}");
                satisfiable += 1;
            }
        }
        assert!(satisfiable > 500);
    }

    #[test]
    fn a_stopped_search_can_be_followed_by_another() {
        let [x, y] = ["x", "y"].map(|name| Term::symbol(32, name));
        let hard = !((x | y) * (x & y) + (x & !y) * (!x & y)).equals(x * y);
        let mut solver = Boolector::new();
        assert!(matches!(solver.check(&[hard], Budget::millis(20)), Answer::Unknown));
        let cycle = [x.less(y, false), y.less(x, false)];
        assert!(matches!(solver.check(&cycle, Budget::UNLIMITED), Answer::Unsat));
    }
}
