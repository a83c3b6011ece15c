//! What a fact says about a symbolic state.
//!
//! Polynomials are computed in a width where they cannot wrap, so a fact means the same here as
//! over the integers.

use num_bigint::{BigInt, Sign};
use num_traits::{One, Signed};

use super::fact::{Fact, Monomial, Polynomial, Quantity};
use crate::bits::Bits;
use crate::kernel::encode::{Snapshot, Value};
use crate::program::{BinaryOp, FloatFormat, FloatOp, Type};
use crate::term::{Term, float};

/// The numbers that [`Quantity::Index`] and [`Quantity::SecondIndex`] stand for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Indices(pub Term, pub Term);

impl Indices {
    pub fn arbitrary(pointer_bits: u32) -> Self {
        Self(Term::symbol(pointer_bits, "any index"), Term::symbol(pointer_bits, "any other index"))
    }
}

/// A state, and the indices at which facts are read.
#[derive(Clone, Copy)]
pub struct Meaning<'a> {
    pub snapshot: &'a Snapshot,
    pub index: Indices,
}

/// A coefficient, and factors that each are read as signed or not.
struct Product(BigInt, Vec<(Term, bool)>);

impl<'a> Meaning<'a> {
    /// For what does not speak of all indices. If it does, it is taken at zero.
    pub fn without_index(snapshot: &'a Snapshot) -> Self {
        Self { snapshot, index: Indices(Term::int(2, 0), Term::int(2, 0)) }
    }

    /// The polynomial's exact value, as a signed number.
    pub fn number(self, polynomial: &Polynomial) -> Option<Term> {
        let products = self.products(polynomial)?;
        Some(sum(&products, exact_width(&products)))
    }

    /// `None` if the fact speaks of something that has no value here.
    pub fn of(self, fact: &Fact) -> Option<Term> {
        let each =
            |facts: &[Fact]| facts.iter().map(|fact| self.of(fact)).collect::<Option<Vec<_>>>();
        Some(match fact {
            Fact::Zero(polynomial) => {
                let (left, right, _) = sides(self.products(polynomial)?);
                left.equals(right)
            }
            Fact::NonNegative(polynomial) => is_non_negative(self.products(polynomial)?),
            Fact::Multiple(polynomial, modulus) => {
                is_multiple(&self.products(polynomial)?, modulus)?
            }
            Fact::IsNull(slot) => self.snapshot.pointer(slot)?.is_null(),
            Fact::SameObject(a, b) => {
                self.snapshot.same_object(self.snapshot.pointer(a)?, self.snapshot.pointer(b)?)
            }
            Fact::FloatBound { slot, bound, upper } => {
                let value = self.snapshot.read(slot)?.bits;
                let format = match value.width() {
                    32 => FloatFormat::Single,
                    64 => FloatFormat::Double,
                    _ => return None,
                };
                let operands =
                    if *upper { [value, value.like(*bound)] } else { [value.like(*bound), value] };
                float::apply(FloatOp::LessOrEqual, format, &operands, 1)
            }
            Fact::Not(fact) => !self.of(fact)?,
            Fact::Any(facts) => Term::any(each(facts)?),
            Fact::All(facts) => Term::all(each(facts)?),
        })
    }

    /// Where an element lies, if `quantity` is one.
    pub fn address(self, quantity: &Quantity) -> Option<Value> {
        let Quantity::Element { base, offset, .. } = quantity else { return None };
        let base = self.snapshot.pointer(base)?;
        Some(base.moved(sum(&self.products(offset)?, base.bits.width())))
    }

    /// Its bits, and whether they are signed.
    pub fn quantity(self, quantity: &Quantity) -> Option<(Term, bool)> {
        Some(match quantity {
            Quantity::Slot { slot, signed } => (self.snapshot.read(slot)?.bits, *signed),
            Quantity::Element { bits, signed, initial, .. } => {
                let state = if *initial { self.snapshot.initial()? } else { self.snapshot };
                (state.load(self.address(quantity)?, Type::Int(*bits)).bits, *signed)
            }
            Quantity::Total { base, bits, signed, count } => {
                let start = self.snapshot.pointer(base)?;
                (self.snapshot.total(start, *bits, *signed, self.snapshot.read(count)?.bits), true)
            }
            Quantity::Index => (self.index.0, true),
            Quantity::SecondIndex => (self.index.1, true),
        })
    }

    fn products(self, polynomial: &Polynomial) -> Option<Vec<Product>> {
        let product = |(monomial, coefficient): (&Monomial, &BigInt)| {
            let factors = monomial.iter().map(|quantity| self.quantity(quantity));
            Some(Product(coefficient.clone(), factors.collect::<Option<_>>()?))
        };
        polynomial.terms().map(product).collect()
    }
}

/// Modulo 2^`width`.
fn sum(products: &[Product], width: u32) -> Term {
    products.iter().fold(Term::int(width, 0), |sum, Product(coefficient, factors)| {
        let factors = factors.iter().map(|(term, signed)| term.resize(width, *signed));
        let magnitude = Term::constant(Bits::from_int(width, &coefficient.abs()));
        let product =
            factors.fold(Term::int(width, 1), |product, factor| product * factor) * magnitude;
        if coefficient.is_negative() { sum - product } else { sum + product }
    })
}

/// A signed width that holds the sum of any of the products.
fn exact_width(products: &[Product]) -> u32 {
    let bound = |Product(coefficient, factors): &Product| {
        let bits = factors.iter().map(|(term, signed)| term.width() - u32::from(*signed));
        coefficient.abs() << bits.sum::<u32>()
    };
    products.iter().map(bound).sum::<BigInt>().bits() as u32 + 1
}

/// Two terms whose difference, read as signed or not, is the sum.
fn sides(products: Vec<Product>) -> (Term, Term, bool) {
    let (width, signed) = match narrow_type(&products) {
        Some(narrow) => narrow,
        None => (exact_width(&products), true),
    };
    let is_left = |Product(coefficient, factors): &Product| match &products[..] {
        // A lone constant goes opposite the rest, whatever its sign.
        [Product(_, none), Product(other, _)] if none.is_empty() && factors.is_empty() => {
            other.is_negative()
        }
        _ => coefficient.is_positive(),
    };
    let side = |left: bool| -> Vec<Product> {
        let on_side = products.iter().filter(|product| is_left(product) == left);
        on_side
            .map(|Product(c, factors)| Product(if left { c.clone() } else { -c }, factors.clone()))
            .collect()
    };
    (sum(&side(true), width), sum(&side(false), width), signed)
}

/// The type of a value that is compared with another of its type, or with a constant that fits.
/// Such a comparison becomes the very term that the program would make of it.
fn narrow_type(products: &[Product]) -> Option<(u32, bool)> {
    let lone = |Product(coefficient, factors): &Product| match factors[..] {
        [(term, signed)] if coefficient.abs().is_one() => Some((term.width(), signed)),
        _ => None,
    };
    match products {
        [only] => lone(only),
        [Product(constant, none), value] if none.is_empty() => {
            let (width, signed) = lone(value)?;
            let bound = -constant * &value.0;
            let bits = Bits::from_int(width, &bound);
            (bound == if signed { bits.signed() } else { bits.unsigned() })
                .then_some((width, signed))
        }
        [a, b] if a.0 != b.0 => lone(a).filter(|ty| lone(b) == Some(*ty)),
        _ => None,
    }
}

fn is_non_negative(mut products: Vec<Product>) -> Term {
    // `a - b - 1 >= 0` is `b < a`.
    let strict = matches!(&products[..], [Product(c, none), _, _] if none.is_empty() && *c == BigInt::from(-1));
    if strict {
        products.remove(0);
    }
    let (left, right, signed) = sides(products);
    if strict { right.less(left, signed) } else { right.at_most(left, signed) }
}

fn is_multiple(products: &[Product], modulus: &BigInt) -> Option<Term> {
    if modulus.sign() != Sign::Plus || modulus.is_one() {
        return None;
    }
    let twos = modulus.trailing_zeros()? as u32;
    if modulus.bits() as u32 == twos + 1 {
        return Some(sum(products, twos).is_zero());
    }
    let width = exact_width(products).max(modulus.bits() as u32 + 1);
    let modulus = Term::constant(Bits::from_int(width, modulus));
    Some(Term::binary(BinaryOp::SRem, sum(products, width), modulus).is_zero())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::testing::Generator;
    use num_traits::Zero;

    #[test]
    fn comparisons_are_those_of_the_integers() {
        for seed in 0..20_000 {
            let mut generator = Generator::new(seed);
            let mut rng = generator.rng.fork();
            let mut products = Vec::new();
            if rng.bool() {
                products.push(Product(
                    [-1, 1, rng.i32(1..20), -rng.i32(1..20)][rng.usize(..4)].into(),
                    vec![],
                ));
            }
            for _ in 0..rng.usize(..4) {
                let count = [1, 1, 1, 2][rng.usize(..4)];
                let factors = (0..count)
                    .map(|_| (generator.term([4, 4, 1][rng.usize(..3)], 0).plain, rng.bool()));
                let factors = factors.collect();
                products.push(Product([1, -1, 1, -1, 3, -8][rng.usize(..6)].into(), factors));
            }
            let model = generator.model();
            let number = |(term, signed): &(Term, bool)| {
                if *signed { model.value(*term).signed() } else { model.value(*term).unsigned() }
            };
            let exact: BigInt =
                products.iter().map(|p| &p.0 * p.1.iter().map(number).product::<BigInt>()).sum();
            let copy = || products.iter().map(|p| Product(p.0.clone(), p.1.clone())).collect();
            let (left, right, _) = sides(copy());
            assert_eq!(model.holds(left.equals(right)), exact.is_zero());
            assert_eq!(model.holds(is_non_negative(copy())), !exact.is_negative());
            let modulus = BigInt::from(rng.u32(2..70));
            assert_eq!(
                model.holds(is_multiple(&products, &modulus).unwrap()),
                (exact % modulus).is_zero()
            );
        }
    }
}
