//! Reads a GPS track from GPX, CSV or GeoJSON. The content decides which, but a file named as JSON is no table.

mod csv;
mod geojson;
mod gpx;
mod pace;
mod time;

use std::path::Path;
use std::time::Duration;

use scopecache::{CellId, Fix, Position};
use scopecache_server::read::{self, ReadError};

pub use self::csv::TrackColumns;
pub use self::pace::WALKING_METERS_PER_SECOND;
pub use self::time::parse_time_ms;

/// The columns and properties that hold a point's time.
const TIME_NAMES: [&str; 8] =
    ["time", "timestamp", "datetime", "date_time", "time_utc", "gps_time", "recorded_at", "seconds"];

/// Fixes in the order of their file. There is at least one, and their times never run backwards.
#[derive(Debug, Clone, PartialEq)]
pub struct Track {
    /// The fixes.
    pub fixes: Vec<TrackFix>,
    /// The length.
    pub meters: f64,
}

/// One fix of a [`Track`]: a position, a cell or both.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TrackFix {
    /// Unix time. A track without times starts at zero.
    pub time_ms: u64,
    /// The coordinates.
    pub position: Option<Position>,
    /// The symbolic location.
    pub cell: Option<CellId>,
}

impl TrackFix {
    /// What a location service would hand to the cache.
    pub fn fix(&self) -> Fix {
        let mut fix = Fix::default();
        (fix.position, fix.cell) = (self.position, self.cell);
        fix
    }
}

impl Track {
    /// Reads a file. What is skipped or assumed is added to `warnings`.
    pub fn read(path: &Path, columns: &TrackColumns, warnings: &mut Vec<String>) -> Result<Self, ReadError> {
        Self::parse(path, &read::text(path, warnings)?, columns, warnings)
    }

    /// [`read`](Self::read) for text that is in memory. `path` only names it in messages.
    pub fn parse(
        path: &Path,
        text: &str,
        columns: &TrackColumns,
        warnings: &mut Vec<String>,
    ) -> Result<Self, ReadError> {
        let located = |Fault { line, cause }| ReadError { path: path.into(), line, cause };
        let points = match text.trim_start().chars().next() {
            Some('<') => gpx::read(text).map_err(located)?,
            _ if read::is_json(path, text) => geojson::read(text).map_err(located)?,
            _ => csv::read(path, text, columns, warnings)?,
        };
        if points.is_empty() {
            return Err(ReadError::new(path, "it has no fixes"));
        }
        Ok(pace::pace(path, &points, warnings))
    }

    /// The time of the first fix.
    pub fn start_ms(&self) -> u64 {
        self.fixes.first().map_or(0, |fix| fix.time_ms)
    }

    /// From the first fix to the last.
    pub fn duration(&self) -> Duration {
        Duration::from_millis(self.fixes.last().map_or(0, |fix| fix.time_ms) - self.start_ms())
    }
}

/// A fix as its file gives it.
struct Point {
    line: usize,
    position: Option<Position>,
    time_ms: Option<i64>,
    cell: Option<CellId>,
}

/// A [`ReadError`] that does not know its file yet.
struct Fault {
    line: Option<usize>,
    cause: String,
}

impl Fault {
    fn whole(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into() }
    }

    fn at(line: usize, cause: impl Into<String>) -> Self {
        Self { line: Some(line), cause: cause.into() }
    }
}

/// The offsets at which the lines of a text end.
struct Lines(Vec<usize>);

impl Lines {
    fn new(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(offset, _)| offset).collect())
    }

    /// The line, from 1, that holds the byte at `offset`.
    fn at(&self, offset: usize) -> usize {
        self.0.partition_point(|end| *end < offset) + 1
    }
}
