//! The scheduler: which jobs are under way, and whether and when each may send a request.

use std::collections::BTreeMap;
use std::time::Duration;

use super::area_fetch::AreaFetch;
use super::backend_state::BackendState;
use super::job::Work;
use super::motion::Motion;
use super::reports::ReportTimes;
use super::server_reply::ServerExchange;
use super::{Job, JobId, JobQuery, Owner, ResolvedQuery};
use crate::backend::{AnyAdapter, Prefetch};
use crate::geometry::{Position, Rect};
use crate::index::{Index, Kind, Layer, Pins, Reader, Transaction};
use crate::model::{
    Backend, Fetch, Options, PrefetchLevel, Problem, Query, Request, RequestId, ResolvedKind,
};
use crate::validity::Tick;

/// How long a query waits for the quota to allow its next request. Past that it is answered from the cache.
const LONGEST_QUOTA_WAIT: Duration = Duration::from_secs(10);

/// What a batch is told to wait for when it waits for a time. No request has this id.
const NO_REQUEST: RequestId = RequestId(0);

pub(crate) struct Scheduler {
    pub(super) backends: Vec<BackendState>,
    pub(super) online: bool,
    pub(super) strict: bool,
    pub motion: Motion,
    pub prefetch: PrefetchLevel,
    /// Whether the app polls for requests, so that a query can wait for a time.
    pub is_polled: bool,
    pub(super) jobs: BTreeMap<JobId, Job>,
    last_id: u64,
}

/// What a job can do now.
pub(crate) enum Next {
    Send(Request),
    /// It waits for a reply, for a free slot or for the quota.
    Wait,
    /// It has nothing to send and nothing to wait for. Call [`Scheduler::conclude`].
    Conclude,
}

impl Scheduler {
    pub fn new<P: Pins>(options: &Options, index: &Index<P>) -> Self {
        Self {
            backends: options
                .backends
                .iter()
                .map(|backend| BackendState::new(backend, index.backend_record(&backend.name)))
                .collect(),
            online: true,
            strict: options.strict,
            motion: Motion::default(),
            prefetch: options.prefetch,
            is_polled: false,
            jobs: BTreeMap::new(),
            last_id: 0,
        }
    }

    pub fn backend_count(&self) -> usize {
        self.backends.len()
    }

    /// The backend that serves the collection or key `name`.
    pub fn backend_of(&self, name: &str) -> usize {
        self.backends.iter().position(|backend| backend.settings.lists(name)).unwrap_or(0)
    }

    pub fn backend_named(&self, name: &str) -> Option<usize> {
        self.backends.iter().position(|backend| *backend.name == *name)
    }

    pub fn settings(&self, backend: usize) -> &Backend {
        &self.backends[backend].settings
    }

    /// Whether `backend` only searches, so that the planner chooses its requests.
    pub fn is_planned(&self, backend: usize) -> bool {
        matches!(self.backends[backend].adapter, AnyAdapter::Search(_))
    }

    /// How many queries one job for `backend` can carry.
    pub fn batch_size(&self, backend: usize) -> usize {
        self.backends[backend].limits.batch_size
    }

    /// The unpinned layer of a collection or key.
    pub fn layer(&self, kind: Kind, name: &str) -> Layer {
        Layer::new(kind, self.backends[self.backend_of(name)].name.clone(), name.into())
    }

    /// `position` stands in for the user's if the query names no location of its own.
    #[inline]
    pub fn resolve(&self, query: &Query, position: Option<Position>) -> crate::Result<ResolvedQuery> {
        let (backend, kind) = (self.backend_of(&query.name), query.resolve(position, self.motion.fix.cell)?);
        let layer_kind = if matches!(kind, ResolvedKind::Places(_)) { Kind::Places } else { Kind::Values };
        let layer = Layer::new(layer_kind, self.backends[backend].name.clone(), query.name.clone());
        Ok(ResolvedQuery { backend, layer, kind })
    }

    /// Going online counts as a reconnection.
    pub fn set_online(&mut self, online: bool) {
        self.online = online;
        for backend in &mut self.backends {
            backend.backoff.reset();
            backend.forget_failures();
            backend.reports = ReportTimes::default();
        }
    }

    /// Has the queries that failed for reasons of their own tried again at once, because the data has changed.
    pub fn forget_failures(&mut self) {
        self.backends.iter_mut().for_each(BackendState::forget_failures);
    }

    /// After the cache has been cleared. Pauses and quotas stay, because the server still holds the app to them.
    pub fn forget_replies<P: Pins>(&mut self, transaction: &mut Transaction<P>) {
        for backend in 0..self.backends.len() {
            self.backends[backend].forget_replies();
            self.save(transaction, backend);
        }
    }

    /// Saves what is known of `backend`, and passes its notices on.
    pub(super) fn save<P: Pins>(&mut self, transaction: &mut Transaction<P>, backend: usize) {
        let record = self.backends[backend].record(transaction.now());
        let is_binding = record.pause.is_some() || !record.requests.is_empty();
        if is_binding || !record.collections.is_empty() {
            transaction.save_backend(record, is_binding);
        }
        self.backends[backend].take_notices().into_iter().for_each(|notice| transaction.notify(notice));
    }

    /// Why no request may go to `backend` for `owner` now, nor soon enough to wait for.
    pub fn obstacle(&self, backend: usize, owner: Owner, now: Tick) -> Option<Problem> {
        let state = &self.backends[backend];
        if !self.online || !state.settings.is_reachable() {
            return Some(Problem::Offline);
        }
        let limit =
            |retry_in, cause| Problem::BackingOff { retry_in, cause: Box::new(Problem::Limit(cause)) };
        let quota_wait = state.quota.free_at(now, owner == Owner::Background).since(now);
        let patience =
            if owner == Owner::Queries && self.is_polled { LONGEST_QUOTA_WAIT } else { Duration::ZERO };
        let is_declared_full = state
            .settings
            .max_concurrent_requests
            .is_some_and(|max| self.requests_in_flight(backend, now) >= max as usize);
        state
            .backoff
            .obstacle(now)
            .or_else(|| (quota_wait > patience).then(|| limit(quota_wait, state.quota.describe())))
            .or_else(|| {
                (owner == Owner::BlockingQueries && is_declared_full).then(|| {
                    limit(Duration::ZERO, "the backend's concurrent requests are all in flight".into())
                })
            })
    }

    /// The obstacle of a job that has no request in flight, if that is its backend's quota.
    pub fn quota_obstacle(&self, id: JobId, now: Tick) -> Option<Problem> {
        let job = self.jobs.get(&id).filter(|job| job.in_flight().next().is_none())?;
        let is_used_up = self.backends[job.backend].quota.free_at(now, false) > now;
        self.obstacle(job.backend, job.owner, now).filter(|_| is_used_up)
    }

    /// Why `query` cannot be put to its backend now.
    pub fn obstacle_to(&self, query: &ResolvedQuery, owner: Owner, now: Tick) -> Option<Problem> {
        let state = &self.backends[query.backend];
        let unsupported = state
            .adapter
            .unsupported(&query.layer.name, query.kind)
            .map(|reason| Problem::Unsupported(reason.into()));
        unsupported
            .or_else(|| self.obstacle(query.backend, owner, now))
            .or_else(|| state.failed_queries.obstacle(query, now))
    }

    fn requests_in_flight(&self, backend: usize, now: Tick) -> usize {
        self.jobs.values().filter(|job| job.backend == backend).map(|job| job.awaited(now).count()).sum()
    }

    /// Whether `backend` has a job under way that has not stalled.
    pub fn is_busy(&self, backend: usize, now: Tick) -> bool {
        self.jobs
            .values()
            .any(|job| job.backend == backend && (job.is_joinable(now) || job.awaited(now).next().is_some()))
    }

    /// The last slot is kept for a query that has no request in flight, so that a small one never queues behind a
    /// large one, a pack or prefetch.
    fn has_slot(&self, job: &Job, now: Tick) -> bool {
        let slots = self.backends[job.backend].limits.concurrent_requests;
        let may_take_the_last =
            slots == 1 || job.owner == Owner::Queries && job.awaited(now).next().is_none();
        job.owner == Owner::BlockingQueries
            || self.requests_in_flight(job.backend, now) < slots - usize::from(!may_take_the_last)
    }

    /// Tickets, jobs and requests are numbered from one sequence.
    pub fn next_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    pub fn jobs(&self) -> impl Iterator<Item = (JobId, &Job)> {
        self.jobs.iter().map(|(id, job)| (*id, job))
    }

    /// The running jobs of the `chosen` owners in the order in which they get free slots: by owner, and then the one
    /// that has made the fewest requests first.
    pub fn queue(&self, chosen: impl Fn(Owner) -> bool) -> Vec<JobId> {
        let mut jobs: Vec<_> = self.jobs().filter(|(_, job)| job.is_running() && chosen(job.owner)).collect();
        jobs.sort_by_key(|(_, job)| (job.owner, job.requests));
        jobs.into_iter().map(|(id, _)| id).collect()
    }

    /// How long until the quota lets a waiting job go on, if any is waiting for that.
    pub fn quota_wait(&self, now: Tick) -> Option<Duration> {
        let waiting = self.jobs.values().filter(|job| job.is_running() && job.owner == Owner::Queries);
        waiting
            .map(|job| self.backends[job.backend].quota.free_at(now, false).since(now))
            .filter(|wait| !wait.is_zero())
            .min()
    }

    /// Has the results of the `chosen` jobs discarded.
    pub fn outdate(&mut self, chosen: impl Fn(&Job) -> bool) {
        self.jobs.values_mut().for_each(|job| job.outdated |= chosen(job));
        self.wake_jobs();
    }

    pub(super) fn wake_jobs(&mut self) {
        self.jobs.values_mut().filter_map(Job::area).for_each(|area| area.is_idle = false);
    }

    /// Adds a job, which sends nothing yet. With no queries it only pulls a report.
    pub fn add<P: Pins>(
        &mut self,
        index: &mut Index<P>,
        id: JobId,
        backend: usize,
        owner: Owner,
        queries: Vec<JobQuery>,
    ) {
        let area =
            queries.first().and_then(|JobQuery { query, ignores_held, .. }| {
                let allowance = self.allowance(query, index.budget_bytes());
                let spare_bytes = if query.layer.pin.is_some() {
                    usize::MAX
                } else {
                    allowance.map_or(0, |own| own.zone_bytes())
                };
                let mut context = self.backends[backend].context(&query.layer.name, index.now())?;
                Some(index.read(|reader| {
                    AreaFetch::for_query(reader, &mut context, query, *ignores_held, spare_bytes)
                }))
            });
        self.insert(
            id,
            backend,
            owner,
            queries,
            area.map_or(Work::Server(None), |area| Work::Area(Box::new(area))),
        );
    }

    /// Adds a job that fetches `rects` into the pinned layer of `query`, from a backend that only searches.
    pub fn add_for_pack(&mut self, id: JobId, query: JobQuery, pin: u32, rects: Vec<Rect>, now: Tick) {
        self.insert(
            id,
            query.query.backend,
            Owner::Pin(pin),
            vec![query],
            Work::Area(Box::new(AreaFetch::for_pack(rects, now))),
        );
    }

    fn insert(&mut self, id: JobId, backend: usize, owner: Owner, queries: Vec<JobQuery>, work: Work) {
        self.jobs.insert(
            id,
            Job { backend, owner, queries, work, outdated: false, has_ended: false, requests: 0 },
        );
    }

    /// The request whose delivery may let job `id` go on.
    pub fn awaited_by(&self, id: JobId, now: Tick) -> RequestId {
        let Some(job) = self.jobs.get(&id) else { return NO_REQUEST };
        let others = || self.jobs.values().filter(|other| other.backend == job.backend);
        let alike = others().filter(|other| other.is_about_the_same_layer(job));
        let own = job.in_flight().map(|(id, _)| id);
        own.chain(alike.chain(others()).flat_map(|other| other.awaited(now))).next().unwrap_or(NO_REQUEST)
    }

    pub fn has_request_in_flight(&self, id: JobId) -> bool {
        self.jobs.get(&id).is_some_and(|job| job.in_flight().next().is_some())
    }

    /// The ground that other jobs are fetching and `job` can wait for.
    fn claims_of_others(&self, id: JobId, job: &Job, now: Tick) -> Vec<Rect> {
        let can_wait = job.owner != Owner::BlockingQueries
            && matches!(&job.work, Work::Area(area) if area.shares_searches());
        let is_of_use = |(other_id, other): &(JobId, &Job)| {
            can_wait
                && *other_id != id
                && !other.outdated
                && other.is_about_the_same_layer(job)
                && other.awaited(now).next().is_some()
        };
        let areas = self
            .jobs()
            .filter(is_of_use)
            .filter_map(|(_, other)| if let Work::Area(area) = &other.work { Some(area) } else { None });
        areas.flat_map(|area| area.claims(true)).collect()
    }

    /// Hands out the next request of job `id`, if it has one and may send it.
    pub fn next<P: Pins>(&mut self, index: &mut Index<P>, id: JobId) -> Next {
        let (now, request) = (index.now(), RequestId(self.next_id()));
        let Some(job) = self.jobs.get(&id).filter(|job| job.is_running()) else { return Next::Wait };
        let (backend, is_waiting) = (job.backend, job.in_flight().next().is_some());
        let stop = if is_waiting { Next::Wait } else { Next::Conclude };
        if job.outdated || self.obstacle(backend, job.owner, now).is_some() || self.is_out_of_requests(job) {
            return stop;
        }
        if !self.has_slot(job, now) || self.backends[backend].quota.free_at(now, false) > now {
            return Next::Wait;
        }
        let others = self.claims_of_others(id, job, now);
        let Some(fetch) = index.read(|reader| self.next_fetch(reader, id, request, &others)) else {
            return if others.is_empty() { stop } else { Next::Wait };
        };
        let state = &mut self.backends[backend];
        let request = Request { id: request, backend: state.name.to_string(), fetch };
        let bytes = request.http().map_or(0, |http| http.body.len());
        tracing::debug!(request = request.id.0, backend = request.backend, bytes, "request");
        let counters = index.counters_mut();
        counters.requests += 1;
        counters.sent_bytes += bytes as u64;
        state.reports.polled_at = Some(now);
        state.quota.sent();
        if state.quota.is_limited() {
            // It must be in the file before the request goes, in case the process is killed.
            index.write(|transaction| self.save(transaction, backend));
        }
        Next::Send(request)
    }

    pub(super) fn is_out_of_requests(&self, job: &Job) -> bool {
        job.queries.iter().any(|own| own.earlier_requests.saturating_add(job.requests) >= own.max_requests)
    }

    fn next_fetch<P: Pins>(
        &mut self,
        reader: &mut Reader<P>,
        id: JobId,
        request: RequestId,
        others: &[Rect],
    ) -> Option<Fetch> {
        let (now, job) = (reader.now(), self.jobs.get(&id)?);
        let allowances: Vec<_> =
            job.queries.iter().map(|own| self.allowance(&own.query, reader.budget_bytes())).collect();
        let job = self.jobs.get_mut(&id)?;
        let state = &mut self.backends[job.backend];
        let fetch = match (&mut job.work, state.adapter.clone()) {
            (Work::Server(sent @ None), AnyAdapter::Server(adapter)) => {
                let asks = job.queries.iter().zip(allowances).map(
                    |(JobQuery { query, ignores_held, .. }, allowance)| {
                        let for_places = allowance.filter(|_| matches!(query.kind, ResolvedKind::Places(_)));
                        let prefetch = for_places
                            .map_or(Prefetch::default(), |allowance| allowance.for_server(reader, query));
                        query.to_ask(reader, prefetch, *ignores_held)
                    },
                );
                let asks = asks.collect();
                sent.insert((
                    request,
                    ServerExchange::new(adapter, reader.report_cursor(&state.name), asks, now),
                ))
                .1
                .fetch()
            }
            (Work::Area(area), _) => {
                let query = &job.queries.first()?.query;
                let context = state.context(&query.layer.name, now)?;
                area.prepare(reader, &context, query, allowances[0], others)
                    .then(|| area.next_fetch(&context, request))??
            }
            (Work::Server(_), _) => return None,
        };
        job.requests += 1;
        Some(fetch)
    }
}
