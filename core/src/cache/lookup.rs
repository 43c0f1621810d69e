//! Answering a query from what is held.

use std::time::Duration;

use super::LocationCache;
use crate::fetch::{ResolvedQuery, Scheduler};
use crate::index::{LookupResult, Reader};
use crate::model::{Answer, Problem, Source, Status};
use crate::packs::{self, PackList};

pub(super) struct Lookup {
    pub result: LookupResult,
    /// Whether only the strict option keeps it from being complete.
    pub lacks_report: bool,
}

#[inline]
pub(super) fn look_up(reader: &mut Reader<PackList>, scheduler: &Scheduler, query: &ResolvedQuery) -> Lookup {
    let mut result = packs::look_up(reader, query);
    let lacks_report = scheduler.apply_strict(reader, query.backend, &mut result);
    Lookup { result, lacks_report }
}

impl LocationCache {
    #[inline]
    pub(super) fn look_up(&mut self, query: &ResolvedQuery) -> Lookup {
        self.index.read(|reader| look_up(reader, &self.scheduler, query))
    }

    pub(super) fn would_miss(&mut self, query: &ResolvedQuery) -> bool {
        self.index.read(|reader| packs::look_up(reader, query)).status != Status::Complete
    }

    /// Turns a result into what the app gets, and counts it if it is a hit.
    pub(super) fn answer(
        &mut self,
        result: LookupResult,
        source: Source,
        problem: Option<Problem>,
    ) -> Answer {
        let is_complete = result.status == Status::Complete;
        self.index.counters_mut().hits +=
            u64::from(is_complete && source == Source::Cache && problem.is_none());
        Answer {
            content: result.content,
            status: result.status,
            source,
            expires_in: if is_complete {
                result.expiry.remaining(self.index.now())
            } else {
                Some(Duration::ZERO)
            },
            margin_meters: if is_complete { result.margin_meters } else { 0.0 },
            problem,
        }
    }
}
