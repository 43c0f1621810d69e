//! What an SDK is to do next.

use crate::{FfiAnswer, FfiRequest};

/// What to do next for a batch of queries.
#[derive(Debug, Clone, PartialEq, uniffi::Enum)]
pub enum FfiStep {
    /// The batch is finished.
    Done {
        /// In the order of the queries. Empty if a watch has nothing to emit.
        answers: Vec<FfiAnswer>,
    },
    /// Send the request, deliver its outcome, then resume the ticket. Deliver an outcome even if the ticket
    /// is cancelled: others may be waiting for it.
    Fetch {
        /// The batch.
        ticket: u64,
        /// What to send.
        request: FfiRequest,
    },
    /// Resume the ticket once a request handed out earlier is delivered.
    Wait {
        /// The batch.
        ticket: u64,
        /// The request to wait for.
        request_id: u64,
    },
}

/// Work that no caller waits for.
#[derive(Debug, Clone, Default, uniffi::Record)]
pub struct FfiChores {
    /// Send each and deliver its outcome.
    pub requests: Vec<FfiRequest>,
    /// The watches to poll.
    pub due_watches: Vec<u64>,
    /// When to ask for chores again, if nothing happens first.
    pub next_in_ms: Option<i64>,
}
