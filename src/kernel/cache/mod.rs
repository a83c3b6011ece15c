//! Proofs that are kept between runs, in a folder with one file for each unit.
//!
//! # Why it is sound
//!
//! A [`Proof`] says that no run of one unit fails at a goal, and that depends on the unit alone. An entry
//! is found by a SHA-256 hash of the unit and of llkind's build (see [`key`]), so it is only read for the
//! unit that it was written for, by the code that wrote it. The entry repeats its key under a checksum,
//! so a file that is damaged, cut short or renamed reads as no entry. A proof that is read is as
//! conditional as it was when it was found, and goes through [`super::verdict`] like any other.
//!
//! The checksum catches accidents. Whoever may write to the folder can forge a proof.

mod build;
mod key;

use std::fmt::Debug;
use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{Method, Proof};
use crate::program::{GoalId, Program};

/// An entry's first line starts with these, and ends with the checksum of the rest.
const MAGIC: &str = "llkind-cache";
const FORMAT_VERSION: u32 = 1;
/// A larger file is taken for no entry, and is not read into memory.
const LARGEST_ENTRY: u64 = 256 << 20;

const NOT_RECORDED: &str = "the proof comes from the cache, which keeps no obligations";

pub struct Cache {
    folder: PathBuf,
    /// Has taken in what all keys share.
    context: Sha256,
}

/// The place of one unit's proofs, which may be empty.
pub struct Entry<'c> {
    folder: &'c Path,
    key: String,
}

#[derive(Serialize, Deserialize)]
struct Contents<N> {
    key: String,
    proofs: Vec<(u32, StoredMethod)>,
    notes: N,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum StoredMethod {
    ForwardCondition { k: u32 },
    InductiveStep { k: u32, proposer: Option<String> },
    Exhaustion,
    Ranking { k: u32, proposer: Option<String> },
    Shapes,
    Values,
}

impl Cache {
    /// Runs whose `settings` differ share no entry.
    pub fn new(folder: &Path, settings: &dyn Debug) -> Self {
        let mut context = Sha256::new();
        context.update(build::identity());
        context.update(format!("{settings:?}"));
        Self { folder: folder.to_owned(), context }
    }

    pub fn entry(&self, unit: &Program) -> Entry<'_> {
        Entry { folder: &self.folder, key: hexadecimal(key::of(unit, self.context.clone())) }
    }
}

impl Entry<'_> {
    /// The proofs and the notes beside them, unless the file is missing, damaged or foreign.
    /// `proposer` finds the proposer of a name.
    pub fn read<N: DeserializeOwned>(
        &self,
        proposer: impl Fn(&str) -> Option<&'static str>,
    ) -> Option<(Vec<Proof>, N)> {
        // To open a pipe would block.
        fs::metadata(self.path()).ok().filter(|it| it.is_file() && it.len() <= LARGEST_ENTRY)?;
        let text = fs::read_to_string(self.path()).ok()?;
        let (first_line, body) = text.split_once('\n')?;
        if first_line != header(body) {
            return None;
        }
        let contents: Contents<N> = serde_json::from_str(body).ok()?;
        if contents.key != self.key {
            return None;
        }
        let restore = |(goal, method)| {
            let method = match method {
                StoredMethod::ForwardCondition { k } => Method::ForwardCondition { k },
                StoredMethod::InductiveStep { k, proposer: name } => {
                    Method::InductiveStep { k, proposer: name.as_deref().and_then(&proposer) }
                }
                StoredMethod::Exhaustion => Method::Exhaustion,
                StoredMethod::Ranking { k, proposer: name } => {
                    Method::Ranking { k, proposer: name.as_deref().and_then(&proposer) }
                }
                StoredMethod::Shapes => Method::Shapes,
                StoredMethod::Values => Method::Values,
            };
            let trusted = Some(NOT_RECORDED);
            Proof { goal: GoalId(goal), method, obligations: Vec::new(), trusted }
        };
        Some((contents.proofs.into_iter().map(restore).collect(), contents.notes))
    }

    /// Replaces the entry in one step, so that a reader sees the old one or the new one. The proofs
    /// must be of its unit. No proof rests on the notes.
    pub fn write<'p>(
        &self,
        proofs: impl IntoIterator<Item = &'p Proof>,
        notes: impl Serialize,
    ) -> io::Result<()> {
        let store = |proof: &Proof| {
            let method = match proof.method {
                Method::ForwardCondition { k } => StoredMethod::ForwardCondition { k },
                Method::InductiveStep { k, proposer } => {
                    StoredMethod::InductiveStep { k, proposer: proposer.map(String::from) }
                }
                Method::Exhaustion => StoredMethod::Exhaustion,
                Method::Ranking { k, proposer } => {
                    StoredMethod::Ranking { k, proposer: proposer.map(String::from) }
                }
                Method::Shapes => StoredMethod::Shapes,
                Method::Values => StoredMethod::Values,
            };
            (proof.goal.0, method)
        };
        let proofs = proofs.into_iter().map(store).collect();
        let body =
            serde_json::to_string(&Contents { key: self.key.clone(), proofs, notes })? + "\n";
        fs::create_dir_all(self.folder)?;
        // The umask decides who else may use the folder.
        let mut draft = tempfile::Builder::new()
            .prefix(".draft-")
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(self.folder)?;
        draft.write_all(format!("{}\n{body}", header(&body)).as_bytes())?;
        draft.persist(self.path())?;
        Ok(())
    }

    fn path(&self) -> PathBuf {
        self.folder.join(format!("{}.proofs", self.key))
    }
}

#[cfg(test)]
impl<'c> Entry<'c> {
    /// The entry that some build has kept under this key.
    pub fn with_key(folder: &'c Path, key: &str) -> Self {
        Self { folder, key: key.to_owned() }
    }
}

fn header(body: &str) -> String {
    format!("{MAGIC} {FORMAT_VERSION} {}", hexadecimal(Sha256::new_with_prefix(body)))
}

fn hexadecimal(hash: Sha256) -> String {
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}
