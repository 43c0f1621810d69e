//! The facade. It checks input, keeps time, and tracks the batches and requests that are under way.

mod background;
mod batches;
mod delivery;
mod lookup;
mod packs;
mod watch_state;
mod watches;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use batches::Batch;
use watch_state::Watches;

use crate::fetch::Scheduler;
use crate::geometry::{Bounds, Rect};
use crate::index::{Assumptions, Index, Kind, NewValue, Product};
use crate::model::{
    Contents, Fix, Inspection, Notice, Now, Options, PrefetchLevel, Scope, Statistics, Ticket, check_name,
};
use crate::packs::{Downloads, PackList, describe_packs};
use crate::validity::Expiry;
use crate::{Error, Result, limits};

/// A cache of location-dependent data. See the [crate's documentation](crate) for an example.
///
/// It opens no socket, starts no thread and reads no clock. To share it between threads, put it in a
/// mutex and send its requests with the mutex released.
pub struct LocationCache {
    pub(crate) index: Index<PackList>,
    pub(crate) scheduler: Scheduler,
    downloads: Downloads,
    batches: BTreeMap<Ticket, Batch>,
    watches: Watches,
    /// The fix that was last fetched ahead of, so that one fix causes one such request at most.
    fetched_ahead_of: Option<Fix>,
}

/// What the cache file at `path` holds. It reads the file without changing it, and fails if a cache has
/// it open.
pub fn inspect(path: impl AsRef<Path>, now: Now) -> Result<Inspection, Notice> {
    let mut index = Index::<PackList>::inspect(path.as_ref(), now)?;
    let contents = index.read(|reader| reader.contents(&[Rect::WORLD]));
    index.check_reads()?;
    Ok(Inspection { statistics: index.statistics(), contents, packs: describe_packs(&index) })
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
        Ok(Self::new(Index::open(path.as_ref(), &options, now), &options))
    }

    /// A cache with no file. It takes about four times its budget in memory when full.
    pub fn in_memory(options: Options, now: Now) -> Result<Self> {
        Self::with_assumptions(&options, Arc::new(Product), now)
    }

    pub(crate) fn with_assumptions(
        options: &Options,
        assumptions: Arc<dyn Assumptions>,
        now: Now,
    ) -> Result<Self> {
        options.check()?;
        Ok(Self::new(Index::in_memory(options, assumptions, now), options))
    }

    fn new(index: Index<PackList>, options: &Options) -> Self {
        Self {
            scheduler: Scheduler::new(options, &index),
            index,
            downloads: Downloads::new(options),
            batches: BTreeMap::new(),
            watches: Watches::default(),
            fetched_ahead_of: None,
        }
    }

    /// Tells the cache where the user is.
    pub fn update(&mut self, fix: Fix, now: Now) -> Result<()> {
        fix.check()?;
        self.index.set_time(now);
        let motion = &mut self.scheduler.motion;
        motion.update(fix, now.uptime_ms);
        self.index.set_user(motion.fix.position, motion.heading_degrees());
        self.watches.wake_all_for_fix(&motion.fix);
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
        let layer = self.scheduler.layer(Kind::Values, check_name("key", key)?);
        if payload.is_some_and(|payload| payload.len() > limits::PAYLOAD_BYTES) {
            return Err(Error::argument(
                "payload",
                format!("is larger than {} bytes", limits::PAYLOAD_BYTES),
            ));
        }
        self.index.set_time(now);
        let valid_ms = valid_for.map(|duration| duration.as_millis().try_into().unwrap_or(u64::MAX));
        let value = NewValue {
            payload: payload.map(Arc::from),
            scope,
            expiry: Expiry::after(self.index.now(), valid_ms),
        };
        self.index.write(|transaction| transaction.put_value(&layer, value));
        self.outdate_jobs(Some(key));
        Ok(())
    }

    /// Makes stale what is known of the collection or key `name`, or of all, in `area`, or everywhere.
    /// Stale data is fetched again, and is still given when that fails.
    pub fn invalidate(&mut self, name: Option<&str>, area: Option<Bounds>, now: Now) -> Result<()> {
        let _span = tracing::debug_span!("invalidate").entered();
        name.map(|name| check_name("name", name)).transpose()?;
        self.index.set_time(now);
        self.index.write(|transaction| match area {
            Some(bounds) => {
                bounds.rects().into_iter().for_each(|rect| transaction.invalidate(name, Some(rect)))
            }
            None => transaction.invalidate(name, None),
        });
        self.outdate_jobs(name);
        Ok(())
    }

    /// After the app has changed the collection or key `name`, or all of them.
    fn outdate_jobs(&mut self, name: Option<&str>) {
        self.scheduler.outdate(|job| {
            job.queries.iter().any(|own| name.is_none_or(|name| *own.query.layer.name == *name))
        });
        self.scheduler.forget_failures();
        self.finish_stalled_jobs();
        self.watches.wake_all();
    }

    /// Forgets all data, packs and statistics, and leaves none of their bytes in the file. The latest fix stays,
    /// and so do quotas and any pause that a server asked for.
    /// A file that could not be opened is left as it is, with a [`Notice::FileUnusable`].
    pub fn clear(&mut self, now: Now) {
        let _span = tracing::debug_span!("clear").entered();
        self.index.set_time(now);
        self.downloads.clear();
        self.scheduler.outdate(|_| true);
        self.outdate_jobs(None);
        self.index.clear();
        self.index.write(|transaction| self.scheduler.forget_replies(transaction));
    }

    /// While offline the cache hands out no request. Going online counts as a reconnection: it ends any
    /// back-off that the server did not ask for, and makes a report due.
    pub fn set_online(&mut self, online: bool) {
        self.scheduler.set_online(online);
        self.index.raise_revision();
        self.finish_stalled_jobs();
        self.watches.wake_all();
    }

    /// Changes how much is fetched beyond what queries need, for example on a metered network.
    pub fn set_prefetch(&mut self, level: PrefetchLevel) {
        self.scheduler.prefetch = level;
    }

    /// Changes the budget. A cache that is over it shrinks a step now, and a step with each later miss
    /// and call of [`chores`](Self::chores).
    pub fn set_budget(&mut self, budget_bytes: u64, now: Now) {
        self.index.set_time(now);
        self.index.write(|transaction| transaction.set_budget(budget_bytes));
    }

    /// Saves the access statistics, which hits keep in memory. Dropping the cache does so too.
    pub fn flush(&mut self, now: Now) {
        self.index.set_time(now);
        self.index.flush();
    }

    /// A number that changes whenever the cached data does. A query may have a new answer when this
    /// changes, on a fix, and when its answer expires. A [`watch`](Self::watch) follows all three.
    pub fn revision(&self) -> u64 {
        self.index.revision()
    }

    /// What the cache has done and how much it holds.
    pub fn statistics(&self) -> Statistics {
        self.index.statistics()
    }

    /// Trouble with the file or a pack since the last call.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        self.index.take_notices()
    }

    /// The places, regions and values held in `area`, or everywhere, packs included. It reads every block there.
    pub fn contents(&mut self, area: Option<Bounds>, now: Now) -> Contents {
        self.index.set_time(now);
        self.index.read(|reader| reader.contents(&area.map_or(vec![Rect::WORLD], Bounds::rects)))
    }
}

impl Drop for LocationCache {
    fn drop(&mut self) {
        // A panic may have left a change half made, which must not reach the file.
        if !std::thread::panicking() {
            self.index.close();
        }
    }
}

impl std::fmt::Debug for LocationCache {
    fn fmt(&self, to: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        to.debug_struct("LocationCache").field("statistics", &self.statistics()).finish_non_exhaustive()
    }
}
