//! Opening, committing and clearing, and going on when the file fails.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::room::Sweep;
use super::{Basis, Hooks, KeptPack, Kind, Knowledge, Layer, State};
use crate::api::{Options, Statistics};
use crate::eviction::Rates;
use crate::store::{Fault, File, FileLimits, Meta, Size, Store, Totals};
use crate::validity::Now;
use crate::{codec, limits};

/// Access statistics ride on a commit at most this often, and this many blocks at a time.
const STATISTICS_PERIOD: Duration = Duration::from_secs(60);
const TOUCHED_BLOCKS_PER_COMMIT: usize = 16;

/// Decoded blocks take about this many times their stored size.
const MEMORY_PER_STORED_BYTE: u64 = 4;

const MOST_NOTICES: usize = 16 + limits::PACKS;

/// Trouble with what is stored. Answers stay right; the cache only forgets.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Notice {
    /// The file cannot be used, for this reason. The cache goes on from memory and the network.
    #[error("the cache file cannot be used: {0}")]
    FileUnusable(String),
    /// The file was damaged or deleted, and has been started afresh. Any packs went with it.
    #[error("the cache file was started afresh, and any packs are gone: {0}")]
    FileReset(String),
    /// A block failed its checksum or is missing. What it knew is unexplored again.
    #[error("a block of the cache file was damaged or missing")]
    BlockDamaged,
    /// The pack with this name has lost some or all of its data: to damage, to a new data set on the server,
    /// or to the end of its backend's retention. Keep it again.
    #[error("the pack {0:?} has lost data and must be downloaded again")]
    PackLost(String),
}

impl Knowledge {
    pub fn in_memory(options: Options, hooks: Hooks, now: Now) -> Self {
        let state = State::new(now);
        let mut knowledge = Self {
            store: Store::new(None, Totals::default(), hooks.costs.measure()),
            options,
            hooks,
            statistics_saved_at: state.clock.tick(),
            saved_feeds: state.feeds.clone(),
            state,
            viewer: None,
            notices: Vec::new(),
            revision: 0,
            retractions: Default::default(),
            rates: Rates::default(),
            shelf_levels: FxHashMap::default(),
            last_scopes: Default::default(),
            scopes: Layer::new(Kind::Scopes, Arc::default(), Arc::default()),
            sweep: Sweep::default(),
            purge: None,
            grown: Vec::new(),
            settled_bytes: 0,
            abandoned: None,
            has_lost_file: false,
            spared_file: false,
        };
        knowledge.adopt_terms();
        knowledge
    }

    /// An empty one at the same time as `other`, in which to judge a reply by itself. Nothing settles it.
    pub fn scratch(other: &Knowledge) -> Self {
        let options = Options { budget_bytes: u64::MAX, ..Options::default() };
        let mut scratch = Self::in_memory(options, Hooks::default(), other.state.clock.last());
        scratch.state.clock = other.state.clock;
        scratch
    }

    pub fn open(path: &Path, options: Options, now: Now) -> Self {
        let mut knowledge = Self::in_memory(options, Hooks::default(), now);
        let opened = File::open(path, FileLimits::for_budget(knowledge.options.budget_bytes));
        match opened.and_then(|file| knowledge.load(file, now)) {
            // The doubt must be on file before the clock can be set forward again.
            Ok(time_known) => {
                if knowledge.adopt_terms() || !time_known || knowledge.has_backlog() {
                    knowledge.settle(&[]);
                }
            }
            Err(fault) => {
                knowledge.recover(path, fault);
                knowledge.spared_file = knowledge.has_lost_file;
            }
        }
        knowledge
    }

    pub fn open_to_read(path: &Path, now: Now) -> Result<Self, Notice> {
        let mut knowledge = Self::in_memory(Options::default(), Hooks::default(), now);
        let loaded = File::open_to_read(path).and_then(|file| knowledge.load(file, now));
        loaded.map_err(|fault| Notice::FileUnusable(fault.to_string()))?;
        knowledge.options.budget_bytes = knowledge.state.budget_bytes;
        Ok(knowledge)
    }

    /// Returns whether the time since the file was last written is known.
    fn load(&mut self, file: File, now: Now) -> Result<bool, Fault> {
        let state = file.read_meta::<State>(Meta::State)?;
        // If the rest is damaged, the app can still be told which packs it has lost.
        self.state.packs = state.as_ref().map_or(Vec::new(), |state| state.packs.clone());
        let (totals, mut state) = match (file.read_meta(Meta::Totals)?, state) {
            (Some(totals), Some(state)) => (totals, state),
            _ if file.has_blocks()? => return Err(Fault::Damaged("its state is missing".into())),
            _ => (Totals::default(), State::new(now)),
        };
        let time_known = state.clock.resume(now);
        if !time_known {
            tracing::warn!(
                "the wall clock is earlier than when the cache was saved, so finite intervals have ended"
            );
            state.marks.lose_time();
            state.next_deletion.doubt();
            state.packs.iter_mut().for_each(KeptPack::lose_time);
        }
        self.rates = file.read_meta(Meta::Rates).ok().flatten().unwrap_or_default();
        self.rates.make_room(self.options.budget_bytes);
        (self.saved_feeds, self.statistics_saved_at) = (state.feeds.clone(), state.clock.tick());
        (self.state, self.settled_bytes) = (state, totals.cache.bytes);
        self.store = Store::new(Some(file), totals, self.hooks.costs.measure());
        self.store.allow_for_packs();
        Ok(time_known)
    }

    pub(super) fn notify(&mut self, notice: Notice) {
        match notice {
            // Its name may say where its owner is going.
            Notice::PackLost(_) => tracing::warn!("a pack has lost data"),
            _ => tracing::warn!(%notice),
        }
        if self.notices.len() < MOST_NOTICES && !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }

    /// Forgets every block, and goes on with `file` or with none.
    fn restart(&mut self, file: Option<File>) {
        self.store = Store::new(file, Totals::default(), self.hooks.costs.measure());
        (self.sweep, self.purge, self.settled_bytes) = (Sweep::default(), None, 0);
        self.lose_packs(|_| true);
        self.state.packs.clear();
        self.shelf_levels.clear();
        self.grown.clear();
        self.last_scopes = Default::default();
        self.revision += 1;
    }

    fn replace_file(&mut self, path: &Path) -> Result<(), Fault> {
        self.restart(None);
        File::delete(path)?;
        self.restart(Some(File::open(path, FileLimits::for_budget(self.options.budget_bytes))?));
        Ok(())
    }

    fn recover(&mut self, path: &Path, fault: Fault) {
        let fault = match fault {
            Fault::Damaged(reason) => match self.replace_file(path) {
                Ok(()) => return self.notify(Notice::FileReset(reason)),
                Err(fault) => fault,
            },
            fault => fault,
        };
        self.restart(None);
        self.has_lost_file = true;
        self.options.budget_bytes = self.affordable(self.options.budget_bytes);
        self.notify(Notice::FileUnusable(fault.to_string()));
    }

    /// Without its file, the cache must fit in the memory cap.
    fn affordable(&self, budget_bytes: u64) -> u64 {
        let most =
            if self.has_lost_file { self.options.memory_bytes / MEMORY_PER_STORED_BYTE } else { u64::MAX };
        budget_bytes.min(most)
    }

    /// Gives up a file that failed while in use.
    fn fail(&mut self, fault: Fault) {
        let Some(path) = self.store.take_file().map(|file| file.path().to_owned()) else { return };
        self.recover(&path, fault);
        self.abandoned = self.store.file().is_none().then_some(path);
    }

    /// Deletes a file that has missed an invalidation, so that nothing comes back from it.
    pub fn disown_abandoned_file(&mut self) {
        if let Some(Err(fault)) = self.abandoned.take().map(|path| File::delete(&path)) {
            self.notify(Notice::FileUnusable(fault.to_string()));
        }
    }

    /// Tells the app that an invalidation has missed a file that was never this cache's to change.
    pub fn warn_of_spared_file(&mut self) {
        if self.spared_file {
            self.notify(Notice::FileUnusable("it was left as it is, with all that it held".into()));
        }
    }

    /// For a file that is only being read, and so cannot be repaired.
    pub fn check_reads(&mut self) -> Result<(), Notice> {
        self.store.take_fault().map_or(Ok(()), |fault| Err(Notice::FileUnusable(fault.to_string())))
    }

    /// Ends an operation that only read. It writes only to be rid of damage.
    pub fn tidy(&mut self) {
        if let Some(fault) = self.store.take_fault() {
            self.fail(fault);
        } else if self.store.has_damage() {
            self.settle(&[]);
        }
        self.trim();
    }

    pub(super) fn trim(&mut self) {
        let cap_bytes = self.options.memory_bytes.saturating_sub(File::PAGE_CACHE_BYTES);
        // The estimate leaves out the allocator's slack and the tables of rates and shelves.
        self.store.trim((cap_bytes / 4 * 3).max(64 << 10));
    }

    /// Whether anything that must not be lost differs from the file.
    pub fn has_unsaved_changes(&self) -> bool {
        self.store.is_dirty() || self.state.feeds != self.saved_feeds || !self.grown.is_empty()
    }

    /// Ends an operation that changed something: evicts, sparing what is `protected`, and commits.
    pub fn settle(&mut self, protected: &[Basis]) {
        let statistics_due = self.now().since(self.statistics_saved_at) >= STATISTICS_PERIOD;
        self.save(protected, statistics_due.then_some(TOUCHED_BLOCKS_PER_COMMIT));
    }

    /// Statistics are no reason to bring a deleted file back.
    pub fn flush(&mut self) {
        if self.store.file().is_some_and(|file| file.path().exists()) {
            self.save(&[], Some(usize::MAX));
        }
    }

    /// Flushes, unless a panic has left a change half made.
    pub fn close(&mut self) {
        if !self.store.is_dirty() && self.state.feeds == self.saved_feeds {
            self.flush();
        }
    }

    fn save(&mut self, protected: &[Basis], touched_blocks: Option<usize>) {
        let _span = tracing::debug_span!("commit").entered();
        self.keep_up();
        self.state.budget_bytes = self.options.budget_bytes;
        if let (Some(most), Some(_)) = (touched_blocks, self.store.file()) {
            self.store.save_touched(most);
        }
        // Pages can run out before bytes do. Then less is kept, until it fits or the disk is plainly full.
        let mut result = Ok(());
        for share in [1.0, 0.9, 0.8, 0.5] {
            self.make_room(protected, share);
            result = self.commit(touched_blocks.is_some());
            if result != Err(Fault::Full) {
                break;
            }
        }
        match result {
            Ok(()) => self.saved_feeds.clone_from(&self.state.feeds),
            Err(fault) => self.fail(fault),
        }
        self.trim();
    }

    fn commit(&mut self, with_rates: bool) -> Result<(), Fault> {
        if let Some(fault) = self.store.take_fault() {
            return Err(fault);
        }
        for loss in self.store.take_losses() {
            self.notify(Notice::BlockDamaged);
            self.lose_packs(|pack| Some(pack.number) == loss);
        }
        let unfinished = self.store.dirty_packs();
        self.store.commit(|complete| {
            let mut state = self.state.clone();
            // Until every block is written, the file must not claim to have heard the latest reports.
            for (backend, feed) in state.feeds.iter_mut().filter(|_| !complete) {
                feed.cursor = self
                    .saved_feeds
                    .get(backend)
                    .filter(|saved| saved.dataset == feed.dataset)
                    .and_then(|saved| saved.cursor);
            }
            let torn = state.packs.iter_mut().filter(|pack| !complete && unfinished.contains(&pack.number));
            torn.for_each(KeptPack::start_over);
            codec::encode(&state)
        })?;
        if let (true, Some(file)) = (with_rates, self.store.file()) {
            file.write_meta(Meta::Rates, &codec::encode(&self.rates))?;
            self.statistics_saved_at = self.now();
        }
        Ok(())
    }

    pub fn set_budget(&mut self, budget_bytes: u64) {
        let budget_bytes = self.affordable(budget_bytes);
        self.options.budget_bytes = budget_bytes;
        self.rates.make_room(budget_bytes);
        self.store.set_limits(FileLimits::for_budget(budget_bytes));
        self.settle(&[]);
    }

    /// Forgets everything. The file is replaced rather than emptied, so that none of its bytes remain.
    pub fn clear(&mut self) {
        self.state = State {
            clock: self.state.clock,
            next_serial: self.state.next_serial,
            ..State::new(self.state.clock.last())
        };
        self.rates = Rates::default();
        self.saved_feeds.clear();
        self.adopt_terms();
        self.retract(None);
        self.disown_abandoned_file();
        self.warn_of_spared_file();
        match self.store.take_file().map(|file| file.path().to_owned()) {
            Some(path) => self.replace_file(&path).unwrap_or_else(|fault| self.recover(&path, fault)),
            None => self.restart(None),
        }
    }

    pub fn statistics(&self) -> Statistics {
        let Size { values, places, regions, .. } = self.store.totals();
        let counters = self.state.counters;
        Statistics {
            queries: counters.queries,
            hits: counters.hits,
            requests: counters.requests,
            failed_requests: counters.failed_requests,
            sent_bytes: counters.sent_bytes,
            received_bytes: counters.received_bytes,
            evictions: counters.evictions,
            values,
            places,
            regions,
            used_bytes: self.used_bytes(),
            budget_bytes: self.options.budget_bytes,
            pack_bytes: self.store.all_totals().pack_bytes(),
            memory_bytes: self.store.memory_bytes(),
            file_bytes: self.store.file().map(File::bytes_on_disk),
        }
    }
}
