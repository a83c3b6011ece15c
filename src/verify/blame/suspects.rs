//! Finds the number that a failing run rests on, by repeating the run with one changed at a time.

use super::{Finding, Home, Inquiry, MOST_SUSPECTS, Outcome, Suspect, TRIAL_LENGTH};
use crate::execute::Span;
use crate::execute::tape::{Stretch, Tape};
use crate::harness::{self, Base, Extent, Root, Value, is_position, selected};
use crate::options::Check;
use crate::program::Contents;

impl Inquiry<'_> {
    /// Those that the run has used, the latest first.
    pub(super) fn suspects(&self, kind: Check) -> Vec<Suspect> {
        let mut suspects: Vec<Suspect> = Vec::new();
        for read in self.record.reads.iter().rev() {
            let offsets = (0..read.length).map(|at| read.offset.wrapping_add(at));
            for suspect in offsets.filter_map(|offset| self.suspect_at(Span { offset, ..*read })) {
                if suspects.len() < MOST_SUSPECTS
                    && suspects.iter().all(|known| known.home != suspect.home)
                {
                    suspects.push(suspect);
                }
            }
        }
        for (setting, built) in self.plan.settings.iter().zip(&self.generated.built) {
            let place = &setting.place;
            let is_parameter = matches!(place.base, Base::Variable(Root::Parameter(_)))
                && !place.text.contains('.');
            let is_number = match setting.value {
                Value::Any => is_parameter,
                Value::Count { .. } | Value::AtMost(_) => {
                    !is_parameter && !place.text.starts_with('*')
                }
                _ => false,
            };
            if let Some(input) = built.number.filter(|_| is_number) {
                suspects.push(Suspect {
                    text: place.text.clone(),
                    ty: place.ty,
                    home: Home::Input(input),
                    is_argument: true,
                });
            }
        }
        // Any value may be passed for a plain number, unless it says where something lies.
        let is_plain = |it: &Suspect| {
            it.is_argument
                && !it.text.contains(['.', '>'])
                && self.plan.signature.globals.iter().all(|global| global.name != it.text)
        };
        let is_choice = |it: &Suspect| {
            is_position(&it.text)
                || matches!(self.types().get(it.ty), harness::Type::Enumeration { .. })
        };
        suspects.retain(|it| !is_plain(it) || (kind == Check::Memory && is_choice(it)));
        suspects
    }

    fn suspect_at(&self, read: Span) -> Option<Suspect> {
        let made = self.maker(read.object)?;
        let place = &self.plan.settings[made].place;
        let types = self.types();
        let (whole, ty, start) = match self.plan.object(made) {
            None => (place.text.clone(), place.ty, 0),
            Some(object) if types.bytes(object.element) == 0 => return None,
            Some(object) => {
                let each = types.bytes(object.element);
                let is_one = matches!(object.extent, Extent::Fixed(bytes) if bytes == each)
                    || object.each != each;
                if is_one && (types.is_record(object.element) || read.offset < each) {
                    (format!("*{}", place.text), object.element, 0)
                } else if types.is_record(object.element) || types.target(object.element).is_some()
                {
                    (
                        format!("{}[{}]", place.operand(), read.offset / each),
                        object.element,
                        read.offset / each * each,
                    )
                } else {
                    return None;
                }
            }
        };
        let (selector, offset, part) = types.part_at(ty, read.offset - start);
        let is_argument =
            matches!(place.base, Base::Variable(Root::Parameter(_))) && types.limits(ty).is_some();
        let is_value = matches!(types.get(ty), harness::Type::Float { .. })
            && self.plan.object(made).is_some();
        let home = Home::Bytes(read.object, start + offset);
        (!is_value).then(|| Suspect {
            text: selected(&whole, &selector),
            ty: part,
            home,
            is_argument,
        })
    }

    fn bytes_of(&self, suspect: &Suspect, offset: u64) -> impl Iterator<Item = (u64, u64)> + use<> {
        let count = self.types().bytes(suspect.ty).min(8);
        let is_big_endian = self.code.program.target.big_endian;
        (0..count).map(move |at| (offset + at, 8 * if is_big_endian { count - 1 - at } else { at }))
    }

    pub(super) fn value(&self, suspect: &Suspect) -> i128 {
        let tape = &self.record.tape;
        let word = match suspect.home {
            Home::Input(input) => tape.first(input) as u64,
            Home::Bytes(object, offset) => {
                let byte = |at| {
                    tape.contents
                        .get(&Contents::Initial(object))
                        .and_then(|it| it.get(&at))
                        .copied()
                };
                self.bytes_of(suspect, offset)
                    .map(|(at, shift)| u64::from(byte(at).unwrap_or(0)) << shift)
                    .sum()
            }
        };
        let unused = 128 - 8 * self.types().bytes(suspect.ty).clamp(1, 8);
        if self.types().is_signed(suspect.ty) {
            i128::from(word) << unused >> unused
        } else {
            word.into()
        }
    }

    fn with(&self, tape: &Tape, suspect: &Suspect, value: i128) -> Tape {
        let mut tape = tape.clone();
        let word =
            value as u64 & (u64::MAX >> (64 - 8 * self.types().bytes(suspect.ty).clamp(1, 8)));
        match suspect.home {
            Home::Input(input) => tape.tracks[input.index()] = vec![Stretch { word, count: 1 }],
            Home::Bytes(object, offset) => {
                let bytes =
                    self.bytes_of(suspect, offset).map(|(at, shift)| (at, (word >> shift) as u8));
                tape.contents.entry(Contents::Initial(object)).or_default().extend(bytes);
            }
        }
        tape
    }

    /// For an access to a buffer, the number that must stay within its length.
    pub(super) fn bad_index(&self, made: usize, suspects: &[Suspect]) -> Option<Finding> {
        let Extent::Counted(counts) = &self.plan.object(made)?.extent else { return None };
        let input = self.length_input(made)?;
        let mut tape = self.record.tape.clone();
        tape.tracks[input.index()] = vec![Stretch { word: TRIAL_LENGTH as u64, count: 1 }];
        suspects
            .iter()
            .filter(|it| it.home != Home::Input(input) && self.types().limits(it.ty).is_some())
            .find_map(|suspect| {
                let outcome = |value| self.outcome(&self.with(&tape, suspect, value));
                let is_bounded = |it: &&harness::Setting| {
                    it.place.text == suspect.text && matches!(it.value, Value::AtMost(_))
                };
                let has_bound = self.plan.settings.iter().any(|it| is_bounded(&it));
                let is_index = outcome(1) == Outcome::Passes
                    && outcome(if has_bound { TRIAL_LENGTH } else { 4 * TRIAL_LENGTH })
                        == Outcome::Same;
                let is_below = !has_bound
                    && self.types().is_signed(suspect.ty)
                    && outcome(-2) == Outcome::Same;
                if !is_index {
                    return None;
                }
                let text = &suspect.text;
                let mut bounds = Vec::from_iter(match outcome(0) {
                    Outcome::Same => Some(format!("{text} >= 1")),
                    _ => is_below.then(|| format!("{text} >= 0")),
                });
                let relation = if outcome(TRIAL_LENGTH) == Outcome::Passes { "<=" } else { "<" };
                bounds.push(format!("{text} {relation} {}", counts[0].text));
                Some(self.about(suspect, bounds))
            })
    }

    fn about(&self, suspect: &Suspect, bounds: Vec<String>) -> Finding {
        Finding {
            guess: format!("`{}` may be {}", suspect.text, self.value(suspect)),
            requirement: Some(bounds.join(" && ")),
        }
    }

    /// The number of which some other values pass. One with a range of them is the likeliest.
    pub(super) fn bad_number(&self, suspects: &[Suspect]) -> Option<Finding> {
        let ranges =
            suspects.iter().filter_map(|suspect| Some((suspect, self.passing_range(suspect)?)));
        let ranges: Vec<_> = ranges.collect();
        let (suspect, (low, high)) =
            ranges.iter().find(|(_, (low, high))| low < high).or(ranges.first())?;
        let (least, greatest) = self.types().limits(suspect.ty)?;
        let text = &suspect.text;
        let value = self.value(suspect);
        let passes = |value| {
            (least..=greatest).contains(&value)
                && self.outcome(&self.with(&self.record.tape, suspect, value)) == Outcome::Passes
        };
        let mut bounds = Vec::new();
        if passes(value - 1) && passes(value + 1) {
            bounds.push(format!("{text} != {value}"));
        } else if low == high {
            bounds.push(format!("{text} == {low}"));
        } else {
            bounds.extend((*low > least).then(|| format!("{text} >= {low}")));
            bounds.extend((*high < greatest).then(|| format!("{text} <= {high}")));
        }
        Some(self.about(suspect, bounds))
    }

    /// Values around one that passes, and short of the run's own, at whose ends the run does not fail.
    fn passing_range(&self, suspect: &Suspect) -> Option<(i128, i128)> {
        let (least, greatest) = self.types().limits(suspect.ty)?;
        let own = self.value(suspect);
        let outcome = |value| self.outcome(&self.with(&self.record.tape, suspect, value));
        let trials = [1, 0, 2, own - 1, own + 1, 8, 255, -1];
        let start = trials.into_iter().find(|it| {
            (least..=greatest).contains(it) && *it != own && outcome(*it) == Outcome::Passes
        })?;
        let is_safe = |value| matches!(outcome(value), Outcome::Passes | Outcome::Excluded);
        // It goes out in doubling steps, since a far value may pass for another reason.
        let last_safe = |limit: i128| {
            let mut good = start;
            let mut step = (limit - start).signum();
            let mut bad = loop {
                let next = if step > 0 { limit.min(good + step) } else { limit.max(good + step) };
                if next == good {
                    return good;
                } else if next == own || !is_safe(next) {
                    break next;
                }
                (good, step) = (next, 2 * step);
            };
            while good.abs_diff(bad) > 1 {
                let middle = good + (bad - good) / 2;
                *(if is_safe(middle) { &mut good } else { &mut bad }) = middle;
            }
            good
        };
        Some(if own > start {
            (last_safe(least), last_safe(own))
        } else {
            (last_safe(own), last_safe(greatest))
        })
    }
}
