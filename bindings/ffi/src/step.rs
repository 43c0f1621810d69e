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
    /// Send the request, ask for chores, and resume the ticket when they list it as ready. Deliver an outcome even
    /// if the ticket is cancelled: others may be waiting for it.
    Fetch {
        /// The batch.
        ticket: u64,
        /// What to send.
        request: FfiRequest,
    },
    /// Ask for chores, and resume the ticket when they list it as ready.
    Wait {
        /// The batch.
        ticket: u64,
    },
}

/// What is due. Ask after each step that is not done, each delivery, each cancellation and each fix.
#[derive(Debug, Clone, Default, uniffi::Record)]
pub struct FfiChores {
    /// Send each and deliver its outcome.
    pub requests: Vec<FfiRequest>,
    /// The batches to resume. Each is listed once for each of its steps.
    pub ready_tickets: Vec<u64>,
    /// The watches to poll.
    pub due_watches: Vec<u64>,
    /// When to ask for chores again, if nothing happens first.
    pub next_in_ms: Option<i64>,
}
