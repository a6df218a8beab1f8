//! Writes `report.md`.

use std::io::{self, Write};

use super::escape::{self, markdown};
use crate::report::content::Report;
use crate::report::tables::{Cell, Table};

/// `plot_files` has the file of each of the report's plots.
pub fn page(report: &Report, plot_files: &[String], to: &mut dyn Write) -> io::Result<()> {
    writeln!(
        to,
        "# {}\n\n{}\n",
        markdown(&report.title),
        markdown(&report.summary)
    )?;
    for setting in &report.setup {
        writeln!(
            to,
            "- **{}**: {}",
            markdown(setting.name.trim()),
            markdown(&setting.text)
        )?;
    }
    for it in &report.tables {
        table(it, to)?;
    }
    if !report.notes.is_empty() {
        writeln!(to, "\n## Notes")?;
    }
    for note in &report.notes {
        writeln!(to, "\n{}", markdown(note.trim()))?;
    }
    writeln!(
        to,
        "\n## Unexplained errors\n\n{}",
        markdown(&report.error_note)
    )?;
    for error in &report.errors {
        writeln!(to, "\n`{}`: {}\n", error.run, error.status)?;
        for line in &error.lines {
            writeln!(to, "    {}", escape::line(line))?;
        }
    }
    writeln!(to, "\n## Plots")?;
    for (plot, file) in report.plots.iter().zip(plot_files) {
        let (title, caption) = (markdown(&plot.title), markdown(&plot.caption));
        writeln!(to, "\n![{title}]({file})\n\n{title}. {caption}")?;
    }
    Ok(())
}

fn table(table: &Table, to: &mut dyn Write) -> io::Result<()> {
    writeln!(
        to,
        "\n## {}\n\n{}\n",
        markdown(&table.title),
        markdown(&table.caption)
    )?;
    let mut row =
        |label: &str, cells: Vec<String>| writeln!(to, "| {label} | {} |", cells.join(" | "));
    let headings = table.columns.iter().map(|column| {
        let parts = column.path.iter().filter(|part| !part.is_empty());
        parts
            .map(|part| markdown(part))
            .collect::<Vec<_>>()
            .join(" ")
    });
    row(table.corner, headings.collect())?;
    row("---", vec!["---:".to_owned(); table.columns.len()])?;
    for (index, label) in table.labels.iter().enumerate() {
        let cells = table
            .columns
            .iter()
            .map(|column| cell(&column.cells[index]));
        row(&markdown(label), cells.collect())?;
    }
    Ok(())
}

fn cell(cell: &Cell) -> String {
    let text = cell.text.as_deref().map_or("–".to_owned(), markdown);
    let text = if cell.is_best {
        format!("**{text}**")
    } else {
        text
    };
    match &cell.deviation {
        Some(deviation) => format!("{text} ± {deviation}"),
        None => text,
    }
}
