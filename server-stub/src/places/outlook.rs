//! How soon a moving client will need a spot. It only ranks: no proof rests on it, so a flat map will do.

use geo::{Coord, Vector2DOps};
use scopecache::Position;
use scopecache::geometry::{METERS_PER_DEGREE, Origin, Rect};

use crate::plane::short_way;

/// How much a metre along the heading is discounted.
const LEAN: f64 = 0.8;

/// The *lead* of a spot is its distance beyond the searched disc, less [`LEAN`] times the part of that
/// distance that lies along the heading. Low leads are needed first.
#[derive(Debug)]
pub(super) struct Outlook {
    centre: Position,
    cos_lat: f64,
    radius_meters: f64,
    heading_degrees: f64,
    lean: f64,
    /// The heading as a vector of length `lean`.
    pull: Coord,
}

impl Outlook {
    pub fn new(centre: Position, radius_meters: f64, heading_degrees: Option<u16>) -> Self {
        let lean = if heading_degrees.is_some() { LEAN } else { 0.0 };
        let heading_degrees = f64::from(heading_degrees.unwrap_or(0));
        let (x, y) = heading_degrees.to_radians().sin_cos();
        let cos_lat = centre.latitude().to_radians().cos();
        Self { centre, cos_lat, radius_meters, heading_degrees, lean, pull: Coord { x, y } * lean }
    }

    pub fn centre(&self) -> Position {
        self.centre
    }

    pub fn lead(&self, position: Position) -> f64 {
        self.lead_of(self.offset(position.longitude(), position.latitude()))
    }

    /// The least lead of anything that is this far from the centre.
    pub fn least_lead(&self, meters: f64) -> f64 {
        (meters - self.radius_meters) * (1.0 - self.lean)
    }

    /// About the least lead in `rect`.
    pub fn lead_of_rect(&self, rect: Rect) -> f64 {
        let [west, south, east, north] = rect.degrees();
        let middle = self.offset((west + east) / 2.0, (south + north) / 2.0);
        let half = Coord { x: (east - west) * self.cos_lat, y: north - south } * (METERS_PER_DEGREE / 2.0);
        let (low, high) = (middle - half, middle + half);
        let clamp = |x: f64, y: f64| Coord { x: x.clamp(low.x, high.x), y: y.clamp(low.y, high.y) };
        let nearest = clamp(0.0, 0.0);
        // Along an edge that passes at this gap, the lead is least this far past the foot of the perpendicular.
        let past = |gap: f64, pull: f64| {
            (gap.abs() - self.radius_meters).max(0.0) * pull / (1.0 - pull * pull).sqrt()
        };
        let on_sides = [low.x, high.x].map(|x| clamp(x, past(x, self.pull.y)));
        let on_ends = [low.y, high.y].map(|y| clamp(past(y, self.pull.x), y));
        on_sides
            .into_iter()
            .chain(on_ends)
            .map(|spot| self.lead_of(spot))
            .fold(self.lead_of(nearest), f64::min)
    }

    /// Rectangles round the spots of at most this lead: an ellipse with the centre at its rear focus,
    /// widened by the disc.
    pub fn reach(&self, lead: f64) -> Vec<Rect> {
        let half_width = lead / (1.0 - self.lean * self.lean).sqrt();
        let ends = [half_width - lead / (1.0 + self.lean), lead / (1.0 - self.lean) - half_width];
        let around = |meters: f64| {
            Origin::new(self.centre.moved(self.heading_degrees, meters))
                .around(half_width + self.radius_meters)
        };
        ends.into_iter().flat_map(around).collect()
    }

    fn offset(&self, lon: f64, lat: f64) -> Coord {
        Coord { x: short_way(lon - self.centre.longitude()) * self.cos_lat, y: lat - self.centre.latitude() }
            * METERS_PER_DEGREE
    }

    fn lead_of(&self, offset: Coord) -> f64 {
        let meters = offset.magnitude_squared().sqrt();
        if meters <= self.radius_meters {
            return 0.0;
        }
        (meters - self.radius_meters) * (1.0 - offset.dot_product(self.pull) / meters)
    }
}
