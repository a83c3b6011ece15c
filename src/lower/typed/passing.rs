//! How rustc passes each parameter of the source in those of LLVM.
//!
//! Its rules are not fixed, so this tries each way that it has. Only if exactly one fits the sizes
//! and the attributes is the answer used.

use crate::lower::llvm::{Layout, Position, Value};

/// The size of the `Location` that a function with `#[track_caller]` gets after its own parameters.
const LOCATION_WORDS: u64 = 3;

#[derive(Clone)]
pub enum Passing {
    /// In a parameter for each of these offsets. A value without bytes has none.
    Pieces(Vec<u64>),
    Address,
}

/// `sizes` are those of the source's parameters, and `first` is the first of LLVM's that stands for one.
pub fn find<'m>(
    layout: Layout<'m>,
    function: Value<'m>,
    first: usize,
    sizes: &[u64],
) -> Option<Vec<Passing>> {
    let mut all = ways(layout, function, first, sizes).into_iter();
    all.next().filter(|_| all.next().is_none())
}

fn ways<'m>(
    layout: Layout<'m>,
    function: Value<'m>,
    at: usize,
    sizes: &[u64],
) -> Vec<Vec<Passing>> {
    let word = u64::from(layout.pointer_bits() / 8);
    let types: Vec<_> = function.parameters().skip(at).map(Value::ty).collect();
    let points_to = function.number_attribute(Position::Parameter(at), "dereferenceable");
    let Some((&size, later)) = sizes.split_first() else {
        let ends =
            types.is_empty() || (types.len() == 1 && points_to == Some(LOCATION_WORDS * word));
        return if ends { vec![Vec::new()] } else { Vec::new() };
    };
    let mut choices = Vec::new();
    if size == 0 {
        choices.push((Passing::Pieces(Vec::new()), 0));
    } else if let Some(&ty) = types.first() {
        if layout.stored_size(ty) == size {
            choices.push((Passing::Pieces(vec![0]), 1));
        } else if points_to == Some(size) {
            choices.push((Passing::Address, 1));
        }
        if let Some(&second) = types.get(1) {
            let offset = layout.size(ty).next_multiple_of(layout.align(second));
            let align = layout.align(ty).max(layout.align(second));
            if (offset + layout.size(second)).next_multiple_of(align) == size {
                choices.push((Passing::Pieces(vec![0, offset]), 2));
            }
        }
    }
    let continued = |(passing, count): (Passing, usize)| {
        let rests = ways(layout, function, at + count, later).into_iter();
        rests.map(move |rest| [vec![passing.clone()], rest].concat())
    };
    choices.into_iter().flat_map(continued).collect()
}
