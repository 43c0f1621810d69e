//! The places that a played API serves, as they are at any time, and the check of an answer against a scan of them.

use std::collections::{BTreeMap, HashSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use scopecache::geometry::HALF_CIRCUMFERENCE_METERS;
use scopecache::{Found, Place, Position, Search};
use scopecache_server::{Data, Record};

/// A place that moves does so this often, and stays this near to where it started.
const MOVE_MS: u64 = 20_000;
const MOVE_METERS: f64 = 120.0;

/// A little less than the length of a degree of latitude.
const METERS_PER_DEGREE: f64 = 111_000.0;

pub struct World {
    pub data: Data,
    /// Each collection from south to north.
    collections: BTreeMap<String, Vec<Arc<Place>>>,
    /// Whether every fifth place moves.
    pub moves: bool,
}

/// A number that looks random, and is the same for the same id.
pub fn hash(id: &str) -> u64 {
    fastrand::Rng::with_seed(id.bytes().fold(0, |sum: u64, byte| sum.wrapping_mul(257) ^ u64::from(byte)))
        .u64(..)
}

impl World {
    pub fn new(places: Vec<Record>, moves: bool) -> Self {
        let mut collections = BTreeMap::<String, Vec<_>>::new();
        for record in &places {
            record
                .collections()
                .for_each(|name| collections.entry(name.into()).or_default().push(record.place.clone()));
        }
        let latitude = |place: &Arc<Place>| place.position.latitude();
        collections
            .values_mut()
            .for_each(|places| places.sort_by(|a, b| latitude(a).total_cmp(&latitude(b))));
        Self { data: Data { places, ..Data::default() }, collections, moves }
    }

    fn is_moving(&self, place: &Place) -> bool {
        self.moves && hash(&place.id).is_multiple_of(5)
    }

    fn position(&self, place: &Place, ms: u64) -> Position {
        if !self.is_moving(place) {
            return place.position;
        }
        let mut rng = fastrand::Rng::with_seed(hash(&place.id) ^ (ms / MOVE_MS));
        place.position.moved(rng.f64() * 360.0, rng.f64() * MOVE_METERS)
    }

    /// All that can ever be between two latitudes.
    fn band(&self, name: &str, south: f64, north: f64) -> &[Arc<Place>] {
        let places = self.collections.get(name).map_or(&[][..], Vec::as_slice);
        let slack = if self.moves { MOVE_METERS / METERS_PER_DEGREE } else { 0.0 };
        let from = places.partition_point(|place| place.position.latitude() < south - slack);
        &places[from..places.partition_point(|place| place.position.latitude() <= north + slack).max(from)]
    }

    fn band_around(&self, name: &str, at: Position, meters: f64) -> &[Arc<Place>] {
        self.band(
            name,
            at.latitude() - meters / METERS_PER_DEGREE,
            at.latitude() + meters / METERS_PER_DEGREE,
        )
    }

    /// What a search finds at `ms`, each place with its position then. A search from a point gives the nearest first.
    pub fn scan(&self, name: &str, search: Search, ms: u64) -> Vec<(&Place, Position)> {
        let within = |at: Position, meters: f64| {
            let placed =
                self.band_around(name, at, meters).iter().map(|place| (&**place, self.position(place, ms)));
            let mut found: Vec<_> =
                placed.map(|own| (at.meters_to(own.1), own)).filter(|own| own.0 <= meters).collect();
            found.sort_by(|a, b| a.0.total_cmp(&b.0).then_with(|| a.1.0.id.cmp(&b.1.0.id)));
            found.into_iter().map(|own| own.1).collect::<Vec<_>>()
        };
        match search {
            Search::Inside(bounds) => {
                let band = self.band(name, bounds.south_west().latitude(), bounds.north_east().latitude());
                let placed = band.iter().map(|place| (&**place, self.position(place, ms)));
                placed.filter(|own| bounds.contains(own.1)).collect()
            }
            Search::Within { at, meters } => within(at, meters),
            Search::Nearest { at, count } => {
                let mut meters = 200.0;
                loop {
                    let mut found = within(at, meters);
                    if found.len() >= count as usize || meters > HALF_CIRCUMFERENCE_METERS {
                        found.truncate(count as usize);
                        return found;
                    }
                    meters *= 3.0;
                }
            }
        }
    }

    /// Whether `found` is a right answer to a search from a point, made from data of the times in `ms`.
    ///
    /// Each place in it must have been where it says at one of those times, and no place that never moves may be
    /// missing. If nothing moves, that leaves only the answer of a scan. `id_of` gives a found place's true id.
    pub fn is_right(
        &self,
        name: &str,
        search: Search,
        found: &[Found],
        ms: RangeInclusive<u64>,
        id_of: impl Fn(&Place) -> String,
    ) -> bool {
        let (at, meters) = match search {
            Search::Within { at, meters } => (at, meters),
            Search::Nearest { at, count } if found.len() > count as usize => (at, -1.0),
            Search::Nearest { at, count } => {
                let last = found.get(count as usize - 1);
                (at, last.map_or(2.0 * HALF_CIRCUMFERENCE_METERS, |last| at.meters_to(last.place.position)))
            }
            Search::Inside(_) => return false,
        };
        let mut positions = BTreeMap::<_, Vec<_>>::new();
        found
            .iter()
            .for_each(|found| positions.entry(id_of(&found.place)).or_default().push(found.place.position));
        let (mut genuine, is_range) = (0, matches!(search, Search::Within { .. }));
        for place in self.band_around(name, at, meters) {
            let was_at = |position: &&Position| {
                let mut times = (ms.start() / MOVE_MS..=ms.end() / MOVE_MS).map(|step| step * MOVE_MS);
                at.meters_to(**position) <= meters && times.any(|ms| self.position(place, ms) == **position)
            };
            let copies =
                positions.get(&place.id).map_or(0, |positions| positions.iter().filter(was_at).count());
            let own_meters = at.meters_to(place.position);
            let is_missing = copies == 0 && (own_meters < meters || is_range && own_meters == meters);
            // Under two ids, a place that has moved cannot be told from two places.
            if (is_missing || copies > 1) && !self.is_moving(place) {
                return false;
            }
            genuine += copies;
        }
        let ids: HashSet<_> = found.iter().map(|found| &found.place.id).collect();
        [genuine, ids.len()] == [found.len(); 2]
            && found.is_sorted_by(|a, b| a.distance_meters <= b.distance_meters)
    }
}
