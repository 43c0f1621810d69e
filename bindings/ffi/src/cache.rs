//! The one object that the SDKs hold: a cache behind a lock, out of which no panic escapes.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};

use scopecache::{Emit, LocationCache};
use tracing::Dispatch;
use tracing::dispatcher::with_default;

use crate::engine::{Engine, Session};
use crate::error::{FfiError, Result, unsigned};
use crate::listener::{forwarding_to, pass_on};
use crate::time::duration;
use crate::{
    FfiAsk, FfiBounds, FfiChores, FfiContents, FfiFix, FfiListener, FfiLogLevel, FfiNow, FfiOptions,
    FfiOutcome, FfiPrefetchLevel, FfiQuery, FfiReadMode, FfiScope, FfiStatistics, FfiStep,
};

/// A cache. Any thread may call it, and any call may touch the disk.
#[derive(uniffi::Object)]
pub struct FfiCache {
    /// `None` once closed.
    open: Mutex<Option<Open>>,
}

struct Open {
    /// `None` before the first call and after a panic.
    core: Option<LocationCache>,
    session: Session,
    listener: Arc<dyn FfiListener>,
    logs: Dispatch,
}

#[uniffi::export]
impl FfiCache {
    /// Opens the file at `path`, or a cache in memory without one. Trouble with the file is a notice, not
    /// an error. Nothing is logged without a `log_level`.
    #[uniffi::constructor]
    pub fn new(
        path: Option<String>,
        options: FfiOptions,
        listener: Box<dyn FfiListener>,
        log_level: Option<FfiLogLevel>,
        now: FfiNow,
    ) -> Result<Self> {
        let listener = Arc::<dyn FfiListener>::from(listener);
        let logs = forwarding_to(listener.clone(), log_level);
        let session = Session::new(path, options.check()?);
        let cache = Self { open: Mutex::new(Some(Open { core: None, session, listener, logs })) };
        cache.with(now, |_| Ok(()))?;
        Ok(cache)
    }

    /// Sets where the user is.
    pub fn update(&self, fix: FfiFix, now: FfiNow) -> Result<()> {
        self.with(now, |engine| {
            let fix = fix.check()?;
            engine.core.update(fix, engine.now)?;
            // The core ignores a fix that is older than the last, and so must its replacement.
            let measured_ms = Some(fix.uptime_ms.unwrap_or(u64::MAX).min(engine.now.uptime_ms));
            if engine.session.fix.is_none_or(|last| last.uptime_ms <= measured_ms) {
                engine.session.fix.insert(fix).uptime_ms = measured_ms;
            }
            Ok(())
        })
    }

    /// Starts a batch of queries. If all of them hit, this is the only call.
    pub fn ask(&self, ask: FfiAsk) -> Result<FfiStep> {
        self.with(ask.now, |engine| engine.ask(&FfiQuery::check_all(&ask.queries)?, ask.mode.into()))
    }

    /// Hands back what became of a request.
    pub fn deliver(&self, request_id: u64, outcome: FfiOutcome, now: FfiNow) -> Result<()> {
        self.with(now, |engine| {
            engine.deliver(request_id, outcome.into());
            Ok(())
        })
    }

    /// Goes on with a batch whose request was delivered.
    pub fn resume(&self, ticket: u64, now: FfiNow) -> Result<FfiStep> {
        self.with(now, |engine| engine.resume(ticket))
    }

    /// Gives a batch up. Its request still needs an outcome.
    pub fn cancel(&self, ticket: u64, now: FfiNow) -> Result<()> {
        self.with(now, |engine| {
            engine.cancel(ticket);
            Ok(())
        })
    }

    /// Starts watching a batch, which is due at once. It emits when an answer changes, and with
    /// `every_fix` after each fix too. Refreshing applies to its first poll only.
    pub fn watch(
        &self,
        queries: Vec<FfiQuery>,
        mode: FfiReadMode,
        every_fix: bool,
        now: FfiNow,
    ) -> Result<u64> {
        self.with(now, |engine| {
            let emit = if every_fix { Emit::EveryFix } else { Emit::OnChange };
            Ok(engine.watch(FfiQuery::check_all(&queries)?, mode.into(), emit))
        })
    }

    /// Asks a due watch's queries. It is not due again until the steps are done; they end with no answers
    /// if there is nothing to emit, as before the first fix. After an error or a cancellation, unwatch it.
    pub fn poll(&self, watch: u64, now: FfiNow) -> Result<FfiStep> {
        self.with(now, |engine| engine.poll(watch))
    }

    /// Ends a watch.
    pub fn unwatch(&self, watch: u64, now: FfiNow) -> Result<()> {
        self.with(now, |engine| {
            engine.unwatch(watch);
            Ok(())
        })
    }

    /// The further requests of queries, due reports, fetches ahead, and the batches and watches that can go on.
    pub fn chores(&self, now: FfiNow) -> Result<FfiChores> {
        self.with(now, |engine| Ok(engine.chores()))
    }

    /// Stores the app's own value, or without a payload the absence of one.
    pub fn put(
        &self,
        key: String,
        payload: Option<Vec<u8>>,
        scope: FfiScope,
        valid_for_ms: Option<i64>,
        now: FfiNow,
    ) -> Result<()> {
        self.with(now, |engine| {
            let valid_for = duration("validity", valid_for_ms)?;
            Ok(engine.core.put(&key, payload.as_deref(), scope.check()?, valid_for, engine.now)?)
        })
    }

    /// Makes a collection or a key stale, or all of them; in an area, or everywhere.
    pub fn invalidate(&self, name: Option<String>, area: Option<FfiBounds>, now: FfiNow) -> Result<()> {
        self.with(now, |engine| {
            Ok(engine.core.invalidate(
                name.as_deref(),
                area.map(FfiBounds::check).transpose()?,
                engine.now,
            )?)
        })
    }

    /// Forgets everything, in the file too.
    pub fn clear(&self, now: FfiNow) -> Result<()> {
        self.with(now, |engine| {
            engine.core.clear(engine.now);
            Ok(())
        })
    }

    /// False stops requests. True is a reconnection, which ends any back-off.
    pub fn set_online(&self, online: bool, now: FfiNow) -> Result<()> {
        self.with(now, |engine| {
            engine.session.online = online;
            engine.core.set_online(online);
            Ok(())
        })
    }

    /// Going to the background saves the statistics, and stops background requests while nothing is watched.
    pub fn set_foreground(&self, foreground: bool, now: FfiNow) -> Result<()> {
        self.with(now, |engine| {
            engine.session.foreground = foreground;
            if !foreground {
                engine.core.flush(engine.now);
            }
            Ok(())
        })
    }

    /// Sets how much to fetch beyond what a query needs.
    pub fn set_prefetch(&self, level: FfiPrefetchLevel, now: FfiNow) -> Result<()> {
        self.with(now, |engine| {
            engine.session.options.prefetch = level.into();
            engine.core.set_prefetch(level.into());
            Ok(())
        })
    }

    /// Sets the room for values, places and regions together.
    pub fn set_budget(&self, budget_bytes: i64, now: FfiNow) -> Result<()> {
        self.with(now, |engine| {
            engine.session.options.budget_bytes = unsigned("budget", budget_bytes)?;
            engine.core.set_budget(engine.session.options.budget_bytes, engine.now);
            Ok(())
        })
    }

    /// Saves the statistics.
    pub fn flush(&self, now: FfiNow) -> Result<()> {
        self.with(now, |engine| {
            engine.core.flush(engine.now);
            Ok(())
        })
    }

    /// What the cache has done and how much it holds.
    pub fn statistics(&self, now: FfiNow) -> Result<FfiStatistics> {
        self.with(now, |engine| Ok(engine.core.statistics().into()))
    }

    /// What the cache holds in an area, or everywhere.
    pub fn contents(&self, area: Option<FfiBounds>, now: FfiNow) -> Result<FfiContents> {
        self.with(now, |engine| {
            Ok(engine.core.contents(area.map(FfiBounds::check).transpose()?, engine.now).into())
        })
    }

    /// Saves the statistics and releases the file and the listener. Every later call but this one fails as
    /// closed, so a request in flight is simply lost. (uniffi keeps the name `close` for itself in Kotlin.)
    pub fn shut_down(&self, now: FfiNow) {
        // The statistics are all that a failure here could lose.
        let _ = self.flush(now);
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        let _ = catch_unwind(AssertUnwindSafe(|| *open = None));
    }
}

impl FfiCache {
    pub(crate) fn with<T>(&self, now: FfiNow, call: impl FnOnce(&mut Engine) -> Result<T>) -> Result<T> {
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        let Open { core: slot, session, listener, logs } = open.as_mut().ok_or(FfiError::Closed)?;
        let guarded = AssertUnwindSafe(|| {
            // Held by this frame, so that a panic drops it while unwinding, when it saves nothing.
            let mut core = slot.take().map_or_else(|| session.open(now.into()), Ok)?;
            let result = call(&mut Engine { core: &mut core, session, now: now.into() });
            for notice in core.take_notices() {
                pass_on(notice, &**listener);
            }
            *slot = Some(core);
            result
        });
        with_default(logs, || catch_unwind(guarded)).unwrap_or_else(|panic| {
            session.note_panic();
            Err(FfiError::Internal(panic_message(&*panic).into()))
        })
    }
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("a panic with no message")
}
