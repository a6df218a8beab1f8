//! Shows a campaign's progress: a bar on a terminal, a line for each run elsewhere, and the tally at
//! the end.

use std::collections::BTreeMap;
use std::time::Duration;

use htnflex_base::text::counted;
use htnflex_store::status::Status;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::attempt::Ending;

pub struct Progress {
    bar: ProgressBar,
    total: usize,
    finished: BTreeMap<Status, usize>,
    /// The first run that was left unfinished, and why.
    pub setback: Option<String>,
    pub was_interrupted: bool,
}

impl Progress {
    pub fn new(finished: &[Status], pending: usize) -> Self {
        let total = finished.len() + pending;
        let template = "{bar:30} {pos}/{len} runs, {elapsed} so far  {wide_msg}";
        let style = ProgressStyle::with_template(template);
        let bar = ProgressBar::new(total as u64)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_position(finished.len() as u64);
        if !log::log_enabled!(log::Level::Info) {
            bar.set_draw_target(ProgressDrawTarget::hidden());
        }
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_secs(1));
        }
        let mut counts = BTreeMap::new();
        for &status in finished {
            *counts.entry(status).or_default() += 1;
        }
        Self {
            bar,
            total,
            finished: counts,
            setback: None,
            was_interrupted: false,
        }
    }

    /// Sets the text beside the bar.
    pub fn show(&self, activity: String) {
        self.bar.set_message(activity);
    }

    pub fn say(&self, line: &str) {
        self.bar.suspend(|| log::info!("{line}"));
    }

    pub fn warn(&self, line: &str) {
        self.bar.suspend(|| log::warn!("{line}"));
    }

    pub fn note(&mut self, id: &str, ending: &Ending) {
        self.bar.inc(1);
        let (outcome, is_routine) = match ending {
            Ending::Stored(summary) if summary.status == Status::Interrupted => {
                self.was_interrupted = true;
                let why = summary.message.as_deref().unwrap_or_default();
                (format!("interrupted: {why}"), false)
            }
            Ending::Stored(summary) => {
                *self.finished.entry(summary.status).or_default() += 1;
                let outcome = format!("{} ({:.2} s)", summary.status, summary.times.total);
                (outcome, !summary.is_unexplained())
            }
            Ending::Starved => ("unfinished: interrupted".to_owned(), false),
            Ending::Unfinished(why) => {
                self.setback.get_or_insert_with(|| format!("{id}: {why}"));
                (format!("unfinished: {why}"), false)
            }
        };
        if self.bar.is_hidden() || !is_routine {
            let (done, total) = (self.bar.position(), self.total);
            self.say(&format!("[{done}/{total}] {id}: {outcome}"));
        }
    }

    pub fn unfinished(&self) -> usize {
        self.total - self.finished.values().sum::<usize>()
    }

    /// Clears the bar and sums up.
    pub fn finish(&self) -> String {
        self.bar.finish_and_clear();
        let counts = self.finished.iter();
        let mut parts: Vec<_> = counts.map(|(status, n)| format!("{n} {status}")).collect();
        if self.unfinished() > 0 {
            parts.push(format!("{} unfinished", self.unfinished()));
        }
        format!("{}: {}", counted(self.total, "run"), parts.join(", "))
    }
}
