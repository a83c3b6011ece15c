//! Statements and expressions. Each is total: what C leaves undefined is guarded by a check or an
//! assumption before it.

use super::{
    AllocationId, Allocator, BlockId, CallId, FunctionId, GlobalId, GoalId, InputId, PlaceId, VarId,
};
use crate::bits::Bits;

/// Conditions are `Int(1)`. A float is the integer that holds its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    Int(u32),
    Pointer,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// Assigned on every path that leads here.
    Var(VarId),
    Int(Bits),
    Null,
    /// A global and an offset in it.
    Address(GlobalId, i64),
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub statement: Statement,
    pub place: PlaceId,
}

/// Sizes and lengths are unsigned integers of pointer width.
#[derive(Clone, Debug)]
pub enum Statement {
    Assign(VarId, Expr),
    /// An integer is extended with zeros to whole bytes.
    Store {
        pointer: Operand,
        value: Operand,
    },
    /// Copies as `memmove` does, pointers included. Does nothing for a length of zero.
    Copy {
        to: Operand,
        from: Operand,
        length: Operand,
    },
    /// Does nothing for a length of zero.
    Fill {
        to: Operand,
        byte: Operand,
        length: Operand,
    },
    /// Makes a new object. Ends the run if the size is too large for one.
    Allocate {
        to: VarId,
        site: AllocationId,
        size: Operand,
    },
    /// Kills the object that the pointer aims into. Does nothing to outside or a global.
    Release(Operand),
    /// Kills the stack objects that this activation has made at these sites.
    ReleaseAll(Vec<AllocationId>),
    /// Shows objects to code that we cannot see. It exposes those that the pointers aim at, public
    /// globals if `globals` is set, and all that outside and exposed objects point to.
    Expose {
        pointers: Vec<Operand>,
        globals: bool,
    },
    /// What code that we cannot see may do: as `Expose`, and then it gives outside and every live,
    /// exposed, writable object arbitrary contents. If code with a body is exposed by then, the run
    /// fails at `callback`.
    Escape {
        pointers: Vec<Operand>,
        globals: bool,
        input: InputId,
        callback: GoalId,
    },
    /// Arguments and results match the callee in number and type.
    Call {
        site: CallId,
        callee: FunctionId,
        arguments: Vec<Operand>,
        results: Vec<VarId>,
    },
    /// Ends the run, without a failure, unless the condition holds.
    Assume(Operand),
    /// Ends the run with a failure unless the condition holds.
    Check(Operand, GoalId),
}

/// Its type is that of the variable which it is assigned to.
#[derive(Clone, Debug)]
pub enum Expr {
    Copy(Operand),
    /// Any integer. An arbitrary pointer is an arbitrary integer converted.
    Arbitrary(InputId),
    Binary(BinaryOp, Operand, Operand),
    /// Of two integers or two pointers. Pointers into one object compare by signed offset, and
    /// others by address.
    Compare(Comparison, Operand, Operand),
    /// Whether the exact result of `Add`, `Sub` or `Mul` does not fit.
    Overflows {
        op: BinaryOp,
        signed: bool,
        left: Operand,
        right: Operand,
    },
    /// Truncates or extends.
    Resize {
        value: Operand,
        signed: bool,
    },
    Select {
        condition: Operand,
        then: Operand,
        otherwise: Operand,
    },
    Float(FloatOp, FloatFormat, Vec<Operand>),
    /// Moves a pointer by a number of bytes, of pointer width. The offset wraps.
    Offset(Operand, Operand),
    /// The address, of pointer width.
    PointerToInt(Operand),
    IntToPointer(Operand),
    /// The first address minus the second. Exposes neither object.
    Distance(Operand, Operand),
    /// An integer is truncated from whole bytes.
    Load(Operand),
    /// Whether the length is zero, or all those bytes lie in one live object that is not code and,
    /// for a write, not constant.
    Accessible {
        pointer: Operand,
        length: Operand,
        write: bool,
    },
    /// Whether the address is a multiple of `align`, a power of two, or the object is dead. It does
    /// not expose the object.
    Aligned {
        pointer: Operand,
        align: u64,
    },
    /// Whether the pointer is null or the start of a live heap object.
    Freeable(Operand),
    /// Whether this allocator may take back the object, which must be a live one on the heap.
    IsFrom(Operand, Allocator),
    /// Whether both pointers aim into one object.
    SameObject(Operand, Operand),
    /// The size of the object that the pointer aims into; zero for outside and for a dead one.
    ObjectSize(Operand),
    /// The pointer's offset in its object; for outside, its address.
    ObjectOffset(Operand),
    /// Whether the pointer aims at outside.
    IsOutside(Operand),
    /// Whether a live heap object cannot be reached by whole pointers from the globals and, if
    /// `stack` is set, the live stack objects. An exposed object may or may not count as reached.
    Leaks {
        stack: bool,
    },
}

/// As in SMT-LIB, also for a divisor of zero and a shift by the width or more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    UDiv,
    URem,
    SDiv,
    SRem,
    And,
    Or,
    Xor,
    Shl,
    LShr,
    AShr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Ult,
    Ule,
    Slt,
    Sle,
}

/// The binary formats of IEEE 754, and two of their kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatFormat {
    Half,
    /// bfloat16.
    Brain,
    Single,
    Double,
    /// The 80 bits of the x87, which include the leading one. A float that lacks it there, and has
    /// an exponent other than zero, counts as the default NaN.
    Extended,
    Quad,
}

impl FloatFormat {
    pub fn bits(self) -> u32 {
        self.exponent_bits() + self.precision() + u32::from(self == Self::Extended)
    }

    pub fn exponent_bits(self) -> u32 {
        match self {
            Self::Half => 5,
            Self::Brain | Self::Single => 8,
            Self::Double => 11,
            Self::Extended | Self::Quad => 15,
        }
    }

    /// The bits of a significand, with the leading one.
    pub fn precision(self) -> u32 {
        match self {
            Self::Half => 11,
            Self::Brain => 8,
            Self::Single => 24,
            Self::Double => 53,
            Self::Extended => 64,
            Self::Quad => 113,
        }
    }
}

/// A NaN result is what x86's SSE gives: the first NaN operand made quiet, or else the default NaN,
/// which is quiet, has the sign set and no payload. The format is that of the operands, or for
/// `FromInt` of the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOp {
    Add(Rounding),
    Sub(Rounding),
    Mul(Rounding),
    Div(Rounding),
    Sqrt(Rounding),
    /// `a * b + c`, rounded once.
    Fma(Rounding),
    /// Rounds to an integral value of the same format.
    Round(Rounding),
    /// False if either operand is NaN, as are the next two.
    Equal,
    Less,
    LessOrEqual,
    /// To this format.
    Convert(FloatFormat, Rounding),
    /// From an integer of at most 128 bits.
    FromInt {
        signed: bool,
        rounding: Rounding,
    },
    /// Rounds toward zero to an integer of at most 128 bits. For NaN or out of range, only the
    /// top bit is set.
    ToInt {
        signed: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    Down,
    Up,
    TowardZero,
    NearestEven,
    NearestAway,
}

#[derive(Clone, Debug)]
pub enum Terminator {
    Jump(BlockId),
    Branch {
        condition: Operand,
        then: BlockId,
        otherwise: BlockId,
    },
    /// The cases' values differ.
    Switch {
        value: Operand,
        cases: Vec<(Bits, BlockId)>,
        default: BlockId,
    },
    Return(Vec<Operand>),
    /// Ends the run without a failure.
    Stop,
}
