//! Counting the changes that can make an earlier answer untrue, so that work under way can tell whether one
//! has touched it.

use super::log::hash;

/// Names share these slots. A collision only causes one more lookup.
const SLOTS: usize = 251;

#[derive(Debug)]
pub(crate) struct InvalidationCounters {
    count: u64,
    /// For each slot, the count at the latest invalidation that could touch one of its names.
    latest: [u64; SLOTS],
}

impl Default for InvalidationCounters {
    fn default() -> Self {
        Self { count: 0, latest: [0; SLOTS] }
    }
}

fn slot(name: &str) -> usize {
    (hash(name) % SLOTS as u64) as usize
}

impl InvalidationCounters {
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Counts one invalidation of the collection or key `name`, or of any.
    pub fn record(&mut self, name: Option<&str>) {
        self.count += 1;
        match name {
            Some(name) => self.latest[slot(name)] = self.count,
            None => self.latest.fill(self.count),
        }
    }

    /// A number that changes with each invalidation that could touch `name`.
    pub fn of(&self, name: &str) -> u64 {
        if self.count == 0 { 0 } else { self.latest[slot(name)] }
    }
}
