//! What blocks count for.

use std::collections::BTreeMap;
use std::ops::{Add, Sub};

use super::Key;

/// The charge of one block against the budget, or of all of them, with what they hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Size {
    pub bytes: u64,
    pub values: u64,
    pub places: u64,
    pub regions: u64,
    /// The sum of the blocks' [`Key::key_sum`], by which a missing one shows.
    pub key_sum: u64,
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
            key_sum: by(self.key_sum, other.key_sum),
        }
    }
}

/// The sizes of the cache and of each pin that has a block.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub(crate) struct Totals {
    pub cache: Size,
    pub pins: BTreeMap<u32, Size>,
}

impl Totals {
    pub fn of(&self, pin: Option<u32>) -> Size {
        pin.map_or(self.cache, |pin| self.pins.get(&pin).copied().unwrap_or_default())
    }

    pub fn set(&mut self, pin: Option<u32>, size: Size) {
        match pin {
            None => self.cache = size,
            Some(pin) if size.key_sum == 0 => drop(self.pins.remove(&pin)),
            Some(pin) => drop(self.pins.insert(pin, size)),
        }
    }

    /// Records that the block at `key` went from one size to another.
    pub(super) fn shift(&mut self, key: Key, from: Size, to: Size) {
        self.set(key.pin(), self.of(key.pin()) - from + to);
    }

    pub fn pinned_bytes(&self) -> u64 {
        self.pins.values().fold(0, |sum, size| sum.saturating_add(size.bytes))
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
