//! A campaign's runs, as they stand in its folder.

use std::ops::Range;

use crate::campaign::folder::Folder;
use crate::campaign::manifest::{Manifest, Pipeline, Problem, Run};
use crate::campaign::record::Stored;
use crate::campaign::summary::{PlanSize, StageSummary, Summary};
use htnflex_store::status::{Failure, Status};

/// What stands in place of a status for a run that has no whole result.
pub const UNFINISHED: &str = "unfinished";

pub struct Campaign {
    pub manifest: Manifest,
    /// By problem, then pipeline, then seed.
    pub entries: Vec<Entry>,
    pub domains: Vec<Domain>,
}

pub struct Domain {
    pub name: String,
    /// Indexes into the manifest's problems.
    pub problems: Range<usize>,
}

pub struct Entry {
    pub run: Run,
    pub stored: Stored,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Metric {
    Orderings,
    CriticalPath,
    Makespan,
}

/// Where in a run a figure is taken.
#[derive(Clone, Copy)]
pub enum Moment<'a> {
    /// The planner's sequence.
    Init,
    Stage(&'a str),
}

impl Campaign {
    /// `only` names the pipelines to keep, or is empty for all.
    pub fn read(folder: &Folder, only: &[String]) -> Result<Self, Failure> {
        let mut manifest = Manifest::read(folder.root())??;
        let names: Vec<&str> = manifest.pipelines.iter().map(|it| &*it.name).collect();
        if let Some(name) = only.iter().find(|name| !names.contains(&name.as_str())) {
            let message = format!("the campaign has no pipeline `{name}`");
            return Err(Failure::input(message).hint(format_args!("it has {}", names.join(", "))));
        }
        (manifest.pipelines).retain(|it| only.is_empty() || only.contains(&it.name));
        let entries = manifest.runs().into_iter().map(|run| Entry {
            stored: folder.stored(&run),
            run,
        });
        let mut start = 0;
        let domains = manifest.problems.chunk_by(|a, b| a.domain == b.domain);
        let domains = domains.map(|problems| {
            start += problems.len();
            Domain {
                name: problems[0].domain.clone(),
                problems: start - problems.len()..start,
            }
        });
        Ok(Self {
            entries: entries.collect(),
            domains: domains.collect(),
            manifest,
        })
    }

    pub fn pipelines(&self) -> impl Iterator<Item = (usize, &Pipeline)> {
        self.manifest.pipelines.iter().enumerate()
    }

    /// Each problem with all its runs.
    pub fn problems(&self) -> impl Iterator<Item = (&Problem, &[Entry])> {
        let runs = self.manifest.pipelines.len() * self.manifest.seed_count();
        self.manifest.problems.iter().zip(self.entries.chunks(runs))
    }

    /// One run for each seed.
    pub fn runs(&self, problem: usize, pipeline: usize) -> &[Entry] {
        let seeds = self.manifest.seed_count();
        let first = (problem * self.manifest.pipelines.len() + pipeline) * seeds;
        &self.entries[first..first + seeds]
    }

    pub fn runs_of(&self, pipeline: usize) -> impl Iterator<Item = &Entry> {
        (self.entries.iter()).filter(move |entry| entry.run.pipeline == pipeline)
    }

    /// The mean over the seeds, if the pipeline solved the problem with each of them.
    pub fn figure(&self, problem: usize, pipeline: usize, at: Moment, of: Metric) -> Option<f64> {
        let runs = self.runs(problem, pipeline);
        let figures = runs.iter().map(|run| run.figure(at, of));
        Some(figures.sum::<Option<f64>>()? / runs.len() as f64)
    }
}

impl Entry {
    pub fn summary(&self) -> Option<&Summary> {
        match &self.stored {
            Stored::Whole(summary, _) => Some(summary),
            _ => None,
        }
    }

    pub fn solved(&self) -> Option<&Summary> {
        self.summary().filter(|it| it.status == Status::Solved)
    }

    pub fn status(&self) -> &'static str {
        self.summary().map_or(UNFINISHED, |it| it.status.name())
    }

    pub fn stage(&self, name: &str) -> Option<&StageSummary> {
        self.solved()?
            .stages
            .iter()
            .find(|stage| stage.name == name)
    }

    fn figure(&self, at: Moment, of: Metric) -> Option<f64> {
        match at {
            Moment::Init => self.solved()?.plan.map(|plan| of.of_sequence(plan)),
            Moment::Stage(name) => of.of_stage(self.stage(name)?),
        }
    }
}

impl Metric {
    /// The paper's, which every stage has.
    pub const BOTH: [Self; 2] = [Self::Orderings, Self::CriticalPath];
    pub const ALL: [Self; 3] = [Self::Orderings, Self::CriticalPath, Self::Makespan];

    pub fn title(self) -> &'static str {
        match self {
            Self::Orderings => "Orderings",
            Self::CriticalPath => "Critical path",
            Self::Makespan => "Makespan",
        }
    }

    /// For the names of files.
    pub fn id(self) -> &'static str {
        match self {
            Self::Orderings => "orderings",
            Self::CriticalPath => "critical-path",
            Self::Makespan => "makespan",
        }
    }

    fn of_sequence(self, plan: PlanSize) -> f64 {
        match self {
            Self::Orderings => plan.orderings() as f64,
            Self::CriticalPath => plan.length as f64,
            Self::Makespan => plan.time.as_f64(),
        }
    }

    fn of_stage(self, stage: &StageSummary) -> Option<f64> {
        match self {
            Self::Orderings => Some(stage.orderings as f64),
            Self::CriticalPath => Some(stage.critical_path.into()),
            Self::Makespan => Some(stage.makespan?.as_f64()),
        }
    }
}
