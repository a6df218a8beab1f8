//! What `check` and `relax` say about a model.

use std::fmt;

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::error::Diagnostic;

/// How much a [`Finding`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Level {
    /// The model cannot be used.
    Error,
    /// It is most likely a mistake.
    Warning,
    /// It is often meant.
    Note,
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        })
    }
}

/// Something about a model that its author may want to change.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// How much it matters.
    pub level: Level,
    /// What and where.
    pub diagnostic: Diagnostic,
}

impl Level {
    #[doc(hidden)]
    pub fn of(self, diagnostic: Diagnostic) -> Finding {
        Finding {
            level: self,
            diagnostic,
        }
    }
}

/// A finding is written as `level` and `message`, followed by `file`, `line`, `column` and `hint` if it
/// has them.
impl Serialize for Finding {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let Diagnostic {
            message,
            location,
            hint,
        } = &self.diagnostic;
        let mut map = to.serialize_map(None)?;
        map.serialize_entry("level", &self.level.to_string())?;
        map.serialize_entry("message", message)?;
        if let Some(place) = location {
            map.serialize_entry("file", &place.file)?;
            map.serialize_entry("line", &place.line)?;
            map.serialize_entry("column", &place.column)?;
        }
        if let Some(hint) = hint {
            map.serialize_entry("hint", hint)?;
        }
        map.end()
    }
}
