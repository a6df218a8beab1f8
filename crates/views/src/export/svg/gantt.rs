//! Draws a schedule as a Gantt chart in SVG. All lengths are in pixels.

use std::collections::BTreeSet;
use std::fmt::Write;

use htnflex_base::ids::IdVec;
use htnflex_base::order::PlanActionId;
use htnflex_base::time::Time;
use htnflex_store::status::Failure;

use super::sheet::{Drawing, LEGEND_LENGTH, Sheet, Size};
use super::style::{GREY, INK, action_box, write_lines};
use super::text::{bold_width, escaped, shortened, width};
use crate::export::groups::{self, Grouping};
use crate::export::limits::check_picture;
use crate::stored::{Lane, Order, Timeline, shown};

/// The height of a bar.
const BAR: f32 = 46.0;
/// The height of a lane: a bar and the gap below it.
const LANE: f32 = 52.0;
/// The height of the time axis.
const AXIS: f32 = 22.0;
const LINE_HEIGHT: f32 = 13.0;
const PADDING: f32 = 8.0;
/// The chart is stretched until the labels fit their bars, but only until the average bar is this wide.
const WIDEST_MEAN_BAR: f32 = 150.0;
const LEAST_WIDTH: f32 = 640.0;

struct Chart<'a> {
    order: &'a Order<'a>,
    timeline: &'a Timeline,
    membership: IdVec<PlanActionId, Option<usize>>,
    critical: BTreeSet<PlanActionId>,
    /// Pixels for each unit of time.
    scale: f32,
    /// The actions whose bars are too short for their labels.
    unlabelled: BTreeSet<PlanActionId>,
}

/// The chart, and a warning if its text comes out too small for a page.
pub fn render(
    order: &Order,
    (timeline, lanes): (&Timeline, &[Lane]),
    grouping: &Grouping,
    with_sequence: bool,
    size: Size,
) -> Result<(String, Option<String>), Failure> {
    check_picture(order.graph.action_count(), 0)?;
    let mut chart = Chart {
        order,
        timeline,
        membership: grouping.membership(order.graph.action_count()),
        critical: timeline.critical.iter().copied().collect(),
        scale: scale(order, timeline, lanes),
        unlabelled: BTreeSet::new(),
    };
    let mut sheet = Sheet::new(size);
    if let Some(caveat) = order.caveat() {
        sheet.heading(caveat, "");
    }
    let name = format!("{}, {}", order.title(), shown(&order.stage.name));
    let (makespan, in_sequence) = (timeline.makespan, order.tree.plan.time());
    let remark = match (order.is_split(), order.needs_times()) {
        (true, _) => "with split actions".to_owned(),
        (false, true) => "with windows".to_owned(),
        (false, false) => format!("{in_sequence} in sequence"),
    };
    sheet.heading(&name, &format!("makespan {makespan} · {remark}"));
    let drawing = chart.lanes(lanes);
    sheet.add(&drawing);
    if with_sequence {
        sheet.add(&chart.comparison(&drawing, size));
    }
    sheet.skip(6.0);
    sheet.legend(grouping);
    if !chart.unlabelled.is_empty() {
        sheet.skip(10.0);
        let listed = chart.unlabelled.iter().take(LEGEND_LENGTH);
        sheet.flow(
            listed
                .map(|&it| (String::new(), shortened(&order.tree.label(it))))
                .collect(),
        );
    }
    Ok(sheet.finish(&order.title()))
}

fn length(time: Time) -> f32 {
    time.as_f64() as f32
}

/// An action's id and name, then the arguments that its lane does not say.
fn words(order: &Order, lane: &Lane, action: PlanActionId) -> (String, Vec<String>) {
    let action = order.tree.action(action);
    let args = action
        .args
        .iter()
        .filter(|&arg| lane.object.as_ref() != Some(arg));
    (
        format!("{} {}", action.id, shown(&action.name)),
        args.map(|it| shown(it)).collect(),
    )
}

/// Breaks `words` into two lines such that the longer one is as short as possible.
fn halves(words: &[String]) -> [String; 2] {
    let split = |at| [words[..at].join(" "), words[at..].join(" ")];
    let longer = |[a, b]: &[String; 2]| width(a).max(width(b));
    let splits = (0..=words.len().min(32)).rev().map(split);
    splits
        .min_by(|a, b| longer(a).total_cmp(&longer(b)))
        .unwrap_or_default()
}

/// The pixels for each unit of time.
fn scale(order: &Order, timeline: &Timeline, lanes: &[Lane]) -> f32 {
    let bars = lanes
        .iter()
        .flat_map(|lane| lane.actions.iter().map(move |&it| (lane, it)));
    let needs = bars
        .filter(|&(_, it)| timeline.duration[it] > Time::ZERO)
        .map(|(lane, action)| {
            let (title, args) = words(order, lane, action);
            let widest = halves(&args)
                .iter()
                .map(|it| width(it))
                .fold(bold_width(&title), f32::max);
            (widest + PADDING + 1.0) / length(timeline.duration[action])
        });
    if timeline.makespan == Time::ZERO {
        return 1.0;
    }
    // With waits for windows, the makespan may be far above the time of all actions.
    let total = order.tree.plan.time().max(timeline.makespan);
    let most = WIDEST_MEAN_BAR * timeline.duration.len() as f32 / length(total);
    needs
        .filter(|&need| need <= most)
        .fold(LEAST_WIDTH / length(timeline.makespan), f32::max)
}

impl Chart<'_> {
    fn x(&self, time: Time) -> f32 {
        (length(time) * self.scale * 10.0).round() / 10.0
    }

    /// Draws the time axis, the lanes with their names and bars, and a dashed line where a window opens or shuts.
    fn lanes(&mut self, lanes: &[Lane]) -> Drawing {
        let (mut body, mut gutter) = (String::new(), String::new());
        let bottom = lanes.len() as f32 * LANE;
        let step = self.step();
        let moments = std::iter::successors(Some(Time::ZERO), |&it| Some(it + step));
        let mut cuts = Vec::new();
        for moment in moments.take_while(|&it| it <= self.timeline.makespan) {
            let x = self.x(moment);
            let _ = writeln!(
                body,
                r#"<path d="M{x} 0V{}" stroke="{GREY}" stroke-opacity="0.35"/><text x="{}" y="{}" fill="{GREY}">{moment}</text>"#,
                bottom + 12.0,
                x + 3.0,
                bottom + 12.0
            );
            cuts.push(x - 1.0);
        }
        for (row, lane) in lanes.iter().enumerate() {
            let top = row as f32 * LANE;
            let _ = writeln!(
                gutter,
                r#"<text class="lane" x="-10" y="{}" text-anchor="end" font-weight="bold">{}</text>"#,
                top + BAR / 2.0 + 4.0,
                escaped(&shortened(&lane.name))
            );
            for &action in &lane.actions {
                self.bar(&mut body, lane, action, top);
            }
        }
        for &time in self.order.clock_times().range(..=self.timeline.makespan) {
            let _ = writeln!(
                body,
                r#"<path class="literal" d="M{} 0V{bottom}" stroke="{INK}" stroke-width="1.5" stroke-dasharray="4 3"><title>At {time}, {}</title></path>"#,
                self.x(time),
                escaped(&self.order.changes_at(time, None))
            );
        }
        let names = lanes.iter().map(|it| bold_width(&shortened(&it.name)));
        Drawing {
            body,
            width: self.x(self.timeline.makespan) + 24.0,
            height: bottom + AXIS,
            cuts: cuts.split_off(1),
            gutter: (
                gutter,
                names.fold(bold_width("in sequence"), f32::max).ceil() + 10.0,
            ),
        }
    }

    /// The time between two marks of the axis: 1, 2 or 5 times a power of ten, and wide enough for its
    /// number.
    fn step(&self) -> Time {
        let powers = (0..38).map(|power| 10_u128.pow(power));
        let mut steps = powers.flat_map(|power| [1, 2, 5].map(|it| Time::from_ticks(it * power)));
        steps
            .find(|&step| self.x(step) >= 70.0)
            .unwrap_or(Time::ONE)
    }

    /// Draws one action. If its label does not fit, the bar shows at most its id, and the label is
    /// listed below the chart.
    fn bar(&mut self, svg: &mut String, lane: &Lane, action: PlanActionId, top: f32) {
        let (start, end) = (self.timeline.start[action], self.timeline.end(action));
        let (left, room) = (self.x(start), self.x(end - start).max(2.0));
        let is_critical = self.critical.contains(&action);
        let _ = write!(
            svg,
            r#"<g class="action" transform="translate({left} {top})" text-anchor="middle"><title>{}, from {start} to {end}{}</title>{}"#,
            escaped(&self.order.tree.label(action)),
            self.order.window_in_words(action),
            action_box((room, BAR), 3, self.membership[action], is_critical),
        );
        let (title, args) = words(self.order, lane, action);
        let fits = |line: &String| width(line) + PADDING <= room;
        let mut lines = vec![title, args.join(" ")];
        if !fits(&lines[1]) {
            lines.splice(1.., halves(&args));
        }
        if bold_width(&lines[0]) + PADDING > room || !lines.iter().all(fits) {
            self.unlabelled.insert(action);
            let id = self.order.tree.action(action).id.to_string();
            lines = Vec::from_iter(Some(id).filter(|id| bold_width(id) <= room));
        }
        lines.retain(|line| !line.is_empty());
        let y = (BAR - lines.len() as f32 * LINE_HEIGHT) / 2.0 - 3.0;
        write_lines(svg, &lines, (room / 2.0, y), LINE_HEIGHT);
        svg.push_str("</g>\n");
    }

    /// Draws two bars on a scale of their own: the time that the plan takes in sequence, and the
    /// makespan.
    fn comparison(&self, chart: &Drawing, size: Size) -> Drawing {
        let Timeline {
            duration, makespan, ..
        } = self.timeline;
        let total = self.order.tree.plan.time();
        let room = if size == Size::Page {
            LEAST_WIDTH
        } else {
            chart.width.min(1200.0) - 40.0
        };
        let x = |time| {
            (length(time) / length(total).max(f32::MIN_POSITIVE) * room * 10.0).round() / 10.0
        };
        let (mut body, mut gutter, mut at) = (String::new(), String::new(), Time::ZERO);
        for (&time, &group) in duration.iter().zip(&self.membership) {
            let _ = writeln!(
                body,
                r#"<rect x="{}" y="6" width="{}" height="16" fill="{}" stroke="{}"/>"#,
                x(at),
                x(time),
                groups::tint(group),
                groups::colour(group)
            );
            at = at + time;
        }
        let _ = writeln!(
            body,
            r#"<rect y="28" width="{}" height="16" fill="{INK}"/>"#,
            x(*makespan)
        );
        for (name, time, y) in [("in sequence", total, 18), ("as above", *makespan, 40)] {
            let _ = writeln!(
                gutter,
                r#"<text x="-10" y="{y}" text-anchor="end">{name}</text>"#
            );
            let _ = writeln!(
                body,
                r#"<text x="{}" y="{y}" font-weight="bold">{time}</text>"#,
                x(time) + 6.0
            );
        }
        Drawing {
            body,
            width: room + 12.0 + bold_width(&total.to_string()),
            height: 54.0,
            cuts: Vec::new(),
            gutter: (gutter, chart.gutter.1),
        }
    }
}
