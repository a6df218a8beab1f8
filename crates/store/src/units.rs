//! Amounts of time and memory as people type them: `90`, `1.5h`, `30 min`, `10G`, `512mb`.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::str::FromStr;
use std::time::Duration;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A positive length of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(pub Duration);

/// A positive number of bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Memory(pub u64);

/// Ten years: beyond any run, and safe to add to an `Instant`.
const MAX_SECONDS: f64 = 10.0 * 365.0 * 86_400.0;
const MAX_BYTES: u64 = 10_u64.pow(18);

impl Time {
    pub const fn seconds(seconds: u64) -> Self {
        Self(Duration::from_secs(seconds))
    }
}

fn seconds_in(text: &str) -> Option<f64> {
    let text = text.trim().to_lowercase();
    match text.split(':').collect::<Vec<_>>()[..] {
        [bare] if bare.chars().all(|c| c.is_ascii_digit() || c == '.') => bare.parse().ok(),
        [with_units] => {
            // humantime lacks the long name of this unit, and wants a digit before a point.
            let text = with_units
                .replace("milliseconds", "ms")
                .replace("millisecond", "ms");
            let text = if text.starts_with('.') {
                format!("0{text}")
            } else {
                text
            };
            Some(humantime::parse_duration(&text).ok()?.as_secs_f64())
        }
        // Only h:mm:ss, because `1:30` has two readings.
        [hours, minutes, seconds] => [hours, minutes, seconds].iter().try_fold(0.0, |sum, part| {
            Some(sum * 60.0 + f64::from(part.parse::<u32>().ok()?))
        }),
        _ => None,
    }
}

impl FromStr for Time {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let seconds = seconds_in(text)
            .ok_or_else(|| format!("`{text}` is no length of time: write 90s, 30m or 1.5h"))?;
        match Duration::try_from_secs_f64(seconds) {
            Ok(time) if !time.is_zero() && seconds <= MAX_SECONDS => Ok(Self(time)),
            _ => Err(format!(
                "`{text}` is out of range: a time limit is above zero and at most ten years"
            )),
        }
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.as_secs() {
            _ if self.0.subsec_nanos() > 0 => write!(f, "{}s", self.0.as_secs_f64()),
            seconds if seconds % 3600 == 0 => write!(f, "{}h", seconds / 3600),
            seconds if seconds % 60 == 0 && seconds > 60 => write!(f, "{}m", seconds / 60),
            seconds => write!(f, "{seconds}s"),
        }
    }
}

const MEMORY_UNITS: [(&str, u64); 9] = [
    ("TiB", 1 << 40),
    ("TB", 1_000_000_000_000),
    ("GiB", 1 << 30),
    ("GB", 1_000_000_000),
    ("MiB", 1 << 20),
    ("MB", 1_000_000),
    ("KiB", 1 << 10),
    ("kB", 1000),
    ("B", 1),
];

fn bytes_in(text: &str) -> Option<u64> {
    let mut text = text
        .trim()
        .to_lowercase()
        .replace("bytes", "b")
        .replace("byte", "b");
    if let Ok(bare) = text.parse::<f64>() {
        // A small bare number could be meant as megabytes or as gigabytes.
        (bare >= 1e6).then_some(())?;
    } else if text.ends_with(['k', 'm', 'g', 't']) {
        // As for Slurm and Docker, and unlike for parse-size, `10G` is a power of 1024.
        text.push('i');
    }
    parse_size::parse_size(text).ok()
}

impl FromStr for Memory {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match bytes_in(text) {
            Some(bytes @ 1..=MAX_BYTES) => Ok(Self(bytes)),
            Some(_) => Err(format!(
                "`{text}` is out of range: a memory limit is above zero and at most a million TB"
            )),
            None => Err(format!(
                "`{text}` is no amount of memory: write 512MB, 10GB or 8GiB"
            )),
        }
    }
}

impl fmt::Display for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fits = |(_, size): &(&str, u64)| self.0.is_multiple_of(*size);
        let (name, size) = MEMORY_UNITS.into_iter().find(fits).unwrap_or(("B", 1));
        write!(f, "{}{name}", self.0 / size)
    }
}

/// A visitor that reads an amount from a string or from a bare number.
struct Amount<T>(PhantomData<T>);

impl<T: FromStr<Err = String>> de::Visitor<'_> for Amount<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an amount with its unit, such as 30m or 10GB")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }
}

macro_rules! stored_as_text {
    ($name:ident, $description:literal) => {
        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(Amount(PhantomData))
            }
        }

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!({"description": $description, "type": ["string", "number"]})
            }
        }
    };
}

stored_as_text!(Time, "Such as 90s, 30m or 1.5h. A bare number is seconds.");
stored_as_text!(Memory, "Such as 512MB, 10GB or 8GiB.");

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_read_as_typed_and_back() {
        for (text, seconds) in [
            ("90", 90.0),
            ("90s", 90.0),
            ("1.5h", 5400.0),
            (" 30 MIN ", 1800.0),
            ("1h 30m", 5400.0),
            ("250ms", 0.25),
            ("250 milliseconds", 0.25),
            (".5s", 0.5),
            ("0.0015s", 0.0015),
            ("0:30:00", 1800.0),
        ] {
            let time: Time = text.parse().unwrap();
            assert_eq!(time.0, Duration::from_secs_f64(seconds), "{text}");
            assert_eq!(time.to_string().parse(), Ok(time));
        }
        for text in [
            "",
            "0",
            "-1",
            "1:30",
            "1h 30",
            "10GB",
            "inf",
            "99999999999d",
        ] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }

    #[test]
    fn memory_reads_as_typed_and_back() {
        for (text, bytes) in [
            ("10G", 10 << 30),
            ("10 GiB", 10 << 30),
            ("10GB", 10_000_000_000),
            ("512mb", 512_000_000),
            ("1.5g", 3 << 29),
            ("8.2GB", 8_200_000_000),
            ("2000000 bytes", 2_000_000),
            ("1000001", 1_000_001),
        ] {
            assert_eq!(text.parse(), Ok(Memory(bytes)), "{text}");
            assert_eq!(Memory(bytes).to_string().parse(), Ok(Memory(bytes)));
        }
        for text in ["", "0GB", "512", "10 parsecs", "1G 1M", "99999999999TB"] {
            assert!(text.parse::<Memory>().is_err(), "{text}");
        }
    }
}
