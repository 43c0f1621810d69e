//! Clocks and durations as they cross the boundary.

use std::time::Duration;

use scopecache::Now;

use crate::error::{Result, signed, unsigned};

/// A reading of both of the platform's clocks.
#[derive(Debug, Clone, Copy, uniffi::Record)]
pub struct FfiNow {
    /// Unix time.
    pub wall_ms: i64,
    /// A clock that counts sleep and never goes back.
    pub uptime_ms: i64,
}

impl From<FfiNow> for Now {
    fn from(now: FfiNow) -> Self {
        Now { wall_ms: now.wall_ms, uptime_ms: now.uptime_ms.try_into().unwrap_or(0) }
    }
}

pub(crate) fn duration(name: &str, ms: Option<i64>) -> Result<Option<Duration>> {
    ms.map(|ms| unsigned(name, ms).map(Duration::from_millis)).transpose()
}

pub(crate) fn millis(duration: Duration) -> i64 {
    signed(duration.as_millis())
}
