//! The rows of the `meta` table.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{ApiRecord, BoundsRecord, LayerRecord};
use crate::codec::bounded;
use crate::geometry::Rect;

/// Row 1: what the blocks add up to.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct TotalsRecord {
    pub cache: SizeRecord,
    pub pins: BTreeMap<u32, SizeRecord>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SizeRecord {
    #[serde(deserialize_with = "bounded::count")]
    pub bytes: u64,
    #[serde(deserialize_with = "bounded::count")]
    pub values: u64,
    #[serde(deserialize_with = "bounded::count")]
    pub places: u64,
    #[serde(deserialize_with = "bounded::count")]
    pub regions: u64,
    pub key_sum: u64,
}

/// Row 2: the state that is written with every commit.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct StateRecord {
    pub clock: ClockRecord,
    pub counters: CountersRecord,
    /// By the name of the backend, as are `terms`.
    pub cursors: BTreeMap<String, CursorRecord>,
    pub packs: Vec<PackRecord>,
    pub log: LogRecord,
    pub terms: BTreeMap<String, TermsRecord>,
    pub next_deletion: Option<u64>,
    #[serde(deserialize_with = "bounded::count")]
    pub next_serial: u64,
    /// The budget at the time, for `inspect`.
    pub budget_bytes: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct ClockRecord {
    pub tick: u64,
    pub wall_ms: i64,
    pub uptime_ms: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct CountersRecord {
    #[serde(deserialize_with = "bounded::count")]
    pub queries: u64,
    #[serde(deserialize_with = "bounded::count")]
    pub hits: u64,
    #[serde(deserialize_with = "bounded::count")]
    pub requests: u64,
    #[serde(deserialize_with = "bounded::count")]
    pub failed_requests: u64,
    #[serde(deserialize_with = "bounded::count")]
    pub sent_bytes: u64,
    #[serde(deserialize_with = "bounded::count")]
    pub received_bytes: u64,
    #[serde(deserialize_with = "bounded::count")]
    pub evictions: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct CursorRecord {
    pub dataset: Option<String>,
    pub cursor: Option<u64>,
    pub period_ms: Option<u64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct PackRecord {
    pub name: String,
    pub pin: u32,
    pub layers: Vec<LayerRecord>,
    pub bounds: BoundsRecord,
    #[serde(deserialize_with = "bounded::count")]
    pub rect_count: u32,
    pub has_begun: bool,
    #[serde(deserialize_with = "bounded::count")]
    pub steps_done: u32,
    pub is_whole: bool,
    pub expiry: Option<u64>,
    pub first_serial: u64,
    pub generation: u64,
    pub delete_at: Option<u64>,
    pub renewed_delete_at: Option<u64>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct LogRecord {
    #[serde(deserialize_with = "bounded::count")]
    pub generation: u64,
    pub lost_time: u64,
    pub backends: BTreeMap<String, BackendLogRecord>,
    pub invalidations: Vec<InvalidationRecord>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct BackendLogRecord {
    pub lost_reports: u64,
    pub dropped: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct InvalidationRecord {
    pub generation: u64,
    pub name_hash: Option<u64>,
    pub area: Option<Rect>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct TermsRecord {
    pub api: ApiRecord,
    pub aliases: BTreeMap<String, String>,
    pub retention_ms: Option<u64>,
}

/// Row 3: how often each layer is asked for.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct RatesRecord {
    pub rows: Vec<RateRecord>,
    pub total: f64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct RateRecord {
    pub layer: i64,
    pub probability: f32,
    pub count: f32,
    pub last_access: u64,
}
