//! The steps of a batch of queries: answer, join a request in flight, send one, or fall back.

use std::time::Duration;

use super::LocationCache;
use super::flights::Need;
use crate::api::{Answer, Outcome, Problem, Query, ReadMode, Request, Source, Status, Step, Ticket};
use crate::geometry::Position;
use crate::knowledge::{Basis, Verdict};
use crate::source::{Flight, FlightId, Owner, Question};
use crate::validity::{Expiry, Now};
use crate::{Error, Result};

/// A remainder may fail to prove an answer if the cache changed meanwhile. The last request is whole.
pub(super) const MOST_REQUESTS: u8 = 3;
const MOST_JOINS: u8 = 3;

pub(super) struct Batch {
    pub mode: ReadMode,
    pub items: Vec<Item>,
    /// Questions for where the user will soon be, to ride along if a request goes anyway.
    ahead: Vec<Question>,
}

pub(super) struct Item {
    pub question: Question,
    pub progress: Progress,
    pub requests: u8,
    pub joins: u8,
    /// Whether the next ask must rest on nothing held.
    pub whole: bool,
    /// The count of its name's retractions when it was last judged.
    pub judged_at: u64,
}

pub(super) enum Progress {
    Open,
    /// `own` if the flight was launched to ask this very question.
    Waiting {
        flight: FlightId,
        own: bool,
    },
    Answered(Verdict, Source),
    Failed(Problem),
}

impl Batch {
    pub fn waits_for(&self, id: FlightId) -> bool {
        self.items
            .iter()
            .any(|item| matches!(item.progress, Progress::Waiting { flight, .. } if flight == id))
    }
}

impl LocationCache {
    /// Starts on some queries at the latest fix. Their misses share a request.
    pub fn start(&mut self, queries: &[Query], mode: ReadMode, now: Now) -> Result<Step> {
        let _span = tracing::trace_span!("ask", queries = queries.len()).entered();
        if let Some(answer) = self.single_hit(queries, mode, now)? {
            return Ok(Step::Done(vec![answer]));
        }
        let item = |question| Item {
            question,
            progress: Progress::Open,
            requests: 0,
            joins: 0,
            whole: mode == ReadMode::Refresh,
            judged_at: 0,
        };
        let items: Vec<_> = queries
            .iter()
            .map(|query| self.question(query, self.motion.fix.position).map(item))
            .collect::<Result<_>>()?;
        self.set_time(now);
        items.iter().for_each(|item| self.knowledge.record_access(&item.question.layer));
        self.knowledge.state.counters.queries += items.len() as u64;
        let ticket = Ticket(self.next_id());
        let batch = Batch { mode, items, ahead: Vec::new() };
        Ok(self.advance(ticket, batch, queries))
    }

    /// Most calls are one query that hits, which needs none of a batch's bookkeeping.
    fn single_hit(&mut self, queries: &[Query], mode: ReadMode, now: Now) -> Result<Option<Answer>> {
        let ([query], false) = (queries, mode == ReadMode::Refresh) else { return Ok(None) };
        let question = self.question(query, self.motion.fix.position)?;
        self.set_time(now);
        let (verdict, _) = self.judge(&question);
        if verdict.status != Status::Complete {
            return Ok(None);
        }
        self.knowledge.record_access(&question.layer);
        self.knowledge.state.counters.queries += 1;
        self.knowledge.tidy();
        Ok(Some(self.present(verdict, Source::Cache, None)))
    }

    /// The next step for `ticket`, after the request that it waits for has been delivered.
    pub fn resume(&mut self, ticket: Ticket, now: Now) -> Result<Step> {
        let _span = tracing::trace_span!("resume").entered();
        self.set_time(now);
        self.tend_flights();
        let batch = self.batches.remove(&ticket).ok_or(Error::UnknownTicket)?;
        Ok(self.advance(ticket, batch, &[]))
    }

    /// Gives up a batch. Its request, if it has one, goes on for the others that wait for it.
    pub fn cancel(&mut self, ticket: Ticket) {
        self.batches.remove(&ticket);
        self.tend_flights();
    }

    /// Runs all the steps of some queries, with `send` doing each request and `clock` telling the time.
    pub fn ask(
        &mut self,
        queries: &[Query],
        mode: ReadMode,
        mut clock: impl FnMut() -> Now,
        mut send: impl FnMut(&Request) -> Outcome,
    ) -> Result<Vec<Answer>> {
        let mut step = self.start(queries, mode, clock())?;
        loop {
            let ticket = match step {
                Step::Done(answers) => return Ok(answers),
                Step::Fetch { ticket, request } => {
                    let outcome = send(&request);
                    self.deliver(request.id, outcome, clock());
                    ticket
                }
                // Nobody can deliver that request while this call holds the cache.
                Step::Wait { ticket, .. } => {
                    for item in self.batches.get_mut(&ticket).into_iter().flat_map(|batch| &mut batch.items) {
                        if matches!(item.progress, Progress::Waiting { .. }) {
                            (item.progress, item.joins) = (Progress::Open, MOST_JOINS);
                        }
                    }
                    ticket
                }
            };
            step = self.resume(ticket, clock())?;
        }
    }

    pub(super) fn question(&self, query: &Query, position: Option<Position>) -> Result<Question> {
        let backend = self.backend_of(&query.name);
        Question::new(query, backend, &self.links[backend], position, self.motion.fix.cell)
    }

    /// The verdict, and whether only the strict option keeps it from being complete.
    pub(super) fn judge(&mut self, question: &Question) -> (Verdict, bool) {
        let verdict = question.look_up(&mut self.knowledge);
        self.judge_by_reports(question, verdict)
    }

    #[inline]
    pub(super) fn judge_by_reports(&self, question: &Question, mut verdict: Verdict) -> (Verdict, bool) {
        let revocable =
            verdict.expiry != Expiry::NEVER && !matches!(verdict.basis, Basis::Value { from_app: true, .. });
        let trusted_until =
            (self.knowledge.options.strict && revocable).then(|| self.trusted_until(question.backend));
        let Some(until) = trusted_until.flatten().filter(|_| verdict.status == Status::Complete) else {
            return (verdict, false);
        };
        verdict.expiry = verdict.expiry.min(Expiry::after(until, Some(0)));
        let unheard = self.knowledge.now() >= until;
        if unheard {
            verdict.status = Status::Stale;
        }
        (verdict, unheard)
    }

    /// `queries` are those of a new batch, and empty for one that is resumed.
    fn advance(&mut self, ticket: Ticket, mut batch: Batch, queries: &[Query]) -> Step {
        let (now, mut misses) = (self.knowledge.now(), Vec::new());
        for (index, item) in batch.items.iter_mut().enumerate() {
            let retracted = item.judged_at != self.knowledge.retractions.of(&item.question.layer.name);
            let mode = match &item.progress {
                Progress::Open => batch.mode,
                Progress::Answered(verdict, Source::Cache) if retracted || !verdict.expiry.holds_at(now) => {
                    batch.mode
                }
                // It has been refreshed, so it is fetched again only if the retraction touched it.
                Progress::Answered(_, Source::Network) if retracted => ReadMode::CacheThenNetwork,
                _ => continue,
            };
            misses.extend(self.decide(item, mode).map(|needs_ask| (index, needs_ask)));
        }
        let need = if misses.is_empty() {
            batch.items.iter().find_map(|item| match item.progress {
                Progress::Waiting { flight, .. } => self.need(flight),
                _ => None,
            })
        } else {
            batch.ahead.extend(self.questions_ahead(queries, super::chores::RIDE_ALONG_SECONDS));
            self.send(&mut batch, &misses).map(Need::Send)
        };
        let step = match need {
            Some(need) => {
                self.batches.insert(ticket, batch);
                match need {
                    Need::Send(request) => Step::Fetch { ticket, request },
                    Need::Await(request) => Step::Wait { ticket, request },
                }
            }
            None => Step::Done(batch.items.into_iter().map(|item| self.conclude(item)).collect()),
        };
        self.knowledge.tidy();
        step
    }

    /// Settles an open item if it needs no new request. Otherwise says whether it needs an ask, or only
    /// a report.
    fn decide(&mut self, item: &mut Item, mode: ReadMode) -> Option<bool> {
        let (verdict, unheard) = self.judge(&item.question);
        item.judged_at = self.knowledge.retractions.of(&item.question.layer.name);
        let refresh = mode == ReadMode::Refresh;
        if mode == ReadMode::CacheOnly || verdict.status == Status::Complete && !refresh {
            item.progress = Progress::Answered(
                verdict,
                if item.requests + item.joins > 0 { Source::Network } else { Source::Cache },
            );
            return None;
        }
        item.whole |= item.requests + 1 == MOST_REQUESTS
            || matches!(verdict.basis, Basis::Places { had_duplicates: true, .. });
        let helps = |flight: &Flight| {
            let asks_it = flight.questions.iter().any(|asked| item.question.is_close_to(asked));
            flight.backend == item.question.backend
                && !flight.outdated
                && (unheard || asks_it)
                && !flight.is_overdue(self.knowledge.now())
        };
        let joinable =
            self.flights.iter().find(|(_, flight)| !refresh && item.joins < MOST_JOINS && helps(flight));
        item.progress = match (self.obstacle_to(&item.question), joinable) {
            (Some(problem @ (Problem::Offline | Problem::Unsupported(_))), _) => Progress::Failed(problem),
            _ if item.requests == MOST_REQUESTS => {
                Progress::Failed(Problem::Reply("the data kept changing while it was fetched".into()))
            }
            (_, Some((flight, _))) => {
                item.joins += 1;
                Progress::Waiting { flight: *flight, own: false }
            }
            (Some(problem), None) => Progress::Failed(problem),
            (None, None) => {
                item.progress = Progress::Open;
                return Some(refresh || !unheard);
            }
        };
        None
    }

    /// One flight for the misses that go to the same backend as the first, as far as it has seats.
    fn send(&mut self, batch: &mut Batch, misses: &[(usize, bool)]) -> Option<Request> {
        let backend = batch.items[misses[0].0].question.backend;
        let (flight, seats) = (FlightId(self.next_id()), self.seats(backend));
        let mut asked: Vec<(Question, bool)> = Vec::new();
        for (index, needs_ask) in misses {
            let item = &mut batch.items[*index];
            let repeated = asked.iter().any(|(question, _)| *question == item.question);
            if item.question.backend == backend && (repeated || asked.len() < seats) {
                asked.extend((*needs_ask && !repeated).then(|| (item.question.clone(), item.whole)));
                (item.progress, item.requests) =
                    (Progress::Waiting { flight, own: *needs_ask }, item.requests + 1);
            }
        }
        for question in batch.ahead.extract_if(.., |question| question.backend == backend) {
            if asked.len() < seats
                && !asked.iter().any(|(other, _)| other.layer == question.layer)
                && self.will_miss(&question)
            {
                asked.push((question, false));
            }
        }
        self.launch(flight, backend, Owner::Queries, asked)
    }

    fn conclude(&mut self, item: Item) -> Answer {
        let (verdict, source, problem) = match item.progress {
            Progress::Answered(verdict, source) => (verdict, source, None),
            Progress::Failed(problem) => (self.judge(&item.question).0, Source::Cache, Some(problem)),
            Progress::Open | Progress::Waiting { .. } => (self.judge(&item.question).0, Source::Cache, None),
        };
        self.present(verdict, source, problem)
    }

    fn present(&mut self, verdict: Verdict, source: Source, problem: Option<Problem>) -> Answer {
        let complete = verdict.status == Status::Complete;
        self.knowledge.state.counters.hits +=
            u64::from(complete && source == Source::Cache && problem.is_none());
        Answer {
            content: verdict.content,
            status: verdict.status,
            source,
            expires_in: if complete {
                verdict.expiry.remaining(self.knowledge.now())
            } else {
                Some(Duration::ZERO)
            },
            margin_meters: if complete { verdict.margin_meters } else { 0.0 },
            problem,
        }
    }
}
