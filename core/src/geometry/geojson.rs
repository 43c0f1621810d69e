//! The geometries of GeoJSON (RFC 7946) that can be places or zones.

use super::Position;
use crate::codec::json::Json;
use crate::{PolygonFault, limits};

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Shape {
    Point(Position),
    /// Each part is an outer ring followed by its holes.
    Area(Vec<Vec<Vec<Position>>>),
    /// No geometry, or one that is neither.
    Other,
}

impl Shape {
    pub fn of_geometry_or_feature(json: Json) -> Result<Self, String> {
        Self::of_geometry(json.members(["geometry"])?[0].unwrap_or(json))
    }

    pub fn of_geometry(geometry: Json) -> Result<Self, String> {
        let (mut points, mut parts) = (Vec::new(), Vec::new());
        let [members] = geometry.members(["geometries"])?;
        for geometry in members.map_or(Ok(vec![geometry]), Json::items)? {
            let [Some(kind), Some(coordinates)] = geometry.members(["type", "coordinates"])? else {
                continue;
            };
            match kind.text().as_str() {
                // An empty geometry has no coordinates to speak of.
                "Point" if coordinates.items()?.is_empty() => {}
                "Point" => points.push(position(coordinates)?),
                "MultiPoint" => points.extend(each(coordinates, position)?),
                "Polygon" => parts.push(rings(coordinates)?),
                "MultiPolygon" => parts.extend(each(coordinates, rings)?),
                _ => {}
            }
        }
        parts.retain(|part| !part.is_empty());
        if parts.iter().flatten().map(Vec::len).sum::<usize>() > limits::VERTICES {
            return Err(format!("a polygon is too large: {}", PolygonFault::TooManyVertices));
        }
        Ok(match points[..] {
            _ if !parts.is_empty() => Self::Area(parts),
            [point] => Self::Point(point),
            _ => Self::Other,
        })
    }
}

fn each<T>(array: Json, read: fn(Json) -> Result<T, String>) -> Result<Vec<T>, String> {
    array.items()?.into_iter().map(read).collect()
}

fn rings(polygon: Json) -> Result<Vec<Vec<Position>>, String> {
    each(polygon, |ring| each(ring, position))
}

fn position(json: Json) -> Result<Position, String> {
    let items = json.items()?;
    let number = |index: usize| items.get(index).and_then(|item| item.number());
    let (lon, lat) = number(0).zip(number(1)).ok_or("a position is not a pair of numbers")?;
    // A reprojection can leave a vertex on 180° or at a pole a hair beyond it.
    let trim = |degrees: f64, most: f64| {
        if degrees.abs() - most < 1e-9 { degrees.clamp(-most, most) } else { degrees }
    };
    Position::new(trim(lat, 90.0), trim(lon, 180.0))
        .map_err(|error| format!("its coordinates are not WGS84: {error}"))
}
