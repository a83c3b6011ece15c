//! SV-COMP witnesses, format 2.0.
//!
//! The fields are those that the validator Goblint reads. A violation witness fixes the result of
//! each call that gives an input, and a correctness witness lists the loop invariants.

use std::path::Path;
use std::time::SystemTime;

use anyhow::Result;
use serde_json::{Value, json};

use crate::input::{Task, read_text};
use crate::options::Check;
use crate::program::Target;
use crate::report::{InputFile, Location, Property, Report, Sources, Trace, TraceInput, to_json};

/// The format has no repetition. A witness that stops early is still right: it only says less.
const MOST_WAYPOINTS: usize = 100_000;

pub fn witness(
    report: &Report,
    violation: Option<(&Property, &Trace)>,
    task: &Task,
    target: Target,
) -> Result<String> {
    let inputs = report.inputs();
    let mut places = Places { inputs, sources: Sources::default() };
    let (entry_type, content) = match violation {
        Some((property, trace)) => ("violation_sequence", places.segments(property, trace)),
        None => ("invariant_set", places.invariants(report)),
    };
    let hashes: serde_json::Map<_, _> =
        inputs.iter().map(|file| (file.path.clone(), json!(file.sha256))).collect();
    let metadata = json!({
        "format_version": "2.0",
        "uuid": uuid(),
        "creation_time": humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
        "producer": {"name": "llkind", "version": env!("CARGO_PKG_VERSION")},
        "task": {
            "input_files": inputs.iter().map(|file| &file.path).collect::<Vec<_>>(),
            "input_file_hashes": hashes,
            "specification": specification(report, violation.map(|(it, _)| it), task)?,
            "data_model": if target.pointer_bits == 64 { "LP64" } else { "ILP32" },
            "language": "C",
        },
    });
    let mut text = format!("- entry_type: {entry_type}\n  metadata:");
    block(&metadata, 4, &mut text);
    text += "\n  content:";
    block(&content.into(), 4, &mut text);
    Ok(text + "\n")
}

/// The property file, or the competition's formulas that come nearest to what was checked.
fn specification(report: &Report, violated: Option<&Property>, task: &Task) -> Result<String> {
    if let Some(path) = &task.property_file {
        return Ok(read_text(path)?.trim().to_owned());
    }
    let checks = violated.map_or(&report.checks[..], |it| std::slice::from_ref(&it.kind));
    let entry = violated.or(report.properties.first()).map_or("main", |it| &it.entry);
    let formulas = checks.iter().flat_map(|check| -> &[&str] {
        match check {
            Check::Assert => &["G ! call(reach_error())"],
            Check::Overflow => &["G ! overflow"],
            Check::DivZero
            | Check::Shift
            | Check::Alignment
            | Check::FloatCast
            | Check::Pointer
            | Check::UnsignedOverflow
            | Check::Conversion
            | Check::Nan
            | Check::FloatOverflow
            | Check::Uninit => &["G def-behavior"],
            Check::Memory => &["G valid-free", "G valid-deref"],
            Check::Leak => &["G valid-memtrack"],
            Check::Termination => &["F end"],
        }
    });
    let mut lines: Vec<_> =
        formulas.map(|it| format!("CHECK( init({entry}()), LTL({it}) )")).collect();
    lines.dedup();
    Ok(lines.join("\n"))
}

/// Version 4: random.
fn uuid() -> String {
    let digits = format!("{:032x}", fastrand::u128(..));
    let part = |range: std::ops::Range<usize>| &digits[range];
    format!("{}-{}-4{}-a{}-{}", part(0..8), part(8..12), part(13..16), part(17..20), part(20..32))
}

struct Places<'a> {
    inputs: &'a [InputFile],
    sources: Sources,
}

impl Places<'_> {
    fn segments(&mut self, property: &Property, trace: &Trace) -> Vec<Value> {
        let mut waypoints = Vec::new();
        for input in &trace.inputs {
            let room = (MOST_WAYPOINTS - waypoints.len()) as u64;
            if let Some(waypoint) = self.returned(input) {
                waypoints.extend(std::iter::repeat_n(waypoint, input.count.min(room) as usize));
            }
        }
        // A target is the start of a statement or full expression, and an operator is neither.
        // Without a column, it is the first of those on the line.
        let at = &property.location;
        let column = if property.kind == Check::Assert { at.column } else { 0 };
        let file = input_file(self.inputs, at).unwrap_or(&at.file);
        let location = location(file, at.line, column, &at.function);
        waypoints.push(json!({"type": "target", "action": "follow", "location": location}));
        waypoints.into_iter().map(|waypoint| json!({"segment": [{"waypoint": waypoint}]})).collect()
    }

    fn returned(&mut self, input: &TraceInput) -> Option<Value> {
        let is_number =
            input.value.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
        let value = match input.value.as_str() {
            "true" => "1",
            "false" => "0",
            number if is_number && !input.ty.ends_with('*') => number,
            _ => return None,
        };
        if !matches!(input.origin.as_str(), "nondet" | "external") {
            return None;
        }
        let (line, column) = self.closing_parenthesis(&input.location, &input.name)?;
        let file = input_file(self.inputs, &input.location)?;
        Some(json!({
            "type": "function_return",
            "action": "follow",
            "constraint": {"value": format!("\\result == {value}"), "format": "acsl_expression"},
            "location": location(file, line, column, &input.location.function),
        }))
    }

    /// The line and column where the call of `name` at `start` ends, which is how the format names
    /// a call. `None` if the source does not show it plainly, as inside a macro.
    fn closing_parenthesis(&mut self, start: &Location, name: &str) -> Option<(u32, u32)> {
        let (line, offset) = self.sources.line(start)?;
        let call = &line[offset?..];
        let arguments = call.strip_prefix(name)?.trim_start().strip_prefix('(')?;
        let mut depth = 1;
        for (index, byte) in arguments.bytes().enumerate() {
            match byte {
                b'(' => depth += 1,
                b')' if depth == 1 => {
                    let length = call.len() - arguments.len() + index;
                    return Some((start.line, start.column + length as u32));
                }
                b')' => depth -= 1,
                // A literal or a comment may hold parentheses.
                b'"' | b'\'' | b'/' => return None,
                _ => {}
            }
        }
        None
    }

    fn invariants(&mut self, report: &Report) -> Vec<Value> {
        let mut content = Vec::new();
        for found in &report.loops {
            let at = &found.location;
            let Some(file) = input_file(self.inputs, at).filter(|_| self.is_loop_keyword(at))
            else {
                continue;
            };
            content.extend(found.c_invariants.iter().map(|invariant| {
                json!({"invariant": {
                    "type": "loop_invariant",
                    "location": location(file, at.line, at.column, &at.function),
                    "value": invariant,
                    "format": "c_expression",
                }})
            }));
        }
        content
    }

    /// The format states a loop's invariant just before its condition. That is the start of a round
    /// for `for` and `while`, but not for `do`, and loops of `goto` have no such place.
    fn is_loop_keyword(&mut self, at: &Location) -> bool {
        let Some((line, Some(offset))) = self.sources.line(at) else { return false };
        let word = line[offset..].split(|c: char| !c.is_alphanumeric() && c != '_').next();
        matches!(word, Some("for" | "while"))
    }
}

/// The input's name, if the location is in one. A witness cannot point into a header.
pub fn input_file<'a>(inputs: &'a [InputFile], at: &Location) -> Option<&'a str> {
    let real = |path: &str| Path::new(path).canonicalize().ok();
    let same =
        |path: &&str| *path == at.file || real(path).is_some_and(|it| Some(it) == real(&at.file));
    inputs.iter().map(|file| file.path.as_str()).find(same)
}

fn location(file: &str, line: u32, column: u32, function: &str) -> Value {
    let mut location = json!({"file_name": file, "line": line, "function": function});
    if column > 0 {
        location["column"] = json!(column);
    }
    location
}

/// Appends YAML in block style, after a key or a dash. Scalars are written as JSON, which is YAML
/// too and leaves no string open to being read as a number, a date or markup.
fn block(value: &Value, indent: usize, text: &mut String) {
    let scalar = |value: &Value| to_json(value).trim_end().to_owned();
    match value {
        Value::Array(items) if !items.is_empty() => {
            for item in items {
                *text += &format!("\n{:indent$}-", "");
                block(item, indent + 2, text);
            }
        }
        Value::Object(fields) if !fields.is_empty() => {
            for (key, field) in fields {
                let is_word = key.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
                let key = if is_word { key.clone() } else { scalar(&json!(key)) };
                let start =
                    if text.ends_with('-') { " ".into() } else { format!("\n{:indent$}", "") };
                *text += &format!("{start}{key}:");
                block(field, indent + 2, text);
            }
        }
        _ => *text += &format!(" {}", scalar(value)),
    }
}
