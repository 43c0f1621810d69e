//! The ways in which a fetch can fail.

use super::Headers;
use crate::limits;
use crate::model::Problem;

const MESSAGE_CHARACTERS: usize = 200;
const MAX_READ_BYTES: usize = 4096;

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
    /// The answer needs more than this many requests.
    TooManyRequests(u32),
    /// The replies together, or a value, are over this many bytes.
    TooLarge { what: &'static str, limit_bytes: usize },
    /// The same id keeps coming for different places.
    RepeatedId,
    /// The first replies expired before the last ones came.
    TooSlow,
    /// The API found too little to show how far it searches.
    UnknownReach,
    /// A pack needs a reply that says `no-store`.
    NotStorable,
    /// The server refused the request as it was put. A smaller search may be accepted.
    Refused { status: u16, message: String },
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
        match (status, headers.retry_after_ms()) {
            (400 | 404 | 413 | 414 | 422, None) => QueryFailure::Refused { status, message }.into(),
            (_, retry_after_ms) => Self::Backend(BackendFailure::Status { status, message, retry_after_ms }),
        }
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
        let reply = |reason: &str| Problem::Reply(reason.into());
        match self.clone() {
            Self::Backend(BackendFailure::Network(reason)) => Problem::Network(reason),
            Self::Backend(BackendFailure::Status { status, message, .. })
            | Self::Query(QueryFailure::Refused { status, message }) => Problem::Server { status, message },
            Self::Backend(BackendFailure::Malformed(reason))
            | Self::Query(QueryFailure::TimedOut(reason)) => Problem::Reply(reason),
            Self::Query(QueryFailure::TooCrowded) => reply("it is cut off even for the smallest area"),
            Self::Query(QueryFailure::TooManyRequests(limits::FETCHES)) => {
                reply("the answer would take too many requests")
            }
            Self::Query(QueryFailure::TooManyRequests(count)) => {
                Problem::Limit(format!("the answer needs more than the query's limit of {count} requests"))
            }
            Self::Query(QueryFailure::TooLarge { what, limit_bytes }) => {
                Problem::Reply(format!("{what} {limit_bytes} bytes"))
            }
            Self::Query(QueryFailure::RepeatedId) => {
                reply("it gives one id to several places; ids must be stable and unique")
            }
            Self::Query(QueryFailure::TooSlow) => {
                reply("the first replies expired before the last ones came")
            }
            Self::Query(QueryFailure::UnknownReach) => reply(
                "it found nothing more, but the API has not been seen to search that far; declare max_meters",
            ),
            Self::Query(QueryFailure::NotStorable) => {
                Problem::Storage("its backend forbids storing, with no-store".into())
            }
        }
    }
}

/// The start of a server's text, on one line. Of an HTML page it is the text, from the word "Error" if there is one.
pub(super) fn excerpt(body: &[u8]) -> String {
    let mut text = String::from_utf8_lossy(&body[..body.len().min(MAX_READ_BYTES)]).into_owned();
    if text.trim_start().starts_with('<') {
        text = text.split('<').filter_map(|tagged| Some(tagged.split_once('>')?.1)).collect();
        text.drain(..text.find("Error").unwrap_or(0));
    }
    let words: Vec<_> =
        text.split(|c: char| c.is_control() || c == ' ').filter(|word| !word.is_empty()).collect();
    words.join(" ").chars().take(MESSAGE_CHARACTERS).collect()
}
