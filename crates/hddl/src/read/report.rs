//! Collects several findings about a file, and gives each its line and column.

use htnflex_base::text::quote;
use htnflex_base::{Diagnostic, Error, ErrorKind, MAX_ERRORS};

use super::hddl::Sexp;
use super::names::suggestion;

/// Where `part` starts in `text`, which it is a slice of.
pub fn offset_in(text: &str, part: &str) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}

/// A byte offset into a file's text.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub file: &'a str,
    pub text: &'a str,
    pub offset: usize,
}

impl Place<'_> {
    /// The place of `part`, which is a slice of this file's text.
    pub fn of(self, part: &str) -> Self {
        let offset = offset_in(self.text, part);
        Self { offset, ..self }
    }

    pub fn line(self) -> u32 {
        self.text[..self.offset].matches('\n').count() as u32 + 1
    }

    /// Puts `finding` at this place.
    pub fn locate(self, finding: Diagnostic) -> Diagnostic {
        let (line, column) = Cursor::default().to(self).position();
        finding.at(self.file, line, column)
    }

    /// A finding at this place. An empty `hint` is left out.
    pub fn finding(self, message: impl Into<String>, hint: &str) -> Diagnostic {
        let finding = self.locate(Diagnostic::new(message));
        if hint.is_empty() {
            finding
        } else {
            finding.hint(hint)
        }
    }

    /// An error after which nothing more can be read.
    pub fn refuse(self, message: impl Into<String>, hint: &str) -> Error {
        Error::new(ErrorKind::Input, vec![self.finding(message, hint)])
    }
}

/// A byte offset with its line and column, so that those of a later place need not be counted from
/// the start of the file.
#[derive(Clone, Copy, Default)]
pub struct Cursor {
    offset: usize,
    lines: u32,
    characters: u32,
}

impl Cursor {
    /// Moves on to `place`, which must not lie before this cursor.
    pub fn to(self, place: Place) -> Self {
        let passed = &place.text[self.offset..place.offset];
        let (kept, last_line) = match passed.rfind('\n') {
            Some(end) => (0, &passed[end + 1..]),
            None => (self.characters, passed),
        };
        Self {
            offset: place.offset,
            lines: self.lines
                + passed
                    .bytes()
                    .map(|byte| u32::from(byte == b'\n'))
                    .sum::<u32>(),
            characters: kept + last_line.chars().count() as u32,
        }
    }

    /// The line and the column, both counted from 1.
    pub fn position(self) -> (u32, u32) {
        (self.lines + 1, self.characters + 1)
    }
}

/// The errors and warnings about some files. It drops repeats, and keeps only so many errors.
#[derive(Default)]
pub struct Report {
    errors: Vec<Diagnostic>,
    /// There were more errors than are kept.
    overflowed: bool,
    /// The topics that have had their one error.
    topics: Vec<&'static str>,
    malformed: usize,
    /// For each topic its first warning, and how many more there were.
    warnings: Vec<(&'static str, Diagnostic, usize)>,
}

impl Report {
    /// Records an error, unless the same was said of another place. `hint` may be empty.
    pub fn error<'a>(&mut self, at: impl Into<Place<'a>>, message: impl Into<String>, hint: &str) {
        let message = message.into();
        self.malformed += 1;
        if self.admits(&message) {
            self.errors.push(at.into().finding(message, hint));
        }
    }

    /// Records that `found` stands where `what` was expected.
    pub(super) fn expected(&mut self, what: &str, found: Sexp, hint: &str) {
        let message = format!("expected {what}, found {}", found.describe());
        self.error(found, message, hint);
    }

    /// Records the first error on `topic`.
    pub fn error_once<'a>(
        &mut self,
        topic: &'static str,
        at: impl Into<Place<'a>>,
        message: String,
        hint: &str,
    ) {
        if self.topics.contains(&topic) {
            self.malformed += 1;
        } else {
            self.topics.push(topic);
            self.error(at, message, hint);
        }
    }

    /// The number of errors so far, counting repeats but not unknown names. If it rises while a
    /// declaration is read, a part of that declaration is lost.
    pub fn malformed(&self) -> usize {
        self.malformed
    }

    /// Records that `name` is no known `what`. The hint is the nearest known name, or else `hint`.
    pub fn unknown<'a, 'n>(
        &mut self,
        at: impl Into<Place<'a>>,
        what: &str,
        name: &str,
        known: impl Iterator<Item = &'n str>,
        hint: &str,
    ) {
        let message = format!("unknown {what} {}", quote(name));
        if self.admits(&message) {
            let nearest = suggestion(name, known, |_| true);
            self.not_found(at, message, nearest.as_deref().unwrap_or(hint));
        }
    }

    /// Records an error about an unknown name, once [`Self::admits`] has let it in.
    pub fn not_found<'a>(&mut self, at: impl Into<Place<'a>>, message: String, hint: &str) {
        self.errors.push(at.into().finding(message, hint));
    }

    /// Whether an error with `message` would be recorded.
    pub fn admits(&mut self, message: &str) -> bool {
        if self.overflowed || self.errors.iter().any(|error| error.message == message) {
            return false;
        }
        self.overflowed = self.errors.len() == MAX_ERRORS;
        !self.overflowed
    }

    /// Whether further errors would go unreported, so that long loops may stop.
    pub fn is_full(&self) -> bool {
        self.overflowed
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn has_errors_in(&self, file: &str) -> bool {
        let mut places = self.errors.iter().flat_map(|error| &error.location);
        places.any(|at| at.file == file)
    }

    /// Adds a likely cause of the errors, however many there are.
    pub fn explain(&mut self, cause: Diagnostic) {
        self.errors.push(cause);
    }

    /// Records the first warning on `topic`, and counts the others.
    pub fn warn<'a>(
        &mut self,
        topic: &'static str,
        at: impl Into<Place<'a>>,
        message: impl FnOnce() -> String,
        hint: &str,
    ) {
        match self.warnings.iter_mut().find(|entry| entry.0 == topic) {
            Some((_, _, more)) => *more += 1,
            None => self
                .warnings
                .push((topic, at.into().finding(message(), hint), 0)),
        }
    }

    /// Returns the warnings if there was no error.
    ///
    /// # Errors
    /// The recorded errors: those of `first_file` first, and each file's in the order of their
    /// places.
    pub fn finish(mut self, kind: ErrorKind, first_file: &str) -> Result<Vec<Diagnostic>, Error> {
        if self.errors.is_empty() {
            let counted = self.warnings.into_iter().map(|(_, mut warning, more)| {
                if more > 0 {
                    warning.message = format!("{} (and {more} more like it)", warning.message);
                }
                warning
            });
            return Ok(counted.collect());
        }
        self.errors.sort_by_key(|error| {
            let at = error.location.as_ref();
            at.map(|at| (at.file != first_file, at.line, at.column))
        });
        if self.overflowed {
            let note = "there are more errors than these";
            self.errors.push(Diagnostic::new(note));
        }
        Err(Error::new(kind, self.errors))
    }
}
