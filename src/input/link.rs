//! Links units into one module, by a linker's rules.
//!
//! Every object is linked. An archive gives the members that define a symbol which is undefined
//! when its turn comes, as in GNU ld. What is still undefined at the end is looked for in all
//! archives again, as in lld. Entry points count as undefined from the start.

use anyhow::{Context, Result, bail};
use inkwell::module::{Linkage, Module};
use inkwell::targets::TargetData;
use inkwell::values::GlobalValue;
use rustc_hash::{FxHashMap, FxHashSet};

use super::instrument::NULL_WAS_MOVED;
use super::ir::{self, Reader};
use super::stop::{self, Stop};
use super::unit::{Group, NativeMember, Origin, Unit};
use super::{ALL_PUBLIC, Task, matches_pattern, matches_symbol};

struct Part<'ctx> {
    name: String,
    origin: Origin,
    module: Module<'ctx>,
    defines: Vec<String>,
    /// The functions that it defines too, and that nothing calls.
    left_out: Vec<String>,
}

struct Selection<'a, 'ctx> {
    entries: &'a [String],
    parts: Vec<Part<'ctx>>,
    defined: FxHashSet<String>,
    referenced: FxHashSet<String>,
}

pub fn link<'ctx>(
    reader: &Reader<'ctx>,
    groups: &[Group],
    task: &Task,
    stop: Stop,
) -> Result<Module<'ctx>> {
    let entries = &task.roots();
    let parts = select(reader, groups, entries, stop)?;
    for part in parts.iter().filter(|part| part.module.get_global("__llkind_inactive").is_some()) {
        reader.warn(format!(
            "{} was compiled without -D__LLKIND__, so its uses of llkind.h are not verified, and \
             its arbitrary values are zero",
            part.name
        ));
    }
    if parts.len() > 1 {
        let is_survey = |root: &String| root == ALL_PUBLIC && !task.entries.contains(root);
        let (surveys, named): (Vec<_>, Vec<_>) = entries.iter().cloned().partition(is_survey);
        hide_other_mains(&parts, &named);
        for (number, part) in parts.iter().enumerate() {
            let is_surveyed = !surveys.is_empty() && part.name.ends_with(".h");
            keep_static_roots(&part.module, number, if is_surveyed { entries } else { &named });
        }
        check_targets(&parts)?;
        if task.proof.is_some() {
            prefer_first_definitions(&parts);
        }
        check_duplicates(&parts)?;
    }
    let modules = parts.into_iter().map(|part| part.module).collect();
    let module = merge(reader, modules, stop)?.with_context(|| {
        format!("no member of the archives defines the entry point {}", entries.join(" or "))
    })?;
    if ir::has_volatile_access_through_pointer(&module) {
        let byte = module.get_context().i8_type();
        let flag = module.add_global(byte, None, NULL_WAS_MOVED);
        flag.set_initializer(&byte.const_zero());
        flag.set_linkage(Linkage::Internal);
    }
    Ok(module)
}

fn select<'ctx>(
    reader: &Reader<'ctx>,
    groups: &[Group],
    entries: &[String],
    stop: Stop,
) -> Result<Vec<Part<'ctx>>> {
    let read = |unit| Part::read(reader, unit, stop);
    let mut selection = Selection {
        entries,
        parts: Vec::new(),
        defined: <_>::default(),
        referenced: <_>::default(),
    };
    let mut left_over = Vec::new();
    let mut native_members = Vec::<&NativeMember>::new();
    for group in groups {
        match group {
            Group::Object(unit) => selection.add(read(unit)?),
            Group::Archive { members, native } => {
                let mut members = members.iter().map(read).collect::<Result<_>>()?;
                selection.add_needed(&mut members);
                left_over.append(&mut members);
                native_members.extend(native);
            }
        }
    }
    selection.add_needed(&mut left_over);
    for NativeMember { name, defines } in native_members {
        if let Some(symbol) = defines.iter().find(|symbol| selection.needs(symbol)) {
            reader.warn(format!("{name} defines {symbol}, but holds no bitcode to verify"));
        }
    }
    Ok(selection.parts)
}

impl<'ctx> Part<'ctx> {
    fn read(reader: &Reader<'ctx>, unit: &Unit, stop: Stop) -> Result<Self> {
        stop::check(stop)?;
        let module = reader.parse(&unit.name, &unit.bytes).with_context(|| match unit.origin {
            Origin::Foreign => format!("cannot read {}", unit.name),
            Origin::Rust => format!("cannot read what rustc has made of {}", unit.name),
            _ => "cannot read Clang's output; if that is newer than 22, install clang-22".into(),
        })?;
        if unit.broken_debug_info {
            module.strip_debug_info();
        }
        unit.marks.iter().for_each(|attribute| reader.mark(&module, attribute));
        let defines = ir::symbols(&module).filter(|it| ir::is_public_definition(*it)).map(ir::name);
        Ok(Self {
            name: unit.name.clone(),
            origin: unit.origin,
            defines: defines.collect(),
            left_out: unit.left_out.clone(),
            module,
        })
    }
}

impl<'ctx> Selection<'_, 'ctx> {
    fn add(&mut self, part: Part<'ctx>) {
        self.defined.extend(part.defines.iter().cloned());
        // A weak reference takes nothing from an archive.
        let references = ir::symbols(&part.module).filter(|symbol| match symbol.get_linkage() {
            Linkage::External => symbol.is_declaration() && ir::is_used(*symbol),
            linkage => linkage == Linkage::AvailableExternally,
        });
        self.referenced.extend(references.map(ir::name));
        self.parts.push(part);
    }

    fn needs(&self, symbol: &str) -> bool {
        let is_entry = || self.entries.iter().any(|entry| matches_symbol(entry, symbol));
        !self.defined.contains(symbol) && (self.referenced.contains(symbol) || is_entry())
    }

    /// Leaves the members that nothing needs.
    fn add_needed(&mut self, members: &mut Vec<Part<'ctx>>) {
        loop {
            let before = members.len();
            for member in std::mem::take(members) {
                if member.defines.iter().any(|symbol| self.needs(symbol)) {
                    self.add(member);
                } else {
                    members.push(member);
                }
            }
            if members.len() == before {
                return;
            }
        }
    }
}

/// The linker drops a `static` function that nothing refers to, so this refers to those that are roots.
fn keep_static_roots(module: &Module, number: usize, roots: &[String]) {
    let is_root =
        |symbol: &GlobalValue| roots.iter().any(|it| matches_symbol(it, &ir::name(*symbol)));
    let functions = module.get_functions().map(|function| function.as_global_value());
    let roots = functions.filter(|it| it.get_linkage() == Linkage::Internal).filter(is_root);
    let addresses: Vec<_> = roots.map(GlobalValue::as_pointer_value).collect();
    if let Some(first) = addresses.first() {
        let list = first.get_type().const_array(&addresses);
        module
            .add_global(list.get_type(), None, &format!("__llkind_roots.{number}"))
            .set_initializer(&list);
    }
}

/// A build often makes several programs. Their `main`s must not clash with a harness's, nor with
/// each other where runs start elsewhere.
fn hide_other_mains(parts: &[Part], entries: &[String]) {
    let (listed, named): (Vec<_>, Vec<_>) = parts
        .iter()
        .filter(|part| part.defines.iter().any(|symbol| symbol == "main"))
        .partition(|part| part.origin == Origin::Database);
    let starts_at_main = entries.iter().any(|entry| matches_pattern(entry, "main"));
    if !named.is_empty() || (listed.len() > 1 && !starts_at_main) {
        for main in listed.iter().filter_map(|part| part.module.get_function("main")) {
            main.set_linkage(Linkage::Internal);
        }
    }
}

/// LLVM would only warn, and lay out one module's types by the other's rules.
fn check_targets(parts: &[Part]) -> Result<()> {
    let mut known = parts.iter().filter_map(|part| Some((part, layout(&part.module)?)));
    let Some((first, first_layout)) = known.next() else { return Ok(()) };
    if let Some((other, _)) = known.find(|(_, layout)| *layout != first_layout) {
        let describe = |part: &Part| {
            format!("{} ({})", part.name, part.module.get_triple().as_str().to_string_lossy())
        };
        let first = describe(first);
        let other = describe(other);
        bail!("{first} and {other} are for targets with different data layouts");
    }
    for part in parts.iter().filter(|part| !std::ptr::eq(*part, first)) {
        ir::copy_target(&first.module, &part.module);
    }
    Ok(())
}

/// What C can tell of the data layout, whose text differs between versions of LLVM.
fn layout(module: &Module) -> Option<impl PartialEq + use<>> {
    let text = module.get_data_layout().as_str().to_string_lossy().into_owned();
    let data = TargetData::create(&text);
    let context = module.get_context();
    let integers = [context.i16_type(), context.i32_type(), context.i64_type()];
    let alignments = integers.map(|integer| data.get_abi_alignment(&integer));
    let double = data.get_abi_alignment(&context.f64_type());
    let layout = (data.get_byte_ordering(), data.get_pointer_byte_size(None), alignments, double);
    (!text.is_empty()).then_some(layout)
}

/// As CBMC's linker does. A proof's own sources come first, so its stubs win.
fn prefer_first_definitions(parts: &[Part]) {
    let mut defined = FxHashSet::default();
    for symbol in parts.iter().flat_map(|part| ir::symbols(&part.module)) {
        let is_strong = !symbol.is_declaration() && symbol.get_linkage() == Linkage::External;
        if is_strong && !defined.insert(ir::name(symbol)) {
            symbol.set_linkage(Linkage::WeakAny);
        }
    }
}

/// LLVM finds these too, but does not say which files clash.
fn check_duplicates(parts: &[Part]) -> Result<()> {
    let mut owners = FxHashMap::default();
    for part in parts {
        let strong = ir::symbols(&part.module)
            .filter(|symbol| !symbol.is_declaration() && symbol.get_linkage() == Linkage::External);
        for symbol in strong.map(ir::name).chain(part.left_out.iter().cloned()) {
            if let Some(owner) = owners.insert(symbol.clone(), &part.name) {
                bail!("duplicate symbol: {symbol} is defined in both {owner} and {}", part.name);
            }
        }
    }
    Ok(())
}

/// In halves, since each link takes time in the size of its destination. The order is kept.
fn merge<'ctx>(
    reader: &Reader<'ctx>,
    mut modules: Vec<Module<'ctx>>,
    stop: Stop,
) -> Result<Option<Module<'ctx>>> {
    if modules.len() <= 1 {
        return Ok(modules.pop());
    }
    let later = modules.split_off(modules.len() / 2);
    let first = merge(reader, modules, stop)?;
    let second = merge(reader, later, stop)?;
    stop::check(stop)?;
    if let (Some(first), Some(second)) = (&first, second) {
        reader.link(first, second).context("cannot link the inputs")?;
    }
    Ok(first)
}
