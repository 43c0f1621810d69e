//! An on-device cache for location-dependent data that answers only what it can prove.
//!
//! The cache stores each answer with where and until when it holds, and marks what it has not cached. It
//! answers "the nearest cafés" or "which zone am I in" locally whenever the server would say the same.
//!
//! It opens no socket and reads no clock. A miss gives a [`Request`] for your own client to send.
//!
//! ```
//! use scopecache::{LocationCache, Circle, Fix, Now, Options, Outcome, Position, Query, ReadMode, Scope, Status};
//!
//! let now = || Now::virtual_ms(0);
//! let mut cache = LocationCache::in_memory(Options::with_server("http://127.0.0.1:8080"), now())?;
//! let here = Position::new(60.1699, 24.9384)?;
//! cache.update(Fix::at(here), now())?;
//! cache.put("parking", Some(b"2 h"), Scope::Circle(Circle::new(here, 300.0)?), None, now())?;
//!
//! let queries = [Query::value("parking")?, Query::nearest("cafe", 5)?];
//! let send = |_request: &_| Outcome::Failed("this example has no HTTP client".into());
//! let answers = cache.ask(&queries, ReadMode::CacheThenNetwork, now, send)?;
//!
//! assert_eq!((answers[0].status, answers[0].value()), (Status::Complete, Some(&b"2 h"[..])));
//! assert_eq!(answers[1].status, Status::Unknown);
//! # Ok::<(), scopecache::Error>(())
//! ```

// Each module imports only from those in the groups above it. `tests/layers.rs` holds that.
mod codec;
mod error;
#[cfg(feature = "unstable-server")]
pub mod geometry;
#[cfg(not(feature = "unstable-server"))]
mod geometry;
pub mod limits;

mod model;

mod validity;

mod eviction;
mod places;
mod values;

mod store;

mod format;

mod index;

#[cfg(feature = "unstable-server")]
pub mod protocol;
#[cfg(not(feature = "unstable-server"))]
mod protocol;

mod backend;

mod fetch;

mod packs;

mod cache;

#[cfg(feature = "unstable-lab")]
pub mod lab;

pub use cache::{LocationCache, inspect};
pub use error::{Error, PolygonFault, Result};
pub use geometry::{Bounds, Polygon, Position};
pub use model::{
    Answer, Api, ApiLimits, Area, Backend, CachedCollection, CachedPlace, CachedValue, CellGroup, CellId,
    CellSet, Chores, Circle, Content, Contents, Emit, Fetch, Fix, Found, HttpRequest, Inspection, Notice,
    Now, Options, Outcome, Pack, PackStep, Paging, Place, PlacesPage, PlacesRequest, Policy, Polled,
    PrefetchLevel, Problem, Query, Quota, ReadMode, Request, RequestId, Scope, ScopeStorage, Search, Source,
    Statistics, Status, Step, Ticket, ValueRequest, WatchId,
};
