//! Tells whether a violation rests on a guess of a generated harness, and what would rule it out.
//!
//! A pointer with its length, and a string, are taken as what callers pass. All else that the harness
//! chooses is in doubt: the contents of structs and globals, the size of an object that nothing
//! measures, and what its functions without a body do. A run that uses any of these rests on it, unless
//! it fails in the same access when they are changed. To find a requirement, the run is repeated with
//! one number changed at a time. None of this bears on a verdict.

mod suspects;

use std::cell::Cell;
use std::sync::Arc;

use crate::budget::Budget;
use crate::execute::event::End;
use crate::execute::machine::Machine;
use crate::execute::tape::{Stretch, Tape};
use crate::execute::{Access, Executable, Record, Replayed, Trace, replay};
use crate::harness::{self, Base, Extent, Plan, Root, TypeId, Value};
use crate::options::Check;
use crate::program::{Contents, Generated, GoalId, InputId, ObjectName, Program};
use crate::report::Property;

/// How much the interpreter may do for one repetition of a run, and for all of one violation's.
const WORK_OF_ONE: u64 = 200_000;
const WORK_OF_ALL: u64 = 4_000_000;
/// Only the numbers that the run has used last are changed.
const MOST_SUSPECTS: usize = 16;
/// A buffer is given this length to see how an index relates to it.
const TRIAL_LENGTH: i128 = 16;
/// A run with a longer buffer is hard to read, and may not fit into a native process.
const LONG_BUFFER: u128 = 1 << 12;

/// A number that the harness has chosen, and that callers may not be free to choose.
struct Suspect {
    text: String,
    ty: TypeId,
    home: Home,
    /// Whether it is a parameter, or what one points to.
    is_argument: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Home {
    Input(InputId),
    Bytes(ObjectName, u64),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    /// It fails as the reported run does.
    Same,
    Passes,
    /// The harness or a requirement does not allow it.
    Excluded,
    Other,
}

/// A guess, and the requirement that would take its place.
struct Finding {
    guess: String,
    requirement: Option<String>,
}

struct Inquiry<'a> {
    code: &'a Executable,
    generated: &'a Generated,
    plan: &'a Plan,
    goal: GoalId,
    record: &'a Record,
    work: Cell<u64>,
}

/// Adds to a violated property what the user should know of its harness.
pub fn explain(program: &Arc<Program>, goal: GoalId, property: &mut Property) {
    let Some(trace) = &mut property.trace else { return };
    if !program.setup.replaced.is_empty() {
        let names = program.setup.replaced.join(", ");
        trace
            .caveats
            .push(format!("contracts stand in for {names}, and may allow more than the code does"));
    }
    let Some(generated) = &program.setup.generated else {
        property.advice = advice_for_entry(property);
        return;
    };
    let Some(record) = trace.record.clone() else { return };
    let code = Executable::new(program.clone());
    let inquiry = |record| Inquiry {
        code: &code,
        generated,
        plan: &generated.plan,
        goal,
        record,
        work: Cell::new(0),
    };
    if let Some(shorter) = inquiry(&record).with_short_buffers() {
        *trace = shorter;
    }
    let record = trace.record.clone().unwrap_or(record.clone());
    let Some(Finding { guess, requirement }) =
        inquiry(&record).finding(trace, property.kind, &property.description)
    else {
        return;
    };
    trace.caveats.push(format!("{}{guess}", Trace::ON_A_GUESS));
    property.rests_on_guess = true;
    let name = &generated.plan.signature.name;
    property.advice = Some(match requirement {
        Some(text) => {
            format!("if no caller does that, start {name} with __llkind_requires({text});")
        }
        None => format!(
            "say what callers pass with __llkind_requires() at the start of {name}, or edit what --show harness prints"
        ),
    });
}

fn advice_for_entry(property: &Property) -> Option<String> {
    let trace = property.trace.as_ref()?;
    let is_null = |bits: &str| bits.trim_start_matches('0').is_empty();
    let is_about_memory =
        matches!(property.kind, Check::Memory | Check::Alignment | Check::Pointer)
            || trace
                .record
                .as_ref()
                .is_some_and(|it| it.reads.iter().any(|read| read.object == ObjectName::Outside));
    let mut arguments = trace.inputs.iter().filter(|input| input.origin == "argument");
    let entry = &property.entry;
    if property.description.starts_with(&format!("{entry} requires "))
        && arguments.clone().next().is_some()
    {
        return Some(format!(
            "--entry passes any arguments; --function {entry} passes those that meet the requirements"
        ));
    }
    let pointer = arguments.find(|it| {
        it.ty == "void *"
            && (is_about_memory || (property.kind == Check::Assert && is_null(&it.bits)))
    })?;
    Some(format!(
        "--entry makes `{}` an arbitrary pointer; --function {entry} passes valid buffers, strings and objects",
        pointer.name
    ))
}

impl Inquiry<'_> {
    fn types(&self) -> &harness::Types {
        &self.plan.signature.types
    }

    fn outcome(&self, tape: &Tape) -> Outcome {
        if self.work.get() > WORK_OF_ALL {
            return Outcome::Other;
        }
        let mut machine = Machine::new(self.code);
        let end = replay::run(&mut machine, tape, WORK_OF_ONE, Budget::UNLIMITED);
        self.work.set(self.work.get() + machine.work);
        match end {
            Some(End::Failed(goal)) if goal == self.goal => Outcome::Same,
            Some(End::Finished | End::Endless) => Outcome::Passes,
            Some(End::Excluded) => Outcome::Excluded,
            _ => Outcome::Other,
        }
    }

    /// The setting that has made an object.
    fn maker(&self, object: ObjectName) -> Option<usize> {
        let ObjectName::Allocated { site, .. } = object else { return None };
        self.generated.built.iter().position(|built| built.site == Some(site))
    }

    /// The input that decides how long the object of a setting is.
    fn length_input(&self, made: usize) -> Option<InputId> {
        let setting = match &self.plan.object(made)?.extent {
            Extent::Counted(counts) if counts.len() == 1 => self.plan.setting_at(&counts[0])?,
            _ => made,
        };
        self.generated.built[setting].number
    }

    /// The same failure, if a run with no long buffer comes to it and this one has some.
    fn with_short_buffers(&self) -> Option<Trace> {
        let mut tape = self.record.tape.clone();
        let mut is_shorter = false;
        for made in 0..self.plan.settings.len() {
            let Some(input) = self.length_input(made).filter(|it| tape.first(*it) > LONG_BUFFER)
            else {
                continue;
            };
            let length = tape.first(input) as u64;
            let lengths = (0..=8)
                .chain((4..28).map(|bits| 1 << bits))
                .flat_map(|it| [it, it + length % it.max(1)]);
            let mut trials =
                lengths.filter(|it| *it < length).map(|it| self.resized(&tape, input, it));
            if let Some(shorter) = trials.find(|trial| self.outcome(trial) == Outcome::Same) {
                tape = shorter;
                is_shorter = true;
            }
        }
        match is_shorter.then(|| replay::play(self.code, tape, Budget::UNLIMITED))? {
            Replayed::Failed(failure) if failure.goal == self.goal => {
                Some(failure.trace(self.code))
            }
            _ => None,
        }
    }

    /// With another length from an input. The bytes near the ends of its buffers stay there.
    fn resized(&self, tape: &Tape, input: InputId, length: u64) -> Tape {
        let old = tape.first(input) as u64;
        let mut tape = tape.clone();
        tape.tracks[input.index()] = vec![Stretch { word: length, count: 1 }];
        for made in (0..self.plan.settings.len()).filter(|it| self.length_input(*it) == Some(input))
        {
            let Some((object, site)) = self.plan.object(made).zip(self.generated.built[made].site)
            else {
                continue;
            };
            let Some(bytes) =
                tape.contents.get_mut(&Contents::Initial(ObjectName::Allocated { site, nth: 0 }))
            else {
                continue;
            };
            let far = bytes.split_off(&(old / 2 * object.each));
            bytes.extend(far.into_iter().filter_map(|(at, byte)| {
                Some((at.checked_sub((old - length) * object.each)?, byte))
            }));
        }
        tape
    }

    fn finding(&self, trace: &Trace, kind: Check, description: &str) -> Option<Finding> {
        let access = self.record.access.filter(|_| matches!(kind, Check::Memory | Check::Assert));
        let made = access
            .and_then(|access| self.maker(access.span.object))
            .filter(|it| self.plan.object(*it).is_some());
        let is_wild = access.is_some_and(|access| access.span.object == ObjectName::Outside);
        let suspects = self.suspects(kind);
        if let Some((access, made)) = access.zip(made)
            && let Some(finding) =
                self.too_small(access, made).or_else(|| self.bad_index(made, &suspects))
        {
            return Some(finding);
        }
        // An index may be so large that the address wraps around before there is an access.
        let mut buffers =
            (0..self.plan.settings.len()).filter(|_| access.is_none() && kind == Check::Memory);
        if let Some(finding) = buffers.find_map(|made| self.bad_index(made, &suspects)) {
            return Some(finding);
        }
        let is_pointer = |it: &&Suspect| self.types().target(it.ty).is_some();
        if let Some(pointer) =
            suspects.iter().find(is_pointer).filter(|_| is_wild || made.is_none())
        {
            let text = &pointer.text;
            let requirement = format!("__llkind_readable({text}, sizeof *{text})");
            return Some(Finding {
                guess: format!("`{text}` may be any number"),
                requirement: Some(requirement),
            });
        }
        let has_no_memory = trace.caveats.iter().any(|caveat| caveat == Trace::FAILED_ALLOCATION);
        if is_wild && let Some(finding) = self.null_pointer().filter(|_| !has_no_memory) {
            return Some(finding);
        }
        if let Some(finding) = self.bad_number(&suspects) {
            return Some(finding);
        }
        let general = |guess: String| Some(Finding { guess, requirement: None });
        let is_stub = |name: &str| self.plan.stubs().any(|stub| stub == name);
        if let Some(input) = trace.inputs.iter().find(|it| {
            (it.origin == "external" && is_stub(&it.name))
                || (it.origin == "written" && self.plan.stubs().next().is_some())
        }) {
            let does = if input.origin == "external" { "return" } else { "write" };
            return general(format!(
                "a function that is passed has no body, so it may {does} anything"
            ));
        }
        // These fail whatever the numbers are, so callers cannot be to blame.
        if made.is_some() || (is_wild && has_no_memory) {
            return None;
        }
        if let Some(suspect) = suspects.iter().find(|it| !it.is_argument) {
            let is_condition = kind == Check::Assert && description.contains(&suspect.text);
            return Some(Finding {
                guess: format!("`{}` may hold any value", suspect.text),
                requirement: is_condition.then(|| description.to_owned()),
            });
        }
        if !matches!(kind, Check::Memory | Check::Assert | Check::Leak) {
            None
        } else if self.plan.signature.is_variadic {
            general("nothing is passed for `...`".into())
        } else {
            general(self.plan.shape.clone()?)
        }
    }

    /// For an access that leaves an object whose size is in doubt.
    fn too_small(&self, Access { span, is_write }: Access, made: usize) -> Option<Finding> {
        let object = self.plan.object(made)?;
        let pointer = &self.plan.settings[made].place.text;
        let is_appended =
            is_write && span.length > 0 && object.contents == harness::Contents::String;
        let guess = object
            .doubt
            .clone()
            .or(is_appended.then(|| format!("`{pointer}` has no room beyond its string")))?;
        let predicate = if is_write { "__llkind_writable" } else { "__llkind_readable" };
        let start = (span.offset << (64 - 8 * self.types().pointer_bytes)) as i64
            >> (64 - 8 * self.types().pointer_bytes);
        // No greater length would help.
        if start < 0 && matches!(object.extent, Extent::Counted(_)) {
            return None;
        }
        let requirement = match start.checked_add_unsigned(span.length) {
            _ if span.length == 0 => None,
            Some(_) if start < 0 => Some(format!(
                "{predicate}((char *){pointer} - {}, {})",
                start.unsigned_abs(),
                start.unsigned_abs() + 1
            )),
            Some(end) => Some(format!("{predicate}({pointer}, {end})")),
            None => None,
        };
        // An index into a member, or into a flexible array, is more likely at fault than the size.
        let is_indexed_member = self.types().is_record(object.element)
            && self.suspects(Check::Memory).iter().any(|it| !it.is_argument);
        let number =
            is_indexed_member.then(|| self.bad_number(&self.suspects(Check::Memory))).flatten();
        number.or(Some(Finding { guess, requirement }))
    }

    /// For an access near null, if the harness has set a pointer to that.
    fn null_pointer(&self) -> Option<Finding> {
        let is_chosen = |(_, built): &(usize, &crate::program::Built)| {
            built.is_null.is_some_and(|it| self.record.tape.first(it) != 0)
        };
        let optional = self.generated.built.iter().enumerate().filter(is_chosen);
        for (made, built) in optional {
            let mut tape = self.record.tape.clone();
            tape.tracks[built.is_null?.index()].clear();
            let place = &self.plan.settings[made].place;
            // Where a requirement lets it be null, that is no guess.
            if matches!(place.base, Base::Variable(Root::Global(_)))
                && self.outcome(&tape) != Outcome::Same
            {
                return Some(Finding {
                    guess: format!("`{}` may be null", place.text),
                    requirement: Some(format!("{} != 0", place.text)),
                });
            }
        }
        let is_cut = self.plan.settings.iter().any(|it| matches!(it.value, Value::Null));
        Some(Finding { guess: self.plan.shape.clone().filter(|_| is_cut)?, requirement: None })
    }
}
