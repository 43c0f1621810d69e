//! What an app gets back.

use std::sync::Arc;
use std::time::Duration;

use super::Place;

/// The result of a query, and how far to trust it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The places or the value.
    pub content: Content,
    /// Whether the content is proven.
    pub status: Status,
    /// Whether this query waited for the network to get its content.
    pub source: Source,
    /// How long a complete answer stays so; `None` for ever. Zero for any other.
    pub expires_in: Option<Duration>,
    /// How far the position can move, in any direction, with the same value or the same set of places.
    /// Zero unless the answer is complete; infinite if it does not depend on the position.
    pub margin_meters: f64,
    /// Why the server was needed and did not help.
    pub problem: Option<Problem>,
}

/// Places or a value.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Content {
    /// The places found, in the query's order.
    Places(Vec<Found>),
    /// The value. `None` means "no value here" if the status is complete or stale.
    Value(Option<Arc<[u8]>>),
}

/// A place in an answer.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// The place.
    pub place: Arc<Place>,
    /// Its distance from the query's position, or from the middle of the query's box.
    pub distance_meters: f64,
}

/// How far an answer can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// Proven and in date: the server would say the same.
    Complete,
    /// Proven once, now out of date.
    Stale,
    /// Some of the area is unexplored. The places are those known so far.
    Partial,
    /// The cache knows nothing of use.
    Unknown,
}

/// Where an answer came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// From what the cache held already.
    Cache,
    /// From a reply that the query waited for.
    Network,
}

/// Why the server did not help.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(not(feature = "unstable-exhaustive"), non_exhaustive)]
pub enum Problem {
    /// No server is set, or the app said that the device is offline.
    #[error("offline")]
    Offline,
    /// The request failed on the way, for the reason that the app's HTTP client gave.
    #[error("the request failed: {0}")]
    Network(String),
    /// The server answered with an error.
    #[error("the server answered with status {status}: {message}")]
    #[non_exhaustive]
    Server {
        /// The HTTP status.
        status: u16,
        /// The start of the reply's text.
        message: String,
    },
    /// The reply was cut off, malformed, or did not prove the answer.
    #[error("the reply is unusable: {0}")]
    Reply(String),
    /// The backend's API has no way to ask this, for this reason.
    #[error("the backend cannot be asked: {0}")]
    Unsupported(String),
    /// A pack cannot be stored, for this reason.
    #[error("the pack cannot be kept: {0}")]
    Storage(String),
    /// No request was sent, because recent ones failed or a limit has been reached.
    #[error("waiting {retry_in:?} before the next request, because {cause}")]
    #[non_exhaustive]
    BackingOff {
        /// When the next request may go.
        retry_in: Duration,
        /// The last failure.
        cause: Box<Problem>,
    },
    /// A limit that the app has set allows no further request: the backend's quota, its concurrent requests, or
    /// the query's most requests.
    #[error("{0}")]
    Limit(String),
}

impl Answer {
    /// The places found. Empty for a value.
    pub fn places(&self) -> &[Found] {
        match &self.content {
            Content::Places(places) => places,
            Content::Value(_) => &[],
        }
    }

    /// The value found, if there is one.
    pub fn value(&self) -> Option<&[u8]> {
        match &self.content {
            Content::Value(value) => value.as_deref(),
            Content::Places(_) => None,
        }
    }

    /// Whether both have the same status and the same value, or the same places in the same order.
    /// A watched query emits when this turns false.
    pub fn same_as(&self, other: &Answer) -> bool {
        self.status == other.status
            && self.value() == other.value()
            && self
                .places()
                .iter()
                .map(|found| &found.place)
                .eq(other.places().iter().map(|found| &found.place))
    }
}
