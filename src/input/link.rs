//! Links units into one module.

use anyhow::{Context, Result};
use inkwell::module::Module;

use super::SOURCE_ATTRIBUTE;
use super::ir::{Reader, Unit};
use super::stop::{self, Stop};

pub fn link<'ctx>(reader: &Reader<'ctx>, units: Vec<Unit>, stop: Stop) -> Result<Module<'ctx>> {
    let mut program = None;
    for unit in units {
        stop::check(stop)?;
        let module = reader.parse(&unit.name, &unit.bytes)?;
        if unit.from_c {
            reader.mark(&module, SOURCE_ATTRIBUTE);
        }
        match &program {
            None => program = Some(module),
            Some(program) => reader.link(program, module)?,
        }
    }
    program.context("no input files")
}
