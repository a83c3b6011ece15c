//! What statements read and write, and where blocks lead.

use smallvec::{SmallVec, smallvec};

use super::{BlockId, Expr, Function, Operand, Statement, Terminator, Type, VarId};

pub type Few<T> = SmallVec<[T; 3]>;

impl Operand {
    pub fn var(&self) -> Option<VarId> {
        match self {
            Self::Var(var) => Some(*var),
            _ => None,
        }
    }
}

impl Function {
    /// The variable by whose name the source knows a parameter: itself, or its first named copy.
    pub fn named_parameter(&self, parameter: VarId) -> Option<VarId> {
        let copies = self.blocks[0].instructions.iter().filter_map(|it| match it.statement {
            Statement::Assign(
                to,
                Expr::Copy(Operand::Var(from)) | Expr::Resize { value: Operand::Var(from), .. },
            ) if from == parameter => Some(to),
            _ => None,
        });
        let is_named = |var: &VarId| self.variables[var.index()].source.is_some();
        [parameter].into_iter().chain(copies).find(is_named)
    }

    pub fn type_of(&self, operand: &Operand) -> Type {
        match operand {
            Operand::Var(var) => self.variables[var.index()].ty,
            Operand::Int(bits) => Type::Int(bits.width()),
            Operand::Null | Operand::Address(..) => Type::Pointer,
        }
    }
}

/// Defines the walks once for shared and once for mutable references, so that they cannot differ.
macro_rules! walks {
    ($operands:ident, $written:ident, $iter:ident, $one:path, $($mut:tt)?) => {
        impl Expr {
            pub fn $operands(&$($mut)? self) -> Few<&$($mut)? Operand> {
                match self {
                    Self::Arbitrary(_) | Self::Leaks { .. } => smallvec![],
                    Self::Copy(a)
                    | Self::Resize { value: a, .. }
                    | Self::PointerToInt(a)
                    | Self::IntToPointer(a)
                    | Self::Load(a)
                    | Self::Aligned { pointer: a, .. }
                    | Self::Freeable(a)
                    | Self::IsFrom(a, _)
                    | Self::ObjectSize(a)
                    | Self::ObjectOffset(a)
                    | Self::IsOutside(a) => smallvec![a],
                    Self::Binary(_, a, b)
                    | Self::Compare(_, a, b)
                    | Self::Overflows { left: a, right: b, .. }
                    | Self::Offset(a, b)
                    | Self::Distance(a, b)
                    | Self::Accessible { pointer: a, length: b, .. }
                    | Self::SameObject(a, b) => smallvec![a, b],
                    Self::Select { condition, then, otherwise } => {
                        smallvec![condition, then, otherwise]
                    }
                    Self::Float(_, _, operands) => operands.$iter().collect(),
                }
            }
        }

        impl Statement {
            /// All are read before anything is written.
            pub fn $operands(&$($mut)? self) -> Few<&$($mut)? Operand> {
                match self {
                    Self::Assign(_, expr) => expr.$operands(),
                    Self::ReleaseAll(_) => smallvec![],
                    Self::Allocate { size: a, .. }
                    | Self::Release(a)
                    | Self::Assume(a)
                    | Self::Check(a, _) => smallvec![a],
                    Self::Store { pointer, value } => smallvec![pointer, value],
                    Self::Copy { to, from: a, length } | Self::Fill { to, byte: a, length } => {
                        smallvec![to, a, length]
                    }
                    Self::Expose { pointers: all, .. } | Self::Escape { pointers: all, .. } | Self::Call { arguments: all, .. } => {
                        all.$iter().collect()
                    }
                }
            }

            /// The variables that it assigns.
            pub fn $written(&$($mut)? self) -> &$($mut)? [VarId] {
                match self {
                    Self::Assign(to, _) | Self::Allocate { to, .. } => $one(to),
                    Self::Call { results, .. } => results,
                    _ => &$($mut)? [],
                }
            }
        }

        impl Terminator {
            pub fn $operands(&$($mut)? self) -> &$($mut)? [Operand] {
                match self {
                    Self::Branch { condition: a, .. } | Self::Switch { value: a, .. } => $one(a),
                    Self::Return(values) => values,
                    Self::Jump(_) | Self::Stop => &$($mut)? [],
                }
            }
        }
    };
}

walks!(operands, written, iter, std::slice::from_ref,);
walks!(operands_mut, written_mut, iter_mut, std::slice::from_mut, mut);

impl Terminator {
    /// One for each edge, so a block may occur twice. A switch's default comes last.
    pub fn successors(&self) -> impl Iterator<Item = BlockId> + Clone + use<> {
        let targets: Few<BlockId> = match self {
            Self::Jump(to) => smallvec![*to],
            Self::Branch { then, otherwise, .. } => smallvec![*then, *otherwise],
            Self::Switch { cases, default, .. } => {
                cases.iter().map(|(_, to)| *to).chain([*default]).collect()
            }
            Self::Return(_) | Self::Stop => smallvec![],
        };
        targets.into_iter()
    }

    /// Replaces the target of each edge.
    pub fn retarget(&mut self, mut replace: impl FnMut(BlockId) -> BlockId) {
        match self {
            Self::Jump(to) => *to = replace(*to),
            Self::Branch { then, otherwise, .. } => {
                *then = replace(*then);
                *otherwise = replace(*otherwise);
            }
            Self::Switch { cases, default, .. } => {
                cases.iter_mut().for_each(|(_, to)| *to = replace(*to));
                *default = replace(*default);
            }
            Self::Return(_) | Self::Stop => {}
        }
    }
}
