//! Blocks in SQLite, loaded on demand into bounded memory. It also runs with no file.
//!
//! Every block is true on its own, and one that is missing or damaged reads as absent. So whatever goes
//! wrong here, data is only forgotten.

mod audit;
mod commit;
mod file;
mod key;
mod limits;
mod recognise;
mod schema;
mod size;

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use audit::Audit;
pub(crate) use file::{Fault, File, Meta};
pub(crate) use key::Key;
pub(crate) use limits::FileLimits;
use rustc_hash::FxHashMap;
pub(crate) use schema::{Migration, create_tables};
pub(crate) use size::{Size, Totals};

/// A block that can be written to a row and read back.
pub(crate) trait Stored: Sized {
    fn encode(&self) -> Vec<u8>;
    /// `None` if the bytes are not a valid record.
    fn decode(bytes: &[u8]) -> Option<Self>;
}

/// What is at a key.
pub(crate) enum Node<'a, B> {
    Absent,
    /// No block, but there may be some below it.
    Branch,
    Held(&'a mut LoadedBlock<B>),
}

/// A block in memory.
pub(crate) struct LoadedBlock<B> {
    pub block: B,
    /// It differs from the file in a way that is safe to lose, such as its time of last use.
    pub touched: bool,
    /// Data has been dropped from it that is still in the file.
    pub must_rewrite: bool,
    size: Size,
    memory_bytes: u64,
}

struct Slot<B> {
    content: Content<B>,
    last_use: u64,
}

enum Content<B> {
    Absent,
    Branch,
    Held(Box<LoadedBlock<B>>),
}

/// A slot of the hash table, at its emptiest.
const SLOT_BYTES: u64 = 96;

/// A block's charge against the budget, and an estimate of the memory that it takes.
pub(crate) type Measure<B> = Arc<dyn Fn(&B) -> (Size, u64) + Send + Sync>;

pub(crate) struct Store<B> {
    file: Option<File>,
    measure: Measure<B>,
    slots: FxHashMap<Key, Slot<B>>,
    /// Blocks with no row yet, by key and by row. With no file that is all of them.
    unsaved: BTreeSet<Key>,
    unsaved_rows: BTreeMap<i64, Key>,
    /// Keys that differ from the file, each with the size that the file has for it.
    dirty: FxHashMap<Key, Size>,
    totals: Totals,
    saved_totals: Totals,
    audit: Option<Audit>,
    block_memory_bytes: u64,
    uses: u64,
    faults: Faults,
}

/// What went wrong since it was last taken.
#[derive(Default)]
pub(crate) struct Faults {
    pub fault: Option<Fault>,
    /// Rows that failed their checksum, with their keys and lengths.
    damaged: Vec<(i64, Key, u64)>,
    /// The pins, or the cache, that have lost a block.
    losses: Vec<Option<u32>>,
}

impl Faults {
    /// A read that fails finds nothing.
    fn or_nothing<T>(&mut self, result: Option<Result<Option<T>, Fault>>) -> Option<T> {
        result?.unwrap_or_else(|fault| {
            self.fault.get_or_insert(fault);
            None
        })
    }

    fn note_damage(&mut self, row: i64, key: Key, length: usize) {
        if !self.damaged.iter().any(|(known, ..)| *known == row) {
            tracing::warn!(layer = key.layer, "a block is damaged");
            self.damaged.push((row, key, length as u64));
            self.losses.push(key.pin());
        }
    }
}

impl<B: Stored> Store<B> {
    pub fn new(file: Option<File>, totals: Totals, measure: Measure<B>) -> Self {
        Self {
            audit: (totals != Totals::default()).then(Audit::new),
            file,
            measure,
            slots: FxHashMap::default(),
            unsaved: BTreeSet::new(),
            unsaved_rows: BTreeMap::new(),
            dirty: FxHashMap::default(),
            saved_totals: totals.clone(),
            totals,
            block_memory_bytes: 0,
            uses: 0,
            faults: Faults::default(),
        }
    }

    pub fn file(&self) -> Option<&File> {
        self.file.as_ref()
    }

    pub fn take_file(&mut self) -> Option<File> {
        self.file.take()
    }

    /// The size of the cache, without the pins.
    pub fn totals(&self) -> Size {
        self.totals.cache
    }

    pub fn all_totals(&self) -> &Totals {
        &self.totals
    }

    pub fn memory_bytes(&self) -> u64 {
        self.block_memory_bytes + self.slots.len() as u64 * SLOT_BYTES
    }

    /// What is at `key`, whose descendants have the cells after it up to `last_cell`.
    pub fn node(&mut self, key: Key, last_cell: i64) -> Node<'_, B> {
        self.uses += 1;
        let slot = match self.slots.entry(key) {
            Entry::Occupied(slot) => slot.into_mut(),
            Entry::Vacant(slot) => {
                let content = match read(self.file.as_ref(), key, &self.measure, &mut self.faults) {
                    Some(loaded) => {
                        self.block_memory_bytes += loaded.memory_bytes;
                        Content::Held(loaded)
                    }
                    None if last_cell == key.cell && self.file.is_none() => return Node::Absent,
                    None if last_cell == key.cell && key.pin().is_none() => Content::Absent,
                    None => {
                        let range = key..=Key { cell: last_cell, ..key };
                        match first_key(self.file.as_ref(), &self.unsaved, range, &mut self.faults) {
                            // The index has it, so its row is damaged or lost.
                            Some(first) if first == key => {
                                self.faults.note_damage(key.row(), key, 0);
                                Content::Absent
                            }
                            Some(_) => Content::Branch,
                            None => Content::Absent,
                        }
                    }
                };
                slot.insert(Slot { content, last_use: 0 })
            }
        };
        slot.last_use = self.uses;
        match &mut slot.content {
            Content::Absent => Node::Absent,
            Content::Branch => Node::Branch,
            Content::Held(loaded) => Node::Held(loaded),
        }
    }

    /// The block at `key`, for a caller that does not know whether the key can have descendants. Unlike
    /// [`node`](Self::node) it does not count as a use.
    pub fn peek(&mut self, key: Key) -> Option<&mut LoadedBlock<B>> {
        let slot = match self.slots.entry(key) {
            Entry::Occupied(slot) => slot.into_mut(),
            Entry::Vacant(slot) => {
                let loaded = read(self.file.as_ref(), key, &self.measure, &mut self.faults)?;
                self.block_memory_bytes += loaded.memory_bytes;
                slot.insert(Slot { content: Content::Held(loaded), last_use: 0 })
            }
        };
        match &mut slot.content {
            Content::Held(loaded) => Some(loaded),
            _ => None,
        }
    }

    /// Adds a block at a key that was just found absent, or that [`remove`](Self::remove) emptied.
    pub fn insert(&mut self, key: Key, block: B) {
        let loaded = Box::new(LoadedBlock {
            block,
            touched: false,
            must_rewrite: false,
            size: Size::default(),
            memory_bytes: 0,
        });
        self.slots.insert(key, Slot { content: Content::Held(loaded), last_use: self.uses });
        self.unsaved.insert(key);
        self.unsaved_rows.insert(key.row(), key);
        self.changed(key);
    }

    /// Records that the block at `key` was modified.
    pub fn changed(&mut self, key: Key) {
        let Some(Slot { content: Content::Held(loaded), .. }) = self.slots.get_mut(&key) else { return };
        if self.file.is_some() {
            self.dirty.entry(key).or_insert(loaded.size);
        }
        let (size, memory_bytes) = (self.measure)(&loaded.block);
        let size = Size { key_sum: key.key_sum(), ..size };
        self.totals.shift(key, loaded.size, size);
        self.block_memory_bytes = self.block_memory_bytes - loaded.memory_bytes + memory_bytes;
        (loaded.size, loaded.memory_bytes, loaded.touched) = (size, memory_bytes, false);
        loaded.must_rewrite = false;
    }

    pub fn remove(&mut self, key: Key) -> Option<B> {
        self.peek(key)?;
        let Content::Held(loaded) = self.slots.remove(&key)?.content else { return None };
        if self.file.is_some() {
            self.dirty.entry(key).or_insert(loaded.size);
            self.slots.insert(key, Slot { content: Content::Absent, last_use: self.uses });
        }
        if self.unsaved.remove(&key) {
            self.unsaved_rows.remove(&key.row());
        }
        self.totals.shift(key, loaded.size, Size::default());
        self.block_memory_bytes -= loaded.memory_bytes;
        Some(loaded.block)
    }

    /// Records whether there may be blocks below a key that has none itself.
    pub fn set_branch(&mut self, key: Key, branch: bool) {
        let content = if branch { Content::Branch } else { Content::Absent };
        self.slots.insert(key, Slot { content, last_use: self.uses });
    }

    /// The first key in `range` that may have a block.
    pub fn first_key(&mut self, range: RangeInclusive<Key>) -> Option<Key> {
        first_key(self.file.as_ref(), &self.unsaved, range, &mut self.faults)
    }

    /// The first row from `row` on that may have a block.
    pub fn next_row(&mut self, row: i64) -> Option<(i64, Key)> {
        let saved = self.faults.or_nothing(self.file.as_ref().map(|file| file.next_row(row)));
        if let Some((row, key)) = saved.filter(|(row, key)| key.row() != *row) {
            self.faults.note_damage(row, key, 0);
        }
        let unsaved = self.unsaved_rows.range(row..).next().map(|(row, key)| (*row, *key));
        saved.into_iter().chain(unsaved).min()
    }

    /// Damage can leave the totals counting blocks that are gone. Call this when none is left.
    pub fn reset_totals(&mut self, pin: Option<u32>) {
        let deleted = self.dirty.iter().filter(|(key, _)| key.pin() == pin);
        self.saved_totals.set(pin, deleted.fold(Size::default(), |sum, (_, size)| sum + *size));
        self.totals.set(pin, Size::default());
    }

    /// The pins, or the cache, that have lost a block since the last call.
    pub fn take_losses(&mut self) -> Vec<Option<u32>> {
        std::mem::take(&mut self.faults.losses)
    }

    pub fn take_fault(&mut self) -> Option<Fault> {
        self.faults.fault.take()
    }

    pub fn has_damage(&self) -> bool {
        !self.faults.damaged.is_empty() || !self.faults.losses.is_empty()
    }

    /// Unloads the least recently used blocks if memory is over `cap_bytes`. Call it between operations.
    pub fn trim(&mut self, cap_bytes: u64) {
        // With no file the blocks have nowhere to go, and only the markers of branches and gaps can.
        let fixed_bytes = self
            .file
            .as_ref()
            .map_or(self.block_memory_bytes + self.unsaved.len() as u64 * SLOT_BYTES, |_| 0);
        if self.memory_bytes() - fixed_bytes <= cap_bytes {
            return;
        }
        let unloadable =
            self.slots.iter().filter(|(key, _)| !self.dirty.contains_key(key) && !self.unsaved.contains(key));
        let mut unloadable: Vec<_> = unloadable.map(|(key, slot)| (slot.last_use, *key)).collect();
        unloadable.sort_unstable();
        for (_, key) in unloadable {
            if self.memory_bytes() - fixed_bytes <= cap_bytes / 4 * 3 {
                break;
            }
            if let Some(Slot { content: Content::Held(loaded), .. }) = self.slots.remove(&key) {
                self.block_memory_bytes -= loaded.memory_bytes;
            }
        }
    }
}

fn read<B: Stored>(
    file: Option<&File>,
    key: Key,
    measure: &Measure<B>,
    faults: &mut Faults,
) -> Option<Box<LoadedBlock<B>>> {
    let decode = |bytes: Option<&[u8]>, length: usize| bytes.and_then(B::decode).ok_or(length);
    match faults.or_nothing(file.map(|file| file.read_block(key, decode)))? {
        Ok(block) => {
            let (size, memory_bytes) = measure(&block);
            Some(Box::new(LoadedBlock {
                block,
                touched: false,
                must_rewrite: false,
                size: Size { key_sum: key.key_sum(), ..size },
                memory_bytes,
            }))
        }
        Err(length) => {
            faults.note_damage(key.row(), key, length);
            None
        }
    }
}

fn first_key(
    file: Option<&File>,
    unsaved: &BTreeSet<Key>,
    range: RangeInclusive<Key>,
    faults: &mut Faults,
) -> Option<Key> {
    let saved = faults.or_nothing(file.map(|file| file.first_key(*range.start())));
    let saved = saved.filter(|key| range.contains(key));
    saved.into_iter().chain(unsaved.range(range).next().copied()).min()
}
