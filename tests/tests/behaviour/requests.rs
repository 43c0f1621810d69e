use std::time::Duration;

use scopecache::protocol::{Part, Reply, Search};
use scopecache::{Backend, Fix, Outcome, PrefetchLevel, Problem, Query, ReadMode, Source, Status, Step};
use scopecache_tests::oracle::assert_exact;
use scopecache_tests::rig::{self, Rig, ok, options};
use scopecache_tests::world::Probe;

use crate::{fetching, finish, nearest, rig, serve, start, valid_for};

#[test]
fn the_three_read_modes_use_the_network_as_they_say() {
    let mut rig = rig();
    let probe = nearest(&rig, 0.0);
    let modes =
        [ReadMode::CacheOnly, ReadMode::CacheThenNetwork, ReadMode::CacheThenNetwork, ReadMode::Refresh];
    let answers = modes.map(|mode| rig.ask(&probe, mode)).map(|answer| (answer.status, answer.source));
    let (fetched, cached) = ((Status::Complete, Source::Network), (Status::Complete, Source::Cache));
    assert_eq!(answers, [(Status::Unknown, Source::Cache), fetched, cached, fetched]);
    let statistics = rig.cache.statistics();
    assert_eq!((statistics.queries, statistics.hits, statistics.requests), (4, 1, 2));
}

#[test]
fn a_refresh_starts_a_new_interval() {
    let mut rig = Rig::new(2000, valid_for(60), options(16 << 20));
    for probe in [nearest(&rig, 0.0), Probe::Value("zone", Some(rig.world.centre), None)] {
        rig.fetch(&probe);
        rig.ms += 30_000;
        assert_eq!(rig.ask(&probe, ReadMode::Refresh).expires_in, Some(Duration::from_secs(60)));
    }
}

#[test]
fn a_remainder_brings_only_the_places_that_are_missing() {
    let mut rig = rig();
    rig.cache.set_prefetch(PrefetchLevel::Off);
    let disc = |meters| Probe::Places("a", Search::Within { at: rig.world.centre, meters });
    let (small, large) = (disc(600.0), disc(700.0));
    let held = rig.fetch(&small).places().len();
    let (ticket, request) = fetching(start(&mut rig, &large));
    let reply = Reply::from_bytes(&rig::serve(&rig.service, &request, 0)).unwrap();
    let Part::Places(part) = &reply.parts[0] else { panic!() };
    serve(&mut rig, &request);
    let answer = finish(&mut rig, ticket);
    assert_exact(&rig.data(), &large, &answer);
    assert!(held > 40 && answer.status == Status::Complete);
    assert!(part.places.len() < answer.places().len() - held + 8, "{} were sent", part.places.len());
}

#[test]
fn while_there_is_room_no_reply_takes_back_what_was_proven() {
    for level in [PrefetchLevel::Off, PrefetchLevel::Low, PrefetchLevel::Normal] {
        let mut rig = Rig::new(3000, valid_for(3600), options(16 << 20));
        rig.cache.set_prefetch(level);
        let (mut here, mut heading, mut asked) = (rig.world.centre, 0.0, Vec::new());
        for step in 0..300 {
            heading += rig.world.rng.f64() * 80.0 - 30.0;
            here = here.moved(heading, 40.0);
            let probe = rig.world.probe(here);
            rig.ask(&probe, if step % 20 == 0 { ReadMode::Refresh } else { ReadMode::CacheThenNetwork });
            asked.push(probe);
        }
        for probe in asked {
            assert_eq!(rig.peek(&probe), Status::Complete, "{probe:?} at {level:?}");
        }
    }
}

#[test]
fn offline_is_a_status_and_gives_what_is_known() {
    let mut rig = Rig::new(2000, valid_for(60), options(16 << 20));
    let (near, wide) =
        (nearest(&rig, 0.0), Probe::Places("a", Search::Within { at: rig.world.centre, meters: 2500.0 }));
    assert_eq!(rig.fetch(&near).expires_in, Some(Duration::from_secs(60)));
    rig.cache.set_online(false);
    rig.ms = 60_000;
    for (probe, status) in [(near, Status::Stale), (wide, Status::Partial)] {
        let answer = rig.ask(&probe, ReadMode::CacheThenNetwork);
        assert_eq!((answer.status, &answer.problem), (status, &Some(Problem::Offline)));
        assert!(answer.places().len() >= 5);
    }
}

#[test]
fn the_misses_of_a_batch_share_a_request_and_a_neighbour_joins_it() {
    let mut rig = rig();
    let (now, first, second) = (rig.now(), nearest(&rig, 0.0), nearest(&rig, 5.0));
    let batch = [first.query(), Query::value("zone").unwrap().at(rig.world.centre)];
    let (owner, request) = fetching(rig.cache.start(&batch, ReadMode::CacheThenNetwork, now).unwrap());
    let Step::Wait { ticket, request: awaited } = start(&mut rig, &second) else { panic!() };
    assert_eq!(awaited, request.id);
    rig.cache.cancel(owner);
    serve(&mut rig, &request);
    assert_eq!(finish(&mut rig, ticket).status, Status::Complete);
    assert_eq!(rig.peek(&Probe::Value("zone", Some(rig.world.centre), None)), Status::Complete);
    assert_eq!(rig.cache.statistics().requests, 1);
}

#[test]
fn a_cancelled_request_passes_to_whoever_still_waits() {
    let mut rig = rig();
    let (now, probe) = (rig.now(), nearest(&rig, 0.0));
    let (_, request) = fetching(start(&mut rig, &probe));
    let Step::Wait { ticket, .. } = start(&mut rig, &probe) else { panic!() };
    rig.cache.deliver(request.id, Outcome::Cancelled, now);
    let (_, request) = fetching(rig.cache.resume(ticket, now).unwrap());
    serve(&mut rig, &request);
    assert_eq!(finish(&mut rig, ticket).status, Status::Complete);
}

#[test]
fn a_bad_server_causes_no_storm_and_teaches_nothing() {
    let covers_nothing = |rig: &Rig, request: &_| {
        let mut reply = Reply::from_bytes(&rig::serve(&rig.service, request, 0)).unwrap();
        let Part::Places(part) = &mut reply.parts[0] else { panic!() };
        part.areas.clear();
        ok(reply.to_bytes())
    };
    let servers: [&dyn Fn(&Rig, &_) -> Outcome; 4] = [
        &|_, _| Outcome::Failed("connection reset".into()),
        &|_, _| ok(b"<html>Welcome to the hotel's Wi-Fi</html>".to_vec()),
        &|_, _| Outcome::Response { status: 503, headers: vec![], body: b"try later".to_vec() },
        &covers_nothing,
    ];
    for server in servers {
        let mut rig = rig();
        let probe = nearest(&rig, 0.0);
        for second in 0..600 {
            rig.ms = second * 1000;
            let (now, mut step) = (rig.now(), start(&mut rig, &probe));
            while let Step::Fetch { ticket, request } = step {
                let outcome = server(&rig, &request);
                rig.cache.deliver(request.id, outcome, now);
                step = rig.cache.resume(ticket, now).unwrap();
            }
            let Step::Done(answers) = step else { panic!() };
            assert!(answers[0].status == Status::Unknown && answers[0].problem.is_some());
        }
        assert!((8..25).contains(&rig.cache.statistics().requests), "{:?}", rig.cache.statistics());
        rig.cache.set_online(true);
        rig.fetch(&probe);
    }
}

#[test]
fn retry_after_outlasts_a_reconnection() {
    let mut rig = rig();
    let (now, probe) = (rig.now(), nearest(&rig, 0.0));
    let (ticket, request) = fetching(start(&mut rig, &probe));
    let headers = vec![("Retry-After".into(), "300".into())];
    rig.cache.deliver(
        request.id,
        Outcome::Response { status: 429, headers, body: b"slow\ndown".to_vec() },
        now,
    );
    let problem = finish(&mut rig, ticket).problem;
    assert!(matches!(problem, Some(Problem::Server { status: 429, message, .. }) if message == "slow down"));
    rig.cache.set_online(true);
    rig.ms = 299_000;
    let problem = rig.ask(&probe, ReadMode::CacheThenNetwork).problem;
    assert!(
        matches!(problem, Some(Problem::BackingOff { retry_in, .. }) if retry_in == Duration::from_secs(1))
    );
    rig.ms = 300_000;
    rig.fetch(&probe);
}

#[test]
fn a_reply_that_expires_on_the_way_still_answers_its_own_query() {
    let mut rig = Rig::new(2000, valid_for(1), options(16 << 20));
    let probe = Probe::Value("zone", Some(rig.world.centre), None);
    let (ticket, request) = fetching(start(&mut rig, &probe));
    rig.ms = 5000;
    serve(&mut rig, &request);
    let answer = finish(&mut rig, ticket);
    assert_eq!((answer.status, answer.expires_in), (Status::Complete, Some(Duration::ZERO)));
    assert_eq!(rig.peek(&probe), Status::Stale);
}

#[test]
fn a_watched_query_is_fetched_before_it_misses() {
    let mut rig = rig();
    let watched = [Query::nearest("a", 5).unwrap()];
    for second in 0..400 {
        rig.ms = second * 1000;
        let (now, probe) = (rig.now(), nearest(&rig, second as f64 * 10.0 - 2000.0));
        let Probe::Places(_, search) = probe else { panic!() };
        rig.cache.update(Fix::at(search.centre()), now).unwrap();
        assert!(rig.fetch(&probe).source == Source::Cache || second < 3, "it missed after {second} s");
        rig.cache.chores(&watched, now).requests.iter().for_each(|request| serve(&mut rig, request));
    }
    assert!(rig.cache.statistics().requests < 20);
}

#[test]
fn knowledge_belongs_to_the_backends_name_not_its_url() {
    let mut rig = rig();
    let probe = nearest(&rig, 0.0);
    rig.fetch(&probe);
    rig.options.backends[0].url = Some("http://127.0.0.1:10".into());
    rig.reopen();
    assert_eq!(rig.peek(&probe), Status::Complete);
    let mut other = Backend::new("other", scopecache::Api::ScopeCache, Some("http://127.0.0.1:11".into()));
    other.serves.push("a".into());
    rig.options.backends.push(other);
    rig.reopen();
    let (_, request) = fetching(start(&mut rig, &probe));
    assert_eq!((&*request.backend, &*request.http().unwrap().url), ("other", "http://127.0.0.1:11/v1/query"));
}
