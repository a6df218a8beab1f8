//! Turns a picture or a plot of htnflex's from SVG into a page of PDF (ISO 32000-1), so that each is drawn only once.
//!
//! It knows only the part of SVG that they use, and refuses other elements. Text is set in Helvetica, which every
//! reader of PDF has. The file is plain ASCII.
//!
//! In PDF, an operator follows its operands. `q` and `Q` save and restore the state, `cm` transforms, `m`, `l`, `c` and
//! `h` make a path, and `f`, `S` and `B` fill it, stroke it, or do both.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::str::FromStr;

use htnflex_store::status::Failure;
use roxmltree::{Document, Node};
use svgtypes::{
    Color, Length, LengthUnit, NumberListParser, SimplePathSegment, SimplifyingPathParser,
    Transform,
};

use super::helvetica::ems;

/// The fonts, by whether they are bold plus twice whether they are italic.
const FONTS: [&str; 4] = [
    "Helvetica",
    "Helvetica-Bold",
    "Helvetica-Oblique",
    "Helvetica-BoldOblique",
];

/// The PDF, and a warning if the font lacks some of its characters.
pub fn from_svg(svg: &str) -> Result<(String, Option<String>), Failure> {
    let failure = |why: String| Failure::input(format!("cannot turn the picture into PDF: {why}"));
    let document = Document::parse(svg).map_err(|error| failure(error.to_string()))?;
    let root = document.root_element();
    let [width, height] = ["width", "height"].map(|name| points(root, name));
    let view_width = numbers(root.attribute("viewBox")).nth(2);
    let scale = view_width.map_or(1.0, |it| width / it);
    let mut page = Page {
        // The y of SVG grows downwards, and that of PDF upwards.
        content: format!("{scale:.5} 0 0 -{scale:.5} 0 {height:.2} cm\n"),
        ..Page::default()
    };
    page.draw(root).map_err(failure)?;
    let warning = (page.lacking.first())
        .map(|it| format!("the PDF's font lacks characters such as `{it}`, and shows them as `?`"));
    Ok((page.into_file(width, height), warning))
}

#[derive(Default)]
struct Page {
    content: String,
    /// The indexes of the fonts that the content uses.
    fonts: BTreeSet<usize>,
    /// The pairs of opacities that it uses for fills and for strokes, in per cent.
    opacities: BTreeSet<[u8; 2]>,
    /// The characters that the font lacks.
    lacking: BTreeSet<char>,
}

impl Page {
    fn draw(&mut self, node: Node) -> Result<(), String> {
        self.content += "q ";
        if let Some(Transform { a, b, c, d, e, f }) = parsed(node.attribute("transform")) {
            let _ = write!(
                self.content,
                "{a:.3} {b:.3} {c:.3} {d:.3} {e:.2} {f:.2} cm "
            );
        }
        match node.tag_name().name() {
            "svg" | "g" => {
                (node.children().filter(Node::is_element)).try_for_each(|it| self.draw(it))?;
            }
            "title" => {}
            "text" => self.write_text(node),
            "path" => self.paint(node, node.attribute("d").unwrap_or_default()),
            "polyline" => self.paint(
                node,
                &format!("M{}", node.attribute("points").unwrap_or_default()),
            ),
            "rect" => {
                let [x, y, width, height, radius] =
                    ["x", "y", "width", "height", "rx"].map(|it| number(node, it));
                self.paint(node, &rounded_box((x, y), (width, height), radius));
            }
            "circle" => {
                let [x, y, r] = ["cx", "cy", "r"].map(|it| number(node, it));
                self.paint(node, &rounded_box((x - r, y - r), (2.0 * r, 2.0 * r), r));
            }
            other => return Err(format!("it has the element `{other}`")),
        }
        self.content += "Q\n";
        Ok(())
    }

    /// Takes on the colours of `node`, and returns whether it has a fill and a stroke.
    fn set_colours(&mut self, node: Node) -> [bool; 2] {
        let percent = |name| {
            parsed::<f32>(inherited(node, name)).map_or(100, |it| (it * 100.0).round().abs() as i32)
        };
        let opacities =
            ["fill-opacity", "stroke-opacity"].map(|it| u8::try_from(percent(it)).unwrap_or(100));
        if let [fill, stroke] = opacities
            && opacities != [100, 100]
        {
            self.opacities.insert(opacities);
            let _ = write!(self.content, "/O{fill}-{stroke} gs ");
        }
        [("fill", "rg"), ("stroke", "RG")].map(|(name, operator)| {
            let colour = parsed::<Color>(inherited(node, name));
            if let Some(Color {
                red, green, blue, ..
            }) = colour
            {
                let [r, g, b] = [red, green, blue].map(|it| f32::from(it) / 255.0);
                let _ = write!(self.content, "{r:.3} {g:.3} {b:.3} {operator} ");
            }
            colour.is_some()
        })
    }

    /// Fills and strokes the SVG path `outline` as `node` says.
    fn paint(&mut self, node: Node, outline: &str) {
        use SimplePathSegment::{ClosePath, CurveTo, LineTo, MoveTo, Quadratic};

        let mut path = String::new();
        for segment in SimplifyingPathParser::from(outline).map_while(Result::ok) {
            let _ = match segment {
                MoveTo { x, y } => write!(path, "{x:.1} {y:.1} m "),
                // No picture has quadratic curves.
                LineTo { x, y } | Quadratic { x, y, .. } => write!(path, "{x:.1} {y:.1} l "),
                CurveTo {
                    x1,
                    y1,
                    x2,
                    y2,
                    x,
                    y,
                } => write!(path, "{x1:.1} {y1:.1} {x2:.1} {y2:.1} {x:.1} {y:.1} c "),
                ClosePath => write!(path, "h "),
            };
        }
        if path.is_empty() {
            return;
        }
        let operator = match self.set_colours(node) {
            [true, true] => 'B',
            [true, false] => 'f',
            [false, true] => 'S',
            [false, false] => 'n',
        };
        let thickness = parsed::<f32>(inherited(node, "stroke-width")).unwrap_or(1.0);
        let dashes: Vec<_> = numbers(inherited(node, "stroke-dasharray"))
            .map(|it| it.to_string())
            .collect();
        let _ = write!(
            self.content,
            "{thickness} w [{}] 0 d {path}{operator} ",
            dashes.join(" ")
        );
    }

    /// Writes the text of `node` and of its spans, one piece after the other.
    fn write_text(&mut self, node: Node) {
        let size = parsed::<f32>(inherited(node, "font-size")).unwrap_or(12.0);
        let pieces = || {
            node.descendants()
                .filter(Node::is_text)
                .filter_map(|it| it.parent().zip(it.text()))
        };
        let is_bold = |span| inherited(span, "font-weight") == Some("bold");
        let length = |(span, text)| size * ems(text, is_bold(span));
        let share_to_the_left = match inherited(node, "text-anchor") {
            Some("middle") => 0.5,
            Some("end") => 1.0,
            _ => 0.0,
        };
        let mut x = number(node, "x") - share_to_the_left * pieces().map(length).sum::<f32>();
        let y = number(node, "y") + number(node, "dy");
        self.set_colours(node);
        for (span, text) in pieces() {
            x += number(span, "dx");
            let is_italic = inherited(span, "font-style") == Some("italic");
            let font = usize::from(is_bold(span)) + 2 * usize::from(is_italic);
            self.fonts.insert(font);
            let _ = write!(
                self.content,
                "BT /F{font} {size} Tf 1 0 0 -1 {x:.1} {y:.1} Tm <"
            );
            for character in text.chars() {
                let code = self.code_of(character);
                let _ = write!(self.content, "{code:02x}");
            }
            self.content += "> Tj ET ";
            x += length((span, text));
        }
    }

    /// The byte that stands for `character` in the fonts' encoding.
    fn code_of(&mut self, character: char) -> u8 {
        if let [code] = *encoding_rs::WINDOWS_1252.encode(&character.to_string()).0 {
            return code;
        }
        self.lacking.insert(character);
        b'?'
    }

    fn into_file(self, width: f32, height: f32) -> String {
        let (mut fonts, mut states) = (String::new(), String::new());
        for index in self.fonts {
            let name = FONTS[index];
            let _ = write!(
                fonts,
                "/F{index}<</Type/Font/Subtype/Type1/BaseFont/{name}/Encoding/WinAnsiEncoding>>"
            );
        }
        for [fill, stroke] in self.opacities {
            let [of_fill, of_stroke] = [fill, stroke].map(|it| f32::from(it) / 100.0);
            let _ = write!(states, "/O{fill}-{stroke}<</ca {of_fill}/CA {of_stroke}>>");
        }
        let objects = [
            "<</Type/Catalog/Pages 2 0 R>>".to_owned(),
            "<</Type/Pages/Kids[3 0 R]/Count 1>>".to_owned(),
            format!(
                "<</Type/Page/Parent 2 0 R/MediaBox[0 0 {width:.2} {height:.2}]\
                 /Resources<</Font<<{fonts}>>/ExtGState<<{states}>>>>/Contents 4 0 R>>"
            ),
            format!(
                "<</Length {}>>\nstream\n{}\nendstream",
                self.content.len(),
                self.content
            ),
        ];
        let (mut file, mut offsets) = ("%PDF-1.4\n".to_owned(), String::new());
        for (number, object) in (1..).zip(&objects) {
            let _ = writeln!(offsets, "{:010} 00000 n ", file.len());
            let _ = writeln!(file, "{number} 0 obj\n{object}\nendobj");
        }
        let (size, start) = (objects.len() + 1, file.len());
        let _ = writeln!(
            file,
            "xref\n0 {size}\n0000000000 65535 f \n{offsets}trailer\n<</Size {size}/Root 1 0 R>>\nstartxref\n{start}\n%%EOF"
        );
        file
    }
}

/// The outline of a rectangle whose corners have the given `radius`, as an SVG path.
fn rounded_box((x, y): (f32, f32), (width, height): (f32, f32), radius: f32) -> String {
    let r = radius.min(width / 2.0).min(height / 2.0);
    let (across, down, arc) = (width - 2.0 * r, height - 2.0 * r, format!("a{r} {r} 0 0 1"));
    format!(
        "M{} {y}h{across}{arc} {r} {r}v{down}{arc} -{r} {r}h-{across}{arc} -{r} -{r}v-{down}{arc} {r} -{r}z",
        x + r
    )
}

/// The attribute of `node`, or else of the nearest element round it that has one of this name.
fn inherited<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.ancestors().find_map(|it| it.attribute(name))
}

fn parsed<T: FromStr>(attribute: Option<&str>) -> Option<T> {
    attribute?.parse().ok()
}

fn number(node: Node, name: &str) -> f32 {
    parsed(node.attribute(name)).unwrap_or(0.0)
}

fn numbers(attribute: Option<&str>) -> impl Iterator<Item = f32> {
    NumberListParser::from(attribute.unwrap_or_default()).map_while(|it| Some(it.ok()? as f32))
}

/// A length in millimetres or in pixels, as points.
fn points(node: Node, name: &str) -> f32 {
    let Length { number, unit } = parsed(node.attribute(name)).unwrap_or_default();
    let per_inch = if unit == LengthUnit::Mm { 25.4 } else { 96.0 };
    (number * 72.0 / per_inch) as f32
}

#[cfg(test)]
mod tests {
    use super::from_svg;

    #[test]
    fn shapes_and_text_inherit_their_style_and_keep_their_places() {
        let svg = r##"<svg width="25.4mm" height="12.7mm" viewBox="0 0 144 72" fill="#f00" font-size="10">
            <g transform="translate(5 6)" stroke="rgb(0,0,255)" stroke-dasharray="4 3" text-anchor="end">
            <path d="M1 2h3v4" fill="none"><title>A tip</title></path><text x="20" y="9">1&amp;·α</text></g></svg>"##;
        let (pdf, warning) = from_svg(svg).unwrap();
        for part in [
            "/MediaBox[0 0 72.00 36.00]",
            "0.50000 0 0 -0.50000 0 36.00 cm",
            "5.00 6.00 cm",
            "q 0.000 0.000 1.000 RG 1 w [4 3] 0 d 1.0 2.0 m 4.0 2.0 l 4.0 6.0 l S Q",
            "/F0 10 Tf 1 0 0 -1 -5.0 9.0 Tm <3126b73f> Tj",
        ] {
            assert!(pdf.contains(part), "no `{part}` in {pdf}");
        }
        assert!(warning.unwrap().contains('α'));
        let (_, table) = pdf.split_once("65535 f \n").unwrap();
        for (number, line) in (1..=4).zip(table.lines()) {
            let offset: usize = line[..10].parse().unwrap();
            assert!(pdf[offset..].starts_with(&format!("{number} 0 obj")));
        }
        assert!(from_svg("<svg><image/></svg>").is_err());
    }
}
