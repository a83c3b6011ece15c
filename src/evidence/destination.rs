//! Output is written whole or not at all, and never over an input.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::{Builder, NamedTempFile, TempDir};

const PREFIX: &str = ".llkind-";

/// Refuses outputs, each given with its flag, that would replace an input or each other.
pub fn check_apart(outputs: &[(&str, &Path)], inputs: &[PathBuf]) -> Result<()> {
    for (index, (flag, path)) in outputs.iter().enumerate() {
        for input in inputs.iter().filter(|input| input.exists()) {
            let path = *path;
            let name = input.display();
            ensure!(
                !covers(path, input),
                "{flag} {} would overwrite the input {name}",
                path.display()
            );
        }
        for (other_flag, other) in &outputs[..index] {
            let apart = !covers(path, other) && !covers(other, path);
            ensure!(apart, "{other_flag} and {flag} would write over each other");
        }
    }
    Ok(())
}

/// Where a shard's evidence goes. The first shard to write to `path` keeps it, and says so in a hidden
/// file beside it. Each other one gets a name with its number, such as `bug.2-of-4.c`.
pub fn for_shard(path: &Path, shard: Option<(u32, u32)>) -> Result<PathBuf> {
    let (Some((index, count @ 2..)), Some(name), false) =
        (shard, path.file_name(), is_stream(path))
    else {
        return Ok(path.to_owned());
    };
    let own = format!("{index}-of-{count}");
    let claim = path.with_file_name(format!("{PREFIX}{}.of-{count}", name.display()));
    let mut draft = draft_file(&claim).with_context(|| cannot_write(path))?;
    draft.write_all(own.as_bytes()).with_context(|| cannot_write(path))?;
    // Shards may run at once. Whoever gets the name, the file says who that was.
    _ = draft.persist_noclobber(&claim);
    if fs::read_to_string(&claim).is_ok_and(|owner| owner == own) {
        return Ok(path.to_owned());
    }
    let extension = path.extension().map(|it| format!(".{}", it.display())).unwrap_or_default();
    Ok(path.with_extension(own + &extension))
}

/// Whether there was no room for a file.
pub fn is_full(error: &anyhow::Error) -> bool {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    let kind = error.downcast_ref::<io::Error>().map(io::Error::kind);
    matches!(kind, Some(StorageFull | QuotaExceeded | FileTooLarge))
}

/// Whether replacing `outer` replaces `inner`, by any name.
fn covers(outer: &Path, inner: &Path) -> bool {
    let identity = |path| fs::metadata(path).ok().map(|meta| (meta.dev(), meta.ino()));
    let same = identity(outer).is_some_and(|outer| identity(inner) == Some(outer));
    !is_stream(outer) && (same || resolved(inner).starts_with(resolved(outer)))
}

/// The absolute path without symbolic links, also of a file that is yet to be made.
pub fn resolved(path: &Path) -> PathBuf {
    let anew = || Some(parent(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(anew).unwrap_or_else(|| path.to_owned())
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A pipe or a device, such as `/dev/null`, which must be written to and not replaced.
fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|meta| !meta.is_file() && !meta.is_dir())
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

pub fn check_file(path: &Path) -> Result<()> {
    ensure!(!path.is_dir(), "{}: it is a folder", cannot_write(path));
    if !is_stream(path) {
        draft_file(&resolved(path)).with_context(|| cannot_write(path))?;
    }
    Ok(())
}

pub fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let write = || {
        if is_stream(path) {
            return fs::write(path, &contents);
        }
        let path = resolved(path);
        let mut draft = draft_file(&path)?;
        draft.write_all(contents.as_ref())?;
        draft.persist(path).map(drop).map_err(io::Error::from)
    };
    write().with_context(|| cannot_write(path))
}

/// A hidden file beside `path`, which a rename can put in its place.
fn draft_file(path: &Path) -> io::Result<NamedTempFile> {
    let mut builder = Builder::new();
    builder.prefix(PREFIX).permissions(Permissions::from_mode(0o666));
    builder.tempfile_in(parent(path)).map_err(without_draft_name)
}

/// A hidden folder beside `path`.
pub fn draft_folder(path: &Path) -> Result<TempDir> {
    let folder = Builder::new().prefix(PREFIX).tempdir_in(parent(&resolved(path)));
    folder.map_err(without_draft_name).with_context(|| cannot_write(path))
}

fn without_draft_name(error: io::Error) -> io::Error {
    match error.kind() {
        io::ErrorKind::NotFound => io::Error::other("its folder does not exist"),
        kind => kind.into(),
    }
}

/// Puts a folder of these files, given by name and text, in the place of whatever is at `path`.
pub fn write_folder<'a>(
    path: &Path,
    files: impl Iterator<Item = (&'a str, &'a str)>,
) -> Result<()> {
    let draft = draft_folder(path)?;
    let new = draft.path().join("new");
    let old = draft.path().join("old");
    let target = resolved(path);
    let write = || {
        fs::create_dir(&new)?;
        for (name, text) in files {
            fs::write(new.join(name), text)?;
        }
        if target.exists() {
            fs::rename(&target, &old)?;
        }
        // If the old folder cannot be put back either, the first error is the one to report.
        fs::rename(&new, &target).inspect_err(|_| drop(fs::rename(&old, &target)))
    };
    write().with_context(|| cannot_write(path))
}
