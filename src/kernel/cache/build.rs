//! What tells this build of llkind from every other.
//!
//! It is read from memory, from the executable or shared library that holds this very code. So it is
//! right in a program that embeds llkind, and after the file on disk has been replaced.

use std::ffi::{c_int, c_void};
use std::sync::LazyLock;

use libc::{PF_R, PF_W, PT_LOAD, PT_NOTE, dl_phdr_info};
use sha2::{Digest, Sha256};

/// The type of the note in which the linker leaves a hash of its output.
const NT_GNU_BUILD_ID: u32 = 3;

/// A hash of the linker's build id, or of all code and constants if there is none.
pub fn identity() -> &'static [u8] {
    static IDENTITY: LazyLock<Vec<u8>> = LazyLock::new(|| {
        let mut hash = Sha256::new();
        // SAFETY: `visit` takes its last argument for a `Sha256`, and this one outlives the call.
        let found = unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut hash).cast()) };
        assert!(found != 0, "no loaded object holds llkind's code");
        hash.finalize().to_vec()
    });
    &IDENTITY
}

/// Feeds the hash and returns 1 if the object holds this function.
unsafe extern "C" fn visit(object: *mut dl_phdr_info, _: usize, hash: *mut c_void) -> c_int {
    // SAFETY: the loader passes a valid description, and `identity` passes its `Sha256`.
    let (object, hash) = unsafe { (&*object, &mut *hash.cast::<Sha256>()) };
    // SAFETY: the description points to so many program headers.
    let headers = unsafe { std::slice::from_raw_parts(object.dlpi_phdr, object.dlpi_phnum.into()) };
    let constant = |kind| {
        let chosen = headers.iter().filter(move |it| it.p_type == kind);
        chosen.filter(|it| it.p_flags & (PF_R | PF_W) == PF_R).map(|it| {
            let start = object.dlpi_addr.wrapping_add(it.p_vaddr) as usize;
            start..start + it.p_memsz as usize
        })
    };
    if !constant(PT_LOAD).any(|segment| segment.contains(&(visit as *const () as usize))) {
        return 0;
    }
    let bytes = |segment: std::ops::Range<usize>| {
        // SAFETY: the segment is mapped, readable and not writable while this code of its object runs.
        unsafe { std::slice::from_raw_parts(segment.start as *const u8, segment.len()) }
    };
    let mark = [&NT_GNU_BUILD_ID.to_ne_bytes()[..], b"GNU\0"].concat();
    let has_build_id = |notes: &&[u8]| notes.windows(mark.len()).any(|window| window == mark);
    match constant(PT_NOTE).map(bytes).find(has_build_id) {
        Some(notes) => hash.update(notes),
        None => constant(PT_LOAD).map(bytes).for_each(|segment| hash.update(segment)),
    }
    1
}
