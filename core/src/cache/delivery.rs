//! Taking back the outcome of a request, storing what its job has brought, and answering those who wait for it.

use super::LocationCache;
use super::batches::{Progress, waiting_items};
use super::lookup::look_up;
use crate::backend::Failure;
use crate::fetch::{ApplyOutcome, FinishedJob, Owner};
use crate::model::{Now, Outcome, ReadMode, RequestId, Source, Status};

impl LocationCache {
    /// Hands back what became of a request. An id that is unknown, or was delivered before, is ignored.
    pub fn deliver(&mut self, request: RequestId, outcome: Outcome, now: Now) {
        let _span = tracing::debug_span!("deliver", request = request.0).entered();
        if !self.scheduler.is_in_flight(request) {
            return;
        }
        self.index.set_time(now);
        self.index.counters_mut().received_bytes += outcome.bytes() as u64;
        if let Some(finished) = self.scheduler.deliver(request, outcome, self.index.now(), now.wall_ms) {
            self.finish_job(finished);
        }
        self.finish_stalled_jobs();
    }

    /// Ends the jobs that are between two requests and may not, or need not, go on.
    pub(super) fn finish_stalled_jobs(&mut self) {
        while let Some(finished) = self
            .scheduler
            .take_stalled(self.index.now(), |id| self.batches.values().any(|batch| batch.waits_for(id)))
        {
            self.finish_job(finished);
        }
    }

    /// Answers are taken after the results are stored and before anything is evicted. So an answer that is larger
    /// than the budget is still whole.
    fn finish_job(&mut self, mut finished: FinishedJob) {
        let applied = self.index.write(|transaction| {
            let first_serial = transaction.next_serial();
            let applied = self.scheduler.apply(transaction, &mut finished);
            let FinishedJob { id, job, failure, .. } = &mut finished;
            applied.results.iter().for_each(|own| transaction.protect(own.result.dependencies.clone()));
            let is_stored = applied.outcome != ApplyOutcome::Discarded;
            for (item, mode) in waiting_items(&mut self.batches, *id).filter(|_| is_stored) {
                let is_own = matches!(item.progress, Progress::Waiting { is_own: true, .. });
                let asked = job.queries.iter().position(|query| is_own && *query == item.query);
                let fetched =
                    asked.and_then(|index| applied.results.get(index)).map(|own| own.result.clone());
                let is_fresh_enough = fetched.is_some() || mode != ReadMode::Refresh;
                let result =
                    fetched.unwrap_or_else(|| look_up(transaction, &self.scheduler, &item.query).result);
                if result.status == Status::Complete && is_fresh_enough {
                    transaction.protect(result.dependencies.clone());
                    item.progress = Progress::Answered(result, Source::Network);
                    item.invalidations_seen = transaction.invalidations().of(&item.query.layer.name);
                } else {
                    item.ignores_held |= is_own && applied.outcome == ApplyOutcome::Stored;
                }
            }
            let is_unproven = applied
                .results
                .iter()
                .any(|own| own.is_self_contained && own.result.status != Status::Complete);
            match job.owner {
                Owner::Pin(pin) if !applied.stopped_early => {
                    let counted = self.downloads.count_job(transaction, pin, job, &applied, first_serial);
                    *failure = failure.take().or(counted.err());
                }
                Owner::Queries | Owner::Background
                    if applied.outcome == ApplyOutcome::Stored && is_unproven =>
                {
                    failure.get_or_insert(Failure::malformed("it does not cover what was asked"));
                }
                _ => {}
            }
            applied
        });
        let FinishedJob { id, job, failure, .. } = finished;
        if let Some(failure) = &failure {
            self.index.counters_mut().failed_requests += 1;
            self.scheduler.note_failure(
                &job,
                failure,
                self.index.now(),
                self.index.clock().last().wall_ms as u64,
            );
        } else if !applied.stopped_early && applied.outcome != ApplyOutcome::Discarded {
            self.scheduler.note_success(job.backend);
        }
        for (item, _) in waiting_items(&mut self.batches, id) {
            item.progress =
                failure.as_ref().map_or(Progress::Open, |failure| Progress::Failed(failure.problem()));
        }
        if let Owner::Pin(pin) = job.owner {
            failure.inspect(|failure| self.downloads.note_failure(pin, failure));
            if applied.stopped_early {
                self.downloads.interrupt(pin, job);
            }
        }
    }
}
