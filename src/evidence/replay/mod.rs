//! A C file that feeds a failing run's inputs to the program, compiled by a plain compiler.
//!
//! Each function without a body gets one that returns the run's values in turn. Allocators and
//! `main` are intercepted with the linker's `--wrap`, so the program's source stays as it is. To call a
//! function with its own types, or a `static` one, a part of the file includes that source, and is
//! compiled on its own.

mod arguments;
mod command;
mod languages;
mod types;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Formatter};
use std::path::Path;

use types::CType;

use crate::input::{SourceFile, Task};
use crate::options::{Check, Competition};
use crate::program::{Expr, GlobalKind, InputKind, Program, Statement};
use crate::report::{InputFile, Property, Trace, TraceInput, printable};

/// The harness calls these itself, so it must leave them to the C library.
const RESERVED: [&str; 3] = ["abort", "dprintf", "_Exit"];
/// Those in `allocators.c`.
const ALLOCATORS: [&str; 6] = ["malloc", "calloc", "realloc", "aligned_alloc", "strdup", "strndup"];
/// Library functions whose models just return the low 31 bits of their one choice.
const RANDOM: [&str; 3] = ["rand", "random", "lrand48"];
const LIBRARY_VARIABLES: [&str; 8] =
    ["stdin", "stdout", "stderr", "environ", "optarg", "optind", "opterr", "optopt"];

/// What selects the part of the harness that includes the program's source, and what that defines.
const CALLER_MACRO: &str = "REPLAY_CALLER";
const CALLER: &str = "replay_call";

/// Displays as C.
pub struct Harness<'a> {
    /// Where it will be.
    pub path: &'a Path,
    pub task: &'a Task,
    /// The files that were read.
    pub files: &'a [InputFile],
    pub compiled: &'a [SourceFile],
    pub program: &'a Program,
    pub property: &'a Property,
    pub trace: &'a Trace,
}

impl Harness<'_> {
    /// Why a native run may not fail as the reported one does.
    pub fn limits(&self) -> Vec<String> {
        let mut limits = self.trace.caveats.clone();
        limits.retain(|it| it != Trace::FAILED_ALLOCATION && !it.starts_with(Trace::ON_A_GUESS));
        limits.retain(|it| it != Trace::UNINITIALISED || !self.sets_all_uninitialised());
        limits.extend(self.limits_of_annotations());
        let functions = self.functions();
        let structs: BTreeSet<&str> = (self.typed_inputs().into_iter().zip(&self.program.inputs))
            .filter(|((.., ty), input)| ty.is_some() && input.ty.is_none())
            .map(|((_, name, _), _)| name)
            .collect();
        let mut unset = BTreeSet::new();
        for input in &self.trace.inputs {
            let name = input.name.as_str();
            let what = match input.origin.as_str() {
                "nondet" | "external" if structs.contains(name) => "the struct from",
                "nondet" | "external" | "library" if functions.contains_key(name) => continue,
                "allocation" if ALLOCATORS.contains(&name) || types::bits(input) == 0 => continue,
                // The trace's own caveats speak of the last two.
                "argument" | "given" | "uninitialised" | "written" => continue,
                "volatile" => "the volatile",
                _ => "the outcome of",
            };
            unset.insert((what, name));
        }
        limits
            .extend(unset.iter().map(|(what, name)| format!("a harness cannot set {what} {name}")));
        limits.extend(self.build_limits());
        limits
    }

    fn allocations(&self) -> impl Iterator<Item = &TraceInput> {
        self.inputs(&["allocation"]).filter(|input| ALLOCATORS.contains(&input.name.as_str()))
    }

    fn inputs(&self, origins: &'static [&str]) -> impl Iterator<Item = &TraceInput> {
        self.trace.inputs.iter().filter(|input| origins.contains(&input.origin.as_str()))
    }

    /// The type of each input that is a value, in the order of the program's inputs.
    fn typed_inputs(&self) -> Vec<(InputKind, &str, Option<CType>)> {
        let inputs = &self.program.inputs;
        let mut typed: Vec<_> = inputs.iter().map(|it| (it.kind, it.name.as_str(), None)).collect();
        for function in &self.program.functions {
            for instruction in function.blocks.iter().flat_map(|block| &block.instructions) {
                if let Statement::Assign(var, Expr::Arbitrary(id)) = instruction.statement {
                    let bits = self.program.target.bits(function.variables[var.index()].ty);
                    typed[id.index()].2 = Some(CType::new(inputs[id.index()].ty.as_ref(), bits));
                }
            }
        }
        typed
    }

    /// The functions to define, with the types of their results.
    fn functions(&self) -> BTreeMap<&str, Option<CType>> {
        let mut functions = BTreeMap::new();
        for (kind, name, ty) in self.typed_inputs() {
            let is_function = matches!(kind, InputKind::Nondet | InputKind::External)
                || (kind == InputKind::Library && RANDOM.contains(&name));
            if is_function && is_identifier(name) && !RESERVED.contains(&name) {
                let known: &mut Option<CType> = functions.entry(name).or_default();
                *known = known.or(ty);
            }
        }
        functions
    }

    fn wraps_allocators(&self) -> bool {
        self.allocations().any(|input| types::bits(input) != 0) || self.sets_blocks()
    }

    fn replaces_main(&self) -> bool {
        self.property.entry != "main" || self.inputs(&["argument"]).next().is_some()
    }

    /// The function whose call is the failure. The program may give it a body that returns.
    fn watched_function(&self) -> Option<&str> {
        let forbidden = match &self.task.rules.competition {
            Some(Competition::Unreachable { function }) => return Some(function),
            _ => ["reach_error", "__VERIFIER_error"],
        };
        let named = |name: &&str| self.property.description.contains(name);
        forbidden.into_iter().find(named).filter(|_| self.property.kind == Check::Assert)
    }

    fn head(&self, f: &mut Formatter) -> fmt::Result {
        let Property { id, location, description, .. } = self.property;
        comment(f, &format!("Replays a run that violates {id}, at {location}:"))?;
        comment(f, &format!("  {description}"))?;
        writeln!(f, "//\n// Build and run it in the folder where llkind ran:\n//")?;
        for line in self.commands() {
            comment(f, &format!("  $ {line}"))?;
        }
        let limits = self.limits();
        if !limits.is_empty() {
            writeln!(f, "//\n// A native run may not fail in the same way:")?;
        }
        limits.iter().try_for_each(|limit| comment(f, &format!("- {limit}")))
    }

    fn input_functions(&self, f: &mut Formatter) -> fmt::Result {
        let mut reads = BTreeMap::<&str, Vec<&TraceInput>>::new();
        for input in self.inputs(&["nondet", "external", "library"]) {
            reads.entry(&input.name).or_default().push(input);
        }
        for (name, ty) in self.functions() {
            match (ty, reads.get(name)) {
                (Some(ty), Some(reads)) => {
                    writeln!(f, "\n{} {name}(void) {{", ty.name())?;
                    values(f, ty, reads)?;
                }
                (Some(ty), None) => writeln!(f, "\n{} {name}(void) {{ return 0; }}", ty.name())?,
                (None, _) => writeln!(f, "\nvoid {name}(void) {{}}")?,
            }
        }
        Ok(())
    }

    fn external_variables(&self, f: &mut Formatter) -> fmt::Result {
        for global in &self.program.globals {
            let name = global.name.as_str();
            let undefined = global.public && !global.zeroed && global.contents.is_empty();
            let is_library = name.starts_with("__") || LIBRARY_VARIABLES.contains(&name);
            let is_data = !matches!(global.kind, GlobalKind::Code { .. });
            if undefined && is_data && is_identifier(name) && !is_library {
                let size = global.size.clamp(1, 1 << 24);
                let align = global.align.max(1);
                writeln!(f, "\n__attribute__((weak, aligned({align}))) char {name}[{size}];")?;
            }
        }
        Ok(())
    }

    fn allocators(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "\nstatic int replay_allocation_fails(void) {{")?;
        values(f, CType::Bool, &self.allocations().collect::<Vec<_>>())?;
        write!(f, "\n{}", include_str!("allocators.c"))
    }

    fn sanitizer_options(&self, f: &mut Formatter) -> fmt::Result {
        let (sanitizer, options) = match self.property.kind {
            Check::Memory => ("asan", "detect_leaks=0:detect_stack_use_after_return=1"),
            // What dead frames and registers still hold would pass for a way to the lost block.
            Check::Leak => ("lsan", "use_stacks=0:use_registers=0"),
            _ => return Ok(()),
        };
        writeln!(f, "\nconst char *__{sanitizer}_default_options(void) {{")?;
        writeln!(f, "  return \"{options}:allocator_may_return_null=1\";\n}}")
    }

    fn entry(&self, f: &mut Formatter) -> fmt::Result {
        if self.program.setup.generated.is_some() {
            return writeln!(
                f,
                "\nvoid {CALLER}(void);\n\nint __wrap_main(void) {{\n  {CALLER}();\n  return 0;\n}}"
            );
        }
        let mut reads: Vec<_> = self.inputs(&["argument"]).collect();
        let mut types = Vec::new();
        let mut arguments = Vec::new();
        for (kind, name, ty) in self.typed_inputs() {
            if let (InputKind::Argument, Some(ty)) = (kind, ty) {
                let read = reads.iter().position(|input| input.name == name);
                types.push(ty.name());
                arguments.push(ty.constant(read.map_or(0, |at| types::bits(reads.remove(at)))));
            }
        }
        if self.property.entry == "main" {
            let count = arguments.first().map_or("1", String::as_str);
            return write!(f, "\n{}", include_str!("main.c").replace("COUNT", count));
        }
        let name = Some(self.property.entry.as_str()).filter(|name| is_identifier(name));
        let name = name.unwrap_or("entry_that_c_cannot_name");
        let types = if types.is_empty() { "void".into() } else { types.join(", ") };
        let name = match self.program.setup.source_of_static_entry {
            Some(_) => &format!("(*{CALLER})"),
            None => name,
        };
        writeln!(f, "\nextern void {name}({types});\n\nint __wrap_main(void) {{")?;
        writeln!(f, "  {name}({});\n  return 0;\n}}", arguments.join(", "))
    }
}

impl fmt::Display for Harness<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.head(f)?;
        let caller = self.caller();
        if let Some(caller) = &caller {
            write!(f, "\n#ifdef {CALLER_MACRO}\n\n{caller}\n#else\n")?;
        }
        write!(f, "\n{}", include_str!("prelude.c"))?;
        self.input_functions(f)?;
        self.external_variables(f)?;
        if self.wraps_allocators() || self.uses_header() {
            self.block_bytes(f)?;
        }
        if self.wraps_allocators() {
            self.allocators(f)?;
        }
        if self.uses_header() {
            write!(f, "\n{}", include_str!("annotations.c"))?;
        }
        if let Some(function) = self.watched_function() {
            write!(f, "\n{}", include_str!("watch.c").replace("FORBIDDEN", function))?;
        }
        self.sanitizer_options(f)?;
        if self.replaces_main() {
            self.entry(f)?;
        }
        if caller.is_some() { writeln!(f, "\n#endif") } else { Ok(()) }
    }
}

/// The rest of a function that returns these values in turn.
fn values(f: &mut Formatter, ty: CType, reads: &[&TraceInput]) -> fmt::Result {
    // The trace keeps reads at different places apart.
    let runs = reads.chunk_by(|a, b| a.bits == b.bits);
    writeln!(f, "  REPLAY_RETURN({},", ty.name())?;
    for run in runs {
        let count = run.iter().fold(0u64, |sum, input| sum.saturating_add(input.count));
        let mask = if run[0].origin == "library" { i32::MAX as u128 } else { u128::MAX };
        writeln!(f, "    {{{}, {count}}},", ty.constant(types::bits(run[0]) & mask))?;
    }
    writeln!(f, "  );\n}}")
}

/// Nothing in `text` can end the comment, or draw the next line into it.
fn comment(f: &mut Formatter, text: &str) -> fmt::Result {
    let text = printable(text);
    let text = text.trim_end();
    let continues = text.ends_with('\\') || text.ends_with("??/");
    writeln!(f, "// {text}{}", if continues { " ." } else { "" })
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_numeric())
        && name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '$')
}
