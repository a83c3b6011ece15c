//! What the encoder does, written down as the loop-free program that it amounts to.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::footprint::Havocked;
use super::state::State;
use super::value::{Tag, Value};
use super::walk::{Activation, Walk};
use crate::program::{Cut, GoalKind, Statement, VarId};
use crate::term::{Definitions, Term};

#[derive(Clone)]
pub struct Listing {
    /// Whether a run that is cut off is an error, as in the forward condition.
    asserts_end: bool,
    invariants: Rc<FxHashMap<Cut, Vec<String>>>,
    lines: imbl::Vector<String>,
    definitions: Definitions,
    depth: usize,
    path: Term,
}

impl Listing {
    pub fn new(asserts_end: bool, invariants: FxHashMap<Cut, Vec<String>>) -> Self {
        let (lines, definitions) = Default::default();
        let invariants = Rc::new(invariants);
        Self { asserts_end, invariants, lines, definitions, depth: 0, path: Term::bool(true) }
    }

    pub(super) fn into_text(self) -> String {
        self.lines.into_iter().map(|line| line + "\n").collect()
    }

    fn line(&mut self, text: &str) {
        self.lines.push_back(format!("{}{text}", "  ".repeat(self.depth.min(40))));
    }

    fn term(&mut self, term: Term) -> String {
        let mut definitions = Vec::new();
        let text = self.definitions.write(term, &mut definitions);
        definitions.iter().for_each(|definition| self.line(definition));
        text
    }

    fn value(&mut self, state: &State, value: Value) -> String {
        let name = |tag: Tag| state.memory.get(tag).map_or("(dead)".into(), |o| o.name.to_string());
        let bits = self.term(value.bits);
        match &value.tags()[..] {
            [Tag::PLAIN] => bits,
            [tag] => format!("&{} + {bits}", name(*tag)),
            tags => format!(
                "&{{{}}} + {bits}",
                tags.iter().map(|tag| name(*tag)).collect::<Vec<_>>().join(", ")
            ),
        }
    }

    /// `label name = value` for each variable.
    fn variables(
        &mut self,
        label: &str,
        activation: &Activation,
        state: &State,
        variables: &[VarId],
    ) {
        for var in variables {
            if let Some(value) = state.variables.get(var.index()).copied().flatten() {
                let value = self.value(state, value);
                self.line(&format!("{label}{} = {value}", activation.function.variable_name(*var)));
            }
        }
    }
}

impl Walk<'_, '_> {
    pub fn note(&mut self, text: impl FnOnce() -> String) {
        if let Some(listing) = &mut self.listing {
            listing.line(&text());
        }
    }

    pub fn open(&mut self, title: impl FnOnce() -> String) {
        self.note(|| title() + " {");
        self.listing.iter_mut().for_each(|listing| listing.depth += 1);
    }

    pub fn close(&mut self) {
        self.listing.iter_mut().for_each(|listing| listing.depth -= 1);
        self.note(|| "}".into());
    }

    pub fn open_late_round(&mut self, number: u32, assumed: bool) {
        if assumed {
            self.note(|| "S: store the state".into());
        }
        let role =
            if assumed { "assumed to pass its checks and to stay in the loop" } else { "checked" };
        self.open(|| format!("E: round {} after the havoc, {role}", number + 1));
    }

    pub fn note_path(&mut self, state: &State) {
        if let Some(listing) =
            self.listing.as_mut().filter(|listing| listing.path != state.guard.term())
        {
            listing.path = state.guard.term();
            let path = listing.term(listing.path);
            listing.line(&format!("where {path}:"));
        }
    }

    pub fn note_statement(
        &mut self,
        activation: &Activation,
        state: &State,
        statement: &Statement,
        operands: &[Value],
    ) {
        let Some(listing) = &mut self.listing else { return };
        listing.path = state.guard.term();
        let (verb, remark) = match statement {
            Statement::Assign(..) | Statement::Allocate { .. } | Statement::Call { .. } => {
                return listing.variables("", activation, state, statement.written());
            }
            Statement::Store { .. } => ("store", String::new()),
            Statement::Copy { .. } => ("copy", String::new()),
            Statement::Fill { .. } => ("fill", String::new()),
            Statement::Release(_) | Statement::ReleaseAll(_) => ("release", String::new()),
            Statement::Expose { .. } => ("expose", String::new()),
            Statement::Escape { .. } => ("escape", String::new()),
            Statement::Assume(_) => ("assume", String::new()),
            Statement::Check(_, goal) => {
                let goal = &self.encoder.program.goals[goal.index()];
                let name = match &goal.kind {
                    GoalKind::Property { id, .. } => id,
                    GoalKind::Gap | GoalKind::OutOfScope => &goal.description,
                };
                (if self.assuming { "assume" } else { "assert" }, format!("  // {name}"))
            }
        };
        let operands: Vec<String> =
            operands.iter().map(|value| listing.value(state, *value)).collect();
        listing.line(&format!("{verb}({}){remark}", operands.join(", ")));
    }

    pub fn note_cut_off(&mut self, state: &State) {
        let Some(listing) = &mut self.listing else { return };
        let ended = listing.term(!state.guard.term());
        let (verb, name) =
            if listing.asserts_end { ("assert", "assertion") } else { ("assume", "assumption") };
        listing.line(&format!("{verb}({ended})  // unwinding {name}: no run goes on"));
    }

    pub fn note_invariants(&mut self, cut: &Cut) {
        let Some(listing) = &mut self.listing else { return };
        for invariant in listing.invariants.clone().get(cut).into_iter().flatten() {
            listing.line(&format!("assume({invariant})  // invariant"));
        }
    }

    pub fn note_havoc(
        &mut self,
        activation: &Activation,
        state: &State,
        variables: &[VarId],
        memory: &[Havocked],
    ) {
        let Some(listing) = &mut self.listing else { return };
        listing.variables("A: havoc ", activation, state, variables);
        for part in memory {
            listing.line(&format!("A: havoc {}", part.describe(&state.memory)));
        }
        if variables.is_empty() && memory.is_empty() {
            listing.line("A: havoc nothing, as the loop changes nothing");
        }
    }

    pub fn note_update(
        &mut self,
        activation: &Activation,
        state: &State,
        variables: &[VarId],
        changed: Option<Term>,
    ) {
        let Some(listing) = &mut self.listing else { return };
        listing.line("U: update the state");
        listing.variables("  ", activation, state, variables);
        let text = match changed {
            Some(changed) => {
                format!("assume({})  // the round changed the state", listing.term(changed))
            }
            None => "left out, as the whole state cannot be compared".into(),
        };
        listing.line(&format!("R: {text}"));
    }
}
