//! From a solver's model to the choices that make the interpreter take the same run.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::unknown::Unknown;
use super::value::Tag;
use super::{Encoder, Encoding};
use crate::program::{AllocationId, GlobalId, InputId};
use crate::program::{Contents, ObjectName, Script};
use crate::term::{Model, Term};

/// Something that the program leaves open.
#[derive(Clone)]
pub enum Choice {
    Value(InputId, Term),
    /// Not itself a choice, but later ones speak of the object.
    Object(Tag, AllocationId),
    Contents(Tag, Rc<Unknown>),
    Escape(InputId, Vec<(Tag, Rc<Unknown>)>),
}

impl Encoder<'_> {
    /// In the inductive step, only the choices before the first havoc are those of a real run.
    pub fn script(&self, encoding: &Encoding, model: &Model) -> Script {
        let layout = self.memory.layout;
        let globals = (0..self.program.globals.len() as u32).map(GlobalId);
        let mut names: FxHashMap<Tag, ObjectName> = (globals
            .map(|id| (Tag::global(id), ObjectName::Global(id))))
        .chain([(Tag::OUTSIDE, ObjectName::Outside)])
        .collect();
        let mut allocations = FxHashMap::default();
        let mut escapes = FxHashMap::default();
        let mut script = Script::default();
        for (_, choice) in encoding.choices.iter().filter(|(guard, _)| model.holds(*guard)) {
            match choice {
                Choice::Value(input, symbol) => {
                    script.values.entry(*input).or_default().push(model.value(*symbol));
                }
                Choice::Object(tag, site) => {
                    let nth = count(&mut allocations, *site);
                    names.insert(*tag, ObjectName::Allocated { site: *site, nth });
                }
                Choice::Contents(tag, unknown) => {
                    let contents = names.get(tag).map(|name| Contents::Initial(*name));
                    script.contents.extend(contents.map(|key| (key, unknown.bytes(layout, model))));
                }
                Choice::Escape(input, written) => {
                    let nth = count(&mut escapes, *input);
                    script.contents.extend(written.iter().filter_map(|(tag, unknown)| {
                        let key =
                            Contents::Escaped { object: *names.get(tag)?, input: *input, nth };
                        Some((key, unknown.bytes(layout, model)))
                    }));
                }
            }
        }
        script.addresses.extend(model.entries(layout.addresses).filter_map(|(tag, address)| {
            Some((*names.get(&Tag(tag.to_u64()? as u32))?, address.to_u64()?))
        }));
        script
    }
}

/// How often `key` was counted before.
fn count<K: Eq + std::hash::Hash>(counts: &mut FxHashMap<K, u32>, key: K) -> u32 {
    let count = counts.entry(key).or_default();
    *count += 1;
    *count - 1
}
