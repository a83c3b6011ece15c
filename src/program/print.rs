//! The program form as text, for people.

use std::fmt::{self, Display, Formatter, Write};

use rustc_hash::FxHashMap;

use super::{
    BinaryOp, BlockId, Comparison, Expr, Function, Global, GlobalKind, GoalId, GoalKind, Initial,
    InputId, Operand, PlaceId, Program, Region, Statement, Terminator, Type, VarId,
};

impl Display for Type {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Int(bits) => write!(f, "i{bits}"),
            Self::Pointer => f.write_str("ptr"),
        }
    }
}

impl BinaryOp {
    /// As in C, with `u` or `s` where the sign matters.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::UDiv => "/u",
            Self::URem => "%u",
            Self::SDiv => "/s",
            Self::SRem => "%s",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
            Self::Shl => "<<",
            Self::LShr => ">>u",
            Self::AShr => ">>s",
        }
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "// {}-bit pointers", self.target.pointer_bits)?;
        writeln!(f, "start {}", self.function(self.start).name)?;
        for global in &self.globals {
            writeln!(f, "{}", describe_global(self, global))?;
        }
        self.functions
            .iter()
            .try_for_each(|function| write!(f, "\n{}", Printer::new(self, function)))
    }
}

/// Each natural loop with its place, blocks, exits, and what its own statements may change.
pub fn describe_loops(program: &Program) -> String {
    let mut text = String::new();
    for function in program.functions.iter().filter(|each| each.recursive || !each.loops.is_empty())
    {
        Printer::new(program, function).loops(&mut text).expect("writing to a string succeeds");
    }
    if text.is_empty() { "no loops and no recursion\n".into() } else { text }
}

fn describe_global(program: &Program, global: &Global) -> String {
    let kind = match global.kind {
        GlobalKind::Variable => "global",
        GlobalKind::Constant => "constant",
        GlobalKind::Code { .. } => return format!("code {}", global.name),
    };
    let contents = global.contents.iter().map(|(offset, initial)| match initial {
        Initial::Int(bits) => format!("{offset}: {bits}"),
        Initial::Address(id, at) => {
            format!("{offset}: {}", address(&program.globals[id.index()], *at))
        }
    });
    let rest = if global.zeroed { "..zero" } else { "..arbitrary" };
    let contents = list(contents.chain([rest.into()]));
    format!("{kind} {}[{} bytes] = {{{contents}}}", global.name, global.size)
}

fn address(global: &Global, offset: i64) -> String {
    if offset == 0 { format!("&{}", global.name) } else { format!("&{}{offset:+}", global.name) }
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

fn label(block: BlockId) -> String {
    format!("b{}", block.0)
}

struct Printer<'a> {
    program: &'a Program,
    function: &'a Function,
    /// Distinct for distinct variables.
    names: Vec<String>,
}

impl Display for Printer<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let function = self.function;
        let parameters = list(function.parameters.iter().map(|&var| self.declared(var)));
        let results = list(function.results.iter().map(Type::to_string));
        let arrow = if results.is_empty() { "" } else { " -> " };
        let recursive = if function.recursive { "recursive " } else { "" };
        writeln!(f, "{recursive}function {}({parameters}){arrow}{results} {{", function.name)?;
        for (id, block) in (0..).map(BlockId).zip(&function.blocks) {
            match function.loop_headed_by(id) {
                Some(headed) => writeln!(f, "{}:  // head of loop {}", label(id), headed.0)?,
                None => writeln!(f, "{}:", label(id))?,
            }
            let statements =
                block.instructions.iter().map(|each| (self.statement(&each.statement), each.place));
            let mut previous = 0;
            for (text, place) in
                statements.chain([(self.terminator(&block.terminator), block.place)])
            {
                let line = self.program.place(place).line;
                if line == 0 || line == std::mem::replace(&mut previous, line) {
                    writeln!(f, "  {text}")?;
                } else {
                    writeln!(f, "  {text:58} // line {line}")?;
                }
            }
        }
        writeln!(f, "}}")
    }
}

impl<'a> Printer<'a> {
    fn new(program: &'a Program, function: &'a Function) -> Self {
        let mut uses = FxHashMap::<&str, u32>::default();
        let names = function.variables.iter().enumerate().map(|(index, variable)| {
            let Some(source) = &variable.source else { return format!("%{index}") };
            let count = uses.entry(&source.name).and_modify(|count| *count += 1).or_insert(1);
            let suffix = if *count > 1 { format!("'{count}") } else { String::new() };
            format!("{}{}{suffix}", if source.in_memory { "&" } else { "" }, source.name)
        });
        Self { program, function, names: names.collect() }
    }

    fn loops(&self, out: &mut String) -> fmt::Result {
        let function = self.function;
        writeln!(out, "{}{}", function.name, if function.recursive { " (recursive)" } else { "" })?;
        for (index, natural) in function.loops.iter().enumerate() {
            let outer =
                std::iter::successors(natural.parent, |id| function.loops[id.index()].parent);
            let indent = "  ".repeat(outer.count() + 1);
            let blocks = &function.blocks[natural.header.index()..natural.end.index()];
            let mut exits: Vec<_> =
                blocks.iter().flat_map(|block| block.terminator.successors()).collect();
            exits.retain(|&to| !natural.contains(to));
            exits.sort_unstable();
            exits.dedup();
            let statements = blocks.iter().flat_map(|block| &block.instructions);
            let mut changes: Vec<_> =
                statements.filter_map(|each| self.effect(&each.statement)).collect();
            changes.sort();
            changes.dedup();
            changes
                .splice(0..0, natural.assigned.iter().map(|var| self.names[var.index()].clone()));
            let or_none = |items: String| if items.is_empty() { "none".into() } else { items };
            let first = label(natural.header);
            let last = label(BlockId(natural.end.0 - 1));
            writeln!(out, "{indent}loop {index} at {}", self.place(natural.place))?;
            writeln!(out, "{indent}  blocks: {first} (header) to {last}")?;
            writeln!(out, "{indent}  exits: {}", or_none(list(exits.into_iter().map(label))))?;
            writeln!(out, "{indent}  writes: {}", or_none(list(changes)))?;
        }
        Ok(())
    }

    /// What a statement may change apart from variables.
    fn effect(&self, statement: &Statement) -> Option<String> {
        match statement {
            Statement::Assign(..) | Statement::Assume(_) | Statement::Check(..) => None,
            Statement::Store { pointer: Operand::Address(id, _), .. } => {
                Some(self.program.globals[id.index()].name.clone())
            }
            Statement::Call { callee, .. } => {
                Some(format!("what {} writes", self.program.function(*callee).name))
            }
            _ => Some("memory".into()),
        }
    }

    fn place(&self, id: PlaceId) -> String {
        let place = self.program.place(id);
        if place.line == 0 {
            place.file.to_string()
        } else {
            format!("{}:{}", place.file, place.line)
        }
    }

    fn declared(&self, var: VarId) -> String {
        format!("{}: {}", self.names[var.index()], self.function.variables[var.index()].ty)
    }

    fn operand(&self, operand: &Operand) -> String {
        match operand {
            Operand::Var(var) => self.names[var.index()].clone(),
            Operand::Int(bits) => bits.to_string(),
            Operand::Null => "null".into(),
            Operand::Address(id, offset) => address(&self.program.globals[id.index()], *offset),
        }
    }

    fn operands<'o>(&self, operands: impl IntoIterator<Item = &'o Operand>) -> String {
        list(operands.into_iter().map(|operand| self.operand(operand)))
    }

    fn goal(&self, id: GoalId) -> String {
        let goal = &self.program.goals[id.index()];
        match &goal.kind {
            GoalKind::Property { id, .. } => id.clone(),
            GoalKind::OutOfScope => goal.description.clone(),
            GoalKind::Gap => format!("not modelled: {}", goal.description),
        }
    }

    fn input(&self, id: InputId) -> &str {
        &self.program.inputs[id.index()].name
    }

    fn statement(&self, statement: &Statement) -> String {
        let operands = self.operands(statement.operands());
        let action = match statement {
            Statement::Assign(_, expr) => self.expr(expr),
            Statement::Store { value, .. } => {
                format!("store.{}({operands})", self.function.type_of(value))
            }
            Statement::Copy { .. } => format!("copy({operands})"),
            Statement::Fill { .. } => format!("fill({operands})"),
            Statement::Allocate { site, .. } => {
                let allocation = &self.program.allocations[site.index()];
                let region = if allocation.region == Region::Heap { "heap" } else { "stack" };
                let zeroed = if allocation.zeroed { ".zeroed" } else { "" };
                let replaces = if allocation.replaces { ".replacing" } else { "" };
                format!("allocate.{region}{zeroed}{replaces}({operands}) [{}]", allocation.name)
            }
            Statement::Release(_) => format!("release({operands})"),
            Statement::ReleaseAll(sites) => {
                let names =
                    sites.iter().map(|site| self.program.allocations[site.index()].name.clone());
                format!("release_all [{}]", list(names))
            }
            Statement::Expose { globals, .. } => {
                format!("expose({operands}){}", if *globals { " and globals" } else { "" })
            }
            Statement::Escape { globals, input, .. } => {
                let globals = if *globals { " and globals" } else { "" };
                format!("escape({operands}){globals} [{}]", self.input(*input))
            }
            Statement::Call { callee, .. } => {
                format!("call {}({operands})", self.program.function(*callee).name)
            }
            Statement::Assume(_) => format!("assume {operands}"),
            Statement::Check(_, goal) => format!("check {operands} [{}]", self.goal(*goal)),
        };
        match statement.written() {
            [] => action,
            written => {
                format!("{} = {action}", list(written.iter().map(|&var| self.declared(var))))
            }
        }
    }

    fn expr(&self, expr: &Expr) -> String {
        let infix = |a, symbol, b| format!("{} {symbol} {}", self.operand(a), self.operand(b));
        let sign = |signed: &bool| if *signed { "signed" } else { "unsigned" };
        let name = match expr {
            Expr::Copy(value) => return self.operand(value),
            Expr::Arbitrary(input) => return format!("arbitrary [{}]", self.input(*input)),
            Expr::Binary(op, a, b) => return infix(a, op.symbol(), b),
            Expr::Compare(op, a, b) => return infix(a, comparison_symbol(*op), b),
            Expr::Overflows { op, signed, left, right } => {
                return format!("overflows.{}({})", sign(signed), infix(left, op.symbol(), right));
            }
            Expr::Resize { signed, .. } => &format!("resize.{}", sign(signed)),
            Expr::Select { .. } => "select",
            Expr::Float(op, format, _) => &format!("{format:?}.{op:?}").to_lowercase(),
            Expr::Offset(..) => "offset",
            Expr::PointerToInt(_) => "pointer_to_int",
            Expr::IntToPointer(_) => "int_to_pointer",
            Expr::Distance(..) => "distance",
            Expr::Load(_) => "load",
            Expr::Accessible { write: true, .. } => "writable",
            Expr::Accessible { write: false, .. } => "readable",
            Expr::Aligned { align, .. } => &format!("aligned.{align}"),
            Expr::Freeable(_) => "freeable",
            Expr::IsFrom(_, allocator) => &format!("is_from.{allocator:?}"),
            Expr::SameObject(..) => "same_object",
            Expr::ObjectSize(_) => "object_size",
            Expr::ObjectOffset(_) => "offset",
            Expr::IsOutside(_) => "is_outside",
            Expr::Leaks { stack: true } => "leaks",
            Expr::Leaks { stack: false } => "leaks_at_exit",
        };
        format!("{name}({})", self.operands(expr.operands()))
    }

    fn terminator(&self, terminator: &Terminator) -> String {
        let operands = self.operands(terminator.operands());
        match terminator {
            Terminator::Jump(to) => format!("goto {}", label(*to)),
            Terminator::Branch { then, otherwise, .. } => {
                format!("if {operands} goto {} else {}", label(*then), label(*otherwise))
            }
            Terminator::Switch { cases, default, .. } => {
                let cases =
                    list(cases.iter().map(|(value, to)| format!("{value}: {}", label(*to))));
                format!("switch {operands} {{{cases}}} else {}", label(*default))
            }
            Terminator::Return(_) => format!("return {operands}").trim_end().into(),
            Terminator::Stop => "stop".into(),
        }
    }
}

fn comparison_symbol(op: Comparison) -> &'static str {
    match op {
        Comparison::Eq => "==",
        Comparison::Ne => "!=",
        Comparison::Ult => "<u",
        Comparison::Ule => "<=u",
        Comparison::Slt => "<s",
        Comparison::Sle => "<=s",
    }
}
