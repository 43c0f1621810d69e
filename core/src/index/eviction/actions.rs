//! The ways in which a block can give up bytes.

use super::Eviction;
use crate::geometry::Rect;
use crate::index::Dependencies;
use crate::index::block::{Body, value_bytes};
use crate::places::REGION_BYTES;
use crate::store::{FileLimits, Key};
use crate::values::HeldValue;

/// The numbers are the serial numbers of values.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Action {
    EvictValue(u64),
    ReduceScope(u64),
    EvictPlaces,
    Coalesce,
    DropBlock,
}

/// Whether changing `rect` of `layer` leaves the protected answers alone.
pub(super) fn is_unprotected(protected: &[Dependencies], layer: i64, rect: Rect) -> bool {
    !protected.iter().any(|dependencies| {
        matches!(dependencies, Dependencies::Places { layer: own, footprint, .. } if *own == layer && footprint.touches(rect))
    })
}

impl Eviction<'_> {
    /// Carries out `action`, to free about `bytes`. Returns whether anything changed.
    pub(super) fn carry_out(
        &mut self,
        key: Key,
        action: Action,
        bytes: u64,
        protected: &[Dependencies],
    ) -> bool {
        let before = self.totals();
        match action {
            Action::EvictValue(serial) => self.values.remove(key, serial),
            Action::ReduceScope(serial) => return self.values.reduce_scope(key, serial).is_some(),
            Action::DropBlock => drop(self.values.blocks.remove(key)),
            Action::EvictPlaces | Action::Coalesce => self.shrink_places(key, action, bytes, protected),
        }
        let gone = before - self.totals();
        self.count += gone.values + gone.places;
        self.totals() != before
    }

    fn shrink_places(&mut self, key: Key, action: Action, bytes: u64, protected: &[Dependencies]) {
        let blocks = &mut *self.values.blocks;
        let (now, user) = (blocks.now(), self.evictor.user.map(|user| user.origin));
        let Some(Body::Places(block)) = blocks.peek(key).map(|block| &mut block.body) else { return };
        let allowed = |rect: Rect| is_unprotected(protected, key.layer, rect);
        if action == Action::EvictPlaces {
            // A quarter of the block at least, so that the next reply need not rewrite it again.
            block.evict_places(bytes.max(block.bytes() / 4), user.as_ref(), now, allowed);
        } else {
            block.coalesce(
                bytes.min(block.regions.len() as u64 * REGION_BYTES / 2).max(1),
                user.as_ref(),
                allowed,
            );
        }
        let drops_empty_blocks = self.evictor.region_share.is_none();
        if block.is_unexplored() || drops_empty_blocks && block.places.is_empty() && allowed(block.rect) {
            blocks.remove(key);
        } else {
            blocks.changed(key);
        }
    }

    /// Shrinks a block that could never be stored, without evicting anything else for it.
    pub(super) fn shrink_oversized(&mut self, key: Key) {
        let (largest, assumptions) = (self.evictor.largest_block_bytes(), self.evictor.assumptions.clone());
        let limit = FileLimits::for_budget(self.evictor.budget_bytes).largest_block_bytes();
        let bytes_of = |value: &HeldValue| value_bytes(value, &*assumptions);
        while let Some(block) = self.values.blocks.peek(key) {
            let bytes = block.measure(&*assumptions).0.bytes;
            let action = match &block.body {
                Body::Values(values) if bytes > largest => {
                    let reducible =
                        values.iter().filter(|value| value.reducible).max_by_key(|value| bytes_of(value));
                    let overhead = bytes - values.iter().map(bytes_of).sum::<u64>();
                    let oversized = values.iter().find(|value| overhead + bytes_of(value) > largest);
                    let oldest = values.iter().min_by_key(|value| (value.last_use, value.serial));
                    match (reducible, oversized.or(oldest)) {
                        (Some(value), _) => Action::ReduceScope(value.serial),
                        (None, Some(value)) => Action::EvictValue(value.serial),
                        (None, None) => Action::DropBlock,
                    }
                }
                _ if bytes > limit => Action::DropBlock,
                _ => return,
            };
            if !self.carry_out(key, action, 0, &[]) {
                return;
            }
        }
    }
}
