//! A checked WGS84 position.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{EARTH_RADIUS_METERS, Origin, packing};
use crate::{Error, Result};

/// A WGS84 position in degrees. It is always finite and in range.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Position {
    lat: f64,
    lon: f64,
}

impl Position {
    /// Checks a latitude (-90 to 90) and a longitude (-180 to 180).
    pub fn new(latitude: f64, longitude: f64) -> Result<Self> {
        if !(-90.0..=90.0).contains(&latitude) {
            Err(Error::Latitude(latitude))
        } else if !(-180.0..=180.0).contains(&longitude) {
            Err(Error::Longitude(longitude))
        } else {
            Ok(Self { lat: latitude, lon: longitude })
        }
    }

    /// For finite coordinates that rounding may have pushed just out of range.
    pub(crate) fn clamped(lat: f64, lon: f64) -> Self {
        Self { lat: lat.clamp(-90.0, 90.0), lon: lon.clamp(-180.0, 180.0) }
    }

    /// Degrees north of the equator.
    pub fn latitude(self) -> f64 {
        self.lat
    }

    /// Degrees east of Greenwich.
    pub fn longitude(self) -> f64 {
        self.lon
    }

    /// The haversine distance.
    pub fn meters_to(self, other: Position) -> f64 {
        Origin::new(self).meters_to(other)
    }

    /// The direction in which the shortest way to `other` sets out, in degrees clockwise from north.
    pub fn bearing_to(self, other: Position) -> f64 {
        let (from, to) = (self.lat.to_radians(), other.lat.to_radians());
        let (sin_lon, cos_lon) = (other.lon - self.lon).to_radians().sin_cos();
        let north = from.cos() * to.sin() - from.sin() * to.cos() * cos_lon;
        (sin_lon * to.cos()).atan2(north).to_degrees().rem_euclid(360.0)
    }

    /// Where a great circle leads. An argument that is not finite moves nothing.
    pub fn moved(self, bearing_degrees: f64, meters: f64) -> Position {
        if !(bearing_degrees.is_finite() && meters.is_finite()) {
            return self;
        }
        // Vectors rather than the usual arcsine, which loses decimetres at the poles.
        let (sin_lat, cos_lat) = self.lat.to_radians().sin_cos();
        let (sin_arc, cos_arc) = (meters / EARTH_RADIUS_METERS).sin_cos();
        let (sin_bearing, cos_bearing) = bearing_degrees.to_radians().sin_cos();
        let outward = cos_lat * cos_arc - sin_lat * sin_arc * cos_bearing;
        let east = sin_arc * sin_bearing;
        let up = sin_lat * cos_arc + cos_lat * sin_arc * cos_bearing;
        let lon = self.lon + east.atan2(outward).to_degrees();
        let lon = if lon.abs() > 180.0 { lon - 360f64.copysign(lon) } else { lon };
        Self::clamped(up.atan2(outward.hypot(east)).to_degrees(), lon)
    }
}

#[derive(Serialize, Deserialize)]
struct Named {
    lat: f64,
    lon: f64,
}

impl Serialize for Position {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        if to.is_human_readable() {
            Named { lat: self.lat, lon: self.lon }.serialize(to)
        } else {
            to.serialize_bytes(&packing::pack_positions(std::iter::once(*self)))
        }
    }
}

impl<'de> Deserialize<'de> for Position {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        if from.is_human_readable() {
            let Named { lat, lon } = Named::deserialize(from)?;
            return Self::new(lat, lon).map_err(D::Error::custom);
        }
        match packing::unpack_positions(<&[u8]>::deserialize(from)?, 1).as_deref() {
            Some(&[position]) => Ok(position),
            _ => Err(D::Error::custom("a position is badly packed or out of range")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::testing::{anywhere, at};

    #[test]
    fn bad_coordinates_are_refused_by_name() {
        assert!(matches!(Position::new(f64::NAN, 0.0), Err(Error::Latitude(_))));
        assert_eq!(Position::new(90.1, 0.0), Err(Error::Latitude(90.1)));
        assert_eq!(Position::new(0.0, f64::INFINITY), Err(Error::Longitude(f64::INFINITY)));
    }

    #[test]
    fn distance_agrees_with_geo() {
        use geo::{Distance, Haversine, Point};
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let (a, b) = (anywhere(&mut rng), anywhere(&mut rng));
            let expected = Haversine.distance(Point::new(a.lon, a.lat), Point::new(b.lon, b.lat));
            assert!((a.meters_to(b) - expected).abs() <= 1e-6 + expected * 1e-7);
        }
    }

    #[test]
    fn moving_covers_the_distance_and_crosses_180() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..1000 {
            let (from, meters) = (anywhere(&mut rng), rng.f64() * 1e5);
            assert!((from.meters_to(from.moved(rng.f64() * 360.0, meters)) - meters).abs() < 1e-6);
        }
        let across = at(10.0, 179.9999).moved(90.0, 100.0);
        assert!(across.lon < -179.99);
        assert!((at(10.0, 179.9999).bearing_to(across) - 90.0).abs() < 1e-6);
    }
}
