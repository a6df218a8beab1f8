//! The report's folder, which may hold the user's files too.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::campaign::folder::{create, entries};
use htnflex_store::files::{self, Evidence, Inputs, OwnFiles};
use htnflex_store::status::Failure;

/// Lists what htnflex wrote, as `sha256sum` would. A file is listed before it is written, so that
/// a report that is cut off leaves none unaccounted for.
const LEDGER: &str = ".htnflex.sha256";
const SUBFOLDERS: [&str; 3] = ["plans", "plots", "tables"];

pub struct ReportFolder<'a> {
    root: PathBuf,
    earlier: OwnFiles<'a>,
    ledger: File,
    /// The hash of each file of this report, by its name.
    written: BTreeMap<String, String>,
}

impl<'a> ReportFolder<'a> {
    pub fn open(root: &Path, inputs: &'a Inputs) -> Result<Self, Failure> {
        create(root)?;
        let path = root.join(LEDGER);
        let open = || {
            let ledger = File::options().append(true).create(true).open(&path)?;
            Ok((fs::read_to_string(&path)?, ledger))
        };
        let failed = |error| Failure::io("write", &path, &error);
        let (mut list, mut ledger) = open().map_err(failed)?;
        if list.is_empty() {
            list = unlisted_report(root);
            ledger.write_all(list.as_bytes()).map_err(failed)?;
        }
        let mut earlier = OwnFiles::new(root, inputs);
        for (hash, name) in list.lines().filter_map(|line| line.split_once("  ")) {
            earlier.claim(name, Evidence::Sha256(hash.to_owned()));
        }
        Ok(Self {
            root: root.to_owned(),
            earlier,
            ledger,
            written: BTreeMap::new(),
        })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    /// Returns the name that the file got.
    pub fn write(
        &mut self,
        wanted: &str,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<String, Failure> {
        let name = self.earlier.name_for(wanted);
        let path = self.path(&name);
        if name != wanted {
            let taken = self.path(wanted);
            tracing::warn!(
                "{} is not htnflex's and stays; the report has {name} in its place",
                taken.display()
            );
        }
        let failed = |error| Failure::io("write", &path, &error);
        let mut bytes = Vec::new();
        fill(&mut bytes).map_err(failed)?;
        let hash = files::sha256(&bytes);
        let entry = line(&hash, &name);
        self.ledger.write_all(entry.as_bytes()).map_err(failed)?;
        create(path.parent().unwrap_or(&self.root))?;
        // It can be made again, so it need not wait for the disk as a replaced file would.
        let _ = fs::remove_file(&path);
        files::write_atomic(&path, |to| to.write_all(&bytes))?;
        self.written.insert(name.clone(), hash);
        Ok(name)
    }

    /// Clears an earlier report's other files, which are of runs or pipelines that are gone.
    pub fn finish(self) -> Result<(), Failure> {
        (self.earlier).remove_except(|name| self.written.contains_key(name));
        for folder in SUBFOLDERS {
            let _ = fs::remove_dir(self.path(folder));
        }
        files::write_atomic(&self.path(LEDGER), |to| {
            let mut lines = self.written.iter().map(|(name, hash)| line(hash, name));
            lines.try_for_each(|line| to.write_all(line.as_bytes()))
        })
    }
}

fn line(hash: &str, name: &str) -> String {
    format!("{hash}  {name}\n")
}

/// A ledger for the report of a release that kept none, which is known by its page and its names.
fn unlisted_report(root: &Path) -> String {
    const MARKS: [&str; 2] = ["content=\"default-src 'none';", "Unexplained errors"];
    const NAMES: &str = "report.html report.md report.tex runs.csv plans/*+*+*.html \
        plots/cactus.svg plots/scatter-*-pipeline-*-vs-*.svg tables/coverage.tex tables/means.tex \
        tables/stages.tex tables/orderings.tex tables/critical-path.tex";
    let page = fs::read_to_string(root.join("report.html")).unwrap_or_default();
    if !MARKS.iter().all(|mark| page.contains(mark)) {
        return String::new();
    }
    let known: Vec<_> = NAMES.split(' ').flat_map(glob::Pattern::new).collect();
    let inner = SUBFOLDERS.into_iter().flat_map(|folder| {
        let names = entries(&root.join(folder)).into_iter();
        names.map(move |name| format!("{folder}/{name}"))
    });
    (entries(root).into_iter().chain(inner))
        .filter(|name| known.iter().any(|pattern| pattern.matches(name)))
        .filter_map(|name| Some(line(&files::sha256_of(&root.join(&name)).ok()?, &name)))
        .collect()
}
