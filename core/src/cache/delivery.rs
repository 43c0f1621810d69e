//! Handing out requests, taking back their outcomes, and answering the queries that wait for them.

use std::collections::BTreeMap;

use super::LocationCache;
use super::batches::{Batch, Progress, waiting_items};
use super::lookup::look_up;
use crate::fetch::{ApplyOutcome, FinishedJob, JobId, JobResult, Next, Owner, Scheduler};
use crate::index::Transaction;
use crate::model::{Now, Outcome, Polled, ReadMode, Request, RequestId, Source, Status, Ticket};
use crate::packs::{Downloads, PackList};

/// How often a job with nothing to send may turn out to have more to fetch, before it is stopped.
const MAX_CONCLUSIONS: usize = 8;

impl LocationCache {
    /// Hands back what became of a request. An id that is unknown, or was delivered before, is ignored.
    pub fn deliver(&mut self, request: RequestId, outcome: Outcome, now: Now) {
        let _span = tracing::debug_span!("deliver", request = request.0).entered();
        if !self.scheduler.is_in_flight(request) {
            return;
        }
        self.index.set_time(now);
        self.index.counters_mut().received_bytes += outcome.bytes() as u64;
        // Answers are taken after the results are stored and before anything is evicted. So an answer that is
        // larger than the budget is still whole.
        let has_failed = self.index.write(|transaction| {
            let first_serial = transaction.next_serial();
            let delivered = self.scheduler.deliver(transaction, request, outcome, now.wall_ms);
            if let Some((pin, rects, expiry)) = delivered.pinned {
                self.downloads.count_ground(transaction, &mut self.scheduler, pin, rects, expiry);
            }
            for job in delivered.finished {
                finish(
                    transaction,
                    &self.scheduler,
                    &mut self.batches,
                    &mut self.downloads,
                    &job,
                    first_serial,
                );
            }
            delivered.has_failed
        });
        self.index.counters_mut().failed_requests += u64::from(has_failed);
        self.finish_stalled_jobs();
    }

    /// The further requests that may go now, side by side with those in flight, and the batches that can go on.
    ///
    /// It is optional: a caller that never polls gets a query's requests one by one, from its steps. A caller that
    /// does must poll after each step and each delivery, and when it says. That caller resumes a batch when it is
    /// listed as ready, whichever request its step named: a query may be proven sooner, or wait for a quota.
    pub fn poll_requests(&mut self, now: Now) -> Polled {
        self.index.set_time(now);
        self.scheduler.is_polled = true;
        self.finish_stalled_jobs();
        let requests = self.requests_of(|owner| owner == Owner::Queries);
        let ready = self
            .batches
            .iter_mut()
            .filter_map(|(ticket, batch)| batch.announce().then_some(*ticket))
            .collect();
        Polled { requests, ready, next_in: self.scheduler.quota_wait(self.index.now()) }
    }

    /// Every request that the jobs of the `chosen` owners may send now. They take turns.
    pub(super) fn requests_of(&mut self, chosen: impl Fn(Owner) -> bool) -> Vec<Request> {
        let mut requests = Vec::new();
        while let Some(request) =
            self.scheduler.queue(&chosen).into_iter().find_map(|job| self.next_request(job))
        {
            requests.push(request);
        }
        requests
    }

    /// The next request of a job, if it may send one now. A job that has nothing more to do is finished.
    pub(super) fn next_request(&mut self, id: JobId) -> Option<Request> {
        for conclusions in 0..=MAX_CONCLUSIONS {
            match self.scheduler.next(&mut self.index, id) {
                Next::Send(request) => return Some(request),
                Next::Wait => break,
                Next::Conclude => self.finish_job(|transaction, scheduler| match conclusions {
                    MAX_CONCLUSIONS => scheduler.end(id, ApplyOutcome::Unfinished, Vec::new()),
                    _ => scheduler.conclude(transaction, id),
                }),
            }
        }
        None
    }

    /// Ends the jobs that are outdated, or that nobody waits for any more.
    pub(super) fn finish_stalled_jobs(&mut self) {
        while let Some(job) =
            self.scheduler.take_stalled(|id| self.batches.values().any(|batch| batch.waits_for(id)))
        {
            self.finish_job(|_, _| Some(job));
        }
    }

    fn finish_job(
        &mut self,
        end: impl FnOnce(&mut Transaction<PackList>, &mut Scheduler) -> Option<FinishedJob>,
    ) {
        self.index.write(|transaction| {
            if let Some(job) = end(transaction, &mut self.scheduler) {
                let first_serial = transaction.next_serial();
                finish(
                    transaction,
                    &self.scheduler,
                    &mut self.batches,
                    &mut self.downloads,
                    &job,
                    first_serial,
                );
            }
        });
    }
}

/// Passes what a job has brought to those who wait for it. The values from `first_serial` on are the job's.
fn finish(
    transaction: &mut Transaction<PackList>,
    scheduler: &Scheduler,
    batches: &mut BTreeMap<Ticket, Batch>,
    downloads: &mut Downloads,
    job: &FinishedJob,
    first_serial: u64,
) {
    job.results.iter().for_each(|own| transaction.protect(own.result.dependencies.clone()));
    let is_stored = matches!(job.outcome, ApplyOutcome::Stored | ApplyOutcome::StoredWithInvalidations);
    for (item, mode) in waiting_items(batches, job.id) {
        let is_own = matches!(item.progress, Progress::Waiting { is_own: true, .. });
        item.requests += if is_own { job.requests } else { 0 };
        item.progress =
            job.failure.as_ref().map_or(Progress::Open, |failure| Progress::Failed(failure.problem()));
        if !is_stored {
            continue;
        }
        let asked = job.queries.iter().position(|query| is_own && *query == item.query);
        let fetched = asked.and_then(|index| job.results.get(index)).cloned();
        let is_fresh_enough = fetched.is_some() || mode != ReadMode::Refresh;
        let JobResult { result, usable_until, .. } =
            fetched.unwrap_or_else(|| JobResult::of(look_up(transaction, scheduler, &item.query).result));
        if result.status == Status::Complete && is_fresh_enough {
            transaction.protect(result.dependencies.clone());
            (item.progress, item.usable_until) = (Progress::Answered(result, Source::Network), usable_until);
            item.invalidations_seen = transaction.invalidations().of(&item.query.layer.name);
        } else {
            item.ignores_held |= is_own && job.outcome == ApplyOutcome::Stored;
        }
    }
    if let Owner::Pin(pin) = job.owner {
        downloads.count_job(transaction, pin, job, first_serial);
    }
}
