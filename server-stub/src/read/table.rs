//! A CSV file, whatever its delimiter and whatever stands above its header.

use std::path::{Path, PathBuf};

use csv::{ReaderBuilder, StringRecord};

use super::{ReadError, plain_name, text, totals};

/// The most columns in a table, as in a spreadsheet.
pub const COLUMNS: usize = 16_384;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How far down the header is looked for.
const TITLE_LINES: usize = 50;

/// The header and rows of a CSV file. Empty rows, repeats of the header and a last row of totals are left out.
#[derive(Debug)]
pub struct Table {
    path: PathBuf,
    header_line: usize,
    names: Vec<String>,
    rows: Vec<Row>,
}

/// One row of a [`Table`].
#[derive(Debug)]
pub struct Row {
    line: usize,
    cells: StringRecord,
}

impl Row {
    /// The line of the file on which it starts, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// A cell without the spaces round it. `None` if it is empty.
    pub fn get(&self, column: usize) -> Option<&str> {
        self.cells.get(column).map(str::trim).filter(|cell| !cell.is_empty())
    }
}

impl Table {
    /// Reads a file. Its header is the first line whose [`names`](Self::names) `is_header` accepts when it is
    /// split at commas, semicolons, tabs or bars. `wanted` describes that line for the error if there is none.
    pub fn read(
        path: &Path,
        wanted: &str,
        is_header: impl Fn(&[String]) -> bool,
        warnings: &mut Vec<String>,
    ) -> Result<Self, ReadError> {
        Self::parse(path, &text(path, warnings)?, wanted, is_header, warnings)
    }

    /// [`read`](Self::read) for the [`text`] of a file.
    pub fn parse(
        path: &Path,
        text: &str,
        wanted: &str,
        is_header: impl Fn(&[String]) -> bool,
        warnings: &mut Vec<String>,
    ) -> Result<Self, ReadError> {
        let mut start = 0;
        for (number, line) in text.split_inclusive('\n').enumerate().take(TITLE_LINES) {
            let rest = &text[start..];
            let header = |delimiter: u8| {
                let names = names(&reader(rest, delimiter).records().next()?.ok()?);
                is_header(&names).then_some((delimiter, names))
            };
            let headers = DELIMITERS.into_iter().rev().filter(|_| !line.trim().is_empty()).filter_map(header);
            if let Some((delimiter, names)) = headers.max_by_key(|(_, names)| names.len()) {
                let mut table = Self { path: path.into(), header_line: number + 1, names, rows: Vec::new() };
                if table.names.len() > COLUMNS {
                    return Err(table.header_error(format!("it has more than {COLUMNS} columns")));
                }
                table.read_rows(rest, delimiter)?;
                if let Some((last, above)) = table.rows.split_last()
                    && totals::sums_up(last, above, table.names.len())
                {
                    warnings.push(format!("{}:{}: skipped as a row of totals", path.display(), last.line));
                    table.rows.pop();
                }
                return Ok(table);
            }
            start += line.len();
        }
        let Some(first) = text.lines().find(|line| !line.trim().is_empty()) else {
            return Err(ReadError::new(path, "it is empty"));
        };
        let first: String = first.chars().take(120).collect();
        Err(ReadError::new(path, format!("found no header with {wanted}; the file starts {first:?}")))
    }

    fn read_rows(&mut self, text: &str, delimiter: u8) -> Result<(), ReadError> {
        let (mut reader, mut line, mut counted) = (reader(text, delimiter), self.header_line, 0);
        let mut cells = StringRecord::new();
        loop {
            let from = reader.position().byte() as usize;
            if !reader.read_record(&mut cells).map_err(|error| ReadError::at(&self.path, line, error))? {
                return Ok(());
            }
            // The csv crate's own line numbers point at the blank lines before a record.
            let raw = text[from..reader.position().byte() as usize].trim_start_matches('\n');
            let start = reader.position().byte() as usize - raw.len();
            line += text[counted..start].matches('\n').count();
            counted = start;
            let error = |cause: String| Err(ReadError::at(&self.path, line, cause));
            if raw.trim_end().contains('\n') && raw.matches('"').count() % 2 == 1 {
                return error("a quote is opened and never closed".into());
            }
            let filled = |cell: &str| !cell.trim().is_empty();
            if cells.iter().skip(self.names.len()).any(filled) {
                let (found, expected, delimiter) = (cells.len(), self.names.len(), char::from(delimiter));
                return error(format!(
                    "the row has {found} cells and the header {expected}: quote cells that contain {delimiter:?}"
                ));
            }
            let is_header = cells.iter().map(plain_name).eq(self.names.iter().map(String::as_str));
            if cells.iter().any(filled) && !is_header {
                self.rows.push(Row { line, cells: cells.clone() });
            }
        }
    }

    /// The names of the columns in lower case, with one underscore for each run of spaces and punctuation.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The rows below the header.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The column with one of these names, in any case or spacing. Two such columns are an error.
    pub fn column(&self, names: &[&str]) -> Result<Option<usize>, ReadError> {
        let mut found = (0..self.names.len()).filter(|column| is_among(&self.names[*column], names));
        match (found.next(), found.next()) {
            (Some(first), Some(second)) => Err(self.header_error(format!(
                "columns {} ({}) and {} ({}) could both be the {}: rename one, or name one with a flag",
                first + 1,
                self.names[first],
                second + 1,
                self.names[second],
                names[0],
            ))),
            (first, _) => Ok(first),
        }
    }

    /// The column that the user named, which must exist, or else the one with a usual name.
    pub fn chosen_column(&self, named: Option<&str>, usual: &[&str]) -> Result<Option<usize>, ReadError> {
        let Some(name) = named else { return self.column(usual) };
        let missing =
            || self.header_error(format!("there is no column {name:?} among {}", self.names.join(", ")));
        self.column(&[name])?.ok_or_else(missing).map(Some)
    }

    /// An error about a row.
    pub fn error(&self, row: &Row, cause: impl std::fmt::Display) -> ReadError {
        ReadError::at(&self.path, row.line, cause)
    }

    pub(super) fn header_error(&self, cause: impl std::fmt::Display) -> ReadError {
        ReadError::at(&self.path, self.header_line, cause)
    }
}

/// Whether a column's name is one of `names`, wherever its words are split.
pub(super) fn is_among(name: &str, names: &[&str]) -> bool {
    let letters = |name: &str| plain_name(name).replace('_', "");
    names.iter().any(|other| letters(other) == letters(name))
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

fn names(header: &StringRecord) -> Vec<String> {
    header.iter().take(COLUMNS + 1).map(plain_name).collect()
}
