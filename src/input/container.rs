//! Finds the bitcode in bitcode files, objects and archives.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use object::read::archive::ArchiveFile;
use object::{Object, ObjectSection, ObjectSymbol};

use super::text;
use super::unit::{Group, NativeMember, Origin, Unit};

const BITCODE: &[u8] = b"BC\xc0\xde";
/// Apple's targets put a header before the bitcode.
const WRAPPED_BITCODE: &[u8] = b"\xde\xc0\x17\x0b";
/// Where `-fembed-bitcode` and `-ffat-lto-objects` put it.
const SECTIONS: [&str; 3] = [".llvmbc", ".llvm.lto", "__bitcode"];
const ADVICE: &str = "compile with Clang and -flto, -fembed-bitcode or -emit-llvm";

pub fn is_bitcode(bytes: &[u8]) -> bool {
    bytes.starts_with(BITCODE) || bytes.starts_with(WRAPPED_BITCODE)
}

pub fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(&object::archive::MAGIC) || bytes.starts_with(&object::archive::THIN_MAGIC)
}

/// ELF or Mach-O.
pub fn is_object(bytes: &[u8]) -> bool {
    matches!(bytes, [0x7f, b'E', b'L', b'F', ..] | [0xce | 0xcf, 0xfa, 0xed, 0xfe, ..])
}

/// The modules of a bitcode file or an object.
pub fn modules(name: &str, bytes: &[u8]) -> Result<Vec<Unit>> {
    if is_bitcode(bytes) {
        return split(name, bytes);
    }
    let object = open(name, bytes)?;
    if let Some(bitcode) = embedded(&object) {
        return split(name, bitcode);
    }
    let from_gcc =
        object.sections().any(|it| it.name().is_ok_and(|it| it.starts_with(".gnu.lto_")));
    let holds = if from_gcc { "GCC's intermediate code" } else { "only native code" };
    bail!("{name} holds {holds}, not LLVM bitcode: {ADVICE}")
}

pub fn archive(path: &Path, bytes: &[u8]) -> Result<Group> {
    let damaged = || format!("{} is a damaged archive", text::name(path));
    let mut members = Vec::new();
    let mut native = Vec::new();
    for member in ArchiveFile::parse(bytes).with_context(damaged)?.members() {
        let member = member.with_context(damaged)?;
        let file = Path::new(OsStr::from_bytes(member.name()));
        let name = format!("{}({})", text::name(path), file.display());
        let elsewhere =
            member.is_thin().then(|| text::read_bytes(&path.with_file_name("").join(file)));
        let elsewhere = elsewhere.transpose()?;
        let bytes = match &elsewhere {
            Some(bytes) => bytes,
            None => member.data(bytes).with_context(damaged)?,
        };
        // Members of other kinds are nothing to a linker either.
        if is_bitcode(bytes) {
            members.extend(split(&name, bytes)?);
        } else if is_object(bytes) {
            let object = open(&name, bytes)?;
            match embedded(&object) {
                Some(bitcode) => members.extend(split(&name, bitcode)?),
                None => native.push(NativeMember { name, defines: definitions(&object) }),
            }
        }
    }
    let only_native = members.is_empty() && !native.is_empty();
    ensure!(
        !only_native,
        "{} holds only native code, not LLVM bitcode: {ADVICE}",
        text::name(path)
    );
    Ok(Group::Archive { members, native })
}

fn open<'a>(name: &str, bytes: &'a [u8]) -> Result<object::File<'a>> {
    object::File::parse(bytes).with_context(|| format!("{name} is a damaged object file"))
}

fn embedded<'a>(object: &object::File<'a>) -> Option<&'a [u8]> {
    let contents = |name| object.section_by_name(name)?.data().ok();
    SECTIONS.into_iter().filter_map(contents).find(|bytes| is_bitcode(bytes))
}

fn definitions(object: &object::File) -> Vec<String> {
    let public = object.symbols().filter(|symbol| symbol.is_global() && !symbol.is_undefined());
    public.filter_map(|symbol| symbol.name().ok().map(str::to_owned)).collect()
}

/// A linker joins the embedded bitcode of its inputs end to end, and LLVM reads one at a time.
fn split(name: &str, mut rest: &[u8]) -> Result<Vec<Unit>> {
    let unit = |bytes: &[u8]| Unit::new(name.to_owned(), bytes.to_vec(), Origin::Foreign);
    if rest.starts_with(WRAPPED_BITCODE) {
        return Ok(vec![unit(rest)]);
    }
    let mut units = Vec::new();
    while !rest.is_empty() {
        let length = stream_length(rest);
        let length =
            length.with_context(|| format!("{name}: the bitcode is truncated or damaged"))?;
        units.push(unit(&rest[..length]));
        let padding = rest[length..].iter().take_while(|byte| matches!(byte, 0 | b'\n')).count();
        rest = &rest[length + padding..];
    }
    Ok(units)
}

/// After the magic number come blocks: a word whose two low bits are 01, a count of words, and
/// that many words.
fn stream_length(bytes: &[u8]) -> Option<usize> {
    let mut rest = bytes.strip_prefix(BITCODE)?;
    while rest.first().is_some_and(|byte| byte & 0b11 == 0b01) {
        let words = u32::from_le_bytes(*rest.get(4..)?.first_chunk()?);
        rest = rest.get(8..)?.get(usize::try_from(words).ok()?.checked_mul(4)?..)?;
    }
    let length = bytes.len() - rest.len();
    (length > BITCODE.len()).then_some(length)
}
