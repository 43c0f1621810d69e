//! When to pull a ScopeCache server's invalidation report, and what the strict option trusts without one.

use super::Scheduler;
use crate::index::{Dependencies, Index, LookupResult, Pins, Transaction};
use crate::model::Status;
use crate::validity::{Expiry, Tick};

/// The strict option allows one report to be late before it distrusts the cache.
const TRUSTED_PERIODS: u64 = 2;

#[derive(Debug, Default)]
pub(super) struct ReportTimes {
    /// When the last report came, unless the connection has been lost since.
    pub heard_at: Option<Tick>,
    /// When a report was last asked for.
    pub polled_at: Option<Tick>,
}

impl Scheduler {
    fn report_period_ms<P: Pins>(&self, index: &Index<P>, backend: usize) -> Option<u64> {
        index.report_cursor(&self.backends[backend].name)?.period_ms
    }

    /// When the next report is due, if `backend` sends any and can be reached.
    pub fn report_due<P: Pins>(&self, index: &Index<P>, backend: usize) -> Option<Tick> {
        let state = &self.backends[backend];
        let period_ms =
            self.report_period_ms(index, backend).filter(|_| self.online && state.settings.is_reachable())?;
        let due = state.reports.polled_at.map_or(Tick(0), |polled| polled.plus_ms(period_ms));
        Some(due.max(state.backoff.paused_until()).max(state.quota.free_at(index.now(), true)))
    }

    /// Until when the strict option trusts the data from `backend`. `None` if it is off, or there are no reports.
    fn trusted_until<P: Pins>(&self, index: &Index<P>, backend: usize) -> Option<Tick> {
        let trusted_ms =
            self.report_period_ms(index, backend).filter(|_| self.strict)?.saturating_mul(TRUSTED_PERIODS);
        Some(self.backends[backend].reports.heard_at.map_or(Tick(0), |heard| heard.plus_ms(trusted_ms)))
    }

    pub(super) fn note_reply<P: Pins>(
        &mut self,
        transaction: &mut Transaction<P>,
        backend: usize,
        has_report: bool,
    ) {
        if self.trusted_until(transaction, backend).is_some_and(|until| transaction.now() >= until) {
            transaction.raise_revision();
        }
        self.backends[backend].reports.heard_at = has_report.then(|| transaction.now());
    }

    /// Shortens a complete result to the time for which the strict option trusts it. Returns whether that made it
    /// stale, so that a report is all that it lacks.
    #[inline]
    pub fn apply_strict<P: Pins>(&self, index: &Index<P>, backend: usize, result: &mut LookupResult) -> bool {
        let is_the_apps = matches!(result.dependencies, Dependencies::Value { from_app: true, .. });
        if !self.strict || result.status != Status::Complete || result.expiry == Expiry::NEVER || is_the_apps
        {
            return false;
        }
        let Some(until) = self.trusted_until(index, backend) else { return false };
        result.expiry = result.expiry.min(Expiry::after(until, Some(0)));
        let lacks_report = index.now() >= until;
        if lacks_report {
            result.status = Status::Stale;
        }
        lacks_report
    }
}
