//! SV-COMP property files: lines such as `CHECK( init(main()), LTL(G ! overflow) )`.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::text;
use crate::options::{Check, Competition, Rules, SignedOverflow};

pub struct PropertyFile {
    pub rules: Rules,
    pub entry: String,
}

pub fn read(path: &Path) -> Result<PropertyFile> {
    parse(&text::read_text(path)?).with_context(|| format!("property file {}", path.display()))
}

fn parse(text: &str) -> Result<PropertyFile> {
    let mut entries = Vec::new();
    let mut formulas = Vec::new();
    for line in text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty()) {
        let dense: String = line.split_whitespace().collect();
        let (entry, formula) = split(&dense).with_context(|| {
            format!("expected `CHECK( init(main()), LTL(...) )`, found {:?}", excerpt(line))
        })?;
        entries.push(entry.to_owned());
        formulas.push(formula.to_owned());
    }
    entries.dedup();
    ensure!(entries.len() <= 1, "its lines name different entry functions");
    let entry = entries.pop().context("it is empty")?;
    formulas.sort();
    formulas.dedup();
    Ok(PropertyFile { rules: rules(&formulas)?, entry })
}

fn excerpt(line: &str) -> String {
    line.chars().take(80).collect()
}

fn split(line: &str) -> Option<(&str, &str)> {
    line.strip_prefix("CHECK(init(")?.strip_suffix("))")?.split_once("()),LTL(")
}

/// `formulas` are sorted and have no white space.
fn rules(formulas: &[String]) -> Result<Rules> {
    use SignedOverflow::{Undefined, Wrap};
    let formulas: Vec<&str> = formulas.iter().map(String::as_str).collect();
    let (competition, checks, signed_overflow) = match formulas[..] {
        ["G!overflow"] => (Competition::NoOverflow, vec![Check::Overflow], Wrap),
        ["Gvalid-deref", "Gvalid-free"] => (Competition::MemorySafety, vec![Check::Memory], Wrap),
        ["Gvalid-deref", "Gvalid-free", "Gvalid-memtrack"] => {
            (Competition::MemorySafety, vec![Check::Memory, Check::Leak], Wrap)
        }
        ["Fend"] => (Competition::Termination, vec![Check::Termination], Undefined),
        [formula] if let Some(function) = forbidden_call(formula) => {
            (Competition::Unreachable { function: function.into() }, vec![Check::Assert], Undefined)
        }
        _ => bail!(
            "this property is not supported; those that are: unreach-call, no-overflow, \
             valid-memsafety and termination"
        ),
    };
    Ok(Rules {
        cbmc: None,
        refutes_end: false,
        checks,
        signed_overflow,
        malloc_succeeds: true,
        competition: Some(competition),
        contracts: Default::default(),
    })
}

fn forbidden_call(formula: &str) -> Option<&str> {
    let name = formula.strip_prefix("G!call(")?.strip_suffix("())")?;
    name.chars().all(|c| c.is_alphanumeric() || c == '_').then_some(name)
}
