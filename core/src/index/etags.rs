//! The `ETag`s of earlier requests, in a block for each collection or key and few kilometres.
//!
//! A 304 says that a reply is unchanged, not that the cache still holds it. So each `ETag` is stored with a
//! summary of its reply, by which that can be checked. Eviction then never has to update it.

use std::ops::Range;

use super::block::Body;
use super::{Blocks, Kind, Layer};
use crate::geometry::{Position, Rect};
use crate::model::ResolvedKind;

/// A block covers 2^11 squares each way, about two kilometres.
const SIDE_BITS: u32 = 11;
const MAX_IN_A_BLOCK: usize = 24;

/// A request, and the `ETag` of its reply.
#[derive(Debug, Clone)]
pub(crate) struct EtagEntry {
    pub kind: ResolvedKind,
    /// What a search by box or circle was to prove.
    pub rect: Option<Rect>,
    /// A hash of the API and the alias that it went to. An `ETag` means nothing to another.
    pub target: u64,
    pub etag: String,
    /// The lifetime that a 304 renews if it gives none.
    pub renewal_ms: Option<u64>,
}

#[derive(Debug, Clone)]
pub(crate) struct TaggedResult {
    pub entry: EtagEntry,
    pub result: StoredResult,
}

/// A summary of what was stored from a reply.
#[derive(Debug, Clone)]
pub(crate) enum StoredResult {
    /// A hash of the places that it put in these rectangles.
    Places { rects: Vec<Rect>, digest: u64 },
    /// The serial numbers of its values.
    Values(Range<u64>),
}

fn etags_of(layer: &Layer) -> Layer {
    Layer::new(Kind::Etags, layer.backend.clone(), layer.name.clone())
}

fn cell(position: Position, east: i32, north: i32) -> i64 {
    let square = Rect::square(position);
    i64::from((square.west >> SIDE_BITS) + east) << 32
        | i64::from(((square.south >> SIDE_BITS) + north) as u32)
}

/// Those of the requests that were centred near `position`.
pub(super) fn near(blocks: &mut Blocks, layer: &Layer, position: Position) -> Vec<TaggedResult> {
    let (layer, mut near) = (etags_of(layer), Vec::new());
    for cell in (0..9).map(|index| cell(position, index % 3 - 1, index / 3 - 1)) {
        if let Some(Body::Etags(results)) = blocks.leaf(&layer, cell).map(|loaded| &loaded.block.body) {
            near.extend_from_slice(results);
        }
    }
    near
}

pub(super) fn store(blocks: &mut Blocks, layer: &Layer, new: TaggedResult) {
    let Some(position) = new.entry.kind.position() else { return };
    let (layer, cell) = (etags_of(layer), cell(position, 0, 0));
    // Loading the block applies the invalidation log to it.
    blocks.leaf(&layer, cell);
    let mut results = match blocks.remove(layer.key(cell)) {
        Some(Body::Etags(results)) => results,
        _ => Vec::new(),
    };
    results.retain(|old| old.entry.kind != new.entry.kind);
    results.drain(..(results.len() + 1).saturating_sub(MAX_IN_A_BLOCK));
    results.push(new);
    blocks.insert(&layer, cell, Body::Etags(results));
    blocks.note_growth(layer.key(cell));
}
