//! When requests may go: quotas, pauses, a query's own limit, and failures that stay with their query.

use std::time::Duration;

use scopecache::{
    Api, ApiLimits, Emit, Fetch, Fix, Outcome, Problem, Quota, ReadMode, Request, Search, Source, Status,
    Step,
};
use scopecache_server::{Data, Properties, Record};
use scopecache_tests::stand_in::App;
use scopecache_tests::world::Probe;

use crate::remote::{Remote, Respond, app, headers};

fn declared(places: usize, limit: u32, respond: Respond) -> Remote {
    Remote::city(Api::AppBox, places, respond)
        .with(|options| options.backends[0].limits = ApiLimits::new(limit, ApiLimits::ANY_DISTANCE))
}

fn status(status: u16, pairs: &[(&str, &str)]) -> Outcome {
    Outcome::Response { status, headers: headers(pairs), body: Vec::new() }
}

fn never_stored() -> Respond {
    Box::new(|data, request| {
        App { limit: 100, stretch: 1.0 }.answer(
            data,
            &request.fetch,
            headers(&[("Cache-Control", "no-store")]),
        )
    })
}

#[test]
fn a_quota_is_kept_across_restarts() {
    let quota = Quota::new(3, Duration::from_secs(600)).unwrap();
    let mut remote = declared(3000, 20, app(20)).with(|options| options.backends[0].quota = Some(quota));
    let probe = remote.within(2000.0);
    for (seconds, requests) in [(0, 3), (599, 3), (601, 6)] {
        remote.rig.ms = seconds * 1000;
        remote.rig.reopen();
        let Some(Problem::BackingOff { cause, .. }) = remote.try_fetch(&probe).problem else {
            panic!("no wait")
        };
        assert!(matches!(*cause, Problem::Limit(_)));
        assert_eq!(remote.requests.len(), requests);
    }
}

#[test]
fn a_day_of_retry_after_is_kept_across_restarts() {
    let mut remote = declared(10, 20, Box::new(|_, _| status(429, &[("Retry-After", "86400")])));
    for (seconds, requests) in [(0, 1), (4000, 1), (86_399, 1), (100_000, 2)] {
        remote.rig.ms = seconds * 1000;
        remote.rig.reopen();
        remote.try_fetch(&remote.within(100.0));
        assert_eq!(remote.requests.len(), requests, "after {seconds} s");
    }
}

#[test]
fn overpass_gets_half_a_minute_of_rest_after_a_429() {
    let mut remote = Remote::city(Api::Overpass, 0, Box::new(|_, _| status(429, &[])));
    for seconds in (0..30).chain([70]) {
        assert_eq!(remote.requests.len(), usize::from(seconds > 0));
        remote.rig.ms = seconds * 1000;
        remote.try_fetch(&remote.within(100.0));
    }
    assert_eq!(remote.requests.len(), 2);
}

#[test]
fn a_query_stops_at_its_own_most_requests_and_keeps_what_they_brought() {
    let mut remote = declared(3000, 20, app(20));
    let (probe, now, mut sent) = (remote.within(2000.0), remote.rig.now(), 0);
    let send = |request: &Request| {
        sent += 1;
        (remote.respond)(&remote.data, request)
    };
    let query = probe.query().max_requests(6).unwrap();
    let answer = remote.rig.cache.ask(&[query], ReadMode::CacheThenNetwork, || now, send).unwrap().remove(0);
    assert!(
        sent == 6 && answer.status == Status::Partial && matches!(answer.problem, Some(Problem::Limit(_))),
        "{answer:?}"
    );
    remote.fetch(&probe);
}

#[test]
fn the_trouble_of_one_query_does_not_pause_the_others() {
    let respond = Box::new(|data: &Data, request: &Request| match &request.fetch {
        Fetch::Places(places) if places.collection == "none" => status(400, &[]),
        _ => app(20)(data, request),
    });
    let mut remote = declared(300, 20, respond);
    let at = remote.rig.world.centre;
    remote
        .data
        .places
        .extend((0..500).map(|id| Record::new(format!("flat {id}"), Some("b"), at, &Properties::new())));
    for (index, name) in [(1.0, "none"), (2.0, "b")] {
        let troubled = Probe::Places(name, Search::Within { at, meters: 100.0 });
        assert!(remote.try_fetch(&troubled).problem.is_some());
        let sent = remote.requests.len();
        assert!(remote.try_fetch(&troubled).problem.is_some() && remote.requests.len() == sent);
        assert_eq!(remote.fetch(&remote.within(100.0).moved(0.0, index * 20_000.0)).source, Source::Network);
    }
}

#[test]
fn a_validity_can_override_the_cache_headers() {
    let mut remote =
        declared(300, 100, never_stored()).with(|options| options.backends[0].ignores_cache_headers = true);
    assert_eq!(remote.fetch(&remote.within(300.0)).expires_in, Some(Duration::from_secs(3600)));
    assert_eq!(remote.peek(&remote.within(300.0)), Status::Complete);
}

#[test]
fn a_standing_watch_does_not_poll_in_a_loop_on_replies_that_may_not_be_stored() {
    let mut remote = declared(30, 100, never_stored());
    let (centre, mut requests) = (remote.rig.world.centre, 0);
    let query = scopecache::Query::within("a", 300.0).unwrap();
    let watch = remote.rig.cache.watch(&[query], ReadMode::CacheThenNetwork, Emit::OnChange);
    for ms in (0..15_000).step_by(50) {
        remote.rig.ms = ms;
        let (now, cache) = (remote.rig.now(), &mut remote.rig.cache);
        if ms % 1000 == 0 {
            cache.update(Fix::at(centre), now).unwrap();
        }
        let chores = cache.chores(&[], now);
        assert!(chores.requests.is_empty());
        let mut step = chores.due_watches.contains(&watch).then(|| cache.poll_watch(watch, now).unwrap());
        while let Some(Step::Fetch { ticket, request }) = step {
            requests += 1;
            cache.deliver(request.id, (remote.respond)(&remote.data, &request), now);
            step = Some(cache.resume(ticket, now).unwrap());
        }
    }
    assert!((1..=2).contains(&requests), "{requests}");
}

#[test]
fn retention_counts_from_the_latest_fetch_of_the_same_ground() {
    let mut remote = declared(300, 1000, app(1000)).with(|options| {
        options.backends[0].valid_for = Some(Duration::from_secs(600));
        options.backends[0].retention = Some(Duration::from_secs(3600));
    });
    let probe = Probe::Places("a", Search::Nearest { at: remote.rig.world.centre, count: 3 });
    for seconds in [0, 3000] {
        remote.rig.ms = seconds * 1000;
        remote.rig.reopen();
        remote.fetch(&probe);
    }
    for (seconds, status) in [(4200, Status::Stale), (6601, Status::Unknown)] {
        remote.rig.ms = seconds * 1000;
        remote.rig.reopen();
        assert_eq!(remote.peek(&probe), status);
    }
}

#[test]
fn a_pack_ends_although_its_quota_allows_one_request_at_a_time() {
    for api in [Api::AppBox, Api::AppCircle, Api::AppNearest] {
        let quota = Quota::new(1, Duration::from_secs(60)).ok();
        let mut remote = Remote::city(api, 2000, app(20)).with(|options| options.backends[0].quota = quota);
        remote.keep(&crate::packs::square(remote.rig.world.centre, 700.0), &["a"], &[]);
        let minutes = (1..58).find(|_| {
            remote.rig.ms += 61_000;
            remote.download(usize::MAX).status == Status::Complete
        });
        assert!(
            minutes.is_some_and(|minutes| minutes > 2 && remote.requests.len() <= minutes + 1),
            "{api:?}"
        );
    }
}
