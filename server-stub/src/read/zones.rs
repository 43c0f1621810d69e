//! Zones from GeoJSON or GeoJSON lines.

use std::path::Path;

use scopecache::limits::VERTICES;

use super::{Ids, ReadError, Tally, check_payload, features, rings, text};
use crate::Zone;

/// Reads every feature that has polygons as a zone. Its id is the property `id_property`, or else its `id`,
/// or else its number in the file, from 0.
pub fn zones(
    path: &Path,
    id_property: Option<&str>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Zone>, ReadError> {
    let text = text(path, warnings)?;
    if !features::is_json(path, &text) {
        return Err(ReadError::new(path, "it is not GeoJSON, which zones must be"));
    }
    let (mut zones, mut ids) = (Vec::new(), Ids::default());
    let (mut skipped, mut cut) = (Tally::default(), Tally::default());
    features::each(path, text, |number, mut feature| {
        if feature.polygons.is_empty() {
            skipped.add(feature.line);
            return Ok(());
        }
        let id = ids.assign(feature.take_id(id_property)?, number, feature.line, "--zone-id-column")?;
        let mut parts = Vec::new();
        for polygon in &feature.polygons {
            let (pieces, was_cut) = rings::parts(polygon)?;
            parts.extend(pieces);
            if was_cut {
                cut.add(feature.line);
            }
        }
        if parts.iter().flatten().map(Vec::len).sum::<usize>() > VERTICES {
            return Err(format!("it has more than {VERTICES} vertices: simplify it, or split it into zones"));
        }
        let zone = Zone::new(&id, &feature.properties, parts);
        check_payload(&zone.payload())?;
        zones.push(zone);
        Ok(())
    })?;
    if zones.is_empty() && skipped.count > 0 {
        return Err(ReadError::at(path, skipped.first_line, "no feature has a Polygon or a MultiPolygon"));
    }
    if zones.is_empty() {
        warnings.push(format!("{}: it has no zones", path.display()));
    }
    skipped.warn(path, "features skipped for want of a polygon", warnings);
    cut.warn(path, "polygons taken to cross 180° and cut there", warnings);
    Ok(zones)
}
