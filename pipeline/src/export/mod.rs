//! `htnflex export`: a stored order as a page, a picture, a graph, a plan or a problem.

mod dot;
mod groups;
mod hddl;
mod html;
mod layout;
mod limits;
mod output;
mod plan;
pub mod stored;
mod svg;

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use self::groups::Grouping;
use self::stored::Order;
use crate::files;
use crate::result::{self, Document};
use crate::status::{Failure, Status};

/// Write a result's order as a page, a picture, a graph, a plan or a problem
#[derive(clap::Args)]
pub struct Args {
    /// A result.json, or the folder of a run
    result: PathBuf,
    /// What to write [default: by the extension of --output]
    #[arg(long, short, ignore_case = true, required_unless_present = "output")]
    format: Option<Format>,
    /// Write to this file instead of stdout
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The stage to export, or to open the page at [default: the last]
    #[arg(long, value_name = "NAME")]
    stage: Option<String>,
    /// For plan: draw a random linearization
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// For html, svg and dot: colour actions by their object of this type, not by top-level task
    #[arg(long, alias = "color-by", value_name = "TYPE")]
    colour_by: Option<String>,
    /// For svg: draw the sequence above the order
    #[arg(long)]
    with_sequence: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// An interactive page that works offline
    Html,
    /// A picture
    Svg,
    /// Input for Graphviz
    #[value(alias = "gv")]
    Dot,
    /// A problem whose task network is the actions with their orderings
    Hddl,
    /// A linearization with its decomposition, in IPC format
    Plan,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let format = args.format()?;
    let document = result::read(&args.result)?;
    if let Some(output) = &args.output {
        output::check(output, &args.result, &document)?;
    }
    let stage = stored::stage_index(&document, args.stage.as_deref())?;
    let order = Order::new(&document, stage)?;
    let grouping = || Grouping::named(&order, args.colour_by.as_deref());
    let mut warnings: Vec<_> = args
        .unused(format)
        .chain(order.caveat())
        .map(str::to_owned)
        .collect();
    let text = match format {
        Format::Html => {
            let stages = limits::PageStages::new(&document, stage)?;
            warnings.extend(stages.notes.iter().cloned());
            html::render(&document, &stages, &grouping()?)?
        }
        Format::Svg => svg::render(&order, &grouping()?, args.with_sequence)?,
        Format::Dot => dot::render(&order, &grouping()?),
        Format::Hddl => output::signed(hddl::render(&order)?),
        Format::Plan => plan::render(&order, args.seed),
    };
    for warning in warnings {
        files::to_stderr(format_args!("warning: {warning}"));
    }
    let fill = |out: &mut dyn Write| out.write_all(text.as_bytes());
    match args.output.filter(|path| path != Path::new("-")) {
        Some(path) => files::write_atomic(&path, fill)?,
        None => files::to_stdout(fill)?,
    }
    Ok(Status::Solved)
}

/// The HTML view of a solved run.
pub fn html_page(document: &Document) -> Result<String, Failure> {
    let stage = stored::stage_index(document, None)?;
    let grouping = Grouping::named(&Order::new(document, stage)?, None)?;
    html::render(
        document,
        &limits::PageStages::new(document, stage)?,
        &grouping,
    )
}

impl Args {
    fn format(&self) -> Result<Format, Failure> {
        let by_extension =
            || Format::from_str(self.output.as_ref()?.extension()?.to_str()?, true).ok();
        self.format.or_else(by_extension).ok_or_else(|| {
            Failure::input("the name of the output file does not tell its format")
                .hint("add --format with html, svg, dot, hddl or plan")
        })
    }

    /// A warning for each option that does nothing for `format`.
    fn unused(&self, format: Format) -> impl Iterator<Item = &'static str> + use<> {
        let is_drawn = matches!(format, Format::Html | Format::Svg | Format::Dot);
        [
            (
                self.seed.is_some() && format != Format::Plan,
                "--seed applies only to plan",
            ),
            (
                self.colour_by.is_some() && !is_drawn,
                "--colour-by applies only to html, svg and dot",
            ),
            (
                self.with_sequence && format != Format::Svg,
                "--with-sequence applies only to svg",
            ),
        ]
        .into_iter()
        .filter_map(|(is_unused, warning)| is_unused.then_some(warning))
    }
}
