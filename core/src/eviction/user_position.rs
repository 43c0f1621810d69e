//! Distance and direction from the user, on a flat map. That is good enough to rank by.

use crate::geometry::{METERS_PER_DEGREE, Origin, Position, Rect};
use crate::model::Scope;

#[derive(Debug, Clone, Copy)]
pub(crate) struct UserPosition {
    pub origin: Origin,
    /// East and north parts of the heading; zero if there is none.
    heading: (f64, f64),
    /// The degrees of longitude and latitude after which the map repeats.
    period: (f64, f64),
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Distance {
    pub meters: f64,
    /// Whether the user is moving away from it.
    pub is_behind: bool,
}

impl UserPosition {
    pub fn new(position: Position, heading_degrees: Option<f64>, period: Option<(f64, f64)>) -> Self {
        let heading = heading_degrees.map_or((0.0, 0.0), |degrees| degrees.to_radians().sin_cos());
        Self { origin: Origin::new(position), heading, period: period.unwrap_or((360.0, 720.0)) }
    }

    /// Metres east and north to the nearest point of a box with this centre and these half sides.
    fn offset(&self, to: Position, half_lon: f64, half_lat: f64) -> (f64, f64) {
        let gap = |degrees: f64, period: f64, half: f64| {
            let degrees =
                if degrees.abs() > period / 2.0 { degrees - period.copysign(degrees) } else { degrees };
            (degrees - degrees.clamp(-half, half)) * METERS_PER_DEGREE
        };
        let from = self.origin.position();
        (
            gap(to.longitude() - from.longitude(), self.period.0, half_lon) * self.origin.cos_lat(),
            gap(to.latitude() - from.latitude(), self.period.1, half_lat),
        )
    }

    fn distance(&self, (east, north): (f64, f64)) -> Distance {
        let is_behind = east * self.heading.0 + north * self.heading.1 < 0.0;
        Distance { meters: (east * east + north * north).sqrt(), is_behind }
    }

    pub fn to_rect(self, rect: Rect) -> Distance {
        let [west, south, east, north] = rect.degrees();
        self.distance(self.offset(rect.centre(), (east - west) / 2.0, (north - south) / 2.0))
    }

    /// The distance to the paper's reference point: the nearest vertex, or the nearest point of the rim.
    pub fn to_reference_point(self, scope: &Scope) -> Distance {
        match scope {
            Scope::Polygon(polygon) => {
                let vertices = polygon.rings().iter().flat_map(|ring| &ring.vertices);
                let offsets = vertices.map(|vertex| self.offset(vertex.position(), 0.0, 0.0));
                let squared = |(east, north): &(f64, f64)| east * east + north * north;
                self.distance(offsets.min_by(|a, b| squared(a).total_cmp(&squared(b))).unwrap_or_default())
            }
            Scope::Circle(circle) => {
                let Distance { meters, is_behind } = self.distance(self.offset(circle.centre(), 0.0, 0.0));
                let radius_meters = circle.radius_meters();
                Distance {
                    meters: (meters - radius_meters).abs(),
                    is_behind: is_behind && meters > radius_meters,
                }
            }
            _ => Distance { meters: 0.0, is_behind: false },
        }
    }
}
