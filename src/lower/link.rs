//! Puts the unit of one entry point together, from the fragments and the globals that it reaches.
//!
//! Each id is given when what it stands for is first met, on a walk from the start function that
//! looks at nothing but those fragments. So a unit is the same whichever other entry points are
//! lowered, and whatever else the module defines.

use std::collections::{BTreeSet, VecDeque};
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::approximation::Approximations;
use super::contract::Notes;
use super::fragment::{Callee, Fragment, Tables};
use super::globals::ComputedPart;
use super::goals::Goals;
use super::reach::Root;
use super::shared::Shared;
use super::start;
use super::uninit::{self, Marks};
use crate::program::{
    Allocation, AllocationId, CallId, CallSite, FunctionId, Global, GlobalId, GlobalKind, GoalId,
    Initial, Input, InputId, Instruction, PlaceId, Program, Renumbering, Statement,
};

/// A program that the passes over the whole of it have still to complete.
pub struct Unit<'m> {
    /// It has no goals and no assumptions yet.
    pub program: Program,
    pub goals: Goals<'m>,
    pub assumptions: BTreeSet<String>,
    pub approximations: Option<Approximations>,
    pub marks: Marks<'m>,
    pub notes: Notes,
    /// The constants of which the start function computes a part.
    pub computed_constants: BTreeSet<GlobalId>,
}

impl Unit<'_> {
    pub fn add_global(&mut self, global: Global) -> GlobalId {
        self.program.globals.push(global);
        GlobalId(self.program.globals.len() as u32 - 1)
    }

    /// Makes the statement the first of every run. It must name no variable.
    pub fn begin_with(&mut self, statement: Statement) {
        let start = &mut self.program.functions[self.program.start.index()];
        start.blocks[0].instructions.insert(0, Instruction { statement, place: start.place });
    }

    pub fn finish(mut self) -> Program {
        self.program.inputs.iter_mut().for_each(|it| it.name = crate::symbols::in_text(&it.name));
        Program {
            goals: self.goals.finish(&self.program.places),
            assumptions: self.assumptions.iter().map(|it| crate::symbols::in_text(it)).collect(),
            setup: self.notes.setup,
            ..self.program
        }
    }
}

/// Numbers things as they are met.
struct Numbers<T> {
    known: FxHashMap<T, u32>,
    count: u32,
    /// Those that have a number, and are not in the unit yet.
    waiting: VecDeque<T>,
}

impl<T: Copy + Eq + Hash> Numbers<T> {
    fn new() -> Self {
        Self { known: FxHashMap::default(), count: 0, waiting: VecDeque::new() }
    }

    fn of(&mut self, thing: T) -> u32 {
        *self.known.entry(thing).or_insert_with(|| {
            self.waiting.push_back(thing);
            self.count += 1;
            self.count - 1
        })
    }

    /// A number for something that is added at once, while nothing waits.
    fn fresh(&mut self) -> u32 {
        debug_assert!(self.waiting.is_empty());
        self.count += 1;
        self.count - 1
    }
}

struct Linker<'a, 'm> {
    shared: &'a mut Shared<'m>,
    root: Root<'m>,
    unit: Unit<'m>,
    functions: Numbers<Callee<'m>>,
    globals: Numbers<GlobalId>,
    places: Numbers<PlaceId>,
    /// The parts of initialisers that no function computes yet.
    computed: Vec<ComputedPart<'m>>,
}

pub fn link<'m>(shared: &mut Shared<'m>, root: Root<'m>) -> Unit<'m> {
    let mut linker = Linker::new(shared, root);
    let start = start::write_start(linker.shared, &linker.root);
    linker.unit.program.start = linker.add_made_up(&start);
    linker.add_waiting();
    // To compute an initialiser may take more globals, with more of them.
    while !linker.computed.is_empty() {
        let parts = std::mem::take(&mut linker.computed);
        let initialiser = start::write_initialiser(linker.shared, &linker.root, parts);
        let callee = linker.add_made_up(&initialiser);
        linker.call_first(callee);
        linker.add_waiting();
    }
    let Linker { shared, mut unit, places, .. } = linker;
    unit.program.places =
        places.waiting.iter().map(|id| shared.places[id.index()].clone()).collect();
    unit
}

impl<'a, 'm> Linker<'a, 'm> {
    fn new(shared: &'a mut Shared<'m>, root: Root<'m>) -> Self {
        let program = Program {
            target: shared.target,
            functions: Vec::new(),
            start: FunctionId(0),
            globals: Vec::new(),
            goals: Vec::new(),
            inputs: Vec::new(),
            allocations: Vec::new(),
            calls: Vec::new(),
            places: Vec::new(),
            assumptions: Vec::new(),
            tracks_memory: shared.rules.competition.is_some(),
            cycles: Default::default(),
            setup: Default::default(),
        };
        let unit = Unit {
            program,
            goals: Goals::default(),
            assumptions: BTreeSet::new(),
            approximations: None,
            marks: Marks::default(),
            notes: Notes::default(),
            computed_constants: BTreeSet::new(),
        };
        Self {
            shared,
            root,
            unit,
            functions: Numbers::new(),
            globals: Numbers::new(),
            places: Numbers::new(),
            computed: Vec::new(),
        }
    }

    fn add_made_up(&mut self, fragment: &Fragment<'m>) -> FunctionId {
        let id = FunctionId(self.functions.fresh());
        self.add_function(fragment);
        id
    }

    fn call_first(&mut self, callee: FunctionId) {
        let program = &mut self.unit.program;
        let site = CallId(program.calls.len() as u32);
        program.calls.push(CallSite { place: program.function(callee).place });
        self.unit.begin_with(Statement::Call {
            site,
            callee,
            arguments: Vec::new(),
            results: Vec::new(),
        });
    }

    /// Adds functions and globals until they mention nothing new.
    fn add_waiting(&mut self) {
        while let Some(callee) = self.functions.waiting.pop_front() {
            let fragment = match callee {
                Callee::Instance(instance) => self.shared.fragment(instance, &self.root),
                Callee::Finaliser => start::write_finaliser(self.shared, &self.root).into(),
            };
            self.add_function(&fragment);
        }
        while let Some(id) = self.globals.waiting.pop_front() {
            self.add_global(id);
        }
    }

    fn add_mentions(&mut self, tables: &Tables<'m>) {
        for id in &tables.globals {
            self.globals.of(*id);
        }
        self.unit.assumptions.extend(tables.assumptions.iter().cloned());
    }

    fn add_function(&mut self, Fragment { function, tables }: &Fragment<'m>) {
        self.add_mentions(tables);
        let Unit { program, goals, marks, notes, approximations, .. } = &mut self.unit;
        let mut new = NewIds {
            functions: tables.callees.iter().map(|it| FunctionId(self.functions.of(*it))).collect(),
            goals: Vec::new(),
            first_input: program.inputs.len() as u32,
            first_allocation: program.allocations.len() as u32,
            first_call: program.calls.len() as u32,
            globals: &mut self.globals,
            places: &mut self.places,
        };
        new.goals = goals.absorb(&tables.goals, &mut new);
        marks.absorb(&tables.marks, &mut new);
        notes.absorb(&tables.notes, FunctionId(program.functions.len() as u32), &mut new);
        if let Some(more) = &tables.approximations {
            Approximations::absorb(approximations, more, &mut new);
        }
        for input in &tables.inputs {
            program.inputs.push(Input { place: new.place(input.place), ..input.clone() });
        }
        for site in &tables.allocations {
            program.allocations.push(Allocation { place: new.place(site.place), ..site.clone() });
        }
        for site in &tables.calls {
            program.calls.push(CallSite { place: new.place(site.place) });
        }
        let mut function = function.clone();
        function.renumber(&mut new);
        program.functions.push(function);
    }

    fn add_global(&mut self, id: GlobalId) {
        let definition = self.shared.definition(id);
        self.add_mentions(&definition.tables);
        let mut global = self.shared.globals.get(id).clone();
        global.contents = definition.contents.clone();
        for (_, initial) in &mut global.contents {
            if let Initial::Address(target, _) = initial {
                *target = GlobalId(self.globals.of(*target));
            }
        }
        let is_constant = global.kind == GlobalKind::Constant;
        let lists_variables = self.unit.notes.has_watches() || self.shared.rules.cbmc.is_some();
        let is_watched = !is_constant && lists_variables && self.shared.globals.is_programs(id);
        let id = self.unit.add_global(global);
        if is_watched {
            self.unit.notes.variables.push(id);
        }
        if is_constant && !definition.computed.is_empty() {
            self.unit.computed_constants.insert(id);
        }
        self.computed.extend(&definition.computed);
    }
}

/// What the ids of one fragment become.
struct NewIds<'a> {
    functions: Vec<FunctionId>,
    goals: Vec<GoalId>,
    first_input: u32,
    first_allocation: u32,
    first_call: u32,
    globals: &'a mut Numbers<GlobalId>,
    places: &'a mut Numbers<PlaceId>,
}

impl Renumbering for NewIds<'_> {
    fn function(&mut self, id: FunctionId) -> FunctionId {
        if uninit::is_mark(id) { id } else { self.functions[id.index()] }
    }

    fn global(&mut self, id: GlobalId) -> GlobalId {
        GlobalId(self.globals.of(id))
    }

    fn goal(&mut self, id: GoalId) -> GoalId {
        self.goals[id.index()]
    }

    fn input(&mut self, id: InputId) -> InputId {
        InputId(self.first_input + id.0)
    }

    fn allocation(&mut self, id: AllocationId) -> AllocationId {
        AllocationId(self.first_allocation + id.0)
    }

    fn call(&mut self, id: CallId) -> CallId {
        CallId(self.first_call + id.0)
    }

    fn place(&mut self, id: PlaceId) -> PlaceId {
        PlaceId(self.places.of(id))
    }
}
