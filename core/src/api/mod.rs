//! The plain data that goes into and comes out of a [`LocationCache`](crate::LocationCache).

mod answer;
mod backend;
mod contents;
mod fix;
mod options;
mod pack;
mod query;
mod request;
mod statistics;
mod step;

pub use answer::{Answer, Content, Found, Problem, Source, Status};
pub use backend::{Api, Backend};
pub use contents::{CachedCollection, CachedPlace, CachedValue, Contents};
pub use fix::Fix;
pub use options::{Options, PrefetchLevel};
pub use pack::{Area, Pack, PackStep};
pub use query::{Query, ReadMode};
pub(crate) use query::{Wanted, check_name};
pub use request::{Fetch, HttpRequest, Outcome, PlacesRequest, Request, RequestId, ValueRequest};
pub(crate) use statistics::Counters;
pub use statistics::Statistics;
pub use step::{Chores, Step, Ticket};
