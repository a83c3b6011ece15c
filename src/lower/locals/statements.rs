//! The loops and `switch` statements of a function, and their bodies, found from the names that Clang
//! gives to their blocks.
//!
//! C makes each of these a block even without braces, and debug information does not. Clang writes
//! their code in order, so each is a range of positions among the instructions. A loop that has no
//! exit lacks its last block. It ends at the first label after its text, or else seems to reach further,
//! so no range is ever too short.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::lower::llvm::{BasicBlock, MetadataKind, Opcode, Value};

/// A statement whose last block is still to come.
struct Open {
    last_block: &'static str,
    start: usize,
    body: usize,
    /// The line and column where the text of a loop ends, once a jump back to its start has told.
    text_end: Option<(u32, u32)>,
}

pub fn ranges<'m>(
    function: Value<'m>,
    positions: &FxHashMap<Value<'m>, usize>,
) -> Vec<Range<usize>> {
    let mut ranges = Vec::new();
    let mut open = Vec::<Open>::new();
    for block in function.blocks() {
        let Some(start) = block.instructions().next().map(|it| positions[&it]) else { continue };
        let is_past =
            |it: &Open| it.text_end.zip(label_of(block)).is_some_and(|(end, at)| at > end);
        if let Some(index) = open.iter().position(is_past) {
            ranges.extend(open.drain(index..).flat_map(|it| [it.start..start, it.body..start]));
        }
        let begin = |last_block| Open { last_block, start, body: start, text_end: None };
        let follows_test =
            || block.as_value().users().any(|it| it.is(Opcode::LLVMBr) && it.condition().is_some());
        match role(block).as_str() {
            "while.cond" => open.push(begin("while.end")),
            "while.body" if !follows_test() => open.push(begin("while.end")),
            "do.body" => open.push(begin("do.end")),
            "for.cond" => open.push(begin("for.end")),
            "while.body" | "for.body" => open.last_mut().into_iter().for_each(|it| it.body = start),
            "do.cond" | "for.inc" => ranges.extend(open.last().map(|it| it.body..start)),
            name => {
                if let Some(index) = open.iter().rposition(|it| it.last_block == name) {
                    ranges.extend(
                        open.drain(index..).flat_map(|it| [it.start..start, it.body..start]),
                    );
                }
            }
        }
        let last = block.terminator();
        if is_switch_statement(last) {
            let start = positions[&start_of_operand(last)];
            let body = positions[&last] + 1;
            open.push(Open { last_block: "sw.epilog", start, body, text_end: None });
        } else if let Some(end) = end_of_loop(last) {
            let heads: Vec<_> =
                last.successors().filter_map(|to| to.instructions().next()).collect();
            let is_repeated = |it: &&mut Open| heads.iter().any(|head| positions[head] == it.start);
            open.iter_mut().filter(is_repeated).for_each(|it| it.text_end = Some(end));
        }
    }
    ranges.extend(open.iter().map(|it| it.body..positions.len()));
    ranges
}

/// Where the text of a loop ends, if this is a jump back to its start.
fn end_of_loop(jump: Value) -> Option<(u32, u32)> {
    let nodes = jump.attachment("llvm.loop")?.operands().into_iter().flatten();
    let end = nodes.filter(|node| node.kind() == MetadataKind::Location).nth(1)?;
    end.inlined_at().is_none().then(|| end.line_and_column())
}

/// The line and column of the function's own label that starts the block.
fn label_of(block: BasicBlock) -> Option<(u32, u32)> {
    let label = block.instructions().next()?.labels().find(|it| it.inlined_at().is_none())?;
    Some(label.line_and_column())
}

/// A block's name without the number that keeps it apart. That of an inlined one ends in `.i`, and
/// so has no role.
fn role(block: BasicBlock) -> String {
    block.as_value().name().trim_end_matches(|it: char| it.is_ascii_digit()).to_owned()
}

fn is_switch_statement(instruction: Value) -> bool {
    let is_own = |to| matches!(role(to).as_str(), "sw.bb" | "sw.default" | "sw.epilog");
    instruction.is(Opcode::LLVMSwitch)
        && !instruction.operand(0).name().starts_with("cleanup.dest")
        && instruction.successors().any(is_own)
}

/// The first of the instructions before a `switch` that come after its keyword in the source.
fn start_of_operand(switch: Value) -> Value {
    let follows_keyword = |instruction: &Value| {
        instruction.location().zip(switch.location()).is_some_and(|(at, keyword)| {
            at.scope() == keyword.scope() && at.line_and_column() > keyword.line_and_column()
        })
    };
    let earlier = std::iter::successors(switch.previous(), |it| it.previous());
    earlier.take_while(follows_keyword).last().unwrap_or(switch)
}
