//! How often a run has gone each way at each branch. Nothing that the run does depends on it.

use super::code::Pc;

/// A way out of a branch, in a function that was called from one place. It is a hash, so a few
/// edges of a large program count as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(u16);

/// The call that the running function came from. It tells the uses of a helper apart.
#[derive(Clone, Copy)]
pub struct Context(u32);

impl Context {
    /// 2^16 over the golden ratio, which spreads neighbouring calls far apart.
    const SPREAD: u32 = 40503;

    pub fn of_call(call: Pc) -> Self {
        Self(call.wrapping_mul(Self::SPREAD))
    }

    /// The edge from the test at `pc`, with this outcome.
    #[inline(always)]
    pub fn test(self, pc: Pc, holds: bool) -> Edge {
        self.edge(pc, holds.into())
    }

    /// The edge from a switch to `target`.
    #[inline(always)]
    pub fn case(self, target: Pc) -> Edge {
        self.edge(target, 2)
    }

    #[inline(always)]
    fn edge(self, pc: Pc, way: u32) -> Edge {
        Edge(pc.wrapping_mul(3).wrapping_add(way).wrapping_add(self.0) as u16)
    }
}

pub struct Coverage {
    counts: Box<[u8; 1 << u16::BITS]>,
    /// Those with a count.
    taken: Vec<Edge>,
}

impl Default for Coverage {
    fn default() -> Self {
        Self { counts: Box::new([0; _]), taken: Vec::new() }
    }
}

impl Coverage {
    /// Counting stops here, which is past the digits of a number and the bits of a word.
    pub const MAX_COUNT: u8 = 72;

    #[inline(always)]
    pub fn note(&mut self, edge: Edge) {
        let count = &mut self.counts[usize::from(edge.0)];
        if *count < Self::MAX_COUNT {
            if *count == 0 {
                self.taken.push(edge);
            }
            *count += 1;
        }
    }

    pub fn count(&self, edge: Edge) -> u8 {
        self.counts[usize::from(edge.0)]
    }

    pub fn taken(&self) -> impl Iterator<Item = (Edge, u8)> {
        self.taken.iter().map(|edge| (*edge, self.count(*edge)))
    }

    pub fn clear(&mut self) {
        self.taken.drain(..).for_each(|edge| self.counts[usize::from(edge.0)] = 0);
    }
}
