//! Writes the instance of each `maxsat` stage to a file, for other solvers.

use std::fs;
use std::path::{Path, PathBuf};

use htnflex_base::order::{Deordering, StageSettings};
use htnflex_deorder::engine;
use htnflex_hddl::model::Problem;
use htnflex_store::config::{StageConfig, StageKind};
use htnflex_store::files;
use htnflex_store::status::Failure;

use crate::run::context::Run;
use crate::run::proved::DeorderedPlan;

/// How a comment begins in WCNF.
const COMMENT: &str = "c";

/// Refuses, before any work is done, a file that htnflex did not write.
pub fn check(run: &Run, stages: &[StageConfig]) -> Result<(), Failure> {
    let paths: Vec<_> = (0..stages.len())
        .filter_map(|index| path(run, &stages[..=index]))
        .collect();
    if run.config.wcnf.is_some() && paths.is_empty() {
        run.warn("no WCNF file is written: it is for `maxsat`, which is not among the stages");
    }
    paths.iter().try_for_each(|path| check_free(path))
}

/// Writes the instance of the last of `stages`, if that is asked for. It may take as long as the stage.
pub fn write(
    run: &Run,
    problem: &Problem,
    current: &DeorderedPlan,
    stages: &[StageConfig],
) -> Result<(), Failure> {
    let (Some(path), Some(stage)) = (path(run, stages), stages.last()) else {
        return Ok(());
    };
    let StageSettings::Deorder(Deordering::Maxsat { solver, encoding }) = stage.settings() else {
        return Ok(());
    };
    run.doing(format_args!("writing {}", path.display()));
    let time = stage.time.unwrap_or(StageConfig::DEFAULT_TIME).0;
    let limits = run.watch.limits(time.min(run.watch.time_left() / 2));
    let text = engine::wcnf(problem, &current.plan, (solver, encoding), limits);
    run.watch.check_all_but_time()?;
    check_free(&path)?;
    match text {
        Ok(text) => {
            let folder = path.parent().unwrap_or(&path);
            fs::create_dir_all(folder).map_err(|error| Failure::io("make", folder, &error))?;
            let text = files::signed(text, COMMENT);
            files::write_atomic(&path, |to| to.write_all(text.as_bytes()))
        }
        Err(cause) => {
            let (name, file) = (stage.name(), path.display());
            run.warn(format_args!(
                "the instance of the stage `{name}` is not written to {file}: {cause}"
            ));
            // The instance of an earlier run would pass for this one.
            if path.is_file() {
                fs::remove_file(&path).map_err(|error| Failure::io("remove", &path, &error))?;
            }
            Ok(())
        }
    }
}

/// The file for the last of `stages`, if it has one. After `a.wcnf` come `a-2.wcnf` and so on.
fn path(run: &Run, stages: &[StageConfig]) -> Option<PathBuf> {
    let (first, (own, earlier)) = (run.config.wcnf.as_ref()?, stages.split_last()?);
    let is_maxsat = |stage: &&StageConfig| stage.kind == StageKind::Maxsat;
    is_maxsat(&own).then_some(())?;
    Some(match earlier.iter().filter(is_maxsat).count() {
        0 => first.clone(),
        index => {
            let name = first.file_name().unwrap_or_default().to_string_lossy();
            first.with_file_name(files::alternatives(&name).nth(index)?)
        }
    })
}

fn check_free(path: &Path) -> Result<(), Failure> {
    let is_own =
        || fs::read_to_string(path).is_ok_and(|it| it.is_empty() || files::is_signed(&it, COMMENT));
    let what = if path.is_dir() {
        "a folder"
    } else if path.is_file() && !is_own() {
        "a file that htnflex did not write, or that was edited since"
    } else {
        return Ok(());
    };
    let failure = Failure::input(format!("{} is {what}", path.display()));
    Err(failure.hint("choose another name for the WCNF file"))
}
