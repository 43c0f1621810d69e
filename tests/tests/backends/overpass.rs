//! Overpass.

use scopecache::{Api, Outcome, Problem, Search, Status};
use scopecache_server::{Properties, Record};
use scopecache_tests::rig::{http, ok};
use scopecache_tests::seeds;
use scopecache_tests::stand_in::{Overpass, Way};
use scopecache_tests::world::{Probe, World, at};

use crate::remote::{Remote, headers};

fn remote(world: World, places: usize, server: Overpass) -> Remote {
    let respond = Box::new(move |data: &_, request: &_| ok(server.body(data, &http(request).url)));
    let mut remote = Remote::new(Api::Overpass, world, places, respond).with(|options| {
        let aliases = ["a", "b", "rare", "none"].map(|name| (name.into(), format!("amenity={name}")));
        options.backends[0].aliases.extend(aliases.into_iter().chain([("all".into(), "amenity".into())]));
    });
    for record in &mut remote.data.places {
        std::sync::Arc::make_mut(&mut record.place).id.insert_str(0, "node/");
    }
    remote
}

#[test]
fn nodes_are_exact_anywhere() {
    for seed in seeds(12) {
        println!("seed {seed}");
        remote(World::new(seed), 300, Overpass::default()).roam(20, false);
    }
}

#[test]
fn a_reply_that_reaches_the_limit_is_split() {
    let mut remote = remote(World::city(1), 7000, Overpass::default());
    assert!(remote.fetch(&remote.within(3500.0)).places().len() > 4000);
}

#[test]
fn a_building_is_found_at_its_middle_even_by_a_box_inside_it() {
    let way = |id, size: f64| Way {
        id,
        amenity: "a".into(),
        corners: [at(48.2 - size, 16.37 - size), at(48.2 + size, 16.37 + size)],
    };
    let server = Overpass { ways: vec![way(1, 0.002), way(2, 0.003)], patience: None };
    let mut remote =
        remote(World::city(1), 0, server).with(|options| options.backends[0].allows_prefetch = false);
    remote.data.places.push(Record::new("way/1", Some("a"), at(48.2, 16.37), &Properties::new()));
    for meters in [5.0, 2000.0] {
        assert_eq!(remote.fetch(&remote.within(meters)).places().len(), 1);
    }
}

#[test]
fn a_time_out_proves_nothing_and_later_boxes_are_smaller() {
    let mut remote = remote(World::city(1), 2000, Overpass { patience: Some(150), ..Overpass::default() });
    let probe = remote.within(1500.0);
    let answer = remote.try_fetch(&probe);
    assert!(answer.status == Status::Unknown && answer.problem.unwrap().to_string().contains("timed out"));
    let tries = (0..10).take_while(|_| {
        remote.rig.ms += 300_000;
        remote.try_fetch(&probe).status != Status::Complete
    });
    assert!(tries.count() < 10);
}

#[test]
fn overload_is_met_with_a_pause() {
    for status in [429, 504] {
        let mut remote = remote(World::city(1), 100, Overpass::default());
        remote.respond = Box::new(move |_, _| Outcome::Response {
            status,
            headers: headers(&[("Retry-After", "30")]),
            body: Vec::new(),
        });
        remote.try_fetch(&remote.within(500.0));
        remote.rig.ms += 29_000;
        assert!(matches!(remote.try_fetch(&remote.within(500.0)).problem, Some(Problem::BackingOff { .. })));
        assert_eq!(remote.requests.len(), 1);
    }
}

#[test]
fn a_tag_stays_text_in_the_query() {
    let mut remote = remote(World::city(1), 100, Overpass::default());
    let (centre, name) = (remote.rig.world.centre, "amenity=x\"](0,0,1,1);node[\"amenity\\\n");
    remote.data.places.push(Record::new(
        "node/999",
        name.strip_prefix("amenity="),
        centre,
        &Properties::new(),
    ));
    let query = Probe::Places(name, Search::Within { at: centre, meters: 5000.0 }).query();
    let now = remote.rig.now();
    let send = |request: &_| (remote.respond)(&remote.data, request);
    let answers = remote.rig.cache.ask(&[query], Default::default(), || now, send).unwrap();
    assert_eq!(answers[0].places().iter().map(|found| &found.place.id).collect::<Vec<_>>(), ["node/999"]);
}
