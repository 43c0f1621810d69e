//! A job: queries on their way to a backend.

use std::time::Duration;

use super::ResolvedQuery;
use super::area_fetch::AreaFetch;
use super::server_reply::ServerExchange;
use crate::backend::Failure;
use crate::index::LookupResult;
use crate::model::RequestId;
use crate::validity::{Expiry, Tick};

/// A request that has taken this long may never be delivered, so nothing new waits for it.
const OVERDUE: Duration = Duration::from_secs(60);

/// Replies that expire sooner than this, as under `no-cache`, could never add up to an answer. So they count for
/// this long, but only for the queries that were waiting for them.
const SHORTEST_USE_MS: u64 = 20_000;

/// A single response answers its own query however long it took, if the query is resumed within this time.
const RESUMING_MS: u64 = 2000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct JobId(pub u64);

#[derive(Debug)]
pub(crate) struct Job {
    pub backend: usize,
    pub owner: Owner,
    /// One for each ask to a ScopeCache server, or the one of an area fetch.
    pub queries: Vec<JobQuery>,
    pub(super) work: Work,
    /// The app invalidated, put or cleared what it asks about.
    pub outdated: bool,
    /// Its queries are no longer waiting. It stays only so that the replies in flight can be stored.
    pub(super) has_ended: bool,
    pub(super) requests: u32,
}

#[derive(Debug)]
pub(crate) struct JobQuery {
    pub query: ResolvedQuery,
    /// Whether to fetch all of the answer, and rely on nothing that the cache holds.
    pub ignores_held: bool,
    /// How many requests the query may make in all, and how many its earlier jobs have made.
    pub max_requests: u32,
    pub earlier_requests: u32,
}

/// Whom a job is for, in the order in which their requests go.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Owner {
    /// A caller that holds the cache until it has its answers, so it cannot wait for anybody else's request.
    BlockingQueries,
    Queries,
    /// The download into this pin.
    Pin(u32),
    Background,
}

#[derive(Debug)]
pub(super) enum Work {
    /// The one request, once it has been sent.
    Server(Option<(RequestId, ServerExchange)>),
    Area(Box<AreaFetch>),
}

/// What became of a job.
pub(crate) struct FinishedJob {
    pub id: JobId,
    pub owner: Owner,
    pub queries: Vec<ResolvedQuery>,
    pub outcome: ApplyOutcome,
    /// One for each query, or none.
    pub results: Vec<JobResult>,
    pub failure: Option<Failure>,
    pub requests: u32,
    /// Whether its replies allowed storing.
    pub is_storable: bool,
}

/// What storing the results of a job did.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ApplyOutcome {
    /// They are stored, and nothing else changed.
    Stored,
    /// They are stored, but something that they rely on may have been invalidated.
    StoredWithInvalidations,
    /// They were outdated while in flight.
    Discarded,
    /// The job failed or was stopped before it had them all.
    Unfinished,
}

#[derive(Clone)]
pub(crate) struct JobResult {
    pub result: LookupResult,
    /// Until when a query that has been waiting for it may be given it as complete.
    pub usable_until: Expiry,
    /// Whether the replies alone should prove it, with no help from what the cache held.
    pub is_self_contained: bool,
}

impl JobResult {
    /// A result that the index has in date.
    pub fn of(result: LookupResult) -> Self {
        Self { usable_until: result.expiry, result, is_self_contained: false }
    }
}

/// Until when a reply counts for the queries that waited for it. `delivered` is given if it was a single response.
pub(super) fn usable_until(expiry: Expiry, sent: Tick, delivered: Option<Tick>) -> Expiry {
    let resumed = delivered.map_or(Expiry::INVALIDATED, |now| Expiry::after(now, Some(RESUMING_MS)));
    expiry.max(Expiry::after(sent, Some(SHORTEST_USE_MS))).max(resumed)
}

impl Job {
    /// Its requests in flight, each with the time at which it was sent.
    pub(super) fn in_flight(&self) -> impl Iterator<Item = (RequestId, Tick)> {
        let (server, area) = match &self.work {
            Work::Server(sent) => (sent.as_ref().map(|(id, exchange)| (*id, exchange.sent())), None),
            Work::Area(area) => (None, Some(area.in_flight())),
        };
        server.into_iter().chain(area.into_iter().flatten())
    }

    /// Those that can still be expected.
    pub(super) fn awaited(&self, now: Tick) -> impl Iterator<Item = RequestId> {
        self.in_flight().filter(move |(_, sent)| now.since(*sent) <= OVERDUE).map(|(id, _)| id)
    }

    /// Whether a query may wait for it instead of starting a job of its own.
    pub fn is_joinable(&self, now: Tick) -> bool {
        let is_overdue = self.in_flight().count() > self.awaited(now).count();
        !self.outdated && !self.has_ended && !is_overdue
    }

    pub fn is_running(&self) -> bool {
        !self.has_ended
    }

    pub(super) fn area(&mut self) -> Option<&mut AreaFetch> {
        match &mut self.work {
            Work::Area(area) => Some(area),
            Work::Server(_) => None,
        }
    }

    pub(super) fn is_about_the_same_layer(&self, other: &Job) -> bool {
        self.queries
            .first()
            .zip(other.queries.first())
            .is_some_and(|(own, other)| own.query.layer == other.query.layer)
    }
}
