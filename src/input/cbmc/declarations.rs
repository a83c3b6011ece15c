//! The declarations of a file, and what CBMC's tools do to them: export a `static` function under a
//! long name, remove a body, keep a contract.

use std::path::Path;

use super::Translator;
use super::expressions::specifier;
use super::syntax::{ATTRIBUTES, Names, clauses_length, is_clause, is_pointer_declarator};
use super::tokens::{Kind, Translated, Tree, mistake, remove, spelling, template};
use super::writer::Writer;
use crate::input::matches_pattern;

pub const FILE_LOCAL: &str = "__CPROVER_file_local_";

const INLINE: &str = "inline __inline __inline__";

pub struct Declaration<'t> {
    /// Without the clauses, the body and the semicolon.
    pub head: Vec<Tree<'t>>,
    /// The index in `head` of a function's name, which its parameters follow.
    pub name: Option<usize>,
    pub clauses: Vec<Tree<'t>>,
    /// The body, or the semicolon.
    pub end: Option<Tree<'t>>,
}

/// What is done to a function that the file defines.
#[derive(Default)]
pub struct Treatment {
    /// Its name for the linker, if it was `static` or `inline` and is now neither.
    exported: Option<String>,
    is_removed: bool,
}

impl<'t> Declaration<'t> {
    fn new(mut head: Vec<Tree<'t>>, end: Option<Tree<'t>>, names: &Names) -> Self {
        let mut clauses = Vec::new();
        while let Some(start) = (0..head.len()).find(|at| clauses_length(&head[*at..]) > 0) {
            clauses.extend(head.drain(start..start + clauses_length(&head[start..])));
        }
        let names_function = |pair: &[Tree]| {
            let is_keyword =
                [ATTRIBUTES, INLINE, "static __extension__"].iter().any(|it| pair[0].is_any(it));
            let is_name = pair[0].is_word() && !is_keyword;
            pair[1].is("(")
                && is_name
                && !names.is_type_word(&pair[0])
                && !is_pointer_declarator(&pair[1])
        };
        let name = head.windows(2).position(names_function);
        let name = name.filter(|at| !head[..*at].iter().any(|it| it.is_any("= typedef")));
        Self { head, name, clauses, end }
    }

    pub fn function(&self) -> Option<&str> {
        self.name.map(|at| self.head[at].text())
    }

    pub fn has_body(&self) -> bool {
        self.end.as_ref().is_some_and(|end| end.is("{"))
    }

    pub fn has(&self, words: &str) -> bool {
        self.head.iter().any(|it| it.is_any(words))
    }

    /// Takes words out of the specifiers.
    fn strip(&mut self, words: &str) {
        let before =
            self.head[..self.name.unwrap_or(0)].iter().filter(|it| it.is_any(words)).count();
        self.name = self.name.map(|at| at - before);
        self.head.retain(|it| !it.is_any(words));
    }
}

pub fn split<'t>(trees: Vec<Tree<'t>>, names: &Names) -> Vec<Declaration<'t>> {
    let mut declarations = Vec::new();
    let mut head: Vec<Tree> = Vec::new();
    for tree in trees {
        if tree.first().kind == Kind::Directive && head.is_empty() {
            declarations.push(Declaration::new(vec![tree], None, names));
        } else if tree.is(";") || (tree.is("{") && takes_body(&head)) {
            declarations.push(Declaration::new(std::mem::take(&mut head), Some(tree), names));
        } else {
            head.push(tree);
        }
    }
    declarations.push(Declaration::new(head, None, names));
    declarations
}

/// A definition in the old style has had its semicolons, so its body comes with no head.
fn takes_body(mut head: &[Tree]) -> bool {
    while let [rest @ .., attribute, _] = head
        && attribute.is_any(ATTRIBUTES)
    {
        head = rest;
    }
    head.last().is_none_or(|last| last.is_any("( [")) && !head.iter().any(|it| it.is("="))
}

/// Declarations of the structs that the parameters mention. In C, one that is first mentioned there
/// is a new type each time.
fn tags_in_parameters<'t>(declaration: &Declaration<'t>) -> Vec<Tree<'t>> {
    let parameters = declaration.name.map_or(&[][..], |at| declaration.head[at + 1].items());
    let tags = parameters.windows(2).filter(|it| it[0].is_any("struct union") && it[1].is_word());
    tags.flat_map(|tag| template(tag[0].at(), "$;", vec![tag.to_vec()])).collect()
}

/// As `goto-cc --export-file-local-symbols` makes it.
fn long_name(file: &str, function: &str) -> String {
    let file = Path::new(file).file_name().unwrap_or_default().to_string_lossy();
    format!("{FILE_LOCAL}{}_{function}", file.replace(|it: char| !it.is_ascii_alphanumeric(), "_"))
}

impl<'t> Translator<'_> {
    /// Notes what the file defines, and decides what becomes of each function.
    pub fn survey(&mut self, declarations: &[Declaration<'t>]) {
        let is_static =
            |name| declarations.iter().any(|it| it.function() == Some(name) && it.has("static"));
        for declaration in declarations {
            if declaration.has_body() || !(declaration.name.is_some() || declaration.has("extern"))
            {
                let own = match declaration.name {
                    Some(at) => declaration.head.get(at),
                    None => declaration.head.split(|it| it.is("=")).next().and_then(<[_]>::last),
                };
                self.defined.extend(own.map(|it| it.text().to_owned()));
            }
            let Some(name) = declaration.function() else { continue };
            self.functions.insert(name.to_owned());
            if !declaration.has_body() {
                continue;
            }
            let settings = self.settings;
            let long = long_name(self.files[declaration.head[0].at().file].name, name);
            let is_long = settings.long_names.contains(&long) && is_static(name);
            let symbol = if is_long { &long } else { name };
            let is_named = || !settings.exports_file_locals || is_long || !is_static(name);
            let is_removed = settings.removed.iter().any(|it| it == symbol) && is_named();
            let is_exposed = settings.exposed.iter().any(|it| it == name);
            let is_exported = is_long || is_removed || is_exposed || self.is_contracted(symbol);
            let exported = Some(symbol.to_owned()).filter(|_| is_exported);
            self.treatments.insert(name.to_owned(), Treatment { exported, is_removed });
        }
    }

    fn is_contracted(&self, symbol: &str) -> bool {
        self.settings.contracted.iter().any(|pattern| matches_pattern(pattern, symbol))
    }

    pub fn is_function(&self, name: &str) -> bool {
        name.starts_with(FILE_LOCAL) || self.functions.contains(name)
    }

    /// The pragmas that give the exported functions their long names. Reports keep the short ones.
    pub fn renamings(&self) -> String {
        let renaming = |(name, treatment): (&String, &Treatment)| {
            let symbol = treatment.exported.as_ref().filter(|symbol| *symbol != name)?;
            Some(format!("#pragma redefine_extname {name} {symbol}\n"))
        };
        self.treatments.iter().filter_map(renaming).collect()
    }

    pub fn declare(
        &mut self,
        mut declaration: Declaration<'t>,
        writer: &mut Writer,
    ) -> Translated<()> {
        if let Some(word) = declaration.head.iter().find(|it| is_clause(it)) {
            return mistake(word.at(), format!("{} needs parentheses", word.text()));
        }
        let name = declaration.function().unwrap_or_default().to_owned();
        let treatment = self.treatments.get(&name);
        let exported = treatment.and_then(|it| it.exported.clone());
        if treatment.is_some_and(|it| it.is_removed) && declaration.has_body() {
            declaration.end = declaration.end.map(|body| Tree::code(body.at(), ";"));
        }
        if self.lenience.conflicting.contains(&name) {
            writer.declaration(&tags_in_parameters(&declaration));
        }
        self.adjust(&mut declaration, &name, exported.is_some());
        let holder = self.contract(&declaration, exported.as_ref().unwrap_or(&name))?;

        let has_body = declaration.has_body();
        let Declaration { mut head, end, .. } = declaration;
        match end {
            Some(body) if has_body => head.extend(self.translate(&[body])?),
            end => head.extend(end),
        }
        self.spell_specifiers(&mut head);
        if has_body && !head[0].is("{") {
            writer.function(&head);
        } else {
            writer.declaration(&head);
        }
        if let Some(mut holder) = holder {
            self.spell_specifiers(&mut holder);
            writer.function(&holder);
        }
        Ok(())
    }

    fn adjust(&self, declaration: &mut Declaration<'t>, name: &str, is_exported: bool) {
        let is_exposed = |it: &Tree| self.settings.exposed.iter().any(|name| it.is(name));
        if declaration.name.is_none()
            && declaration.head.split(|it| it.is("=")).take(1).flatten().any(is_exposed)
        {
            declaration.strip("static");
        }
        if declaration.has_body() {
            declaration.strip("__extension__");
        }
        if is_exported {
            let is_shared = declaration.head[0].at().file != 0 && declaration.has("static");
            declaration.strip("static");
            declaration.head.iter_mut().for_each(|it| it.remove("always_inline __always_inline__"));
            // Each file that includes the header has a copy.
            if is_shared && declaration.has_body() {
                let at = declaration.head[0].at();
                let weak = template(
                    at,
                    "__attribute__$",
                    vec![vec![Tree::enclosed(at, vec![Tree::code(at, "(__weak__)")])]],
                );
                declaration.name = declaration.name.map(|at| at + weak.len());
                declaration.head.splice(..0, weak);
            }
        }
        // For CBMC, an inline definition is a definition.
        if is_exported || (self.settings.is_proof && !declaration.has("static extern")) {
            declaration.strip(INLINE);
        }
        if self.lenience.conflicting.contains(name) {
            declaration.strip("const");
            remove(&mut declaration.head, "const");
        }
    }

    /// The holder of the declaration's contract, if the run has use for it. CBMC ignores the rest.
    fn contract(
        &mut self,
        declaration: &Declaration<'t>,
        symbol: &str,
    ) -> Translated<Option<Vec<Tree<'t>>>> {
        let Some(first) = declaration.clauses.first() else { return Ok(None) };
        let Some(name) = declaration.name else {
            return mistake(
                first.at(),
                format!("{} belongs after the parameters of a function", first.text()),
            );
        };
        let is_verified = self.settings.verified.iter().any(|it| matches_pattern(it, symbol));
        let is_wanted = is_verified || self.is_contracted(symbol);
        if !is_wanted && self.settings.is_proof {
            return Ok(None);
        }
        let holder = self.holder(declaration, name, symbol)?;
        let text: String = spelling(&declaration.clauses).split_whitespace().collect();
        match self.contracts.insert(symbol.to_owned(), text.clone()) {
            Some(earlier) if earlier != text => {
                mistake(first.at(), format!("{symbol} has two contracts"))
            }
            earlier => Ok(Some(holder).filter(|_| is_wanted && earlier.is_none())),
        }
    }

    /// Replaces the words that need no context.
    fn spell_specifiers(&self, trees: &mut Vec<Tree<'t>>) {
        // CBMC reads a volatile object like any other.
        if self.settings.is_proof {
            trees.retain(|it| !it.is("volatile"));
        }
        for tree in trees {
            let is_defined = |tree: &Tree| self.defined.contains(tree.text());
            let spelled = match tree.primitive() {
                Some(name) if !is_defined(tree) => specifier(name).map(str::to_owned),
                // Clang lets no program define one, and calls this function where it cannot fold it.
                _ if tree.text().starts_with("__builtin___") && is_defined(tree) => {
                    Some(tree.text()["__builtin_".len()..].to_owned())
                }
                _ => None,
            };
            match (tree, spelled) {
                (Tree::Group { items, .. }, _) => self.spell_specifiers(items),
                (tree, Some(text)) => *tree = Tree::code(tree.at(), text),
                _ => {}
            }
        }
    }
}
