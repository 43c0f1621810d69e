//! A listing of what a cache holds, for maps and debugging.

use std::sync::Arc;
use std::time::Duration;

use super::{Pack, Place, Scope, Statistics};
use crate::geometry::Bounds;

/// What a cache holds in some area.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Contents {
    /// The collections of which anything is known, by backend and name.
    pub collections: Vec<CachedCollection>,
    /// The values, by backend and key. Those with scopes of cells are listed for any area.
    pub values: Vec<CachedValue>,
}

/// What is known of a collection.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CachedCollection {
    /// The backend's name.
    pub backend: String,
    /// The collection's name.
    pub name: String,
    /// The places held.
    pub places: Vec<CachedPlace>,
    /// The unexplored parts of the area. They may overlap, and none crosses 180°.
    pub regions: Vec<Bounds>,
}

/// A place that the cache holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CachedPlace {
    /// The place.
    pub place: Arc<Place>,
    /// How long it holds; `None` for ever, zero if it is stale.
    pub expires_in: Option<Duration>,
}

/// A value that the cache holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CachedValue {
    /// The backend's name.
    pub backend: String,
    /// The key.
    pub key: String,
    /// `None` for "no value here".
    pub payload: Option<Arc<[u8]>>,
    /// The scope as stored.
    pub scope: Scope,
    /// How long it holds; `None` for ever, zero if it is stale.
    pub expires_in: Option<Duration>,
}

/// What a cache file holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Inspection {
    /// Its counters and sizes.
    pub statistics: Statistics,
    /// Its places, regions and values.
    pub contents: Contents,
    /// Its packs.
    pub packs: Vec<Pack>,
}
