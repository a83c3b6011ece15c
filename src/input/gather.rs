//! From the files that the user names to units of IR.

use anyhow::Result;
use sha2::{Digest, Sha256};

use super::ir::Unit;
use super::stop::{self, Stop};
use super::{InputFile, Task, clang, text};

#[derive(Default)]
pub struct Gathered {
    pub units: Vec<Unit>,
    pub files: Vec<InputFile>,
    pub warnings: Vec<String>,
}

pub fn gather(task: &Task, stop: Stop) -> Result<Gathered> {
    let mut gathered = Gathered::default();
    for path in &task.inputs {
        stop::check(stop)?;
        let bytes = text::read_bytes(path)?;
        let sha256 = Sha256::digest(&bytes).iter().map(|byte| format!("{byte:02x}")).collect();
        gathered.files.push(InputFile { path: path.clone(), sha256 });
        let from_c = path.extension().is_some_and(|it| it == "c" || it == "i");
        let bytes = if from_c { clang::compile(path, task)? } else { bytes };
        gathered.units.push(Unit { name: text::name(path), bytes, from_c });
    }
    Ok(gathered)
}
