//! The few figures of a result that a campaign needs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use htnflex_base::order::Count;
use htnflex_base::time::Time;
use htnflex_store::result::{self, Planner, Times};
use htnflex_store::status::{Cause, Failure, Status};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

/// A result without its plans and orders.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub status: Status,
    pub message: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
    #[serde(default)]
    pub verified_by: Vec<String>,
    #[serde(default)]
    pub warnings: Vec<String>,
    pub planner: Option<Planner>,
    #[serde(default)]
    pub versions: BTreeMap<String, String>,
    #[serde(default)]
    pub times: Times,
    #[serde(default)]
    pub peak_memory_bytes: u64,
    domain: Option<Hashed>,
    problem: Option<Hashed>,
    pub plan: Option<PlanSize>,
    #[serde(default)]
    pub stages: Vec<StageSummary>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Hashed {
    #[serde(default)]
    sha256: String,
    path: Option<PathBuf>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StageSummary {
    pub name: String,
    pub orderings: u64,
    pub critical_path: u32,
    pub flex: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub linearizations: Option<Count>,
    pub optimal: bool,
    pub lower_bound: Time,
    pub overlap_safe: Option<bool>,
    pub makespan: Option<Time>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tardiness: Option<Time>,
    #[serde(default)]
    pub seconds: f64,
    /// Present where the stage changed the plan.
    pub plan: Option<PlanSize>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(from = "CountedOrListed")]
pub struct PlanSize {
    pub length: u64,
    pub hierarchy_orderings: Option<u64>,
    /// The time that its actions take one after the other.
    pub time: Time,
}

/// Reads a plan's size from either of two files. A record has its length, and a result lists its
/// actions, which are only counted here.
#[derive(Deserialize)]
struct CountedOrListed {
    length: Option<u64>,
    #[serde(default)]
    actions: Vec<IgnoredAny>,
    hierarchy_orderings: Option<u64>,
    time: Option<Time>,
    durations: Option<Vec<Time>>,
}

impl From<CountedOrListed> for PlanSize {
    fn from(plan: CountedOrListed) -> Self {
        let length = plan.length.unwrap_or(plan.actions.len() as u64);
        let sum = plan.durations.map(|it| it.into_iter().sum());
        Self {
            length,
            time: plan.time.or(sum).unwrap_or(length.into()),
            hierarchy_orderings: plan.hierarchy_orderings,
        }
    }
}

impl PlanSize {
    /// The orderings of the sequence itself.
    pub fn orderings(self) -> u64 {
        htnflex_base::order::sequence_orderings(self.length)
    }
}

impl Summary {
    /// Parses the whole result in `folder`.
    pub fn read(folder: &Path) -> Result<Self, Failure> {
        let path = folder.join(result::FILE_NAME);
        let summary: Self = result::read_as(&path)?;
        if summary.status == Status::Solved && (summary.plan.is_none() || summary.stages.is_empty())
        {
            let message = format!("{} says `solved` but holds no order", path.display());
            return Err(Failure::input(message));
        }
        Ok(summary)
    }

    /// Whether the two claim the same of their orders.
    pub fn has_figures_of(&self, other: &Self) -> bool {
        let claims = |stage: &StageSummary| {
            let figures = (stage.orderings, stage.critical_path, stage.flex);
            (figures, stage.optimal, stage.lower_bound, stage.makespan)
        };
        self.verified_by == other.verified_by
            && (self.stages.iter().map(claims)).eq(other.stages.iter().map(claims))
    }

    /// Whether the status calls for a look, unlike a limit or a planner's "no".
    pub fn is_unexplained(&self) -> bool {
        use Status::{MemoryLimit, NoPlan, Solved, TimeLimit, Unsolvable};
        ![Solved, Unsolvable, NoPlan, TimeLimit, MemoryLimit].contains(&self.status)
    }

    /// Where the problem's file was. The first release's records do not tell.
    pub fn problem_file(&self) -> Option<&Path> {
        self.problem.as_ref()?.path.as_deref()
    }

    /// Whether the files that the run read have these hashes.
    pub fn has_inputs(&self, domain_sha256: &str, problem_sha256: &str) -> bool {
        let agrees = |input: &Option<Hashed>, wanted: &str| {
            (input.as_ref()).is_none_or(|it| it.sha256.is_empty() || it.sha256 == wanted)
        };
        agrees(&self.domain, domain_sha256) && agrees(&self.problem, problem_sha256)
    }
}
