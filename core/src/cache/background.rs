//! Work that no query waits for: pulling reports, fetching ahead, and maintaining the file.

use std::time::Duration;

use super::LocationCache;
use crate::fetch::{JobId, JobQuery, Owner, ResolvedQuery};
use crate::model::{Chores, Now, PrefetchLevel, Query, Request};

/// A watched query is fetched this long before it would miss.
const WATCH_AHEAD_SECONDS: f64 = 10.0;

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
        let (mut requests, mut waits) = (Vec::new(), Vec::new());
        let paused =
            self.scheduler.jobs().filter(|(_, job)| job.owner == Owner::Background && job.awaited.is_none());
        for id in paused.map(|(id, _)| id).collect::<Vec<_>>() {
            requests.extend(self.scheduler.next_request(&mut self.index, id));
        }
        let mut ahead = Vec::new();
        if self.fetched_ahead_of != Some(self.scheduler.motion.fix) {
            ahead.extend(
                self.queries_ahead(
                    watched.iter().chain(self.watches.fetching_queries()),
                    WATCH_AHEAD_SECONDS,
                ),
            );
        }
        for backend in 0..self.scheduler.backend_count() {
            let now = self.index.now();
            let is_busy =
                self.scheduler.jobs().any(|(_, job)| job.backend == backend && !job.is_overdue(now));
            if !is_busy && self.scheduler.obstacle(backend, now).is_none() {
                requests.extend(self.start_background_job(backend, &ahead));
            }
            // A request in flight may hold a due report back. Its delivery prompts the next call.
            let shortest = Duration::from_millis(if is_busy { 1000 } else { 1 });
            waits.extend(
                self.scheduler.report_due(&self.index, backend).map(|due| due.since(now).max(shortest)),
            );
        }
        waits.extend(self.index.maintain());
        let (due_watches, next_watch_in) = self.watches.take_due(self.index.revision(), self.index.now());
        Chores { requests, due_watches, next_in: waits.into_iter().chain(next_watch_in).min() }
    }

    /// Starts a job if a report is due, or if any of the queries `ahead` would miss.
    fn start_background_job(&mut self, backend: usize, ahead: &[ResolvedQuery]) -> Option<Request> {
        let (now, batch_size) = (self.index.now(), self.scheduler.batch_size(backend));
        let due = ahead.iter().filter(|query| {
            query.backend == backend
                && self.scheduler.obstacle_to(query, now).is_none()
                && self.would_miss(query)
        });
        let queries: Vec<_> = due
            .take(batch_size)
            .map(|query| JobQuery { query: query.clone(), ignores_held: false })
            .collect();
        if !queries.is_empty() {
            self.fetched_ahead_of = Some(self.scheduler.motion.fix);
        } else if self.scheduler.report_due(&self.index, backend).is_none_or(|due| due > now) {
            return None;
        }
        let id = JobId(self.scheduler.next_id());
        self.scheduler.start(&mut self.index, id, backend, Owner::Background, queries)
    }

    /// Those of `queries` that follow the user, moved to where the user will be after `seconds`.
    pub(super) fn queries_ahead<'a>(
        &self,
        queries: impl IntoIterator<Item = &'a Query>,
        seconds: f64,
    ) -> Vec<ResolvedQuery> {
        let position =
            self.scheduler.motion.ahead(seconds).filter(|_| self.scheduler.prefetch == PrefetchLevel::Normal);
        let following = queries.into_iter().filter(|query| position.is_some() && query.follows_the_user());
        let resolved = following.filter_map(|query| self.scheduler.resolve(query, position).ok());
        resolved.filter(|query| self.scheduler.settings(query.backend).allows_prefetch).collect()
    }
}
