//! `report.tex`, and each table as a file to `\input`.

use std::io::{self, Write};

use super::escape::latex;
use crate::report::content::Report;
use crate::report::tables::{Cell, Heading, Table};

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper,landscape,margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\ifdefined\Umathcode\else\usepackage[T1]{fontenc}\fi
\begin{document}";

pub fn document(report: &Report, to: &mut dyn Write) -> io::Result<()> {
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
    for it in &report.tables {
        writeln!(to)?;
        table(it, to)?;
    }
    writeln!(
        to,
        "\n\\clearpage\n\\section*{{Unexplained errors}}\n{}",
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

pub fn table(table: &Table, to: &mut dyn Write) -> io::Result<()> {
    writeln!(to, "% Needs the packages booktabs and graphicx.")?;
    writeln!(to, "\\begin{{table*}}[htbp]\n\\centering")?;
    writeln!(
        to,
        "\\caption{{{}}}\n\\label{{tab:{}}}",
        latex(&table.caption),
        table.id
    )?;
    writeln!(
        to,
        r"\resizebox{{\ifdim\width>\linewidth\linewidth\else\width\fi}}{{!}}{{%"
    )?;
    writeln!(
        to,
        "\\begin{{tabular}}{{l*{{{}}}{{r}}}}\n\\toprule",
        table.columns.len()
    )?;
    if let Some((last, groups)) = table.header.split_last() {
        for headings in groups {
            group_row(headings, to)?;
        }
        row(table.corner, last.iter().map(|it| latex(&it.text)), to)?;
    }
    for (index, label) in table.labels.iter().enumerate() {
        if index == 0 || table.has_total && index + 1 == table.labels.len() {
            writeln!(to, r"\midrule")?;
        }
        row(
            &latex(label),
            table.columns.iter().map(|it| cell(&it.cells[index])),
            to,
        )?;
    }
    writeln!(to, "\\bottomrule\n\\end{{tabular}}}}\n\\end{{table*}}")
}

fn group_row(headings: &[Heading], to: &mut dyn Write) -> io::Result<()> {
    let span = |it: &Heading| format!(r"\multicolumn{{{}}}{{c}}{{{}}}", it.width, latex(&it.text));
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
    match &cell.text {
        Some(text) if cell.is_best => format!(r"\textbf{{{text}}}"),
        Some(text) => text.clone(),
        None => "--".to_owned(),
    }
}
