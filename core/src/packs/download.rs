//! Downloading a pack: the job for its next steps, and counting what that brings.

use std::collections::BTreeMap;

use super::coverage::Coverage;
use super::{PackList, progress};
use crate::backend::{Failure, QueryFailure};
use crate::fetch::{ApplyOutcome, FinishedJob, JobId, JobQuery, Owner, ResolvedQuery, Scheduler};
use crate::geometry::{Bounds, Rect};
use crate::index::{Index, Kind, Transaction};
use crate::limits;
use crate::model::{Options, Problem, ResolvedKind, Search};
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
}

#[derive(Debug, Default)]
struct Download {
    /// The steps that were done when its job began or last counted. If the pack has another number, it has lost
    /// data since, and the job's results do not count.
    steps_done: Option<u32>,
    /// For the step with this number, if it is one of values.
    coverage: Option<(u32, Coverage)>,
    outdated_jobs: u8,
    problem: Option<Problem>,
    /// Why its last job failed. The app is told only while the backend is paused: whoever sent that job may have
    /// stopped asking, and a later download must try again.
    failure: Option<Problem>,
}

/// What the next job is to fetch.
enum Work {
    Queries(Vec<ResolvedQuery>),
    /// All that is left of a collection, by searches that the planner chooses.
    Ground(ResolvedQuery, Vec<Rect>),
}

impl Downloads {
    pub fn new(options: &Options) -> Self {
        Self { by_pin: BTreeMap::new(), budget_bytes: options.pack_budget_bytes }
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

    /// The job that is downloading a pack, which is started if there is none. `None` once the pack is downloaded.
    pub fn job(
        &mut self,
        index: &mut Index<PackList>,
        scheduler: &mut Scheduler,
        pin: u32,
    ) -> Result<Option<JobId>, Problem> {
        let job = self.running_or_new_job(index, scheduler, pin);
        match job {
            Ok(Some(_)) => {
                index.pins().get(pin).into_iter().for_each(|pack| pack.fetched_at.set(Some(index.now())))
            }
            Ok(None) | Err(_) => self.remove(pin),
        }
        job
    }

    fn running_or_new_job(
        &mut self,
        index: &mut Index<PackList>,
        scheduler: &mut Scheduler,
        pin: u32,
    ) -> Result<Option<JobId>, Problem> {
        let download = self.by_pin.entry(pin).or_default();
        let running = scheduler
            .jobs()
            .find(|(_, job)| job.owner == Owner::Pin(pin) && job.is_running() && !job.outdated);
        if let Some((id, _)) = running {
            if scheduler.has_request_in_flight(id) || download.is_current(index, pin) {
                return Ok(Some(id));
            }
            scheduler.end(id, ApplyOutcome::Discarded, Vec::new());
        }
        if let Some(pack) = index.pins().get(pin).filter(|pack| pack.times_emptied.get() >= MAX_TIMES_EMPTIED)
        {
            pack.times_emptied.set(0);
            return Err(Problem::Storage("its backend's retention ends before its download does".into()));
        }
        let failure = download.failure.take();
        download.problem.take().map_or(Ok(()), Err)?;
        let Some(work) = index.write(|transaction| download.next_work(transaction, scheduler, pin))? else {
            return Ok(None);
        };
        let first = match &work {
            Work::Queries(queries) => &queries[0],
            Work::Ground(query, _) => query,
        };
        let (backend, owner) = (first.backend, Owner::Pin(pin));
        scheduler
            .obstacle_to(first, owner, index.now())
            .map_or(Ok(()), |obstacle| Err(failure.unwrap_or(obstacle)))?;
        download.steps_done = index.pins().get(pin).map(|pack| pack.steps_done);
        let (id, whole) = (JobId(scheduler.next_id()), |query, max_requests| JobQuery {
            query,
            ignores_held: true,
            max_requests,
            earlier_requests: 0,
        });
        match work {
            Work::Queries(queries) => scheduler.add(
                index,
                id,
                backend,
                owner,
                queries.into_iter().map(|query| whole(query, limits::FETCHES)).collect(),
            ),
            Work::Ground(query, rects) => {
                scheduler.add_for_pack(id, whole(query, u32::MAX), pin, rects, index.now())
            }
        }
        Ok(Some(id))
    }

    fn over_budget(&self, index: &Index<PackList>) -> Option<Problem> {
        let reason = || format!("the packs would take more than their budget of {} bytes", self.budget_bytes);
        (progress::total_bytes(index) > self.budget_bytes).then(|| Problem::Storage(reason()))
    }

    /// Counts ground that a search has just proven and stored.
    pub fn count_ground(
        &mut self,
        transaction: &mut Transaction<PackList>,
        scheduler: &mut Scheduler,
        pin: u32,
        rects: Vec<Rect>,
        expiry: Expiry,
    ) {
        let problem = self.over_budget(transaction);
        let Some(download) =
            self.by_pin.get_mut(&pin).filter(|download| download.is_current(transaction, pin))
        else {
            return scheduler.outdate(|job| job.owner == Owner::Pin(pin));
        };
        if problem.is_some() {
            progress::undo_ground(transaction, pin, &rects, self.budget_bytes);
            download.problem = problem;
            return scheduler.outdate(|job| job.owner == Owner::Pin(pin));
        }
        progress::add_ground(transaction, pin, rects, expiry);
        (download.outdated_jobs, download.steps_done) =
            (0, transaction.pins().get(pin).map(|pack| pack.steps_done));
    }

    /// Counts what a job brought towards its pack. The values from `first_serial` on are the job's.
    pub fn count_job(
        &mut self,
        transaction: &mut Transaction<PackList>,
        pin: u32,
        job: &FinishedJob,
        first_serial: u64,
    ) {
        let over_budget = self.over_budget(transaction);
        let Some(download) = self.by_pin.get_mut(&pin) else { return };
        let steps = job.queries.iter().filter(|query| query.layer.kind == Kind::Places).count();
        match &job.failure {
            Some(failure @ Failure::Backend(_)) => {
                (download.failure, download.coverage) = (Some(failure.problem()), None)
            }
            Some(failure @ Failure::Query(_)) => download.problem = Some(failure.problem()),
            None if !job.is_storable => {
                download.problem = Some(Failure::from(QueryFailure::NotStorable).problem())
            }
            None if job.outcome == ApplyOutcome::Unfinished => download.coverage = None,
            None if job.outcome == ApplyOutcome::Discarded
                || !job.results.is_empty() && !download.is_current(transaction, pin) =>
            {
                (download.outdated_jobs, download.coverage) = (download.outdated_jobs + 1, None);
                if download.outdated_jobs >= MAX_OUTDATED_JOBS {
                    download.problem =
                        Some(Problem::Reply("the data kept changing while it was fetched".into()));
                }
            }
            // Its ground was counted as it came.
            None if job.results.is_empty() => {}
            None if over_budget.is_some() => {
                download.problem = over_budget;
                progress::undo(transaction, pin, steps, first_serial, self.budget_bytes);
            }
            None => {
                download.outdated_jobs = 0;
                progress::advance(
                    transaction,
                    pin,
                    steps as u32,
                    job.results.iter().map(|own| own.result.expiry).fold(Expiry::NEVER, Ord::min),
                );
            }
        }
    }
}

impl Download {
    fn is_current(&self, index: &Index<PackList>, pin: u32) -> bool {
        index.pins().get(pin).is_some_and(|pack| pack.has_begun && self.steps_done == Some(pack.steps_done))
    }

    /// Goes past any steps that need no request. `None` if there are no others.
    fn next_work(
        &mut self,
        transaction: &mut Transaction<PackList>,
        scheduler: &Scheduler,
        pin: u32,
    ) -> Result<Option<Work>, Problem> {
        let storage = |reason: &str| Problem::Storage(reason.into());
        let area_lost = || storage("its area was lost, so keep it again");
        loop {
            let Some(pack) = transaction.pins().get(pin).cloned() else { return Ok(None) };
            let Some((layer, first_rect)) = pack.next_step() else { return Ok(None) };
            if transaction.has_lost_file() {
                return Err(storage("the cache file cannot be used"));
            }
            let area = transaction.pinned_area(pin).ok_or_else(area_lost)?;
            let backend = scheduler.backend_named(&layer.backend).ok_or(Problem::Offline)?;
            let query = |kind| ResolvedQuery { backend, layer: layer.clone(), kind };
            let mut coverage = self.coverage.take().filter(|(step, _)| *step == pack.steps_done);
            let is_planned = layer.kind == Kind::Places && scheduler.is_planned(backend);
            let first_serial = if pack.must_begin(
                coverage.is_some() || is_planned && pack.expiry != Expiry::INVALIDATED,
                transaction.now(),
            ) {
                coverage = None;
                progress::begin(transaction, pin)
            } else {
                pack.first_serial
            };
            let rects =
                area.rects.get(first_rect..).filter(|rects| !rects.is_empty()).ok_or_else(area_lost)?;
            let inside =
                |rect: &Rect| query(ResolvedKind::Places(Search::Inside(Bounds::of_rect(*rect, -5))));
            if is_planned {
                let mut left = rects.to_vec();
                Rect::subtract(&mut left, &transaction.pin_progress(pin));
                if !left.is_empty() {
                    return Ok(Some(Work::Ground(inside(&rects[0]), left)));
                }
                progress::add_ground(transaction, pin, Vec::new(), Expiry::NEVER);
                continue;
            } else if layer.kind == Kind::Places {
                return Ok(Some(Work::Queries(rects.iter().take(RECTS_PER_REQUEST).map(inside).collect())));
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
                    return Ok(Some(Work::Queries(vec![query(ResolvedKind::Value {
                        position: Some(position),
                        cell: None,
                    })])));
                }
                None => progress::advance(transaction, pin, 1, Expiry::NEVER),
            }
        }
    }
}
