//! Until when knowledge holds: validity intervals, invalidations and the cursor of reports.
//!
//! Expiries are points on the cache's own timeline, which only moves forward and is never slower than
//! real time.

mod clock;
mod marks;
mod reports;
mod retractions;

pub use clock::Now;
pub(crate) use clock::{Clock, Expiry, Tick};
pub(crate) use marks::{Effect, Invalidation, Marks};
pub(crate) use reports::{Continuity, Feed};
pub(crate) use retractions::Retractions;
