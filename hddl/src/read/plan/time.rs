//! The times in a plan, kept exact: binary fractions would merge stamps that differ.

/// A decimal number that is not negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time {
    pub whole: u64,
    /// In units of 10 to the power of minus [`Time::DECIMALS`].
    pub fraction: u128,
}

/// When a plan says that an action runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    pub start: Time,
    pub duration: Option<Time>,
}

impl Time {
    pub const DECIMALS: u32 = 38;

    /// Reads `2`, `0.5`, `.5` or `1e-05`. `None` also for a number that does not fit exactly.
    pub fn parse(text: &str) -> Option<Self> {
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        let mut place = i64::try_from(whole.len()).ok()? + i64::from(exponent.parse::<i16>().ok()?);
        let mut time = Self::default();
        for digit in whole.chars().chain(fraction.chars()) {
            place -= 1;
            match (digit.to_digit(10)?, u32::try_from(place)) {
                (0, _) => {}
                (digit, Ok(place)) => {
                    let value = 10_u64.checked_pow(place)?.checked_mul(digit.into())?;
                    time.whole = time.whole.checked_add(value)?;
                }
                (digit, Err(_)) => {
                    let place = u32::try_from(place + i64::from(Self::DECIMALS)).ok()?;
                    time.fraction += 10_u128.checked_pow(place)? * u128::from(digit);
                }
            }
        }
        Some(time)
    }
}
