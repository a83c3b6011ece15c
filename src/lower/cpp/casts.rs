//! `dynamic_cast`, decided for each class that an object may have.

use super::classes::{Path, TypeInfo, public_way};
use super::virtuals::virtual_tables;
use crate::lower::body::Body;
use crate::lower::builder::int;
use crate::lower::llvm::Value;
use crate::lower::scalars::{Lowered, Scalars, gap};
use crate::program::{Operand, Type};

impl<'m> Body<'_, 'm> {
    pub(super) fn dynamic_cast(&mut self, call: Value<'m>) -> Lowered<Operand> {
        let code = self.code;
        let ty = |index| TypeInfo::of(*call.arguments().get(index)?);
        let (Some(from), Some(to), Some(tables)) =
            (ty(1), ty(2), virtual_tables(self.shared.module))
        else {
            return gap("a dynamic_cast without type information");
        };
        let mut classes = Vec::<TypeInfo>::new();
        for table in tables {
            let may_be_source = |paths: Vec<Path>| paths.iter().any(|path| path.class == from);
            if !classes.contains(&table.class) && table.class.paths().is_ok_and(may_be_source) {
                classes.push(table.class);
            }
        }
        // Before its functions, a table has the way to the whole object and the type of that.
        let part = self.access(call.operand(0), &code.size(code.word()), false)?;
        let table = code.load(Type::Pointer, &part);
        let before = |words: i128| {
            code.offset(&table, &int(code.pointer_bits, -words * i128::from(code.word())))
        };
        self.check_access(&before(2), &code.size(2 * code.word()), false);
        let whole = code.offset(&part, &self.table_number(&before(2)));
        let actual = code.load(Type::Pointer, &before(1));
        let conditions: Scalars =
            classes.iter().map(|class| code.equal(&actual, &self.address(class.0))).collect();
        let mut result = self.alternatives(&conditions, &[Type::Pointer], |body, index| {
            let Some(&class) = classes.get(index) else {
                return gap("a dynamic_cast of an object of no known class");
            };
            let paths = class.paths()?;
            let mut result = Operand::Null;
            for source in paths.iter().filter(|path| path.class == from) {
                if let Some(target) = cast(class, &paths, source, to) {
                    let is_source = code.equal(&part, &body.part_of(&whole, source));
                    result = code.select(&is_source, &body.part_of(&whole, &target), &result);
                }
            }
            Ok(vec![result])
        });
        Ok(result.remove(0))
    }
}

/// The part of type `to` that a cast of the part `source` gives, in an object of the type `class`.
fn cast<'m>(
    class: TypeInfo<'m>,
    paths: &[Path<'m>],
    source: &Path<'m>,
    to: TypeInfo<'m>,
) -> Option<Path<'m>> {
    let ways: Vec<_> = paths.iter().filter(|path| path.meets(source)).collect();
    // The parts of type `to` that hold the source, each with whether as a public base.
    let mut holders = Vec::new();
    for way in &ways {
        let starts = (0..way.steps.len()).map(|it| (way.start(class, it), way.is_public_from(it)));
        holders.extend(starts.filter(|(start, _)| start.class == to));
    }
    if let Some((holder, _)) = holders.iter().find(|(_, is_public)| *is_public)
        && holders.iter().all(|(other, _)| other.meets(holder))
    {
        return Some(holder.clone());
    }
    public_way(paths, to).filter(|_| ways.iter().any(|way| way.is_public_from(0)))
}
