//! SARIF 2.1.0, for code scanning services and editors.
//!
//! Each result is an alert there, so only violated and unknown properties become results.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::sources::{self, Sources};
use super::{
    Location, Property, Report, Step, StepKind, Trace, Verdict, buffers, causes, json, wording,
};
use crate::options::Check;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// GitHub refuses a run with more results, and shows no more steps of one.
const MOST_RESULTS: usize = 25_000;
const MOST_STEPS: usize = 1000;
/// How many inputs the message of a flow lists.
const INPUTS_LISTED: usize = 20;

impl Report {
    /// The report as SARIF 2.1.0. Paths below the current folder are relative to it.
    pub fn to_sarif(&self) -> String {
        let mut log = Log {
            root: std::env::current_dir().unwrap_or_default(),
            sources: Sources::default(),
            occurrences: BTreeMap::new(),
        };
        let mut results: Vec<_> = self.properties.iter().filter_map(|p| log.result(p)).collect();
        let mut warnings = self.warnings.clone();
        if results.len() > MOST_RESULTS {
            warnings.push(format!("only {MOST_RESULTS} of {} results are listed", results.len()));
            results.sort_by_key(|result| result["level"] != "error");
            results.truncate(MOST_RESULTS);
        }
        let warnings = warnings.iter().map(|text| notification("warning", text));
        let assumed = self.assumptions.iter().map(|text| notification("note", text));
        let count = |verdict| self.with_verdict(verdict).count();
        json::to_json(&json!({
            "$schema": SCHEMA,
            "version": "2.1.0",
            "runs": [{
                "tool": {"driver": {
                    "name": "llkind",
                    "semanticVersion": env!("CARGO_PKG_VERSION"),
                    "rules": self.checks.iter().copied().map(rule).collect::<Vec<_>>(),
                }},
                "invocations": [{
                    "executionSuccessful": !self.is_stopped(),
                    "toolExecutionNotifications": warnings.chain(assumed).collect::<Vec<_>>(),
                }],
                "columnKind": "utf16CodeUnits",
                "results": results,
                "properties": {
                    "verdict": self.verdict,
                    "summary": wording::summary(self),
                    "target": wording::target(self),
                    "notChecked": wording::unchecked(self),
                    "proved": count(Verdict::Proved),
                    "unreachable": self.unreachable(),
                    "unknown": count(Verdict::Unknown),
                    "violated": count(Verdict::Violated),
                },
            }],
        }))
    }
}

struct Log {
    root: PathBuf,
    sources: Sources,
    /// How many properties so far are alike but for their lines.
    occurrences: BTreeMap<String, u32>,
}

impl Log {
    fn result(&mut self, property: &Property) -> Option<Value> {
        // Proved properties are numbered too, so that fixing one does not rename its twins.
        let fingerprint = self.fingerprint(property);
        let description = wording::subject(property);
        let explanation = wording::explanation(property);
        let (level, text) = match property.verdict {
            Verdict::Proved => return None,
            Verdict::Unknown => ("warning", format!("Not proved: {description} ({explanation})")),
            Verdict::Violated => ("error", format!("Violated: {}", wording::failure(property))),
        };
        let caveats = property.trace.iter().flat_map(|trace| &trace.caveats);
        let lines = [&text].into_iter().chain(&property.advice).chain(caveats);
        let mut result = json!({
            "ruleId": property.kind,
            "level": level,
            "message": message(&lines.cloned().collect::<Vec<_>>().join("\n")),
            "locations": [self.location(&property.location)],
            "partialFingerprints": {
                "primaryLocationLineHash": fingerprint,
                "llkindProperty/v1": fingerprint,
            },
            "properties": {"id": property.id, "entry": property.entry, "verdict": property.verdict},
        });
        if let Some(trace) = property.trace.as_ref().filter(|trace| !trace.steps.is_empty()) {
            result["codeFlows"] = json!([self.code_flow(trace, property)]);
        }
        if let Some(at) = causes::origin(property) {
            let mut cause = self.location(at);
            cause["id"] = json!(1);
            cause["message"] = message("what keeps it from being proved");
            result["relatedLocations"] = json!([cause]);
        }
        Some(result)
    }

    /// Leaves out lines and ids, which change when code is added above.
    fn fingerprint(&mut self, property: &Property) -> String {
        let Property { kind, description, entry, location, .. } = property;
        let key = json!([self.uri(&location.file), location.function, entry, kind, description]);
        let occurrence = self.occurrences.entry(key.to_string()).or_default();
        *occurrence += 1;
        format!("{}:{occurrence}", &wording::sha256(key.to_string().as_bytes())[..32])
    }

    fn code_flow(&mut self, trace: &Trace, property: &Property) -> Value {
        let mut steps = trace.steps.clone();
        if steps.len() > MOST_STEPS {
            let hidden = MOST_STEPS / 2..steps.len() - (MOST_STEPS / 2 - 1);
            let text = format!("{} more steps", hidden.len());
            let first = steps[hidden.start].clone();
            steps.splice(
                hidden,
                [Step { kind: StepKind::Folded, text, values: Vec::new(), ..first }],
            );
        }
        let steps: Vec<_> = steps.iter().map(|step| self.step(step, property)).collect();
        let all = buffers::inputs(trace);
        let line = |it: &buffers::ShownInput| {
            let rows = it.dump.iter().take(INPUTS_LISTED).map(|row| format!("\n{row}"));
            it.text.clone() + &rows.collect::<String>()
        };
        let mut inputs: Vec<_> = all.iter().take(INPUTS_LISTED).map(line).collect();
        if inputs.len() < all.len() {
            inputs.push(format!("and {} more", all.len() - inputs.len()));
        }
        let text = match inputs.is_empty() {
            true => "A failing run".into(),
            false => format!("A failing run, with {}", inputs.join(", ")),
        };
        json!({"message": message(&text), "threadFlows": [{"locations": steps}]})
    }

    fn step(&mut self, step: &Step, property: &Property) -> Value {
        let mut location = self.location(&step.location);
        location["message"] = message(&wording::step(step, property));
        let (kinds, importance): (&[&str], _) = match step.kind {
            StepKind::Call => (&["call"], "important"),
            StepKind::Return => (&["return"], "important"),
            StepKind::Failure => (&["danger"], "essential"),
            StepKind::Round => (&["branch"], "unimportant"),
            StepKind::Assignment | StepKind::Folded => (&[], "important"),
        };
        let state: BTreeMap<_, _> =
            step.values.iter().map(|set| (&set.name, message(&set.value))).collect();
        json!({
            "location": location,
            "nestingLevel": step.depth,
            "kinds": kinds,
            "importance": importance,
            "state": state,
        })
    }

    fn location(&mut self, at: &Location) -> Value {
        let uri = self.uri(&at.file);
        let mut physical = json!({"artifactLocation": {"uri": uri}});
        if !uri.starts_with("file://") {
            physical["artifactLocation"]["uriBaseId"] = json!("%SRCROOT%");
        }
        if at.line > 0 {
            physical["region"] = self.region(at);
        }
        json!({
            "physicalLocation": physical,
            "logicalLocations": [{"name": at.function, "kind": "function"}],
        })
    }

    /// What the text report marks. The end is the column after it.
    fn region(&mut self, at: &Location) -> Value {
        let columns = match self.sources.line(at) {
            Some((line, offset)) => {
                let column = |offset: usize| line[..offset].encode_utf16().count() + 1;
                let span = sources::word_at(line, offset);
                column(span.start)..column(span.end)
            }
            None => at.column.max(1) as usize..at.column.max(1) as usize + 1,
        };
        json!({
            "startLine": at.line,
            "startColumn": columns.start,
            "endLine": at.line,
            "endColumn": columns.end,
        })
    }

    fn uri(&self, file: &str) -> String {
        // A build folder's `../src/a.c` is `src/a.c` to the service that holds the repository.
        let path = Path::new(file).canonicalize().ok().filter(|path| path.starts_with(&self.root));
        let path = path.unwrap_or_else(|| file.into());
        let path = path.strip_prefix(&self.root).or(path.strip_prefix(".")).unwrap_or(&path);
        let mut uri = String::from(if path.is_absolute() { "file://" } else { "" });
        for byte in path.as_os_str().as_encoded_bytes() {
            if byte.is_ascii_alphanumeric() || b"/-._~".contains(byte) {
                uri.push(char::from(*byte));
            } else {
                uri += &format!("%{byte:02X}");
            }
        }
        uri
    }
}

fn rule(check: Check) -> Value {
    let text = match check {
        Check::Assert => "Assertions hold and error functions are not called",
        Check::Overflow => "Signed arithmetic stays in range",
        Check::DivZero => "No divisor is zero",
        Check::Shift => "Shifts stay in range",
        Check::Memory => "Every memory access and every free is valid",
        Check::Leak => "No allocated block is lost",
        Check::Alignment => "Every access is aligned for its type",
        Check::FloatCast => "A float that is converted to an integer is in range",
        Check::Pointer => "Pointer arithmetic and comparison stay within one object",
        Check::Uninit => "No uninitialised value is used",
        Check::UnsignedOverflow => "Unsigned arithmetic does not wrap around",
        Check::Conversion => "Conversions between integer types keep the value",
        Check::Nan => "Arithmetic makes no NaN of numbers",
        Check::FloatOverflow => "Arithmetic makes no infinity of finite numbers",
        Check::Termination => "Each loop and each recursion ends",
    };
    let name = check.name();
    let full = format!(
        "{text}, on every run. An error is a run that fails, which llkind has executed. \
         A warning is a place where it found neither such a run nor a proof."
    );
    let help = format!(
        "{text}. For an error, follow the path from the inputs to the failure; `--replay FILE.c` writes \
         a test that fails in the same way. For a warning, follow the advice in the message; \
         `--property ID` works on that property alone. `--check {name}` selects this kind."
    );
    json!({
        "id": check,
        "name": name,
        "shortDescription": {"text": text},
        "fullDescription": {"text": full},
        "help": {"text": help, "markdown": help},
        "defaultConfiguration": {"level": "error"},
        "properties": {"tags": ["correctness"], "precision": "very-high"},
    })
}

fn notification(level: &str, text: &str) -> Value {
    json!({"level": level, "message": message(text)})
}

/// SARIF reads `[text](target)` as a link, and C's `table[i](x)` looks like one. It reads `{0}` as a
/// placeholder, so braces are doubled.
fn message(text: &str) -> Value {
    let text = text.replace('{', "{{").replace('}', "}}");
    match text.contains("](") {
        true => json!({"text": text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]")}),
        false => json!({"text": text}),
    }
}
