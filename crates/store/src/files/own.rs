//! The rule on files: htnflex replaces or removes only what it can tell that it wrote, and never
//! an input of the same call. Where a name is taken, its own file takes another.

use std::collections::BTreeMap;
use std::fs::{self, Metadata};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

/// The files that a call reads. They are kept by device and inode, so they are known under any name or
/// link.
#[derive(Clone, Debug, Default)]
pub struct Inputs(Vec<(u64, u64)>);

impl Inputs {
    /// Looks the files up. `-` stands for stdin, which a shell may have opened on a file.
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let metadata = |path: &Path| {
            if path == Path::new("-") {
                return fs::File::from(io::stdin().as_fd().try_clone_to_owned()?).metadata();
            }
            fs::metadata(path)
        };
        let found = paths.into_iter().flat_map(|path| metadata(path.as_ref()));
        Self(found.map(|file| identity(&file)).collect())
    }

    pub fn contains(&self, path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|file| self.0.contains(&identity(&file)))
    }
}

fn identity(file: &Metadata) -> (u64, u64) {
    (file.dev(), file.ino())
}

/// How htnflex can tell that it wrote a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// The hash of what it wrote. A file that was edited since is the user's.
    Sha256(String),
    /// Its content shows that it is htnflex's, or it has one of the usual names in a folder that a
    /// release without hashes stored.
    Recognized,
}

/// What htnflex wrote in one folder.
pub struct OwnFiles<'a> {
    folder: PathBuf,
    inputs: &'a Inputs,
    claims: BTreeMap<String, Vec<Evidence>>,
}

impl<'a> OwnFiles<'a> {
    pub fn new(folder: &Path, inputs: &'a Inputs) -> Self {
        Self {
            folder: folder.to_owned(),
            inputs,
            claims: BTreeMap::new(),
        }
    }

    /// Notes the evidence that htnflex wrote `name`. A name that leads out of the folder is passed
    /// over, since records can be edited.
    pub fn claim(&mut self, name: &str, evidence: Evidence) {
        if name.split('/').all(|part| !["", ".", ".."].contains(&part)) {
            self.claims.entry(name.into()).or_default().push(evidence);
        }
    }

    /// Whether `name` is free, or holds a file that may go.
    pub fn may_replace(&self, name: &str) -> bool {
        let path = self.folder.join(name);
        let Ok(file) = path.symlink_metadata() else {
            return true;
        };
        let Some(claims) = self.claims.get(name) else {
            return false;
        };
        file.is_file()
            && !self.inputs.contains(&path)
            && (claims.contains(&Evidence::Recognized)
                || sha256_of(&path).is_ok_and(|it| claims.contains(&Evidence::Sha256(it))))
    }

    /// `wanted`, or if that is taken the first of its [`alternatives`] that is not.
    pub fn name_for(&self, wanted: &str) -> String {
        let name = alternatives(wanted).find(|name| self.may_replace(name));
        name.unwrap_or_default()
    }

    /// Removes the files that htnflex wrote earlier, but for those that `keep` names.
    pub fn remove_except(&self, keep: impl Fn(&str) -> bool) {
        let outdated = self.claims.keys().filter(|name| !keep(name));
        for name in outdated.filter(|name| self.may_replace(name)) {
            // One that stays does no harm.
            let _ = fs::remove_file(self.folder.join(name));
        }
    }
}

/// `plan.txt`, `plan-2.txt`, `plan-3.txt` and so on.
pub fn alternatives(name: &str) -> impl Iterator<Item = String> {
    let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
    let numbered = (2_u64..).map(move |number| format!("{stem}-{number}{extension}"));
    std::iter::once(name.to_owned()).chain(numbered)
}

const SIGNATURE: &str = " Written by htnflex, which replaces it only while it is unedited: ";

/// Adds a last line by which htnflex can later tell that it wrote `text` and nobody edited it. The line begins
/// with the format's mark for a `comment`.
pub fn signed(text: String, comment: &str) -> String {
    let line = signature(&text, comment);
    text + &line
}

/// Whether `text` is as [`signed`] has returned it.
pub fn is_signed(text: &str, comment: &str) -> bool {
    let start = text.rfind(&format!("{comment}{SIGNATURE}"));
    start.is_some_and(|start| text[start..] == signature(&text[..start], comment))
}

fn signature(text: &str, comment: &str) -> String {
    let hash = format!("{:x}", Sha256::digest(text));
    format!("{comment}{SIGNATURE}{}\n", &hash[..16])
}

pub fn sha256_of(path: &Path) -> io::Result<String> {
    let mut hash = Sha256::new();
    io::copy(&mut fs::File::open(path)?, &mut hash)?;
    Ok(format!("{:x}", hash.finalize()))
}
