//! Reads, of a large bitcode file, only the functions that something may call.
//!
//! The reader leaves bodies unread until they are asked for, and the linker takes an internal
//! function only once what it has taken refers to it. So the functions that nothing outside the file
//! names are made internal while the file is linked into an empty module.

use anyhow::Result;
use inkwell::module::{Linkage, Module};
use inkwell::values::GlobalValue;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ir::{self, Reader};
use super::unit::{Group, Origin, Unit};
use super::{library, matches_symbol};

/// A smaller file is read, and verified, in full.
const LARGE_BYTES: usize = 1 << 17;

/// The names by which a unit's functions may be reached from outside it.
pub struct Roots {
    entries: Vec<String>,
    declared: FxHashSet<String>,
}

/// Marks the units that are worth pruning. With an archive none is, as even a call that is never
/// made decides which members are linked.
pub fn choose(groups: &mut [Group]) {
    if groups.iter().all(|group| matches!(group, Group::Object(_))) {
        for unit in groups.iter_mut().flat_map(Group::units) {
            let is_large = unit.bytes.len() >= LARGE_BYTES && unit.bytes.starts_with(b"BC");
            unit.is_pruned = is_large && unit.origin == Origin::Foreign;
        }
    }
}

/// What the unit expects of others, and what it lets them override.
pub fn open_names(reader: &Reader, unit: &Unit) -> Result<Vec<String>> {
    let is_open = |it: &GlobalValue| it.is_declaration() || it.get_linkage() != Linkage::External;
    let names = |module: &Module| ir::symbols(module).filter(is_open).map(ir::name).collect();
    Ok(match unit.is_pruned {
        true => names(&reader.open_lazily(&unit.bytes)?),
        false => names(&reader.parse(&unit.name, &unit.bytes)?),
    })
}

impl Roots {
    pub fn new(entries: &[String]) -> Self {
        let entries = entries.iter().cloned().chain(["main".to_owned()]).collect();
        Self { entries, declared: FxHashSet::default() }
    }

    pub fn add(&mut self, names: Vec<String>) {
        self.declared.extend(names);
    }

    fn has(&self, name: &str) -> bool {
        self.declared.contains(name) || library::may_call(name) || self.is_entry(name)
    }

    fn is_entry(&self, name: &str) -> bool {
        self.entries.iter().any(|entry| matches_symbol(entry, name))
    }

    /// Reads the unit. Also returns the names of the public functions that were left out.
    pub fn read<'ctx>(
        &self,
        reader: &Reader<'ctx>,
        unit: &Unit,
    ) -> Result<(Module<'ctx>, Vec<String>)> {
        if !unit.is_pruned {
            return Ok((reader.parse(&unit.name, &unit.bytes)?, Vec::new()));
        }
        let whole = reader.open_lazily(&unit.bytes)?;
        let mut hidden = Vec::new();
        for function in whole.get_functions().map(|function| function.as_global_value()) {
            let is_plain =
                function.get_linkage() == Linkage::External && function.get_comdat().is_none();
            let name = ir::name(function);
            if is_plain && !function.is_declaration() && !self.has(&name) {
                function.set_linkage(Linkage::Internal);
                hidden.push(name);
            }
        }
        // The linker would also drop these where nothing refers to them.
        let is_wanted = |symbol: &GlobalValue| match symbol.get_linkage() {
            Linkage::Internal | Linkage::Private => self.is_entry(&ir::name(*symbol)),
            linkage => matches!(linkage, Linkage::LinkOnceAny | Linkage::LinkOnceODR),
        };
        let mut shown = FxHashMap::default();
        for symbol in ir::symbols(&whole).filter(is_wanted) {
            shown.insert(ir::name(symbol), symbol.get_linkage());
            symbol.set_linkage(Linkage::External);
        }
        let needed = reader.empty_like(&whole);
        reader.link(&needed, whole)?;
        for symbol in ir::symbols(&needed) {
            if let Some(own) = shown.get(&ir::name(symbol)) {
                symbol.set_linkage(*own);
            }
        }
        for function in hidden.iter().filter_map(|name| needed.get_function(name)) {
            function.set_linkage(Linkage::External);
        }
        hidden.retain(|name| needed.get_function(name).is_none());
        Ok((needed, hidden))
    }
}
