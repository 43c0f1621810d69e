//! The ways in which a fetch can fail.

use super::Headers;
use crate::model::Problem;

const MESSAGE_CHARACTERS: usize = 200;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Failure {
    /// The trouble is with what one query asks for. Other queries to the backend may well work.
    Query(QueryFailure),
    /// The backend, or the way to it, does not work.
    Backend(BackendFailure),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum QueryFailure {
    /// More places are in one spot than the API will send.
    TooCrowded,
    TooManyRequests,
    /// The replies together, or a value, are over this many bytes.
    TooLarge {
        what: &'static str,
        limit_bytes: usize,
    },
    RepeatedId,
    /// The server gave up on the search, and said this.
    TimedOut(String),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum BackendFailure {
    /// No whole response came, for the reason that the app gave.
    Network(String),
    Status {
        status: u16,
        message: String,
        retry_after_ms: Option<u64>,
    },
    /// The reply is malformed, or does not answer the request, for this reason.
    Malformed(String),
}

impl From<QueryFailure> for Failure {
    fn from(failure: QueryFailure) -> Self {
        Self::Query(failure)
    }
}

impl Failure {
    pub fn malformed(reason: impl Into<String>) -> Self {
        Self::Backend(BackendFailure::Malformed(reason.into()))
    }

    pub(super) fn of_status(status: u16, headers: Headers, body: &[u8]) -> Self {
        let message = match (status, headers.get("Location")) {
            (300..400, Some(_)) => "it redirects, so set the backend's URL to where it leads".into(),
            _ => excerpt(body),
        };
        Self::Backend(BackendFailure::Status { status, message, retry_after_ms: headers.retry_after_ms() })
    }

    /// How long the server asked the cache to wait.
    pub fn retry_after_ms(&self) -> Option<u64> {
        match self {
            Self::Backend(BackendFailure::Status { retry_after_ms, .. }) => *retry_after_ms,
            _ => None,
        }
    }

    /// What the app is told.
    pub fn problem(&self) -> Problem {
        match self.clone() {
            Self::Backend(BackendFailure::Network(reason)) => Problem::Network(reason),
            Self::Backend(BackendFailure::Status { status, message, .. }) => {
                Problem::Server { status, message }
            }
            Self::Backend(BackendFailure::Malformed(reason)) => Problem::Reply(reason),
            Self::Query(failure) => Problem::Reply(match failure {
                QueryFailure::TooCrowded => "it is cut off even for the smallest area".into(),
                QueryFailure::TooManyRequests => "the answer would take too many requests".into(),
                QueryFailure::TooLarge { what, limit_bytes } => format!("{what} {limit_bytes} bytes"),
                QueryFailure::RepeatedId => "it names a place twice".into(),
                QueryFailure::TimedOut(remark) => remark,
            }),
        }
    }
}

/// The start of a server's text, on one line.
pub(super) fn excerpt(text: &[u8]) -> String {
    let text = String::from_utf8_lossy(&text[..text.len().min(4 * MESSAGE_CHARACTERS)]);
    text.trim().chars().map(|c| if c.is_control() { ' ' } else { c }).take(MESSAGE_CHARACTERS).collect()
}
