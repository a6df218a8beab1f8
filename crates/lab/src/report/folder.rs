//! The report's folder, which may hold the user's files too.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use htnflex_store::files::{Inputs, Ledger};
use htnflex_store::status::Failure;

use crate::campaign::folder::entries;

const SUBFOLDERS: [&str; 3] = ["plans", "plots", "tables"];

pub struct ReportFolder<'a>(Ledger<'a>);

impl<'a> ReportFolder<'a> {
    pub fn open(root: &Path, inputs: &'a Inputs) -> Result<Self, Failure> {
        Ledger::open(root, ".htnflex.sha256", inputs, || unlisted(root)).map(Self)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path(name)
    }

    /// Returns the name that the file will take.
    pub fn write(
        &mut self,
        wanted: &str,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<String, Failure> {
        let name = self.0.write(wanted, fill)?;
        if name != wanted && !self.0.has_written(wanted) {
            let taken = self.path(wanted);
            log::warn!(
                "{} is not htnflex's and stays; the report has {name} in its place",
                taken.display()
            );
        }
        Ok(name)
    }

    /// Publishes the report, and clears an earlier one's files for runs or pipelines that are gone.
    pub fn finish(self) -> Result<(), Failure> {
        let folders = SUBFOLDERS.map(|folder| self.path(folder));
        self.0.publish_alone()?;
        for folder in folders {
            let _ = fs::remove_dir(folder);
        }
        Ok(())
    }
}

/// The files of a report that the first release wrote. It kept no list of them, so they are known by
/// its page and by their names.
fn unlisted(root: &Path) -> Vec<String> {
    const MARKS: [&str; 2] = ["content=\"default-src 'none';", "Unexplained errors"];
    const NAMES: &str = "report.html report.md report.tex runs.csv plans/*+*+*.html \
        plots/cactus.svg plots/scatter-*-pipeline-*-vs-*.svg tables/coverage.tex tables/means.tex \
        tables/stages.tex tables/orderings.tex tables/critical-path.tex";
    let page = fs::read_to_string(root.join("report.html")).unwrap_or_default();
    if !MARKS.iter().all(|mark| page.contains(mark)) {
        return Vec::new();
    }
    let known: Vec<_> = NAMES.split(' ').flat_map(glob::Pattern::new).collect();
    let inner = SUBFOLDERS.into_iter().flat_map(|folder| {
        let names = entries(&root.join(folder)).into_iter();
        names.map(move |name| format!("{folder}/{name}"))
    });
    (entries(root).into_iter().chain(inner))
        .filter(|name| known.iter().any(|pattern| pattern.matches(name)))
        .collect()
}
