//! Writing changed blocks to the file.
//!
//! Changes usually fit in one transaction. If they do not, each transaction still leaves a true state:
//! blocks are true on their own, deletions go first (so a split block never lies over its children), and
//! the state that depends on all of them, with its report cursors, goes last.

use super::limits::WRITE_OVERHEAD_BYTES;
use super::{Content, Fault, File, FileLimits, Key, Meta, Size, Slot, Store, Stored, Totals};

/// File bytes for a byte of blocks, in a B-tree that has just split.
const PAGE_GROWTH: f64 = 1.4;

/// How far a commit has come.
pub(crate) struct Progress<'a> {
    /// What the file holds after this SQLite transaction.
    pub totals: &'a Totals,
    /// Whether every changed block is written by then.
    pub is_last: bool,
}

impl<B: Stored> Store<B> {
    pub fn is_dirty(&self) -> bool {
        !self.dirty.is_empty() || self.has_damage()
    }

    pub fn set_limits(&mut self, limits: FileLimits) {
        self.faults.or_nothing::<()>(self.file.as_mut().map(|file| file.set_limits(limits).map(|()| None)));
    }

    /// How many bytes of blocks the database has pages for, judging by what it holds now.
    pub fn room_bytes(&mut self) -> Option<u64> {
        self.allow_for_pins();
        let file = self.file.as_ref()?;
        let in_use = self.faults.or_nothing(Some(file.bytes_in_use().map(Some)))?;
        let spare = file.database_limit_bytes() as f64 * 0.98 - (16 << 10) as f64 - in_use as f64;
        // Too many pages: evict in proportion, since half-empty pages stay half empty.
        let (saved, pins) = (self.saved_totals.cache.bytes as f64, self.saved_totals.pinned_bytes() as f64);
        let rate = if spare >= 0.0 { 1.0 / PAGE_GROWTH } else { (saved + pins) / in_use as f64 };
        Some((saved + spare * rate) as u64)
    }

    /// A pin's pages are needed from before its blocks are written until after they are deleted.
    pub fn allow_for_pins(&mut self) {
        let bytes = self.totals.pinned_bytes().max(self.saved_totals.pinned_bytes());
        self.faults
            .or_nothing::<()>(self.file.as_mut().map(|file| file.allow_for_pins(bytes).map(|()| None)));
    }

    /// The pins that have blocks yet to be written.
    pub fn dirty_pins(&self) -> Vec<u32> {
        self.dirty.keys().filter_map(|key| key.pin()).collect()
    }

    /// Lets the next commit write up to `max_blocks` of the blocks that were only touched.
    pub fn save_touched(&mut self, max_blocks: usize) {
        let touched = self.slots.iter().filter(|(key, slot)| {
            key.pin().is_none() && matches!(&slot.content, Content::Held(held) if held.touched)
        });
        for key in touched.map(|(key, _)| *key).take(max_blocks).collect::<Vec<_>>() {
            self.changed(key);
        }
    }

    /// Writes every change. `meta` encodes the rows that go with each SQLite transaction.
    pub fn commit(&mut self, meta: impl Fn(Progress) -> Vec<(Meta, Vec<u8>)>) -> Result<(), Fault> {
        self.allow_for_pins();
        self.write(meta)?;
        self.allow_for_pins();
        self.file.as_ref().filter(|file| file.is_oversized()).map_or(Ok(()), File::shrink)
    }

    fn write(&mut self, meta: impl Fn(Progress) -> Vec<(Meta, Vec<u8>)>) -> Result<(), Fault> {
        let Some(file) = &self.file else { return Ok(()) };
        if !file.path().exists() {
            return Err(Fault::Damaged("it was deleted".into()));
        }
        let held = |key: &Key| match self.slots.get(key) {
            Some(Slot { content: Content::Held(loaded), .. }) => Some(loaded),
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
            for (row, key, bytes) in &self.faults.damaged {
                file.delete_row(*row)?;
                changes.push((
                    *key,
                    Size { key_sum: key.key_sum(), ..Size::of_bytes(*bytes) },
                    Size::default(),
                ));
            }
            let (damaged, mut room, mut written) = (changes.len(), file.limits.transaction_bytes, 0);
            for (key, saved) in queue {
                let size = held(key).map_or(Size::default(), |loaded| loaded.size);
                // Freeing a page rewrites an entry of the pointer map, not the page.
                let cost = WRITE_OVERHEAD_BYTES + size.bytes + saved.bytes / 16;
                if written > 0 && cost > room {
                    break;
                }
                match held(key) {
                    Some(loaded) => file.write_block(*key, &loaded.block.encode())?,
                    None => file.delete_row(key.row())?,
                }
                changes.push((*key, *saved, size));
                (room, written) = (room.saturating_sub(cost), written + 1);
            }
            let mut totals = self.saved_totals.clone();
            changes.iter().for_each(|(key, from, to)| totals.shift(*key, *from, *to));
            for (row, record) in meta(Progress { totals: &totals, is_last: written == queue.len() }) {
                file.write_meta(row, &record)?;
            }
            transaction.commit()?;

            self.faults.damaged.clear();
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
