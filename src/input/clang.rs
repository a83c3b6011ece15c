//! Compiles C with Clang.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::{Task, instrument};
use crate::options::DataModel;

pub fn compile(path: &Path, task: &Task) -> Result<Vec<u8>> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("llkind.h"), include_str!("../../llvm/llkind.h"))?;
    let mut command = Command::new("clang-22");
    command.args(["-std=gnu11", "-w", "-Wno-implicit-function-declaration", "-Wno-implicit-int"]);
    command.args(["-Wno-int-conversion", "-Wno-incompatible-pointer-types"]);
    command.args(["-Wno-return-mismatch", "-D__LLKIND__", "-ffp-contract=off"]);
    if task.data_model == Some(DataModel::Ilp32) {
        command.args(["-m32", "-msse2", "-mfpmath=sse"]);
    }
    command.arg("-idirafter").arg(folder.path());
    command.args(&task.clang_flags).args(instrument::clang_flags(&task.rules));
    command.args(["-O0", "-g", "-emit-llvm", "-c", "-o", "-"]).arg(path);
    let output = command.output().context("cannot run clang-22")?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(output.stdout)
}
