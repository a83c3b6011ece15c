//! Guesses whether each variable's bits are meant as a signed or an unsigned number.

use crate::program::{
    BinaryOp, Comparison, Expr, Function, Operand, SourceType, Statement, Type, VarId,
};

/// Goes by the declared type, then by the operations on the variable, then by its neighbours.
pub fn guess(function: &Function) -> Vec<bool> {
    let mut signs: Vec<Option<bool>> =
        (0..function.variables.len() as u32).map(|var| declared(function, VarId(var))).collect();
    let instructions = function.blocks.iter().flat_map(|block| &block.instructions);
    let groups: Vec<_> = instructions.filter_map(|each| alike(&each.statement)).collect();
    for (vars, sign) in &groups {
        vars.iter().for_each(|var| signs[var.index()] = signs[var.index()].or(*sign));
    }
    for (vars, _) in groups.iter().chain(groups.iter().rev()) {
        let sign = vars.iter().find_map(|var| signs[var.index()]);
        vars.iter().for_each(|var| signs[var.index()] = signs[var.index()].or(sign));
    }
    signs.into_iter().map(|sign| sign.unwrap_or(true)).collect()
}

fn declared(function: &Function, var: VarId) -> Option<bool> {
    match (
        function.variables[var.index()].ty,
        function.source_of(var).and_then(|source| source.ty.as_ref()),
    ) {
        (Type::Pointer, _) => Some(true),
        (Type::Int(1), _) | (_, Some(SourceType::Bool)) => Some(false),
        (_, Some(SourceType::Int { signed, .. })) => Some(*signed),
        _ => None,
    }
}

/// The variables that a statement treats alike, and as what if it tells.
fn alike(statement: &Statement) -> Option<(Vec<VarId>, Option<bool>)> {
    let Statement::Assign(to, expr) = statement else { return None };
    let (includes_result, sign) = match expr {
        Expr::Compare(Comparison::Eq | Comparison::Ne, ..) => (false, None),
        Expr::Compare(op, ..) => (false, Some(matches!(op, Comparison::Slt | Comparison::Sle))),
        Expr::Overflows { signed, .. } | Expr::Resize { signed: signed @ true, .. } => {
            (false, Some(*signed))
        }
        Expr::Binary(BinaryOp::SDiv | BinaryOp::SRem | BinaryOp::AShr, ..) => (true, Some(true)),
        Expr::Binary(BinaryOp::UDiv | BinaryOp::URem | BinaryOp::LShr, ..) => (true, Some(false)),
        Expr::Binary(..) | Expr::Copy(_) => (true, None),
        _ => return None,
    };
    let vars = expr.operands().into_iter().filter_map(Operand::var);
    Some((vars.chain(includes_result.then_some(*to)).collect(), sign))
}
