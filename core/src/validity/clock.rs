//! The cache's timeline, built from the two clocks that the caller reads.

use std::time::Duration;

use crate::model::Now;

/// Milliseconds on the cache's timeline, from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub(crate) struct Tick(pub u64);

impl Tick {
    pub fn plus_ms(self, ms: u64) -> Tick {
        Tick(self.0.saturating_add(ms).min(u64::MAX - 1))
    }

    pub fn since(self, earlier: Tick) -> Duration {
        Duration::from_millis(self.0.saturating_sub(earlier.0))
    }
}

/// The first tick at which something no longer holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Expiry(u64);

impl Expiry {
    pub const NEVER: Expiry = Expiry(u64::MAX);
    /// Before every tick.
    pub const INVALIDATED: Expiry = Expiry(0);

    pub fn after(start: Tick, valid_ms: Option<u64>) -> Self {
        valid_ms.map_or(Self::NEVER, |ms| Self(start.plus_ms(ms).0))
    }

    pub fn holds_at(self, now: Tick) -> bool {
        now.0 < self.0
    }

    /// Whether it held, if only for an instant, at `tick`.
    pub fn reaches(self, tick: Tick) -> bool {
        tick.0 <= self.0
    }

    pub fn remaining(self, now: Tick) -> Option<Duration> {
        (self != Self::NEVER).then(|| Tick(self.0).since(now))
    }

    /// Ends a finite interval. What was granted for ever does not depend on clocks or reports.
    pub fn end_if_finite(&mut self) {
        if *self != Self::NEVER {
            *self = Self::INVALIDATED;
        }
    }
}

impl From<Option<u64>> for Expiry {
    fn from(tick: Option<u64>) -> Self {
        tick.map_or(Self::NEVER, Self)
    }
}

impl From<Expiry> for Option<u64> {
    fn from(expiry: Expiry) -> Self {
        (expiry != Expiry::NEVER).then_some(expiry.0)
    }
}

/// Turns the caller's clock readings into ticks.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Clock {
    tick: Tick,
    last: Now,
}

impl Clock {
    pub fn start(now: Now) -> Self {
        Self { tick: Tick(1), last: now }
    }

    /// A clock that was saved at `tick`, when the caller's clocks read `last`.
    pub fn restore(tick: Tick, last: Now) -> Self {
        Self { tick, last }
    }

    pub fn tick(&self) -> Tick {
        self.tick
    }

    pub fn last(&self) -> Now {
        self.last
    }

    /// While the cache is open only uptime counts. Threads may hand in their readings out of order.
    pub fn advance(&mut self, now: Now) {
        if let Some(ms) = now.uptime_ms.checked_sub(self.last.uptime_ms) {
            *self = Self { tick: self.tick.plus_ms(ms), last: now };
        }
    }

    /// Adds the time for which the cache was closed. Returns false if that time cannot be known.
    pub fn resume(&mut self, now: Now) -> bool {
        let by_wall = u64::try_from(now.wall_ms.saturating_sub(self.last.wall_ms)).ok();
        // After a reboot this is too short, never too long.
        let by_uptime = now.uptime_ms.checked_sub(self.last.uptime_ms).unwrap_or(now.uptime_ms);
        *self = Self { tick: self.tick.plus_ms(by_uptime.max(by_wall.unwrap_or(0))), last: now };
        by_wall.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn now(wall_ms: i64, uptime_ms: u64) -> Now {
        Now { wall_ms, uptime_ms }
    }

    #[test]
    fn setting_the_wall_clock_while_open_changes_nothing() {
        let mut clock = Clock::start(now(1000, 50));
        clock.advance(now(-9000, 60));
        clock.advance(now(1_000_000, 70));
        clock.advance(now(1_000_000, 65));
        assert_eq!(clock.tick(), Tick(21));
    }

    #[test]
    fn reopening_takes_the_longer_of_the_two_clocks() {
        for (later, tick, known) in [
            (now(1500, 10), 501, true),
            (now(1100, 950), 901, true),
            (now(1001, 40), 41, true),
            (now(900, 60), 11, false),
        ] {
            let mut clock = Clock::start(now(1000, 50));
            assert_eq!((clock.resume(later), clock.tick()), (known, Tick(tick)));
        }
    }
}
