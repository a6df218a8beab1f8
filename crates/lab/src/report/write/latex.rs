//! Writes `report.tex`, and each table as a file to `\input`.

use std::io::{self, Write};

use super::escape::latex;
use crate::report::content::Report;
use crate::report::tables::{Cell, Heading, Paper, Table};

/// The preamble needs no more than the smallest installation of LaTeX has.
const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{graphicx}
\IfFileExists{booktabs.sty}{\usepackage{booktabs}}{%
  \let\toprule\hline \let\midrule\hline \let\bottomrule\hline \def\cmidrule(lr){\cline}}
\ifdefined\Umathcode\else\usepackage[T1]{fontenc}\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}\fi
\newcommand\plot[2]{\begin{minipage}[t]{.48\linewidth}\vspace{0pt}\raggedright\small
  \IfFileExists{#1}{\includegraphics[width=\linewidth]{#1}}{(Run LaTeX in the report's folder for this plot.)}\par
  #2\end{minipage}}
\setcounter{totalnumber}{9}\setcounter{topnumber}{9}
\sloppy
\begin{document}";
const ROWS_A_PAGE: usize = 48;
/// The page is cleared after this many tables, since LaTeX stops when too many wait for a place.
const WAITING_TABLES: usize = 16;

/// `plot_files` has the file of each of the report's plots.
pub fn document(
    report: &Report,
    plot_files: &[String],
    paper: Paper,
    to: &mut dyn Write,
) -> io::Result<()> {
    writeln!(to, "{PREAMBLE}\n\\section*{{{}}}", latex(&report.title))?;
    writeln!(to, "{}\n\\begin{{description}}", latex(&report.summary))?;
    for setting in &report.setup {
        writeln!(
            to,
            r"\item[{}] {}",
            latex(&setting.name),
            latex(&setting.text)
        )?;
    }
    writeln!(to, r"\end{{description}}")?;
    let mut waiting = 0;
    for (number, table) in (1..).zip(&report.tables) {
        waiting += floats(table, paper, to)?;
        if waiting >= WAITING_TABLES || number == report.tables.len() {
            writeln!(to, "\n\\clearpage")?;
            waiting = 0;
        }
    }
    if !report.notes.is_empty() {
        writeln!(to, r"\section*{{Notes}}")?;
    }
    for note in &report.notes {
        writeln!(to, "\\noindent {}\\par\\medskip", latex(note))?;
    }
    writeln!(to, r"\section*{{Plots}}")?;
    for (index, (plot, file)) in report.plots.iter().zip(plot_files).enumerate() {
        let (before, after) = [(r"\noindent", r"\hfill"), ("", r"\par\bigskip")][index % 2];
        writeln!(
            to,
            r"{before}\plot{{{file}}}{{{}}}{after}",
            latex(&plot.caption)
        )?;
    }
    writeln!(
        to,
        "\n\\section*{{Unexplained errors}}\n{}",
        latex(&report.error_note)
    )?;
    for error in &report.errors {
        writeln!(
            to,
            "\n\\medskip\\noindent\\textbf{{{}}}: {}",
            latex(&error.run),
            error.status
        )?;
        for line in &error.lines {
            writeln!(to, r"\par\texttt{{{}}}", latex(line))?;
        }
    }
    writeln!(to, r"\end{{document}}")
}

/// Writes a table as a file to `\input`.
pub fn file_of(table: &Table, paper: Paper, to: &mut dyn Write) -> io::Result<()> {
    writeln!(to, "% Needs the package booktabs.")?;
    floats(table, paper, to).map(drop)
}

/// Writes the parts of a table below each other, in as many floats as need a page each. Returns their number.
fn floats(table: &Table, paper: Paper, to: &mut dyn Write) -> io::Result<usize> {
    let parts = paper.cut(table);
    let firsts = (0..table.labels.len()).step_by(ROWS_A_PAGE);
    let pieces = parts
        .iter()
        .flat_map(|part| firsts.clone().map(move |first| (part, first)));
    let pieces: Vec<_> = pieces.collect();
    // With its rule, a row of headings is about twice as high as one of figures.
    let rows_of_piece = table.labels.len() + 2 * table.header.len() + 1;
    let floats = pieces.chunks((ROWS_A_PAGE / rows_of_piece).max(1));
    let (environment, font) = if paper.is_column() {
        // A class may have a `\footnotesize` of 9 points, which would not fit.
        ("table", r"\fontsize{8}{9.5}\selectfont")
    } else {
        ("table*", r"\small")
    };
    for (index, pieces) in floats.clone().enumerate() {
        let caption = match index {
            0 => table.caption.clone(),
            _ => format!("{}, continued.", table.title),
        };
        writeln!(
            to,
            "\\begin{{{environment}}}[!htbp]\\setlength\\belowcaptionskip{{4pt}}\n\\caption{{{}}}",
            latex(&caption)
        )?;
        for (part, _) in pieces.iter().filter(|(_, first)| *first == 0) {
            writeln!(to, r"\label{{tab:{}}}", part.id)?;
        }
        writeln!(to, r"\centering{font}\setlength\tabcolsep{{3pt}}")?;
        for (index, &(part, first)) in pieces.iter().enumerate() {
            if index > 0 {
                writeln!(to, r"\par\medskip")?;
            }
            tabular(part, first, paper, to)?;
        }
        writeln!(to, "\\end{{{environment}}}")?;
    }
    Ok(floats.len())
}

/// Writes one page of a table's rows, starting at the row `first`.
fn tabular(table: &Table, first: usize, paper: Paper, to: &mut dyn Write) -> io::Result<()> {
    let name = |text: &str| latex(&paper.shortened(text));
    writeln!(
        to,
        "\\begin{{tabular}}{{l*{{{}}}{{r}}}}\n\\toprule",
        table.columns.len()
    )?;
    if let Some((last, groups)) = table.header.split_last() {
        for headings in groups {
            group_row(headings, &name, to)?;
        }
        row(table.corner, last.iter().map(|it| name(&it.text)), to)?;
    }
    for (index, label) in table
        .labels
        .iter()
        .enumerate()
        .skip(first)
        .take(ROWS_A_PAGE)
    {
        if index == first || table.has_total && index + 1 == table.labels.len() {
            writeln!(to, r"\midrule")?;
        }
        row(
            &name(label),
            table.columns.iter().map(|it| cell(&it.cells[index])),
            to,
        )?;
    }
    writeln!(to, "\\bottomrule\n\\end{{tabular}}")
}

fn group_row(
    headings: &[Heading],
    name: &dyn Fn(&str) -> String,
    to: &mut dyn Write,
) -> io::Result<()> {
    let span = |it: &Heading| format!(r"\multicolumn{{{}}}{{c}}{{{}}}", it.width, name(&it.text));
    row("", headings.iter().map(span), to)?;
    let mut first = 2;
    for heading in headings {
        if !heading.text.is_empty() {
            write!(
                to,
                r"\cmidrule(lr){{{first}-{}}}",
                first + heading.width - 1
            )?;
        }
        first += heading.width;
    }
    writeln!(to)
}

fn row(label: &str, cells: impl Iterator<Item = String>, to: &mut dyn Write) -> io::Result<()> {
    writeln!(
        to,
        r"{label} & {} \\",
        cells.collect::<Vec<_>>().join(" & ")
    )
}

fn cell(cell: &Cell) -> String {
    let text = cell
        .text
        .as_deref()
        .map_or("--".to_owned(), |it| it.replace('<', "$<$"));
    let text = if cell.is_best {
        format!(r"\textbf{{{text}}}")
    } else {
        text
    };
    match &cell.deviation {
        Some(deviation) => format!(r"{text}\,$\pm$\,{deviation}"),
        None => text,
    }
}
