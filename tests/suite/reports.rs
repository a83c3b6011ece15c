//! The report formats. Most tests start from a saved report, which `merge` prints in any format.

use std::os::unix::fs::MetadataExt;

use serde_json::{Value, json};

use crate::support::{Ended, Sandbox};

const SOURCE: &str = include_str!("../fixtures/gauge.c");
/// Never change this file: reports that users have kept must go on opening.
const VERSION_1: &str = include_str!("../fixtures/report-version-1.json");
/// Ends a comment, a script, an attribute and a line, clears a terminal, and reverses text.
const AWKWARD: &str = "*/</script>\"'><img src=x id=planted>\u{1b}[2J\u{9b}\u{202e}\r\n";

fn saved() -> Value {
    serde_json::from_str(VERSION_1).unwrap()
}

fn sandbox(report: &Value) -> Sandbox {
    let sandbox = Sandbox::with("gauge.c", SOURCE);
    sandbox.write("report.json", report.to_string());
    sandbox
}

fn print(sandbox: &Sandbox, format: &str) -> Ended {
    sandbox.llkind(&["merge", "report.json", "--format", format]).exits(10)
}

#[test]
fn a_version_1_report_opens_and_loses_nothing() {
    assert_eq!(print(&sandbox(&saved()), "json").json(), saved());
}

#[test]
fn text_gives_each_verdict_at_its_line() {
    let text = print(&sandbox(&saved()), "text")
        .prints("10 |   for (unsigned i = 0; i < n && i < 1000; i++) {\n   |   ^^^\n     level == 2 * i")
        .prints("^^^^^^ holds on every run, by the inductive step at k = 1")
        .prints("which may be unreachable:\n     at gauge.c:10  level = 181")
        .prints("help: raise --timeout")
        .prints("violated[main.assert.3]: level != 6\n  --> gauge.c:15:3")
        .prints("gauge.c:8  __VERIFIER_nondet_uint() = 3 (unsigned int)")
        .prints("... 2 more rounds")
        .prints("assumed: malloc may fail\nnot checked: div-zero, shift, memory, leak, alignment")
.prints("\nWARNING: ");
    assert!(text.stdout.ends_with("VIOLATED: 1 of 4 properties violated (1 unknown, 2 proved)\n"));
}

#[test]
fn hundreds_of_proved_checks_take_one_line_unless_all_are_asked_for() {
    let mut report = saved();
    for number in 2..=300 {
        let mut check = report["properties"][0].clone();
        check["id"] = json!(format!("step.overflow.{number}"));
        report["properties"].as_array_mut().unwrap().push(check);
    }
    let sandbox = sandbox(&report);
    let brief = print(&sandbox, "text").prints("proved: 300 checks (300 overflow)");
    assert!(brief.stdout.lines().count() < 60);
    let full = sandbox.llkind(&["merge", "report.json", "--all"]);
    assert_eq!(full.stdout.matches("proved[step.overflow.").count(), 300);
}

#[test]
fn source_shows_the_same_in_any_encoding() {
    let source = SOURCE.replace("!= 6);", "!= 6); // déjà vu");
    let utf16 = format!("\u{feff}{source}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let variants: [Vec<u8>; 4] = [
        format!("\u{feff}{source}").into(),
        source.replace('\n', "\r\n").into(),
        source.chars().map(|character| character as u8).collect(),
        utf16,
    ];
    let sandbox = sandbox(&saved());
    sandbox.write("gauge.c", &source);
    let printed = || ["text", "html", "sarif"].map(|format| print(&sandbox, format).stdout);
    let clean = printed();
    assert!(clean[0].contains("// déjà vu") && clean[1].contains("// déjà vu"));
    for variant in variants {
        sandbox.write("gauge.c", variant);
        assert_eq!(printed(), clean);
    }
}

#[test]
fn a_missing_or_shortened_source_leaves_the_locations() {
    let sandbox = Sandbox::with("report.json", VERSION_1);
    print(&sandbox, "text").prints("gauge.c:15:3").prints("fails on a run");
    print(&sandbox, "html").prints("The source is not available").prints("level == 2 * i");
    sandbox.write("gauge.c", "é\n".repeat(14));
    print(&sandbox, "text").prints("gauge.c:15:3");
}

/// Every name, path and sentence in the report, and each source line, ends in [`AWKWARD`].
fn awkward_sandbox() -> Sandbox {
    fn spoil(value: &mut Value) {
        match value {
            Value::String(text) => text.push_str(AWKWARD),
            Value::Array(items) => items.iter_mut().for_each(spoil),
            Value::Object(fields) => {
                let fixed = ["kind", "verdict", "checks", "run", "origin"];
                let free = fields.iter_mut().filter(|(key, _)| !fixed.contains(&key.as_str()));
                free.for_each(|(_, field)| spoil(field));
            }
            _ => {}
        }
    }
    let mut report = saved();
    spoil(&mut report);
    let sandbox = sandbox(&report);
    sandbox.write(&format!("gauge.c{AWKWARD}"), SOURCE.replace('\n', AWKWARD));
    sandbox
}

#[test]
fn no_format_lets_text_steer_a_terminal() {
    let sandbox = awkward_sandbox();
    for format in ["text", "json", "sarif", "html"] {
        let printed = print(&sandbox, format).prints("planted").stdout;
        assert!(!printed.contains(['\u{1b}', '\u{9b}', '\u{202e}', '\r']), "{format}");
    }
    assert_eq!(
        print(&sandbox, "json").json()["assumptions"][0],
        format!("malloc may fail{AWKWARD}")
    );
}

#[test]
fn sarif_has_an_alert_for_each_property_that_is_not_proved() {
    let log = print(&sandbox(&saved()), "sarif").json();
    assert_eq!(log["version"], "2.1.0");
    let run = &log["runs"][0];
    assert_eq!(run["tool"]["driver"]["rules"][0]["id"], "assert");
    let [unknown, violated] = &run["results"].as_array().unwrap()[..] else { panic!("{run}") };
    assert_eq!((&unknown["level"], &violated["level"]), (&json!("warning"), &json!("error")));
    assert_eq!(
        violated["locations"][0]["physicalLocation"],
        json!({
            "artifactLocation": {"uri": "gauge.c", "uriBaseId": "%SRCROOT%"},
            "region": {"startLine": 15, "startColumn": 3, "endLine": 15, "endColumn": 9},
        })
    );
    let flow = &violated["codeFlows"][0]["threadFlows"][0]["locations"];
    assert_eq!(flow[0]["state"]["n"]["text"], "3");
    assert_eq!(flow[7]["location"]["message"]["text"], "level != 6 fails");
}

#[test]
fn sarif_paths_are_relative_and_fingerprints_survive_moves() {
    let alert = |line: u32| {
        let sandbox = Sandbox::with("my src/é.c", SOURCE);
        let mut report = saved();
        report["properties"][3]["location"]["file"] = json!(sandbox.path("my src/é.c"));
        report["properties"][3]["location"]["line"] = json!(line);
        report["properties"][3]["id"] = json!(format!("main.assert.{line}"));
        sandbox.write("report.json", report.to_string());
        let results = print(&sandbox, "sarif").json()["runs"][0]["results"].take();
        assert_ne!(results[0]["partialFingerprints"], results[1]["partialFingerprints"]);
        results
            .as_array()
            .unwrap()
            .iter()
            .find(|result| result["level"] == "error")
            .unwrap()
            .clone()
    };
    let (before, after) = (alert(15), alert(40));
    let artifact = &before["locations"][0]["physicalLocation"]["artifactLocation"];
    assert_eq!(artifact["uri"], "my%20src/%C3%A9.c");
    assert_eq!(before["partialFingerprints"], after["partialFingerprints"]);
}

/// Opens the page in Chromium, runs the body of a function there, and gives its result.
fn in_browser(sandbox: &Sandbox, page: &str, body: &str) -> Value {
    let probe = format!(
        "<script>const all = (query) => [...document.querySelectorAll(query)];
         const texts = (query) => all(query).map((element) => element.innerText.trim());
         const result = JSON.stringify((() => {{ {body} }})());
         document.documentElement.textContent = `@@${{result}}@@`;</script>"
    );
    sandbox.write("page.html", format!("{page}{probe}"));
    let mut browser = sandbox.command("chromium");
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
    ]);
    browser.args(["--disable-background-networking", "--disable-component-update", "--dump-dom"]);
    // Chromium refuses to start its sandbox as root.
    if sandbox.path("page.html").metadata().unwrap().uid() == 0 {
        browser.arg("--no-sandbox");
    }
    browser.arg(format!("--user-data-dir={}", sandbox.path("profile").display()));
    let dump = Ended::of(browser.arg(format!("file://{}", sandbox.path("page.html").display())));
    let result = dump.stdout.split("@@").nth(1).unwrap_or_else(|| panic!("{dump:?}"));
    serde_json::from_str(result).unwrap_or_else(|error| panic!("{error}: {result}"))
}

#[test]
fn the_page_steps_through_a_trace() {
    let sandbox = sandbox(&saved());
    let seen = in_browser(
        &sandbox,
        &print(&sandbox, "html").stdout,
        "const press = (move) => all(`[data-move=${move}]`)[0].click();
         const state = () => [texts('tr.current th')[0], texts('.values td')];
         const end = state();
         ['first', 'next', 'next', 'next', 'next', 'next'].forEach(press);
         const margin = all('tr.violated, tr.unknown').map((row) => row.cells[1].innerText);
         return {end, sixth: state(), margin, invariants: texts('.invariant code')};",
    );
    let expected = json!({
        "end": ["15", ["n = 3 (may have changed since)", "level = 6"]],
        "sixth": ["11", ["n = 3", "level = 2"]],
        "margin": ["14", "15"],
        "invariants": ["level == 2 * i"],
    });
    assert_eq!(seen, expected);
}

#[test]
fn the_page_keeps_markup_in_the_program_as_text() {
    let sandbox = awkward_sandbox();
    let seen = in_browser(
        &sandbox,
        &print(&sandbox, "html").stdout,
        "const shown = (query) => texts(query)[0].includes('id=planted');
         return [all('img').length, all('script').length, shown('.listing code'), shown('.values td')];",
    );
    assert_eq!(seen, json!([0, 2, true, true]));
}

#[test]
fn the_page_draws_nested_loops() {
    let source = "int main(void) {\n  int sum = 0;\n  for (int i = 0; i < 3; i++)\n    \
                  for (int j = 0; j < 3; j++)\n      sum += j;\n  return sum;\n}\n";
    let page = Sandbox::with("nest.c", source).llkind(&["nest.c", "--format", "html"]).exits(0);
    let page = page.prints("<title>loop at line 3</title>").prints("<title>loop at line 4</title>");
    assert_eq!(page.stdout.matches("class=\"edge back\"").count(), 2);
}

/// The saved report with a thousand violations, unknowns and proofs each, in fifty functions.
fn crowded() -> Value {
    let mut report = saved();
    let models = report["properties"].as_array().unwrap()[1..].to_vec();
    let copies = (0..3000).map(|number| {
        let mut copy = models[number % 3].clone();
        copy["id"] = json!(format!("f.assert.{number}"));
        copy["description"] = json!(format!("level != {number}"));
        copy["location"]["function"] = json!(format!("f{}", number % 50));
        copy
    });
    report["properties"] = copies.collect();
    report["assumptions"] = (0..200).map(|number| format!("g{number} has no body: ")).collect();
    report
}

#[test]
fn thousands_of_properties_fit_two_screens_and_tell_a_cause_once() {
    let text = print(&sandbox(&crowded()), "text").prints("same cause: 999 more properties");
    assert!(text.stdout.lines().count() <= 96, "{}", text.stdout);
    assert_eq!(text.stdout.matches("raise --timeout").count(), 1);
    text.prints("VIOLATED: 1000 of 3000 properties violated");
}

#[test]
fn a_survey_names_the_functions_of_one_reason_together() {
    let mut report = saved();
    let open = report["properties"][2].clone();
    let names = || (0..40).map(|number| format!("f{number}"));
    let property = |name| {
        let mut copy = open.clone();
        copy["entry"] = json!(name);
        copy
    };
    let row = |name| json!({"name": name, "location": open["location"], "verdict": "unknown", "properties": 1, "seconds": 1});
    report["properties"] = names().map(property).collect();
    report["functions"] = names().map(row).collect();
    report["run"]["settings"]["functions"] = json!(["*"]);
    let text = sandbox(&report).llkind(&["merge", "report.json"]).prints("40 functions, since");
    assert_eq!(text.prints(" f39").stdout.matches("the time ran out").count(), 1);
}

#[test]
fn the_page_of_a_large_run_has_an_overview_with_filters() {
    let sandbox = sandbox(&crowded());
    let seen = in_browser(
        &sandbox,
        &print(&sandbox, "html").stdout,
        "const shown = () => all('.causes .badge').filter((it) => it.checkVisibility()).length;
         const before = shown();
         all('.filters [value=violated]')[0].click();
         const after = shown();
         all('.causes a')[0].click();
         const colour = (query) => getComputedStyle(all(query)[0]).color;
         return [all('.file').length, all('.file > .group').length, before, after,
                 texts('tr.current th')[0], colour('.keyword') != colour('.listing code')];",
    );
    assert_eq!(seen, json!([1, 50, 9, 1, "15", true]));
}

#[test]
fn sarif_keeps_to_what_github_reads() {
    let mut report = saved();
    let violated = &mut report["properties"][3];
    violated["description"] = json!("same((pair){0})");
    let steps = violated["trace"]["steps"].as_array_mut().unwrap();
    steps.splice(..0, vec![steps[0].clone(); 2000]);
    let log = print(&sandbox(&report), "sarif").json();
    let run = &log["runs"][0];
    let rule = &run["tool"]["driver"]["rules"][0];
    assert!(rule["fullDescription"]["text"].is_string() && rule["help"]["text"].is_string());
    let result = &run["results"][1];
    assert_eq!(result["message"]["text"], "Violated: `same((pair){{0}})` is false");
    assert!(result["partialFingerprints"]["primaryLocationLineHash"].is_string());
    let flow = result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    assert_eq!(flow.len(), 1000);
    assert_eq!(flow[999]["importance"], "essential");
}

#[test]
fn a_report_in_a_legacy_code_page_is_refused() {
    let text = VERSION_1.replace("malloc may fail", "café");
    let sandbox = Sandbox::with("r.json", text.chars().map(|it| it as u8).collect::<Vec<_>>());
    sandbox.llkind(&["merge", "r.json"]).exits(2).complains("legacy code page (byte 0xe9");
}

/// The saved report cut in two, as `1.json` and `2.json`. `change` alters the second.
fn shards(change: impl Fn(&mut Value)) -> Sandbox {
    let sandbox = Sandbox::new();
    for (index, verdict) in [(1, "proved"), (2, "violated")] {
        let mut shard = saved();
        shard["properties"] =
            json!(saved()["properties"].as_array().unwrap()[2 * index - 2..][..2]);
        shard["verdict"] = json!(verdict);
        shard["run"]["shard"] = json!({"index": index, "count": 2});
        if index == 2 {
            change(&mut shard);
        }
        sandbox.write(&format!("{index}.json"), shard.to_string());
    }
    sandbox
}

#[test]
fn shards_merge_into_the_whole_report() {
    let sandbox = shards(|_| {});
    sandbox.write("1.json", format!("\u{feff}{}", sandbox.read("1.json")));
    let merged = sandbox.llkind(&["merge", "2.json", "1.json", "--format", "json"]).exits(10);
    assert_eq!(merged.json(), saved());
}

#[test]
fn merge_refuses_missing_repeated_and_foreign_shards() {
    let sandbox = shards(|_| {});
    sandbox.write("cut.json", &VERSION_1[..200]);
    sandbox.llkind(&["merge", "1.json"]).exits(2).complains("missing: 2/2");
    sandbox.llkind(&["merge", "1.json", "1.json"]).exits(2).complains("both shard 1/2");
    sandbox
        .llkind(&["merge", "1.json", "cut.json"])
        .exits(2)
        .complains("cut.json is not a JSON report");
    for (field, value, complaint) in [
        ("/run/inputs/0/sha256", json!("00"), "their inputs"),
        ("/run/settings/clang_flags", json!(["-DN=1"]), "their options"),
        ("/run/shard/count", json!(3), "the number of shards"),
        ("/run/version", json!("9.0.0"), "the version of llkind"),
        ("/checks", json!(["assert"]), "their checks"),
        ("/properties/0/id", json!("main.assert.1"), "in more than one report"),
        ("/format_version", json!(2), "format version 2"),
    ] {
        let sandbox = shards(|shard| *shard.pointer_mut(field).unwrap() = value.clone());
        sandbox.llkind(&["merge", "1.json", "2.json"]).exits(2).complains(complaint);
    }
}
