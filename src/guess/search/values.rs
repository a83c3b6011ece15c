//! Values that are worth trying.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::bits::Bits;
use crate::execute::scalar::Width;
use crate::float;
use crate::program::{Expr, FloatFormat, Operand, Program, Statement, Terminator};

/// A way to draw values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spread {
    /// From 0 to this.
    UpTo(u32),
    /// No further from 0 than this.
    Around(u32),
    /// The program's constants and their neighbours.
    Constants,
    /// Where arithmetic wraps.
    Boundaries,
    /// Any number of random bits.
    Magnitudes,
    Uniform,
}

impl Spread {
    pub const ALL: [Self; 14] = {
        use Spread::*;
        [
            UpTo(1),
            UpTo(3),
            UpTo(10),
            UpTo(10),
            UpTo(40),
            UpTo(255),
            Around(2),
            Around(12),
            Around(150),
            Constants,
            Constants,
            Boundaries,
            Magnitudes,
            Uniform,
        ]
    };

    /// Those whose sums and products are unlikely to wrap.
    pub const MODEST: [Self; 10] = {
        use Spread::*;
        [
            UpTo(3),
            UpTo(10),
            UpTo(10),
            UpTo(40),
            UpTo(40),
            UpTo(255),
            UpTo(3000),
            Around(12),
            Around(150),
            Constants,
        ]
    };
}

/// The constants of a program.
pub struct Dictionary {
    integers: Vec<i64>,
    reals: Vec<f64>,
    /// The bytes that runs have been seen to look for.
    letters: Vec<u8>,
}

impl Dictionary {
    pub fn new(program: &Program) -> Self {
        let mut integers = FxHashSet::from_iter([0]);
        let mut reals = FxHashSet::from_iter([0f64.to_bits(), 1f64.to_bits()]);
        let integer = |bits: &Bits| bits.to_i128().and_then(|it| i64::try_from(it).ok());
        let constant = |operand: &Operand| match operand {
            Operand::Int(bits) => integer(bits),
            _ => None,
        };
        for block in program.functions.iter().flat_map(|function| &function.blocks) {
            for instruction in &block.instructions {
                let constants = instruction.statement.operands().into_iter().filter_map(constant);
                match instruction.statement {
                    Statement::Assign(_, Expr::Float(_, format, _)) if format.bits() <= 64 => {
                        reals.extend(
                            constants.map(|it| float::decode(format, (it as u64).into()).to_bits()),
                        );
                    }
                    Statement::Assign(_, Expr::Offset(..) | Expr::Accessible { .. }) => {}
                    _ => integers.extend(constants),
                }
            }
            if let Terminator::Switch { cases, .. } = &block.terminator {
                integers.extend(cases.iter().filter_map(|(case, _)| integer(case)));
            }
        }
        let mut integers: Vec<_> = integers.into_iter().collect();
        integers.sort_unstable();
        Self {
            integers,
            reals: reals.into_iter().map(f64::from_bits).collect(),
            letters: Vec::new(),
        }
    }

    pub fn learn_letter(&mut self, letter: u8) {
        if !self.letters.contains(&letter) {
            self.letters.push(letter);
        }
    }

    pub fn letter(&self, random: &mut Rng) -> Option<u64> {
        random.choice(&self.letters).map(|letter| (*letter).into())
    }

    /// In ascending order.
    pub fn integers(&self) -> &[i64] {
        &self.integers
    }

    pub fn integer(&self, spread: Spread, width: Width, random: &mut Rng) -> u64 {
        let nudge = pick(&[0, 0, 0, 1, -1, 1, -1, 2, -2], random);
        width.wrap(match spread {
            Spread::UpTo(most) => random.u32(..=most).into(),
            Spread::Around(most) => random.i64(-i64::from(most)..=most.into()) as u64,
            Spread::Constants => {
                let [a, b] = [(); 2].map(|()| pick(&self.integers, random));
                let mixes = [a, a, a, a, a, a.wrapping_neg(), a.wrapping_sub(b), a.wrapping_add(b)];
                pick(&mixes, random).wrapping_add(nudge) as u64
            }
            Spread::Boundaries => {
                let powers =
                    [0, width.sign_bit(), width.sign_bit(), 1 << random.u32(..width.bits())];
                pick(&powers, random).wrapping_add_signed(nudge)
            }
            Spread::Magnitudes => {
                let magnitude = width.wrap(random.u64(..)) >> random.u32(..width.bits());
                if random.u8(..4) == 0 { magnitude.wrapping_neg() } else { magnitude }
            }
            Spread::Uniform => random.u64(..),
        })
    }

    /// For a format of at most 64 bits.
    pub fn real(&self, spread: Spread, format: FloatFormat, random: &mut Rng) -> u64 {
        let width = Width::new(format.bits());
        let encode = |number| float::encode(format, number) as u64;
        let number = match spread {
            Spread::UpTo(most) if random.bool() => random.u32(..=most).into(),
            Spread::UpTo(most) => random.f64() * f64::from(most),
            Spread::Around(most) => (2.0 * random.f64() - 1.0) * f64::from(most),
            Spread::Constants => {
                let [a, b] = [(); 2].map(|()| pick(&self.reals, random));
                let number = pick(&[a, a, -a, a + (b - a) * random.f64()], random);
                let nudge = pick(&[0, 0, 1, -1], random);
                return width.wrap(encode(number).wrapping_add_signed(nudge));
            }
            Spread::Boundaries => {
                let infinity = encode(f64::INFINITY);
                let edge = pick(&[0, 1, infinity, infinity - 1, width.mask() >> 1], random);
                return edge | pick(&[0, width.sign_bit()], random);
            }
            Spread::Magnitudes => (2.0 * random.f64() - 1.0) * 2f64.powi(random.i32(-30..40)),
            Spread::Uniform => return width.wrap(random.u64(..)),
        };
        encode(number)
    }
}

/// One of the choices, of which there must be some.
pub fn pick<T: Copy>(choices: &[T], random: &mut Rng) -> T {
    choices[random.usize(..choices.len())]
}
