//! Tests of the interpreter as a whole, on C programs.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;

use super::accelerate::{Accelerator, Feed};
use super::event::{End, Event};
use super::machine::Machine;
use super::tape::Stretch;
use super::value::Value;
use super::*;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::guess::Search;
use crate::kernel::exhaust::{Exhausted, exhaust};
use crate::options::{Check, Options};
use crate::program::Script;
use crate::program::{InputId, InputKind};
use crate::testing::lower_source;

const PRELUDE: &str = "void reach_error(void); int nondet_int(void); unsigned char nondet_uchar(void); \
    void *malloc(unsigned long); void *memcpy(void *, const void *, unsigned long); \
    void __VERIFIER_assume(int);\n#line 1\n";

/// One for each entry point, with assertions as the only properties.
pub fn compile_each(source: &str, entries: &[String]) -> Vec<Executable> {
    let only_assertions = |options: &mut Options| options.checks = vec![Check::Assert];
    let programs = lower_source(&format!("{PRELUDE}{source}"), entries, only_assertions);
    programs.into_iter().map(|program| Executable::new(Arc::new(program))).collect()
}

pub fn compile(source: &str) -> Executable {
    compile_each(source, &["main".into()]).remove(0)
}

fn failures(code: &Executable) -> (Vec<Trace>, Exhausted) {
    let mut traces = Vec::new();
    let outcome = exhaust(code, Budget::UNLIMITED, &mut |failure| traces.push(failure.trace(code)));
    (traces, outcome)
}

fn only_trace(source: &str) -> Trace {
    let (mut traces, _) = failures(&compile(source));
    assert_eq!(traces.len(), 1);
    traces.remove(0)
}

fn texts(trace: &Trace) -> Vec<&str> {
    let steps = trace.steps.iter().filter(|step| step.kind != StepKind::Failure);
    steps.map(|step| step.text.as_str()).collect()
}

fn inputs(trace: &Trace) -> Vec<(&str, &str, u64)> {
    trace.inputs.iter().map(|it| (it.name.as_str(), it.value.as_str(), it.count)).collect()
}

fn script(code: &Executable, values: &[u128]) -> Script {
    let input = code.program.inputs.iter().position(|it| it.kind == InputKind::Nondet).unwrap();
    let values = values.iter().map(|value| Bits::new(32, *value)).collect();
    Script { values: [(InputId(input as u32), values)].into_iter().collect(), ..Script::default() }
}

#[test]
fn a_replay_follows_its_script_and_then_reads_zeros() {
    let code = compile(
        "int main(void) { int sum = 0, x; while ((x = nondet_int())) sum += x;
           if (sum == 12) reach_error(); }",
    );
    let replayed = |values| replay(&code, &script(&code, values), Budget::UNLIMITED);
    assert!(matches!(replayed(&[4, 4, 3]), Replayed::Passed));
    let Replayed::Failed(failure) = replayed(&[4, 4, 4]) else { panic!("it passed") };
    assert_eq!(inputs(&failure.trace(&code)), [("nondet_int", "4", 3), ("nondet_int", "0", 1)]);
}

#[test]
fn a_replay_ends_for_endless_loops_and_endless_recursion() {
    let outcome = |source| replay(&compile(source), &Script::default(), Budget::UNLIMITED);
    let looping = "int main(void) { unsigned x = 0; while (!nondet_int()) x += 3; reach_error(); }";
    assert!(matches!(outcome(looping), Replayed::Passed));
    let recursing = "int f(int x) { return f(x + 1) + x; } int main(void) { return f(0); }";
    assert!(matches!(outcome(recursing), Replayed::GaveUp));
}

#[test]
fn a_trace_speaks_in_source_names() {
    let trace = only_trace(
        "struct point { short x; unsigned y; } points[3];
         void set(struct point *p, float f) { p->y = -1; p->x = f; }
         int main(void) { set(&points[2], -2.5f); if (points[2].x == -2) reach_error(); }",
    );
    let expected =
        ["call main()", "call set(p = &points[2], f = -2.5f)", "points[2].y = 4294967295"];
    assert_eq!(texts(&trace)[..3], expected);
    assert_eq!(texts(&trace)[3], "points[2].x = -2");
    assert_eq!((trace.steps[2].location.line, trace.steps[2].depth), (2, 1));
    assert!(trace.caveats.is_empty());
}

#[test]
fn a_trace_folds_the_middle_of_a_long_loop() {
    let trace = only_trace(
        "int main(void) { for (unsigned i = 0; ; i += 2) if (i == 4000000000u) reach_error(); }",
    );
    let folded: Vec<_> = trace.steps.iter().filter(|step| step.kind == StepKind::Folded).collect();
    assert_eq!(folded.len(), 1);
    assert_eq!(folded[0].text, "1999999996 more rounds");
    assert_eq!(folded[0].values[0].value, "3999999998");
    assert!(trace.steps.len() < 20);
}

#[test]
fn a_trace_of_a_deep_or_wide_recursion_stays_short() {
    let trace = only_trace(
        "int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }
         void down(int n) { if (n) down(n - 1); else reach_error(); }
         int main(void) { down(fib(22)); }",
    );
    assert!(trace.steps.len() < 1500, "{}", trace.steps.len());
    assert!(texts(&trace).contains(&"call down(n = 0)"));
}

#[test]
fn only_uninitialised_values_that_are_used_are_listed() {
    let trace = only_trace(
        "int main(void) { int used, copied; char text[8], copy[8]; int kept = copied;
           memcpy(copy, text, 8); char flags[4];
           if (used == 7 && flags[2] == 9) reach_error(); return kept; }",
    );
    assert_eq!(inputs(&trace), [("used", "7", 1), ("flags[2]", "9", 1)]);
    assert_eq!(trace.caveats, ["the run reads uninitialised memory"]);
}

#[test]
fn a_trace_says_what_else_the_run_rests_on() {
    let caveats = |source| only_trace(source).caveats.join("; ");
    let written = "void fill(int *); int main(void) { int x = 0; fill(&x); if (x) reach_error(); }";
    assert!(caveats(written).contains("fill"));
    assert!(caveats("int main(void) { if (!malloc(4)) reach_error(); }").contains("allocation"));
    let address = "int x; int main(void) { int *p = &x; if ((long)p > 5) reach_error(); }";
    assert!(caveats(address).contains("addresses"));
    let stray = "int a[2]; int main(void) { int i = 2; a[i] = 1; reach_error(); }";
    assert!(caveats(stray).contains("outside"));
}

#[test]
fn exhaustion_lists_few_values_and_gives_up_on_many() {
    let program = |limit| {
        format!(
            "int main(void) {{ int x = nondet_int(); __VERIFIER_assume(x >= 0 && x < {limit});
               if (x * x == 50) reach_error(); }}"
        )
    };
    let (traces, outcome) = failures(&compile(&program(100)));
    assert!(traces.is_empty() && matches!(outcome, Exhausted::Complete { runs: 100..110, .. }));
    assert!(matches!(failures(&compile(&program(1 << 30))).1, Exhausted::GaveUp));
}

#[test]
fn exhaustion_gives_up_where_addresses_matter() {
    let code =
        compile("int x; int main(void) { int *p = &x; if ((long)p == 8192) reach_error(); }");
    assert!(matches!(failures(&code).1, Exhausted::GaveUp));
}

/// The states differ only in something that a careless fingerprint would leave out.
#[test]
fn exhaustion_keeps_different_states_apart() {
    let cases = [
        (
            "int x = nondet_int(), y = nondet_int(); if (nondet_int() == FIRST) y = x;",
            "x == 1 && y == 2",
        ),
        ("int x = nondet_int(); if (x < 5) sink = 0;", "x == (FIRST ? 4 : 5)"),
        ("int a[2] = {0, 0}; a[1] = nondet_int() == 0;", "a[1] == FIRST"),
        ("int a = 0, b = 0, *p = &a, *q = nondet_int() ? &a : &b;", "(p == q) == FIRST"),
        (
            "char c = nondet_uchar(); int x = nondet_int() ? c : (unsigned char)c;",
            "x == (FIRST ? -1 : 255)",
        ),
    ];
    let mut source = "int sink; int ask(void) { return nondet_int() != 0; }\n".to_string();
    let mut entries = vec![];
    for ((setup, condition), first) in cases.iter().flat_map(|case| [(case, "0"), (case, "1")]) {
        entries.push(format!("f{}", entries.len()));
        let body = format!("{setup} while (ask()) {{}} if ({condition}) reach_error();");
        writeln!(
            source,
            "void {}(void) {{ {} }}",
            entries.last().unwrap(),
            body.replace("FIRST", first)
        )
        .unwrap();
    }
    for (code, entry) in compile_each(&source, &entries).iter().zip(entries) {
        let (traces, outcome) = failures(code);
        assert!(traces.len() == 1 && !matches!(outcome, Exhausted::GaveUp), "{entry}");
    }
}

#[test]
fn a_search_learns_its_way_past_many_assumptions() {
    let code = compile(
        "int main(void) { int sum = 0;
           for (int i = 0; i < 40; i++) { int x = nondet_int(); if (x < 1000 || x > 1003) return 0; sum += x; }
           if (sum > 40030) reach_error(); }",
    );
    let failure = Search::new(&code).step(Budget::UNLIMITED, &|_| false).unwrap();
    assert_eq!(failure.trace(&code).inputs.iter().map(|input| input.count).sum::<u64>(), 40);
}

#[test]
fn a_search_repeats_what_a_suggestion_leaves_open() {
    let code = compile(
        "int main(void) { for (int i = 0; i < 300000000; i++) if (nondet_int() * 77u != 1u) return 0;
           reach_error(); }",
    );
    let inverse = (0..77).map(|k| (k << 32) + 1).find(|it| it % 77 == 0).unwrap() / 77;
    let mut search = Search::new(&code);
    search.suggest(&script(&code, &[inverse]));
    let trace = search.step(Budget::UNLIMITED, &|_| false).unwrap().trace(&code);
    assert_eq!(trace.inputs.iter().map(|input| input.count).collect::<Vec<_>>(), [300_000_000]);
}

#[test]
fn a_search_shrinks_what_it_finds() {
    let code = compile(
        "int main(void) { int n = nondet_int(), rounds = 0; __VERIFIER_assume(n > 0);
           while (nondet_int()) rounds++;
           if (n * 2 > 2000 && rounds > 20) reach_error(); }",
    );
    let trace = Search::new(&code).step(Budget::UNLIMITED, &|_| false).unwrap().trace(&code);
    assert_eq!(trace.inputs[0].value, "1001");
    assert_eq!(trace.inputs[1..].iter().map(|input| input.count).sum::<u64>(), 22);
}

/// Statements over a few variables and cells that are mostly, but not only, affine.
fn statements(random: &mut Rng, depth: u32) -> String {
    let place =
        |random: &mut Rng| random.choice(["a", "b", "c", "d", "g", "m[0]", "m[1]"]).unwrap();
    let mut text = String::new();
    for _ in 0..random.u32(1..4) {
        let x = place(random);
        let y = place(random);
        let small = random.i32(1..5);
        let large = random.i32(0..600);
        let counter = ["i", "j", "k"][depth as usize];
        let order = random.choice(["<", "<=", "==", "!=", ">"]).unwrap();
        let operator = random.choice(["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"]).unwrap();
        text += &match random.u32(..12) {
            0..3 => format!("{x} += {};", small - 2),
            3 => format!("{x} = {y} {operator} {small};"),
            4 => format!("{x} = twice({counter}) - {y};"),
            5 => format!("if ({y} {order} {large}) {x}++; else {y} += {small};"),
            6 => format!("if ({counter} % {small} == 0) {x}--;"),
            7 => format!("if ({x} {order} {y} + {large} && {counter} > 70) break;"),
            8 => format!("{x} += nondet_int();"),
            9 => format!("if ({x} == {large} * 9 + 500) reach_error();"),
            _ if depth == 2 => format!("{x} = {counter} {order} {large} ? {y} : {small};"),
            _ => {
                let inner = ["i", "j", "k"][depth as usize + 1];
                let bound = random.choice(["3", "40", "40", "i / 64"]).unwrap();
                let body = statements(random, depth + 1);
                format!("for ({inner} = 0; {inner} < {bound}; {inner}++) {{ {body} }}")
            }
        };
    }
    text
}

/// Counts the reads of each input, which gives 0 for 700 of them, then 1 for as many, and so on.
struct Staircases(Vec<u64>);

impl Feed for Staircases {
    fn steady(&mut self, input: InputId) -> Option<Stretch> {
        let reads = self.0[input.index()];
        Some(Stretch { word: reads / 700, count: 700 - reads % 700 })
    }

    fn consume(&mut self, input: InputId, count: u64) {
        self.0[input.index()] += count;
    }
}

/// The end of the run, all its registers then, and how many operations it ran.
fn final_state(code: &Executable, accelerated: bool) -> (End, Vec<Value>, u64) {
    let mut machine = Machine::new(code);
    let mut accelerator = accelerated.then(|| Accelerator::new(&mut machine));
    let mut feed = Staircases(vec![0; code.program.inputs.len()]);
    loop {
        let event = match &mut accelerator {
            Some(accelerator) => accelerator.run(&mut machine, &mut feed, u64::MAX),
            None => machine.run(u64::MAX),
        };
        match event {
            Event::Input(input, _) => {
                machine.give(feed.steady(input).unwrap().word);
                feed.consume(input, 1);
            }
            Event::End(end) => return (end, machine.registers, machine.steps),
            _ => {}
        }
    }
}

#[test]
fn skipping_rounds_changes_nothing() {
    const PROGRAMS: usize = 250;
    let mut random = Rng::with_seed(4);
    let entries: Vec<_> = (0..PROGRAMS).map(|number| format!("f{number}")).collect();
    let mut source = "short g; int twice(int x) { return x + x; }\n".to_string();
    for entry in &entries {
        let rounds = random.u32(200..900);
        let body = statements(&mut random, 0);
        let start = "int a = 2147483000, i = 0, j = 0, k = 0, m[2] = {0, -300}; unsigned b = 200; \
            signed char c = 0; long d = -5;";
        let end = "int first = m[0], second = m[1]; return a + b + c + d + g + first + second;";
        writeln!(
            source,
            "int {entry}(void) {{ {start} for (; i < {rounds}; i++) {{ {body} }} {end} }}"
        )
        .unwrap();
    }
    let mut shortened = 0;
    for (code, line) in compile_each(&source, &entries).iter().zip(source.lines().skip(1)) {
        let plain = final_state(code, false);
        let skipping = final_state(code, true);
        assert_eq!((plain.0, plain.1), (skipping.0, skipping.1), "{line}");
        shortened += usize::from(2 * skipping.2 < plain.2);
    }
    assert!(shortened > PROGRAMS / 4, "{shortened}");
}
