//! Rewrites calls of the `printf` family that have constant formats.
//!
//! Where the program can see the text or its length, each piece of the format becomes a call of a
//! model in `print.c`. Where it cannot, only the checks of the strings and the stream are left, and
//! a call that needs none goes altogether. Any irregular call is left to the general model.

use anyhow::Result;
use inkwell::module::Module;

use super::call::{Call, constant_string, take, take_number};
use super::target::Target;
use super::wrapper::{Value, Wrapper, calls_of};
use super::{Needs, bodiless};

/// Where the text goes, with the positions of the arguments that say so.
#[derive(Clone, Copy)]
enum Sink {
    /// "output", "error", "log" or "other".
    Standard(&'static str),
    Stream(usize),
    /// The buffer is the first argument.
    Buffer {
        size: Option<usize>,
    },
}

#[derive(Clone, Copy)]
enum Format {
    /// The values follow this argument.
    Argument(usize),
    /// As by this format, with the first argument, but with another result.
    Implied(&'static [u8]),
}

const FUNCTIONS: &[(&str, Sink, Format)] = &[
    ("printf", Sink::Standard("output"), Format::Argument(0)),
    ("fprintf", Sink::Stream(0), Format::Argument(1)),
    ("sprintf", Sink::Buffer { size: None }, Format::Argument(1)),
    ("snprintf", Sink::Buffer { size: Some(1) }, Format::Argument(2)),
    ("__printf_chk", Sink::Standard("output"), Format::Argument(1)),
    ("__fprintf_chk", Sink::Stream(0), Format::Argument(2)),
    ("__sprintf_chk", Sink::Buffer { size: None }, Format::Argument(3)),
    ("__snprintf_chk", Sink::Buffer { size: Some(1) }, Format::Argument(4)),
    ("puts", Sink::Standard("output"), Format::Implied(b"%s")),
    ("fputs", Sink::Stream(1), Format::Implied(b"%s")),
    ("perror", Sink::Standard("error"), Format::Implied(b"%s")),
    ("putchar", Sink::Standard("output"), Format::Implied(b"%c")),
];

/// When a function calls `exit` after printing.
#[derive(Clone, Copy, PartialEq)]
enum Exit {
    Never,
    Always,
    /// Unless its first argument is zero.
    OnStatus,
}

/// Functions beyond ISO C, with their streams and the number of `int`s before their formats.
const REPORTERS: &[(&str, &str, usize, Exit)] = &[
    ("dprintf", "other", 1, Exit::Never),
    ("__dprintf_chk", "other", 2, Exit::Never),
    ("__syslog_chk", "log", 2, Exit::Never),
    ("syslog", "log", 1, Exit::Never),
    ("warn", "error", 0, Exit::Never),
    ("warnx", "error", 0, Exit::Never),
    ("err", "error", 1, Exit::Always),
    ("errx", "error", 1, Exit::Always),
    ("error", "error", 2, Exit::OnStatus),
];

enum Piece {
    Text(Vec<u8>),
    /// `%m`.
    ErrorText,
    Conversion(Conversion),
}

struct Conversion {
    letter: u8,
    /// Bit i stands for character i of `FLAGS`.
    flags: u8,
    width: Count,
    precision: Count,
    /// The size of an integer, by the length modifier.
    bytes: u32,
    long_double: bool,
    argument: usize,
}

const FLAGS: &[u8] = b"-+ #0'";

#[derive(Clone, Copy)]
enum Count {
    Fixed(i16),
    Argument(usize),
}

pub fn specialise(module: &Module, target: &Target, needs: Needs) -> Result<()> {
    let standard = FUNCTIONS.iter().map(|&(name, sink, format)| (name, sink, format, Exit::Never));
    let reporters = REPORTERS
        .iter()
        .filter(|&&(name, _, ints, _)| takes_format_after(module, target, name, ints))
        .map(|&(name, to, ints, exit)| (name, Sink::Standard(to), Format::Argument(ints), exit));
    for (name, sink, format, exit) in standard.chain(reporters) {
        for call in calls_of(module, target, name) {
            let arguments = call.arguments();
            let Some(pieces) = pieces_of(call, format, target) else { continue };
            let seen = call.result_is_used() || matches!(sink, Sink::Buffer { .. });
            let misread = (seen || needs.memory_checks)
                && conversions(&pieces).any(|it| it.is_misread(&arguments, target));
            let fits = |it: &Conversion| misread || it.fits(&arguments, target, seen);
            if !sink.fits(&arguments, target) || !conversions(&pieces).all(fits) {
                continue;
            }
            let strings: Vec<_> = conversions(&pieces)
                .filter(|it| needs.memory_checks && it.letter == b's' && !misread)
                .filter(|it| constant_string(arguments[it.argument]).is_none())
                .collect();
            let uses_stream = needs.errors
                || needs.lends_buffers
                || needs.memory_checks && matches!(sink, Sink::Stream(_) | Sink::Standard("log"));
            let is_needed = seen || misread || uses_stream || needs.argument_checks;
            if !is_needed && strings.is_empty() && exit == Exit::Never {
                call.replace(None);
                continue;
            }
            let wrapper = Wrapper::new(module, target, name, call);
            let result = if misread {
                wrapper.call(wrapper.int, "misread_arguments", &[])?
            } else if seen {
                build_text(&wrapper, sink, &pieces)?
            } else {
                build_checks(&wrapper, uses_stream.then_some(sink), &strings)?;
                wrapper.int(0)
            };
            build_exit(&wrapper, exit)?;
            wrapper.finish(result)?;
        }
    }
    Ok(())
}

/// Whether `name` is declared with so many `int`s, a format and an ellipsis. Programs often have
/// an `error` or a `warn` of their own.
fn takes_format_after(module: &Module, target: &Target, name: &str, ints: usize) -> bool {
    bodiless(module, name).is_some_and(|function| {
        let parameters = function.get_type().get_param_types();
        function.get_type().is_var_arg()
            && parameters.len() == ints + 1
            && parameters[..ints].iter().all(|ty| *ty == target.int_type(module).into())
    })
}

fn build_exit(w: &Wrapper, exit: Exit) -> Result<()> {
    let status = match exit {
        Exit::Never => return Ok(()),
        Exit::OnStatus => w.argument(0),
        Exit::Always => {
            w.never_returns();
            w.int(1)
        }
    };
    w.call(w.int, "exit_if", &[status]).map(drop)
}

fn pieces_of(call: Call, format: Format, target: &Target) -> Option<Vec<Piece>> {
    let arguments = call.arguments();
    match format {
        Format::Argument(index) => {
            parse(&constant_string(*arguments.get(index)?)?, index + 1, target)
        }
        // Other strings, null among them, are for the function's own model.
        Format::Implied(format) => {
            let constant = format == b"%c" || constant_string(*arguments.first()?).is_some();
            parse(format, 0, target).filter(|_| constant && !call.result_is_used())
        }
    }
}

fn parse(mut rest: &[u8], mut next_argument: usize, target: &Target) -> Option<Vec<Piece>> {
    let mut pieces = Vec::new();
    while let Some(&byte) = rest.split_off_first() {
        if byte == b'%' && take(&mut rest, b'm') {
            pieces.push(Piece::ErrorText);
        } else if byte == b'%' && !take(&mut rest, b'%') {
            let conversion = parse_conversion(&mut rest, &mut next_argument, target)?;
            pieces.push(Piece::Conversion(conversion));
        } else if let Some(Piece::Text(text)) = pieces.last_mut() {
            text.push(byte);
        } else {
            pieces.push(Piece::Text(vec![byte]));
        }
    }
    Some(pieces)
}

fn parse_conversion(rest: &mut &[u8], next: &mut usize, target: &Target) -> Option<Conversion> {
    let mut argument = || std::mem::replace(next, *next + 1);
    let mut count = |rest: &mut &[u8]| {
        if take(rest, b'*') {
            Some(Count::Argument(argument()))
        } else {
            take_number(rest).map(Count::Fixed)
        }
    };
    let mut flags = 0;
    while let Some(bit) = FLAGS.iter().position(|flag| take(rest, *flag)) {
        flags |= 1 << bit;
    }
    let width = count(rest)?;
    let precision = if take(rest, b'.') { count(rest)? } else { Count::Fixed(-1) };
    let (modifier, bytes) = target.length_modifier(rest);
    let letter = *rest.split_off_first()?;
    let known =
        b"diuoxXaAeEfFgG".contains(&letter) || b"csp".contains(&letter) && modifier.is_empty();
    let long_double = modifier == "L" || modifier == "ll";
    let argument = argument();
    known.then_some(Conversion { letter, flags, width, precision, bytes, long_double, argument })
}

fn conversions(pieces: &[Piece]) -> impl Iterator<Item = &Conversion> {
    pieces.iter().filter_map(|piece| match piece {
        Piece::Conversion(conversion) => Some(conversion),
        Piece::Text(_) | Piece::ErrorText => None,
    })
}

fn integer_bytes(value: Option<&Value>) -> Option<u32> {
    value
        .filter(|it| it.is_int_value())
        .map(|it| it.into_int_value().get_type().get_bit_width() / 8)
}

fn float_bits(value: &Value) -> Option<u32> {
    value.is_float_value().then(|| value.into_float_value().get_type().get_bit_width())
}

impl Sink {
    fn fits(self, arguments: &[Value], target: &Target) -> bool {
        let is_pointer =
            |index: usize| arguments.get(index).is_some_and(|it| it.is_pointer_value());
        let is_size = |index| integer_bytes(arguments.get(index)) == Some(target.pointer_bytes);
        match self {
            Self::Standard(_) => true,
            Self::Stream(index) => is_pointer(index),
            Self::Buffer { size } => is_pointer(0) && size.is_none_or(is_size),
        }
    }
}

impl Conversion {
    /// The last word of the name of its model.
    fn kind(&self) -> &'static str {
        match self.letter {
            b's' => "string",
            b'p' => "pointer",
            b'c' => "char",
            b'd' | b'i' | b'u' | b'o' | b'x' | b'X' => "integer",
            _ => "float",
        }
    }

    /// Whether the library would look for an argument elsewhere than the caller has put it: in the
    /// other class of registers or, after one of the wrong size, at another place on the stack.
    fn is_misread(&self, arguments: &[Value], target: &Target) -> bool {
        let slots = |bytes: u32| bytes.div_ceil(target.pointer_bytes);
        let is_other_than_integer = |index: usize, bytes| {
            let is_followed = index + 1 < arguments.len();
            arguments.get(index).is_some_and(|value| {
                let given = integer_bytes(Some(value)).unwrap_or(target.pointer_bytes);
                !(value.is_int_value() || value.is_pointer_value())
                    || is_followed && slots(given) != slots(bytes)
            })
        };
        let is_other_than_float = |value: &Value| {
            // Where `long double` is `double`, the modifier makes no difference.
            let has_long_double = target.x86 || target.pointer_bytes == 8;
            !value.is_float_value()
                || has_long_double
                    && (value.into_float_value().get_type().get_bit_width() > 64)
                        != self.long_double
        };
        let value_is_misread = match self.kind() {
            "float" => arguments.get(self.argument).is_some_and(is_other_than_float),
            "string" | "pointer" => is_other_than_integer(self.argument, target.pointer_bytes),
            _ => is_other_than_integer(self.argument, self.bytes),
        };
        value_is_misread
            || [self.width, self.precision].into_iter().any(|count| {
                matches!(count, Count::Argument(at) if is_other_than_integer(at, target.int_bytes))
            })
    }

    /// Whether its arguments are there. Unless the text is `seen`, a number's type does not matter.
    fn fits(&self, arguments: &[Value], target: &Target, seen: bool) -> bool {
        let count_fits = |count| match count {
            Count::Fixed(_) => true,
            Count::Argument(index) => integer_bytes(arguments.get(index)) == Some(target.int_bytes),
        };
        let Some(value) = arguments.get(self.argument) else { return false };
        let value_fits = match self.kind() {
            "string" => value.is_pointer_value(),
            _ if !seen => true,
            "pointer" => value.is_pointer_value(),
            "float" => float_bits(value).is_some_and(|bits| bits >= 64),
            _ => integer_bytes(Some(value)).is_some_and(|bytes| bytes >= self.bytes),
        };
        value_fits && count_fits(self.width) && count_fits(self.precision)
    }
}

impl Count {
    fn value<'ctx>(self, wrapper: &Wrapper<'_, 'ctx>) -> Value<'ctx> {
        match self {
            Self::Fixed(count) => wrapper.int(count),
            Self::Argument(index) => wrapper.argument(index),
        }
    }
}

fn build_text<'ctx>(w: &Wrapper<'_, 'ctx>, sink: Sink, pieces: &[Piece]) -> Result<Value<'ctx>> {
    let (buffer, size) = match sink {
        Sink::Buffer { size: Some(index) } => (w.argument(0), w.argument(index)),
        Sink::Buffer { size: None } => (w.argument(0), w.size.const_all_ones().into()),
        Sink::Standard(_) | Sink::Stream(_) => (w.null(), w.size(0)),
    };
    let mut at = w.size(0);
    for piece in pieces {
        at = match piece {
            Piece::Text(text) => {
                let length = w.size(text.len() as u64);
                w.call(w.size, "put_text", &[buffer, size, at, w.bytes(text), length])?
            }
            Piece::ErrorText => w.call(w.size, "put_error", &[buffer, size, at])?,
            Piece::Conversion(it) => {
                let mut value = w.argument(it.argument);
                if value.is_int_value() {
                    value = w.widen(value, it.bytes, b"di".contains(&it.letter))?;
                }
                let style =
                    [w.int(it.letter), w.int(it.flags), it.width.value(w), it.precision.value(w)];
                if float_bits(&value).is_some_and(|bits| bits > 64) {
                    let arguments = [&[buffer, size, at][..], &w.narrow(value)?, &style].concat();
                    w.call(w.size, "put_long_float", &arguments)?
                } else {
                    let arguments = [[buffer, size, at, value], style].concat();
                    w.call(w.size, &format!("put_{}", it.kind()), &arguments)?
                }
            }
        };
    }
    if matches!(sink, Sink::Buffer { .. }) {
        for string in conversions(pieces).filter(|it| it.letter == b's') {
            let source = w.argument(string.argument);
            if constant_string(source).is_none() {
                let arguments = [buffer, size, at, source, string.precision.value(w)];
                w.call(w.size, "require_unwritten", &arguments)?;
            }
        }
    }
    end(w, sink, [buffer, size, at])
}

fn build_checks(w: &Wrapper, stream: Option<Sink>, strings: &[&Conversion]) -> Result<()> {
    for string in strings {
        let arguments = [w.argument(string.argument), string.precision.value(w)];
        w.call(w.size, "measure_string", &arguments)?;
    }
    if let Some(sink) = stream {
        end(w, sink, [w.null(), w.size(0), w.size(0)])?;
    }
    Ok(())
}

/// `place` is the buffer, its size and the length of the text.
fn end<'ctx>(w: &Wrapper<'_, 'ctx>, sink: Sink, place: [Value<'ctx>; 3]) -> Result<Value<'ctx>> {
    let stream = match sink {
        Sink::Buffer { .. } => return w.call(w.int, "end_text", &place),
        Sink::Standard(which) => w.standard_stream(which)?,
        Sink::Stream(index) => w.argument(index),
    };
    w.call(w.int, "end_output", &[stream, place[2]])
}
