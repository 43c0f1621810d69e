//! Where a value holds.

use serde::{Deserialize, Serialize};

use super::{CellGroup, CellId, CellSet};
use crate::codec::json::Json;
use crate::geometry::geojson::Shape;
use crate::geometry::{
    EARTH_RADIUS_METERS, HALF_CIRCUMFERENCE_METERS, Origin, Polygon, Position, Rect, check_radius,
};
use crate::{Error, Result};

/// Where a value holds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(not(feature = "unstable-exhaustive"), non_exhaustive)]
pub enum Scope {
    /// At every position and in every cell.
    Everywhere,
    /// Within a distance of a position.
    Circle(Circle),
    /// Inside a polygon.
    Polygon(Polygon),
    /// In a set of cells (BVC).
    Cells(CellSet),
    /// In some cells of one group (GBVC).
    Group(CellGroup),
    /// In every cell whose location report gives this number for this distribution (ISI). Only a server grants it.
    #[cfg_attr(not(feature = "unstable-server"), non_exhaustive)]
    Implicit {
        /// Which way of dividing the cells into scopes the key follows.
        distribution: u32,
        /// Which scope of that distribution.
        number: u32,
    },
}

/// Everything up to a distance from a centre, edge included.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "UncheckedCircle")]
pub struct Circle {
    pub(crate) centre: Position,
    pub(crate) radius_meters: f64,
}

#[derive(Deserialize)]
struct UncheckedCircle {
    centre: Position,
    radius_meters: f64,
}

impl TryFrom<UncheckedCircle> for Circle {
    type Error = Error;

    fn try_from(circle: UncheckedCircle) -> Result<Self> {
        Self::new(circle.centre, circle.radius_meters)
    }
}

impl Circle {
    /// Checks the radius.
    pub fn new(centre: Position, radius_meters: f64) -> Result<Self> {
        Ok(Self { centre, radius_meters: check_radius(radius_meters)? })
    }

    /// The centre.
    pub fn centre(self) -> Position {
        self.centre
    }

    /// The radius.
    pub fn radius_meters(self) -> f64 {
        self.radius_meters
    }

    pub(crate) fn square_meters(self) -> f64 {
        let half_arc = self.radius_meters.min(HALF_CIRCUMFERENCE_METERS) / EARTH_RADIUS_METERS / 2.0;
        std::f64::consts::PI * (2.0 * EARTH_RADIUS_METERS * half_arc.sin()).powi(2)
    }

    pub(crate) fn rects(self) -> Vec<Rect> {
        Origin::new(self.centre).around(self.radius_meters)
    }
}

/// Where a query is about: coordinates, a cell, or both.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Location<'a> {
    pub origin: Option<Origin>,
    pub cell: Option<CellId>,
    /// The cell's location report: its scope number in each distribution.
    pub numbers: &'a [u32],
}

/// What a cell counts for when scopes are ranked by area.
const CELL_SQUARE_METERS: f64 = 1e6;

impl Scope {
    /// The scope of one position alone.
    pub fn point(position: Position) -> Self {
        Self::Circle(Circle { centre: position, radius_meters: 0.0 })
    }

    /// The Polygon or MultiPolygon of a GeoJSON geometry or feature. See [`Polygon::new`].
    pub fn from_geojson(text: &str) -> Result<Self> {
        let shape = Json::parse(text.as_bytes()).and_then(Shape::of_geometry_or_feature);
        match shape.map_err(|reason| Error::argument("GeoJSON", format!("is unusable: {reason}")))? {
            Shape::Area(parts) => Ok(Self::Polygon(Polygon::new(&parts)?)),
            _ => Err(Error::argument("GeoJSON", "has no Polygon or MultiPolygon")),
        }
    }

    /// Whether `position` is inside. A scope of cells contains no position.
    pub fn contains(&self, position: Position) -> bool {
        self.margin_meters(&Location { origin: Some(Origin::new(position)), ..Location::default() }).is_some()
    }

    /// If `location` is inside, how far it can move and stay inside. Cells promise no distance.
    pub(crate) fn margin_meters(&self, location: &Location) -> Option<f64> {
        match self {
            Self::Everywhere => Some(f64::INFINITY),
            Self::Circle(circle) => {
                let meters = circle.radius_meters - location.origin?.meters_to(circle.centre);
                (meters >= 0.0).then_some(meters * (1.0 - 1e-7))
            }
            Self::Polygon(polygon) => polygon.clearance_meters(location.origin.as_ref()?),
            Self::Cells(cells) => cells.contains(location.cell?).then_some(0.0),
            Self::Group(group) => group.contains(location.cell?).then_some(0.0),
            Self::Implicit { distribution, number } => {
                (location.numbers.get(*distribution as usize) == Some(number)).then_some(0.0)
            }
        }
    }

    /// A rectangle that covers it. `None` for a scope of cells.
    #[cfg_attr(feature = "unstable-server", visibility::make(pub))]
    pub(crate) fn rect(&self) -> Option<Rect> {
        match self {
            Self::Everywhere => Some(Rect::WORLD),
            Self::Circle(circle) => circle.rects().into_iter().reduce(Rect::union),
            Self::Polygon(polygon) => Some(polygon.rect()),
            Self::Cells(_) | Self::Group(_) | Self::Implicit { .. } => None,
        }
    }

    /// The area by which eviction ranks it.
    pub(crate) fn square_meters(&self) -> f64 {
        match self {
            Self::Everywhere => 4.0 * std::f64::consts::PI * EARTH_RADIUS_METERS.powi(2),
            Self::Circle(circle) => circle.square_meters(),
            Self::Polygon(polygon) => polygon.square_meters().max(0.0),
            Self::Cells(cells) => cells.count() as f64 * CELL_SQUARE_METERS,
            Self::Group(group) => group.cells().count() as f64 * CELL_SQUARE_METERS,
            Self::Implicit { .. } => CELL_SQUARE_METERS,
        }
    }
}
