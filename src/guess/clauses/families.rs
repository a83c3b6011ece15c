//! Which values are copied to, or compared with, each other, and with which constants. Those are the
//! comparisons that can matter to a state machine.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::term::{Node, Term, subterms};

/// Beyond those of the largest constant: one for the sign, and one for values past it.
const SPARE_BITS: u32 = 2;
/// Enough for the small numbers and differences that are told apart.
const CALCULATED_BITS: u32 = 6;

#[derive(Default)]
pub struct Family {
    pub constants: BTreeSet<Term>,
    /// How many values it must be able to keep apart.
    unknowns: u32,
    pub is_tested: bool,
    /// Whether some member is calculated, so that comparisons alone do not tell what it does next.
    pub is_calculated: bool,
}

#[derive(PartialEq, Eq)]
enum Use {
    Copied,
    Tested,
    Calculated,
}

impl Family {
    /// For single bits, which are conditions and so belong to no family.
    pub fn of_flags() -> Self {
        Self { is_tested: true, is_calculated: true, ..Self::default() }
    }

    fn width(&self) -> u32 {
        let sizes = self.constants.iter().filter_map(|it| Some(it.value()?.signed().bits() as u32));
        let least = match self.is_calculated {
            true => CALCULATED_BITS,
            false => self.unknowns.max(1).ilog2() + 1,
        };
        least.max(sizes.max().unwrap_or(0) + SPARE_BITS)
    }
}

pub struct Families {
    numbers: FxHashMap<Term, usize>,
    families: FxHashMap<usize, Family>,
}

impl Families {
    /// Each of `copies` holds a variable's values at different times.
    pub fn new(conditions: &[Term], copies: &[Vec<Term>]) -> Self {
        let roots = conditions.iter().chain(copies.iter().flatten()).copied();
        let terms = subterms(roots, |_| false);
        let position = |term: &Term| terms.partition_point(|other| other < term);
        let mut groups: Vec<(Vec<Term>, Use)> = terms.iter().filter_map(|it| group(*it)).collect();
        groups.extend(copies.iter().map(|copies| (copies.clone(), Use::Copied)));

        let mut sets = UnionFind::new(terms.len());
        let varying = |group: &[Term]| -> Vec<usize> {
            group.iter().filter(|it| !it.is_constant()).map(position).collect()
        };
        for (group, _) in &groups {
            varying(group).windows(2).for_each(|pair| _ = sets.union(pair[0], pair[1]));
        }
        let mut families = FxHashMap::<usize, Family>::default();
        for (group, how) in &groups {
            let Some(member) = varying(group).pop() else { continue };
            let family = families.entry(sets.find(member)).or_default();
            family.constants.extend(group.iter().filter(|it| it.is_constant()));
            family.is_tested |= *how == Use::Tested;
            family.is_calculated |= *how == Use::Calculated;
        }
        for (member, _) in terms.iter().enumerate().filter(|(_, it)| it.node() == Node::Symbol) {
            families.entry(sets.find(member)).and_modify(|family| family.unknowns += 1);
        }
        Self { numbers: terms.iter().copied().zip(sets.into_labeling()).collect(), families }
    }

    /// Each unknown, with the bits that its family needs to show all that it can do.
    pub fn widths(&self) -> Vec<(Term, u32)> {
        let unknowns = self.numbers.keys().filter(|term| term.node() == Node::Symbol);
        let mut widths: Vec<_> =
            unknowns.filter_map(|it| Some((*it, self.of(*it)?.1.width()))).collect();
        widths.sort_unstable();
        widths
    }

    /// With a number that tells it from the others.
    pub fn of(&self, term: Term) -> Option<(usize, &Family)> {
        let number = *self.numbers.get(&term)?;
        Some((number, self.families.get(&number)?))
    }
}

/// The values that a term relates, and how. Conditions are no values.
fn group(term: Term) -> Option<(Vec<Term>, Use)> {
    let node = term.node();
    let mut members = match node {
        Node::Ite(_, then, otherwise) => vec![term, then, otherwise],
        Node::Read(..) => return None,
        _ => node.operands().into_iter().chain([term]).collect(),
    };
    members.retain(|member| member.width() > 1);
    let how = match node {
        _ if term.width() == 1 => Use::Tested,
        Node::Binary(..) | Node::Not(_) => Use::Calculated,
        _ => Use::Copied,
    };
    Some((members, how))
}
