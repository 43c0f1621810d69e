//! The APIs that know nothing of ScopeCache: how a search is put to each, and what its reply amounts to.

pub(super) mod ogc;
pub(super) mod overpass;

use crate::geometry::geojson::Shape;
use crate::geometry::{Position, Rect};
use crate::places::Place;

/// A thing that an API found.
#[derive(Debug, Clone)]
pub(super) struct Feature {
    pub id: String,
    pub shape: Shape,
    pub properties: Vec<u8>,
}

/// All that one search brought.
#[derive(Debug, Clone, Default)]
pub(super) struct Haul {
    pub features: Vec<Feature>,
    /// Whether there may be more.
    pub cut_off: bool,
    /// How many there are in all, if the API says.
    pub matched: Option<usize>,
}

impl Feature {
    pub fn position(&self) -> Option<Position> {
        match self.shape {
            Shape::Point(position) => Some(position),
            _ => None,
        }
    }

    /// A rectangle round it, if it is a place or a zone.
    pub fn rect(&self) -> Option<Rect> {
        match &self.shape {
            Shape::Point(position) => Some(Rect::square(*position)),
            Shape::Area(parts) => {
                parts.iter().flatten().flatten().copied().map(Rect::square).reduce(Rect::union)
            }
            Shape::Other => None,
        }
    }

    pub fn into_place(self) -> Option<Place> {
        Some(Place { position: self.position()?, id: self.id, payload: self.properties })
    }
}

impl From<Place> for Feature {
    fn from(place: Place) -> Self {
        Self { id: place.id, shape: Shape::Point(place.position), properties: place.payload }
    }
}
