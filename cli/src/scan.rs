//! The true answer to an ask, found by looking at every place and every zone.
//!
//! It shares no geometry with the cache or the server: no index, its own haversine and its own
//! point-in-polygon test. A mistake in theirs therefore shows as a difference.

use std::cmp::Ordering;

use robust::{Coord, orient2d};
use scopecache::{Answer, Bounds, CellId, Place, Position};
use scopecache_server::{ALL, Data, NEAREST_PREFIX, ZONE_KEY, Zone};
use serde_json::{Value, json};

use crate::ask::{Ask, Wanted, box_around};

const EARTH_RADIUS_METERS: f64 = 6_371_008.8;

/// Two correct haversines can round differently, so distances this close may come in either order.
const ROUNDING_METERS: f64 = 1e-7;

/// What a complete answer must hold.
#[derive(Debug, Clone, PartialEq)]
pub enum Truth<'a> {
    /// Places in the order of the answer.
    Places(Vec<&'a Place>),
    /// A value, or its absence.
    Value(Option<Vec<u8>>),
}

impl<'a> Truth<'a> {
    /// Scans the data for an ask at a position, in a cell, or both.
    pub fn of(data: &'a Data, ask: &Ask, position: Option<Position>, cell: Option<CellId>) -> Self {
        match ask.wanted {
            Wanted::Value => Self::Value(value(data, &ask.name, position, cell)),
            wanted => Self::Places(places(members(data, &ask.name), wanted, position)),
        }
    }

    /// Whether the answer has this value, or these places with their positions and payloads, in this order.
    pub fn matches(&self, answer: &Answer, position: Option<Position>) -> bool {
        self.matches_by(answer, position, Place::eq)
    }

    /// The same, with another test of whether two places are one.
    pub fn matches_by(
        &self,
        answer: &Answer,
        position: Option<Position>,
        same: fn(&Place, &Place) -> bool,
    ) -> bool {
        let expected = match self {
            Self::Value(value) => return value.as_deref() == answer.value(),
            Self::Places(places) => places,
        };
        let given: Vec<&Place> = answer.places().iter().map(|found| &*found.place).collect();
        let tied = |a: &Place, b: &Place| {
            let gap = |from| (haversine_meters(from, a.position) - haversine_meters(from, b.position)).abs();
            a.id != b.id
                && a.position != b.position
                && position.is_some_and(|from| gap(from) < ROUNDING_METERS)
        };
        let unrepeated = |place: &Place| given.iter().filter(|other| other.id == place.id).count() == 1;
        given.len() == expected.len()
            && given.iter().zip(expected).all(|(a, b)| same(a, b) || tied(a, b) && unrepeated(a))
    }
}

/// Every place of a collection.
pub fn members<'a>(data: &'a Data, collection: &str) -> impl Iterator<Item = &'a Place> {
    let records = data.places.iter();
    records
        .filter(move |record| collection == ALL || record.category.as_deref() == Some(collection))
        .map(|record| &*record.place)
}

/// Those of `candidates` that are wanted: nearest first and equal distances by id, or by id in a box.
pub fn places<'a>(
    candidates: impl Iterator<Item = &'a Place>,
    wanted: Wanted,
    position: Option<Position>,
) -> Vec<&'a Place> {
    let rank = |place: &'a Place| match wanted {
        Wanted::Nearest(_) => Some(haversine_meters(position?, place.position)),
        Wanted::Within(reach) => {
            Some(haversine_meters(position?, place.position)).filter(|meters| *meters <= reach)
        }
        Wanted::Around(meters) => in_box(box_around(position?, meters), place.position).then_some(0.0),
        Wanted::Inside(bounds) => in_box(bounds, place.position).then_some(0.0),
        Wanted::Value => None,
    };
    let mut found: Vec<(f64, &Place)> = candidates.filter_map(|place| Some((rank(place)?, place))).collect();
    let order = |a: &(f64, &Place), b: &(f64, &Place)| a.0.total_cmp(&b.0).then_with(|| a.1.id.cmp(&b.1.id));
    if let Wanted::Nearest(count) = wanted
        && (count as usize) < found.len()
    {
        found.select_nth_unstable_by(count as usize, order);
        found.truncate(count as usize);
    }
    found.sort_unstable_by(order);
    found.into_iter().map(|(_, place)| place).collect()
}

/// The value of a key: the first zone that contains the position, the nearest place, or a cell's entry.
pub fn value(data: &Data, key: &str, position: Option<Position>, cell: Option<CellId>) -> Option<Vec<u8>> {
    if key == ZONE_KEY {
        let position = position?;
        data.zones.iter().find(|zone| in_zone(zone, position)).map(|zone| zone.payload().to_vec())
    } else if let Some(collection) = key.strip_prefix(NEAREST_PREFIX) {
        let Place { id, position, payload } =
            places(members(data, collection), Wanted::Nearest(1), position).pop()?;
        let properties: Value =
            serde_json::from_slice(payload).unwrap_or_else(|_| String::from_utf8_lossy(payload).into());
        Some(
            json!({ "id": id, "lat": position.latitude(), "lon": position.longitude(), "properties": properties })
                .to_string()
                .into(),
        )
    } else {
        data.cells.get(key)?.get(&cell?).map(|value| value.to_vec())
    }
}

/// The great-circle distance.
pub fn haversine_meters(from: Position, to: Position) -> f64 {
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let squeeze = from.latitude().to_radians().cos() * to.latitude().to_radians().cos();
    let share =
        haversine(to.latitude() - from.latitude()) + squeeze * haversine(to.longitude() - from.longitude());
    2.0 * EARTH_RADIUS_METERS * share.sqrt().min(1.0).asin()
}

fn in_box(bounds: Bounds, at: Position) -> bool {
    let (low, high) = (bounds.south_west(), bounds.north_east());
    let spans = |west: f64, east: f64| (west..=east).contains(&at.longitude());
    (low.latitude()..=high.latitude()).contains(&at.latitude())
        && if low.longitude() <= high.longitude() {
            spans(low.longitude(), high.longitude())
        } else {
            spans(low.longitude(), 180.0) || spans(-180.0, high.longitude())
        }
}

/// Edges belong to the zone, those of its holes too.
fn in_zone(zone: &Zone, at: Position) -> bool {
    let in_part = |(outer, holes): (&Vec<Position>, &[Vec<Position>])| {
        in_ring(outer, at).unwrap_or(true) && holes.iter().all(|hole| in_ring(hole, at) != Some(true))
    };
    zone.parts().iter().filter_map(|part| part.split_first()).any(in_part)
}

/// Counts the edges that a ray to the east crosses. `None` on an edge.
fn in_ring(ring: &[Position], at: Position) -> Option<bool> {
    let coord = |position: Position| Coord { x: position.longitude(), y: position.latitude() };
    let (mut inside, Some(mut from)) = (false, ring.last().copied()) else { return Some(false) };
    for &to in ring {
        let between =
            |of: fn(Position) -> f64| of(from).min(of(to)) <= of(at) && of(at) <= of(from).max(of(to));
        if between(Position::latitude) {
            let turn = orient2d(coord(from), coord(to), coord(at)).partial_cmp(&0.0);
            if turn == Some(Ordering::Equal) && between(Position::longitude) {
                return None;
            }
            let straddles = (from.latitude() > at.latitude()) != (to.latitude() > at.latitude());
            inside ^= straddles && turn == to.latitude().partial_cmp(&from.latitude());
        }
        from = to;
    }
    Some(inside)
}

#[cfg(test)]
mod tests {
    use scopecache_server::{Properties, Record};

    use super::*;

    fn at(lat: f64, lon: f64) -> Position {
        Position::new(lat, lon).unwrap()
    }

    #[test]
    fn a_degree_of_the_equator_has_its_known_length_across_180() {
        assert!((haversine_meters(at(0.0, 179.5), at(0.0, -179.5)) - 111_195.08).abs() < 0.01);
    }

    #[test]
    fn equal_distances_are_ordered_by_id_as_text() {
        let record = |(id, lon)| Record::new(id, Some("cafe"), at(0.0, lon), &Properties::new());
        let data = Data {
            places: [("9", 1.0), ("10", 1.0), ("far", 2.0), ("near", 0.5)].map(record).into(),
            ..Data::default()
        };
        let ids = |wanted| -> Vec<&str> {
            places(members(&data, "cafe"), wanted, Some(at(0.0, 0.0)))
                .iter()
                .map(|place| &*place.id)
                .collect()
        };
        assert_eq!(ids(Wanted::Nearest(2)), ["near", "10"]);
        assert_eq!(ids(Wanted::Within(112_000.0)), ["near", "10", "9"]);
        assert_eq!(ids(Wanted::Around(112_000.0)), ["10", "9", "near"]);
    }

    #[test]
    fn a_zone_holds_its_edges_but_not_its_holes() {
        let diamond = |size: f64| vec![at(0.0, size), at(size, 0.0), at(0.0, -size), at(-size, 0.0)];
        let zone = Zone::new("ring", &Properties::new(), vec![vec![diamond(4.0), diamond(1.0)]]);
        for (lat, lon, inside) in [
            (0.0, 2.0, true),
            (0.0, -2.0, true),
            (2.0, 2.0, true),
            (0.5, 0.5, true),
            (0.0, 0.0, false),
            (0.0, -5.0, false),
            (4.0, -1.0, false),
        ] {
            assert_eq!(in_zone(&zone, at(lat, lon)), inside, "{lat}, {lon}");
        }
    }
}
