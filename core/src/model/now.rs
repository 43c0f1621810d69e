//! The time, as the caller reads it.

use serde::{Deserialize, Serialize};

/// A reading of two clocks. The cache reads none itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Now {
    /// Milliseconds since 1970. It only measures the time for which the cache was closed.
    pub wall_ms: i64,
    /// Milliseconds on a clock that the user cannot set and that counts sleep: `elapsedRealtime` on
    /// Android, `mach_continuous_time` on iOS, `CLOCK_BOOTTIME` on Linux.
    pub uptime_ms: u64,
}

impl Now {
    /// Both clocks at `ms`, for replays and tests.
    pub fn virtual_ms(ms: u64) -> Self {
        Self { wall_ms: ms.try_into().unwrap_or(i64::MAX), uptime_ms: ms }
    }
}
