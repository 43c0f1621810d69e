//! Invalidations too wide to apply at once.
//!
//! Each mark has a generation. A block records the generation that it has caught up with, and takes the
//! later marks when it is next loaded. So invalidating a million places is one small write.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::codec::bounded;
use crate::geometry::Rect;

const MOST_INVALIDATIONS: usize = 64;

/// What a mark does to a block.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Effect {
    /// The time that passed is unknown: every finite interval ends.
    LostTime,
    /// Reports were missed: the finite intervals that the server granted end.
    LostReports,
    /// The data set changed: what the server taught is void.
    Dropped,
    /// The app invalidated an area, or everything.
    Invalidated(Option<Rect>),
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Marks {
    #[serde(deserialize_with = "bounded::count")]
    generation: u64,
    lost_time: u64,
    backends: BTreeMap<String, BackendMarks>,
    invalidations: Vec<Invalidation>,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct BackendMarks {
    lost_reports: u64,
    dropped: u64,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Invalidation {
    generation: u64,
    /// A hash, so that the list stays small. A collision only invalidates more.
    name: Option<u64>,
    pub area: Option<Rect>,
}

impl Invalidation {
    /// Whether what is known of `name`, caught up with `generation`, has yet to take it.
    pub fn awaits(&self, generation: u64, name: &str) -> bool {
        self.generation > generation && self.name.is_none_or(|marked| marked == hash(name))
    }
}

pub(super) fn hash(name: &str) -> u64 {
    xxhash_rust::xxh3::xxh3_64(name.as_bytes())
}

impl Marks {
    pub fn generation(&self) -> u64 {
        self.generation
    }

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

    /// Returns the new mark, and an old one if that had to widen.
    pub fn invalidate(&mut self, name: Option<&str>, area: Option<Rect>) -> Vec<Invalidation> {
        let new = Invalidation { generation: self.next(), name: name.map(hash), area };
        self.invalidations.retain(|old| (old.name, old.area) != (new.name, new.area));
        self.invalidations.push(new);
        if self.invalidations.len() > MOST_INVALIDATIONS {
            // The two oldest become one that is at least as wide and as late as both.
            let oldest = self.invalidations.remove(0);
            let next = &mut self.invalidations[0];
            next.name = next.name.filter(|_| next.name == oldest.name);
            next.area = next.area.zip(oldest.area).map(|(a, b)| a.union(b));
            return vec![new, *next];
        }
        vec![new]
    }

    /// What a block of `name` from `backend`, caught up with `generation`, has yet to take.
    pub fn since(&self, generation: u64, backend: &str, name: &str) -> Vec<Effect> {
        let own = self.backends.get(backend).copied().unwrap_or_default();
        let awaited = self.invalidations.iter().filter(|mark| mark.awaits(generation, name));
        [
            (self.lost_time, Effect::LostTime),
            (own.lost_reports, Effect::LostReports),
            (own.dropped, Effect::Dropped),
        ]
        .into_iter()
        .filter_map(|(marked, effect)| (marked > generation).then_some(effect))
        .chain(awaited.map(|mark| Effect::Invalidated(mark.area)))
        .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_of_invalidations_widens_but_forgets_none() {
        let mut marks = Marks::default();
        let square = |i| Rect::new(i, i, i, i).unwrap();
        (0..500).for_each(|i| drop(marks.invalidate(Some(&format!("key {i}")), Some(square(i)))));
        assert_eq!(marks.invalidations.len(), MOST_INVALIDATIONS);
        for i in 0..500 {
            let effects = marks.since(i as u64, "server", &format!("key {i}"));
            assert!(
                effects.iter().any(
                    |effect| matches!(effect, Effect::Invalidated(Some(area)) if area.covers(square(i)))
                )
            );
        }
        assert_eq!(marks.since(500, "server", "key 499"), []);
    }
}
