//! The objects of a run, as [`crate::program`] describes them. Copies share what neither changes.

mod access;
mod address;
mod object;

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

pub use object::{Byte, Class, Object};

use self::address::Addresses;
use self::object::Area;
use super::event::{End, Event};
use super::scalar::Width;
use super::tape::Tape;
use super::value::{ObjectId, Value};
use crate::program::{
    AllocationId, Global, GlobalId, GlobalKind, Initial, InputId, Program, Region, Type,
};
use crate::program::{Contents, ObjectName};

/// How much of our own memory the objects of a run may take, in bytes.
const MAX_FOOTPRINT: usize = 256 << 20;

/// What leads from an object to another.
#[derive(Clone, Copy)]
enum Links {
    AnyByte,
    WholePointers,
}

#[derive(Clone)]
pub struct Memory<'a> {
    program: &'a Program,
    pointer: Width,
    objects: Vec<Rc<Object>>,
    /// The stack objects of the active functions, oldest first. Some may be dead.
    pub stack: Vec<ObjectId>,
    /// Some may be dead.
    pub exposed: Vec<ObjectId>,
    /// How many heap objects are live.
    pub live_heap: usize,
    /// How often each site has allocated, and each `Escape` has run.
    made: FxHashMap<AllocationId, u32>,
    escapes: FxHashMap<InputId, u32>,
    pub addresses: Addresses,
    /// Whether a block has counted as not lost only because it is exposed.
    pub presumes_kept: bool,
    /// The blocks that only the program's own casts have exposed. Some may be dead.
    pub cast_only: Vec<ObjectId>,
    /// A block that does not count as kept for being exposed.
    pub forgotten: Option<ObjectName>,
    /// Unwritten bytes that this mentions take its values at once, and are never asked about.
    pub preset: Option<Rc<Tape>>,
    /// Whether the run has touched a byte outside every object.
    pub strayed: bool,
    footprint: usize,
    /// The effort that long operations have taken since it was last collected, in steps.
    pub toll: u64,
}

impl<'a> Memory<'a> {
    pub fn new(program: &'a Program) -> Self {
        let outside = Object::new(ObjectName::Outside, Class::Outside, 0, false, program.target);
        let mut memory = Self {
            program,
            pointer: Width::new(program.target.pointer_bits),
            objects: vec![Rc::new(outside)],
            stack: Vec::new(),
            exposed: Vec::new(),
            live_heap: 0,
            made: FxHashMap::default(),
            escapes: FxHashMap::default(),
            addresses: Addresses::default(),
            presumes_kept: false,
            cast_only: Vec::new(),
            forgotten: None,
            preset: None,
            strayed: false,
            footprint: 0,
            toll: 0,
        };
        for (global, id) in program.globals.iter().zip((0..).map(GlobalId)) {
            let object = memory.initialise(global, id);
            memory.footprint += object.footprint();
            memory.objects.push(Rc::new(object));
        }
        memory
    }

    fn initialise(&self, global: &Global, id: GlobalId) -> Object {
        let class = match global.kind {
            GlobalKind::Variable => Class::Variable,
            GlobalKind::Constant => Class::Constant,
            GlobalKind::Code { has_body } => Class::Code { has_body },
        };
        let target = self.program.target;
        let mut object =
            Object::new(ObjectName::Global(id), class, global.size, global.zeroed, target);
        for (start, initial) in &global.contents {
            let bytes = match initial {
                Initial::Int(bits) => self.bytes_of_bits(bits),
                Initial::Address(global, offset) => {
                    let pointer = Value::address(ObjectId::of_global(*global), *offset, target);
                    self.bytes_of(pointer, target.bytes(Type::Pointer) as usize)
                }
            };
            (*start..).zip(bytes).for_each(|(offset, byte)| object.set(offset, byte));
        }
        object
    }

    #[inline(always)]
    pub fn object(&self, id: ObjectId) -> &Object {
        &self.objects[id.index()]
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = ObjectId> + use<> {
        (0..self.objects.len() as u32).map(ObjectId)
    }

    /// Of outside and the globals, those that may differ from an earlier copy's.
    pub fn changed_globals(&self, earlier: &Self) -> impl Iterator<Item = ObjectId> {
        let pairs = self.objects.iter().zip(&earlier.objects).take(self.program.globals.len() + 1);
        self.ids().zip(pairs).filter(|(_, (now, then))| !Rc::ptr_eq(now, then)).map(|(id, _)| id)
    }

    fn change<T>(&mut self, id: ObjectId, change: impl FnOnce(&mut Object) -> T) -> T {
        let object = Rc::make_mut(&mut self.objects[id.index()]);
        let before = object.footprint();
        let result = change(object);
        self.footprint = self.footprint + object.footprint() - before;
        result
    }

    fn make_room(&self, bytes: u64) -> Result<(), Event> {
        let room = MAX_FOOTPRINT.saturating_sub(self.footprint) / size_of::<Byte>();
        if bytes >= room as u64 { Err(End::Abandoned.into()) } else { Ok(()) }
    }

    pub fn allocate(&mut self, site: AllocationId, size: u64) -> Result<Value, Event> {
        if size >= self.pointer.sign_bit() {
            return Err(End::Excluded.into());
        }
        self.make_room(0)?;
        let allocation = &self.program.allocations[site.index()];
        let made = self.made.entry(site).or_default();
        let name = ObjectName::Allocated { site, nth: *made };
        *made = made.wrapping_add(1);
        let id = ObjectId(self.objects.len() as u32);
        let class = match allocation.region {
            Region::Stack => {
                self.stack.push(id);
                Class::Stack
            }
            Region::Heap => {
                self.live_heap += 1;
                Class::Heap
            }
        };
        let object = Object::new(name, class, size, allocation.zeroed, self.program.target);
        self.footprint += object.footprint();
        self.toll += 16;
        self.objects.push(Rc::new(object));
        self.grant_wish(id);
        Ok(Value::pointer(id, 0))
    }

    pub fn release(&mut self, id: ObjectId) {
        let object = self.object(id);
        if object.live && matches!(object.class, Class::Stack | Class::Heap) {
            self.live_heap -= usize::from(object.is_heap());
            self.change(id, Object::kill);
            self.place_replacement();
        }
    }

    /// Kills the stack objects from the `first` on that were made at a chosen site.
    pub fn release_stack(&mut self, first: usize, chosen: impl Fn(AllocationId) -> bool) {
        for id in self.stack.split_off(first) {
            match self.object(id).name {
                ObjectName::Allocated { site, .. } if chosen(site) => self.release(id),
                _ if self.object(id).live => self.stack.push(id),
                _ => {}
            }
        }
    }

    #[inline(always)]
    pub fn accessible(&self, pointer: Value, length: u64, write: bool) -> bool {
        let object = self.object(pointer.object);
        length == 0 || (object.allows(write) && object.spans(pointer.bits, length))
    }

    pub fn is_shadow(&self, pointer: Value) -> bool {
        self.object(pointer.object).area(pointer.bits, 0).0 == Area::Shadow
    }

    pub fn freeable(&self, pointer: Value) -> bool {
        let object = self.object(pointer.object);
        pointer.bits == 0 && object.live && matches!(object.class, Class::Outside | Class::Heap)
    }

    pub fn size(&self, id: ObjectId) -> u64 {
        let object = self.object(id);
        if object.live { object.size } else { 0 }
    }

    fn expose(&mut self, id: ObjectId) {
        if id != ObjectId::OUTSIDE && !self.object(id).exposed {
            self.change(id, |object| object.exposed = true);
            self.exposed.push(id);
        }
    }

    pub fn expose_reachable(&mut self, mut roots: Vec<ObjectId>, globals: bool) {
        self.cast_only.clear();
        let all = self.program.globals.iter().zip((0..).map(GlobalId));
        let public = all.filter(|(global, _)| globals && global.public);
        roots.extend(public.map(|(_, id)| ObjectId::of_global(id)));
        self.exposed.retain(|id| self.objects[id.index()].live);
        roots.extend(&self.exposed);
        roots.extend(self.object(ObjectId::OUTSIDE).pointees());
        for index in self.reachable(roots, Links::AnyByte).ones() {
            self.expose(ObjectId(index as u32));
        }
    }

    /// Returns whether code with a body is exposed.
    pub fn escape(&mut self, roots: Vec<ObjectId>, globals: bool, input: InputId) -> bool {
        self.expose_reachable(roots, globals);
        let count = self.escapes.entry(input).or_default();
        let nth = *count;
        *count = count.wrapping_add(1);
        for id in [&[ObjectId::OUTSIDE], &self.exposed[..]].concat() {
            if self.object(id).allows(true) {
                self.change(id, |object| {
                    object.scramble(Contents::Escaped { object: object.name, input, nth });
                });
            }
        }
        self.exposed.iter().any(|id| self.object(*id).class == Class::Code { has_body: true })
    }

    /// Whether a live heap object is out of reach of the roots and the globals, even if all that is
    /// exposed has been kept.
    pub fn leaks(&mut self, mut roots: Vec<ObjectId>) -> bool {
        roots.extend(self.ids().skip(1).take(self.program.globals.len()));
        if !self.has_block_beyond(roots.clone()) {
            return false;
        }
        roots.extend(
            self.exposed.iter().filter(|id| Some(self.object(**id).name) != self.forgotten),
        );
        let is_lost = self.has_block_beyond(roots);
        self.presumes_kept |= !is_lost;
        is_lost
    }

    /// Whether the run has taken one of several ways that the memory model allows, and no input
    /// stands for the others.
    pub fn has_presumed(&self) -> bool {
        self.addresses.used || self.presumes_kept
    }

    /// All that any byte of a pointer leads to from the roots, with those.
    pub fn closure(&mut self, roots: Vec<ObjectId>) -> Vec<ObjectId> {
        self.reachable(roots, Links::AnyByte).ones().map(|index| ObjectId(index as u32)).collect()
    }

    fn has_block_beyond(&mut self, roots: Vec<ObjectId>) -> bool {
        let reachable = self.reachable(roots, Links::WholePointers);
        let mut others = reachable.zeroes().map(|index| &self.objects[index]);
        others.any(|object| object.live && object.is_heap())
    }

    fn reachable(&mut self, mut pending: Vec<ObjectId>, links: Links) -> FixedBitSet {
        let mut seen = FixedBitSet::with_capacity(self.objects.len());
        while let Some(id) = pending.pop() {
            if id != ObjectId::OUTSIDE && !seen.put(id.index()) {
                match links {
                    Links::AnyByte => pending.extend(self.object(id).pointees()),
                    Links::WholePointers => pending.extend(self.whole_pointees(id)),
                }
                self.toll += self.object(id).footprint() as u64 / 16;
            }
        }
        self.toll += self.objects.len() as u64 / 16;
        seen
    }
}
