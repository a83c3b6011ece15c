//! Builds the views and the containers of libstdc++, with any length and any elements.

use super::Subject;
use super::shapes::Sequence;
use crate::lower::body::Body;
use crate::lower::builder::int;
use crate::lower::llvm::Metadata;
use crate::lower::scalars::Lowered;
use crate::program::{Operand, Region, Statement, Type};

/// How many characters a string holds within itself.
const SHORT_STRING: u64 = 15;

impl<'m> Body<'_, 'm> {
    pub(super) fn build_sequence(
        &mut self,
        to: &Operand,
        subject: &Subject<'m>,
        element: Metadata<'m>,
        kind: Sequence,
    ) -> Lowered<()> {
        let code = self.code;
        let field = |index| code.advance(to, index * code.word());
        // A string keeps to half of what an object can hold, and has a zero at its end.
        let most =
            self.most_elements(element.bytes()) / if kind == Sequence::String { 2 } else { 1 };
        let length = self.chosen_count(&format!("{}.size()", subject.name), most);
        if matches!(kind, Sequence::Span | Sequence::StringView) {
            let start =
                self.build_elements(Region::Stack, subject, Some(element), &length, &length)?;
            let pointer_field = u64::from(kind == Sequence::StringView);
            code.store(&field(pointer_field), &start);
            code.store(&field(1 - pointer_field), &length);
            return Ok(());
        }
        let capacity = self.chosen_count(&format!("{}.capacity()", subject.name), most);
        code.assume(&code.at_most(false, &length, &capacity));
        if kind == Sequence::Vector {
            let block =
                self.build_elements(Region::Heap, subject, Some(element), &length, &capacity)?;
            let start = code.select(&code.is_zero(&capacity), &Operand::Null, &block);
            for (index, count) in [&code.size(0), &length, &capacity].into_iter().enumerate() {
                let end = code.offset(&start, &code.mul(count, &code.size(element.bytes())));
                code.store(&field(index as u64), &end);
            }
            return Ok(());
        }
        code.assume(&code.at_most(false, &code.size(SHORT_STRING), &capacity));
        let room = code.add(&capacity, &code.size(1));
        let block = self.build_elements(Region::Heap, subject, Some(element), &length, &room)?;
        let is_short = code.equal(&capacity, &code.size(SHORT_STRING));
        let text = self.alternatives(&[is_short], &[Type::Pointer], |_, alternative| {
            if alternative == 1 {
                code.store(&field(2), &capacity);
                return Ok(vec![block.clone()]);
            }
            let length = code.size(SHORT_STRING + 1);
            code.emit(Statement::Copy { to: field(2), from: block.clone(), length });
            code.emit(Statement::Release(block.clone()));
            Ok(vec![field(2)])
        });
        code.store(&code.offset(&text[0], &length), &int(8, 0));
        code.store(&field(0), &text[0]);
        code.store(&field(1), &length);
        Ok(())
    }
}
