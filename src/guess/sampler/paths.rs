//! The call path of a cut, in which a recursive activation stands for the outermost one.

use rustc_hash::FxHashMap;

use crate::execute::code::Pc;
use crate::execute::machine::Machine;
use crate::program::{CallPath, FunctionId};

/// Numbers the paths as they are met. The empty one is 0.
pub struct Paths {
    paths: Vec<CallPath>,
    numbers: FxHashMap<CallPath, usize>,
    children: FxHashMap<(usize, Pc), usize>,
    /// For each frame of the latest path: its function, its own path, and its depth in calls.
    frames: Vec<(FunctionId, usize, usize)>,
}

impl Default for Paths {
    fn default() -> Self {
        Self {
            paths: vec![CallPath::default()],
            numbers: FxHashMap::default(),
            children: FxHashMap::default(),
            frames: vec![],
        }
    }
}

impl Paths {
    pub fn get(&self, number: usize) -> &CallPath {
        &self.paths[number]
    }

    /// The number of the path that the machine is on.
    pub fn locate(&mut self, machine: &Machine) -> usize {
        let code = machine.code;
        let mut path = 0;
        self.frames.clear();
        self.frames.push((code.program.start, 0, 0));
        for (frame, depth) in machine.frames.iter().zip(1..) {
            let call = &code.calls[code.ops[frame.pc as usize].c as usize];
            match self.frames.iter().position(|(function, ..)| *function == call.callee) {
                Some(outermost) => {
                    path = self.frames[outermost].1;
                    self.frames.truncate(outermost);
                }
                None => {
                    if code.program.function(call.callee).summarised {
                        self.frames.truncate(1);
                    }
                    path = *self.children.entry((path, frame.pc)).or_insert_with(|| {
                        let child =
                            self.paths[path].entering(call.site, call.callee, &code.program);
                        *self.numbers.entry(child).or_insert_with_key(|child| {
                            self.paths.push(child.clone());
                            self.paths.len() - 1
                        })
                    });
                }
            }
            self.frames.push((call.callee, path, depth));
        }
        path
    }

    /// How many calls deep the activation is that has this frame of the latest path.
    pub fn depth_of(&self, frame: u32) -> Option<usize> {
        self.frames.get(frame as usize).map(|(.., depth)| *depth)
    }
}
