//! Facts as C expressions in source names. Their arithmetic is exact, as if nothing could wrap.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::kernel::invariants::fact::{Fact, Monomial, Polynomial, Quantity};
use crate::kernel::termination::ranking::Measure;
use crate::program::{Cut, Point, Program, Slot, SourceType, Type, Variable};

/// What a fact about all indices calls the index.
const INDEX: &str = "_j";
const SECOND_INDEX: &str = "_k";

#[derive(Clone, Copy)]
pub struct Describer<'a> {
    pub program: &'a Program,
    pub cut: &'a Cut,
    pub dialect: Dialect,
}

/// Fewer facts have a text in the dialects that must compile.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Report,
    /// Plain C that means the same at the loop.
    Witness,
    /// C with `llkind.h`, as a person would write it at the loop. Its arithmetic may wrap.
    Hint,
}

impl Describer<'_> {
    /// `None` if the fact speaks of something without a name.
    pub fn describe(self, fact: &Fact) -> Option<String> {
        match self.dialect {
            _ if !fact.is_universal() => self.fact(fact, false),
            Dialect::Report if fact.quantities().contains(&&Quantity::SecondIndex) => {
                Some(format!("for all {INDEX}, {SECOND_INDEX}: {}", self.fact(fact, false)?))
            }
            Dialect::Report => (self.in_range(fact))
                .or_else(|| Some(format!("for all {INDEX}: {}", self.fact(fact, false)?))),
            Dialect::Witness | Dialect::Hint => None,
        }
    }

    /// `_j < 0 || n <= _j || a[_j] == 0` as `for all _j in [0, n): a[_j] == 0`.
    fn in_range(self, fact: &Fact) -> Option<String> {
        let Fact::Any(cases) = fact else { return None };
        let mut rest = cases.clone();
        // What is left of a case that says `sign * _j + left >= 0`.
        let mut take = |sign: i32| {
            let (position, left) = rest.iter().enumerate().find_map(|(position, case)| {
                let Fact::NonNegative(p) = case else { return None };
                let left =
                    p.clone() - Polynomial::from(Quantity::Index) * Polynomial::constant(sign);
                if Fact::Zero(left.clone()).is_universal() { None } else { Some((position, left)) }
            })?;
            rest.remove(position);
            Some(left)
        };
        let start = self.sum(&(take(-1)? + Polynomial::constant(1)))?;
        let end = self.sum(&-take(1)?)?;
        let claim = match &rest[..] {
            [only] => self.fact(only, false)?,
            _ => self.joined(&rest, true, false)?,
        };
        Some(format!("for all {INDEX} in [{start}, {end}): {claim}"))
    }

    /// A ranking function: its one part, or its parts in parentheses.
    pub fn rank(self, parts: &[Measure]) -> String {
        let part = |measure: &Measure| {
            Some(match measure {
                Measure::Plain(value) => self.difference(value)?,
                Measure::Least(a, b) => {
                    format!("min({}, {})", self.difference(a)?, self.difference(b)?)
                }
                Measure::Greatest(a, b) => {
                    format!("max({}, {})", self.difference(a)?, self.difference(b)?)
                }
                Measure::When(fact, value) => {
                    format!("{} ? {} : 0", self.describe(fact)?, self.difference(value)?)
                }
            })
        };
        let texts = parts.iter().map(|it| part(it).unwrap_or("a value without a name".into()));
        let text = texts.collect::<Vec<_>>().join(", ");
        if parts.len() > 1 { format!("({text})") } else { text }
    }

    /// As a sum, but `100 - i` rather than `-i + 100`.
    fn difference(self, p: &Polynomial) -> Option<String> {
        let (positive, negative, constant) = split(p);
        if positive != Polynomial::default() || negative == positive || !constant.is_positive() {
            return self.sum(p);
        }
        Some(format!("{constant} - {}", self.sum(&-negative)?.strip_prefix('-')?))
    }

    fn fact(self, fact: &Fact, negated: bool) -> Option<String> {
        let equal = if negated { "!=" } else { "==" };
        match fact {
            Fact::Zero(p) => self.equation(p, equal, &|side| side),
            Fact::NonNegative(p) if negated => {
                self.inequality(&(-p.clone() - Polynomial::constant(1)))
            }
            Fact::NonNegative(p) => self.inequality(p),
            Fact::Multiple(p, modulus) => match modulus.trailing_zeros() {
                Some(bits @ (8 | 16 | 32 | 64))
                    if modulus.bits() == bits + 1 && self.dialect != Dialect::Witness =>
                {
                    if self.is_plain_equation(p, bits)
                        || self.dialect == Dialect::Hint && self.wraps_at(p, bits)
                    {
                        return self.equation(p, equal, &|side| side);
                    }
                    let ty = self.unsigned_type(bits);
                    self.equation(p, equal, &|side| match side.parse::<u8>() {
                        Ok(_) => side,
                        Err(_) => format!("({ty}){}", grouped(side)),
                    })
                }
                _ if modulus.bits() > 62 && self.dialect != Dialect::Report => None,
                _ => Some(format!("{} % {modulus} {equal} 0", grouped(self.sum(p)?))),
            },
            Fact::IsNull(slot) => Some(format!("{} {equal} 0", self.name(slot)?)),
            Fact::SameObject(..) if self.dialect == Dialect::Witness => None,
            Fact::SameObject(a, b) => {
                let not = if negated { "!" } else { "" };
                let prefix = self.prefix();
                Some(format!("{not}{prefix}same_object({}, {})", self.name(a)?, self.name(b)?))
            }
            Fact::FloatBound { slot, bound, upper } => {
                let bound = match slot.ty(&self.cut.path, self.program)? {
                    Type::Int(32) => format!("{:?}f", f32::from_bits(*bound as u32)),
                    _ => format!("{:?}", f64::from_bits(*bound)),
                };
                let text =
                    format!("{} {} {bound}", self.name(slot)?, if *upper { "<=" } else { ">=" });
                Some(if negated { format!("!({text})") } else { text })
            }
            Fact::Not(fact) => self.fact(fact, !negated),
            Fact::Any(facts) => self.joined(facts, !negated, negated),
            Fact::All(facts) => self.joined(facts, negated, negated),
        }
    }

    /// What the names of functions such as `offset` start with.
    fn prefix(self) -> &'static str {
        if self.dialect == Dialect::Hint { "__llkind_" } else { "" }
    }

    /// Whether it sets one value of that width to a number so small that its sign makes no difference.
    fn is_plain_equation(self, p: &Polynomial, bits: u64) -> bool {
        let mut varying = p.terms().filter(|(monomial, _)| !monomial.is_empty());
        let (Some((monomial, sign)), None) = (varying.next(), varying.next()) else { return false };
        let width = match &monomial[..] {
            [Quantity::Element { bits, .. }] => Some(Type::Int(*bits)),
            [Quantity::Slot { slot, .. }] => slot.ty(&self.cut.path, self.program),
            _ => None,
        };
        let value = -p.coefficient(&Monomial::new()) * sign;
        width == Some(Type::Int(bits as u32))
            && sign.abs().is_one()
            && !value.is_negative()
            && value.bits() < bits
    }

    /// Whether C computes the polynomial modulo 2^`bits` without a cast.
    fn wraps_at(self, p: &Polynomial, bits: u64) -> bool {
        let is_unsigned = |quantity: &Quantity| {
            let Quantity::Slot { slot, .. } = quantity else { return false };
            let ty = slot.source_type(&self.cut.path, self.program);
            matches!(ty, Some(SourceType::Int { bytes, signed: false }) if u64::from(bytes) * 8 == bits)
        };
        bits >= 32 && p.quantities().all(is_unsigned)
    }

    /// A hint cannot count on `stdint.h`.
    fn unsigned_type(self, bits: u64) -> String {
        match bits {
            32 if self.dialect == Dialect::Hint && self.program.target.pointer_bits >= 32 => {
                "unsigned".into()
            }
            _ if self.dialect == Dialect::Hint => format!("__UINT{bits}_TYPE__"),
            _ => format!("uint{bits}_t"),
        }
    }

    /// The facts, each perhaps `negated`, as a disjunction or else as a conjunction.
    fn joined(self, facts: &[Fact], is_any: bool, negated: bool) -> Option<String> {
        let (own, other, neutral) = if is_any { (" || ", "&&", "0") } else { (" && ", "||", "1") };
        let part = |fact: &Fact| {
            let text = self.fact(fact, negated)?;
            Some(if text.contains(other) { format!("({text})") } else { text })
        };
        let parts: Vec<String> = facts.iter().map(part).collect::<Option<_>>()?;
        Some(if parts.is_empty() { neutral.into() } else { parts.join(own) })
    }

    fn equation(
        self,
        p: &Polynomial,
        operator: &str,
        wrap: &dyn Fn(String) -> String,
    ) -> Option<String> {
        // The plainer side comes first: `sum == 3 * i`.
        let weight = |side: &Polynomial| match side.terms().count() {
            0 => (usize::MAX, BigInt::zero()),
            count => (count, side.terms().map(|(monomial, c)| c * monomial.len()).sum()),
        };
        let (positive, negative, _) = split(p);
        let p = if weight(&negative) < weight(&positive) { -p.clone() } else { p.clone() };
        let (left, right, constant) = split(&p);
        let right = right - Polynomial::constant(constant);
        Some(format!("{} {operator} {}", wrap(self.sum(&left)?), wrap(self.sum(&right)?)))
    }

    fn inequality(self, p: &Polynomial) -> Option<String> {
        let (greater, less, constant) = split(p);
        let (left, operator, right) = if less == Polynomial::default() {
            (greater, ">=", Polynomial::constant(-constant))
        } else if constant == BigInt::from(-1) {
            (less, "<", greater)
        } else {
            (less, "<=", greater + Polynomial::constant(constant))
        };
        Some(format!("{} {operator} {}", self.sum(&left)?, self.sum(&right)?))
    }

    fn sum(self, p: &Polynomial) -> Option<String> {
        if self.dialect == Dialect::Witness && !self.fits_long_long(p) {
            return None;
        }
        let mut terms: Vec<(&Monomial, &BigInt)> = p.terms().collect();
        terms.sort_by_key(|(monomial, coefficient)| {
            (monomial.is_empty(), coefficient.is_negative())
        });
        let mut text = String::new();
        for (monomial, coefficient) in terms {
            let mut factors: Vec<String> =
                monomial.iter().map(|q| self.quantity(q)).collect::<Option<_>>()?;
            if factors.is_empty() || !coefficient.abs().is_one() {
                factors.insert(0, coefficient.abs().to_string());
            }
            text += match (text.is_empty(), coefficient.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &factors.join(" * ");
        }
        Some(if text.is_empty() { "0".into() } else { text })
    }

    fn fits_long_long(self, p: &Polynomial) -> bool {
        let bits = |quantity: &Quantity| match quantity {
            Quantity::Slot { slot, signed } => match slot.ty(&self.cut.path, self.program) {
                Some(Type::Int(bits)) => bits - u32::from(*signed),
                _ => 64,
            },
            _ => 64,
        };
        let bound: BigInt =
            p.terms().map(|(m, c)| c.abs() << m.iter().map(bits).sum::<u32>()).sum();
        bound <= BigInt::one() << 63
    }

    pub fn quantity(self, quantity: &Quantity) -> Option<String> {
        let path = &self.cut.path;
        let (slot, signed) = match quantity {
            Quantity::Index => return Some(INDEX.into()),
            Quantity::Element { initial: true, .. } if self.dialect != Dialect::Report => {
                return None;
            }
            Quantity::SecondIndex => return Some(SECOND_INDEX.into()),
            Quantity::Total { base, count, .. } => {
                let array = self.name(base)?;
                return Some(format!(
                    "sum({}, {})",
                    array.trim_start_matches('&'),
                    self.name(count)?
                ));
            }
            Quantity::Element { base, offset, bits, initial, .. } => {
                let suffix = if *initial { "#init" } else { "" };
                return Some(self.element(base, offset, *bits)? + suffix);
            }
            Quantity::Slot { slot, signed } => (slot, *signed),
        };
        let name = self.name(slot)?;
        let name = match (slot.ty(path, self.program)?, slot.source_type(path, self.program)) {
            _ if matches!(slot, Slot::Size(_)) => format!("{}{name}", self.prefix()),
            (Type::Pointer, _) if name.starts_with('&') => "0".into(),
            (Type::Pointer, _) if self.dialect == Dialect::Witness => return None,
            (Type::Pointer, _) => format!("{}offset({name})", self.prefix()),
            (Type::Int(bits), Some(SourceType::Float(_))) if self.dialect == Dialect::Report => {
                format!("bits{bits}({name})")
            }
            (Type::Int(_), Some(SourceType::Int { signed: declared, .. }))
                if declared == signed =>
            {
                name
            }
            (Type::Int(_), Some(SourceType::Bool)) => name,
            (Type::Int(_), Some(SourceType::Int { .. })) if self.dialect == Dialect::Hint => name,
            _ if self.dialect != Dialect::Report => return None,
            (Type::Int(bits), Some(_)) => {
                format!("({}int{bits}_t){name}", if signed { "" } else { "u" })
            }
            (Type::Int(_), None) => name,
        };
        Some(if self.dialect == Dialect::Witness { format!("(long long){name}") } else { name })
    }

    fn element(self, base: &Slot, offset: &Polynomial, bits: u32) -> Option<String> {
        if offset.quantities().next().is_none() {
            let offset = offset.coefficient(&Monomial::new()).try_into().ok()?;
            return self.name(&Slot::Cell {
                base: base.clone().into(),
                offset,
                ty: Type::Int(bits),
            });
        }
        let pointer = self.name(base)?;
        let bytes = u64::from(bits.div_ceil(8));
        if let Some((name, _)) = self.member(base, offset, bytes) {
            return Some(name);
        }
        if self.dialect != Dialect::Report {
            return None;
        }
        match divided(offset, bytes) {
            Some(index) => Some(format!("((int{bits}_t *){pointer})[{}]", self.sum(&index)?)),
            None => Some(format!("*(int{bits}_t *)((char *){pointer} + {})", self.sum(offset)?)),
        }
    }

    /// The name and type of the bytes at an offset that varies, such as `pool->slots[i + 1].key`. They
    /// are found as those at its constant part, with one subscript then made to vary.
    pub fn member(
        self,
        base: &Slot,
        offset: &Polynomial,
        bytes: u64,
    ) -> Option<(String, SourceType)> {
        let constant = offset.coefficient(&Monomial::new());
        let varying = offset.clone() - Polynomial::constant(constant.clone());
        let element = base.element(constant.try_into().ok()?, bytes, &self.cut.path, self.program);
        element.into_iter().find_map(|it| {
            let index = divided(&varying, it.stride)? + Polynomial::constant(it.index);
            Some((format!("{}[{}]{}", it.array, self.sum(&index)?, it.member), it.ty))
        })
    }

    pub fn name(self, slot: &Slot) -> Option<String> {
        let can_be_named = match self.dialect {
            Dialect::Report => true,
            Dialect::Witness => self.is_in_scope(slot),
            Dialect::Hint => self.starts_in_scope(slot),
        };
        slot.name(&self.cut.path, self.program).filter(|_| can_be_named)
    }

    /// Whether it is a variable in scope, or is reached from one.
    fn starts_in_scope(self, slot: &Slot) -> bool {
        match slot {
            Slot::Global(_) => true,
            Slot::Size(base) => self.starts_in_scope(base),
            Slot::Cell { base, .. } => {
                self.starts_in_scope(base)
                    && slot.source_type(&self.cut.path, self.program).is_some()
            }
            _ => self.is_in_scope(slot),
        }
    }

    /// Only variables count: reading through a pointer could be undefined where the fact holds.
    fn is_in_scope(self, slot: &Slot) -> bool {
        let function = self.program.function(self.cut.path.function(self.program));
        let Point::Head(id) = self.cut.point else { return false };
        let line = self.program.place(function.loops[id.index()].place).line;
        let visible = |var: &Variable| {
            let scope = var.source.as_ref().and_then(|source| source.scope);
            scope.is_some_and(|(first, last)| (first..=last).contains(&line))
        };
        let is_shadowed = |name: &str, besides: usize| {
            let named = |var: &Variable| var.source.as_ref().is_some_and(|s| s.name == name);
            function
                .variables
                .iter()
                .enumerate()
                .any(|(n, var)| n != besides && named(var) && visible(var))
        };
        match slot {
            Slot::Var { frame, var } if *frame == self.cut.path.depth() => {
                let variable = &function.variables[var.index()];
                visible(variable)
                    && variable.source.as_ref().is_some_and(|s| !is_shadowed(&s.name, var.index()))
            }
            Slot::Cell { base, .. } => match &**base {
                Slot::Global(id) => {
                    let global = &self.program.globals[id.index()];
                    global.public && !is_shadowed(&global.name, usize::MAX)
                }
                Slot::Var { var, .. } if self.is_in_scope(base) => function.variables[var.index()]
                    .source
                    .as_ref()
                    .is_some_and(|source| source.in_memory),
                _ => false,
            },
            _ => false,
        }
    }
}

/// `None` if that leaves a remainder.
fn divided(p: &Polynomial, divisor: u64) -> Option<Polynomial> {
    let share = |(monomial, coefficient): (&Monomial, &BigInt)| {
        (coefficient % divisor).is_zero().then(|| (monomial.clone(), coefficient / divisor))
    };
    p.terms().map(share).collect()
}

/// `positive - negative + constant`.
fn split(p: &Polynomial) -> (Polynomial, Polynomial, BigInt) {
    let side = |positive: bool| {
        let terms =
            p.terms().filter(|(monomial, c)| !monomial.is_empty() && c.is_positive() == positive);
        terms.map(|(monomial, coefficient)| (monomial.clone(), coefficient.abs())).collect()
    };
    (side(true), side(false), p.coefficient(&Monomial::new()))
}

fn grouped(text: String) -> String {
    if text.contains(' ') { format!("({text})") } else { text }
}
