//! The call with the arguments of a run, in the function's own language, for a replay harness.
//!
//! The harness defines `value`, which gives an input by its name, and `elements`, which gives the
//! first elements of an object.

use super::Subject;
use super::rust::path_of;
use super::shapes::{Field, Sequence, Shape, is_plain};
use crate::lower::fragment::plain_name;
use crate::lower::language::Language;
use crate::lower::llvm::Value;
use crate::symbols::{self, without_arguments};

/// `None` if an argument has no expression.
pub fn write(function: Value, subjects: &[Subject]) -> Option<String> {
    let name = symbols::name(&function.name());
    let is_rust = Language::of(function) == Language::Rust;
    let each = subjects.iter().map(|it| if is_rust { rust(it) } else { cpp(it) });
    let arguments = each.collect::<Option<Vec<_>>>()?;
    if is_rust {
        return Some(format!("{name}({})", arguments.join(", ")));
    }
    let mut lines: Vec<_> =
        arguments.iter().zip(1..).map(|(it, at)| format!("auto a{at} = {it};")).collect();
    let passed: Vec<_> = (1..=arguments.len()).map(|at| format!("a{at}")).collect();
    lines.push(format!("{}({});", plain_name(function), passed.join(", ")));
    Some(lines.join("\n  "))
}

fn rust(subject: &Subject) -> Option<String> {
    let Subject { name, ty, language, around } = subject;
    let own = ty.name();
    let value = format!("value({name:?})");
    let length = format!("value(\"{name}.len()\")");
    let elements = |element, length: &str| {
        is_plain(*language, element).then(|| format!("elements({name:?}, {length})"))
    };
    let text = format!("String::from_utf8(elements({name:?}, {length})).unwrap()");
    let path = without_arguments(&path_of(*ty));
    Some(match Shape::of(*language, *ty).filter(|_| !around.contains(ty))? {
        Shape::Number if own == "()" => own,
        Shape::Number if own.starts_with('f') => format!("{own}::from_bits({value} as _)"),
        Shape::Number => format!("{value} as {own}"),
        Shape::Bool => format!("{value} != 0"),
        Shape::Char => format!("char::from_u32({value} as u32).unwrap()"),
        Shape::OneOf(_) if ty.bytes() > 0 => {
            format!("unsafe {{ std::mem::transmute({value} as u{}) }}", 8 * ty.bytes())
        }
        Shape::Reference { target, is_box } => {
            let boxed = format!("Box::new({})", rust(&subject.part(name.clone(), target))?);
            if is_box { boxed } else { format!("Box::leak({boxed})") }
        }
        Shape::Slice(element) => format!("{}.leak()", elements(element, &length)?),
        Shape::Vec { element, .. } => elements(element, &length)?,
        Shape::Str => format!("{text}.leak()"),
        Shape::String(_) => text,
        Shape::Array { element, length } => match elements(element, &length.to_string()) {
            Some(all) => format!("<[_; {length}]>::try_from({all}).ok().unwrap()"),
            None => {
                let each =
                    (0..length).map(|at| rust(&subject.part(format!("{name}[{at}]"), element)));
                format!("[{}]", each.collect::<Option<Vec<_>>>()?.join(", "))
            }
        },
        Shape::Struct(fields) if own.starts_with('(') => {
            let each = fields
                .iter()
                .map(|it| Some(rust(&subject.part(format!("{name}.{}", it.name), it.ty))? + ","));
            format!("({})", each.collect::<Option<String>>()?)
        }
        Shape::Struct(fields) => literal(subject, &path, name, &fields)?,
        Shape::Enum { variants, .. } => {
            let mut arms = String::new();
            for (variant, number) in variants.iter().zip(0..) {
                let own = &variant.name;
                let built = literal(
                    subject,
                    &format!("{path}::{own}"),
                    &format!("{name}.{own}"),
                    &variant.fields,
                )?;
                arms += &format!("{number} => {built}, ");
            }
            format!("match value(\"the variant of {name}\") {{ {arms}_ => unreachable!() }}")
        }
        _ => return None,
    })
}

/// Fields without names have their numbers, so one form serves all structs and variants.
fn literal<'m>(
    subject: &Subject<'m>,
    path: &str,
    name: &str,
    fields: &[Field<'m>],
) -> Option<String> {
    let field = |it: &Field<'m>| {
        Some(format!("{}: {}", it.name, rust(&subject.part(format!("{name}.{}", it.name), it.ty))?))
    };
    Some(format!(
        "{path} {{ {} }}",
        fields.iter().map(field).collect::<Option<Vec<_>>>()?.join(", ")
    ))
}

fn cpp(subject: &Subject) -> Option<String> {
    let Subject { name, ty, language, .. } = subject;
    Some(match Shape::of(*language, *ty)? {
        Shape::Number | Shape::Bool => format!("value<{}>({name:?})", path_of(*ty)),
        Shape::Reference { target, .. } if name != "this" => {
            cpp(&subject.part(name.clone(), target))?
        }
        Shape::Sequence { element, kind } if is_plain(*language, element) => {
            let all = format!(
                "elements<{}>({name:?}, value<std::size_t>(\"{name}.size()\"))",
                path_of(element)
            );
            match kind {
                Sequence::Vector | Sequence::Span => all,
                Sequence::StringView => format!("view(*new auto({all}))"),
                Sequence::String => format!("std::string(view({all}))"),
            }
        }
        _ => return None,
    })
}
