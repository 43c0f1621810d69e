//! Until when "nothing else is here" holds in each part of a block.
//!
//! Where leases overlap the earliest counts, and where there is none it holds for ever. So growing a
//! lease or keeping one too long is always safe.

use serde::{Deserialize, Serialize};

use super::regions::cheapest_pair;
use crate::geometry::Rect;
use crate::validity::{Expiry, Tick};

const MOST_LEASES: usize = 24;

/// What becomes of running leases when there are many. Ended ones always merge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Crowding {
    /// They merge, which saves room and ends the later ones early.
    Merge,
    /// They stay apart and their block splits, so that what was renewed lasts as long as it was granted.
    Split,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Lease {
    pub rect: Rect,
    pub expiry: Expiry,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Leases(Vec<Lease>);

impl Leases {
    pub fn all(&self) -> &[Lease] {
        &self.0
    }

    pub fn add(&mut self, rect: Rect, expiry: Expiry, now: Tick, crowding: Crowding) {
        if expiry == Expiry::NEVER || self.0.iter().any(|old| old.rect.covers(rect) && old.expiry <= expiry) {
            return;
        }
        self.0.retain(|old| !(rect.covers(old.rect) && expiry <= old.expiry));
        self.0.push(Lease { rect, expiry });
        self.thin(expiry.holds_at(now), now, crowding);
    }

    /// Merges the running leases, or the ended ones, until they are few.
    fn thin(&mut self, running: bool, now: Tick, crowding: Crowding) {
        if running && crowding == Crowding::Split {
            return;
        }
        // Running leases merge only with each other, so that a reply is never stale on arrival.
        let alike = self.0.extract_if(.., |lease| lease.expiry.holds_at(now) == running);
        let mut alike: Vec<_> = alike.collect();
        while alike.len() > MOST_LEASES {
            let rects: Vec<_> = alike.iter().map(|lease| lease.rect).collect();
            let Some((first, second)) = cheapest_pair(&rects, |_| true) else { break };
            let gone = alike.swap_remove(second);
            alike[first] = Lease {
                rect: alike[first].rect.union(gone.rect),
                expiry: alike[first].expiry.min(gone.expiry),
            };
        }
        self.0.append(&mut alike);
    }

    /// Where a lease has run out.
    pub fn ended(&self, now: Tick) -> impl Iterator<Item = Rect> + '_ {
        self.0.iter().filter(move |lease| !lease.expiry.holds_at(now)).map(|lease| lease.rect)
    }

    /// Takes the old leases off `pieces`. One that is still running stays on what is `kept` there, and if
    /// leases merge it stays whole rather than shatter.
    pub fn release(&mut self, pieces: &[Rect], kept: &[Rect], now: Tick, crowding: Crowding) {
        for lease in std::mem::take(&mut self.0) {
            let mut left = lease.rect.without_all(pieces);
            if lease.expiry.holds_at(now) {
                left.extend(kept.iter().filter_map(|rect| rect.intersection(lease.rect)));
                if crowding == Crowding::Merge && left.len() > MOST_LEASES / 2 {
                    left = vec![lease.rect];
                }
            }
            self.0.extend(left.into_iter().map(|rect| Lease { rect, ..lease }));
        }
        self.thin(true, now, crowding);
    }

    pub fn doubt(&mut self) {
        self.0.iter_mut().for_each(|lease| lease.expiry.doubt());
    }

    pub fn clipped(&self, to: Rect) -> Self {
        Self(
            self.0
                .iter()
                .filter_map(|lease| Some(Lease { rect: lease.rect.intersection(to)?, ..*lease }))
                .collect(),
        )
    }

    pub fn expiry_in(&self, rect: Rect) -> Expiry {
        self.0
            .iter()
            .filter(|lease| lease.rect.intersects(rect))
            .map(|lease| lease.expiry)
            .min()
            .unwrap_or(Expiry::NEVER)
    }
}
