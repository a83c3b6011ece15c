//! Writes a plan as C: with arbitrary values as a harness, or with those of one run to replay it.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::{
    Base, Class, Contents, Extent, Object, Passing, Piece, Place, Plan, Root, Step, Symbol, Type,
    TypeId, Types, Value,
};
use crate::options::Check;

/// Ends a line that includes a C file. That file is then not compiled a second time, if it is an input.
pub const IN_PLACE_OF_INPUT: &str = "// in place of that input";

/// How many bytes of a run go on one line.
const BYTES_PER_LINE: usize = 24;

/// What a run has chosen, for each setting.
#[derive(Clone, Default)]
pub struct Choices {
    /// A value's bits, an object's length, or a pointer's index.
    pub numbers: Vec<u128>,
    pub is_null: Vec<bool>,
    /// The arbitrary bytes that the run has used, by offset.
    pub bytes: Vec<BTreeMap<u64, u8>>,
}

pub struct Printer<'a> {
    plan: &'a Plan,
    types: &'a Types,
    run: Option<&'a Choices>,
    /// Before the function that sets up the state.
    declarations: String,
    body: String,
    depth: usize,
    /// The parameters that are declared.
    declared: Vec<usize>,
    /// What a replay cannot set.
    pub unset: Vec<String>,
}

/// Bytes as a string literal.
pub fn c_bytes(bytes: &[u8]) -> String {
    let spell = |byte: &u8| match byte {
        b' '..=b'~' if !b"\"\\?".contains(byte) => char::from(*byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", bytes.iter().map(spell).collect::<String>())
}

impl Choices {
    /// The runs of neighbouring bytes, each with its offset.
    pub fn stretches(bytes: &BTreeMap<u64, u8>) -> Vec<(u64, Vec<u8>)> {
        let mut stretches: Vec<(u64, Vec<u8>)> = Vec::new();
        for (offset, byte) in bytes {
            match stretches.last_mut() {
                Some((start, run))
                    if *start + run.len() as u64 == *offset && run.len() < BYTES_PER_LINE =>
                {
                    run.push(*byte)
                }
                _ => stretches.push((*offset, vec![*byte])),
            }
        }
        stretches
    }
}

impl<'a> Printer<'a> {
    pub fn new(plan: &'a Plan, run: Option<&'a Choices>) -> Self {
        let mut printer = Self {
            plan,
            types: &plan.signature.types,
            run,
            declarations: String::new(),
            body: String::new(),
            depth: 1,
            declared: Vec::new(),
            unset: Vec::new(),
        };
        let callee = printer.callee();
        printer.steps(&plan.steps);
        printer.call(&callee);
        printer
    }

    /// A program that llkind verifies as it does the function under `--function`.
    pub fn harness(&self, checks: &[Check]) -> String {
        let signature = &self.plan.signature;
        let mut text = format!(
            "// A harness for {}. Verify it with the program's other files and flags.\n",
            signature.name
        );
        if !self.plan.guesses.is_empty() {
            text += "//\n// It rests on these guesses:\n";
            text.extend(self.plan.guesses.iter().map(|guess| format!("// - {}\n", guess.text)));
        }
        text += "\n#include <llkind.h>\n";
        if let Some(include) = self.include() {
            text += &format!(
                "\n#define main main_of_the_program\n{include} {IN_PLACE_OF_INPUT}\n#undef main\n"
            );
        }
        let objects =
            (0..self.plan.settings.len()).filter(|it| self.plan.object(*it).is_some()).count();
        if objects > 0 {
            text += "\n// A new block holds arbitrary bytes.\nstatic void *harness_block(__SIZE_TYPE__ size) {\n";
            text += "  void *block = __builtin_malloc(size);\n  __llkind_assume(block != 0);\n";
            if checks.contains(&Check::Uninit) {
                text += "  __llkind_havoc(block, size);\n";
            }
            if checks.contains(&Check::Leak) {
                text += &format!(
                    "  static void *kept[{objects}];\n  static int count;\n  kept[count++] = block;\n"
                );
            }
            text += "  return block;\n}\n";
        }
        let enforce = if signature.has_contract {
            format!("  __llkind_enforce({});\n", signature.name)
        } else {
            String::new()
        };
        format!(
            "{text}{}\nint main(void) {{\n{enforce}{}  return 0;\n}}\n",
            self.declarations, self.body
        )
    }

    /// A file with a function of this name, which makes the run's call.
    pub fn caller(&self, name: &str) -> String {
        let include = self.include().map(|line| line + "\n\n").unwrap_or_default();
        let blocks = include_str!("blocks.c");
        format!("{include}{blocks}{}\nvoid {name}(void) {{\n{}}}\n", self.declarations, self.body)
    }

    fn include(&self) -> Option<String> {
        Some(format!("#include \"{}\"", self.plan.signature.source.as_ref()?.display()))
    }

    fn line(&mut self, text: &str) {
        _ = writeln!(self.body, "{}{text}", "  ".repeat(self.depth));
    }

    fn declare(&mut self, text: String) {
        if !self.declarations.contains(&text) {
            self.declarations += if self.declarations.is_empty() { "\n" } else { "" };
            _ = writeln!(self.declarations, "{text}");
        }
    }

    /// The address of something that the harness cannot name, if it can be had.
    fn symbol(&mut self, symbol: &Symbol) -> Option<String> {
        if self.run.is_none() {
            return Some(format!("__llkind_symbol({})", c_bytes(symbol.name.as_bytes())));
        }
        if !symbol.is_public {
            self.unset.push(symbol.name.clone());
            return None;
        }
        let name =
            format!("harness_{}", symbol.name.replace(|it: char| !it.is_alphanumeric(), "_"));
        self.declare(format!("extern char {name}[] __asm__({});", c_bytes(symbol.name.as_bytes())));
        Some(format!("(void *){name}"))
    }

    fn steps(&mut self, steps: &[Step]) {
        for step in steps {
            match step {
                Step::Set(index) => _ = self.set(*index),
                Step::When { place, above, steps } => {
                    let Some(value) = self.lvalue(place) else { continue };
                    let test = if self.types.target(place.ty).is_some() {
                        value
                    } else {
                        format!("{value} > {above}")
                    };
                    self.line(&format!("if ({test}) {{"));
                    self.depth += 1;
                    self.steps(steps);
                    self.depth -= 1;
                    self.line("}");
                }
            }
        }
    }

    /// A type that any program can name, for a scalar.
    fn basic(&self, ty: TypeId) -> &'static str {
        match self.types.get(ty) {
            Type::Pointer(_) => "void *",
            Type::Bool => "_Bool",
            Type::Float { bytes: 4, .. } => "float",
            Type::Float { bytes: 8, .. } => "double",
            Type::Float { .. } => "long double",
            _ => self.types.integer_name(self.types.bytes(ty), self.types.is_signed(ty)),
        }
    }

    /// The parameter, if the place is all of a scalar one.
    fn scalar_parameter(&self, place: &Place) -> Option<usize> {
        let Base::Variable(Root::Parameter(index)) = place.base else { return None };
        matches!(self.plan.signature.parameters[index].passing, Passing::Scalar).then_some(index)
    }

    fn address(&mut self, place: &Place) -> Option<String> {
        if place.is_typed || self.scalar_parameter(place).is_some() {
            return Some(format!("&{}", place.text));
        }
        let base = match place.base {
            Base::Variable(Root::Parameter(index)) => {
                format!("&{}", self.plan.signature.parameters[index].name)
            }
            Base::Variable(Root::Global(index)) => {
                self.symbol(&self.plan.signature.globals[index].symbol)?
            }
            Base::Object(made) => self.lvalue(&self.plan.settings[made].place)?,
        };
        Some(if place.offset == 0 { base } else { format!("((char *){base} + {})", place.offset) })
    }

    fn lvalue(&mut self, place: &Place) -> Option<String> {
        if (place.is_typed && !place.is_const) || self.scalar_parameter(place).is_some() {
            return Some(place.text.clone());
        }
        Some(
            format!("*({} *){}", self.basic(place.ty), self.address(place)?).replace("* *)", "**)"),
        )
    }

    fn assign(&mut self, place: &Place, value: &str) -> Option<()> {
        let mut target = self.lvalue(place)?;
        if let Some(index) = self.scalar_parameter(place).filter(|it| !self.declared.contains(it)) {
            self.declared.push(index);
            let ty = self.types.spelling(place.ty).filter(|_| place.is_typed);
            let ty = ty.unwrap_or(self.basic(place.ty).into());
            target = format!("{ty}{}{target}", if ty.ends_with('*') { "" } else { " " });
        }
        self.line(&format!("{target} = {value};"));
        Some(())
    }

    /// An arbitrary integer of the type, or the run's.
    fn number(&self, setting: usize, ty: TypeId) -> String {
        let bytes = self.types.bytes(ty);
        let signed = self.types.is_signed(ty);
        match self.run {
            Some(run) if signed => (((run.numbers[setting] as i128) << (128 - 8 * bytes))
                >> (128 - 8 * bytes))
                .to_string(),
            Some(run) => format!("{}u", run.numbers[setting]),
            None if matches!(self.types.get(ty), Type::Bool) => "__llkind_arbitrary_bool()".into(),
            None if !signed && self.types.aliases(ty).any(|name| name == "size_t") => {
                "__llkind_arbitrary_size_t()".into()
            }
            None => {
                let name = match self.types.integer_name(bytes, signed) {
                    "unsigned" => "uint".to_owned(),
                    name => name
                        .replace("unsigned ", "u")
                        .replace("signed ", "s")
                        .replace("long long", "llong"),
                };
                format!("__llkind_arbitrary_{name}()")
            }
        }
    }

    fn assume(&mut self, condition: &str) {
        if self.run.is_none() {
            self.line(&format!("__llkind_assume({condition});"));
        }
    }

    /// Declares a number from zero to `most`.
    fn own_number(&mut self, setting: usize, most: &str) -> String {
        let name = self.own_name(setting);
        let value = self.run.map_or("__llkind_arbitrary_size_t()".into(), |run| {
            format!("{}u", run.numbers[setting])
        });
        self.line(&format!("__SIZE_TYPE__ {name} = {value};"));
        self.assume(&format!("{name} <= {most}"));
        name
    }

    fn own_name(&self, setting: usize) -> String {
        let what = if self.plan.object(setting).is_some() { "length" } else { "index" };
        format!("{}_{what}{setting}", self.plan.settings[setting].place.identifier())
    }

    fn set(&mut self, index: usize) -> Option<()> {
        let setting = &self.plan.settings[index];
        let place = &setting.place;
        let lower_bound = |value: &str| {
            if self.types.is_signed(place.ty) { format!("0 <= {value} && ") } else { String::new() }
        };
        match &setting.value {
            Value::Any => self.any(index, place)?,
            Value::Count { least, most } => {
                self.assign(place, &self.number(index, place.ty))?;
                let value = self.lvalue(place)?;
                if *least > 0 {
                    self.assume(&format!("{value} >= {least}"));
                }
                if self.types.limits(place.ty) != Some((0, i128::from(*most))) {
                    self.assume(&format!("{}{value} <= {}", lower_bound(&value), literal(*most)));
                }
            }
            Value::AtMost(other) => {
                self.assign(place, &self.number(index, place.ty))?;
                let value = self.lvalue(place)?;
                let most = self.lvalue(other)?;
                self.assume(&format!("{}{value} <= {most}", lower_bound(&value)));
            }
            Value::LengthOf(made) => self.assign(place, &self.own_name(*made))?,
            Value::Null => self.assign(place, "0")?,
            Value::Object(object) => self.object(index, place, object)?,
            Value::End(made) => {
                let (start, size) =
                    (self.lvalue(&self.plan.settings[*made].place)?, self.size(*made)?);
                self.assign(place, &format!("(void *)((char *){start} + {size})"))?;
            }
            Value::Within(made) => {
                let (start, size) =
                    (self.lvalue(&self.plan.settings[*made].place)?, self.size(*made)?);
                let each = self.types.target(place.ty).map_or(1, |it| self.types.bytes(it).max(1));
                let position = self.own_number(
                    index,
                    &if each == 1 { size } else { format!("({size}) / {each}") },
                );
                self.assign(
                    place,
                    &format!("(void *)((char *){start} + {})", scaled(&position, each)),
                )?;
            }
            Value::Stub(name) => {
                self.declare(match self.run {
                    Some(_) => format!("__attribute__((weak)) void {name}(void) {{}}"),
                    None => format!("void {name}();"),
                });
                self.assign(place, &format!("(void *){name}"))?;
            }
            Value::Function(name) => {
                let address = self.symbol(&Symbol { name: name.clone(), is_public: true })?;
                self.assign(place, &address)?;
            }
        }
        Some(())
    }

    fn any(&mut self, index: usize, place: &Place) -> Option<()> {
        let bytes = self.types.bytes(place.ty);
        if self.scalar_parameter(place).is_some() {
            let value = match (self.types.get(place.ty), self.run) {
                (Type::Float { bytes: 4 | 8, .. }, None) => {
                    format!("__llkind_arbitrary_{}()", self.basic(place.ty))
                }
                _ if self.types.limits(place.ty).is_some() => self.number(index, place.ty),
                _ => "0".into(),
            };
            self.assign(place, &value)?;
            if value != "0" || self.types.limits(place.ty).is_some() {
                return Some(());
            }
            if let Some(run) = self.run {
                let bits = c_bytes(&run.numbers[index].to_ne_bytes()[..bytes.min(16) as usize]);
                self.line(&format!(
                    "__builtin_memcpy(&{}, {bits}, {});",
                    place.text,
                    bytes.min(16)
                ));
                return Some(());
            }
        } else if let Base::Variable(Root::Parameter(_)) = place.base {
            let ty = self
                .types
                .spelling(place.ty)
                .filter(|_| place.is_typed)
                .unwrap_or_else(|| self.blob(bytes));
            self.line(&format!("{ty} {};", place.text));
        }
        let address = self.address(place)?;
        if self.run.is_some() {
            self.line(&format!("__builtin_memset((void *){address}, 0, {bytes});"));
            self.set_bytes(index, &address);
        } else {
            self.line(&format!("__llkind_havoc((void *){address}, {bytes});"));
        }
        Some(())
    }

    /// A struct that stands for one of this size. It is rounded up to whole registers.
    fn blob(&mut self, bytes: u64) -> String {
        let word = self.types.pointer_bytes;
        let name = format!("struct harness_bytes{bytes}");
        self.declare(format!("{name} {{ void *words[{}]; }};", bytes.div_ceil(word).max(1)));
        name
    }

    fn set_bytes(&mut self, setting: usize, address: &str) {
        let Some(run) = self.run else { return };
        for (offset, bytes) in Choices::stretches(&run.bytes[setting]) {
            self.line(&format!(
                "__builtin_memcpy((char *){address} + {offset}, {}, {});",
                c_bytes(&bytes),
                bytes.len()
            ));
        }
    }

    /// The bytes of the object that a setting has made.
    fn size(&mut self, made: usize) -> Option<String> {
        let object = self.plan.object(made)?;
        Some(match &object.extent {
            Extent::Fixed(bytes) => bytes.to_string(),
            Extent::Counted(counts) => {
                let factors: Option<Vec<_>> =
                    counts.iter().map(|count| self.lvalue(count)).collect();
                let is_narrow = self.types.bytes(counts[0].ty) < self.types.pointer_bytes
                    || self.types.is_signed(counts[0].ty);
                let cast = if is_narrow { "(__SIZE_TYPE__)" } else { "" };
                scaled(&format!("{cast}{}", factors?.join(" * ")), object.each)
            }
            Extent::Any { head: 0, .. } => scaled(&self.own_name(made), object.each),
            Extent::Any { head, .. } => {
                format!("{} + {head}", scaled(&self.own_name(made), object.each))
            }
        })
    }

    fn object(&mut self, index: usize, place: &Place, object: &Object) -> Option<()> {
        if let Extent::Any { most, .. } = object.extent {
            self.own_number(index, &literal(most));
        }
        let size = self.size(index)?;
        if self.run.is_some_and(|run| run.is_null[index]) {
            return self.assign(place, "0");
        }
        if self.run.is_some() && object.contents == Contents::Stream {
            return self.assign(place, "harness_stream()");
        }
        let is_open = object.is_optional && self.run.is_none();
        let choice = if is_open { "__llkind_arbitrary_bool() ? 0 : " } else { "" };
        self.assign(place, &format!("{choice}harness_block({size})"))?;
        let pointer = self.lvalue(place)?;
        let unless_null = if is_open { format!("if ({pointer}) ") } else { String::new() };
        self.set_bytes(index, &pointer);
        match object.contents {
            Contents::Arbitrary => {}
            Contents::String => {
                let unit = self.types.integer_name(object.each, false);
                self.line(&format!(
                    "{unless_null}(({unit} *){pointer})[{}] = 0;",
                    self.own_name(index)
                ));
            }
            Contents::Stream => {
                self.line(&format!("{unless_null}__builtin_memset({pointer}, 0, {size});"))
            }
        }
        Some(())
    }

    /// What to call. A parameter may hide the function's name.
    fn callee(&mut self) -> String {
        let signature = &self.plan.signature;
        if signature.source.is_some() {
            if signature.parameters.iter().all(|it| it.name != signature.name) {
                return signature.name.clone();
            }
            self.line(&format!("__typeof__({0}) *harness_function = {0};", signature.name));
            return "harness_function".into();
        }
        let mut parameters: Vec<String> = Vec::new();
        for parameter in &signature.parameters {
            match &parameter.passing {
                Passing::Scalar => parameters.push(self.basic(parameter.ty).into()),
                Passing::Pieces(pieces) => {
                    parameters.extend(pieces.iter().map(|it| self.piece_type(it).to_owned()))
                }
                Passing::Memory => parameters.push(self.blob(self.types.bytes(parameter.ty))),
            }
        }
        parameters.extend(signature.is_variadic.then(|| "...".into()));
        let parameters = if parameters.is_empty() { "void".into() } else { parameters.join(", ") };
        let result = signature.result_bytes.map_or("void".into(), |bytes| self.blob(bytes));
        if signature.symbol.is_public {
            self.declare(format!(
                "{result} harness_function({parameters}) __asm__({});",
                c_bytes(signature.symbol.name.as_bytes())
            ));
            return "harness_function".into();
        }
        let address = self.symbol(&signature.symbol).unwrap_or("0".into());
        format!("(({result} (*)({parameters})){address})")
    }

    fn piece_type(&self, piece: &Piece) -> &'static str {
        match piece.class {
            Class::Integer => self.types.integer_name(piece.bytes, false),
            Class::Float if piece.bytes == 4 => "float",
            Class::Float => "double",
            Class::Pointer => "void *",
        }
    }

    fn call(&mut self, callee: &str) {
        let signature = &self.plan.signature;
        for (index, setting) in self.plan.settings.iter().enumerate() {
            let is_read_only =
                self.plan.object(index).is_some_and(|it| it.is_read_only) && self.run.is_none();
            if is_read_only
                && matches!(setting.place.base, Base::Variable(_))
                && let Some(pointer) = self.lvalue(&setting.place)
            {
                self.line(&format!("__llkind_read_only({pointer});"));
            }
        }
        let mut arguments = Vec::new();
        for parameter in &signature.parameters {
            match &parameter.passing {
                Passing::Pieces(pieces) if signature.source.is_none() => {
                    let read = |it: &Piece| {
                        format!(
                            "*({} *)((char *)&{} + {})",
                            self.piece_type(it),
                            parameter.name,
                            it.offset
                        )
                    };
                    arguments.extend(pieces.iter().map(read));
                }
                _ => arguments.push(parameter.name.clone()),
            }
        }
        // A compiler drops the call of a `pure` function whose result is not used.
        let keeps_result =
            signature.returns_value && signature.source.is_some() && self.run.is_some();
        let result = if keeps_result { "volatile __auto_type harness_result = " } else { "" };
        self.line(&format!("{result}{callee}({});", arguments.join(", ")));
    }
}

fn literal(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{number:#x}") }
}

fn scaled(count: &str, each: u64) -> String {
    if each == 1 { count.to_owned() } else { format!("{count} * {each}") }
}
