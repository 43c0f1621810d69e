//! Cache probing: one pass over the blocks near a search finds the places, whether they are all, until
//! when, and how far the user can move.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::{HeldPlace, PlaceBlock};
use crate::geometry::{Footprint, Origin, Rect};
use crate::model::{Place, Search};
use crate::validity::{Expiry, Tick};

/// Something that walks a collection's blocks.
pub(crate) trait Visitor {
    /// Whether anything in `rect` could still matter.
    fn wants(&self, rect: Rect) -> bool;
    /// Whether nothing outside `rect` could still matter.
    fn is_confined_to(&self, _rect: Rect) -> bool {
        false
    }
    /// A rectangle with no block.
    fn unexplored(&mut self, rect: Rect);
    /// Returns whether the block was of use.
    fn block(&mut self, block: &PlaceBlock) -> bool;
}

/// Ordered as answers are: by distance, then by id.
pub(crate) struct Hit {
    pub meters: f64,
    pub place: Arc<Place>,
    id_hash: u64,
    expiry: Expiry,
}

impl Hit {
    fn new(meters: f64, held: &HeldPlace) -> Self {
        Self { meters, place: held.place.clone(), id_hash: held.id_hash, expiry: held.expiry }
    }
}

impl Ord for Hit {
    fn cmp(&self, other: &Self) -> Ordering {
        self.meters.total_cmp(&other.meters).then_with(|| self.place.id.cmp(&other.place.id))
    }
}

impl PartialOrd for Hit {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Hit {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Hit {}

pub(crate) struct Probe {
    search: Search,
    origin: Origin,
    /// The rectangles of a box search. To it, everything is at distance zero or infinitely far.
    box_rects: Vec<Rect>,
    now: Tick,
    /// The hits of a nearest search once it has its count. Until then, and in other searches, `hits`.
    best: BinaryHeap<Hit>,
    hits: Vec<Hit>,
    /// The distance to the farthest hit.
    farthest: Option<f64>,
    /// The distance to the nearest place that is not in the answer.
    runner_up: f64,
    /// The distance to the nearest region.
    gap: f64,
    /// The distance to the nearest area that has expired.
    stale_gap: f64,
    expiries: Vec<(f64, Expiry)>,
    /// Nothing farther can change the result, and the window covers everything nearer.
    horizon: f64,
    window: Rect,
}

/// What a probe found.
pub(crate) struct ProbeResult {
    pub hits: Vec<Hit>,
    pub footprint: Footprint,
    /// The distance to the nearest region, if one touches the footprint.
    pub unexplored_at: Option<f64>,
    /// A place that moved is held at its old position and its new one.
    pub had_duplicates: bool,
    pub expiry: Expiry,
    pub margin_meters: f64,
}

impl Probe {
    pub fn new(search: Search, now: Tick) -> Self {
        let (box_rects, capacity) = match search {
            Search::Inside(bounds) => (bounds.rects(), 0),
            Search::Nearest { count, .. } => (Vec::new(), count.min(64) as usize),
            Search::Within { .. } => (Vec::new(), 32),
        };
        Self {
            search,
            origin: Origin::new(search.centre()),
            box_rects,
            now,
            best: BinaryHeap::new(),
            hits: Vec::with_capacity(capacity),
            farthest: None,
            runner_up: f64::INFINITY,
            gap: f64::INFINITY,
            stale_gap: f64::INFINITY,
            expiries: Vec::new(),
            horizon: f64::INFINITY,
            window: Rect::WORLD,
        }
    }

    /// The radius of the footprint, given the places found so far.
    fn reach(&self) -> f64 {
        match self.search {
            Search::Nearest { .. } => self.best.peek().map_or(f64::INFINITY, |last| last.meters),
            Search::Within { meters, .. } => meters,
            Search::Inside(_) => 0.0,
        }
    }

    /// How far past the footprint the answer is known to stay the same.
    fn slack(&self) -> f64 {
        let (reach, obstacle) = (self.reach(), self.runner_up.min(self.gap).min(self.stale_gap));
        let outward = if obstacle.is_finite() { (obstacle - reach).max(0.0) } else { f64::INFINITY };
        match (self.search, self.farthest) {
            (Search::Within { .. }, Some(farthest)) => outward.min(reach - farthest),
            _ => outward,
        }
    }

    fn update_horizon(&mut self) {
        // A hair more, so that rounding cannot hide a place that ties with the runner-up or the last hit.
        self.horizon = (self.reach() + self.slack()) * (1.0 + 1e-12);
    }

    fn update_window(&mut self) {
        self.update_horizon();
        if self.box_rects.is_empty() {
            self.window = self.origin.window(self.horizon);
        }
    }

    fn may_be_within(&self, rect: Rect, limit: f64) -> bool {
        if self.box_rects.is_empty() {
            self.window.intersects(rect) && self.origin.rect_at_least(rect, limit) <= limit
        } else {
            self.box_rects.iter().any(|own| own.intersects(rect))
        }
    }

    /// The distance to `rect`, unless it is surely more than `limit`.
    fn meters_to(&self, rect: Rect, limit: f64) -> Option<f64> {
        let measure = || if self.box_rects.is_empty() { self.origin.meters_to_rect(rect) } else { 0.0 };
        self.may_be_within(rect, limit).then(measure)
    }

    fn note_region(&mut self, region: Rect) {
        if let Some(meters) = self.meters_to(region, self.gap.min(self.horizon)) {
            self.gap = self.gap.min(meters);
        }
    }

    /// Returns whether any place joined the answer.
    fn note_places(&mut self, places: &[HeldPlace]) -> bool {
        if let Search::Inside(bounds) = self.search {
            let before = self.hits.len();
            let inside = places.iter().filter(|held| bounds.contains(held.position));
            self.hits.extend(inside.map(|held| Hit::new(0.0, held)));
            return self.hits.len() > before;
        }
        let mut joined = false;
        for batch in places.chunks(64) {
            let (mut near, mut count) = ([(0.0, 0); 64], 0);
            for (index, held) in batch.iter().enumerate() {
                near[count] = (self.origin.at_least(held.position), index);
                count += usize::from(near[count].0 <= self.horizon);
            }
            // With the nearest first the horizon closes early, and few places are measured exactly.
            if let Search::Nearest { count: wanted, .. } = self.search
                && count > wanted as usize + 1
            {
                near[..count].select_nth_unstable_by(wanted as usize, |a, b| a.0.total_cmp(&b.0));
            }
            for (at_least, index) in &near[..count] {
                if *at_least <= self.horizon {
                    joined |= self.note_place(&batch[*index]);
                    self.update_horizon();
                }
            }
        }
        joined
    }

    fn note_place(&mut self, held: &HeldPlace) -> bool {
        let reach = self.reach();
        let meters = self.origin.meters_to(held.position);
        if meters > reach {
            self.runner_up = self.runner_up.min(meters);
            return false;
        }
        let hit = Hit::new(meters, held);
        if let Some(mut last) = self.best.peek_mut() {
            self.runner_up = self.runner_up.min(last.meters);
            if hit < *last {
                *last = hit;
            }
            return true;
        }
        self.hits.push(hit);
        self.farthest = Some(self.farthest.map_or(meters, |farthest| farthest.max(meters)));
        if matches!(self.search, Search::Nearest { count, .. } if self.hits.len() == count as usize) {
            self.best = std::mem::take(&mut self.hits).into();
        }
        true
    }

    pub fn finish(self) -> ProbeResult {
        let (reach, slack) = (self.reach(), self.slack());
        let expiries = self.expiries.iter().filter(|(meters, _)| *meters <= reach).map(|(_, expiry)| *expiry);
        let mut hits = if self.best.is_empty() { self.hits } else { self.best.into_vec() };
        let expiry = expiries.chain(hits.iter().map(|hit| hit.expiry)).min().unwrap_or(Expiry::NEVER);
        // The bits of distances sort as they do, and without branches. Ties are rare.
        hits.sort_unstable_by_key(|hit| hit.meters.to_bits());
        hits.chunk_by_mut(|a, b| a.meters == b.meters)
            .filter(|ties| ties.len() > 1)
            .for_each(<[Hit]>::sort_unstable);
        let had_duplicates = remove_duplicates(&mut hits);
        let disc = Footprint::Disc { origin: self.origin, meters: reach };
        let (footprint, margin_meters) = match self.search {
            // A step takes the user away from the last place and towards the runner-up at once.
            Search::Nearest { .. } => (disc, slack / 2.0),
            Search::Within { .. } => (disc, slack),
            Search::Inside(_) => {
                hits.iter_mut().for_each(|hit| hit.meters = self.origin.meters_to(hit.place.position));
                (Footprint::Rects(self.box_rects), f64::INFINITY)
            }
        };
        ProbeResult {
            hits,
            footprint,
            unexplored_at: Some(self.gap).filter(|gap| gap.is_finite() && *gap <= reach),
            had_duplicates,
            expiry,
            margin_meters: (margin_meters * (1.0 - 1e-6) - 1e-6).max(0.0),
        }
    }
}

impl Visitor for Probe {
    fn wants(&self, rect: Rect) -> bool {
        // On the way down to the first block everything is wanted.
        self.box_rects.is_empty() && self.horizon.is_infinite() || self.may_be_within(rect, self.horizon)
    }

    fn is_confined_to(&self, rect: Rect) -> bool {
        rect.covers(self.window)
    }

    fn unexplored(&mut self, rect: Rect) {
        self.note_region(rect);
        self.update_window();
    }

    fn block(&mut self, block: &PlaceBlock) -> bool {
        let joined = self.note_places(&block.places);
        self.update_window();
        for entry in block.regions.entries() {
            if self.may_be_within(entry.bounds, self.gap.min(self.horizon)) {
                entry.regions.iter().for_each(|region| self.note_region(*region));
            }
        }
        for area in block.expiries.all() {
            if let Some(meters) = self.meters_to(area.rect, self.horizon) {
                self.expiries.push((meters, area.expiry));
                if !area.expiry.holds_at(self.now) {
                    self.stale_gap = self.stale_gap.min(meters);
                }
            }
        }
        if !block.regions.entries().is_empty() || !block.expiries.all().is_empty() {
            self.update_window();
        }
        joined || self.may_be_within(block.rect, self.reach())
    }
}

/// Keeps the first of each id. Returns whether there was another.
fn remove_duplicates(hits: &mut Vec<Hit>) -> bool {
    // A small filter clears most places without comparing them with the others.
    let mut filter = [0u64; 16];
    let repeats = |(index, hit): (usize, &Hit)| {
        let (word, bit) = (&mut filter[(hit.id_hash >> 60) as usize], 1 << (hit.id_hash & 63));
        std::mem::replace(word, *word | bit) & bit != 0
            && hits[..index].iter().any(|other| other.id_hash == hit.id_hash)
    };
    if hits.len() <= 256 && !hits.iter().enumerate().any(repeats) {
        return false;
    }
    let mut hashes: Vec<_> = hits.iter().map(|hit| hit.id_hash).collect();
    hashes.sort_unstable();
    if hashes.windows(2).all(|pair| pair[0] != pair[1]) {
        return false;
    }
    let (before, mut seen) = (hits.len(), rustc_hash::FxHashSet::default());
    hits.retain(|hit| seen.insert(hit.place.id.clone()));
    hits.len() < before
}
