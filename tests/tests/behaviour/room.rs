use scopecache::protocol::Search;
use scopecache::{Circle, Fix, Policy, ReadMode, Scope, Status};
use scopecache_server::Settings;
use scopecache_tests::rig::{Rig, options};
use scopecache_tests::world::Probe;

use crate::nearest;

/// Room for three of the values that [`put`] stores.
fn rig(policy: Policy) -> Rig {
    let mut options = options(4000);
    options.policy = policy;
    Rig::new(0, Settings::default(), options)
}

fn put(rig: &mut Rig, key: &'static str, east_meters: f64, radius_meters: f64) -> Probe {
    rig.ms += 1000;
    let (now, centre) = (rig.now(), rig.world.centre.moved(90.0, east_meters));
    rig.cache
        .put(key, Some(&[0; 1000]), Scope::Circle(Circle::new(centre, radius_meters).unwrap()), None, now)
        .unwrap();
    Probe::Value(key, Some(centre), None)
}

fn is_held(rig: &mut Rig, probe: &Probe) -> bool {
    rig.ask(probe, ReadMode::CacheOnly).status == Status::Complete
}

#[test]
fn each_policy_evicts_its_own_victim() {
    let victims =
        [(Policy::Lru, 0), (Policy::Pa, 1), (Policy::PaidU, 0), (Policy::PaidD, 2), (Policy::Far, 2)];
    for (policy, victim) in victims {
        let mut rig = rig(policy);
        let mut eastwards = Fix::at(rig.world.centre);
        eastwards.heading_degrees = Some(90.0);
        rig.cache.update(eastwards, scopecache::Now::virtual_ms(0)).unwrap();
        // Old and far ahead; small and near; just behind.
        let probes = [(50_000.0, 200.0), (500.0, 100.0), (-1000.0, 200.0)]
            .map(|(east, radius)| put(&mut rig, "k", east, radius));
        put(&mut rig, "k", 3000.0, 300.0);
        assert_eq!(
            probes.map(|probe| is_held(&mut rig, &probe)),
            [0, 1, 2].map(|index| index != victim),
            "{policy:?}"
        );
    }
}

#[test]
fn access_rates_survive_a_restart() {
    for favourite in 0..3 {
        let mut rig = rig(Policy::Pa);
        let probes = ["x", "y", "z"].map(|key| put(&mut rig, key, 0.0, 100.0));
        for round in 0..60 {
            rig.ms += 1000;
            is_held(&mut rig, &probes[if round < 3 { round } else { favourite }]);
        }
        rig.reopen();
        put(&mut rig, "new", 0.0, 1e5);
        put(&mut rig, "newer", 0.0, 1e5);
        assert_eq!(probes.map(|probe| is_held(&mut rig, &probe)), [0, 1, 2].map(|index| index == favourite));
    }
}

#[test]
fn an_answer_larger_than_the_budget_is_returned_whole() {
    let mut rig = Rig::new(2000, Settings::default(), options(2000));
    let everything = Probe::Places("all", Search::Within { at: rig.world.centre, meters: 5000.0 });
    assert_eq!(rig.fetch(&everything).places().len(), 2000);
    assert!(rig.cache.statistics().used_bytes <= 2000);
    assert_ne!(rig.peek(&everything), Status::Complete);
}

#[test]
fn a_value_larger_than_the_budget_evicts_nothing_else() {
    let mut rig = rig(Policy::Adaptive);
    let (small, now) = (put(&mut rig, "small", 0.0, 100.0), rig.now());
    rig.cache.put("large", Some(&[0; 5000]), Scope::Everywhere, None, now).unwrap();
    assert!(is_held(&mut rig, &small));
    assert_eq!(rig.cache.statistics().values, 1);
}

#[test]
fn static_allocation_holds_regions_to_their_share() {
    let most_regions = |region_share| {
        let mut options = options(20_000);
        options.region_share = Some(region_share);
        let mut rig = Rig::new(6000, Settings::default(), options);
        let step = |step: i32| {
            rig.fetch(&nearest(&rig, f64::from(step) * 100.0 - 2500.0));
            rig.cache.statistics().regions
        };
        (0..50).map(step).max().unwrap()
    };
    let (tight, loose) = (most_regions(0.03), most_regions(0.3));
    assert!(tight * 9 <= 600 && loose > 2 * tight, "{tight} and {loose}");
}

#[test]
fn memory_stays_under_its_cap_while_the_file_grows() {
    let mut options = options(16 << 20);
    options.memory_bytes = 1 << 20;
    let mut rig = Rig::new(30_000, Settings::default(), options);
    for _ in 0..2 {
        rig.fetch(&Probe::Places("all", Search::Within { at: rig.world.centre, meters: 5000.0 }));
        assert!(rig.cache.statistics().memory_bytes <= 1 << 20);
    }
    let statistics = rig.cache.statistics();
    assert_eq!((statistics.places, statistics.requests), (30_000, 1));
    rig.reopen();
    rig.peek(&Probe::Places("all", Search::Nearest { at: rig.world.centre, count: 5 }));
    assert!(rig.cache.statistics().memory_bytes < 100 << 10, "{:?}", rig.cache.statistics());
}
