//! The terms on which a backend's data is held, and deleting it when its retention ends.
//!
//! From the moment that something is due, whatever is loaded is voided first, so no query sees it. A purge
//! then goes through the file a few blocks at a time.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::block::Body;
use super::{Knowledge, Layer};
use crate::api::{Api, Backend};
use crate::store::Key;
use crate::validity::{Expiry, Tick};
use crate::values::Provenance;

/// Deletions are brought forward to this many moments in each period of retention, so that purges are few.
const PURGES_PER_PERIOD: u64 = 16;
const BLOCKS_PER_STEP: usize = 256;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Terms {
    api: Api,
    aliases: BTreeMap<String, String>,
    retention_ms: Option<u64>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Purge {
    next: Key,
    /// The earliest deletion among the blocks passed, and those written since it began.
    earliest: Expiry,
}

fn retention_ms(backend: &Backend) -> Option<u64> {
    backend.retention.map(|retention| retention.as_millis().try_into().unwrap_or(u64::MAX))
}

impl Knowledge {
    /// Drops or outdates what was fetched under other settings than today's. Returns whether there was any.
    pub(super) fn adopt_terms(&mut self) -> bool {
        let retractions = self.retractions.count();
        for backend in self.options.backends.clone() {
            let old = self.state.terms.remove(&backend.name);
            let (api, aliases) = match &old {
                // An app that is offline for good need not say how it used to fetch.
                Some(old) if !backend.is_reachable() => (old.api, old.aliases.clone()),
                _ => (backend.api, backend.aliases.clone()),
            };
            let new = Terms { api, aliases, retention_ms: retention_ms(&backend) };
            if let Some(old) = old {
                let is_stricter = new.retention_ms.unwrap_or(u64::MAX) < old.retention_ms.unwrap_or(u64::MAX);
                if is_stricter
                    || old.api.is_the_apps() != new.api.is_the_apps()
                    || !new.api.is_the_apps() && old.api != new.api
                {
                    self.drop_backend(&backend.name);
                    self.state.feeds.remove(&backend.name);
                    self.state.next_deletion = Expiry::INVALIDATED;
                    let packs = self.state.packs.iter_mut().filter(|pack| pack.draws_on(&backend.name));
                    packs.for_each(|pack| pack.delete_at = Expiry::INVALIDATED);
                }
                let names = old.aliases.keys().chain(new.aliases.keys());
                for name in names.filter(|name| old.aliases.get(*name) != new.aliases.get(*name)) {
                    self.invalidate(Some(name), None);
                }
            }
            self.state.terms.insert(backend.name, new);
        }
        self.retractions.count() != retractions
    }

    /// When what `backend` sends now must be gone.
    pub fn deadline_of(&self, backend: &str) -> Expiry {
        let Some(ms) = self.state.terms.get(backend).and_then(|terms| terms.retention_ms) else {
            return Expiry::NEVER;
        };
        let end = self.now().plus_ms(ms).0;
        Expiry::after(Tick(end - end % (ms / PURGES_PER_PERIOD).max(1)), Some(0))
    }

    /// The same for what goes into `layer`, with a purge planned for then. A pack goes as a whole instead.
    pub(super) fn retention_end(&mut self, layer: &Layer) -> Expiry {
        let end = if layer.pack.is_some() { Expiry::NEVER } else { self.deadline_of(&layer.backend) };
        self.state.next_deletion = self.state.next_deletion.min(end);
        self.purge.iter_mut().for_each(|purge| purge.earliest = purge.earliest.min(end));
        end
    }

    /// One step of the purge, if one is due.
    pub(super) fn purge(&mut self) {
        if self.state.next_deletion.holds_at(self.now()) {
            return;
        }
        let mut purge = self
            .purge
            .take()
            .unwrap_or(Purge { next: Key { layer: 0, ..Key::FIRST }, earliest: Expiry::NEVER });
        for _ in 0..BLOCKS_PER_STEP {
            let Some(key) = self.store.first_key(purge.next..=Key::LAST) else {
                self.state.next_deletion = purge.earliest;
                return;
            };
            purge.earliest = purge.earliest.min(self.purge_block(key));
            purge.next = key.next().unwrap_or(Key::LAST);
            self.trim();
        }
        self.purge = Some(purge);
    }

    /// Deletes what is void in a block. Returns when the rest is next due.
    fn purge_block(&mut self, key: Key) -> Expiry {
        let (void, delete_at) = match self.peek(key).map(|block| &block.body) {
            Some(Body::Places(block)) if block.is_unexplored() => {
                self.store.remove(key);
                (Vec::new(), None)
            }
            Some(Body::Places(block)) => (Vec::new(), Some(block.delete_at)),
            Some(Body::Values(values)) => {
                let (void, kept) =
                    values.iter().partition::<Vec<_>, _>(|value| value.provenance == Provenance::Void);
                (
                    void.iter().map(|value| value.serial).collect(),
                    kept.iter().map(|value| value.delete_at).min(),
                )
            }
            _ => (Vec::new(), None),
        };
        void.into_iter().for_each(|serial| drop(self.remove_value(key, serial)));
        delete_at.unwrap_or(Expiry::NEVER)
    }
}
