//! Keeping within the budget.
//!
//! A hand sweeps the blocks in the order of their hashes, a few for each victim, and a small pool keeps
//! the least worthy actions seen. So choosing a victim takes the same time in a cache of any size.

use rustc_hash::FxHashSet;

use super::block::Body;
use super::candidates::Action;
use super::{Basis, Knowledge};
use crate::eviction::Spread;
use crate::places::REGION_BYTES;
use crate::store::{FileLimits, Key, Size};

const SAMPLE: usize = 24;
/// One reply often displaces several blocks of places, and reading a block costs far more than ranking it.
const SAMPLE_AFTER_PLACES: usize = 6;
const POOL: usize = 24;

/// How much of the excess over a lowered budget one call evicts: these bytes, or about this many victims.
const SHRINK_STEP_BYTES: u64 = 256 << 10;
const SHRINK_STEP_VICTIMS: u64 = 64;
const PLACES_PER_VICTIM: u64 = 16;

#[derive(Debug, Default)]
pub(super) struct Sweep {
    hand: i64,
    pool: Vec<Victim>,
    pub spread: Spread,
}

#[derive(Debug, Clone, Copy)]
struct Victim {
    key: Key,
    action: Action,
    worth: f64,
}

/// One run of evictions.
struct Round<'a> {
    /// The bytes still to free, given the totals.
    excess: &'a dyn Fn(Size) -> u64,
    permits: fn(Action) -> bool,
    protected: &'a [Basis],
    futile: FxHashSet<(Key, Action)>,
}

impl Knowledge {
    pub(super) fn largest_block_bytes(&self) -> u64 {
        FileLimits::for_budget(self.options.budget_bytes).largest_block_bytes().min(self.budget_for_blocks())
    }

    fn budget_for_blocks(&self) -> u64 {
        self.options.budget_bytes.saturating_sub(self.rates.bytes_at(self.hooks.rate_row_bytes))
    }

    /// Whether a lowered budget has yet to be reached.
    pub fn is_shrinking(&self) -> bool {
        self.store.totals().bytes > self.options.budget_bytes
            || self.store.file().is_some_and(|file| file.is_oversized())
    }

    /// Evicts down to the budget, or to `share` of what is held if that is less. What is `protected`
    /// goes only if it does not fit by itself.
    pub(super) fn make_room(&mut self, protected: &[Basis], share: f64) {
        while let Some(key) = self.grown.pop() {
            self.cut_to_size(key);
        }
        let room = self.budget_for_blocks().min(self.store.room_bytes().unwrap_or(u64::MAX));
        let totals = self.store.totals();
        let victim_bytes = totals.bytes / (1 + totals.values + totals.places / PLACES_PER_VICTIM);
        let step_bytes = SHRINK_STEP_BYTES.min(victim_bytes * SHRINK_STEP_VICTIMS);
        let shrink_step =
            if self.settled_bytes > room { self.settled_bytes.saturating_sub(step_bytes) } else { 0 };
        let room = room.max(shrink_step);
        let room =
            if share < 1.0 { room.min((self.store.totals().bytes as f64 * share) as u64) } else { room };

        if let Some(region_share) = self.options.region_share {
            let for_regions = (room as f64 * region_share) as u64;
            let content =
                |size: Size| size.bytes.saturating_sub(size.regions * REGION_BYTES + room - for_regions);
            self.evict(&content, |action| action != Action::Coalesce, protected);
            let regions = |size: Size| (size.regions * REGION_BYTES).saturating_sub(for_regions);
            self.evict(&regions, |action| matches!(action, Action::Coalesce | Action::DropBlock), protected);
        }
        let excess = |size: Size| size.bytes.saturating_sub(room);
        if !self.evict(&excess, |_| true, protected) && !self.evict(&excess, |_| true, &[]) {
            self.store.reset_totals(None);
        }
        self.grown.clear();
        self.settled_bytes = self.store.totals().bytes;
    }

    /// A pack's block may be of any size: its pack's budget pays for it.
    pub(super) fn note_growth(&mut self, key: Key) {
        self.grown.extend(key.pack().is_none().then_some(key));
    }

    /// Shrinks a block that could never be stored, without evicting anything else for it.
    fn cut_to_size(&mut self, key: Key) {
        let (largest, costs) = (self.largest_block_bytes(), self.hooks.costs);
        let limit = FileLimits::for_budget(self.options.budget_bytes).largest_block_bytes();
        while let Some(block) = self.peek(key) {
            let bytes = block.measure(costs).0.bytes;
            let action = match &block.body {
                Body::Values(values) if bytes > largest => {
                    let reducible = values
                        .iter()
                        .filter(|value| value.reducible)
                        .max_by_key(|value| costs.of_value(value));
                    let overhead = bytes - values.iter().map(|value| costs.of_value(value)).sum::<u64>();
                    let oversized = values.iter().find(|value| overhead + costs.of_value(value) > largest);
                    match (
                        reducible,
                        oversized.or(values.iter().min_by_key(|value| (value.last_use, value.serial))),
                    ) {
                        (Some(value), _) => Action::ReduceScope(value.serial),
                        (None, Some(value)) => Action::EvictValue(value.serial),
                        (None, None) => Action::DropBlock,
                    }
                }
                _ if bytes > limit => Action::DropBlock,
                _ => return,
            };
            if !self.carry_out(key, action, 0, &[]) {
                return;
            }
        }
    }

    /// Returns whether the excess was freed.
    fn evict(
        &mut self,
        excess: &dyn Fn(Size) -> u64,
        permits: fn(Action) -> bool,
        protected: &[Basis],
    ) -> bool {
        if excess(self.store.totals()) == 0 {
            return true;
        }
        let mut round = Round { excess, permits, protected, futile: FxHashSet::default() };
        // The user has moved and the rates have changed since the pool was ranked.
        for victim in std::mem::take(&mut self.sweep.pool) {
            self.consider(victim.key, Some(victim.action), &round);
        }
        let mut sample = SAMPLE;
        loop {
            let bytes = (round.excess)(self.store.totals());
            if bytes == 0 {
                return true;
            }
            self.sweep_on(&round, sample);
            let Some(Victim { key, action, .. }) = self.sweep.pool.pop() else { return false };
            sample = if matches!(action, Action::EvictPlaces | Action::Coalesce) {
                SAMPLE_AFTER_PLACES
            } else {
                SAMPLE
            };
            if !self.carry_out(key, action, bytes, protected) {
                round.futile.insert((key, action));
            }
            tracing::trace!(layer = key.layer, ?action, "made room");
            self.revision += 1;
            self.trim();
        }
    }

    /// Moves the hand on by a sample's worth of candidates, or all the way round if there are fewer.
    fn sweep_on(&mut self, round: &Round, sample: usize) {
        let (start, mut wrapped, mut seen) = (self.sweep.hand, false, 0);
        while seen < sample || self.hooks.exact_selection {
            match self.store.next_row(self.sweep.hand) {
                Some((row, _)) if wrapped && row >= start => return,
                Some((row, key)) => {
                    seen += self.consider(key, None, round);
                    self.sweep.hand = row.checked_add(1).unwrap_or(0);
                    if row < i64::MAX {
                        continue;
                    }
                }
                None => self.sweep.hand = 0,
            }
            if std::mem::replace(&mut wrapped, true) {
                return;
            }
        }
    }

    /// Ranks the actions on one block into the pool, least worthy last. Returns how many there were.
    fn consider(&mut self, key: Key, only: Option<Action>, round: &Round) -> usize {
        let (mut pool, mut count) = (std::mem::take(&mut self.sweep.pool), 0);
        pool.retain(|old| old.key != key || only.is_some());
        self.assess(key, only, round.protected, |action, worth| {
            if !(round.permits)(action) || round.futile.contains(&(key, action)) {
                return;
            }
            count += 1;
            pool.insert(pool.partition_point(|old| old.worth >= worth), Victim { key, action, worth });
            if pool.len() > POOL {
                pool.remove(0);
            }
        });
        self.sweep.pool = pool;
        count
    }
}
