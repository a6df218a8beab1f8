//! A folder that htnflex fills again and again, and that may hold the user's files too.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::own::{Evidence, Inputs, OwnFiles, alternatives, sha256_of};
use super::read::sha256;
use super::write::write_atomic;
use crate::status::Failure;

/// Lists what htnflex wrote, as `sha256sum` would. A file is listed before it is written, so that
/// a call that is cut off leaves none unaccounted for.
pub struct Ledger<'a> {
    root: PathBuf,
    earlier: OwnFiles<'a>,
    list: File,
    list_path: PathBuf,
    /// The hash of each file of this call, by its name.
    written: BTreeMap<String, String>,
}

impl<'a> Ledger<'a> {
    /// Each command has a `list_name` of its own, since it clears the files on that list. Where there
    /// is no list yet, `unlisted` names the files that htnflex wrote.
    pub fn open(
        root: &Path,
        list_name: &str,
        inputs: &'a Inputs,
        unlisted: impl FnOnce() -> Vec<String>,
    ) -> Result<Self, Failure> {
        create(root)?;
        let path = root.join(list_name);
        let open = || {
            let ledger = File::options().append(true).create(true).open(&path)?;
            Ok((fs::read_to_string(&path)?, ledger))
        };
        let failed = |error| Failure::io("write", &path, &error);
        let (mut list, mut ledger) = open().map_err(failed)?;
        if list.is_empty() {
            let entry = |name: String| Some(line(&sha256_of(&root.join(&name)).ok()?, &name));
            list = unlisted().into_iter().filter_map(entry).collect();
            ledger.write_all(list.as_bytes()).map_err(failed)?;
        }
        let mut earlier = OwnFiles::new(root, inputs);
        for (hash, name) in list.lines().filter_map(|line| line.split_once("  ")) {
            earlier.claim(name, Evidence::Sha256(hash.to_owned()));
        }
        Ok(Self {
            root: root.to_owned(),
            earlier,
            list: ledger,
            list_path: path,
            written: BTreeMap::new(),
        })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn has_written(&self, name: &str) -> bool {
        self.written.contains_key(name)
    }

    /// Returns the name that the file got.
    pub fn write(
        &mut self,
        wanted: &str,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<String, Failure> {
        let is_free =
            |name: &String| !self.written.contains_key(name) && self.earlier.may_replace(name);
        let name = alternatives(wanted).find(is_free).unwrap_or_default();
        let path = self.path(&name);
        let failed = |error| Failure::io("write", &path, &error);
        let mut bytes = Vec::new();
        fill(&mut bytes).map_err(failed)?;
        let hash = sha256(&bytes);
        let entry = line(&hash, &name);
        self.list.write_all(entry.as_bytes()).map_err(failed)?;
        create(path.parent().unwrap_or(&self.root))?;
        // It can be made again, so it need not wait for the disk as a replaced file would.
        let _ = fs::remove_file(&path);
        write_atomic(&path, |to| to.write_all(&bytes))?;
        self.written.insert(name.clone(), hash);
        Ok(name)
    }

    /// Clears the files that only earlier calls wrote.
    pub fn finish(self) -> Result<(), Failure> {
        (self.earlier).remove_except(|name| self.written.contains_key(name));
        write_atomic(&self.list_path, |to| {
            let mut lines = self.written.iter().map(|(name, hash)| line(hash, name));
            lines.try_for_each(|line| to.write_all(line.as_bytes()))
        })
    }
}

fn line(hash: &str, name: &str) -> String {
    format!("{hash}  {name}\n")
}

fn create(folder: &Path) -> Result<(), Failure> {
    fs::create_dir_all(folder).map_err(|error| Failure::io("create", folder, &error))
}
