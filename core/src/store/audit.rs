//! Counting the file's blocks, once after opening, to notice any that have gone missing.
//!
//! It reads the index alone, a bounded stretch at a time. Commits in between keep its count right.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Fault, Key, Size, Store, Totals};

const KEYS_PER_STEP: usize = 2048;

pub(super) struct Audit {
    /// Every block before this has been counted.
    next: Key,
    counted: Totals,
}

impl Audit {
    pub fn new() -> Self {
        Self { next: Key::FIRST, counted: Totals::default() }
    }

    /// Takes note of a row that was written or deleted.
    pub fn follow(&mut self, key: Key, from: Size, to: Size) {
        if key < self.next {
            self.counted.shift(key, from, to);
        }
    }
}

impl<B: Serialize + DeserializeOwned> Store<B> {
    pub fn is_auditing(&self) -> bool {
        self.audit.is_some()
    }

    /// Counts on. At the end, the cache and the packs whose counts are off are among the losses.
    pub fn audit(&mut self) {
        let (Some(file), Some(mut audit)) = (&self.file, self.audit.take()) else { return };
        let Some(keys) = self.trouble.or_nothing(Some(file.keys_from(audit.next, KEYS_PER_STEP).map(Some)))
        else {
            return;
        };
        for (key, row) in &keys {
            if key.row() != *row || *key < audit.next {
                self.trouble.fault.get_or_insert(Fault::Damaged("its index is broken".into()));
                return;
            }
            audit.counted.shift(*key, Size::default(), Size { tally: key.tally(), ..Size::default() });
            audit.next = key.next().unwrap_or(Key::LAST);
        }
        if keys.len() == KEYS_PER_STEP {
            self.audit = Some(audit);
            return;
        }
        let packs = self.saved_totals.packs.keys().chain(audit.counted.packs.keys()).copied();
        for pack in packs.map(Some).chain([None]).collect::<Vec<_>>() {
            let (saved, now, tally) =
                (self.saved_totals.of(pack), self.totals.of(pack), audit.counted.of(pack).tally);
            if saved.tally != tally {
                self.trouble.losses.push(pack);
                self.saved_totals.set(pack, Size { tally, ..saved });
                self.totals.set(
                    pack,
                    Size { tally: now.tally.saturating_add(tally).saturating_sub(saved.tally), ..now },
                );
            }
        }
    }
}
