//! Types as the source declares them.

/// Longer chains of `typedef`s, or deeper nests of arrays and members, come from damaged input.
const DEEPEST: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(pub usize);

#[derive(Clone, Debug)]
pub enum Type {
    Void,
    Bool,
    Integer {
        name: String,
        bytes: u64,
        signed: bool,
    },
    Enumeration {
        bytes: u64,
        signed: bool,
    },
    Float {
        name: String,
        bytes: u64,
    },
    Pointer(TypeId),
    Array {
        element: TypeId,
        length: Option<u64>,
    },
    /// The name is such as `struct node`, or empty. A union is given no members, as a harness can
    /// choose none over the others; nor are bit-fields.
    Record {
        name: String,
        bytes: u64,
        members: Vec<Member>,
    },
    Function,
    /// One that is only declared, and then has no bytes, or whose parts are not known.
    Opaque {
        name: String,
        bytes: u64,
    },
    Typedef {
        name: String,
        of: TypeId,
    },
    Const(TypeId),
}

#[derive(Clone, Debug)]
pub struct Member {
    /// Empty for an anonymous one.
    pub name: String,
    pub offset: u64,
    pub ty: TypeId,
}

#[derive(Clone, Debug)]
pub struct Types {
    pub all: Vec<Type>,
    pub pointer_bytes: u64,
}

impl Types {
    pub const VOID: TypeId = TypeId(0);

    pub fn new(pointer_bytes: u64) -> Self {
        Self { all: vec![Type::Void], pointer_bytes }
    }

    /// The type, and what its `typedef`s and qualifiers stand for.
    fn spellings(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        let next = |id: &TypeId| match self.all[id.0] {
            Type::Typedef { of, .. } | Type::Const(of) => Some(of),
            _ => None,
        };
        std::iter::successors(Some(id), next).take(DEEPEST)
    }

    /// Without `typedef`s and qualifiers.
    pub fn bare(&self, id: TypeId) -> TypeId {
        self.spellings(id).last().unwrap_or(id)
    }

    pub fn get(&self, id: TypeId) -> &Type {
        &self.all[self.bare(id).0]
    }

    pub fn is_const(&self, id: TypeId) -> bool {
        self.spellings(id).any(|it| matches!(self.all[it.0], Type::Const(_)))
    }

    /// The names of the `typedef`s that it goes by.
    pub fn aliases(&self, id: TypeId) -> impl Iterator<Item = &str> {
        self.spellings(id).filter_map(|it| match &self.all[it.0] {
            Type::Typedef { name, .. } => Some(name.as_str()),
            _ => None,
        })
    }

    /// What it points to, if it is a pointer.
    pub fn target(&self, id: TypeId) -> Option<TypeId> {
        match self.get(id) {
            Type::Pointer(target) => Some(*target),
            _ => None,
        }
    }

    pub fn bytes(&self, mut id: TypeId) -> u64 {
        let mut count = 1u64;
        for _ in 0..DEEPEST {
            let bytes = match self.get(id) {
                Type::Array { element, length } => {
                    count = count.saturating_mul(length.unwrap_or(0));
                    id = *element;
                    continue;
                }
                Type::Bool => 1,
                Type::Pointer(_) => self.pointer_bytes,
                Type::Integer { bytes, .. }
                | Type::Enumeration { bytes, .. }
                | Type::Float { bytes, .. }
                | Type::Record { bytes, .. }
                | Type::Opaque { bytes, .. } => *bytes,
                _ => 0,
            };
            return count.saturating_mul(bytes);
        }
        0
    }

    /// Whether it is plain `char` or `wchar_t`, of which strings are made.
    pub fn is_character(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Integer { name, .. } if name == "char" || name == "wchar_t")
            || self.aliases(id).any(|name| name == "wchar_t")
    }

    /// Whether it is `void`, or an integer of one byte.
    pub fn is_byte(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Void | Type::Integer { bytes: 1, .. })
    }

    pub fn is_record(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Record { .. })
    }

    pub fn is_signed(&self, id: TypeId) -> bool {
        matches!(
            self.get(id),
            Type::Integer { signed: true, .. } | Type::Enumeration { signed: true, .. }
        )
    }

    /// The least and the greatest value of an integer of up to 64 bits.
    pub fn limits(&self, id: TypeId) -> Option<(i128, i128)> {
        let bits = match self.get(id) {
            Type::Bool => 1,
            Type::Integer { bytes: bytes @ 1..=8, .. }
            | Type::Enumeration { bytes: bytes @ 1..=8, .. } => 8 * *bytes,
            _ => return None,
        };
        Some(if self.is_signed(id) {
            (-1 << (bits - 1), (1 << (bits - 1)) - 1)
        } else {
            (0, (1 << bits) - 1)
        })
    }

    /// Whether a value of it has a part, short of what pointers lead to, for which `test` holds.
    pub fn has_part(&self, id: TypeId, test: impl Fn(TypeId) -> bool) -> bool {
        let mut pending = vec![id];
        let mut seen = Vec::new();
        while let Some(id) = pending.pop() {
            if seen.contains(&id) {
                continue;
            }
            seen.push(id);
            match self.get(id) {
                Type::Array { element, .. } => pending.push(*element),
                Type::Record { members, .. } => pending.extend(members.iter().map(|it| it.ty)),
                _ if test(id) => return true,
                _ => {}
            }
        }
        false
    }

    /// The innermost part that holds a byte: what selects it, such as `.items[3]`, its offset and its type.
    pub fn part_at(&self, mut id: TypeId, offset: u64) -> (String, u64, TypeId) {
        let mut selector = String::new();
        let mut start = 0;
        for _ in 0..DEEPEST {
            match self.get(id) {
                Type::Array { element, .. } if self.bytes(*element) > 0 => {
                    let index = (offset - start) / self.bytes(*element);
                    selector += &format!("[{index}]");
                    start += index * self.bytes(*element);
                    id = *element;
                }
                Type::Record { members, .. } => {
                    let holds = |it: &&Member| {
                        let within = (offset - start).checked_sub(it.offset);
                        within.is_some_and(|within| {
                            within < self.bytes(it.ty) || self.is_flexible(it.ty)
                        })
                    };
                    let Some(member) = members.iter().find(holds) else { break };
                    if !member.name.is_empty() {
                        selector += &format!(".{}", member.name);
                    }
                    start += member.offset;
                    id = member.ty;
                }
                _ => break,
            }
        }
        (selector, start, id)
    }

    /// Whether it is an array without a length.
    pub fn is_flexible(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Array { length: None | Some(0), .. })
    }

    /// Its name in C, without qualifiers, if that can stand before a variable's name.
    pub fn spelling(&self, mut id: TypeId) -> Option<String> {
        let mut stars = String::new();
        for _ in 0..DEEPEST {
            let name = match &self.all[id.0] {
                Type::Const(of) | Type::Typedef { of, .. }
                    if self.is_const(id) && stars.is_empty() =>
                {
                    id = *of;
                    continue;
                }
                Type::Const(of) => {
                    id = *of;
                    continue;
                }
                Type::Pointer(target) => {
                    stars.push('*');
                    id = *target;
                    continue;
                }
                Type::Void => "void",
                Type::Bool => "_Bool",
                Type::Enumeration { bytes, signed } => self.integer_name(*bytes, *signed),
                Type::Integer { name, .. }
                | Type::Float { name, .. }
                | Type::Record { name, .. }
                | Type::Opaque { name, .. }
                | Type::Typedef { name, .. } => name,
                Type::Array { .. } | Type::Function => "",
            };
            let gap = if stars.is_empty() { "" } else { " " };
            return (!name.is_empty()).then(|| format!("{name}{gap}{stars}"));
        }
        None
    }

    pub fn integer_name(&self, bytes: u64, signed: bool) -> &'static str {
        let [with_sign, without] = match bytes {
            ..=1 => ["signed char", "unsigned char"],
            2 => ["short", "unsigned short"],
            3..=4 if self.pointer_bytes < 4 => ["long", "unsigned long"],
            3..=4 => ["int", "unsigned"],
            5..=8 => ["long long", "unsigned long long"],
            _ => ["__int128", "unsigned __int128"],
        };
        if signed { with_sign } else { without }
    }
}
