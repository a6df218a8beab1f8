//! Assembles a picture from headings, drawings and a legend, which it puts one below the other.

use std::fmt::Write;

use super::style::{INK, chip};
use super::text::{bold_width, escaped, shortened, width};
use crate::export::groups::Group;
use crate::stored::Critical;

const MARGIN: f32 = 16.0;
/// A legend lists at most this many entries.
const LEGEND_LENGTH: usize = 200;
/// The text area of a paper's page, in millimetres. A4 and letter both hold it.
const PAGE: (f32, f32) = (165.0, 220.0);
/// At this width in pixels, text comes out in 7 points.
pub const PAGE_PIXELS: f32 = 770.0;
/// The height in pixels that a page has at that width.
pub const PAGE_HEIGHT: f32 = PAGE_PIXELS * PAGE.1 / PAGE.0;
/// Text that is smaller than this on paper causes a warning.
const LEAST_POINTS: f32 = 5.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Size {
    /// As large as its content needs.
    Natural,
    /// Folded into strips and scaled, to fit a paper's page.
    Page,
}

/// A graph or chart that runs from left to right.
pub struct Drawing {
    pub body: String,
    pub width: f32,
    pub height: f32,
    /// The places at which it may be folded into strips, ascending.
    pub cuts: Vec<f32>,
}

/// The entry of a legend for the thick outline.
pub fn critical_key(critical: &Critical) -> (String, String) {
    let outline = format!(
        r#"<rect width="22" height="13" rx="3" fill="none" stroke="{INK}" stroke-width="2.5"/>"#
    );
    (outline, critical.meaning.to_owned())
}

/// The picture so far, with the width and height that it covers.
pub struct Sheet {
    size: Size,
    body: String,
    pub width: f32,
    height: f32,
}

impl Sheet {
    pub fn new(size: Size) -> Self {
        Self {
            size,
            body: String::new(),
            width: 0.0,
            height: 0.0,
        }
    }

    pub fn heading(&mut self, name: &str, figures: &str) {
        let _ = writeln!(
            self.body,
            r#"<text y="{}" font-size="15"><tspan font-weight="bold">{}</tspan><tspan dx="12">{figures}</tspan></text>"#,
            self.height + 14.0,
            escaped(name),
        );
        self.width = self
            .width
            .max((bold_width(name) + width(figures)) * 1.25 + 12.0);
        self.height += 34.0;
    }

    /// Adds a drawing below what is there. To fit a page, a wide drawing is defined once and then shown
    /// in strips, each a window onto the next stretch of it.
    pub fn add(&mut self, drawing: &Drawing) {
        /// The margin for what juts out of a drawing, such as the letters above boxes.
        const EDGE: f32 = 10.0;
        let Drawing {
            body,
            width,
            height,
            ..
        } = drawing;
        // Strips of this width make the whole about as tall as a page is for its width.
        let room = (width * (height + EDGE) * PAGE.0 / (PAGE.1 * 0.8))
            .sqrt()
            .max(PAGE_PIXELS);
        if self.size == Size::Natural || *width <= room || drawing.cuts.is_empty() {
            let _ = writeln!(
                self.body,
                "<g transform=\"translate(0 {})\">\n{body}</g>",
                self.height
            );
            (self.width, self.height) = (self.width.max(*width), self.height + height);
            return;
        }
        let id = format!("part-{}", self.body.len());
        let _ = writeln!(self.body, "<defs><g id=\"{id}\">\n{body}</g></defs>");
        let mut from = -EDGE;
        while from < *width {
            let mut cuts = drawing
                .cuts
                .iter()
                .copied()
                .chain([width + EDGE])
                .filter(|&cut| cut > from);
            let first = cuts.next().unwrap_or(*width);
            let to = cuts
                .take_while(|&cut| cut - from <= room)
                .last()
                .unwrap_or(first);
            let (length, tall, top) = (to - from, height + EDGE, self.height);
            let _ = writeln!(
                self.body,
                r##"<g transform="translate(0 {top})"><svg y="-{EDGE}" width="{length}" height="{tall}" viewBox="{from} -{EDGE} {length} {tall}"><use xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="#{id}"/></svg></g>"##
            );
            (self.width, self.height, from) = (self.width.max(length), top + tall, to);
        }
    }

    /// Explains the symbols among `entries`, and then the colours of `groups`.
    pub fn legend<'a>(
        &mut self,
        mut entries: Vec<(String, String)>,
        mut groups: impl Iterator<Item = &'a Group>,
    ) {
        let listed = groups.by_ref().take(LEGEND_LENGTH);
        entries.extend(listed.map(|it| (chip(it, 0.0, 0.0), shortened(&it.label))));
        if let more @ 1.. = groups.count() {
            entries.push((String::new(), format!("and {more} more")));
        }
        self.flow(entries);
    }

    /// Sets pairs of a symbol and a text side by side, and wraps them into as many lines as they need.
    /// A symbol is SVG that is 22 pixels wide, or is empty.
    pub fn flow(&mut self, entries: Vec<(String, String)>) {
        let room = self.width.clamp(600.0, 1800.0);
        let mut x = 0.0;
        for (symbol, label) in entries {
            let indent = if symbol.is_empty() { 0.0 } else { 28.0 };
            let length = indent + width(&label).ceil();
            if x > 0.0 && x + length > room {
                (x, self.height) = (0.0, self.height + 20.0);
            }
            let _ = writeln!(
                self.body,
                r#"<g transform="translate({x} {})">{symbol}<text x="{indent}" y="11">{}</text></g>"#,
                self.height,
                escaped(&label)
            );
            self.width = self.width.max(x + length);
            x += length + 16.0;
        }
        self.height += 14.0;
    }

    pub fn skip(&mut self, height: f32) {
        self.height += height;
    }

    /// The picture, and a warning if a page makes its text too small.
    pub fn finish(self, title: &str) -> (String, Option<String>) {
        let [width, height] = [self.width, self.height].map(|it| it.ceil() + 2.0 * MARGIN);
        let (mut extent, mut warning) = (format!(r#"width="{width}" height="{height}""#), None);
        if self.size == Size::Page {
            let scale = (PAGE.0 / width.max(PAGE_PIXELS)).min(PAGE.1 / height);
            let points = 12.0 * scale * 72.0 / 25.4;
            extent = format!(
                r#"width="{:.1}mm" height="{:.1}mm""#,
                width * scale,
                height * scale
            );
            warning = (points < LEAST_POINTS).then(|| {
                format!("on one page, the picture's text is only {points:.1} points high")
            });
        }
        let picture = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" {extent} viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, Liberation Sans, sans-serif" font-size="12" fill="{INK}">
<title>{}</title>
<rect width="{width}" height="{height}" fill="white"/>
<g transform="translate({MARGIN} {MARGIN})">
{}</g>
</svg>
"#,
            escaped(title),
            self.body
        );
        (picture, warning)
    }
}
