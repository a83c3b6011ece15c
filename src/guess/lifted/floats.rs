//! Guesses that a float stays within the bounds that the program compares floats with.

use std::collections::BTreeSet;

use super::Site;
use crate::float;
use crate::kernel::invariants::fact::{Candidate, Fact};
use crate::program::{Expr, FloatFormat, FloatOp, Operand, Program, SourceType, Statement};

/// At most this many bounds are tried on each side, as each costs a hard question.
const BOUNDS: usize = 6;

pub fn propose(program: &Program, sites: &[Site]) -> Vec<Candidate> {
    let magnitudes = magnitudes(program);
    let mut candidates = Vec::new();
    for site in sites {
        for slot in &site.lifter.slots {
            let Some(SourceType::Float(format @ (FloatFormat::Single | FloatFormat::Double))) =
                slot.source_type(&site.head.cut.path, program)
            else {
                continue;
            };
            let bounds = magnitudes.iter().rev().take(BOUNDS).map(|bits| f64::from_bits(*bits));
            let facts = bounds.flat_map(|bound| [bound, -bound]).flat_map(|bound| {
                let bound = float::encode(format, bound) as u64;
                [true, false].map(|upper| Fact::FloatBound { slot: slot.clone(), bound, upper })
            });
            candidates.extend(site.candidates(facts.filter(|fact| site.is_about_change(fact))));
        }
    }
    candidates
}

/// As the bits of doubles, which are in the order of their values.
fn magnitudes(program: &Program) -> BTreeSet<u64> {
    let blocks = program
        .functions
        .iter()
        .filter(|function| !function.hidden)
        .flat_map(|function| &function.blocks);
    let mut magnitudes = BTreeSet::new();
    for instruction in blocks.flat_map(|block| &block.instructions) {
        if let Statement::Assign(
            _,
            Expr::Float(FloatOp::Less | FloatOp::LessOrEqual, format, operands),
        ) = &instruction.statement
        {
            let constants = operands.iter().filter_map(|operand| match operand {
                Operand::Int(bits) => bits.to_u128(),
                _ => None,
            });
            magnitudes.extend(constants.map(|bits| float::decode(*format, bits).abs().to_bits()));
        }
    }
    magnitudes
}
