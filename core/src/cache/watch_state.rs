//! Decides when a watch is due, and whether its answers are to be emitted.
//!
//! A watch falls due at a fix, when the cached data changes, when an answer expires and when a failed request may
//! be retried. It is never polled in a tight loop, even if its answer cannot be kept.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use crate::model::{Answer, Emit, Fix, Problem, Query, ReadMode, Source, Status, WatchId};
use crate::validity::Tick;

/// The least and the most time between polls that nothing but a timer calls for.
const SHORTEST_PAUSE_MS: u64 = 1000;
const LONGEST_PAUSE_MS: u64 = 60_000;

/// An answer that is expired when it arrives, as under `no-store`, is fetched again after this time at first.
const EXPIRED_PAUSE_MS: u64 = 20_000;

/// A fix that is nearer than this to the last, or than its own accuracy, is that of a user who is standing still.
const STANDING_METERS: f64 = 15.0;

#[derive(Default)]
pub(super) struct Watches {
    by_id: BTreeMap<WatchId, Watch>,
    last_id: u64,
}

struct Watch {
    queries: Arc<[Query]>,
    mode: ReadMode,
    emit: Emit,
    /// It has been listed as due, and its poll has not ended yet.
    is_busy: bool,
    /// What the app has done since the last poll began.
    waiting_cause: Option<Cause>,
    /// What the poll under way was started for, if not for a timer or a reply.
    polled_cause: Option<Cause>,
    last_answers: Option<Vec<Answer>>,
    /// That of the index when the last poll ended.
    revision: Option<u64>,
    /// When an answer expires, or a request may be retried.
    deadline: Option<Tick>,
    /// Grows while requests bring nothing new, as when two watches evict each other from a tiny budget.
    pause_ms: u64,
    paused_until: Tick,
    /// Grows while polls bring an answer that is expired already, or use up the requests that their query allows.
    retry_ms: u64,
    /// The fix of the last poll, if its answer was expired already. Fixes near it do not call for another request.
    expired_at: Option<Fix>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Call,
    Fix,
}

impl Watches {
    pub fn add(&mut self, queries: Vec<Query>, mode: ReadMode, emit: Emit) -> WatchId {
        self.last_id += 1;
        let watch = Watch {
            queries: queries.into(),
            mode,
            emit,
            is_busy: false,
            waiting_cause: Some(Cause::Call),
            polled_cause: None,
            last_answers: None,
            revision: None,
            deadline: None,
            pause_ms: 0,
            paused_until: Tick(0),
            retry_ms: 0,
            expired_at: None,
        };
        self.by_id.insert(WatchId(self.last_id), watch);
        WatchId(self.last_id)
    }

    pub fn remove(&mut self, id: WatchId) {
        self.by_id.remove(&id);
    }

    /// The queries that the cache may fetch ahead of.
    pub fn fetching_queries(&self) -> impl Iterator<Item = &Query> {
        self.by_id
            .values()
            .filter(|watch| watch.mode != ReadMode::CacheOnly)
            .flat_map(|watch| &*watch.queries)
    }

    /// Makes every watch due, because the app has changed the cache.
    pub fn wake_all(&mut self) {
        self.by_id
            .values_mut()
            .for_each(|watch| watch.waiting_cause = watch.waiting_cause.max(Some(Cause::Call)));
    }

    pub fn wake_all_for_fix(&mut self, fix: &Fix) {
        let is_the_same_place = |last: Fix| {
            let meters = last.position.zip(fix.position).map_or(0.0, |(last, now)| last.meters_to(now));
            last.cell == fix.cell && meters < fix.accuracy_meters.unwrap_or(0.0).max(STANDING_METERS)
        };
        for watch in self.by_id.values_mut() {
            let has_not_moved =
                |last| is_the_same_place(last) || !watch.queries.iter().any(Query::follows_the_user);
            if !watch.expired_at.is_some_and(has_not_moved) {
                watch.waiting_cause = Some(Cause::Fix);
            }
        }
    }

    /// The watches to poll now, and how long until another falls due by itself.
    pub fn take_due(&mut self, revision: u64, now: Tick) -> (Vec<WatchId>, Option<Duration>) {
        let (mut due, mut waits) = (Vec::new(), Vec::new());
        for (id, watch) in self.by_id.iter_mut().filter(|(_, watch)| !watch.is_busy) {
            match watch.due_at(revision) {
                Some(time) if time <= now => {
                    watch.is_busy = true;
                    due.push(*id);
                }
                // Platform timers stop while the device sleeps, so a long one could run out far too late.
                Some(time) => waits.push(time.min(now.plus_ms(LONGEST_PAUSE_MS)).since(now)),
                None => {}
            }
        }
        (due, waits.into_iter().min())
    }

    /// Returns what to ask.
    pub fn begin_poll(&mut self, id: WatchId) -> Option<(Arc<[Query]>, ReadMode)> {
        let watch = self.by_id.get_mut(&id)?;
        (watch.is_busy, watch.polled_cause) = (true, watch.waiting_cause.take());
        Some((watch.queries.clone(), watch.mode))
    }

    /// Ends a poll that was given up. The watch is due again.
    pub fn cancel_poll(&mut self, id: WatchId) {
        if let Some(watch) = self.by_id.get_mut(&id) {
            watch.is_busy = false;
            watch.waiting_cause = watch.waiting_cause.max(watch.polled_cause).max(Some(Cause::Call));
        }
    }

    /// Ends a poll that could not be asked, because there is no fix yet.
    pub fn wait_for_fix(&mut self, id: WatchId, revision: u64) {
        if let Some(watch) = self.by_id.get_mut(&id) {
            (watch.is_busy, watch.revision, watch.deadline) = (false, Some(revision), None);
        }
    }

    /// Ends a poll, and says whether to emit its answers.
    pub fn finish_poll(
        &mut self,
        id: WatchId,
        answers: &[Answer],
        fix: Fix,
        revision: u64,
        now: Tick,
    ) -> bool {
        self.by_id.get_mut(&id).is_none_or(|watch| watch.finish(answers, fix, revision, now))
    }
}

impl Watch {
    fn due_at(&self, revision: u64) -> Option<Tick> {
        if self.waiting_cause.is_some() {
            return Some(Tick(0));
        }
        (self.revision != Some(revision)).then_some(self.paused_until).into_iter().chain(self.deadline).min()
    }

    fn finish(&mut self, answers: &[Answer], fix: Fix, revision: u64, now: Tick) -> bool {
        let are_same = |old: &Vec<Answer>| old.iter().zip(answers).all(|(old, new)| old.same_as(new));
        let changed = !self.last_answers.as_ref().is_some_and(are_same);
        let fetched = answers.iter().any(|answer| answer.source == Source::Network);
        let expired = self.deadline.is_some_and(|time| time <= now);
        self.pause_ms = if fetched && !changed && self.polled_cause.is_none() && !expired {
            (self.pause_ms * 2).clamp(SHORTEST_PAUSE_MS, LONGEST_PAUSE_MS)
        } else {
            0
        };
        let is_expired = |answer: &Answer| {
            let is_gone =
                answer.expires_in.is_some_and(|left| left < Duration::from_millis(SHORTEST_PAUSE_MS));
            answer.status == Status::Complete && answer.source == Source::Network && is_gone
        };
        let is_over_its_limit = |answer: &Answer| matches!(answer.problem, Some(Problem::Limit(_)));
        self.expired_at = answers.iter().any(is_expired).then_some(fix);
        self.retry_ms = if self.expired_at.is_some() || answers.iter().any(is_over_its_limit) {
            (self.retry_ms * 2).clamp(EXPIRED_PAUSE_MS, LONGEST_PAUSE_MS)
        } else {
            0
        };
        self.paused_until = now.plus_ms(self.pause_ms.max(self.retry_ms));
        let soonest_ms = answers.iter().filter_map(ask_again_in_ms).min();
        self.deadline = soonest_ms.map(|ms| now.plus_ms(ms.max(self.retry_ms)));
        (self.is_busy, self.revision, self.last_answers) = (false, Some(revision), Some(answers.to_vec()));
        // Refreshing at every fix would defeat the cache.
        if self.mode == ReadMode::Refresh {
            self.mode = ReadMode::CacheThenNetwork;
        }
        changed || self.emit == Emit::EveryFix && self.polled_cause == Some(Cause::Fix)
    }
}

fn ask_again_in_ms(answer: &Answer) -> Option<u64> {
    let wait = match (&answer.problem, answer.status) {
        (_, Status::Complete) => answer.expires_in?,
        (None | Some(Problem::Offline), _) => return None,
        (Some(Problem::BackingOff { retry_in, .. }), _) => *retry_in,
        (Some(_), _) => return Some(SHORTEST_PAUSE_MS),
    };
    // Without a floor, a server that grants no time would be asked without pause.
    let floor_ms = if answer.source == Source::Network { SHORTEST_PAUSE_MS } else { 1 };
    Some(u64::try_from(wait.as_millis()).unwrap_or(u64::MAX).max(floor_ms))
}
