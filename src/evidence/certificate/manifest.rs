//! What a certificate says about itself.

use std::path::{Component, Path, PathBuf};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::options::Check;
use crate::report::{Location, Loop, Settings, Summary, Verdict, read_versioned};

pub const MANIFEST: &str = "manifest.json";
pub const FORMAT_VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    /// Of llkind.
    pub version: String,
    pub inputs: Vec<InputDigest>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub target: Option<String>,
    pub checks: Vec<Check>,
    pub options: Option<Settings>,
    pub assumptions: Vec<String>,
    pub warnings: Vec<String>,
    pub loops: Vec<Loop>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub summaries: Vec<Summary>,
    pub properties: Vec<Claim>,
    pub obligations: Vec<ObligationFile>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct InputDigest {
    /// As it was given.
    pub path: String,
    /// From the certificate's folder, so that the two can move together. `None` for a stream.
    pub relative_path: Option<String>,
    pub sha256: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Claim {
    pub id: String,
    pub entry: String,
    pub description: String,
    pub location: Location,
    pub verdict: Verdict,
    pub decided_by: Option<String>,
    pub k: Option<u32>,
    /// The obligations that its proof needs. Empty if a step of it has none.
    pub files: Vec<String>,
    /// What its proof needs beyond them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trusted: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ObligationFile {
    pub file: String,
    pub sha256: String,
    pub purpose: String,
    pub properties: Vec<String>,
}

impl Manifest {
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(MANIFEST);
        let manifest: Self = read_versioned(&path, "certificate manifest", FORMAT_VERSION)?;
        for ObligationFile { file, .. } in &manifest.obligations {
            let inside = Path::new(file).file_name().is_some_and(|name| name == file.as_str());
            ensure!(inside, "{} lists {file}, which is not in its folder", path.display());
        }
        Ok(manifest)
    }
}

impl InputDigest {
    /// `folder` is absolute and free of symbolic links.
    pub fn new(path: &Path, sha256: String, folder: &Path) -> Self {
        let real = path.canonicalize().ok().filter(|real| real.is_file());
        let relative_path = real.map(|real| relative(&real, folder).display().to_string());
        Self { path: path.display().to_string(), relative_path, sha256 }
    }

    /// Where the file is now: beside the certificate as before, or else where it was named.
    pub fn find(&self, folder: &Path) -> Option<PathBuf> {
        let places = [folder.join(self.relative_path.as_ref()?), self.path.clone().into()];
        places.into_iter().find(|path| path.is_file())
    }
}

fn relative(path: &Path, folder: &Path) -> PathBuf {
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(path.components().skip(shared)).collect()
}
