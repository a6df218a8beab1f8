//! Logs and the progress line, both on stderr.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use tracing::level_filters::LevelFilter;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

use super::advice::Quoter;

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
        (true, _) => LevelFilter::ERROR,
        (_, true) => LevelFilter::DEBUG,
        _ => LevelFilter::INFO,
    };
    if quiet || !io::stderr().is_terminal() {
        end_progress();
    }
    let logs = tracing_subscriber::fmt().with_max_level(level);
    logs.event_format(Plain).with_writer(|| Stderr).init();
}

/// Logs what a run tells.
pub fn observer() -> impl Fn(crate::Event) {
    let start = Instant::now();
    move |event| match event {
        crate::Event::Step(step) => {
            tracing::debug!("{:.3} s: {step}", start.elapsed().as_secs_f64());
        }
        crate::Event::Note(note) => tracing::info!("{note}"),
        crate::Event::Warning(warning) => tracing::warn!("{}", Quoter::default().quote(warning)),
        crate::Event::Proved { stage, orderings } => {
            tracing::debug!("`{stage}` has {orderings} orderings");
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

/// Writes above the progress line. A closed stderr is no error.
struct Stderr;

impl Write for Stderr {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let write = || drop(io::stderr().write_all(bytes));
        let progress = PROGRESS.lock().unwrap_or_else(PoisonError::into_inner);
        if let Progress::Shown(line) = &*progress {
            line.suspend(write);
        } else {
            drop(progress);
            write();
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// `warning: ...`, as a compiler writes it.
struct Plain;

impl<S, N> FormatEvent<S, N> for Plain
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut to: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        to.write_str(match *event.metadata().level() {
            Level::ERROR => "error: ",
            Level::WARN => "warning: ",
            _ => "note: ",
        })?;
        context.format_fields(to.by_ref(), event)?;
        writeln!(to)
    }
}
