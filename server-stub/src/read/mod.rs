//! Reads places, zones and cell tables from files as people save them.
//!
//! Harmless differences of form give the same result. What is skipped or assumed is added to the caller's
//! warnings, and what is ambiguous is refused with the file, the line and the cause.

mod cells;
mod columns;
mod features;
mod osm;
mod places;
mod rings;
mod table;
mod text;
mod totals;
mod zones;

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::path::{Path, PathBuf};

pub use cells::cells;
pub use columns::{Columns, PositionColumns, number};
pub use features::is_json;
pub use places::{Places, places};
use scopecache::limits::PAYLOAD_BYTES;
pub use table::{COLUMNS, Row, Table};
pub use text::{FILE_BYTES, text};
use unicode_normalization::UnicodeNormalization;
pub use zones::zones;

/// Why a file was refused. It prints as `file:line: cause`.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct ReadError {
    /// The file.
    pub path: PathBuf,
    /// The line, from 1, if the cause has one.
    pub line: Option<usize>,
    /// What is wrong, and where possible how to put it right.
    pub cause: String,
}

impl ReadError {
    /// An error about a whole file.
    pub fn new(path: &Path, cause: impl fmt::Display) -> Self {
        Self { path: path.into(), line: None, cause: cause.to_string() }
    }

    /// An error about one line.
    pub fn at(path: &Path, line: usize, cause: impl fmt::Display) -> Self {
        Self { line: Some(line), ..Self::new(path, cause) }
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        to.write_str(&printable(&format!("{}{line}: {}", self.path.display(), self.cause)))
    }
}

/// Whether a terminal would obey this character, or turn the rest of the line round, instead of showing it.
pub fn steers_terminal(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text from a file or a server, with escapes for what [steers a terminal](steers_terminal).
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if steers_terminal(c) { c.escape_default().to_string() } else { c.into() }).collect()
}

/// Counts the records that something happened to, so that one warning covers them all.
#[derive(Default)]
struct Tally {
    count: usize,
    first_line: usize,
}

impl Tally {
    fn add(&mut self, line: usize) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
    }

    fn warn(&self, path: &Path, what: &str, warnings: &mut Vec<String>) {
        if self.count > 0 {
            let (path, Self { count, first_line }) = (path.display(), self);
            warnings.push(format!("{path}: {what}: {count}, the first on line {first_line}"));
        }
    }
}

/// Gives each record its id, and refuses one that was given before.
#[derive(Default)]
struct Ids {
    lines: HashMap<String, usize>,
}

impl Ids {
    /// A record without an id gets its `number` in the file. `flag` is how the user names other ids.
    fn assign(
        &mut self,
        id: Option<String>,
        number: usize,
        line: usize,
        flag: &str,
    ) -> Result<String, String> {
        let id = id.unwrap_or_else(|| number.to_string());
        match self.lines.insert(id.clone(), line) {
            None => Ok(id),
            Some(first) => Err(format!("the id {id:?} is also used on line {first}; {flag} names other ids")),
        }
    }
}

/// A column's or property's name in lower case and with composed accents, with one underscore for each run of
/// spaces and punctuation.
pub fn plain_name(name: &str) -> String {
    let name: String = name.nfc().collect();
    let words = name.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

/// Names are matched exactly, so two spellings of one name would split its records without a sign.
fn warn_of_lookalikes<'a>(
    path: &Path,
    what: &str,
    names: impl Iterator<Item = &'a str>,
    warnings: &mut Vec<String>,
) {
    let mut spellings = HashMap::new();
    let mut pairs = names.collect::<BTreeSet<_>>().into_iter().filter_map(|name| {
        Some((spellings.insert(plain_name(&name.nfkc().collect::<String>()), name)?, name))
    });
    if let Some((first, second)) = pairs.next() {
        let path = path.display();
        warnings
            .push(format!("{path}: {what} such as {first:?} and {second:?} look alike but are kept apart"));
    }
}

/// Refuses the properties of one place or zone if they are more than a cache could be given.
fn check_payload(payload: &[u8]) -> Result<(), String> {
    match payload.len() {
        0..=PAYLOAD_BYTES => Ok(()),
        bytes => Err(format!("its properties take {bytes} bytes, over the limit of {PAYLOAD_BYTES}")),
    }
}

/// Checks coordinates that came from a file, and says what bad ones probably are.
fn checked_position(lat: f64, lon: f64) -> Result<scopecache::Position, String> {
    scopecache::Position::new(lat, lon).map_err(|error| {
        if lat.abs().max(lon.abs()) > 360.0 {
            format!("{error}: the coordinates look projected, so convert them to WGS84 degrees (EPSG:4326)")
        } else if scopecache::Position::new(lon, lat).is_ok() {
            format!("{error}: latitude and longitude may be swapped")
        } else {
            error.to_string()
        }
    })
}
