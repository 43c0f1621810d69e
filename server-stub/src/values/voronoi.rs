//! Where a place is the nearest of its collection: its Voronoi cell on the sphere.
//!
//! On a gnomonic map centred on the place, great circles are straight, so every bisector is a line and the
//! cell is a convex polygon. It starts as a square and is cut until no corner is nearer to another place.

use geo::{Coord, Vector2DOps};
use scopecache::geometry::{EARTH_RADIUS_METERS, METERS_PER_DEGREE, Origin, Rect};
use scopecache::{Circle, Polygon, Position, Scope};

use crate::places::Index;
use crate::plane;

/// Half the side of the starting square.
const REACH_METERS: f64 = 100_000.0;
/// Beyond this latitude, edges that are straight in longitude and latitude bend too much.
const POLAR_DEGREES: f64 = 89.0;
/// Between places closer than this, rounding decides which is nearer over a wide band.
const DISTINCT_METERS: f64 = 0.05;
/// How far each bisector is moved to the safe side.
const GUARD_METERS: f64 = 0.01;
/// Cutting by this many nearest places first spares most searches from far corners, which are slow.
const NEIGHBOURS: usize = 10;
const MOST_CUTS: usize = 256;
/// How far [`plane::rounded`] can move a vertex.
const ROUNDING_DEGREES: f64 = 0.71e-6;

/// A scope, round `at` if possible, in all of which the place at `site` is the nearest. An `exact` one has more
/// vertices and a narrower band left out.
pub(crate) fn scope(index: &Index, site: Position, at: Position, exact: bool) -> Scope {
    let cell = corners(index, site, -GUARD_METERS).and_then(|corners| polygon(site, &corners, exact));
    match cell.filter(|cell| cell.contains(at)) {
        Some(cell) => Scope::Polygon(cell),
        None => safe_circle(index, site, at),
    }
}

/// A rectangle round every position to which `site` is nearest. `None` if that may be anywhere.
pub(crate) fn extent(index: &Index, site: Position) -> Option<Rect> {
    let farthest = farthest(&corners(index, site, GUARD_METERS)?);
    let closed = farthest < 0.99 * half_side(site);
    let rects = Origin::new(site).around(farthest * EARTH_RADIUS_METERS);
    rects.into_iter().reduce(Rect::union).filter(|_| closed)
}

/// Moving a metre changes each distance by a metre at most, so half the runner-up's lag is safe.
fn safe_circle(index: &Index, site: Position, at: Position) -> Scope {
    let Some(rival) = nearest_other(index, site, at) else { return Scope::Everywhere };
    let (near, far) = (at.meters_to(site), at.meters_to(rival));
    // Haversine loses decimetres towards the antipode.
    let meters = (far - near) / 2.0 - 1e-3 - far * 1e-7;
    Circle::new(at, meters).map_or(Scope::point(at), Scope::Circle)
}

/// Places at the very position of `site` tie with it everywhere, so their ids settle it once and for all.
fn nearest_other(index: &Index, site: Position, from: Position) -> Option<Position> {
    index.outward(from).map(|(_, place)| place.position).find(|position| *position != site)
}

fn half_side(site: Position) -> f64 {
    (REACH_METERS / EARTH_RADIUS_METERS).min((90.0 - site.latitude().abs()).to_radians() / 4.0)
}

fn farthest(corners: &[Coord]) -> f64 {
    corners.iter().map(|corner| corner.magnitude()).fold(0.0, f64::max)
}

/// The cell on the map, in Earth radii east and north, with every bisector moved outward by `grow_meters`.
fn corners(index: &Index, site: Position, grow_meters: f64) -> Option<Vec<Coord>> {
    let origin = Origin::new(site);
    if site.latitude().abs() > POLAR_DEGREES
        || origin.meters_to(nearest_other(index, site, site)?) < DISTINCT_METERS
    {
        return None;
    }
    let square = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
    let mut corners = square.map(|corner| Coord::from(corner) * half_side(site)).to_vec();
    let (mut heeded, mut checked) = (vec![site], Vec::new());
    let mut neighbours = index.outward(site).take(NEIGHBOURS);
    loop {
        let rival = if let Some((_, neighbour)) = neighbours.next() {
            neighbour.position
        } else if let Some(&corner) = corners.iter().find(|corner| !checked.contains(*corner)) {
            checked.push(corner);
            index.nearest(unproject(site, corner))?
        } else {
            return Some(corners);
        };
        if heeded.contains(&rival) {
            continue;
        }
        if heeded.len() > MOST_CUTS {
            return None;
        }
        heeded.push(rival);
        let (x, y) = site.bearing_to(rival).to_radians().sin_cos();
        let half_arc = (origin.meters_to(rival) / 2.0 + grow_meters) / EARTH_RADIUS_METERS;
        corners = plane::clip(&corners, Coord { x, y }, half_arc.tan());
    }
}

fn unproject(site: Position, point: Coord) -> Position {
    site.moved(point.x.atan2(point.y).to_degrees(), point.magnitude().atan() * EARTH_RADIUS_METERS)
}

/// Follows each great circle with edges short enough to stay within the polygon's stated error.
fn polygon(site: Position, corners: &[Coord], exact: bool) -> Option<Polygon> {
    let radius = farthest(corners);
    let tolerance = if exact { 0.0 } else { radius * 1e-4 }.max(0.02 / EARTH_RADIUS_METERS);
    // An edge of length l curves by less than 2 tan(latitude), so it strays by less than tan(latitude) l² / 4.
    let longest = (4.0 * tolerance / (site.latitude().abs().to_radians() + radius).tan()).sqrt();
    let mut ring = Vec::new();
    for (&start, &end) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let steps = ((end - start).magnitude() / longest).ceil() as u32;
        for step in 0..steps {
            let vertex = unproject(site, start + (end - start) * (f64::from(step) / f64::from(steps)));
            ring.push(Coord {
                x: site.longitude() + plane::short_way(vertex.longitude() - site.longitude()),
                y: vertex.latitude(),
            });
        }
    }
    let pieces = plane::cut_at_180(&ring).into_iter();
    let parts: Vec<_> = pieces.map(|piece| vec![piece.into_iter().map(plane::rounded).collect()]).collect();
    Polygon::from_trusted_parts(
        &parts,
        tolerance * EARTH_RADIUS_METERS / METERS_PER_DEGREE + ROUNDING_DEGREES,
    )
}
