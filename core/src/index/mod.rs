//! Everything that the cache holds, as blocks in the store.
//!
//! The index is read inside [`Index::read`] and changed inside [`Index::write`]. Each ends by itself: a write
//! evicts down to the budget and commits, and both deal with any damage that they met and keep memory under
//! its cap.

mod assumptions;
mod block;
mod blocks;
mod commit;
mod contents;
mod cursors;
mod etags;
mod eviction;
mod layer;
mod lookup;
mod pins;
mod places;
mod reader;
mod recovery;
mod retention;
mod stored_block;
mod stored_state;
mod surroundings;
mod transaction;
mod values;

use std::sync::Arc;

pub(crate) use assumptions::{Assumptions, Product};
pub(crate) use block::{PinnedArea, encoded_scope};
use blocks::Blocks;
use cursors::ReportCursors;
pub(crate) use etags::{EtagEntry, StoredResult, TaggedResult};
use eviction::Evictor;
pub(crate) use layer::{Kind, Layer};
pub(crate) use lookup::{Dependencies, LookupResult};
pub(crate) use pins::{PinEvent, Pins};
pub(crate) use reader::Reader;
use recovery::Recovery;
use retention::Retention;
pub(crate) use surroundings::{Holdings, Surroundings};
pub(crate) use transaction::Transaction;
pub(crate) use values::NewValue;
use values::ValueIndex;

use crate::format::BackendRecord;
use crate::geometry::Position;
use crate::model::{Counters, Notice, Now, Options, Statistics};
use crate::store::{File, Size};
use crate::validity::{Clock, Expiry, InvalidationCounters, ReportCursor, Tick};

/// `P` owns the layers that are never evicted.
pub(crate) struct Index<P> {
    blocks: Blocks,
    values: ValueIndex,
    evictor: Evictor,
    retention: Retention,
    recovery: Recovery,
    cursors: ReportCursors,
    invalidations: InvalidationCounters,
    counters: Counters,
    statistics_saved_at: Tick,
    /// What has been learned of the backends. The index only saves it.
    backends: Vec<BackendRecord>,
    are_backends_saved: bool,
    pins: P,
}

impl<P: Pins> Index<P> {
    pub fn in_memory(options: &Options, assumptions: Arc<dyn Assumptions>, now: Now) -> Self {
        let clock = Clock::start(now);
        Self {
            blocks: Blocks::new(clock, options.memory_bytes, assumptions.clone()),
            values: ValueIndex::new(options.scope_storage, assumptions.clone()),
            evictor: Evictor::new(options, assumptions),
            retention: Retention::new(&options.backends),
            recovery: Recovery::default(),
            cursors: ReportCursors::default(),
            invalidations: InvalidationCounters::default(),
            counters: Counters::default(),
            statistics_saved_at: clock.tick(),
            backends: Vec::new(),
            are_backends_saved: true,
            pins: P::default(),
        }
    }

    /// Runs `look` on the index. Nothing is written to the file, unless `look` met damage that must be removed.
    #[inline]
    pub fn read<T>(&mut self, look: impl FnOnce(&mut Reader<P>) -> T) -> T {
        let result = look(&mut Reader::new(self));
        self.end_read();
        result
    }

    /// Runs `change` on the index. If it changed anything, this then evicts down to the budget and commits.
    pub fn write<T>(&mut self, change: impl FnOnce(&mut Transaction<P>) -> T) -> T {
        let mut transaction = Transaction::new(self);
        let result = change(&mut transaction);
        transaction.finish();
        self.end_read();
        result
    }

    pub fn set_time(&mut self, now: Now) {
        self.blocks.set_time(now);
    }

    pub fn now(&self) -> Tick {
        self.blocks.now()
    }

    pub fn clock(&self) -> Clock {
        self.blocks.clock()
    }

    /// Eviction ranks by the distance from here.
    pub fn set_user(&mut self, position: Option<Position>, heading_degrees: Option<f64>) {
        self.evictor.set_user(position, heading_degrees);
    }

    /// Counts a query, for the statistics and for eviction. It is saved with a later commit.
    pub fn record_query(&mut self, layer: &Layer) {
        self.evictor.record_access(layer, self.blocks.now());
        self.counters.queries += 1;
    }

    /// They are saved with a later commit.
    pub fn counters_mut(&mut self) -> &mut Counters {
        &mut self.counters
    }

    /// A number that changes whenever an answer might.
    pub fn revision(&self) -> u64 {
        self.blocks.revision()
    }

    /// For a change outside the index that affects answers.
    pub fn raise_revision(&mut self) {
        self.blocks.raise_revision();
    }

    pub fn invalidations(&self) -> &InvalidationCounters {
        &self.invalidations
    }

    pub fn report_cursor(&self, backend: &str) -> Option<&ReportCursor> {
        self.cursors.get(backend)
    }

    pub fn backend_record(&self, name: &str) -> Option<&BackendRecord> {
        self.backends.iter().find(|record| record.name == name)
    }

    pub fn budget_bytes(&self) -> u64 {
        self.evictor.budget_bytes()
    }

    /// When what `backend` sends now must be gone.
    pub fn retention_deadline(&self, backend: &str) -> Expiry {
        self.retention.deadline(backend, self.now())
    }

    /// The serial number that the next value will get.
    pub fn next_serial(&self) -> u64 {
        self.values.next_serial()
    }

    /// The generation of the latest entry in the invalidation log.
    pub fn generation(&self) -> u64 {
        self.blocks.log().generation
    }

    pub fn pins(&self) -> &P {
        &self.pins
    }

    /// What the blocks of one pin take. `None` if it has none.
    pub fn pinned_bytes(&self, pin: u32) -> Option<u64> {
        self.blocks.store().all_totals().pins.get(&pin).map(|size| size.bytes)
    }

    /// Whether the cache was meant to have a file, and runs without.
    pub fn has_lost_file(&self) -> bool {
        self.recovery.has_lost_file()
    }

    pub fn take_notices(&mut self) -> Vec<Notice> {
        self.recovery.take_notices()
    }

    pub fn statistics(&self) -> Statistics {
        let (store, counters) = (self.blocks.store(), self.counters);
        let Size { bytes, values, places, regions, .. } = store.totals();
        Statistics {
            queries: counters.queries,
            hits: counters.hits,
            requests: counters.requests,
            failed_requests: counters.failed_requests,
            sent_bytes: counters.sent_bytes,
            received_bytes: counters.received_bytes,
            evictions: counters.evictions,
            values,
            places,
            regions,
            used_bytes: bytes + self.evictor.rates().bytes(),
            budget_bytes: self.budget_bytes(),
            pack_bytes: store.all_totals().pinned_bytes(),
            memory_bytes: store.memory_bytes(),
            file_bytes: store.file().map(File::bytes_on_disk),
        }
    }
}
