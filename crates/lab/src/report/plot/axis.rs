//! Maps values to pixels along an axis, and chooses its ticks.

use serde::Serialize;

#[derive(Clone, Copy)]
pub struct Scale {
    low: f64,
    high: f64,
    is_logarithmic: bool,
}

#[derive(Serialize)]
pub struct Axis {
    pub label: String,
    pub ticks: Vec<Tick>,
}

#[derive(Serialize)]
pub struct Tick {
    /// Its position, in pixels.
    pub at: f64,
    pub text: String,
}

/// A logarithmic scale has no 0, so a count of 0 is drawn at this value.
const ZERO: f64 = 0.4;

impl Scale {
    /// A scale from 0 to a round number of at least `most`.
    pub fn linear(most: f64) -> Self {
        let step = round_step(most);
        Self {
            low: 0.0,
            high: (most / step).ceil().max(1.0) * step,
            is_logarithmic: false,
        }
    }

    /// A scale between two round numbers that enclose `values`. The values are whole numbers, or else
    /// all at least 0.001.
    pub fn logarithmic(values: impl Iterator<Item = f64> + Clone) -> Self {
        let least = values.clone().reduce(f64::min).unwrap_or(1.0);
        let most = values.reduce(f64::max).unwrap_or(1.0);
        let low = round_numbers()
            .take_while(|&it| it <= least)
            .last()
            .unwrap_or(ZERO);
        let high = round_numbers().find(|&it| it >= most && it > low.max(least));
        Self {
            low,
            high: high.unwrap_or(most),
            is_logarithmic: true,
        }
    }

    /// The pixel of `value`, to a tenth, where the scale runs from the first of `span` to the second.
    pub fn place(self, value: f64, span: (f64, f64)) -> f64 {
        let share = if self.is_logarithmic {
            (value.max(self.low) / self.low).ln() / (self.high / self.low).ln()
        } else {
            value / self.high
        };
        ((span.0 + share.min(1.0) * (span.1 - span.0)) * 10.0).round() / 10.0
    }

    pub fn axis(self, label: String, span: (f64, f64)) -> Axis {
        let ticks = self.ticks().into_iter().map(|value| Tick {
            at: self.place(value, span),
            text: short(value),
        });
        Axis {
            label,
            ticks: ticks.collect(),
        }
    }

    fn ticks(self) -> Vec<f64> {
        if !self.is_logarithmic {
            let step = round_step(self.high);
            let steps = (0..).map(|index| f64::from(index) * step);
            return steps.take_while(|&it| it <= self.high).collect();
        }
        let has_zero = self.low.total_cmp(&ZERO).is_eq();
        let inside =
            |value: &f64| (self.low..=self.high).contains(value) && (!has_zero || *value >= 1.0);
        let mut ticks: Vec<f64> = round_numbers().filter(inside).collect();
        if ticks.len() > 8 {
            // These are too many, so only the powers of ten stay.
            ticks = round_numbers().step_by(3).filter(inside).collect();
        }
        has_zero.then_some(0.0).into_iter().chain(ticks).collect()
    }
}

/// 0.001, 0.002, 0.005, 0.01 and so on.
fn round_numbers() -> impl Iterator<Item = f64> {
    (0..23).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power) / 1000.0))
}

/// The smallest round whole number that reaches `most` in at most six steps.
fn round_step(most: f64) -> f64 {
    round_numbers()
        .find(|&step| step >= 1.0 && step * 6.0 >= most)
        .unwrap_or(most)
}

/// A tick's text, such as `20k`.
fn short(value: f64) -> String {
    let unit = [(1e9, "G"), (1e6, "M"), (1e3, "k")]
        .into_iter()
        .find(|&(size, _)| value >= size);
    unit.map_or(value.to_string(), |(size, letter)| {
        format!("{}{letter}", value / size)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale) -> String {
        scale
            .ticks()
            .into_iter()
            .map(short)
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn ticks_are_round_numbers_within_the_scale() {
        assert_eq!(labels(Scale::linear(0.0)), "0 1");
        assert_eq!(labels(Scale::linear(83.0)), "0 20 40 60 80 100");
        assert_eq!(
            labels(Scale::logarithmic([7.0, 64.0].into_iter())),
            "5 10 20 50 100"
        );
        assert_eq!(labels(Scale::logarithmic([0.0, 0.0].into_iter())), "0");
        assert_eq!(
            labels(Scale::logarithmic([0.0, 4e4].into_iter())),
            "0 1 10 100 1k 10k"
        );
        assert_eq!(
            labels(Scale::logarithmic([0.003, 9.0].into_iter())),
            "0.01 0.1 1 10"
        );
    }

    #[test]
    fn equal_ratios_are_equally_far_apart() {
        let scale = Scale::logarithmic([1.0, 100.0].into_iter());
        let places = [1.0, 10.0, 100.0].map(|value| scale.place(value, (300.0, 100.0)).to_string());
        assert_eq!(places, ["300", "200", "100"]);
    }
}
