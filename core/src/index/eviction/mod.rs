//! The evictor, which keeps the unpinned blocks within the budget.
//!
//! For each victim it scores the next few blocks in the order of their hashes, and a small pool keeps the
//! lowest-scoring actions seen so far. So choosing a victim takes the same time in a cache of any size.

mod actions;
mod candidates;

use std::sync::Arc;

use actions::Action;
use rustc_hash::FxHashSet;

use super::values::{ValueWriter, Values};
use super::{Assumptions, Blocks, Dependencies, Layer};
use crate::eviction::{Rates, Spread, UserPosition};
use crate::geometry::Position;
use crate::model::{Options, Policy};
use crate::places::REGION_BYTES;
use crate::store::{FileLimits, Key, Size};
use crate::validity::Tick;

const SAMPLE: usize = 24;
/// One reply often displaces several blocks of places, and reading a block costs far more than ranking it.
const SAMPLE_AFTER_PLACES: usize = 6;
const POOL: usize = 24;

/// How much of the excess over a lowered budget one call evicts: these bytes, or about this many victims.
const SHRINK_STEP_BYTES: u64 = 256 << 10;
const SHRINK_STEP_VICTIMS: u64 = 64;
const PLACES_PER_VICTIM: u64 = 16;

pub(super) struct Evictor {
    budget_bytes: u64,
    policy: Policy,
    region_share: Option<f64>,
    rates: Rates,
    user: Option<UserPosition>,
    /// The row at which the next sample starts.
    next_row: i64,
    /// The lowest score comes last.
    pool: Vec<Victim>,
    spread: Spread,
    /// The bytes in use after the last eviction.
    last_bytes: u64,
    assumptions: Arc<dyn Assumptions>,
}

#[derive(Debug, Clone, Copy)]
struct Victim {
    key: Key,
    action: Action,
    score: f64,
}

/// The evictor at work on the blocks.
struct Eviction<'a> {
    evictor: &'a mut Evictor,
    values: ValueWriter<'a>,
    /// The values and places evicted so far.
    count: u64,
}

/// One run of evictions towards one goal.
struct Round<'a> {
    permits: fn(Action) -> bool,
    protected: &'a [Dependencies],
    /// The actions that turned out to change nothing.
    futile: FxHashSet<(Key, Action)>,
}

impl Evictor {
    pub fn new(options: &Options, assumptions: Arc<dyn Assumptions>) -> Self {
        Self {
            budget_bytes: options.budget_bytes,
            policy: options.policy,
            region_share: options.region_share,
            rates: Rates::default(),
            user: None,
            next_row: 0,
            pool: Vec::new(),
            spread: Spread::default(),
            last_bytes: 0,
            assumptions,
        }
    }

    /// Goes on from a file with these access rates, whose blocks take `used_bytes`.
    pub fn restore(&mut self, rates: Rates, used_bytes: u64) {
        (self.rates, self.last_bytes) = (rates, used_bytes);
        self.rates.limit_size(self.budget_bytes);
    }

    pub fn forget_blocks(&mut self) {
        (self.next_row, self.pool, self.spread, self.last_bytes) = (0, Vec::new(), Spread::default(), 0);
    }

    pub fn budget_bytes(&self) -> u64 {
        self.budget_bytes
    }

    /// Changes the budget, and shrinks the table of access rates to suit it.
    pub fn set_budget(&mut self, budget_bytes: u64) {
        self.budget_bytes = budget_bytes;
        self.rates.limit_size(budget_bytes);
    }

    /// Changes only the number.
    pub fn replace_budget(&mut self, budget_bytes: u64) {
        self.budget_bytes = budget_bytes;
    }

    pub fn rates(&self) -> &Rates {
        &self.rates
    }

    pub fn record_access(&mut self, layer: &Layer, now: Tick) {
        self.rates.record(layer.id, now, self.budget_bytes);
    }

    pub fn set_user(&mut self, position: Option<Position>, heading_degrees: Option<f64>) {
        let wrap_degrees = self.assumptions.wrap_degrees();
        self.user = position.map(|position| UserPosition::new(position, heading_degrees, wrap_degrees));
    }

    pub fn largest_block_bytes(&self) -> u64 {
        FileLimits::for_budget(self.budget_bytes).largest_block_bytes().min(self.budget_for_blocks())
    }

    fn budget_for_blocks(&self) -> u64 {
        self.budget_bytes.saturating_sub(self.rates.bytes_at(self.assumptions.rate_row_bytes()))
    }

    /// Whether a lowered budget has yet to be reached.
    pub fn is_over_budget(&self, blocks: &Blocks) -> bool {
        let store = blocks.store();
        store.totals().bytes > self.budget_bytes || store.file().is_some_and(|file| file.is_oversized())
    }

    /// Evicts down to the budget, or to `share` of what is held if that is less. What is `protected` goes only if
    /// it does not fit by itself. Returns how many values and places went.
    pub fn evict_to_budget(&mut self, values: Values, protected: &[Dependencies], share: f64) -> u64 {
        let values = values.writer(self.largest_block_bytes());
        let mut eviction = Eviction { evictor: self, values, count: 0 };
        eviction.run(protected, share);
        eviction.count
    }
}

impl Eviction<'_> {
    fn totals(&self) -> Size {
        self.values.blocks.store().totals()
    }

    fn run(&mut self, protected: &[Dependencies], share: f64) {
        while let Some(key) = self.values.blocks.pop_grown() {
            self.shrink_oversized(key);
        }
        let target_bytes = self.target_bytes(share);
        if let Some(region_share) = self.evictor.region_share {
            let for_regions = (target_bytes as f64 * region_share) as u64;
            let content = |size: Size| {
                size.bytes.saturating_sub(size.regions * REGION_BYTES + target_bytes - for_regions)
            };
            self.evict(&content, |action| action != Action::Coalesce, protected);
            let regions = |size: Size| (size.regions * REGION_BYTES).saturating_sub(for_regions);
            self.evict(&regions, |action| matches!(action, Action::Coalesce | Action::DropBlock), protected);
        }
        let excess = |size: Size| size.bytes.saturating_sub(target_bytes);
        if !self.evict(&excess, |_| true, protected) && !self.evict(&excess, |_| true, &[]) {
            self.values.blocks.store_mut().reset_totals(None);
        }
        while self.values.blocks.pop_grown().is_some() {}
        self.evictor.last_bytes = self.totals().bytes;
    }

    /// What the blocks may take after this eviction. A budget that was lowered is reached in several steps.
    fn target_bytes(&mut self, share: f64) -> u64 {
        let file_room = self.values.blocks.store_mut().room_bytes().unwrap_or(u64::MAX);
        let (allowed, totals) = (self.evictor.budget_for_blocks().min(file_room), self.totals());
        let victim_bytes = totals.bytes / (1 + totals.values + totals.places / PLACES_PER_VICTIM);
        let step_bytes = SHRINK_STEP_BYTES.min(victim_bytes * SHRINK_STEP_VICTIMS);
        let target = allowed.max(self.evictor.last_bytes.saturating_sub(step_bytes));
        if share < 1.0 { target.min((totals.bytes as f64 * share) as u64) } else { target }
    }

    /// `excess` gives the bytes still to free. Returns whether they were freed.
    fn evict(
        &mut self,
        excess: &dyn Fn(Size) -> u64,
        permits: fn(Action) -> bool,
        protected: &[Dependencies],
    ) -> bool {
        if excess(self.totals()) == 0 {
            return true;
        }
        let mut round = Round { permits, protected, futile: FxHashSet::default() };
        // The user has moved and the rates have changed since the pool was scored.
        for victim in std::mem::take(&mut self.evictor.pool) {
            self.add_to_pool(victim.key, Some(victim.action), &round);
        }
        let mut sample = SAMPLE;
        loop {
            let bytes = excess(self.totals());
            if bytes == 0 {
                return true;
            }
            self.sample(&round, sample);
            let Some(Victim { key, action, .. }) = self.evictor.pool.pop() else { return false };
            sample = if matches!(action, Action::EvictPlaces | Action::Coalesce) {
                SAMPLE_AFTER_PLACES
            } else {
                SAMPLE
            };
            if !self.carry_out(key, action, bytes, protected) {
                round.futile.insert((key, action));
            }
            tracing::trace!(layer = key.layer, ?action, "made room");
            self.values.blocks.raise_revision();
            self.values.blocks.trim();
        }
    }

    /// Scores blocks until it has seen `count` candidates, or every block.
    fn sample(&mut self, round: &Round, count: usize) {
        let (start, mut wrapped, mut seen) = (self.evictor.next_row, false, 0);
        while seen < count || self.evictor.assumptions.selects_exactly() {
            match self.values.blocks.store_mut().next_row(self.evictor.next_row) {
                Some((row, _)) if wrapped && row >= start => return,
                Some((row, key)) => {
                    seen += self.add_to_pool(key, None, round);
                    self.evictor.next_row = row.checked_add(1).unwrap_or(0);
                    if row < i64::MAX {
                        continue;
                    }
                }
                None => self.evictor.next_row = 0,
            }
            if std::mem::replace(&mut wrapped, true) {
                return;
            }
        }
    }

    /// Scores the actions on one block, or `only` one, and puts them in the pool. Returns how many there were.
    fn add_to_pool(&mut self, key: Key, only: Option<Action>, round: &Round) -> usize {
        let (mut pool, mut count) = (std::mem::take(&mut self.evictor.pool), 0);
        pool.retain(|old| old.key != key || only.is_some());
        self.score_actions(key, only, round.protected, |action, score| {
            if !(round.permits)(action) || round.futile.contains(&(key, action)) {
                return;
            }
            count += 1;
            pool.insert(pool.partition_point(|old| old.score >= score), Victim { key, action, score });
            if pool.len() > POOL {
                pool.remove(0);
            }
        });
        self.evictor.pool = pool;
        count
    }
}
