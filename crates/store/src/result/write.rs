//! Writes a result as JSON that is both small and fit to read, with one action or edge on each line.

use std::io::{self, BufWriter, Write};

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use super::document::Document;

impl Document {
    pub fn to_json(&self) -> String {
        let mut json = Vec::new();
        // Memory takes every write, and all keys are strings.
        let _ = self.write_json(&mut json);
        String::from_utf8(json).unwrap_or_default()
    }

    pub fn write_json(&self, to: &mut dyn Write) -> io::Result<()> {
        // A concrete writer, so that the many small writes are inlined.
        let mut to = BufWriter::with_capacity(1 << 16, to);
        self.serialize(&mut Serializer::with_formatter(&mut to, Layout::default()))?;
        to.write_all(b"\n")?;
        to.flush()
    }
}

/// A formatter that breaks lines everywhere but within the items of lists. The items of `stages` are
/// broken too.
#[derive(Default)]
struct Layout {
    /// The lists and objects that have been begun and not yet ended, with the outermost first.
    open: Vec<Container>,
    in_stages: bool,
    /// Whether the next string is a key of the outermost object.
    in_top_key: bool,
}

struct Container {
    is_list: bool,
    /// Whether each of its items gets a line of its own.
    is_broken: bool,
    is_empty: bool,
}

impl Layout {
    fn begin<W: ?Sized + Write>(&mut self, to: &mut W, is_list: bool) -> io::Result<()> {
        let is_stage = self.in_stages && self.open.len() == 2;
        let parent = self.open.last();
        self.open.push(Container {
            is_list,
            is_broken: is_stage || parent.is_none_or(|parent| parent.is_broken && !parent.is_list),
            is_empty: true,
        });
        to.write_all(if is_list { b"[" } else { b"{" })
    }

    fn item<W: ?Sized + Write>(&mut self, to: &mut W, first: bool) -> io::Result<()> {
        let Some(container) = self.open.last_mut() else {
            return Ok(());
        };
        container.is_empty = false;
        if !first {
            to.write_all(b",")?;
        }
        if container.is_broken {
            self.break_line(to)?;
        }
        Ok(())
    }

    fn end<W: ?Sized + Write>(&mut self, to: &mut W, bracket: &[u8]) -> io::Result<()> {
        if self
            .open
            .pop()
            .is_some_and(|it| it.is_broken && !it.is_empty)
        {
            self.break_line(to)?;
        }
        to.write_all(bracket)
    }

    fn break_line<W: ?Sized + Write>(&self, to: &mut W) -> io::Result<()> {
        const BREAK: &[u8] = b"\n                ";
        to.write_all(&BREAK[..BREAK.len().min(1 + 2 * self.open.len())])
    }
}

impl Formatter for Layout {
    fn begin_array<W: ?Sized + Write>(&mut self, to: &mut W) -> io::Result<()> {
        self.begin(to, true)
    }

    fn begin_array_value<W: ?Sized + Write>(&mut self, to: &mut W, first: bool) -> io::Result<()> {
        self.item(to, first)
    }

    fn end_array<W: ?Sized + Write>(&mut self, to: &mut W) -> io::Result<()> {
        self.end(to, b"]")
    }

    fn begin_object<W: ?Sized + Write>(&mut self, to: &mut W) -> io::Result<()> {
        self.begin(to, false)
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, to: &mut W, first: bool) -> io::Result<()> {
        self.in_top_key = self.open.len() == 1;
        self.item(to, first)
    }

    fn write_string_fragment<W: ?Sized + Write>(
        &mut self,
        to: &mut W,
        text: &str,
    ) -> io::Result<()> {
        if std::mem::take(&mut self.in_top_key) {
            self.in_stages = text == "stages";
        }
        to.write_all(text.as_bytes())
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, to: &mut W) -> io::Result<()> {
        let is_broken = self.open.last().is_some_and(|object| object.is_broken);
        to.write_all(if is_broken { b": " } else { b":" })
    }

    fn end_object<W: ?Sized + Write>(&mut self, to: &mut W) -> io::Result<()> {
        self.end(to, b"}")
    }
}
