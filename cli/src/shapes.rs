//! Scopes and regions as GeoJSON rings, for the map and for exports.

use scopecache::geometry::HALF_CIRCUMFERENCE_METERS;
use scopecache::{Bounds, Circle, Scope};

/// Longitude and latitude. The first position is repeated at the end.
pub type Ring = Vec<[f64; 2]>;

const CIRCLE_VERTICES: u32 = 64;

pub const WORLD_EDGES: [f64; 4] = [-180.0, -90.0, 180.0, 90.0];

/// West, south, east and north.
pub fn edges(bounds: Bounds) -> [f64; 4] {
    let (low, high) = (bounds.south_west(), bounds.north_east());
    [low.longitude(), low.latitude(), high.longitude(), high.latitude()]
}

pub fn box_ring([west, south, east, north]: [f64; 4]) -> Ring {
    vec![[west, south], [east, south], [east, north], [west, north], [west, south]]
}

/// The parts of a scope, wound as RFC 7946 asks. `None` for a scope of cells.
pub fn scope_parts(scope: &Scope) -> Option<Vec<Vec<Ring>>> {
    let mut parts: Vec<Vec<Ring>> = match scope {
        Scope::Everywhere => vec![vec![box_ring(WORLD_EDGES)]],
        Scope::Circle(circle) => vec![vec![circle_ring(*circle)]],
        Scope::Polygon(polygon) => {
            let ring = |ring: &Vec<scopecache::Position>| {
                ring.iter().map(|at| [at.longitude(), at.latitude()]).collect()
            };
            polygon.parts().iter().map(|part| part.iter().map(ring).collect()).collect()
        }
        _ => return None,
    };
    for (index, ring) in parts.iter_mut().flat_map(|part| part.iter_mut().enumerate()) {
        let clockwise =
            ring.windows(2).map(|edge| (edge[1][0] - edge[0][0]) * (edge[1][1] + edge[0][1])).sum::<f64>()
                > 0.0;
        if clockwise == (index == 0) {
            ring.reverse();
        }
    }
    Some(parts)
}

/// Longitudes run on past 180° rather than jumping, and a circle round a pole is closed over it.
fn circle_ring(circle: Circle) -> Ring {
    let (centre, meters) = (circle.centre(), circle.radius_meters().min(HALF_CIRCUMFERENCE_METERS));
    let mut lon = centre.longitude();
    let vertex = |step: u32| {
        let at = centre.moved(360.0 * f64::from(step % CIRCLE_VERTICES) / f64::from(CIRCLE_VERTICES), meters);
        lon = at.longitude() + 360.0 * ((lon - at.longitude()) / 360.0).round();
        [lon, at.latitude()]
    };
    let mut ring: Ring = (0..=CIRCLE_VERTICES).map(vertex).collect();
    if lon != ring[0][0] {
        let pole = 90f64.copysign(centre.latitude());
        ring.extend([[lon, pole], [ring[0][0], pole], ring[0]]);
    }
    ring
}

#[cfg(test)]
mod tests {
    use scopecache::Position;

    use super::*;

    fn ring_round(lat: f64, lon: f64) -> Ring {
        let circle = Circle::new(Position::new(lat, lon).unwrap(), 1000.0).unwrap();
        scope_parts(&Scope::Circle(circle)).unwrap().remove(0).remove(0)
    }

    #[test]
    fn a_circle_on_180_stays_in_one_piece() {
        let ring = ring_round(0.0, 179.999);
        assert!(ring.iter().all(|[lon, _]| (lon - 180.0).abs() < 0.02));
        assert_eq!(ring.first(), ring.last());
    }

    #[test]
    fn a_circle_round_a_pole_reaches_the_pole() {
        let ring = ring_round(-89.999, 20.0);
        assert!(ring.iter().any(|[_, lat]| *lat == -90.0));
        assert_eq!(ring.first(), ring.last());
    }
}
