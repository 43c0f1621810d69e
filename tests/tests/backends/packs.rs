//! Offline packs from every kind of backend.

use std::time::Duration;

use scopecache::{Api, Area, Bounds, Error, Polygon, Position, Search, Status};
use scopecache_server::{Changes, Service, Settings};
use scopecache_tests::rig::{bound, file_bytes, ok, serve};
use scopecache_tests::seeds;
use scopecache_tests::stand_in::Ogc;
use scopecache_tests::world::{Probe, World};

use crate::remote::{Remote, app, ogc};

pub fn own_server(world: World, places: usize) -> Remote {
    let mut remote = Remote::new(Api::ScopeCache, world, places, app(0));
    let service = Service::new(remote.data.clone(), Settings::default()).unwrap();
    remote.respond = Box::new(move |_, request| ok(serve(&service, request, 0)));
    remote
}

pub fn square(centre: Position, meters: f64) -> Area {
    Area::Box(Bounds::new(centre.moved(225.0, meters), centre.moved(45.0, meters)).unwrap())
}

#[test]
fn every_query_inside_a_corridor_is_complete_offline() {
    for seed in seeds(24) {
        let world = World::new(seed);
        let (mut remote, keys): (_, &[&str]) = match seed / 6 % 4 {
            // Near a pole the scopes of the nearest place are circles, which cover nothing.
            0 if world.meters < 5000.0 && world.centre.latitude().abs() < 80.0 => {
                (own_server(world, 400), &["zone", "nearest:rare"])
            }
            0 => (own_server(world, 400), &["zone"]),
            1 => (Remote::new(Api::OgcFeatures, world, 400, ogc(Ogc::paged(30))), &["zone"]),
            2 => (Remote::new(Api::AppBox, world, 400, app(40)), &[]),
            _ => {
                (Remote::new([Api::AppCircle, Api::AppNearest][seed as usize % 2], world, 400, app(40)), &[])
            }
        };
        let route: Vec<_> = (0..3).map(|_| remote.rig.world.position()).collect();
        let meters = remote.rig.world.meters.min(1e6) / 5.0;
        let pack = remote.keep(&Area::Corridor { route: route.clone(), meters }, &["a", "b"], keys);
        assert_eq!((pack.status, pack.progress, pack.problem), (Status::Complete, 1.0, None), "seed {seed}");
        remote.rig.reopen();
        let is_wide = |ring: &Vec<Position>| {
            ring.iter().any(|a| ring.iter().any(|b| a.longitude() - b.longitude() > 12.0))
        };
        let has_wide_zones = remote.data.zones.iter().any(|zone| is_wide(&zone.parts()[0][0]));
        let band_meters = if has_wide_zones { 1.0 } else { 0.2 };
        for _ in 0..40 {
            let rng = &mut remote.rig.world.rng;
            let (leg, aside) = (rng.usize(..2), rng.f64() * meters);
            let (from, to) = (route[leg], route[leg + 1]);
            let at = from
                .moved(from.bearing_to(to), from.meters_to(to) * rng.f64())
                .moved(rng.f64() * 360.0, aside);
            let mut probes = vec![Probe::Places("b", Search::Within { at, meters: meters - aside })];
            let value = |key, at| remote.data.value(key, Some(at), None);
            let is_off_borders = |key| {
                (0..72).map(|turn| at.moved(f64::from(turn) * 5.0, band_meters)).all(|near| {
                    value(key, near) == value(key, at) && (near.longitude() - at.longitude()).abs() < 180.0
                })
            };
            probes.extend(
                keys.iter().filter(|key| is_off_borders(key)).map(|key| Probe::Value(key, Some(at), None)),
            );
            let nearest = Search::Nearest { at, count: 2 };
            if at.meters_to(remote.data.scan("a", &nearest)[1].position) <= meters - aside {
                probes.push(Probe::Places("a", nearest));
            }
            for probe in probes {
                assert_eq!(remote.peek(&probe), Status::Complete, "seed {seed}: {probe:?}");
            }
            let anywhere = remote.probe(true);
            remote.peek(&anywhere);
        }
    }
}

#[test]
fn a_polygon_is_kept_without_the_rest_of_its_box() {
    let mut remote = own_server(World::city(1), 3000);
    let centre = remote.rig.world.centre;
    let triangle = [0.0, 90.0, 180.0].map(|bearing| centre.moved(bearing, 2500.0)).to_vec();
    remote.keep(&Area::Polygon(Polygon::new(&[vec![triangle]]).unwrap()), &["a"], &[]);
    let statuses = [(90.0, 1000.0), (45.0, 3000.0)]
        .map(|(bearing, meters)| remote.peek(&remote.within(200.0).moved(bearing, meters)));
    assert_eq!(statuses.map(|status| status == Status::Complete), [true, false]);
}

#[test]
fn a_pack_and_the_cache_take_no_room_from_each_other() {
    let mut remote = own_server(World::city(1), 3000).with(|options| options.budget_bytes = 8000);
    let near = remote.within(150.0).moved(0.0, 2500.0);
    remote.fetch(&near);
    let pack = remote.keep(&square(remote.rig.world.centre, 2000.0), &["a"], &["zone"]);
    assert!(pack.size_bytes > 16_000 && remote.peek(&near) == Status::Complete, "{pack:?}");
    remote.roam(100, true);
    let statistics = remote.rig.cache.statistics();
    assert!(
        statistics.evictions > 0 && statistics.used_bytes <= 8000 && statistics.pack_bytes == pack.size_bytes
    );
    assert_eq!(remote.peek(&remote.within(1400.0)), Status::Complete);
    assert!(file_bytes(&remote.rig.path) <= bound(8000) + 2 * pack.size_bytes);
}

#[test]
fn a_refresh_before_expiry_renews_all_of_a_sparse_pack() {
    let mut remote = Remote::city(Api::AppBox, 20, app(100)).with_small_boxes();
    let hour = remote.keep(&square(remote.rig.world.centre, 30_000.0), &["a"], &[]).expires_in;
    assert!(remote.requests.len() > 50 && hour == Some(Duration::from_secs(3600)));
    remote.rig.ms = 3_000_000;
    remote.rig.cache.refresh("pack", remote.rig.now()).unwrap();
    assert_eq!(remote.download(usize::MAX).expires_in, hour);
    remote.rig.ms = 6_000_000;
    assert_eq!(remote.peek(&remote.within(20_000.0)), Status::Complete);
}

#[test]
fn a_strict_cache_lists_a_pack_with_the_interval_that_it_was_granted() {
    let mut remote = own_server(World::city(1), 500).with(|options| options.strict = true);
    let day = Some(Duration::from_secs(86_400));
    let settings = Settings { valid_for: day, changes: Some(Changes::default()), ..Settings::default() };
    let service = Service::new(remote.data.clone(), settings).unwrap();
    remote.respond = Box::new(move |_, request| ok(serve(&service, request, 0)));
    assert_eq!(remote.keep(&square(remote.rig.world.centre, 2000.0), &["a"], &["zone"]).expires_in, day);
    remote.rig.ms = 3_600_000;
    assert_eq!(remote.peek(&remote.within(500.0)), Status::Stale, "no report has been heard");
}

#[test]
fn a_stale_pack_still_answers_and_a_refresh_brings_the_changes() {
    let mut remote = Remote::city(Api::OgcFeatures, 1000, ogc(Ogc::paged(100)));
    let pack = remote.keep(&square(remote.rig.world.centre, 6000.0), &["a"], &["zone"]);
    assert_eq!(pack.expires_in, Some(Duration::from_secs(3600)));
    let probes = [remote.within(3000.0), Probe::Value("zone", Some(remote.rig.world.centre), None)];
    for round in 1..4 {
        remote.rig.ms += 3_600_000;
        remote.data = World::city(round).data(1000);
        let now = remote.rig.now();
        assert_eq!(remote.rig.cache.packs(now)[0].status, Status::Stale);
        remote.rig.cache.refresh("pack", now).unwrap();
        assert!(probes.iter().all(|probe| remote.peek(probe) == Status::Stale));
        let refreshed = remote.download(usize::MAX);
        assert!(
            refreshed.status == Status::Complete && refreshed.size_bytes < pack.size_bytes * 3 / 2,
            "{refreshed:?}"
        );
        assert!(probes.iter().all(|probe| remote.peek(probe) == Status::Complete));
    }
}

#[test]
fn a_released_pack_is_gone_and_gives_its_room_back() {
    let mut remote = own_server(World::city(1), 20_000).with(|options| options.budget_bytes = 0);
    remote.keep(&square(remote.rig.world.centre, 5000.0), &["all"], &["zone"]);
    let (now, before) = (remote.rig.now(), file_bytes(&remote.rig.path));
    remote.rig.cache.release("pack", now);
    assert!(remote.rig.cache.packs(now).is_empty());
    assert_eq!(remote.rig.cache.download("pack", now), Err(Error::UnknownPack("pack".into())));
    assert_eq!(remote.peek(&Probe::Value("zone", Some(remote.rig.world.centre), None)), Status::Unknown);
    assert!((0..100).any(|_| remote.rig.cache.chores(&[], now).next_in.is_none()));
    assert_eq!(remote.rig.cache.statistics().pack_bytes, 0);
    assert!(
        before > bound(0) && file_bytes(&remote.rig.path) <= bound(0),
        "{before} {}",
        file_bytes(&remote.rig.path)
    );
}

#[test]
fn a_bad_pack_is_refused_and_leaves_the_old_one() {
    let mut remote = own_server(World::city(1), 100);
    let (centre, now) = (remote.rig.world.centre, remote.rig.now());
    let pack = remote.keep(&square(centre, 500.0), &["a"], &[]);
    let corridor = |route, meters| Area::Corridor { route, meters };
    for (area, names, cause) in [
        (corridor(Vec::new(), 5.0), &["a"][..], "route"),
        (corridor(vec![centre], f64::NAN), &["a"], "radius"),
        (square(centre, 5.0), &[], "collections and keys"),
    ] {
        assert!(
            remote.rig.cache.keep("pack", &area, names, &[], now).unwrap_err().to_string().contains(cause)
        );
    }
    assert_eq!(remote.rig.cache.packs(now), [pack]);
    let mut remote = remote.with(|options| options.backends[0].allows_prefetch = false);
    assert!(
        remote
            .rig
            .cache
            .keep("other", &square(centre, 5.0), &["a"], &[], now)
            .unwrap_err()
            .to_string()
            .contains("prefetch")
    );
}
