//! The core's cache, and what it takes to replace it after a panic.
//!
//! A panic may leave the core half-way through a change, so that core is dropped and the next call opens
//! another from the file, where each commit is a true state. Ids carry the number of the core that issued
//! them, or a late reply could be taken for the answer to another request.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use scopecache::{
    Emit, Error, Fix, LocationCache, Now, Options, Outcome, PackStep, Problem, Query, ReadMode, RequestId,
    Step, Ticket, WatchId,
};

use crate::error::{FfiError, Result};
use crate::time::millis;
use crate::{FfiChores, FfiPackStep, FfiRequest, FfiStep};

/// An id's low bits are the core's own; the rest count the panics before it was issued.
const ID_BITS: u32 = 48;

/// A download waits this long for a quota. After a longer wait the app must resume it.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

const SHORTEST_PAUSE: Duration = Duration::from_millis(100);

/// What outlives a panic.
pub(crate) struct Session {
    path: Option<String>,
    pub options: Options,
    pub online: bool,
    pub foreground: bool,
    pub fix: Option<Fix>,
    /// By the id that the SDK has.
    watches: BTreeMap<u64, Watch>,
    last_watch: u64,
    /// The tickets that the SDK waits to see listed as ready.
    waiting: BTreeSet<u64>,
    panics: u64,
}

/// What a new core needs to go on with a watch.
struct Watch {
    queries: Vec<Query>,
    mode: ReadMode,
    emit: Emit,
    /// Its id in the present core.
    id: WatchId,
}

/// One call's view of a cache.
pub(crate) struct Engine<'a> {
    pub core: &'a mut LocationCache,
    pub session: &'a mut Session,
    pub now: Now,
}

impl Session {
    pub fn new(path: Option<String>, options: Options) -> Self {
        Self {
            path,
            options,
            online: true,
            foreground: true,
            fix: None,
            watches: BTreeMap::new(),
            last_watch: 0,
            waiting: BTreeSet::new(),
            panics: 0,
        }
    }

    /// Opens a core in the state that the app last set.
    pub fn open(&mut self, now: Now) -> Result<LocationCache> {
        let mut core = match &self.path {
            Some(path) => LocationCache::open(path, self.options.clone(), now),
            None => LocationCache::in_memory(self.options.clone(), now),
        }?;
        if !self.online {
            core.set_online(false);
        }
        // From its first poll on, the core lets queries wait for a quota.
        core.poll_requests(now);
        self.fix.map_or(Ok(()), |fix| core.update(fix, now))?;
        for watch in self.watches.values_mut() {
            watch.id = core.watch(&watch.queries, watch.mode, watch.emit);
        }
        Ok(core)
    }

    pub fn note_panic(&mut self) {
        self.panics += 1;
    }

    fn outer_id(&self, id: u64) -> u64 {
        self.panics << ID_BITS | id
    }

    fn inner_id(&self, id: u64) -> Option<u64> {
        (id >> ID_BITS == self.panics).then_some(id & ((1 << ID_BITS) - 1))
    }
}

impl Engine<'_> {
    pub fn ask(&mut self, queries: &[Query], mode: ReadMode) -> Result<FfiStep> {
        let step = self.core.start(queries, mode, self.now)?;
        Ok(self.translate(step))
    }

    pub fn watch(&mut self, queries: Vec<Query>, mode: ReadMode, emit: Emit) -> u64 {
        let id = self.core.watch(&queries, mode, emit);
        self.session.last_watch += 1;
        self.session.watches.insert(self.session.last_watch, Watch { queries, mode, emit, id });
        self.session.last_watch
    }

    pub fn unwatch(&mut self, watch: u64) {
        if let Some(watch) = self.session.watches.remove(&watch) {
            self.core.unwatch(watch.id);
        }
    }

    pub fn poll(&mut self, watch: u64) -> Result<FfiStep> {
        let watch = self.session.watches.get_mut(&watch).ok_or(Error::UnknownWatch)?;
        // Only the first poll refreshes, and that holds for a new core too.
        if watch.mode == ReadMode::Refresh {
            watch.mode = ReadMode::CacheThenNetwork;
        }
        let step = self.core.poll_watch(watch.id, self.now)?;
        Ok(self.translate(step))
    }

    pub fn resume(&mut self, ticket: u64) -> Result<FfiStep> {
        let lost = || FfiError::Internal("the query was lost when another call failed".into());
        let step = self.core.resume(Ticket(self.session.inner_id(ticket).ok_or_else(lost)?), self.now)?;
        Ok(self.translate(step))
    }

    pub fn cancel(&mut self, ticket: u64) {
        self.session.waiting.remove(&ticket);
        if let Some(ticket) = self.session.inner_id(ticket) {
            self.core.cancel(Ticket(ticket));
        }
    }

    pub fn deliver(&mut self, request_id: u64, outcome: Outcome) {
        if let Some(id) = self.session.inner_id(request_id) {
            self.core.deliver(RequestId(id), outcome, self.now);
        }
    }

    pub fn download(&mut self, name: &str) -> Result<FfiPackStep> {
        Ok(match self.core.download(name, self.now)? {
            PackStep::Done(mut pack) => match pack.problem.as_ref().and_then(short_quota_wait) {
                Some(wait) => {
                    pack.problem = None;
                    FfiPackStep::Pause { pack: pack.into(), wait_ms: millis(wait).max(1) }
                }
                None => FfiPackStep::Done { pack: pack.into() },
            },
            PackStep::Fetch { pack, request } => FfiPackStep::Fetch {
                pack: pack.into(),
                request: FfiRequest::new(self.session.outer_id(request.id.0), request),
            },
            // No request is in flight, so it waits for a quota, or for a query that has yet to send its own.
            PackStep::Wait { pack, request: RequestId(0) } => {
                FfiPackStep::Pause { pack: pack.into(), wait_ms: millis(SHORTEST_PAUSE) }
            }
            PackStep::Wait { pack, request } => {
                FfiPackStep::Wait { pack: pack.into(), request_id: self.session.outer_id(request.0) }
            }
        })
    }

    pub fn chores(&mut self) -> FfiChores {
        let session = &mut *self.session;
        // Queries go first, so that background requests take only the room that they leave.
        let polled = self.core.poll_requests(self.now);
        // In the background nobody would see what a report changed, so it is not worth waking the radio.
        let is_idle = !session.foreground && session.watches.is_empty();
        let chores = if is_idle { Default::default() } else { self.core.chores(&[], self.now) };
        // A ticket of an earlier core is ready too: resuming it tells the caller that it was lost.
        let is_ready =
            |ticket: &u64| session.inner_id(*ticket).is_none_or(|id| polled.ready.contains(&Ticket(id)));
        let ready_tickets: Vec<_> = session.waiting.iter().copied().filter(is_ready).collect();
        session.waiting.retain(|ticket| !ready_tickets.contains(ticket));
        let requests = polled.requests.into_iter().chain(chores.requests);
        let due = session.watches.iter().filter(|(_, watch)| chores.due_watches.contains(&watch.id));
        FfiChores {
            requests: requests
                .map(|request| FfiRequest::new(session.outer_id(request.id.0), request))
                .collect(),
            ready_tickets,
            due_watches: due.map(|(id, _)| *id).collect(),
            next_in_ms: chores.next_in.into_iter().chain(polled.next_in).min().map(millis),
        }
    }

    fn translate(&mut self, step: Step) -> FfiStep {
        let (ticket, request) = match step {
            Step::Done(answers) => {
                return FfiStep::Done { answers: answers.iter().map(Into::into).collect() };
            }
            Step::Fetch { ticket, request } => (ticket, Some(request)),
            Step::Wait { ticket, .. } => (ticket, None),
        };
        let ticket = self.session.outer_id(ticket.0);
        self.session.waiting.insert(ticket);
        match request {
            Some(request) => FfiStep::Fetch {
                ticket,
                request: FfiRequest::new(self.session.outer_id(request.id.0), request),
            },
            None => FfiStep::Wait { ticket },
        }
    }
}

fn short_quota_wait(problem: &Problem) -> Option<Duration> {
    let Problem::BackingOff { retry_in, cause, .. } = problem else { return None };
    (matches!(**cause, Problem::Limit(_)) && *retry_in <= LONGEST_PAUSE).then_some(*retry_in)
}
