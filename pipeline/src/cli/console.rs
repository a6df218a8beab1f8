//! Writes the logs and the progress line, both to stderr.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use log::{Level, LevelFilter, Log, Metadata, Record};

use super::advice::Quoter;
use super::streams::to_stderr;

/// Work that ends sooner shows no progress line.
const PATIENCE: Duration = Duration::from_millis(300);

static PROGRESS: Mutex<Progress> = Mutex::new(Progress::NotYet);

enum Progress {
    NotYet,
    Shown(ProgressBar),
    Never,
}

/// How much goes to stderr.
#[derive(clap::Args, Clone, Copy)]
#[command(next_help_heading = "Logs")]
pub struct Verbosity {
    /// Log only errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    quiet: bool,
    /// Log each step too
    #[arg(short, long, global = true)]
    verbose: bool,
}

pub fn start(Verbosity { quiet, verbose }: Verbosity) {
    let level = match (quiet, verbose) {
        (true, _) => LevelFilter::Error,
        (_, true) => LevelFilter::Debug,
        _ => LevelFilter::Info,
    };
    if quiet || !io::stderr().is_terminal() {
        end_progress();
    }
    log::set_max_level(level);
    let _ = log::set_logger(&Logger);
}

/// An observer that logs the events of a run.
pub fn observer() -> impl Fn(crate::Event) {
    let start = Instant::now();
    move |event| match event {
        crate::Event::Step(step) => {
            log::debug!("{:.3} s: {step}", start.elapsed().as_secs_f64());
        }
        crate::Event::Note(note) => log::info!("{note}"),
        crate::Event::Warning(warning) => log::warn!("{}", Quoter::default().quote(warning)),
        crate::Event::Proved { stage, orderings } => {
            log::debug!("`{stage}` has {orderings} orderings");
        }
    }
}

/// Says what is going on, if it takes long and a person is watching.
pub fn show_progress(activity: &str, elapsed: Duration) {
    let mut progress = PROGRESS.lock().unwrap_or_else(PoisonError::into_inner);
    if matches!(*progress, Progress::NotYet) && elapsed >= PATIENCE && !activity.is_empty() {
        let style = ProgressStyle::with_template("{spinner} {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_spinner());
        *progress = Progress::Shown(ProgressBar::new_spinner().with_style(style));
    }
    if let Progress::Shown(line) = &*progress {
        line.set_message(format!("{} s: {activity}", elapsed.as_secs()));
        line.tick();
    }
}

/// Clears the progress line for good.
pub fn end_progress() {
    let mut progress = PROGRESS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Progress::Shown(line) = std::mem::replace(&mut *progress, Progress::Never) {
        line.finish_and_clear();
    }
}

/// Writes `warning: ...` as a compiler does, above the progress line.
struct Logger;

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("htnflex")
    }

    fn log(&self, record: &Record) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let label = match record.level() {
            Level::Error => "error",
            Level::Warn => "warning",
            Level::Info | Level::Debug | Level::Trace => "note",
        };
        let write = || to_stderr(format_args!("{label}: {}", record.args()));
        let progress = PROGRESS.lock().unwrap_or_else(PoisonError::into_inner);
        if let Progress::Shown(line) = &*progress {
            line.suspend(write);
        } else {
            drop(progress);
            write();
        }
    }

    fn flush(&self) {}
}
