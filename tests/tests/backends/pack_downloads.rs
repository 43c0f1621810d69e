//! A download that is interrupted, limited or overtaken ends, and leaves no hole.

use std::time::Duration;

use scopecache::{Api, Outcome, PackStep, Position, Problem, Status};
use scopecache_server::{Service, Settings};
use scopecache_tests::rig::{ok, serve};
use scopecache_tests::world::{Probe, World};

use crate::packs::{own_server, square};
use crate::remote::{Remote, app};

/// Whether the nearest `a` is known offline at each of many positions within `meters` of the centre, borders aside.
fn knows_the_nearest(remote: &mut Remote, meters: f64) -> bool {
    let centre = remote.rig.world.centre;
    let spiral = |turn: u32| centre.moved(f64::from(turn) * 137.5, meters * (f64::from(turn) / 200.0).sqrt());
    let value = |at| remote.data.value("nearest:a", Some(at), None);
    let is_off_borders =
        |at: &Position| (0..8).all(|turn| value(at.moved(f64::from(turn) * 45.0, 0.2)) == value(*at));
    let positions: Vec<_> = (0..200).map(spiral).filter(is_off_borders).collect();
    assert!(positions.len() > 190);
    positions.iter().all(|at| remote.peek(&Probe::Value("nearest:a", Some(*at), None)) == Status::Complete)
}

#[test]
fn a_cancelled_download_goes_on_after_a_restart_where_it_stopped() {
    let start = || {
        let mut remote = Remote::city(Api::AppBox, 1000, app(1000)).with_small_boxes();
        let (area, now) = (square(remote.rig.world.centre, 12_000.0), remote.rig.now());
        remote.rig.cache.keep("pack", &area, &["a", "b"], &[], now).unwrap();
        (remote, area)
    };
    let (mut whole, _) = start();
    whole.download(usize::MAX);

    let (mut remote, area) = start();
    let pack = remote.download(whole.requests.len() * 3 / 4);
    assert!(pack.status == Status::Partial && (0.2..0.8).contains(&pack.progress), "{pack:?}");
    remote.rig.reopen();
    let now = remote.rig.now();
    assert_eq!(remote.rig.cache.packs(now), [pack]);
    assert_eq!(remote.keep(&area, &["a", "b"], &[]).status, Status::Complete);
    assert!(remote.requests.len() < whole.requests.len() * 5 / 4);
    assert_eq!(remote.peek(&remote.within(8000.0)), Status::Complete);
}

#[test]
fn a_download_ends_although_each_try_gets_fewer_requests_than_a_rectangle_takes() {
    let start = || {
        let mut remote = Remote::city(Api::AppBox, 2000, app(20));
        let (area, now) = (square(remote.rig.world.centre, 2000.0), remote.rig.now());
        remote.rig.cache.keep("pack", &area, &["a"], &[], now).unwrap();
        remote
    };
    let mut whole = start();
    whole.download(usize::MAX);
    assert!(whole.requests.len() > 30);

    let (mut cancelled, mut limited, mut calls) = (start(), start(), 0);
    limited.respond = Box::new(move |data, request| {
        calls += 1;
        let refusal = Outcome::Response { status: 429, headers: Vec::new(), body: Vec::new() };
        if calls % 3 == 0 { refusal } else { app(20)(data, request) }
    });
    for (remote, requests) in [(&mut cancelled, 2), (&mut limited, usize::MAX)] {
        let is_done = (0..whole.requests.len()).any(|_| {
            remote.rig.ms += 30_000;
            remote.rig.cache.set_online(true);
            let pack = remote.download(requests);
            assert!(!matches!(pack.problem, Some(Problem::Reply(_))), "{pack:?}");
            pack.status == Status::Complete
        });
        assert!(is_done);
        assert_eq!(remote.peek(&remote.within(1400.0)), Status::Complete);
    }
}

#[test]
fn what_an_interrupted_download_had_found_does_not_outlive_an_invalidation() {
    let mut remote = Remote::city(Api::AppBox, 2000, app(20));
    let (area, now) = (square(remote.rig.world.centre, 1000.0), remote.rig.now());
    remote.rig.cache.keep("pack", &area, &["a"], &[], now).unwrap();
    assert_eq!(remote.download(6).progress, 0.0);
    remote.data.places.clear();
    remote.rig.cache.invalidate(None, None, now).unwrap();
    assert_eq!(remote.download(usize::MAX).status, Status::Complete);
    assert_eq!(remote.peek(&remote.within(700.0)), Status::Complete);
}

#[test]
fn a_download_stops_at_the_packs_budget_and_goes_on_with_more() {
    let mut remote = own_server(World::city(1), 3000).with(|options| options.pack_budget_bytes = 20_000);
    let pack = remote.keep(&square(remote.rig.world.centre, 12_000.0), &["a"], &["zone"]);
    assert!(matches!(pack.problem, Some(Problem::Storage(_))) && pack.status != Status::Complete, "{pack:?}");
    assert!(remote.rig.cache.statistics().pack_bytes <= 20_000);
    assert_ne!(remote.peek(&remote.within(3000.0)), Status::Complete);
    let mut remote = remote.with(|options| options.pack_budget_bytes = 1 << 20);
    assert_eq!(remote.download(usize::MAX).status, Status::Complete);
    assert_eq!(remote.peek(&remote.within(8000.0)), Status::Complete);
}

#[test]
fn a_pack_of_keys_alone_ends_although_each_try_gets_three_requests() {
    let mut remote = own_server(World::city(1), 2000);
    let (area, now) = (square(remote.rig.world.centre, 500.0), remote.rig.now());
    remote.rig.cache.keep("pack", &area, &[], &["nearest:a"], now).unwrap();
    let tries = (1..100).find(|_| {
        remote.rig.reopen();
        remote.download(3).status == Status::Complete
    });
    assert!(tries > Some(4), "{tries:?}");
    assert!(knows_the_nearest(&mut remote, 340.0));
}

#[test]
fn other_data_during_the_first_step_of_values_leaves_no_hole() {
    for last_old_reply in [3, 10] {
        let mut remote = own_server(World::city(1), 2000);
        let services = [remote.data.clone(), World::city(2).data(2000)];
        remote.data = services[1].clone();
        let (services, mut calls) =
            (services.map(|data| Service::new(data, Settings::default()).unwrap()), 0);
        remote.respond = Box::new(move |_, request| {
            calls += 1;
            ok(serve(&services[usize::from(calls > last_old_reply)], request, 0))
        });
        let pack = remote.keep(&square(remote.rig.world.centre, 500.0), &[], &["nearest:a"]);
        assert_eq!(pack.status, Status::Complete);
        assert!(knows_the_nearest(&mut remote, 340.0), "{last_old_reply}");
    }
}

#[test]
fn a_download_that_outlasts_its_retention_stops_and_says_so() {
    let mut remote = Remote::city(Api::AppBox, 100, app(100))
        .with_small_boxes()
        .with(|options| options.backends[0].retention = Some(Duration::from_secs(16)));
    let (area, now) = (square(remote.rig.world.centre, 30_000.0), remote.rig.now());
    remote.rig.cache.keep("pack", &area, &["a"], &[], now).unwrap();
    let ended = (0..200).find_map(|_| match remote.rig.cache.download("pack", remote.rig.now()).unwrap() {
        PackStep::Fetch { request, .. } => {
            remote.rig.ms += 1000;
            remote.rig.cache.deliver(request.id, (remote.respond)(&remote.data, &request), remote.rig.now());
            None
        }
        PackStep::Wait { .. } => panic!("no request is in flight"),
        PackStep::Done(pack) => Some(pack),
    });
    assert!(ended.unwrap().problem.unwrap().to_string().contains("retention"));
    assert_eq!(remote.download(usize::MAX).status, Status::Complete, "a faster network gets it");
}

#[test]
fn a_download_that_was_paused_beyond_its_retention_starts_again() {
    let mut remote = Remote::city(Api::AppBox, 100, app(100))
        .with_small_boxes()
        .with(|options| options.backends[0].retention = Some(Duration::from_secs(1600)));
    let (area, now) = (square(remote.rig.world.centre, 30_000.0), remote.rig.now());
    remote.rig.cache.keep("pack", &area, &["a"], &[], now).unwrap();
    for _ in 0..4 {
        assert_eq!(remote.download(3).problem, None);
        remote.rig.ms += 2_000_000;
    }
    assert_eq!(remote.download(usize::MAX).status, Status::Complete);
}
