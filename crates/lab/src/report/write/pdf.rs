//! A plot as a page of PDF (ISO 32000-1), laid out as in `plot.svg`.
//!
//! The operators follow their operands: `m` and `l` make a path, `S` strokes it, `s` closes it first and `b`
//! fills it too; `q` and `Q` save and restore the state.

use std::io::{self, Write};

use crate::report::plot::{Plot, Series, X_SPAN, Y_SPAN};

const FONT_SIZE: f64 = 12.0;
/// The font `F`, and the state `T`, in which marks show through each other.
const RESOURCES: &str = "<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica\
    /Encoding/WinAnsiEncoding>>>>/ExtGState<</T<</ca 0.3>>>>>>";

type Point = (f64, f64);

pub fn plot(plot: &Plot, to: &mut dyn Write) -> io::Result<()> {
    let height = 382 + plot.series.len().div_ceil(2) * 17;
    // From the top down, as in SVG.
    let mut drawing = vec![format!("1 0 0 -1 0 {height} cm")];
    drawing.extend(axes(plot));
    for (index, it) in plot.series.iter().enumerate() {
        let legend = (56 + index % 2 * 170, 385 + index / 2 * 17);
        drawing.extend(series(it, (legend.0 as f64, legend.1 as f64)));
    }
    let drawing = drawing.join("\n");
    let objects = [
        "<</Type/Catalog/Pages 2 0 R>>".to_owned(),
        "<</Type/Pages/Kids[3 0 R]/Count 1>>".to_owned(),
        format!(
            "<</Type/Page/Parent 2 0 R/MediaBox[0 0 396 {height}]/Resources{RESOURCES}/Contents 4 0 R>>"
        ),
        format!(
            "<</Length {}>>\nstream\n{drawing}\nendstream",
            drawing.len()
        ),
    ];
    let (mut file, mut offsets) = (b"%PDF-1.4\n".to_vec(), Vec::new());
    for (number, object) in (1..).zip(&objects) {
        write!(offsets, "{:010} 00000 n\r\n", file.len())?;
        writeln!(file, "{number} 0 obj\n{object}\nendobj")?;
    }
    let (size, start) = (objects.len() + 1, file.len());
    write!(file, "xref\n0 {size}\n0000000000 65535 f\r\n")?;
    file.extend(offsets);
    writeln!(
        file,
        "trailer\n<</Size {size}/Root 1 0 R>>\nstartxref\n{start}\n%%EOF"
    )?;
    to.write_all(&file)
}

fn axes(plot: &Plot) -> Vec<String> {
    let ((left, right), (bottom, top)) = (X_SPAN, Y_SPAN);
    let middle = (f64::midpoint(left, right), f64::midpoint(top, bottom));
    let mut drawing = vec![
        text(&plot.title, (middle.0, 20.0), 0.5),
        text(&plot.x.label, (middle.0, 365.0), 0.5),
        format!(
            "q 0 -1 1 0 15 {} cm {} Q",
            middle.1,
            text(&plot.y.label, (0.0, 0.0), 0.5)
        ),
        "0.91 G".to_owned(),
    ];
    for tick in &plot.x.ticks {
        drawing.push(path([(tick.at, top), (tick.at, bottom)]) + " S");
        drawing.push(text(&tick.text, (tick.at, 346.0), 0.5));
    }
    for tick in &plot.y.ticks {
        drawing.push(path([(left, tick.at), (right, tick.at)]) + " S");
        drawing.push(text(&tick.text, (50.0, tick.at + 4.0), 1.0));
    }
    let frame = path([(left, top), (right, top), (right, bottom), (left, bottom)]);
    drawing.push(format!("0.58 G {frame} s"));
    if plot.has_diagonal {
        drawing.push(format!(
            "q [4 3] 0 d {} S Q",
            path([(left, bottom), (right, top)])
        ));
    }
    drawing
}

/// With its entry in the legend at that point.
fn series(series: &Series, (x, y): Point) -> Vec<String> {
    let colour = series
        .colour
        .map(|it| format!("{:.3}", f64::from(it) / 255.0))
        .join(" ");
    let mut drawing = vec![
        text(&series.name, (x + 22.0, y + 4.0), 0.0),
        format!("q /T gs {colour} RG {colour} rg"),
    ];
    if series.marks.is_empty() {
        let dashes: Vec<_> = series.dashes.iter().map(u8::to_string).collect();
        let (sample, line) = (
            path([(x, y), (x + 18.0, y)]),
            path(series.line.iter().copied()),
        );
        drawing.push(format!("2 w [{}] 0 d {sample} {line} S", dashes.join(" ")));
    } else {
        let centres = series
            .marks
            .iter()
            .map(|it| (it.x, it.y))
            .chain([(x + 10.0, y)]);
        let mark =
            |(x, y): Point| path(series.shape.iter().map(|(dx, dy)| (x + dx, y + dy))) + " b";
        drawing.extend(centres.map(mark));
    }
    drawing.push("Q".to_owned());
    drawing
}

fn path(points: impl IntoIterator<Item = Point>) -> String {
    let operators = std::iter::once('m').chain(std::iter::repeat('l'));
    let steps = points.into_iter().zip(operators);
    let steps: Vec<_> = steps
        .map(|((x, y), operator)| format!("{x:.1} {y:.1} {operator}"))
        .collect();
    steps.join(" ")
}

/// `anchor` is the share of the text that lies left of the point. The font has only Latin-1.
fn text(text: &str, (x, y): Point, anchor: f64) -> String {
    // Near enough to Helvetica's widths to centre by.
    let em = |c: char| {
        if " .,-fijlrt()".contains(c) {
            0.28
        } else {
            0.556
        }
    };
    let x = x - anchor * FONT_SIZE * text.chars().map(em).sum::<f64>();
    let byte = |c: char| {
        u8::try_from(c)
            .ok()
            .filter(|_| !c.is_control())
            .unwrap_or(b'?')
    };
    let digits: Vec<_> = text.chars().map(|c| format!("{:02x}", byte(c))).collect();
    format!(
        "BT /F {FONT_SIZE} Tf 1 0 0 -1 {x:.1} {y:.1} Tm <{}> Tj ET",
        digits.concat()
    )
}
