//! The figures that a report can show, and how it averages them.

use crate::campaign::summary::{PlanSize, StageSummary, Summary};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Metric {
    /// Ordered pairs of actions
    Orderings,
    /// Actions on the longest chain
    CriticalPath,
    /// The length of the schedule
    Makespan,
    /// The weighted lateness of the tasks with due dates
    Tardiness,
    /// Actions in the plan
    #[value(alias = "plan-length")]
    Length,
    /// The share of pairs that are unordered
    Flex,
    /// The sequences that respect the order, as a logarithm
    Linearizations,
    /// Of planning, and of the whole run
    CpuTime,
}

/// Where in a run a figure is taken.
#[derive(Clone, Copy)]
pub enum Moment<'a> {
    /// The planner's sequence.
    Init,
    Stage(&'a str),
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Mean {
    /// As in the paper
    Arithmetic,
    /// Large problems weigh no more than small ones
    Geometric,
}

/// What the standard deviation beside a mean is taken over.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Deviation {
    /// Over the seeds of each problem, if there are several
    Seeds,
    /// Over the problems of each row
    Problems,
    /// The means stand alone
    None,
}

/// What the user wants the tables to compute.
pub struct Statistics {
    pub metrics: Vec<Metric>,
    pub mean: Mean,
    pub deviation: Deviation,
    /// The index of the pipeline that the others are tested against.
    pub rival: Option<usize>,
}

/// The sample standard deviation. Fewer than two values have none.
pub fn standard_deviation(values: &[f64]) -> Option<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let squares: f64 = values.iter().map(|it| (it - mean).powi(2)).sum();
    (values.len() > 1).then(|| (squares / (values.len() - 1) as f64).sqrt())
}

impl Metric {
    pub const ALL: [Self; 8] = [
        Self::Orderings,
        Self::CriticalPath,
        Self::Makespan,
        Self::Tardiness,
        Self::Length,
        Self::Flex,
        Self::Linearizations,
        Self::CpuTime,
    ];

    /// Whether the sequence has this figure, and the stages are there to lower it.
    pub fn is_objective(self) -> bool {
        matches!(self, Self::Orderings | Self::CriticalPath | Self::Makespan)
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Orderings => "Orderings",
            Self::CriticalPath => "Critical path",
            Self::Makespan => "Makespan",
            Self::Tardiness => "Tardiness",
            Self::Length => "Plan length",
            Self::Flex => "Flex",
            Self::Linearizations => "Linearizations (log10)",
            Self::CpuTime => "CPU time",
        }
    }

    /// Its name in the names of files.
    pub fn id(self) -> &'static str {
        match self {
            Self::Orderings => "orderings",
            Self::CriticalPath => "critical-path",
            Self::Makespan => "makespan",
            Self::Tardiness => "tardiness",
            Self::Length => "length",
            Self::Flex => "flex",
            Self::Linearizations => "linearizations",
            Self::CpuTime => "cpu-time",
        }
    }

    /// This figure of a solved run. No stage has a CPU time of its own, so at each stage it is the
    /// whole run's.
    pub fn of(self, run: &Summary, at: Moment) -> Option<f64> {
        let Moment::Stage(name) = at else {
            return self.of_sequence(run, run.plan?);
        };
        let index = run.stages.iter().position(|stage| stage.name == name)?;
        let plan = run.stages[..=index].iter().rev().find_map(|it| it.plan);
        self.of_stage(run, &run.stages[index], plan.or(run.plan)?)
    }

    fn of_sequence(self, run: &Summary, plan: PlanSize) -> Option<f64> {
        match self {
            Self::Orderings => Some(plan.orderings() as f64),
            Self::CriticalPath | Self::Length => Some(plan.length as f64),
            Self::Makespan => Some(plan.time.as_f64()),
            Self::Tardiness => None,
            Self::Flex | Self::Linearizations => Some(0.0),
            Self::CpuTime => run.times.planning_cpu,
        }
    }

    fn of_stage(self, run: &Summary, stage: &StageSummary, plan: PlanSize) -> Option<f64> {
        match self {
            Self::Orderings => Some(stage.orderings as f64),
            Self::CriticalPath => Some(stage.critical_path.into()),
            Self::Makespan => Some(stage.makespan?.as_f64()),
            Self::Tardiness => Some(stage.tardiness?.as_f64()),
            Self::Length => Some(plan.length as f64),
            Self::Flex => Some(stage.flex),
            Self::Linearizations => Some(stage.linearizations.as_ref()?.log10()),
            Self::CpuTime => run.times.cpu,
        }
    }
}

impl Mean {
    /// The mean of values with their weights. There is none if nothing has weight, or if a value that
    /// has weight is missing.
    pub fn of(self, values: impl Iterator<Item = (Option<f64>, usize)>) -> Option<f64> {
        let (mut sum, mut weights) = (0.0, 0);
        for (value, weight) in values.filter(|&(_, weight)| weight > 0) {
            let term = match (self, value?) {
                (Self::Arithmetic, value) => value,
                (Self::Geometric, value) if value > 0.0 => value.ln(),
                // It counts as 1, or else one problem would decide the mean.
                (Self::Geometric, _) => 0.0,
            };
            sum += term * weight as f64;
            weights += weight;
        }
        let mean = (weights > 0).then(|| sum / weights as f64)?;
        Some(if self == Self::Geometric {
            mean.exp()
        } else {
            mean
        })
    }

    /// The mean to use for `metric`. Flex is a share and often 0, and the linearizations are a logarithm
    /// already, so their means are always arithmetic.
    pub fn for_metric(self, metric: Metric) -> Self {
        if matches!(metric, Metric::Flex | Metric::Linearizations) {
            Self::Arithmetic
        } else {
            self
        }
    }
}
