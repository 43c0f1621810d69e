//! The plain data that goes into and comes out of a [`LocationCache`](crate::LocationCache).

mod answer;
mod backend;
mod cells;
mod contents;
mod fix;
mod notice;
mod now;
mod options;
mod pack;
mod query;
mod request;
mod scope;
mod search;
mod statistics;
mod step;
mod strategies;

pub use answer::{Answer, Content, Found, Problem, Source, Status};
pub use backend::{Api, Backend};
pub use cells::{CellGroup, CellId, CellSet};
pub use contents::{CachedCollection, CachedPlace, CachedValue, Contents, Inspection};
pub use fix::Fix;
pub use notice::Notice;
pub use now::Now;
pub use options::{Options, PrefetchLevel};
pub use pack::{Area, Pack, PackStep};
pub use query::{Query, ReadMode};
pub(crate) use query::{ResolvedKind, check_name};
pub use request::{Fetch, HttpRequest, Outcome, PlacesRequest, Request, RequestId, ValueRequest};
pub(crate) use scope::Location;
pub use scope::{Circle, Scope};
pub use search::{Place, Search};
pub(crate) use statistics::Counters;
pub use statistics::Statistics;
pub use step::{Chores, Emit, Step, Ticket, WatchId};
pub use strategies::{Policy, ScopeStorage};
