//! Counting requests against the app's quota.
//!
//! The server sees a request at some time between its sending and its reply. So a request counts from the later of
//! the two, and no period can hold more than the quota by the server's clock either.

use std::collections::VecDeque;

use crate::model::Quota;
use crate::validity::Tick;

/// Times are rounded up to this many steps in a period, which keeps the saved list short.
const STEPS_PER_PERIOD: u64 = 128;

/// How long a request that was in flight when the process ended is assumed to have taken.
const UNKNOWN_FLIGHT_MS: u64 = 1000;

#[derive(Debug)]
pub(super) struct QuotaLog {
    quota: Option<Quota>,
    /// When requests ended, each with a count, the oldest first.
    ended: VecDeque<(Tick, u32)>,
    in_flight: u32,
}

impl QuotaLog {
    pub fn new(quota: Option<Quota>, saved: &[(u64, u32)]) -> Self {
        let ended =
            saved.iter().filter(|_| quota.is_some()).map(|(tick, count)| (Tick(*tick), *count)).collect();
        Self { quota, ended, in_flight: 0 }
    }

    pub fn is_limited(&self) -> bool {
        self.quota.is_some()
    }

    fn period_ms(&self) -> u64 {
        self.quota.map_or(0, |quota| quota.period().as_millis().try_into().unwrap_or(u64::MAX))
    }

    pub fn sent(&mut self) {
        self.in_flight += 1;
    }

    pub fn delivered(&mut self, now: Tick) {
        self.in_flight = self.in_flight.saturating_sub(1);
        let (Some(quota), period_ms) = (self.quota, self.period_ms()) else { return };
        self.ended.retain(|(tick, _)| now < tick.plus_ms(period_ms));
        let step_ms = if u64::from(quota.requests()) <= STEPS_PER_PERIOD {
            1
        } else {
            period_ms.div_ceil(STEPS_PER_PERIOD)
        };
        let tick = now.plus_ms(step_ms - 1 - (now.0 + step_ms - 1) % step_ms);
        match self.ended.back_mut() {
            Some((last, count)) if *last >= tick => *count = count.saturating_add(1),
            _ => self.ended.push_back((tick, 1)),
        }
    }

    /// When the next request may go, at the earliest. Work that nobody waits for leaves half of the quota free.
    pub fn free_at(&self, now: Tick, is_background: bool) -> Tick {
        let Some(quota) = self.quota else { return now };
        let allowed = if is_background { quota.requests().div_ceil(2) } else { quota.requests() };
        let mut counted = 0u32;
        for (tick, count) in [(now, self.in_flight)].into_iter().chain(self.ended.iter().rev().copied()) {
            counted = counted.saturating_add(count);
            if counted >= allowed {
                return tick.plus_ms(self.period_ms()).max(now);
            }
        }
        now
    }

    /// The same in words, for a problem.
    pub fn describe(&self) -> String {
        let quota =
            self.quota.map(|quota| format!(" of {} requests in {:?}", quota.requests(), quota.period()));
        format!("the backend's quota{} is used up", quota.unwrap_or_default())
    }

    pub fn record(&self, now: Tick) -> Vec<(u64, u32)> {
        let in_flight = (self.is_limited() && self.in_flight > 0)
            .then(|| (now.plus_ms(UNKNOWN_FLIGHT_MS), self.in_flight));
        let mut all: Vec<_> =
            self.ended.iter().copied().chain(in_flight).map(|(tick, count)| (tick.0, count)).collect();
        all.sort_unstable();
        all
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn no_period_holds_more_than_the_quota_and_little_of_it_is_wasted() {
        for (requests, period_ms) in [(1, 1000), (7, 60_000), (1000, 3_600_000)] {
            let quota = Quota::new(requests, Duration::from_millis(period_ms)).ok();
            let (mut log, mut now, mut sent) = (QuotaLog::new(quota, &[]), Tick(1), Vec::new());
            while now.0 < 10 * period_ms {
                now = log.free_at(now, false);
                sent.push(now.0);
                log.sent();
                now = now.plus_ms(3);
                log.delivered(now);
                log = QuotaLog::new(quota, &log.record(now));
            }
            assert!(
                sent.windows(requests as usize + 1).all(|run| run[requests as usize] - run[0] >= period_ms)
            );
            assert!(sent.len() >= 9 * requests as usize && log.ended.len() <= 130, "{}", sent.len());
        }
    }
}
