//! Downloading a pack: the queries of each step, and counting what their jobs bring.

use std::collections::BTreeMap;

use super::coverage::Coverage;
use super::{PackList, progress};
use crate::backend::Failure;
use crate::fetch::{
    Applied, ApplyOutcome, AreaFetch, Job, JobId, JobQuery, Need, Owner, ResolvedQuery, Scheduler, Work,
};
use crate::geometry::Bounds;
use crate::index::{Index, Kind, Transaction};
use crate::model::{Options, Problem, ResolvedKind, Search, Status};
use crate::validity::Expiry;

/// Rectangles in one request to a ScopeCache server. More would save requests, and cost memory and the
/// progress that an interruption loses.
const RECTS_PER_REQUEST: usize = 8;

/// Jobs in a row whose results may be outdated before a download gives up.
const MAX_OUTDATED_JOBS: u8 = 8;

/// The first time that retention empties a pack, its download may only be a refresh that began late.
const MAX_TIMES_EMPTIED: u8 = 2;

/// The downloads that are under way. Only their progress is saved.
pub(crate) struct Downloads {
    by_pin: BTreeMap<u32, Download>,
    budget_bytes: u64,
    memory_bytes: u64,
}

#[derive(Debug, Default)]
struct Download {
    /// The conditions under which its job was started.
    started: Option<Conditions>,
    /// What that job had found when it failed or was stopped. A rate limit may allow fewer requests than one
    /// rectangle takes.
    interrupted: Option<Box<AreaFetch>>,
    /// For the step with this number, if it is one of values.
    coverage: Option<(u32, Coverage)>,
    outdated_jobs: u8,
    problem: Option<Problem>,
    /// Why its last job failed. The app is told only while the backend is paused: whoever sent that job may have
    /// stopped asking, and a later download must try again.
    failure: Option<Problem>,
}

/// An interrupted area fetch goes on only while none of this has changed.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Conditions {
    steps_done: u32,
    invalidations: u64,
    retention_deadline: Expiry,
}

impl Downloads {
    pub fn new(options: &Options) -> Self {
        Self {
            by_pin: BTreeMap::new(),
            budget_bytes: options.pack_budget_bytes,
            memory_bytes: options.memory_bytes,
        }
    }

    pub fn clear(&mut self) {
        self.by_pin.clear();
    }

    pub fn remove(&mut self, pin: u32) {
        self.by_pin.remove(&pin);
    }

    pub fn forget_problem(&mut self, pin: u32) {
        self.by_pin.entry(pin).and_modify(|download| download.problem = None);
    }

    /// What the download of a pack needs next. `None` once it is done.
    pub fn next(
        &mut self,
        index: &mut Index<PackList>,
        scheduler: &mut Scheduler,
        pin: u32,
    ) -> Result<Option<Need>, Problem> {
        let need = self.need(index, scheduler, pin);
        match need {
            Ok(Some(Need::Send(_))) => {
                index.pins().get(pin).into_iter().for_each(|pack| pack.fetched_at.set(Some(index.now())));
            }
            Ok(Some(Need::Await(_))) => {}
            Ok(None) | Err(_) => {
                if let Some(Download { started, interrupted: interrupted @ Some(_), .. }) =
                    self.by_pin.remove(&pin)
                {
                    self.by_pin.insert(pin, Download { started, interrupted, ..Download::default() });
                }
            }
        }
        need
    }

    fn need(
        &mut self,
        index: &mut Index<PackList>,
        scheduler: &mut Scheduler,
        pin: u32,
    ) -> Result<Option<Need>, Problem> {
        let running = scheduler.jobs().find(|(_, job)| job.owner == Owner::Pin(pin) && !job.outdated);
        if let Some((id, _)) = running {
            return Ok(scheduler.need(index, id));
        }
        if let Some(pack) = index.pins().get(pin).filter(|pack| pack.times_emptied.get() >= MAX_TIMES_EMPTIED)
        {
            pack.times_emptied.set(0);
            return Err(Problem::Storage("its backend's retention ends before its download does".into()));
        }
        let download = self.by_pin.entry(pin).or_default();
        let failure = download.failure.take();
        download.problem.take().map_or(Ok(()), Err)?;
        let queries = index.write(|transaction| download.next_queries(transaction, scheduler, pin))?;
        let Some(first) = queries.first() else { return Ok(None) };
        scheduler
            .obstacle_to(first, index.now())
            .map_or(Ok(()), |obstacle| Err(failure.unwrap_or(obstacle)))?;
        let (id, backend) = (JobId(scheduler.next_id()), first.backend);
        let conditions = Conditions {
            steps_done: index.pins().get(pin).map_or(0, |pack| pack.steps_done),
            invalidations: index.invalidations().of(&first.layer.name),
            retention_deadline: index.retention_deadline(&first.layer.backend),
        };
        let is_unchanged = download.started.replace(conditions) == Some(conditions);
        let request = if let Some(mut area) = download.interrupted.take().filter(|_| is_unchanged) {
            area.resume();
            scheduler.start_work(index, id, Owner::Pin(pin), backend, queries, Work::Area(area))
        } else {
            let queries = queries.into_iter().map(|query| JobQuery { query, ignores_held: true }).collect();
            scheduler.start(index, id, backend, Owner::Pin(pin), queries)
        };
        Ok(request.map(Need::Send))
    }

    pub fn note_failure(&mut self, pin: u32, failure: &Failure) {
        self.by_pin
            .entry(pin)
            .and_modify(|download| (download.problem, download.failure) = (None, Some(failure.problem())));
    }

    /// Keeps what a job that stopped early has found, if that is places and fits in memory.
    pub fn interrupt(&mut self, pin: u32, job: Job) {
        let Some(download) = self.by_pin.get_mut(&pin) else { return };
        download.coverage = None;
        if let (Work::Area(area), Kind::Places) = (job.work, job.queries[0].layer.kind) {
            let fits = area.bytes() as u64 <= self.memory_bytes / 2;
            download.interrupted = Some(area).filter(|area| fits && area.is_storable());
        }
    }

    /// Counts what a job brought towards its pack. The values from `first_serial` on are the job's.
    pub fn count_job(
        &mut self,
        transaction: &mut Transaction<PackList>,
        pin: u32,
        job: &Job,
        applied: &Applied,
        first_serial: u64,
    ) -> Result<(), Failure> {
        let (Some(download), Some(pack)) = (self.by_pin.get_mut(&pin), transaction.pins().get(pin)) else {
            return Ok(());
        };
        let is_current =
            pack.has_begun && download.started.is_some_and(|started| started.steps_done == pack.steps_done);
        let steps = if job.queries[0].layer.kind == Kind::Places { job.queries.len() } else { 0 };
        let results = || applied.results.iter().map(|own| &own.result);
        if matches!(&job.work, Work::Area(area) if !area.is_storable()) {
            download.problem = Some(Problem::Storage("its backend forbids storing, with no-store".into()));
        } else if applied.outcome == ApplyOutcome::Discarded || !is_current {
            (download.outdated_jobs, download.coverage) = (download.outdated_jobs + 1, None);
            download.problem = (download.outdated_jobs >= MAX_OUTDATED_JOBS)
                .then(|| Problem::Reply("the data kept changing while it was fetched".into()));
        } else if progress::total_bytes(transaction) > self.budget_bytes {
            let reason =
                format!("the packs would take more than their budget of {} bytes", self.budget_bytes);
            download.problem = Some(Problem::Storage(reason));
            progress::undo(transaction, pin, steps, first_serial, self.budget_bytes);
        } else if results().all(|result| matches!(result.status, Status::Complete | Status::Stale)) {
            download.outdated_jobs = 0;
            progress::advance(
                transaction,
                pin,
                steps as u32,
                results().map(|result| result.expiry).fold(Expiry::NEVER, Ord::min),
            );
        } else {
            return Err(Failure::malformed("it does not cover what was asked"));
        }
        Ok(())
    }
}

impl Download {
    /// The queries of the next job, past any steps that need none.
    fn next_queries(
        &mut self,
        transaction: &mut Transaction<PackList>,
        scheduler: &Scheduler,
        pin: u32,
    ) -> Result<Vec<ResolvedQuery>, Problem> {
        let storage = |reason: &str| Problem::Storage(reason.into());
        let area_lost = || storage("its area was lost, so keep it again");
        loop {
            let Some(pack) = transaction.pins().get(pin).cloned() else { return Ok(Vec::new()) };
            let Some((layer, first_rect)) = pack.next_step() else { return Ok(Vec::new()) };
            if transaction.has_lost_file() {
                return Err(storage("the cache file cannot be used"));
            }
            let area = transaction.pinned_area(pin).ok_or_else(area_lost)?;
            let backend = scheduler.backend_named(&layer.backend).ok_or(Problem::Offline)?;
            let query = |kind| ResolvedQuery { backend, layer: layer.clone(), kind };
            let mut coverage = self.coverage.take().filter(|(step, _)| *step == pack.steps_done);
            let first_serial = if pack.must_begin(coverage.is_some(), transaction.now()) {
                coverage = None;
                progress::begin(transaction, pin)
            } else {
                pack.first_serial
            };
            let rects =
                area.rects.get(first_rect..).filter(|rects| !rects.is_empty()).ok_or_else(area_lost)?;
            if layer.kind == Kind::Places {
                let rects = rects.iter().take(RECTS_PER_REQUEST.min(scheduler.batch_size(backend)));
                return Ok(rects
                    .map(|rect| query(ResolvedKind::Places(Search::Inside(Bounds::of_rect(*rect, -5)))))
                    .collect());
            }
            let mut coverage = coverage.map_or_else(
                || Coverage::new(rects[0], &area.waypoints, first_serial),
                |(_, coverage)| coverage,
            );
            let serials = std::mem::replace(&mut coverage.next_serial, transaction.next_serial())..u64::MAX;
            let values = transaction.values_numbered(layer, rects[0], serials);
            coverage.subtract(values.into_iter().map(|(_, scope)| scope).collect());
            match coverage.next().map_err(storage)? {
                Some(position) => {
                    self.coverage = Some((pack.steps_done, coverage));
                    return Ok(vec![query(ResolvedKind::Value { position: Some(position), cell: None })]);
                }
                None => progress::advance(transaction, pin, 1, Expiry::NEVER),
            }
        }
    }
}
