//! Ending a read or a write, and the deletions that are done a bounded step at a time with each commit.

use std::time::Duration;

use super::{Dependencies, Index, PinEvent, Pins, Transaction, stored_state};
use crate::codec;
use crate::model::Notice;
use crate::store::{Fault, Key, Meta};
use crate::validity::Expiry;

/// Access statistics are saved along with a commit at most this often, and this many blocks at a time.
const STATISTICS_PERIOD: Duration = Duration::from_secs(60);
const TOUCHED_BLOCKS_PER_COMMIT: usize = 16;

const PINNED_DELETIONS_PER_STEP: usize = 256;
const PAUSE_BETWEEN_STEPS: Duration = Duration::from_millis(50);

impl<P: Pins> Index<P> {
    pub(super) fn end_read(&mut self) {
        if self.recovery.is_read_only() {
            return;
        }
        if let Some(fault) = self.blocks.store_mut().take_fault() {
            self.give_up_file(fault);
        } else if self.blocks.store().has_damage() {
            self.commit(&[]);
        }
        self.blocks.trim();
    }

    pub(super) fn has_unsaved_changes(&self) -> bool {
        self.blocks.has_unsaved_changes() || !self.cursors.is_saved()
    }

    /// Evicts, leaving alone what is `protected`, and writes all changes to the file.
    pub(super) fn commit(&mut self, protected: &[Dependencies]) {
        let statistics_due = self.now().since(self.statistics_saved_at) >= STATISTICS_PERIOD;
        self.save(protected, statistics_due.then_some(TOUCHED_BLOCKS_PER_COMMIT));
    }

    /// Saves all access statistics. They are no reason to bring a deleted file back.
    pub fn flush(&mut self) {
        if self.blocks.store().file().is_some_and(|file| file.path().exists()) {
            self.save(&[], Some(usize::MAX));
        }
    }

    /// Flushes, unless a panic has left a change half made.
    pub fn close(&mut self) {
        if !self.blocks.store().is_dirty() && self.cursors.is_saved() {
            self.flush();
        }
    }

    /// With `touched_blocks`, it also saves the access rates and the times of use of that many blocks.
    fn save(&mut self, protected: &[Dependencies], touched_blocks: Option<usize>) {
        let _span = tracing::debug_span!("commit").entered();
        self.blocks.store_mut().audit();
        let largest_block_bytes = self.evictor.largest_block_bytes();
        self.retention.purge_step(self.values.over(&mut self.blocks).writer(largest_block_bytes));
        P::delete_overdue(&mut Transaction::new(self));
        self.delete_released_blocks();
        if let (Some(max_blocks), Some(_)) = (touched_blocks, self.blocks.store().file()) {
            self.blocks.store_mut().save_touched(max_blocks);
        }
        // Pages can run out before bytes do. Then less is kept, until it fits or the disk is plainly full.
        let mut result = Ok(());
        for share in [1.0, 0.9, 0.8, 0.5] {
            let values = self.values.over(&mut self.blocks);
            self.counters.evictions += self.evictor.evict_to_budget(values, protected, share);
            result = self.write_file(touched_blocks.is_some());
            if result != Err(Fault::Full) {
                break;
            }
        }
        match result {
            Ok(()) => self.cursors.mark_saved(),
            Err(fault) => self.give_up_file(fault),
        }
        self.blocks.trim();
    }

    fn write_file(&mut self, with_rates: bool) -> Result<(), Fault> {
        self.blocks.store_mut().take_fault().map_or(Ok(()), Err)?;
        for pin in self.blocks.store_mut().take_losses() {
            self.recovery.notify(Notice::BlockDamaged);
            pin.into_iter().for_each(|pin| self.tell_pins(PinEvent::Damaged(pin)));
        }
        if self.blocks.store().file().is_none() {
            return Ok(());
        }
        let (midway, at_the_end) = (stored_state::encode(self, false), stored_state::encode(self, true));
        let backends = (!self.are_backends_saved).then(|| (Meta::Backends, codec::encode(&self.backends)));
        self.blocks.store_mut().commit(|progress| {
            let state = if progress.is_last { &at_the_end } else { &midway };
            let rows =
                [(Meta::Totals, stored_state::encode_totals(progress.totals)), (Meta::State, state.clone())];
            rows.into_iter().chain(backends.clone()).collect()
        })?;
        self.are_backends_saved = true;
        if let (true, Some(file)) = (with_rates, self.blocks.store().file()) {
            file.write_meta(Meta::Rates, &stored_state::encode_rates(self.evictor.rates()))?;
            self.statistics_saved_at = self.now();
        }
        Ok(())
    }

    pub(super) fn tell_pins(&mut self, event: PinEvent) {
        self.pins.handle(event).into_iter().for_each(|notice| self.recovery.notify(notice));
    }

    /// A pin that its owner has given up, and that still has blocks.
    fn released_pin(&self) -> Option<u32> {
        self.blocks.store().all_totals().pins.keys().copied().find(|pin| !self.pins.contains(*pin))
    }

    fn delete_released_blocks(&mut self) {
        let Some(pin) = self.released_pin() else { return };
        let (store, (mut next, last)) = (self.blocks.store_mut(), Key::all_of_pin(pin).into_inner());
        for _ in 0..PINNED_DELETIONS_PER_STEP {
            let Some(key) = store.first_key(next..=last) else { return store.reset_totals(Some(pin)) };
            store.remove(key);
            next = key.next().unwrap_or(last).min(last);
        }
    }

    fn next_deletion(&self) -> Expiry {
        self.blocks.next_deletion().min(self.pins.next_deletion())
    }

    pub(super) fn has_deletions_due(&self) -> bool {
        !self.next_deletion().holds_at(self.now())
            || self.released_pin().is_some()
            || self.evictor.is_over_budget(&self.blocks)
    }

    /// Does one step of deleting or of checking the file, and says when the next is due.
    pub fn maintain(&mut self) -> Option<Duration> {
        if self.has_deletions_due() {
            self.commit(&[]);
        } else {
            self.blocks.store_mut().audit();
        }
        let has_more = self.has_deletions_due() || self.blocks.store().is_auditing();
        let next_in =
            if has_more { Some(PAUSE_BETWEEN_STEPS) } else { self.next_deletion().remaining(self.now()) };
        self.end_read();
        next_in
    }

    /// Brings the owner of the pins up to date: finds any missing blocks, and deletes what is overdue.
    pub fn check_pins(&mut self) {
        while self.blocks.store().is_auditing() && self.pins.layers(self.now()).next().is_some() {
            self.blocks.store_mut().audit();
        }
        if !self.pins.next_deletion().holds_at(self.now()) {
            self.commit(&[]);
        }
        self.end_read();
    }
}
