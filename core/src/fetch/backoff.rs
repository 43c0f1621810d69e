//! Pausing requests after a failure.

use crate::backend::Failure;
use crate::format::PauseRecord;
use crate::model::Problem;
use crate::validity::Tick;

const FIRST_BACKOFF_MS: u64 = 1000;
const LONGEST_BACKOFF_MS: u64 = 120_000;

#[derive(Debug, Default)]
pub(super) struct Backoff {
    failures: u32,
    /// The cache's own choice, which a reconnection ends.
    pause: Option<Pause>,
    /// What the server asked for. Nothing but time ends it.
    requested: Option<Pause>,
}

#[derive(Debug)]
struct Pause {
    from: Tick,
    until: Tick,
    cause: Problem,
}

impl Backoff {
    /// After a reconnection.
    pub fn reset(&mut self) {
        (self.failures, self.pause) = (0, None);
    }

    /// A request that was in flight when another failed does not end the pause.
    pub fn succeeded(&mut self, sent: Tick) {
        if self.pause.as_ref().is_none_or(|pause| sent > pause.from) {
            self.reset();
        }
    }

    pub fn failures(&self) -> u32 {
        self.failures
    }

    /// `noise` spreads the retries of many devices after an outage.
    pub fn failed(&mut self, failure: &Failure, sent: Tick, now: Tick, noise: u64) {
        // Requests that were in flight together fail together, and count as one failure.
        if self.pause.as_ref().is_none_or(|pause| sent > pause.from) {
            self.failures += 1;
        }
        let full_ms = (FIRST_BACKOFF_MS << self.failures.clamp(1, 16) >> 1).min(LONGEST_BACKOFF_MS);
        let backoff_ms = full_ms - xxhash_rust::xxh3::xxh3_64(&noise.to_le_bytes()) % (full_ms / 4);
        for (pause, ms) in
            [(&mut self.pause, Some(backoff_ms)), (&mut self.requested, failure.retry_after_ms())]
        {
            if let Some(until) = ms
                .map(|ms| now.plus_ms(ms))
                .filter(|until| pause.as_ref().is_none_or(|old| old.until < *until))
            {
                *pause = Some(Pause { from: now, until, cause: failure.problem() });
            }
        }
    }

    fn longest(&self) -> Option<&Pause> {
        self.pause.iter().chain(&self.requested).max_by_key(|pause| pause.until)
    }

    pub fn paused_until(&self) -> Tick {
        self.longest().map_or(Tick(0), |pause| pause.until)
    }

    /// Why no request may go now.
    pub fn obstacle(&self, now: Tick) -> Option<Problem> {
        let pause = self.longest().filter(|pause| now < pause.until)?;
        Some(Problem::BackingOff { retry_in: pause.until.since(now), cause: Box::new(pause.cause.clone()) })
    }

    /// The server's text is not saved, because it may hold a position or a credential.
    pub fn record(&self, now: Tick) -> Option<PauseRecord> {
        match self.requested.as_ref().filter(|pause| now < pause.until)? {
            Pause { until, cause: Problem::Server { status, .. }, .. } => {
                Some(PauseRecord { until: until.0, status: *status })
            }
            _ => None,
        }
    }

    pub fn restore(&mut self, PauseRecord { until, status }: PauseRecord) {
        let cause = Problem::Server {
            status,
            message: "it asked for a pause before the cache was last closed".into(),
        };
        self.requested = Some(Pause { from: Tick(0), until: Tick(until), cause });
    }
}
