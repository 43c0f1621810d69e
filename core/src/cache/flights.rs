//! Launching flights, and handing out their requests.

use super::LocationCache;
use crate::api::{Api, Problem, Request, RequestId};
use crate::limits;
use crate::protocol;
use crate::source::{Exchange, Flight, FlightId, Owner, Question, Survey, Work};

/// What a flight needs before it can go on.
pub(super) enum Need {
    Send(Request),
    Await(RequestId),
}

impl LocationCache {
    /// Why no request may go to `backend` now.
    pub(super) fn obstacle(&self, backend: usize) -> Option<Problem> {
        if !self.online || !self.knowledge.options.backends[backend].is_reachable() {
            return Some(Problem::Offline);
        }
        self.links[backend].obstacle(self.knowledge.now())
    }

    /// Why `question` cannot be put to its backend now.
    pub(super) fn obstacle_to(&self, question: &Question) -> Option<Problem> {
        question
            .obstacle(self.knowledge.options.backends[question.backend].api)
            .or_else(|| self.obstacle(question.backend))
    }

    /// How many questions one flight to `backend` can carry.
    pub(super) fn seats(&self, backend: usize) -> usize {
        if self.knowledge.options.backends[backend].api == Api::ScopeCache { limits::ASKS } else { 1 }
    }

    pub(super) fn next_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    /// Starts a flight for these questions, each whole or not, and gives its first request.
    pub(super) fn launch(
        &mut self,
        id: FlightId,
        backend: usize,
        owner: Owner,
        asked: Vec<(Question, bool)>,
    ) -> Option<Request> {
        let settings = &self.knowledge.options.backends[backend];
        let work = match asked.first().filter(|_| settings.api != Api::ScopeCache) {
            Some((question, whole)) => {
                let prefetch = question.prefetch(&self.knowledge, &self.motion);
                let terrain = *self.links[backend].terrain(&question.layer);
                let mut survey = Survey::new(&mut self.knowledge, question, *whole, prefetch, terrain);
                if survey.is_over() {
                    // The cache seems to hold it all, and yet could not answer.
                    survey = Survey::new(&mut self.knowledge, question, true, prefetch, terrain);
                }
                Work::Survey(Box::new(survey))
            }
            None => {
                let feed = self.knowledge.state.feeds.get(&settings.name).cloned().unwrap_or_default();
                let asks = asked
                    .iter()
                    .map(|(question, whole)| question.to_ask(&mut self.knowledge, &self.motion, *whole));
                Work::Exchange(Exchange::new(protocol::Request {
                    dataset: feed.dataset,
                    cursor: feed.cursor,
                    asks: asks.collect(),
                }))
            }
        };
        self.take_off(id, backend, owner, asked.into_iter().map(|(question, _)| question).collect(), work)
    }

    pub(super) fn take_off(
        &mut self,
        id: FlightId,
        backend: usize,
        owner: Owner,
        questions: Vec<Question>,
        work: Work,
    ) -> Option<Request> {
        let sent = self.knowledge.now();
        self.flights
            .insert(id, Flight { backend, owner, questions, work, awaited: None, sent, outdated: false });
        self.links[backend].polled_at = Some(sent);
        self.dispatch(id)
    }

    /// The request that flight `id` has out, or else its next.
    pub(super) fn need(&mut self, id: FlightId) -> Option<Need> {
        match self.flights.get(&id)?.awaited {
            Some(request) => Some(Need::Await(request)),
            None => self.dispatch(id).map(Need::Send),
        }
    }

    pub(super) fn dispatch(&mut self, id: FlightId) -> Option<Request> {
        let request = RequestId(self.next_id());
        let flight = self.flights.get_mut(&id)?;
        let backend = &self.knowledge.options.backends[flight.backend];
        let request = Request { id: request, backend: backend.name.clone(), fetch: flight.fetch(backend)? };
        (flight.awaited, flight.sent) = (Some(request.id), self.knowledge.now());
        let bytes = request.http().map_or(0, |http| http.body.len());
        tracing::debug!(
            request = request.id.0,
            backend = request.backend,
            asks = flight.questions.len(),
            bytes,
            "request"
        );
        self.knowledge.state.counters.requests += 1;
        self.knowledge.state.counters.sent_bytes += bytes as u64;
        Some(request)
    }

    /// Ends the surveys that are between two requests and may not, or need not, go on.
    pub(super) fn tend_flights(&mut self) {
        let is_grounded = |this: &Self, id: FlightId, flight: &Flight| {
            let is_abandoned =
                flight.owner == Owner::Queries && !this.batches.values().any(|batch| batch.waits_for(id));
            flight.outdated
                || is_abandoned
                || flight.is_overdue(this.knowledge.now())
                || this.obstacle(flight.backend).is_some()
        };
        while let Some((&id, _)) = self
            .flights
            .iter()
            .find(|(id, flight)| flight.awaited.is_none() && is_grounded(self, **id, flight))
        {
            if let Some(flight) = self.flights.remove(&id) {
                self.land(id, flight, Ok(None), 0);
            }
        }
    }
}
