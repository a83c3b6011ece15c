//! Keeps only the runs in which some bytes are valid UTF-8.

use crate::lower::body::Body;
use crate::lower::builder::int;
use crate::program::{Operand, Type};

const CONTINUATION: (u8, u8) = (0x80, 0xbf);

/// The first bytes after which the second has a narrower range. That rules out forms which are too
/// long, surrogates, and what lies beyond the last code point.
const NARROWED: [(u8, (u8, u8)); 4] =
    [(0xe0, (0xa0, 0xbf)), (0xed, (0x80, 0x9f)), (0xf0, (0x90, 0xbf)), (0xf4, (0x80, 0x8f))];

/// The least first byte of a character that has a second, a third and a fourth.
const LONGER_FROM: [u8; 3] = [0xc2, 0xe0, 0xf0];
const LAST_FIRST_BYTE: u8 = 0xf4;

impl Body<'_, '_> {
    pub fn assume_utf8(&mut self, text: &Operand, length: &Operand) {
        let code = self.code;
        let byte = |value: u8| int(8, value.into());
        let within = |value: &Operand, (low, high): (u8, u8)| {
            code.at_most(false, &code.sub(value, &byte(low)), &byte(high - low))
        };
        let position = code.variable(Type::Int(code.pointer_bits));
        let head = code.new_block();
        code.assign(position, &code.size(0));
        code.continue_in(head);
        let start = code.read(position);
        let done = code.branch(&code.less(false, &start, length));
        let first = code.load(Type::Int(8), &code.offset(text, &start));
        let is_ascii = within(&first, (0, 0x7f));
        code.assume(&code.or(&is_ascii, &within(&first, (LONGER_FROM[0], LAST_FIRST_BYTE))));
        let next = code.new_block();
        for (least, index) in LONGER_FROM.into_iter().zip(1..) {
            let at = code.add(&start, &code.size(index));
            code.assign(position, &at);
            let longer = code.branch(&code.less(false, &first, &byte(least)));
            code.jump(next);
            code.switch_to(longer);
            code.assume(&code.less(false, &at, length));
            let following = code.load(Type::Int(8), &code.offset(text, &at));
            code.assume(&within(&following, CONTINUATION));
            for (special, range) in NARROWED.into_iter().filter(|_| index == 1) {
                code.assume(
                    &code.or(&code.unequal(&first, &byte(special)), &within(&following, range)),
                );
            }
        }
        code.assign(position, &code.add(&start, &code.size(LONGER_FROM.len() as u64 + 1)));
        code.continue_in(next);
        code.jump(head);
        code.switch_to(done);
    }
}
