//! What a cache has done and what it holds.

use scopecache::Statistics;

use crate::error::signed;

/// Running counts, which survive a restart, and present sizes.
#[derive(Debug, Clone, Copy, uniffi::Record)]
pub struct FfiStatistics {
    /// Queries asked.
    pub queries: i64,
    /// Queries that were complete without the network.
    pub hits: i64,
    /// HTTP requests of every kind.
    pub requests: i64,
    /// Requests that brought no usable reply.
    pub failed_requests: i64,
    /// Bytes in request bodies.
    pub bytes_up: i64,
    /// Bytes in reply bodies.
    pub bytes_down: i64,
    /// Values and places evicted for room.
    pub evictions: i64,
    /// Values held.
    pub values: i64,
    /// Places held.
    pub places: i64,
    /// Regions held.
    pub regions: i64,
    /// How much of the budget is used.
    pub used_bytes: i64,
    /// The budget.
    pub budget_bytes: i64,
    /// What the packs take, on top of the budget.
    pub pack_bytes: i64,
    /// An estimate of the memory that loaded blocks take.
    pub memory_bytes: i64,
    /// The size of the database with its side files. None without a file.
    pub file_bytes: Option<i64>,
}

impl From<Statistics> for FfiStatistics {
    fn from(statistics: Statistics) -> Self {
        Self {
            queries: signed(statistics.queries),
            hits: signed(statistics.hits),
            requests: signed(statistics.requests),
            failed_requests: signed(statistics.failed_requests),
            bytes_up: signed(statistics.sent_bytes),
            bytes_down: signed(statistics.received_bytes),
            evictions: signed(statistics.evictions),
            values: signed(statistics.values),
            places: signed(statistics.places),
            regions: signed(statistics.regions),
            used_bytes: signed(statistics.used_bytes),
            budget_bytes: signed(statistics.budget_bytes),
            pack_bytes: signed(statistics.pack_bytes),
            memory_bytes: signed(statistics.memory_bytes),
            file_bytes: statistics.file_bytes.map(signed),
        }
    }
}
