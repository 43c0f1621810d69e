//! The way to one backend: back-off, when a report was last heard, and what its replies have shown.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Failure, Terrain};
use crate::api::Problem;
use crate::knowledge::Layer;
use crate::validity::Tick;

const FIRST_BACKOFF_MS: u64 = 1000;
const LONGEST_BACKOFF_MS: u64 = 120_000;
const LONGEST_RETRY_AFTER_MS: u64 = 3_600_000;
const MOST_TERRAINS: usize = 256;

#[derive(Debug)]
pub(crate) struct Link {
    pub name: Arc<str>,
    /// When the last report came, unless the connection has been lost since.
    pub heard_at: Option<Tick>,
    /// When a report was last heard or asked for.
    pub polled_at: Option<Tick>,
    failures: u32,
    pause: Option<Pause>,
    terrains: FxHashMap<i64, Terrain>,
}

#[derive(Debug)]
struct Pause {
    from: Tick,
    until: Tick,
    cause: Problem,
    /// The server asked for it, so a reconnection does not end it.
    requested: bool,
}

impl Link {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            heard_at: None,
            polled_at: None,
            failures: 0,
            pause: None,
            terrains: FxHashMap::default(),
        }
    }

    /// What surveys of a collection or key have shown, whether for the cache or for a pack.
    pub fn terrain(&mut self, layer: &Layer) -> &mut Terrain {
        if self.terrains.len() > MOST_TERRAINS {
            self.terrains.clear();
        }
        self.terrains.entry(layer.in_pack(None).id).or_default()
    }

    pub fn succeeded(&mut self) {
        self.failures = 0;
        self.pause.take_if(|pause| !pause.requested);
    }

    /// `noise` spreads the retries of many devices after an outage.
    pub fn failed(&mut self, failure: &Failure, sent: Tick, now: Tick, noise: u64) {
        self.heard_at = None;
        // Requests that were in flight together fail together, and count as one failure.
        if self.pause.as_ref().is_none_or(|pause| sent > pause.from) {
            self.failures += 1;
        }
        let full_ms = (FIRST_BACKOFF_MS << self.failures.clamp(1, 16) >> 1).min(LONGEST_BACKOFF_MS);
        let backoff_ms = full_ms - xxhash_rust::xxh3::xxh3_64(&noise.to_le_bytes()) % (full_ms / 4);
        let until =
            now.plus_ms(backoff_ms.max(failure.retry_after_ms.unwrap_or(0).min(LONGEST_RETRY_AFTER_MS)));
        if self.pause.as_ref().is_none_or(|pause| pause.until < until) {
            self.pause = Some(Pause {
                from: now,
                until,
                cause: failure.problem.clone(),
                requested: failure.retry_after_ms.is_some(),
            });
        }
    }

    pub fn reconnected(&mut self) {
        self.succeeded();
        (self.heard_at, self.polled_at) = (None, None);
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
