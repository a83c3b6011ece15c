//! The variables and pieces of memory whose values the analysis follows.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::super::domain::{Dim, Linear, LocationId};
use crate::program::{AllocationId, FunctionId, GlobalId, Type, VarId};

/// What a pointer aims into. Different objects are taken not to overlap, which is only a guess.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Object {
    Null,
    Global(GlobalId),
    /// One of those that the code in question made at this site.
    New(AllocationId, u32),
    /// Whatever an unknown pointer aims into. The dimension is that pointer's offset.
    Of(Dim),
}

impl Object {
    /// The offset that its cells are counted from.
    pub fn origin(self) -> Linear {
        match self {
            Self::Of(dim) => dim.into(),
            _ => Linear::default(),
        }
    }

    /// Whether it means nothing to the code before.
    pub fn is_local(self) -> bool {
        matches!(self, Self::New(..) | Self::Of(Dim::Fresh(_)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Location {
    Var(FunctionId, VarId),
    Result(FunctionId, u32),
    Cell { object: Object, offset: i64, ty: Type },
    Size(Object),
}

impl Location {
    pub fn object(self) -> Option<Object> {
        match self {
            Self::Cell { object, .. } | Self::Size(object) => Some(object),
            Self::Var(..) | Self::Result(..) => None,
        }
    }
}

/// Numbers locations as they are met.
#[derive(Default)]
pub struct Locations {
    all: RefCell<Vec<Location>>,
    ids: RefCell<FxHashMap<Location, LocationId>>,
}

impl Locations {
    pub fn id(&self, location: Location) -> LocationId {
        *self.ids.borrow_mut().entry(location).or_insert_with(|| {
            let mut all = self.all.borrow_mut();
            all.push(location);
            LocationId(all.len() as u32 - 1)
        })
    }

    pub fn get(&self, id: LocationId) -> Location {
        self.all.borrow()[id.0 as usize]
    }
}
