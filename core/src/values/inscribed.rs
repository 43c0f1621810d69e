//! AC: the largest circle inside a polygon.
//!
//! This is the search that polylabel does. That crate measures in flat degrees, cannot be made to keep a
//! position inside the circle, and would bring a second copy of geo into the phone library.

use crate::geometry::{METERS_PER_DEGREE, Origin, Polygon, Position};
use crate::model::Circle;

const MAX_SPLITS: usize = 400;
const PRECISION: f64 = 0.002;

/// A box of possible centres.
struct Patch {
    centre: Position,
    half_lat: f64,
    half_lon: f64,
    /// No centre in the box gives a larger radius.
    promise: f64,
}

/// The largest circle found that lies inside `polygon` and holds `anchor`.
pub(super) fn inscribed_circle(polygon: &Polygon, anchor: Option<Position>) -> Option<Circle> {
    let circle_at = |centre: Position| {
        let radius_meters = polygon.clearance_meters(&Origin::new(centre))?;
        anchor
            .is_none_or(|anchor| anchor.meters_to(centre) <= radius_meters)
            .then_some(Circle { centre, radius_meters })
    };
    let radius = |best: Option<Circle>| best.map_or(0.0, Circle::radius_meters);
    let mut best = anchor.and_then(circle_at);
    let [west, south, east, north] = polygon.rect().degrees();
    let (half_lat, half_lon) = ((north - south) / 2.0, (east - west) / 2.0);
    let mut open =
        vec![Patch { centre: polygon.rect().centre(), half_lat, half_lon, promise: f64::INFINITY }];
    for _ in 0..MAX_SPLITS {
        open.retain(|patch| patch.promise > radius(best) * (1.0 + PRECISION));
        let Some(index) = (0..open.len()).max_by(|a, b| open[*a].promise.total_cmp(&open[*b].promise)) else {
            break;
        };
        let Patch { centre, half_lat, half_lon, .. } = open.swap_remove(index);
        let (half_lat, half_lon) = (half_lat / 2.0, half_lon / 2.0);
        for (up, right) in [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)] {
            // Centres on a grid of 0.000001° pack into half the bytes.
            let snap = |degrees: f64| (degrees * 1e6).round() / 1e6;
            let centre = Position::clamped(
                snap(centre.latitude() + up * half_lat),
                snap(centre.longitude() + right * half_lon),
            );
            let origin = Origin::new(centre);
            let (depth, spread) = (
                polygon.depth_meters(&origin),
                half_lat.hypot(half_lon * origin.cos_lat()) * METERS_PER_DEGREE,
            );
            if depth > radius(best) {
                best = circle_at(centre).filter(|circle| circle.radius_meters > radius(best)).or(best);
            }
            if anchor.is_none_or(|anchor| origin.meters_to(anchor) - spread <= depth + spread) {
                open.push(Patch { centre, half_lat, half_lon, promise: depth + spread });
            }
        }
    }
    best
}
