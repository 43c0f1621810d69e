//! Distances from one position.

use super::{EARTH_RADIUS_METERS, Position, Rect};

/// What a distance to a rectangle gives away, so that rounding cannot make it too long. Haversine is
/// good to a nanometre nearby and to a few decimetres at the antipode.
const SLACK_METERS: f64 = 1e-4;
const SLACK_SHARE: f64 = 1e-7;

/// Half of about 25 km, in radians.
const SMALL_ANGLE: f64 = 0.002;

/// A position with its trigonometry done, for measuring many distances.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Origin {
    position: Position,
    sin_lat: f64,
    cos_lat: f64,
}

impl Origin {
    /// Prepares to measure from `position`.
    pub fn new(position: Position) -> Self {
        let (sin_lat, cos_lat) = position.latitude().to_radians().sin_cos();
        Self { position, sin_lat, cos_lat }
    }

    /// The position measured from.
    pub fn position(&self) -> Position {
        self.position
    }

    pub(crate) fn cos_lat(&self) -> f64 {
        self.cos_lat
    }

    /// The haversine distance.
    pub fn meters_to(&self, other: Position) -> f64 {
        self.haversine(other.latitude(), other.longitude() - self.position.longitude())
    }

    fn haversine(&self, lat: f64, lon_difference: f64) -> f64 {
        let (north, east) =
            ((lat - self.position.latitude()).to_radians() / 2.0, lon_difference.to_radians() / 2.0);
        if north.abs() < SMALL_ANGLE && east.abs() < SMALL_ANGLE {
            return self.nearby(north, east);
        }
        let (north, east) = (north.sin(), east.sin());
        let h = north * north + self.cos_lat * lat.to_radians().cos() * east * east;
        2.0 * EARTH_RADIUS_METERS * h.min(1.0).sqrt().asin()
    }

    /// Haversine by series, which for small half angles are exact to the last bit and several times faster.
    fn nearby(&self, half_lat: f64, half_lon: f64) -> f64 {
        let sine = |x: f64| x * (1.0 - x * x * (1.0 / 6.0 - x * x * (1.0 / 120.0)));
        let (north, east) = (sine(half_lat), sine(half_lon));
        let other_cos = self.cos_lat * (1.0 - 2.0 * north * north) - self.sin_lat * sine(2.0 * half_lat);
        let h = north * north + self.cos_lat * other_cos.max(0.0) * east * east;
        2.0 * EARTH_RADIUS_METERS * h.sqrt() * (1.0 + h * (1.0 / 6.0 + h * (3.0 / 40.0)))
    }

    /// The distance to the nearest position in `rect`, never too long.
    pub fn meters_to_rect(&self, rect: Rect) -> f64 {
        let [west, south, east, north] = rect.degrees();
        let lat = self.position.latitude();
        let lon_gap = self.lon_gap(west, east);
        let meters = if lon_gap == 0.0 {
            (south - lat).max(lat - north).max(0.0).to_radians() * EARTH_RADIUS_METERS
        } else {
            // The nearest position is on the nearer meridian: at the foot of the perpendicular, or at a corner.
            let foot = self.sin_lat.atan2(self.cos_lat * lon_gap.to_radians().cos()).to_degrees();
            if foot.abs() <= 90.0 {
                self.haversine(foot.clamp(south, north), lon_gap)
            } else {
                self.haversine(south, lon_gap).min(self.haversine(north, lon_gap))
            }
        };
        (meters * (1.0 - SLACK_SHARE) - SLACK_METERS).max(0.0)
    }

    fn lon_gap(&self, west: f64, east: f64) -> f64 {
        let lon = self.position.longitude();
        if lon < west {
            (west - lon).min(lon + 360.0 - east)
        } else if lon > east {
            (lon - east).min(west + 360.0 - lon)
        } else {
            0.0
        }
    }

    /// A lower bound on [`meters_to`](Self::meters_to) without trigonometry, tight across a city.
    #[inline]
    pub(crate) fn at_least(&self, other: Position) -> f64 {
        let lat_gap = (other.latitude() - self.position.latitude()).abs();
        let lon_gap = 180.0 - (180.0 - (other.longitude() - self.position.longitude()).abs()).abs();
        self.chord_at_least(lat_gap, lon_gap, lat_gap.to_radians())
    }

    /// A lower bound, without trigonometry, on the lesser of `limit_meters` and the distance to `rect`.
    /// It exceeds the limit only if the distance does.
    pub(crate) fn rect_at_least(&self, rect: Rect, limit_meters: f64) -> f64 {
        let [west, south, east, north] = rect.degrees();
        let lat = self.position.latitude();
        let lat_gap = (south - lat).max(lat - north).max(0.0);
        let lat_reach = (lat - south).max(north - lat).to_radians().min(limit_meters / EARTH_RADIUS_METERS);
        self.chord_at_least(lat_gap, self.lon_gap(west, east), lat_reach)
    }

    /// Haversine with sin x ≥ x − x³/6, asin x ≥ x, and a cosine that falls no faster than its angle grows.
    #[inline]
    fn chord_at_least(&self, lat_gap: f64, lon_gap: f64, lat_reach_radians: f64) -> f64 {
        let half_sine = |degrees: f64| {
            let x = degrees.to_radians() / 2.0;
            x * (1.0 - x * x * (1.0 / 6.0))
        };
        let (north, east) = (half_sine(lat_gap), half_sine(lon_gap));
        let h = north * north + self.cos_lat * (self.cos_lat - lat_reach_radians).max(0.0) * east * east;
        2.0 * EARTH_RADIUS_METERS * (1.0 - 2.0 * SLACK_SHARE) * h.sqrt() - 2.0 * SLACK_METERS
    }

    /// Like [`around`](Self::around), but looser, in one piece and without trigonometry.
    pub(crate) fn window(&self, meters: f64) -> Rect {
        let arc = (meters * (1.0 + 4.0 * SLACK_SHARE) + 4.0 * SLACK_METERS) / EARTH_RADIUS_METERS;
        let (lat, lon) = (self.position.latitude(), self.position.longitude());
        let half_width = (arc / (self.cos_lat - arc).max(0.0)).to_degrees();
        let (west, east) = if lon.abs() + half_width < 180.0 {
            (lon - half_width, lon + half_width)
        } else {
            (-180.0, 180.0)
        };
        Rect::covering(west, lat - arc.to_degrees(), east, lat + arc.to_degrees())
    }

    /// One rectangle, or two across 180°, covering every square that is no farther than `meters`.
    pub fn around(&self, meters: f64) -> Vec<Rect> {
        let arc = (meters * (1.0 + 4.0 * SLACK_SHARE) + 4.0 * SLACK_METERS) / EARTH_RADIUS_METERS;
        let (lat, lon) = (self.position.latitude(), self.position.longitude());
        let (south, north) = (lat - arc.to_degrees(), lat + arc.to_degrees());
        if south <= -90.0 || north >= 90.0 {
            return vec![Rect::covering(-180.0, south, 180.0, north)];
        }
        let half_width = (arc.sin() / self.cos_lat).min(1.0).asin().to_degrees();
        let (west, east) = (lon - half_width, lon + half_width);
        let mut rects = vec![Rect::covering(west, south, east, north)];
        if west <= -180.0 {
            rects.push(Rect::covering(west + 360.0, south, 180.0, north));
        } else if east >= 180.0 {
            rects.push(Rect::covering(-180.0, south, east - 360.0, north));
        }
        rects
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::testing::anywhere;

    #[test]
    fn no_bound_exceeds_the_true_distance() {
        let mut rng = fastrand::Rng::with_seed(4);
        for _ in 0..50_000 {
            let origin = Origin::new(anywhere(&mut rng));
            let mut near = |from: Position| from.moved(rng.f64() * 360.0, 10f64.powf(rng.f64() * 8.3 - 1.0));
            let target = near(origin.position());
            let rect =
                Rect::square(target).union(Rect::square(near(target))).union(Rect::square(near(target)));
            let meters = origin.meters_to(target);
            assert!(origin.at_least(target) <= meters);
            assert!(origin.meters_to_rect(rect) <= meters);
            assert!(origin.rect_at_least(rect, meters) <= meters);
            assert!(origin.rect_at_least(rect, f64::INFINITY) <= origin.meters_to_rect(rect));
            let square = Rect::square(target);
            let reach = origin.meters_to_rect(square);
            assert!(origin.window(reach).covers(square));
            assert!(origin.around(reach).iter().any(|rect| rect.covers(square)), "{origin:?} {target:?}");
        }
    }

    #[test]
    fn distance_to_a_square_is_tight() {
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..5000 {
            let (origin, target) = (Origin::new(anywhere(&mut rng)), anywhere(&mut rng));
            assert!(origin.meters_to(target) - origin.meters_to_rect(Rect::square(target)) < 4.0);
        }
    }
}
