//! Keeps a program's output in bounded memory: the start and the end of a long one, or all of a short
//! one.

use std::collections::VecDeque;

const KEPT_AT_EACH_END: usize = 128 << 10;

/// The start and the end of a stream.
#[derive(Default)]
pub(crate) struct Excerpt {
    head: Vec<u8>,
    tail: VecDeque<u8>,
    left_out: u64,
}

impl Excerpt {
    pub fn feed(&mut self, bytes: &[u8]) {
        let room = KEPT_AT_EACH_END - self.head.len();
        let (head, tail) = bytes.split_at(room.min(bytes.len()));
        self.head.extend_from_slice(head);
        self.tail.extend(tail);
        let surplus = self.tail.len().saturating_sub(KEPT_AT_EACH_END);
        self.tail.drain(..surplus);
        self.left_out += surplus as u64;
    }

    pub fn into_text(self) -> String {
        let mut bytes = self.head;
        if self.left_out > 0 {
            bytes.extend(format!("\n[{} bytes left out]\n", self.left_out).bytes());
        }
        bytes.extend(self.tail);
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

/// All of a stream, unless it outgrows its room.
pub(crate) struct Transcript {
    bytes: Option<Vec<u8>>,
    room: usize,
}

impl Transcript {
    pub fn within(room: usize) -> Self {
        Self {
            bytes: Some(Vec::new()),
            room,
        }
    }

    pub fn feed(&mut self, more: &[u8]) {
        self.bytes
            .take_if(|kept| kept.len() + more.len() > self.room);
        if let Some(kept) = &mut self.bytes {
            kept.extend_from_slice(more);
        }
    }

    /// The text, with a space for each control character that has no meaning in a log.
    pub fn into_text(self) -> Option<String> {
        let mut bytes = self.bytes?;
        for byte in &mut bytes {
            if byte.is_ascii_control() && !matches!(byte, b'\n' | b'\r' | b'\t' | b'\x1b') {
                *byte = b' ';
            }
        }
        Some(String::from_utf8_lossy(&bytes).into_owned())
    }
}

/// `line` without colour codes, and with a space for every other control character.
pub(crate) fn plain(line: &str) -> String {
    let mut text = String::with_capacity(line.len());
    let mut chars = line.chars().peekable();
    while let Some(next) = chars.next() {
        if next == '\x1b' && chars.next_if_eq(&'[').is_some() {
            chars.find(|code| ('@'..='~').contains(code));
        } else if next.is_control() || next == '\u{feff}' {
            text.push(' ');
        } else {
            text.push(next);
        }
    }
    text
}

/// The last few of `lines` that say something, each indented on a line of its own, for a message.
pub(crate) fn quote_end<'a>(lines: impl DoubleEndedIterator<Item = &'a str>) -> String {
    const LINES: usize = 4;
    const CHARACTERS: usize = 240;
    let said = lines
        .rev()
        .map(plain)
        .filter(|line| !line.trim().is_empty());
    let mut quoted = String::new();
    for line in said.take(LINES).collect::<Vec<_>>().iter().rev() {
        quoted.push_str("\n  ");
        quoted.extend(line.trim().chars().take(CHARACTERS));
    }
    quoted
}
