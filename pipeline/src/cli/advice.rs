//! Shows a failure as the command does: with the option that would help, and with the line that is
//! wrong.

use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use htnflex_base::text::MAX_FILE_BYTES;
use htnflex_base::{Diagnostic, Location};
use htnflex_store::files;
use htnflex_store::status::{Cause, Failure, Status};

use super::streams::to_stderr;

/// Adds the option or the command that helps, which the library does not name.
pub fn with_remedy(failure: Failure) -> Failure {
    let remedy = match failure.cause {
        Some(Cause::NoHierarchy) if failure.status != Status::Rejected => {
            "with `--ignore-hierarchy`, `deorder` and `verify` take a classical plan"
        }
        Some(Cause::PlannerMissing) => {
            "`htnflex doctor` lists what is found; `--planner builtin` needs nothing"
        }
        Some(Cause::NoVerdict) => {
            "with `--verifier auto`, the proof is enough where it gives no verdict"
        }
        Some(Cause::ResultExists) => "`--force` replaces it",
        Some(Cause::UnusableFolder) => {
            "choose another folder with `--out`; `--force` replaces only what htnflex wrote"
        }
        Some(Cause::NotOverlapSafe) => {
            "`run` and `deorder` give an order that is safe with `--stage schedule`"
        }
        Some(Cause::NoAgents) => "`run` and `deorder` take them with `--agents TYPE`",
        Some(Cause::ProtectedFile) => "give --output another file",
        _ => return failure,
    };
    failure.hint(remedy)
}

pub fn print(failure: &Failure) {
    let mut quoter = Quoter::default();
    let findings = failure.findings().into_iter();
    let findings = findings.map(|it| format!("{}: {}", it.level, quoter.quote(&it.diagnostic)));
    to_stderr(format_args!(
        "{}",
        findings.collect::<Vec<_>>().join("\n\n")
    ));
}

/// Shows findings with the lines that they point to.
#[derive(Default)]
pub struct Quoter {
    /// The name and the text of the file that was read last.
    file: (String, String),
}

impl Quoter {
    /// The finding as a result has it, and then its line.
    pub fn quote(&mut self, finding: &Diagnostic) -> String {
        let located = finding.location.as_ref();
        let Some((place, line)) = located.and_then(|it| Some((it, self.line(it)?))) else {
            return finding.to_string();
        };
        let mark = AnnotationKind::Primary.span(span(line, place.column));
        let snippet = Snippet::source(line).line_start(place.line as usize);
        let excerpt = Group::with_level(Level::ERROR).element(snippet.annotation(mark));
        format!("{finding}\n{}", Renderer::plain().render(&[excerpt]))
    }

    fn line(&mut self, place: &Location) -> Option<&str> {
        if self.file.0 != place.file {
            // What came through a pipe is gone.
            let path = Some(Path::new(&place.file)).filter(|it| it.is_file())?;
            self.file = (
                place.file.clone(),
                files::read_text(path, MAX_FILE_BYTES).ok()?,
            );
        }
        self.file
            .1
            .lines()
            .nth((place.line as usize).checked_sub(1)?)
    }
}

/// The part of `line` to underline: the word or the bracket at `column`, or all of the line where that
/// is its first word.
fn span(line: &str, column: u32) -> std::ops::Range<usize> {
    let mut starts = line.char_indices().map(|(index, _)| index);
    let start = starts
        .nth(column.saturating_sub(1) as usize)
        .unwrap_or(line.len());
    let rest = &line[start..];
    let length = match rest.find(|c: char| c.is_whitespace() || "()".contains(c)) {
        _ if start == 0 => rest.trim_end().len(),
        Some(0) => rest.chars().next().map_or(0, char::len_utf8),
        end => end.unwrap_or(rest.len()),
    };
    start..start + length
}
