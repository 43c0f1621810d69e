//! The data that a service holds, and the plain scans that define every true answer about it.

use std::collections::BTreeMap;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use scopecache::geometry::Origin;
use scopecache::protocol::Search;
use scopecache::{CellId, Place, Position};
use serde_json::{Value, json};
use xxhash_rust::xxh3::Xxh3;

use crate::Zone;

/// The collection that holds every place.
pub const ALL: &str = "all";
/// The key whose value is the first zone that contains the position.
pub const ZONE_KEY: &str = "zone";
/// Followed by a collection, the key whose value is the nearest place of that collection.
pub const NEAREST_PREFIX: &str = "nearest:";

/// What a place or a zone says about itself. Sorted, so that equal properties give equal bytes.
pub type Properties = BTreeMap<String, Value>;

/// For each key, its value in each cell that has one.
pub type CellTable = BTreeMap<String, BTreeMap<CellId, Arc<[u8]>>>;

/// A place with its category.
#[derive(Debug, Clone, PartialEq)]
pub struct Record {
    /// The collection that it is in, besides [`ALL`].
    pub category: Option<String>,
    /// The place. Its id is unique across all categories.
    pub place: Arc<Place>,
}

impl Record {
    /// A place whose payload is `properties` as JSON.
    pub fn new(id: impl Into<String>, category: Option<&str>, at: Position, properties: &Properties) -> Self {
        let place = Place { id: id.into(), position: at, payload: json!(properties).to_string().into() };
        Self { category: category.map(str::to_owned), place: Arc::new(place) }
    }

    /// The collections that it is in.
    pub fn collections(&self) -> impl Iterator<Item = &str> {
        self.category.as_deref().filter(|name| *name != ALL).into_iter().chain([ALL])
    }
}

/// Everything that a service serves.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Data {
    /// The places.
    pub places: Vec<Record>,
    /// The zones. Where they overlap, the first wins.
    pub zones: Vec<Zone>,
    /// Values by cell.
    pub cells: CellTable,
    /// Whom to credit for the data, if its terms ask for that.
    pub credit: Option<String>,
}

impl Data {
    /// The true answer to a search, found without an index: nearest first, equal distances by id.
    /// The places in a box come in the order of their ids.
    pub fn scan(&self, collection: &str, search: &Search) -> Vec<Arc<Place>> {
        let origin = Origin::new(search.centre());
        let members = self.places.iter().filter(|record| record.collections().any(|name| name == collection));
        let measured = members.filter_map(|Record { place, .. }| match *search {
            Search::Nearest { .. } => Some((origin.meters_to(place.position), place)),
            Search::Within { meters, .. } => {
                Some((origin.meters_to(place.position), place)).filter(|found| found.0 <= meters)
            }
            Search::Inside(bounds) => bounds.contains(place.position).then_some((0.0, place)),
        });
        let mut found: Vec<_> = measured.collect();
        let order = |a: &(f64, &Arc<Place>), b: &(f64, &Arc<Place>)| {
            a.0.total_cmp(&b.0).then_with(|| a.1.id.cmp(&b.1.id))
        };
        if let Search::Nearest { count, .. } = *search
            && found.len() > count as usize
        {
            found.select_nth_unstable_by(count as usize, order);
            found.truncate(count as usize);
        }
        found.sort_unstable_by(order);
        found.into_iter().map(|(_, place)| Arc::clone(place)).collect()
    }

    /// The first zone that contains `position`, found without an index.
    pub fn zone_at(&self, position: Position) -> Option<&Zone> {
        self.zones.iter().find(|zone| zone.contains(position))
    }

    /// The true value of any key, found without an index.
    pub fn value(&self, key: &str, at: Option<Position>, cell: Option<CellId>) -> Option<Arc<[u8]>> {
        if key == ZONE_KEY {
            self.zone_at(at?).map(Zone::payload)
        } else if let Some(collection) = key.strip_prefix(NEAREST_PREFIX) {
            let nearest = self.scan(collection, &Search::Nearest { at: at?, count: 1 });
            nearest.first().map(|place| nearest_payload(place))
        } else {
            self.cells.get(key)?.get(&cell?).cloned()
        }
    }

    /// Eight characters that depend on the content and on `nonce`.
    pub(crate) fn id(&self, nonce: u64) -> String {
        let mut hash = Xxh3::with_seed(nonce);
        let mut add = |bytes: &[u8]| {
            hash.update(&(bytes.len() as u64).to_le_bytes());
            hash.update(bytes);
        };
        let coordinates = |at: &Position| [at.latitude().to_le_bytes(), at.longitude().to_le_bytes()];
        for Record { category, place } in &self.places {
            add(place.id.as_bytes());
            add(category.as_deref().unwrap_or(ALL).as_bytes());
            add(coordinates(&place.position).as_flattened());
            add(&place.payload);
        }
        for zone in &self.zones {
            add(&zone.payload());
            for part in zone.parts() {
                add(b"part");
                for ring in part {
                    add(&ring.iter().flat_map(coordinates).flatten().collect::<Vec<_>>());
                }
            }
        }
        for (key, values) in &self.cells {
            add(key.as_bytes());
            for (cell, value) in values {
                add(&cell.0.to_le_bytes());
                add(value);
            }
        }
        URL_SAFE_NO_PAD.encode(&hash.digest().to_le_bytes()[..6])
    }
}

/// The value of a `nearest:` key. A payload that is not JSON appears as text.
pub(crate) fn nearest_payload(place: &Place) -> Arc<[u8]> {
    let properties = serde_json::from_slice(&place.payload)
        .unwrap_or_else(|_| Value::from(String::from_utf8_lossy(&place.payload)));
    let (lat, lon) = (place.position.latitude(), place.position.longitude());
    json!({ "id": place.id, "lat": lat, "lon": lon, "properties": properties }).to_string().as_bytes().into()
}
