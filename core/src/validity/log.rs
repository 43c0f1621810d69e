//! A log of the invalidations that touch too many blocks to apply at once.
//!
//! Each entry has a generation. A block records the last generation that it has applied, and applies the
//! later entries when it is next loaded. So invalidating a million places is one small write.

use std::collections::BTreeMap;

use crate::geometry::Rect;

const MAX_INVALIDATIONS: usize = 64;

/// What an entry of the log does to a block.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Effect {
    /// The time that passed is unknown: every finite interval ends.
    LostTime,
    /// Reports were missed: the finite intervals that the server granted end.
    LostReports,
    /// The data set changed: everything from the server is dropped.
    Dropped,
    /// The app invalidated an area, or everything.
    Invalidated(Option<Rect>),
}

#[derive(Debug, Clone, Default)]
pub(crate) struct InvalidationLog {
    /// That of the latest entry. The other numbers here are generations too, and zero means never.
    pub generation: u64,
    pub lost_time: u64,
    pub backends: BTreeMap<String, BackendEntries>,
    pub invalidations: Vec<Invalidation>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct BackendEntries {
    pub lost_reports: u64,
    pub dropped: u64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Invalidation {
    pub generation: u64,
    /// A hash, so that the list stays small. A collision only invalidates more.
    pub name: Option<u64>,
    pub area: Option<Rect>,
}

impl Invalidation {
    /// Whether it must still be applied to data of `name` that has applied the log up to `generation`.
    pub fn is_pending(&self, generation: u64, name: &str) -> bool {
        self.generation > generation && self.name.is_none_or(|logged| logged == hash(name))
    }
}

pub(super) fn hash(name: &str) -> u64 {
    xxhash_rust::xxh3::xxh3_64(name.as_bytes())
}

impl InvalidationLog {
    fn next(&mut self) -> u64 {
        self.generation += 1;
        self.generation
    }

    pub fn lose_time(&mut self) {
        self.lost_time = self.next();
    }

    pub fn lose_reports(&mut self, backend: &str) {
        self.backends.entry(backend.to_owned()).or_default().lost_reports = self.next();
    }

    pub fn drop_backend(&mut self, backend: &str) {
        self.backends.entry(backend.to_owned()).or_default().dropped = self.next();
    }

    /// Returns the new entry, and an old one if that had to widen.
    pub fn invalidate(&mut self, name: Option<&str>, area: Option<Rect>) -> Vec<Invalidation> {
        let new = Invalidation { generation: self.next(), name: name.map(hash), area };
        self.invalidations.retain(|old| (old.name, old.area) != (new.name, new.area));
        self.invalidations.push(new);
        if self.invalidations.len() > MAX_INVALIDATIONS {
            // The two oldest become one that is at least as wide and as late as both.
            let oldest = self.invalidations.remove(0);
            let next = &mut self.invalidations[0];
            next.name = next.name.filter(|_| next.name == oldest.name);
            next.area = next.area.zip(oldest.area).map(|(a, b)| a.union(b));
            return vec![new, *next];
        }
        vec![new]
    }

    /// What must still be applied to a block of `name` from `backend` that has applied the log up to `generation`.
    pub fn since(&self, generation: u64, backend: &str, name: &str) -> Vec<Effect> {
        let own = self.backends.get(backend).copied().unwrap_or_default();
        let pending = self.invalidations.iter().filter(|entry| entry.is_pending(generation, name));
        [
            (self.lost_time, Effect::LostTime),
            (own.lost_reports, Effect::LostReports),
            (own.dropped, Effect::Dropped),
        ]
        .into_iter()
        .filter_map(|(logged, effect)| (logged > generation).then_some(effect))
        .chain(pending.map(|entry| Effect::Invalidated(entry.area)))
        .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_of_invalidations_widens_but_forgets_none() {
        let mut log = InvalidationLog::default();
        let square = |i| Rect::new(i, i, i, i).unwrap();
        (0..500).for_each(|i| drop(log.invalidate(Some(&format!("key {i}")), Some(square(i)))));
        assert_eq!(log.invalidations.len(), MAX_INVALIDATIONS);
        for i in 0..500 {
            let effects = log.since(i as u64, "server", &format!("key {i}"));
            assert!(
                effects.iter().any(
                    |effect| matches!(effect, Effect::Invalidated(Some(area)) if area.covers(square(i)))
                )
            );
        }
        assert_eq!(log.since(500, "server", "key 499"), []);
    }
}
