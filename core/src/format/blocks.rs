//! The rows of the `blocks` table.

use serde::{Deserialize, Serialize};
use serde_bytes::{ByteBuf, Bytes};

use super::{LayerRecord, PackedRects, QueryRecord, ScopeRecord};
use crate::codec::bounded;
use crate::geometry::{Position, Rect};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct BlockRecord<'a> {
    pub layer: LayerRecord,
    /// The last entry of the invalidation log that has been applied to it.
    pub generation: u64,
    pub last_use: u64,
    #[serde(borrow)]
    pub body: BodyRecord<'a>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum BodyRecord<'a> {
    Places(#[serde(borrow)] PlacesRecord<'a>),
    Values(#[serde(borrow)] Vec<ValueRecord<'a>>),
    LocationReport {
        numbers: Vec<u32>,
        expiry: Option<u64>,
    },
    Scope {
        scope: ScopeRecord,
        bytes: u32,
        users: u64,
    },
    Etags(Vec<EtagRecord>),
    PinnedArea {
        rects: PackedRects,
        waypoints: Vec<Position>,
    },
    /// Since format 2: places whose parts are deleted at different times. `places.delete_at` is not used.
    PlacesWithDeletions {
        #[serde(borrow)]
        places: PlacesRecord<'a>,
        deletions: Vec<AreaExpiryRecord>,
    },
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct PlacesRecord<'a> {
    pub rect: Rect,
    #[serde(borrow)]
    pub places: PlaceListRecord<'a>,
    /// The regions, in clusters.
    pub regions: Vec<PackedRects>,
    pub expiries: Vec<AreaExpiryRecord>,
    pub delete_at: Option<u64>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct PlaceListRecord<'a> {
    /// The positions of all the places, delta-coded.
    pub positions: ByteBuf,
    /// The id, payload and expiry of each.
    #[serde(borrow, deserialize_with = "bounded::entries")]
    pub rows: Vec<(&'a str, &'a Bytes, Option<u64>)>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct AreaExpiryRecord {
    pub rect: Rect,
    pub expiry: Option<u64>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct ValueRecord<'a> {
    #[serde(borrow)]
    pub payload: Option<&'a Bytes>,
    pub scope: ScopeRefRecord,
    pub rect: Option<Rect>,
    pub expiry: Option<u64>,
    pub delete_at: Option<u64>,
    pub serial: u64,
    pub last_use: u64,
    pub provenance: ProvenanceRecord,
    pub reducible: bool,
    pub anchor: Option<Position>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum ScopeRefRecord {
    Inline { scope: ScopeRecord, bytes: u32 },
    Shared { hash: i64 },
    SharedPolygon { half_hash: [u8; 4] },
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum ProvenanceRecord {
    Server,
    App,
    Void,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct EtagRecord {
    pub query: QueryRecord,
    pub rect: Option<Rect>,
    /// The XXH3 hash of the encoding of an `ApiRecord` and an optional alias.
    pub target: u64,
    pub etag: String,
    pub renewal_ms: Option<u64>,
    pub result: StoredResultRecord,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum StoredResultRecord {
    Places { rects: Vec<Rect>, digest: u64 },
    Values { first_serial: u64, end_serial: u64 },
}
