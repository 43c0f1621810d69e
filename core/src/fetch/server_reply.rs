//! One request to a ScopeCache server, and storing its reply: first its data set, then its report, then its parts.

use std::sync::Arc;

use super::{ApplyOutcome, ResolvedQuery};
use crate::backend::{Adapter, Ask, Failure, Part, ScopeCacheAdapter, ServerCall, ServerReply};
use crate::index::{LookupResult, NewValue, Pins, Transaction};
use crate::model::{Fetch, Outcome, ResolvedKind, Status};
use crate::validity::{Change, Continuity, Report, ReportCursor, Tick};

const MAX_CHANGES_IN_FLIGHT: usize = 4096;

#[derive(Debug)]
pub(crate) struct ServerExchange {
    adapter: ScopeCacheAdapter,
    call: ServerCall,
    /// The changes that other replies have reported since this request was sent.
    changes_in_flight: Vec<Change>,
    /// That list may lack changes up to this number, so a reply from before it is useless.
    missed_until: u64,
}

impl ServerExchange {
    pub fn new(
        adapter: ScopeCacheAdapter,
        cursor: Option<&ReportCursor>,
        asks: Vec<Ask>,
        sent: Tick,
    ) -> Self {
        let ReportCursor { dataset, cursor, .. } = cursor.cloned().unwrap_or_default();
        Self {
            adapter,
            call: ServerCall { dataset, cursor, asks, sent },
            changes_in_flight: Vec::new(),
            missed_until: 0,
        }
    }

    pub fn sent(&self) -> Tick {
        self.call.sent
    }

    pub fn asks(&self) -> &[Ask] {
        &self.call.asks
    }

    pub fn fetch(&self) -> Fetch {
        self.adapter.request(&self.call)
    }

    /// `None` if the request was cancelled.
    pub fn parse(&self, outcome: Outcome, wall_ms: i64) -> Result<Option<ServerReply>, Failure> {
        (outcome != Outcome::Cancelled).then(|| self.adapter.parse(&self.call, outcome, wall_ms)).transpose()
    }

    fn note_change(&mut self, change: &Change) {
        if self.changes_in_flight.len() < MAX_CHANGES_IN_FLIGHT {
            self.changes_in_flight.push(change.clone());
        } else {
            self.missed_until = self.missed_until.max(change.sequence);
        }
    }

    /// Stores the reply. `others` are the backend's other requests in flight, which must hear of what it reports.
    pub fn apply<P: Pins>(
        &self,
        transaction: &mut Transaction<P>,
        backend: &Arc<str>,
        queries: &[ResolvedQuery],
        reply: ServerReply,
        others: &mut [&mut ServerExchange],
    ) -> ApplyOutcome {
        let invalidations = transaction.invalidations().count();
        let known = transaction.report_cursor(backend).and_then(|cursor| cursor.dataset.as_ref());
        let is_new_dataset = known != Some(&reply.dataset);
        let from_a_replaced_dataset = is_new_dataset && known != self.call.dataset.as_ref();
        let reported_until = reply.report.as_ref().map(|report| report.until);
        let from_before_a_gap =
            !is_new_dataset && reported_until.is_some_and(|until| until < self.missed_until);
        if from_a_replaced_dataset || from_before_a_gap {
            tracing::debug!("discarded a reply that was outdated in flight");
            return ApplyOutcome::Discarded;
        }
        if is_new_dataset {
            if known.is_some() {
                tracing::info!(%backend, "the data set changed, so the old one's data is dropped");
                transaction.drop_backend(backend);
            }
            *transaction.report_cursor_mut(backend) =
                ReportCursor { dataset: Some(reply.dataset.clone()), ..ReportCursor::default() };
            others.iter_mut().for_each(|other| other.missed_until = 0);
        }
        match &reply.report {
            Some(report) => {
                let asked_from =
                    self.call.cursor.filter(|_| self.call.dataset.as_ref() == Some(&reply.dataset));
                apply_report(transaction, backend, report, asked_from, is_new_dataset, others);
            }
            None => transaction.report_cursor_mut(backend).period_ms = None,
        }
        queries.iter().zip(reply.parts).for_each(|(query, part)| store_part(transaction, query, part));
        for change in self.changes_in_flight.iter().filter(|change| Some(change.sequence) > reported_until) {
            transaction.apply_change(backend, change);
        }
        let is_undisturbed = transaction.invalidations().count() == invalidations;
        if is_undisturbed { ApplyOutcome::Stored } else { ApplyOutcome::StoredWithInvalidations }
    }
}

fn apply_report<P: Pins>(
    transaction: &mut Transaction<P>,
    backend: &Arc<str>,
    report: &Report,
    asked_from: Option<u64>,
    is_first: bool,
    others: &mut [&mut ServerExchange],
) {
    let applied_until = match transaction.report_cursor_mut(backend).follow(report, asked_from) {
        Continuity::After(cursor) => cursor,
        Continuity::Gap => {
            if !is_first {
                tracing::info!(%backend, "reports were missed, so finite intervals have ended");
                transaction.lose_reports(backend);
            }
            others.iter_mut().for_each(|other| other.missed_until = other.missed_until.max(report.since));
            report.since
        }
    };
    for change in report.changes.iter().filter(|change| change.sequence > applied_until) {
        transaction.apply_change(backend, change);
        others.iter_mut().for_each(|other| other.note_change(change));
    }
}

fn store_part<P: Pins>(transaction: &mut Transaction<P>, query: &ResolvedQuery, part: Part) {
    let (position, cell) = match query.kind {
        ResolvedKind::Value { position, cell } => (position, cell),
        ResolvedKind::Places(_) => (None, None),
    };
    let (report, value) = match part {
        Part::Places(contents) => return query.store_places(transaction, contents),
        Part::LocationReport(report) => (Some(report), None),
        Part::Value { payload, scope, expiry, location_report } => {
            (location_report, Some(NewValue { payload, scope, expiry }))
        }
    };
    if let Some((cell, report)) = cell.zip(report) {
        transaction.store_location_report(&query.layer, cell, &report.numbers, report.expiry);
    }
    if let Some(value) = value {
        transaction.store_value(&query.layer, value, position, cell);
    }
}

/// A reply that proves an answer by itself is the server's answer, even if its interval ran out after `sent`.
pub(super) fn valid_when_sent(sent: Tick, mut result: LookupResult) -> LookupResult {
    if result.status == Status::Stale && result.expiry.reaches(sent) {
        (result.status, result.margin_meters) = (Status::Complete, 0.0);
    }
    result
}
