//! Blocks in SQLite, loaded on demand into bounded memory. It also runs with no file.
//!
//! Every block is true on its own, and one that is missing or damaged reads as absent. So whatever goes
//! wrong here, knowledge is only forgotten.

mod audit;
mod commit;
mod file;
mod key;
mod limits;
mod schema;
mod size;

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use audit::Audit;
pub(crate) use file::{Fault, File, Meta};
pub(crate) use key::Key;
pub(crate) use limits::FileLimits;
use rustc_hash::FxHashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;
pub(crate) use size::{Size, Totals};

use crate::codec;

/// What is at a key.
pub(crate) enum Node<'a, B> {
    Absent,
    /// No block, but there may be some below it.
    Branch,
    Held(&'a mut Resident<B>),
}

/// A block in memory.
pub(crate) struct Resident<B> {
    pub block: B,
    /// It differs from the file in a way that is safe to lose, such as its time of last use.
    pub touched: bool,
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
    Held(Box<Resident<B>>),
}

/// A slot of the hash table, at its emptiest.
const SLOT_BYTES: u64 = 96;

/// A block's charge against the budget, and an estimate of the memory that it takes.
pub(crate) type Measure<B> = fn(&B) -> (Size, u64);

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
    trouble: Trouble,
}

/// What went wrong since it was last taken.
#[derive(Default)]
pub(crate) struct Trouble {
    pub fault: Option<Fault>,
    /// Rows that failed their checksum, with their keys and lengths.
    damaged: Vec<(i64, Key, u64)>,
    /// The packs, or the cache, that have lost a block.
    losses: Vec<Option<u32>>,
}

impl Trouble {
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
            self.losses.push(key.pack());
        }
    }
}

impl<B: Serialize + DeserializeOwned> Store<B> {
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
            trouble: Trouble::default(),
        }
    }

    pub fn file(&self) -> Option<&File> {
        self.file.as_ref()
    }

    pub fn take_file(&mut self) -> Option<File> {
        self.file.take()
    }

    /// The size of the cache, without the packs.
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
                let content = match read(self.file.as_ref(), key, self.measure, &mut self.trouble) {
                    Some(resident) => {
                        self.block_memory_bytes += resident.memory_bytes;
                        Content::Held(resident)
                    }
                    None if last_cell == key.cell && self.file.is_none() => return Node::Absent,
                    None if last_cell == key.cell && key.pack().is_none() => Content::Absent,
                    None => {
                        let range = key..=Key { cell: last_cell, ..key };
                        match first_key(self.file.as_ref(), &self.unsaved, range, &mut self.trouble) {
                            // The index has it, so its row is damaged or lost.
                            Some(first) if first == key => {
                                self.trouble.note_damage(key.row(), key, 0);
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
            Content::Held(resident) => Node::Held(resident),
        }
    }

    /// The block at `key`, for a caller that does not know whether the key can have descendants. Unlike
    /// [`node`](Self::node) it does not count as a use.
    pub fn peek(&mut self, key: Key) -> Option<&mut Resident<B>> {
        let slot = match self.slots.entry(key) {
            Entry::Occupied(slot) => slot.into_mut(),
            Entry::Vacant(slot) => {
                let resident = read(self.file.as_ref(), key, self.measure, &mut self.trouble)?;
                self.block_memory_bytes += resident.memory_bytes;
                slot.insert(Slot { content: Content::Held(resident), last_use: 0 })
            }
        };
        match &mut slot.content {
            Content::Held(resident) => Some(resident),
            _ => None,
        }
    }

    /// Adds a block at a key that was just found absent, or that [`remove`](Self::remove) emptied.
    pub fn insert(&mut self, key: Key, block: B) {
        let resident = Box::new(Resident { block, touched: false, size: Size::default(), memory_bytes: 0 });
        self.slots.insert(key, Slot { content: Content::Held(resident), last_use: self.uses });
        self.unsaved.insert(key);
        self.unsaved_rows.insert(key.row(), key);
        self.changed(key);
    }

    /// Records that the block at `key` was modified.
    pub fn changed(&mut self, key: Key) {
        let Some(Slot { content: Content::Held(resident), .. }) = self.slots.get_mut(&key) else { return };
        if self.file.is_some() {
            self.dirty.entry(key).or_insert(resident.size);
        }
        let (size, memory_bytes) = (self.measure)(&resident.block);
        let size = Size { tally: key.tally(), ..size };
        self.totals.shift(key, resident.size, size);
        self.block_memory_bytes = self.block_memory_bytes - resident.memory_bytes + memory_bytes;
        (resident.size, resident.memory_bytes, resident.touched) = (size, memory_bytes, false);
    }

    pub fn remove(&mut self, key: Key) -> Option<B> {
        self.peek(key)?;
        let Content::Held(resident) = self.slots.remove(&key)?.content else { return None };
        if self.file.is_some() {
            self.dirty.entry(key).or_insert(resident.size);
            self.slots.insert(key, Slot { content: Content::Absent, last_use: self.uses });
        }
        if self.unsaved.remove(&key) {
            self.unsaved_rows.remove(&key.row());
        }
        self.totals.shift(key, resident.size, Size::default());
        self.block_memory_bytes -= resident.memory_bytes;
        Some(resident.block)
    }

    /// Records whether there may be blocks below a key that has none itself.
    pub fn set_branch(&mut self, key: Key, branch: bool) {
        let content = if branch { Content::Branch } else { Content::Absent };
        self.slots.insert(key, Slot { content, last_use: self.uses });
    }

    /// The first key in `range` that may have a block.
    pub fn first_key(&mut self, range: RangeInclusive<Key>) -> Option<Key> {
        first_key(self.file.as_ref(), &self.unsaved, range, &mut self.trouble)
    }

    /// The first row from `row` on that may have a block.
    pub fn next_row(&mut self, row: i64) -> Option<(i64, Key)> {
        let saved = self.trouble.or_nothing(self.file.as_ref().map(|file| file.next_row(row)));
        if let Some((row, key)) = saved.filter(|(row, key)| key.row() != *row) {
            self.trouble.note_damage(row, key, 0);
        }
        let unsaved = self.unsaved_rows.range(row..).next().map(|(row, key)| (*row, *key));
        saved.into_iter().chain(unsaved).min()
    }

    /// Damage can leave the totals counting blocks that are gone. Call this when none is left.
    pub fn reset_totals(&mut self, pack: Option<u32>) {
        let deleted = self.dirty.iter().filter(|(key, _)| key.pack() == pack);
        self.saved_totals.set(pack, deleted.fold(Size::default(), |sum, (_, size)| sum + *size));
        self.totals.set(pack, Size::default());
    }

    /// The packs, or the cache, that have lost a block since the last call.
    pub fn take_losses(&mut self) -> Vec<Option<u32>> {
        std::mem::take(&mut self.trouble.losses)
    }

    pub fn take_fault(&mut self) -> Option<Fault> {
        self.trouble.fault.take()
    }

    pub fn has_damage(&self) -> bool {
        !self.trouble.damaged.is_empty() || !self.trouble.losses.is_empty()
    }

    /// Unloads the least recently used blocks if memory is over `cap_bytes`. Call it between operations.
    pub fn trim(&mut self, cap_bytes: u64) {
        // With no file the blocks have nowhere to go, and only the markers of branches and gaps can.
        let pinned = self
            .file
            .as_ref()
            .map_or(self.block_memory_bytes + self.unsaved.len() as u64 * SLOT_BYTES, |_| 0);
        if self.memory_bytes() - pinned <= cap_bytes {
            return;
        }
        let loose =
            self.slots.iter().filter(|(key, _)| !self.dirty.contains_key(key) && !self.unsaved.contains(key));
        let mut loose: Vec<_> = loose.map(|(key, slot)| (slot.last_use, *key)).collect();
        loose.sort_unstable();
        for (_, key) in loose {
            if self.memory_bytes() - pinned <= cap_bytes / 4 * 3 {
                break;
            }
            if let Some(Slot { content: Content::Held(resident), .. }) = self.slots.remove(&key) {
                self.block_memory_bytes -= resident.memory_bytes;
            }
        }
    }
}

fn read<B: DeserializeOwned>(
    file: Option<&File>,
    key: Key,
    measure: Measure<B>,
    trouble: &mut Trouble,
) -> Option<Box<Resident<B>>> {
    let decode = |bytes: Option<&[u8]>, length: usize| {
        bytes.and_then(|bytes| codec::decode::<B>(bytes).ok()).ok_or(length)
    };
    match trouble.or_nothing(file.map(|file| file.read_block(key, decode)))? {
        Ok(block) => {
            let (size, memory_bytes) = measure(&block);
            Some(Box::new(Resident {
                block,
                touched: false,
                size: Size { tally: key.tally(), ..size },
                memory_bytes,
            }))
        }
        Err(length) => {
            trouble.note_damage(key.row(), key, length);
            None
        }
    }
}

fn first_key(
    file: Option<&File>,
    unsaved: &BTreeSet<Key>,
    range: RangeInclusive<Key>,
    trouble: &mut Trouble,
) -> Option<Key> {
    let saved = trouble.or_nothing(file.map(|file| file.first_key(*range.start())));
    let saved = saved.filter(|key| range.contains(key));
    saved.into_iter().chain(unsaved.range(range).next().copied()).min()
}
