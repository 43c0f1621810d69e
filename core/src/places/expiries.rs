//! Until when "nothing else is here" holds in each part of a block.
//!
//! Where these areas overlap the earliest expiry counts, and outside all of them it holds for ever. So it is
//! always safe to grow an area, or to keep one too long.

use super::regions::cheapest_pair;
use crate::geometry::Rect;
use crate::validity::{Expiry, Tick};

const MAX_AREA_EXPIRIES: usize = 24;

/// What becomes of areas that are in date when a block has many. Expired ones always merge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum WhenMany {
    /// They merge, which saves room and ends the later ones early.
    Merge,
    /// They stay apart and their block splits, so that what was renewed lasts as long as it was granted.
    Split,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct AreaExpiry {
    pub rect: Rect,
    pub expiry: Expiry,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct AreaExpiries(pub Vec<AreaExpiry>);

impl AreaExpiries {
    pub fn all(&self) -> &[AreaExpiry] {
        &self.0
    }

    pub fn add(&mut self, rect: Rect, expiry: Expiry, now: Tick, when_many: WhenMany) {
        if expiry == Expiry::NEVER || self.0.iter().any(|old| old.rect.covers(rect) && old.expiry <= expiry) {
            return;
        }
        self.0.retain(|old| !(rect.covers(old.rect) && expiry <= old.expiry));
        self.0.push(AreaExpiry { rect, expiry });
        self.merge(expiry.holds_at(now), now, when_many);
    }

    /// Merges the areas that are in date (`running`), or the expired ones, until they are few.
    fn merge(&mut self, running: bool, now: Tick, when_many: WhenMany) {
        if running && when_many == WhenMany::Split {
            return;
        }
        // Areas that are in date merge only with each other, so that a reply is never stale on arrival.
        let alike = self.0.extract_if(.., |area| area.expiry.holds_at(now) == running);
        let mut alike: Vec<_> = alike.collect();
        while alike.len() > MAX_AREA_EXPIRIES {
            let rects: Vec<_> = alike.iter().map(|area| area.rect).collect();
            let Some((first, second)) = cheapest_pair(&rects, |_| true) else { break };
            let gone = alike.swap_remove(second);
            alike[first] = AreaExpiry {
                rect: alike[first].rect.union(gone.rect),
                expiry: alike[first].expiry.min(gone.expiry),
            };
        }
        self.0.append(&mut alike);
    }

    /// The areas that have expired.
    pub fn ended(&self, now: Tick) -> impl Iterator<Item = Rect> + '_ {
        self.0.iter().filter(move |area| !area.expiry.holds_at(now)).map(|area| area.rect)
    }

    /// Removes the old expiries from `pieces`. One that has not passed still applies to what is `kept` there.
    /// If areas may merge, one that would be cut into many parts stays whole instead.
    pub fn release(&mut self, pieces: &[Rect], kept: &[Rect], now: Tick, when_many: WhenMany) {
        for area in std::mem::take(&mut self.0) {
            let mut left = area.rect.without_all(pieces);
            if area.expiry.holds_at(now) {
                left.extend(kept.iter().filter_map(|rect| rect.intersection(area.rect)));
                if when_many == WhenMany::Merge && left.len() > MAX_AREA_EXPIRIES / 2 {
                    left = vec![area.rect];
                }
            }
            self.0.extend(left.into_iter().map(|rect| AreaExpiry { rect, ..area }));
        }
        self.merge(true, now, when_many);
    }

    pub fn end_if_finite(&mut self) {
        self.0.iter_mut().for_each(|area| area.expiry.end_if_finite());
    }

    pub fn clipped(&self, to: Rect) -> Self {
        Self(
            self.0
                .iter()
                .filter_map(|area| Some(AreaExpiry { rect: area.rect.intersection(to)?, ..*area }))
                .collect(),
        )
    }

    pub fn expiry_in(&self, rect: Rect) -> Expiry {
        self.0
            .iter()
            .filter(|area| area.rect.intersects(rect))
            .map(|area| area.expiry)
            .min()
            .unwrap_or(Expiry::NEVER)
    }
}
