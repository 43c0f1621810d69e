//! What a cache has done and what it holds.

use serde::Serialize;

/// The running counts of [`Statistics`].
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Counters {
    pub queries: u64,
    pub hits: u64,
    pub requests: u64,
    pub failed_requests: u64,
    pub sent_bytes: u64,
    pub received_bytes: u64,
    pub evictions: u64,
}

/// Running counts, and what the cache holds now. The counts survive a restart, and
/// [`clear`](crate::LocationCache::clear) resets them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// Queries asked.
    pub queries: u64,
    /// Queries that were complete without the network.
    pub hits: u64,
    /// Requests of every kind.
    pub requests: u64,
    /// Requests that brought no usable reply.
    pub failed_requests: u64,
    /// Bytes in request bodies.
    #[serde(rename = "bytes_up")]
    pub sent_bytes: u64,
    /// Bytes in reply bodies.
    #[serde(rename = "bytes_down")]
    pub received_bytes: u64,
    /// Values and places evicted for room.
    pub evictions: u64,
    /// Values held, including "no value here".
    pub values: u64,
    /// Places held.
    pub places: u64,
    /// Regions held.
    pub regions: u64,
    /// How much of the budget is used.
    pub used_bytes: u64,
    /// The budget.
    pub budget_bytes: u64,
    /// What the packs take, on top of the budget. The counts above leave them out.
    pub pack_bytes: u64,
    /// An estimate of the memory that loaded blocks take.
    pub memory_bytes: u64,
    /// The size of the database with its side files. `None` if the cache runs without a file.
    pub file_bytes: Option<u64>,
}
