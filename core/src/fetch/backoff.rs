//! Pausing the requests to a backend after a failure.

use crate::backend::Failure;
use crate::model::Problem;
use crate::validity::Tick;

const FIRST_BACKOFF_MS: u64 = 1000;
const LONGEST_BACKOFF_MS: u64 = 120_000;
const LONGEST_RETRY_AFTER_MS: u64 = 3_600_000;

#[derive(Debug, Default)]
pub(super) struct Backoff {
    failures: u32,
    pause: Option<Pause>,
}

#[derive(Debug)]
struct Pause {
    from: Tick,
    until: Tick,
    cause: Problem,
    /// The server asked for it, so a reconnection does not end it.
    requested: bool,
}

impl Backoff {
    /// After a success or a reconnection.
    pub fn reset(&mut self) {
        self.failures = 0;
        self.pause.take_if(|pause| !pause.requested);
    }

    /// `noise` spreads the retries of many devices after an outage.
    pub fn failed(&mut self, failure: &Failure, sent: Tick, now: Tick, noise: u64) {
        // Requests that were in flight together fail together, and count as one failure.
        if self.pause.as_ref().is_none_or(|pause| sent > pause.from) {
            self.failures += 1;
        }
        let full_ms = (FIRST_BACKOFF_MS << self.failures.clamp(1, 16) >> 1).min(LONGEST_BACKOFF_MS);
        let backoff_ms = full_ms - xxhash_rust::xxh3::xxh3_64(&noise.to_le_bytes()) % (full_ms / 4);
        let until =
            now.plus_ms(backoff_ms.max(failure.retry_after_ms().unwrap_or(0).min(LONGEST_RETRY_AFTER_MS)));
        if self.pause.as_ref().is_none_or(|pause| pause.until < until) {
            self.pause = Some(Pause {
                from: now,
                until,
                cause: failure.problem(),
                requested: failure.retry_after_ms().is_some(),
            });
        }
    }

    pub fn paused_until(&self) -> Tick {
        self.pause.as_ref().map_or(Tick(0), |pause| pause.until)
    }

    /// Why no request may go now.
    pub fn obstacle(&self, now: Tick) -> Option<Problem> {
        let pause = self.pause.as_ref().filter(|pause| now < pause.until)?;
        Some(Problem::BackingOff { retry_in: pause.until.since(now), cause: Box::new(pause.cause.clone()) })
    }
}
