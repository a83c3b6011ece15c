//! The choices of one run, which are random or follow a guide.
//!
//! The first reads of each input are left open, so that the program's own comparisons say which
//! values matter. Later reads get plain values like the earlier ones, which keeps long runs fast.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::guide::Guide;
use super::statistics::{Side, Statistics};
use super::values::{Spread, pick};
use crate::execute::accelerate::Feed;
use crate::execute::code::OpKind;
use crate::execute::coverage::Edge;
use crate::execute::event::{End, Event};
use crate::execute::machine::Machine;
use crate::execute::scalar::Width;
use crate::execute::set::Set;
use crate::execute::symbols::{Symbol, SymbolOrigin};
use crate::execute::tape::{Cursor, Stretch, Tape};
use crate::execute::value::{SymbolId, Value};
use crate::program::{Contents, ObjectName};
use crate::program::{FloatOp, InputId, SourceType};

/// How many reads of an input are left open.
const OPEN_READS: usize = 150;
/// A value that is compared this often, as a loop's bound is, gets fixed.
const MAX_SPLITS: u32 = 40;
/// A choice is blamed if the run ends within this many steps, without passing a check.
const BLAME_STEPS: u64 = 40;
/// How many times in a row a split takes one side in a streak, on average.
const STREAK_LENGTH: u8 = 16;
/// How many changes of value the plain reads of one run may have.
const MAX_STRETCHES: usize = 1 << 21;

/// A set of bytes that is no larger than this, such as the digits, is one that the program looks for.
const MAX_CLASS: u128 = 26;
const BYTE: Width = Width::new(8);

/// How a source of values behaves throughout one run.
#[derive(Clone, Copy)]
enum Habit {
    /// Takes the sides of a split alike, however small they are.
    Sides,
    /// Mostly takes the side that it took there before, which spells out words and numbers.
    Streaks,
    Fresh,
    /// Gives its first value again, except once in so many times.
    Mostly(u32),
    /// Gives its first value so many times, and then another for good.
    Phases(u64),
}

struct Site {
    habit: Habit,
    spread: Spread,
    usual: Option<u64>,
    reads: u64,
    /// What the first reads gave, and the later ones.
    symbols: Vec<SymbolId>,
    tail: Vec<Stretch>,
    /// What the next plain reads give.
    ahead: Stretch,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum SiteKey {
    Input(InputId),
    Bytes(ObjectName),
}

#[derive(Clone, Copy, Default)]
struct Intent {
    /// The value that the symbol should come close to.
    wish: Option<u64>,
    /// Whether it comes from the guide, and so stands even against experience.
    guided: bool,
}

pub struct Choices {
    random: Rng,
    spreads: &'static [Spread],
    /// The spread of most sites in this run.
    usual_spread: Spread,
    /// Whether this run ignores which sides have ended others.
    reckless: bool,
    /// Whether allocations succeed unless the guide says otherwise. A failure ends most runs early.
    spares_allocations: bool,
    guide: Option<(Guide, Cursor)>,
    sites: FxHashMap<SiteKey, Site>,
    intents: Vec<Intent>,
    /// The latest side taken, and the step.
    last_side: Option<(Side, u64)>,
    /// The side that each split took last, for sites with streaks.
    streaks: FxHashMap<Edge, usize>,
    /// The newest byte that the run has depended on, and the sides taken for it.
    last_byte: SymbolId,
    byte_sides: Vec<Side>,
    last_pick: u64,
    asked: bool,
    stretches: usize,
}

impl Choices {
    pub fn new(seed: u64, spreads: &'static [Spread], guide: Option<Guide>) -> Self {
        let mut random = Rng::with_seed(seed);
        let cursor = guide.as_ref().map(|guide| Cursor::new(&guide.tape));
        Self {
            spreads,
            usual_spread: pick(spreads, &mut random),
            reckless: random.u8(..8) == 0,
            spares_allocations: random.u8(..if guide.is_some() { 16 } else { 4 }) > 0,
            random,
            guide: guide.zip(cursor),
            sites: FxHashMap::default(),
            intents: Vec::new(),
            last_side: None,
            streaks: FxHashMap::default(),
            last_byte: SymbolId::NONE,
            byte_sides: Vec::new(),
            last_pick: 0,
            asked: false,
            stretches: 0,
        }
    }

    /// Answers a question of the machine's. Any other event is handed back.
    pub fn answer(
        &mut self,
        machine: &mut Machine,
        statistics: &mut Statistics,
        event: Event,
    ) -> Option<Event> {
        match event {
            Event::Input(..) if self.stretches > MAX_STRETCHES => {
                return Some(End::Abandoned.into());
            }
            Event::Input(input, width) => self.read(machine, statistics, input, width),
            Event::Pick(symbol) if self.shorten(machine, symbol) => {}
            Event::Pick(symbol) => {
                self.consult(machine, symbol);
                self.fix(machine, statistics, symbol);
            }
            Event::Split(symbol, sides) => self.split(machine, statistics, symbol, sides),
            event => return Some(event),
        }
        None
    }

    /// Takes note of the run's end, if it has come to nothing right after a choice. The last
    /// byte of a text is blamed in any case, so that later runs write more of what is accepted.
    pub fn blame(&self, machine: &Machine, statistics: &mut Statistics) {
        self.byte_sides.iter().for_each(|side| statistics.note_fatal(*side));
        if let Some((side, step)) = self.last_side
            && !self.byte_sides.contains(&side)
            && machine.steps - step <= BLAME_STEPS
            && !machine.has_passed_check
        {
            statistics.note_fatal(side);
        }
    }

    /// Whether anything has depended on a choice.
    pub fn has_chosen(&self) -> bool {
        self.asked || self.stretches > 0
    }

    pub fn is_guided(&self) -> bool {
        self.guide.is_some()
    }

    /// The choices so far.
    pub fn tape(&self, machine: &Machine) -> Tape {
        let mut tape = Tape::of_symbols(machine);
        for (key, site) in &self.sites {
            if let SiteKey::Input(input) = key {
                site.tail.iter().for_each(|it| tape.push(*input, it.word, it.count));
            }
        }
        if let Some((guide, _)) = &self.guide {
            tape.addresses.clone_from(&guide.tape.addresses);
        }
        tape
    }

    fn site(&mut self, key: SiteKey, statistics: &Statistics) -> &mut Site {
        self.sites.entry(key).or_insert_with(|| {
            let random = &mut self.random;
            let spread =
                if random.u8(..3) == 0 { pick(self.spreads, random) } else { self.usual_spread };
            let is_spared = self.spares_allocations
                && matches!(key, SiteKey::Input(input) if statistics.is_allocation(input));
            // Bytes are mostly text, in which only the comparisons tell what matters.
            let habits = if matches!(key, SiteKey::Bytes(_)) && random.bool() { 5 } else { 16 };
            let habit = match random.u8(..habits) {
                _ if is_spared => Habit::Mostly(u32::MAX),
                0..3 => Habit::Sides,
                3..5 => Habit::Streaks,
                5..9 => Habit::Fresh,
                9..13 => Habit::Mostly(pick(&[4, 16, 64, 1024, u32::MAX], random)),
                _ => {
                    let spread = pick(&[Spread::UpTo(10), Spread::Constants, spread], random);
                    Habit::Phases(statistics.dictionary.integer(spread, Width::new(32), random))
                }
            };
            let ahead = Stretch { word: 0, count: 0 };
            let usual = is_spared.then_some(0);
            Site { habit, spread, usual, reads: 0, symbols: vec![], tail: vec![], ahead }
        })
    }

    fn intent(&mut self, symbol: SymbolId) -> &mut Intent {
        let index = symbol.0 as usize;
        self.intents.resize(self.intents.len().max(index + 1), Intent::default());
        &mut self.intents[index]
    }

    fn read(
        &mut self,
        machine: &mut Machine,
        statistics: &Statistics,
        input: InputId,
        width: Width,
    ) {
        let site = self.site(SiteKey::Input(input), statistics);
        if site.symbols.len() < OPEN_READS {
            let symbol = machine.leave_open();
            site.symbols.push(symbol);
            let guided = self
                .guide
                .as_mut()
                .and_then(|(guide, cursor)| guide.next(cursor, input, symbol, &mut self.random));
            let wish = guided.or_else(|| self.habitual(machine, statistics, symbol));
            *self.intent(symbol) = Intent { wish, guided: guided.is_some() };
            return;
        }
        if site.ahead.count == 0 {
            let ahead = self.plan(machine, statistics, input, width);
            self.site(SiteKey::Input(input), statistics).ahead = ahead;
        }
        machine.give(self.site(SiteKey::Input(input), statistics).ahead.word);
        self.consume(input, 1);
    }

    /// The next plain reads of an input.
    fn plan(
        &mut self,
        machine: &Machine,
        statistics: &Statistics,
        input: InputId,
        width: Width,
    ) -> Stretch {
        let guided = self.guide.as_mut().and_then(|(guide, at)| guide.next_stretch(at, input));
        if let Some(stretch) = guided {
            return stretch;
        }
        let site = &self.sites[&SiteKey::Input(input)];
        let random = &mut self.random;
        let like = |symbol: SymbolId, word| machine.symbols.get(symbol).set.nearest(word, width);
        let fresh = statistics.dictionary.integer(site.spread, width, random);
        let other = like(pick(&site.symbols, random), fresh);
        let usual = like(pick(&site.symbols, random), site.usual.unwrap_or(fresh));
        let was_usual = site.tail.last().is_some_and(|last| last.count > 1);
        match site.habit {
            Habit::Sides | Habit::Streaks | Habit::Fresh => Stretch { word: other, count: 1 },
            Habit::Mostly(_) if was_usual => Stretch { word: contrast(usual, fresh), count: 1 },
            Habit::Mostly(times) => {
                Stretch { word: usual, count: random.u64(2..2 * u64::from(times)) }
            }
            Habit::Phases(times) if site.reads < times => {
                Stretch { word: usual, count: times - site.reads }
            }
            Habit::Phases(_) => Stretch { word: contrast(usual, fresh), count: 1 << 40 },
        }
    }

    /// The value that the symbol's site wants for its next read.
    fn habitual(
        &mut self,
        machine: &Machine,
        statistics: &Statistics,
        symbol: SymbolId,
    ) -> Option<u64> {
        let key = site_key(machine, symbol);
        let mut random = self.random.fork();
        let site = self.site(key, statistics);
        site.reads += 1;
        let fresh = draw(machine, statistics, symbol, site.spread, &mut random);
        let usual = *site.usual.get_or_insert(fresh);
        match site.habit {
            Habit::Sides | Habit::Streaks => None,
            Habit::Fresh => Some(fresh),
            Habit::Mostly(times) if random.u32(..times) > 0 => Some(usual),
            Habit::Phases(times) if site.reads <= times => Some(usual),
            _ => Some(contrast(usual, fresh)),
        }
    }

    /// Unwritten bytes get their wish when they are first asked about.
    fn wish(&mut self, machine: &Machine, statistics: &Statistics, symbol: SymbolId) -> Intent {
        if let Symbol { source: SymbolOrigin::Bytes { .. }, narrowings: 0, .. } =
            machine.symbols.get(symbol)
        {
            let guide = self.guide.as_ref();
            let guided = guide.and_then(|(it, _)| it.bytes(machine, symbol, &mut self.random));
            let wish = guided.or_else(|| self.habitual(machine, statistics, symbol));
            *self.intent(symbol) = Intent { wish, guided: guided.is_some() };
        }
        self.asked = true;
        *self.intent(symbol)
    }

    /// Keeps an input open that is about to be cut to a byte, as the result of `getchar` is, by
    /// leaving it the values that fit. Returns whether it has.
    fn shorten(&mut self, machine: &mut Machine, id: SymbolId) -> bool {
        let op = machine.op();
        let symbol = machine.symbols.get(id);
        let intent = *self.intent(id);
        let is_cut = matches!(op.kind, OpKind::Resize { to: BYTE, .. })
            && matches!(symbol.source, SymbolOrigin::Input(_))
            && machine.get(op.a) == Value::open(id);
        // The sampler, which watches for wraps, records only states that it is sure of.
        if !is_cut || intent.guided || self.reckless || machine.wrapped.is_some() {
            return false;
        }
        let members = symbol.set.intersection(&Set::range(0, BYTE.mask()));
        if members.is_empty() {
            return false;
        }
        machine.symbols.shorten(id, BYTE, members);
        true
    }

    /// Takes note that the run depends on a symbol.
    fn consult(&mut self, machine: &Machine, id: SymbolId) {
        if machine.symbols.get(id).width == BYTE && id > self.last_byte {
            self.last_byte = id;
            self.byte_sides.clear();
        }
    }

    /// Narrows a symbol to one value.
    pub fn fix(&mut self, machine: &mut Machine, statistics: &Statistics, symbol: SymbolId) {
        let intent = self.wish(machine, statistics, symbol);
        let spread = self.site(site_key(machine, symbol), statistics).spread;
        let is_byte = machine.symbols.get(symbol).width == BYTE;
        let wish = intent.wish.unwrap_or_else(|| match self.random.u8(..8) {
            4.. if is_byte && let Some(letter) = statistics.dictionary.letter(&mut self.random) => {
                letter
            }
            0 => self.last_pick.wrapping_add_signed(self.random.i64(-1..2)),
            _ => draw(machine, statistics, symbol, spread, &mut self.random),
        });
        let set = &machine.symbols.get(symbol).set;
        let width = machine.symbols.get(symbol).width;
        let wish = width.wrap(wish);
        let mut word = set.nearest(wish, width);
        if word != wish && !intent.guided {
            // Otherwise most draws would end up on the edge of a set that is far from them.
            let most = u64::try_from(set.len() - 1).unwrap_or(u64::MAX);
            let inward = set.nearest(width.wrap(word.wrapping_add(wish)), width);
            let anywhere = set.nth(self.random.u64(..=most)).filter(|_| most < 1 << 20);
            word = pick(&[word, inward, anywhere.unwrap_or(inward)], &mut self.random);
        }
        self.last_pick = word;
        machine.symbols.narrow(symbol, Set::single(word));
        machine.work += 32;
    }

    fn split(
        &mut self,
        machine: &mut Machine,
        statistics: &mut Statistics,
        id: SymbolId,
        mut sides: Vec<Set>,
    ) {
        let intent = self.wish(machine, statistics, id);
        self.consult(machine, id);
        let key = site_key(machine, id);
        let is_assumed = matches!(machine.op().kind, OpKind::Assume(_));
        // Splits would only lead to the guide's byte, and take far longer.
        let is_copied = intent.guided && matches!(key, SiteKey::Bytes(_)) && !is_assumed;
        if is_copied || machine.symbols.get(id).narrowings > MAX_SPLITS {
            return self.fix(machine, statistics, id);
        }
        let test = machine.context().test(machine.pc, true);
        let trusting = self.reckless;
        let promise = |side| if trusting { 1.0 } else { statistics.promise((test, side)) };
        let wish = intent.wish.map(|wish| machine.symbols.get(id).width.wrap(wish));
        let wished = wish.and_then(|wish| sides.iter().position(|side| side.contains(wish)));
        let has_streaks = matches!(self.site(key, statistics).habit, Habit::Streaks);
        let streak = self.streaks.get(&test).copied().filter(|side| {
            has_streaks && *side < sides.len() && self.random.u8(..STREAK_LENGTH) > 0
        });
        let side = match wished.or(streak) {
            _ if is_assumed && sides.len() == 2 => 1,
            Some(side) if intent.guided || self.random.f32() < 2.0 * promise(side) => side,
            _ => {
                let mut left = self.random.f32() * (0..sides.len()).map(promise).sum::<f32>();
                let chosen = (0..sides.len()).find(|side| {
                    left -= promise(*side);
                    left <= 0.0
                });
                chosen.unwrap_or(0)
            }
        };
        if has_streaks {
            self.streaks.insert(test, side);
        }
        statistics.note_taken((test, side));
        self.last_side = Some(((test, side), machine.steps));
        if id == self.last_byte {
            self.byte_sides.push((test, side));
        }
        if machine.symbols.get(id).width == BYTE
            && sides[side].len() <= MAX_CLASS
            && let Some(letter) = sides[side].nth(0)
        {
            statistics.dictionary.learn_letter(letter as u8);
        }
        machine.has_passed_check = false;
        machine.symbols.narrow(id, sides.swap_remove(side));
        machine.work += 64;
    }
}

impl Feed for Choices {
    fn steady(&mut self, input: InputId) -> Option<Stretch> {
        self.sites.get(&SiteKey::Input(input)).map(|site| site.ahead).filter(|it| it.count > 0)
    }

    fn consume(&mut self, input: InputId, count: u64) {
        let Some(site) = self.sites.get_mut(&SiteKey::Input(input)) else { return };
        site.ahead.count -= count;
        site.reads = site.reads.saturating_add(count);
        match site.tail.last_mut() {
            Some(last) if last.word == site.ahead.word => last.count += count,
            _ => {
                site.tail.push(Stretch { count, ..site.ahead });
                self.stretches += 1;
            }
        }
    }
}

/// A value that a test for zero tells from the usual one.
fn contrast(usual: u64, fresh: u64) -> u64 {
    if usual == 0 { fresh.max(1) } else { 0 }
}

fn site_key(machine: &Machine, symbol: SymbolId) -> SiteKey {
    match machine.symbols.get(symbol).source {
        SymbolOrigin::Input(input) => SiteKey::Input(input),
        SymbolOrigin::Bytes { contents, .. } => {
            let (Contents::Initial(object) | Contents::Escaped { object, .. }) = contents;
            SiteKey::Bytes(match object {
                ObjectName::Allocated { site, .. } => ObjectName::Allocated { site, nth: 0 },
                other => other,
            })
        }
    }
}

fn draw(
    machine: &Machine,
    statistics: &Statistics,
    id: SymbolId,
    spread: Spread,
    random: &mut Rng,
) -> u64 {
    let symbol = machine.symbols.get(id);
    let format = match (symbol.source, machine.op().kind) {
        (SymbolOrigin::Input(input), _)
            if let Some(SourceType::Float(format)) =
                machine.code.program.inputs[input.index()].ty =>
        {
            Some(format)
        }
        (_, OpKind::Float(FloatOp::FromInt { .. }, _)) => None,
        (_, OpKind::Float(_, format)) => Some(format),
        _ => None,
    };
    symbol.width.wrap(match format.filter(|format| format.bits() <= 64) {
        Some(format) => statistics.dictionary.real(spread, format, random),
        None => statistics.dictionary.integer(spread, symbol.width, random),
    })
}
