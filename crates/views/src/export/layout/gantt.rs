//! Arranges a schedule as a Gantt chart, for the page and for the picture.
//!
//! The chart has the lanes of the agents and resources. Below them it may have rows of tasks, where a bar stands
//! for all the actions of a task.

use htnflex_base::time::Time;
use htnflex_store::status::Failure;

use crate::export::groups::Grouping;
use crate::stored::{Lane, Order, TaskSpan, Timeline, denoised, partition, shown};

/// An action that takes less than one in this many parts of a chart has no room for its name.
const READABLE_PARTS: u128 = 30;
/// The room for the names of tasks takes no more rows than about this many. Beyond that, the rows would be too low
/// for the names.
const NAME_ROWS: u128 = 12;

pub struct Gantt {
    pub timeline: Timeline,
    pub lanes: Vec<Lane>,
    /// The tasks, sorted by the first time of their extents.
    pub tasks: Vec<TaskBar>,
    /// The time at which the chart ends.
    pub horizon: Time,
}

/// A task that has actions, or an action that has a window.
pub struct TaskBar {
    pub span: TaskSpan,
    pub start: Time,
    pub end: Time,
    /// Its name and arguments, and then ever shorter texts that may stand for them.
    pub names: Vec<String>,
    /// The first and the last time of the bar and of those of its marks that the chart has.
    pub extent: (Time, Time),
    /// When the bar, its marks and the room for its name are over.
    pub until: Time,
}

impl TaskBar {
    pub fn is_late(&self) -> bool {
        self.span.lateness() > Time::ZERO
    }
}

impl Gantt {
    /// The chart with lanes for the objects of the type `kind`, or else for the agents and resources.
    pub fn new(order: &Order, kind: Option<&str>) -> Result<Self, Failure> {
        let timeline = Timeline::of(order)?;
        let makespan = timeline.makespan;
        let part = |parts: u128| Time::from_ticks(makespan.ticks() / parts.max(READABLE_PARTS));
        let least = part(READABLE_PARTS);
        let short = timeline.duration.iter().filter(|&&it| it < least).count();
        let is_crowded = 2 * short > timeline.duration.len();
        let others = order.tree.top_tasks().filter(|_| is_crowded);
        let spans = TaskSpan::all(order, &timeline, others)?;

        // A due date soon after the makespan is worth its room. A far one would squeeze all the bars.
        let marks = spans
            .iter()
            .flat_map(|it| [it.window.due, it.window.deadline]);
        let farthest = makespan + Time::from_ticks(makespan.ticks() / 4);
        let marks = marks
            .flatten()
            .chain(order.repair().map(|repair| repair.now));
        let horizon = (marks.filter(|&it| it <= farthest)).fold(makespan, Time::max);
        let name_room = part(spans.len() as u128 / NAME_ROWS);
        Ok(Self {
            lanes: Lane::all(order, &timeline, kind)?,
            tasks: task_bars(order, spans, name_room, horizon),
            timeline,
            horizon,
        })
    }

    /// The makespan and, where there are due dates, the tardiness and the number of late tasks.
    pub fn figures(&self, order: &Order) -> String {
        let makespan = format!(
            "makespan {}",
            order.clock.show_length(denoised(self.timeline.makespan))
        );
        let Some(tardiness) = order.stage.tardiness else {
            return makespan;
        };
        let late = self.late_tasks().len();
        format!(
            "{makespan} · tardiness {} · {late} late",
            denoised(tardiness)
        )
    }

    /// Packs the tasks that reach into a stretch of time into as few rows as hold them.
    pub fn task_rows(&self, (from, to): (Time, Time)) -> Vec<Vec<&TaskBar>> {
        let bars = (self.tasks.iter()).filter(|bar| bar.extent.0 <= to && bar.extent.1 >= from);
        partition(bars.collect(), |bar| (bar.extent.0, bar.until))
    }

    /// The tasks that end after their due dates, the latest first.
    pub fn late_tasks(&self) -> Vec<&TaskBar> {
        let mut late: Vec<_> = self.tasks.iter().filter(|bar| bar.is_late()).collect();
        late.sort_by_key(|it| (std::cmp::Reverse(it.span.lateness()), it.end));
        late
    }
}

/// The bars of the tasks that have actions. Each gets at least the time `least` for its name.
fn task_bars(order: &Order, spans: Vec<TaskSpan>, least: Time, horizon: Time) -> Vec<TaskBar> {
    let by_task = Grouping::by_task(order.document, &order.tree);
    let groups = by_task.of_nodes(&order.tree);
    // The gap keeps a due mark apart from the next task in its row.
    let gap = Time::from_ticks(least.ticks() / 5);
    let bar = |span: TaskSpan| {
        let (start, end) = span.run?;
        let marks = [span.window.release, span.window.due, span.window.deadline];
        let marks = marks.into_iter().flatten().filter(|&time| time <= horizon);
        let extent = marks.fold((start, end), |(first, last), time| {
            (first.min(time), last.max(time))
        });
        let mut names = vec![shown(&order.tree.id_and_text(span.node).1)];
        names.extend(
            groups[span.node]
                .into_iter()
                .flat_map(|it| it.names.iter().cloned()),
        );
        names.dedup();
        Some(TaskBar {
            span,
            start,
            end,
            names,
            extent,
            until: extent.1.max(start + least) + gap,
        })
    };
    let mut bars: Vec<_> = spans.into_iter().filter_map(bar).collect();
    bars.sort_by_key(|bar| bar.extent.0);
    bars
}
