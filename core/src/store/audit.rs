//! Counting the file's blocks, once after opening, to notice any that have gone missing.
//!
//! It reads the index alone, a bounded stretch at a time. Commits in between keep its count right.

use super::{Fault, Key, Size, Store, Stored, Totals};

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

impl<B: Stored> Store<B> {
    pub fn is_auditing(&self) -> bool {
        self.audit.is_some()
    }

    /// Counts the next few blocks. At the end, the cache and the pins whose counts are off are among the losses.
    pub fn audit(&mut self) {
        let (Some(file), Some(mut audit)) = (&self.file, self.audit.take()) else { return };
        let Some(keys) = self.faults.or_nothing(Some(file.keys_from(audit.next, KEYS_PER_STEP).map(Some)))
        else {
            return;
        };
        for (key, row) in &keys {
            if key.row() != *row || *key < audit.next {
                self.faults.fault.get_or_insert(Fault::Damaged("its index is broken".into()));
                return;
            }
            audit.counted.shift(*key, Size::default(), Size { key_sum: key.key_sum(), ..Size::default() });
            audit.next = key.next().unwrap_or(Key::LAST);
        }
        if keys.len() == KEYS_PER_STEP {
            self.audit = Some(audit);
            return;
        }
        let pins = self.saved_totals.pins.keys().chain(audit.counted.pins.keys()).copied();
        for pin in pins.map(Some).chain([None]).collect::<Vec<_>>() {
            let (saved, now, key_sum) =
                (self.saved_totals.of(pin), self.totals.of(pin), audit.counted.of(pin).key_sum);
            if saved.key_sum != key_sum {
                self.faults.losses.push(pin);
                self.saved_totals.set(pin, Size { key_sum, ..saved });
                self.totals.set(
                    pin,
                    Size {
                        key_sum: now.key_sum.saturating_add(key_sum).saturating_sub(saved.key_sum),
                        ..now
                    },
                );
            }
        }
    }
}
