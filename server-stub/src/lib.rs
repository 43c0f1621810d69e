//! Serves places, zones and values by cell to ScopeCache clients.
//!
//! A [`Service`] answers requests about some [`Data`] with no socket and no clock, and a [`Server`] puts it
//! behind HTTP. The data comes from memory, from files through [`read`], or from the [`sample`] town.
//!
//! The server's flags and routes are stable. This library is not.
//!
//! ```
//! use std::time::Duration;
//!
//! use scopecache::protocol::{Ask, Part, Request, ValueAsk};
//! use scopecache_server::{Service, Settings, sample::Town};
//!
//! let town = Town::default();
//! let at = Some(town.walk[0].position);
//! let service = Service::new(town.data, Settings::default())?;
//!
//! let ask = Ask::Value(ValueAsk { key: "zone".into(), at, cell: None, has_location_report: false, exact: false });
//! let reply = service.handle(&Request { asks: vec![ask], ..Request::default() }, Duration::ZERO);
//! let Part::Value(value) = &reply.parts[0] else { unreachable!() };
//! assert_eq!(value.payload, service.data(Duration::ZERO).value("zone", at, None));
//! # Ok::<(), scopecache_server::DataError>(())
//! ```

mod args;
pub mod changes;
mod data;
mod http;
mod places;
mod plane;
pub mod read;
pub mod sample;
mod service;
mod values;
mod zone;

pub use args::{Loaded, ServiceArgs};
pub use changes::{Changes, Update};
pub use data::{ALL, CellTable, Data, NEAREST_PREFIX, Properties, Record, ZONE_KEY};
pub use http::{Clock, HttpOptions, REQUEST_BYTES, Server, UPDATE_PATH, WALK_PATH};
pub use service::{DataError, ReplyTooLarge, Service, Settings, Summary};
pub use values::CellScopes;
pub use zone::{Zone, ZonePart};
