//! A session: one scratch folder, and the programs that run in it one after another.

use std::ffi::{OsStr, OsString};
use std::fmt::Write as _;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use htnflex_base::limits::Limits;
use tempfile::TempDir;

use crate::fault::Fault;
use crate::process::{self, Handling, Job, Report, Role, Usage};
use crate::supervisor::{self, Supervisor};

pub(crate) struct Session {
    runner: Runner,
    /// Each command line, with an excerpt of its output.
    pub log: String,
    pub usage: Usage,
    pub fault: Option<Fault>,
}

/// The process that owns the scratch folder and starts the programs: this one (the *host*), or a
/// supervisor.
enum Runner {
    Host(TempDir),
    Supervisor(Supervisor),
}

impl Session {
    /// Makes the scratch folder. A supervisor gets a copy of `lock`, which therefore stays held until
    /// its programs are gone.
    pub fn start(lock: Option<&File>) -> io::Result<Self> {
        let no_folder = |error| context("cannot make a scratch folder", &error);
        let runner = if supervisor::is_enabled() {
            let mut supervisor = Supervisor::start(lock)
                .map_err(|error| context("cannot start the supervising process", &error))?;
            supervisor.await_scratch().map_err(no_folder)?;
            Runner::Supervisor(supervisor)
        } else {
            Runner::Host(process::scratch_folder().map_err(no_folder)?)
        };
        Ok(Self {
            runner,
            log: String::new(),
            usage: Usage::default(),
            fault: None,
        })
    }

    fn scratch(&self) -> &Path {
        match &self.runner {
            Runner::Host(scratch) => scratch.path(),
            Runner::Supervisor(supervisor) => &supervisor.scratch,
        }
    }

    /// The absolute path of `name` in the scratch folder.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.scratch().join(name)
    }

    pub fn write(&mut self, name: impl AsRef<Path>, text: &str) -> io::Result<PathBuf> {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap_or(self.scratch()))
            .and_then(|()| fs::write(&path, text))
            .map_err(|error| self.failed("write", &path, &error))?;
        Ok(path)
    }

    /// Runs `program` in the scratch folder.
    pub fn run(
        &mut self,
        program: &Path,
        args: &[impl AsRef<OsStr>],
        limits: Limits,
    ) -> io::Result<Report> {
        self.run_with(program, args, limits, Handling::default())
    }

    pub fn run_with(
        &mut self,
        program: &Path,
        args: &[impl AsRef<OsStr>],
        limits: Limits,
        handling: Handling,
    ) -> io::Result<Report> {
        let args: Vec<OsString> = args.iter().map(Into::into).collect();
        let line = format!(
            "{} {}",
            program.display(),
            args.join(" ".as_ref()).display()
        );
        log::debug!("running {line}");
        let job = Job {
            program: program.into(),
            args,
            folder: self.scratch().into(),
            time: limits.time_left(),
            memory: limits.memory,
            handling,
        };
        let report = match &mut self.runner {
            Runner::Host(_) => process::run(&job, Role::Host, &|| limits.is_cancelled(), |_| ()),
            Runner::Supervisor(supervisor) => supervisor.run(job, limits),
        };
        let report = report.map_err(|error| self.failed("run", program, &error))?;
        self.fault = self.fault.max(Fault::of_report(&report));
        self.usage.add(report.usage);
        let _ = writeln!(self.log, "$ {line}");
        for text in [&report.stdout, &report.stderr] {
            if !text.is_empty() {
                let _ = writeln!(self.log, "{}", text.trim_end());
            }
        }
        let seconds = report.usage.elapsed.as_secs_f64();
        let _ = writeln!(self.log, "[{} after {seconds:.3} s]", report.end);
        Ok(report)
    }

    fn failed(&mut self, verb: &str, path: &Path, error: &io::Error) -> io::Error {
        self.fault = self.fault.max(Fault::of_error(error));
        context(&format!("cannot {verb} {}", path.display()), error)
    }
}

fn context(what: &str, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{what}: {error}"))
}
