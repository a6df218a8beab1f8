//! Reads published figures from a CSV file, for a report to show beside the measured ones.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use htnflex_base::text::{Source, quote};
use htnflex_store::files;
use htnflex_store::status::Failure;
use htnflex_store::table::Table;
use serde::{Deserialize, Serialize};

const MAX_FILE_BYTES: u64 = 10_000_000;
const COLUMNS: [&str; 5] = [
    "approach",
    "domain",
    "problems",
    "orderings",
    "critical_path",
];

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Baseline {
    pub name: String,
    pub rows: Vec<Published>,
}

/// One approach's means in one domain.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Published {
    /// `Init` stands for the sequential plans.
    pub approach: String,
    pub domain: String,
    pub problems: u32,
    pub orderings: Option<f64>,
    pub critical_path: Option<f64>,
    /// Whether the approach starts from the plans of `Init`. One that makes plans of its own does not.
    pub deorders_init: bool,
    /// Whom the figures are credited to.
    pub source: Option<String>,
}

impl Published {
    pub fn is_init(&self) -> bool {
        self.approach.eq_ignore_ascii_case("init")
    }

    pub fn is_of(&self, domain: &str) -> bool {
        self.domain.to_lowercase() == domain.to_lowercase()
    }
}

impl Baseline {
    /// The names of the approaches in the file's order, without `Init`.
    pub fn approaches(&self) -> impl Iterator<Item = &str> {
        let mut seen = HashSet::new();
        let names = self
            .rows
            .iter()
            .filter(|row| !row.is_init())
            .map(|row| row.approach.as_str());
        names.filter(move |&name| seen.insert(name))
    }

    pub fn read(name: String, path: &Path) -> Result<Self, Failure> {
        let text = files::read_text(path, MAX_FILE_BYTES)?;
        let rows = parse(&Source::new(path.to_string_lossy(), text))?;
        Ok(Self { name, rows })
    }
}

fn parse(source: &Source) -> Result<Vec<Published>, Failure> {
    let table = Table::read(source, "the baseline", &COLUMNS)?;
    let (approaches, domains) = (table.texts("approach")?, table.texts("domain")?);
    let (deorders_init, sources) = (table.texts("deorders_init")?, table.texts("source")?);
    let problems = table.texts("problems")?;
    let [orderings, critical_paths] = table.numbers(["orderings", "critical_path"])?;
    let mut rows = Vec::new();
    let (mut seen, mut spellings) = (HashSet::new(), HashMap::new());
    for (index, row) in table.rows.iter().enumerate() {
        let mut read = || {
            let (approach, domain) = (
                name("approach", approaches[index])?,
                name("domain", domains[index])?,
            );
            // An approach keeps the spelling of its first row.
            let approach = *spellings.entry(approach.to_lowercase()).or_insert(approach);
            if !seen.insert((approach, domain.to_lowercase())) {
                return Err(format!("`{approach}` has a second row for `{domain}`"));
            }
            Ok(Published {
                approach: approach.to_owned(),
                domain: domain.to_owned(),
                problems: count("problems", problems[index])?,
                orderings: mean("orderings", &orderings[index])?,
                critical_path: mean("critical_path", &critical_paths[index])?,
                deorders_init: yes_by_default("deorders_init", deorders_init[index])?,
                source: name("source", sources[index]).ok().map(str::to_owned),
            })
        };
        rows.push(read().map_err(|message| table.refuse(row, message))?);
    }
    if rows.is_empty() {
        return Err(Failure::input("the baseline has no rows").at(&source.name, 1, 1));
    }
    Ok(rows)
}

fn wrong(column: &str, field: &str, wanted: &str) -> String {
    format!("`{column}` is {}, not {wanted}", quote(field))
}

fn name<'a>(column: &str, field: &'a str) -> Result<&'a str, String> {
    match field {
        "" => Err(format!("the row has no `{column}`")),
        name => Ok(name),
    }
}

fn count(column: &str, field: &str) -> Result<u32, String> {
    // Data frames write a count as 9.0.
    let count = field.trim_end_matches(".0").parse().ok();
    count
        .filter(|&count| count > 0)
        .ok_or_else(|| wrong(column, field, "a count"))
}

fn mean(column: &str, field: &str) -> Result<Option<f64>, String> {
    if ["", "-", "–", "n/a"].contains(&field) {
        return Ok(None);
    }
    let mean = field.parse().ok().filter(|mean| (0.0..1e18).contains(mean));
    mean.map(Some)
        .ok_or_else(|| wrong(column, field, "a number such as 1234.5"))
}

fn yes_by_default(column: &str, field: &str) -> Result<bool, String> {
    match field.to_lowercase().as_str() {
        "" | "yes" | "true" => Ok(true),
        "no" | "false" => Ok(false),
        _ => Err(wrong(column, field, "yes or no")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: &str = "approach,domain,problems,orderings,critical_path\n";

    /// The rows, or the line and the message of the failure.
    fn parse(text: &str) -> Result<Vec<Published>, (u32, String)> {
        super::parse(&Source::new("baseline.csv", text)).map_err(|failure| {
            let place = failure.diagnostics[0].location.as_ref();
            (place.unwrap().line, failure.to_string())
        })
    }

    #[test]
    fn a_spreadsheets_export_reads_like_the_plain_file() {
        let plain = parse(&format!("{HEADER}PRF,Rover,4,32.5,\n")).unwrap();
        assert_eq!(plain[0].orderings, Some(32.5));
        assert_eq!(plain[0].critical_path, None);
        let export = "Table 1\r\n\r\nDomain; Approach;Problems;Orderings;Critical path\r\n\
                      Rover;PRF;4.0;32,5;-\r\n;;;;\r\n";
        assert_eq!(parse(export).unwrap(), plain);
    }

    #[test]
    fn a_point_that_may_group_thousands_is_refused_beside_decimal_commas() {
        let table = |other| {
            parse(
                &format!("{HEADER}A,d,4,1.234,7\nB,d,4,{other},7\n")
                    .replace(',', ";")
                    .replace('~', ","),
            )
        };
        assert_eq!(table("32.5").unwrap()[0].orderings, Some(1.234));
        let (line, message) = table("32~5").unwrap_err();
        assert!(
            line == 2 && message.contains("`1.234` may group"),
            "{message}"
        );
    }

    #[test]
    fn mistakes_name_their_line() {
        for (rows, line, words) in [
            ("\nPRF,Rover,4,many,7\n", 3, "`orderings` is `many`"),
            ("PRF,Rover,4,NaN,7\n", 2, "`orderings` is `NaN`"),
            ("PRF,Rover,0,1,7\n", 2, "`problems` is `0`"),
            ("PRF,Rover,4,32,5,7\n", 2, "more fields"),
            ("PRF,Rover,4,1,7\nprf,rover,4,1,7\n", 3, "second row"),
            ("", 1, "no rows"),
        ] {
            let error = parse(&format!("{HEADER}{rows}")).unwrap_err();
            assert!(error.0 == line && error.1.contains(words), "{error:?}");
        }
    }
}
