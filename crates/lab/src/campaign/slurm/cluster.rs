//! Calls Slurm's commands, and reads their answers.

use std::collections::HashMap;
use std::process::{Command, Stdio};

use htnflex_store::status::{Cause, Failure, Status};

/// Slurm's default `MaxArraySize`.
const DEFAULT_ARRAY_LIMIT: usize = 1001;
/// How sbatch says that the user has too many jobs in the queue.
const QUEUE_FULL_WORDS: [&str; 5] = [
    "MaxSubmit",
    "MaxJobCount",
    "job submit limit",
    "temporarily unable",
    "temporarily unavailable",
];
/// The states in which a job has ended for good.
const ENDED: [&str; 9] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
];

/// One task of an array.
pub struct Job {
    pub array_id: String,
    pub state: String,
    /// Slurm's word for why it is in that state.
    pub reason: String,
}

/// Jobs, by the name of their array and their index in it.
pub type Jobs = HashMap<(String, usize), Job>;

impl Job {
    /// Whether the job may still run. An unknown state counts as live, so that no run is submitted
    /// twice.
    pub fn is_live(&self) -> bool {
        !ENDED.contains(&self.state.as_str())
    }
}

/// The status of a run whose job Slurm ended, by its state or else by Slurm's words in its log.
pub fn status_of(state: Option<&str>, log: &str) -> Option<Status> {
    match state {
        Some("TIMEOUT") => Some(Status::TimeLimit),
        Some("OUT_OF_MEMORY") => Some(Status::MemoryLimit),
        // Without cgroups, Slurm cancels or fails a job that takes too much memory.
        _ if [
            "oom-kill",
            "oom_kill",
            "xceeded job memory limit",
            "exceeded memory limit",
        ]
        .iter()
        .any(|words| log.contains(words)) =>
        {
            Some(Status::MemoryLimit)
        }
        _ if log.contains("DUE TO TIME LIMIT") => Some(Status::TimeLimit),
        Some("COMPLETED") | None => None,
        Some(_) => Some(Status::Interrupted),
    }
}

/// Runs one of Slurm's commands, and returns its stdout.
pub fn call(command: &mut Command) -> Result<String, Failure> {
    let program = command.get_program().to_string_lossy().into_owned();
    // These would filter the listings, and a job that is not listed is taken to have ended.
    for (name, _) in std::env::vars_os() {
        let text = name.to_string_lossy();
        if ["SQUEUE_", "SCANCEL_", "SINFO_"]
            .iter()
            .any(|it| text.starts_with(it))
        {
            command.env_remove(name);
        }
    }
    let output =
        (command.output()).map_err(|error| Failure::io("run", program.as_ref(), &error))?;
    if !output.status.success() {
        let why = String::from_utf8_lossy(&output.stderr);
        let mut failure = Failure::input(format!("{program} failed ({})", output.status));
        if QUEUE_FULL_WORDS.iter().any(|words| why.contains(words)) {
            failure = failure.because(Cause::QueueFull);
        }
        return Err(why.lines().fold(failure, Failure::hint));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

pub fn ask(program: &str, arguments: &[&str]) -> Result<String, Failure> {
    call(Command::new(program).args(arguments).stdin(Stdio::null()))
}

/// The jobs of these arrays that Slurm still remembers.
pub fn jobs(names: &[String]) -> Result<Jobs, Failure> {
    let mut jobs = Jobs::new();
    for names in names.chunks(1000) {
        let names = format!("--name={}", names.join(","));
        let format = "--format=%j|%K|%F|%T|%r";
        let arguments = [
            "--noheader",
            "--all",
            "--array",
            "--states=all",
            format,
            &names,
        ];
        jobs.extend(ask("squeue", &arguments)?.lines().filter_map(|line| {
            let [name, index, array_id, state, reason] =
                *line.trim().splitn(5, '|').collect::<Vec<_>>()
            else {
                return None;
            };
            let [array_id, state, reason] = [array_id, state, reason].map(str::to_owned);
            Some((
                (name.to_owned(), index.parse().ok()?),
                Job {
                    array_id,
                    state,
                    reason,
                },
            ))
        }));
    }
    Ok(jobs)
}

pub fn cancel(job: &Job, index: usize) -> Result<(), Failure> {
    ask("scancel", &[&format!("{}_{index}", job.array_id)]).map(drop)
}

/// The most jobs that one array may have.
pub fn array_limit() -> usize {
    let config = ask("scontrol", &["show", "config"]);
    config.map_or(DEFAULT_ARRAY_LIMIT, |config| array_limit_in(&config))
}

fn array_limit_in(config: &str) -> usize {
    let setting = |name: &str| {
        let value = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        value
            .split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse()
            .ok()
    };
    let size = setting("MaxArraySize").unwrap_or(DEFAULT_ARRAY_LIMIT);
    let others = ["max_array_tasks", "MaxJobCount"]
        .into_iter()
        .filter_map(setting);
    others.fold(size, usize::min).max(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_array_limit_holds() {
        assert_eq!(
            array_limit_in("MaxArraySize    = 40\nMaxJobCount = 10000\n"),
            40
        );
        let both = "MaxArraySize = 40\nSchedulerParameters = defer,max_array_tasks=7,x=1\n";
        assert_eq!(array_limit_in(both), 7);
    }

    #[test]
    fn slurms_endings_become_statuses() {
        let timed_out =
            "slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 12:00 DUE TO TIME LIMIT ***";
        let oom = "slurmstepd: error: Detected 1 oom-kill event(s) in StepId=7.batch.";
        for (state, log, status) in [
            (Some("TIMEOUT"), "", Some(Status::TimeLimit)),
            (None, timed_out, Some(Status::TimeLimit)),
            (Some("OUT_OF_MEMORY"), "", Some(Status::MemoryLimit)),
            (None, oom, Some(Status::MemoryLimit)),
            (
                Some("FAILED"),
                "Exceeded job memory limit",
                Some(Status::MemoryLimit),
            ),
            (Some("CANCELLED"), "", Some(Status::Interrupted)),
            (Some("NODE_FAIL"), "", Some(Status::Interrupted)),
            (Some("COMPLETED"), "", None),
        ] {
            assert_eq!(status_of(state, log), status, "{state:?} {log}");
        }
    }
}
