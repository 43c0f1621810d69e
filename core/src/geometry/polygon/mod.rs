//! Polygons with holes and parts, whose edges are straight in longitude and latitude.
//!
//! Outer rings run anticlockwise and holes clockwise. A position is inside if the rings wind round it a
//! positive number of times and every edge is farther away than the *inset*. Whatever moves an edge
//! (snapping, simplifying, cutting) adds the distance moved to the inset, so a polygon only ever shrinks.

mod check;
mod coding;
mod depth;
mod ring;
mod trim;

use std::sync::Arc;

use depth::Stretch;
pub(crate) use ring::{Ring, Vertex};

use super::{METERS_PER_DEGREE, Position, Rect};
use crate::{PolygonFault, Result, limits};

/// Vertices lie on a grid of 0.0000001°, about a centimetre.
const UNITS_PER_DEGREE: f64 = 1e7;
const METERS_PER_UNIT: f64 = METERS_PER_DEGREE / UNITS_PER_DEGREE;

/// An area with any number of parts and holes. Positions on an edge, or within a centimetre or two of
/// one, count as outside. Cloning is cheap.
#[derive(Debug, Clone, PartialEq)]
pub struct Polygon(Arc<Outline>);

#[derive(Debug, PartialEq)]
struct Outline {
    rings: Vec<Ring>,
    inset_units: u32,
    stretches: Vec<Stretch>,
    rect: Rect,
    square_meters: f64,
}

impl Polygon {
    /// Checks the parts of a polygon, each an outer ring followed by its holes, as in a GeoJSON
    /// MultiPolygon. Rings may run either way and need not repeat their first position. An area that
    /// crosses 180° must be cut there into two parts.
    pub fn new(parts: &[Vec<Vec<Position>>]) -> Result<Self> {
        if parts.iter().flatten().map(Vec::len).sum::<usize>() > limits::VERTICES {
            return Err(PolygonFault::TooManyVertices.into());
        }
        check::well_formed(parts)?;
        Ok(Self::from_trusted_parts(parts, 0.0).ok_or(PolygonFault::NoArea)?)
    }

    /// Builds a polygon from parts whose edges may be off by `error_degrees`, such as the output of a
    /// boolean operation, without looking for crossings. `None` if nothing is enclosed.
    #[cfg_attr(feature = "unstable-server", visibility::make(pub))]
    pub(crate) fn from_trusted_parts(parts: &[Vec<Vec<Position>>], error_degrees: f64) -> Option<Self> {
        let mut exact = true;
        let mut rings = Vec::new();
        for part in parts {
            for (index, ring) in part.iter().enumerate().filter(|(_, ring)| !ring.is_empty()) {
                exact &= ring.iter().all(|position| Vertex::nearest(*position).position() == *position);
                rings.push(Ring::oriented(ring.iter().copied().map(Vertex::nearest).collect(), index > 0));
            }
        }
        let inset_units =
            ((error_degrees * UNITS_PER_DEGREE - 1e-6).ceil() as u32).saturating_add(u32::from(!exact));
        Self::from_rings(rings, inset_units).filter(|polygon| polygon.square_meters() > 0.0)
    }

    /// The outline of a rectangle.
    #[cfg_attr(feature = "unstable-server", visibility::make(pub))]
    pub(crate) fn from_rect(rect: Rect) -> Option<Self> {
        let [west, south, east, north] = rect.degrees();
        let ring = [(south, west), (south, east), (north, east), (north, west)];
        Self::from_trusted_parts(&[vec![ring.map(|(lat, lon)| Position::clamped(lat, lon)).to_vec()]], 0.0)
    }

    fn from_rings(rings: Vec<Ring>, inset_units: u32) -> Option<Self> {
        let stretches = Stretch::index(&rings);
        let rect = stretches.iter().map(Stretch::rect).reduce(Rect::union)?;
        let scale = METERS_PER_UNIT * METERS_PER_UNIT * rect.centre().latitude().to_radians().cos();
        let square_meters = rings.iter().map(Ring::square_units).sum::<f64>() * scale;
        Some(Self(Arc::new(Outline { rings, inset_units, stretches, rect, square_meters })))
    }

    /// The same inset round other rings.
    pub(crate) fn with_rings(&self, rings: Vec<Ring>) -> Option<Self> {
        Self::from_rings(rings, self.0.inset_units)
    }

    pub(crate) fn rings(&self) -> &[Ring] {
        &self.0.rings
    }

    /// The parts, each an outer ring followed by its holes. Every ring repeats its first position.
    pub fn parts(&self) -> Vec<Vec<Vec<Position>>> {
        let closed = |ring: &Ring| ring.closed().map(Vertex::position).collect();
        self.rings().chunk_by(|_, next| next.hole).map(|part| part.iter().map(closed).collect()).collect()
    }

    /// How far inside its edges the polygon starts.
    #[cfg_attr(feature = "unstable-server", visibility::make(pub))]
    pub(crate) fn inset_degrees(&self) -> f64 {
        f64::from(self.0.inset_units) / UNITS_PER_DEGREE
    }

    /// The number of vertices in all rings.
    pub fn vertex_count(&self) -> usize {
        self.rings().iter().map(|ring| ring.vertices.len()).sum()
    }

    /// A rectangle that covers it.
    #[cfg_attr(feature = "unstable-server", visibility::make(pub))]
    pub(crate) fn rect(&self) -> Rect {
        self.0.rect
    }

    /// The area within the rings, on a flat map that is true at the polygon's middle latitude.
    pub fn square_meters(&self) -> f64 {
        self.0.square_meters
    }

    /// [`square_meters`](Self::square_meters) less an estimate of the band that the inset takes.
    pub(crate) fn usable_square_meters(&self) -> f64 {
        let square_units: f64 = self.rings().iter().map(Ring::square_units).sum();
        let band = self.rings().iter().map(Ring::length_units).sum::<f64>() * f64::from(self.0.inset_units);
        if square_units > band { self.square_meters() * (1.0 - band / square_units) } else { 0.0 }
    }
}

#[cfg(test)]
pub(crate) mod tests;
