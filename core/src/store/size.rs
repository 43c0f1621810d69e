//! What blocks count for.

use std::collections::BTreeMap;
use std::ops::{Add, Sub};

use serde::{Deserialize, Serialize};

use super::Key;
use crate::codec::bounded;

/// The charge of one block against the budget, or of all of them, with what they hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub(crate) struct Size {
    #[serde(deserialize_with = "bounded::count")]
    pub bytes: u64,
    #[serde(deserialize_with = "bounded::count")]
    pub values: u64,
    #[serde(deserialize_with = "bounded::count")]
    pub places: u64,
    #[serde(deserialize_with = "bounded::count")]
    pub regions: u64,
    /// The sum of the blocks' [`Key::tally`], by which a missing one shows.
    pub tally: u64,
}

impl Size {
    pub fn of_bytes(bytes: u64) -> Self {
        Self { bytes, ..Self::default() }
    }

    fn combine(self, other: Size, by: fn(u64, u64) -> u64) -> Size {
        Size {
            bytes: by(self.bytes, other.bytes),
            values: by(self.values, other.values),
            places: by(self.places, other.places),
            regions: by(self.regions, other.regions),
            tally: by(self.tally, other.tally),
        }
    }
}

/// The sizes of the cache and of each pack that has a block.
#[derive(Debug, Clone, PartialEq, Eq, Default, Serialize, Deserialize)]
pub(crate) struct Totals {
    pub cache: Size,
    pub packs: BTreeMap<u32, Size>,
}

impl Totals {
    pub fn of(&self, pack: Option<u32>) -> Size {
        pack.map_or(self.cache, |pack| self.packs.get(&pack).copied().unwrap_or_default())
    }

    pub fn set(&mut self, pack: Option<u32>, size: Size) {
        match pack {
            None => self.cache = size,
            Some(pack) if size.tally == 0 => drop(self.packs.remove(&pack)),
            Some(pack) => drop(self.packs.insert(pack, size)),
        }
    }

    /// Records that the block at `key` went from one size to another.
    pub(super) fn shift(&mut self, key: Key, from: Size, to: Size) {
        self.set(key.pack(), self.of(key.pack()) - from + to);
    }

    pub fn pack_bytes(&self) -> u64 {
        self.packs.values().fold(0, |sum, size| sum.saturating_add(size.bytes))
    }
}

impl Add for Size {
    type Output = Size;

    fn add(self, other: Size) -> Size {
        self.combine(other, u64::saturating_add)
    }
}

impl Sub for Size {
    type Output = Size;

    fn sub(self, other: Size) -> Size {
        self.combine(other, u64::saturating_sub)
    }
}
