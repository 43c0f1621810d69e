//! The history of one collection or key on the map.
//!
//! Each place, region and scope is written once, with the moments at which it came and went, so the file
//! grows with what changed and not with the length of the trip.

use std::collections::HashMap;
use std::time::Duration;

use scopecache::{CachedValue, Contents, Place};
use serde::Serialize;

use super::{lon_lat, rounded};
use crate::shapes::{Ring, WORLD_EDGES, edges, scope_parts};
use crate::text::{payload_name, value_id};

#[derive(Serialize)]
pub struct Layer {
    pub name: String,
    /// Whether it shows the values of a key rather than the places of a collection.
    pub values: bool,
    /// The server's places near the track, which show what was never downloaded.
    pub remote: Vec<[f64; 2]>,
    items: Vec<Item>,
    #[serde(skip)]
    index: HashMap<Key, usize>,
    #[serde(skip)]
    scopes: Vec<(CachedValue, usize)>,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Place {
        id: String,
        at: [u64; 2],
        payload: Vec<u8>,
    },
    Region([u64; 4]),
    /// A value in an answer, when no scope that is held accounts for it.
    Unscoped(Vec<u8>),
}

#[derive(Serialize, Default)]
struct Item {
    #[serde(skip_serializing_if = "String::is_empty")]
    label: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<[f64; 2]>,
    #[serde(rename = "box", skip_serializing_if = "Option::is_none")]
    edges: Option<[f64; 4]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rings: Option<Vec<Ring>>,
    held: Toggles,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    stale: Toggles,
}

/// The moments at which something turns on and off, in turn.
type Toggles = Vec<usize>;

fn is_on(toggles: &Toggles) -> bool {
    toggles.len() % 2 == 1
}

fn value_label(payload: Option<&[u8]>) -> String {
    payload
        .map_or("No value here".into(), |payload| payload_name(payload).unwrap_or_else(|| value_id(payload)))
}

impl Layer {
    pub fn new(name: String, values: bool) -> Self {
        Self {
            name,
            values,
            remote: Vec::new(),
            items: Vec::new(),
            index: HashMap::new(),
            scopes: Vec::new(),
        }
    }

    /// Notes how the cache's contents differ from those of the last call.
    pub fn record(&mut self, moment: usize, contents: &Contents) {
        let mut held = HashMap::new();
        if self.values {
            for value in contents.values.iter() {
                if value.key == self.name {
                    held.insert(self.scope(value), value.expires_in);
                }
            }
        } else if let Some(collection) = contents.collections.iter().find(|each| each.name == self.name) {
            held.extend(
                collection.places.iter().map(|cached| (self.place(&cached.place), cached.expires_in)),
            );
            held.extend(collection.regions.iter().map(|bounds| (self.region(edges(*bounds)), None)));
        } else {
            held.insert(self.region(WORLD_EDGES), None);
        }
        for (index, item) in self.items.iter_mut().enumerate() {
            let expiry = held.get(&index);
            let stale = expiry == Some(&Some(Duration::ZERO));
            for (toggles, on) in [(&mut item.held, expiry.is_some()), (&mut item.stale, stale)] {
                if is_on(toggles) != on {
                    toggles.push(moment);
                }
            }
        }
    }

    pub fn place(&mut self, place: &Place) -> usize {
        let at = lon_lat(place.position);
        self.item(
            Key::Place { id: place.id.clone(), at: at.map(f64::to_bits), payload: place.payload.clone() },
            || {
                let label = payload_name(&place.payload).unwrap_or_else(|| place.id.clone());
                Item { label, at: Some(at), ..Item::default() }
            },
        )
    }

    /// The held scope that gave this value at this position.
    pub fn value(&mut self, payload: &[u8], position: scopecache::Position) -> usize {
        let mut held = self.scopes.iter().filter(|(_, index)| is_on(&self.items[*index].held));
        match held
            .find(|(value, _)| value.payload.as_deref() == Some(payload) && value.scope.contains(position))
        {
            Some((_, index)) => *index,
            None => self.item(Key::Unscoped(payload.into()), || Item {
                label: value_label(Some(payload)),
                ..Item::default()
            }),
        }
    }

    fn region(&mut self, edges: [f64; 4]) -> usize {
        self.item(Key::Region(edges.map(f64::to_bits)), || Item {
            edges: Some(edges.map(rounded)),
            ..Item::default()
        })
    }

    fn scope(&mut self, value: &CachedValue) -> usize {
        let same =
            |(known, _): &&(CachedValue, usize)| known.payload == value.payload && known.scope == value.scope;
        if let Some((_, index)) = self.scopes.iter().find(same) {
            return *index;
        }
        let round = |ring: Ring| ring.into_iter().map(|at| at.map(rounded)).collect();
        let rings = scope_parts(&value.scope).map(|parts| parts.into_iter().flatten().map(round).collect());
        self.scopes.push((value.clone(), self.items.len()));
        self.items.push(Item { label: value_label(value.payload.as_deref()), rings, ..Item::default() });
        self.items.len() - 1
    }

    fn item(&mut self, key: Key, make: impl FnOnce() -> Item) -> usize {
        *self.index.entry(key).or_insert_with(|| {
            self.items.push(make());
            self.items.len() - 1
        })
    }
}
