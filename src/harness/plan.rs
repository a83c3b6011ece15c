//! How to set up the state in which a function is called.

use super::{Root, Signature, TypeId};

#[derive(Clone, Debug)]
pub struct Plan {
    pub signature: Signature,
    /// Globals first.
    pub steps: Vec<Step>,
    pub settings: Vec<Setting>,
    pub guesses: Vec<Guess>,
    /// Whether it makes every object that the requirements speak of.
    pub meets_claims: bool,
    /// The guess about linked structs, if there are any. Real ones may have other shapes.
    pub shape: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Guess {
    pub text: String,
    /// Whether it leaves out states, and not only takes in some that may never occur.
    pub narrows: bool,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// Indexes [`Plan::settings`].
    Set(usize),
    /// If the place holds more than this, or is a pointer other than null.
    When { place: Place, above: u64, steps: Vec<Step> },
}

#[derive(Clone, Debug)]
pub struct Setting {
    pub place: Place,
    pub value: Value,
}

/// An lvalue.
#[derive(Clone, Debug)]
pub struct Place {
    pub base: Base,
    pub offset: u64,
    pub ty: TypeId,
    /// As the function would write it.
    pub text: String,
    /// Whether it lies in something `const`.
    pub is_const: bool,
    /// Whether C accepts `text` with the types that the variables are declared with.
    pub is_typed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Variable(Root),
    /// The object of this setting.
    Object(usize),
}

#[derive(Clone, Debug)]
pub enum Value {
    /// Any value of its type, or any bytes.
    Any,
    /// Between these, both included.
    Count {
        least: u64,
        most: u64,
    },
    /// From zero up to what another place holds.
    AtMost(Place),
    /// The number of elements that the object of this setting was given.
    LengthOf(usize),
    Null,
    Object(Object),
    /// The end of the object of this setting.
    End(usize),
    /// Any element of the object of this setting, or its end.
    Within(usize),
    /// A function of this name, without a body.
    Stub(String),
    /// The program's or the library's function of this name.
    Function(String),
}

/// A new block, as from `malloc`.
#[derive(Clone, Debug)]
pub struct Object {
    pub element: TypeId,
    /// The bytes that each unit of its extent stands for.
    pub each: u64,
    pub extent: Extent,
    pub contents: Contents,
    /// Whether the pointer may be null instead.
    pub is_optional: bool,
    pub is_read_only: bool,
    /// The guess about its size, where the types and names left that in doubt.
    pub doubt: Option<String>,
}

#[derive(Clone, Debug)]
pub enum Extent {
    Fixed(u64),
    /// The product of what these places hold.
    Counted(Vec<Place>),
    /// So many bytes, and then any number of units up to `most`.
    Any {
        head: u64,
        most: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contents {
    Arbitrary,
    /// The last unit is zero.
    String,
    /// An open `FILE`.
    Stream,
}

impl Place {
    pub fn is_at(&self, other: &Self) -> bool {
        self.base == other.base && self.offset == other.offset
    }

    /// Its text, fit to stand before a postfix operator.
    pub fn operand(&self) -> String {
        if self.text.starts_with('*') { format!("({})", self.text) } else { self.text.clone() }
    }

    /// Its text as a name for something that belongs to it.
    pub fn identifier(&self) -> String {
        let words = self.text.split(|it: char| !it.is_alphanumeric() && it != '_');
        words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
    }
}

/// `whole` with a selector such as `.items[3]`, where `*p` and `.x` give `p->x`.
pub fn selected(whole: &str, selector: &str) -> String {
    match (whole.strip_prefix('*'), selector.strip_prefix('.')) {
        (Some(pointer), Some(member)) if pointer.starts_with('*') => {
            format!("({pointer})->{member}")
        }
        (Some(pointer), Some(member)) => format!("{pointer}->{member}"),
        (Some(_), None) if !selector.is_empty() => format!("({whole}){selector}"),
        _ => format!("{whole}{selector}"),
    }
}

impl Plan {
    pub fn object(&self, setting: usize) -> Option<&Object> {
        match &self.settings[setting].value {
            Value::Object(object) => Some(object),
            _ => None,
        }
    }

    /// The last setting of a place.
    pub fn setting_at(&self, place: &Place) -> Option<usize> {
        self.settings.iter().rposition(|setting| setting.place.is_at(place))
    }

    pub fn stubs(&self) -> impl Iterator<Item = &str> {
        self.settings.iter().filter_map(|setting| match &setting.value {
            Value::Stub(name) => Some(name.as_str()),
            _ => None,
        })
    }
}
