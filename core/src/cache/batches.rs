//! The steps of a batch of queries: answer from the cache, wait for a job that is under way, or start one.

use std::collections::BTreeMap;

use super::LocationCache;
use super::background::ADD_TO_REQUEST_SECONDS;
use super::lookup::Lookup;
use crate::fetch::{Job, JobId, JobQuery, Need, Owner, ResolvedQuery};
use crate::index::{Dependencies, LookupResult};
use crate::model::{
    Answer, Now, Outcome, Problem, Query, ReadMode, Request, Source, Status, Step, Ticket, WatchId,
};
use crate::{Error, Result};

/// A remainder may fail to prove an answer if the cache changed meanwhile. The last job fetches all of it.
const MAX_JOBS: u8 = 3;
/// How often a query waits for the job of another before it starts its own.
const MAX_JOINS: u8 = 3;

pub(super) struct Batch {
    mode: ReadMode,
    items: Vec<Item>,
    /// The queries at the position where the user will soon be, to add to a request that goes anyway.
    ahead: Vec<ResolvedQuery>,
    /// The watch that it answers.
    watch: Option<WatchId>,
}

/// One query of a batch.
pub(super) struct Item {
    pub query: ResolvedQuery,
    pub progress: Progress,
    jobs: u8,
    joins: u8,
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
        self.start_batch(queries, mode, None, now)
    }

    pub(super) fn start_batch(
        &mut self,
        queries: &[Query],
        mode: ReadMode,
        watch: Option<WatchId>,
        now: Now,
    ) -> Result<Step> {
        let _span = tracing::trace_span!("ask", queries = queries.len()).entered();
        if let Some(answer) = self.single_hit(queries, mode, now)? {
            return Ok(self.done(vec![answer], watch));
        }
        let item = |query| Item {
            query,
            progress: Progress::Open,
            jobs: 0,
            joins: 0,
            ignores_held: mode == ReadMode::Refresh,
            invalidations_seen: 0,
        };
        let items: Vec<_> =
            queries.iter().map(|query| self.resolve(query).map(item)).collect::<Result<_>>()?;
        self.index.set_time(now);
        items.iter().for_each(|item| self.index.record_query(&item.query.layer));
        let ticket = Ticket(self.scheduler.next_id());
        Ok(self.advance(ticket, Batch { mode, items, ahead: Vec::new(), watch }, queries))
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
        let mut step = self.start(queries, mode, clock())?;
        loop {
            let ticket = match step {
                Step::Done(answers) => return Ok(answers),
                Step::Fetch { ticket, request } => {
                    let outcome = send(&request);
                    self.deliver(request.id, outcome, clock());
                    ticket
                }
                // Nobody can deliver that request while this call holds the cache.
                Step::Wait { ticket, .. } => {
                    for item in self.batches.get_mut(&ticket).into_iter().flat_map(|batch| &mut batch.items) {
                        if matches!(item.progress, Progress::Waiting { .. }) {
                            (item.progress, item.joins) = (Progress::Open, MAX_JOINS);
                        }
                    }
                    ticket
                }
            };
            step = self.resume(ticket, clock())?;
        }
    }

    /// `queries` are those of a new batch, and empty for one that is resumed.
    fn advance(&mut self, ticket: Ticket, mut batch: Batch, queries: &[Query]) -> Step {
        let (now, mut misses) = (self.index.now(), Vec::new());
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
                // It has been refreshed, so it is fetched again only if the invalidation touched it.
                Progress::Answered(_, Source::Network) if is_invalidated => ReadMode::CacheThenNetwork,
                _ => continue,
            };
            misses.extend(self.decide(item, index, mode));
        }
        let need = if misses.is_empty() {
            batch.items.iter().find_map(|item| match item.progress {
                Progress::Waiting { job, .. } => self.scheduler.need(&mut self.index, job),
                _ => None,
            })
        } else {
            batch.ahead.extend(self.queries_ahead(queries, ADD_TO_REQUEST_SECONDS));
            self.start_job(&mut batch, &misses).map(Need::Send)
        };
        let Some(need) = need else {
            let answers = batch.items.into_iter().map(|item| self.conclude(item)).collect();
            return self.done(answers, batch.watch);
        };
        self.batches.insert(ticket, batch);
        match need {
            Need::Send(request) => Step::Fetch { ticket, request },
            Need::Await(request) => Step::Wait { ticket, request },
        }
    }

    /// Answers an open item, has it wait for a job, or fails it. Otherwise it needs a job of its own.
    fn decide(&mut self, item: &mut Item, index: usize, mode: ReadMode) -> Option<Miss> {
        let Lookup { result, lacks_report } = self.look_up(&item.query);
        item.invalidations_seen = self.index.invalidations().of(&item.query.layer.name);
        let (now, refresh) = (self.index.now(), mode == ReadMode::Refresh);
        if mode == ReadMode::CacheOnly || result.status == Status::Complete && !refresh {
            let source = if item.jobs + item.joins > 0 { Source::Network } else { Source::Cache };
            item.progress = Progress::Answered(result, source);
            return None;
        }
        item.ignores_held |= item.jobs + 1 == MAX_JOBS
            || matches!(result.dependencies, Dependencies::Places { had_duplicates: true, .. });
        let helps = |job: &Job| {
            let asks_it = job.queries.iter().any(|asked| item.query.is_close_to(asked));
            job.backend == item.query.backend
                && !job.outdated
                && (lacks_report || asks_it)
                && !job.is_overdue(now)
        };
        let joinable =
            self.scheduler.jobs().find(|(_, job)| !refresh && item.joins < MAX_JOINS && helps(job));
        item.progress = match (self.scheduler.obstacle_to(&item.query, now), joinable) {
            (Some(problem @ (Problem::Offline | Problem::Unsupported(_))), _) => Progress::Failed(problem),
            _ if item.jobs == MAX_JOBS => {
                Progress::Failed(Problem::Reply("the data kept changing while it was fetched".into()))
            }
            (_, Some((job, _))) => {
                item.joins += 1;
                Progress::Waiting { job, is_own: false }
            }
            (Some(problem), None) => Progress::Failed(problem),
            (None, None) => {
                item.progress = Progress::Open;
                return Some(Miss { index, needs_only_report: lacks_report && !refresh });
            }
        };
        None
    }

    /// Starts one job for as many as it can carry of the misses that go to the same backend as the first.
    fn start_job(&mut self, batch: &mut Batch, misses: &[Miss]) -> Option<Request> {
        let backend = batch.items[misses[0].index].query.backend;
        let (job, batch_size) = (JobId(self.scheduler.next_id()), self.scheduler.batch_size(backend));
        let mut asked: Vec<JobQuery> = Vec::new();
        for miss in misses {
            let (item, is_own) = (&mut batch.items[miss.index], !miss.needs_only_report);
            let is_repeated = asked.iter().any(|other| other.query == item.query);
            if item.query.backend == backend && (is_repeated || asked.len() < batch_size) {
                if is_own && !is_repeated {
                    asked.push(JobQuery { query: item.query.clone(), ignores_held: item.ignores_held });
                }
                (item.progress, item.jobs) = (Progress::Waiting { job, is_own }, item.jobs + 1);
            }
        }
        for query in batch.ahead.extract_if(.., |query| query.backend == backend) {
            if asked.len() < batch_size
                && !asked.iter().any(|other| other.query.layer == query.layer)
                && self.would_miss(&query)
            {
                asked.push(JobQuery { query, ignores_held: false });
            }
        }
        self.scheduler.start(&mut self.index, job, backend, Owner::Queries, asked)
    }

    fn conclude(&mut self, item: Item) -> Answer {
        let (result, source, problem) = match item.progress {
            Progress::Answered(result, source) => (result, source, None),
            Progress::Failed(problem) => (self.look_up(&item.query).result, Source::Cache, Some(problem)),
            Progress::Open | Progress::Waiting { .. } => {
                (self.look_up(&item.query).result, Source::Cache, None)
            }
        };
        self.answer(result, source, problem)
    }
}
