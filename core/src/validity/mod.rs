//! Until when cached data holds: validity intervals, invalidations and the cursor of reports.
//!
//! Expiries are points on the cache's own timeline, which only moves forward and is never slower than
//! real time.

mod clock;
mod counters;
mod log;
mod reports;

pub(crate) use clock::{Clock, Expiry, Tick};
pub(crate) use counters::InvalidationCounters;
pub(crate) use log::{BackendEntries, Effect, Invalidation, InvalidationLog};
pub(crate) use reports::{Change, Continuity, Report, ReportCursor};
