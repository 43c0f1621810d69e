//! Positions, distances and shapes on a sphere.
//!
//! Every approximation here errs to one side: a distance to a [`Rect`] is never too long, the rectangles
//! round a disc are never too small, and a [`Polygon`] never claims a position outside its source.

mod bounds;
pub(crate) mod disc;
mod footprint;
pub(crate) mod geojson;
mod origin;
pub(crate) mod packing;
mod patch;
pub(crate) mod polygon;
mod position;
mod quad;
mod rect;

pub use bounds::Bounds;
pub use footprint::Footprint;
pub use origin::Origin;
pub(crate) use patch::Patch;
pub use polygon::Polygon;
pub(crate) use polygon::{Ring, Vertex};
pub use position::Position;
pub(crate) use quad::Quad;
pub use rect::Rect;

/// The radius of the sphere on which all distances are measured.
pub const EARTH_RADIUS_METERS: f64 = 6_371_008.8;

/// The length of one degree of latitude.
pub const METERS_PER_DEGREE: f64 = EARTH_RADIUS_METERS * std::f64::consts::PI / 180.0;

/// The distance between antipodes. No distance is longer.
pub const HALF_CIRCUMFERENCE_METERS: f64 = METERS_PER_DEGREE * 180.0;

pub(crate) fn check_radius(meters: f64) -> crate::Result<f64> {
    if meters.is_finite() && meters >= 0.0 { Ok(meters) } else { Err(crate::Error::Radius(meters)) }
}

#[cfg(test)]
pub(crate) mod testing {
    use super::Position;

    pub(crate) fn at(lat: f64, lon: f64) -> Position {
        Position::new(lat, lon).unwrap()
    }

    /// Anywhere, with the poles and 180° as likely as the rest of the world.
    pub(crate) fn anywhere(rng: &mut fastrand::Rng) -> Position {
        let centre = match rng.u8(..5) {
            0 => at(90.0, 0.0),
            1 => at(-90.0, 0.0),
            2 => at(rng.f64() * 160.0 - 80.0, 180.0),
            _ => at(rng.f64() * 180.0 - 90.0, rng.f64() * 360.0 - 180.0),
        };
        centre.moved(rng.f64() * 360.0, 10f64.powf(rng.f64() * 7.0 - 2.0))
    }
}
