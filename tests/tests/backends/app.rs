//! The app's own API.

use scopecache::{Api, Fetch, Outcome, Problem, Scope, Search, Source, Status};
use scopecache_server::{Properties, Record};
use scopecache_tests::seeds;
use scopecache_tests::stand_in::App;
use scopecache_tests::world::{Probe, World};

use crate::remote::{Remote, app};

const APIS: [Api; 3] = [Api::AppBox, Api::AppCircle, Api::AppNearest];

#[test]
fn each_kind_of_search_proves_every_kind_of_query_anywhere() {
    for seed in seeds(18) {
        for api in APIS {
            let stand_in =
                App { limit: [40, 1000][seed as usize / 6 % 2], stretch: [1.006, 0.994][seed as usize % 2] };
            let respond = Box::new(move |data: &_, request: &scopecache::Request| {
                stand_in.answer(data, &request.fetch, Vec::new())
            });
            let budget_bytes = [1 << 20, 6000][seed as usize % 5 / 4];
            let mut remote = Remote::new(api, World::new(seed), 300, respond)
                .with(|options| options.budget_bytes = budget_bytes);
            println!("seed {seed}, {api:?}");
            remote.roam(25, false);
        }
    }
}

#[test]
fn a_walk_is_mostly_hits_in_sparse_and_in_dense_places() {
    for (api, places) in APIS.into_iter().flat_map(|api| [(api, 200), (api, 20_000)]) {
        let mut remote = Remote::city(api, places, app(50));
        let start = Probe::Places("a", Search::Nearest { at: remote.rig.world.centre, count: 3 });
        let hits = (0..200)
            .filter(|step| remote.fetch(&start.moved(70.0, f64::from(*step) * 5.0)).source == Source::Cache);
        let (hits, requests) = (hits.count(), remote.requests.len());
        assert!(hits >= 175 && requests <= 60, "{api:?}, {places} places: {hits} hits, {requests} requests");
    }
}

#[test]
fn more_places_in_one_spot_than_the_limit_are_never_called_complete() {
    for api in APIS {
        let mut remote = Remote::city(api, 0, app(10));
        let spot = remote.rig.world.centre;
        remote.data.places =
            (0..11).map(|id| Record::new(id.to_string(), Some("a"), spot, &Properties::new())).collect();
        let answer = remote.try_fetch(&remote.within(50.0));
        assert!(
            answer.status != Status::Complete && matches!(answer.problem, Some(Problem::Reply(_))),
            "{api:?}: {answer:?}"
        );
    }
}

#[test]
fn a_failure_proves_nothing_and_keeps_what_came_before_it() {
    for failure in [
        Outcome::Failed("timed out".into()),
        Outcome::Response { status: 503, headers: Vec::new(), body: Vec::new() },
    ] {
        let (mut working, mut calls) = (app(20), 0);
        let respond = Box::new(move |data: &_, request: &_| {
            calls += 1;
            if calls % 9 == 0 { failure.clone() } else { working(data, request) }
        });
        let mut remote = Remote::city(Api::AppBox, 2000, respond);
        let probe = remote.within(1200.0);
        let first = remote.try_fetch(&probe);
        assert!(first.status == Status::Partial && first.problem.is_some(), "{first:?}");
        let tries = (0..20).take_while(|_| {
            remote.rig.cache.set_online(true);
            remote.try_fetch(&probe).status != Status::Complete
        });
        assert!(tries.count() < 20);
    }
}

#[test]
fn a_value_holds_within_its_radius() {
    let mut remote = Remote::city(Api::AppValues, 300, app(0));
    let start = Probe::Value("nearest:b", Some(remote.rig.world.centre), None);
    (0..300).for_each(|step| drop(remote.fetch(&start.moved(10.0, f64::from(step) * 3.0))));
    assert!((2..100).contains(&remote.requests.len()), "{}", remote.requests.len());
}

#[test]
fn a_value_holds_within_its_geojson_geometry() {
    let square = r#"{"type":"Feature","geometry":{"type":"Polygon","coordinates":[[[16,48],[17,48],[17,49],[16,49],[16,48]]]}}"#;
    let scope = Scope::from_geojson(square).unwrap();
    let mut remote = Remote::city(
        Api::AppValues,
        0,
        Box::new(move |_, _| Outcome::Value { payload: None, scope: scope.clone(), headers: Vec::new() }),
    );
    let probe = Probe::Value("forecast", Some(remote.rig.world.centre), None);
    remote.fetch(&probe);
    assert_eq!(
        [10_000.0, 40_000.0].map(|meters| remote.peek(&probe.moved(180.0, meters))),
        [Status::Complete, Status::Unknown]
    );
    assert!(
        Scope::from_geojson(r#"{"type":"Point","coordinates":[1,2]}"#)
            .unwrap_err()
            .to_string()
            .contains("no Polygon")
    );
}

#[test]
fn an_api_is_not_asked_what_it_cannot_say() {
    let mut remote = Remote::city(Api::AppBox, 10, app(10));
    let answer = remote.try_fetch(&Probe::Value("zone", Some(remote.rig.world.centre), None));
    assert!(matches!(answer.problem, Some(Problem::Unsupported(_))) && remote.requests.is_empty());
}

#[test]
fn without_prefetch_only_the_box_asked_for_is_fetched() {
    let mut remote =
        Remote::city(Api::AppBox, 300, app(1000)).with(|options| options.backends[0].allows_prefetch = false);
    remote.fetch(&remote.within(100.0));
    let Fetch::Places(request) = &remote.requests[0].fetch else { panic!("not a search") };
    let Search::Inside(bounds) = request.search else { panic!("not a box") };
    assert!(remote.requests.len() == 1 && bounds.south_west().meters_to(bounds.north_east()) < 295.0);
}
