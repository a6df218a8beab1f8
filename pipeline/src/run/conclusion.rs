//! Turns the outcome of a run and its log into the record that is stored.

use htnflex_planners::adapters::Fault;
use htnflex_store::config::PandaCheck;
use htnflex_store::result::{self, Document};
use htnflex_store::run_folder::Record;
use htnflex_store::status::{Cause, Failure, Status};
use htnflex_store::yaml;

use super::context::Run;
use super::proved::Proved;
use crate::error::Error;

impl Run {
    /// The record of the run. Only what is [`Proved`] makes it a solved one.
    pub fn conclude(&self, outcome: Result<Proved, Failure>) -> Result<Record, Error> {
        let checkpoint = self.take_checkpoint();
        let mut outcome = match outcome {
            Ok(proved) => {
                // While it shares the data, the record would have to copy them.
                drop(checkpoint);
                Ok(proved)
            }
            Err(failure) => self.settle(failure, checkpoint),
        };
        let log = self.take_log();
        let mut config = self.config.clone().resolved();
        config.stages = log.stages.unwrap_or(config.stages);
        let [domain, mut problem] = log.inputs.map(|it| it.map(Some)).unwrap_or_default();
        let (mut stages, mut verified_by) = (Vec::new(), Vec::new());
        if let (Ok(proved), Some(problem)) = (&mut outcome, &mut problem) {
            (stages, problem.frame) = proved.take_stages();
            verified_by.push("proof".to_owned());
            verified_by.extend(proved.has_second_opinion.then(|| "panda".to_owned()));
        }
        let (failure, kept) = match outcome.map_err(|failed| *failed) {
            Ok(proved) => (None, Some(proved)),
            Err((failure, checkpoint)) => (Some(blame(failure, log.fault)), checkpoint),
        };
        let agents = kept.as_ref().map(|it| it.agents.clone());
        let capacities = kept.as_ref().map(|it| it.capacities.clone());
        let repair = (kept.as_ref()).and_then(|it| it.repair.clone().filter(|_| failure.is_none()));
        let (plan, objects) = kept.map(Proved::into_plan).unzip();
        let mut plans = plan.iter().chain(stages.iter().flat_map(|it| &it.plan));
        let has_events = plans.any(|it| !it.events.is_empty());
        let record = Record {
            // A path that is not Unicode has no YAML, and is no reason to lose the run.
            config: yaml::to_string(&config).ok(),
            planner_log: (log.planner.is_some() || !log.attempts.is_empty())
                .then_some(log.attempts),
            document: Document {
                format: if has_events || repair.is_some() || log.tables.has_windows {
                    result::FORMAT
                } else {
                    result::PLAIN_FORMAT
                },
                status: failure.as_ref().map_or(Status::Solved, |it| it.status),
                message: failure.as_ref().map(Failure::to_string),
                cause: failure.as_ref().and_then(|it| it.cause),
                findings: failure.iter().flat_map(result::Finding::all_of).collect(),
                htn_solution: failure.is_none()
                    && !self.config.ignore_hierarchy
                    && !log.is_plain_pddl,
                plain_pddl: log.is_plain_pddl,
                verified_by,
                warnings: log.warnings,
                planner: log.planner.map(|planner| result::Planner {
                    stopped: planner.stopped || log.is_plan_cut_short && plan.is_some(),
                    ..planner
                }),
                config_sha256: Some(config.sha256()),
                seed: self.config.seed,
                versions: result::versions(),
                started: Some(humantime::format_rfc3339_seconds(self.started).to_string()),
                times: log.times,
                peak_memory_bytes: self.watch.peak_memory(),
                domain,
                problem,
                other_inputs: log.other_inputs,
                files: Some([].into()),
                objects: objects.unwrap_or_default(),
                agents: agents.unwrap_or_default(),
                agent_types: log.tables.agent_types,
                given_capacities: log.tables.given_capacities,
                durations: log.tables.durations,
                costs_as_durations: log.tables.costs_as_durations,
                start: log.tables.start,
                windows: log.tables.windows,
                breaks: log.tables.breaks,
                capacities: capacities.unwrap_or_default(),
                repair,
                plan,
                stages,
            },
        };
        match failure {
            None => Ok(record),
            Some(failure) => Err(Error {
                failure,
                record: record.into(),
            }),
        }
    }

    /// Decides what a failure means for the run. One that has a proved order is still solved when its
    /// time limit strikes.
    fn settle(
        &self,
        failure: Failure,
        checkpoint: Option<Proved>,
    ) -> Result<Proved, Box<(Failure, Option<Proved>)>> {
        // A signal to the whole job may reach a planner first.
        let failure = if self.watch.is_signalled() {
            self.watch.cause()
        } else {
            failure
        };
        let failure = self.with_activity(failure);
        let status = failure.status;
        let needs_verdict = self.config.verify.panda == PandaCheck::Required;
        match checkpoint {
            Some(proved) if status == Status::TimeLimit && proved.has_order() && !needs_verdict => {
                self.warn(format_args!(
                    "{failure}; the result holds what was proved by then"
                ));
                Ok(proved)
            }
            checkpoint => Err(Box::new((failure, checkpoint))),
        }
    }
}

/// Adds an outside cause to a failure. A full disk can make a program fail in any way, so it replaces
/// any other cause.
fn blame(failure: Failure, fault: Option<Fault>) -> Failure {
    match fault {
        Some(Fault::DiskFull) => failure.because(Cause::DiskFull),
        Some(Fault::Killed) if failure.cause.is_none() => failure.because(Cause::Killed),
        _ => failure,
    }
}
