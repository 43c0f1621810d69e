//! The facade. It checks input, keeps time, and tracks the batches and requests that are under way.

mod asking;
mod chores;
mod delivery;
mod downloads;
mod flights;
#[cfg(feature = "unstable-lab")]
pub mod lab;
mod packs;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use asking::Batch;
use downloads::Download;

use crate::api::{Contents, Fix, Options, Pack, PrefetchLevel, Statistics, Ticket, check_name};
use crate::eviction::Viewer;
use crate::geometry::{Bounds, Rect};
use crate::knowledge::{Hooks, Kind, Knowledge, Layer, NewValue, Notice};
use crate::source::{Flight, FlightId, Link, Motion};
use crate::validity::{Expiry, Now};
use crate::values::Scope;
use crate::{Error, Result, limits};

/// A cache of location-dependent data. See the [crate's documentation](crate) for an example.
///
/// It opens no socket, starts no thread and reads no clock. To share it between threads, put it in a
/// mutex and send its requests with the mutex released.
pub struct LocationCache {
    knowledge: Knowledge,
    motion: Motion,
    /// One for each backend of the options.
    links: Vec<Link>,
    online: bool,
    flights: BTreeMap<FlightId, Flight>,
    /// By the number of the pack.
    downloads: BTreeMap<u32, Download>,
    batches: BTreeMap<Ticket, Batch>,
    last_id: u64,
    /// The fix that was last fetched ahead of, so that one fix causes one such request at most.
    fetched_ahead_of: Option<Fix>,
}

/// What a cache file holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Inspection {
    /// Its counters and sizes.
    pub statistics: Statistics,
    /// Its places, regions and values.
    pub contents: Contents,
    /// Its packs.
    pub packs: Vec<Pack>,
}

/// What the cache file at `path` holds. It reads the file without changing it, and fails if a cache has
/// it open.
pub fn inspect(path: impl AsRef<Path>, now: Now) -> Result<Inspection, Notice> {
    let mut knowledge = Knowledge::open_to_read(path.as_ref(), now)?;
    let contents = knowledge.contents(&[Rect::WORLD]);
    knowledge.check_reads()?;
    Ok(Inspection { statistics: knowledge.statistics(), contents, packs: knowledge.describe_packs() })
}

impl LocationCache {
    /// Opens the cache file at `path`, or creates it and its folder.
    ///
    /// Only bad options are an error. A damaged file is started afresh. One that is locked, read-only or
    /// not a cache file is left alone, and the cache runs from memory. [`take_notices`](Self::take_notices)
    /// tells of either.
    pub fn open(path: impl AsRef<Path>, options: Options, now: Now) -> Result<Self> {
        let _span = tracing::debug_span!("open").entered();
        options.check()?;
        Ok(Self::new(Knowledge::open(path.as_ref(), options, now)))
    }

    /// A cache with no file. It takes about four times its budget in memory when full.
    pub fn in_memory(options: Options, now: Now) -> Result<Self> {
        options.check()?;
        Ok(Self::new(Knowledge::in_memory(options, Hooks::default(), now)))
    }

    fn new(knowledge: Knowledge) -> Self {
        Self {
            links: knowledge.options.backends.iter().map(|backend| Link::new(&backend.name)).collect(),
            knowledge,
            motion: Motion::default(),
            online: true,
            flights: BTreeMap::new(),
            downloads: BTreeMap::new(),
            batches: BTreeMap::new(),
            last_id: 0,
            fetched_ahead_of: None,
        }
    }

    fn set_time(&mut self, now: Now) {
        self.knowledge.state.clock.advance(now);
    }

    fn backend_of(&self, name: &str) -> usize {
        self.knowledge.options.backends.iter().position(|backend| backend.lists(name)).unwrap_or(0)
    }

    fn values_layer(&self, key: &str) -> Result<Layer> {
        let key = check_name("key", key)?;
        Ok(Layer::new(Kind::Values, self.links[self.backend_of(key)].name.clone(), key.into()))
    }

    /// Tells the cache where the user is.
    pub fn update(&mut self, fix: Fix, now: Now) -> Result<()> {
        fix.check()?;
        self.set_time(now);
        self.motion.update(fix, now.uptime_ms);
        let wrap = self.knowledge.hooks.wrap_degrees;
        self.knowledge.viewer = self
            .motion
            .fix
            .position
            .map(|position| Viewer::new(position, self.motion.heading_degrees(), wrap));
        Ok(())
    }

    /// Stores the app's own value for `key`, or with no payload "no value here", for ever or for a time.
    /// Inside `scope` it replaces older values. Like any other, it may be evicted.
    pub fn put(
        &mut self,
        key: &str,
        payload: Option<&[u8]>,
        scope: Scope,
        valid_for: Option<Duration>,
        now: Now,
    ) -> Result<()> {
        let _span = tracing::debug_span!("put").entered();
        let layer = self.values_layer(key)?;
        if payload.is_some_and(|payload| payload.len() > limits::PAYLOAD_BYTES) {
            return Err(Error::argument(
                "payload",
                format!("is larger than {} bytes", limits::PAYLOAD_BYTES),
            ));
        }
        self.set_time(now);
        let valid_ms = valid_for.map(|duration| duration.as_millis().try_into().unwrap_or(u64::MAX));
        let expiry = Expiry::after(self.knowledge.now(), valid_ms);
        let basis =
            self.knowledge.put_value(&layer, NewValue { payload: payload.map(Arc::from), scope, expiry });
        self.outdate_flights(Some(key));
        self.knowledge.settle(&[basis]);
        self.knowledge.disown_abandoned_file();
        Ok(())
    }

    /// Makes stale what is known of the collection or key `name`, or of all, in `area`, or everywhere.
    /// Stale data is fetched again, and is still given when that fails.
    pub fn invalidate(&mut self, name: Option<&str>, area: Option<Bounds>, now: Now) -> Result<()> {
        let _span = tracing::debug_span!("invalidate").entered();
        name.map(|name| check_name("name", name)).transpose()?;
        self.set_time(now);
        match area {
            Some(bounds) => {
                bounds.rects().into_iter().for_each(|rect| self.knowledge.invalidate(name, Some(rect)))
            }
            None => self.knowledge.invalidate(name, None),
        }
        self.outdate_flights(name);
        self.knowledge.settle(&[]);
        self.knowledge.disown_abandoned_file();
        self.knowledge.warn_of_spared_file();
        Ok(())
    }

    fn outdate_flights(&mut self, name: Option<&str>) {
        for flight in self.flights.values_mut() {
            flight.outdated |=
                flight.questions.iter().any(|question| name.is_none_or(|name| *question.layer.name == *name));
        }
        self.tend_flights();
    }

    /// Forgets all data, packs and statistics, and leaves none of their bytes in the file. The latest fix stays.
    /// A file that could not be opened is left as it is, with a [`Notice::FileUnusable`].
    pub fn clear(&mut self, now: Now) {
        let _span = tracing::debug_span!("clear").entered();
        self.set_time(now);
        self.downloads.clear();
        self.outdate_flights(None);
        self.flights.values_mut().for_each(|flight| flight.outdated = true);
        self.knowledge.clear();
    }

    /// While offline the cache hands out no request. Going online counts as a reconnection: it ends any
    /// back-off that the server did not ask for, and makes a report due.
    pub fn set_online(&mut self, online: bool) {
        self.online = online;
        self.links.iter_mut().for_each(Link::reconnected);
        self.knowledge.revision += 1;
        self.tend_flights();
    }

    /// Changes how much is fetched beyond what queries need, for example on a metered network.
    pub fn set_prefetch(&mut self, level: PrefetchLevel) {
        self.knowledge.options.prefetch = level;
    }

    /// Changes the budget. A cache that is over it shrinks a step now, and a step with each later miss
    /// and call of [`chores`](Self::chores).
    pub fn set_budget(&mut self, budget_bytes: u64, now: Now) {
        self.set_time(now);
        self.knowledge.set_budget(budget_bytes);
    }

    /// Saves the access statistics, which hits keep in memory. Dropping the cache does so too.
    pub fn flush(&mut self, now: Now) {
        self.set_time(now);
        self.knowledge.flush();
    }

    /// A number that changes whenever knowledge does. A watched query needs asking again when this
    /// changes, on a fix, and when its answer expires.
    pub fn revision(&self) -> u64 {
        self.knowledge.revision
    }

    /// What the cache has done and how much it holds.
    pub fn statistics(&self) -> Statistics {
        self.knowledge.statistics()
    }

    /// Trouble with the file or a pack since the last call.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.knowledge.notices)
    }

    /// The places, regions and values held in `area`, or everywhere, packs included. It reads every block there.
    pub fn contents(&mut self, area: Option<Bounds>, now: Now) -> Contents {
        self.set_time(now);
        let contents = self.knowledge.contents(&area.map_or(vec![Rect::WORLD], Bounds::rects));
        self.knowledge.tidy();
        contents
    }
}

impl Drop for LocationCache {
    fn drop(&mut self) {
        // A panic may have left a change half made, which must not reach the file.
        if !std::thread::panicking() {
            self.knowledge.close();
        }
    }
}

impl std::fmt::Debug for LocationCache {
    fn fmt(&self, to: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        to.debug_struct("LocationCache").field("statistics", &self.statistics()).finish_non_exhaustive()
    }
}
