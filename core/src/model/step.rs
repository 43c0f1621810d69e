//! The steps of a query. The cache opens no socket: it hands out requests and takes back their outcomes.

use std::time::Duration;

use super::{Answer, Request, RequestId};

/// Names a batch of queries that is waiting for the network.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ticket(pub u64);

/// Names a batch of queries that the cache keeps answering as the user moves and the data changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct WatchId(pub u64);

/// When a watch gives its answers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Emit {
    /// At first, and whenever one is not the [same as](Answer::same_as) before.
    #[default]
    OnChange,
    /// After every fix too, so that distances and margins stay up to date.
    EveryFix,
}

/// What to do next for a batch of queries.
#[derive(Debug, Clone, PartialEq)]
pub enum Step {
    /// The answers, in the order of the queries.
    Done(Vec<Answer>),
    /// Send the request, [`deliver`](crate::LocationCache::deliver) its outcome, then
    /// [`resume`](crate::LocationCache::resume) the ticket. Deliver an outcome even if the ticket is cancelled:
    /// others may be waiting for it.
    Fetch {
        /// The batch.
        ticket: Ticket,
        /// What to send.
        request: Request,
    },
    /// A request handed out earlier may bring the answers. Resume the ticket once that is delivered.
    Wait {
        /// The batch.
        ticket: Ticket,
        /// The request to wait for.
        request: RequestId,
    },
}

/// What [`poll_requests`](crate::LocationCache::poll_requests) gives.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Polled {
    /// Further requests for the queries under way. Send each and [`deliver`](crate::LocationCache::deliver) its
    /// outcome.
    pub requests: Vec<Request>,
    /// The batches to [`resume`](crate::LocationCache::resume) now. Each is listed once for each of its steps.
    pub ready: Vec<Ticket>,
    /// When to poll again if nothing is delivered first, because a request waits for a quota.
    pub next_in: Option<Duration>,
}

/// Background work: pulling reports, fetching ahead of watched queries, and the watches that are due.
#[doc(alias = "BackgroundWork")]
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Chores {
    /// Send each and [`deliver`](crate::LocationCache::deliver) its outcome.
    pub requests: Vec<Request>,
    /// [Poll](crate::LocationCache::poll_watch) each. A watch is not listed again until that is done.
    pub due_watches: Vec<WatchId>,
    /// When to ask for chores again, if no fix or delivery comes first. `None` if nothing will fall due.
    pub next_in: Option<Duration>,
}
