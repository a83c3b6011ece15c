//! A loop over constant data, such as a format or a pattern, is followed to its end and not havocked.
//!
//! Each round then knows its character, and so which way it goes and which argument it takes.
//!
//! # Why it is sound
//!
//! The rounds are encoded as they run, and are kept only if no run is left in the loop after them. The
//! abstraction notes an arrival at the start of each, so a fact about this loop is still checked at all
//! its heads, and may be assumed in an encoding that does havoc it.

use super::Role;
use super::loops::Unwinding;
use super::memory::ObjectKind;
use super::names::Turn;
use super::state::State;
use super::value::Value;
use super::walk::{Activation, Walk, Walked};
use crate::program::{Expr, GlobalKind, Instruction, Statement};

/// Few formats are longer, and a longer loop is better served by an invariant.
const MOST_ROUNDS: u32 = 64;
/// It is given up once its rounds have taken this many blocks.
const MOST_BLOCKS: u32 = 20_000;

impl<'p> Walk<'_, 'p> {
    /// Returns whether the loop has been followed to its end. If not, nothing has been recorded.
    pub fn specialise(
        &mut self,
        activation: &mut Activation<'p>,
        unwinding: &mut Unwinding,
        entry: &State,
    ) -> Walked<bool> {
        let cut = &unwinding.entry.cut;
        let is_wanted = self.case.inductive || self.case.free_rounds > 0;
        if !is_wanted || self.encoder.too_long.contains(cut) {
            return Ok(false);
        }
        let mark = self.mark();
        let last_block = self.blocks_walked.saturating_add(MOST_BLOCKS);
        let mut state = entry.clone();
        let mut places = Vec::new();
        for number in 0..MOST_ROUNDS {
            let place = self.constant_read(activation, unwinding, &state)?;
            let Some(place) =
                place.filter(|it| !places.contains(it) && self.blocks_walked < last_block)
            else {
                break;
            };
            places.push(place);
            self.visit(unwinding, &state, Role::Arrival);
            self.open(|| format!("round {}", number + 1));
            let next =
                self.round(activation, unwinding, Turn::Round(unwinding.id, number), state)?;
            self.close();
            let Some(next) = next else { return Ok(true) };
            state = next;
        }
        if !places.is_empty() {
            self.encoder.too_long.insert(unwinding.entry.cut.clone());
        }
        self.rewind(&mark);
        unwinding.exits.clear();
        Ok(false)
    }

    /// The known place in a constant that the loop's first block reads, if it does so before any call.
    fn constant_read(
        &mut self,
        activation: &mut Activation<'p>,
        unwinding: &Unwinding,
        state: &State,
    ) -> Walked<Option<Value>> {
        let function = activation.function;
        let header = &function.blocks[function.loops[unwinding.id.index()].header.index()];
        let loads = |it: &Instruction| matches!(it.statement, Statement::Assign(_, Expr::Load(_)));
        if !header.instructions.iter().any(loads) {
            return Ok(None);
        }
        let mut state = state.clone();
        let is_constant = |state: &State, pointer: Value| {
            let mut kinds = state.memory.targets(pointer).map(|(.., object)| object.kind);
            pointer.tag.is_constant()
                && pointer.bits.is_constant()
                && matches!(
                    kinds.next(),
                    Some(ObjectKind::Global { kind: GlobalKind::Constant, .. })
                )
        };
        self.discarding(|walk| {
            for instruction in &header.instructions {
                match &instruction.statement {
                    Statement::Assign(_, Expr::Load(pointer)) => {
                        let pointer = activation.value(&state, pointer);
                        if is_constant(&state, pointer) {
                            return Ok(Some(pointer));
                        }
                    }
                    Statement::Assign(..) | Statement::Store { .. } => {}
                    Statement::Check(..) | Statement::Assume(_) => continue,
                    _ => break,
                }
                if !walk.execute(activation, &mut state, &instruction.statement)? {
                    break;
                }
            }
            Ok(None)
        })
    }
}
