//! Times as people read and type them.

use htnflex_base::time::{Time, TimeOfDay};
use htnflex_store::result::Document;
use htnflex_store::status::Failure;

use super::words::damaged;

/// Shows times as a clock's if the result has a start, and else as numbers.
#[derive(Clone, Copy)]
pub struct Clock {
    start: Option<TimeOfDay>,
}

impl Clock {
    /// The minutes of a day.
    pub const DAY: u64 = 24 * 60;

    pub fn of(document: &Document) -> Result<Self, Failure> {
        let start = document.start.as_deref().map(str::parse).transpose();
        Ok(Self {
            start: start.map_err(damaged)?,
        })
    }

    /// The minutes from midnight to the time 0, if there is a start.
    pub fn since_midnight(self) -> Option<Time> {
        minutes_of_day(&self.start?.to_string())
    }

    pub fn show(self, time: Time) -> String {
        (self.start).map_or_else(|| time.to_string(), |start| start.after(time))
    }

    /// A length of time, with its unit if that is known.
    pub fn show_length(self, length: Time) -> String {
        let unit = if self.start.is_some() { " min" } else { "" };
        format!("{length}{unit}")
    }

    /// Reads a number, a clock time, or one of a later day as [`Self::show`] writes it, such as `01:00+1`.
    pub fn read(self, text: &str) -> Option<Time> {
        let of_later_day = || {
            let (reading, days) = text.split_once('+')?;
            let days = u64::from(days.parse::<u16>().ok().filter(|&days| days > 0)?);
            Some(minutes_of_day(reading)? + Time::from(days * Self::DAY) - self.since_midnight()?)
        };
        (Time::parse(text).or_else(|| self.start?.minutes_until(text))).or_else(of_later_day)
    }
}

fn minutes_of_day(reading: &str) -> Option<Time> {
    "0:00".parse::<TimeOfDay>().ok()?.minutes_until(reading)
}
