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

mod api;
mod cache;
mod codec;
mod error;
mod eviction;
#[cfg(feature = "unstable-server")]
pub mod geometry;
#[cfg(not(feature = "unstable-server"))]
#[allow(dead_code, unused_imports, reason = "some of it is for the server alone")]
mod geometry;
mod knowledge;
pub mod limits;
mod packs;
mod places;
#[cfg(feature = "unstable-server")]
pub mod protocol;
#[cfg(not(feature = "unstable-server"))]
#[allow(dead_code, unused_imports, reason = "some of it is for the server alone")]
mod protocol;
mod source;
mod store;
mod validity;
mod values;

pub use api::{
    Answer, Api, Area, Backend, CachedCollection, CachedPlace, CachedValue, Chores, Content, Contents, Fetch,
    Fix, Found, HttpRequest, Options, Outcome, Pack, PackStep, PlacesRequest, PrefetchLevel, Problem, Query,
    ReadMode, Request, RequestId, Source, Statistics, Status, Step, Ticket, ValueRequest,
};
#[cfg(feature = "unstable-lab")]
pub use cache::lab;
pub use cache::{Inspection, LocationCache, inspect};
pub use error::{Error, PolygonFault, Result};
pub use eviction::Policy;
pub use geometry::{Bounds, Polygon, Position};
pub use knowledge::Notice;
pub use places::{Place, Search};
pub use validity::Now;
pub use values::{CellGroup, CellId, CellSet, Circle, Scope, ScopeStorage};
