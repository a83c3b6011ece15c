use fastrand::Rng;
use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::bits::Bits;
use crate::program::*;

const WIDTH: u32 = 2;
const NAMED: u32 = 2;
const VARIABLES: u32 = 5;
const EVENTS: usize = 40;

fn number(value: u32) -> Bits {
    Bits::new(WIDTH, value.into())
}

fn draft(blocks: Vec<(Vec<Statement>, Terminator)>) -> Draft {
    let place = PlaceId(0);
    let variable = |index| {
        let source =
            SourceVariable { name: format!("v{index}"), ty: None, in_memory: false, scope: None };
        Variable { ty: Type::Int(WIDTH), source: (index < NAMED).then_some(source) }
    };
    let blocks = blocks.into_iter().map(|(statements, terminator)| {
        let instructions = statements.into_iter().map(|statement| Instruction { statement, place });
        Block { instructions: instructions.collect(), terminator, place }
    });
    Draft {
        name: "f".into(),
        place,
        parameters: (0..VARIABLES).map(VarId).collect(),
        results: vec![Type::Int(WIDTH)],
        variables: (0..VARIABLES).map(variable).collect(),
        blocks: blocks.collect(),
        hidden: false,
    }
}

fn inputs() -> Vec<Input> {
    vec![Input { kind: InputKind::Nondet, name: "input".into(), ty: None, place: PlaceId(0) }]
}

fn random_draft(rng: &mut Rng) -> Draft {
    let count = rng.u32(1..12);
    let var = |rng: &mut Rng| VarId(rng.u32(..VARIABLES));
    let operand = |rng: &mut Rng| match rng.u32(..10) {
        constant @ 0..3 => Operand::Int(number(constant)),
        _ => Operand::Var(var(rng)),
    };
    let statement = |rng: &mut Rng| match rng.u32(..8) {
        0 => Statement::Assign(var(rng), Expr::Arbitrary(InputId(0))),
        1 => Statement::Assign(var(rng), Expr::Binary(BinaryOp::Add, operand(rng), operand(rng))),
        2 | 3 => Statement::Release(operand(rng)),
        _ => Statement::Assign(var(rng), Expr::Copy(operand(rng))),
    };
    let block = |rng: &mut Rng| {
        let [then, otherwise, default] = [(); 3].map(|()| BlockId(rng.u32(..count)));
        let cases = vec![(number(0), then), (number(1), otherwise)];
        let terminator = match rng.u32(..10) {
            0 => Terminator::Return(vec![operand(rng)]),
            1..5 => Terminator::Jump(then),
            5..8 => Terminator::Branch { condition: operand(rng), then, otherwise },
            _ => Terminator::Switch { value: operand(rng), cases, default },
        };
        ((0..rng.u32(..4)).map(|_| statement(rng)).collect(), terminator)
    };
    draft((0..count).map(|_| block(rng)).collect())
}

/// The first things that can be observed of a run. Panics on a read of an unassigned variable.
fn observe(
    blocks: &[Block],
    variables: &[Variable],
    parameters: &[VarId],
    seed: u64,
) -> Vec<String> {
    let mut rng = Rng::with_seed(seed);
    let mut values = vec![None; variables.len()];
    parameters.iter().for_each(|var| values[var.index()] = Some(number(rng.u32(..4))));
    let read = |operand: &Operand, values: &[Option<Bits>]| match operand {
        Operand::Int(bits) => bits.clone(),
        _ => values[operand.var().unwrap().index()].clone().unwrap(),
    };
    let mut events = Vec::new();
    let mut at = BlockId(0);
    for _ in 0..EVENTS * 200 {
        let block = &blocks[at.index()];
        for statement in block.instructions.iter().map(|each| &each.statement) {
            let operands: Vec<_> =
                statement.operands().iter().map(|each| read(each, &values)).collect();
            let Statement::Assign(to, expr) = statement else {
                events.push(format!("release {operands:?}"));
                continue;
            };
            let value = operands.into_iter().reduce(|a, b| a.add(&b));
            let value = value.unwrap_or_else(|| number(rng.u32(..4)));
            events.extend(matches!(expr, Expr::Arbitrary(_)).then(|| "input".to_string()));
            let source = variables[to.index()].source.as_ref();
            events.extend(source.map(|source| format!("{} = {value}", source.name)));
            values[to.index()] = Some(value);
        }
        let value = block.terminator.operands().first().map(|each| read(each, &values));
        at = match &block.terminator {
            _ if events.len() >= EVENTS => break,
            Terminator::Jump(to) => *to,
            Terminator::Branch { otherwise, .. } if value.as_ref().unwrap().is_zero() => *otherwise,
            Terminator::Branch { then, .. } => *then,
            Terminator::Switch { cases, default, .. } => cases
                .iter()
                .find(|case| Some(&case.0) == value.as_ref())
                .map_or(*default, |case| case.1),
            Terminator::Return(_) | Terminator::Stop => {
                events.push(format!("return {value:?}"));
                break;
            }
        };
    }
    events.truncate(EVENTS);
    events
}

/// The loops are exactly the natural loops that dominators define.
fn assert_natural(function: &Function) {
    let edges = (0..)
        .zip(&function.blocks)
        .flat_map(|(from, block)| block.terminator.successors().map(move |to| (from, to.0)));
    let mut graph = DiGraph::<(), ()>::from_edges(edges.clone());
    graph.add_node(());
    let dominators = simple_fast(&graph, NodeIndex::new(0));
    let dominates =
        |a: u32, b: u32| dominators.dominators(b.into()).unwrap().any(|node| node == a.into());
    for (from, to) in edges {
        let headed = function.loop_headed_by(BlockId(to)).map(|id| &function.loops[id.index()]);
        assert_eq!(dominates(to, from), to <= from);
        assert_eq!(to <= from, headed.is_some_and(|natural| natural.contains(BlockId(from))));
    }
    for natural in &function.loops {
        for block in natural.header.0..natural.end.0 {
            assert!(dominates(natural.header.0, block));
            assert!(petgraph::algo::has_path_connecting(
                &graph,
                block.into(),
                natural.header.0.into(),
                None
            ));
        }
    }
}

#[test]
fn random_graphs_keep_their_runs_and_become_natural() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..3000 {
        let before = random_draft(&mut rng);
        let after = shape(vec![before.clone()], &inputs()).remove(0);
        assert_natural(&after);
        assert!(after.live[0].ones().all(|var| after.parameters.contains(&VarId(var as u32))));
        for seed in 0..3 {
            assert_eq!(
                observe(&before.blocks, &before.variables, &before.parameters, seed),
                observe(&after.blocks, &after.variables, &after.parameters, seed),
                "{before:#?}\n{after:#?}"
            );
        }
    }
}

fn branch(on: u32, then: u32, otherwise: u32) -> Terminator {
    let condition = Operand::Var(VarId(on));
    Terminator::Branch { condition, then: BlockId(then), otherwise: BlockId(otherwise) }
}

fn set(var: u32, value: Operand) -> Vec<Statement> {
    vec![Statement::Assign(VarId(var), Expr::Copy(value))]
}

#[test]
fn a_conjunction_needs_no_flag() {
    let finish = |value| (vec![], Terminator::Return(vec![Operand::Int(number(value))]));
    let function = shape(
        vec![draft(vec![
            (vec![], branch(0, 1, 2)),
            (set(4, Operand::Var(VarId(1))), Terminator::Jump(BlockId(3))),
            (set(4, Operand::Int(number(0))), Terminator::Jump(BlockId(3))),
            (vec![], branch(4, 4, 5)),
            finish(1),
            finish(0),
        ])],
        &[],
    )
    .remove(0);
    assert_eq!(function.blocks.len(), 4);
    assert!(function.blocks.iter().all(|block| block.instructions.is_empty()));
}

#[test]
fn a_huge_irreducible_function_grows_by_a_constant_factor() {
    const BLOCKS: u32 = 50_000;
    let step = |index: u32| {
        let skip = if index == 0 { BLOCKS / 2 } else { BLOCKS };
        (set(1, Operand::Var(VarId(0))), branch(0, index % (BLOCKS - 1) + 1, skip))
    };
    let blocks = (0..BLOCKS).map(step).chain([(vec![], Terminator::Stop)]);
    let function = shape(vec![draft(blocks.collect())], &[]).remove(0);
    assert_eq!(function.loops.len(), 1);
    assert!(function.blocks.len() < BLOCKS as usize + 10);
}

#[test]
fn only_functions_on_a_cycle_of_calls_are_recursive() {
    let calling = |callee| {
        let site = CallId(callee);
        let callee = FunctionId(callee);
        let call = Statement::Call { site, callee, arguments: vec![], results: vec![] };
        draft(vec![(vec![call], Terminator::Stop)])
    };
    let functions = shape([1, 2, 1, 3].map(calling).into(), &[]);
    let recursive: Vec<_> = functions.iter().map(|function| function.recursive).collect();
    assert_eq!(recursive, [false, true, true, true]);
}

fn shape(drafts: Vec<Draft>, inputs: &[Input]) -> Vec<Function> {
    let mut functions: Vec<_> = drafts.into_iter().map(|draft| draft.shape(inputs)).collect();
    mark_recursive(&mut functions);
    functions
}
