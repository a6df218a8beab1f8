//! Cuts the last whole IPC plan out of a stream of any length, in bounded memory.
//!
//! It knows no other form and no names: reading plans is the job of `htnflex_hddl::read`.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufReader, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::output::plain;

/// The longest plan that is kept. A million actions and their decomposition take about 150 MB.
pub(crate) const MAX_PLAN_BYTES: usize = 256 << 20;
/// The longest line of a plan. The `root` line of a million tasks takes 8 MB.
const MAX_LINE_BYTES: usize = 16 << 20;
/// Outside a plan, only this much of a line's end is kept. That is enough for `==>` and the colour
/// codes round it.
const MAX_MARKER_BYTES: usize = 64;

/// Why a plan was dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Oversized {
    /// It would take over half of the memory.
    ForMemory,
    /// It is longer than [`MAX_PLAN_BYTES`].
    ForAnyMemory,
}

/// The last whole plan, or else why one was dropped.
pub(crate) type Scanned = Result<Option<String>, Oversized>;

/// Takes a stream piece by piece, and keeps the plan that is being printed and the last one that was
/// whole.
#[derive(Default)]
pub(crate) struct Scanner {
    line: Vec<u8>,
    open: Option<Block>,
    last_whole: Option<String>,
    dropped: Option<Oversized>,
    memory: Option<u64>,
}

impl Scanner {
    /// Drops any plan whose text alone would take over half of `memory`.
    pub fn within(memory: Option<u64>) -> Self {
        Self {
            memory,
            ..Self::default()
        }
    }

    pub fn feed(&mut self, mut bytes: &[u8]) {
        if self.open.is_none() && !bytes.contains(&b'>') && !self.line.contains(&b'>') {
            // No plan starts here, so a flood is not split into lines.
            bytes = &bytes[bytes.len().saturating_sub(MAX_MARKER_BYTES)..];
        }
        while let Some(end) = bytes.iter().position(|byte| matches!(byte, b'\n' | b'\r')) {
            self.extend_line(&bytes[..end]);
            self.end_line();
            bytes = &bytes[end + 1..];
        }
        self.extend_line(bytes);
    }

    /// Returns the last whole plan.
    ///
    /// If the program `finished` by itself, it meant its last plan as it is. So where it printed no
    /// whole one, that plan is returned, and the reader will say what it lacks.
    pub fn finish(mut self, finished: bool) -> Scanned {
        if finished || self.line.starts_with(b"<==") {
            self.end_line();
        }
        let plan = match self.open {
            Some(block) if block.is_whole() => block.into_plan(),
            Some(block) if finished => self.last_whole.or_else(|| block.into_plan()),
            _ => self.last_whole,
        };
        // For a program that was stopped, the stop is the cause to report, whatever it printed.
        match self.dropped {
            Some(cause) if plan.is_none() && finished => Err(cause),
            _ => Ok(plan),
        }
    }

    fn extend_line(&mut self, bytes: &[u8]) {
        if self.line.len() + bytes.len() > MAX_LINE_BYTES {
            self.abandon_block();
        }
        self.line.extend_from_slice(bytes);
        if self.open.is_none() {
            self.line
                .drain(..self.line.len().saturating_sub(MAX_MARKER_BYTES));
        }
    }

    fn end_line(&mut self) {
        let line = plain(&String::from_utf8_lossy(&self.line));
        self.line.clear();
        let line = line.trim();
        if line.ends_with("==>") {
            self.abandon_block();
            self.open = Some(Block::default());
        } else if line.starts_with("<==") {
            self.keep_block();
        } else if let Some(block) = &mut self.open {
            block.push(line);
            let size = block.text.len();
            if size > MAX_PLAN_BYTES {
                (self.open, self.dropped) = (None, Some(Oversized::ForAnyMemory));
            } else if self.memory.is_some_and(|memory| size as u64 > memory / 2) {
                (self.open, self.dropped) = (None, Some(Oversized::ForMemory));
            }
        }
    }

    /// Ends a block that has no `<==`, which planners may leave out.
    fn abandon_block(&mut self) {
        if self.open.as_ref().is_some_and(Block::is_whole) {
            self.keep_block();
        }
        self.open = None;
    }

    fn keep_block(&mut self) {
        if let Some(plan) = self.open.take().and_then(Block::into_plan) {
            self.last_whole = Some(plan);
        }
    }
}

impl Write for Scanner {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.feed(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The last whole plan in the file at `path`, if there is such a file.
pub(crate) fn plan_in_file(path: &Path, finished: bool, memory: Option<u64>) -> Scanned {
    // Opening a named pipe would block.
    let Some(Ok(file)) = path.is_file().then(|| File::open(path)) else {
        return Ok(None);
    };
    let mut scanner = Scanner::within(memory);
    let copied = io::copy(&mut BufReader::new(file), &mut scanner);
    copied.map_or(Ok(None), |_| scanner.finish(finished))
}

/// The lines after a `==>`, without the log text among them.
#[derive(Default)]
struct Block {
    text: String,
    has_root: bool,
    /// After the actions and `root` come only tasks, so a log line that starts with a number is
    /// not mistaken for an action.
    actions_ended: bool,
}

impl Block {
    fn push(&mut self, line: &str) {
        let first = line.split(' ').next().unwrap_or_default();
        if first.eq_ignore_ascii_case("root") && ids(&line[first.len()..]).all(|id| id.is_some()) {
            self.has_root = true;
            self.actions_ended = !self.text.is_empty();
        } else {
            let numbered = first.parse::<u64>().is_ok();
            let is_action = !self.actions_ended && (numbered || first.starts_with('('));
            if !(is_action || numbered && line.contains("->")) {
                return;
            }
        }
        self.text.push_str(line);
        self.text.push('\n');
    }

    /// Whether every id that the roots and the tasks name has its line.
    fn is_whole(&self) -> bool {
        if !self.has_root {
            return false;
        }
        let lines = || self.text.lines();
        let defined: HashSet<u64> = lines().filter_map(|line| ids(line).next()?).collect();
        let named = lines().filter_map(|line| match line.split_once("->") {
            Some((_, method)) => method.trim_start().split_once(' ').map(|(_, ids)| ids),
            None => line.starts_with(['r', 'R']).then_some(line),
        });
        named
            .flat_map(ids)
            .flatten()
            .all(|id| defined.contains(&id))
    }

    fn into_plan(mut self) -> Option<String> {
        if self.text.is_empty() {
            return None;
        }
        self.text.insert_str(0, "==>\n");
        self.text.push_str("<==\n");
        Some(self.text)
    }
}

fn ids(text: &str) -> impl Iterator<Item = Option<u64>> {
    text.split_whitespace().map(|word| word.parse().ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIRST: &str = "==>\n0 a x\n1 b x\nroot 2\n2 t x -> m 0 1\n<==\n";
    const SECOND: &str = "==>\n7 c y\nroot 12\n12 t y -> m 13\n13 u -> n 7\n<==\n";

    fn scan(text: &str, chunk: usize, finished: bool) -> Option<String> {
        let mut scanner = Scanner::default();
        text.as_bytes().chunks(chunk).for_each(|c| scanner.feed(c));
        scanner.finish(finished).unwrap()
    }

    #[test]
    fn log_text_is_dropped_wherever_the_chunks_end() {
        let log = format!(
            "{}\n\x1b[32m==>\x1b[0m\r\n0 a\tx\r\nc stats\r\n1 b x\rroot 2\n2 t x -> m 0 1 \n\
             42 nodes expanded\nroot cause unknown\nnext step ==>\n<==\n",
            "noise ".repeat(40)
        );
        for chunk in 1..log.len() {
            assert_eq!(scan(&log, chunk, true).as_deref(), Some(FIRST), "{chunk}");
        }
    }

    #[test]
    fn a_plan_cut_off_anywhere_gives_way_to_the_one_before() {
        let whole_from = SECOND.find("<==").unwrap();
        for first in [FIRST, FIRST.trim_end_matches("<==\n")] {
            for cut in 0..=SECOND.len() {
                let expected = if cut < whole_from { FIRST } else { SECOND };
                let found = scan(&format!("{first}{}", &SECOND[..cut]), 5, false);
                assert_eq!(found.as_deref(), Some(expected), "{cut}");
            }
        }
    }

    #[test]
    fn only_a_finished_program_is_taken_at_its_word() {
        let partial = "==>\n0 a x\n1 b";
        assert_eq!(scan(partial, 9, false), None);
        assert_eq!(scan(partial, 9, true).unwrap(), "==>\n0 a x\n1 b\n<==\n");
        assert_eq!(scan(&format!("{FIRST}{partial}"), 9, true).unwrap(), FIRST);
        assert_eq!(scan("==>\n<==\n", 9, true), None);
        assert_eq!(scan("==>\nroot\n", 9, true).unwrap(), "==>\nroot\n<==\n");
    }

    #[test]
    fn an_endless_plan_stays_within_the_memory_limit() {
        let mut scanner = Scanner::within(Some(1000));
        scanner.feed(format!("{FIRST}==>\n").as_bytes());
        for _ in 0..1000 {
            scanner.feed(b"1 wait\n");
            assert!(scanner.open.as_ref().is_none_or(|it| it.text.len() <= 500));
        }
        assert_eq!(scanner.finish(true), Ok(Some(FIRST.to_owned())));
    }

    #[test]
    fn a_dropped_plan_is_not_taken_for_none() {
        let mut scanner = Scanner::within(Some(20));
        scanner.feed(FIRST.as_bytes());
        assert_eq!(scanner.finish(true), Err(Oversized::ForMemory));
    }

    #[test]
    fn an_endless_line_is_not_kept() {
        let mut scanner = Scanner::default();
        scanner.feed(FIRST.trim_end_matches("<==\n").as_bytes());
        for _ in 0..300 {
            scanner.feed(&vec![b'x'; 1 << 16]);
        }
        assert!(scanner.line.len() <= MAX_MARKER_BYTES);
        assert_eq!(scanner.finish(false), Ok(Some(FIRST.to_owned())));
    }
}
