//! Random terms for property tests, each built twice: with the rewrites and without.

use fastrand::Rng;

use super::{BinaryOp, Model, Node, Table, Term};
use crate::bits::Bits;

const OPERATIONS: [BinaryOp; 19] = {
    use BinaryOp::*;
    [
        Add, Add, Add, Add, Sub, Sub, Mul, Mul, UDiv, URem, SDiv, SRem, And, And, Or, Xor, Shl,
        LShr, AShr,
    ]
};

#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub rewritten: Term,
    pub plain: Term,
}

pub struct Generator {
    pub rng: Rng,
    symbols: Vec<Term>,
    tables: Vec<Table>,
    /// Rewrites look for repeated operands, so earlier terms are used again.
    made: Vec<Pair>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), symbols: vec![], tables: vec![], made: vec![] }
    }

    /// Often a value at which operations change their behaviour.
    pub fn bits(&mut self, width: u32) -> Bits {
        match self.rng.u8(..8) {
            0 => Bits::signed_min(width),
            1 => Bits::signed_max(width),
            2 => Bits::new(width, 1).shift_left(self.rng.u32(..width)),
            3..6 => Bits::from_i128(width, self.rng.i128(-2..5)),
            _ => Bits::from_i128(width, self.rng.i128(..)),
        }
    }

    /// Values for the symbols made so far.
    pub fn model(&mut self) -> Model {
        let symbols = self.symbols.clone().into_iter();
        Model::new(symbols.map(|symbol| (symbol, self.bits(symbol.width()))), [])
    }

    pub fn term(&mut self, width: u32, depth: u32) -> Pair {
        let earlier: Vec<_> = self.made.iter().filter(|p| p.plain.width() == width).collect();
        if self.rng.u8(..4) == 0
            && let Some(pair) = self.rng.choice(earlier)
        {
            return *pair;
        }
        let pair = if depth == 0 || self.rng.u8(..6) == 0 {
            let leaf = self.leaf(width);
            Pair { rewritten: leaf, plain: leaf }
        } else {
            let first = self.made.len();
            let plain = Term::intern(self.node(width, depth - 1), width);
            let later = &self.made[first..];
            let earlier = &self.made[..first];
            let rewritten = plain.with_operands(|operand| {
                let mut made = later.iter().chain(earlier);
                made.find(|pair| pair.plain == operand).map_or(operand, |pair| pair.rewritten)
            });
            Pair { rewritten, plain }
        };
        self.made.push(pair);
        pair
    }

    fn leaf(&mut self, width: u32) -> Term {
        if self.rng.u8(..5) < 2 {
            return Term::constant(self.bits(width));
        }
        let symbols: Vec<_> = self.symbols.iter().filter(|s| s.width() == width).collect();
        if symbols.len() < 3 {
            self.symbols.push(Term::symbol(width, "x"));
            return self.symbols[self.symbols.len() - 1];
        }
        *symbols[self.rng.usize(..3)]
    }

    fn node(&mut self, width: u32, depth: u32) -> Node {
        let signed = self.rng.bool();
        let other = [1, 3, 4, 4][self.rng.usize(..4)];
        let cut = self.rng.u32(1..width.max(2));
        let op = OPERATIONS[self.rng.usize(..OPERATIONS.len())];
        let choice = self.rng.u8(..if width == 1 { 24 } else { 14 });
        let table = self.table(other, width);
        let mut term = |width| self.term(width, depth).plain;
        match choice {
            0 => Node::Not(term(width)),
            1 | 2 => Node::Ite(term(1), term(width), term(width)),
            3 => Node::Extract { value: term(width + other), low: cut % (other + 1) },
            4 if width > 1 => Node::Concat { high: term(cut), low: term(width - cut) },
            5 | 6 if width > 1 => Node::Extend { value: term(cut), signed },
            7 if signed => Node::Read(table, term(other)),
            14..18 => Node::Equal(term(other), term(other)),
            18..22 => Node::Less { signed, left: term(other), right: term(other) },
            22.. => {
                let op = [BinaryOp::Add, BinaryOp::Sub, BinaryOp::Mul][op as usize % 3];
                Node::Overflows { op, signed, left: term(other), right: term(other) }
            }
            _ => Node::Binary(op, term(width), term(width)),
        }
    }

    fn table(&mut self, index_width: u32, width: u32) -> Table {
        let fits = |table: &&Table| (table.index_width(), table.width()) == (index_width, width);
        self.tables.iter().find(fits).copied().unwrap_or_else(|| {
            self.tables.push(Table::new(index_width, width, "m"));
            self.tables[self.tables.len() - 1]
        })
    }
}

#[test]
fn rewrites_keep_values() {
    for seed in 0..20_000 {
        let mut generator = Generator::new(seed);
        let width = [1, 1, 1, 4, 4, 8, 64, 130][seed as usize % 8];
        let Pair { rewritten, plain } = generator.term(width, 4);
        for _ in 0..6 {
            let model = generator.model();
            assert_eq!(model.value(rewritten), model.value(plain), "{plain:?} => {rewritten:?}");
        }
    }
}
