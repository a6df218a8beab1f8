//! `htnflex man`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_mangen::Man;

use crate::cli::Cli;
use crate::files;
use crate::status::{Failure, Status};

/// Print the manual page: `htnflex man | man -l -`
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: Args) -> Result<Status, Failure> {
    files::to_stdout(render)?;
    Ok(Status::Solved)
}

/// One page for all commands.
fn render(out: &mut dyn Write) -> io::Result<()> {
    let mut htnflex = Cli::command().disable_help_subcommand(true);
    htnflex.build();
    let page = Man::new(htnflex.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_description_section(out)?;
    for command in htnflex.get_subcommands().filter(|it| !it.is_hide_set()) {
        writeln!(out, ".SH HTNFLEX {}", command.get_name().to_uppercase())?;
        let page = Man::new(command.clone());
        let mut sections = Vec::new();
        page.render_synopsis_section(&mut sections)?;
        page.render_description_section(&mut sections)?;
        page.render_options_section(&mut sections)?;
        for line in String::from_utf8_lossy(&sections).lines() {
            writeln!(
                out,
                "{}",
                if line.starts_with(".SH") { ".PP" } else { line }
            )?;
        }
    }
    writeln!(out, ".SH EXIT STATUS")?;
    for status in Status::ALL {
        writeln!(out, ".TP\n.B {}\n{status}", status.exit_code())?;
    }
    Ok(())
}
