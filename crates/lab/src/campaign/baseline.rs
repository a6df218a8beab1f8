//! Published figures, read from CSV.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use htnflex_store::files;
use htnflex_store::status::Failure;
use htnflex_store::table::{Table, heading, may_group_thousands};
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
    /// False for an approach that makes plans of its own, so that `Init` is not its start.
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
    /// In the file's order, without `Init`.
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
        let rows = parse(&text).map_err(|(line, message)| {
            Failure::input(message).at(&path.display().to_string(), line, 1)
        })?;
        Ok(Self { name, rows })
    }
}

/// The rows, or a line and what is wrong with it.
fn parse(text: &str) -> Result<Vec<Published>, (usize, String)> {
    let is_header = |fields: &[String]| fields.iter().any(|it| heading(it) == COLUMNS[0]);
    let Some(Table {
        header: (line, header),
        rows: lines,
        delimiter,
    }) = Table::find(text, is_header)
    else {
        return Err((
            1,
            format!("the baseline needs the header {}", COLUMNS.join(",")),
        ));
    };
    let header: Vec<String> = header.iter().map(|it| heading(it)).collect();
    for name in COLUMNS {
        if header.iter().filter(|it| *it == name).count() != 1 {
            return Err((line, format!("the baseline needs one column `{name}`")));
        }
    }
    let lines: Vec<_> = lines.into_iter().collect();
    check_decimal_marks(&header, &lines)?;
    let mut rows: Vec<Published> = Vec::new();
    let (mut seen, mut spellings) = (HashSet::new(), HashMap::new());
    for (line, fields) in lines {
        let mut row = read_row(&header, &fields, delimiter).map_err(|message| (line, message))?;
        let first_spelling = spellings.entry(row.approach.to_lowercase());
        let first_spelling = first_spelling.or_insert_with(|| row.approach.clone());
        row.approach.clone_from(first_spelling);
        if !seen.insert((row.approach.clone(), row.domain.to_lowercase())) {
            let (approach, domain) = (row.approach, row.domain);
            return Err((
                line,
                format!("`{approach}` has a second row for `{domain}`"),
            ));
        }
        rows.push(row);
    }
    if rows.is_empty() {
        return Err((line, "the baseline has no rows".to_owned()));
    }
    Ok(rows)
}

/// Where commas mark decimals, a point before three digits may as well group thousands.
fn check_decimal_marks(
    header: &[String],
    lines: &[(usize, Vec<String>)],
) -> Result<(), (usize, String)> {
    let mut means = lines.iter().flat_map(|(line, fields)| {
        let means = header
            .iter()
            .zip(fields)
            .filter(|it| COLUMNS[3..].contains(&it.0.as_str()));
        means.map(move |(_, mean)| (*line, mean))
    });
    let comma = means.clone().find(|(_, mean)| mean.contains(','));
    match comma.zip(means.find(|(_, mean)| may_group_thousands(mean, '.'))) {
        Some(((_, comma), (line, point))) => Err((
            line,
            format!(
                "the point in `{point}` may group thousands, as `{comma:.40}` has a decimal comma: \
                 use one decimal mark throughout, and none for thousands"
            ),
        )),
        None => Ok(()),
    }
}

fn read_row(header: &[String], fields: &[String], delimiter: u8) -> Result<Published, String> {
    if fields.iter().skip(header.len()).any(|it| !it.is_empty()) {
        return Err("the row has more fields than the header".to_owned());
    }
    let field = |name: &str| {
        let found = header
            .iter()
            .zip(fields)
            .find(|(column, _)| *column == name);
        found.map_or("", |(_, field)| field.as_str())
    };
    let wrong =
        |name: &str, wanted: &str| format!("`{name}` is `{:.40}`, not {wanted}", field(name));
    let name = |name: &str| match field(name) {
        "" => Err(format!("the row has no `{name}`")),
        text => Ok(text.to_owned()),
    };
    let mean = |name: &str| {
        let text = match field(name).split_once(',') {
            _ if ["", "-", "–", "n/a"].contains(&field(name)) => return Ok(None),
            Some((whole, part)) if delimiter != b',' && !may_group_thousands(field(name), ',') => {
                format!("{whole}.{part}")
            }
            _ => field(name).to_owned(),
        };
        let mean = text.parse().ok().filter(|it| (0.0..1e18).contains(it));
        mean.map(Some)
            .ok_or_else(|| wrong(name, "a number such as 1234.5"))
    };
    // Data frames write a count as 9.0.
    let problems = field("problems").trim_end_matches(".0");
    let problems = problems.parse().ok().filter(|&count| count > 0);
    Ok(Published {
        approach: name("approach")?,
        domain: name("domain")?,
        problems: problems.ok_or_else(|| wrong("problems", "a count"))?,
        orderings: mean("orderings")?,
        critical_path: mean("critical_path")?,
        deorders_init: match field("deorders_init").to_lowercase().as_str() {
            "" | "yes" | "true" => true,
            "no" | "false" => false,
            _ => return Err(wrong("deorders_init", "yes or no")),
        },
        source: name("source").ok(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: &str = "approach,domain,problems,orderings,critical_path\n";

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
