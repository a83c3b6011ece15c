//! `--function`: reads what a harness is planned from, and builds the plan into the start of a run.

mod claims;
mod declarations;
mod signature;
mod types;
mod usage;

pub use self::signature::changing_variables;
use std::sync::Arc;

use anyhow::{Result, bail};

pub use self::signature::source_of;
use super::body::Body;
use super::builder::{int, zero};
use super::fragment::plain_name;
use super::globals::stub;
use super::language::{self, Language};
use super::llvm::{Linkage, Module, Position, Value};
use super::scalars::{Lowered, Scalars, gap};
use super::shared::Shared;
use crate::harness::{
    self, Base, Contents, Extent, Object, Passing, Place, Plan, Root, Step, TypeId, Types,
};
use crate::input::{ALL_PUBLIC, Loaded, MODEL_ATTRIBUTE, matches_pattern};
use crate::program::{
    Built, Expr, Field, FloatFormat, Generated, InputId, InputKind, Operand, SourceType, Statement,
    Type, VarId, guessed,
};

/// Types that are nested deeper than this are left without a description in traces.
const DEEPEST_TYPE: u32 = 8;

/// A plan, with what its globals are in the module.
pub struct Harness<'m> {
    pub plan: Arc<Plan>,
    globals: Vec<Value<'m>>,
}

/// The functions that the names and patterns select.
pub fn select<'m>(
    module: Module<'m>,
    loaded: &Loaded,
    patterns: &[String],
) -> Result<Vec<Value<'m>>> {
    let is_own = |it: &Value| {
        it.is_defined() && !it.is_marked(MODEL_ATTRIBUTE) && !it.name().starts_with("__llkind_")
    };
    let mut selected = Vec::new();
    for pattern in patterns {
        let is_wanted = |function: &Value| match pattern.as_str() {
            _ if Language::of(*function) != Language::C && function.name() != "main" => {
                language::is_selected(*function, pattern)
            }
            ALL_PUBLIC => function.name() != "main" && is_offered(loaded, *function),
            _ if pattern.contains(['*', '?']) => {
                matches_pattern(pattern, &plain_name(*function)) && !is_from_system(*function)
            }
            _ => *pattern == plain_name(*function) || *pattern == function.name(),
        };
        let mut matching: Vec<_> = module.functions().filter(is_own).filter(is_wanted).collect();
        if matching.is_empty() && pattern != ALL_PUBLIC {
            // A crate or a namespace may offer a function under a shorter path than its own.
            let longer = format!("*::{pattern}");
            let ends_so = |function: &Value| language::is_selected(*function, &longer);
            matching.extend(module.functions().filter(is_own).filter(ends_so));
        }
        if matching.is_empty() && pattern == ALL_PUBLIC {
            bail!("--function: the input defines no public function other than main");
        } else if matching.is_empty() {
            let hint = language::hint_on_generics(module, pattern);
            bail!("--function: no function with a body matches {pattern}{hint}");
        }
        // Each file that includes a header has a copy of its `static` functions.
        let mut seen = Vec::new();
        matching.retain(|function| {
            let origin = function
                .subprogram()
                .map(|it| (it.name(), it.symbol(), it.file(), it.subprogram_line()));
            let is_new =
                !selected.contains(function) && (origin.is_none() || !seen.contains(&origin));
            seen.push(origin);
            is_new
        });
        selected.extend(matching);
    }
    Ok(selected)
}

pub fn is_public(symbol: Value) -> bool {
    use Linkage::*;
    !matches!(
        symbol.linkage(),
        LLVMInternalLinkage | LLVMPrivateLinkage | LLVMAvailableExternallyLinkage
    )
}

/// A header that is an input offers its `static` functions too.
fn is_offered(loaded: &Loaded, function: Value) -> bool {
    let Some(file) = function.subprogram().and_then(signature::real_path) else {
        return is_public(function);
    };
    let is_input =
        || loaded.sources.iter().any(|it| it.path.canonicalize().is_ok_and(|path| path == file));
    is_public(function) || (file.extension().is_some_and(|it| it == "h") && is_input())
}

fn is_from_system(function: Value) -> bool {
    let file = function.subprogram().and_then(signature::real_path);
    !is_public(function)
        && file.is_some_and(|it| it.starts_with("/usr/include") || it.starts_with("/usr/lib"))
}

impl<'m> Harness<'m> {
    /// Fails with the reason why the function can have none.
    pub fn plan(
        shared: &mut Shared<'m>,
        loaded: &Loaded,
        function: Value<'m>,
    ) -> Result<Self, String> {
        let (signature, globals) = signature::read(shared, loaded, function)?;
        Ok(Self { plan: Plan::new(signature).into(), globals })
    }
}

/// The state of building a plan.
struct Building<'a, 'm> {
    harness: &'a Harness<'m>,
    function: Value<'m>,
    /// A scalar's value, and the address of any other.
    parameters: Vec<VarId>,
    /// For each setting that makes an object: its start, its size and its own length.
    objects: Vec<Option<[VarId; 3]>>,
    built: Vec<Built>,
}

impl<'m> Body<'_, 'm> {
    /// Sets up the state that the harness plans, and calls the function.
    pub fn run_generated(
        &mut self,
        function: Value<'m>,
        harness: &Harness<'m>,
    ) -> Lowered<Scalars> {
        let code = self.code;
        let plan = &harness.plan;
        let name = &plan.signature.name;
        self.tables.assumptions.extend(plan.guesses.iter().map(|guess| guessed(name, &guess.text)));
        let count = plan.settings.len();
        let mut building = Building {
            harness,
            function,
            parameters: Vec::new(),
            objects: vec![None; count],
            built: vec![Built::default(); count],
        };
        let mut given =
            function.parameters().skip(usize::from(plan.signature.result_bytes.is_some()));
        let mut received: Vec<Vec<Value>> = Vec::new();
        for parameter in &plan.signature.parameters {
            let count =
                if let Passing::Pieces(pieces) = &parameter.passing { pieces.len() } else { 1 };
            received.push(given.by_ref().take(count).collect());
            let ty = match (&parameter.passing, &received[received.len() - 1][..]) {
                (Passing::Scalar, [only]) => self.types(only.ty())?[0],
                _ => Type::Pointer,
            };
            building.parameters.push(self.initialised(ty));
        }
        let word = Type::Int(code.pointer_bits);
        for index in (0..count).filter(|it| plan.object(*it).is_some()) {
            building.objects[index] =
                Some([Type::Pointer, word, word].map(|ty| self.initialised(ty)));
        }
        self.build_steps(&mut building, &plan.steps)?;
        for (index, made) in building.objects.iter().enumerate() {
            if let Some([start, ..]) =
                made.filter(|_| plan.object(index).is_some_and(|it| it.is_read_only))
            {
                self.make_read_only(&Operand::Var(start));
            }
        }

        let mut arguments = Scalars::new();
        if let Some(ty) = function.type_attribute(0, "sret") {
            arguments.push(self.scratch(
                "result",
                &code.size(self.shared.layout.size(ty)),
                self.heap_alignment(),
            ));
        }
        for ((parameter, var), values) in
            plan.signature.parameters.iter().zip(&building.parameters).zip(received)
        {
            match &parameter.passing {
                Passing::Pieces(pieces) => {
                    for (piece, value) in pieces.iter().zip(values) {
                        arguments.extend(self.read_memory(
                            &code.advance(&Operand::Var(*var), piece.offset),
                            value.ty(),
                        )?);
                    }
                }
                _ => arguments.push(code.read(*var)),
            }
        }
        self.tables.notes.setup.generated =
            Some(Generated { plan: plan.clone(), built: building.built });
        self.invoke(function, arguments, None)
    }

    /// A variable that has a value on every path.
    fn initialised(&mut self, ty: Type) -> VarId {
        let var = self.code.variable(ty);
        self.code.assign(var, &zero(ty));
        var
    }

    fn build_steps(&mut self, building: &mut Building<'_, 'm>, steps: &[Step]) -> Lowered<()> {
        let code = self.code;
        for step in steps {
            match step {
                Step::Set(index) => self.build_setting(building, *index)?,
                Step::When { place, above, steps } => {
                    let value = self.get(building, place)?;
                    let holds = match code.ty(&value) {
                        Type::Pointer => code.is_nonzero(&value),
                        Type::Int(_) => {
                            code.less(false, &code.like(&value, (*above).into()), &value)
                        }
                    };
                    let rest = code.branch(&holds);
                    self.build_steps(building, steps)?;
                    code.continue_in(rest);
                }
            }
        }
        Ok(())
    }

    /// The variable, if the place is a scalar parameter.
    fn variable_at(&self, building: &Building, place: &Place) -> Option<VarId> {
        let Base::Variable(Root::Parameter(index)) = place.base else { return None };
        let passing = &building.harness.plan.signature.parameters[index].passing;
        matches!(passing, Passing::Scalar).then_some(building.parameters[index])
    }

    fn address_of(&mut self, building: &Building<'_, 'm>, place: &Place) -> Lowered<Operand> {
        let base = match place.base {
            Base::Variable(Root::Parameter(index)) => Operand::Var(building.parameters[index]),
            Base::Variable(Root::Global(index)) => self.address(building.harness.globals[index]),
            Base::Object(made) => Self::parts_of(building, made)?[0].clone(),
        };
        Ok(self.code.advance(&base, place.offset))
    }

    fn parts_of(building: &Building, made: usize) -> Lowered<[Operand; 3]> {
        building.objects[made]
            .map_or_else(|| gap("a harness without its object"), |it| Ok(it.map(Operand::Var)))
    }

    fn scalar_at(&self, building: &Building, place: &Place) -> Type {
        let types = &building.harness.plan.signature.types;
        match (self.variable_at(building, place), types.get(place.ty)) {
            (Some(var), _) => self.code.ty(&Operand::Var(var)),
            (None, harness::Type::Pointer(_)) => Type::Pointer,
            (None, harness::Type::Bool) => Type::Int(1),
            (None, _) => Type::Int(8 * types.bytes(place.ty) as u32),
        }
    }

    fn get(&mut self, building: &Building<'_, 'm>, place: &Place) -> Lowered<Operand> {
        Ok(match self.variable_at(building, place) {
            Some(var) => self.code.read(var),
            None => {
                self.code.load(self.scalar_at(building, place), &self.address_of(building, place)?)
            }
        })
    }

    fn put(&mut self, building: &Building<'_, 'm>, place: &Place, value: &Operand) -> Lowered<()> {
        let value = self.code.convert(value, self.scalar_at(building, place), false);
        match self.variable_at(building, place) {
            Some(var) => self.code.assign(var, &value),
            None => self.code.store(&self.address_of(building, place)?, &value),
        }
        Ok(())
    }

    fn choose(
        &mut self,
        ty: Type,
        name: &str,
        source: Option<SourceType>,
    ) -> (Operand, Option<InputId>) {
        let input = self.input(InputKind::Argument, name, source);
        (self.arbitrary(ty, input), Some(input))
    }

    /// A size from zero to `most`.
    fn choose_size(&mut self, name: &str, most: &Operand) -> (Operand, Option<InputId>) {
        let source = SourceType::Int { bytes: self.code.word() as u32, signed: false };
        let (size, input) = self.choose(Type::Int(self.code.pointer_bits), name, Some(source));
        self.code.assume(&self.code.at_most(false, &size, most));
        (size, input)
    }

    fn build_setting(&mut self, building: &mut Building<'_, 'm>, index: usize) -> Lowered<()> {
        let code = self.code;
        let plan = &building.harness.plan;
        let place = &plan.settings[index].place;
        let types = &plan.signature.types;
        let value = match &plan.settings[index].value {
            harness::Value::Any if self.variable_at(building, place).is_none() => {
                return self.build_bytes(building, index);
            }
            kind @ (harness::Value::Any
            | harness::Value::Count { .. }
            | harness::Value::AtMost(_)) => {
                let (value, input) = self.choose(
                    self.scalar_at(building, place),
                    &place.text,
                    source_type(types, place.ty, 0),
                );
                building.built[index].number = input;
                let most = match kind {
                    harness::Value::Count { least, most } => {
                        if *least > 0 {
                            code.assume(&code.at_most(
                                false,
                                &code.like(&value, (*least).into()),
                                &value,
                            ));
                        }
                        Some(int(64, (*most).into()))
                    }
                    harness::Value::AtMost(other) => {
                        Some(code.resize(&self.get(building, other)?, 64, false))
                    }
                    _ => None,
                };
                if let Some(most) = most {
                    code.assume(&code.at_most(
                        false,
                        &code.resize(&value, 64, types.is_signed(place.ty)),
                        &most,
                    ));
                }
                self.assume_promises(building, place, &value);
                value
            }
            harness::Value::LengthOf(made) => Self::parts_of(building, *made)?[2].clone(),
            harness::Value::Null => Operand::Null,
            harness::Value::Object(object) => self.build_object(building, index, object)?,
            harness::Value::End(made) => {
                let [start, size, _] = Self::parts_of(building, *made)?;
                code.offset(&start, &size)
            }
            harness::Value::Within(made) => {
                let [start, size, _] = Self::parts_of(building, *made)?;
                let each = code.size(types.target(place.ty).map_or(1, |it| types.bytes(it).max(1)));
                let most = code.binary(crate::program::BinaryOp::UDiv, &size, &each);
                let (position, input) =
                    self.choose_size(&format!("the index of {} in its object", place.text), &most);
                building.built[index].number = input;
                code.offset(&start, &code.mul(&position, &each))
            }
            harness::Value::Stub(name) => Operand::Address(self.hidden_global(stub(name)), 0),
            harness::Value::Function(name) => {
                self.shared.module.function(name).map_or(Operand::Null, |it| self.address(it))
            }
        };
        self.put(building, place, &value)
    }

    /// An optimiser may have narrowed a parameter to what the callers that it has seen pass.
    fn assume_promises(&mut self, building: &Building<'_, 'm>, place: &Place, value: &Operand) {
        let signature = &building.harness.plan.signature;
        let Base::Variable(Root::Parameter(index)) = place.base else { return };
        let width = |it: &harness::Parameter| {
            if let Passing::Pieces(pieces) = &it.passing { pieces.len() } else { 1 }
        };
        let position = signature.parameters[..index].iter().map(width).sum::<usize>()
            + usize::from(signature.result_bytes.is_some());
        if self.variable_at(building, place).is_some() {
            self.assume_attributes(
                building.function,
                Position::Parameter(position),
                std::slice::from_ref(value),
            );
        }
    }

    /// Makes a global, or a struct that is passed by value, arbitrary.
    fn build_bytes(&mut self, building: &mut Building<'_, 'm>, index: usize) -> Lowered<()> {
        let code = self.code;
        let plan = &building.harness.plan;
        let place = &plan.settings[index].place;
        let types = &plan.signature.types;
        let mut bytes = types.bytes(place.ty);
        match place.base {
            Base::Variable(Root::Parameter(parameter)) => {
                // The last register may reach past the struct.
                let room = if let Passing::Pieces(_) = plan.signature.parameters[parameter].passing
                {
                    bytes.next_multiple_of(code.word())
                } else {
                    bytes
                };
                let site = self.given_site(
                    crate::program::Region::Stack,
                    &place.text,
                    self.heap_alignment(),
                    source_type(types, place.ty, 0),
                );
                code.assign(building.parameters[parameter], &self.allocate(site, &code.size(room)));
            }
            _ => {
                if let Base::Variable(Root::Global(global)) = place.base {
                    bytes =
                        self.shared.layout.size(building.harness.globals[global].content_type());
                }
                let to = self.address_of(building, place)?;
                self.give_bytes(
                    &to,
                    &code.size(bytes),
                    &place.text,
                    source_type(types, place.ty, 0),
                );
            }
        }
        building.built[index].site = self.tables.notes.setup.given.last().copied();
        Ok(())
    }

    fn build_object(
        &mut self,
        building: &mut Building<'_, 'm>,
        index: usize,
        object: &Object,
    ) -> Lowered<Operand> {
        let code = self.code;
        let plan = &building.harness.plan;
        let place = &plan.settings[index].place;
        let types = &plan.signature.types;
        let Some([start, size, length]) = building.objects[index] else {
            return gap("a harness without its object");
        };
        let each = code.size(object.each);
        let bytes = match &object.extent {
            Extent::Fixed(bytes) => code.size(*bytes),
            Extent::Counted(counts) => {
                let mut bytes = each;
                for count in counts {
                    bytes = code.mul(
                        &code.resize(&self.get(building, count)?, code.pointer_bits, false),
                        &bytes,
                    );
                }
                bytes
            }
            Extent::Any { head, most } => {
                let (units, input) =
                    self.choose_size(&format!("the length of {}", place.text), &code.size(*most));
                building.built[index].number = input;
                code.assign(length, &units);
                code.add(&code.mul(&units, &each), &code.size(*head))
            }
        };
        let rest = object.is_optional.then(|| {
            let (is_null, input) = self.choose(
                Type::Int(1),
                &format!("whether {} is null", place.text),
                Some(SourceType::Bool),
            );
            building.built[index].is_null = input;
            code.branch(&code.not(&is_null))
        });
        let (name, ty) = described(types, place, object);
        // What its size is a multiple of is the most that a type can need.
        let align = 1 << types.bytes(object.element).max(1).trailing_zeros().min(6);
        let made = self.give_object(
            &name,
            &bytes,
            if types.is_record(object.element) { align } else { 1 },
            ty,
        );
        building.built[index].site = self.tables.notes.setup.given.last().copied();
        match object.contents {
            Contents::Arbitrary => {}
            Contents::String => {
                let end = code.mul(&code.read(length), &code.size(object.each));
                code.store(&code.offset(&made, &end), &int(8 * object.each as u32, 0));
            }
            Contents::Stream => code.emit(Statement::Fill {
                to: made.clone(),
                byte: int(8, 0),
                length: bytes.clone(),
            }),
        }
        self.keep_for_caller(&made);
        code.assign(start, &made);
        code.assign(size, &bytes);
        rest.into_iter().for_each(|rest| code.continue_in(rest));
        Ok(code.compute(Type::Pointer, Expr::Copy(Operand::Var(start))))
    }
}

/// What traces call an object, and its type.
fn described(types: &Types, place: &Place, object: &Object) -> (String, Option<SourceType>) {
    let element_bytes = types.bytes(object.element);
    let is_one = match object.extent {
        Extent::Fixed(bytes) => bytes == element_bytes,
        Extent::Any { head, .. } => head > 0 && types.is_record(object.element),
        Extent::Counted(_) => false,
    };
    let element = source_type(types, object.element, 0);
    if is_one {
        return (format!("*{}", place.text), element);
    }
    let element = element.unwrap_or(SourceType::Int { bytes: 1, signed: false });
    (
        place.operand(),
        Some(SourceType::Array {
            element: element.into(),
            element_bytes: element_bytes.max(1),
            length: None,
        }),
    )
}

fn source_type(types: &Types, ty: TypeId, depth: u32) -> Option<SourceType> {
    let inner = |ty| source_type(types, ty, Some(depth + 1).filter(|it| *it < DEEPEST_TYPE)?);
    let bytes = types.bytes(ty);
    Some(match types.get(ty) {
        harness::Type::Bool => SourceType::Bool,
        harness::Type::Integer { signed, .. } | harness::Type::Enumeration { signed, .. } => {
            SourceType::Int { bytes: bytes as u32, signed: *signed }
        }
        harness::Type::Float { bytes: 4, .. } => SourceType::Float(FloatFormat::Single),
        harness::Type::Float { bytes: 8, .. } => SourceType::Float(FloatFormat::Double),
        harness::Type::Pointer(_) => SourceType::Pointer(Default::default()),
        harness::Type::Array { element, length } => SourceType::Array {
            element: inner(*element)?.into(),
            element_bytes: types.bytes(*element),
            length: *length,
        },
        harness::Type::Record { members, .. } => {
            let field = |it: &harness::Member| {
                Some(Field { name: it.name.clone(), offset: it.offset, ty: inner(it.ty)? })
            };
            SourceType::Record { bytes, fields: members.iter().filter_map(field).collect() }
        }
        _ => return None,
    })
}
