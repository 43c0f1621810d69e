//! Downloading a pack: the questions of each step, and counting what their flights bring.

use super::LocationCache;
use super::delivery::Arrival;
use super::flights::Need;
use crate::api::{Pack, PackStep, Problem, Status};
use crate::geometry::Bounds;
use crate::knowledge::{Kind, Topic};
use crate::packs::Coverage;
use crate::places::Search;
use crate::source::{Failure, Flight, FlightId, Lesson, Owner, Question, Survey, Work};
use crate::validity::{Expiry, Now};
use crate::{Error, Result};

/// Rectangles in one request to a ScopeCache server. More would save requests, and cost memory and the
/// progress that an interruption loses.
const RECTS_PER_REQUEST: usize = 8;

/// Flights that may be overtaken before a download gives up.
const MOST_SETBACKS: u8 = 8;

/// The first time that retention empties a pack, its download may only be a refresh that began late.
const MOST_CUTS: u8 = 2;

/// A download under way. Only its progress is saved.
#[derive(Debug, Default)]
pub(super) struct Download {
    /// How things stood when its flight was launched.
    launched: Option<Standing>,
    /// What that flight had found when it failed or was stopped. A rate limit may allow fewer requests than
    /// one rectangle takes.
    interrupted: Option<Box<Survey>>,
    /// For the step that is under way, if it is one of values.
    coverage: Option<(u32, Coverage)>,
    setbacks: u8,
    pub problem: Option<Problem>,
    /// Why its last flight failed. It is told only while the backend is held back: whoever sent that flight
    /// may have stopped asking, and a later download must try again.
    pub failure: Option<Problem>,
}

/// An interrupted survey goes on only while none of this has changed.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Standing {
    steps_done: u32,
    retractions: u64,
    retention_end: Expiry,
}

impl LocationCache {
    /// The next step in downloading the pack `name`. Its progress is saved, so it can go on after a restart.
    pub fn download(&mut self, name: &str, now: Now) -> Result<PackStep> {
        let _span = tracing::debug_span!("download").entered();
        self.set_time(now);
        self.knowledge.check_packs();
        self.tend_flights();
        let number = self.number_of(name)?;
        let need = self.need_of_pack(number);
        self.knowledge.tidy();
        if matches!(need, Ok(Some(Need::Send(_)))) {
            let now = self.knowledge.now();
            self.knowledge.pack(number).into_iter().for_each(|pack| pack.fetched_at = Some(now));
        }
        let unknown = || Error::UnknownPack(name.into());
        let pack = self.knowledge.describe_pack(self.knowledge.pack_named(name).ok_or_else(unknown)?);
        Ok(match need {
            Ok(Some(Need::Send(request))) => PackStep::Fetch { pack, request },
            Ok(Some(Need::Await(request))) => PackStep::Wait { pack, request },
            ended => {
                if let Some(Download { launched, interrupted: interrupted @ Some(_), .. }) =
                    self.downloads.remove(&number)
                {
                    self.downloads.insert(number, Download { launched, interrupted, ..Download::default() });
                }
                PackStep::Done(Pack { problem: ended.err(), ..pack })
            }
        })
    }

    /// A reply that is on its way must not be taken for one to a later download.
    pub(super) fn stop_download(&mut self, number: u32) {
        self.downloads.remove(&number);
        self.flights.values_mut().for_each(|flight| flight.outdated |= flight.owner == Owner::Pack(number));
        self.tend_flights();
    }

    /// `None` once the pack is downloaded.
    fn need_of_pack(&mut self, number: u32) -> Result<Option<Need>, Problem> {
        let own = |flight: &Flight| flight.owner == Owner::Pack(number) && !flight.outdated;
        if let Some((&id, _)) = self.flights.iter().find(|(_, flight)| own(flight)) {
            return Ok(self.need(id));
        }
        if let Some(pack) = self.knowledge.pack(number).filter(|pack| pack.cut_short >= MOST_CUTS) {
            pack.cut_short = 0;
            return Err(Problem::Storage("its backend's retention ends before its download does".into()));
        }
        let download = self.downloads.entry(number).or_default();
        let failure = download.failure.take();
        download.problem.take().map_or(Ok(()), Err)?;
        let done_before = self.knowledge.pack(number).map(|pack| pack.done);
        let questions = self.next_questions(number);
        if self.knowledge.pack(number).map(|pack| pack.done) != done_before {
            self.knowledge.settle(&[]);
        }
        let questions = questions?;
        let Some(first) = questions.first() else { return Ok(None) };
        self.obstacle_to(first).map_or(Ok(()), |obstacle| Err(failure.unwrap_or(obstacle)))?;
        let (id, backend) = (FlightId(self.next_id()), first.backend);
        let standing = Standing {
            steps_done: self.knowledge.pack(number).map_or(0, |pack| pack.done),
            retractions: self.knowledge.retractions.of(&first.layer.name),
            retention_end: self.knowledge.deadline_of(&first.layer.backend),
        };
        let download = self.downloads.entry(number).or_default();
        let is_unchanged = download.launched.replace(standing) == Some(standing);
        if let Some(mut survey) = download.interrupted.take().filter(|_| is_unchanged) {
            survey.resume();
            return Ok(self
                .take_off(id, backend, Owner::Pack(number), questions, Work::Survey(survey))
                .map(Need::Send));
        }
        let asked = questions.into_iter().map(|question| (question, true)).collect();
        Ok(self.launch(id, backend, Owner::Pack(number), asked).map(Need::Send))
    }

    /// The questions of the next flight, past any steps that need none.
    fn next_questions(&mut self, number: u32) -> Result<Vec<Question>, Problem> {
        let storage = |reason: &str| Problem::Storage(reason.into());
        loop {
            let Some(pack) = self.knowledge.pack(number).cloned() else { return Ok(Vec::new()) };
            let Some((layer, index)) = pack.next_step() else { return Ok(Vec::new()) };
            if self.knowledge.has_lost_file {
                return Err(storage("the cache file cannot be used"));
            }
            let plan =
                self.knowledge.plan(number).ok_or_else(|| storage("its area was lost, so keep it again"))?;
            let backend =
                self.links.iter().position(|link| link.name == layer.backend).ok_or(Problem::Offline)?;
            let question = |topic| Question { backend, layer: layer.clone(), topic };
            let download = self.downloads.entry(number).or_default();
            let mut coverage = download.coverage.take().filter(|(step, _)| *step == pack.done);
            let first_serial = if pack.must_begin(coverage.is_some(), self.knowledge.now()) {
                coverage = None;
                self.knowledge.begin_download(number)
            } else {
                pack.first_serial
            };
            let rects = plan
                .rects
                .get(index..)
                .filter(|rects| !rects.is_empty())
                .ok_or_else(|| storage("its area was lost, so keep it again"))?;
            if layer.kind == Kind::Places {
                let rects = rects.iter().take(RECTS_PER_REQUEST.min(self.seats(backend)));
                return Ok(rects
                    .map(|rect| question(Topic::Places(Search::Inside(Bounds::of_rect(*rect, -5)))))
                    .collect());
            }
            let mut coverage = coverage.map_or_else(
                || Coverage::new(rects[0], &plan.waypoints, first_serial),
                |(_, coverage)| coverage,
            );
            let serials =
                std::mem::replace(&mut coverage.next_serial, self.knowledge.next_serial())..u64::MAX;
            let values = self.knowledge.values_learned(layer, rects[0], serials);
            coverage.take_away(values.into_iter().map(|(_, scope)| scope).collect());
            match coverage.next().map_err(storage)? {
                Some(position) => {
                    self.downloads.entry(number).or_default().coverage = Some((pack.done, coverage));
                    return Ok(vec![question(Topic::Value { position: Some(position), cell: None })]);
                }
                None => self.knowledge.advance_pack(number, 1, Expiry::NEVER),
            }
        }
    }

    /// Keeps what a flight that fell short has found, if that is places and fits in memory.
    pub(super) fn interrupt_download(&mut self, number: u32, flight: Flight) {
        let Some(download) = self.downloads.get_mut(&number) else { return };
        download.coverage = None;
        if let (Work::Survey(survey), Kind::Places) = (flight.work, flight.questions[0].layer.kind) {
            let fits = survey.bytes() as u64 <= self.knowledge.options.memory_bytes / 2;
            download.interrupted = Some(survey).filter(|survey| fits && survey.is_storable());
        }
    }

    /// Counts what a flight brought towards its pack. The values from `first_serial` on are the flight's.
    pub(super) fn take_for_pack(
        &mut self,
        number: u32,
        flight: &Flight,
        arrival: &Arrival,
        first_serial: u64,
    ) -> Result<(), Failure> {
        let (Some(download), Some(pack)) = (self.downloads.get_mut(&number), self.knowledge.pack(number))
        else {
            return Ok(());
        };
        let is_places = flight.questions[0].layer.kind == Kind::Places;
        let is_current =
            pack.has_begun && download.launched.is_some_and(|launched| launched.steps_done == pack.done);
        let steps = if is_places { flight.questions.len() } else { 0 };
        if matches!(&flight.work, Work::Survey(survey) if !survey.is_storable()) {
            download.problem = Some(Problem::Storage("its backend forbids storing, with no-store".into()));
        } else if arrival.lesson == Lesson::Discarded || !is_current {
            (download.setbacks, download.coverage) = (download.setbacks + 1, None);
            download.problem = (download.setbacks >= MOST_SETBACKS)
                .then(|| Problem::Reply("the data kept changing while it was fetched".into()));
        } else if self.knowledge.packs_overflow() {
            let budget_bytes = self.knowledge.options.pack_budget_bytes;
            download.problem = Some(Problem::Storage(format!(
                "the packs would take more than their budget of {budget_bytes} bytes"
            )));
            self.knowledge.retreat_pack(number, steps, first_serial);
        } else if arrival
            .verdicts
            .iter()
            .all(|(verdict, _)| matches!(verdict.status, Status::Complete | Status::Stale))
        {
            let expiry =
                arrival.verdicts.iter().map(|(verdict, _)| verdict.expiry).fold(Expiry::NEVER, Ord::min);
            download.setbacks = 0;
            self.knowledge.advance_pack(number, steps as u32, expiry);
        } else {
            return Err(Failure::unusable("it does not cover what was asked"));
        }
        Ok(())
    }
}
