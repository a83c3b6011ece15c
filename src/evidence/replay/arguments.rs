//! The memory that a run starts with: a generated harness's arguments, and the bytes of new blocks.

use std::collections::BTreeMap;
use std::fmt::{self, Formatter};
use std::path::{Path, PathBuf};

use super::{CALLER, Harness};
use crate::execute::Record;
use crate::harness::{Base, Choices, Extent, Printer, Root, c_bytes};
use crate::options::Check;
use crate::program::{Built, ObjectName};

/// What makes arbitrary bytes, in the order of `enum replay_source`.
const SOURCES: [&str; 4] = ["malloc", "realloc", "aligned_alloc", "__llkind_havoc"];

const FUZZ_TARGET: &str = "LLVMFuzzerTestOneInput";
/// No longer input is written for it.
const LONGEST_INPUT: u128 = 1 << 28;

/// The bytes that the `nth` call of one of [`SOURCES`] gives.
struct Block {
    source: usize,
    nth: u64,
    bytes: BTreeMap<u64, u8>,
}

impl Harness<'_> {
    fn record(&self) -> Option<&Record> {
        self.trace.record.as_deref()
    }

    fn choices(&self) -> Option<Choices> {
        let built = &self.program.setup.generated.as_ref()?.built;
        let record = self.record()?;
        let number = |input| record.tape.first(input);
        let bytes = |built: &Built| {
            built.site.map(|site| record.used_bytes(ObjectName::Allocated { site, nth: 0 }))
        };
        Some(Choices {
            numbers: built.iter().map(|it| it.number.map_or(0, number)).collect(),
            is_null: built.iter().map(|it| it.is_null.map_or(0, number) != 0).collect(),
            bytes: built.iter().map(|it| bytes(it).unwrap_or_default()).collect(),
        })
    }

    /// The file that the harness includes, and that is so not compiled by itself.
    pub(super) fn included(&self) -> Option<&Path> {
        let setup = &self.program.setup;
        let generated = setup.generated.as_ref().and_then(|it| it.plan.signature.source.as_deref());
        generated.or(setup.source_of_static_entry.as_deref())
    }

    /// The part of the harness that is compiled on its own, if it has one.
    pub(super) fn caller(&self) -> Option<String> {
        if let Some(generated) = &self.program.setup.generated {
            return Some(Printer::new(&generated.plan, Some(&self.choices()?)).caller(CALLER));
        }
        let name = self.property.entry.split('.').next()?;
        Some(format!(
            "#include \"{}\"\n\nvoid *{CALLER} = (void *){name};\n",
            self.included()?.display()
        ))
    }

    /// For a fuzz target, where its input goes, and that input.
    pub fn fuzzer_input(&self) -> Option<(PathBuf, Vec<u8>)> {
        let plan = &self.program.setup.generated.as_ref()?.plan;
        let is_data = |setting: &usize| {
            plan.settings[*setting].place.base == Base::Variable(Root::Parameter(0))
        };
        let data = (0..plan.settings.len())
            .find(is_data)
            .filter(|_| plan.signature.name == FUZZ_TARGET)?;
        let Extent::Counted(counts) = &plan.object(data)?.extent else { return None };
        let choices = self.choices()?;
        let size = Some(choices.numbers[plan.setting_at(&counts[0])?])
            .filter(|it| *it <= LONGEST_INPUT)?;
        let mut bytes = vec![0; size as usize];
        for (offset, byte) in choices.bytes[data].range(..size as u64) {
            bytes[*offset as usize] = *byte;
        }
        let is_file = !self.path.exists() || self.path.is_file();
        is_file.then(|| (self.path.with_extension("input"), bytes))
    }

    fn source_of(&self, object: ObjectName) -> Option<usize> {
        let ObjectName::Allocated { site, .. } = object else { return None };
        let name = &self.program.allocations[site.index()].name;
        // To set them would hide the very failure.
        let is_hidden =
            self.property.kind == Check::Uninit && !self.program.setup.given.contains(&site);
        SOURCES.iter().position(|source| source == name).filter(|_| !is_hidden)
    }

    fn blocks(&self) -> Vec<Block> {
        let Some(record) = self.record() else { return Vec::new() };
        let read: rustc_hash::FxHashSet<_> = record.reads.iter().map(|read| read.object).collect();
        let mut counts = [0; SOURCES.len()];
        let mut blocks = Vec::new();
        for object in &record.objects {
            let Some(source) = self.source_of(*object) else { continue };
            if read.contains(object) {
                blocks.push(Block {
                    source,
                    nth: counts[source],
                    bytes: record.used_bytes(*object),
                });
            }
            counts[source] += 1;
        }
        blocks
    }

    /// Whether it sets bytes that an allocator returns.
    pub(super) fn sets_blocks(&self) -> bool {
        self.blocks().iter().any(|block| !SOURCES[block.source].starts_with("__llkind"))
    }

    pub(super) fn sets_all_uninitialised(&self) -> bool {
        let is_given = |object| matches!(object, ObjectName::Allocated { site, .. } if self.program.setup.given.contains(&site));
        let reads = self.record().into_iter().flat_map(|record| &record.reads);
        let set =
            reads.filter(|read| self.source_of(read.object).is_some() && !is_given(read.object));
        set.count() == self.inputs(&["uninitialised"]).count()
    }

    pub(super) fn block_bytes(&self, f: &mut Formatter) -> fmt::Result {
        let mut rows = String::new();
        for Block { source, nth, bytes } in self.blocks() {
            let source = SOURCES[source].trim_start_matches("__llkind_").to_uppercase();
            for (offset, bytes) in Choices::stretches(&bytes) {
                rows += &format!(
                    "    {{REPLAY_{source}, {nth}, {offset}u, {}, {}}},\n",
                    bytes.len(),
                    c_bytes(&bytes)
                );
            }
        }
        write!(f, "\n{}", include_str!("bytes.c").replace("ROWS\n", &rows))
    }

    pub(super) fn limits_of_annotations(&self) -> Vec<String> {
        let mut limits = Vec::new();
        let description = &self.property.description;
        let is_unchecked = [" ensures ", " only what its contract lists", "__llkind_initial"];
        if self.property.kind == Check::Assert
            && is_unchecked.iter().any(|it| description.contains(it))
        {
            limits
                .push("a native run checks no guarantee, no frame and no earlier value".to_owned());
        }
        if let Some((generated, choices)) =
            self.program.setup.generated.as_ref().zip(self.choices())
        {
            let mut unset = Printer::new(&generated.plan, Some(&choices)).unset;
            unset.sort();
            unset.dedup();
            limits.extend(
                unset.iter().map(|name| format!("a harness cannot get at {name}, which is static")),
            );
        }
        limits
    }
}
