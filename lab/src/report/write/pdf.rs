//! A plot as a page of PDF, laid out as in `plot.svg`.

use std::io::{self, Write};

use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str};

use crate::report::plot::{Plot, Series, X_SPAN, Y_SPAN};

const WIDTH: f32 = 396.0;
const FONT: Name = Name(b"F");
const FONT_SIZE: f64 = 12.0;
/// The graphics state in which marks show through each other.
const TRANSLUCENT: Name = Name(b"T");
const GRID: f32 = 0.91;
const FRAME: f32 = 0.58;

type Point = (f64, f64);

pub fn plot(plot: &Plot, to: &mut dyn Write) -> io::Result<()> {
    let height = (382 + plot.series.len().div_ceil(2) * 17) as f32;
    let mut canvas = Canvas(Content::new());
    // From the top down, as in SVG.
    canvas.0.transform([1.0, 0.0, 0.0, -1.0, 0.0, height]);
    canvas.axes(plot);
    for (index, series) in plot.series.iter().enumerate() {
        let legend = (56 + index % 2 * 170, 385 + index / 2 * 17);
        canvas.series(series, (legend.0 as f64, legend.1 as f64));
    }

    let [catalog, pages, page, font, state, content] = [1, 2, 3, 4, 5, 6].map(Ref::new);
    let mut pdf = Pdf::new();
    // pdfTeX warns of a later version than its own.
    pdf.set_version(1, 4);
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([page]).count(1);
    let mut sheet = pdf.page(page);
    sheet.parent(pages).contents(content);
    sheet.media_box(Rect::new(0.0, 0.0, WIDTH, height));
    let mut resources = sheet.resources();
    resources.fonts().pair(FONT, font);
    resources.ext_g_states().pair(TRANSLUCENT, state);
    resources.finish();
    sheet.finish();
    (pdf.type1_font(font).base_font(Name(b"Helvetica")))
        .encoding_predefined(Name(b"WinAnsiEncoding"));
    pdf.ext_graphics(state).non_stroking_alpha(0.3);
    pdf.stream(content, &canvas.0.finish());
    to.write_all(&pdf.finish())
}

struct Canvas(Content);

impl Canvas {
    fn axes(&mut self, plot: &Plot) {
        let ((left, right), (bottom, top)) = (X_SPAN, Y_SPAN);
        let middle = (f64::midpoint(left, right), f64::midpoint(top, bottom));
        self.text(&plot.title, (middle.0, 20.0), 0.5);
        self.text(&plot.x.label, (middle.0, 365.0), 0.5);
        self.0
            .save_state()
            .transform([0.0, -1.0, 1.0, 0.0, 15.0, middle.1 as f32]);
        self.text(&plot.y.label, (0.0, 0.0), 0.5);
        self.0.restore_state().set_stroke_gray(GRID);
        for tick in &plot.x.ticks {
            self.path([(tick.at, top), (tick.at, bottom)]).stroke();
            self.text(&tick.text, (tick.at, 346.0), 0.5);
        }
        for tick in &plot.y.ticks {
            self.path([(left, tick.at), (right, tick.at)]).stroke();
            self.text(&tick.text, (50.0, tick.at + 4.0), 1.0);
        }
        self.0.set_stroke_gray(FRAME);
        self.path([(left, top), (right, top), (right, bottom), (left, bottom)])
            .close_and_stroke();
        if plot.has_diagonal {
            self.0.set_dash_pattern([4.0, 3.0], 0.0);
            self.path([(left, bottom), (right, top)])
                .stroke()
                .set_dash_pattern([], 0.0);
        }
    }

    fn series(&mut self, series: &Series, (x, y): Point) {
        self.text(&series.name, (x + 22.0, y + 4.0), 0.0);
        let [red, green, blue] = series.colour.map(|it| f32::from(it) / 255.0);
        self.0.save_state().set_parameters(TRANSLUCENT);
        self.0
            .set_stroke_rgb(red, green, blue)
            .set_fill_rgb(red, green, blue);
        if series.marks.is_empty() {
            let dashes = series.dashes.iter().map(|&it| it.into());
            self.0.set_line_width(2.0).set_dash_pattern(dashes, 0.0);
            self.path([(x, y), (x + 18.0, y)]);
            self.path(series.line.iter().copied()).stroke();
        } else {
            for (x, y) in series
                .marks
                .iter()
                .map(|it| (it.x, it.y))
                .chain([(x + 10.0, y)])
            {
                let corners = series.shape.iter().map(|(dx, dy)| (x + dx, y + dy));
                self.path(corners).close_fill_nonzero_and_stroke();
            }
        }
        self.0.restore_state();
    }

    fn path(&mut self, points: impl IntoIterator<Item = Point>) -> &mut Content {
        for (index, (x, y)) in points.into_iter().enumerate() {
            match index {
                0 => self.0.move_to(x as f32, y as f32),
                _ => self.0.line_to(x as f32, y as f32),
            };
        }
        &mut self.0
    }

    /// `anchor` is the share of the text that lies left of the point. The font has only Latin-1.
    fn text(&mut self, text: &str, (x, y): Point, anchor: f64) {
        let byte = |c: char| {
            u8::try_from(c)
                .ok()
                .filter(|_| !c.is_control())
                .unwrap_or(b'?')
        };
        let bytes: Vec<u8> = text.chars().map(byte).collect();
        // Near enough to Helvetica's widths to centre by.
        let em = |byte: &u8| {
            if b" .,-fijlrt()".contains(byte) {
                0.28
            } else {
                0.556
            }
        };
        let x = x - anchor * FONT_SIZE * bytes.iter().map(em).sum::<f64>();
        self.0.begin_text().set_font(FONT, FONT_SIZE as f32);
        self.0
            .set_text_matrix([1.0, 0.0, 0.0, -1.0, x as f32, y as f32]);
        self.0.show(Str(&bytes)).end_text();
    }
}
