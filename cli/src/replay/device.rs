//! Plays the app: feeds the cache fixes, sends what it asks for, and watches the size of its files.

use std::path::{Path, PathBuf};

use scopecache::{Answer, Area, LocationCache, Now, Options, Pack, PackStep, Query, ReadMode, Status};
use scopecache_cli::ask::{Ask, Wanted};
use scopecache_cli::track::TrackFix;

use super::world::World;

/// The database, and whatever SQLite may keep beside it.
const FILE_SUFFIXES: [&str; 4] = ["", "-wal", "-shm", "-journal"];

/// After this long without a fix the app counts as asleep, so a night in a track does not pull reports.
const AWAKE_MS: u64 = 15 * 60 * 1000;

const PACK_NAME: &str = "track";

pub struct Device {
    pub cache: LocationCache,
    files: Vec<PathBuf>,
    file_bytes_peak: u64,
    watches: bool,
    watched: Vec<Query>,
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
            last_fix_ms: now_ms,
            chores_due_ms: None,
        })
    }

    /// Downloads a pack of what `asks` are about, or what an earlier run left missing or out of date.
    pub fn keep(
        &mut self,
        area: &Area,
        asks: &[Ask],
        world: &mut World,
        progress: impl Fn(&Pack),
    ) -> scopecache::Result<Pack> {
        let now = Now::virtual_ms(self.last_fix_ms);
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
        loop {
            match self.cache.download(PACK_NAME, now)? {
                PackStep::Fetch { pack, request } => {
                    progress(&pack);
                    self.cache.deliver(request.id, world.send(&request, self.last_fix_ms), now);
                    self.measure_files();
                }
                // Every request is delivered at once, so there is none to wait for.
                PackStep::Done(pack) | PackStep::Wait { pack, .. } => return Ok(pack),
            }
        }
    }

    /// One answer for each ask that can be put at this fix. They go as one batch, so misses share a request.
    pub fn ask(
        &mut self,
        fix: &TrackFix,
        asks: &[Ask],
        world: &mut World,
    ) -> scopecache::Result<Vec<Option<Answer>>> {
        let now = Now::virtual_ms(fix.time_ms);
        self.cache.update(fix.fix(), now)?;
        let queries: Vec<Option<Query>> = asks.iter().map(|ask| ask.query(fix.position)).collect();
        let batch: Vec<Query> = queries.iter().flatten().cloned().collect();
        let answers = self.cache.ask(
            &batch,
            ReadMode::CacheThenNetwork,
            || now,
            |request| world.send(request, fix.time_ms),
        )?;
        self.measure_files();
        self.watched = if self.watches { batch } else { Vec::new() };
        (self.last_fix_ms, self.chores_due_ms) = (fix.time_ms, Some(fix.time_ms));
        let mut answers = answers.into_iter();
        Ok(queries.iter().map(|query| query.as_ref().and_then(|_| answers.next())).collect())
    }

    /// Does the chores that fall due between the last fix and `end_ms`, each at its own time.
    pub fn wait_until(&mut self, end_ms: u64, world: &mut World) {
        let end_ms = end_ms.min(self.last_fix_ms + AWAKE_MS);
        while let Some(now_ms) = self.chores_due_ms.filter(|due_ms| *due_ms <= end_ms) {
            let now = Now::virtual_ms(now_ms);
            let chores = self.cache.chores(&self.watched, now);
            for request in &chores.requests {
                self.cache.deliver(request.id, world.send(request, now_ms), now);
                self.measure_files();
            }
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
        self.cache.flush(Now::virtual_ms(self.last_fix_ms));
        self.measure_files();
        self.file_bytes_peak
    }

    fn measure_files(&mut self) {
        let files = self.files.iter().filter_map(|path| path.metadata().ok()).filter(|file| file.is_file());
        self.file_bytes_peak = self.file_bytes_peak.max(files.map(|file| file.len()).sum());
    }
}
