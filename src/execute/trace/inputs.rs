//! Answers the questions of a traced run from its tape, and lists what the run really read.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::names::{self, Names};
use crate::execute::accelerate::Feed;
use crate::execute::code::Executable;
use crate::execute::machine::Machine;
use crate::execute::set::Set;
use crate::execute::symbols::SymbolOrigin;
use crate::execute::tape::{Cursor, Stretch, Tape};
use crate::execute::value::{SymbolId, from_limbs};
use crate::execute::{Span, Trace, TraceInput};
use crate::program::{Contents, ObjectName};
use crate::program::{InputId, InputKind, PlaceId};

/// How many entries the list of inputs may have.
const MAX_READS: usize = 1 << 18;
/// How many uninitialised values are watched for a use. Later ones count as used.
const MAX_WATCHED: usize = 1 << 16;
const MAYBE_PADDING: &str =
    "the run reads uninitialised bytes, which may be only the padding of a value that it moves";

struct Read {
    source: SymbolOrigin,
    bits: u32,
    words: SmallVec<[u64; 1]>,
    count: u64,
    /// Where unwritten bytes were used.
    place: Option<PlaceId>,
}

pub struct Inputs<'a> {
    code: &'a Executable,
    tape: &'a Tape,
    cursor: Cursor,
    /// The values of the uninitialised variables that were left open.
    watched: FxHashMap<SymbolId, u64>,
    reads: Vec<Read>,
    cut: bool,
    /// Whether several inputs took turns in a stretch that was skipped.
    reordered: bool,
}

impl<'a> Inputs<'a> {
    pub fn new(code: &'a Executable, tape: &'a Tape) -> Self {
        let cursor = Cursor::new(tape);
        let watched = FxHashMap::default();
        Self { code, tape, cursor, watched, reads: Vec::new(), cut: false, reordered: false }
    }

    pub fn give(&mut self, machine: &mut Machine, input: InputId) {
        let word = self.cursor.next(self.tape, input);
        let bits = self.code.input_bits[input.index()];
        let uninitialised =
            self.code.program.inputs[input.index()].kind == InputKind::Uninitialised;
        if uninitialised && bits <= 64 && self.watched.len() < MAX_WATCHED {
            self.watched.insert(machine.leave_open(), word);
        } else {
            machine.give(word);
            self.note(input, word, 1);
        }
    }

    /// The run uses a value that was left open.
    pub fn settle(&mut self, machine: &mut Machine, id: SymbolId) {
        let symbol = machine.symbols.get(id);
        let source = symbol.source;
        let bits = symbol.width.bits();
        let word = self.watched.get(&id).copied().or_else(|| self.tape.bytes(machine, id));
        let word = symbol.width.wrap(word.unwrap_or(0));
        machine.symbols.narrow(id, Set::single(word));
        let block = self.code.block(self.code.origins[machine.pc as usize]);
        let place = self.code.instruction(machine.pc).map_or(block.place, |it| it.place);
        self.push(Read { source, bits, words: [word].into(), count: 1, place: Some(place) });
    }

    fn note(&mut self, input: InputId, word: u64, count: u64) {
        if self.code.program.inputs[input.index()].kind == InputKind::Ghost {
            return;
        }
        let bits = self.code.input_bits[input.index()];
        let last = self.reads.last_mut().filter(|_| !self.cut);
        match last.filter(|last| last.source == SymbolOrigin::Input(input)) {
            Some(last) if 64 * last.words.len() < bits as usize => last.words.push(word),
            Some(last) if last.words[..] == [word] => last.count = last.count.saturating_add(count),
            _ => {
                self.reordered |= count > 1;
                let source = SymbolOrigin::Input(input);
                let words = [word].into();
                self.push(Read { source, bits, words, count, place: None });
            }
        }
    }

    fn push(&mut self, read: Read) {
        self.cut |= self.reads.len() == MAX_READS;
        if !self.cut {
            self.reads.push(read);
        }
    }

    pub fn used_bytes(&self) -> Vec<Span> {
        let span = |read: &Read| match read.source {
            SymbolOrigin::Bytes { contents: Contents::Initial(object), offset } => {
                Some(Span { object, offset, length: (read.bits / 8).into() })
            }
            _ => None,
        };
        self.reads.iter().filter_map(span).collect()
    }

    pub fn report(&self, names: &mut Names, trace: &mut Trace) {
        for read in &self.reads {
            let (input, mut caveat) = self.describe(read, names);
            // Rust moves a value with its padding, and with the fields that its variant lacks.
            if caveat.as_deref() == Some(Trace::UNINITIALISED) && input.location.is_in_rust() {
                if self.code.program.setup.is_safe_rust {
                    continue;
                }
                caveat = Some(MAYBE_PADDING.into());
            }
            trace.inputs.push(input);
            trace.caveats.extend(caveat.filter(|caveat| !trace.caveats.contains(caveat)));
        }
        if self.cut {
            trace.caveats.push(format!("only the first {MAX_READS} inputs are listed"));
        }
        if self.reordered {
            let caveat =
                "inputs that take turns in a folded stretch are listed one after the other";
            trace.caveats.push(caveat.into());
        }
    }

    fn describe(&self, read: &Read, names: &mut Names) -> (TraceInput, Option<String>) {
        let program = &self.code.program;
        let bits = from_limbs(read.bits, read.words.iter().copied());
        let uninitialised = || Trace::UNINITIALISED.to_string();
        let (name, ty, origin, place, caveat) = match read.source {
            SymbolOrigin::Input(id) => {
                let input = &program.inputs[id.index()];
                let caveat = match input.kind {
                    InputKind::Uninitialised => Some(uninitialised()),
                    InputKind::AllocationFails if bits.is_one() => {
                        Some(Trace::FAILED_ALLOCATION.into())
                    }
                    _ => None,
                };
                (input.name.clone(), input.ty.clone(), origin(input.kind), input.place, caveat)
            }
            SymbolOrigin::Bytes { contents, offset } => {
                let (object, origin, caveat) = match contents {
                    Contents::Initial(object @ ObjectName::Allocated { site, .. })
                        if program.setup.given.contains(&site) =>
                    {
                        (object, "given", String::new())
                    }
                    Contents::Initial(object @ ObjectName::Allocated { .. }) => {
                        (object, "uninitialised", uninitialised())
                    }
                    Contents::Initial(object) => {
                        let caveat = "the run reads memory whose contents the program does not set";
                        (object, "uninitialised", caveat.into())
                    }
                    Contents::Escaped { object, input, .. } => {
                        let name = &program.inputs[input.index()].name;
                        let caveat = format!("the run reads what {name}, which has no body, wrote");
                        (object, "written", caveat)
                    }
                };
                let (name, ty) = names.part(object, offset, u64::from(read.bits / 8));
                let start = program.function(program.start).place;
                (
                    name,
                    ty,
                    origin,
                    names.place(object).or(read.place).unwrap_or(start),
                    Some(caveat).filter(|caveat| !caveat.is_empty()),
                )
            }
        };
        let input = TraceInput {
            name,
            origin: origin.into(),
            ty: names.type_name(ty.as_ref(), read.bits),
            value: names::number(&bits, ty.as_ref()),
            bits: bits.unsigned().to_str_radix(16),
            count: read.count,
            location: names.location(place),
        };
        (input, caveat)
    }
}

fn origin(kind: InputKind) -> &'static str {
    match kind {
        InputKind::Nondet => "nondet",
        InputKind::External => "external",
        InputKind::Argument => "argument",
        InputKind::Uninitialised => "uninitialised",
        InputKind::Volatile => "volatile",
        InputKind::AllocationFails => "allocation",
        InputKind::Library | InputKind::Ghost => "library",
    }
}

impl Feed for Inputs<'_> {
    fn steady(&mut self, input: InputId) -> Option<Stretch> {
        let is_word = self.code.input_bits[input.index()] <= 64;
        is_word.then(|| self.cursor.peek(self.tape, input))
    }

    fn consume(&mut self, input: InputId, count: u64) {
        let word = self.cursor.peek(self.tape, input).word;
        self.cursor.advance(self.tape, input, count);
        if count > 0 {
            self.note(input, word, count);
        }
    }
}
