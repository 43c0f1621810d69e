//! Everything the cache knows, as blocks in the store: looking it up, adding to it, and keeping it
//! within the budget.
//!
//! A change to the blocks is followed by [`Knowledge::settle`], which evicts and commits.

mod block;
mod candidates;
mod contents;
mod hooks;
mod kept_pack;
mod location_reports;
mod lookup;
mod packs;
mod persistence;
mod places;
mod retention;
mod room;
mod scopes;
mod shelves;
mod topic;
mod upkeep;
mod validators;
mod values;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use block::Block;
#[cfg_attr(not(feature = "unstable-lab"), allow(unused_imports))]
pub use block::Costs;
pub(crate) use block::{Kind, Layer};
pub use hooks::Hooks;
pub(crate) use kept_pack::{KeptPack, Plan};
pub use persistence::Notice;
use retention::{Purge, Terms};
use room::Sweep;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
pub(crate) use topic::Topic;
pub(crate) use validators::{Record, Tagged, Validator};
pub(crate) use values::NewValue;

use crate::api::{Content, Counters, Options, Status};
use crate::codec::bounded;
use crate::eviction::{Rates, Viewer};
use crate::geometry::{Footprint, Rect};
use crate::protocol::{Change, Subject};
use crate::store::{Key, Node, Resident, Store};
use crate::validity::{Clock, Expiry, Feed, Marks, Now, Retractions, Tick};

pub(crate) struct Knowledge {
    pub options: Options,
    pub hooks: Hooks,
    pub state: State,
    /// Where the user is, for ranking.
    pub viewer: Option<Viewer>,
    pub notices: Vec<Notice>,
    /// Counts changes of any kind.
    pub revision: u64,
    pub retractions: Retractions,
    store: Store<Block>,
    rates: Rates,
    /// For each key, a bit for each level of shelves that may hold a value.
    shelf_levels: FxHashMap<i64, u32>,
    last_scopes: [Option<lookup::LastScope>; lookup::LAST_SCOPES],
    scopes: Layer,
    sweep: Sweep,
    purge: Option<Purge>,
    /// Blocks that have grown since the last commit, and may be too large to store.
    grown: Vec<Key>,
    /// The bytes in use after the last eviction.
    settled_bytes: u64,
    /// The feeds as of the last complete commit.
    saved_feeds: BTreeMap<String, Feed>,
    statistics_saved_at: Tick,
    /// A file of ours that could not be written and is no longer kept up to date.
    abandoned: Option<PathBuf>,
    /// It was meant to have a file, and runs without.
    pub has_lost_file: bool,
    /// That was so from the start, so the file is left as it is.
    spared_file: bool,
}

/// What is saved with every commit.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub clock: Clock,
    pub counters: Counters,
    pub feeds: BTreeMap<String, Feed>,
    pub packs: Vec<KeptPack>,
    marks: Marks,
    /// What each backend's knowledge was fetched under.
    terms: BTreeMap<String, Terms>,
    /// Nothing in the cache is past its backend's retention before this.
    next_deletion: Expiry,
    #[serde(deserialize_with = "bounded::count")]
    next_serial: u64,
    /// The budget at the time, for `inspect`.
    budget_bytes: u64,
}

impl State {
    fn new(now: Now) -> Self {
        Self {
            clock: Clock::start(now),
            counters: Counters::default(),
            feeds: BTreeMap::new(),
            packs: Vec::new(),
            marks: Marks::default(),
            terms: BTreeMap::new(),
            next_deletion: Expiry::NEVER,
            next_serial: 0,
            budget_bytes: 0,
        }
    }
}

/// What the cache can say to one query.
#[derive(Debug, Clone)]
pub(crate) struct Verdict {
    pub content: Content,
    pub status: Status,
    pub expiry: Expiry,
    pub margin_meters: f64,
    pub basis: Basis,
}

/// What a verdict rests on. Eviction spares the basis of a query that has just missed.
#[derive(Debug, Clone)]
pub(crate) enum Basis {
    Places { layer: i64, footprint: Footprint, had_duplicates: bool },
    Value { serial: u64, from_app: bool, location_report: Option<Key> },
    Nothing,
}

impl Knowledge {
    pub fn now(&self) -> Tick {
        self.state.clock.tick()
    }

    pub fn record_access(&mut self, layer: &Layer) {
        self.rates.record(layer.id, self.now(), self.options.budget_bytes);
    }

    pub fn used_bytes(&self) -> u64 {
        self.store.totals().bytes + self.rates.bytes()
    }

    /// What is at a cell of `layer`, caught up with the marks.
    fn node(&mut self, layer: &Layer, cell: i64, last_cell: i64) -> Node<'_, Block> {
        match self.store.node(layer.key(cell), last_cell) {
            Node::Held(resident) => {
                catch_up(resident, &self.state);
                if resident.block.layer != *layer {
                    // Two names with one hash. The block changes hands, and what it knew is void.
                    resident.block.layer = layer.clone();
                    resident.block.apply(crate::validity::Effect::Dropped, self.state.clock.tick());
                }
                Node::Held(resident)
            }
            other => other,
        }
    }

    /// The block at a cell of a layer that is not a tree.
    fn leaf(&mut self, layer: &Layer, cell: i64) -> Option<&mut Resident<Block>> {
        match self.node(layer, cell, cell) {
            Node::Held(resident) => Some(resident),
            _ => None,
        }
    }

    /// The block at `key`, caught up with the marks, without counting as a use.
    fn peek(&mut self, key: Key) -> Option<&mut Block> {
        let resident = self.store.peek(key)?;
        catch_up(resident, &self.state);
        Some(&mut resident.block)
    }

    fn insert(&mut self, layer: &Layer, cell: i64, body: block::Body) {
        let block = Block {
            layer: layer.clone(),
            generation: self.state.marks.generation(),
            last_use: self.now(),
            body,
        };
        self.store.insert(layer.key(cell), block);
    }

    fn retract(&mut self, name: Option<&str>) {
        self.retractions.record(name);
        self.revision += 1;
    }

    /// Makes stale what is known of `name`, or of everything, in `area`, or everywhere.
    pub fn invalidate(&mut self, name: Option<&str>, area: Option<Rect>) {
        for mark in self.state.marks.invalidate(name, area) {
            self.invalidate_packs(mark);
        }
        self.retract(name);
    }

    pub fn lose_reports(&mut self, backend: &str) {
        self.state.marks.lose_reports(backend);
        self.state
            .packs
            .iter_mut()
            .filter(|pack| pack.draws_on(backend))
            .for_each(|pack| pack.expiry.doubt());
        self.retract(None);
    }

    pub fn drop_backend(&mut self, backend: &str) {
        self.state.marks.drop_backend(backend);
        self.lose_packs(|pack| pack.draws_on(backend));
        self.retract(None);
    }

    /// Makes stale what a report says has changed.
    pub fn apply_change(&mut self, backend: &Arc<str>, change: &Change) {
        let (kind, name) = match &change.subject {
            Subject::Collection(name) => (Kind::Places, name),
            Subject::Key(name) => (Kind::Values, name),
        };
        let own = Layer::new(kind, backend.clone(), name.as_str().into());
        for layer in self.pack_layers(&own).into_iter().chain([own]) {
            let hit = match kind {
                Kind::Places => self.expire_places(&layer, change.area),
                _ => self.expire_values(&layer, change.area),
            };
            if hit {
                self.retract(Some(name));
                if let Some(pack) = layer.pack.and_then(|number| self.pack(number)) {
                    pack.expiry = Expiry::INVALIDATED;
                }
            }
        }
    }
}

#[inline]
fn catch_up(resident: &mut Resident<Block>, state: &State) {
    let block = &mut resident.block;
    if block.generation != state.marks.generation() {
        for effect in state.marks.since(block.generation, &block.layer.backend, &block.layer.name) {
            block.apply(effect, state.clock.tick());
            resident.touched = true;
        }
        block.generation = state.marks.generation();
    }
    if !state.next_deletion.holds_at(state.clock.tick()) {
        block.void_overdue(state.clock.tick());
    }
}
