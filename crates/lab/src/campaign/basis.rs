//! Decides which edits of a pipeline leave a stored result good, or at least its plan.
//!
//! Raising a limit keeps a result that the old limit did not cut short. Changing the stages keeps the
//! plan. Moving the project keeps both, and editing a planner's script keeps neither.

use std::path::Path;

use htnflex_store::config::{LimitsConfig, PipelineConfig, PlannerKind, StageKind};
use htnflex_store::status::Status;
use htnflex_store::units::Time;
use serde::{Deserialize, Serialize};

use super::programs::{self, Program};
use super::summary::Summary;

/// A run that took this share of its time limit may have stopped something for it.
const NEARLY_ALL: f64 = 0.85;
/// A stage whose own time is more than this share of what was left may have got less.
const SAFE_SHARE: f64 = 0.7;

/// The settings that a result was made with, split into the parts that can be reused separately.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Basis {
    /// The hash of all settings but the limits and the seed.
    settings_sha256: String,
    /// The hash of the planner's settings. There is none where the plans are files, since reading those
    /// again costs nothing.
    pub planner_sha256: Option<String>,
    /// The same two hashes with paths relative to the campaign's config, so that they survive a move of the whole
    /// project. Earlier releases stored none.
    portable: Option<Portable>,
    /// The planner's programs, as far as they were found.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub planner_programs: Vec<Program>,
    /// The programs of the outside stages. An edit of one keeps the plan.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stage_programs: Vec<Program>,
    pub ignore_hierarchy: bool,
    pub limits: LimitsConfig,
    stages: Vec<(StageKind, Option<Time>)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Portable {
    settings_sha256: String,
    planner_sha256: String,
}

impl Basis {
    /// The basis of a resolved `config`, as yet without programs. `base` is the folder of the campaign's config.
    pub fn of(config: &PipelineConfig, base: Option<&Path>) -> Self {
        let settings = PipelineConfig {
            limits: LimitsConfig::default(),
            seed: 0,
            threads: None,
            ..config.clone()
        };
        let mut planner = serde_json::to_string(&config.planner).unwrap_or_default();
        // A plan that was made for other windows may be unable to meet these.
        if config.has_windows() {
            let timing = (&config.agents, &config.capacity, &config.durations);
            let shift = (&config.windows, &config.breaks, config.start);
            planner += &serde_json::to_string(&(timing, shift)).unwrap_or_default();
            planner += &config.tables_sha256();
        }
        let portable = base.map(|base| {
            let text = serde_json::to_string(&settings).unwrap_or_default();
            Portable {
                settings_sha256: relative_sha256(&(text + &config.tables_sha256()), base),
                planner_sha256: relative_sha256(&planner, base),
            }
        });
        Self {
            portable,
            planner_programs: Vec::new(),
            stage_programs: Vec::new(),
            settings_sha256: settings.sha256(),
            planner_sha256: (config.planner.kind != PlannerKind::File)
                .then(|| htnflex_store::files::sha256(planner.as_bytes())),
            ignore_hierarchy: config.ignore_hierarchy,
            limits: config.limits,
            stages: config.stages.iter().map(|it| (it.kind, it.time)).collect(),
        }
    }

    /// The program that was edited between this basis and `new`, if there is one.
    pub fn edited_program<'a>(&self, new: &'a Self) -> Option<&'a Program> {
        programs::edited(&self.planner_programs, &new.planner_programs)
            .or_else(|| programs::edited(&self.stage_programs, &new.stage_programs))
    }

    fn has_settings_of(&self, new: &Self) -> bool {
        let portable = self.portable.as_ref().zip(new.portable.as_ref());
        self.settings_sha256 == new.settings_sha256
            || portable.is_some_and(|(old, new)| old.settings_sha256 == new.settings_sha256)
    }

    fn has_planner_of(&self, new: &Self) -> bool {
        let portable = self.portable.as_ref().zip(new.portable.as_ref());
        let has_same_settings = self.planner_sha256 == new.planner_sha256
            || portable.is_some_and(|(old, new)| old.planner_sha256 == new.planner_sha256);
        self.planner_sha256.is_some()
            && has_same_settings
            && programs::edited(&self.planner_programs, &new.planner_programs).is_none()
    }

    /// Whether `new` only raises limits, and none that cut `result` short.
    pub fn keeps_result(&self, result: &Summary, new: &Self) -> bool {
        let time = new.limits.time().cmp(&self.limits.time());
        let memory = new.limits.memory().cmp(&self.limits.memory());
        self.has_settings_of(new)
            && (time.is_eq() || time.is_gt() && !self.may_lack_time(result))
            && (memory.is_eq() || memory.is_gt() && !self.may_lack_memory(result))
    }

    /// Whether planning would end under `new` as it did for `result`.
    pub fn keeps_plan(&self, result: &Summary, new: &Self) -> bool {
        let Some(planner) = &result.planner else {
            return false;
        };
        let failed_with = |status| result.plan.is_none() && result.status == status;
        let time = new.limits.time();
        let has_time = time == self.limits.time()
            || !failed_with(Status::TimeLimit)
                && !planner.stopped
                && (time > self.limits.time()
                    || result.times.planning < time.0.as_secs_f64() * NEARLY_ALL);
        let memory = new.limits.memory();
        let has_memory = memory == self.limits.memory()
            || !failed_with(Status::MemoryLimit)
                && (memory > self.limits.memory() || result.peak_memory_bytes < memory.0);
        // A run that ignores the hierarchy stores no decomposition, and takes plans that others refuse.
        let is_judged_alike = self.ignore_hierarchy == new.ignore_hierarchy
            || new.ignore_hierarchy
                && !failed_with(Status::Rejected)
                && !failed_with(Status::InputError);
        self.has_planner_of(new)
            && !failed_with(Status::Interrupted)
            && is_judged_alike
            && has_time
            && has_memory
    }

    /// Whether the time limit may have cut `result` short. In doubt it says yes, which only costs
    /// running the stages again.
    fn may_lack_time(&self, result: &Summary) -> bool {
        let limit = self.limits.time().0.as_secs_f64();
        let mut left = limit - result.times.reading - result.times.planning;
        let mut stages = result.stages.iter().zip(&self.stages);
        let has_cut_stage = stages.any(|(stage, (_, own_time))| {
            let was_capped = own_time.is_some_and(|it| it.0.as_secs_f64() > left * SAFE_SHARE);
            let is_cut = was_capped && !stage.optimal && stage.seconds > left / 4.0;
            left -= stage.seconds;
            is_cut
        });
        result.status == Status::TimeLimit
            || result.status != Status::MemoryLimit && result.times.total > limit * NEARLY_ALL
            || result.planner.as_ref().is_some_and(|it| it.stopped)
            || self.lacks_stage(result)
            || has_cut_stage
    }

    /// Whether the memory limit may have cut `result` short.
    fn may_lack_memory(&self, result: &Summary) -> bool {
        let is_large = result.peak_memory_bytes > self.limits.memory().0 / 4;
        let mut stages = result.stages.iter().zip(&self.stages);
        result.status == Status::MemoryLimit
            || stages.any(|(stage, &(kind, _))| {
                // An encoding that would not fit is never built, and leaves a warning.
                let is_unencoded = kind.is_exact() && !result.warnings.is_empty();
                !stage.optimal && kind.searches() && (is_large || is_unencoded)
            })
    }

    fn lacks_stage(&self, result: &Summary) -> bool {
        result.status == Status::Solved && result.stages.len() < self.stages.len()
    }
}

/// The hash of `json`, in which each string that is a path within `base` is made relative to that.
fn relative_sha256(json: &str, base: &Path) -> String {
    let quoted = serde_json::to_string(&base.join("").to_string_lossy()).unwrap_or_default();
    let prefix = quoted.strip_suffix('"').unwrap_or(&quoted);
    htnflex_store::files::sha256(json.replace(prefix, "\"").as_bytes())
}
