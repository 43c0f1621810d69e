//! Taking back the outcome of a request, and answering those who wait for its flight.

use super::LocationCache;
use super::asking::{Item, Progress};
use crate::api::{Outcome, Problem, ReadMode, RequestId, Source, Status};
use crate::knowledge::{Basis, Knowledge, Verdict};
use crate::protocol::Reply;
use crate::source::{
    Exchange, Failure, Flight, FlightId, Lesson, Owner, Question, Survey, Work, is_whole, learn,
};
use crate::validity::{Now, Tick};

/// What a flight brought for its own questions. There are none if it fell short.
pub(super) struct Arrival {
    pub lesson: Lesson,
    /// For each question the verdict, and whether that had to do without what the cache held.
    pub verdicts: Vec<(Verdict, bool)>,
}

impl LocationCache {
    /// Hands back what became of a request. An id that is unknown, or was delivered before, is ignored.
    pub fn deliver(&mut self, request: RequestId, outcome: Outcome, now: Now) {
        let _span = tracing::debug_span!("deliver", request = request.0).entered();
        let id = self.flights.iter().find(|(_, flight)| flight.awaited == Some(request)).map(|(id, _)| *id);
        let Some((id, mut flight)) = id.and_then(|id| self.flights.remove_entry(&id)) else { return };
        self.set_time(now);
        self.knowledge.state.counters.received_bytes += outcome.bytes() as u64;
        flight.awaited = None;
        let result = match &mut flight.work {
            Work::Exchange(exchange) => exchange.read(outcome, now.wall_ms),
            Work::Survey(survey) => {
                let taken = survey.take(outcome, flight.sent, now.wall_ms);
                *self.links[flight.backend].terrain(&flight.questions[0].layer) = survey.terrain;
                taken.map(|()| None)
            }
        };
        if matches!(&flight.work, Work::Survey(survey) if !survey.is_over()) {
            // It is no longer overdue, however long that took.
            flight.sent = self.knowledge.now();
            self.flights.insert(id, flight);
        } else {
            self.land(id, flight, result, now.wall_ms as u64);
        }
        self.tend_flights();
    }

    /// Ends a flight, with the reply to an exchange or with whatever a survey has found. Answers are taken
    /// after that is stored and before anything is evicted, so one that is larger than the budget is whole.
    pub(super) fn land(
        &mut self,
        id: FlightId,
        mut flight: Flight,
        result: Result<Option<Reply>, Failure>,
        noise: u64,
    ) {
        let first_serial = self.knowledge.next_serial();
        let (reply, mut failure) = result.map_or_else(|failure| (None, Some(failure)), |reply| (reply, None));
        let is_sufficient = flight.survey().is_some_and(Survey::is_sufficient);
        let fell_short = !flight.outdated && !is_sufficient && reply.is_none();
        let arrival = match (&flight.work, reply) {
            (Work::Exchange(exchange), Some(reply)) => self.take_reply(&flight, exchange, reply),
            (Work::Survey(survey), _) if !flight.outdated => {
                self.take_findings(&flight, survey, is_sufficient)
            }
            _ => Arrival { lesson: Lesson::Discarded, verdicts: Vec::new() },
        };
        let protected = self.answer_waiting(id, &flight, &arrival);
        let unproven = |(verdict, whole): &(Verdict, bool)| *whole && verdict.status != Status::Complete;
        if let Owner::Pack(number) = flight.owner {
            if !fell_short {
                failure = failure.or(self.take_for_pack(number, &flight, &arrival, first_serial).err());
            }
            if let Some((failure, download)) = failure.as_ref().zip(self.downloads.get_mut(&number)) {
                (download.problem, download.failure) = (None, Some(failure.problem.clone()));
            }
        } else if arrival.lesson == Lesson::Stored && arrival.verdicts.iter().any(unproven) {
            failure.get_or_insert(Failure::unusable("it does not cover what was asked"));
        }
        if self.knowledge.has_unsaved_changes() {
            self.knowledge.settle(&protected);
        }
        self.knowledge.tidy();
        match &failure {
            Some(failure) => self.note_failure(&flight, failure, noise),
            None if is_sufficient
                || matches!(flight.work, Work::Exchange(_)) && arrival.lesson != Lesson::Discarded =>
            {
                self.links[flight.backend].succeeded()
            }
            None => {}
        }
        self.for_each_waiting(id, |_, item, _, _| {
            item.progress =
                failure.as_ref().map_or(Progress::Open, |failure| Progress::Failed(failure.problem.clone()));
        });
        if let (Owner::Pack(number), true) = (flight.owner, fell_short) {
            self.interrupt_download(number, flight);
        }
    }

    fn note_failure(&mut self, flight: &Flight, failure: &Failure, noise: u64) {
        // The app's reason and the server's text may hold a URL with a token, or coordinates.
        let cause = match failure.problem {
            Problem::Server { status, .. } => format!("status {status}"),
            Problem::Reply(_) => "an unusable reply".into(),
            _ => "the network".into(),
        };
        tracing::warn!(cause, "the request failed");
        tracing::trace!(problem = %failure.problem);
        self.knowledge.state.counters.failed_requests += 1;
        self.links[flight.backend].failed(failure, flight.sent, self.knowledge.now(), noise);
    }

    fn take_reply(&mut self, flight: &Flight, exchange: &Exchange, reply: Reply) -> Arrival {
        let (name, has_report) = (self.links[flight.backend].name.clone(), reply.report.is_some());
        let others = self.flights.values_mut().filter(|other| other.backend == flight.backend);
        let mut others: Vec<_> = others.filter_map(Flight::exchange).collect();
        let lesson = learn(&mut self.knowledge, &name, flight, exchange, reply, &mut others);
        if lesson == Lesson::Discarded {
            return Arrival { lesson, verdicts: Vec::new() };
        }
        let was_trusted = self.trusted_until(flight.backend).is_none_or(|until| self.knowledge.now() < until);
        self.knowledge.revision += u64::from(self.knowledge.options.strict && !was_trusted);
        self.links[flight.backend].heard_at = has_report.then(|| self.knowledge.now());
        let judge = |(question, ask): (&Question, _)| {
            let found = self.knowledge.find(&question.layer, question.topic);
            // A pack lasts beyond the next report. The strict option applies when it is queried.
            let is_for_a_pack = question.layer.pack.is_some();
            let verdict = if is_for_a_pack { found } else { self.judge_by_reports(question, found).0 };
            (if is_whole(ask) { as_of(flight.sent, verdict) } else { verdict }, is_whole(ask))
        };
        Arrival { lesson, verdicts: flight.questions.iter().zip(&exchange.request.asks).map(judge).collect() }
    }

    fn take_findings(&mut self, flight: &Flight, survey: &Survey, is_sufficient: bool) -> Arrival {
        let question = &flight.questions[0];
        if !is_sufficient && question.layer.pack.is_some() {
            return Arrival { lesson: Lesson::Discarded, verdicts: Vec::new() };
        }
        survey.store(&mut self.knowledge, question, true);
        let mut verdict = self.knowledge.find(&question.layer, question.topic);
        let is_whole = is_sufficient && survey.is_whole();
        if is_whole && (verdict.status != Status::Complete || !survey.is_storable()) {
            let mut alone = Knowledge::scratch(&self.knowledge);
            survey.store(&mut alone, question, false);
            verdict = as_of(Tick(0), alone.find(&question.layer, question.topic));
            verdict.basis = Basis::Nothing;
        }
        let counts = is_whole || is_sufficient && survey.is_storable();
        Arrival { lesson: Lesson::Stored, verdicts: Vec::from_iter(counts.then_some((verdict, is_whole))) }
    }

    /// Answers those who wait for flight `id` and now can be. Returns what the flight's answers rest on.
    fn answer_waiting(&mut self, id: FlightId, flight: &Flight, arrival: &Arrival) -> Vec<Basis> {
        let mut protected: Vec<_> =
            arrival.verdicts.iter().map(|(verdict, _)| verdict.basis.clone()).collect();
        if arrival.lesson == Lesson::Discarded {
            return protected;
        }
        self.for_each_waiting(id, |this, item, mode, own| {
            let asked = flight.questions.iter().position(|question| own && *question == item.question);
            let brought =
                asked.and_then(|index| arrival.verdicts.get(index)).map(|(verdict, _)| verdict.clone());
            let counts = brought.is_some() || mode != ReadMode::Refresh;
            let verdict = brought.unwrap_or_else(|| this.judge(&item.question).0);
            if verdict.status == Status::Complete && counts {
                protected.push(verdict.basis.clone());
                item.progress = Progress::Answered(verdict, Source::Network);
                item.judged_at = this.knowledge.retractions.of(&item.question.layer.name);
            } else {
                item.whole |= own && arrival.lesson == Lesson::Stored;
            }
        });
        protected
    }

    /// Calls `visit` with each item that waits for flight `id`, its read mode, and whether it was asked itself.
    fn for_each_waiting(
        &mut self,
        id: FlightId,
        mut visit: impl FnMut(&mut Self, &mut Item, ReadMode, bool),
    ) {
        let mut batches = std::mem::take(&mut self.batches);
        for batch in batches.values_mut() {
            for item in &mut batch.items {
                match item.progress {
                    Progress::Waiting { flight, own } if flight == id => visit(self, item, batch.mode, own),
                    _ => {}
                }
            }
        }
        self.batches = batches;
    }
}

/// A whole reply is the server's answer even if its interval ran out on the way from `sent`.
fn as_of(sent: Tick, mut verdict: Verdict) -> Verdict {
    if verdict.status == Status::Stale && verdict.expiry.reaches(sent) {
        (verdict.status, verdict.margin_meters) = (Status::Complete, 0.0);
    }
    verdict
}
