//! Writing changed blocks to the file.
//!
//! Changes usually fit in one transaction. If they do not, each transaction still leaves a true state:
//! blocks are true on their own, deletions go first (so a split block never lies over its children), and
//! the state that vouches for all of them, with its report cursors, goes last.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::limits::WRITE_OVERHEAD_BYTES;
use super::{Content, Fault, File, FileLimits, Key, Meta, Size, Slot, Store};
use crate::codec;

/// File bytes for a byte of blocks, in a B-tree that has just split.
const PAGE_GROWTH: f64 = 1.4;

impl<B: Serialize + DeserializeOwned> Store<B> {
    pub fn is_dirty(&self) -> bool {
        !self.dirty.is_empty() || self.has_damage()
    }

    pub fn set_limits(&mut self, limits: FileLimits) {
        self.trouble.or_nothing::<()>(self.file.as_mut().map(|file| file.set_limits(limits).map(|()| None)));
    }

    /// How many bytes of blocks the database has pages for, judging by what it holds now.
    pub fn room_bytes(&mut self) -> Option<u64> {
        self.allow_for_packs();
        let file = self.file.as_ref()?;
        let in_use = self.trouble.or_nothing(Some(file.bytes_in_use().map(Some)))?;
        let spare = file.database_limit_bytes() as f64 * 0.98 - (16 << 10) as f64 - in_use as f64;
        // Too many pages: evict in proportion, since half-empty pages stay half empty.
        let (saved, packs) = (self.saved_totals.cache.bytes as f64, self.saved_totals.pack_bytes() as f64);
        let rate = if spare >= 0.0 { 1.0 / PAGE_GROWTH } else { (saved + packs) / in_use as f64 };
        Some((saved + spare * rate) as u64)
    }

    /// A pack's pages are needed from before its blocks are written until after they are deleted.
    pub fn allow_for_packs(&mut self) {
        let bytes = self.totals.pack_bytes().max(self.saved_totals.pack_bytes());
        self.trouble
            .or_nothing::<()>(self.file.as_mut().map(|file| file.allow_for_packs(bytes).map(|()| None)));
    }

    /// The packs that have blocks yet to be written.
    pub fn dirty_packs(&self) -> Vec<u32> {
        self.dirty.keys().filter_map(|key| key.pack()).collect()
    }

    /// Lets the next commit write up to `most` of the blocks that were only touched.
    pub fn save_touched(&mut self, most: usize) {
        let touched = self.slots.iter().filter(|(key, slot)| {
            key.pack().is_none() && matches!(&slot.content, Content::Held(held) if held.touched)
        });
        for key in touched.map(|(key, _)| *key).take(most).collect::<Vec<_>>() {
            self.changed(key);
        }
    }

    /// Writes every change. `state` encodes the cache's state, and is told whether all blocks are written.
    pub fn commit(&mut self, state: impl Fn(bool) -> Vec<u8>) -> Result<(), Fault> {
        self.allow_for_packs();
        self.write(state)?;
        self.allow_for_packs();
        self.file.as_ref().filter(|file| file.is_oversized()).map_or(Ok(()), File::shrink)
    }

    fn write(&mut self, state: impl Fn(bool) -> Vec<u8>) -> Result<(), Fault> {
        let Some(file) = &self.file else { return Ok(()) };
        if !file.path().exists() {
            return Err(Fault::Damaged("it was deleted".into()));
        }
        let held = |key: &Key| match self.slots.get(key) {
            Some(Slot { content: Content::Held(resident), .. }) => Some(resident),
            _ => None,
        };
        // Shrinking blocks go before growing ones, so that their pages can be reused.
        let mut queue: Vec<(Key, Size)> = self.dirty.iter().map(|(key, saved)| (*key, *saved)).collect();
        queue.sort_unstable_by_key(|(key, saved)| {
            (held(key).map(|new| new.size.bytes as i64 - saved.bytes as i64), *key)
        });
        let mut queue = &queue[..];
        loop {
            let transaction = file.connection.unchecked_transaction()?;
            // Each row that changes, with its size before and after.
            let mut changes = Vec::new();
            for (row, key, bytes) in &self.trouble.damaged {
                file.delete_row(*row)?;
                changes.push((*key, Size { tally: key.tally(), ..Size::of_bytes(*bytes) }, Size::default()));
            }
            let (damaged, mut room, mut written) = (changes.len(), file.limits.transaction_bytes, 0);
            for (key, saved) in queue {
                let size = held(key).map_or(Size::default(), |resident| resident.size);
                // Freeing a page rewrites an entry of the pointer map, not the page.
                let cost = WRITE_OVERHEAD_BYTES + size.bytes + saved.bytes / 16;
                if written > 0 && cost > room {
                    break;
                }
                match held(key) {
                    Some(resident) => file.write_block(*key, &codec::encode(&resident.block))?,
                    None => file.delete_row(key.row())?,
                }
                changes.push((*key, *saved, size));
                (room, written) = (room.saturating_sub(cost), written + 1);
            }
            let mut totals = self.saved_totals.clone();
            changes.iter().for_each(|(key, from, to)| totals.shift(*key, *from, *to));
            file.write_meta(Meta::Totals, &codec::encode(&totals))?;
            file.write_meta(Meta::State, &state(written == queue.len()))?;
            transaction.commit()?;

            self.trouble.damaged.clear();
            self.saved_totals = totals;
            changes[..damaged].iter().for_each(|(key, from, to)| self.totals.shift(*key, *from, *to));
            if let Some(audit) = &mut self.audit {
                changes.iter().for_each(|(key, from, to)| audit.follow(*key, *from, *to));
            }
            for (key, _) in &queue[..written] {
                self.dirty.remove(key);
                self.unsaved.remove(key);
                self.unsaved_rows.remove(&key.row());
            }
            queue = &queue[written..];
            if queue.is_empty() {
                return Ok(());
            }
        }
    }
}
