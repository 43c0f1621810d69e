//! Counting the changes that can make an earlier answer untrue, so that work under way can tell whether one
//! has touched it.

use super::marks::hash;

/// Names share these. A collision only has something judged again.
const SLOTS: usize = 251;

#[derive(Debug)]
pub(crate) struct Retractions {
    count: u64,
    /// The count at the latest one that could touch a name of each slot.
    latest: [u64; SLOTS],
}

impl Default for Retractions {
    fn default() -> Self {
        Self { count: 0, latest: [0; SLOTS] }
    }
}

fn slot(name: &str) -> usize {
    (hash(name) % SLOTS as u64) as usize
}

impl Retractions {
    pub fn count(&self) -> u64 {
        self.count
    }

    /// One more, of the collection or key `name`, or of any.
    pub fn record(&mut self, name: Option<&str>) {
        self.count += 1;
        match name {
            Some(name) => self.latest[slot(name)] = self.count,
            None => self.latest.fill(self.count),
        }
    }

    /// A number that changes with each one that could touch `name`.
    pub fn of(&self, name: &str) -> u64 {
        if self.count == 0 { 0 } else { self.latest[slot(name)] }
    }
}
