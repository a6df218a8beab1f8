//! `htnflex export` and `htnflex explain`.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use htnflex_store::status::Failure;
use htnflex_views::stored::CLASSICAL;

use super::streams::to_stderr;
use crate::{Error, ExportOptions, Format, Picture, Solution};

#[derive(clap::Args)]
#[expect(
    clippy::struct_excessive_bools,
    reason = "each is a flag of the command"
)]
pub struct ExportArgs {
    /// A result.json, or the folder of a run
    result: PathBuf,
    /// What to write [default: by the extension of --output]
    #[arg(long, short, ignore_case = true, required_unless_present = "output")]
    format: Option<Format>,
    /// Write to this file instead of stdout
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The stage to export, or to open the page at; `sequence` is the plan as given [default: the last]
    #[arg(long, value_name = "NAME")]
    stage: Option<String>,
    /// For plan: draw a random linearization
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// For html, svg, gantt, pdf and dot: colour actions by their object of this type, not by top-level task
    #[arg(long, alias = "color-by", value_name = "TYPE")]
    colour_by: Option<String>,
    /// For svg, gantt and pdf: show the sequential plan too
    #[arg(long)]
    with_sequence: bool,
    /// For gantt, pdf, csv and html: a lane for each object of this type [default: for each agent]
    #[arg(long, value_name = "TYPE")]
    lanes: Option<String>,
    /// For svg, gantt and pdf: arrange the picture to be this wide on paper, such as 84mm, with readable text
    #[arg(long, value_name = "LENGTH")]
    width: Option<String>,
    /// The same as --width 165mm, which fits a paper's page
    #[arg(long)]
    fit_page: bool,
    /// For pdf: what to draw [default: the chart if the stage has times, else the order]
    #[arg(long, value_name = "WHICH", ignore_case = true)]
    picture: Option<Picture>,
    /// For svg, gantt and pdf: leave out the title and its figures
    #[arg(long)]
    no_title: bool,
    /// For svg, gantt and pdf: leave out the actions' ids
    #[arg(long)]
    no_ids: bool,
    /// For gantt, pdf and html: begin the chart at this time, such as 90, or 07:30 if the run had --start
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// For gantt, pdf and html: end the chart at this time
    #[arg(long, value_name = "TIME")]
    to: Option<String>,
}

impl ExportArgs {
    /// Returns what goes to stdout.
    pub fn run(&self) -> Result<String, Error> {
        let format = self.format()?;
        let solution = load(&self.result, self.stage.as_deref())?;
        let options = ExportOptions::from(format)
            .seed(self.seed)
            .colour_by(self.colour_by.clone())
            .with_sequence(self.with_sequence)
            .lanes(self.lanes.clone())
            .fit_page(self.fit_page)
            .width(self.width.clone())
            .picture(self.picture)
            .title(!self.no_title)
            .ids(!self.no_ids)
            .from_time(self.from.clone())
            .to_time(self.to.clone());
        let file = self.output.as_ref().filter(|&path| path != Path::new("-"));
        let export = match file {
            Some(path) => solution.export_to(path, options)?,
            None => solution.export(options)?,
        };
        for warning in self
            .unused(format)
            .chain(export.warnings.iter().map(String::as_str))
        {
            to_stderr(format_args!("warning: {warning}"));
        }
        Ok(file.map_or(export.text, |_| String::new()))
    }

    fn format(&self) -> Result<Format, Failure> {
        let by_extension =
            || Format::from_str(self.output.as_ref()?.extension()?.to_str()?, true).ok();
        self.format.or_else(by_extension).ok_or_else(|| {
            Failure::input("the name of the output file does not tell its format")
                .hint("add --format; `htnflex export --help` lists the formats")
        })
    }

    /// A warning for each option that does nothing for `format`.
    fn unused(&self, format: Format) -> impl Iterator<Item = &str> {
        use Format::{Csv, Dot, Gantt, Html, Pdf, Plan, Svg};

        let is_named_pdf = (self.output.as_ref())
            .and_then(|it| it.extension())
            .is_some_and(|it| it.eq_ignore_ascii_case("pdf"));
        let charts: &[Format] = match self.picture {
            Some(Picture::Order) => &[Gantt, Html],
            _ => &[Gantt, Html, Pdf],
        };
        let options: [(bool, &[Format], &str); 8] = [
            (
                self.from.is_some() || self.to.is_some(),
                charts,
                "--from and --to apply only to gantt and html, and to a chart in pdf",
            ),
            (self.seed.is_some(), &[Plan], "--seed applies only to plan"),
            (
                self.colour_by.is_some(),
                &[Html, Svg, Gantt, Pdf, Dot],
                "--colour-by applies only to html, svg, gantt, pdf and dot",
            ),
            (
                self.with_sequence,
                &[Svg, Gantt, Pdf],
                "--with-sequence applies only to svg, gantt and pdf",
            ),
            (
                self.fit_page || self.width.is_some() || self.no_title || self.no_ids,
                &[Svg, Gantt, Pdf],
                "--width, --fit-page, --no-title and --no-ids apply only to svg, gantt and pdf",
            ),
            (
                self.picture.is_some(),
                &[Pdf],
                "--picture applies only to pdf",
            ),
            (
                is_named_pdf,
                &[Pdf],
                "the file is no PDF, despite its name: `--format pdf` writes one",
            ),
            (
                self.lanes.is_some() && format != Csv,
                charts,
                "--lanes applies only to gantt, csv and html, and to a chart in pdf",
            ),
        ];
        options
            .into_iter()
            .filter_map(move |(is_given, formats, warning)| {
                (is_given && !formats.contains(&format)).then_some(warning)
            })
    }
}

#[derive(clap::Args)]
pub struct ExplainArgs {
    /// A result.json, or the folder of a run
    result: PathBuf,
    /// An action's id, or its name with as many arguments as tell it apart: "drive truck depot"
    #[arg(requires = "b")]
    a: Option<String>,
    /// The other action
    b: Option<String>,
    /// The stage whose order to explain [default: the last]
    #[arg(long, value_name = "NAME")]
    stage: Option<String>,
}

impl ExplainArgs {
    pub fn run(&self) -> Result<String, Error> {
        let solution = load(&self.result, self.stage.as_deref())?;
        let answer = match self.a.as_ref().zip(self.b.as_ref()) {
            Some((a, b)) => solution.explain(a, b)?,
            None => solution.explain_critical_path()?,
        };
        if solution.document().ignores_hierarchy() {
            to_stderr(format_args!("warning: {CLASSICAL}"));
        }
        Ok(answer)
    }
}

fn load(result: &Path, stage: Option<&str>) -> Result<Solution, Error> {
    let solution = Solution::load(result)?;
    stage.map_or_else(|| Ok(solution.clone()), |name| solution.stage(name))
}
