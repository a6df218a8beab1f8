//! How long actions take, which agents they occupy, when they may run, and which facts their starts and ends use.

mod amount;
mod durations;
mod event_plan;
mod events;
mod footprint;
mod model;
mod plan_windows;
mod resumed;
mod table;
mod windows;
mod without_clock;

pub use amount::Instance;
pub(crate) use events::NextForm;
pub use events::{Form, Parts, Role, TimedLiteral};
pub use footprint::footprints;
pub(crate) use footprint::{Accesses, event};
pub use model::{SharedObject, TimeModel, Timing};
pub use plan_windows::{ActionWindow, PlanWindows, TaskWindow};
pub(crate) use resumed::Resumed;
