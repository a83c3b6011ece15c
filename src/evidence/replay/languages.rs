//! The harness for a program in C++ or in Rust, in that language.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::path::{Path, PathBuf};

use super::{Harness, comment, is_identifier, types};
use crate::input::{CPP_FLAGS, Language, clang_program, read_text};
use crate::options::Check;
use crate::program::ObjectName;

/// A harness allocates each slice, and so none that is longer than this.
const LONGEST: u128 = 1 << 30;

fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    shlex::try_quote(&text).map_or(text.to_string(), String::from)
}

/// The name of its object, its offset and its value.
type Byte<'a> = (&'a str, u64, u8);

impl Harness<'_> {
    /// The text, or why there can be none. `None` for a program in C.
    pub fn in_own_language(&self) -> Option<Result<String, String>> {
        let file =
            Path::new(&*self.program.place(self.program.function(self.program.start).place).file);
        if file.extension().is_some_and(|it| it == "rs") {
            Some(self.in_rust())
        } else if self.compiled.iter().any(|source| source.language == Language::Cpp) {
            Some(self.in_cpp())
        } else {
            None
        }
    }

    /// The arguments by their names, and the bytes of the objects that they lead to.
    fn tables(&self) -> Result<(BTreeMap<&str, u128>, Vec<Byte<'_>>), String> {
        let mut values = BTreeMap::new();
        for input in self.inputs(&["argument"]) {
            let is_length = [".len()", ".size()"].iter().any(|it| input.name.ends_with(it));
            if is_length && types::bits(input) > LONGEST {
                return Err(format!("the run needs {} to be {}", input.name, input.value));
            }
            values.insert(input.name.as_str(), types::bits(input));
        }
        let record = self.trace.record.as_ref().ok_or("the run was not recorded")?;
        let mut bytes = Vec::new();
        for object in &record.objects {
            if let ObjectName::Allocated { site, .. } = object
                && self.program.setup.given.contains(site)
            {
                let name = self.program.allocations[site.index()].name.as_str();
                bytes.extend(
                    record.used_bytes(*object).into_iter().map(|(at, byte)| (name, at, byte)),
                );
            }
        }
        Ok((values, bytes))
    }

    fn introduction(&self, commands: &[String], limits: &[String]) -> String {
        let text = fmt::from_fn(|f| {
            let property = self.property;
            comment(
                f,
                &format!("Replays a run that violates {}, at {}:", property.id, property.location),
            )?;
            comment(f, &format!("  {}", property.description))?;
            writeln!(f, "//\n// Build and run it in the folder where llkind ran:\n//")?;
            commands.iter().try_for_each(|line| comment(f, &format!("  $ {line}")))?;
            if !limits.is_empty() {
                writeln!(f, "//\n// A native run may not fail in the same way:")?;
            }
            limits.iter().try_for_each(|limit| comment(f, &format!("- {limit}")))
        });
        text.to_string()
    }

    fn executable(&self) -> String {
        quoted(&Path::new(".").join(self.path.with_extension("replay")))
    }

    fn in_rust(&self) -> Result<String, String> {
        let is_argument = |origin: &str| ["argument", "given", "uninitialised"].contains(&origin);
        if let Some(input) = self.trace.inputs.iter().find(|it| !is_argument(&it.origin)) {
            return Err(format!("a harness in Rust cannot set the outcome of {}", input.name));
        }
        let call = self
            .program
            .setup
            .typed_call
            .as_ref()
            .ok_or("an argument has a type that a harness cannot write")?;
        let (values, bytes) = self.tables()?;
        let mut limits = self.trace.caveats.clone();
        if matches!(self.property.kind, Check::Memory | Check::Alignment) {
            limits
                .push("an invalid access need not crash, so run it under Miri or Valgrind".into());
        }
        let (commands, source) = match &self.task.inputs[..] {
            [file] if file.extension().is_some_and(|it| it == "rs") => {
                let flags = "--edition 2021 --test -g --crate-name replay --cfg llkind";
                let build = format!("rustc {flags} {} -o {}", quoted(self.path), self.executable());
                let source = read_text(file).map_err(|error| error.to_string())?;
                let own = self
                    .property
                    .entry
                    .trim_start_matches('<')
                    .split("::")
                    .next()
                    .unwrap_or_default();
                let source = format!(
                    "{source}\n#[allow(unused_extern_crates)]\nextern crate self as {own};\n"
                );
                (vec![build, format!("{} llkind_replay", self.executable())], source)
            }
            [file] if file.extension().is_some_and(|it| it == "toml") => {
                let tests = file.with_file_name("tests");
                let copy = format!(
                    "mkdir -p {0} && cp {1} {0}/llkind_replay.rs",
                    quoted(&tests),
                    quoted(self.path)
                );
                limits.push("a test can name only what the crate makes public".into());
                limits.push("a manifest with `autotests = false` must list the test".into());
                let run =
                    format!("cargo test --manifest-path {} --test llkind_replay", quoted(file));
                (vec![copy, run], String::new())
            }
            _ => return Err("a harness in Rust needs the source of one crate as the input".into()),
        };
        let values: String = values.iter().map(|it| format!("{it:?}, ")).collect();
        let bytes: String = bytes.iter().map(|it| format!("{it:?}, ")).collect();
        let test = include_str!("test.rs.in")
            .replace("VALUES_HERE", &values)
            .replace("BYTES_HERE", &bytes);
        Ok(format!(
            "{}\n{source}\n{}",
            self.introduction(&commands, &limits),
            test.replace("CALL_HERE", call)
        ))
    }

    fn in_cpp(&self) -> Result<String, String> {
        let is_outside = |origin: &str| origin == "external" || origin == "written";
        let outside = self.trace.inputs.iter().find(|it| {
            (is_outside(&it.origin) && !is_identifier(&it.name)) || it.name.ends_with(" throws")
        });
        if let Some(input) = outside {
            return Err(format!(
                "a harness in C++ cannot set {}, from a function without a body",
                input.name
            ));
        }
        let mut sources: Vec<PathBuf> = self.compiled.iter().map(|it| it.path.clone()).collect();
        let mut caller = String::new();
        if self.property.entry != "main" {
            let call = match &self.program.setup.typed_call {
                Some(call) => call.clone(),
                None if self.inputs(&["argument", "given"]).next().is_none()
                    && self.property.entry.ends_with("()") =>
                {
                    format!("{};", self.property.entry)
                }
                None => {
                    return Err("an argument has a type that a harness in C++ cannot write".into());
                }
            };
            let included = sources.remove(0).canonicalize().map_err(|error| error.to_string())?;
            let (values, bytes) = self.tables()?;
            let values: String = values
                .iter()
                .map(|(name, it)| format!("{{{name:?}, {}ull}}, ", *it as u64))
                .collect();
            let bytes: String = bytes
                .iter()
                .map(|(name, at, it)| format!("{{{name:?}, {at}ull, {it}}}, "))
                .collect();
            let text = include_str!("caller.cpp.in")
                .replace("VALUES_HERE", &values)
                .replace("BYTES_HERE", &bytes);
            caller = text
                .replace("SOURCE_HERE", &included.to_string_lossy())
                .replace("CALL_HERE", &call);
        }
        let folder = quoted(&self.path.with_extension("include"));
        let clang = clang_program().map_or("clang".into(), |path| quoted(&path));
        let mut build = format!(
            "{clang} -g {} -fsanitize=address,undefined -fno-sanitize-recover=all",
            CPP_FLAGS.join(" ")
        );
        let _ = write!(build, " -Wno-c++11-narrowing -idirafter {folder}");
        let flags = self.task.clang_flags.iter().map(PathBuf::from);
        for word in flags.chain(sources) {
            let _ = write!(build, " {}", quoted(&word));
        }
        let _ =
            write!(build, " -x c++ {} -lstdc++ -lm -o {}", quoted(self.path), self.executable());
        let commands = [
            format!("mkdir -p {folder} && llkind header > {folder}/llkind.h"),
            build,
            self.executable(),
        ];
        let mut limits = self.limits();
        if self.compiled.iter().any(|it| !it.flags.is_empty() || it.language == Language::C) {
            limits.push(
                "the command lacks the flags of each file, and gives all those of C++".into(),
            );
        }
        if self.property.entry == "main" && self.inputs(&["argument"]).next().is_some() {
            limits.push("the harness does not set the arguments of main".into());
        }
        let prelude = include_str!("prelude.cpp.in");
        let functions = fmt::from_fn(|f| self.input_functions(f));
        let inputs =
            format!("namespace replay {{\n{prelude}\nextern \"C\" {{\n{functions}}}\n}}\n");
        let inputs =
            if caller.is_empty() || !self.functions().is_empty() { inputs } else { String::new() };
        if !caller.is_empty() && !inputs.is_empty() {
            return Err(
                "a harness in C++ cannot both call a function and define those without a body"
                    .into(),
            );
        }
        Ok(format!("{}\n{inputs}{caller}", self.introduction(&commands, &limits)))
    }
}
