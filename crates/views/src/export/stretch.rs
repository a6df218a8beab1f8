//! The stretch of time that a Gantt chart shows.

use htnflex_base::text::printable;
use htnflex_base::time::Time;
use htnflex_store::status::Failure;

use crate::stored::Order;

/// The two ends as the user typed them. Either may be left open.
#[derive(Clone, Debug, Default)]
pub struct Stretch {
    pub from: Option<String>,
    pub to: Option<String>,
}

impl Stretch {
    pub fn is_given(&self) -> bool {
        self.from.is_some() || self.to.is_some()
    }

    /// The two ends as times, within a chart that ends at `horizon`.
    pub fn within(&self, order: &Order, horizon: Time) -> Result<(Time, Time), Failure> {
        let clock = order.clock;
        let read = |text: &String| {
            clock.read(text).ok_or_else(|| {
                let failure = Failure::input(format!("`{}` is no time", printable(text)));
                failure.hint(match order.document.start {
                    Some(_) => {
                        "give minutes from the start, such as 90, or a clock time, such as 07:30"
                    }
                    None => "give a number, such as 90: the result has no start for clock times",
                })
            })
        };
        let from = self.from.as_ref().map_or(Ok(Time::ZERO), read)?;
        let to = self.to.as_ref().map_or(Ok(horizon), read)?;
        if self.is_given() && from >= to.min(horizon) {
            let [from, to, first, last] = [from, to, Time::ZERO, horizon].map(|it| clock.show(it));
            let failure = Failure::input(format!("the chart has no stretch from {from} to {to}"));
            return Err(failure.hint(format_args!("it runs from {first} to {last}")));
        }
        Ok((from, to.min(horizon)))
    }
}
