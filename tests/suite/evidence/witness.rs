//! SV-COMP witnesses.

use yaml_rust2::{Yaml, YamlLoader};

use crate::support::Sandbox;

const PROPERTY: &str = "CHECK( init(main()), LTL(G ! call(reach_error())) )";
const PROGRAM: &str = "void reach_error(void);
int __VERIFIER_nondet_int(void);
struct tank { int level; };
static void fill(struct tank *tank, int n) {
  for (int i = 0; i < n; i++) { tank->level += 1; }
}
int main(void) {
  int n = __VERIFIER_nondet_int(), sum = 0, i = 0;
  if (n < 0 || n > 100000000) return 0;
  while (i < n) { sum += 1; i++; }
  struct tank tank = {0};
  fill(&tank, n);
  if (BAD) reach_error();
}
";

fn witness(bad: &str, code: i32) -> (Sandbox, Yaml) {
    let sandbox = Sandbox::with("true: #1.c", PROGRAM.replace("BAD", bad));
    sandbox.write("p.prp", PROPERTY);
    let flags = ["--svcomp=p.prp", "--witness=w.yml", "--data-model=ILP32", "--timeout=120"];
    sandbox.llkind(&[&["true: #1.c"], &flags[..]].concat()).exits(code);
    let entry = YamlLoader::load_from_str(&sandbox.read("w.yml")).unwrap()[0][0].clone();
    let (metadata, task) = (&entry["metadata"], &entry["metadata"]["task"]);
    assert_eq!(metadata["format_version"].as_str(), Some("2.0"));
    assert_eq!(metadata["uuid"].as_str().unwrap().len(), 36);
    assert_eq!(task["specification"].as_str(), Some(PROPERTY));
    assert_eq!(task["data_model"].as_str(), Some("ILP32"));
    let hash = task["input_file_hashes"]["true: #1.c"].as_str().unwrap();
    sandbox.shell("sha256sum *.c").prints(hash);
    (sandbox, entry)
}

fn place(location: &Yaml) -> (usize, usize) {
    let number = |key: &str| location[key].as_i64().unwrap() as usize;
    (number("line"), number("column"))
}

#[test]
fn a_violation_fixes_each_input_and_ends_at_the_call() {
    let (_, entry) = witness("sum == 2", 10);
    assert_eq!(entry["entry_type"].as_str(), Some("violation_sequence"));
    let [first, last] = &entry["content"].as_vec().unwrap()[..] else { panic!("{entry:?}") };
    let (input, target) = (&first["segment"][0]["waypoint"], &last["segment"][0]["waypoint"]);
    assert_eq!(input["type"].as_str(), Some("function_return"));
    assert_eq!(input["constraint"]["value"].as_str(), Some("\\result == 2"));
    assert_eq!(place(&input["location"]), (8, 33), "the closing parenthesis");
    assert_eq!(target["type"].as_str(), Some("target"));
    assert_eq!(place(&target["location"]), (13, 17));
}

#[test]
fn a_failure_without_a_line_gets_no_witness() {
    let sandbox = Sandbox::with("p.c", "void reach_error(void); int main(void) { reach_error(); }");
    sandbox.shell("clang-22 -c -emit-llvm p.c").exits(0);
    sandbox.llkind(&["p.bc", "--witness=w.yml"]).exits(10).prints("compile with -g");
    assert!(!sandbox.path("w.yml").exists());
}

#[test]
fn each_invariant_compiles_and_holds_at_its_loop() {
    let bad = "sum != n || tank.level != n";
    let (sandbox, entry) = witness(bad, 0);
    assert_eq!(entry["entry_type"].as_str(), Some("invariant_set"));
    let invariants = entry["content"].as_vec().unwrap();
    assert!(!invariants.is_empty());
    let mut lines: Vec<_> = PROGRAM.replace("BAD", bad).lines().map(str::to_owned).collect();
    for invariant in invariants.iter().map(|item| &item["invariant"]) {
        let (line, column) = place(&invariant["location"]);
        let (text, value) = (&mut lines[line - 1], invariant["value"].as_str().unwrap());
        assert!(["for", "while"].iter().any(|word| text[column - 1..].starts_with(word)));
        // The format has it hold before each evaluation of the condition.
        let condition = text.find("i < n").unwrap();
        text.insert_str(condition, &format!("(({value}) ? 0 : (reach_error(), 0)), "));
    }
    let stubs = "void reach_error(void) { __builtin_abort(); } int __VERIFIER_nondet_int(void) { return 9; }";
    sandbox.write("annotated.c", lines.join("\n") + stubs);
    sandbox.shell("clang-22 -m32 annotated.c -o annotated; ./annotated").exits(0);
}

#[test]
fn a_proof_of_some_properties_gets_no_correctness_witness() {
    let source = "void reach_error(void);
                  void f(int n) { if (n != n) reach_error(); if (n == 1) reach_error(); }";
    let sandbox = Sandbox::with("p.c", source);
    let run = |part| sandbox.llkind(&["p.c", "--entry=f", "--witness=w.yml", part]);
    for part in ["--property=f.assert.1", "--shard=1/2"] {
        run(part).exits(0).prints("w.yml was not written");
        assert!(!sandbox.path("w.yml").exists());
    }
    run("--shard=2/2").exits(10).prints("w.yml is a violation witness");
}
