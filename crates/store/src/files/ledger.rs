//! A folder that htnflex fills again and again, and that may hold the user's files too.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::draft::Draft;
use super::own::{Evidence, Inputs, OwnFiles, alternatives, sha256_of};
use super::read::sha256;
use super::write::write_atomic;
use crate::status::Failure;

/// Writes a set of files, all or none, and keeps a list of them as `sha256sum` would. A file is
/// listed before it takes its name, so that a call that is cut off leaves none unaccounted for.
pub struct Ledger<'a> {
    root: PathBuf,
    list_path: PathBuf,
    /// The lines that earlier calls left on the list.
    listed: BTreeSet<String>,
    earlier: OwnFiles<'a>,
    draft: Draft,
    /// This call's files, by the names that they will take.
    written: BTreeMap<String, Drafted>,
}

struct Drafted {
    path: PathBuf,
    sha256: String,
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
        let list_path = root.join(list_name);
        let listed: BTreeSet<String> = match fs::read_to_string(&list_path) {
            Ok(list) => list.lines().map(str::to_owned).collect(),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                let entry = |name: String| Some(line(&sha256_of(&root.join(&name)).ok()?, &name));
                unlisted().into_iter().filter_map(entry).collect()
            }
            Err(error) => return Err(Failure::io("read", &list_path, &error)),
        };
        let mut earlier = OwnFiles::new(root, inputs);
        for (hash, name) in listed.iter().filter_map(|line| line.split_once("  ")) {
            earlier.claim(name, Evidence::Sha256(hash.to_owned()));
        }
        Ok(Self {
            root: root.to_owned(),
            list_path,
            listed,
            earlier,
            draft: Draft::new_in(root).map_err(|error| Failure::io("write in", root, &error))?,
            written: BTreeMap::new(),
        })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn has_written(&self, name: &str) -> bool {
        self.written.contains_key(name)
    }

    /// Drafts a file, and returns the name that it will take.
    pub fn write(
        &mut self,
        wanted: &str,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<String, Failure> {
        let is_free = |name: &String| !self.has_written(name) && self.earlier.may_replace(name);
        let name = alternatives(wanted).find(is_free).unwrap_or_default();
        let path = self.draft.path().join(self.written.len().to_string());
        let mut bytes = Vec::new();
        fill(&mut bytes)
            .and_then(|()| fs::write(&path, &bytes))
            .map_err(|error| Failure::io("write", &self.path(&name), &error))?;
        let sha256 = sha256(&bytes);
        self.written.insert(name.clone(), Drafted { path, sha256 });
        Ok(name)
    }

    /// Gives the drafted files their names. The other files of earlier calls stay.
    pub fn publish(&self) -> Result<(), Failure> {
        let lines = self.listed.iter().cloned().chain(self.own_lines());
        self.write_list(&lines.collect())?;
        for name in self.written.keys() {
            create(self.path(name).parent().unwrap_or(&self.root))?;
        }
        self.draft.publish(|_| {
            self.written.iter().try_for_each(|(name, file)| {
                let path = self.path(name);
                fs::rename(&file.path, &path).map_err(|error| Failure::io("write", &path, &error))
            })
        })
    }

    /// Like [`publish`](Self::publish), and clears the files that only earlier calls wrote.
    pub fn publish_alone(self) -> Result<(), Failure> {
        self.publish()?;
        self.earlier.remove_except(|name| self.has_written(name));
        self.write_list(&self.own_lines().collect())
    }

    fn own_lines(&self) -> impl Iterator<Item = String> {
        (self.written.iter()).map(|(name, file)| line(&file.sha256, name))
    }

    fn write_list(&self, lines: &BTreeSet<String>) -> Result<(), Failure> {
        write_atomic(&self.list_path, |to| {
            lines.iter().try_for_each(|line| writeln!(to, "{line}"))
        })
    }
}

fn line(hash: &str, name: &str) -> String {
    format!("{hash}  {name}")
}

fn create(folder: &Path) -> Result<(), Failure> {
    fs::create_dir_all(folder).map_err(|error| Failure::io("create", folder, &error))
}
