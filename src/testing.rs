//! What the unit tests of several modules share.

use crate::options::Options;
use crate::program::Program;
use crate::{input, lower};

/// The program that runs from each of `entries` in the C text `source`.
pub fn lower_source(
    source: &str,
    entries: &[String],
    configure: impl FnOnce(&mut Options),
) -> Vec<Program> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("test.c");
    std::fs::write(&path, source).unwrap();
    let mut options = Options { entries: entries.to_vec(), ..Options::new([path]) };
    configure(&mut options);
    let task = input::Task::resolve(&options).unwrap();
    let context = input::Context::create();
    let loaded = input::load(&context, &task, &|| false).unwrap();
    let programs = lower::lower_all(&loaded, &task.rules, entries).unwrap();
    programs.iter().for_each(|program| program.validate().unwrap());
    programs
}
