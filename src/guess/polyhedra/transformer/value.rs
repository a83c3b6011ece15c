//! What a location holds, in terms of unknown integers.

use std::rc::Rc;

use super::super::domain::{Dim, Linear};
use super::Object;

/// A condition with more alternatives says nothing.
const MAX_ALTERNATIVES: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(Linear),
    /// With its offset.
    Pointer(Object, Linear),
    /// One or zero. It stays a condition for as long as possible, since that is not convex.
    Test(Rc<Test>),
}

impl Value {
    pub fn constant(value: i128) -> Self {
        Self::Number(value.into())
    }

    /// The number or the offset.
    pub fn linear(&self) -> Option<&Linear> {
        match self {
            Self::Number(linear) | Self::Pointer(_, linear) => Some(linear),
            Self::Test(_) => None,
        }
    }

    pub fn object(&self) -> Option<Object> {
        match self {
            Self::Pointer(object, _) => Some(*object),
            _ => None,
        }
    }

    pub fn collect_dims(&self, dims: &mut impl Extend<Dim>) {
        match self {
            Self::Number(linear) | Self::Pointer(_, linear) => dims.extend(linear.dims()),
            Self::Test(test) => {
                dims.extend(test.yes.iter().chain(&test.no).flatten().flat_map(Linear::dims))
            }
        }
    }
}

impl From<Test> for Value {
    fn from(test: Test) -> Self {
        Self::Test(Rc::new(test))
    }
}

/// A disjunction of conjunctions of inequalities.
pub type Alternatives = Vec<Vec<Linear>>;

/// What is known if a condition holds, and if it fails. The two may overlap.
#[derive(Clone, Debug, PartialEq)]
pub struct Test {
    pub yes: Alternatives,
    pub no: Alternatives,
}

impl Test {
    pub fn unknown() -> Self {
        Self { yes: vec![vec![]], no: vec![vec![]] }
    }

    pub fn known(holds: bool) -> Self {
        let always = Self { yes: vec![vec![]], no: vec![] };
        if holds { always } else { always.not() }
    }

    pub fn non_negative(value: Linear) -> Self {
        match value.as_constant() {
            Some(constant) => Self::known(constant >= 0),
            None => Self { no: vec![vec![value.complement()]], yes: vec![vec![value]] },
        }
    }

    pub fn zero(value: Linear) -> Self {
        Self::non_negative(-&value).and(&Self::non_negative(value))
    }

    pub fn not(self) -> Self {
        Self { yes: self.no, no: self.yes }
    }

    pub fn and(&self, other: &Self) -> Self {
        let both =
            self.yes.iter().flat_map(|a| other.yes.iter().map(move |b| [&a[..], b].concat()));
        Self { yes: limited(both.collect()), no: limited([&self.no[..], &other.no].concat()) }
    }

    pub fn or(self, other: Self) -> Self {
        self.not().and(&other.not()).not()
    }

    pub fn map(&self, mut rewrite: impl FnMut(&Linear) -> Linear) -> Self {
        let [yes, no] = [&self.yes, &self.no].map(|alternatives| {
            alternatives.iter().map(|rows| rows.iter().map(&mut rewrite).collect()).collect()
        });
        Self { yes, no }
    }
}

fn limited(mut alternatives: Alternatives) -> Alternatives {
    for rows in &mut alternatives {
        rows.sort();
        rows.dedup();
    }
    let says_nothing =
        alternatives.len() > MAX_ALTERNATIVES || alternatives.iter().any(Vec::is_empty);
    if says_nothing { vec![vec![]] } else { alternatives }
}
