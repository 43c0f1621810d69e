//! The kinds of block, and what each is charged against the budget.

use std::sync::Arc;

use super::stored_block::body_record;
use super::{Assumptions, Layer, TaggedResult};
use crate::codec;
use crate::format::ScopeRecord;
use crate::geometry::{Position, Rect};
use crate::model::Scope;
use crate::places::PlaceBlock;
use crate::store::Size;
use crate::validity::{Effect, Expiry, Tick};
use crate::values::{HeldValue, ScopeRef};

/// A row's key, index entry, checksum and header.
const BLOCK_BYTES: u64 = 72;
/// A value's bounds, expiry, serial number, time of use and flags.
const VALUE_BYTES: u64 = 36;

/// What a pin covers.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PinnedArea {
    /// They do not overlap.
    pub rects: Vec<Rect>,
    /// Positions that must have a value even if they lie on a border.
    pub waypoints: Vec<Position>,
}

#[derive(Debug, Clone)]
pub(super) struct Block {
    pub layer: Layer,
    /// The last entry of the invalidation log that has been applied to it.
    pub generation: u64,
    pub last_use: Tick,
    pub body: Body,
}

#[derive(Debug, Clone)]
pub(super) enum Body {
    Places(PlaceBlock),
    Values(Vec<HeldValue>),
    LocationReport { numbers: Arc<[u32]>, expiry: Expiry },
    Scope { scope: Scope, bytes: u32, users: u64 },
    Etags(Vec<TaggedResult>),
    PinnedArea(Arc<PinnedArea>),
}

impl Block {
    pub fn apply(&mut self, effect: Effect, now: Tick) {
        match (&mut self.body, effect) {
            (Body::Places(places), _) => places.apply(effect, now),
            (Body::Values(values), _) => values.iter_mut().for_each(|value| value.apply(effect)),
            (Body::LocationReport { expiry, .. }, Effect::LostTime | Effect::LostReports) => {
                expiry.end_if_finite()
            }
            (Body::LocationReport { numbers, expiry }, Effect::Dropped) => {
                (*numbers, *expiry) = (Arc::default(), Expiry::INVALIDATED)
            }
            (Body::LocationReport { expiry, .. }, Effect::Invalidated(_)) => *expiry = Expiry::INVALIDATED,
            (Body::Etags(etags), Effect::Dropped) => etags.clear(),
            (Body::Scope { .. } | Body::Etags(_) | Body::PinnedArea(_), _) => {}
        }
    }

    /// Drops what is past its backend's retention. Returns whether that leaves no trace in the block, so that only
    /// rewriting it removes the data from the file.
    pub fn drop_overdue(&mut self, now: Tick) -> bool {
        match &mut self.body {
            Body::Places(places) => return places.delete_overdue(now),
            Body::Values(values) => {
                let overdue = values.iter_mut().filter(|value| !value.delete_at.holds_at(now));
                overdue.for_each(|value| value.apply(Effect::Dropped));
            }
            _ => {}
        }
        false
    }

    /// Its charge, and roughly the memory that it takes.
    pub fn measure(&self, assumptions: &dyn Assumptions) -> (Size, u64) {
        let names = (self.layer.backend.len() + self.layer.name.len()) as u64;
        let (size, memory_bytes) = match &self.body {
            Body::Places(block) => {
                let (places, regions) = (block.places.len() as u64, block.regions.len() as u64);
                let size = Size { bytes: block.bytes(), places, regions, ..Size::default() };
                (
                    size,
                    size.bytes
                        + 130 * block.places.len() as u64
                        + 40 * block.places.capacity() as u64
                        + 32 * regions,
                )
            }
            Body::Values(values) => {
                let bytes = values.iter().map(|value| value_bytes(value, assumptions)).sum();
                let memory = |value: &HeldValue| match &value.scope {
                    ScopeRef::Inline(scope, bytes) => {
                        value.payload_bytes() + 32 + scope_memory_bytes(scope, *bytes)
                    }
                    ScopeRef::Shared(_) | ScopeRef::SharedPolygon(_) => value.payload_bytes() + 32,
                };
                let slots = (values.capacity() * size_of::<HeldValue>()) as u64;
                (
                    Size { values: values.len() as u64, ..Size::of_bytes(bytes) },
                    slots + values.iter().map(memory).sum::<u64>(),
                )
            }
            Body::LocationReport { numbers, .. } => {
                (Size::of_bytes(codec::encode(numbers).len() as u64), 4 * numbers.len() as u64)
            }
            Body::Scope { scope, bytes, .. } => {
                (Size::of_bytes(assumptions.scope_bytes(scope, *bytes)), scope_memory_bytes(scope, *bytes))
            }
            Body::Etags(_) | Body::PinnedArea(_) => {
                let bytes = codec::encode(&body_record(&self.body)).len() as u64;
                (Size::of_bytes(bytes), 4 * bytes)
            }
        };
        let overhead = if assumptions.charges_bookkeeping() { BLOCK_BYTES + names } else { 0 };
        (size + Size::of_bytes(overhead), memory_bytes + size_of::<Block>() as u64 + 128 + names)
    }
}

fn scope_memory_bytes(scope: &Scope, encoded_bytes: u32) -> u64 {
    match scope {
        Scope::Polygon(polygon) => {
            160 + 12 * polygon.vertex_count() as u64 + 80 * polygon.rings().len() as u64
        }
        Scope::Cells(_) => 8 * u64::from(encoded_bytes),
        _ => u64::from(encoded_bytes),
    }
}

/// A scope as the file has it.
pub(crate) fn encoded_scope(scope: &Scope) -> Vec<u8> {
    codec::encode(&ScopeRecord::from(scope))
}

pub(super) fn value_bookkeeping_bytes(assumptions: &dyn Assumptions) -> u64 {
    if assumptions.charges_bookkeeping() { VALUE_BYTES } else { 0 }
}

/// What a value is charged, apart from a scope that it shares.
pub(super) fn value_bytes(value: &HeldValue, assumptions: &dyn Assumptions) -> u64 {
    let scope = match &value.scope {
        ScopeRef::Inline(scope, bytes) => assumptions.scope_bytes(scope, *bytes),
        ScopeRef::Shared(_) => 8,
        ScopeRef::SharedPolygon(_) => 4,
    };
    value.payload_bytes() + scope + value_bookkeeping_bytes(assumptions) + value.anchor.map_or(0, |_| 18)
}
