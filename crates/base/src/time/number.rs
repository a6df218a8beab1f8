//! Times as exact decimals: with binary fractions, 0.1 + 0.2 would not be 0.3.

use std::borrow::Cow;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Sub};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A moment or a duration in the user's unit: an exact decimal that is not negative.
///
/// Sums stop at about 10^20, and differences at 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u128);

impl Time {
    /// No time.
    pub const ZERO: Self = Self(0);
    /// One unit.
    pub const ONE: Self = Self(10_u128.pow(Self::DECIMALS));
    /// The limit on a duration, so that no sum over a plan can overflow.
    #[doc(hidden)]
    pub const MAX_DURATION: Self = Self(1_000_000_000_000 * Self::ONE.0);
    /// The least time between two events that VAL tells apart by default.
    #[doc(hidden)]
    pub const GAP: Self = Self(Self::ONE.0 / 100);
    const DECIMALS: u32 = 18;

    /// Reads `2`, `0.5`, `.5` or `1e-05`. Digits after the 18th decimal are dropped.
    pub fn parse(text: &str) -> Option<Self> {
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        let shift = i64::from(exponent.parse::<i16>().ok()?) + i64::from(Self::DECIMALS);
        let mut place = i64::try_from(whole.len()).ok()? + shift;
        let mut ticks = 0_u128;
        for digit in whole.chars().chain(fraction.chars()) {
            place -= 1;
            if let (digit @ 1.., Ok(place)) = (digit.to_digit(10)?, u32::try_from(place)) {
                ticks =
                    ticks.checked_add(10_u128.checked_pow(place)?.checked_mul(digit.into())?)?;
            }
        }
        Some(Self(ticks))
    }

    /// The shortest decimal that `number` stands for, unless it is negative or too large.
    pub fn from_f64(number: f64) -> Option<Self> {
        Self::parse(&format!("{:e}", number + 0.0))
    }

    /// The nearest binary number.
    pub fn as_f64(self) -> f64 {
        self.to_string().parse().unwrap_or_default()
    }

    /// The time in whole units, rounded down.
    pub fn whole(self) -> u64 {
        u64::try_from(self.0 / Self::ONE.0).unwrap_or(u64::MAX)
    }

    /// The time as a number of ticks, each of which is 10^-18 units.
    #[doc(hidden)]
    pub const fn ticks(self) -> u128 {
        self.0
    }

    #[doc(hidden)]
    pub const fn from_ticks(ticks: u128) -> Self {
        Self(ticks)
    }

    /// The product with `factor`, of which nine decimals count.
    #[doc(hidden)]
    #[must_use]
    pub fn times(self, factor: Self) -> Self {
        const HALF: u128 = 1_000_000_000;
        Self((self.0 / HALF).saturating_mul(factor.0 / HALF))
    }

    /// The time as it comes back from JSON, which keeps about 16 digits of a fraction.
    #[doc(hidden)]
    #[must_use]
    pub fn as_stored(self) -> Self {
        match self.as_whole() {
            Some(_) => self,
            None => Self::from_f64(self.as_f64()).unwrap_or(self),
        }
    }

    fn as_whole(self) -> Option<u64> {
        Some(self.whole()).filter(|&whole| Self::from(whole) == self)
    }
}

impl From<u64> for Time {
    fn from(whole: u64) -> Self {
        Self(u128::from(whole) * Self::ONE.0)
    }
}

impl Add for Time {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Time {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Sum for Time {
    fn sum<I: Iterator<Item = Self>>(times: I) -> Self {
        times.fold(Self::ZERO, Add::add)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = format!("{}.{:018}", self.0 / Self::ONE.0, self.0 % Self::ONE.0);
        f.pad(text.trim_end_matches('0').trim_end_matches('.'))
    }
}

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self.as_whole() {
            Some(whole) => to.serialize_u64(whole),
            None => to.serialize_f64(self.as_f64()),
        }
    }
}

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Number;

        impl de::Visitor<'_> for Number {
            type Value = Time;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a number from 0 up")
            }

            fn visit_u64<E: de::Error>(self, whole: u64) -> Result<Time, E> {
                Ok(whole.into())
            }

            fn visit_f64<E: de::Error>(self, number: f64) -> Result<Time, E> {
                let unfit = || E::invalid_value(de::Unexpected::Float(number), &self);
                Time::from_f64(number).ok_or_else(unfit)
            }
        }

        from.deserialize_any(Number)
    }
}

impl JsonSchema for Time {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "Decimal".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "number", "minimum": 0})
    }
}

#[cfg(test)]
mod tests {
    use super::Time;

    #[test]
    fn decimals_add_exactly() {
        let time = |text| Time::parse(text).unwrap();
        assert_eq!((time("0.1") + time("2e-1")).to_string(), "0.3");
        assert_eq!((time("99.75") + time(".25")).to_string(), "100");
        assert_eq!(Time::from_f64(0.3), Some(time("0.3")));
        assert_eq!(Time::ZERO.to_string(), "0");
        for text in ["", "-1", "1,5", "inf", "1e30", "1 s"] {
            assert_eq!(Time::parse(text), None, "{text}");
        }
    }
}
