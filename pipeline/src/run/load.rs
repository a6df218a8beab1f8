//! Reading a run's input files.

use std::path::{Path, PathBuf};

use htnflex_hddl::model::Problem;
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_hddl::text::{self, MAX_FILE_BYTES, Source};

use super::Run;
use crate::files;
use crate::result::{self, Document, Input};
use crate::status::Failure;

/// The two files of a problem.
#[derive(clap::Args)]
pub struct ProblemFiles {
    /// The HDDL domain
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub domain: PathBuf,
    /// The HDDL problem
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub problem: PathBuf,
}

pub fn problem(run: &Run, files: &ProblemFiles, hierarchy: Hierarchy) -> Result<Problem, Failure> {
    run.doing("reading the domain and the problem");
    run.enter(|times| &mut times.reading)?;
    let domain = source(run, &files.domain, |document| &mut document.domain);
    let problem = source(run, &files.problem, |document| &mut document.problem);
    let (domain, problem) = match (domain, problem) {
        (Err(first), Err(second)) if first != second => {
            return Err(Failure::input(format!("{first}\n\n{second}")));
        }
        (domain, problem) => (domain?, problem?),
    };
    let (model, warnings) = read::problem(&domain, &problem, hierarchy)?;
    for warning in warnings {
        run.warn(warning);
    }
    let document = &mut run.record().document;
    document
        .domain
        .get_or_insert_default()
        .name
        .clone_from(&model.domain_name);
    document
        .problem
        .get_or_insert_default()
        .name
        .clone_from(&model.name);
    Ok(model)
}

/// Reads a file, and records its path and hash in `entry`.
fn source(
    run: &Run,
    path: &Path,
    entry: fn(&mut Document) -> &mut Option<Input>,
) -> Result<Source, Failure> {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let bytes = files::read_bytes(path, MAX_FILE_BYTES);
    let input = Input {
        path: absolute.to_string_lossy().into_owned(),
        sha256: bytes.as_deref().map(files::sha256).unwrap_or_default(),
        ..Input::default()
    };
    *entry(&mut run.record().document) = Some(input);
    Ok(text::decode(path.to_string_lossy(), bytes?)?)
}

/// The text of a plan or a result; `-` is stdin.
pub fn file_or_stdin(run: &Run, path: &Path) -> Result<Source, Failure> {
    run.enter(|times| &mut times.planning)?;
    run.doing("reading the plan");
    if path == Path::new("-") {
        return files::decode("<stdin>", files::read_stdin(MAX_FILE_BYTES)?);
    }
    let is_json = path
        .extension()
        .is_some_and(|it| it.eq_ignore_ascii_case("json"));
    let max_bytes = if is_json {
        result::MAX_FILE_BYTES
    } else {
        MAX_FILE_BYTES
    };
    files::decode(&path.to_string_lossy(), files::read_bytes(path, max_bytes)?)
}
