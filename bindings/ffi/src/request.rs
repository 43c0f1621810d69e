//! The requests that an SDK sends for the cache, and what it hands back.

use scopecache::{Fetch, Outcome, Place, PlacesPage, PlacesRequest, Request, Search, limits};

use crate::error::{FfiError, Result, signed, unsigned};
use crate::{FfiBounds, FfiPlace, FfiPosition, FfiScope};

/// Something to fetch. It is safe to repeat.
#[derive(Debug, Clone, PartialEq, uniffi::Record)]
pub struct FfiRequest {
    /// What to deliver the outcome under.
    pub id: u64,
    /// The name of the backend.
    pub backend: String,
    /// What to fetch.
    pub fetch: FfiFetch,
}

/// What to fetch. All but the first are for the app's own API, and are of the kind that its backend named.
#[derive(Debug, Clone, PartialEq, uniffi::Enum)]
pub enum FfiFetch {
    /// Send it without following redirects.
    Http {
        /// The HTTP method.
        method: String,
        /// The full URL.
        url: String,
        /// The headers.
        headers: Vec<FfiHeader>,
        /// The body. Empty for a GET.
        body: Vec<u8>,
        /// Give up on a reply whose body is longer than this.
        reply_limit_bytes: i64,
    },
    /// The places in a box, which never crosses 180°.
    Inside {
        /// The collection, or its alias.
        collection: String,
        /// The box.
        bounds: FfiBounds,
        /// Which page.
        page: FfiPage,
        /// The `ETag` of the last reply to the same.
        etag: Option<String>,
    },
    /// The places within a distance.
    Within {
        /// The collection, or its alias.
        collection: String,
        /// From where.
        position: FfiPosition,
        /// How far.
        meters: f64,
        /// Which page.
        page: FfiPage,
        /// The `ETag` of the last reply to the same.
        etag: Option<String>,
    },
    /// The nearest places.
    Nearest {
        /// The collection, or its alias.
        collection: String,
        /// From where.
        position: FfiPosition,
        /// How many.
        count: i32,
        /// Which page.
        page: FfiPage,
        /// The `ETag` of the last reply to the same.
        etag: Option<String>,
    },
    /// The value that applies.
    Value {
        /// The key, or its alias.
        key: String,
        /// The position, unless the query has only a cell.
        position: Option<FfiPosition>,
        /// The cell, if the query has one.
        cell: Option<u64>,
        /// The `ETag` of the last reply to the same.
        etag: Option<String>,
    },
}

/// Which page of a search to fetch. An API without pages is only asked for the first.
#[derive(Debug, Clone, PartialEq, Eq, uniffi::Record)]
pub struct FfiPage {
    /// The last page's cursor; none for the first page.
    pub cursor: Option<String>,
    /// How many places to skip.
    pub offset: i32,
}

/// An HTTP header.
#[derive(Debug, Clone, PartialEq, Eq, uniffi::Record)]
pub struct FfiHeader {
    /// The name, in any case.
    pub name: String,
    /// The value.
    pub value: String,
}

/// What became of a request. One with a bad scope or count has failed, with the cause as its reason.
#[derive(Debug, Clone, uniffi::Enum)]
pub enum FfiOutcome {
    /// The server answered, with any status. It is also how the app's own API passes on a 304 or an error.
    Response {
        /// The HTTP status.
        status: i32,
        /// The headers.
        headers: Vec<FfiHeader>,
        /// The whole body.
        body: Vec<u8>,
    },
    /// What the app's own API found.
    Places {
        /// In the API's order. Those with a bad position are skipped.
        places: Vec<FfiPlace>,
        /// How many rows of the reply the app left out, because they have no usable position.
        skipped_rows: i64,
        /// Whether the API stopped at a limit of its own, if the app can tell.
        cut_off: Option<bool>,
        /// What to ask for the next page with.
        next_cursor: Option<String>,
        /// How many places the search found, on all pages together.
        total: Option<i64>,
        /// How far the API searched.
        reach_meters: Option<f64>,
        /// The headers of its response.
        headers: Vec<FfiHeader>,
    },
    /// What the app's own API says applies.
    Value {
        /// None for "no value here".
        payload: Option<Vec<u8>>,
        /// Where else it would say the same.
        scope: FfiScope,
        /// The headers of its response.
        headers: Vec<FfiHeader>,
    },
    /// No whole response came. The cache backs off.
    Failed {
        /// Why. It reaches the log, so it must hold no credential.
        reason: String,
    },
}

impl FfiRequest {
    pub(crate) fn new(id: u64, request: Request) -> Self {
        let fetch = match request.fetch {
            Fetch::Http(http) => FfiFetch::Http {
                method: http.method.into(),
                url: http.url,
                headers: http.headers.into_iter().map(|(name, value)| FfiHeader { name, value }).collect(),
                body: http.body,
                reply_limit_bytes: signed(limits::MESSAGE_BYTES),
            },
            Fetch::Places(PlacesRequest { collection, search, etag, cursor, offset, .. }) => {
                let small = |number: u32| number.try_into().unwrap_or(i32::MAX);
                let page = FfiPage { cursor, offset: small(offset) };
                match search {
                    Search::Inside(bounds) => {
                        FfiFetch::Inside { collection, bounds: bounds.into(), page, etag }
                    }
                    Search::Within { at, meters } => {
                        FfiFetch::Within { collection, position: at.into(), meters, page, etag }
                    }
                    Search::Nearest { at, count } => {
                        FfiFetch::Nearest { collection, position: at.into(), count: small(count), page, etag }
                    }
                }
            }
            Fetch::Value(value) => FfiFetch::Value {
                key: value.key,
                position: value.position.map(Into::into),
                cell: value.cell.map(|cell| cell.0),
                etag: value.etag,
            },
        };
        Self { id, backend: request.backend, fetch }
    }
}

impl FfiOutcome {
    fn check(self) -> Result<Outcome> {
        let pairs = |headers: Vec<FfiHeader>| headers.into_iter().map(|one| (one.name, one.value)).collect();
        Ok(match self {
            Self::Response { status, headers, body } => {
                let unknown = |_| FfiError::InvalidArgument(format!("{status} is not an HTTP status"));
                Outcome::Response {
                    status: status.try_into().map_err(unknown)?,
                    headers: pairs(headers),
                    body,
                }
            }
            Self::Places { places, skipped_rows, cut_off, next_cursor, total, reach_meters, headers } => {
                let rows = places.len();
                let usable = |FfiPlace { id, position, payload }| {
                    position.check().ok().map(|position| Place::new(id, position, payload))
                };
                let mut page = PlacesPage::new(places.into_iter().filter_map(usable).collect());
                let unusable = u32::try_from(rows - page.places.len()).unwrap_or(u32::MAX);
                page.skipped_rows = unusable.saturating_add(unsigned("skippedRows", skipped_rows)?);
                page.total = total.map(|total| unsigned("total", total)).transpose()?;
                (page.cut_off, page.next_cursor) = (cut_off, next_cursor);
                (page.reach_meters, page.headers) = (reach_meters, pairs(headers));
                Outcome::Page(page)
            }
            Self::Value { payload, scope, headers } => {
                Outcome::Value { payload, scope: scope.check()?, headers: pairs(headers) }
            }
            Self::Failed { reason } => Outcome::Failed(reason),
        })
    }
}

impl From<FfiOutcome> for Outcome {
    fn from(outcome: FfiOutcome) -> Self {
        outcome.check().unwrap_or_else(|error| Self::Failed(error.to_string()))
    }
}
