//! The rows of tasks in a Gantt chart. A bar runs from a task's first action to its last, and marks round it show
//! the task's window.

use std::fmt::Write;

use htnflex_base::time::Time;

use super::axis::Axis;
use super::{Chart, RIGHT_MARGIN, TASK_ROW};
use crate::export::groups;
use crate::export::layout::TaskBar;
use crate::export::svg::style::{GREY, INK, LATE};
use crate::export::svg::text::{escaped, longest_at};

const BAR: f32 = 13.0;
const MIDDLE: f32 = BAR / 2.0;
/// A row that is lower than this has no room for names.
const LEAST_NAMED_ROW: f32 = 11.0;

/// The circle at a release time.
pub fn release_mark(x: f32) -> String {
    format!(r#"<circle class="release" cx="{x}" cy="{MIDDLE}" r="2" fill="{GREY}"/>"#)
}

/// The diamond at a due date, which is filled if the task is late.
pub fn due_mark(x: f32, is_late: bool) -> String {
    let (fill, stroke) = if is_late {
        (LATE, LATE)
    } else {
        ("white", INK)
    };
    format!(r#"<path class="due" d="M{x} 2.5l4 4l-4 4l-4 -4z" fill="{fill}" stroke="{stroke}"/>"#)
}

/// The bracket at a deadline.
pub fn deadline_mark(x: f32) -> String {
    format!(
        r#"<path class="deadline" d="M{x} 0m-3 0h3v{BAR}h-3" fill="none" stroke="{INK}" stroke-width="2"/>"#
    )
}

/// The bar of a late task, of which the last `overdue` pixels lie after its due date.
pub fn late_box(left: f32, width: f32, overdue: f32) -> String {
    format!(
        r#"<rect x="{left}" width="{width}" height="{BAR}" fill="white" stroke="{LATE}" stroke-width="1.5"/><rect x="{}" width="{overdue}" height="{BAR}" fill="{LATE}" fill-opacity="0.55"/>"#,
        left + width - overdue
    )
}

/// A task's name on its bar. It crosses the due mark or juts out of the bar only if no name fits before them.
fn name(axis: &Axis, bar: &TaskBar, size: f32) -> Option<String> {
    let (left, _) = axis.bar(bar.start, bar.end)?;
    let in_time = axis.x(bar.end - bar.span.lateness()) - left;
    let margin = if axis.has(bar.until) {
        0.0
    } else {
        RIGHT_MARGIN
    };
    let own_room = axis.x(bar.until) + margin - left;
    let text = longest_at(size, &bar.names, in_time - 7.0)
        .or_else(|| longest_at(size, &bar.names[bar.names.len() - 1..], own_room))?;
    let (x, text) = (left + 2.0, escaped(text));
    Some(format!(
        r#"<text x="{x}" y="10.5" font-size="{size}">{text}</text>"#
    ))
}

impl Chart<'_> {
    pub(super) fn draw_tasks(&self, svg: &mut String, axis: &Axis, top: f32) {
        let pitch = self.tasks_height() / self.task_rows.len() as f32;
        let scale = (pitch / TASK_ROW * 1000.0).round() / 1000.0;
        // A flattened row flattens its text, which would be too small on paper.
        let has_names = pitch >= self.look.paper.map_or(LEAST_NAMED_ROW, |_| TASK_ROW);
        for (row, bars) in self.task_rows.iter().enumerate() {
            for bar in bars {
                let mut shapes = self.task_shapes(axis, bar);
                if shapes.is_empty() {
                    continue;
                }
                shapes.extend(name(axis, bar, self.small_text).filter(|_| has_names));
                let _ = writeln!(
                    svg,
                    r#"<g class="task{}" transform="translate(0 {:.1}) scale(1 {scale})"><title>{}</title>{shapes}</g>"#,
                    if bar.is_late() { " late" } else { "" },
                    top + row as f32 * pitch + 2.0,
                    escaped(&self.task_in_words(bar))
                );
            }
        }
    }

    /// What lies on `axis` of a task's bar and its marks.
    fn task_shapes(&self, axis: &Axis, bar: &TaskBar) -> String {
        let (window, mut svg) = (bar.span.window, String::new());
        if let Some((left, length)) = axis.bar(bar.extent.0, bar.extent.1) {
            let _ = write!(
                svg,
                r#"<path d="M{left} {MIDDLE}h{length}" stroke="{GREY}" stroke-width="0.7"/>"#
            );
        }
        let place = |time: Option<Time>| time.filter(|&it| axis.has(it)).map(|it| axis.x(it));
        svg.extend(place(window.release).map(release_mark));
        if let Some((left, width)) = axis.bar(bar.start, bar.end) {
            if bar.is_late() {
                let overdue = axis.bar(bar.start.max(bar.end - bar.span.lateness()), bar.end);
                svg += &late_box(left, width, overdue.map_or(0.0, |(_, width)| width));
            } else {
                let group = self.groups[bar.span.node];
                let (fill, stroke) = (groups::tint(group, 4), groups::colour(group));
                let _ = write!(
                    svg,
                    r#"<rect x="{left}" width="{}" height="{BAR}" rx="2" fill="{fill}" stroke="{stroke}"/>"#,
                    width.max(1.0)
                );
            }
        }
        svg.extend(place(window.due).map(|x| due_mark(x, bar.is_late())));
        svg.extend(place(window.deadline).map(deadline_mark));
        svg
    }

    fn task_in_words(&self, bar: &TaskBar) -> String {
        let (window, show) = (bar.span.window, |time| self.order.clock.show(time));
        let mut text = format!(
            "{}, from {} to {}",
            bar.names[0],
            show(bar.start),
            show(bar.end)
        );
        for (word, time) in [
            ("released", window.release),
            ("due", window.due),
            ("deadline", window.deadline),
        ] {
            text.extend(time.map(|time| format!(", {word} {}", show(time))));
        }
        if bar.is_late() {
            let lateness = self.order.clock.show_length(bar.span.lateness());
            let _ = write!(text, ", late by {lateness}");
        }
        text
    }
}
