//! A stored order as a page, a picture, a graph, a plan or a problem.

mod dot;
mod groups;
mod hddl;
mod html;
mod layout;
mod limits;
mod numbers;
mod output;
mod plan;
mod svg;

use htnflex_store::result::Document;
use htnflex_store::status::Failure;

use self::groups::Grouping;
pub use self::output::check as check_output;
use crate::stored::Order;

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
}

/// A format, with its settings. Those that it has no use for are passed over.
#[derive(Clone, Debug)]
#[must_use]
pub struct ExportOptions {
    format: Format,
    seed: Option<u64>,
    colour_by: Option<String>,
    with_sequence: bool,
}

impl From<Format> for ExportOptions {
    fn from(format: Format) -> Self {
        Self {
            format,
            seed: None,
            colour_by: None,
            with_sequence: false,
        }
    }
}

impl ExportOptions {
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

    /// For SVG: draws the sequence above the order.
    pub fn with_sequence(self, with_sequence: bool) -> Self {
        Self {
            with_sequence,
            ..self
        }
    }
}

/// An order in some format.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The content of the file.
    pub text: String,
    /// What its reader should know, such as stages that were left out.
    pub warnings: Vec<String>,
}

/// Writes the stage with this index.
pub fn render(
    document: &Document,
    stage: usize,
    options: &ExportOptions,
) -> Result<Export, Failure> {
    let order = Order::new(document, stage)?;
    let grouping = || Grouping::named(&order, options.colour_by.as_deref());
    let mut warnings: Vec<_> = order.caveat().map(str::to_owned).into_iter().collect();
    let text = match options.format {
        Format::Html => {
            let stages = limits::PageStages::new(document, stage)?;
            warnings.extend(stages.notes.iter().cloned());
            html::render(document, &stages, &grouping()?)?
        }
        Format::Svg => svg::render(&order, &grouping()?, options.with_sequence)?,
        Format::Dot => dot::render(&order, &grouping()?),
        Format::Hddl => output::signed(hddl::render(&order)?),
        Format::Plan => plan::render(&order, options.seed),
    };
    Ok(Export { text, warnings })
}
