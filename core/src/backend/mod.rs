//! The backends: how a request to each is built, and how its reply is read.
//!
//! An adapter only translates. It keeps no state, does not know what the cache holds, and does not decide what a
//! reply proves.

mod app;
mod failure;
mod headers;
mod http;
mod ogc;
mod overpass;
mod scopecache;
mod search;
mod url;

use std::fmt::Debug;
use std::sync::Arc;

use app::AppAdapter;
pub(crate) use failure::{Failure, QueryFailure};
pub(crate) use headers::{Freshness, Headers};
use ogc::OgcAdapter;
use overpass::OverpassAdapter;
pub(crate) use scopecache::{Ask, Part, Prefetch, ScopeCacheAdapter, ServerCall, ServerReply};
pub(crate) use search::{
    Feature, NextPage, Page, PageRef, ReplyBody, SearchAdapter, SearchCall, SearchReply,
};

use crate::model::{Api, ApiLimits, Backend, Fetch, Outcome, ResolvedKind};

pub(crate) trait Adapter: Debug + Send + Sync {
    /// What one request asks for.
    type Call;
    /// What one response says.
    type Reply;

    fn limits(&self) -> Limits;

    /// Why the backend cannot be asked this about the collection or key `name`.
    fn unsupported(&self, _name: &str, _kind: ResolvedKind) -> Option<&'static str> {
        None
    }

    fn request(&self, call: &Self::Call) -> Fetch;

    /// Reads the outcome of [`request`](Self::request), which came at `wall_ms`.
    fn parse(&self, call: &Self::Call, outcome: Outcome, wall_ms: i64) -> Result<Self::Reply, Failure>;
}

/// What a backend can do, as far as that is known before it is asked.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    /// How many queries one request can carry.
    pub batch_size: usize,
    pub concurrent_requests: usize,
    /// How it searches for places, unless it takes any search.
    pub shape: Option<SearchShape>,
    /// By the app, or by the standard that the backend follows.
    pub declared: ApiLimits,
    /// Whether a value is found by searching for the polygons round a position.
    pub values_are_zones: bool,
    /// Whether it can be asked for [`PageRef::WholeCollection`], and each collection has limits of its own.
    pub lists_collections: bool,
    /// Whether a reply that is shorter than the limit is sure not to be cut off.
    pub keeps_its_limit: bool,
    pub box_error: BoxError,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SearchShape {
    Box,
    Circle,
    Nearest,
}

/// How the box that a server searches may differ from the one that it was given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum BoxError {
    None,
    /// Its north and south edges may be great circles, which bend towards the pole.
    Bent,
    /// It may be turned, because the server projects only two corners to the grid in which it stores the data.
    Turned,
}

impl Limits {
    fn new(backend: &Backend, shape: Option<SearchShape>) -> Self {
        Self {
            batch_size: 1,
            concurrent_requests: backend.max_concurrent_requests.unwrap_or(4) as usize,
            shape,
            declared: backend.limits,
            values_are_zones: false,
            lists_collections: false,
            keeps_its_limit: false,
            box_error: BoxError::None,
        }
    }

    /// For a standard under which a box is searched whole or refused, and never silently made smaller.
    fn standard_boxes(backend: &Backend) -> Self {
        let max_meters = backend.limits.max_meters.or(Some(ApiLimits::ANY_DISTANCE));
        Self {
            declared: ApiLimits { max_meters, ..backend.limits },
            ..Self::new(backend, Some(SearchShape::Box))
        }
    }
}

/// The adapter of one backend.
#[derive(Debug, Clone)]
pub(crate) enum AnyAdapter {
    /// The server works out what its reply proves.
    Server(ScopeCacheAdapter),
    /// The API only searches, and the cache works out what its results prove.
    Search(Arc<SearchAdapter>),
}

impl AnyAdapter {
    /// Every backend is registered here.
    pub fn new(backend: &Backend) -> Self {
        let app = |shape| Self::Search(Arc::new(AppAdapter::new(backend, shape)));
        match backend.api {
            Api::ScopeCache => Self::Server(ScopeCacheAdapter::new(backend)),
            Api::OgcFeatures => Self::Search(Arc::new(OgcAdapter::new(backend))),
            Api::Overpass => Self::Search(Arc::new(OverpassAdapter::new(backend))),
            Api::AppBox => app(Some(SearchShape::Box)),
            Api::AppCircle => app(Some(SearchShape::Circle)),
            Api::AppNearest => app(Some(SearchShape::Nearest)),
            Api::AppValues => app(None),
        }
    }

    pub fn limits(&self) -> Limits {
        match self {
            Self::Server(adapter) => adapter.limits(),
            Self::Search(adapter) => adapter.limits(),
        }
    }

    pub fn unsupported(&self, name: &str, kind: ResolvedKind) -> Option<&'static str> {
        match self {
            Self::Server(adapter) => adapter.unsupported(name, kind),
            Self::Search(adapter) => adapter.unsupported(name, kind),
        }
    }
}
