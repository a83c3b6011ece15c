//! Building parts and wholes of bit-vectors. A value that memory cut into bytes comes back
//! together here.

use super::{BinaryOp, Node, Term};

impl Term {
    /// The `width` bits from bit `low` up.
    pub fn extract(self, low: u32, width: u32) -> Self {
        debug_assert!(width > 0 && low + width <= self.width());
        if width == self.width() {
            return self;
        }
        if let Some(value) = self.value() {
            return Self::constant(value.extract(low, width));
        }
        if low + width <= self.trailing_zeros() {
            return Self::int(width, 0);
        }
        let node = Node::Extract { value: self, low };
        Self::remembered(node, width, || {
            self.rewrite_part(low, width).unwrap_or_else(|| Self::intern(node, width))
        })
    }

    pub fn bit(self, index: u32) -> Self {
        self.extract(index, 1)
    }

    /// These bits above those of `low`.
    pub fn concat(self, low: Self) -> Self {
        let width = self.width() + low.width();
        match (self.value(), low.value()) {
            (Some(high), Some(low)) => return Self::constant(high.concat(&low)),
            (Some(high), _) if high.is_zero() => return low.resize(width, false),
            _ => {}
        }
        match (self.node(), low.node()) {
            (Node::Extract { value, low: upper }, Node::Extract { value: other, low: lower })
                if value == other && upper == lower + low.width() =>
            {
                value.extract(lower, width)
            }
            _ => Self::intern(Node::Concat { high: self, low }, width),
        }
    }

    /// Truncates or extends.
    pub fn resize(self, width: u32, signed: bool) -> Self {
        if width <= self.width() {
            return self.extract(0, width);
        }
        if let Some(value) = self.value() {
            let extended = if signed { value.resize_signed(width) } else { value.resize(width) };
            return Self::constant(extended);
        }
        match self.node() {
            _ if self.width() == 1 => {
                self.ite(Self::int(width, if signed { -1 } else { 1 }), Self::int(width, 0))
            }
            Node::Extend { value, signed: inner } if signed || !inner => value.resize(width, inner),
            Node::Ite(condition, then, otherwise) if self.has_few_cases() => {
                condition.ite(then.resize(width, signed), otherwise.resize(width, signed))
            }
            _ => Self::intern(Node::Extend { value: self, signed }, width),
        }
    }

    fn rewrite_part(self, low: u32, width: u32) -> Option<Self> {
        let end = low + width;
        match self.node() {
            Node::Extract { value, low: inner } => Some(value.extract(inner + low, width)),
            Node::Concat { low: part, .. } | Node::Extend { value: part, .. }
                if end <= part.width() =>
            {
                Some(part.extract(low, width))
            }
            Node::Concat { high, low: part } if low >= part.width() => {
                Some(high.extract(low - part.width(), width))
            }
            Node::Extend { value, signed: false } if low >= value.width() => {
                Some(Self::int(width, 0))
            }
            Node::Extend { value, signed } if low == 0 => Some(value.resize(width, signed)),
            Node::Ite(..) if self.has_few_cases() => {
                self.in_each_branch(|branch| branch.extract(low, width))
            }
            // C computes on `char` and `short` in `int`, and cuts the result back.
            Node::Binary(op @ (BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul), a, b)
                if low == 0 && a.is_extended_from(width) && b.is_extended_from(width) =>
            {
                Some(Self::binary(op, a.extract(0, width), b.extract(0, width)))
            }
            _ => None,
        }
    }

    fn is_extended_from(self, width: u32) -> bool {
        match self.node() {
            Node::Extend { value, .. } => value.width() == width,
            node => node == Node::Constant,
        }
    }
}
