//! Translates what stands in a function's body or in a clause.

use super::Translator;
use super::syntax::is_clause;
use super::tokens::{
    Kind, Position, Token, Translated, Tree, mistake, operand, template, unwrapped,
};

/// Those that `prelude.h` has a macro for.
pub const PRIMITIVES: &str = "precondition postcondition r_ok w_ok rw_ok OBJECT_SIZE POINTER_OBJECT \
    POINTER_OFFSET same_object havoc_object havoc_slice max_malloc_size is_fresh \
    pointer_in_range_dfcc pointer_equals overflow_plus overflow_minus overflow_mult \
    overflow_unary_minus overflow_shl";

/// The operators that bind less tightly than `==`.
const BELOW_EQUALITY: &str = "& ^ | && || ==>";

/// What C has for a type or a keyword of CBMC's.
pub fn specifier(name: &str) -> Option<&'static str> {
    match name {
        "size_t" => Some("__SIZE_TYPE__"),
        "ssize_t" => Some("__PTRDIFF_TYPE__"),
        "bool" => Some("_Bool"),
        "thread_local" => Some("__thread"),
        _ => None,
    }
}

impl<'t> Translator<'_> {
    pub fn translate(&mut self, trees: &[Tree<'t>]) -> Translated<Vec<Tree<'t>>> {
        stacker::maybe_grow(1 << 17, 1 << 22, || {
            let trees = self.translate_operands(&lift_earlier(trees))?;
            let trees = translate_infix(trees, "== !=", |before, operator, after| {
                self.equality(before, operator, after)
            });
            let trees = translate_infix(trees, "=", |before, operator, after| {
                self.assignment(before, operator, after)
            });
            self.translate_implications(trees)
        })
    }

    fn translate_operands(&mut self, trees: &[Tree<'t>]) -> Translated<Vec<Tree<'t>>> {
        let mut done = Vec::new();
        let mut index = 0;
        let mut is_static = false;
        while let Some(tree) = trees.get(index) {
            let rest = &trees[index..];
            is_static = !tree.is(";") && (is_static || tree.is("static"));
            index += if is_static {
                done.push(tree.clone());
                1
            } else if let Some(length) = self.loop_contract(rest, &mut done)? {
                length
            } else if let Some(length) = self.checked_cast(trees, index, &mut done)? {
                length
            } else if let Tree::Group { open, items, close } = tree {
                let items = self.translate(items)?;
                done.push(Tree::Group { open: open.clone(), items, close: close.clone() });
                1
            } else {
                self.word(rest, &mut done)?
            };
        }
        Ok(done)
    }

    /// Translates the token that starts the trees. Returns how many it has used.
    fn word(&mut self, trees: &[Tree<'t>], done: &mut Vec<Tree<'t>>) -> Translated<usize> {
        let tree = &trees[0];
        let at = tree.at();
        let Some(name) = tree.primitive().filter(|_| !self.defined.contains(tree.text())) else {
            done.push(tree.clone());
            return Ok(1);
        };
        let next = trees.get(1).map_or("", Tree::text);
        let word = |text: String| Tree::Leaf(Token { kind: Kind::Word, text: text.into(), at });
        let unknown = format!("__llkind_cbmc_unknown(\"{}\")", tree.text());
        match name {
            "forall" | "exists" if next == "{" => {
                done.push(self.quantifier(tree, trees[1].items())?);
                return Ok(2);
            }
            "forall" | "exists" => {
                return mistake(at, format!("{} needs {{ type name; condition }}", tree.text()));
            }
            "old" | "loop_entry" => return self.earlier(trees, done),
            "return_value" => match &self.result {
                Some(ty) => done.push(operand(at, &format!("__llkind_result({ty})"), Vec::new())),
                // Elsewhere it is a name like any other, which a parameter may have.
                None => done.push(tree.clone()),
            },
            _ if is_clause(tree) => {
                let what = "belongs after the head of a function or a loop, in parentheses";
                return mistake(at, format!("{} {what}", tree.text()));
            }
            // It only keeps a function out of CBMC's traces.
            "HIDE" if next == ":" => return Ok(2),
            _ if next == ":" && name.starts_with("ASYNC") => {
                done.push(Tree::code(at, format!("if ({unknown})")));
                return Ok(2);
            }
            _ if PRIMITIVES.split_whitespace().any(|it| it == name) => {
                done.push(word(format!("LLKIND_CBMC_{name}")));
            }
            _ if next == "(" || specifier(name).is_some() || self.is_function(tree.text()) => {
                done.push(tree.clone());
            }
            _ => done.push(operand(at, &format!("*(__SIZE_TYPE__ *){unknown}"), Vec::new())),
        }
        Ok(1)
    }

    /// `__CPROVER_old(e)` or `__CPROVER_loop_entry(e)`. It takes in the members and elements that
    /// are selected from it, so that no more is read than is needed.
    fn earlier(&mut self, trees: &[Tree<'t>], done: &mut Vec<Tree<'t>>) -> Translated<usize> {
        let at = trees[0].at();
        let Some(argument) = trees.get(1).filter(|it| it.is("(") && !it.items().is_empty()) else {
            return mistake(at, format!("{} needs an expression in parentheses", trees[0].text()));
        };
        let when = if trees[0].is("__CPROVER_old") { "old" } else { "initial" };
        let whole = vec![Tree::enclosed(at, self.translate(argument.items())?)];
        let length = 2 + selections_length(&trees[2..]);
        let mut path = String::new();
        let mut text = String::new();
        let mut indices = Vec::new();
        let mut are_arrays = "1".to_owned();
        for step in &trees[2..length] {
            if step.is("[") {
                let name = self.new_name("index");
                text += &format!("LLKIND_PRESENT_({when}, {name}, ($))");
                indices.push(self.translate(step.items())?);
                are_arrays += &format!(" && LLKIND_IS_ARRAY_((*(__llkind_whole *)0){path})");
                path += &format!("[{name}]");
            } else {
                path += &step.text().replace('$', "\\u0024");
            }
        }
        if indices.is_empty() {
            done.push(operand(at, &format!("LLKIND_EARLIER_({when}, ${path})"), vec![whole]));
            return Ok(length);
        }
        // An element behind a pointer is not part of the value, and is read as it is now.
        let text = format!(
            "__extension__({{ {text} typedef __typeof__($) __llkind_whole; __builtin_choose_expr(\
             {are_arrays}, LLKIND_EARLIER_({when}, ${path}), LLKIND_EARLIER_({when}, $){path}); }})"
        );
        indices.extend([whole.clone(), whole.clone(), whole]);
        done.push(operand(at, &text, indices));
        Ok(length)
    }

    /// Makes a cast to an integer type an implicit conversion, which is what Clang can check.
    fn checked_cast(
        &mut self,
        trees: &[Tree<'t>],
        index: usize,
        done: &mut Vec<Tree<'t>>,
    ) -> Translated<Option<usize>> {
        if !self.checks_casts || !self.names.is_integer_cast(trees, index) {
            return Ok(None);
        }
        let (cast, rest) = (&trees[index], &trees[index + 1..]);
        let Some(value) = self.names.cast_operand(rest).map(|length| &rest[..length]) else {
            return Ok(None);
        };
        let is_followed_by_block = rest.get(value.len()).is_some_and(|it| it.is("{"));
        if self.names.is_constant(value) || is_followed_by_block {
            return Ok(None);
        }
        let name = self.new_name("");
        let parts = vec![self.translate(value)?, cast.items().to_vec()];
        let text = format!("{{__auto_type {name}=(0,$);LLKIND_CAST_({name},$)}}");
        done.push(operand(cast.at(), &text, parts));
        Ok(Some(1 + value.len()))
    }

    /// One of a struct with a `const` member.
    fn assignment(
        &self,
        before: &[Tree<'t>],
        operator: &Tree<'t>,
        after: &[Tree<'t>],
    ) -> Option<Infix<'t>> {
        if !self.lenience.assigned_structs.contains(&operator.at().line) {
            return None;
        }
        let start = self.names.operand_start(before, "");
        // A designator or a declaration on the same line stays as it is.
        let target = &before[start..];
        let is_declared = matches!(target, [first, second, ..] if first.is_word() && (second.is_word() || second.is("*")));
        if target.first()?.is_any(". [") || is_declared {
            return None;
        }
        let length = self.names.operand_end(after, "");
        let sides = vec![target.to_vec(), after[..length].to_vec()];
        let whole = operand(target[0].at(), "LLKIND_ASSIGN_(($), ($))", sides);
        Some(Infix { start, length, whole })
    }

    /// One of structs, or of the numbers of objects, which is cheaper as `same_object`.
    fn equality(
        &self,
        before: &[Tree<'t>],
        operator: &Tree<'t>,
        after: &[Tree<'t>],
    ) -> Option<Infix<'t>> {
        let not = if operator.is("!=") { "!" } else { "" };
        let start = self.names.operand_start(before, BELOW_EQUALITY);
        let length = self.names.operand_end(after, &format!("{BELOW_EQUALITY} == !="));
        let (left, right) = (&before[start..], &after[..length]);
        let pointer = |side: &[Tree<'t>]| match unwrapped(side) {
            [name, argument] if name.is("LLKIND_CBMC_POINTER_OBJECT") => {
                Some(vec![argument.clone()])
            }
            _ => None,
        };
        let at = left.first()?.at();
        let whole = if let Some(pointers) = pointer(left).zip(pointer(right)) {
            let text = format!("{not}__llkind_cbmc_same_object($, $)");
            operand(at, &text, vec![pointers.0, pointers.1])
        } else if self.compares_structs(operator.at()) {
            let text = format!("{not}LLKIND_EQUAL_(($), ($))");
            operand(at, &text, vec![left.to_vec(), right.to_vec()])
        } else {
            return None;
        };
        Some(Infix { start, length, whole })
    }

    fn compares_structs(&self, at: Position) -> bool {
        self.lenience.compared_structs.contains(&at.line)
    }

    /// `a ==> b` is `!(a) || b`. That also groups a chain of them to the right.
    fn translate_implications(&self, trees: Vec<Tree<'t>>) -> Translated<Vec<Tree<'t>>> {
        let mut done: Vec<Tree> = Vec::new();
        let mut floor = 0;
        for tree in trees {
            if tree.is("<==>") {
                return mistake(
                    tree.at(),
                    "`<==>` is not supported: compare two conditions with `==`",
                );
            }
            if !tree.is("==>") {
                done.push(tree);
                continue;
            }
            let start = floor + self.names.operand_start(&done[floor..], "");
            let premise = done.split_off(start);
            let Some(at) = premise.first().map(Tree::at) else {
                return mistake(tree.at(), "`==>` needs a condition on its left");
            };
            done.extend(template(at, "!($) ||", vec![premise]));
            floor = done.len();
        }
        Ok(done)
    }
}

/// The translation of an operator with its operands.
struct Infix<'t> {
    /// Where the left operand starts, and the length of the right one.
    start: usize,
    length: usize,
    whole: Tree<'t>,
}

/// Offers each of these operators to `translate`, between the trees before and after it.
fn translate_infix<'t>(
    trees: Vec<Tree<'t>>,
    operators: &str,
    translate: impl Fn(&[Tree<'t>], &Tree<'t>, &[Tree<'t>]) -> Option<Infix<'t>>,
) -> Vec<Tree<'t>> {
    let mut done: Vec<Tree> = Vec::new();
    let mut rest = trees.into_iter();
    while let Some(tree) = rest.next() {
        let operator = Some(&tree).filter(|it| it.is_any(operators));
        match operator.and_then(|operator| translate(&done, operator, rest.as_slice())) {
            Some(Infix { start, length, whole }) => {
                done.truncate(start);
                done.push(whole);
                rest.by_ref().take(length).for_each(drop);
            }
            None => done.push(tree),
        }
    }
    done
}

/// The length of the `.member` and `[index]` that start the trees.
fn selections_length(trees: &[Tree]) -> usize {
    let mut length = 0;
    loop {
        match &trees[length..] {
            [index, ..] if index.is("[") => length += 1,
            [dot, member, ..] if dot.is(".") && member.is_word() => length += 2,
            _ => return length,
        }
    }
}

/// Drops the parentheses of `(__CPROVER_old(e).member)[index]`, which macros leave.
fn lift_earlier<'a, 't>(trees: &'a [Tree<'t>]) -> std::borrow::Cow<'a, [Tree<'t>]> {
    let lifted = |index: usize| {
        let is_argument = trees[..index].last().is_some_and(|it| it.is_word() || it.is_any("( ["));
        if !trees[index].is("(") || is_argument || selections_length(&trees[index + 1..]) == 0 {
            return None;
        }
        let inner = lift_earlier(unwrapped(trees[index].items()));
        let is_earlier = inner.first()?.is_any("__CPROVER_old __CPROVER_loop_entry");
        let is_whole = 2 + selections_length(inner.get(2..)?) == inner.len();
        Some(inner).filter(|_| is_earlier && is_whole)
    };
    let parts: Vec<_> = (0..trees.len()).map(lifted).collect();
    if parts.iter().all(Option::is_none) {
        return trees.into();
    }
    let part = |(tree, lifted): (&Tree<'t>, Option<std::borrow::Cow<[Tree<'t>]>>)| {
        lifted.map_or_else(|| vec![tree.clone()], std::borrow::Cow::into_owned)
    };
    trees.iter().zip(parts).flat_map(part).collect()
}
