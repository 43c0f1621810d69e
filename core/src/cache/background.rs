//! Work that no query waits for: pulling reports, fetching ahead, and maintaining the file.

use std::time::Duration;

use super::LocationCache;
use crate::fetch::{JobId, JobQuery, Owner, ResolvedQuery};
use crate::model::{Chores, Now, Query};

/// A watched query is fetched this long before it would miss.
const WATCH_AHEAD_SECONDS: f64 = 10.0;

/// Fetching ahead of one query takes no more requests than this.
const MAX_REQUESTS_AHEAD: u32 = 4;

/// A query that would miss within this time is added to a request that goes anyway.
pub(super) const ADD_TO_REQUEST_SECONDS: f64 = 60.0;

impl LocationCache {
    /// The background work that is due: requests that no query waits for, and [watches](Self::watch) to poll.
    /// `watched` are any other queries that the app keeps asking as the user moves. Call it after each fix and
    /// delivery, after a poll has ended, and when it says.
    #[doc(alias("background_work", "maintenance", "tick"))]
    pub fn chores(&mut self, watched: &[Query], now: Now) -> Chores {
        self.index.set_time(now);
        self.finish_stalled_jobs();
        let mut busy = Vec::new();
        let mut ahead = Vec::new();
        if self.fetched_ahead_of != Some(self.scheduler.motion.fix) {
            ahead.extend(
                self.scheduler.queries_ahead(
                    watched.iter().chain(self.watches.fetching_queries()),
                    WATCH_AHEAD_SECONDS,
                ),
            );
        }
        for backend in 0..self.scheduler.backend_count() {
            let now = self.index.now();
            let is_busy = self.scheduler.is_busy(backend, now);
            busy.push(is_busy);
            if !is_busy && self.scheduler.obstacle(backend, Owner::Background, now).is_none() {
                self.add_background_job(backend, &ahead);
            }
        }
        let (requests, now) = (self.requests_of(|owner| owner == Owner::Background), self.index.now());
        let report_wait = |(backend, was_busy): (usize, bool)| {
            // A request in flight may hold a due report back. Its delivery prompts the next call.
            let shortest = Duration::from_millis(if was_busy { 1000 } else { 1 });
            self.scheduler.report_due(&self.index, backend).map(|due| due.since(now).max(shortest))
        };
        let mut waits: Vec<_> = busy.into_iter().enumerate().filter_map(report_wait).collect();
        waits.extend(self.index.maintain());
        let (due_watches, next_watch_in) = self.watches.take_due(self.index.revision(), self.index.now());
        Chores { requests, due_watches, next_in: waits.into_iter().chain(next_watch_in).min() }
    }

    /// Adds a job if a report is due, or if any of the queries `ahead` would miss.
    fn add_background_job(&mut self, backend: usize, ahead: &[ResolvedQuery]) {
        let (now, batch_size) = (self.index.now(), self.scheduler.batch_size(backend));
        let due = ahead.iter().filter(|query| {
            query.backend == backend
                && self.scheduler.obstacle_to(query, Owner::Background, now).is_none()
                && self.would_miss(query)
        });
        let for_job = |query: &ResolvedQuery| JobQuery {
            query: query.clone(),
            ignores_held: false,
            max_requests: MAX_REQUESTS_AHEAD,
            earlier_requests: 0,
        };
        let queries: Vec<_> = due.take(batch_size).map(for_job).collect();
        if !queries.is_empty() {
            self.fetched_ahead_of = Some(self.scheduler.motion.fix);
        } else if self.scheduler.report_due(&self.index, backend).is_none_or(|due| due > now) {
            return;
        }
        let id = JobId(self.scheduler.next_id());
        self.scheduler.add(&mut self.index, id, backend, Owner::Background, queries);
    }
}
