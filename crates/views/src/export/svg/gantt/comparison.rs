//! Two bars on a scale of their own: the time that the plan takes in sequence, and the makespan.

use std::fmt::Write;

use htnflex_base::time::Time;

use super::Chart;
use super::axis::Axis;
use crate::export::groups;
use crate::export::svg::sheet::Drawing;
use crate::export::svg::style::INK;
use crate::export::svg::text::bold_width;

impl Chart<'_> {
    pub(super) fn comparison(&self, width: f32) -> Drawing {
        let (timeline, total) = (&self.gantt.timeline, self.order.tree.plan.time());
        let room = width - self.gutter - 12.0 - bold_width(&total.to_string());
        let axis = Axis::new(Time::ZERO, total, room.floor().max(1.0));
        let mut svg = format!("<g transform=\"translate({} 0)\">\n", self.gutter);
        let mut start = Time::ZERO;
        for (action, &duration) in timeline.duration.iter_enumerated() {
            let group = self.group_of(action);
            let _ = writeln!(
                svg,
                r#"<rect x="{}" width="{}" height="16" fill="{}" stroke="{}"/>"#,
                axis.x(start),
                axis.x(duration),
                groups::tint(group, 4),
                groups::colour(group)
            );
            start = start + duration;
        }
        let _ = writeln!(
            svg,
            r#"<rect y="22" width="{}" height="16" fill="{INK}"/>"#,
            axis.x(timeline.makespan)
        );
        for (name, time, y) in [
            ("in sequence", total, 12),
            ("as above", timeline.makespan, 34),
        ] {
            let _ = writeln!(
                svg,
                r#"<text x="-10" y="{y}" text-anchor="end">{name}</text><text x="{}" y="{y}" font-weight="bold">{time}</text>"#,
                axis.x(time) + 6.0
            );
        }
        Drawing {
            body: svg + "</g>\n",
            width,
            height: 54.0,
        }
    }
}
