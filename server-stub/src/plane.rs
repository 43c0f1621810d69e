//! Rings on a flat map, and the way back to positions.

use geo::Coord;
use scopecache::Position;

pub(crate) fn coord(position: Position) -> Coord {
    Coord { x: position.longitude(), y: position.latitude() }
}

/// For a finite longitude and latitude that rounding may have pushed just out of range.
pub(crate) fn position(coord: Coord) -> Position {
    Position::new(coord.y.clamp(-90.0, 90.0), coord.x.clamp(-180.0, 180.0))
        .expect("coordinates computed from positions are finite")
}

/// To six decimals, about a decimetre, which packs into fewer bytes on the wire.
pub(crate) fn rounded(at: Position) -> Position {
    position(Coord { x: (at.longitude() * 1e6).round() / 1e6, y: (at.latitude() * 1e6).round() / 1e6 })
}

/// The part of an open ring where `normal · point ≤ limit`, by Sutherland and Hodgman's method. Unlike a
/// boolean operation, it moves none of the vertices that it keeps.
pub(crate) fn clip(ring: &[Coord], normal: Coord, limit: f64) -> Vec<Coord> {
    let excess = |point: Coord| normal.x * point.x + normal.y * point.y - limit;
    let mut kept = Vec::with_capacity(ring.len() + 1);
    for (&start, &end) in ring.iter().zip(ring.iter().cycle().skip(1)) {
        let (from, to) = (excess(start), excess(end));
        if from <= 0.0 {
            kept.push(start);
        }
        if from * to < 0.0 {
            kept.push(start + (end - start) * (from / (from - to)));
        }
    }
    kept
}

/// The pieces on each side of 180° of an open ring whose longitudes run on past it.
pub(crate) fn cut_at_180(ring: &[Coord]) -> Vec<Vec<Position>> {
    let west = ring.iter().map(|point| point.x).fold(f64::INFINITY, f64::min);
    let east = ring.iter().map(|point| point.x).fold(f64::NEG_INFINITY, f64::max);
    let turns = ((west + 180.0) / 360.0).floor() as i32..((east + 180.0) / 360.0).ceil() as i32;
    let piece = |turn: i32| {
        let shift = Coord { x: f64::from(turn) * 360.0, y: 0.0 };
        let piece = clip(ring, Coord { x: 1.0, y: 0.0 }, shift.x + 180.0);
        let piece = clip(&piece, Coord { x: -1.0, y: 0.0 }, 180.0 - shift.x);
        piece.into_iter().map(|point| position(point - shift)).collect::<Vec<_>>()
    };
    turns.map(piece).filter(|piece| piece.len() >= 3).collect()
}

/// The same difference of longitude, between -180 and 180.
pub(crate) fn short_way(degrees: f64) -> f64 {
    if degrees.abs() > 180.0 { degrees - 360.0 * (degrees / 360.0).round() } else { degrees }
}
