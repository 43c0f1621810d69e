//! Access to the stored blocks.
//!
//! Before a block is handed out, the entries of the invalidation log that it has not seen are applied to it, and
//! data past its backend's retention is dropped from it. So no caller can see data that should be gone.

use std::sync::Arc;

use super::block::{Block, Body};
use super::{Assumptions, Layer};
use crate::model::Now;
use crate::store::{File, Key, LoadedBlock, Node, Store, Totals};
use crate::validity::{Clock, Effect, Expiry, InvalidationLog, Tick};

pub(super) struct Blocks {
    store: Store<Block>,
    pending: Pending,
    /// Blocks that have grown since the last commit, and may be too large to store.
    grown: Vec<Key>,
    revision: u64,
    memory_cap_bytes: u64,
    assumptions: Arc<dyn Assumptions>,
}

/// What decides whether a loaded block is out of date.
struct Pending {
    clock: Clock,
    log: InvalidationLog,
    /// No unpinned data is past its backend's retention before this.
    next_deletion: Expiry,
}

impl Pending {
    fn new(clock: Clock) -> Self {
        Self { clock, log: InvalidationLog::default(), next_deletion: Expiry::NEVER }
    }

    #[inline]
    fn apply_to(&self, loaded: &mut LoadedBlock<Block>) {
        let (block, now) = (&mut loaded.block, self.clock.tick());
        if block.generation != self.log.generation {
            for effect in self.log.since(block.generation, &block.layer.backend, &block.layer.name) {
                block.apply(effect, now);
                loaded.touched = true;
            }
            block.generation = self.log.generation;
        }
        if !self.next_deletion.holds_at(now) {
            loaded.must_rewrite |= block.drop_overdue(now);
        }
    }
}

fn store(file: Option<File>, totals: Totals, assumptions: Arc<dyn Assumptions>) -> Store<Block> {
    Store::new(file, totals, Arc::new(move |block| block.measure(&*assumptions)))
}

impl Blocks {
    pub fn new(clock: Clock, memory_cap_bytes: u64, assumptions: Arc<dyn Assumptions>) -> Self {
        Self {
            store: store(None, Totals::default(), assumptions.clone()),
            pending: Pending::new(clock),
            grown: Vec::new(),
            revision: 0,
            memory_cap_bytes,
            assumptions,
        }
    }

    /// Forgets the loaded blocks, and goes on with those of `file`, which add up to `totals`.
    pub fn attach(&mut self, file: Option<File>, totals: Totals) {
        self.store = store(file, totals, self.assumptions.clone());
        self.grown.clear();
    }

    pub fn restore(&mut self, clock: Clock, log: InvalidationLog, next_deletion: Expiry) {
        self.pending = Pending { clock, log, next_deletion };
    }

    pub fn store(&self) -> &Store<Block> {
        &self.store
    }

    /// For work on rows and on the file. Read a block with [`node`](Self::node) or [`peek`](Self::peek).
    pub fn store_mut(&mut self) -> &mut Store<Block> {
        &mut self.store
    }

    pub fn now(&self) -> Tick {
        self.pending.clock.tick()
    }

    pub fn clock(&self) -> Clock {
        self.pending.clock
    }

    pub fn set_time(&mut self, now: Now) {
        self.pending.clock.advance(now);
    }

    pub fn log(&self) -> &InvalidationLog {
        &self.pending.log
    }

    pub fn log_mut(&mut self) -> &mut InvalidationLog {
        &mut self.pending.log
    }

    pub fn next_deletion(&self) -> Expiry {
        self.pending.next_deletion
    }

    pub fn set_next_deletion(&mut self, time: Expiry) {
        self.pending.next_deletion = time;
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn raise_revision(&mut self) {
        self.revision += 1;
    }

    pub fn memory_cap_bytes(&self) -> u64 {
        self.memory_cap_bytes
    }

    /// What is at a node of a quadtree, whose descendants have the cells up to `last_cell`.
    pub fn node(&mut self, layer: &Layer, cell: i64, last_cell: i64) -> Node<'_, Block> {
        match self.store.node(layer.key(cell), last_cell) {
            Node::Held(loaded) => {
                self.pending.apply_to(loaded);
                if loaded.block.layer != *layer {
                    // Two names have one hash. The block now belongs to this one, without the other's data.
                    loaded.block.layer = layer.clone();
                    loaded.block.apply(Effect::Dropped, self.pending.clock.tick());
                }
                Node::Held(loaded)
            }
            other => other,
        }
    }

    /// The block at a cell that has no descendants.
    pub fn leaf(&mut self, layer: &Layer, cell: i64) -> Option<&mut LoadedBlock<Block>> {
        match self.node(layer, cell, cell) {
            Node::Held(loaded) => Some(loaded),
            _ => None,
        }
    }

    /// The block at `key`, without counting as a use.
    pub fn peek(&mut self, key: Key) -> Option<&mut Block> {
        let loaded = self.store.peek(key)?;
        self.pending.apply_to(loaded);
        Some(&mut loaded.block)
    }

    /// Has the block at `key` written with the next commit if overdue data was dropped from it.
    pub fn rewrite_if_dropped(&mut self, key: Key) {
        if self.store.peek(key).is_some_and(|loaded| loaded.must_rewrite) {
            self.store.changed(key);
        }
    }

    /// Adds a block at a cell that has none.
    pub fn insert(&mut self, layer: &Layer, cell: i64, body: Body) {
        let block =
            Block { layer: layer.clone(), generation: self.log().generation, last_use: self.now(), body };
        self.store.insert(layer.key(cell), block);
    }

    pub fn remove(&mut self, key: Key) -> Option<Body> {
        self.store.remove(key).map(|block| block.body)
    }

    /// Records that the block at `key` was modified.
    pub fn changed(&mut self, key: Key) {
        self.store.changed(key);
    }

    /// Has the evictor check the size of a block. A pinned one may be of any size.
    pub fn note_growth(&mut self, key: Key) {
        self.grown.extend(key.pin().is_none().then_some(key));
    }

    pub fn pop_grown(&mut self) -> Option<Key> {
        self.grown.pop()
    }

    pub fn has_unsaved_changes(&self) -> bool {
        self.store.is_dirty() || !self.grown.is_empty()
    }

    /// Unloads blocks if memory is over its cap.
    pub fn trim(&mut self) {
        let cap_bytes = self.memory_cap_bytes.saturating_sub(File::PAGE_CACHE_BYTES);
        // The estimate leaves out the allocator's slack and the tables of rates and quadtree levels.
        self.store.trim((cap_bytes / 4 * 3).max(64 << 10));
    }
}
