//! Reads a track from a table with a position, a cell or both in each row, and perhaps a time.

use std::path::Path;

use scopecache::CellId;
use scopecache_server::read::{Columns, PositionColumns, ReadError, Row, Table, plain_name};

use super::{Point, TIME_NAMES, parse_time_ms};

const CELL_NAMES: [&str; 2] = ["cell", "cell_id"];

// A doc comment here would replace the description of the command that flattens it.
#[allow(missing_docs)]
#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Columns of a CSV track, where they cannot be guessed")]
pub struct TrackColumns {
    /// The column of the latitudes
    #[arg(long, value_name = "NAME")]
    pub track_lat_column: Option<String>,
    /// The column of the longitudes
    #[arg(long, value_name = "NAME")]
    pub track_lon_column: Option<String>,
    /// The column of the times [default: time]
    #[arg(long, value_name = "NAME")]
    pub time_column: Option<String>,
    /// The column of the cell ids [default: cell]
    #[arg(long, value_name = "NAME")]
    pub cell_column: Option<String>,
}

struct Layout {
    position: Option<PositionColumns>,
    cell: Option<usize>,
    /// A date and a time of day, or one column with both.
    time: Vec<usize>,
}

pub(super) fn read(
    path: &Path,
    text: &str,
    named: &TrackColumns,
    warnings: &mut Vec<String>,
) -> Result<Vec<Point>, ReadError> {
    let (lat_column, lon_column) = (named.track_lat_column.clone(), named.track_lon_column.clone());
    let columns = Columns { lat_column, lon_column, ..Columns::default() };
    let letters = |name: &str| plain_name(name).replace('_', "");
    let cell_names: Vec<String> =
        CELL_NAMES.into_iter().chain(named.cell_column.as_deref()).map(letters).collect();
    let is_header = |names: &[String]| {
        columns.has_position(names) || names.iter().any(|name| cell_names.contains(&letters(name)))
    };
    let table = Table::parse(path, text, "a latitude and a longitude, or a cell", is_header, warnings)?;

    let has_position =
        columns.has_position(table.names()) || columns.lat_column.is_some() || columns.lon_column.is_some();
    let mut time: Vec<usize> = table.column(&["date"])?.into_iter().collect();
    time.extend(table.chosen_column(named.time_column.as_deref(), &TIME_NAMES)?);
    time.dedup();
    if time.is_empty()
        && let Some(name) = table.names().iter().find(|name| name.contains("time"))
    {
        warnings.push(format!(
            "{}: the track is walked; if {name} holds its times, say so with --time-column",
            path.display()
        ));
    }
    let layout = Layout {
        position: has_position.then(|| PositionColumns::find(&table, &columns)).transpose()?,
        cell: table.chosen_column(named.cell_column.as_deref(), &CELL_NAMES)?,
        time,
    };

    let (mut points, mut skipped) = (Vec::new(), Vec::new());
    for row in table.rows() {
        match layout.point(row).map_err(|cause| table.error(row, cause))? {
            Some(point) => points.push(point),
            None => skipped.push(row.line()),
        }
    }
    if let Some(first) = skipped.first() {
        let (path, count) = (path.display(), skipped.len());
        warnings
            .push(format!("{path}: rows skipped for want of a position: {count}, the first on line {first}"));
    }
    Ok(points)
}

impl Layout {
    fn point(&self, row: &Row) -> Result<Option<Point>, String> {
        let position = self.position.map_or(Ok(None), |columns| columns.position(row))?;
        let cell = self.cell.and_then(|column| row.get(column)).map(cell_id).transpose()?;
        if position.is_none() && cell.is_none() {
            return Ok(None);
        }
        let time_ms = match self.time.iter().map(|column| row.get(*column)).collect::<Vec<_>>()[..] {
            [Some(date), Some(time)] if is_time_of_day(time) => {
                Some(parse_time_ms(&format!("{date} {time}"))?)
            }
            [None, Some(time)] if is_time_of_day(time) => None,
            [.., Some(time)] => Some(parse_time_ms(time)?),
            _ => None,
        };
        Ok(Some(Point { line: row.line(), position, time_ms, cell }))
    }
}

/// A data frame writes `12.0` in a column of whole numbers that has gaps.
fn cell_id(text: &str) -> Result<CellId, String> {
    let digits = text.strip_suffix(".0").unwrap_or(text);
    digits.parse().map(CellId).map_err(|_| format!("the cell {text:?} is not a whole number, 0 or more"))
}

fn is_time_of_day(text: &str) -> bool {
    text.find(':').is_some_and(|colon| colon <= 2)
}
