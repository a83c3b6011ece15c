//! Builds every valid value of the parameters of a function in Rust or C++.
//!
//! Unlike those of C, the types say what is valid, so nothing is guessed. Each reference gets an
//! object of its own. A type whose valid values are not known is a gap.

mod call;
mod containers;
mod cpp;
mod passing;
mod rust;
mod shapes;
mod text;

use self::passing::Passing;
use self::rust::path_of;
use self::shapes::{Field, Shape, Variant, VecParts, alignment, is_plain};
use super::generated::changing_variables;
use super::language::Language;
use crate::bits::Bits;
use crate::lower::body::Body;
use crate::lower::builder::{int, truth};
use crate::lower::llvm::{Metadata, Value};
use crate::lower::scalars::{Lowered, Scalars, gap};
use crate::program::{InputKind, Operand, Region, SourceType, Type};

const LAST_CHAR: i128 = 0x10_ffff;
const FIRST_SURROGATE: i128 = 0xd800;
const SURROGATES: i128 = 0x800;

/// A longer array is filled by a loop.
const MOST_UNROLLED: u64 = 32;

/// What is being built.
#[derive(Clone)]
struct Subject<'m> {
    /// As the source would write it.
    name: String,
    ty: Metadata<'m>,
    language: Language,
    /// The types that it lies within or behind.
    around: Vec<Metadata<'m>>,
}

impl<'m> Subject<'m> {
    fn part(&self, name: String, ty: Metadata<'m>) -> Self {
        Self { name, ty, language: self.language, around: [&self.around[..], &[self.ty]].concat() }
    }
}

/// Whether its arguments are built from their types, and not planned as those of C are.
pub fn takes_typed_arguments(function: Value) -> bool {
    let needs_types = |all: Vec<Subject>| {
        let is_built = |it: &Subject| {
            cpp::is_simple_reference(it.ty)
                || matches!(Shape::of_cpp(it.ty), Some(Shape::Number | Shape::Bool))
        };
        all.iter().any(|it| cpp::has_invariants(it.ty, 0))
            || (all.iter().all(is_built) && all.iter().any(|it| cpp::is_simple_reference(it.ty)))
    };
    match Language::of(function) {
        _ if function.name() == "main" => false,
        Language::Rust => true,
        Language::Cpp => parameters(function).is_some_and(needs_types),
        Language::C => false,
    }
}

impl<'m> Body<'_, 'm> {
    pub fn typed_arguments(&mut self, function: Value<'m>) -> Lowered<Scalars> {
        let code = self.code;
        let layout = self.shared.layout;
        let mut arguments = Scalars::new();
        if let Some(ty) = function.type_attribute(0, "sret") {
            arguments.push(self.scratch(
                "result",
                &code.size(layout.size(ty)),
                self.heap_alignment(),
            ));
        }
        if self.shared.contracts.has_generated_harness {
            self.build_statics(function)?;
        }
        let name = function.name();
        let subjects = match parameters(function) {
            Some(subjects) => subjects,
            None if function.parameters().count() == arguments.len() => return Ok(arguments),
            None => {
                return gap(format!("the parameters of {name}, without debug information (-g)"));
            }
        };
        let types: Vec<_> = subjects.iter().map(|subject| subject.ty).collect();
        let sizes: Vec<_> = types.iter().map(|ty| ty.bytes()).collect();
        let ways = match Language::of(function) {
            Language::Rust if rust::may_share_cells(&types) => {
                return gap(format!("the arguments of {name}, which may share a cell"));
            }
            Language::Rust => passing::find(layout, function, arguments.len(), &sizes),
            _ => {
                let sentence = format!(
                    "each reference, view and container that {name} is given has an object of its own"
                );
                self.tables.assumptions.insert(sentence);
                cpp::passing(layout, function, arguments.len(), &types)
            }
        };
        self.tables.notes.setup.typed_call = call::write(function, &subjects);
        let Some(ways) = ways else {
            return gap(format!("the way in which {name} is passed its arguments"));
        };
        let mut received = function.parameters().skip(arguments.len());
        for (subject, way) in subjects.iter().zip(ways) {
            let value = self.scratch(
                &subject.name,
                &code.size(subject.ty.bytes().next_multiple_of(code.word())),
                alignment(subject.ty),
            );
            self.build(&value, subject)?;
            match way {
                Passing::Address => arguments.extend(received.next().map(|_| value)),
                Passing::Pieces(offsets) => {
                    for (offset, parameter) in offsets.into_iter().zip(&mut received) {
                        arguments.extend(
                            self.read_memory(&code.advance(&value, offset), parameter.ty())?,
                        );
                    }
                }
            }
        }
        // The caller's location, at which only a panic looks.
        arguments.extend(
            received.map(|_| self.scratch("caller", &code.size(3 * code.word()), code.word())),
        );
        Ok(arguments)
    }

    /// Earlier calls may have left any value in a static that can change.
    fn build_statics(&mut self, function: Value<'m>) -> Lowered<()> {
        let language = Language::of(function);
        for variable in changing_variables(self.shared, function) {
            let address = self.address(variable);
            let source = variable.source_variable().map(|(source, _)| source);
            let ty = source.and_then(|it| cpp::bare(it.variable_type()?));
            match source.and_then(Metadata::variable_name).zip(ty) {
                Some((name, ty)) => {
                    self.build(&address, &Subject { name, ty, language, around: Vec::new() })?
                }
                // The guard of a local static, which says whether that has been initialised.
                None if variable.name().starts_with("_ZGV") => {
                    let is_set = self.chosen_count(&variable.name(), 1);
                    self.code.store(&address, &self.code.resize(&is_set, 8, false));
                }
                None => return gap(format!("the valid values of {}", variable.name())),
            }
        }
        Ok(())
    }

    /// Writes any value of the subject's type.
    fn build(&mut self, to: &Operand, subject: &Subject<'m>) -> Lowered<()> {
        let code = self.code;
        let Subject { name, ty, around, .. } = subject;
        let Some(shape) = Shape::of(subject.language, *ty).filter(|_| !around.contains(ty)) else {
            return gap(format!("the valid values of {name}, of type {}", path_of(*ty)));
        };
        let bits = 8 * ty.bytes() as u32;
        match shape {
            Shape::Number if bits == 0 => {}
            Shape::Number => code.store(to, &self.chosen(subject, bits)),
            Shape::Bool => code.store(to, &self.chosen(subject, 1)),
            Shape::Char => {
                let value = self.chosen(subject, bits);
                let beyond = code.sub(&value, &int(bits, FIRST_SURROGATE));
                code.assume(&code.at_most(false, &value, &int(bits, LAST_CHAR)));
                code.assume(&code.at_most(false, &int(bits, SURROGATES), &beyond));
                code.store(to, &value);
            }
            Shape::OneOf(values) if bits == 0 => code.assume(&truth(!values.is_empty())),
            Shape::OneOf(values) => {
                let value = self.chosen(subject, bits);
                let is = |known| code.equal(&value, &Operand::Int(known));
                code.assume(&values.into_iter().map(is).fold(truth(false), |a, b| code.or(&a, &b)));
                code.store(to, &value);
            }
            Shape::Reference { target, is_box } => {
                let size = code.size(target.bytes());
                let site = self.site(Region::Heap, &format!("*{name}"), alignment(target));
                self.tables.allocations[site.index()].ty = self.shared.debug.describe(target);
                if !is_box {
                    self.tables.allocations[site.index()].region = Region::Stack;
                }
                let object = self.allocate(site, &size);
                self.build(&object, &subject.part(name.clone(), target))?;
                code.store(to, &object);
            }
            Shape::Slice(element) => self.build_slice(to, subject, Some(element))?,
            Shape::Str => self.build_slice(to, subject, None)?,
            Shape::Vec { element, parts } => self.build_vec(to, subject, Some(element), parts)?,
            Shape::String(parts) => self.build_vec(to, subject, None, parts)?,
            Shape::Array { element, .. } if is_plain(subject.language, element) => {
                let described = self.shared.debug.describe(*ty);
                self.give_bytes(to, &code.size(ty.bytes()), name, described);
            }
            Shape::Array { element, length } if length <= MOST_UNROLLED => {
                for index in 0..length {
                    let part = subject.part(format!("{name}[{index}]"), element);
                    self.build(&code.advance(to, index * element.bytes()), &part)?;
                }
            }
            Shape::Array { element, length } => {
                self.build_each(to, &code.size(length), subject, element)?
            }
            Shape::Sequence { element, kind } => self.build_sequence(to, subject, element, kind)?,
            Shape::Optional { value, flag_offset } => {
                let has_value = self.chosen_count(&format!("{name}.has_value()"), 1);
                code.store(&code.advance(to, flag_offset), &code.resize(&has_value, 8, false));
                self.build(to, &subject.part(format!("*{name}"), value))?;
            }
            Shape::Struct(fields) => self.build_fields(to, subject, name, &fields)?,
            Shape::Enum { tag_offset, variants } => {
                self.build_enum(to, subject, tag_offset, &variants)
            }
        }
        Ok(())
    }

    fn chosen(&mut self, subject: &Subject<'m>, bits: u32) -> Operand {
        let ty = self.shared.debug.describe(subject.ty);
        let input = self.input(InputKind::Argument, &subject.name, ty);
        self.arbitrary(Type::Int(bits), input)
    }

    /// Any number up to `most`.
    fn chosen_count(&mut self, name: &str, most: u64) -> Operand {
        let code = self.code;
        let ty = SourceType::Int { bytes: code.word() as u32, signed: false };
        let input = self.input(InputKind::Argument, name, Some(ty));
        let count = self.arbitrary(Type::Int(code.pointer_bits), input);
        code.assume(&code.at_most(false, &count, &code.size(most)));
        count
    }

    fn build_fields(
        &mut self,
        to: &Operand,
        subject: &Subject<'m>,
        name: &str,
        fields: &[Field<'m>],
    ) -> Lowered<()> {
        fields.iter().try_for_each(|field| {
            let part = subject.part(format!("{name}.{}", field.name), field.ty);
            self.build(&self.code.advance(to, field.offset), &part)
        })
    }

    fn build_enum(
        &mut self,
        to: &Operand,
        subject: &Subject<'m>,
        tag_offset: u64,
        variants: &[Variant<'m>],
    ) {
        let code = self.code;
        let name = &subject.name;
        let last = variants.len().saturating_sub(1) as u64;
        code.assume(&truth(!variants.is_empty()));
        let number = self.chosen_count(&format!("the variant of {name}"), last);
        let conditions: Scalars = (0..last).map(|it| code.equal(&number, &code.size(it))).collect();
        self.alternatives(&conditions, &[], |body, index| {
            if let Some(variant) = variants.get(index) {
                body.build_fields(
                    to,
                    subject,
                    &format!("{name}.{}", variant.name),
                    &variant.fields,
                )?;
                if let Some(tag) = &variant.tag {
                    code.store(&code.advance(to, tag_offset), &Operand::Int(tag.clone()));
                }
            }
            Ok(Vec::new())
        });
    }

    /// How many elements of this size an object can have.
    fn most_elements(&self, bytes: u64) -> u64 {
        let all = Bits::ones(self.code.pointer_bits).to_u64().unwrap_or(u64::MAX);
        (all / 2).checked_div(bytes).unwrap_or(all)
    }

    /// Without an element, it is text.
    fn build_slice(
        &mut self,
        to: &Operand,
        subject: &Subject<'m>,
        element: Option<Metadata<'m>>,
    ) -> Lowered<()> {
        let code = self.code;
        let most = self.most_elements(element.map_or(1, Metadata::bytes));
        let length = self.chosen_count(&format!("{}.len()", subject.name), most);
        let start = self.build_elements(Region::Stack, subject, element, &length, &length)?;
        code.store(to, &start);
        code.store(&code.advance(to, code.word()), &length);
        Ok(())
    }

    fn build_vec(
        &mut self,
        to: &Operand,
        subject: &Subject<'m>,
        element: Option<Metadata<'m>>,
        parts: VecParts,
    ) -> Lowered<()> {
        let code = self.code;
        let each = element.map_or(1, Metadata::bytes);
        if each == 0 {
            return gap(format!(
                "the valid values of {}, whose elements have no size",
                subject.name
            ));
        }
        let most = self.most_elements(each);
        let length = self.chosen_count(&format!("{}.len()", subject.name), most);
        let capacity = self.chosen_count(&format!("{}.capacity()", subject.name), most);
        code.assume(&code.at_most(false, &length, &capacity));
        let start = self.build_elements(Region::Heap, subject, element, &length, &capacity)?;
        code.store(&code.advance(to, parts.pointer), &start);
        code.store(&code.advance(to, parts.capacity), &capacity);
        code.store(&code.advance(to, parts.length), &length);
        Ok(())
    }

    /// An object with room for `capacity` elements, of which `length` are valid.
    fn build_elements(
        &mut self,
        region: Region,
        subject: &Subject<'m>,
        element: Option<Metadata<'m>>,
        length: &Operand,
        capacity: &Operand,
    ) -> Lowered<Operand> {
        let code = self.code;
        let element_bytes = element.map_or(1, Metadata::bytes);
        let least = if region == Region::Heap { self.heap_alignment() } else { 1 };
        let site = self.site(region, &subject.name, element.map_or(1, alignment).max(least));
        let described = match element {
            Some(element) => self.shared.debug.describe(element),
            None => Some(SourceType::Int { bytes: 1, signed: false }),
        };
        let array =
            |it: SourceType| SourceType::Array { element: it.into(), element_bytes, length: None };
        self.tables.allocations[site.index()].ty = described.map(array);
        self.tables.notes.setup.given.push(site);
        let start = self.allocate(site, &code.mul(capacity, &code.size(element_bytes)));
        match element {
            None => self.assume_utf8(&start, length),
            Some(element) if is_plain(subject.language, element) => {}
            Some(element) => self.build_each(&start, length, subject, element)?,
        }
        Ok(start)
    }

    fn build_each(
        &mut self,
        start: &Operand,
        length: &Operand,
        subject: &Subject<'m>,
        element: Metadata<'m>,
    ) -> Lowered<()> {
        let code = self.code;
        let position = code.variable(Type::Int(code.pointer_bits));
        let head = code.new_block();
        code.assign(position, &code.size(0));
        code.continue_in(head);
        let index = code.read(position);
        let done = code.branch(&code.less(false, &index, length));
        let to = code.offset(start, &code.mul(&index, &code.size(element.bytes())));
        let outcome = self.build(&to, &subject.part(format!("{}[_]", subject.name), element));
        if self.settle(outcome).is_some() {
            code.assign(position, &code.add(&index, &code.size(1)));
            code.jump(head);
        }
        code.switch_to(done);
        Ok(())
    }
}

/// Those of the source, if debug information has them.
fn parameters(function: Value) -> Option<Vec<Subject>> {
    let subprogram = function.subprogram()?;
    let records = function.instructions().flat_map(Value::debug_records).map(|it| it.variable);
    let mut variables = subprogram.retained_nodes();
    variables.extend(records.filter(|it| it.variable_scope() == Some(subprogram)));
    let subject = |(index, ty): (usize, Option<_>)| {
        let variable = variables.iter().find(|it| it.parameter_number() == Some(index));
        let name =
            variable.and_then(|it| it.variable_name()).unwrap_or(format!("arg{}", index + 1));
        Some(Subject {
            name,
            ty: cpp::bare(ty?)?,
            language: Language::of(function),
            around: Vec::new(),
        })
    };
    let types = subprogram.signature().filter(|types| !types.is_empty())?;
    types.into_iter().skip(1).enumerate().map(subject).collect()
}
