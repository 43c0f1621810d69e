//! Taking the outcome of a request to its job, and ending the jobs that have nothing more to do.

use super::job::{JobResult, Work, usable_until};
use super::server_reply::{ServerExchange, valid_when_sent};
use super::{ApplyOutcome, FinishedJob, Job, JobId, Owner, Scheduler};
use crate::backend::{Failure, Part, QueryFailure};
use crate::geometry::Rect;
use crate::index::{Pins, Transaction};
use crate::limits;
use crate::model::{Outcome, Problem, RequestId, Status};
use crate::validity::{Expiry, Tick};

/// What one delivery has led to.
#[derive(Default)]
pub(crate) struct Delivered {
    pub finished: Vec<FinishedJob>,
    /// Ground that has been stored in a pin, and when it expires.
    pub pinned: Option<(u32, Vec<Rect>, Expiry)>,
    pub has_failed: bool,
}

impl Scheduler {
    pub fn is_in_flight(&self, request: RequestId) -> bool {
        self.job_of(request).is_some()
    }

    fn job_of(&self, request: RequestId) -> Option<(JobId, Tick)> {
        self.jobs().find_map(|(id, job)| {
            job.in_flight().find(|(own, _)| *own == request).map(|(_, sent)| (id, sent))
        })
    }

    /// Takes the outcome of a request, and stores what it proves.
    pub fn deliver<P: Pins>(
        &mut self,
        transaction: &mut Transaction<P>,
        request: RequestId,
        outcome: Outcome,
        wall_ms: i64,
    ) -> Delivered {
        let Some((id, sent)) = self.job_of(request) else { return Delivered::default() };
        let Some(job) = self.jobs.get_mut(&id) else { return Delivered::default() };
        let backend = job.backend;
        self.backends[backend].quota.delivered(transaction.now());
        let delivered = match &mut job.work {
            Work::Server(exchange) => {
                let finished = exchange
                    .take()
                    .and_then(|(_, exchange)| self.take_reply(transaction, id, &exchange, outcome, wall_ms));
                Delivered {
                    has_failed: finished.as_ref().is_some_and(|own| own.failure.is_some()),
                    finished: Vec::from_iter(finished),
                    pinned: None,
                }
            }
            Work::Area(_) => self.take_response(transaction, id, (request, outcome), sent, wall_ms),
        };
        self.jobs.retain(|_, job| job.is_running() || job.in_flight().next().is_some());
        self.wake_jobs();
        self.save(transaction, backend);
        delivered
    }

    /// The outcome of the one request to a ScopeCache server.
    fn take_reply<P: Pins>(
        &mut self,
        transaction: &mut Transaction<P>,
        id: JobId,
        exchange: &ServerExchange,
        outcome: Outcome,
        wall_ms: i64,
    ) -> Option<FinishedJob> {
        let (now, sent, job) = (transaction.now(), exchange.sent(), self.jobs.get(&id)?);
        let (backend, queries) =
            (job.backend, job.queries.iter().map(|own| own.query.clone()).collect::<Vec<_>>());
        let reply = match exchange.parse(outcome, wall_ms) {
            Err(failure) => return self.fail(id, failure, sent, now, wall_ms),
            Ok(_) if job.outdated => return self.end(id, ApplyOutcome::Discarded, Vec::new()),
            Ok(None) => return self.end(id, ApplyOutcome::Unfinished, Vec::new()),
            Ok(Some(reply)) => reply,
        };
        for (query, part) in queries.iter().zip(&reply.parts) {
            let expiry = match part {
                Part::Places(contents) => contents.expiry,
                Part::Value { expiry, .. } => *expiry,
                Part::LocationReport(_) => continue,
            };
            self.backends[backend].density(&query.layer.name).lifetime_ms =
                expiry.remaining(sent).map(|left| left.as_millis() as u64);
        }
        let others = self.jobs.values_mut().filter_map(|other| match &mut other.work {
            Work::Server(Some((_, exchange))) if other.backend == backend => Some(exchange),
            _ => None,
        });
        let has_report = reply.report.is_some();
        let outcome = exchange.apply(
            transaction,
            &self.backends[backend].name,
            &queries,
            reply,
            &mut others.collect::<Vec<_>>(),
        );
        if outcome == ApplyOutcome::Discarded {
            return self.end(id, outcome, Vec::new());
        }
        self.note_reply(transaction, backend, has_report);
        let results = queries.iter().zip(exchange.asks()).map(|(query, ask)| {
            let mut result = transaction.find(&query.layer, query.kind);
            // A pin lasts beyond the next report. The strict option applies when it is queried.
            if query.layer.pin.is_none() {
                self.apply_strict(transaction, backend, &mut result);
            }
            let is_self_contained = ask.is_self_contained();
            let result = if is_self_contained { valid_when_sent(sent, result) } else { result };
            JobResult {
                usable_until: usable_until(result.expiry, sent, Some(now)),
                result,
                is_self_contained,
            }
        });
        let results: Vec<_> = results.collect();
        let is_for_a_pin = queries.iter().any(|query| query.layer.pin.is_some());
        let falls_short = |own: &JobResult| match own.result.status {
            Status::Complete => false,
            Status::Stale => own.is_self_contained && !is_for_a_pin && outcome == ApplyOutcome::Stored,
            Status::Partial | Status::Unknown => {
                own.is_self_contained && (outcome == ApplyOutcome::Stored || is_for_a_pin)
            }
        };
        if results.iter().any(falls_short) {
            let failed =
                self.fail(id, Failure::malformed("it does not cover what was asked"), sent, now, wall_ms)?;
            return Some(FinishedJob { outcome, results, ..failed });
        }
        self.backends[backend].backoff.succeeded(sent);
        self.end(id, outcome, results)
    }

    /// The outcome of one request of an area fetch.
    fn take_response<P: Pins>(
        &mut self,
        transaction: &mut Transaction<P>,
        id: JobId,
        (request, outcome): (RequestId, Outcome),
        sent: Tick,
        wall_ms: i64,
    ) -> Delivered {
        let (now, mut delivered) = (transaction.now(), Delivered::default());
        let Some(job) = self.jobs.get_mut(&id) else { return delivered };
        let (query, owner, is_outdated) = (job.queries[0].query.clone(), job.owner, job.outdated);
        let state = &mut self.backends[job.backend];
        let (Some(area), Some(mut context)) = (job.area(), state.context(&query.layer.name, now)) else {
            return delivered;
        };
        // An error or a request to wait counts even if nobody wants the results any more.
        let is_an_error = matches!(outcome, Outcome::Failed(_) | Outcome::Response { status: 400.., .. });
        if outcome == Outcome::Cancelled || is_outdated && !is_an_error {
            area.cancel(request);
            if !matches!(owner, Owner::Pin(_)) && !is_outdated {
                delivered.finished.extend(self.end(id, ApplyOutcome::Unfinished, Vec::new()));
            }
            return delivered;
        }
        let taken = match area.take(transaction, &mut context, &query, (request, outcome), wall_ms) {
            Ok(taken) => taken,
            Err(failure) => {
                delivered.finished.extend(self.fail(id, failure, sent, now, wall_ms));
                return Delivered { has_failed: true, ..delivered };
            }
        };
        delivered.has_failed = is_an_error;
        state.backoff.succeeded(sent);
        let is_about_it = |job: &Job| {
            job.is_running()
                && !job.outdated
                && job.queries.first().is_some_and(|own| own.query.layer == query.layer)
        };
        for other in self.jobs().filter(|(_, job)| is_about_it(job)).map(|(id, _)| id).collect::<Vec<_>>() {
            if let (Some(result), Some(area)) = (
                taken.result.as_ref().filter(|_| other != id),
                self.jobs.get_mut(&other).and_then(|job| job.area()),
            ) {
                area.share(result);
            }
            // A spot that turns out to be crowded ends a job too, although it proves nothing.
            if taken.result.is_some() || other == id {
                delivered.finished.extend(self.try_to_conclude(transaction, other));
            }
        }
        if let (Owner::Pin(pin), Some(result), false) = (owner, taken.result, taken.pack_rects.is_empty()) {
            delivered.pinned = Some((pin, taken.pack_rects, result.freshness.expiry));
        }
        delivered
    }

    fn try_to_conclude<P: Pins>(
        &mut self,
        transaction: &mut Transaction<P>,
        id: JobId,
    ) -> Option<FinishedJob> {
        let (now, job) = (transaction.now(), self.jobs.get_mut(&id)?);
        let query = job.queries.first()?.query.clone();
        let state = &mut self.backends[job.backend];
        let context = state.context(&query.layer.name, now)?;
        match job.area()?.conclude(transaction, &context, &query)? {
            Ok(result) => {
                state.failed_queries.succeeded(&query);
                self.end(id, ApplyOutcome::Stored, Vec::from_iter(result))
            }
            Err(failure) => self.fail(id, failure, now, now, transaction.clock().last().wall_ms),
        }
    }

    /// Ends a job that has nothing to send. `None` if it turns out to have more to fetch.
    pub fn conclude<P: Pins>(&mut self, transaction: &mut Transaction<P>, id: JobId) -> Option<FinishedJob> {
        let (now, job) = (transaction.now(), self.jobs.get(&id)?);
        if job.outdated {
            return self.end(id, ApplyOutcome::Discarded, Vec::new());
        }
        let is_stopped = self.obstacle(job.backend, job.owner, now).is_some();
        let max_requests =
            job.queries.first().map(|own| own.max_requests).filter(|_| self.is_out_of_requests(job));
        self.try_to_conclude(transaction, id).or_else(|| match max_requests {
            Some(count) => self.fail(
                id,
                QueryFailure::TooManyRequests(count).into(),
                now,
                now,
                transaction.clock().last().wall_ms,
            ),
            None => is_stopped.then(|| self.end(id, ApplyOutcome::Unfinished, Vec::new())).flatten(),
        })
    }

    /// Ends a job that is outdated, or that nobody waits for any more. A request to a ScopeCache server that is in
    /// flight ends its job itself, since its reply may also bring a report.
    pub fn take_stalled(&mut self, is_waited_for: impl Fn(JobId) -> bool) -> Option<FinishedJob> {
        let is_stalled = |(id, job): &(JobId, &Job)| {
            let is_abandoned = job.owner <= Owner::Queries && !is_waited_for(*id);
            job.is_running() && (job.outdated || is_abandoned) && !matches!(job.work, Work::Server(Some(_)))
        };
        let (id, job) = self.jobs().find(is_stalled)?;
        self.end(
            id,
            if job.outdated { ApplyOutcome::Discarded } else { ApplyOutcome::Unfinished },
            Vec::new(),
        )
    }

    /// `None` if it had ended before.
    pub fn end(&mut self, id: JobId, outcome: ApplyOutcome, results: Vec<JobResult>) -> Option<FinishedJob> {
        let job = self.jobs.get_mut(&id)?;
        let had_ended = std::mem::replace(&mut job.has_ended, true);
        let finished = FinishedJob {
            id,
            owner: job.owner,
            queries: job.queries.iter().map(|own| own.query.clone()).collect(),
            outcome,
            results,
            failure: None,
            requests: job.requests,
            is_storable: job.area().is_none_or(|area| area.is_storable()),
        };
        if job.in_flight().next().is_none() {
            self.jobs.remove(&id);
        }
        (!had_ended).then_some(finished)
    }

    /// Pauses the backend if it is at fault, and otherwise only the job's queries. `noise` differs between devices.
    fn fail(
        &mut self,
        id: JobId,
        failure: Failure,
        sent: Tick,
        now: Tick,
        noise: i64,
    ) -> Option<FinishedJob> {
        // The app's reason and the server's text may hold a URL with a token, or coordinates.
        let cause = match failure.problem() {
            Problem::Server { status, .. } => format!("status {status}"),
            Problem::Network(_) => "the network".into(),
            _ => "an unusable reply".into(),
        };
        tracing::warn!(cause, "the request failed");
        tracing::trace!(problem = %failure.problem());
        let job = self.jobs.get(&id)?;
        let state = &mut self.backends[job.backend];
        match &failure {
            // The app chose that limit, and may choose another at once.
            Failure::Query(QueryFailure::TooManyRequests(count)) if *count < limits::FETCHES => {}
            Failure::Query(_) if !job.queries.is_empty() => {
                let queries = job.queries.iter().filter(|_| {
                    job.is_running() && job.owner <= Owner::Queries || job.owner == Owner::Background
                });
                queries.for_each(|own| state.failed_queries.failed(&own.query, &failure, now, noise as u64));
            }
            _ => {
                state.reports.heard_at = None;
                state.backoff.failed(&failure, sent, now, noise as u64);
            }
        }
        Some(FinishedJob { failure: Some(failure), ..self.end(id, ApplyOutcome::Unfinished, Vec::new())? })
    }
}
