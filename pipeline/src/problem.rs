//! A domain and a problem, read and checked.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use htnflex_base::Diagnostic;
use htnflex_base::clock::Instant;
use htnflex_base::text::{self, MAX_FILE_BYTES, Source};
use htnflex_hddl::model;
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_search::check;
use htnflex_store::files;
use htnflex_store::result::Input;
use htnflex_store::status::{Cause, Failure};

use crate::error::Error;

/// A domain and a problem in HDDL or plain PDDL, read and checked. One can serve many runs, on any thread.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) model: Arc<model::Problem>,
    /// What a result records of the domain's file and the problem's.
    pub(crate) inputs: [Input; 2],
    pub(crate) files: [File; 2],
    pub(crate) reading_time: Duration,
    warnings: Vec<Diagnostic>,
    /// Where the domain has tasks and the problem none, this is the failure for a run that needs the
    /// hierarchy.
    refusal: Option<Failure>,
}

/// The domain's file or the problem's, kept for `relax`, which edits it.
#[derive(Clone, Debug)]
pub(crate) struct File {
    /// What messages call it.
    pub name: String,
    /// Its content. A large file that can be read again is not kept.
    bytes: Option<Arc<[u8]>>,
}

/// A file's entry in a result, the file, and its text if it could be read.
type Loaded = (Input, File, Result<Source, Failure>);

/// Where a domain or a problem comes from.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// The file at this path.
    File(&'a Path),
    /// This text.
    Text(&'a str),
}

impl Origin<'_> {
    /// Reads the file or takes the text. Messages call a text `name`.
    pub(crate) fn load(self, name: &str) -> Loaded {
        let text = match self {
            Self::File(path) => return load(path, MAX_FILE_BYTES),
            Self::Text(text) => text,
        };
        let input = Input {
            sha256: files::sha256(text.as_bytes()),
            ..Input::default()
        };
        let file = File {
            name: name.to_owned(),
            bytes: Some(text.as_bytes().into()),
        };
        (input, file, Ok(Source::new(name, text)))
    }
}

impl Problem {
    /// Reads two files, in UTF-8 or as a byte-order mark says. Where the domain has tasks, a problem without
    /// `:htn` serves only to deorder a plan with the hierarchy ignored.
    ///
    /// # Errors
    /// If a file cannot be read, or is no HDDL or PDDL that htnflex supports.
    pub fn read(domain: impl AsRef<Path>, problem: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_origins(
            Origin::File(domain.as_ref()),
            Origin::File(problem.as_ref()),
        )
    }

    /// Like [`read`](Self::read), from texts. Messages call them `domain` and `problem`.
    ///
    /// # Errors
    /// If a text is no HDDL or PDDL that htnflex supports.
    pub fn parse(domain: &str, problem: &str) -> Result<Self, Error> {
        Self::from_origins(Origin::Text(domain), Origin::Text(problem))
    }

    #[doc(hidden)]
    pub fn from_origins(domain: Origin, problem: Origin) -> Result<Self, Error> {
        let start = Instant::now();
        Self::new([domain.load("domain"), problem.load("problem")], start)
    }

    /// The name that the problem declares.
    pub fn name(&self) -> &str {
        &self.model.name
    }

    /// What is suspect in the two files. Each run reports these too.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    fn new(files: [Loaded; 2], start: Instant) -> Result<Self, Error> {
        let [
            (mut domain_input, domain_file, domain),
            (mut problem_input, problem_file, problem),
        ] = files;
        let read = both(domain, problem).and_then(|(domain, problem)| {
            let read =
                |hierarchy| read::problem(&domain, &problem, hierarchy).map_err(Failure::from);
            let (model, mut warnings) = read(Hierarchy::Optional)?;
            warnings.extend(check::argument_types(&model));
            let lacks_htn = !model.has_htn && !model.is_plain();
            let refusal = lacks_htn.then(|| read(Hierarchy::Required).err());
            Ok((model, warnings, refusal.flatten()))
        });
        match read {
            Ok((model, warnings, refusal)) => {
                domain_input.name.clone_from(&model.domain_name);
                problem_input.name.clone_from(&model.name);
                Ok(Self {
                    model: model.into(),
                    inputs: [domain_input, problem_input],
                    files: [domain_file, problem_file],
                    reading_time: start.elapsed(),
                    warnings,
                    refusal: refusal.map(|it| it.because(Cause::NoHierarchy)),
                })
            }
            Err(failure) => {
                let mut error = Error::from(failure);
                let document = &mut error.record.document;
                (document.domain, document.problem) = (Some(domain_input), Some(problem_input));
                Err(error)
            }
        }
    }

    /// The bytes of the domain and of the problem, as they were read.
    pub(crate) fn bytes(&self) -> Result<[Vec<u8>; 2], Failure> {
        let [domain, problem] = [0, 1].map(|index| {
            let Input { path, sha256, .. } = &self.inputs[index];
            if let Some(bytes) = &self.files[index].bytes {
                return Ok(bytes.to_vec());
            }
            let bytes = files::read_bytes(path.as_ref(), MAX_FILE_BYTES)?;
            let changed = || Failure::input(format!("{path} has changed since it was read"));
            Some(bytes)
                .filter(|it| files::sha256(it) == *sha256)
                .ok_or_else(changed)
        });
        Ok([domain?, problem?])
    }

    /// The texts of `bytes`, under the names of the domain and the problem.
    pub(crate) fn sources(&self, [domain, problem]: &[Vec<u8>; 2]) -> Result<[Source; 2], Failure> {
        let [first, second] = &self.files;
        Ok([
            text::decode(&first.name, domain)?,
            text::decode(&second.name, problem)?,
        ])
    }

    pub(crate) fn require_hierarchy(&self) -> Result<(), Failure> {
        self.refusal.clone().map_or(Ok(()), Err)
    }
}

/// A file's entry in a result, and its text.
pub(crate) fn load(path: &Path, max_bytes: u64) -> Loaded {
    const KEPT_BYTES: usize = 1 << 20;
    let bytes = files::read_bytes(path, max_bytes);
    let input = Input::new(path, bytes.as_deref().ok());
    let kept = bytes
        .as_deref()
        .ok()
        .filter(|it| it.len() <= KEPT_BYTES || !path.is_file());
    let file = File {
        name: path.to_string_lossy().into_owned(),
        bytes: kept.map(Into::into),
    };
    let source = bytes.and_then(|it| Ok(text::decode(&file.name, &it)?));
    (input, file, source)
}

/// Both values, or the findings of both.
pub(crate) fn both<A, B>(
    first: Result<A, Failure>,
    second: Result<B, Failure>,
) -> Result<(A, B), Failure> {
    match (first, second) {
        (Err(mut first), Err(second)) if first != second => {
            first.diagnostics.extend(second.diagnostics);
            Err(first)
        }
        (first, second) => Ok((first?, second?)),
    }
}
