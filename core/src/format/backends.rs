//! Row 4 of the `meta` table: what the cache has learned of each backend. It is new in format 2.

use serde::{Deserialize, Serialize};

use crate::geometry::Position;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct BackendRecord {
    pub name: String,
    /// A hash of the API, aliases and limits under which `behaviours` and `collections` were learned.
    pub settings_hash: u64,
    pub pause: Option<PauseRecord>,
    /// The recent requests that count against its quota, as times with a count each.
    pub requests: Vec<(u64, u32)>,
    pub behaviours: Vec<BehaviourRecord>,
    pub collections: Vec<CollectionRecord>,
}

/// A pause that the server asked for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PauseRecord {
    pub until: u64,
    pub status: u16,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct BehaviourRecord {
    /// Empty if it applies to all collections.
    pub collection: String,
    pub accepted_meters: BoundRecord,
    pub accepted_area: BoundRecord,
    pub accepted_count: BoundRecord,
    pub reach: BoundRecord,
    pub smallest_accepted_meters: Option<f64>,
    pub refuses_small: bool,
    pub asked_meters: f64,
    pub longest_page: u32,
    pub full_page: Option<u32>,
    pub silent_cap: Option<u32>,
    pub links_pages: bool,
    pub counts_truly: bool,
    pub miscounts: bool,
    pub is_out_of_order: bool,
    /// Where the turn of its boxes was measured, and the least and greatest tangent that it may have.
    pub turn: Option<(Position, f64, f64)>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct BoundRecord {
    pub works: f64,
    /// The least size that failed, until when that counts, and how often a size has failed.
    pub fails: Option<(f64, u64, u8)>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct CollectionRecord {
    pub name: String,
    pub per_square_meter: Option<f64>,
    pub place_bytes: f64,
    pub lifetime_ms: Option<u64>,
}
