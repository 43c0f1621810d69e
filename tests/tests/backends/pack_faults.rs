//! A pack that fails to download or loses data says so, and is never called complete.

use std::time::Duration;

use scopecache::{Api, Bounds, Notice, Outcome, PackStep, Problem, Status};
use scopecache_server::{Service, Settings};
use scopecache_tests::rig::{ok, serve};
use scopecache_tests::seeds;
use scopecache_tests::stand_in::App;
use scopecache_tests::world::{Probe, World};

use crate::packs::{own_server, square};
use crate::remote::{Remote, app, headers};

fn kept() -> Remote {
    let mut remote = own_server(World::city(1), 2000);
    assert_eq!(
        remote.keep(&square(remote.rig.world.centre, 4500.0), &["a"], &["zone"]).status,
        Status::Complete
    );
    remote
}

/// Does the chores, and gives whether the app has heard that the pack was lost.
fn is_told(remote: &mut Remote) -> bool {
    let now = remote.rig.now();
    (0..50).for_each(|_| drop(remote.rig.cache.chores(&[], now)));
    remote.rig.cache.packs(now);
    remote.rig.cache.take_notices().contains(&Notice::PackLost("pack".into()))
}

#[test]
fn a_failed_download_stops_with_its_cause_and_can_go_on() {
    let (mut working, mut calls) = (app(50), 0);
    let respond = Box::new(move |data: &_, request: &_| {
        calls += 1;
        if calls == 12 { Outcome::Failed("reset".into()) } else { working(data, request) }
    });
    let mut remote = Remote::city(Api::AppBox, 2000, respond);
    let pack = remote.keep(&square(remote.rig.world.centre, 4500.0), &["a"], &[]);
    assert!(pack.problem == Some(Problem::Network("reset".into())) && pack.progress < 1.0, "{pack:?}");
    assert!(matches!(remote.download(usize::MAX).problem, Some(Problem::BackingOff { .. })));
    remote.rig.ms += 60_000;
    assert_eq!(remote.download(usize::MAX).status, Status::Complete);
    assert_eq!(remote.peek(&remote.within(3000.0)), Status::Complete);
}

#[test]
fn a_late_reply_does_not_count_towards_the_pack_that_replaced_its_own() {
    let mut remote = own_server(World::city(1), 2000);
    let (centre, now) = (remote.rig.world.centre, remote.rig.now());
    remote.rig.cache.keep("pack", &square(centre.moved(0.0, 2000.0), 300.0), &["a"], &[], now).unwrap();
    let Ok(PackStep::Fetch { request, .. }) = remote.rig.cache.download("pack", now) else {
        panic!("no request")
    };
    remote.rig.cache.keep("pack", &square(centre, 300.0), &["a"], &[], now).unwrap();
    remote.rig.cache.deliver(request.id, (remote.respond)(&remote.data, &request), now);
    assert_eq!(remote.rig.cache.packs(now)[0].status, Status::Unknown);
    assert_eq!(remote.download(usize::MAX).status, Status::Complete);
    assert_eq!(remote.peek(&remote.within(200.0)), Status::Complete);
}

#[test]
fn no_store_and_scopes_too_small_to_cover_end_a_download() {
    let no_store = Box::new(|data: &_, request: &scopecache::Request| {
        App { limit: 100, stretch: 1.0 }.answer(
            data,
            &request.fetch,
            headers(&[("Cache-Control", "no-store")]),
        )
    });
    let mut remote = Remote::city(Api::AppBox, 100, no_store);
    let area = square(remote.rig.world.centre, 500.0);
    assert!(remote.keep(&area, &["a"], &[]).problem.unwrap().to_string().contains("no-store"));

    let points = Box::new(|_: &_, request: &scopecache::Request| {
        let scopecache::Fetch::Value(request) = &request.fetch else { panic!("not a value") };
        Outcome::Value {
            payload: None,
            scope: scopecache::Scope::point(request.position.unwrap()),
            headers: Vec::new(),
        }
    });
    let mut remote = Remote::city(Api::AppValues, 0, points);
    assert!(remote.keep(&area, &[], &["key"]).problem.unwrap().to_string().contains("too small"));
    assert!(remote.requests.len() < 100);
}

#[test]
fn the_app_is_told_of_an_altered_or_missing_row_and_can_mend_the_pack() {
    for seed in seeds(16) {
        let mut remote = kept();
        let statement =
            ["DELETE FROM blocks", "UPDATE blocks SET data = zeroblob(length(data))"][seed as usize % 2];
        let now = remote.rig.now();
        remote.rig.reopen_at(now, |path| {
            let file = rusqlite::Connection::open(path).unwrap();
            let row =
                format!("SELECT rowid FROM blocks LIMIT 1 OFFSET {seed} * 7 % (SELECT count(*) FROM blocks)");
            assert_eq!(file.execute(&format!("{statement} WHERE rowid = ({row})"), []), Ok(1));
        });
        let centre = remote.rig.world.centre;
        let mut probes = vec![remote.within(3100.0)];
        probes.extend((0..200).map(|_| Probe::Value("zone", Some(remote.rig.world.position()), None)));
        let is_whole = probes.iter().all(|probe| remote.peek(probe) == Status::Complete);
        let is_told = is_told(&mut remote);
        assert!(is_whole || is_told, "seed {seed}");
        assert!(!is_told || remote.rig.cache.packs(now)[0].status != Status::Complete, "seed {seed}");
        assert_eq!(
            remote.keep(&square(centre, 4500.0), &["a"], &["zone"]).status,
            Status::Complete,
            "seed {seed}"
        );
        assert!(probes.iter().all(|probe| remote.peek(probe) == Status::Complete), "seed {seed}");
    }
}

#[test]
fn the_app_is_told_when_the_server_has_other_data() {
    let mut remote = kept();
    remote.data = World::city(2).data(2000);
    let service = Service::new(remote.data.clone(), Settings::default()).unwrap();
    remote.respond = Box::new(move |_, request| ok(serve(&service, request, 0)));
    remote.fetch(&remote.within(100.0).moved(0.0, 50_000.0));
    assert!(is_told(&mut remote));
    assert_ne!(remote.peek(&remote.within(1000.0)), Status::Complete);
    assert_eq!(remote.download(usize::MAX).status, Status::Complete);
    assert_eq!(remote.peek(&remote.within(1000.0)), Status::Complete);
}

#[test]
fn the_app_is_told_when_retention_ends_a_pack() {
    let retention = Some(Duration::from_secs(1600));
    let mut remote =
        Remote::city(Api::AppBox, 500, app(100)).with(|options| options.backends[0].retention = retention);
    assert!(remote.keep(&square(remote.rig.world.centre, 2000.0), &["a"], &[]).expires_in <= retention);
    remote.rig.ms = 1_600_000;
    assert_eq!(remote.peek(&remote.within(1000.0)), Status::Unknown);
    assert!(is_told(&mut remote));
}

#[test]
fn invalidation_reaches_a_pack_and_clear_removes_it() {
    let mut remote = kept();
    let now = remote.rig.now();
    remote.rig.cache.invalidate(Some("a"), None, now).unwrap();
    assert_eq!(
        (remote.peek(&remote.within(500.0)), remote.rig.cache.packs(now)[0].status),
        (Status::Stale, Status::Stale)
    );
    remote.rig.cache.clear(now);
    assert!(remote.rig.cache.packs(now).is_empty() && remote.peek(&remote.within(500.0)) == Status::Unknown);
}

#[test]
fn a_pack_is_listed_as_stale_exactly_when_an_invalidation_makes_its_answers_so() {
    let mut remote = own_server(World::city(1), 300);
    let (centre, now) = (remote.rig.world.centre, remote.rig.now());
    let probes = [remote.within(10.0), Probe::Value("nearest:rare", Some(centre), None)];
    let mut check = |areas: &[(f64, f64)], name, expected| {
        remote.rig.cache.release("pack", now);
        remote.keep(&square(centre, 20.0), &["a"], &["nearest:rare"]);
        for (bearing, meters) in areas {
            let corner = centre.moved(*bearing, *meters);
            let area = Bounds::new(corner, corner.moved(45.0, 1.0)).unwrap();
            remote.rig.cache.invalidate(Some(name), Some(area), now).unwrap();
        }
        let is_whole = probes.iter().all(|probe| remote.peek(probe) == Status::Complete);
        assert_eq!(
            (remote.rig.cache.packs(now)[0].status, is_whole),
            (expected, expected == Status::Complete)
        );
    };
    check(&[(0.0, 500.0)], "a", Status::Complete);
    // Outside the pack, and inside the scope.
    check(&[(0.0, 500.0)], "nearest:rare", Status::Stale);
    // So many that the oldest merge, over the pack.
    let ring: Vec<_> = (0..100).map(|turn| (f64::from(turn) * 137.5, 900.0)).collect();
    check(&ring, "a", Status::Stale);
    check(&[(0.0, 500.0)], "a", Status::Complete);
}
