//! The scheduler: which jobs are under way, and whether and when each may send a request.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::backoff::Backoff;
use super::density::DensityEstimate;
use super::job::JobResult;
use super::motion::Motion;
use super::reports::ReportTimes;
use super::server_reply::{ServerExchange, valid_when_sent};
use super::{
    Applied, ApplyOutcome, AreaFetch, FinishedJob, Job, JobId, JobQuery, Owner, ResolvedQuery, Work,
};
use crate::backend::{AnyAdapter, Failure, Prefetch, ServerReply};
use crate::geometry::Position;
use crate::index::{Index, Kind, Layer, Pins, Reader, Transaction};
use crate::model::{
    Backend, Options, Outcome, PrefetchLevel, Problem, Query, Request, RequestId, ResolvedKind,
};
use crate::validity::Tick;

const MAX_DENSITY_ESTIMATES: usize = 256;

pub(crate) struct Scheduler {
    pub(super) backends: Vec<BackendState>,
    pub(super) online: bool,
    pub(super) strict: bool,
    pub motion: Motion,
    pub prefetch: PrefetchLevel,
    jobs: BTreeMap<JobId, Job>,
    last_id: u64,
}

pub(super) struct BackendState {
    pub name: Arc<str>,
    pub settings: Backend,
    adapter: AnyAdapter,
    pub backoff: Backoff,
    pub reports: ReportTimes,
    /// By the id of the unpinned layer.
    densities: FxHashMap<i64, DensityEstimate>,
}

/// What a job needs before it can go on.
pub(crate) enum Need {
    Send(Request),
    Await(RequestId),
}

impl BackendState {
    fn density(&mut self, layer: &Layer) -> &mut DensityEstimate {
        if self.densities.len() > MAX_DENSITY_ESTIMATES {
            self.densities.clear();
        }
        self.densities.entry(layer.in_pin(None).id).or_default()
    }
}

impl Scheduler {
    pub fn new(options: &Options) -> Self {
        let state = |backend: &Backend| BackendState {
            name: backend.name.as_str().into(),
            settings: backend.clone(),
            adapter: AnyAdapter::new(backend),
            backoff: Backoff::default(),
            reports: ReportTimes::default(),
            densities: FxHashMap::default(),
        };
        Self {
            backends: options.backends.iter().map(state).collect(),
            online: true,
            strict: options.strict,
            motion: Motion::default(),
            prefetch: options.prefetch,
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
            backend.reports = ReportTimes::default();
        }
    }

    /// Why no request may go to `backend` now.
    pub fn obstacle(&self, backend: usize, now: Tick) -> Option<Problem> {
        if !self.online || !self.settings(backend).is_reachable() {
            return Some(Problem::Offline);
        }
        self.backends[backend].backoff.obstacle(now)
    }

    /// Why `query` cannot be put to its backend now.
    pub fn obstacle_to(&self, query: &ResolvedQuery, now: Tick) -> Option<Problem> {
        let unsupported = self.backends[query.backend].adapter.unsupported(&query.layer.name, query.kind);
        unsupported
            .map(|reason| Problem::Unsupported(reason.into()))
            .or_else(|| self.obstacle(query.backend, now))
    }

    /// How many queries one job for `backend` can carry.
    pub fn batch_size(&self, backend: usize) -> usize {
        self.backends[backend].adapter.limits().batch_size
    }

    /// Tickets, jobs and requests are numbered from one sequence.
    pub fn next_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    pub fn jobs(&self) -> impl Iterator<Item = (JobId, &Job)> {
        self.jobs.iter().map(|(id, job)| (*id, job))
    }

    /// Has the results of the `chosen` jobs discarded.
    pub fn outdate(&mut self, chosen: impl Fn(&Job) -> bool) {
        self.jobs.values_mut().for_each(|job| job.outdated |= chosen(job));
    }

    fn prefetch_for(&self, query: &ResolvedQuery, budget_bytes: u64) -> Prefetch {
        let is_allowed = self.settings(query.backend).allows_prefetch && query.layer.pin.is_none();
        query.prefetch(
            if is_allowed { self.prefetch } else { PrefetchLevel::Off },
            &self.motion,
            budget_bytes,
        )
    }

    /// Starts a job, and gives its first request. With no queries it only pulls a report.
    pub fn start<P: Pins>(
        &mut self,
        index: &mut Index<P>,
        id: JobId,
        backend: usize,
        owner: Owner,
        queries: Vec<JobQuery>,
    ) -> Option<Request> {
        let work = index.read(|reader| self.plan(reader, backend, &queries))?;
        self.start_work(index, id, owner, backend, queries.into_iter().map(|own| own.query).collect(), work)
    }

    fn plan<P: Pins>(
        &mut self,
        reader: &mut Reader<P>,
        backend: usize,
        queries: &[JobQuery],
    ) -> Option<Work> {
        let budget_bytes = reader.budget_bytes();
        match self.backends[backend].adapter.clone() {
            AnyAdapter::Server(adapter) => {
                let asks = queries.iter().map(|JobQuery { query, ignores_held }| {
                    query.to_ask(reader, self.prefetch_for(query, budget_bytes), *ignores_held)
                });
                let asks = asks.collect();
                let cursor = reader.report_cursor(&self.backends[backend].name);
                Some(Work::Server(ServerExchange::new(adapter, cursor, asks, reader.now())))
            }
            AnyAdapter::Search(adapter) => {
                let JobQuery { query, ignores_held } = queries.first()?;
                let (prefetch, state) = (self.prefetch_for(query, budget_bytes), &mut self.backends[backend]);
                let density = *state.density(&query.layer);
                let mut plan = |ignores_held| {
                    AreaFetch::new(
                        reader,
                        adapter.clone(),
                        &state.settings,
                        query,
                        ignores_held,
                        prefetch,
                        density,
                    )
                };
                // If it has nothing to fetch, the cache seems to hold it all and yet could not answer.
                let area =
                    Some(plan(*ignores_held)).filter(|area| !area.is_over()).unwrap_or_else(|| plan(true));
                Some(Work::Area(Box::new(area)))
            }
        }
    }

    /// Starts a job whose work is already planned.
    pub fn start_work<P: Pins>(
        &mut self,
        index: &mut Index<P>,
        id: JobId,
        owner: Owner,
        backend: usize,
        queries: Vec<ResolvedQuery>,
        work: Work,
    ) -> Option<Request> {
        let sent = index.now();
        self.jobs.insert(id, Job { backend, owner, queries, work, awaited: None, sent, outdated: false });
        self.backends[backend].reports.polled_at = Some(sent);
        self.next_request(index, id)
    }

    /// The request that job `id` has in flight, or else its next.
    pub fn need<P: Pins>(&mut self, index: &mut Index<P>, id: JobId) -> Option<Need> {
        match self.jobs.get(&id)?.awaited {
            Some(request) => Some(Need::Await(request)),
            None => self.next_request(index, id).map(Need::Send),
        }
    }

    pub fn next_request<P: Pins>(&mut self, index: &mut Index<P>, id: JobId) -> Option<Request> {
        let request = RequestId(self.next_id());
        let job = self.jobs.get_mut(&id)?;
        let request = Request {
            id: request,
            backend: self.backends[job.backend].name.to_string(),
            fetch: job.next_fetch()?,
        };
        (job.awaited, job.sent) = (Some(request.id), index.now());
        let bytes = request.http().map_or(0, |http| http.body.len());
        tracing::debug!(
            request = request.id.0,
            backend = request.backend,
            asks = job.queries.len(),
            bytes,
            "request"
        );
        let counters = index.counters_mut();
        counters.requests += 1;
        counters.sent_bytes += bytes as u64;
        Some(request)
    }

    pub fn is_in_flight(&self, request: RequestId) -> bool {
        self.jobs.values().any(|job| job.awaited == Some(request))
    }

    /// Takes the outcome of a request. Returns its job if that needs no more requests.
    pub fn deliver(
        &mut self,
        request: RequestId,
        outcome: Outcome,
        now: Tick,
        wall_ms: i64,
    ) -> Option<FinishedJob> {
        let (&id, job) = self.jobs.iter_mut().find(|(_, job)| job.awaited == Some(request))?;
        job.awaited = None;
        let result = match &mut job.work {
            Work::Server(exchange) => exchange.parse(outcome, wall_ms),
            Work::Area(area) => {
                let result = area.take(outcome, job.sent, wall_ms);
                *self.backends[job.backend].density(&job.queries[0].layer) = area.density;
                if !area.is_over() {
                    // It is no longer overdue, however long that took.
                    job.sent = now;
                    return None;
                }
                result.map(|()| None)
            }
        };
        let (reply, failure) = result.map_or_else(|failure| (None, Some(failure)), |reply| (reply, None));
        Some(FinishedJob { id, job: self.jobs.remove(&id)?, reply, failure })
    }

    /// Ends a job that is between two requests, and may not or need not go on.
    pub fn take_stalled(&mut self, now: Tick, is_waited_for: impl Fn(JobId) -> bool) -> Option<FinishedJob> {
        let is_stalled = |(id, job): &(JobId, &Job)| {
            job.awaited.is_none()
                && (job.outdated
                    || job.owner == Owner::Queries && !is_waited_for(*id)
                    || job.is_overdue(now)
                    || self.obstacle(job.backend, now).is_some())
        };
        let (id, _) = self.jobs().find(is_stalled)?;
        Some(FinishedJob { id, job: self.jobs.remove(&id)?, reply: None, failure: None })
    }

    /// Stores what a job has brought, and looks its queries up.
    pub fn apply<P: Pins>(
        &mut self,
        transaction: &mut Transaction<P>,
        finished: &mut FinishedJob,
    ) -> Applied {
        let job = &mut finished.job;
        match (&mut job.work, finished.reply.take()) {
            (Work::Area(area), _) if !job.outdated => area.apply(transaction, &job.queries[0]),
            (Work::Server(_), Some(reply)) if !job.outdated => self.apply_reply(transaction, job, reply),
            _ => Applied {
                outcome: ApplyOutcome::Discarded,
                stopped_early: !job.outdated,
                results: Vec::new(),
            },
        }
    }

    fn apply_reply<P: Pins>(
        &mut self,
        transaction: &mut Transaction<P>,
        job: &Job,
        reply: ServerReply,
    ) -> Applied {
        let discarded =
            Applied { outcome: ApplyOutcome::Discarded, stopped_early: false, results: Vec::new() };
        let Work::Server(exchange) = &job.work else { return discarded };
        let others = self.jobs.values_mut().filter_map(|other| match &mut other.work {
            Work::Server(exchange) if other.backend == job.backend => Some(exchange),
            _ => None,
        });
        let (name, has_report) = (&self.backends[job.backend].name, reply.report.is_some());
        let outcome = exchange.apply(transaction, name, &job.queries, reply, &mut others.collect::<Vec<_>>());
        if outcome == ApplyOutcome::Discarded {
            return discarded;
        }
        self.note_reply(transaction, job.backend, has_report);
        let results = job.queries.iter().zip(exchange.asks()).map(|(query, ask)| {
            let mut result = transaction.find(&query.layer, query.kind);
            // A pin lasts beyond the next report. The strict option applies when it is queried.
            if query.layer.pin.is_none() {
                self.apply_strict(transaction, query.backend, &mut result);
            }
            let is_self_contained = ask.is_self_contained();
            JobResult {
                result: if is_self_contained { valid_when_sent(job.sent, result) } else { result },
                is_self_contained,
            }
        });
        Applied { outcome, stopped_early: false, results: results.collect() }
    }

    pub fn note_success(&mut self, backend: usize) {
        self.backends[backend].backoff.reset();
    }

    /// `noise` is any number that differs between devices.
    pub fn note_failure(&mut self, job: &Job, failure: &Failure, now: Tick, noise: u64) {
        // The app's reason and the server's text may hold a URL with a token, or coordinates.
        let cause = match failure.problem() {
            Problem::Server { status, .. } => format!("status {status}"),
            Problem::Reply(_) => "an unusable reply".into(),
            _ => "the network".into(),
        };
        tracing::warn!(cause, "the request failed");
        tracing::trace!(problem = %failure.problem());
        let backend = &mut self.backends[job.backend];
        backend.reports.heard_at = None;
        backend.backoff.failed(failure, job.sent, now, noise);
    }
}
