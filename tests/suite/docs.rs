//! Runs the examples in the docs. A code block with a title is a file, and a console block holds
//! commands with lines that they must print.

use crate::support::{Ended, Sandbox};

fn follow(page: &str) {
    let sandbox = Sandbox::new();
    let (mut script, mut expected) = (String::from("exec 2>&1\n"), Vec::new());
    for block in page.split("```").skip(1).step_by(2) {
        let (kind, body) = block.split_once('\n').unwrap();
        if let Some(name) = kind.split('"').nth(1) {
            sandbox.write(name, body);
        }
        for line in body.lines().filter(|line| kind == "console" && *line != "...") {
            match line.strip_prefix("$ ") {
                Some(command) => script += &format!("{command}\n"),
                None => expected.push(line),
            }
        }
    }
    let mut shell = sandbox.command("sh");
    shell.args(["-c", &script]);
    shell.env("llkind_DIR", concat!(env!("CARGO_MANIFEST_DIR"), "/llvm/cmake"));
    let printed = Ended::of(&mut shell).stdout;

    assert!(!expected.is_empty());
    let mut lines = printed.lines();
    for line in expected {
        assert!(
            lines.any(|it| it.trim_end() == line),
            "no line `{line}` in its place in:\n{printed}"
        );
    }
}

#[test]
fn the_tutorial_works() {
    follow(include_str!("../../docs/tutorial.md"));
}

#[test]
fn the_readme_works() {
    follow(include_str!("../../README.md"));
}

#[test]
fn the_page_on_unknowns_works() {
    follow(include_str!("../../docs/unknown.md"));
}

#[test]
fn the_page_on_contracts_works() {
    follow(include_str!("../../docs/contracts.md"));
}

#[test]
fn the_page_on_termination_works() {
    follow(include_str!("../../docs/termination.md"));
}
