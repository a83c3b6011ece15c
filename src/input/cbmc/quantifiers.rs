//! `__CPROVER_forall` and `__CPROVER_exists`, in the form of `__llkind_forall`: a loop over the
//! values, and a test at one that stands for all.
//!
//! # Why it is sound
//!
//! Both evaluate the whole body, guard included. The loop leaves out only values at which a bound in
//! that guard is false. Without such bounds it runs through the whole type.

use super::Translator;
use super::syntax::SEPARATORS;
use super::tokens::{Translated, Tree, mentions, mistake, operand, template, unwrapped};

/// Each level doubles the text.
const DEEPEST: usize = 6;

/// What the first conjuncts of a guard say of the variable.
#[derive(Default)]
struct Range<'a, 't> {
    low: Option<&'a [Tree<'t>]>,
    /// With the conjunct itself.
    high: Option<(&'a [Tree<'t>], &'a [Tree<'t>])>,
}

impl<'t> Translator<'_> {
    /// `inside` is what stands between the braces.
    pub fn quantifier(&mut self, keyword: &Tree<'t>, inside: &[Tree<'t>]) -> Translated<Tree<'t>> {
        let at = keyword.at();
        let parts: Vec<_> = inside.split(|it| it.is(";")).filter(|it| !it.is_empty()).collect();
        let (declaration, variable, body) = match parts[..] {
            [declaration @ [_, .., variable], body] if declaration.iter().all(Tree::is_word) => {
                (declaration, variable, body)
            }
            _ => {
                let form = "{ type name; condition }, with one variable of an integer type";
                return mistake(at, format!("{} needs {form}", keyword.text()));
            }
        };
        if self.quantifiers == DEEPEST {
            return mistake(at, format!("quantifiers nest deeper than {DEEPEST}"));
        }
        self.quantifiers += 1;
        let is_universal = keyword.is("__CPROVER_forall");
        let guard = if is_universal { premise(body) } else { body };
        let range = range(guard, variable.text());
        let name = variable.text().replace('$', "\\u0024");
        let mut start = Vec::new();
        let mut goes_on = vec![Tree::code(at, "1")];
        if let Some(low) = range.low {
            let text = format!("LLKIND_FROM_({name}, ($))");
            start.extend(template(at, &text, vec![self.translate(low)?]));
        }
        if let Some((high, conjunct)) = range.high {
            let text = format!("LLKIND_UP_TO_({name}, ($))");
            start.extend(template(at, &text, vec![self.translate(high)?]));
            goes_on = self.translate(conjunct)?;
        }
        let body = self.translate(body)?;
        self.quantifiers -= 1;

        let not = if is_universal { "" } else { "!" };
        let text = format!(
            "{not}__llkind_quantified((!__llkind_tries_each() || __extension__({{ \
               $ = LLKIND_LEAST_({name}); \
               _Static_assert(LLKIND_IS_INDEX_({name}), \"a quantifier is over an integer that fits size_t\"); \
               _Bool __llkind_holds = 1; $ \
               while ($) {{ \
                 if (!{not}($)) {{ __llkind_holds = 0; break; }} \
                 if (__builtin_add_overflow({name}, (__typeof__({name}))1, &{name})) break; \
               }} \
               __llkind_holds; \
             }})) && (!__llkind_tries_one() || __extension__({{ \
               const __SIZE_TYPE__ __llkind_any = __llkind_index(); \
               $ = (__typeof__({name}))__llkind_any; \
               (__SIZE_TYPE__){name} != __llkind_any || __llkind_instance(!!({not}($))); \
             }})))"
        );
        let mut declaration = declaration.to_vec();
        declaration.retain(|word| !word.is("const"));
        let parts = vec![declaration.clone(), start, goes_on, body.clone(), declaration, body];
        Ok(operand(at, &text, parts))
    }
}

/// What stands before `==>`, if that is the outermost operator.
fn premise<'a, 't>(body: &'a [Tree<'t>]) -> &'a [Tree<'t>] {
    let body = unwrapped(body);
    match body.iter().position(|it| it.is("==>")) {
        Some(end) if !body.iter().any(|it| it.is_any(SEPARATORS)) => &body[..end],
        _ => &[],
    }
}

fn conjuncts<'a, 't>(condition: &'a [Tree<'t>]) -> Vec<&'a [Tree<'t>]> {
    let condition = unwrapped(condition);
    let is_weaker = |it: &Tree| it.is_any(SEPARATORS) || it.is_any("|| ==>");
    if condition.iter().any(is_weaker) || !condition.iter().any(|it| it.is("&&")) {
        return vec![condition];
    }
    condition.split(|it| it.is("&&")).flat_map(conjuncts).collect()
}

/// A later conjunct may be defined only where the earlier ones hold, so the first other one ends it.
fn range<'a, 't>(guard: &'a [Tree<'t>], variable: &str) -> Range<'a, 't> {
    let mut range = Range::default();
    let is_variable = |side| matches!(unwrapped(side), [only] if only.is(variable));
    for conjunct in conjuncts(guard) {
        let is_weak =
            |it: &Tree| it.is_any(SEPARATORS) || it.is_any("< <= > >= == != & ^ | || ==>");
        let operators: Vec<_> = (0..conjunct.len()).filter(|at| is_weak(&conjunct[*at])).collect();
        let [at] = operators[..] else { break };
        let (smaller, larger) = match conjunct[at].text() {
            "<" | "<=" => (&conjunct[..at], &conjunct[at + 1..]),
            ">" | ">=" => (&conjunct[at + 1..], &conjunct[..at]),
            _ => break,
        };
        if is_variable(larger) && !mentions(smaller, variable) {
            range.low.get_or_insert(smaller);
        } else if is_variable(smaller) && !mentions(larger, variable) {
            range.high.get_or_insert((larger, conjunct));
        } else {
            break;
        }
    }
    range
}
