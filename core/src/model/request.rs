//! What the cache asks the app to fetch, and what the app hands back.

use super::{CellId, Place, Scope, Search};
use crate::geometry::Position;

/// Names a request in flight.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RequestId(pub u64);

/// Something for the app to fetch. It is safe to repeat.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// What to deliver the outcome under.
    pub id: RequestId,
    /// The name of the backend, for choosing credentials.
    pub backend: String,
    /// What to fetch.
    pub fetch: Fetch,
}

/// What to fetch. Only a backend with the app's own [`Api`](crate::Api) asks for anything but HTTP.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(not(feature = "unstable-exhaustive"), non_exhaustive)]
pub enum Fetch {
    /// Send it, and hand back an [`Outcome::Response`].
    Http(HttpRequest),
    /// Search the app's own API, and hand back an [`Outcome::Page`] or [`Outcome::Places`].
    Places(PlacesRequest),
    /// Ask the app's own API, and hand back an [`Outcome::Value`].
    Value(ValueRequest),
}

/// An HTTP request. Do not follow redirects: the cache decides which to, and never leaves the backend's origin.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct HttpRequest {
    /// The HTTP method.
    pub method: &'static str,
    /// The full URL, always on the origin of the backend's.
    pub url: String,
    /// Names and values.
    pub headers: Vec<(String, String)>,
    /// The body. Empty for a GET.
    pub body: Vec<u8>,
}

/// A search of the app's own API.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PlacesRequest {
    /// The collection, or its alias.
    pub collection: String,
    /// Always of the kind that the backend's [`Api`](crate::Api) names.
    pub search: Search,
    /// The `ETag` of the last reply to this very search, to send as `If-None-Match`.
    pub etag: Option<String>,
    /// For an API with [`Paging::Cursor`](crate::Paging::Cursor): the last page's `next_cursor`. `None` asks for
    /// the first page.
    pub cursor: Option<String>,
    /// For an API with [`Paging::Offset`](crate::Paging::Offset): how many places to skip.
    pub offset: u32,
}

/// One reply of the app's own API. Fill in whatever the API tells; the cache works out the rest from the
/// backend's [limits](crate::ApiLimits).
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct PlacesPage {
    /// In the API's order. Those outside the search do no harm.
    pub places: Vec<Place>,
    /// How many rows of the reply were left out of `places`, because they have no usable position. They count
    /// towards the length of the reply.
    pub skipped_rows: u32,
    /// Whether the API stopped at a limit of its own.
    pub cut_off: Option<bool>,
    /// What to ask for the next page with. `None` or an empty one on the last page.
    pub next_cursor: Option<String>,
    /// How many places the search found, on all pages together.
    pub total: Option<u32>,
    /// How far the API searched: the radius, or the longest side of the box.
    pub reach_meters: Option<f64>,
    /// The headers of the API's response.
    pub headers: Vec<(String, String)>,
}

impl PlacesPage {
    /// A page that says nothing but its places.
    pub fn new(places: Vec<Place>) -> Self {
        Self { places, ..Self::default() }
    }
}

/// A request to the app's own API for the value that applies somewhere.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ValueRequest {
    /// The key, or its alias.
    pub key: String,
    /// The position, unless the query has only a cell.
    pub position: Option<Position>,
    /// The cell, if the query has one.
    pub cell: Option<CellId>,
    /// The `ETag` of the last reply to this very request, to send as `If-None-Match`.
    pub etag: Option<String>,
}

/// What became of a request. Headers have names in any case. Those that matter are `Cache-Control`,
/// `Expires`, `Date`, `Age`, `ETag`, `Retry-After` and `Location`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Outcome {
    /// The server answered, with any status. For the app's own API, this is how to pass on a 304 or an error.
    Response {
        /// The HTTP status.
        status: u16,
        /// Names and values.
        headers: Vec<(String, String)>,
        /// The body. Stop reading past [`limits::MESSAGE_BYTES`](crate::limits::MESSAGE_BYTES).
        body: Vec<u8>,
    },
    /// What the app's own API found.
    Places {
        /// In any order. Those outside the search do no harm.
        places: Vec<Place>,
        /// Whether the API stopped at a limit of its own, so that there may be more. The places of a nearest
        /// search must still be the nearest; one that timed out has [`Failed`](Self::Failed).
        cut_off: bool,
        /// The headers of the API's response, if it has any.
        headers: Vec<(String, String)>,
    },
    /// What the app's own API says applies.
    Value {
        /// `None` for "no value here".
        payload: Option<Vec<u8>>,
        /// Where else the API would say the same. See [`Scope::from_geojson`].
        scope: Scope,
        /// The headers of the API's response, if it has any.
        headers: Vec<(String, String)>,
    },
    /// No whole response came, for this reason. The cache backs off.
    Failed(String),
    /// The app gave the request up. Whoever still waits for it sends another.
    Cancelled,
    /// What the app's own API found, with all that it says about the rest.
    Page(PlacesPage),
}

impl Request {
    /// The HTTP request, unless this is for the app's own API.
    pub fn http(&self) -> Option<&HttpRequest> {
        match &self.fetch {
            Fetch::Http(http) => Some(http),
            Fetch::Places(_) | Fetch::Value(_) => None,
        }
    }
}

impl Outcome {
    /// The size of the response body, or of what stands for it.
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Response { body, .. } => body.len(),
            // Sixteen for the position.
            Self::Places { places, .. } | Self::Page(PlacesPage { places, .. }) => {
                places.iter().map(|place| 16 + place.id.len() + place.payload.len()).sum()
            }
            Self::Value { payload, .. } => payload.as_ref().map_or(0, Vec::len),
            Self::Failed(_) | Self::Cancelled => 0,
        }
    }
}
