//! Assembles a picture from headings, drawings and a legend, which it puts one below the other.
//!
//! A picture for paper has the width that was asked for. Its text is 12 pixels high, and the sheet is scaled so that
//! this comes out between 7 and 8 points. Only a picture that is too large for that gets smaller text.

use std::fmt::Write;

use super::style::{GREY, INK, chip};
use super::text::{bold_width, escaped, shortened, width, wrapped};
use crate::export::Width;
use crate::export::groups::Group;
use crate::stored::Critical;

const FONT_SIZE: f32 = 12.0;
/// The margin on a screen, and on paper.
const MARGINS: (f32, f32) = (16.0, 2.0);
/// A legend lists at most this many entries.
const LEGEND_LENGTH: usize = 200;
/// The width of a page's text area, which both A4 and letter hold. Its height is four thirds of that.
pub const PAGE: Width = Width { millimetres: 165.0 };
/// The least and the most points that text is to have on paper. The least is a little over 7, so that rounding never
/// takes it below.
const POINTS: (f32, f32) = (7.02, 8.0);

/// How the user wants a picture to look.
#[derive(Clone, Copy, Debug)]
pub struct Look {
    /// The width on paper. Without one, the picture is as large as its content needs.
    pub paper: Option<Width>,
    pub has_sequence: bool,
    pub has_title: bool,
    pub has_ids: bool,
}

/// A graph or a chart.
pub struct Drawing {
    pub body: String,
    pub width: f32,
    pub height: f32,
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
    paper: Option<Width>,
    body: String,
    pub width: f32,
    pub height: f32,
}

impl Sheet {
    pub fn new(paper: Option<Width>) -> Self {
        Self {
            paper,
            body: String::new(),
            width: 0.0,
            height: 0.0,
        }
    }

    /// On paper, the width and the height in points that the picture may take.
    fn area(&self) -> Option<(f32, f32)> {
        let width = self.paper?.points();
        Some((width, width.max(PAGE.points()) * 4.0 / 3.0))
    }

    /// On paper, the width and the height in pixels up to which the text stays readable.
    pub fn room(&self) -> Option<(f32, f32)> {
        let pixels = |points: f32| (points * FONT_SIZE / POINTS.0 - 2.0 * MARGINS.1).floor();
        self.area()
            .map(|(width, height)| (pixels(width), pixels(height)))
    }

    /// On paper, the size of the text in points.
    fn points(&self) -> Option<f32> {
        let (width, height) = self.area()?;
        let scale =
            (width / (self.width + 2.0 * MARGINS.1)).min(height / (self.height + 2.0 * MARGINS.1));
        Some((FONT_SIZE * scale).min(POINTS.1))
    }

    /// By how many points the text is too small to read.
    pub fn lacking_points(&self) -> f32 {
        self.points()
            .map_or(0.0, |points| (POINTS.0 - points).max(0.0))
    }

    pub fn heading(&mut self, name: &str, figures: &str) {
        let length = (bold_width(name) + width(figures)) * 1.25 + 12.0;
        if let Some((room, _)) = self.room().filter(|&(room, _)| length > room) {
            for (text, weight, measure) in [
                (name, "bold", bold_width as fn(&str) -> f32),
                (figures, "normal", width),
            ] {
                for line in wrapped(text, room, measure) {
                    let (y, text) = (self.height + 11.0, escaped(&line));
                    let _ = writeln!(
                        self.body,
                        r#"<text y="{y}" font-weight="{weight}">{text}</text>"#
                    );
                    (self.width, self.height) =
                        (self.width.max(measure(&line)), self.height + 15.0);
                }
            }
            self.height += 8.0;
            return;
        }
        let _ = writeln!(
            self.body,
            r#"<text y="{}" font-size="15"><tspan font-weight="bold">{}</tspan><tspan dx="12">{figures}</tspan></text>"#,
            self.height + 14.0,
            escaped(name),
        );
        self.width = self.width.max(length);
        self.height += 30.0;
    }

    /// Adds a drawing below what is there.
    pub fn add(
        &mut self,
        Drawing {
            body,
            width,
            height,
        }: &Drawing,
    ) {
        let _ = writeln!(
            self.body,
            "<g transform=\"translate(0 {})\">\n{body}</g>",
            self.height
        );
        (self.width, self.height) = (self.width.max(*width), self.height + height);
    }

    /// Adds the strips of a folded drawing, with a line between each two, so that they do not pass for further rows.
    pub fn add_strips(&mut self, strips: &[Drawing]) {
        let width = strips.iter().map(|it| it.width).fold(0.0, f32::max);
        for (index, strip) in strips.iter().enumerate() {
            if index > 0 {
                let y = self.height - 2.0;
                let _ = writeln!(
                    self.body,
                    r#"<path d="M0 {y}h{width}" stroke="{GREY}" stroke-width="0.6"/>"#
                );
                self.height += 5.0;
            }
            self.add(strip);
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
        let room = match self.room() {
            Some((room, _)) => room.max(self.width),
            None => self.width.clamp(600.0, 1800.0),
        };
        // On a screen, a wider font may stand in for Helvetica, and over a long text that adds up.
        let stretch = self.paper.map_or(1.1, |_| 1.0);
        let mut x = 0.0;
        for (mut symbol, label) in entries {
            let indent = if symbol.is_empty() { 0.0 } else { 28.0 };
            for (index, line) in wrapped(&label, room - indent, width).iter().enumerate() {
                let length = indent + (width(line) * stretch).ceil();
                if index > 0 || x > 0.0 && x + length > room {
                    (x, self.height) = (0.0, self.height + 18.0);
                }
                let _ = writeln!(
                    self.body,
                    r#"<g transform="translate({x} {})">{}<text x="{indent}" y="11">{}</text></g>"#,
                    self.height,
                    std::mem::take(&mut symbol),
                    escaped(line)
                );
                self.width = self.width.max(x + length);
                x += length + 12.0;
            }
        }
        self.height += 14.0;
    }

    pub fn skip(&mut self, height: f32) {
        self.height += height;
    }

    /// The picture, and a warning if its text is too small on paper.
    pub fn finish(self, title: &str) -> (String, Option<String>) {
        let margin = self.paper.map_or(MARGINS.0, |_| MARGINS.1);
        let [mut width, height] = [self.width, self.height].map(|it| it.ceil() + 2.0 * margin);
        let (mut extent, mut warning) = (format!(r#"width="{width}" height="{height}""#), None);
        if let Some((paper, points)) = self.paper.zip(self.points()) {
            width = paper.points() * FONT_SIZE / points;
            let (across, down) = (paper.millimetres, paper.millimetres * height / width);
            extent = format!(r#"width="{across}mm" height="{down:.2}mm""#);
            warning = (points < POINTS.0.floor()).then(|| {
                let points = (points * 10.0).floor() / 10.0;
                format!("to fit {across:.0} mm and one page, the picture's text is only {points:.1} points high")
            });
        }
        let left = ((width - self.width.ceil()) / 2.0).round();
        let picture = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" {extent} viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, Liberation Sans, sans-serif" font-size="{FONT_SIZE}" fill="{INK}">
<title>{}</title>
<rect width="{width}" height="{height}" fill="white"/>
<g transform="translate({left} {margin})">
{}</g>
</svg>
"#,
            escaped(title),
            self.body
        );
        (picture, warning)
    }
}
