//! What an SDK gets back.

use scopecache::{Answer, Place, Problem, Source, Status};

use crate::FfiPosition;
use crate::time::millis;

/// The result of a query, and how far to trust it.
#[derive(Debug, Clone, PartialEq, uniffi::Record)]
pub struct FfiAnswer {
    /// The places found. Empty for a value.
    pub places: Vec<FfiFound>,
    /// The value found, if there is one.
    pub value: Option<Vec<u8>>,
    /// Whether the content is proven.
    pub status: FfiStatus,
    /// Whether the query waited for the network.
    pub source: FfiSource,
    /// How long a complete answer stays so; none for ever. Zero for any other.
    pub expires_in_ms: Option<i64>,
    /// How far the position can move with the same value or the same set of places.
    pub margin_meters: f64,
    /// Why the server was needed and did not help.
    pub problem: Option<FfiProblem>,
}

/// A point of a collection.
#[derive(Debug, Clone, PartialEq, uniffi::Record)]
pub struct FfiPlace {
    /// Unique within its collection.
    pub id: String,
    /// Where it is.
    pub position: FfiPosition,
    /// Whatever the server attached.
    pub payload: Vec<u8>,
}

/// A place in an answer.
#[derive(Debug, Clone, PartialEq, uniffi::Record)]
pub struct FfiFound {
    /// The place.
    pub place: FfiPlace,
    /// Its distance from the query's position, or from the middle of the query's box.
    pub distance_meters: f64,
}

/// How far an answer can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, uniffi::Enum)]
pub enum FfiStatus {
    /// Proven and in date.
    Complete,
    /// Proven once, now out of date.
    Stale,
    /// Some of the area is unexplored.
    Partial,
    /// The cache knows nothing of use.
    Unknown,
}

/// Where an answer came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, uniffi::Enum)]
pub enum FfiSource {
    /// From what the cache held already.
    Cache,
    /// From a reply that the query waited for.
    Network,
}

/// Why the server did not help.
#[derive(Debug, Clone, PartialEq, Eq, uniffi::Record)]
pub struct FfiProblem {
    /// What went wrong. While backing off, what went wrong last.
    pub kind: FfiProblemKind,
    /// The same for people.
    pub message: String,
    /// The status of a server's error.
    pub http_status: Option<i32>,
    /// Set if no request was sent because of back-off or a quota: when the next may go.
    pub retry_in_ms: Option<i64>,
}

/// The kinds of [`FfiProblem`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, uniffi::Enum)]
pub enum FfiProblemKind {
    /// No server is set, or the app said that the device is offline.
    Offline,
    /// The request failed on the way.
    Network,
    /// The server answered with an error.
    Server,
    /// The reply was cut off, malformed, or did not prove the answer.
    Reply,
    /// The backend's API has no way to ask this.
    Unsupported,
    /// A pack cannot be stored.
    Storage,
    /// A limit that the app has set allows no further request: a quota, or the most requests of a query.
    Limit,
}

impl From<&Answer> for FfiAnswer {
    fn from(answer: &Answer) -> Self {
        let places = answer
            .places()
            .iter()
            .map(|found| FfiFound { place: (&*found.place).into(), distance_meters: found.distance_meters });
        Self {
            places: places.collect(),
            value: answer.value().map(<[u8]>::to_vec),
            status: answer.status.into(),
            source: match answer.source {
                Source::Cache => FfiSource::Cache,
                Source::Network => FfiSource::Network,
            },
            expires_in_ms: answer.expires_in.map(millis),
            margin_meters: answer.margin_meters,
            problem: answer.problem.as_ref().map(Into::into),
        }
    }
}

impl From<Status> for FfiStatus {
    fn from(status: Status) -> Self {
        match status {
            Status::Complete => Self::Complete,
            Status::Stale => Self::Stale,
            Status::Partial => Self::Partial,
            Status::Unknown => Self::Unknown,
        }
    }
}

impl From<&Place> for FfiPlace {
    fn from(place: &Place) -> Self {
        Self { id: place.id.clone(), position: place.position.into(), payload: place.payload.clone() }
    }
}

impl From<&Problem> for FfiProblem {
    fn from(problem: &Problem) -> Self {
        let message = problem.to_string().replace("declare max_meters", "declare maxMeters");
        let (kind, http_status) = match problem {
            Problem::BackingOff { retry_in, cause, .. } => {
                return Self { message, retry_in_ms: Some(millis(*retry_in)), ..Self::from(&**cause) };
            }
            Problem::Offline => (FfiProblemKind::Offline, None),
            Problem::Network(_) => (FfiProblemKind::Network, None),
            Problem::Server { status, .. } => (FfiProblemKind::Server, Some(i32::from(*status))),
            Problem::Unsupported(_) => (FfiProblemKind::Unsupported, None),
            Problem::Storage(_) => (FfiProblemKind::Storage, None),
            Problem::Limit(_) => (FfiProblemKind::Limit, None),
            Problem::Reply(_) => (FfiProblemKind::Reply, None),
        };
        Self { kind, message, http_status, retry_in_ms: None }
    }
}
