//! Draws an order as a graph in SVG: a column of boxes for each layer, and arrows between them. All
//! lengths are in pixels.

use std::fmt::Write;

use htnflex_base::ids::IdSlice;
use htnflex_base::order::PlanActionId;

use super::style::{GREY, INK, action_box, chip, write_lines};
use super::text::{Label, escaped};
use crate::export::groups::Group;
use crate::export::layout::Layout;
use crate::stored::{Critical, EdgeId, Graph, Tree};

const LINE_HEIGHT: f32 = 14.0;
const PADDING: f32 = 6.0;
const ROW_GAP: f32 = 20.0;
const WIDEST_GAP: f32 = 140.0;
const ARROW_HEAD: f32 = 7.0;

pub struct Grid<'a> {
    graph: &'a Graph,
    labels: &'a IdSlice<PlanActionId, Label>,
    critical: &'a Critical,
    layout: Layout,
    /// The left and right side of each layer's boxes.
    sides: Vec<(f32, f32)>,
    box_height: f32,
}

impl<'a> Grid<'a> {
    /// Measures the graph. If the picture is `room` wide anyway, the layers spread out to fill it.
    pub fn new(
        (graph, critical): (&'a Graph, &'a Critical),
        labels: &'a IdSlice<PlanActionId, Label>,
        room: f32,
    ) -> Self {
        let layout = Layout::new(graph);
        let mut widths = vec![0.0_f32; layout.columns as usize];
        for (label, &column) in labels.iter().zip(&layout.column) {
            widths[column as usize] = widths[column as usize].max(label.width);
        }
        // Arrows that cross many rows need room to be told apart.
        let least = (12.0 + 6.0 * layout.rows as f32).min(72.0);
        let spare = room
            - widths
                .iter()
                .map(|width| width.ceil() + 2.0 * PADDING)
                .sum::<f32>();
        let gap = (spare / (widths.len().max(2) - 1) as f32)
            .floor()
            .clamp(least, WIDEST_GAP);
        let mut right = -gap;
        let next = |width: f32| {
            let left = right + gap;
            right = left + width.ceil() + 2.0 * PADDING;
            (left, right)
        };
        let lines = labels.iter().map(|label| label.lines.len()).max();
        Self {
            sides: widths.into_iter().map(next).collect(),
            box_height: lines.unwrap_or(0) as f32 * LINE_HEIGHT + 2.0 * PADDING + 4.0,
            graph,
            labels,
            critical,
            layout,
        }
    }

    pub fn width(&self) -> f32 {
        self.sides.last().map_or(0.0, |sides| sides.1)
    }

    /// The places at which the graph may be folded, which lie midway between two layers.
    pub fn cuts(&self) -> Vec<f32> {
        self.sides
            .array_windows()
            .map(|[left, right]| left.1.midpoint(right.0))
            .collect()
    }

    pub fn height(&self) -> f32 {
        self.layout.rows as f32 * (self.box_height + ROW_GAP)
    }

    /// The height of a track: the middle of a row, or a place in the gap below it.
    fn y(&self, track: f32) -> f32 {
        let top = track.floor() * (self.box_height + ROW_GAP);
        if track.fract() > 0.0 {
            top + self.box_height + track.fract() * ROW_GAP
        } else {
            top + self.box_height / 2.0
        }
    }

    pub fn draw_edges(&self, svg: &mut String, reason: impl Fn(EdgeId) -> Option<String>) {
        for (index, &edge) in self.graph.edges.iter_enumerated() {
            let [first, last] = [edge.0, edge.1].map(|it| self.layout.column[it] as usize);
            let [y1, y2] = [edge.0, edge.1].map(|it| self.y(self.layout.row[it] as f32));
            let (mut x, mut y) = (self.sides[first].1, y1);
            let mut path = format!("M{x} {y}");
            let mut bend_to = |next_x: f32, next_y: f32| {
                let middle = x.midpoint(next_x);
                let _ = write!(path, "C{middle} {y} {middle} {next_y} {next_x} {next_y}");
                (x, y) = (next_x, next_y);
            };
            if last > first + 1 {
                let track = self.y(self.layout.tracks[index]);
                bend_to(self.sides[first + 1].0, track);
                bend_to(self.sides[last - 1].1, track);
            }
            let neck = self.sides[last].0 - ARROW_HEAD - 1.0;
            bend_to(neck, y2);
            let is_critical = self.critical.edges[index];
            let (colour, thickness) = if is_critical { (INK, 2.5) } else { (GREY, 1.3) };
            let title = reason(index).map(|it| format!("<title>{}</title>", escaped(&it)));
            let _ = writeln!(
                svg,
                r#"<g class="edge">{}<path d="{path}" fill="none" stroke="{colour}" stroke-width="{thickness}"/><path d="M{neck} {y2}v-4l{ARROW_HEAD} 4l-{ARROW_HEAD} 4z" fill="{colour}"/></g>"#,
                title.unwrap_or_default()
            );
        }
    }

    pub fn draw_actions(
        &self,
        svg: &mut String,
        tree: &Tree,
        membership: &IdSlice<PlanActionId, Option<&Group>>,
    ) {
        for ((label, &group), action) in self.labels.iter().zip(membership).zip(tree.actions()) {
            let (left, right) = self.sides[self.layout.column[action] as usize];
            let top = self.y(self.layout.row[action] as f32) - self.box_height / 2.0;
            let (width, height) = (right - left, self.box_height);
            let _ = write!(
                svg,
                r#"<g class="action" transform="translate({left} {top})" text-anchor="middle"><title>{}</title>{}"#,
                escaped(&tree.label(action)),
                action_box((width, height), 5, group, self.critical.actions[action]),
            );
            let y = (height - label.lines.len() as f32 * LINE_HEIGHT) / 2.0 - 1.0;
            write_lines(svg, &label.lines, (width / 2.0, y), LINE_HEIGHT);
            svg.extend(group.map(|group| chip(group, 5.0, -7.0)));
            svg.push_str("</g>\n");
        }
    }
}
