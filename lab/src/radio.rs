//! An engine that takes its data and its invalidation reports from a simulated broadcast channel.
//!
//! The papers' servers broadcast, and the engine pulls. So each broadcast that a client hears becomes the
//! reply to a pull, numbered by its interval, and all that the engine does with a report is the shipped code.

use anyhow::{Context, Result};
use scopecache::lab::{self, Costs, Hooks};
use scopecache::protocol::{Ask, Change, Part, Reply, Report, Request, Subject};
use scopecache::{LocationCache, Now, Options, Outcome, Policy, PrefetchLevel};

/// Nothing is ever sent to it.
pub const SERVER_URL: &str = "http://lab.invalid";

/// The interval of data that is good until a report says otherwise. It is finite, because what is granted
/// for ever outlives a gap between reports.
pub const UNTIL_REPORTED_MS: u64 = 1 << 50;

pub struct Receiver {
    pub cache: LocationCache,
    /// The number of the last report heard.
    pub heard: u64,
}

/// A reply as an HTTP client would hand it over.
pub fn outcome(reply: &Reply) -> Outcome {
    Outcome::Response { status: 200, headers: Vec::new(), body: reply.to_bytes() }
}

impl Receiver {
    /// An LRU cache that is charged for payloads and scopes alone.
    pub fn new(budget_bytes: u64) -> Result<Self> {
        let mut options = Options::with_server(SERVER_URL);
        (options.budget_bytes, options.policy, options.prefetch) =
            (budget_bytes, Policy::Lru, PrefetchLevel::Off);
        let hooks = Hooks { costs: Costs::Paper, rate_row_bytes: Some(0), ..Hooks::default() };
        Ok(Self { cache: lab::cache(options, hooks, Now::virtual_ms(0))?, heard: 0 })
    }

    /// Hears report `number`, which lists the keys that changed after report `since`.
    pub fn hear(&mut self, number: u64, since: u64, keys: impl Iterator<Item = String>, now: Now) {
        // A reconnection makes a pull due, except for a cache that has yet to fetch anything.
        self.cache.set_online(true);
        self.heard = number;
        if let Some(pull) = self.cache.chores(&[], now).requests.pop() {
            let changes = keys.map(|key| Change { sequence: number, subject: Subject::Key(key), area: None });
            self.deliver(&pull, since, changes.collect(), Vec::new(), now);
        }
    }

    /// Answers each ask of `request` with a part from `serve`.
    pub fn fetch(
        &mut self,
        request: &scopecache::Request,
        now: Now,
        mut serve: impl FnMut(&mut LocationCache, &Ask) -> Result<Part>,
    ) -> Result<()> {
        let asks = decoded(request)?.asks;
        let parts = asks.iter().map(|ask| serve(&mut self.cache, ask)).collect::<Result<_>>()?;
        self.deliver(request, self.heard, Vec::new(), parts, now);
        Ok(())
    }

    fn deliver(
        &mut self,
        request: &scopecache::Request,
        since: u64,
        changes: Vec<Change>,
        parts: Vec<Part>,
        now: Now,
    ) {
        let report = Report { since, cursor: self.heard, period_ms: UNTIL_REPORTED_MS, changes };
        let reply = Reply { dataset: "lab".into(), report: Some(report), parts };
        self.cache.deliver(request.id, outcome(&reply), now);
    }
}

/// The message in a request to a ScopeCache server.
pub fn decoded(request: &scopecache::Request) -> Result<Request> {
    let http = request.http().context("the engine asked for something other than HTTP")?;
    Request::from_bytes(&http.body).context("the engine sent a bad request")
}
