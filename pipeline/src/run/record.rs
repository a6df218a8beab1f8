//! A run under way: its settings, its limits and what it has found so far.

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use super::Delivery;
use super::watch::Watch;
use crate::config::{PandaCheck, PipelineConfig};
use crate::console;
use crate::result::{Document, Times};
use crate::status::{Failure, Status};

pub struct Run {
    /// Resolved.
    pub config: PipelineConfig,
    pub watch: Watch,
    pub(super) delivery: Delivery,
    record: Mutex<Record>,
    is_concluded: AtomicBool,
}

pub struct Record {
    /// Holds only what has been verified.
    pub document: Document,
    pub planner_log: String,
    /// Completes "the time limit ran out while ...".
    pub activity: String,
    /// The entry of `times` that the clock runs for, and since when.
    phase: Option<(Phase, Duration)>,
}

type Phase = fn(&mut Times) -> &mut f64;

impl Run {
    pub(super) fn new(config: Option<&PipelineConfig>, delivery: Delivery) -> Self {
        let started = humantime::format_rfc3339_seconds(SystemTime::now());
        let document = Document {
            started: Some(started.to_string()),
            config_sha256: config.map(PipelineConfig::sha256),
            seed: config.map_or(0, |config| config.seed),
            ..Document::empty()
        };
        let config = config.cloned().unwrap_or_default().resolved();
        Self {
            watch: Watch::new(config.limits),
            config,
            delivery,
            record: Mutex::new(Record {
                document,
                planner_log: String::new(),
                activity: "starting".to_owned(),
                phase: None,
            }),
            is_concluded: AtomicBool::new(false),
        }
    }

    /// Hold it briefly: the watchdog needs it to end the run.
    pub fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// From now on the time counts towards `phase`. Fails if the run must stop.
    pub fn enter(&self, phase: Phase) -> Result<(), Failure> {
        self.watch.check()?;
        let now = self.watch.elapsed();
        let mut record = self.record();
        record.close_phase(now);
        record.phase = Some((phase, now));
        Ok(())
    }

    pub fn doing(&self, activity: impl Display) {
        tracing::debug!("{:.3} s: {activity}", self.watch.elapsed().as_secs_f64());
        self.record().activity = activity.to_string();
    }

    /// Logs a warning and keeps it in the result.
    pub fn warn(&self, warning: impl Display) {
        tracing::warn!("{warning}");
        self.record().document.warnings.push(warning.to_string());
    }

    /// Stores and reports the outcome. `None` for every call but the first.
    pub(super) fn conclude(&self, outcome: Result<(), Failure>) -> Option<Status> {
        if self.is_concluded.swap(true, Ordering::SeqCst) {
            return None;
        }
        console::end_progress();
        let outcome = outcome.or_else(|failure| self.settle(failure));
        let now = self.watch.elapsed();
        let mut record = self.record();
        record.close_phase(now);
        let mut document = std::mem::replace(&mut record.document, Document::empty());
        let planner_log = std::mem::take(&mut record.planner_log);
        drop(record);

        document.times.total = now.as_secs_f64();
        document.peak_memory_bytes = self.watch.peak_memory();
        match outcome {
            Ok(()) => document.htn_solution = !self.config.ignore_hierarchy,
            Err(failure) => document.fail(failure),
        }
        let status = self
            .delivery
            .deliver(&mut document, &self.config, &planner_log);
        // The process ends next, which frees a large document far sooner.
        std::mem::forget(document);
        Some(status)
    }

    /// What a failure means for the run: one that has a verified order survives its time limit.
    fn settle(&self, failure: Failure) -> Result<(), Failure> {
        // A signal to the whole job may reach a planner first.
        let failure = if self.watch.is_signalled() {
            self.watch.cause()
        } else {
            failure
        };
        let status = failure.status;
        if ![Status::TimeLimit, Status::MemoryLimit, Status::Interrupted].contains(&status) {
            return Err(failure);
        }
        let record = self.record();
        let message = format!("{failure} while {}", record.activity);
        let has_order = !record.document.stages.is_empty();
        drop(record);
        let needs_verdict = self.config.verify.panda == PandaCheck::Required;
        if status == Status::TimeLimit && has_order && !needs_verdict {
            self.warn(format_args!(
                "{message}; the result holds what was proved by then"
            ));
            return Ok(());
        }
        Err(Failure::new(status, message))
    }
}

impl Record {
    fn close_phase(&mut self, now: Duration) {
        if let Some((phase, since)) = self.phase.take() {
            *phase(&mut self.document.times) += now.saturating_sub(since).as_secs_f64();
        }
    }

    /// Notes a check that ran and passed.
    pub fn passed(&mut self, check: &str) {
        if !self.document.verified_by.iter().any(|it| it == check) {
            self.document.verified_by.push(check.to_owned());
        }
    }
}
