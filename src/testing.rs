//! What the unit tests of several modules share.

use crate::input::{self, Loaded};
use crate::lower;
use crate::options::{Options, Rules};
use crate::program::Program;

/// Lets `#0` mark a function that no optimiser has touched.
pub const UNOPTIMISED: &str = "\nattributes #0 = { noinline optnone }\n";

/// By how much `LLKIND_TEST_EFFORT` multiplies the rounds of random tests.
pub fn effort() -> usize {
    std::env::var("LLKIND_TEST_EFFORT").ok().and_then(|text| text.parse().ok()).unwrap_or(1)
}

/// Loads a file with this name and text, and gives it to `inspect`.
pub fn with_module<T>(
    name: &str,
    text: &str,
    entries: &[String],
    configure: impl FnOnce(&mut Options),
    inspect: impl FnOnce(&Loaded, &Rules) -> T,
) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    let mut options = Options { entries: entries.to_vec(), ..Options::new([path]) };
    configure(&mut options);
    let task = input::Task::resolve(&options).unwrap();
    let context = input::Context::create();
    let loaded = input::load(&context, &task, &|| false).unwrap();
    inspect(&loaded, &task.rules)
}

fn lower_file(
    name: &str,
    text: &str,
    entries: &[String],
    configure: impl FnOnce(&mut Options),
) -> Vec<Program> {
    let lower = |loaded: &Loaded, rules: &Rules| lower::lower_all(loaded, rules, entries).unwrap();
    let programs = with_module(name, text, entries, configure, lower);
    programs.iter().for_each(|program| program.validate().unwrap());
    programs
}

/// The program that runs from each of `entries` in the LLVM text `ir`. See [`UNOPTIMISED`].
pub fn lower_ir(ir: &str, entries: &[&str], configure: impl FnOnce(&mut Options)) -> Vec<Program> {
    let entries: Vec<_> = entries.iter().map(|entry| entry.to_string()).collect();
    lower_file("test.ll", &format!("{ir}{UNOPTIMISED}"), &entries, configure)
}

/// The program that runs from each of `entries` in the C text `source`.
pub fn lower_source(
    source: &str,
    entries: &[String],
    configure: impl FnOnce(&mut Options),
) -> Vec<Program> {
    lower_file("test.c", source, entries, configure)
}
