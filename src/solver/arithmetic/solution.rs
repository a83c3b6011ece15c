//! From the integers of a branch back to bit-vectors and tables.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::clauses::Literal;
use super::int::Int;
use super::problem::VariableKind;
use super::search::Search;
use super::sum::{Range, Sum, Var};
use super::translate::Symbols;
use crate::bits::Bits;
use crate::term::{Model, Table, Term};

/// A candidate: it satisfies the conditions only if nothing was approximated on this branch.
pub fn model(search: &Search, symbols: &Symbols) -> Model {
    let flags =
        symbols.flags.iter().map(|(term, flag)| (*term, search.clauses.holds(*flag).into()));
    let numbers =
        symbols.numbers.iter().map(|(term, var)| (*term, bits(search, *var, term.width())));
    let entries = reads(search)
        .map(|read| (read.table, read.position, bits(search, read.var, read.table.width())));
    Model::new(flags.chain(numbers), entries)
}

/// The values that this branch gives the operations which count as unknowns.
pub fn abstracted(search: &Search, symbols: &Symbols) -> Vec<(Term, Bits)> {
    let used = symbols.abstracted.iter().filter(|(_, var)| search.is_used(*var));
    used.map(|(term, var)| (*term, bits(search, *var, term.width()))).collect()
}

/// Where this solution misreads a constant table: the lemma that gives the entry there, and the like
/// entries around it.
pub fn entry_lemmas(search: &mut Search) -> Vec<Literal> {
    let misread = |read: Read| {
        let entry = read.table.entry(&read.position)?.value()?;
        if entry == bits(search, read.var, read.table.width()) {
            return None;
        }
        let run = run_around(&read.table.entries()?, read.position.to_u64()? as usize);
        let excess = Sum::variable(read.var).minus(&Sum::constant(Int::from_bits(&entry)));
        Some((read.table, read.index.clone(), run, excess))
    };
    let misreads: Vec<_> = reads(search).filter_map(misread).collect();
    let problem = &mut search.problem;
    let lemma = |(table, index, run, excess): (Table, Sum, Range, Sum)| {
        let position = problem.wrap(&problem.plain(index), table.index_width(), false);
        let is_there = problem.lies_in(&position, &run);
        let has_entry = problem.vanishes(&problem.plain(excess), table.width());
        problem.implies(&[is_there], has_entry)
    };
    misreads.into_iter().map(lemma).collect()
}

/// The positions next to one another that have the entry at `position`.
fn run_around(entries: &[Term], position: usize) -> Range {
    let is_alike = |entry: &&Term| **entry == entries[position];
    let before = entries[..position].iter().rev().take_while(is_alike).count();
    let after = entries[position + 1..].iter().take_while(is_alike).count();
    let [low, high] = [position - before, position + after].map(|end| Int::Small(end as i128));
    Range { low, high }
}

/// Where this solution reads two values at one index: the lemma that equal indices give equal values.
pub fn congruence_lemmas(search: &mut Search) -> Vec<Literal> {
    let mut first_reads = FxHashMap::default();
    let mut clashes = Vec::new();
    for Read { var, table, index, position } in reads(search) {
        match first_reads.entry((table, position)) {
            Entry::Vacant(entry) => drop(entry.insert((var, index))),
            Entry::Occupied(entry) => {
                let (other, other_index) = *entry.get();
                if bits(search, var, table.width()) != bits(search, other, table.width()) {
                    let difference = Sum::variable(var).minus(&Sum::variable(other));
                    clashes.push((table, index.minus(other_index), difference));
                }
            }
        }
    }
    let problem = &mut search.problem;
    let lemma = |(table, distance, difference): (Table, Sum, Sum)| {
        let same_index = problem.vanishes(&problem.plain(distance), table.index_width());
        let same_value = problem.vanishes(&problem.plain(difference), table.width());
        problem.implies(&[same_index], same_value)
    };
    clashes.into_iter().map(lemma).collect()
}

struct Read<'a> {
    var: Var,
    table: Table,
    index: &'a Sum,
    position: Bits,
}

fn reads(search: &Search) -> impl Iterator<Item = Read<'_>> {
    search.used().filter_map(|var| {
        let VariableKind::Read { table, index } = &search.problem.variables[var].kind else {
            return None;
        };
        let position = index.evaluate(|part| search.simplex.value(part));
        Some(Read { var, table: *table, index, position: position.to_bits(table.index_width()) })
    })
}

fn bits(search: &Search, var: Var, width: u32) -> Bits {
    let unused = || search.problem.variables[var].range.nearest(Int::ZERO);
    if search.is_used(var) { search.simplex.value(var) } else { unused() }.to_bits(width)
}
