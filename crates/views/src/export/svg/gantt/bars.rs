//! The lanes of a Gantt chart: the bars of actions with their slack, and the agents' breaks.
//!
//! A bar that is too short for its action's name shows its task. Such bars of one task that follow closely upon
//! each other share one label.

use std::fmt::Write;

use htnflex_base::order::PlanActionId;
use htnflex_base::time::Time;

use super::Chart;
use super::axis::Axis;
use crate::export::groups::{self, Group};
use crate::export::svg::style::{GREY, INK, action_box, write_lines};
use crate::export::svg::text::{bold_width, escaped, longest_at, longest_within, title, width};
use crate::stored::{Lane, Phase, shown};

const LINE_HEIGHT: f32 = 13.0;
const PADDING: f32 = 8.0;
/// A bar that is narrower than this has no room for an outline.
const OUTLINED: f32 = 9.0;
/// The slack of narrower bars than this would be a tangle of lines.
const WITH_SLACK: f32 = 24.0;
/// Short bars of one task share a label if no more than this lies between them.
const NEAR: f32 = 3.0;

/// Neighbouring bars of one group that are too short for their own labels.
struct Run<'a> {
    group: &'a Group,
    left: f32,
    right: f32,
}

/// The grey box that stands for a break.
pub fn break_box(width: f32, height: f32) -> String {
    format!(
        r##"<rect width="{width}" height="{height}" fill="#e3e5ea" stroke="{GREY}" stroke-dasharray="2 2"/>"##
    )
}

/// The line that hangs `drop` below the end of a bar, at (`x`, `y`), and runs for `length`.
pub fn slack_line((x, y): (f32, f32), drop: f32, length: f32, colour: &str) -> String {
    format!(
        r#"<path class="slack" d="M{x} {y}v{drop}h{length}m0 -2v4" fill="none" stroke="{colour}"/>"#
    )
}

impl Chart<'_> {
    /// The pixels for each unit of time at which all bars hold their labels.
    pub(super) fn scale_for_labels(&self) -> f64 {
        let duration = &self.gantt.timeline.duration;
        let bars = (self.gantt.lanes.iter())
            .flat_map(|lane| lane.actions.iter().map(move |&it| (lane, it)));
        let needs = bars
            .filter(|&(_, it)| duration[it] > Time::ZERO)
            .map(|(lane, action)| {
                let (title, args) = self.words(lane, action);
                let lines = self.narrowest(&args).into_iter().map(|it| width(&it));
                f64::from(lines.fold(bold_width(&title), f32::max) + PADDING + 2.0)
                    / duration[action].as_f64()
            });
        needs.fold(0.0, f64::max)
    }

    pub(super) fn draw_lane(&mut self, svg: &mut String, axis: &Axis, lane: &Lane, top: f32) {
        self.draw_breaks(svg, axis, lane, top);
        self.draw_loss(svg, axis, lane, top);
        let (timeline, mut runs) = (&self.gantt.timeline, Vec::<Run>::new());
        let mut slacks = 0_u8;
        for &action in &lane.actions {
            let Some((left, room)) = axis.bar(timeline.start[action], timeline.end(action)) else {
                continue;
            };
            self.drawn.insert(action);
            let (mut lines, is_whole) = self.label(lane, action, room);
            if is_whole {
                self.labelled.insert(action);
            } else if !axis.has(timeline.start[action]) && self.labelled.contains(&action) {
                // The end of a bar from the strip above must not pass for another action.
                lines = Vec::from_iter((room > bold_width("…")).then(|| "…".to_owned()));
            }
            self.draw_bar(svg, action, (left, top, room), &lines);
            let (end, group) = (timeline.end(action), self.group_of(action));
            let slack = axis.bar(end, end + timeline.slack[action]);
            if let Some((x, length)) =
                slack.filter(|&(_, length)| length > 0.0 && room >= WITH_SLACK)
            {
                // Neighbours hang at different depths, so that their lines can be told apart.
                let drop = 8.0 - 3.0 * f32::from(slacks);
                slacks = (slacks + 1) % 3;
                *svg += &slack_line(
                    (x, top + self.bar_height),
                    drop,
                    length,
                    groups::colour(group),
                );
            }
            if let Some(group) = group.filter(|_| lines.is_empty()) {
                match runs.last_mut() {
                    Some(run) if run.group.mark == group.mark && left - run.right <= NEAR => {
                        run.right = left + room;
                    }
                    _ => runs.push(Run {
                        group,
                        left,
                        right: left + room,
                    }),
                }
            }
        }
        for Run { group, left, right } in runs {
            if let Some(name) = longest_at(self.small_text, &group.names, right - left - 3.0) {
                let _ = writeln!(
                    svg,
                    r#"<text class="run" x="{}" y="{}" font-size="{}" text-anchor="middle" pointer-events="none">{}</text>"#,
                    left.midpoint(right),
                    top + self.bar_height / 2.0 + 4.0,
                    self.small_text,
                    escaped(name)
                );
            }
        }
    }

    fn draw_breaks(&self, svg: &mut String, axis: &Axis, lane: &Lane, top: f32) {
        for &time in &lane.breaks {
            let Some((left, room)) = axis.bar(time.from, time.to.unwrap_or(self.gantt.horizon))
            else {
                continue;
            };
            let _ = write!(
                svg,
                r#"<g class="break" transform="translate({left} {top})"><title>Break {}</title>{}"#,
                self.order.break_in_words(time),
                break_box(room, self.bar_height)
            );
            if width("break") < room {
                let (x, y) = (room / 2.0, self.bar_height / 2.0 + 4.0);
                let _ = write!(
                    svg,
                    r#"<text x="{x}" y="{y}" text-anchor="middle" font-style="italic">break</text>"#
                );
            }
            svg.push_str("</g>\n");
        }
    }

    fn draw_bar(
        &self,
        svg: &mut String,
        action: PlanActionId,
        (left, top, room): (f32, f32, f32),
        lines: &[String],
    ) {
        let (group, is_critical) = (self.group_of(action), self.critical.actions[action]);
        let is_done = self.order.phase(action) == Phase::Done;
        let faded = if is_done {
            r#" fill-opacity="0.6" stroke-opacity="0.6""#
        } else {
            ""
        };
        let _ = write!(
            svg,
            r#"<g class="action" transform="translate({left} {top})"{faded} text-anchor="middle"><title>{}, from {}, slack {}</title>"#,
            escaped(&self.order.tree.label(action)),
            self.order.times_in_words(&self.gantt.timeline, action),
            self.gantt.timeline.slack[action],
        );
        if room >= OUTLINED {
            *svg += &action_box((room, self.bar_height), 3, group, is_critical);
        } else {
            let (room, fill) = (room.max(0.6), groups::tint(group, 2));
            let _ = write!(
                svg,
                r#"<rect width="{room}" height="{}" fill="{fill}"/>"#,
                self.bar_height
            );
            if is_critical {
                let _ = write!(
                    svg,
                    r#"<path d="M0 0h{room}M0 {}h{room}" stroke="{INK}" stroke-width="2.5"/>"#,
                    self.bar_height
                );
            }
        }
        *svg += &self.marks(action, room);
        let y = (self.bar_height - lines.len() as f32 * LINE_HEIGHT) / 2.0 - 3.0;
        write_lines(svg, lines, (room / 2.0, y), LINE_HEIGHT);
        if self.has_letters
            && let Some(letters) = group.map(|group| groups::letters(group.mark))
            && let Some(title) = lines.first()
            && bold_width(title) + 2.0 * (width(&letters) + 6.0) <= room
        {
            let _ = write!(
                svg,
                r#"<text x="4" y="12" font-size="{}" text-anchor="start">{letters}</text>"#,
                self.small_text
            );
        }
        svg.push_str("</g>\n");
    }

    /// The lines that a bar of the width `room` holds, and whether they say all. Where the arguments do not fit,
    /// the name of the action's group takes their place.
    fn label(&self, lane: &Lane, action: PlanActionId, room: f32) -> (Vec<String>, bool) {
        let (title, args) = self.words(lane, action);
        let titles = [title, shown(&self.order.tree.action(action).name)];
        let Some(title) = titles.iter().find(|it| bold_width(it) + PADDING <= room) else {
            return (Vec::new(), false);
        };
        let fits = |lines: &Vec<String>| lines.iter().all(|line| width(line) + PADDING <= room);
        let whole = [vec![args.join(" ")], self.narrowest(&args)]
            .into_iter()
            .find(fits);
        let group = self
            .group_of(action)
            .and_then(|it| longest_within(&it.names, room - PADDING));
        let is_whole = whole.is_some() && *title == titles[0];
        let below = whole.unwrap_or_else(|| group.into_iter().cloned().collect());
        let lines = std::iter::once(title.clone()).chain(below);
        (lines.filter(|line| !line.is_empty()).collect(), is_whole)
    }

    /// An action's title, then the arguments that its lane does not say.
    fn words(&self, lane: &Lane, action: PlanActionId) -> (String, Vec<String>) {
        let args = (self.order.tree.action(action).args)
            .iter()
            .filter(|&arg| lane.object.as_ref() != Some(arg));
        (
            title(&self.order.tree, action, self.look.has_ids),
            args.map(|it| shown(it)).collect(),
        )
    }

    /// Breaks `words` into the lines that a bar has below its title, such that the longest is as short as possible.
    fn narrowest(&self, words: &[String]) -> Vec<String> {
        if self.bar_height < 3.0 * LINE_HEIGHT {
            return vec![words.join(" ")];
        }
        let split = |at| [words[..at].join(" "), words[at..].join(" ")];
        let longer = |[a, b]: &[String; 2]| width(a).max(width(b));
        let splits = (0..=words.len().min(32)).rev().map(split);
        splits
            .min_by(|a, b| longer(a).total_cmp(&longer(b)))
            .unwrap_or_default()
            .into()
    }
}
