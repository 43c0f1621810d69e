//! A job: queries on their way to a backend.

use std::time::Duration;

use super::server_reply::ServerExchange;
use super::{AreaFetch, ResolvedQuery};
use crate::backend::{Failure, ServerReply};
use crate::index::LookupResult;
use crate::model::{Fetch, RequestId};
use crate::validity::Tick;

const OVERDUE: Duration = Duration::from_secs(60);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct JobId(pub u64);

#[derive(Debug)]
pub(crate) struct Job {
    pub backend: usize,
    pub owner: Owner,
    /// One for each ask to a ScopeCache server, or the one of an area fetch.
    pub queries: Vec<ResolvedQuery>,
    pub work: Work,
    /// The request that is in flight. Between two requests of an area fetch there is none.
    pub awaited: Option<RequestId>,
    /// When its latest request was handed out.
    pub sent: Tick,
    /// The app invalidated, put or cleared what it asks about.
    pub outdated: bool,
}

/// A query to start a job for.
#[derive(Debug)]
pub(crate) struct JobQuery {
    pub query: ResolvedQuery,
    /// Whether to fetch all of the answer, and rely on nothing that the cache holds.
    pub ignores_held: bool,
}

/// Who sends the next request of an area fetch. A query that waits for the job may always do so.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Owner {
    Queries,
    Background,
    /// The download into this pin.
    Pin(u32),
}

#[derive(Debug)]
pub(crate) enum Work {
    Server(ServerExchange),
    Area(Box<AreaFetch>),
}

/// A job that has no more requests to send, and whose results have yet to be stored.
#[derive(Debug)]
pub(crate) struct FinishedJob {
    pub id: JobId,
    pub job: Job,
    pub reply: Option<ServerReply>,
    pub failure: Option<Failure>,
}

/// What storing the results of a job did.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ApplyOutcome {
    /// They are stored, and nothing else changed.
    Stored,
    /// They are stored, but something that they rely on may have been invalidated.
    StoredWithInvalidations,
    /// They were outdated while in flight, or there were none.
    Discarded,
}

pub(crate) struct Applied {
    pub outcome: ApplyOutcome,
    /// Whether the job ended before it had all that it needed.
    pub stopped_early: bool,
    /// One for each query of the job, or none if it stopped early.
    pub results: Vec<JobResult>,
}

pub(crate) struct JobResult {
    pub result: LookupResult,
    /// Whether the replies alone should prove it, with no help from what the cache held.
    pub is_self_contained: bool,
}

impl Job {
    /// Whether it has taken so long that nobody new should wait for it.
    pub fn is_overdue(&self, now: Tick) -> bool {
        now.since(self.sent) > OVERDUE
    }

    /// Its next request. `None` for an area fetch that is over.
    pub fn next_fetch(&self) -> Option<Fetch> {
        match &self.work {
            Work::Server(exchange) => Some(exchange.fetch()),
            Work::Area(area) => area.fetch(),
        }
    }
}
