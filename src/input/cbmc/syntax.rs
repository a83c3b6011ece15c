//! As much of C's grammar as the translation needs: where operands and statements end.

use rustc_hash::FxHashSet;

use super::tokens::{Kind, Tree};

pub const ATTRIBUTES: &str = "__attribute__ __attribute __asm__ __asm asm _Alignas";
const QUALIFIERS: &str = "const volatile __const __volatile__ __extension__ typedef";
const INTEGERS: &str = "char short int long signed unsigned __signed __signed__ __int128 \
    __CPROVER_size_t __CPROVER_ssize_t";
const OTHER_TYPES: &str = "void float double _Bool _Complex _Atomic struct union enum typeof \
    __typeof __typeof__ __CPROVER_bool";
const UNEVALUATED: &str = "sizeof _Alignof __alignof __alignof__ __builtin_offsetof \
    __builtin_types_compatible_p __builtin_constant_p";

/// The words that an expression may follow.
const LEADING: &str = "return else do case";
const CONTROLS: &str = "if while for switch";

/// The operators that bind less tightly than any that joins conditions.
pub const SEPARATORS: &str = ", ; ? : = += -= *= /= %= &= |= ^= <<= >>=";

/// The names that declarations have given to types and constants.
#[derive(Default)]
pub struct Names {
    types: FxHashSet<String>,
    integer_types: FxHashSet<String>,
    constants: FxHashSet<String>,
}

impl Names {
    /// Takes in all typedefs and enumerations, whatever their scope.
    pub fn learn(&mut self, trees: &[Tree]) {
        for (index, tree) in trees.iter().enumerate() {
            let rest = &trees[index + 1..];
            if tree.is("typedef") {
                self.learn_type(rest.split(|it| it.is(";")).next().unwrap_or(rest));
            } else if tree.is("enum")
                && let Some(list) = rest.iter().take(4).find(|it| it.is("{"))
            {
                let names = list.items().split(|it| it.is(",")).filter_map(<[_]>::first);
                self.constants.extend(names.map(|name| name.text().to_owned()));
            }
            self.learn(tree.items());
        }
    }

    fn learn_type(&mut self, declaration: &[Tree]) {
        let mut is_integer = None;
        for declarator in declaration.split(|it| it.is(",")) {
            let parts = declarator.iter().enumerate();
            let is_attribute = |index: usize| declarator[index].is_any(ATTRIBUTES);
            let parts =
                parts.filter(|(at, _)| !is_attribute(*at) && !is_attribute(at.saturating_sub(1)));
            let parts: Vec<_> = parts.map(|(_, tree)| tree).collect();
            let inner = parts.iter().find(|it| is_pointer_declarator(it)).map(|it| it.items());
            let name = match inner {
                Some(inner) => inner.iter().rfind(|it| it.is_word()),
                None => parts.iter().copied().rfind(|it| it.is_word()),
            };
            let Some(name) = name.map(|name| name.text().to_owned()) else { continue };
            let is_plain = parts.iter().all(|it| it.is(&name) || self.is_integer_word(it));
            if *is_integer.get_or_insert(is_plain) && is_plain {
                self.integer_types.insert(name.clone());
            }
            self.types.insert(name);
        }
    }

    fn is_integer_word(&self, tree: &Tree) -> bool {
        tree.is_any(INTEGERS) || tree.is_any(QUALIFIERS) || self.integer_types.contains(tree.text())
    }

    pub fn is_type_word(&self, tree: &Tree) -> bool {
        let is_keyword = [INTEGERS, OTHER_TYPES, QUALIFIERS].iter().any(|list| tree.is_any(list));
        (is_keyword && !tree.is("__extension__")) || self.types.contains(tree.text())
    }

    fn is_type(&self, group: &Tree) -> bool {
        group.is("(") && group.items().first().is_some_and(|first| self.is_type_word(first))
    }

    /// Whether the tree at `index` is a cast to an integer type, as far as its left side shows.
    pub fn is_integer_cast(&self, trees: &[Tree], index: usize) -> bool {
        let before = trees[..index].last();
        self.is_type(&trees[index])
            && trees[index].items().iter().all(|it| self.is_integer_word(it))
            && before.is_none_or(|it| !it.is_word() || it.is_any(LEADING))
    }

    /// Whether an expression may have to be a constant.
    pub fn is_constant(&self, trees: &[Tree]) -> bool {
        // The old way to write `offsetof` is an address.
        trees.first().is_some_and(|first| first.is("&"))
            || trees.iter().enumerate().all(|(index, tree)| {
                let is_unevaluated = index > 0 && trees[index - 1].is_any(UNEVALUATED);
                if is_unevaluated || tree.is_any(UNEVALUATED) || self.is_type(tree) {
                    true
                } else if tree.is_word() {
                    self.constants.contains(tree.text())
                } else {
                    self.is_constant(tree.items())
                }
            })
    }

    /// The length of the operand of a cast, which starts the trees.
    pub fn cast_operand(&self, trees: &[Tree]) -> Option<usize> {
        let mut index = 0;
        loop {
            let tree = trees.get(index)?;
            let next = trees.get(index + 1);
            if tree.is_any(UNEVALUATED) && next.is_some_and(|it| self.is_type(it)) {
                return Some(index + 2);
            } else if self.is_type(tree) && next.is_some_and(|it| it.is("{")) {
                index += 1;
                break;
            } else if self.is_type(tree) || tree.is_any("- + ! ~ * & ++ -- sizeof __extension__") {
                index += 1;
            } else if tree.is("(") || (is_atom(tree) && !tree.is_any(ATTRIBUTES)) {
                break;
            } else {
                return None;
            }
        }
        index += 1;
        while let Some(tree) = trees.get(index) {
            if tree.is_any(". ->") && index + 1 < trees.len() {
                index += 2;
            } else if tree.is_any("( [ ++ --") || tree.first().kind == Kind::Literal {
                index += 1;
            } else {
                break;
            }
        }
        Some(index)
    }

    /// Whether the tree at `index` is one of these operators, between two operands.
    fn is_operator(&self, trees: &[Tree], index: usize, operators: &str) -> bool {
        let ends_operand = |it: &Tree| (is_atom(it) || it.is_any("( [ ++ --")) && !self.is_type(it);
        let is_size = index > 1 && trees[index - 2].is_any(UNEVALUATED);
        let is_address =
            trees[index].is("&") && !is_size && !trees[..index].last().is_some_and(ends_operand);
        !is_address && (trees[index].is_any(SEPARATORS) || trees[index].is_any(operators))
    }

    /// Where the operand starts that ends the trees, if these operators bind less tightly.
    pub fn operand_start(&self, trees: &[Tree], operators: &str) -> usize {
        let is_before = |index: &usize| {
            let tree = &trees[*index];
            let before = trees[..*index].last();
            self.is_operator(trees, *index, operators)
                || tree.is_any(LEADING)
                || tree.first().kind == Kind::Directive
                || (tree.is("{") && !before.is_some_and(|it| self.is_type(it)))
                || before.is_some_and(|it| it.is_any(CONTROLS))
        };
        (0..trees.len()).rfind(is_before).map_or(0, |index| index + 1)
    }

    /// The length of the operand that starts the trees.
    pub fn operand_end(&self, trees: &[Tree], operators: &str) -> usize {
        (0..trees.len()).find(|at| self.is_operator(trees, *at, operators)).unwrap_or(trees.len())
    }
}

fn is_atom(tree: &Tree) -> bool {
    matches!(tree.first().kind, Kind::Word | Kind::Literal) && !tree.is_any(LEADING)
}

/// `(*name)`.
pub fn is_pointer_declarator(tree: &Tree) -> bool {
    tree.is("(") && tree.items().first().is_some_and(|first| first.is("*"))
}

/// The length of the clauses that start the trees: each a word of CBMC's and its parentheses.
pub fn clauses_length(trees: &[Tree]) -> usize {
    let is_clause = |pair: &&[Tree]| is_clause(&pair[0]) && pair[1].is("(");
    2 * trees.chunks_exact(2).take_while(is_clause).count()
}

pub fn is_clause(tree: &Tree) -> bool {
    let name = tree.primitive().unwrap_or_default();
    matches!(name, "requires" | "ensures" | "assigns" | "frees" | "loop_invariant" | "decreases")
}

/// The length of the statement that starts the trees.
pub fn statement_length(trees: &[Tree]) -> Option<usize> {
    // The `if` and `do` statements whose ends are still to come.
    let mut open = Vec::new();
    let mut index = 0;
    loop {
        let tree = trees.get(index)?;
        if tree.is_any(CONTROLS) || tree.is("do") {
            open.extend(Some(tree).filter(|it| it.is_any("if do")));
            index += if tree.is("do") { 1 } else { 2 };
            index += clauses_length(trees.get(index..)?);
            continue;
        }
        let is_label = tree.is_word() && trees.get(index + 1).is_some_and(|it| it.is(":"));
        if tree.is("case") || is_label {
            index += trees[index..].iter().position(|it| it.is(":"))? + 1;
            continue;
        }
        if tree.first().kind == Kind::Directive {
            index += 1;
            continue;
        }
        let rest = |index: usize| trees[index..].iter().position(|it| it.is(";"));
        index += if tree.is("{") { 1 } else { rest(index)? + 1 };
        loop {
            match open.pop() {
                None => return Some(index),
                Some(outer) if outer.is("do") => index += rest(index)? + 1,
                Some(_) if trees.get(index).is_some_and(|it| it.is("else")) => break,
                Some(_) => {}
            }
        }
        index += 1;
    }
}
