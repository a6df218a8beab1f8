//! CSV files as people and spreadsheets save them.

/// A line's number and its fields.
pub type Row = (usize, Vec<String>);

pub struct Table {
    pub header: Row,
    /// Without blank lines and comments.
    pub rows: Vec<Row>,
    pub delimiter: u8,
}

impl Table {
    /// Titles and comments may stand above the header, which tells the delimiter.
    pub fn find(text: &str, is_header: impl Fn(&[String]) -> bool) -> Option<Self> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        [b',', b';', b'\t', b'|'].into_iter().find_map(|delimiter| {
            let mut rows = records(&text, delimiter).skip_while(|(_, fields)| !is_header(fields));
            Some(Self {
                header: rows.next()?,
                rows: rows.collect(),
                delimiter,
            })
        })
    }
}

/// A column's name, as it is compared.
pub fn heading(field: &str) -> String {
    field.to_lowercase().replace([' ', '-'], "_")
}

/// Whether the `mark` in `number` may as well group thousands as start its decimals.
pub fn may_group_thousands(number: &str, mark: char) -> bool {
    let digits = number.trim_start_matches(['+', '-']);
    digits.split_once(mark).is_some_and(|(whole, part)| {
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && part.len() == 3
    })
}

/// The lines that are neither blank nor comments, with their numbers.
fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    reader.into_records().flatten().filter_map(move |record| {
        let start = record.position()?;
        let skipped = text.as_bytes().get(start.byte() as usize..)?;
        let blank_lines = skipped.iter().take_while(|&&byte| byte == b'\n').count();
        let fields: Vec<String> = record.iter().map(|it| it.trim().to_owned()).collect();
        let is_data = fields.iter().any(|it| !it.is_empty()) && !fields[0].starts_with('#');
        is_data.then_some((start.line() as usize + blank_lines, fields))
    })
}

/// A spreadsheet runs a cell that opens with one of these signs as a formula.
pub fn spreadsheet(text: &str) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        return format!("'{text}");
    }
    text.to_owned()
}
