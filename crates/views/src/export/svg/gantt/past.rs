//! What a Gantt chart shows of a repair: the past, the present moment, lost agents, and marks on the bars.

use std::fmt::Write;

use htnflex_base::order::PlanActionId;

use super::axis::Axis;
use super::notes::LIST_LENGTH;
use super::{AXIS, Chart};
use crate::export::svg::style::{ADDED, INK, LATE, NOW};
use crate::export::svg::text::{bold_width, shortened};
use crate::stored::{Lane, Phase};

/// The colour behind all that is past.
const PAST: &str = "#eceef2";

/// The stripe along the top of an added action's bar.
fn added_mark(width: f32) -> String {
    format!(r#"<rect class="added" y="-4" width="{width}" height="4" fill="{ADDED}"/>"#)
}

/// The stripe along the top of a running action's bar.
fn running_mark(width: f32) -> String {
    format!(r#"<rect class="running" y="-4" width="{width}" height="4" fill="{NOW}"/>"#)
}

/// The cross on an abandoned action's bar.
fn abandoned_mark(width: f32, height: f32) -> String {
    format!(
        r#"<path class="abandoned" d="M0 0L{width} {height}M0 {height}L{width} 0" stroke="{LATE}" stroke-width="1.2"/>"#
    )
}

fn lost_box(width: f32, height: f32) -> String {
    format!(
        r#"<rect width="{width}" height="{height}" fill="{LATE}" fill-opacity="0.08" stroke="{LATE}" stroke-dasharray="2 2"/>"#
    )
}

impl Chart<'_> {
    /// Shades the time before the repair. All else is drawn above that.
    pub(super) fn draw_past(&self, svg: &mut String, axis: &Axis, bottom: f32) {
        if let Some(width) = self.order.repair().map(|repair| axis.x(repair.now)) {
            let (top, height) = (AXIS - 6.0, bottom - AXIS + 6.0);
            let _ = writeln!(
                svg,
                r#"<rect class="past" y="{top}" width="{width}" height="{height}" fill="{PAST}"/>"#
            );
        }
    }

    /// Draws the line at the time of the repair, with that time below it.
    pub(super) fn draw_now(&self, svg: &mut String, axis: &Axis, bottom: f32) {
        let Some(now) = self
            .order
            .repair()
            .map(|it| it.now)
            .filter(|&it| axis.has(it))
        else {
            return;
        };
        let (x, label) = (axis.x(now), format!("now {}", self.order.clock.show(now)));
        let _ = writeln!(
            svg,
            r#"<g class="now" fill="{NOW}"><path d="M{x} {}V{bottom}" stroke="{NOW}" stroke-width="2"/><text x="{}" y="{}" text-anchor="middle" font-weight="bold">{label}</text></g>"#,
            AXIS - 6.0,
            x.min(axis.width - bold_width(&label) / 2.0),
            bottom + 12.0
        );
    }

    pub(super) fn draw_loss(&self, svg: &mut String, axis: &Axis, lane: &Lane, top: f32) {
        let Some((since, (left, room))) =
            (lane.lost_since).and_then(|it| Some((it, axis.bar(it, self.gantt.horizon)?)))
        else {
            return;
        };
        let text = format!("lost since {}", self.order.clock.show(since));
        let _ = write!(
            svg,
            r#"<g class="lost" transform="translate({left} {top})"><title>{text}</title>{}"#,
            lost_box(room, self.bar_height)
        );
        if bold_width(&text) + 12.0 < room {
            let y = self.bar_height / 2.0 + 4.0;
            let _ = write!(
                svg,
                r#"<text x="8" y="{y}" font-style="italic" fill="{LATE}">{text}</text>"#
            );
        }
        svg.push_str("</g>\n");
    }

    /// The marks on the bar of `action`, which is `width` wide.
    pub(super) fn marks(&self, action: PlanActionId, width: f32) -> String {
        let (mark, width) = (self.order.mark(action), width.max(1.0));
        let mut svg = String::new();
        svg.extend(mark.is_added.then(|| added_mark(width)));
        svg.extend((mark.phase == Phase::Running).then(|| running_mark(width)));
        svg.extend(
            mark.is_abandoned
                .then(|| abandoned_mark(width, self.bar_height)),
        );
        svg
    }

    /// The symbols of a repair for the legend, each with whether the chart has it and with its meaning.
    pub(super) fn repair_keys(&self) -> [(bool, String, &'static str); 5] {
        let marks = || self.drawn.iter().map(|&action| self.order.mark(action));
        let bar = |mark: String| {
            format!(
                r#"<g transform="translate(0 4)"><rect width="22" height="9" fill="none" stroke="{INK}" stroke-width="0.5"/>{mark}</g>"#
            )
        };
        let past = format!(
            r#"<rect width="20" height="13" fill="{PAST}"/><path d="M21 0v13" stroke="{NOW}" stroke-width="2"/>"#
        );
        [
            (self.order.repair().is_some(), past, "past"),
            (
                marks().any(|it| it.phase == Phase::Running),
                bar(running_mark(22.0)),
                "running",
            ),
            (
                marks().any(|it| it.is_added),
                bar(added_mark(22.0)),
                "added",
            ),
            (
                marks().any(|it| it.is_abandoned),
                bar(abandoned_mark(22.0, 9.0)),
                "abandoned",
            ),
            (
                self.gantt.lanes.iter().any(|it| it.lost_since.is_some()),
                lost_box(22.0, 13.0),
                "lost",
            ),
        ]
    }

    /// The sentences on the repair, and what it has changed for each agent.
    pub(super) fn changes(&self) -> Vec<String> {
        let changes = self.order.changes();
        let listed = changes.iter().take(LIST_LENGTH);
        let mut texts = Vec::from_iter(self.order.present_in_words());
        texts.extend(
            listed.map(|it| format!("{}: {}.", shortened(&it.name), it.in_words(self.order))),
        );
        texts.extend(
            (changes.len() > LIST_LENGTH)
                .then(|| format!("and {} more", changes.len() - LIST_LENGTH)),
        );
        texts
    }
}
