//! The core's cache with what the SDKs share on top of it: watches, and recovery from a panic.
//!
//! A panic may leave the core half-way through a change, so that core is dropped and the next call opens
//! another from the file, where each commit is a true state. Ids carry the number of the core that issued
//! them, or a late reply could be taken for the answer to another request.

use std::collections::HashMap;

use scopecache::{
    Error, Fix, LocationCache, Now, Options, Outcome, PackStep, Query, ReadMode, RequestId, Step, Ticket,
};

use crate::error::{FfiError, Result, signed};
use crate::time::millis;
use crate::watches::Watches;
use crate::{FfiChores, FfiPackStep, FfiRequest, FfiStep};

/// An id's low bits are the core's own; the rest count the panics before it was issued.
const ID_BITS: u32 = 48;

/// What outlives a panic.
pub(crate) struct Session {
    path: Option<String>,
    pub options: Options,
    pub online: bool,
    pub foreground: bool,
    pub fix: Option<Fix>,
    pub watches: Watches,
    /// The watch that each unfinished ticket polls for.
    polls: HashMap<u64, u64>,
    panics: u64,
}

/// One call's view of a cache.
pub(crate) struct Engine<'a> {
    pub core: &'a mut LocationCache,
    pub session: &'a mut Session,
    pub now: Now,
}

impl Session {
    pub fn new(path: Option<String>, options: Options) -> Self {
        let (watches, polls) = Default::default();
        Self { path, options, online: true, foreground: true, fix: None, watches, polls, panics: 0 }
    }

    /// Opens a core in the state that the app last set.
    pub fn open(&self, now: Now) -> Result<LocationCache> {
        let mut core = match &self.path {
            Some(path) => LocationCache::open(path, self.options.clone(), now),
            None => LocationCache::in_memory(self.options.clone(), now),
        }?;
        if !self.online {
            core.set_online(false);
        }
        self.fix.map_or(Ok(()), |fix| core.update(fix, now))?;
        Ok(core)
    }

    pub fn note_panic(&mut self) {
        self.panics += 1;
        self.watches.prod(false);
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
        Ok(self.hand_out(step, None))
    }

    pub fn poll(&mut self, id: u64) -> Result<FfiStep> {
        let watch = self.session.watches.get(id).ok_or_else(|| FfiError::Internal("no such watch".into()))?;
        watch.begin();
        match self.core.start(&watch.queries, watch.mode, self.now) {
            Err(Error::NoLocation) => {
                watch.wait_for_fix(self.core.revision());
                Ok(FfiStep::Done { answers: Vec::new() })
            }
            step => Ok(self.hand_out(step?, Some(id))),
        }
    }

    pub fn resume(&mut self, ticket: u64) -> Result<FfiStep> {
        let watch = self.session.polls.remove(&ticket);
        let lost = || FfiError::Internal("the query was lost when another call failed".into());
        let step = self.core.resume(Ticket(self.session.inner_id(ticket).ok_or_else(lost)?), self.now)?;
        Ok(self.hand_out(step, watch))
    }

    pub fn cancel(&mut self, ticket: u64) {
        self.session.polls.remove(&ticket);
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
            PackStep::Done(pack) => FfiPackStep::Done { pack: pack.into() },
            PackStep::Fetch { pack, request } => FfiPackStep::Fetch {
                pack: pack.into(),
                request: FfiRequest::new(self.session.outer_id(request.id.0), request),
            },
            PackStep::Wait { pack, request } => {
                FfiPackStep::Wait { pack: pack.into(), request_id: self.session.outer_id(request.0) }
            }
        })
    }

    pub fn chores(&mut self) -> FfiChores {
        let session = &mut *self.session;
        // Nobody would see what a report changed, so it is not worth waking the radio.
        if !session.foreground && session.watches.is_empty() {
            return FfiChores::default();
        }
        let chores = self.core.chores(&session.watches.fetching(), self.now);
        let (due_watches, watch_in_ms) = session.watches.take_due(self.core.revision(), self.now.uptime_ms);
        let requests = chores.requests.into_iter();
        FfiChores {
            requests: requests
                .map(|request| FfiRequest::new(session.outer_id(request.id.0), request))
                .collect(),
            due_watches,
            next_in_ms: chores.next_in.map(millis).into_iter().chain(watch_in_ms.map(signed)).min(),
        }
    }

    fn hand_out(&mut self, step: Step, watch: Option<u64>) -> FfiStep {
        let session = &mut *self.session;
        let step = match step {
            Step::Done(mut answers) => {
                let watch = watch.and_then(|id| session.watches.get(id));
                if watch
                    .is_some_and(|watch| !watch.finish(&answers, self.core.revision(), self.now.uptime_ms))
                {
                    answers.clear();
                }
                FfiStep::Done { answers: answers.iter().map(Into::into).collect() }
            }
            Step::Fetch { ticket, request } => FfiStep::Fetch {
                ticket: session.outer_id(ticket.0),
                request: FfiRequest::new(session.outer_id(request.id.0), request),
            },
            Step::Wait { ticket, request } => {
                FfiStep::Wait { ticket: session.outer_id(ticket.0), request_id: session.outer_id(request.0) }
            }
        };
        if let (FfiStep::Fetch { ticket, .. } | FfiStep::Wait { ticket, .. }, Some(watch)) = (&step, watch) {
            session.polls.insert(*ticket, watch);
        }
        step
    }
}
