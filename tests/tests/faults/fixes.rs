//! Whatever a location service reports, an answer is right for the newest fix.

use scopecache::{Fix, Query, ReadMode, Search, Status};
use scopecache_server::Settings;
use scopecache_tests::oracle::assert_exact;
use scopecache_tests::rig::{Rig, ok, options, serve};
use scopecache_tests::seeds;
use scopecache_tests::world::{Probe, World};

#[test]
fn jumps_late_and_repeated_fixes_of_any_accuracy_give_right_answers_and_few_requests() {
    const FIXES: u64 = 300;
    for seed in seeds(6) {
        let mut world = World::new(seed);
        let mut rig = Rig::with_data(world.data(500), world.clone(), Settings::default(), options(1 << 20));
        let queries = [Query::nearest("a", 3).unwrap(), Query::value("zone").unwrap()];
        let (mut newest, mut sent) = (Fix::at(world.centre), Vec::<Fix>::new());
        for _ in 0..FIXES {
            rig.ms += [0, 1, 1000, 400_000][world.rng.usize(..4)];
            let step = newest.position.unwrap().moved(world.rng.f64() * 360.0, world.meters / 300.0);
            let mut fresh = Fix::at(match world.rng.u8(..20) {
                0 => world.position(),
                1 => step.moved(0.0, 2e7),
                _ => step,
            });
            fresh.uptime_ms = Some(rig.ms);
            fresh.accuracy_meters = [None, Some(0.0), Some(5.0), Some(1000.0)][world.rng.usize(..4)];
            fresh.meters_per_second = [None, None, Some(0.0), Some(1e9)][world.rng.usize(..4)];
            let fix = match world.rng.u8(..6) {
                0 => world.rng.choice(&sent).copied().unwrap_or(fresh),
                1 => sent.last().copied().unwrap_or(fresh),
                _ => fresh,
            };
            newest = if fix.uptime_ms >= newest.uptime_ms { fix } else { newest };
            sent.push(fix);

            let now = rig.now();
            rig.cache.update(fix, now).unwrap();
            let send = |request: &_| ok(serve(&rig.service, request, now.uptime_ms));
            let answers = rig.cache.ask(&queries, ReadMode::CacheThenNetwork, || now, send).unwrap();
            let at = newest.position.unwrap();
            let probes =
                [Probe::Places("a", Search::Nearest { at, count: 3 }), Probe::Value("zone", Some(at), None)];
            for (probe, answer) in probes.iter().zip(&answers) {
                assert_eq!(answer.status, Status::Complete, "seed {seed}: {probe:?}");
                assert_exact(&rig.data(), probe, answer);
            }
            for _ in 0..3 {
                for request in rig.cache.chores(&queries, now).requests {
                    rig.cache.deliver(request.id, rig.respond(&request), now);
                }
            }
        }
        let requests = rig.cache.statistics().requests;
        assert!(requests < FIXES / 2, "seed {seed}: {requests} requests");
    }
}
