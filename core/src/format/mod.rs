//! Every record that a cache file holds, and the migrations between format versions.
//!
//! The records are frozen. Their encoding is positional, so adding, removing or reordering a field would make
//! older files read as damaged. To store something new, append an enum variant or add a row, and add a
//! migration. `golden.rs` holds the bytes of each record.
//!
//! No record contains a struct that the rest of the crate works with. The exceptions are `Position`, `Rect` and
//! `Polygon`, whose encodings are written out by hand and do not follow their fields.
//!
//! A time is a count of milliseconds on the cache's own timeline. An expiry of `None` means never.

mod backends;
mod blocks;
#[cfg(test)]
mod golden;
mod meta;
mod migrations;
mod shared;

pub(crate) use backends::{BackendRecord, BehaviourRecord, BoundRecord, CollectionRecord, PauseRecord};
pub(crate) use blocks::{
    AreaExpiryRecord, BlockRecord, BodyRecord, EtagRecord, PlaceListRecord, PlacesRecord, ProvenanceRecord,
    ScopeRefRecord, StoredResultRecord, ValueRecord,
};
pub(crate) use meta::{
    BackendLogRecord, ClockRecord, CountersRecord, CursorRecord, InvalidationRecord, LogRecord, PackRecord,
    RateRecord, RatesRecord, SizeRecord, StateRecord, TermsRecord, TotalsRecord,
};
pub(crate) use migrations::MIGRATIONS;
pub(crate) use shared::{
    ApiRecord, BoundsRecord, KindRecord, LayerRecord, PackedRects, QueryRecord, ScopeRecord,
};
