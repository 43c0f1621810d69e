//! Places from GeoJSON, CSV or OpenStreetMap, told apart by content.

use std::path::Path;

use super::{
    Columns, Ids, PositionColumns, ReadError, Table, Tally, check_payload, checked_position, features, osm,
    text, warn_of_lookalikes,
};
use crate::{Properties, Record};

const ID_FLAG: &str = "--id-column";

/// The places of a file.
#[derive(Debug, Clone, PartialEq)]
pub struct Places {
    /// In the file's order.
    pub records: Vec<Record>,
    /// Whom the format says to credit.
    pub credit: Option<String>,
}

/// Reads places. A place's id is its `id`, or else its number in the file, from 0. Its collection is its
/// `category`, and its payload is the other properties or columns as JSON.
pub fn places(path: &Path, columns: &Columns, warnings: &mut Vec<String>) -> Result<Places, ReadError> {
    let bytes = text::bytes(path)?;
    if osm::is_pbf(&bytes) {
        return Ok(Places {
            records: osm::places(path, &bytes, warnings)?,
            credit: Some(osm::CREDIT.into()),
        });
    }
    let text = text::decode(path, &bytes, warnings)?;
    drop(bytes);
    let (records, skipped) = if features::is_json(path, &text) {
        from_features(path, text, columns)?
    } else {
        from_table(path, &text, columns, warnings)?
    };
    if records.is_empty() && skipped.count > 0 {
        return Err(ReadError::at(path, skipped.first_line, "no record has a single point as its position"));
    }
    if records.is_empty() {
        warnings.push(format!("{}: it has no places", path.display()));
    }
    skipped.warn(path, "records skipped for want of a single point as their position", warnings);
    warn_of_lookalikes(
        path,
        "categories",
        records.iter().filter_map(|record| record.category.as_deref()),
        warnings,
    );
    Ok(Places { records, credit: None })
}

fn from_features(path: &Path, text: String, columns: &Columns) -> Result<(Vec<Record>, Tally), ReadError> {
    let (mut records, mut skipped, mut ids) = (Vec::new(), Tally::default(), Ids::default());
    features::each(path, text, |number, mut feature| {
        let [point] = &feature.points[..] else {
            skipped.add(feature.line);
            return Ok(());
        };
        let point = features::pair(point)?;
        let id = ids.assign(feature.take_id(columns.id_column.as_deref())?, number, feature.line, ID_FLAG)?;
        let category = feature.take(columns.category_column.as_deref().unwrap_or("category"))?;
        let record =
            Record::new(id, category.as_deref(), checked_position(point.y, point.x)?, &feature.properties);
        check_payload(&record.place.payload)?;
        records.push(record);
        Ok(())
    })?;
    match &columns.category_column {
        Some(name) if records.iter().all(|record| record.category.is_none()) => {
            Err(ReadError::new(path, format!("no place has the property {name:?}")))
        }
        _ => Ok((records, skipped)),
    }
}

fn from_table(
    path: &Path,
    text: &str,
    columns: &Columns,
    warnings: &mut Vec<String>,
) -> Result<(Vec<Record>, Tally), ReadError> {
    let wanted =
        "a latitude and a longitude or a WKT point (--lat-column, --lon-column and --wkt-column name them)";
    let table = Table::parse(path, text, wanted, |names| columns.has_position(names), warnings)?;
    let position = PositionColumns::find(&table, columns)?;
    let id = table.chosen_column(columns.id_column.as_deref(), &["id"])?;
    let category = table.chosen_column(columns.category_column.as_deref(), &["category"])?;
    let mut others: Vec<(usize, String)> = Vec::new();
    for (column, name) in table.names().iter().enumerate() {
        if !position.includes(column) && ![id, category].contains(&Some(column)) {
            let taken = name.is_empty() || others.iter().any(|(_, other)| other == name);
            others.push((column, if taken { format!("{name}_{}", column + 1) } else { name.clone() }));
        }
    }
    let (mut records, mut skipped, mut ids) = (Vec::new(), Tally::default(), Ids::default());
    for (number, row) in table.rows().iter().enumerate() {
        let Some(at) = position.position(row).map_err(|cause| table.error(row, cause))? else {
            skipped.add(row.line());
            continue;
        };
        let cell = |column: Option<usize>| row.get(column?);
        let id = ids.assign(cell(id).map(str::to_owned), number, row.line(), ID_FLAG);
        let filled =
            others.iter().filter_map(|(column, name)| Some((name.clone(), row.get(*column)?.into())));
        let properties: Properties = filled.collect();
        let record =
            Record::new(id.map_err(|cause| table.error(row, cause))?, cell(category), at, &properties);
        check_payload(&record.place.payload).map_err(|cause| table.error(row, cause))?;
        records.push(record);
    }
    Ok((records, skipped))
}
