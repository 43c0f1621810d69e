//! The `ETag`s of earlier requests, in a block for each collection or key and few kilometres.
//!
//! A 304 says that a reply is unchanged, not that the cache still holds it. So each validator has a record by
//! which that can be told, and none needs updating when something is evicted or replaced.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::block::Body;
use super::{Kind, Knowledge, Layer, Topic};
use crate::geometry::{Position, Rect};

/// A block covers 2^11 squares each way, about two kilometres.
const SIDE_BITS: u32 = 11;
const MOST_IN_A_BLOCK: usize = 24;

/// A request, and the `ETag` of its reply.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Tagged {
    pub topic: Topic,
    /// What a search by box or circle was to prove.
    pub rect: Option<Rect>,
    /// A hash of the API and the alias that it went to. An `ETag` means nothing to another.
    pub target: u64,
    pub etag: String,
    /// The lifetime that a 304 renews if it gives none.
    pub renewal_ms: Option<u64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Validator {
    pub tagged: Tagged,
    pub record: Record,
}

/// What a reply taught.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Record {
    /// A hash of the places that it put in these rectangles.
    Places { rects: Vec<Rect>, digest: u64 },
    /// The serial numbers of its values.
    Values(Range<u64>),
}

fn validators_of(layer: &Layer) -> Layer {
    Layer::new(Kind::Validators, layer.backend.clone(), layer.name.clone())
}

fn cell(position: Position, east: i32, north: i32) -> i64 {
    let square = Rect::square(position);
    i64::from((square.west >> SIDE_BITS) + east) << 32
        | i64::from(((square.south >> SIDE_BITS) + north) as u32)
}

impl Knowledge {
    /// Those of the requests that were centred near `position`.
    pub fn validators_near(&mut self, layer: &Layer, position: Option<Position>) -> Vec<Validator> {
        let Some(position) = position.filter(|_| layer.pack.is_none()) else { return Vec::new() };
        let (layer, mut near) = (validators_of(layer), Vec::new());
        for cell in (0..9).map(|index| cell(position, index % 3 - 1, index / 3 - 1)) {
            if let Some(Body::Validators(validators)) =
                self.leaf(&layer, cell).map(|resident| &resident.block.body)
            {
                near.extend_from_slice(validators);
            }
        }
        near
    }

    pub fn learn_validator(&mut self, layer: &Layer, new: Validator) {
        let Some(position) = new.tagged.topic.position() else { return };
        let (layer, cell) = (validators_of(layer), cell(position, 0, 0));
        // Loading it catches it up with the marks.
        self.leaf(&layer, cell);
        let mut validators = match self.store.remove(layer.key(cell)).map(|block| block.body) {
            Some(Body::Validators(validators)) => validators,
            _ => Vec::new(),
        };
        validators.retain(|old| old.tagged.topic != new.tagged.topic);
        validators.drain(..(validators.len() + 1).saturating_sub(MOST_IN_A_BLOCK));
        validators.push(new);
        self.insert(&layer, cell, Body::Validators(validators));
        self.note_growth(layer.key(cell));
    }
}
