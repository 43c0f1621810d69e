//! The steps of a batch of queries: answer from the cache, wait for a job that is under way, or start one.

use std::collections::BTreeMap;

use super::LocationCache;
use super::background::ADD_TO_REQUEST_SECONDS;
use super::lookup::Lookup;
use crate::backend::{Failure, QueryFailure};
use crate::fetch::{Job, JobId, JobQuery, Owner, ResolvedQuery};
use crate::index::{Dependencies, LookupResult};
use crate::model::{
    Answer, Now, Outcome, Problem, Query, ReadMode, Request, ResolvedKind, Source, Status, Step, Ticket,
    WatchId,
};
use crate::validity::Expiry;
use crate::{Error, Result};

/// A remainder may fail to prove an answer if the cache changed meanwhile. The last job fetches all of it.
const MAX_JOBS: u8 = 3;
/// How often a query waits for the job of another before it starts its own.
const MAX_JOINS: u8 = 3;

pub(super) struct Batch {
    mode: ReadMode,
    items: Vec<Item>,
    owner: Owner,
    /// Whether a poll has listed it as ready since its last step.
    is_announced: bool,
    /// The watch that it answers.
    watch: Option<WatchId>,
}

/// One query of a batch.
pub(super) struct Item {
    pub query: ResolvedQuery,
    pub progress: Progress,
    jobs: u8,
    joins: u8,
    pub requests: u32,
    max_requests: u32,
    /// Until when an answer from the network may be given as complete.
    pub usable_until: Expiry,
    /// Whether its next job must fetch all of the answer.
    pub ignores_held: bool,
    /// The invalidation counter of its collection or key when it was last looked up.
    pub invalidations_seen: u64,
}

pub(super) enum Progress {
    Open,
    /// `is_own` if the job was started to ask this very query.
    Waiting {
        job: JobId,
        is_own: bool,
    },
    Answered(LookupResult, Source),
    Failed(Problem),
}

/// An item that needs a request.
struct Miss {
    index: usize,
    /// Any reply will do, because it only lacks a report.
    needs_only_report: bool,
}

impl Item {
    fn waits_for(&self, id: JobId) -> bool {
        matches!(self.progress, Progress::Waiting { job, .. } if job == id)
    }
}

impl Batch {
    pub fn waits_for(&self, id: JobId) -> bool {
        self.items.iter().any(|item| item.waits_for(id))
    }

    /// The job of each item that waits for one.
    fn jobs(&self) -> impl Iterator<Item = JobId> {
        self.items.iter().filter_map(|item| {
            if let Progress::Waiting { job, .. } = item.progress { Some(job) } else { None }
        })
    }

    /// Whether it has just become worth resuming.
    pub fn announce(&mut self) -> bool {
        let is_ready = self.jobs().next().is_none()
            || self.items.iter().any(|item| matches!(item.progress, Progress::Open));
        is_ready && !std::mem::replace(&mut self.is_announced, true)
    }
}

fn is_unknown_reach(problem: &Problem) -> bool {
    match problem {
        Problem::BackingOff { cause, .. } => is_unknown_reach(cause),
        _ => *problem == Failure::from(QueryFailure::UnknownReach).problem(),
    }
}

/// The items that wait for a job, each with its read mode.
pub(super) fn waiting_items(
    batches: &mut BTreeMap<Ticket, Batch>,
    id: JobId,
) -> impl Iterator<Item = (&mut Item, ReadMode)> {
    batches.values_mut().flat_map(move |Batch { mode, items, .. }| {
        items.iter_mut().filter(move |item| item.waits_for(id)).map(|item| (item, *mode))
    })
}

impl LocationCache {
    /// Starts on some queries at the latest fix. Their misses share a request.
    pub fn start(&mut self, queries: &[Query], mode: ReadMode, now: Now) -> Result<Step> {
        self.start_batch(queries, mode, Owner::Queries, None, now)
    }

    pub(super) fn start_batch(
        &mut self,
        queries: &[Query],
        mode: ReadMode,
        owner: Owner,
        watch: Option<WatchId>,
        now: Now,
    ) -> Result<Step> {
        let _span = tracing::trace_span!("ask", queries = queries.len()).entered();
        if let Some(answer) = self.single_hit(queries, mode, now)? {
            return Ok(self.done(vec![answer], watch));
        }
        let item = |query: &Query| {
            Ok(Item {
                query: self.resolve(query)?,
                progress: Progress::Open,
                jobs: 0,
                joins: 0,
                requests: 0,
                max_requests: query.max_requests,
                ignores_held: mode == ReadMode::Refresh,
                invalidations_seen: 0,
                usable_until: Expiry::NEVER,
            })
        };
        let items: Vec<_> = queries.iter().map(item).collect::<Result<_>>()?;
        self.index.set_time(now);
        items.iter().for_each(|item| self.index.record_query(&item.query.layer));
        let ticket = Ticket(self.scheduler.next_id());
        Ok(self.advance(ticket, Batch { mode, items, owner, is_announced: false, watch }, queries))
    }

    fn resolve(&self, query: &Query) -> Result<ResolvedQuery> {
        self.scheduler.resolve(query, self.scheduler.motion.fix.position)
    }

    /// Most calls are one query that hits, which needs none of a batch's bookkeeping.
    fn single_hit(&mut self, queries: &[Query], mode: ReadMode, now: Now) -> Result<Option<Answer>> {
        let ([query], false) = (queries, mode == ReadMode::Refresh) else { return Ok(None) };
        let query = self.resolve(query)?;
        self.index.set_time(now);
        let result = self.look_up(&query).result;
        if result.status != Status::Complete {
            return Ok(None);
        }
        self.index.record_query(&query.layer);
        Ok(Some(self.answer(result, Source::Cache, None)))
    }

    /// The next step for `ticket`, after the request that it waits for has been delivered.
    pub fn resume(&mut self, ticket: Ticket, now: Now) -> Result<Step> {
        let _span = tracing::trace_span!("resume").entered();
        self.index.set_time(now);
        self.finish_stalled_jobs();
        let batch = self.batches.remove(&ticket).ok_or(Error::UnknownTicket)?;
        Ok(self.advance(ticket, batch, &[]))
    }

    /// Gives up a batch. Its request, if it has one, goes on for the others that wait for it.
    pub fn cancel(&mut self, ticket: Ticket) {
        if let Some(watch) = self.batches.remove(&ticket).and_then(|batch| batch.watch) {
            self.watches.cancel_poll(watch);
        }
        self.finish_stalled_jobs();
    }

    /// Runs all the steps of some queries, with `send` doing each request and `clock` telling the time.
    pub fn ask(
        &mut self,
        queries: &[Query],
        mode: ReadMode,
        mut clock: impl FnMut() -> Now,
        mut send: impl FnMut(&Request) -> Outcome,
    ) -> Result<Vec<Answer>> {
        let mut step = self.start_batch(queries, mode, Owner::BlockingQueries, None, clock())?;
        loop {
            let ticket = match step {
                Step::Done(answers) => return Ok(answers),
                Step::Fetch { ticket, request } => {
                    let outcome = send(&request);
                    self.deliver(request.id, outcome, clock());
                    ticket
                }
                // A blocking batch never waits for anybody else's request.
                Step::Wait { ticket, .. } => ticket,
            };
            step = self.resume(ticket, clock())?;
        }
    }

    /// `queries` are those of a new batch, and empty for one that is resumed.
    fn advance(&mut self, ticket: Ticket, mut batch: Batch, mut queries: &[Query]) -> Step {
        loop {
            let misses = self.decide_all(&mut batch);
            self.add_jobs(&mut batch, misses, std::mem::take(&mut queries));
            let jobs: Vec<_> = batch.jobs().collect();
            let Some(first) = jobs.first().copied() else {
                let answers = batch.items.into_iter().map(|item| self.conclude(item)).collect();
                return self.done(answers, batch.watch);
            };
            // A job that ends here must find the batch among those that wait.
            self.batches.insert(ticket, Batch { is_announced: false, ..batch });
            let request = jobs.iter().find_map(|job| {
                (!self.scheduler.has_request_in_flight(*job)).then(|| self.next_request(*job))?
            });
            if let Some(request) = request {
                return Step::Fetch { ticket, request };
            }
            match self.batches.remove(&ticket) {
                Some(changed) if changed.jobs().count() < jobs.len() => batch = changed,
                waiting => {
                    self.batches.extend(waiting.map(|batch| (ticket, batch)));
                    return Step::Wait {
                        ticket,
                        request: self.scheduler.awaited_by(first, self.index.now()),
                    };
                }
            }
        }
    }

    /// Looks up the items that are open, and those whose answers have ceased to hold while the others were fetched.
    fn decide_all(&mut self, batch: &mut Batch) -> Vec<Miss> {
        let (now, has_others, mut misses) = (self.index.now(), batch.items.len() > 1, Vec::new());
        for (index, item) in batch.items.iter_mut().enumerate() {
            let is_invalidated =
                item.invalidations_seen != self.index.invalidations().of(&item.query.layer.name);
            let mode = match &item.progress {
                Progress::Open => batch.mode,
                Progress::Answered(result, Source::Cache)
                    if is_invalidated || !result.expiry.holds_at(now) =>
                {
                    batch.mode
                }
                // It has been refreshed, so it is fetched again only if the cache cannot answer it.
                Progress::Answered(_, Source::Network)
                    if is_invalidated || has_others && !item.usable_until.holds_at(now) =>
                {
                    ReadMode::CacheThenNetwork
                }
                _ => continue,
            };
            misses.extend(
                self.decide(item, mode, batch.owner)
                    .map(|needs_only_report| Miss { index, needs_only_report }),
            );
        }
        misses
    }

    /// Answers an open item, has it wait for a job, or fails it. Otherwise it needs a job of its own, and this
    /// returns whether a report is all that it lacks.
    fn decide(&mut self, item: &mut Item, mode: ReadMode, owner: Owner) -> Option<bool> {
        let Lookup { result, lacks_report } = self.look_up(&item.query);
        item.invalidations_seen = self.index.invalidations().of(&item.query.layer.name);
        let (now, refresh) = (self.index.now(), mode == ReadMode::Refresh);
        if mode == ReadMode::CacheOnly || result.status == Status::Complete && !refresh {
            let source = if item.jobs + item.joins > 0 { Source::Network } else { Source::Cache };
            (item.usable_until, item.progress) = (result.expiry, Progress::Answered(result, source));
            return None;
        }
        // An area fetch shares single searches with other jobs instead, and deals with moved places itself.
        let is_area_fetch = self.scheduler.is_planned(item.query.backend)
            && matches!(item.query.kind, ResolvedKind::Places(_));
        let had_duplicates = matches!(result.dependencies, Dependencies::Places { had_duplicates: true, .. });
        item.ignores_held |= !is_area_fetch && (item.jobs + 1 == MAX_JOBS || had_duplicates);
        let may_join = !refresh && !is_area_fetch && owner == Owner::Queries && item.joins < MAX_JOINS;
        let helps = |job: &Job| {
            let asks_it = job.queries.iter().any(|asked| item.query.is_close_to(&asked.query));
            job.backend == item.query.backend && (lacks_report || asks_it) && job.is_joinable(now)
        };
        let is_under_way =
            |id, job: &Job| job.owner == Owner::Queries || self.scheduler.has_request_in_flight(id);
        let joinable =
            self.scheduler.jobs().find(|(id, job)| may_join && helps(job) && is_under_way(*id, job));
        item.progress = match (self.scheduler.obstacle_to(&item.query, owner, now), joinable) {
            (Some(problem @ (Problem::Offline | Problem::Unsupported(_))), _) => Progress::Failed(problem),
            _ if item.requests >= item.max_requests => {
                Progress::Failed(Failure::from(QueryFailure::TooManyRequests(item.max_requests)).problem())
            }
            (Some(problem), None) => Progress::Failed(problem),
            _ if item.jobs == MAX_JOBS => {
                Progress::Failed(Problem::Reply("the data kept changing while it was fetched".into()))
            }
            (_, Some((job, _))) => {
                item.joins += 1;
                Progress::Waiting { job, is_own: false }
            }
            (None, None) => {
                item.progress = Progress::Open;
                return Some(lacks_report && !refresh);
            }
        };
        None
    }

    /// Adds a job for the misses of each backend, or several if one cannot carry them all. A ScopeCache server is
    /// also asked about where `queries` will soon be.
    fn add_jobs(&mut self, batch: &mut Batch, mut misses: Vec<Miss>, queries: &[Query]) {
        let mut ahead = if misses.is_empty() {
            Vec::new()
        } else {
            self.scheduler.queries_ahead(queries, ADD_TO_REQUEST_SECONDS)
        };
        while let Some(backend) = misses.first().map(|miss| batch.items[miss.index].query.backend) {
            let (job, batch_size) = (JobId(self.scheduler.next_id()), self.scheduler.batch_size(backend));
            let mut asked: Vec<JobQuery> = Vec::new();
            misses.retain(|miss| {
                let (item, is_own) = (&mut batch.items[miss.index], !miss.needs_only_report);
                let is_repeated = asked.iter().any(|other| other.query == item.query);
                let is_carried = item.query.backend == backend && (is_repeated || asked.len() < batch_size);
                if is_carried && is_own && !is_repeated {
                    let Item { ignores_held, max_requests, requests, .. } = *item;
                    asked.push(JobQuery {
                        query: item.query.clone(),
                        ignores_held: ignores_held || self.scheduler.is_worth_renewing(&item.query),
                        max_requests,
                        earlier_requests: requests,
                    });
                }
                if is_carried {
                    (item.progress, item.jobs) = (Progress::Waiting { job, is_own }, item.jobs + 1);
                }
                !is_carried
            });
            let hits = batch
                .items
                .iter()
                .filter(|item| matches!(item.progress, Progress::Answered(_, Source::Cache)));
            for Item { query, .. } in hits.filter(|item| item.query.backend == backend) {
                if (1..batch_size).contains(&asked.len()) && self.scheduler.is_worth_renewing(query) {
                    asked.push(JobQuery {
                        query: query.clone(),
                        ignores_held: true,
                        max_requests: 1,
                        earlier_requests: 0,
                    });
                }
            }
            for query in ahead.extract_if(.., |query| query.backend == backend) {
                if asked.len() < batch_size
                    && !asked.iter().any(|other| other.query.layer == query.layer)
                    && self.would_miss(&query)
                {
                    asked.push(JobQuery { query, ignores_held: false, max_requests: 1, earlier_requests: 0 });
                }
            }
            self.scheduler.add(&mut self.index, job, backend, batch.owner, asked);
        }
    }

    fn conclude(&mut self, item: Item) -> Answer {
        let (result, source, problem) = match item.progress {
            Progress::Answered(result, source) => (result, source, None),
            Progress::Failed(problem) => {
                let mut result = self.look_up(&item.query).result;
                // The API was asked and found nothing, although that could not be stored as proven.
                if result.status == Status::Unknown && is_unknown_reach(&problem) {
                    result.status = Status::Partial;
                }
                (result, Source::Cache, Some(problem))
            }
            Progress::Open | Progress::Waiting { .. } => {
                (self.look_up(&item.query).result, Source::Cache, None)
            }
        };
        self.answer(result, source, problem)
    }
}
