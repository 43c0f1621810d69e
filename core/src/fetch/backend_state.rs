//! All that the scheduler knows of one backend, and saving the part that outlives a restart.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::backoff::Backoff;
use super::behaviour::ApiBehaviour;
use super::density::DensityEstimate;
use super::failed_queries::FailedQueries;
use super::planner::Size;
use super::quota::QuotaLog;
use super::reports::ReportTimes;
use crate::backend::{AnyAdapter, Limits, SearchAdapter};
use crate::codec;
use crate::format::{ApiRecord, BackendRecord};
use crate::model::{Api, Backend, Notice};
use crate::validity::Tick;

/// How many collections and keys of one backend have their estimates remembered.
const MAX_COLLECTIONS: usize = 32;

pub(super) struct BackendState {
    pub name: Arc<str>,
    pub settings: Backend,
    pub adapter: AnyAdapter,
    pub limits: Limits,
    pub backoff: Backoff,
    pub quota: QuotaLog,
    pub reports: ReportTimes,
    pub failed_queries: FailedQueries,
    /// By collection if each has limits of its own. Otherwise there is one, under the empty name.
    behaviours: BTreeMap<String, ApiBehaviour>,
    densities: BTreeMap<String, DensityEstimate>,
    notices: Notices,
}

/// Each subject is told once while the cache is open.
#[derive(Default)]
struct Notices {
    told: BTreeSet<&'static str>,
    waiting: Vec<Notice>,
}

/// The state of a backend that only searches, as far as it concerns one collection or key.
pub(super) struct Context<'a> {
    pub adapter: &'a SearchAdapter,
    pub settings: &'a Backend,
    pub limits: Limits,
    pub behaviour: &'a mut ApiBehaviour,
    pub density: &'a mut DensityEstimate,
    pub now: Tick,
    notices: &'a mut Notices,
}

impl Context<'_> {
    pub fn max_size(&self) -> Size {
        self.behaviour.max_size(self.limits.declared, self.now)
    }

    pub fn note_undeclared(&mut self, setting: &'static str, observed: String) {
        let notice = Notice::UndeclaredLimit { backend: self.settings.name.clone(), setting, observed };
        self.notices.waiting.extend(self.notices.told.insert(setting).then_some(notice));
    }

    pub fn note_skipped_rows(&mut self) {
        let notice = Notice::RowsSkipped(self.settings.name.clone());
        self.notices.waiting.extend(self.notices.told.insert("rows").then_some(notice));
    }
}

fn entry<'a, T>(map: &'a mut BTreeMap<String, T>, name: &str, new: impl FnOnce() -> T) -> &'a mut T {
    if map.len() >= MAX_COLLECTIONS && !map.contains_key(name) {
        map.pop_first();
    }
    map.entry(name.into()).or_insert_with(new)
}

/// What was learned under other settings may not hold under these.
fn settings_hash(backend: &Backend) -> u64 {
    let limits = backend.limits;
    let sizes = (
        limits.max_results,
        limits.max_meters,
        limits.min_meters,
        limits.max_square_meters,
        limits.min_square_meters,
    );
    let settings =
        (ApiRecord::from(backend.api), &backend.aliases, sizes, limits.sorted, limits.paging as u8);
    xxhash_rust::xxh3::xxh3_64(&codec::encode(&settings))
}

impl BackendState {
    pub fn new(settings: &Backend, saved: Option<&BackendRecord>) -> Self {
        let (adapter, mut backoff) = (AnyAdapter::new(settings), Backoff::default());
        saved.and_then(|saved| saved.pause.clone()).into_iter().for_each(|pause| backoff.restore(pause));
        let learned = saved.filter(|saved| saved.settings_hash == settings_hash(settings));
        let behaviours = learned.iter().flat_map(|saved| &saved.behaviours);
        let collections = learned.iter().flat_map(|saved| &saved.collections);
        Self {
            name: settings.name.as_str().into(),
            settings: settings.clone(),
            limits: adapter.limits(),
            adapter,
            backoff,
            quota: QuotaLog::new(settings.quota, saved.map_or(&[], |saved| &saved.requests)),
            reports: ReportTimes::default(),
            failed_queries: FailedQueries::default(),
            behaviours: behaviours
                .map(|record| (record.collection.clone(), ApiBehaviour::restore(record)))
                .collect(),
            densities: collections
                .map(|record| (record.name.clone(), DensityEstimate::restore(record)))
                .collect(),
            notices: Notices::default(),
        }
    }

    pub fn record(&self, now: Tick) -> BackendRecord {
        BackendRecord {
            name: self.name.to_string(),
            settings_hash: settings_hash(&self.settings),
            pause: self.backoff.record(now),
            requests: self.quota.record(now),
            behaviours: self.behaviours.iter().map(|(name, behaviour)| behaviour.record(name)).collect(),
            collections: self.densities.iter().map(|(name, density)| density.record(name)).collect(),
        }
    }

    /// Forgets all that came from its replies, but not its pauses or its quota.
    pub fn forget_replies(&mut self) {
        self.behaviours.clear();
        self.densities.clear();
        self.failed_queries = FailedQueries::default();
    }

    /// Has the queries that failed tried again at once.
    pub fn forget_failures(&mut self) {
        self.failed_queries = FailedQueries::default();
        self.densities.values_mut().for_each(|density| density.crowded.clear());
    }

    pub fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.notices.waiting)
    }

    /// How long a reply about `name` is expected to hold; `None` for ever.
    pub fn lifetime_ms(&self, name: &str) -> Option<u64> {
        let by_default = self.settings.valid_for.filter(|_| self.settings.api != Api::ScopeCache);
        let as_ms = |duration: std::time::Duration| duration.as_millis().try_into().unwrap_or(u64::MAX);
        let lifetime_ms =
            self.densities.get(name).map_or(by_default.map(as_ms), |density| density.lifetime_ms);
        lifetime_ms.into_iter().chain(self.settings.retention.map(as_ms)).min()
    }

    pub fn density(&mut self, name: &str) -> &mut DensityEstimate {
        let lifetime_ms = self.lifetime_ms(name);
        entry(&mut self.densities, name, || DensityEstimate::new(lifetime_ms))
    }

    /// `None` for a ScopeCache server.
    pub fn context(&mut self, name: &str, now: Tick) -> Option<Context<'_>> {
        let lifetime_ms = self.lifetime_ms(name);
        let AnyAdapter::Search(adapter) = &self.adapter else { return None };
        Some(Context {
            adapter: &**adapter,
            settings: &self.settings,
            limits: self.limits,
            behaviour: entry(
                &mut self.behaviours,
                if self.limits.lists_collections { name } else { "" },
                ApiBehaviour::default,
            ),
            density: entry(&mut self.densities, name, || DensityEstimate::new(lifetime_ms)),
            now,
            notices: &mut self.notices,
        })
    }
}
