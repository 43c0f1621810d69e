//! The value index: each key's values in a loose quadtree, their shared scopes, and the location reports.

mod insert;
mod location_reports;
mod lookup;
mod nodes;
mod scopes;

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

pub(super) use insert::Deadlines;
pub(crate) use insert::NewValue;
use lookup::{LAST_SCOPES, LastScope};
use rustc_hash::FxHashMap;

use super::{Assumptions, Blocks, Kind, Layer};
use crate::model::ScopeStorage;

/// What the value index keeps besides its blocks.
pub(super) struct ValueIndex {
    /// For each key, a bit for each level of its quadtree that may hold a value.
    levels: FxHashMap<i64, u32>,
    last_scopes: [Option<LastScope>; LAST_SCOPES],
    next_serial: u64,
    shared_scopes: Layer,
    storage: ScopeStorage,
    assumptions: Arc<dyn Assumptions>,
}

/// Reads the value index.
pub(super) struct Values<'a> {
    index: &'a mut ValueIndex,
    pub blocks: &'a mut Blocks,
}

/// Changes the value index.
pub(super) struct ValueWriter<'a> {
    values: Values<'a>,
    /// A scope is shared only if its own block stays well under this.
    largest_block_bytes: u64,
}

impl ValueIndex {
    pub fn new(storage: ScopeStorage, assumptions: Arc<dyn Assumptions>) -> Self {
        Self {
            levels: FxHashMap::default(),
            last_scopes: Default::default(),
            next_serial: 0,
            shared_scopes: Layer::new(Kind::Scopes, Arc::default(), Arc::default()),
            storage,
            assumptions,
        }
    }

    pub fn over<'a>(&'a mut self, blocks: &'a mut Blocks) -> Values<'a> {
        Values { index: self, blocks }
    }

    pub fn next_serial(&self) -> u64 {
        self.next_serial
    }

    pub fn restore(&mut self, next_serial: u64) {
        self.next_serial = next_serial;
    }

    pub fn forget_blocks(&mut self) {
        self.levels.clear();
        self.last_scopes = Default::default();
    }
}

impl<'a> Values<'a> {
    pub fn writer(self, largest_block_bytes: u64) -> ValueWriter<'a> {
        ValueWriter { values: self, largest_block_bytes }
    }

    pub fn storage(&self) -> ScopeStorage {
        self.index.storage
    }

    pub fn is_shared_scopes(&self, layer_id: i64) -> bool {
        self.index.shared_scopes.id == layer_id
    }
}

impl<'a> Deref for ValueWriter<'a> {
    type Target = Values<'a>;

    fn deref(&self) -> &Values<'a> {
        &self.values
    }
}

impl DerefMut for ValueWriter<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.values
    }
}
