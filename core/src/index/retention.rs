//! The terms on which a backend's data is held, and deleting it when its retention ends.
//!
//! From the moment that something is due, it is dropped from any block that is loaded, so no query sees it. A
//! purge then goes through the file a few blocks at a time.

use std::collections::BTreeMap;

use super::block::Body;
use super::values::ValueWriter;
use super::{Blocks, Layer, PinEvent, Pins, Transaction};
use crate::model::{Api, Backend};
use crate::store::Key;
use crate::validity::{Expiry, Tick};
use crate::values::Provenance;

/// Deletions are brought forward to this many moments in each period of retention, so that purges are few.
const PURGES_PER_PERIOD: u64 = 16;
const BLOCKS_PER_STEP: usize = 256;

/// The settings under which a backend's data was fetched.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Terms {
    pub api: Api,
    pub aliases: BTreeMap<String, String>,
    pub retention_ms: Option<u64>,
}

pub(super) struct Retention {
    /// Those of the options, by the backend's name.
    configured: BTreeMap<String, Terms>,
    /// Those of the data in the file, which may be from backends that the options no longer have.
    stored: BTreeMap<String, Terms>,
    purge: Option<Purge>,
}

#[derive(Debug, Clone, Copy)]
struct Purge {
    next: Key,
    /// The earliest deletion among the blocks passed, and those written since it began.
    earliest: Expiry,
}

impl Terms {
    fn of(backend: &Backend) -> Self {
        let retention_ms =
            backend.retention.map(|retention| retention.as_millis().try_into().unwrap_or(u64::MAX));
        Self { api: backend.api, aliases: backend.aliases.clone(), retention_ms }
    }

    /// Whether data that was fetched under `old` may stay.
    fn allow_data_from(&self, old: &Terms) -> bool {
        let is_same_api = self.api == old.api || self.api.is_app_function() && old.api.is_app_function();
        is_same_api && self.retention_ms.unwrap_or(u64::MAX) >= old.retention_ms.unwrap_or(u64::MAX)
    }
}

/// Drops or invalidates what was fetched under other settings than today's. Returns whether there was any.
pub(super) fn apply_changed_terms<P: Pins>(transaction: &mut Transaction<P>, backends: &[Backend]) -> bool {
    let invalidations = transaction.invalidations().count();
    for backend in backends {
        let mut new = Terms::of(backend);
        if let Some(old) = transaction.index.retention.stored.remove(&backend.name) {
            // An app that is offline for good need not say how it used to fetch.
            if !backend.is_reachable() {
                new = Terms { retention_ms: new.retention_ms, ..old.clone() };
            }
            if !new.allow_data_from(&old) {
                transaction.drop_backend(&backend.name);
                transaction.index.cursors.remove(&backend.name);
                transaction.index.blocks.set_next_deletion(Expiry::INVALIDATED);
                transaction.index.tell_pins(PinEvent::DeletionDue(&backend.name));
            }
            let names = old.aliases.keys().chain(new.aliases.keys());
            for name in names.filter(|name| old.aliases.get(*name) != new.aliases.get(*name)) {
                transaction.invalidate(Some(name), None);
            }
        }
        transaction.index.retention.stored.insert(backend.name.clone(), new);
    }
    transaction.invalidations().count() != invalidations
}

impl Retention {
    pub fn new(backends: &[Backend]) -> Self {
        let configured: BTreeMap<_, _> =
            backends.iter().map(|backend| (backend.name.clone(), Terms::of(backend))).collect();
        Self { stored: configured.clone(), configured, purge: None }
    }

    pub fn terms(&self) -> &BTreeMap<String, Terms> {
        &self.stored
    }

    pub fn restore(&mut self, stored: BTreeMap<String, Terms>) {
        self.stored = stored;
    }

    pub fn forget_stored_terms(&mut self) {
        self.stored.clone_from(&self.configured);
    }

    pub fn forget_blocks(&mut self) {
        self.purge = None;
    }

    /// When what `backend` sends at `now` must be gone.
    pub fn deadline(&self, backend: &str, now: Tick) -> Expiry {
        let Some(ms) = self.stored.get(backend).and_then(|terms| terms.retention_ms) else {
            return Expiry::NEVER;
        };
        let end = now.plus_ms(ms).0;
        Expiry::after(Tick(end - end % (ms / PURGES_PER_PERIOD).max(1)), Some(0))
    }

    /// Plans a purge for what goes into `layer` now, and returns its time. A pin is deleted as a whole instead.
    pub fn plan_deletion(&mut self, blocks: &mut Blocks, layer: &Layer) -> Expiry {
        let end =
            if layer.pin.is_some() { Expiry::NEVER } else { self.deadline(&layer.backend, blocks.now()) };
        blocks.set_next_deletion(blocks.next_deletion().min(end));
        self.purge.iter_mut().for_each(|purge| purge.earliest = purge.earliest.min(end));
        end
    }

    /// One step of the purge, if one is due.
    pub fn purge_step(&mut self, mut values: ValueWriter) {
        if values.blocks.next_deletion().holds_at(values.blocks.now()) {
            return;
        }
        let start = Purge { next: Key { layer: 0, ..Key::FIRST }, earliest: Expiry::NEVER };
        let mut purge = self.purge.take().unwrap_or(start);
        for _ in 0..BLOCKS_PER_STEP {
            let Some(key) = values.blocks.store_mut().first_key(purge.next..=Key::LAST) else {
                return values.blocks.set_next_deletion(purge.earliest);
            };
            purge.earliest = purge.earliest.min(purge_block(&mut values, key).unwrap_or(Expiry::NEVER));
            purge.next = key.next().unwrap_or(Key::LAST);
            values.blocks.trim();
        }
        self.purge = Some(purge);
    }
}

/// Deletes what has been dropped from a block. Returns when the rest is next due.
fn purge_block(values: &mut ValueWriter, key: Key) -> Option<Expiry> {
    match &values.blocks.peek(key)?.body {
        Body::Places(block) if block.is_unexplored() => values.blocks.remove(key).and(None),
        Body::Places(block) => {
            let delete_at = block.deletions.expiry_in(block.rect);
            values.blocks.rewrite_if_dropped(key);
            Some(delete_at)
        }
        Body::Values(held) => {
            let (void, kept) =
                held.iter().partition::<Vec<_>, _>(|value| value.provenance == Provenance::Void);
            let delete_at = kept.iter().map(|value| value.delete_at).min();
            for serial in void.iter().map(|value| value.serial).collect::<Vec<_>>() {
                values.remove(key, serial);
            }
            delete_at
        }
        _ => None,
    }
}
