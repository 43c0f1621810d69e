//! Plays the app: feeds the cache fixes, sends what it asks for, and watches the size of its files.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use scopecache::{
    Answer, Area, LocationCache, Now, Options, Pack, PackStep, Problem, Query, ReadMode, Request, Status,
    Step,
};
use scopecache_cli::ask::{Ask, Wanted};
use scopecache_cli::track::TrackFix;

use super::world::World;

/// The database, and whatever SQLite may keep beside it.
const FILE_SUFFIXES: [&str; 4] = ["", "-wal", "-shm", "-journal"];

/// After this long without a fix the app counts as asleep, so a night in a track does not pull reports.
const AWAKE_MS: u64 = 15 * 60 * 1000;

/// Waiting for a quota makes the next fixes late. Past this delay their queries do not wait, so that a trip gets no
/// more requests than fit in its own time.
const MAX_DELAY_MS: u64 = 30_000;

/// A download that has waited for its quota this often in a row without progress is given up.
const MAX_WAITS_WITHOUT_PROGRESS: u32 = 256;

const PACK_NAME: &str = "track";

pub struct Device {
    pub cache: LocationCache,
    files: Vec<PathBuf>,
    file_bytes_peak: u64,
    watches: bool,
    watched: Vec<Query>,
    /// The track's time, or later after a wait for a quota.
    now_ms: u64,
    waited: Duration,
    last_fix_ms: u64,
    chores_due_ms: Option<u64>,
}

impl Device {
    pub fn open(path: &Path, options: Options, watches: bool, now_ms: u64) -> scopecache::Result<Self> {
        let cache = LocationCache::open(path, options, Now::virtual_ms(now_ms))?;
        let beside = |suffix: &str| {
            let mut name = path.as_os_str().to_owned();
            name.push(suffix);
            PathBuf::from(name)
        };
        let files = FILE_SUFFIXES.map(beside).into();
        Ok(Self {
            cache,
            files,
            file_bytes_peak: 0,
            watches,
            watched: Vec::new(),
            now_ms,
            waited: Duration::ZERO,
            last_fix_ms: now_ms,
            chores_due_ms: None,
        })
    }

    pub fn now_ms(&self) -> u64 {
        self.now_ms
    }

    /// How long queries and downloads have waited for a quota.
    pub fn waited(&self) -> Duration {
        self.waited
    }

    fn now(&self) -> Now {
        Now::virtual_ms(self.now_ms)
    }

    /// Downloads a pack of what `asks` are about, or what an earlier run left missing or out of date.
    pub fn keep(
        &mut self,
        area: &Area,
        asks: &[Ask],
        world: &mut World,
        progress: impl Fn(&Pack),
    ) -> scopecache::Result<Pack> {
        let now = self.now();
        let names = |of_values: bool| -> Vec<&str> {
            asks.iter()
                .filter(|ask| (ask.wanted == Wanted::Value) == of_values)
                .map(|ask| &*ask.name)
                .collect()
        };
        self.cache.keep(PACK_NAME, area, &names(false), &names(true), now)?;
        if self.cache.packs(now).iter().any(|pack| pack.name == PACK_NAME && pack.status == Status::Stale) {
            self.cache.refresh(PACK_NAME, now)?;
        }
        let (mut best_progress, mut idle_waits) = (0.0, 0);
        loop {
            let (pack, wait) = match self.cache.download(PACK_NAME, self.now())? {
                PackStep::Fetch { pack, request } => {
                    progress(&pack);
                    self.exchange(&[request], world);
                    continue;
                }
                // No request is in flight, so it can only be waiting for a time.
                PackStep::Wait { pack, .. } => (pack, self.cache.poll_requests(self.now()).next_in),
                PackStep::Done(pack) => {
                    let wait = pack.problem.as_ref().and_then(quota_wait);
                    (pack, wait)
                }
            };
            idle_waits = if pack.progress > best_progress { 0 } else { idle_waits + 1 };
            best_progress = pack.progress.max(best_progress);
            match wait.filter(|_| idle_waits < MAX_WAITS_WITHOUT_PROGRESS) {
                Some(wait) => self.wait_for_quota(wait),
                None => return Ok(pack),
            }
        }
    }

    /// One answer for each ask that can be put at this fix. They go as one batch, so misses share a request.
    pub fn ask(
        &mut self,
        fix: &TrackFix,
        asks: &[Ask],
        world: &mut World,
    ) -> anyhow::Result<Vec<Option<Answer>>> {
        self.now_ms = self.now_ms.max(fix.time_ms);
        let now = self.now();
        self.cache.update(fix.fix(), now)?;
        let queries: Vec<Option<Query>> = asks.iter().map(|ask| ask.query(fix.position)).collect();
        let batch: Vec<Query> = queries.iter().flatten().cloned().collect();
        let answers = if self.now_ms - fix.time_ms <= MAX_DELAY_MS {
            self.run_batch(&batch, world)?
        } else {
            // This call never waits for a quota.
            let send = |request: &_| world.send(request, self.now_ms);
            self.cache.ask(&batch, ReadMode::CacheThenNetwork, || now, send)?
        };
        self.measure_files();
        self.watched = if self.watches { batch } else { Vec::new() };
        (self.last_fix_ms, self.chores_due_ms) = (fix.time_ms, Some(self.now_ms));
        let mut answers = answers.into_iter();
        Ok(queries.iter().map(|query| query.as_ref().and_then(|_| answers.next())).collect())
    }

    /// Sends all the requests that may go at once, round after round, and waits where the cache asks for that.
    fn run_batch(&mut self, batch: &[Query], world: &mut World) -> anyhow::Result<Vec<Answer>> {
        let mut step = self.cache.start(batch, ReadMode::CacheThenNetwork, self.now())?;
        loop {
            let (ticket, mut requests) = match step {
                Step::Done(answers) => return Ok(answers),
                Step::Fetch { ticket, request } => (ticket, vec![request]),
                Step::Wait { ticket, .. } => (ticket, Vec::new()),
            };
            let mut is_ready = false;
            while !is_ready {
                let polled = self.cache.poll_requests(self.now());
                is_ready = polled.ready.contains(&ticket);
                requests.extend(polled.requests);
                if !requests.is_empty() {
                    self.exchange(&std::mem::take(&mut requests), world);
                } else if !is_ready {
                    let wait =
                        polled.next_in.context("a query has nothing to send and nothing to wait for")?;
                    self.wait_for_quota(wait);
                }
            }
            step = self.cache.resume(ticket, self.now())?;
        }
    }

    fn exchange(&mut self, requests: &[Request], world: &mut World) {
        for (request, outcome) in requests.iter().zip(world.send_all(requests, self.now_ms)) {
            self.cache.deliver(request.id, outcome, self.now());
            self.measure_files();
        }
    }

    fn wait_for_quota(&mut self, wait: Duration) {
        let wait = wait.max(Duration::from_millis(1));
        self.now_ms = self.now_ms.saturating_add(wait.as_millis().try_into().unwrap_or(u64::MAX));
        self.waited = self.waited.saturating_add(wait);
    }

    /// Does the chores that fall due between the last fix and `end_ms`, each at its own time.
    pub fn wait_until(&mut self, end_ms: u64, world: &mut World) {
        let end_ms = end_ms.min(self.last_fix_ms.saturating_add(AWAKE_MS));
        while let Some(now_ms) = self.chores_due_ms.filter(|due_ms| *due_ms <= end_ms) {
            self.now_ms = now_ms;
            let chores = self.cache.chores(&self.watched, self.now());
            self.exchange(&chores.requests, world);
            // A delivery changes what is due. Time moves on regardless, so the loop always ends.
            let wait_ms = if chores.requests.is_empty() {
                chores.next_in.map(|wait| wait.as_millis() as u64)
            } else {
                Some(0)
            };
            self.chores_due_ms = wait_ms.map(|wait_ms| now_ms.saturating_add(wait_ms.max(100)));
        }
    }

    /// Saves what is pending, and gives the most that the files ever took together.
    pub fn finish(&mut self) -> u64 {
        self.cache.flush(self.now());
        self.measure_files();
        self.file_bytes_peak
    }

    fn measure_files(&mut self) {
        let files = self.files.iter().filter_map(|path| path.metadata().ok()).filter(|file| file.is_file());
        self.file_bytes_peak = self.file_bytes_peak.max(files.map(|file| file.len()).sum());
    }
}

/// How long to wait, if only a quota stands in the way.
fn quota_wait(problem: &Problem) -> Option<Duration> {
    match problem {
        Problem::BackingOff { retry_in, cause, .. } if matches!(**cause, Problem::Limit(_)) => {
            Some(*retry_in)
        }
        _ => None,
    }
}
