//! Holds each function and instruction against the [`catalogue`](super::catalogue) before it is
//! lowered, and makes a gap of what is neither modelled nor ignored there.

use rustc_hash::FxHashMap;

use super::body::{Body, Origin};
use super::builder::truth;
use super::catalogue::{self, ATTRIBUTES, BUNDLES, METADATA, STRING_ATTRIBUTES, Treatment};
use super::llvm::{Attribute, Module, Opcode, Value};

const FAST_MATH: &str = "floats follow IEEE 754, though the code is compiled for fast mathematics";

/// Something that is attached to code.
#[derive(Clone)]
pub struct Construct {
    pub description: String,
    /// `None` if it is on no list.
    pub treatment: Option<Treatment>,
}

pub struct Screen<'m> {
    module: Module<'m>,
    /// Finding an attribute's name is slow.
    attributes: FxHashMap<Attribute<'m>, Option<Construct>>,
    metadata: FxHashMap<u32, Option<Construct>>,
    /// AVR has an address space for code, and for data in flash memory. Objects never span two.
    knows_address_spaces: bool,
}

/// The construct, unless it is modelled or ignored.
fn doubtful(treatment: Option<Treatment>, description: String) -> Option<Construct> {
    let passes = matches!(treatment, Some(Treatment::Modelled | Treatment::Ignored));
    (!passes).then_some(Construct { description, treatment })
}

fn unknown(topic: &'static str, description: String) -> Construct {
    Construct { description, treatment: Some(Treatment::Unknown(topic)) }
}

/// The C API does not name a kind of metadata, but the value's text does.
fn unlisted_metadata(module: Module, value: Value, kind: u32) -> Option<Construct> {
    let printed = value.printed();
    let mut names = printed.split_whitespace().filter_map(|word| word.strip_prefix('!'));
    let name = names.find(|name| module.metadata_kind(name) == kind).unwrap_or("unnamed");
    doubtful(None, format!("the metadata !{name}"))
}

impl<'m> Screen<'m> {
    pub fn new(module: Module<'m>) -> Self {
        let listed = |(name, treatment)| {
            (module.metadata_kind(name), doubtful(Some(treatment), format!("the metadata !{name}")))
        };
        Self {
            module,
            attributes: FxHashMap::default(),
            metadata: METADATA.entries().map(listed).collect(),
            knows_address_spaces: module.triple().starts_with("avr"),
        }
    }

    /// What is neither modelled nor ignored on an instruction, a function or a global variable.
    pub fn doubts(&mut self, value: Value<'m>) -> Vec<Construct> {
        let module = self.module;
        let mut doubts = Vec::new();
        for kind in value.metadata_kinds() {
            let known = self.metadata.entry(kind);
            doubts.extend(known.or_insert_with(|| unlisted_metadata(module, value, kind)).clone());
        }
        if value.is_function() || value.is_call() {
            doubts.extend(value.attributes().into_iter().filter_map(|it| self.attribute(it)));
            let number = value.convention();
            if catalogue::calling_convention(number).is_none() {
                doubts.extend(doubtful(None, format!("the calling convention {number}")));
            }
        }
        if value.is_call() {
            for tag in value.bundles().into_iter().map(|bundle| bundle.tag) {
                doubts.extend(doubtful(BUNDLES.find(&tag), format!("the operand bundle {tag}")));
            }
        }
        if value.is_function() && value.has_prologue() {
            doubts.push(unknown("machine code", format!("the prologue of {}", value.name())));
        }
        if value.is_function() && value.has_collector() {
            doubts.push(unknown("a managed runtime", format!("the collector of {}", value.name())));
        }
        if value.is_instruction() && !self.knows_address_spaces {
            let space = value.operands().find_map(|it| it.ty().lane().other_address_space());
            doubts.extend(
                space.map(|it| unknown("other kinds of memory", format!("address space {it}"))),
            );
        }
        doubts
    }

    fn attribute(&mut self, attribute: Attribute<'m>) -> Option<Construct> {
        let look_up = || {
            let table = if attribute.string().is_some() { STRING_ATTRIBUTES } else { ATTRIBUTES };
            let name = self.module.attribute_name(attribute);
            doubtful(table.find(&name), format!("the attribute {name}"))
        };
        self.attributes.entry(attribute).or_insert_with(look_up).clone()
    }
}

fn flushes_to_zero(function: Value) -> bool {
    let mut strings = function.attributes().into_iter().filter_map(Attribute::string);
    strings.any(|(key, mode)| key.starts_with("denormal-fp-math") && !mode.starts_with("ieee"))
}

impl<'m> Body<'_, 'm> {
    /// Puts a gap here for each doubt about an instruction, a function or a global variable.
    pub fn screen(&mut self, value: Value<'m>) {
        for Construct { description, treatment } in self.shared.screen.doubts(value) {
            self.modelled_if(&truth(false), &catalogue::describe_gap(treatment, &description));
        }
    }

    pub fn screen_function(&mut self, function: Value<'m>) {
        self.screen(function);
        let computes = |it: Value| it.ty().lane().is_float() && !it.is(Opcode::LLVMLoad);
        let is_fast = function.instructions().any(Value::is_fast_math)
            || (flushes_to_zero(function) && function.instructions().any(computes));
        if is_fast && self.origin != Origin::Model {
            self.tables.assumptions.insert(FAST_MATH.to_owned());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::path::{Path, PathBuf};
    use std::process::Command;

    use inkwell::attributes::{Attribute, AttributeLoc};
    use inkwell::context::Context;
    use inkwell::types::AnyType;
    use rayon::prelude::*;

    use super::super::catalogue::INTRINSICS;
    use super::*;
    use crate::input::{self, Task};
    use crate::options::Options;

    /// To keep the test fast, only one in so many programs is optimised too.
    const OPTIMISED_STRIDE: usize = 5;

    /// All that the module holds and no list has, whether or not a run gets to it.
    fn unlisted(module: Module) -> Vec<String> {
        let mut screen = Screen::new(module);
        let code = module.functions().flat_map(Value::instructions);
        let values = module.functions().chain(module.variables()).chain(code);
        let doubts = values.flat_map(|it| screen.doubts(it)).filter(|it| it.treatment.is_none());
        let intrinsics = module.functions().filter_map(|it| module.intrinsic_name(it));
        let intrinsics = intrinsics.filter(|name| INTRINSICS.find(name).is_none());
        doubts.map(|doubt| doubt.description).chain(intrinsics).collect()
    }

    /// With the sanitizers and the library models of an ordinary run.
    fn unlisted_in(file: &Path) -> Option<Vec<String>> {
        let context = Context::create();
        let task = Task::resolve(&Options::new([file])).ok()?;
        let loaded = input::load(&context, &task, &|| false).ok()?;
        Some(unlisted(Module::new(&loaded.module)))
    }

    fn unlisted_when_optimised(program: &Path) -> Option<Vec<String>> {
        let folder = tempfile::tempdir().unwrap();
        let bitcode = folder.path().join("optimised.bc");
        let mut clang = Command::new(input::clang_program().unwrap());
        clang
            .args(input::DIALECT_FLAGS)
            .args(["-O2", "-g", "-emit-llvm", "-c", "-o"])
            .arg(&bitcode);
        clang
            .arg(program)
            .arg(concat!("-I", env!("CARGO_MANIFEST_DIR"), "/llvm"))
            .output()
            .unwrap();
        unlisted_in(&bitcode)
    }

    fn entries(folder: &Path) -> Vec<PathBuf> {
        let mut paths = Vec::from_iter(folder.read_dir().unwrap().map(|it| it.unwrap().path()));
        paths.sort();
        paths
    }

    #[test]
    fn all_that_clang_makes_of_the_test_programs_is_listed() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("c-tests");
        let programs: Vec<_> = entries(&root).iter().flat_map(|topic| entries(topic)).collect();
        let sample: Vec<_> = programs.iter().step_by(OPTIMISED_STRIDE).collect();
        let plain = programs.par_iter().map(|program| unlisted_in(program));
        let optimised = sample.par_iter().map(|program| unlisted_when_optimised(program));
        let found: Vec<_> = plain.chain(optimised).flatten_iter().collect();
        // A few programs compile only with flags of their own.
        assert!(10 * found.len() >= 9 * (programs.len() + sample.len()), "{} compile", found.len());
        assert_eq!(BTreeSet::from_iter(found.into_iter().flatten()), BTreeSet::new());
    }

    #[test]
    fn every_attribute_of_llvm_is_listed() {
        let named = |(name, _)| Attribute::get_named_enum_kind_id(name);
        let exact: BTreeSet<u32> = ATTRIBUTES.entries().map(named).collect();
        let context = Context::create();
        let owned = context.create_module("");
        let function = owned.add_function("f", context.void_type().fn_type(&[], false), None);
        // The last number is not that of an attribute.
        for kind in (1..Attribute::get_last_enum_kind_id()).filter(|kind| !exact.contains(kind)) {
            function.add_attribute(AttributeLoc::Function, context.create_enum_attribute(kind, 0));
        }
        let byval = Attribute::get_named_enum_kind_id("byval");
        let typed = context.create_type_attribute(byval, context.i8_type().as_any_type_enum());
        function.add_attribute(AttributeLoc::Return, typed);
        function.add_attribute(AttributeLoc::Function, context.create_string_attribute("new", ""));
        assert_eq!(unlisted(Module::new(&owned)), ["the attribute new"]);
    }

    #[test]
    fn every_kind_of_metadata_of_llvm_is_listed() {
        let context = Context::create();
        let fixed = context.get_kind_id("the first that is not LLVM's own");
        let listed: Vec<_> =
            METADATA.entries().map(|(name, _)| context.get_kind_id(name)).collect();
        assert_eq!(Vec::from_iter((0..fixed).filter(|kind| !listed.contains(kind))), [0; 0]);
    }

    #[test]
    fn every_portable_intrinsic_of_llvm_is_listed() {
        let context = Context::create();
        let owned = context.create_module("");
        let mut names: Vec<_> = Module::new(&owned).portable_intrinsics().collect();
        assert!(names.iter().any(|name| name == "memcpy"));
        names.retain(|name| INTRINSICS.find(name).is_none());
        assert_eq!(names, [""; 0]);
    }
}
