//! What the index can say to one query.

use crate::geometry::Footprint;
use crate::model::{Content, Status};
use crate::store::Key;
use crate::validity::Expiry;

#[derive(Debug, Clone)]
pub(crate) struct LookupResult {
    pub content: Content,
    pub status: Status,
    pub expiry: Expiry,
    pub margin_meters: f64,
    pub dependencies: Dependencies,
}

/// The stored data that a result rests on. Eviction leaves it alone for a query that has just missed.
#[derive(Debug, Clone)]
pub(crate) enum Dependencies {
    Places {
        layer: i64,
        footprint: Footprint,
        had_duplicates: bool,
        /// The distance to the nearest unexplored region, if one touches the footprint.
        unexplored_at: Option<f64>,
    },
    Value {
        serial: u64,
        from_app: bool,
        location_report: Option<Key>,
    },
    Nothing,
}
