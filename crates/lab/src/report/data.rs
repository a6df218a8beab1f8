//! The runs of one or more campaigns, as they stand in their folders.

use std::ops::Range;
use std::path::PathBuf;

use htnflex_store::status::Status;

use super::metric::{Metric, Moment, standard_deviation};
use crate::campaign::baseline::Baseline;
use crate::campaign::manifest::{Pipeline, Problem, Run};
use crate::campaign::record::{Record, Stored};
use crate::campaign::summary::{StageSummary, Summary};

/// What stands in place of a status for a run that has no whole result.
pub const UNFINISHED: &str = "unfinished";

#[derive(Default)]
pub struct Campaign {
    pub title: String,
    pub notes: Vec<String>,
    pub baselines: Vec<Baseline>,
    pub pipelines: Vec<Pipeline>,
    /// The problems, sorted by domain.
    pub problems: Vec<Problem>,
    pub domains: Vec<Domain>,
    /// The runs, by problem and then by pipeline, with one for each seed. A cell is empty where its
    /// problem and its pipeline come from different campaigns.
    pub cells: Vec<Vec<Entry>>,
}

pub struct Domain {
    pub name: String,
    /// The indexes of its problems.
    pub problems: Range<usize>,
}

/// One run, with what its folder holds.
pub struct Entry {
    pub run: Run,
    /// The name of its campaign's folder.
    pub campaign: String,
    /// The run's id, and its campaign's name if there are several.
    pub label: String,
    pub folder: PathBuf,
    pub stored: Stored,
}

impl Campaign {
    pub fn pipelines(&self) -> impl Iterator<Item = (usize, &Pipeline)> {
        self.pipelines.iter().enumerate()
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.cells.iter().flatten()
    }

    /// Each problem with all its runs.
    pub fn problems(
        &self,
    ) -> impl Iterator<Item = (&Problem, impl Iterator<Item = &Entry> + Clone)> {
        let rows = self.cells.chunks(self.pipelines.len());
        self.problems
            .iter()
            .zip(rows.map(|row| row.iter().flatten()))
    }

    /// The runs of a pipeline on a problem, one for each seed.
    pub fn runs(&self, problem: usize, pipeline: usize) -> &[Entry] {
        &self.cells[problem * self.pipelines.len() + pipeline]
    }

    pub fn runs_of(&self, pipeline: usize) -> impl Iterator<Item = &Entry> {
        (self.entries()).filter(move |entry| entry.run.pipeline == pipeline)
    }

    /// How many of a pipeline's plans were found for a totally ordered variant, and how many plans it has.
    pub fn linearized_plans(&self, pipeline: usize) -> (usize, usize) {
        let runs = self.runs_of(pipeline).filter_map(Entry::summary);
        let planners = runs.filter_map(|it| it.plan.and(it.planner.as_ref()));
        planners.fold((0, 0), |(linearized, all), planner| {
            (linearized + usize::from(planner.linearized), all + 1)
        })
    }

    /// The most runs that a pipeline has on one problem.
    pub fn seed_count(&self) -> usize {
        self.cells.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// A figure for each seed, provided that the pipeline solved the problem with all of them.
    fn figures(&self, problem: usize, pipeline: usize, at: Moment, of: Metric) -> Option<Vec<f64>> {
        let runs = Some(self.runs(problem, pipeline)).filter(|it| !it.is_empty())?;
        runs.iter().map(|run| of.of(run.solved()?, at)).collect()
    }

    /// The mean over the seeds.
    pub fn figure(&self, problem: usize, pipeline: usize, at: Moment, of: Metric) -> Option<f64> {
        let figures = self.figures(problem, pipeline, at, of)?;
        Some(figures.iter().sum::<f64>() / figures.len() as f64)
    }

    /// The sample standard deviation over the seeds.
    pub fn spread(&self, problem: usize, pipeline: usize, at: Moment, of: Metric) -> Option<f64> {
        standard_deviation(&self.figures(problem, pipeline, at, of)?)
    }
}

impl Entry {
    pub fn record(&self) -> Option<&Record> {
        match &self.stored {
            Stored::Whole(record) => Some(record),
            _ => None,
        }
    }

    pub fn summary(&self) -> Option<&Summary> {
        self.record().map(|it| &it.summary)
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
}
