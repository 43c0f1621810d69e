//! Work that no query waits for: pulling reports, fetching ahead, and the upkeep of the file.

use std::time::Duration;

use super::LocationCache;
use crate::api::{Chores, PrefetchLevel, Query, Status, Wanted};
use crate::source::{FlightId, Owner, Question};
use crate::validity::{Now, Tick};

/// A watched query is fetched this long before it would miss.
const WATCH_AHEAD_SECONDS: f64 = 10.0;

/// A query that would miss within this time rides along on a request that goes anyway.
pub(super) const RIDE_ALONG_SECONDS: f64 = 60.0;

/// The strict option allows one report to be late before it distrusts the cache.
const TRUSTED_PERIODS: u64 = 2;

impl LocationCache {
    /// The requests that are due without any query waiting for them. `watched` are the queries that the
    /// app keeps asking as the user moves. Call it after each fix and delivery, and when it says.
    pub fn chores(&mut self, watched: &[Query], now: Now) -> Chores {
        self.set_time(now);
        let (mut chores, now) = (Chores::default(), self.knowledge.now());
        self.tend_flights();
        let paused = self
            .flights
            .iter()
            .filter(|(_, flight)| flight.owner == Owner::Chores && flight.awaited.is_none());
        for id in paused.map(|(id, _)| *id).collect::<Vec<_>>() {
            chores.requests.extend(self.dispatch(id));
        }
        let is_new_fix = self.fetched_ahead_of != Some(self.motion.fix);
        let ahead: Vec<_> =
            self.questions_ahead(if is_new_fix { watched } else { &[] }, WATCH_AHEAD_SECONDS).collect();
        for backend in 0..self.links.len() {
            let busy =
                self.flights.values().any(|flight| flight.backend == backend && !flight.is_overdue(now));
            if !busy && self.obstacle(backend).is_none() {
                let seats = self.seats(backend);
                let due = ahead.iter().filter(|question| {
                    question.backend == backend
                        && self.obstacle_to(question).is_none()
                        && self.will_miss(question)
                });
                let asked: Vec<_> = due.take(seats).map(|question| (question.clone(), false)).collect();
                if !asked.is_empty() {
                    self.fetched_ahead_of = Some(self.motion.fix);
                }
                if !asked.is_empty() || self.report_due(backend).is_some_and(|due| due <= now) {
                    let id = FlightId(self.next_id());
                    chores.requests.extend(self.launch(id, backend, Owner::Chores, asked));
                }
            }
            // A request in flight may hold a due report back. Its delivery prompts the next call.
            let wait = self
                .report_due(backend)
                .map(|due| due.since(now).max(Duration::from_millis(if busy { 1000 } else { 1 })));
            chores.next_in = chores.next_in.into_iter().chain(wait).min();
        }
        chores.next_in = chores.next_in.into_iter().chain(self.knowledge.do_chores()).min();
        self.knowledge.tidy();
        chores
    }

    fn report_period_ms(&self, backend: usize) -> Option<u64> {
        self.knowledge.state.feeds.get(&*self.links[backend].name)?.period_ms
    }

    fn report_due(&self, backend: usize) -> Option<Tick> {
        let reachable = self.online && self.knowledge.options.backends[backend].is_reachable();
        let (link, period_ms) = (&self.links[backend], self.report_period_ms(backend).filter(|_| reachable)?);
        Some(link.polled_at.map_or(Tick(0), |polled| polled.plus_ms(period_ms)).max(link.paused_until()))
    }

    /// Until when the strict option trusts what `backend` taught. `None` if it sends no reports.
    pub(super) fn trusted_until(&self, backend: usize) -> Option<Tick> {
        let period_ms = self.report_period_ms(backend)?;
        Some(
            self.links[backend]
                .heard_at
                .map_or(Tick(0), |heard| heard.plus_ms(period_ms.saturating_mul(TRUSTED_PERIODS))),
        )
    }

    /// Those of `queries` that follow the user, moved to where the user will be after `seconds`.
    pub(super) fn questions_ahead(&self, queries: &[Query], seconds: f64) -> impl Iterator<Item = Question> {
        let position =
            self.motion.ahead(seconds).filter(|_| self.knowledge.options.prefetch == PrefetchLevel::Normal);
        let follows = |query: &&Query| {
            query.position.is_none() && query.cell.is_none() && !matches!(query.wanted, Wanted::Inside(_))
        };
        let questions = queries
            .iter()
            .filter(follows)
            .filter_map(move |query| self.question(query, Some(position?)).ok());
        questions.filter(|question| self.knowledge.options.backends[question.backend].allows_prefetch)
    }

    pub(super) fn will_miss(&mut self, question: &Question) -> bool {
        question.look_up(&mut self.knowledge).status != Status::Complete
    }
}
