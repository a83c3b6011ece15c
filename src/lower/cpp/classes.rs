//! Reads types and their bases from the type information that Clang emits.

use crate::lower::body::Body;
use crate::lower::builder::int;
use crate::lower::llvm::Value;
use crate::lower::memory::base_of;
use crate::lower::scalars::{Lowered, gap};
use crate::program::{Operand, Type};
use crate::symbols;

/// A hierarchy with more ways to its bases than this is a gap.
const MOST_PATHS: usize = 256;

/// The flags of a base, below its offset.
const VIRTUAL: i128 = 1;
const PUBLIC: i128 = 2;
const OFFSET_SHIFT: u32 = 8;

/// A `std::type_info`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct TypeInfo<'m>(pub Value<'m>);

pub enum Shape<'m> {
    Class(Vec<Base<'m>>),
    Pointer { qualifiers: i128, target: TypeInfo<'m> },
    MemberPointer,
    Other,
}

#[derive(Clone, Copy)]
pub struct Base<'m> {
    class: TypeInfo<'m>,
    /// For a virtual base, where the table of the derived class has its offset.
    offset: i128,
    is_virtual: bool,
    is_public: bool,
}

/// A way from a class to itself or to one of its bases.
#[derive(Clone)]
pub struct Path<'m> {
    pub class: TypeInfo<'m>,
    pub steps: Vec<Base<'m>>,
}

impl<'m> TypeInfo<'m> {
    pub fn of(value: Value<'m>) -> Option<Self> {
        let value = value.resolved();
        (value.is_variable() && value.name().starts_with("_ZTI")).then_some(Self(value))
    }

    pub fn name(self) -> String {
        symbols::name(&self.0.name()).trim_start_matches("typeinfo for ").to_owned()
    }

    /// Whether the mangled name of the type is this one.
    pub fn is(self, code: &str) -> bool {
        self.0.name().strip_prefix("_ZTI") == Some(code)
    }

    pub fn shape(self) -> Lowered<Shape<'m>> {
        let unknown = || gap(format!("the type {}, which is defined elsewhere", self.name()));
        self.read_shape().map_or_else(unknown, Ok)
    }

    fn read_shape(self) -> Option<Shape<'m>> {
        let fields = self.0.initialiser()?;
        let number = |index| fields.member(index)?.bits()?.to_i128();
        let ty = |index| Self::of(fields.member(index)?);
        let table = base_of(fields.member(0)?).name();
        Some(match table.split('.').next()?.strip_prefix("_ZTVN10__cxxabiv1")? {
            "17__class_type_infoE" => Shape::Class(Vec::new()),
            "20__si_class_type_infoE" => Shape::Class(vec![Base {
                class: ty(2)?,
                offset: 0,
                is_virtual: false,
                is_public: true,
            }]),
            "21__vmi_class_type_infoE" => {
                let base = |index: u64| {
                    let flags = number(5 + 2 * index)?;
                    Some(Base {
                        class: ty(4 + 2 * index)?,
                        offset: flags >> OFFSET_SHIFT,
                        is_virtual: flags & VIRTUAL != 0,
                        is_public: flags & PUBLIC != 0,
                    })
                };
                Shape::Class((0..number(3)? as u64).map(base).collect::<Option<_>>()?)
            }
            "19__pointer_type_infoE" => Shape::Pointer { qualifiers: number(2)?, target: ty(3)? },
            "29__pointer_to_member_type_infoE" => Shape::MemberPointer,
            _ => Shape::Other,
        })
    }

    /// All ways to the type itself and to its bases.
    pub fn paths(self) -> Lowered<Vec<Path<'m>>> {
        let mut paths = vec![Path { class: self, steps: Vec::new() }];
        let mut next = 0;
        while let Some(path) = paths.get(next).cloned() {
            if let Shape::Class(bases) = path.class.shape()? {
                let longer = |base: Base<'m>| Path {
                    class: base.class,
                    steps: [&path.steps[..], &[base]].concat(),
                };
                paths.extend(bases.into_iter().map(longer));
            }
            if paths.len() > MOST_PATHS {
                return gap(format!("the many bases of {}", self.name()));
            }
            next += 1;
        }
        Ok(paths)
    }
}

impl<'m> Path<'m> {
    /// The first `length` steps, which start at `root`.
    pub fn start(&self, root: TypeInfo<'m>, length: usize) -> Self {
        let steps = self.steps[..length].to_vec();
        Self { class: steps.last().map_or(root, |base| base.class), steps }
    }

    /// Whether it may end at another address.
    pub fn moves(&self) -> bool {
        self.steps.iter().any(|base| base.is_virtual || base.offset != 0)
    }

    /// Whether the steps from this one on are public.
    pub fn is_public_from(&self, step: usize) -> bool {
        self.steps[step..].iter().all(|base| base.is_public)
    }

    /// Whether both lead to one part of an object. All ways to a virtual base do.
    pub fn meets(&self, other: &Self) -> bool {
        let route = |path: &Self| {
            let last_virtual = path.steps.iter().rposition(|base| base.is_virtual);
            let steps = path.steps[last_virtual.unwrap_or(0)..].iter();
            steps.map(|base| (base.class, base.is_virtual)).collect::<Vec<_>>()
        };
        route(self) == route(other)
    }
}

/// A public way to `base`, if an object has just one part of that class.
pub fn public_way<'m>(paths: &[Path<'m>], base: TypeInfo<'m>) -> Option<Path<'m>> {
    let mut ways = paths.iter().filter(|path| path.class == base);
    let public = ways.clone().find(|path| path.is_public_from(0))?;
    ways.all(|path| path.meets(public)).then(|| public.clone())
}

impl<'m> Body<'_, 'm> {
    /// The address of a part of an object. It reads the object only to find a virtual base.
    pub fn part_of(&self, object: &Operand, path: &Path<'m>) -> Operand {
        let code = self.code;
        path.steps.iter().fold(object.clone(), |part, base| {
            let mut offset = int(code.pointer_bits, base.offset);
            if base.is_virtual {
                let entry = code.offset(&code.load(Type::Pointer, &part), &offset);
                offset = self.table_number(&entry);
            }
            code.offset(&part, &offset)
        })
    }

    /// An offset in a virtual table.
    pub fn table_number(&self, entry: &Operand) -> Operand {
        self.code.load(Type::Int(self.code.pointer_bits), entry)
    }
}
