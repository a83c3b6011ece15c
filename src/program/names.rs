//! Source names for slots and for parts of objects.

use super::{
    CallPath, Expr, Function, Instruction, Operand, Program, Slot, SourceType, SourceVariable,
    Statement, Target, Type, VarId,
};

impl SourceType {
    /// `None` for a pointer, whose size the target decides, and for an array of varying length.
    pub fn fixed_bytes(&self) -> Option<u64> {
        match self {
            Self::Bool => Some(1),
            Self::Int { bytes, .. } => Some(u64::from(*bytes)),
            Self::Float(format) => Some(u64::from(format.bits() / 8)),
            Self::Pointer(_) => None,
            Self::Array { element_bytes, length, .. } => element_bytes.checked_mul((*length)?),
            Self::Record { bytes, .. } => Some(*bytes),
        }
    }

    /// What follows an object's name to select `bytes` bytes at `offset`, such as `.items[3].key`,
    /// and that member's type. If no member is exactly those bytes, there is no type, and the path
    /// names the range in the innermost member that holds it: `.key (bytes 0 to 1)`.
    pub fn path_to(&self, offset: u64, bytes: u64) -> (String, Option<SourceType>) {
        let members = self.members_holding(offset, bytes).into_iter();
        let paths = members.map(|(name, start, ty)| {
            let (rest, found) = ty.path_to(offset - start, bytes);
            (name + &rest, found)
        });
        let is_whole = offset == 0
            && match self {
                Self::Pointer(_) => bytes == 4 || bytes == 8,
                _ => self.fixed_bytes() == Some(bytes),
            };
        // Of the members of a union, the first that fits exactly.
        match paths.min_by_key(|(_, found)| found.is_none()) {
            Some(path) if path.1.is_some() || !is_whole => path,
            _ if is_whole => (String::new(), Some(self.clone())),
            _ if bytes <= 1 => (format!(" (byte {offset})"), None),
            _ => (format!(" (bytes {offset} to {})", offset.saturating_add(bytes - 1)), None),
        }
    }

    /// The selector, offset and type of each direct member that holds the whole range.
    fn members_holding(&self, offset: u64, bytes: u64) -> Vec<(String, u64, &SourceType)> {
        let end = offset.saturating_add(bytes);
        match self {
            Self::Array { element, element_bytes: size @ 1.., .. }
                if (offset % size).saturating_add(bytes) <= *size =>
            {
                vec![(format!("[{}]", offset / size), offset - offset % size, &**element)]
            }
            Self::Record { fields, .. } => {
                let holds = |start: u64, ty: &Self| match ty {
                    _ if offset < start => false,
                    Self::Pointer(_) => offset == start && bytes <= 8,
                    // It may be a flexible member, which reaches past the record.
                    Self::Array { length: None | Some(0), .. } => true,
                    _ => ty.fixed_bytes().is_some_and(|size| end - start <= size),
                };
                let selector =
                    |name: &str| format!("{}{name}", if name.is_empty() { "" } else { "." });
                let holding = fields.iter().filter(|field| holds(field.offset, &field.ty));
                holding.map(|field| (selector(&field.name), field.offset, &field.ty)).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Function {
    /// A parameter that has no name of its own goes by the variable which first receives it.
    pub fn source_of(&self, var: VarId) -> Option<&SourceVariable> {
        let source = |var: VarId| self.variables.get(var.index())?.source.as_ref();
        let receiver = |instruction: &Instruction| match instruction.statement {
            Statement::Assign(to, Expr::Copy(Operand::Var(from))) if from == var => source(to),
            _ => None,
        };
        let received = || self.blocks[0].instructions.iter().find_map(receiver);
        source(var).or_else(|| self.parameters.contains(&var).then(received)?)
    }
}

/// A C expression, and its type if that is known.
type Typed = (String, Option<SourceType>);

/// Some bytes, as a part of one element of an array.
pub struct Element {
    pub array: String,
    pub index: i64,
    /// The size of an element.
    pub stride: u64,
    /// What selects the bytes in the element, and their type.
    pub member: String,
    pub ty: SourceType,
}

impl Slot {
    /// The ways to see the bytes at `offset` from this pointer as a part of an element, outermost
    /// array first.
    pub fn element(
        &self,
        offset: i64,
        bytes: u64,
        path: &CallPath,
        program: &Program,
    ) -> Vec<Element> {
        let mut found = Vec::new();
        let mut add = |array: &str, element: &SourceType, stride: u64, offset: i64| {
            let index = offset.div_euclid(stride as i64);
            let within = offset.rem_euclid(stride as i64) as u64;
            if let (member, Some(ty)) = element.path_to(within, bytes) {
                found.push(Element { array: array.to_owned(), index, stride, member, ty });
            }
        };
        let (mut name, mut ty) = match self.addressed_object(path, program) {
            Some((object, Some(ty))) => (object, ty),
            _ => {
                let Some((pointer, pointee)) = self.pointee(path, program) else { return found };
                if let Some(size) = stride(&pointee, program.target) {
                    add(&grouped(&pointer), &pointee, size as u64, offset);
                }
                (format!("{}[0]", grouped(&pointer)), pointee)
            }
        };
        let mut offset = offset;
        loop {
            if let SourceType::Array { element, element_bytes: size @ 1.., .. } = &ty {
                add(&name, element, *size, offset);
            }
            let members = u64::try_from(offset).map(|at| ty.members_holding(at, bytes));
            let Some((selector, start, inner)) = members.unwrap_or_default().pop() else {
                return found;
            };
            name = match (name.strip_suffix("[0]"), selector.strip_prefix('.')) {
                (Some(pointer), Some(field)) => format!("{pointer}->{field}"),
                _ => name + &selector,
            };
            offset -= start as i64;
            ty = inner.clone();
        }
    }

    /// This pointer's name, and the type that it aims at.
    fn pointee(&self, path: &CallPath, program: &Program) -> Option<(String, SourceType)> {
        let (pointer, Some(SourceType::Pointer(pointee))) = self.describe(path, program)? else {
            return None;
        };
        Some((pointer, pointee.0.get()?.clone()))
    }

    /// The slot as a C expression, if the source has a name for it. C has no words for some:
    /// a caller's variable is `main::x`, an initial value `x#init`, a returned one `\result`, and
    /// the size of what `p` aims into `object_size(p)`.
    pub fn name(&self, path: &CallPath, program: &Program) -> Option<String> {
        Some(self.describe(path, program)?.0)
    }

    pub fn source_type(&self, path: &CallPath, program: &Program) -> Option<SourceType> {
        self.describe(path, program)?.1
    }

    fn describe(&self, path: &CallPath, program: &Program) -> Option<Typed> {
        if let Some((object, _)) = self.addressed_object(path, program) {
            return Some((format!("&{object}"), None));
        }
        match self {
            Self::Var { .. } | Self::Global(_) => {
                self.variable(path, program).map(|(name, source)| (name, source.ty.clone()))
            }
            Self::Cell { base, offset, ty }
                if let Some(offset) = program.target.shadowed_by(*offset as u64) =>
            {
                let cell = Self::Cell { base: base.clone(), offset: offset as i64, ty: *ty };
                Some((format!("uninitialised_bits({})", cell.name(path, program)?), None))
            }
            Self::Cell { base, offset, ty } => {
                let member = base.member(*offset, *ty, path, program);
                member.or_else(|| Some((cast(&base.name(path, program)?, *offset, *ty), None)))
            }
            Self::Size(pointer) => {
                let ty = SourceType::Int { bytes: program.target.pointer_bits / 8, signed: false };
                Some((format!("object_size({})", pointer.name(path, program)?), Some(ty)))
            }
            Self::Initial(slot) => {
                slot.describe(path, program).map(|(name, ty)| (grouped(&name) + "#init", ty))
            }
            Self::Result(index) => {
                let several = program.function(path.function(program)).results.len() > 1;
                Some((if several { format!("\\result[{index}]") } else { "\\result".into() }, None))
            }
        }
    }

    fn variable<'a>(
        &self,
        path: &CallPath,
        program: &'a Program,
    ) -> Option<(String, &'a SourceVariable)> {
        let Self::Var { frame, var } = self else { return None };
        let function = program.function(path.function_at(*frame, program)?);
        let source = function.source_of(*var)?;
        let is_own = *frame == path.depth();
        let owner =
            if is_own { String::new() } else { format!("{}::", unqualified(&function.name)) };
        Some((owner + &source.name, source))
    }

    /// The source variable whose address this slot holds.
    fn addressed_object(&self, path: &CallPath, program: &Program) -> Option<Typed> {
        if let Self::Global(id) = self {
            if program.setup.ghosts.contains(id) {
                return None;
            }
            let global = &program.globals[id.index()];
            return Some((global.name.clone(), global.ty.clone()));
        }
        let (name, source) = self.variable(path, program)?;
        source.in_memory.then(|| (name, source.ty.clone()))
    }

    /// The lvalue of type `ty` at `offset` from this pointer, if it takes no cast.
    fn member(&self, offset: i64, ty: Type, path: &CallPath, program: &Program) -> Option<Typed> {
        let bytes = u64::from(program.target.bytes(ty));
        if let Some((object, object_type)) = self.addressed_object(path, program) {
            let Some(object_type) = object_type else {
                let is_whole = matches!(self, Self::Global(id)
                    if offset == 0 && program.globals[id.index()].size == bytes);
                return is_whole.then_some((object, None));
            };
            let (rest, found) = object_type.path_to(offset.try_into().ok()?, bytes);
            return found.is_some().then(|| (object + &rest, found));
        }
        let (pointer, pointee) = self.pointee(path, program)?;
        let size = stride(&pointee, program.target)?;
        let (rest, found) = pointee.path_to(offset.rem_euclid(size) as u64, bytes);
        let name = match (offset.div_euclid(size), rest.strip_prefix('.')) {
            (0, Some(field)) => format!("{}->{field}", grouped(&pointer)),
            (0, None) if rest.is_empty() => format!("*{pointer}"),
            (index, _) => format!("{}[{index}]{rest}", grouped(&pointer)),
        };
        found.is_some().then_some((name, found))
    }
}

/// `encode` for `cobs::enc::encode`.
fn unqualified(function: &str) -> &str {
    let is_word = |name: &&str| name.chars().all(|c| c.is_alphanumeric() || c == '_');
    function.rsplit("::").next().filter(is_word).unwrap_or(function)
}

fn stride(ty: &SourceType, target: Target) -> Option<i64> {
    match ty {
        SourceType::Pointer(_) => Some(i64::from(target.bytes(Type::Pointer))),
        _ => ty.fixed_bytes()?.try_into().ok().filter(|&size| size > 0),
    }
}

/// Makes an expression fit to stand before a postfix operator.
fn grouped(expression: &str) -> String {
    if expression.starts_with(['*', '&']) { format!("({expression})") } else { expression.into() }
}

fn cast(pointer: &str, offset: i64, ty: Type) -> String {
    let target = match ty {
        Type::Int(bits) => format!("int{}_t *", bits.next_multiple_of(8)),
        Type::Pointer => "void **".into(),
    };
    match offset {
        0 => format!("*({target}){pointer}"),
        ..0 => format!("*({target})((char *){pointer} - {})", offset.unsigned_abs()),
        _ => format!("*({target})((char *){pointer} + {offset})"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::Field;

    const INT: SourceType = SourceType::Int { bytes: 4, signed: true };
    const SHORT: SourceType = SourceType::Int { bytes: 2, signed: true };

    fn record(bytes: u64, fields: &[(&str, u64, SourceType)]) -> SourceType {
        let fields = fields.iter().cloned();
        let fields = fields.map(|(name, offset, ty)| Field { name: name.into(), offset, ty });
        SourceType::Record { bytes, fields: fields.collect() }
    }

    #[test]
    fn paths_lead_to_the_innermost_member() {
        let either = record(4, &[("word", 0, INT), ("half", 0, SHORT)]);
        let item = record(8, &[("key", 0, INT), ("", 4, either)]);
        let items = SourceType::Array { element: item.into(), element_bytes: 8, length: Some(4) };
        let table = record(36, &[("count", 0, INT), ("items", 4, items)]);
        for (offset, bytes, expected, is_exact) in [
            (0, 4, ".count", true),
            (28, 4, ".items[3].key", true),
            (8, 2, ".items[0].half", true),
            (12, 8, ".items[1]", true),
            (0, 36, "", true),
            (1, 2, ".count (bytes 1 to 2)", false),
            (40, 1, " (byte 40)", false),
        ] {
            let (path, ty) = table.path_to(offset, bytes);
            assert_eq!((path.as_str(), ty.is_some()), (expected, is_exact));
        }
    }
}
