//! Queries and their requests, which may be slow, lost, cut off, repeated or overtaken.

use scopecache::{Answer, Outcome, Problem, Query, ReadMode, Request, Source, Status, Step, Ticket};
use scopecache_server::changes::Reports;
use scopecache_tests::oracle::assert_possible;
use scopecache_tests::rig::{files, ok, serve};
use scopecache_tests::world::Probe;

use crate::life::Life;

pub struct InFlight {
    request: Request,
    /// Once the server has seen it: the reply, and the version that the reply tells the cache of.
    reply: Option<(Vec<u8>, usize)>,
    /// Nothing has happened since it was sent that would let the cache discard its reply.
    pub undisturbed: bool,
}

pub struct Waiting {
    ticket: Ticket,
    /// Each with the oldest version that it was allowed when it was asked.
    probes: Vec<(Probe, usize)>,
}

impl Life {
    fn probes(&mut self, count: u32) -> Vec<(Probe, usize)> {
        let mut probes = Vec::new();
        for _ in 0..count {
            let position = if self.roll(10) == 0 { self.rig.world.position() } else { self.user };
            let probe = self.rig.world.probe(position);
            probes.push((probe.clone(), self.history.oldest_allowed(probe.name(), self.rig.ms)));
        }
        probes
    }

    fn judge(&mut self, (probe, oldest): &(Probe, usize), answer: &Answer) {
        assert_possible(&self.history.since(*oldest), probe, answer);
        let hit = answer.status == Status::Complete && answer.source == Source::Cache;
        self.seen.hits += u64::from(hit);
        self.seen.hits_after_changes += u64::from(hit && *oldest > 0 && *oldest == self.history.latest());
        self.seen.stale += u64::from(answer.status == Status::Stale);
        self.seen.partial += u64::from(answer.status == Status::Partial);
    }

    fn mode(&mut self) -> ReadMode {
        match self.roll(12) {
            0 => ReadMode::Refresh,
            1..4 => ReadMode::CacheOnly,
            _ => ReadMode::CacheThenNetwork,
        }
    }

    /// What a reply made now lets the cache know.
    fn version_told(&self) -> usize {
        let reports = self.settings.changes.as_ref().is_some_and(|changes| changes.reports != Reports::Off);
        if reports { self.history.latest() } else { self.server_started }
    }

    /// One query over a network that answers at once.
    pub fn ask_and_wait(&mut self) {
        let (asked, mode, now) = (self.probes(1).remove(0), self.mode(), self.now());
        let read_files = |life: &Life| {
            files(&life.rig.path).iter().map(|file| std::fs::read(file).unwrap()).collect::<Vec<_>>()
        };
        let files_before = (self.roll(8) == 0).then(|| read_files(self));
        let (service, ms, mut requests) = (&self.rig.service, self.rig.ms, 0);
        let send = |request: &Request| {
            requests += 1;
            ok(serve(service, request, ms))
        };
        let answer = self.rig.cache.ask(&[asked.0.query()], mode, || now, send).unwrap().remove(0);
        self.judge(&asked, &answer);
        if requests == 0 {
            assert!(
                files_before.is_none_or(|before| before == read_files(self)),
                "invariant 8: {asked:?} wrote"
            );
            assert!(
                mode == ReadMode::CacheOnly
                    || answer.status == Status::Complete
                    || matches!(answer.problem, Some(Problem::BackingOff { .. }))
            );
            return;
        }
        self.in_flight.iter_mut().for_each(|flight| flight.undisturbed = false);
        self.history.heard(self.version_told());
        assert_eq!(answer.status, Status::Complete, "invariant 6: {asked:?} came back as {answer:?}");
        let by_cell = matches!(asked.0, Probe::Value(_, _, Some(_)));
        assert!(
            requests == 1 || by_cell || self.history.latest() > 0,
            "{asked:?} took {requests} round trips"
        );

        let bytes = answer.places().iter().map(|found| found.place.payload.len() + 100).sum::<usize>()
            + answer.value().map_or(0, <[u8]>::len);
        if (bytes as u64 + 2000) * 2 < self.rig.options.budget_bytes {
            let again = self
                .rig
                .cache
                .ask(&[asked.0.query()], ReadMode::CacheOnly, || now, |_| unreachable!())
                .unwrap()
                .remove(0);
            assert!(again.same_as(&answer), "invariant 7: {asked:?} gave {answer:?} and then {again:?}");
        }
    }

    pub fn start_batch(&mut self) {
        let count = 1 + self.roll(4);
        let (probes, mode, now) = (self.probes(count), self.mode(), self.now());
        let queries: Vec<_> = probes.iter().map(|(probe, _)| probe.query()).collect();
        let step = self.rig.cache.start(&queries, mode, now).unwrap();
        self.seen.joins += u64::from(matches!(step, Step::Wait { .. }));
        self.follow(step, probes);
    }

    fn follow(&mut self, step: Step, probes: Vec<(Probe, usize)>) {
        match step {
            Step::Done(answers) => {
                probes.iter().zip(&answers).for_each(|(asked, answer)| self.judge(asked, answer))
            }
            Step::Fetch { ticket, request } => {
                self.in_flight.push(InFlight { request, reply: None, undisturbed: true });
                if self.roll(12) == 0 {
                    self.rig.cache.cancel(ticket)
                } else {
                    self.waiting.push(Waiting { ticket, probes })
                }
            }
            Step::Wait { ticket, request } => {
                assert!(
                    self.in_flight.iter().any(|flight| flight.request.id == request),
                    "it waits for nothing"
                );
                self.waiting.push(Waiting { ticket, probes });
            }
        }
    }

    pub fn do_chores(&mut self) {
        let (watched, now) = ([Query::nearest("a", 3).unwrap(), Query::value("zone").unwrap()], self.now());
        let requests = self.rig.cache.chores(&watched, now).requests;
        self.in_flight.extend(requests.into_iter().map(|request| InFlight {
            request,
            reply: None,
            undisturbed: true,
        }));
    }

    /// Some requests reach the server, and one reply reaches the cache or fails to.
    pub fn move_a_request_on(&mut self) {
        for index in 0..self.in_flight.len() {
            if self.in_flight[index].reply.is_none() && self.roll(4) > 0 {
                let body = serve(&self.rig.service, &self.in_flight[index].request, self.rig.ms);
                self.in_flight[index].reply = Some((body, self.version_told()));
            }
        }
        let served: Vec<_> =
            (0..self.in_flight.len()).filter(|index| self.in_flight[*index].reply.is_some()).collect();
        let Some(index) = self.rig.world.rng.choice(served) else { return };
        let InFlight { request, reply, undisturbed } = self.in_flight.remove(index);
        let ((body, version), now, revision) = (reply.unwrap(), self.now(), self.rig.cache.revision());
        let failure = match self.roll(16) {
            0 => Some(Outcome::Failed("lost".into())),
            1 => Some(Outcome::Cancelled),
            2 => Some(ok(body[..self.rig.world.rng.usize(..body.len())].to_vec())),
            _ => None,
        };
        if let Some(failure) = failure {
            self.rig.cache.deliver(request.id, failure, now);
            assert_eq!(self.rig.cache.revision(), revision, "invariant 5: a broken reply taught something");
        } else {
            self.seen.crossings += u64::from(version < self.history.oldest_allowed("", 0));
            self.rig.cache.deliver(request.id, ok(body.clone()), now);
            self.in_flight.iter_mut().for_each(|flight| flight.undisturbed = false);
            if undisturbed {
                self.history.heard(version);
            }
        }
        let revision = self.rig.cache.revision();
        self.rig.cache.deliver(request.id, ok(body), now);
        assert_eq!(self.rig.cache.revision(), revision, "invariant 5: a repeated reply taught something");
        for Waiting { ticket, probes } in std::mem::take(&mut self.waiting) {
            let step = self.rig.cache.resume(ticket, now).unwrap();
            self.follow(step, probes);
        }
    }
}
