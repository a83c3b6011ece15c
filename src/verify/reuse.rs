//! What `--cache` keeps of an entry's findings: the proofs, and all that a report says beside them.
//!
//! Violations are found anew, as their traces are full of positions. So are proofs that evidence is
//! wanted for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::invariants::Lemmas;
use crate::engine::{Findings, Settings, Status};
use crate::guess::{Explanation, PROPOSERS};
use crate::kernel::Proof;
use crate::kernel::cache::{Cache, Entry};
use crate::options::{Options, Rules};
use crate::program::{GoalId, Program};
use crate::report::UNWRITABLE_CACHE;

pub struct Reuse<'o> {
    folder: &'o Path,
    cache: Cache,
    /// Whether a certificate or a witness is wanted, which needs more than an entry holds.
    wants_evidence: bool,
    /// About the first entry that could not be written.
    warning: OnceLock<String>,
}

/// The cache's entry for one unit.
pub struct Record<'r> {
    reuse: &'r Reuse<'r>,
    entry: Entry<'r>,
}

/// The fields of [`Findings`] with these names, and the lemmas.
#[derive(Default, Serialize, Deserialize)]
struct Notes {
    unreachable: BTreeSet<u32>,
    probed: BTreeSet<u32>,
    vacuous: bool,
    lemmas: Lemmas,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    rankings: BTreeMap<u32, String>,
}

impl<'o> Reuse<'o> {
    /// `None` without `--cache`.
    pub fn new(options: &'o Options, rules: &Rules, settings: &Settings) -> Option<Self> {
        let folder = options.cache.as_deref()?;
        // A proof holds under any settings, but a run should not report what its own would not find.
        let Settings { strategy, max_k, only, without, .. } = settings;
        Some(Self {
            folder,
            cache: Cache::new(folder, &(rules, strategy, max_k, only, without)),
            wants_evidence: options.certificate.is_some() || options.witness.is_some(),
            warning: OnceLock::new(),
        })
    }

    pub fn record(&self, unit: &Program) -> Record<'_> {
        Record { reuse: self, entry: self.cache.entry(unit) }
    }

    pub fn warning(&self) -> Option<String> {
        self.warning.get().cloned()
    }
}

impl Record<'_> {
    /// Settles the goals of `findings` that have a stored proof. Returns their lemmas, if there are any
    /// such goals.
    pub fn restore(&self, findings: &mut Findings) -> Option<Lemmas> {
        if self.reuse.wants_evidence {
            return None;
        }
        let (mut proofs, notes) = self.read()?;
        proofs.retain(|proof| findings.goals.contains_key(&proof.goal()));
        if proofs.is_empty() {
            return None;
        }
        for proof in proofs {
            let goal = proof.goal();
            findings.goals.insert(goal, Status::Proved(proof));
            if notes.unreachable.contains(&goal.0) {
                findings.unreachable.insert(goal);
            }
            if let text @ Some(_) = notes.rankings.get(&goal.0).cloned() {
                findings.rankings.insert(goal, Explanation { text, ..Explanation::default() });
            }
            if notes.probed.contains(&goal.0) {
                findings.probed.insert(goal);
            }
        }
        findings.vacuous = notes.vacuous;
        Some(notes.lemmas)
    }

    /// Adds the findings to the entry as it is now, since other shards may have written to it.
    pub fn store(&self, findings: &Findings, lemmas: &Lemmas) {
        // A guesser has failed. The next run should say so too, or do better.
        if !findings.warnings.is_empty() {
            return;
        }
        let (stored, mut notes) = self.read().unwrap_or_default();
        let size_before = (stored.len(), notes.probed.len());
        let is_newly_sifted = lemmas.is_sifted && !notes.lemmas.is_sifted;
        let proofs: BTreeMap<GoalId, &Proof> =
            stored.iter().chain(findings.proofs()).map(|proof| (proof.goal(), proof)).collect();
        notes.probed.extend(findings.probed.iter().map(|goal| goal.0));
        if (proofs.len(), notes.probed.len()) == size_before && !is_newly_sifted {
            return;
        }
        notes.unreachable.extend(findings.unreachable.iter().map(|goal| goal.0));
        let texts =
            findings.rankings.iter().filter_map(|(goal, it)| Some((goal.0, it.text.clone()?)));
        notes.rankings.extend(texts);
        notes.vacuous |= findings.vacuous;
        notes.lemmas.add(lemmas.clone());
        if let Err(error) = self.entry.write(proofs.into_values(), notes) {
            let folder = self.reuse.folder.display();
            let cause = match self.reuse.folder.metadata() {
                Ok(found) if !found.is_dir() => "it is not a folder".to_owned(),
                _ => error.kind().to_string(),
            };
            self.reuse.warning.get_or_init(|| format!("{UNWRITABLE_CACHE}{folder}: {cause}"));
        }
    }

    fn read(&self) -> Option<(Vec<Proof>, Notes)> {
        self.entry.read(known_proposer)
    }
}

fn known_proposer(name: &str) -> Option<&'static str> {
    PROPOSERS.iter().map(|it| it.name).find(|known| *known == name)
}

/// Never change the stored entry: a format that differs needs a new version.
#[test]
fn a_version_1_entry_opens_and_loses_nothing() {
    const KEY: &str = "618162f8711bc19a2ddb6a4fc8671eff294167898ac30d208274ed1356fbe7cb";
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/cache-version-1");
    let (proofs, notes): (_, Notes) = Entry::with_key(&stored, KEY).read(known_proposer).unwrap();
    assert_eq!(proofs.len(), 2);
    let copy = tempfile::tempdir().unwrap();
    Entry::with_key(copy.path(), KEY).write(&proofs, notes).unwrap();
    let text = |folder: &Path| std::fs::read_to_string(folder.join(format!("{KEY}.proofs")));
    assert_eq!(text(copy.path()).unwrap(), text(&stored).unwrap());
}
