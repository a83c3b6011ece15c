//! Summarised functions: the hull of their calls is the precondition, and the body is analysed once
//! under it.

use std::rc::Rc;

use super::domain::{Dim, Effort};
use super::facts::Finding;
use super::flow::{Analysis, Scope};
use super::transformer::{Case, Interface, Location, Object};
use crate::program::{CallPath, Cut, FunctionId, Point, Type};

impl Analysis<'_> {
    /// What the function reads and changes. The sizes of its arguments' objects count as read.
    pub fn interface(&mut self, function: FunctionId) -> Rc<Interface> {
        if let Some(known) = self.interfaces.get(&function) {
            return known.clone();
        }
        let machine = self.machine;
        let parameters = machine.program.function(function).parameters.iter();
        let parameters = parameters.map(|&var| machine.var(function, var));
        let pointers = parameters.clone().filter(|&id| machine.type_of(id) == Type::Pointer);
        let sizes =
            pointers.map(|id| machine.locations.id(Location::Size(Object::Of(Dim::Before(id)))));
        let summary = self.summary(function);
        let interface = Rc::new(Interface::new(machine, &summary, parameters.chain(sizes)));
        self.interfaces.insert(function, interface.clone());
        interface
    }

    /// Finds the function's summary and the invariants inside it. All its callers must have had their turn.
    pub fn descend_into_summary(&mut self, function: FunctionId) {
        let Some(arrivals) = self.arrivals.remove(&function) else { return };
        let machine = self.machine;
        let interface = self.interface(function);
        let precondition = machine.domain.join(Effort::Medium, &arrivals);
        let path = CallPath::of_summary(function);
        let scope = Scope { function, path: Some(&path) };
        self.start_root();
        let returns = self.walk(scope, None, vec![Case::given(precondition.clone())]).returns;
        let relations = interface.relations(machine, &returns);
        for (point, pieces) in [(Point::Entry, vec![precondition]), (Point::Exit, relations)] {
            let interface = Interface::clone(&interface);
            let finding = Finding { interface, pieces, splits: Vec::new(), strides: Vec::new() };
            self.record(Cut { path: path.clone(), point }, finding);
        }
    }
}
