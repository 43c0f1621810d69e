//! Where a block is.
//!
//! A *pin* is a numbered group of layers that is never evicted. An offline pack keeps its data in one.
//! The layers and the rows of pins are negative, and those of the cache are not. So eviction sweeps the
//! cache without meeting a pin, and the blocks of one pin are next to each other in the index.

use std::ops::RangeInclusive;

/// What a pin's layer keeps of its hash. The bits above are the pin's number.
const HASH_BITS: u32 = 40;

/// A layer (one collection or key of one backend, in the cache or in a pin) and a cell within it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key {
    pub layer: i64,
    pub cell: i64,
}

impl Key {
    pub const FIRST: Key = Key { layer: i64::MIN, cell: i64::MIN };
    pub const LAST: Key = Key { layer: i64::MAX, cell: i64::MAX };

    pub fn layer_id(hash: u64, pin: Option<u32>) -> i64 {
        pin.map_or((hash >> 1) as i64, |pin| {
            i64::MIN | i64::from(pin) << HASH_BITS | (hash >> (64 - HASH_BITS)) as i64
        })
    }

    pub fn all_of_pin(pin: u32) -> RangeInclusive<Key> {
        let layer = |hash| Self::layer_id(hash, Some(pin));
        Key { layer: layer(0), ..Self::FIRST }..=Key { layer: layer(u64::MAX), ..Self::LAST }
    }

    pub fn pin(self) -> Option<u32> {
        (self.layer < 0).then_some(((self.layer & i64::MAX) >> HASH_BITS) as u32)
    }

    /// A hash, so that walking the rows in order samples the blocks evenly.
    pub fn row(self) -> i64 {
        let hash = xxhash_rust::xxh3::xxh3_64_with_seed(&self.cell.to_le_bytes(), self.layer as u64);
        (hash >> 1) as i64 | self.layer & i64::MIN
    }

    /// Never zero, and small enough for any number of them to be added up.
    pub fn key_sum(self) -> u64 {
        1 + u64::from(self.row() as u32)
    }

    pub fn next(self) -> Option<Key> {
        self.cell.checked_add(1).map(|cell| Key { cell, ..self }).or_else(|| self.next_layer())
    }

    pub fn next_layer(self) -> Option<Key> {
        self.layer.checked_add(1).map(|layer| Key { layer, ..Self::FIRST })
    }
}
