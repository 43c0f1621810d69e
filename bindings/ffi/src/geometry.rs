//! Positions, boxes and scopes. They arrive unchecked and become the core's checked types here.

use scopecache::{Bounds, CellId, CellSet, Circle, Polygon, Position, Scope};

use crate::error::Result;

/// A WGS84 position.
#[derive(Debug, Clone, Copy, PartialEq, uniffi::Record)]
pub struct FfiPosition {
    /// Degrees north.
    pub latitude: f64,
    /// Degrees east.
    pub longitude: f64,
}

/// A box in degrees. It crosses 180° if west is greater than east.
#[derive(Debug, Clone, Copy, PartialEq, uniffi::Record)]
pub struct FfiBounds {
    /// The corner with the least latitude.
    pub south_west: FfiPosition,
    /// The corner with the greatest latitude.
    pub north_east: FfiPosition,
}

/// Where a value holds.
#[derive(Debug, Clone, PartialEq, uniffi::Enum)]
pub enum FfiScope {
    /// At every position and in every cell.
    Everywhere,
    /// Within a distance of a position.
    Circle {
        /// The centre.
        centre: FfiPosition,
        /// The radius.
        radius_meters: f64,
    },
    /// Inside a polygon.
    Polygon {
        /// Each part is an outer ring followed by its holes.
        parts: Vec<Vec<Vec<FfiPosition>>>,
    },
    /// Inside the Polygon or MultiPolygon of a GeoJSON geometry or feature. Never handed out.
    GeoJson {
        /// The GeoJSON.
        text: String,
    },
    /// In a set of cells.
    Cells {
        /// The cells, in any order.
        cells: Vec<u64>,
    },
}

impl FfiPosition {
    pub(crate) fn check(self) -> Result<Position> {
        Ok(Position::new(self.latitude, self.longitude)?)
    }
}

impl From<Position> for FfiPosition {
    fn from(position: Position) -> Self {
        Self { latitude: position.latitude(), longitude: position.longitude() }
    }
}

impl FfiBounds {
    pub(crate) fn check(self) -> Result<Bounds> {
        Ok(Bounds::new(self.south_west.check()?, self.north_east.check()?)?)
    }
}

impl From<Bounds> for FfiBounds {
    fn from(bounds: Bounds) -> Self {
        Self { south_west: bounds.south_west().into(), north_east: bounds.north_east().into() }
    }
}

pub(crate) fn check_line(line: Vec<FfiPosition>) -> Result<Vec<Position>> {
    line.into_iter().map(FfiPosition::check).collect()
}

pub(crate) fn check_polygon(parts: Vec<Vec<Vec<FfiPosition>>>) -> Result<Polygon> {
    let parts = parts.into_iter().map(|part| part.into_iter().map(check_line).collect());
    Ok(Polygon::new(&parts.collect::<Result<Vec<_>>>()?)?)
}

impl FfiScope {
    pub(crate) fn check(self) -> Result<Scope> {
        Ok(match self {
            Self::Everywhere => Scope::Everywhere,
            Self::Circle { centre, radius_meters } => {
                Scope::Circle(Circle::new(centre.check()?, radius_meters)?)
            }
            Self::Polygon { parts } => Scope::Polygon(check_polygon(parts)?),
            Self::GeoJson { text } => Scope::from_geojson(&text)?,
            Self::Cells { cells } => Scope::Cells(CellSet::new(cells.into_iter().map(CellId))),
        })
    }

    /// The shape of a stored scope. A scope of cells has none: it may be implicit, or far too long to list.
    pub(crate) fn shape_of(scope: &Scope) -> Option<Self> {
        match scope {
            Scope::Everywhere => Some(Self::Everywhere),
            Scope::Circle(circle) => {
                Some(Self::Circle { centre: circle.centre().into(), radius_meters: circle.radius_meters() })
            }
            Scope::Polygon(polygon) => {
                let ring = |ring: Vec<Position>| ring.into_iter().map(Into::into).collect();
                let parts = polygon.parts().into_iter().map(|part| part.into_iter().map(ring).collect());
                Some(Self::Polygon { parts: parts.collect() })
            }
            Scope::Cells(_) | Scope::Group(_) | Scope::Implicit { .. } => None,
        }
    }
}
