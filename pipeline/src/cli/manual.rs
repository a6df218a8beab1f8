//! `htnflex man` and `htnflex completions`, both made from the command line's definition.

use std::io::{self, Write};

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;
use htnflex_store::status::Status;

use super::streams::rendered;

pub fn completions(mut htnflex: Command, shell: Shell) -> Vec<u8> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut htnflex, "htnflex", &mut script);
    script
}

pub fn page(htnflex: Command) -> Vec<u8> {
    rendered(|out| render(htnflex, out))
}

/// One page for all commands.
fn render(htnflex: Command, out: &mut dyn Write) -> io::Result<()> {
    let mut htnflex = htnflex.disable_help_subcommand(true);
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
