//! The time axis of a Gantt chart: where a time lies, and which times get a line and a label.

use std::fmt::Write;

use htnflex_base::time::Time;

use super::AXIS;
use crate::export::svg::style::GREY;
use crate::stored::Clock;

/// The least room for the label of a time.
const LABEL_WIDTH: f64 = 56.0;
/// The round numbers of minutes between two labels of a clock. Beyond them, the steps are whole days.
const CLOCK_STEPS: [u64; 11] = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720];

pub struct Axis {
    from: Time,
    to: Time,
    pub width: f32,
    /// Pixels for each unit of time.
    scale: f64,
}

impl Axis {
    pub fn new(from: Time, to: Time, width: f32) -> Self {
        let length = if to > from { to - from } else { Time::ONE };
        let scale = f64::from(width) / length.as_f64();
        Self {
            from,
            to,
            width,
            scale,
        }
    }

    pub fn has(&self, time: Time) -> bool {
        (self.from..=self.to).contains(&time)
    }

    /// Where `time` lies, to a tenth of a pixel. A time outside the axis lies at its nearer end.
    pub fn x(&self, time: Time) -> f32 {
        ((time.min(self.to) - self.from).as_f64() * self.scale * 10.0).round() as f32 / 10.0
    }

    /// The left side and the width of a bar from `start` to `end`, unless none of it lies on the axis.
    pub fn bar(&self, start: Time, end: Time) -> Option<(f32, f32)> {
        let is_on_axis = (start < self.to && end > self.from) || (start == end && self.has(start));
        let width = ((self.x(end) - self.x(start)) * 10.0).round() / 10.0;
        is_on_axis.then(|| (self.x(start), width))
    }

    /// Draws a line down to `bottom` at each round time, with that time above it.
    pub fn draw(&self, svg: &mut String, clock: Clock, bottom: f32) {
        let step = self.step(clock);
        // A round time of the clock need not be a round time from the start.
        let offset =
            (self.from + clock.since_midnight().unwrap_or_default()).ticks() % step.ticks();
        let first = self.from + Time::from_ticks((step.ticks() - offset) % step.ticks());
        let times = std::iter::successors(Some(first), |&time| {
            Some(time + step).filter(|&next| next > time)
        });
        for time in times.take_while(|&it| it <= self.to) {
            let _ = writeln!(
                svg,
                r#"<path d="M{x} {}V{bottom}" stroke="{GREY}" stroke-opacity="0.35"/><text class="time" x="{x}" y="9" fill="{GREY}" text-anchor="middle">{}</text>"#,
                AXIS - 6.0,
                clock.show(time),
                x = self.x(time),
            );
        }
    }

    /// The least round time that leaves room for a label.
    fn step(&self, clock: Clock) -> Time {
        let decimals = |unit: u128| {
            let powers = (0..38).map(move |power| unit.saturating_mul(10_u128.pow(power)));
            powers.flat_map(|power| [1, 2, 5].map(|it| Time::from_ticks(power.saturating_mul(it))))
        };
        let longest = [self.from, self.to].map(|it| clock.show(Time::from(it.whole())).len());
        let room = LABEL_WIDTH.max(8.0 * longest[0].max(longest[1]) as f64 + 12.0);
        let is_wide = |step: &Time| step.as_f64() * self.scale >= room;
        let step = match clock.since_midnight() {
            Some(_) => (CLOCK_STEPS.map(Time::from).into_iter())
                .chain(decimals(Time::from(Clock::DAY).ticks()))
                .find(is_wide),
            None => decimals(1).find(is_wide),
        };
        step.unwrap_or(Time::from_ticks(u128::MAX))
    }
}
