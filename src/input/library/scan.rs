//! Rewrites calls of the `scanf` family that have constant formats, each directive into a call of
//! a model in `scan.c`. Other calls are left to a model that reports them as unsupported.

use anyhow::Result;
use inkwell::IntPredicate;
use inkwell::module::Module;

use super::Needs;
use super::call::{constant_string, take, take_number};
use super::target::Target;
use super::wrapper::{Value, Wrapper, calls_of};

#[derive(Clone, Copy, PartialEq)]
enum Scanned {
    StandardInput,
    Stream,
    Text,
}

const FUNCTIONS: [(&str, Scanned); 3] =
    [("scanf", Scanned::StandardInput), ("fscanf", Scanned::Stream), ("sscanf", Scanned::Text)];
const PREFIXES: [&str; 3] = ["", "__isoc99_", "__isoc23_"];

enum Directive {
    Space,
    Byte(u8),
    Conversion { letter: u8, width: i16, kind: Field, argument: Option<usize> },
}

/// With the size of a number in bytes.
enum Field {
    Integer(u32),
    Float(u32),
    /// `%n`.
    Count(u32),
    /// Characters. For `%[`, with a bit for each that is accepted.
    Run(Option<[u8; 32]>),
}

pub fn specialise(module: &Module, target: &Target, needs: Needs) -> Result<()> {
    for (name, source) in FUNCTIONS {
        for name in PREFIXES.map(|prefix| format!("{prefix}{name}")) {
            for call in calls_of(module, target, &name) {
                if let Some(directives) = directives_of(&call.arguments(), source, target) {
                    build(Wrapper::new(module, target, &name, call), source, &directives, needs)?;
                }
            }
        }
    }
    Ok(())
}

fn directives_of(arguments: &[Value], source: Scanned, target: &Target) -> Option<Vec<Directive>> {
    let format = usize::from(source != Scanned::StandardInput);
    let text = constant_string(*arguments.get(format)?)?;
    let mut rest = text.as_slice();
    let mut next = format + 1;
    let mut directives = Vec::new();
    while let Some(&byte) = rest.split_off_first() {
        match byte {
            b' ' | b'\t'..=b'\r' => directives.push(Directive::Space),
            b'%' if take(&mut rest, b'%') => {
                directives.extend([Directive::Space, Directive::Byte(b'%')]);
            }
            b'%' => directives.push(parse_conversion(&mut rest, &mut next, source, target)?),
            _ => directives.push(Directive::Byte(byte)),
        }
    }
    arguments.get(..next)?.iter().all(|it| it.is_pointer_value()).then_some(directives)
}

fn parse_conversion(
    rest: &mut &[u8],
    next: &mut usize,
    source: Scanned,
    target: &Target,
) -> Option<Directive> {
    let argument = (!take(rest, b'*')).then(|| std::mem::replace(next, *next + 1));
    let width = take_number(rest)?;
    let (modifier, bytes) = target.length_modifier(rest);
    let letter = *rest.split_off_first()?;
    let kind = match (letter, modifier) {
        (b'd' | b'i' | b'u' | b'o' | b'x' | b'X', _) => Field::Integer(bytes),
        (b'a' | b'A' | b'e'..=b'g' | b'E'..=b'G', "") => Field::Float(4),
        (b'a' | b'A' | b'e'..=b'g' | b'E'..=b'G', "l") => Field::Float(8),
        (b'n', _) if source == Scanned::Text => Field::Count(bytes),
        (b'c' | b's', "") => Field::Run(None),
        (b'[', "") => Field::Run(Some(parse_set(rest)?)),
        _ => return None,
    };
    Some(Directive::Conversion { letter, width, kind, argument })
}

fn parse_set(rest: &mut &[u8]) -> Option<[u8; 32]> {
    let negated = take(rest, b'^');
    // A bracket that comes first is a member.
    let length = 1 + rest.get(1..)?.iter().position(|byte| *byte == b']')?;
    let members = &rest[..length];
    *rest = &rest[length + 1..];
    let mut set = [0; 32];
    for (index, &byte) in members.iter().enumerate() {
        let range = match members.get(index.wrapping_sub(1)).zip(members.get(index + 1)) {
            Some((&first, &last)) if byte == b'-' && first <= last => first..=last,
            _ => byte..=byte,
        };
        range.for_each(|member| set[usize::from(member / 8)] |= 1 << (member % 8));
    }
    Some(set.map(|bits| if negated { !bits } else { bits }))
}

fn build(wrapper: Wrapper, source: Scanned, directives: &[Directive], needs: Needs) -> Result<()> {
    let w = &wrapper;
    let (verb, input) = match source {
        Scanned::StandardInput => ("read", w.standard_stream("input")?),
        Scanned::Stream => ("read", w.argument(0)),
        Scanned::Text => ("match", w.argument(0)),
    };
    if source == Scanned::Text && needs.memory_checks {
        // glibc measures the whole text first, however little of it the format reads.
        w.call(w.size, "measure_string", &[input, w.int(-1)])?;
    }
    let mut at = w.size(0);
    let mut assigned = w.int.const_zero();
    for directive in directives {
        let (name, details) = directive.model(w);
        at = w.call(w.size, &format!("{verb}_{name}"), &[vec![input, at], details].concat())?;
        if directive.assigns() {
            let at = at.into_int_value();
            let zero = w.size.const_zero();
            let done = w.builder.build_int_compare(IntPredicate::SGE, at, zero, "")?;
            let one_more = w.builder.build_int_z_extend(done, w.int, "")?;
            assigned = w.builder.build_int_add(assigned, one_more, "")?;
        }
    }
    let result = w.call(w.int, "end_scan", &[at, assigned.into()])?;
    wrapper.finish(result)
}

impl Directive {
    /// Whether it counts towards the result.
    fn assigns(&self) -> bool {
        matches!(self, Self::Conversion { letter, argument: Some(_), .. } if *letter != b'n')
    }

    /// The last word of its model's name, and the arguments after the input and the position.
    fn model<'ctx>(&self, w: &Wrapper<'_, 'ctx>) -> (&'static str, Vec<Value<'ctx>>) {
        let (letter, width, kind, argument) = match self {
            Self::Space => return ("space", Vec::new()),
            Self::Byte(byte) => return ("byte", vec![w.int(*byte)]),
            Self::Conversion { letter, width, kind, argument } => (letter, width, kind, argument),
        };
        let (name, last) = match kind {
            Field::Integer(bytes) => ("integer", w.int(*bytes)),
            Field::Float(bytes) => ("float", w.int(*bytes)),
            Field::Count(bytes) => ("count", w.int(*bytes)),
            Field::Run(set) => ("run", set.map_or(w.null(), |set| w.bytes(&set))),
        };
        let to = argument.map_or(w.null(), |index| w.argument(index));
        (name, vec![to, w.int(argument.is_some()), w.int(*letter), w.int(*width), last])
    }
}
