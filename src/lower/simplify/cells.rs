//! Splits each stack object that does not [escape](super::pointers) into *cells*, each a variable.
//!
//! # Why it is sound
//!
//! Every access starts and ends at the edge of a cell, and the two sides of a copy have the same
//! cells. A cell holds either a whole pointer or an integer, and is only accessed as that. Zero is
//! the one value that is both. Bytes that come from memory and go back there unread may hold any
//! pointer, so an object that they pass through stays as it is.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::UnsetPointers;
use super::pointers::{Analysis, Candidate, Effect, Span, State};
use crate::bits::Bits;
use crate::lower::builder::{Builder, constant, truth, zero};
use crate::lower::link::Unit;
use crate::program::{
    AllocationId, BlockId, Draft, Expr, Function, Input, InputId, InputKind, Instruction, Operand,
    Region, SourceType, SourceVariable, Statement, Terminator, Type, VarId,
};

/// A larger object is rarely anything but an array.
const LARGEST_OBJECT: u64 = 128;

/// The function with what is known put in, and what each statement does to the objects.
struct Folded {
    draft: Draft,
    effects: Vec<Effect>,
    /// The variables that may aim at one of the objects, and so lose their value.
    followed: FxHashSet<VarId>,
}

/// Where an object is cut.
#[derive(Default)]
struct Layout {
    edges: BTreeSet<u64>,
    pointers: BTreeSet<u64>,
    /// The ranges that are accessed as integers.
    integers: BTreeSet<(u64, u64)>,
    is_copied_from_memory: bool,
    /// Also by way of other objects.
    is_copied_to_memory: bool,
}

#[derive(Clone, Copy)]
struct Cell {
    var: VarId,
    ty: Type,
    /// Whether its value may matter.
    is_used: bool,
}

/// Also returns whether any object was split.
pub fn split_objects(unit: &mut Unit, function: Function, unset: UnsetPointers) -> (Draft, bool) {
    let word = u64::from(unit.program.target.pointer_bits / 8);
    let mut candidates = candidates(unit, &function);
    loop {
        let mut analysis = Analysis {
            function: &function,
            word,
            candidates: &candidates,
            escaped: <_>::default(),
        };
        let states = analysis.solve();
        let mut unfit = std::mem::take(&mut analysis.escaped);
        if unfit.is_empty() {
            let folded = fold_all(&mut analysis, states);
            let layouts = lay_out(&folded, &candidates);
            unfit
                .extend(layouts.iter().filter(|(_, it)| !it.is_exact(word)).map(|(site, _)| *site));
            if unfit.is_empty() {
                return (rewrite(unit, folded, &layouts, unset), !layouts.is_empty());
            }
        }
        candidates.retain(|site, _| !unfit.contains(site));
    }
}

fn candidates(unit: &Unit, function: &Function) -> FxHashMap<AllocationId, Candidate> {
    let candidate = |statement: &Statement| {
        let Statement::Allocate { site, size, .. } = statement else { return None };
        let allocation = &unit.program.allocations[site.index()];
        let size = constant(size)?.to_u64().filter(|size| *size <= LARGEST_OBJECT)?;
        let is_plain = allocation.region == Region::Stack && !allocation.zeroed;
        (is_plain && !unit.program.target.big_endian && !unit.notes.setup.given.contains(site))
            .then_some((*site, Candidate { size, align: allocation.align }))
    };
    function.statements().filter_map(candidate).collect()
}

fn fold_all(analysis: &mut Analysis, states: Vec<Option<State>>) -> Folded {
    let mut folded = Folded {
        draft: analysis.function.clone().reopen(),
        effects: Vec::new(),
        followed: <_>::default(),
    };
    for ((block, state), id) in folded.draft.blocks.iter_mut().zip(states).zip(0..) {
        let Some(mut state) = state else {
            block.instructions.clear();
            block.terminator = Terminator::Stop;
            continue;
        };
        for Instruction { statement, .. } in &mut block.instructions {
            folded.effects.push(analysis.step(&mut state, statement, BlockId(id)));
            folded
                .followed
                .extend(statement.written().iter().filter(|var| state.is_followed(**var)));
        }
        block.terminator = analysis.end(&state, &block.terminator);
    }
    folded
}

fn type_of(draft: &Draft, operand: &Operand) -> Type {
    match operand {
        Operand::Var(var) => draft.variables[var.index()].ty,
        Operand::Int(bits) => Type::Int(bits.width()),
        Operand::Null | Operand::Address(..) => Type::Pointer,
    }
}

fn is_zero(operand: &Operand) -> bool {
    *operand == Operand::Null || constant(operand).is_some_and(Bits::is_zero)
}

fn lay_out(
    folded: &Folded,
    candidates: &FxHashMap<AllocationId, Candidate>,
) -> BTreeMap<AllocationId, Layout> {
    let mut layouts = BTreeMap::<AllocationId, Layout>::new();
    let mut copies = Vec::new();
    let instructions = folded.draft.blocks.iter().flat_map(|block| &block.instructions);
    for (instruction, effect) in instructions.zip(&folded.effects) {
        let mut note = |span: Span, ty| layouts.entry(span.site).or_default().note(span, ty);
        match (effect, &instruction.statement) {
            (&Effect::Allocate(site), _) => {
                note(Span { site, start: 0, length: candidates[&site].size }, None);
            }
            (&Effect::Load(span), Statement::Assign(to, _)) => {
                note(span, Some(folded.draft.variables[to.index()].ty));
            }
            (&Effect::Store(span), Statement::Store { value, .. })
            | (&Effect::Fill(span), Statement::Fill { byte: value, .. }) => {
                note(span, Some(type_of(&folded.draft, value)).filter(|_| !is_zero(value)));
            }
            (&Effect::Copy { to, from }, _) => {
                to.into_iter().chain(from).for_each(|span| note(span, None));
                match (to, from) {
                    (Some(to), Some(from)) => copies.push((to, from)),
                    (Some(to), None) => {
                        layouts.entry(to.site).or_default().is_copied_from_memory = true
                    }
                    (_, Some(from)) => {
                        layouts.entry(from.site).or_default().is_copied_to_memory = true
                    }
                    (None, None) => {}
                }
            }
            _ => {}
        }
    }
    while copies.iter().fold(false, |any, (to, from)| align_cells(&mut layouts, *to, *from) | any) {
    }
    layouts
}

/// Gives both sides of a copy the same cells. Returns whether that has changed anything.
fn align_cells(layouts: &mut BTreeMap<AllocationId, Layout>, to: Span, from: Span) -> bool {
    let mut has_changed = false;
    for (source, target) in [(to, from), (from, to)] {
        let end = source.start + source.length;
        let moved = |offset: &u64| offset - source.start + target.start;
        let known = &layouts[&source.site];
        let edges: Vec<_> = known.edges.range(source.start..end).map(moved).collect();
        let pointers: Vec<_> = known.pointers.range(source.start..end).map(moved).collect();
        let within = known.integers.iter().filter(|(low, high)| *low < end && *high > source.start);
        let clipped =
            |(low, high): &(u64, u64)| (moved(low.max(&source.start)), moved(high.min(&end)));
        let integers: Vec<_> = within.map(clipped).collect();
        let layout = layouts.entry(target.site).or_default();
        let before = layout.facts();
        layout.edges.extend(edges);
        layout.pointers.extend(pointers);
        layout.integers.extend(integers);
        has_changed |= layout.facts() != before;
    }
    if layouts[&to.site].is_copied_to_memory {
        let source = layouts.entry(from.site).or_default();
        has_changed |= !std::mem::replace(&mut source.is_copied_to_memory, true);
    }
    has_changed
}

impl Layout {
    fn note(&mut self, span: Span, ty: Option<Type>) {
        let end = span.start + span.length;
        self.edges.extend([span.start, end]);
        match ty {
            Some(Type::Pointer) => self.pointers.extend([span.start]),
            Some(Type::Int(_)) => self.integers.extend([(span.start, end)]),
            None => {}
        }
    }

    fn facts(&self) -> usize {
        self.edges.len() + self.pointers.len() + self.integers.len()
    }

    fn has_integer_in(&self, start: u64, end: u64) -> bool {
        self.integers.iter().any(|(low, high)| *low < end && *high > start)
    }

    fn cells(&self) -> impl Iterator<Item = (u64, u64)> {
        self.edges.iter().copied().zip(self.edges.iter().copied().skip(1))
    }

    fn is_exact(&self, word: u64) -> bool {
        let is_whole = |&start: &u64| {
            self.edges.range(start + 1..).next() == Some(&(start + word))
                && !self.has_integer_in(start, start + word)
        };
        let may_hide_pointer =
            |(start, end)| end - start >= word && !self.pointers.contains(&start);
        let is_passage = self.is_copied_from_memory && self.is_copied_to_memory;
        self.pointers.iter().all(is_whole) && !(is_passage && self.cells().any(may_hide_pointer))
    }
}

/// The name and the type of the scalar that some bytes of a variable are.
fn name_part(whole: &SourceVariable, start: u64, length: u64) -> Option<SourceVariable> {
    let mut name = whole.name.clone();
    let mut ty = whole.ty.clone()?;
    let mut offset = start;
    loop {
        ty = match &ty {
            SourceType::Record { fields, .. } => {
                let before = fields.iter().filter(|field| field.offset <= offset);
                let field = before.max_by_key(|field| field.offset)?;
                name = format!("{name}.{}", field.name.trim_start_matches("__"));
                offset -= field.offset;
                field.ty.clone()
            }
            SourceType::Array { element, element_bytes, .. } => {
                name = format!("{name}[{}]", offset.checked_div(*element_bytes)?);
                offset %= element_bytes;
                (**element).clone()
            }
            scalar => {
                let fits = offset == 0 && scalar.fixed_bytes().is_none_or(|bytes| bytes == length);
                return fits.then(|| SourceVariable {
                    name,
                    ty: Some(ty.clone()),
                    in_memory: false,
                    scope: whole.scope,
                });
            }
        };
    }
}

/// The cells of all objects, by their sites and offsets.
struct Cells(BTreeMap<(AllocationId, u64), Cell>);

impl Cells {
    /// Each with its offset in the span.
    fn within(&self, span: Span) -> impl Iterator<Item = (u64, Cell)> {
        let cells = self.0.range((span.site, span.start)..(span.site, span.start + span.length));
        cells.map(move |((_, offset), cell)| (offset - span.start, *cell))
    }

    fn read(&self, code: &Builder, span: Span, ty: Type) -> Operand {
        let bits = 8 * span.length as u32;
        let mut parts = self.within(span).map(|(offset, cell)| (offset, code.read(cell.var)));
        let Type::Int(width) = ty else { return parts.next().map_or(Operand::Null, |(_, it)| it) };
        let placed =
            |(offset, part)| code.shift_left(&code.resize(&part, bits, false), 8 * offset as u32);
        let whole = parts.map(placed).fold(zero(Type::Int(bits)), |all, part| code.or(&all, &part));
        code.resize(&whole, width, false)
    }

    fn write(&self, code: &Builder, span: Span, value: &Operand) {
        for (offset, cell) in self.within(span) {
            let part = match cell.ty {
                _ if is_zero(value) => zero(cell.ty),
                Type::Pointer => value.clone(),
                Type::Int(width) => {
                    let whole = code.resize(value, 8 * span.length as u32, false);
                    code.resize(&code.shift_right(&whole, 8 * offset as u32), width, false)
                }
            };
            code.assign(cell.var, &part);
        }
    }

    fn fill(&self, code: &Builder, span: Span, byte: &Operand) {
        for (_, cell) in self.within(span) {
            let value = match cell.ty {
                Type::Int(width) if !is_zero(byte) => {
                    let ones = Bits::ones(width).udiv(&Bits::ones(8).resize(width));
                    code.mul(&code.resize(byte, width, false), &Operand::Int(ones))
                }
                ty => zero(ty),
            };
            code.assign(cell.var, &value);
        }
    }

    /// Each side has its span if it is an object, and its pointer.
    fn copy(&self, code: &Builder, to: (Option<Span>, &Operand), from: (Option<Span>, &Operand)) {
        let Some(span) = from.0.or(to.0) else { return };
        let cells = self.within(span).filter(|(_, cell)| cell.is_used || from.0.is_some());
        let read = |(offset, cell): (u64, Cell)| match from {
            (Some(_), _) => (offset, code.read(cell.var)),
            (None, pointer) => (offset, code.load(cell.ty, &code.advance(pointer, offset))),
        };
        // All are read before any is written.
        for (offset, value) in cells.map(read).collect::<Vec<_>>() {
            match to {
                (Some(span), _) => {
                    code.assign(self.0[&(span.site, span.start + offset)].var, &value)
                }
                (None, pointer) => code.store(&code.advance(pointer, offset), &value),
            }
        }
    }
}

fn make_cells(folded: &mut Folded, layouts: &BTreeMap<AllocationId, Layout>) -> Cells {
    let draft = &mut folded.draft;
    let mut sources = FxHashMap::default();
    for instruction in draft.blocks.iter().flat_map(|block| &block.instructions) {
        if let Statement::Allocate { to, site, .. } = instruction.statement {
            sources.extend(draft.variables[to.index()].source.clone().map(|it| (site, it)));
        }
    }
    folded.followed.iter().for_each(|var| draft.variables[var.index()].source = None);
    let mut cells = BTreeMap::new();
    for (site, layout) in layouts {
        for (start, end) in layout.cells() {
            let is_pointer = layout.pointers.contains(&start);
            let ty = if is_pointer { Type::Pointer } else { Type::Int(8 * (end - start) as u32) };
            let whole = sources.get(site).filter(|source| source.in_memory);
            // A pointer to another of these objects would be shown as null.
            let source =
                whole.and_then(|it| name_part(it, start, end - start)).filter(|_| !is_pointer);
            let is_used =
                is_pointer || layout.is_copied_to_memory || layout.has_integer_in(start, end);
            cells.insert(
                (*site, start),
                Cell { var: VarId(draft.variables.len() as u32), ty, is_used },
            );
            draft.variables.push(crate::program::Variable { ty, source });
        }
    }
    Cells(cells)
}

fn rewrite(
    unit: &mut Unit,
    mut folded: Folded,
    layouts: &BTreeMap<AllocationId, Layout>,
    unset: UnsetPointers,
) -> Draft {
    let cells = make_cells(&mut folded, layouts);
    let program = &mut unit.program;
    let pointer_bits = program.target.pointer_bits;
    let mut effects = folded.effects.into_iter();
    Builder::rewrite(folded.draft, pointer_bits, |code, statement| {
        match (effects.next().unwrap_or(Effect::None), statement) {
            (Effect::Allocate(site), Statement::Allocate { to, .. }) => {
                code.assign(to, &Operand::Null);
                for (_, cell) in cells.within(Span { site, start: 0, length: LARGEST_OBJECT }) {
                    if cell.ty == Type::Pointer && unset == UnsetPointers::Null {
                        code.assign(cell.var, &Operand::Null);
                        continue;
                    }
                    let any = Expr::Arbitrary(InputId(program.inputs.len() as u32));
                    let name = program.allocations[site.index()].name.clone();
                    let place = code.place.get();
                    program.inputs.push(Input {
                        kind: InputKind::Uninitialised,
                        name,
                        ty: None,
                        place,
                    });
                    let value = match cell.ty {
                        Type::Int(_) => any,
                        Type::Pointer => {
                            Expr::IntToPointer(code.compute(Type::Int(pointer_bits), any))
                        }
                    };
                    code.emit(Statement::Assign(cell.var, value));
                }
            }
            (Effect::Load(span), Statement::Assign(to, _)) => {
                code.assign(to, &cells.read(code, span, code.ty(&Operand::Var(to))));
            }
            (Effect::Store(span), Statement::Store { value, .. }) => {
                cells.write(code, span, &value)
            }
            (Effect::Fill(span), Statement::Fill { byte, .. }) => cells.fill(code, span, &byte),
            (Effect::Copy { to: target, from: source }, Statement::Copy { to, from, .. }) => {
                cells.copy(code, (target, &to), (source, &from));
            }
            (Effect::Release, _) => {}
            (_, Statement::ReleaseAll(sites)) if sites.is_empty() => {}
            (_, Statement::Assume(holds)) if holds == truth(true) => {}
            (_, statement) => code.emit(statement),
        }
    })
}
