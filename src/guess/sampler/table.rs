//! The states seen at one cut: a fair sample of them, and those with the extreme values.

use std::hash::BuildHasher;
use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::execute::scalar::Width;
use crate::program::{Cut, Program, Slot};

/// How many rows are kept of each kind: of first rounds or later, before a wrap or after.
const ROWS_OF_A_KIND: [usize; 4] = [900, 200, 300, 100];
const MAX_REMEMBERED: usize = 1 << 15;

#[derive(Clone, Debug)]
pub struct Row {
    /// By column, extended with zeros.
    pub words: Rc<[u64]>,
    /// Whether it is the start of a loop's first round.
    pub is_first: bool,
    /// Whether any arithmetic of the run had wrapped by then, read as signed.
    pub wrapped: bool,
}

pub struct Table {
    pub cut: Cut,
    pub slots: Rc<[Slot]>,
    /// For each column, its width in bits, and whether it had a value in every state.
    pub bits: Vec<u32>,
    pub is_known: Vec<bool>,
    /// For each kind, how many rows there were, and those that are kept.
    kinds: [(usize, Vec<Row>); 4],
    /// For each column, the rows with its least and greatest value, unsigned and signed.
    extremes: Vec<[Row; 4]>,
    remembered: FxHashSet<u64>,
}

impl Table {
    pub(super) fn new(slots: Vec<Slot>, cut: Cut, program: &Program) -> Self {
        let bits =
            |slot: &Slot| slot.ty(&cut.path, program).map_or(64, |it| program.target.bits(it));
        Self {
            bits: slots.iter().map(bits).collect(),
            is_known: vec![true; slots.len()],
            slots: slots.into(),
            cut,
            kinds: Default::default(),
            extremes: Vec::new(),
            remembered: FxHashSet::default(),
        }
    }

    /// Without repeats.
    pub fn rows(&self) -> Vec<&Row> {
        let mut seen = FxHashSet::default();
        let all =
            self.kinds.iter().flat_map(|(_, rows)| rows).chain(self.extremes.iter().flatten());
        all.filter(|row| seen.insert(Rc::as_ptr(&row.words))).collect()
    }

    /// Returns whether the row is new.
    pub(super) fn add(
        &mut self,
        values: Vec<Option<u64>>,
        is_first: bool,
        wrapped: bool,
        random: &mut Rng,
    ) -> bool {
        if self.remembered.len() == MAX_REMEMBERED {
            self.remembered.clear();
        }
        if !self.remembered.insert(FxBuildHasher.hash_one((&values, is_first))) {
            return false;
        }
        self.is_known.iter_mut().zip(&values).for_each(|(known, value)| *known &= value.is_some());
        let words = values.into_iter().map(Option::unwrap_or_default).collect();
        let row = Row { words, is_first, wrapped };
        self.note_extremes(&row);
        let kind = usize::from(is_first) + 2 * usize::from(wrapped);
        let (count, rows) = &mut self.kinds[kind];
        *count += 1;
        if rows.len() < ROWS_OF_A_KIND[kind] {
            rows.push(row);
        } else if let Some(old) = rows.get_mut(random.usize(..*count)) {
            *old = row;
        }
        true
    }

    fn note_extremes(&mut self, row: &Row) {
        self.extremes.resize_with(self.slots.len(), || std::array::from_fn(|_| row.clone()));
        for (column, extremes) in self.extremes.iter_mut().enumerate() {
            let width = Width::new(self.bits[column]);
            let sign = width.sign_bit();
            let all = width.mask();
            for (extreme, flip) in extremes.iter_mut().zip([0, all, sign, all ^ sign]) {
                if row.words[column] ^ flip < extreme.words[column] ^ flip {
                    *extreme = row.clone();
                }
            }
        }
    }
}
