//! The key `durations`, and the tables that it names.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

use htnflex_base::text::{Source, quote};
use htnflex_base::time::{DurationRow, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::files;
use crate::status::Failure;
use crate::table::{self, MAX_FILE_BYTES, Table};
use crate::yaml::{self, TextOrMap};

/// Where the actions' durations come from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub enum Durations {
    /// The domain's action costs.
    #[serde(rename = "costs")]
    Costs,
    /// A CSV file with the columns `action` and `duration`, or a YAML map.
    #[serde(untagged)]
    File(PathBuf),
    /// By an action's name, then perhaps its arguments, with `*` for any.
    #[serde(untagged)]
    Table(BTreeMap<String, Time>),
}

impl Durations {
    /// The rows of the table. With costs there are none.
    #[doc(hidden)]
    pub fn rows(&self) -> Result<Vec<DurationRow>, Failure> {
        let path = match self {
            Self::Costs => return Ok(Vec::new()),
            Self::File(path) => path,
            Self::Table(table) => {
                let rows = table
                    .iter()
                    .map(|(key, time)| row(key, &time.to_string(), None));
                return rows.collect();
            }
        };
        rows_in(path, &files::read_text(path, MAX_FILE_BYTES)?)
    }

    /// Reads a table from a text, as from a [file](Self::File).
    #[doc(hidden)]
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let name = "durations";
        let rows = rows_in(name.as_ref(), &Source::new(name, text).text)?;
        Self::table(rows.into_iter().map(|it| (it.key, it.value))).map_err(Failure::input)
    }

    fn table(pairs: impl IntoIterator<Item = (String, Time)>) -> Result<Self, String> {
        let mut table = BTreeMap::new();
        for (key, duration) in pairs {
            let earlier = table.insert(key.clone(), duration);
            if earlier.is_some_and(|it| it != duration) {
                return Err(format!("{} has two durations", quote(&key)));
            }
        }
        Ok(Self::Table(table))
    }
}

fn rows_in(path: &Path, text: &str) -> Result<Vec<DurationRow>, Failure> {
    let file = path.display().to_string();
    let pairs = if is_yaml(path, text) {
        yaml_pairs(&file, text)?
    } else {
        csv_pairs(&Source::new(&file, text))?
    };
    let rows = pairs
        .iter()
        .map(|(line, key, value)| row(key, value, Some((&file, *line))));
    rows.collect()
}

/// A line's number, its key and its duration.
type Pair = (usize, String, String);

fn row(key: &str, value: &str, place: Option<(&str, usize)>) -> Result<DurationRow, Failure> {
    let mut row = DurationRow::new(key, Time::ZERO);
    row.place = place.map(|(file, line)| (file.to_owned(), line as u32));
    let unfit = |why| row.finding(format!("the duration of {} {why}", quote(key)));
    row.value = table::amount(value).map_err(unfit)?;
    Ok(row)
}

/// Whether a table is YAML and not CSV, by its extension or else by its first line.
fn is_yaml(path: &Path, text: &str) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let mut lines = text
        .lines()
        .map(str::trim)
        .filter(|it| !it.is_empty() && !it.starts_with('#'));
    ["yaml", "yml", "json"].iter().any(|it| extension == *it)
        || extension != "csv"
            && lines
                .next()
                .is_some_and(|line| line.contains(": ") || line.starts_with(['{', '-']))
}

fn yaml_pairs(file: &str, text: &str) -> Result<Vec<Pair>, Failure> {
    // To YAML, a bare `*` starts an alias.
    let lines = text
        .lines()
        .map(|line| match line.trim_start().strip_prefix('*') {
            Some(rest) if rest.trim_start().starts_with(':') => line.replacen('*', "'*'", 1),
            _ => line.to_owned(),
        });
    let lines: Vec<String> = lines.collect();
    let Pairs::<String>(pairs) = yaml::parse(file, &lines.join("\n"))?;
    // The parser tells no places, but keeps the order.
    let mut line = 0;
    let located = pairs.into_iter().map(|(key, value)| {
        let has_key = |text: &String| text.split('#').next().is_some_and(|it| it.contains(&key));
        line = lines
            .iter()
            .skip(line)
            .position(has_key)
            .map_or(line, |it| line + it + 1);
        (line, key, value)
    });
    Ok(located.collect())
}

fn csv_pairs(source: &Source) -> Result<Vec<Pair>, Failure> {
    let table = Table::read_pairs(source, "the table of durations", ["action", "duration"])?;
    let (keys, [durations]) = (table.texts("action")?, table.numbers(["duration"])?);
    let rows = table.rows.iter().zip(keys).zip(durations);
    Ok(rows
        .map(|((row, key), duration)| (row.line, key.to_owned(), duration))
        .collect())
}

/// A map in the file's order, with the keys that stand twice.
struct Pairs<T>(Vec<(String, T)>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Pairs<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_map(Self(Vec::new()))
    }
}

impl<'de, T: Deserialize<'de>> de::Visitor<'de> for Pairs<T> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("entries of the form `action: duration`")
    }

    fn visit_map<A: de::MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(pair) = map.next_entry()? {
            self.0.push(pair);
        }
        Ok(self)
    }
}

impl From<&Path> for Durations {
    /// As the command line and configs take it: a file named `costs` is `./costs`.
    fn from(path: &Path) -> Self {
        if path.as_os_str() == "costs" {
            Self::Costs
        } else {
            Self::File(path.to_owned())
        }
    }
}

impl TextOrMap for Durations {
    const EXPECTED: &str = "a file's path, `costs`, or entries of the form `action: duration`";

    fn from_text<E: de::Error>(text: &str) -> Result<Self, E> {
        Ok(Path::new(text).into())
    }

    fn from_map<'de, D: Deserializer<'de>>(map: D) -> Result<Self, D::Error> {
        Self::table(Pairs::deserialize(map)?.0).map_err(de::Error::custom)
    }
}

impl<'de> Deserialize<'de> for Durations {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        yaml::text_or_map(from)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(name: &str, bytes: &[u8]) -> Result<Vec<(String, String)>, String> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        let rows = Durations::File(path).rows().map_err(|it| it.to_string())?;
        let pair = |row: DurationRow| (row.key, row.value.to_string());
        Ok(rows.into_iter().map(pair).collect())
    }

    #[test]
    fn a_stray_byte_is_an_error_only_where_it_is_read() {
        let wanted = Ok(vec![("fly".to_owned(), "2.5".to_owned())]);
        let in_a_note = b"action;duration;note\nfly;2,5;caf\xe9\n";
        assert_eq!(read("d.csv", in_a_note), wanted);
        assert_eq!(read("d.yaml", b"# caf\xe9\nfly: 2.5\n"), wanted);
        for (name, bytes) in [
            ("d.csv", &b"action,duration\nfl\xe9,2\n"[..]),
            ("d.yaml", b"fl\xe9: 2\n"),
            ("d.csv", b"f\0l\0y\0,\x002\0"),
        ] {
            let error = read(name, bytes).unwrap_err();
            assert!(error.contains("save the file as UTF-8"), "{error}");
        }
    }
}
