//! The clauses on functions and loops, as those of `llkind.h`.

use super::Translator;
use super::declarations::Declaration;
use super::syntax::{ATTRIBUTES, clauses_length, statement_length};
use super::tokens::{Translated, Tree, mistake, spelling, template, unwrapped};

/// A longer clause is cut short in the description of its property.
const LONGEST_TEXT: usize = 120;

const NOT_OF_THE_TYPE: &str = "static extern inline __inline __inline__ _Noreturn __extension__";

/// The string literal that describes a clause.
fn description<'t>(clause: &Tree<'t>) -> Vec<Tree<'t>> {
    let whole = spelling(unwrapped(clause.items())).replace("__CPROVER_", "");
    let mut text: String = whole.chars().filter(char::is_ascii).take(LONGEST_TEXT).collect();
    if text.len() < whole.len() {
        text += " ...";
    }
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('?', "\\?");
    vec![Tree::code(clause.at(), format!("\"{text}\""))]
}

fn clause_text(kind: &str, closing: &str) -> String {
    format!("do {{ if (__llkind_opens_{kind}()) {closing}; else (void)0; }} while (0);")
}

/// Each target of `assigns` or `frees` with its condition, from `condition: a, b; c`.
fn targets<'a, 't>(list: &'a [Tree<'t>]) -> Vec<(&'a [Tree<'t>], &'a [Tree<'t>])> {
    let mut targets = Vec::new();
    for group in list.split(|it| it.is(";")) {
        let mut open_choices = 0;
        let colon = group.iter().position(|it| {
            open_choices += i32::from(it.is("?")) - i32::from(it.is(":"));
            open_choices < 0
        });
        let condition = &group[..colon.unwrap_or(0)];
        let listed = group[colon.map_or(0, |at| at + 1)..].split(|it| it.is(","));
        targets.extend(listed.filter(|it| !it.is_empty()).map(|target| (condition, target)));
    }
    targets
}

impl<'t> Translator<'_> {
    /// The function that holds a declaration's clauses, as the contract of `symbol`.
    pub fn holder(
        &mut self,
        function: &Declaration<'t>,
        name: usize,
        symbol: &str,
    ) -> Translated<Vec<Tree<'t>>> {
        let at = function.head[name].at();
        let head = &function.head[..name];
        let is_of_type = |(index, tree): &(usize, &Tree)| {
            let is_attribute =
                tree.is_any(ATTRIBUTES) || head[index.saturating_sub(1)].is_any(ATTRIBUTES);
            !is_attribute && !tree.is_any(NOT_OF_THE_TYPE)
        };
        let result = head.iter().enumerate().filter(is_of_type).map(|(_, tree)| tree.clone());
        let result_name = self.new_name("result");
        let parameters = function.head[name + 1].clone();
        let text = format!("$ {{ typedef $ {result_name};");
        let mut trees = vec![Tree::code(at, format!("__llkind_contract({symbol})"))];
        trees.extend(template(at, &text, vec![vec![parameters], result.collect()]));

        let mut first_requirement = "__llkind_cbmc_none_fresh() &&";
        let mut first_guarantee = "__llkind_cbmc_recall_fresh() &&";
        for clause in function.clauses.chunks(2) {
            let at = clause[0].at();
            let (kind, closing, first) = match clause[0].primitive().unwrap_or_default() {
                "requires" => ("requires", "requirement", &mut first_requirement),
                "ensures" => ("ensures", "guarantee", &mut first_guarantee),
                "assigns" | "frees" => {
                    for (condition, target) in targets(clause[1].items()) {
                        trees.extend(self.frame_clause(&clause[0], condition, target)?);
                    }
                    continue;
                }
                _ => return mistake(at, format!("{} belongs on a loop", clause[0].text())),
            };
            let closing = format!("__llkind_{closing}({} ($), $)", std::mem::take(first));
            self.result = Some(result_name.clone()).filter(|_| kind == "ensures");
            let parts = vec![self.condition(clause)?, description(&clause[1])];
            self.result = None;
            trees.extend(template(at, &clause_text(kind, &closing), parts));
        }
        // Without `assigns`, CBMC lets a function write nothing.
        let nothing = clause_text("frame", "__llkind_written(__llkind_cbmc_keep_fresh(), 0)");
        let end = trees.last().map_or(at, |last| last.last().at);
        trees.push(Tree::code(end, nothing + " }"));
        Ok(trees)
    }

    fn condition(&mut self, clause: &[Tree<'t>]) -> Translated<Vec<Tree<'t>>> {
        if clause[1].items().is_empty() {
            return mistake(clause[0].at(), format!("{} needs an expression", clause[0].text()));
        }
        self.translate(clause[1].items())
    }

    fn frame_clause(
        &mut self,
        keyword: &Tree<'t>,
        condition: &[Tree<'t>],
        target: &[Tree<'t>],
    ) -> Translated<Vec<Tree<'t>>> {
        let at = target[0].at();
        let (form, arguments) = match unwrapped(target) {
            [name, arguments] if arguments.is("(") && name.primitive().is_some() => {
                (name.primitive(), arguments.items().split(|it| it.is(",")).collect())
            }
            _ => (None, vec![target]),
        };
        let frees = keyword.is("__CPROVER_frees");
        let (start, length) = match (form, arguments.len()) {
            (None | Some("freeable"), 1) if frees => ("$", ""),
            (None | Some("typed_target"), 1) if !frees => ("&($)", "sizeof($)"),
            (Some("object_upto"), 2) if !frees => ("$", "$"),
            (Some("object_whole"), 1) if !frees => {
                ("__llkind_cbmc_start($)", "__llkind_object_size($)")
            }
            (Some("object_from"), 1) if !frees => ("$", "LLKIND_AHEAD_(($))"),
            _ => return mistake(at, format!("this is no target for {}", keyword.text())),
        };
        let mut parts = Vec::new();
        let mut values = Vec::new();
        for (value, argument) in [(start, arguments[0]), (length, arguments[arguments.len() - 1])] {
            if value.is_empty() {
                continue;
            }
            if condition.is_empty() {
                values.push(format!("({value})"));
            } else {
                values.push(format!("($) ? ({value}) : 0"));
                parts.push(self.translate(condition)?);
            }
            parts.push(self.translate(argument)?);
        }
        let closing = if frees { "freed" } else { "written" };
        let closing = format!("__llkind_{closing}({})", values.join(", "));
        Ok(template(at, &clause_text("frame", &closing), parts))
    }

    /// Translates the loop that starts the trees, if it has clauses, and returns its length.
    pub fn loop_contract(
        &mut self,
        trees: &[Tree<'t>],
        done: &mut Vec<Tree<'t>>,
    ) -> Translated<Option<usize>> {
        let head = match trees {
            [keyword, ..] if keyword.is("do") => 1,
            [keyword, head, ..] if (keyword.is("while") || keyword.is("for")) && head.is("(") => 2,
            _ => return Ok(None),
        };
        let clauses = &trees[head..][..clauses_length(&trees[head..])];
        if clauses.is_empty() {
            return Ok(None);
        }
        let at = trees[0].at();
        let Some(length) = statement_length(trees) else {
            return mistake(at, "this loop has no body");
        };
        let mut checks = self.loop_clauses(clauses)?;
        if !self.settings.applies_loop_contracts {
            checks = LoopChecks::default();
        }
        let LoopChecks { variables, at_start, at_end } = checks;
        let rest = &trees[head + clauses.len()..length];
        if trees[0].is("do") {
            let (body, end) = rest.split_at(statement_length(rest).unwrap_or(rest.len()));
            let [_, test, _] = end else { return mistake(at, "this loop has no `while (...);`") };
            let body = self.translate(body)?;
            let test = self.translate(std::slice::from_ref(test))?;
            let parts = vec![variables, at_start, body, test, at_end];
            done.push(block(template(at, "$ do { $ (void)0; $ } while ($ && ($ 1));", parts)));
            return Ok(Some(length));
        }
        let parts: Vec<_> = trees[1].items().split(|it| it.is(";")).collect();
        let (first, test, step): (&[Tree], _, &[Tree]) = match parts[..] {
            [test] if trees[0].is("while") => (&[], test, &[]),
            [first, test, step] if trees[0].is("for") => (first, test, step),
            _ => return mistake(at, "the head of this loop is malformed"),
        };
        let test = if test.is_empty() { vec![Tree::code(at, "1")] } else { self.translate(test)? };
        let step = if step.is_empty() { vec![Tree::code(at, "0")] } else { self.translate(step)? };
        let first = self.translate(first)?;
        let parts = vec![first, variables, at_start, test, step, at_end, self.translate(rest)?];
        done.push(block(template(at, "$; $ for (; $ ($); $, $ (void)0) $", parts)));
        Ok(Some(length))
    }

    fn loop_clauses(&mut self, clauses: &[Tree<'t>]) -> Translated<LoopChecks<'t>> {
        let mut checks = LoopChecks::default();
        let mut measures = Vec::new();
        for clause in clauses.chunks(2) {
            let at = clause[0].at();
            match clause[0].primitive().unwrap_or_default() {
                "loop_invariant" => {
                    let parts = vec![self.condition(clause)?, description(&clause[1])];
                    checks.at_start.extend(template(
                        at,
                        "__llkind_loop_invariant(!!($), $),",
                        parts,
                    ));
                }
                "decreases" => measures.push(clause),
                "assigns" | "frees" => self.has_loop_frames |= self.settings.applies_loop_contracts,
                _ => return mistake(at, format!("{} belongs on a function", clause[0].text())),
            }
        }
        measures.into_iter().try_for_each(|clause| self.decreases(clause, &mut checks))?;
        Ok(checks)
    }

    /// At the end of a round the measures are less than at its start, in lexicographic order.
    fn decreases(&mut self, clause: &[Tree<'t>], checks: &mut LoopChecks<'t>) -> Translated<()> {
        let at = clause[0].at();
        let mut falls = "0".to_owned();
        for measure in self.condition(clause)?.split(|it| it.is(",")).rev() {
            let before = self.new_name("measure");
            let after = self.new_name("measure");
            let with_measure = |text: String| template(at, &text, vec![measure.to_vec()]);
            checks.variables.extend(with_measure(format!("__typeof__(+($)) {before}, {after};")));
            checks.at_start.extend(with_measure(format!("{before} = ($),")));
            checks.at_end.extend(with_measure(format!("{after} = ($),")));
            falls = format!("({after} < {before}) | (({after} == {before}) & ({falls}))");
        }
        let text = format!("__llkind_decreases({falls}, \"decreases \" $),");
        checks.at_end.extend(template(at, &text, vec![description(&clause[1])]));
        Ok(())
    }
}

/// What the clauses of a loop become.
#[derive(Default)]
struct LoopChecks<'t> {
    /// Declarations for before the loop.
    variables: Vec<Tree<'t>>,
    /// Expressions for each round, each with a comma after it.
    at_start: Vec<Tree<'t>>,
    at_end: Vec<Tree<'t>>,
}

/// The trees in braces.
fn block(trees: Vec<Tree<'_>>) -> Tree<'_> {
    let at = trees.first().map(Tree::at).unwrap_or_default();
    let mut group = Tree::enclosed(at, trees);
    if let Tree::Group { open, close, .. } = &mut group {
        open.text = "{".into();
        close.text = "}".into();
    }
    group
}
