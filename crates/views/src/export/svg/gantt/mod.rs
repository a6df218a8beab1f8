//! Draws a schedule as a Gantt chart in SVG, which is never wider than a page. All lengths are in pixels.

mod axis;
mod bars;
mod comparison;
mod notes;
mod past;
mod tasks;

use std::collections::BTreeSet;
use std::fmt::Write;

use htnflex_base::ids::IdVec;
use htnflex_base::order::PlanActionId;
use htnflex_base::time::Time;
use htnflex_store::status::Failure;

use self::axis::Axis;
use super::sheet::{Drawing, Look, PAGE, Sheet};
use super::style::INK;
use super::text::{bold_width, escaped, shortened};
use crate::export::groups::{Group, Grouping};
use crate::export::layout::{Gantt, TaskBar};
use crate::export::limits::check_picture;
use crate::stored::{Critical, NodeId, Order, shown};

/// The width of a sheet of A4 that lies on its side, without its margins.
const WIDEST: f32 = 1040.0;
/// The least width of the part that shows times.
const NARROWEST: f32 = 640.0;
/// The room to the right of the last bar.
const RIGHT_MARGIN: f32 = 24.0;
/// The height of the times above the lanes.
const AXIS: f32 = 18.0;
/// The gap below a bar, in which its slack is drawn.
const GAP: f32 = 11.0;
/// The height of a bar with three lines of text, and of one in a chart with many rows or little width.
const BAR_HEIGHTS: (f32, f32) = (46.0, 28.0);
/// The height of a row of tasks.
const TASK_ROW: f32 = 17.0;
/// The rows of tasks are flattened if they would be higher than this together.
const TASKS_HEIGHT: f32 = 300.0;
/// The height of the headings, the legend and the notes of a usual chart.
const TEXT_HEIGHT: f32 = 150.0;

struct Chart<'a> {
    order: &'a Order<'a>,
    gantt: &'a Gantt,
    look: Look,
    task_rows: Vec<Vec<&'a TaskBar>>,
    groups: IdVec<NodeId, Option<&'a Group>>,
    /// Whether the groups are few enough for the legend to list all their letters.
    has_letters: bool,
    critical: Critical,
    bar_height: f32,
    /// The size of the names of tasks. On paper, no text is smaller than the rest.
    small_text: f32,
    /// The width of the lanes' names.
    gutter: f32,
    /// The actions that were drawn, and those of them that have their whole label on some bar.
    drawn: BTreeSet<PlanActionId>,
    labelled: BTreeSet<PlanActionId>,
}

/// The chart between two times, and a warning if its text comes out too small on paper.
pub fn render(
    order: &Order,
    (gantt, stretch): (&Gantt, (Time, Time)),
    grouping: &Grouping,
    look: Look,
) -> Result<(String, Option<String>), Failure> {
    check_picture(order.graph.action_count(), 0)?;
    let task_rows = gantt.task_rows(stretch);
    let lanes = gantt.lanes.iter().map(|it| it.name.as_str());
    let others = [
        (!task_rows.is_empty(), "tasks"),
        (look.has_sequence, "in sequence"),
    ];
    let names = lanes.chain(
        others
            .into_iter()
            .filter_map(|(is_shown, name)| is_shown.then_some(name)),
    );
    let is_tall = gantt.lanes.len() + task_rows.len() / 3 > 10;
    let is_in_column = look
        .paper
        .is_some_and(|it| it.millimetres < PAGE.millimetres);
    let mut chart = Chart {
        order,
        gantt,
        look,
        groups: grouping.of_nodes(&order.tree),
        has_letters: grouping.groups.len() <= notes::LIST_LENGTH,
        critical: Critical::of(order)?,
        bar_height: if is_tall || is_in_column {
            BAR_HEIGHTS.1
        } else {
            BAR_HEIGHTS.0
        },
        small_text: look.paper.map_or(10.0, |_| 12.0),
        gutter: names
            .map(|it| bold_width(&shortened(it)))
            .fold(0.0, f32::max)
            .ceil()
            + 10.0,
        task_rows,
        drawn: BTreeSet::new(),
        labelled: BTreeSet::new(),
    };
    let mut strips = chart.most_strips(stretch);
    let mut sheet = chart.sheet(stretch, grouping, strips);
    // The text below the chart may need more of the paper than was set aside for it.
    while strips > 1 && sheet.lacking_points() > 0.0 {
        strips -= 1;
        sheet = chart.sheet(stretch, grouping, strips);
    }
    Ok(sheet.finish(&order.title()))
}

impl<'a> Chart<'a> {
    fn figures(&self, (from, to): (Time, Time)) -> String {
        let (order, mut parts) = (self.order, Vec::new());
        if order.document.start.is_some() || (from, to) != (Time::ZERO, self.gantt.horizon) {
            parts.push(format!(
                "{} to {}",
                order.clock.show(from),
                order.clock.show(to)
            ));
        }
        parts.push(self.gantt.figures(order));
        if order.is_split() {
            parts.push("with split actions".to_owned());
        } else if !order.needs_times() {
            parts.push(format!("{} in sequence", order.tree.plan.time()));
        }
        parts.join(" · ")
    }

    /// The width that the labels want for the stretch, and the width that one strip has for it.
    fn widths(&self, (from, to): (Time, Time)) -> (f32, f32) {
        let page = Sheet::new(self.look.paper)
            .room()
            .map_or(WIDEST, |(width, _)| width);
        let room = (page - self.gutter - RIGHT_MARGIN).max(page / 3.0);
        (
            (self.scale_for_labels() * (to - from).as_f64()) as f32,
            room,
        )
    }

    /// On paper, the chart is folded into as many strips as its labels need, as long as it gets neither higher than a page
    /// nor twice as high as it is wide.
    fn most_strips(&self, stretch: (Time, Time)) -> u16 {
        let Some((width, height)) = Sheet::new(self.look.paper).room() else {
            return 1;
        };
        let (wanted, room) = self.widths(stretch);
        let most =
            ((height.min(2.0 * width) - TEXT_HEIGHT) / self.height()).min((wanted / room).ceil());
        (2..=u16::MAX)
            .take_while(|&count| f32::from(count) <= most)
            .last()
            .unwrap_or(1)
    }

    /// Draws the chart in `strips` parts below each other, each with the names of the lanes and its own times.
    fn sheet(&mut self, stretch: (Time, Time), grouping: &Grouping, strips: u16) -> Sheet {
        let order = self.order;
        let mut sheet = Sheet::new(self.look.paper);
        if let Some(caveat) = order.caveat() {
            sheet.heading(caveat, "");
        }
        if self.look.has_title {
            let name = format!("{}, {}", order.title(), shown(&order.stage.name));
            sheet.heading(&name, &self.figures(stretch));
        }
        let ((from, to), count) = (stretch, u128::from(strips));
        let cut = |index: u128| match index {
            index if index == count => to,
            index => from + Time::from_ticks((to - from).ticks() / count * index),
        };
        let (wanted, room) = self.widths(stretch);
        let width = wanted.max(NARROWEST).min(room).floor();
        self.labelled.clear();
        let strip = |index| self.strip(&Axis::new(cut(index), cut(index + 1), width));
        sheet.add_strips(&(0..count).map(strip).collect::<Vec<_>>());
        if self.look.has_sequence {
            sheet.add(&self.comparison(sheet.width));
        }
        self.write_notes(&mut sheet, grouping, stretch);
        sheet
    }

    fn lane_top(&self, row: usize) -> f32 {
        AXIS + row as f32 * (self.bar_height + GAP)
    }

    fn height(&self) -> f32 {
        self.lane_top(self.gantt.lanes.len()) + self.tasks_height() + 14.0 + self.now_height()
    }

    /// The room below the chart for the time of a repair.
    fn now_height(&self) -> f32 {
        self.order.repair().map_or(0.0, |_| 12.0)
    }

    fn tasks_height(&self) -> f32 {
        (self.task_rows.len() as f32 * TASK_ROW).min(TASKS_HEIGHT)
    }

    /// Draws the part of the chart that lies on `axis`: its times, its lanes and its tasks, and a dashed line where
    /// timed literals hold an action back or hurry it.
    fn strip(&mut self, axis: &Axis) -> Drawing {
        let mut svg = format!("<g transform=\"translate({} 0)\">\n", self.gutter);
        let (lanes_end, bottom) = (
            self.lane_top(self.gantt.lanes.len()),
            self.height() - 12.0 - self.now_height(),
        );
        self.draw_past(&mut svg, axis, bottom);
        axis.draw(&mut svg, self.order.clock, bottom);
        for (row, lane) in self.gantt.lanes.iter().enumerate() {
            let top = self.lane_top(row);
            write_name(&mut svg, "lane", &lane.name, top + self.bar_height / 2.0);
            self.draw_lane(&mut svg, axis, lane, top);
        }
        if !self.task_rows.is_empty() {
            write_name(&mut svg, "tasks", "tasks", lanes_end + TASK_ROW / 2.0);
            self.draw_tasks(&mut svg, axis, lanes_end);
        }
        for time in self
            .order
            .clock_times()
            .into_iter()
            .filter(|&it| axis.has(it))
        {
            let _ = writeln!(
                svg,
                r#"<path class="literal" d="M{} {AXIS}V{lanes_end}" stroke="{INK}" stroke-width="1.5" stroke-dasharray="4 3"><title>At {}, {}</title></path>"#,
                axis.x(time),
                self.order.clock.show(time),
                escaped(&self.order.changes_at(time, None))
            );
        }
        self.draw_now(&mut svg, axis, bottom);
        Drawing {
            body: svg + "</g>\n",
            width: self.gutter + axis.width + RIGHT_MARGIN,
            height: self.height(),
        }
    }

    fn group_of(&self, action: PlanActionId) -> Option<&'a Group> {
        self.groups[NodeId(action.0)]
    }
}

/// Writes the name of a row to the left of the chart, with its middle at the height `y`.
fn write_name(svg: &mut String, class: &str, name: &str, y: f32) {
    let _ = writeln!(
        svg,
        r#"<text class="{class}" x="-10" y="{}" text-anchor="end" font-weight="bold">{}</text>"#,
        y + 4.0,
        escaped(&shortened(name))
    );
}
