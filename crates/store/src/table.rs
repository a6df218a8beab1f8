//! The one reader of CSV tables, as people and spreadsheets save them.
//!
//! Titles and comments may stand above the header. The header tells the delimiter, and its columns
//! may come in any order, beside others that are ignored.

use htnflex_base::Diagnostic;
use htnflex_base::text::{self, Source, quote};
use htnflex_base::time::{TableRow, Time};

use crate::status::Failure;

pub const MAX_FILE_BYTES: u64 = 200_000_000;
const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

pub struct Table {
    file: String,
    header: Row,
    /// The rows below the header, without blank lines and comments.
    pub rows: Vec<Row>,
}

#[derive(Clone)]
pub struct Row {
    pub line: usize,
    fields: Vec<String>,
}

impl Table {
    /// Reads the table whose header has these `columns`. `subject` says what the table is.
    pub fn read(source: &Source, subject: &str, columns: &[&str]) -> Result<Self, Failure> {
        let lacking = |row: &Row| columns.iter().find(|name| row.column(name).is_none());
        // Under a wrong delimiter a header is one long field, which may begin like a column's name. So may a title.
        let is_header = |row: &Row| row.filled() > 1 && lacking(row).is_none();
        let is_sole_heading = |row: &Row| columns.len() == 1 && lacking(row).is_none();
        if let Some(table) =
            Self::below(source, is_header).or_else(|| Self::below(source, is_sole_heading))
        {
            return table.checked();
        }
        let failure = Failure::input(format!(
            "{subject} needs the header `{}`",
            columns.join(",")
        ));
        let nearest = Self::below(source, |row| {
            row.fields.len() > 1 && row.column(columns[0]).is_some()
        });
        Err(
            match nearest.and_then(|table| Some((lacking(&table.header)?, table.header.line))) {
                Some((name, line)) => failure
                    .at(&source.name, line, 1)
                    .hint(format_args!("it needs one column `{name}`")),
                None => failure.at(&source.name, 1, 1),
            },
        )
    }

    /// Like [`read`](Self::read), for a table of names and numbers that may also do without a header.
    pub fn read_pairs(source: &Source, subject: &str, columns: [&str; 2]) -> Result<Self, Failure> {
        let starts_number = |c: char| c.is_ascii_digit() || "-.".contains(c);
        let has_header = Self::below(source, |row| {
            columns.iter().all(|name| row.column(name).is_some())
        })
        .is_some();
        match Self::below(source, |row| row.fields.len() > 1) {
            Some(mut table) if !has_header && table.header.fields[1].starts_with(starts_number) => {
                table.rows.insert(0, table.header.clone());
                table.header.fields = columns.map(str::to_owned).into();
                table.checked()
            }
            _ => Self::read(source, subject, &columns),
        }
    }

    /// The table below the first row that `is_header` takes, under the first delimiter that gives one.
    fn below(source: &Source, is_header: impl Fn(&Row) -> bool) -> Option<Self> {
        DELIMITERS.into_iter().find_map(|delimiter| {
            let mut rows = rows(&source.text, delimiter).skip_while(|row| !is_header(row));
            Some(Self {
                file: source.name.clone(),
                header: rows.next()?,
                rows: rows.collect(),
            })
        })
    }

    fn checked(self) -> Result<Self, Failure> {
        let width = self.header.fields.len();
        let is_too_long = |row: &&Row| row.fields.iter().skip(width).any(|field| !field.is_empty());
        match self.rows.iter().find(is_too_long) {
            Some(row) => Err(self
                .refuse(row, "the row has more fields than the header")
                .hint("write decimals with a point, and arguments with spaces between them")),
            None => Ok(self),
        }
    }

    /// A failure at the line of `row`.
    pub fn refuse(&self, row: &Row, message: impl Into<String>) -> Failure {
        Failure::input(message).at(&self.file, row.line, 1)
    }

    /// A failure at the line of the header.
    pub fn refuse_header(&self, message: impl Into<String>) -> Failure {
        self.refuse(&self.header, message)
    }

    /// What `row` says, with its place.
    pub fn located<T>(&self, row: &Row, key: &str, value: T) -> TableRow<T> {
        TableRow {
            place: Some((self.file.clone(), row.line as u32)),
            ..TableRow::new(key, value)
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.header.column(name).is_some()
    }

    /// Sees to it that none of the optional `columns` is passed over unawares. It fails if several headings may
    /// mean one of them, and returns a warning for each heading that looks like a misspelt one.
    pub fn check_optional(&self, columns: &[&str]) -> Result<Vec<Diagnostic>, Failure> {
        let mut warnings = Vec::new();
        for &name in columns.iter().filter(|name| !self.has(name)) {
            for (heading, field) in self.header.headings().zip(&self.header.fields) {
                if heading.starts_with(name) {
                    let message = format!("several columns could be `{name}`");
                    let hint = format!("give one of them just the heading `{name}`");
                    return Err(self.refuse_header(message).hint(hint));
                }
                let is_near = |word: &str| strsim::osa_distance(word, name) <= name.len() / 3;
                if is_near(&heading.replace('_', "")) || heading.split('_').any(is_near) {
                    let message = format!("the column {} is ignored", quote(field));
                    let warning = self.located(&self.header, name, ()).finding(message);
                    warnings.push(warning.hint(format!("did you mean `{name}`?")));
                }
            }
        }
        Ok(warnings)
    }

    /// Each row's field in the column `name`. A field that is missing is empty.
    pub fn texts(&self, name: &str) -> Result<Vec<&str>, Failure> {
        let column = self.header.column(name);
        let mut texts = Vec::new();
        for row in &self.rows {
            let field = column.and_then(|column| row.fields.get(column));
            let field = field.map_or("", String::as_str);
            if let Some(finding) = text::stray_byte(field) {
                return Err(Failure::from(finding).at(&self.file, row.line, 1));
            }
            texts.push(field);
        }
        Ok(texts)
    }

    /// Like [`texts`](Self::texts) for columns of numbers, with a point for each decimal comma.
    /// Fails where a mark could as well group thousands.
    pub fn numbers<const N: usize>(&self, names: [&str; N]) -> Result<[Vec<String>; N], Failure> {
        let columns = names
            .iter()
            .map(|name| self.texts(name))
            .collect::<Result<Vec<_>, _>>()?;
        let has_decimal_comma = columns.iter().flatten().any(|number| number.contains(','));
        for (number, row) in columns
            .iter()
            .flat_map(|column| column.iter().zip(&self.rows))
        {
            if may_group_thousands(number, ',')
                || has_decimal_comma && may_group_thousands(number, '.')
            {
                let message = format!(
                    "the mark in {} may group digits: it could be for decimals or thousands",
                    quote(number)
                );
                return Err(self
                    .refuse(row, message)
                    .hint("write a point for decimals in every row, and nothing for thousands"));
            }
        }
        Ok(std::array::from_fn(|index| {
            columns[index]
                .iter()
                .map(|number| number.replacen(',', ".", 1))
                .collect()
        }))
    }
}

impl Row {
    fn filled(&self) -> usize {
        self.fields.iter().filter(|field| !field.is_empty()).count()
    }

    /// The fields as they are compared with the names of columns.
    fn headings(&self) -> impl Iterator<Item = String> {
        let fields = self.fields.iter();
        fields.map(|field| field.to_lowercase().replace([' ', '-'], "_"))
    }

    /// Where this row, as a header, has the column `name`. A heading may go on, as with a unit, where
    /// that leaves no doubt which column is meant.
    fn column(&self, name: &str) -> Option<usize> {
        let (exact, longer): (Vec<_>, Vec<_>) = self
            .headings()
            .enumerate()
            .filter(|(_, heading)| heading.starts_with(name))
            .partition(|(_, heading)| heading == name);
        match (&exact[..], &longer[..]) {
            ([(column, _)], _) | ([], [(column, _)]) => Some(*column),
            _ => None,
        }
    }
}

/// The time or the weight in a cell. The error completes a sentence about the cell, such as "the duration of ...".
pub fn amount(cell: &str) -> Result<Time, String> {
    let number = cell.trim().trim_start_matches('+');
    let unsigned = number.strip_prefix(['-', '\u{2212}']);
    Err(match Time::parse(number) {
        Some(time) if time <= Time::MAX_DURATION => return Ok(time.as_stored()),
        Some(_) => format!("is {number}, and the limit is {}", Time::MAX_DURATION),
        None if number.is_empty() => "is missing".to_owned(),
        None if unsigned.and_then(Time::parse).is_some() => format!("is negative: {number}"),
        None => format!(
            "is {}, where a number such as 1234.5 is needed, without a unit",
            quote(number)
        ),
    })
}

fn may_group_thousands(number: &str, mark: char) -> bool {
    let digits = number.trim_start_matches(['+', '-']);
    digits.split_once(mark).is_some_and(|(whole, part)| {
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && part.len() == 3
    })
}

/// The lines that are neither blank nor comments.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    reader.into_records().flatten().filter_map(move |record| {
        // A record's position is that of the blank lines before it.
        let start = record.position()?;
        let skipped = text.as_bytes().get(start.byte() as usize..)?;
        let blank_lines = skipped.iter().take_while(|&&byte| byte == b'\n').count();
        let fields: Vec<String> = record.iter().map(|field| field.trim().to_owned()).collect();
        let is_data = fields.iter().any(|field| !field.is_empty()) && !fields[0].starts_with('#');
        let line = start.line() as usize + blank_lines;
        is_data.then_some(Row { line, fields })
    })
}

/// `text` as a cell that a spreadsheet will not run as a formula.
pub fn spreadsheet(text: &str) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        return format!("'{text}");
    }
    text.to_owned()
}
