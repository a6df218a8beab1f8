//! The run that a folder holds already, and which of its files are that run's.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::files::{self, Evidence, Inputs, OwnFiles};
use crate::result::{self, StoredFile};
use crate::status::Status;

/// What a run stores beside its result: the key in `files`, and the name if it is free.
pub const SIDE_FILES: [(&str, &str); 4] = [
    ("plan", "plan.txt"),
    ("config", "config.yaml"),
    ("log", "planner.log"),
    ("final_plan", "final-plan.txt"),
];

pub struct Earlier<'a> {
    pub files: OwnFiles<'a>,
    worth: Worth,
}

/// A result never makes way for one that is worth less.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Worth {
    /// No result, or that of a run that was stopped or mistyped.
    Unfinished,
    Failed,
    Solved,
}

impl From<Status> for Worth {
    fn from(status: Status) -> Self {
        match status {
            Status::Interrupted | Status::InputError => Self::Unfinished,
            Status::Solved => Self::Solved,
            _ => Self::Failed,
        }
    }
}

#[derive(Deserialize)]
struct Header {
    status: Status,
    versions: BTreeMap<String, String>,
    files: Option<BTreeMap<String, StoredFile>>,
    plan: Option<IgnoredAny>,
    config_sha256: Option<IgnoredAny>,
    planner: Option<IgnoredAny>,
}

impl<'a> Earlier<'a> {
    pub fn read(folder: &Path, inputs: &'a Inputs) -> Self {
        let (mut files, mut worth) = (OwnFiles::new(folder, inputs), Worth::Unfinished);
        let path = folder.join(result::FILE_NAME);
        // Reading a pipe of that name would wait for ever.
        let text = (path.is_file()).then(|| files::read_text(&path, result::MAX_FILE_BYTES));
        let text = text.and_then(Result::ok).unwrap_or_default();
        match serde_json::from_str::<Header>(&text) {
            Ok(header) if header.versions.contains_key("htnflex") => {
                worth = header.status.into();
                header.claim(&mut files);
                files.claim(result::FILE_NAME, Evidence::Recognized);
            }
            // Damaged, or of a later release. It may be somebody's work.
            Err(_)
                if text.starts_with("{\n  \"format\": ") && text.contains("\"htn_solution\":") =>
            {
                worth = Worth::Solved;
                files.claim(result::FILE_NAME, Evidence::Recognized);
            }
            _ => {}
        }
        Self { files, worth }
    }

    pub fn is_finished(&self) -> bool {
        self.worth > Worth::Unfinished
    }

    pub fn outranks(&self, status: Status) -> bool {
        self.worth > status.into()
    }
}

impl Header {
    fn claim(self, own: &mut OwnFiles) {
        if let Some(files) = self.files {
            for StoredFile { name, sha256 } in files.into_values() {
                own.claim(&name, Evidence::Sha256(sha256));
            }
            return;
        }
        let sources = [self.plan, self.config_sha256, self.planner];
        for ((_, name), source) in SIDE_FILES.into_iter().zip(sources) {
            if source.is_some() {
                own.claim(name, Evidence::Recognized);
            }
        }
    }
}
