//! A value as the cache holds it.

use std::sync::Arc;

use crate::geometry::{Position, Rect};
use crate::model::Scope;
use crate::validity::{Effect, Expiry, Tick};

#[derive(Debug, Clone)]
pub(crate) struct HeldValue {
    /// `None` for "no value here".
    pub payload: Option<Arc<[u8]>>,
    pub scope: ScopeRef,
    /// Covers the scope; `None` for a scope of cells.
    pub rect: Option<Rect>,
    pub expiry: Expiry,
    /// When the backend's retention ends for it.
    pub delete_at: Expiry,
    /// Numbers values in the order in which they were stored.
    pub serial: u64,
    pub last_use: Tick,
    pub provenance: Provenance,
    /// Whether the scope is large, and may be reduced once when room is short.
    pub reducible: bool,
    /// The position that asked, which the reduced scope must still hold.
    pub anchor: Option<Position>,
}

#[derive(Debug, Clone)]
pub(crate) enum ScopeRef {
    /// The scope, and its length when encoded.
    Inline(Scope, u32),
    /// The hash of a scope that is stored once, in a block of its own, for all values that have it.
    Shared(i64),
    /// The same for a polygon. The value's bounds must match too, so half a hash is enough.
    SharedPolygon([u8; 4]),
}

impl ScopeRef {
    /// The cell of the scope's own block, if it has one.
    pub fn cell(&self) -> Option<i64> {
        match self {
            Self::Inline(..) => None,
            Self::Shared(hash) => Some(*hash),
            Self::SharedPolygon(hash) => Some(u32::from_le_bytes(*hash).into()),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Provenance {
    Server,
    /// From `put`, and so independent of the server's data set and reports.
    App,
    /// From a data set that has been replaced, or past its backend's retention. It only waits to be evicted.
    Void,
}

impl HeldValue {
    pub fn payload_bytes(&self) -> u64 {
        self.payload.as_ref().map_or(0, |payload| payload.len() as u64)
    }

    /// Cells have no coordinates, so any area may be theirs.
    pub fn may_meet(&self, area: Option<Rect>) -> bool {
        self.rect.zip(area).is_none_or(|(own, area)| own.intersects(area))
    }

    pub fn apply(&mut self, effect: Effect) {
        let from_server = self.provenance == Provenance::Server;
        match effect {
            Effect::LostTime => {
                [&mut self.expiry, &mut self.delete_at].into_iter().for_each(Expiry::end_if_finite)
            }
            Effect::LostReports if from_server => self.expiry.end_if_finite(),
            Effect::Dropped if from_server => {
                (self.provenance, self.expiry) = (Provenance::Void, Expiry::INVALIDATED)
            }
            Effect::Invalidated(area) if self.may_meet(area) => self.expiry = Expiry::INVALIDATED,
            _ => {}
        }
    }
}
