//! Writes a stored order as a page, a picture, or a file for another program. Each format has a module,
//! and [`render`] picks it.

mod behaviour_tree;
mod chart;
mod dot;
mod executors;
mod groups;
mod hddl;
mod helvetica;
mod html;
mod layout;
mod limits;
mod numbers;
mod output;
mod pdf;
mod plan;
mod stretch;
mod svg;
mod tasks;
mod timed;
mod width;

use htnflex_store::result::Document;
use htnflex_store::status::Failure;

use self::groups::Grouping;
use self::layout::Gantt;
pub use self::output::check as check_output;
pub use self::pdf::from_svg as pdf_from_svg;
use self::stretch::Stretch;
use self::svg::{Look, PAGE};
pub use self::width::Width;
use crate::stored::{Critical, Lane, Order, Timeline};

/// What an order can be written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// An interactive page that works offline
    Html,
    /// A picture
    Svg,
    /// Input for Graphviz
    #[cfg_attr(feature = "clap", value(alias = "gv"))]
    Dot,
    /// A problem whose task network is the actions with their orderings
    Hddl,
    /// A linearization with its decomposition, in IPC format
    Plan,
    /// The actions, the edges and the schedule, if there is one
    Json,
    /// A Gantt chart, in SVG
    Gantt,
    /// A row for each action, with its times
    Csv,
    /// Each agent's actions in turn, with what they wait for
    Agents,
    /// A time-stamped plan, as in PDDL 2.1
    Timed,
    /// XML for BehaviorTree.CPP 4
    #[cfg_attr(feature = "clap", value(alias = "xml"))]
    Bt,
    /// CSV with a row for each task: its release, due date, end and lateness
    Tasks,
    /// The plan's needs, effects and hierarchy, as the JSON that an outside stage gets
    Steps,
    /// A picture for a paper: the Gantt chart of a schedule, and else the order
    Pdf,
}

/// What a PDF shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Picture {
    /// The actions with their orderings
    Order,
    /// The Gantt chart
    Chart,
}

/// A format, with its settings. Those that it has no use for are passed over.
#[derive(Clone, Debug)]
#[must_use]
pub struct ExportOptions {
    format: Format,
    seed: Option<u64>,
    colour_by: Option<String>,
    look: Look,
    lanes: Option<String>,
    /// The width as the user typed it.
    width: Option<String>,
    picture: Option<Picture>,
    stretch: Stretch,
}

impl From<Format> for ExportOptions {
    fn from(format: Format) -> Self {
        Self {
            format,
            seed: None,
            colour_by: None,
            look: Look {
                paper: None,
                has_sequence: false,
                has_title: true,
                has_ids: true,
            },
            lanes: None,
            width: None,
            picture: None,
            stretch: Stretch::default(),
        }
    }
}

impl ExportOptions {
    #[doc(hidden)]
    pub fn format(&self) -> Format {
        self.format
    }

    /// For a plan: a random linearization, in place of the one nearest to the stored sequence.
    pub fn seed(self, seed: impl Into<Option<u64>>) -> Self {
        let seed = seed.into();
        Self { seed, ..self }
    }

    /// For pictures: colours actions by their object of this type, not by top-level task.
    pub fn colour_by(self, kind: impl Into<Option<String>>) -> Self {
        let colour_by = kind.into();
        Self { colour_by, ..self }
    }

    /// For a Gantt chart and CSV: a lane for each object of this type, not for each agent and resource.
    pub fn lanes(self, kind: impl Into<Option<String>>) -> Self {
        let lanes = kind.into();
        Self { lanes, ..self }
    }

    /// For SVG, PDF and a Gantt chart: fits the picture to a paper's page, as a [`width`](Self::width) of 165 mm does.
    pub fn fit_page(mut self, fits_page: bool) -> Self {
        self.look.paper = fits_page.then_some(PAGE);
        self
    }

    /// For SVG, PDF and a Gantt chart: arranges the picture to be this wide on paper, with text of at least 7 points.
    /// The width has a unit, as in `84mm`, `8.4cm`, `3.3in` or `239pt`. A picture that is too large for such text
    /// shrinks, and the export warns of that.
    pub fn width(self, width: impl Into<Option<String>>) -> Self {
        let width = width.into();
        Self { width, ..self }
    }

    /// For PDF: which picture to draw. By default, that is the chart if the stage has times, or if lanes or a stretch
    /// of time are asked for.
    pub fn picture(self, picture: impl Into<Option<Picture>>) -> Self {
        let picture = picture.into();
        Self { picture, ..self }
    }

    /// For SVG, PDF and a Gantt chart: whether the picture has its title and figures, as it does by default.
    pub fn title(mut self, has_title: bool) -> Self {
        self.look.has_title = has_title;
        self
    }

    /// For SVG, PDF and a Gantt chart: whether the actions show their ids, as they do by default.
    pub fn ids(mut self, has_ids: bool) -> Self {
        self.look.has_ids = has_ids;
        self
    }

    /// For a Gantt chart and the page: begins the chart at this time. It is a number such as `90`, or a clock time
    /// such as `07:30` if the result has a start.
    pub fn from_time(mut self, time: impl Into<Option<String>>) -> Self {
        self.stretch.from = time.into();
        self
    }

    /// For a Gantt chart and the page: ends the chart at this time, which is written as for
    /// [`from_time`](Self::from_time).
    pub fn to_time(mut self, time: impl Into<Option<String>>) -> Self {
        self.stretch.to = time.into();
        self
    }

    /// For SVG, PDF and a Gantt chart: shows the sequential plan too.
    pub fn with_sequence(mut self, with_sequence: bool) -> Self {
        self.look.has_sequence = with_sequence;
        self
    }

    /// The picture that a PDF of `order` shows.
    fn picture_of(&self, order: &Order) -> Picture {
        let is_chart = order.has_times() || self.lanes.is_some() || self.stretch.is_given();
        (self.picture).unwrap_or(if is_chart {
            Picture::Chart
        } else {
            Picture::Order
        })
    }
}

/// An order in some format.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The content of the file. A PDF is plain text too.
    pub text: String,
    /// What its reader should know, such as stages that were left out.
    pub warnings: Vec<String>,
}

impl From<String> for Export {
    fn from(text: String) -> Self {
        let warnings = Vec::new();
        Self { text, warnings }
    }
}

/// Writes the stage with this index, or with `None` the sequence.
pub fn render(
    document: &Document,
    stage: Option<usize>,
    options: &ExportOptions,
) -> Result<Export, Failure> {
    let order = Order::new(document, stage)?;
    let grouping = || Grouping::named(&order, options.colour_by.as_deref());
    let mut warnings: Vec<_> = order.caveat().map(str::to_owned).into_iter().collect();
    let timeline = || Timeline::of(&order);
    let lanes = options.lanes.as_deref();
    let mut noted = |(text, warning)| {
        warnings.extend::<Option<_>>(warning);
        text
    };
    let text = match options.format {
        Format::Html => {
            let stages = limits::PageStages::new(document, stage)?;
            warnings.extend(stages.notes.iter().cloned());
            html::render(&order, &stages, &grouping()?, lanes, &options.stretch)?
        }
        Format::Svg => noted(draw(&order, Picture::Order, options)?),
        Format::Gantt => noted(draw(&order, Picture::Chart, options)?),
        Format::Pdf => {
            let svg = noted(draw(&order, options.picture_of(&order), options)?);
            noted(pdf::from_svg(&svg)?)
        }
        Format::Csv => {
            let timeline = timeline()?;
            let caveat = order.caveat_of_edges().filter(|_| order.is_split());
            warnings.extend(caveat.map(str::to_owned));
            executors::csv(&order, &timeline, &Lane::all(&order, &timeline, lanes)?)?
        }
        Format::Tasks => tasks::render(&order, &timeline()?)?,
        Format::Agents => executors::agents(&order, &timeline()?)?,
        Format::Timed => {
            let (text, own) = timed::render(&order, &timeline()?)?;
            warnings.extend(own);
            text
        }
        Format::Bt => timeline().and_then(|_| behaviour_tree::render(&order))?,
        Format::Json => executors::json(&order)?,
        Format::Dot => dot::render(&order, &grouping()?, &Critical::of(&order)?),
        Format::Hddl => output::signed(hddl::render(&order)?),
        Format::Steps => {
            return Err(Failure::input(
                "a result alone does not hold its plan's steps",
            ));
        }
        Format::Plan => plan::render(&order, options.seed)?,
    };
    Ok(Export { text, warnings })
}

/// Draws a picture in SVG. It comes with a warning if its text is too small on paper.
fn draw(
    order: &Order,
    picture: Picture,
    options: &ExportOptions,
) -> Result<(String, Option<String>), Failure> {
    let mut look = options.look;
    if let Some(width) = &options.width {
        look.paper = Some(width.parse().map_err(Failure::input)?);
    }
    if look.has_sequence {
        order.check_plain("a picture of the sequence")?;
    }
    let grouping = Grouping::named(order, options.colour_by.as_deref())?;
    match picture {
        Picture::Order => svg::order(order, &grouping, look),
        Picture::Chart => {
            let gantt = Gantt::new(order, options.lanes.as_deref())?;
            let stretch = options.stretch.within(order, gantt.horizon)?;
            svg::gantt(order, (&gantt, stretch), &grouping, look)
        }
    }
}
