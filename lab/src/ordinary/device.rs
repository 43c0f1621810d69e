//! A phone in virtual time: it sends a cache's requests side by side to a played API, whose replies take a while.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use scopecache::{
    Answer, Api, Area, Fetch, Fix, LocationCache, Now, Options, Outcome, Pack, PackStep, PrefetchLevel,
    Query, ReadMode, Request, RequestId, Status, Step, Ticket, protocol,
};
use scopecache_server::{Service, Settings};
use tempfile::TempDir;

use super::played::Played;
use super::standards;
use super::world::World;
use crate::network::workload::Ask;
use crate::radio::{decoded, outcome};
use crate::trips::Track;

pub const ROUND_TRIP_MS: u64 = 150;

/// How long an answer may rest on a reply that was in date when it came, while the query's other requests go on.
const GRACE_MS: u64 = 30_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Setting {
    pub played: Played,
    pub valid_for: Option<Duration>,
    pub prefetch: PrefetchLevel,
    /// After how many fixes the app is started anew.
    pub restarts: Option<usize>,
}

/// What some journeys cost, and how their queries were answered.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Counts {
    pub queries: u64,
    pub incomplete: u64,
    /// Complete, and not what a scan gives.
    pub wrong: u64,
    pub requests: u64,
    /// In the bodies of replies.
    pub bytes: u64,
}

pub struct Device<'a> {
    pub cache: LocationCache,
    pub ms: u64,
    pub counts: Counts,
    /// When each request went.
    pub sent_ms: Vec<u64>,
    world: &'a World,
    setting: Setting,
    options: Options,
    service: Option<Service>,
    folder: Option<TempDir>,
    in_flight: VecDeque<(u64, RequestId, Outcome)>,
}

impl Setting {
    /// With data that never expires, the default prefetch and no restarts.
    pub fn new(played: Played) -> Self {
        Self { played, valid_for: None, prefetch: PrefetchLevel::Normal, restarts: None }
    }

    /// Takes each track with an empty cache.
    pub fn travel(self, world: &World, asks: &[Ask], tracks: &[Track]) -> Result<Counts> {
        let each = |track: &Track| {
            let mut device = Device::new(world, self, |_| ())?;
            device.travel(asks, track).map(|()| device.counts)
        };
        tracks.iter().map(each).sum()
    }
}

impl std::iter::Sum for Counts {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |sum, own| Self {
            queries: sum.queries + own.queries,
            incomplete: sum.incomplete + own.incomplete,
            wrong: sum.wrong + own.wrong,
            requests: sum.requests + own.requests,
            bytes: sum.bytes + own.bytes,
        })
    }
}

fn open(folder: Option<&TempDir>, options: &Options, ms: u64) -> Result<LocationCache> {
    Ok(match folder {
        Some(folder) => {
            LocationCache::open(folder.path().join("cache.db"), options.clone(), Now::virtual_ms(ms))
        }
        None => LocationCache::in_memory(options.clone(), Now::virtual_ms(ms)),
    }?)
}

impl<'a> Device<'a> {
    pub fn new(world: &'a World, setting: Setting, adjust: impl FnOnce(&mut Options)) -> Result<Self> {
        let mut options = Options::with_backend(setting.played.backend(setting.valid_for));
        options.prefetch = setting.prefetch;
        adjust(&mut options);
        let serve = || {
            Service::new(world.data.clone(), Settings { valid_for: setting.valid_for, ..Settings::default() })
        };
        let service = (setting.played.api == Api::ScopeCache).then(serve).transpose()?;
        let folder = setting.restarts.map(|_| tempfile::tempdir()).transpose()?;
        let cache = open(folder.as_ref(), &options, 0)?;
        let (counts, sent_ms, in_flight) = Default::default();
        Ok(Self { cache, ms: 0, counts, sent_ms, world, setting, options, service, folder, in_flight })
    }

    pub fn now(&self) -> Now {
        Now::virtual_ms(self.ms)
    }

    /// Replies that are on their way are lost.
    pub fn restart(&mut self) -> Result<()> {
        // The file must be closed before it is opened again.
        self.cache = open(None, &self.options, self.ms)?;
        self.cache = open(self.folder.as_ref(), &self.options, self.ms)?;
        self.in_flight.clear();
        Ok(())
    }

    fn send(&mut self, request: &Request) -> Result<()> {
        let (played, world, ms) = (self.setting.played, self.world, self.ms);
        let reply = match (&request.fetch, &self.service) {
            (_, Some(service)) => {
                let reply: protocol::Reply = service.handle(&decoded(request)?, Duration::from_millis(ms));
                outcome(&reply)
            }
            (Fetch::Places(places), _) => played.reply(world, places, ms),
            (Fetch::Http(http), _) if played.api == Api::Overpass => {
                standards::overpass(played, world, &http.url, ms)
            }
            (Fetch::Http(http), _) => standards::ogc(played, world, &http.url, ms),
            (other, _) => bail!("the played API cannot answer {other:?}"),
        };
        self.counts.requests += 1;
        self.sent_ms.push(ms);
        self.in_flight.push_back((ms + ROUND_TRIP_MS, request.id, reply));
        Ok(())
    }

    /// Delivers the replies that have come by `ms`.
    fn wait_until(&mut self, ms: u64) {
        let before = self.cache.statistics().received_bytes;
        while self.in_flight.front().is_some_and(|(due, ..)| *due <= ms) {
            let Some((due, id, reply)) = self.in_flight.pop_front() else { break };
            self.ms = self.ms.max(due);
            self.cache.deliver(id, reply, self.now());
        }
        self.counts.bytes += self.cache.statistics().received_bytes - before;
        self.ms = self.ms.max(ms);
    }

    /// Starts the batches in order, each after so many milliseconds. Gives each one's answers and how long they took.
    pub fn ask(&mut self, batches: &[(u64, &[Query])]) -> Result<Vec<(Vec<Answer>, u64)>> {
        let (start, mut started) = (self.ms, 0);
        let (mut waiting, mut done) = (BTreeMap::<Ticket, usize>::new(), BTreeMap::new());
        let mut steps = Vec::new();
        loop {
            while let Some((_, queries)) = batches.get(started).filter(|(after, _)| start + after <= self.ms)
            {
                steps.push((started, self.cache.start(queries, ReadMode::CacheThenNetwork, self.now())?));
                started += 1;
            }
            for (batch, step) in std::mem::take(&mut steps) {
                match step {
                    Step::Done(answers) => {
                        _ = done.insert(batch, (answers, self.ms - start - batches[batch].0))
                    }
                    Step::Wait { ticket, .. } => _ = waiting.insert(ticket, batch),
                    Step::Fetch { ticket, request } => {
                        waiting.insert(ticket, batch);
                        self.send(&request)?;
                    }
                }
            }
            if done.len() == batches.len() {
                return Ok(done.into_values().collect());
            }
            let polled = self.cache.poll_requests(self.now());
            polled.requests.iter().try_for_each(|request| self.send(request))?;
            for ticket in polled.ready {
                let batch =
                    waiting.remove(&ticket).context("a batch that does not wait is listed as ready")?;
                steps.push((batch, self.cache.resume(ticket, self.now())?));
            }
            if steps.is_empty() {
                let events = [
                    self.in_flight.front().map(|(due, ..)| *due),
                    polled.next_in.map(|wait| self.ms + wait.as_millis() as u64),
                    batches.get(started).map(|(after, _)| start + after),
                ];
                self.wait_until(events.into_iter().flatten().min().context("a query waits for nothing")?);
            }
        }
    }

    /// Asks `asks` at each fix, and checks every complete answer.
    pub fn travel(&mut self, asks: &[Ask], track: &Track) -> Result<()> {
        let queries: Vec<_> = asks.iter().map(Ask::query).collect::<Result<_, _>>()?;
        for (index, &(ms, position)) in track.iter().enumerate() {
            self.wait_until(ms.saturating_sub(track[0].0));
            if self.setting.restarts.is_some_and(|fixes| index % fixes == fixes - 1) {
                self.restart()?;
            }
            self.cache.update(Fix::at(position), self.now())?;
            let oldest = self
                .setting
                .valid_for
                .map_or(0, |validity| self.ms.saturating_sub(validity.as_millis() as u64 + GRACE_MS));
            for (ask, answer) in asks.iter().zip(self.ask(&[(0, &queries)])?.remove(0).0) {
                let id_of = |place: &_| self.setting.played.true_id(place);
                let is_right = || {
                    self.world.is_right(
                        &ask.collection,
                        ask.search(position),
                        answer.places(),
                        oldest..=self.ms,
                        id_of,
                    )
                };
                let is_complete = answer.status == Status::Complete;
                self.counts.queries += 1;
                self.counts.incomplete += u64::from(!is_complete);
                self.counts.wrong += u64::from(is_complete && !is_right());
            }
        }
        self.wait_until(self.ms + ROUND_TRIP_MS);
        Ok(())
    }

    /// Downloads a pack, and is started anew after every so many requests, if the setting has restarts.
    pub fn download(&mut self, area: &Area, collection: &str) -> Result<Pack> {
        self.cache.keep("pack", area, &[collection], &[], self.now())?;
        loop {
            match self.cache.download("pack", self.now())? {
                PackStep::Done(pack) => return Ok(pack),
                PackStep::Fetch { request, .. } => self.send(&request)?,
                PackStep::Wait { .. } => bail!("a pack waits for nothing"),
            }
            self.wait_until(self.ms + ROUND_TRIP_MS);
            if self
                .setting
                .restarts
                .is_some_and(|requests| self.counts.requests.is_multiple_of(requests as u64))
            {
                self.restart()?;
            }
        }
    }
}
