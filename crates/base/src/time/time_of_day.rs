//! Times of day, for a shift whose unit is minutes and whose time 0 is a given hour.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::number::Time;
use crate::text::quote;

const DAY_SECONDS: u64 = 24 * 3600;

/// A reading of the clock, such as `06:00`. It is parsed from text, which may also be `6:00:30` or `6:00 PM`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimeOfDay {
    /// The seconds since midnight, which are fewer than a day has.
    seconds: u64,
}

/// The seconds since midnight that `text` stands for. Hours from 24 on are those of later days.
fn seconds_in(text: &str) -> Option<u64> {
    let text = text.trim().to_lowercase().replace(".m.", "m");
    let noon = [("am", 0), ("pm", 12)]
        .into_iter()
        .find_map(|(mark, hours)| Some((text.strip_suffix(mark)?.trim_end(), hours)));
    let parts: Vec<&str> = noon.map_or(&*text, |(rest, _)| rest).split(':').collect();
    let number = |part: &str| {
        let is_plain = part.bytes().all(|byte| byte.is_ascii_digit());
        part.parse::<u32>().ok().filter(|_| is_plain).map(u64::from)
    };
    let sixtieths = |part: &str| number(part).filter(|&count| part.len() == 2 && count < 60);
    let (hours, minutes, seconds) = match parts[..] {
        [hours, minutes] => (number(hours)?, sixtieths(minutes)?, 0),
        [hours, minutes, seconds] => (number(hours)?, sixtieths(minutes)?, sixtieths(seconds)?),
        _ => return None,
    };
    let hours = match noon {
        Some((_, half)) => (1..=12).contains(&hours).then_some(hours % 12 + half)?,
        None => hours,
    };
    Some(hours * 3600 + minutes * 60 + seconds)
}

impl TimeOfDay {
    /// The minutes from this time of day until the clock next reads `text`, if that is a reading of the clock.
    /// `30:00` is 06:00 on the next day.
    #[doc(hidden)]
    pub fn minutes_until(self, text: &str) -> Option<Time> {
        let seconds = seconds_in(text)?;
        let next_day = if seconds < self.seconds {
            DAY_SECONDS
        } else {
            0
        };
        let ticks = Time::from(seconds + next_day - self.seconds).ticks();
        Some(Time::from_ticks(ticks / 60).as_stored())
    }

    /// What the clock reads so many `minutes` later, to the nearest second: `06:20`, `06:20:30`, or `01:00+1` on
    /// the next day.
    pub fn after(self, minutes: Time) -> String {
        let later = minutes.ticks().saturating_mul(60);
        let later = (Time::from_ticks(later) + Time::from_ticks(Time::ONE.ticks() / 2)).whole();
        let total = self.seconds.saturating_add(later);
        let seconds = total % DAY_SECONDS;
        match total / DAY_SECONDS {
            0 => Self { seconds }.to_string(),
            days => format!("{}+{days}", Self { seconds }),
        }
    }
}

impl FromStr for TimeOfDay {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let seconds = seconds_in(text).filter(|&seconds| seconds < DAY_SECONDS);
        seconds.map(|seconds| Self { seconds }).ok_or_else(|| {
            format!(
                "{} is no time of day: write hours and minutes, as in 06:00",
                quote(text)
            )
        })
    }
}

impl fmt::Display for TimeOfDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:02}:{:02}",
            self.seconds / 3600,
            self.seconds / 60 % 60
        )?;
        match self.seconds % 60 {
            0 => Ok(()),
            seconds => write!(f, ":{seconds:02}"),
        }
    }
}

impl Serialize for TimeOfDay {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for TimeOfDay {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        String::deserialize(from)?
            .parse()
            .map_err(de::Error::custom)
    }
}

impl JsonSchema for TimeOfDay {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "TimeOfDay".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "string", "examples": ["06:00"]})
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_night_shift_goes_on_past_midnight() {
        let start: TimeOfDay = "10:00 PM".parse().unwrap();
        for (text, minutes, shown) in [
            ("22:00", "0", "22:00"),
            ("22:20:30", "20.5", "22:20:30"),
            ("12:15 a.m.", "135", "00:15+1"),
            ("6:00", "480", "06:00+1"),
            ("48:00", "1560", "00:00+2"),
        ] {
            let found = start.minutes_until(text).unwrap();
            assert_eq!(found.to_string(), minutes);
            assert_eq!(start.after(found), shown);
        }
        for text in ["6", "6:0", "6:60", "-6:00", "+6:00", "13:00 pm", "24:00"] {
            assert!(text.parse::<TimeOfDay>().is_err(), "{text}");
        }
    }
}
