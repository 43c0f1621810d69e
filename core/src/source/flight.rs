//! Questions on their way to a backend: one request to a ScopeCache server, or the many of a survey.

use std::time::Duration;

use super::{Exchange, Question, Survey};
use crate::api::{Backend, Fetch, RequestId};
use crate::protocol::Ask;
use crate::validity::Tick;

const OVERDUE: Duration = Duration::from_secs(60);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct FlightId(pub u64);

#[derive(Debug)]
pub(crate) struct Flight {
    pub backend: usize,
    pub owner: Owner,
    /// One for each ask of an exchange, or the one of a survey.
    pub questions: Vec<Question>,
    pub work: Work,
    /// The request that is out. Between two requests of a survey there is none.
    pub awaited: Option<RequestId>,
    /// When its latest request was handed out.
    pub sent: Tick,
    /// The app invalidated, put or cleared what it asks about.
    pub outdated: bool,
}

/// Who sends a survey's next request. A query that waits for it may always do so.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Owner {
    Queries,
    Chores,
    /// The download of the pack with this number.
    Pack(u32),
}

#[derive(Debug)]
pub(crate) enum Work {
    Exchange(Exchange),
    Survey(Box<Survey>),
}

impl Flight {
    /// Whether it has taken so long that nobody new should wait for it.
    pub fn is_overdue(&self, now: Tick) -> bool {
        now.since(self.sent) > OVERDUE
    }

    /// Its next request. `None` for a survey that is over.
    pub fn fetch(&self, backend: &Backend) -> Option<Fetch> {
        match &self.work {
            Work::Exchange(exchange) => Some(Fetch::Http(exchange.to_http(backend.url.as_deref()?))),
            Work::Survey(survey) => survey.fetch(),
        }
    }

    pub fn survey(&mut self) -> Option<&mut Survey> {
        match &mut self.work {
            Work::Survey(survey) => Some(survey),
            Work::Exchange(_) => None,
        }
    }

    pub fn exchange(&mut self) -> Option<&mut Exchange> {
        match &mut self.work {
            Work::Exchange(exchange) => Some(exchange),
            Work::Survey(_) => None,
        }
    }
}

/// Whether the reply to `ask` must prove the answer with no help from the cache.
pub(crate) fn is_whole(ask: &Ask) -> bool {
    match ask {
        Ask::Places(ask) => ask.held.is_none(),
        Ask::Value(_) => true,
        Ask::Cell(_) => false,
    }
}
