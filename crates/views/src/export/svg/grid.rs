//! Draws a strip of an order as a graph in SVG: boxes in layers, and arrows between them. All lengths are in pixels.
//!
//! The layers follow each other from left to right, or from top to bottom. So a place is first worked out *along* that
//! direction and *across* it, and only then turned into x and y.

use std::fmt::Write;

use htnflex_base::ids::IdSlice;
use htnflex_base::order::PlanActionId;

use super::sheet::Drawing;
use super::style::{GREY, INK, action_box, chip, write_lines};
use super::text::{Label, escaped, width};
use crate::export::groups::{Group, letters};
use crate::export::layout::{Node, Strip};
use crate::stored::{Critical, EdgeId, Order};

const LINE_HEIGHT: f32 = 14.0;
const PADDING: f32 = 6.0;
const ROW_GAP: f32 = 20.0;
const ARROW_HEAD: f32 = 7.0;
/// How far the letters of a group jut out of a box.
const JUT: f32 = 8.0;
/// The least width of a box. In a narrower one, an arrow from above would hit the letters.
const NARROWEST: f32 = 42.0;
pub const CONNECTOR: f32 = 20.0;

/// What is drawn, whatever the strip.
pub struct Content<'a> {
    pub order: &'a Order<'a>,
    /// Whether the edges are those of the order, and not those of its sequence.
    pub has_reasons: bool,
    pub critical: &'a Critical,
    pub labels: &'a IdSlice<PlanActionId, Label>,
    pub membership: &'a IdSlice<PlanActionId, Option<&'a Group>>,
}

impl Content<'_> {
    /// Whether the edge is there for a reason other than the hierarchy.
    pub fn is_causal(&self, edge: EdgeId) -> bool {
        self.has_reasons && !self.order.reasons.is_empty() && !self.order.is_hierarchy(edge)
    }

    /// The width and the height of a node.
    pub fn size(&self, node: Node) -> (f32, f32) {
        match node {
            Node::Action(action) => {
                let Label { lines, width } = &self.labels[action];
                let height = lines.len() as f32 * LINE_HEIGHT + 2.0 * PADDING + 4.0;
                ((width.ceil() + 2.0 * PADDING).max(NARROWEST), height)
            }
            Node::Connector(number) => (
                CONNECTOR.max(width(&connector_name(number)).ceil() + 6.0),
                CONNECTOR,
            ),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Rightwards,
    Downwards,
}

impl Direction {
    /// Turns a pair of along and across into one of x and y, or the other way round.
    fn turn<T>(self, (first, second): (T, T)) -> (T, T) {
        match self {
            Self::Rightwards => (first, second),
            Self::Downwards => (second, first),
        }
    }
}

pub struct Grid<'a> {
    content: &'a Content<'a>,
    strip: &'a Strip,
    direction: Direction,
    /// Where each layer begins and ends.
    layers: Vec<(f32, f32)>,
    /// Where each row begins and ends.
    rows: Vec<(f32, f32)>,
}

impl<'a> Grid<'a> {
    /// Measures the strip. The gap between two layers lies within `gaps`, and lets them fill `room` if it can.
    pub fn new(
        content: &'a Content,
        strip: &'a Strip,
        direction: Direction,
        gaps: (f32, f32),
        room: f32,
    ) -> Self {
        let layout = &strip.layout;
        let mut layers = vec![0.0_f32; layout.columns as usize];
        let mut rows = vec![0.0_f32; layout.rows as usize];
        for (id, &node) in strip.nodes.iter_enumerated() {
            let (along, across) = direction.turn(content.size(node));
            let (layer, row) = (layout.column[id] as usize, layout.row[id] as usize);
            (layers[layer], rows[row]) = (layers[layer].max(along), rows[row].max(across));
        }
        let spare = room - layers.iter().sum::<f32>();
        let gap = (spare / (layers.len().max(2) - 1) as f32)
            .floor()
            .clamp(gaps.0, gaps.1);
        let first_layer = if direction == Direction::Downwards {
            JUT
        } else {
            0.0
        };
        Self {
            content,
            strip,
            direction,
            layers: in_turn(&layers, first_layer, gap),
            rows: in_turn(&rows, JUT, ROW_GAP),
        }
    }

    pub fn draw(&self) -> Drawing {
        let mut body = String::new();
        for edge in self.strip.graph.edges.keys() {
            self.draw_edge(&mut body, edge);
        }
        for id in self.strip.nodes.keys() {
            self.draw_node(&mut body, id);
        }
        let end = |extents: &[(f32, f32)]| extents.last().map_or(0.0, |it| it.1);
        // An edge may run in the gap after the last row.
        let last_track = self
            .strip
            .layout
            .tracks
            .iter()
            .map(|&it| self.across(it) + 2.0);
        let (width, height) = self.direction.turn((
            end(&self.layers),
            last_track.fold(end(&self.rows), f32::max),
        ));
        Drawing {
            body,
            width,
            height: height + 12.0,
        }
    }

    /// The place of a track: the middle of a row, or a place in the gap after it.
    fn across(&self, track: f32) -> f32 {
        let (start, end) = self.rows[(track as i32).unsigned_abs() as usize];
        if track.fract() > 0.0 {
            end + track.fract() * ROW_GAP
        } else {
            start.midpoint(end)
        }
    }

    /// Where a node begins and ends along the layers. An action fills its layer, and a connector stands in the middle.
    fn extent(&self, id: PlanActionId) -> (f32, f32) {
        let (start, end) = self.layers[self.strip.layout.column[id] as usize];
        let length = match self.strip.nodes[id] {
            Node::Action(_) => end - start,
            connector @ Node::Connector(_) => self.direction.turn(self.content.size(connector)).0,
        };
        let margin = (end - start - length) / 2.0;
        (start + margin, end - margin)
    }

    fn point(&self, along: f32, across: f32) -> String {
        let (x, y) = self.direction.turn((along, across));
        format!("{x} {y}")
    }

    fn draw_edge(&self, svg: &mut String, edge: EdgeId) {
        let Strip {
            graph,
            layout,
            origins,
            ..
        } = self.strip;
        let (from, to) = graph.edges[edge];
        let [first, last] = [from, to].map(|it| layout.column[it] as usize);
        let [start, end] = [from, to].map(|it| self.across(layout.row[it] as f32));
        let mut place = (self.extent(from).1, start);
        let mut path = format!("M{}", self.point(place.0, place.1));
        let mut bend_to = |along: f32, across: f32| {
            let middle = place.0.midpoint(along);
            let points = [(middle, place.1), (middle, across), (along, across)];
            let _ = write!(path, "C{}", points.map(|(a, b)| self.point(a, b)).join(" "));
            place = (along, across);
        };
        bend_to(self.layers[first].1, start);
        if last > first + 1 {
            let track = self.across(layout.tracks[edge]);
            bend_to(self.layers[first + 1].0, track);
            bend_to(self.layers[last - 1].1, track);
        }
        let neck = self.extent(to).0 - ARROW_HEAD - 1.0;
        bend_to(neck.min(self.layers[last].0), end);
        bend_to(neck, end);
        let head = [
            (neck, end - 4.0),
            (neck + ARROW_HEAD, end),
            (neck, end + 4.0),
        ];

        let (content, origins) = (self.content, &origins[edge]);
        let is_critical = origins.iter().any(|&it| content.critical.edges[it]);
        let title = (content.has_reasons && origins.len() == 1).then(|| {
            format!(
                "<title>{}</title>",
                escaped(&content.order.reason(origins[0]))
            )
        });
        let head = head
            .map(|(along, across)| self.point(along, across))
            .join(" ");
        let _ = writeln!(
            svg,
            r#"<g class="edge">{}{}</g>"#,
            title.unwrap_or_default(),
            arrow(&path, &head, is_critical, content.is_causal(origins[0]))
        );
    }

    fn draw_node(&self, svg: &mut String, id: PlanActionId) {
        let (content, along) = (self.content, self.extent(id));
        let across = self.rows[self.strip.layout.row[id] as usize];
        let ((left, right), (top, bottom)) = self.direction.turn((along, across));
        let (width, height) = (right - left, bottom - top);
        let action = match self.strip.nodes[id] {
            Node::Action(action) => action,
            node @ Node::Connector(number) => {
                let centre = (left.midpoint(right), top.midpoint(bottom));
                let shape = connector(number, centre, content.size(node));
                let _ = writeln!(svg, r#"<g class="connector">{shape}</g>"#);
                return;
            }
        };
        let (lines, group) = (&content.labels[action].lines, content.membership[action]);
        let _ = write!(
            svg,
            r#"<g class="action" transform="translate({left} {top})" text-anchor="middle"><title>{}</title>{}"#,
            escaped(&content.order.tree.label(action)),
            action_box((width, height), 5, group, content.critical.actions[action]),
        );
        let y = (height - lines.len() as f32 * LINE_HEIGHT) / 2.0 - 1.0;
        write_lines(svg, lines, (width / 2.0, y), LINE_HEIGHT);
        let x = if self.direction == Direction::Downwards {
            1.0 - JUT
        } else {
            5.0
        };
        svg.extend(group.map(|group| chip(group, x, 1.0 - JUT)));
        svg.push_str("</g>\n");
    }
}

/// Where things of these `lengths` begin and end, if the first begins at `start` and `gap` lies between each two.
fn in_turn(lengths: &[f32], mut start: f32, gap: f32) -> Vec<(f32, f32)> {
    let extent = |length: &f32| {
        let extent = (start, start + length);
        start = extent.1 + gap;
        extent
    };
    lengths.iter().map(extent).collect()
}

/// A line along `path`, with a head that has the corners `head`. It is dashed if it is causal.
pub fn arrow(path: &str, head: &str, is_critical: bool, is_causal: bool) -> String {
    let (colour, thickness) = if is_critical { (INK, 2.5) } else { (GREY, 1.3) };
    let dashes = if is_causal {
        r#" stroke-dasharray="4 2.5""#
    } else {
        ""
    };
    format!(
        r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="{thickness}"{dashes}/><path d="M{head}z" fill="{colour}"/>"#
    )
}

/// Small letters, which look like neither the id of an action nor the letters of a group.
fn connector_name(number: usize) -> String {
    letters(number).to_lowercase()
}

/// A connector of the size (`width`, `height`), with its centre at (`x`, `y`).
pub fn connector(number: usize, (x, y): (f32, f32), (width, height): (f32, f32)) -> String {
    format!(
        r#"<rect x="{}" y="{}" width="{width}" height="{height}" rx="{}" fill="white" stroke="{INK}"/><text x="{x}" y="{}" text-anchor="middle" font-style="italic">{}</text>"#,
        x - width / 2.0,
        y - height / 2.0,
        height / 2.0,
        y + 3.5,
        connector_name(number)
    )
}
