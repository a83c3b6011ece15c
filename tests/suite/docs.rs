//! Runs the examples in the docs. A code block with a title is a file, and a console block holds
//! commands with lines that they must print.

use std::path::Path;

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

/// The anchors of a page's headings, as GitHub makes them.
fn anchors(page: &str) -> Vec<String> {
    let headings = page.lines().filter(|line| line.starts_with('#'));
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.chars().filter(|c| c.is_alphanumeric() || "-_".contains(*c)).collect()
    };
    headings.map(anchor).collect()
}

#[test]
fn every_link_leads_somewhere() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = ["", "docs", "docs/internals"].map(|folder| root.join(folder).read_dir());
    let files = folders.into_iter().flatten().flatten().map(|entry| entry.unwrap().path());
    for page in files.filter(|path| path.extension().is_some_and(|it| it == "md")) {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        let links = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor = |text: String| anchors(&text).iter().any(|it| it == anchor);
            assert!(
                target.exists()
                    && (anchor.is_empty() || std::fs::read_to_string(target).is_ok_and(has_anchor)),
                "{} links to {link}",
                page.display()
            );
        }
    }
}
