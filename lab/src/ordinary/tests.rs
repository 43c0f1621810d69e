use std::time::Duration;

use scopecache::{Api, Area, Found, Query, Quota, Search, Status};

use super::device::{Device, ROUND_TRIP_MS, Setting};
use super::matrix::{self, Args};
use super::peers::straight;
use super::played::Played;
use super::scenes::{COLLECTION, Journey, Land, centre};
use super::tiles;
use super::world::World;
use crate::input::{self, test_data};
use crate::jobs::Jobs;
use crate::network::workload::Ask;

fn asks(texts: &[&str]) -> Vec<Ask> {
    texts.iter().map(|text| text.parse().unwrap()).collect()
}

fn boxes(limit: u32) -> Setting {
    Setting::new(Played::new(Api::AppBox, limit))
}

#[test]
fn a_seeded_part_of_the_matrix_has_no_wrong_answer() {
    let results =
        matrix::measure(&Args { sample: Some(2), fixes: 10, only: String::new() }, 1, &Jobs::default())
            .unwrap();
    for (scenario, pair) in &results {
        assert_eq!(pair.wrong(), 0, "{scenario}");
    }
    let counts: super::device::Counts = results.iter().map(|(_, pair)| pair.default).sum();
    assert!(results.len() > 80 && counts.incomplete * 5 < counts.queries, "{counts:?}");
}

#[test]
fn the_check_refuses_an_answer_that_lacks_repeats_or_misplaces_a_place() {
    let (world, at) = (Land::Dense.world(1), centre(1));
    let query = Query::nearest(COLLECTION, 6).unwrap().at(at);
    let six = Device::new(&world, boxes(100), |_| ()).unwrap().ask(&[(0, &[query])]).unwrap()[0].0[0]
        .places()
        .to_vec();
    let is_right = |found: &[Found]| {
        world.is_right(COLLECTION, Search::Nearest { at, count: 5 }, found, 0..=0, |place| place.id.clone())
    };
    let mut misplaced = six[..5].to_vec();
    std::sync::Arc::make_mut(&mut misplaced[2].place).position = at;
    assert!(is_right(&six[..5]));
    for wrong in [&six[1..], &six[..4], &six[..], &[&six[..1], &six[..4]].concat(), &misplaced] {
        assert!(!is_right(wrong));
    }
}

#[test]
fn a_cold_nearest_20_is_one_request_where_one_would_do() {
    for played in
        [Played { sorted: true, ..Played::new(Api::AppCircle, 50) }, Played::new(Api::AppNearest, 50)]
    {
        for land in [Land::Dense, Land::Sparse] {
            let counts = Setting::new(played)
                .travel(&land.world(2), &asks(&["nearest:shop:20"]), &[vec![(0, centre(2))]])
                .unwrap();
            assert_eq!((counts.requests, counts.wrong, counts.incomplete), (1, 0, 0), "{played:?}, {land:?}");
        }
    }
}

#[test]
fn a_large_query_goes_side_by_side_and_a_small_one_does_not_queue_behind_it() {
    let (world, at) = (Land::Dense.world(3), centre(3));
    let large = [Query::within(COLLECTION, 4000.0).unwrap().at(at)];
    let small = [Query::nearest(COLLECTION, 1).unwrap().at(at.moved(90.0, 3000.0))];
    let mut device = Device::new(&world, boxes(100), |_| ()).unwrap();
    let done = device.ask(&[(0, &large), (3 * ROUND_TRIP_MS + 10, &small)]).unwrap();
    assert!(done.iter().all(|(answers, _)| answers[0].status == Status::Complete));
    let (large_ms, small_ms) = (done[0].1, done[1].1);
    assert!(small_ms <= 2 * ROUND_TRIP_MS, "{small_ms} ms");
    assert!(device.counts.requests > 30 && 2 * large_ms < device.counts.requests * ROUND_TRIP_MS);
    assert!(
        device.sent_ms.windows(5).all(|five| five[4] - five[0] >= ROUND_TRIP_MS),
        "more than four at once"
    );
}

#[test]
fn a_query_waits_for_a_short_quota() {
    let world = Land::Dense.world(3);
    let quota = Quota::new(2, Duration::from_secs(1)).ok();
    let mut device = Device::new(&world, boxes(50), |options| options.backends[0].quota = quota).unwrap();
    device.travel(&asks(&["within:shop:1500"]), &vec![(0, centre(3))]).unwrap();
    assert!(device.counts.requests > 6 && device.counts.incomplete + device.counts.wrong == 0);
    assert!(device.sent_ms.windows(3).all(|three| three[2] - three[0] >= 1000), "{:?}", device.sent_ms);
}

#[test]
fn a_drive_out_of_town_takes_under_a_quarter_of_a_request_a_query() {
    let (world, tracks) = (Land::CityBesideVoid.world(4), [straight(centre(4), 100.0, 1000.0, 30, 500)]);
    for api in [Api::AppBox, Api::AppCircle] {
        let counts =
            Setting::new(Played::new(api, 100)).travel(&world, &asks(&["nearest:shop:5"]), &tracks).unwrap();
        assert!(
            4 * counts.requests < counts.queries && counts.wrong + counts.incomplete == 0,
            "{api:?}: {counts:?}"
        );
    }
}

#[test]
fn a_range_that_moves_diagonally_fetches_only_what_it_lacks() {
    let (world, asks) = (Land::Dense.world(5), asks(&["within:shop:1500"]));
    let tracks = [straight(centre(5).moved(225.0, 3000.0), 45.0, 30.0, 5, 200)];
    let (own, tiles) = (
        boxes(100).travel(&world, &asks, &tracks).unwrap(),
        tiles::best(&world, 100, &asks, &tracks).unwrap(),
    );
    assert!(2 * own.requests <= 3 * tiles.requests && 2 * own.bytes <= 3 * tiles.bytes, "{own:?}, {tiles:?}");
}

#[test]
fn a_bus_in_a_generated_city_takes_fewer_requests_than_tiles() {
    let (world, asks) = (Land::Dense.world(6), asks(&["nearest:shop:5"]));
    let tracks: Vec<_> = (0..4)
        .map(|turn| straight(centre(6), f64::from(turn) * 77.0, 60.0, 10, 100))
        .chain([Journey::Bus.track(6, 100)])
        .collect();
    let (own, tiles) =
        (boxes(50).travel(&world, &asks, &tracks).unwrap(), tiles::best(&world, 50, &asks, &tracks).unwrap());
    assert!(
        own.requests as f64 <= 0.85 * tiles.requests as f64 && own.wrong + own.incomplete == 0,
        "{own:?}, {tiles:?}"
    );
}

#[test]
fn a_pack_that_is_restarted_again_and_again_repeats_little_work() {
    let (world, at) = (Land::Dense.world(7), centre(7));
    let area =
        Area::Corridor { route: vec![at.moved(200.0, 4000.0), at.moved(20.0, 4000.0)], meters: 1000.0 };
    let [whole, restarted] = [None, Some(5)].map(|restarts| {
        let mut device = Device::new(&world, Setting { restarts, ..boxes(30) }, |_| ()).unwrap();
        assert_eq!(device.download(&area, COLLECTION).unwrap().status, Status::Complete);
        device.counts.requests
    });
    assert!(whole > 20 && 2 * restarted < 3 * whole, "{whole}, {restarted}");
}

#[test]
fn a_long_corridor_over_few_places_takes_under_a_hundred_requests() {
    let Some(path) = test_data("socal/hospitals.csv") else { return };
    let world = World::new(input::places(&path).unwrap(), false);
    let route =
        [(34.05, -118.24), (36.17, -115.14)].map(|(lat, lon)| scopecache::Position::new(lat, lon).unwrap());
    let mut device = Device::new(&world, boxes(100), |_| ()).unwrap();
    let pack = device.download(&Area::Corridor { route: route.into(), meters: 100.0 }, "all").unwrap();
    assert!(pack.status == Status::Complete && device.counts.requests < 100, "{:?}", device.counts);
}

#[test]
fn a_box_that_is_refused_for_its_length_does_not_make_all_later_boxes_small() {
    let (world, tracks) = (Land::Stacked.world(1), [Journey::Flight.track(1, 15)]);
    let [declared, undeclared] = [true, false].map(|is_declared| {
        let played = Played { max_meters: Some(50_000), is_declared, ..Played::new(Api::AppBox, 50) };
        let setting = Setting { valid_for: Some(Duration::from_secs(30)), ..Setting::new(played) };
        setting.travel(&world, &asks(&["nearest:shop:5", "within:shop:400"]), &tracks).unwrap()
    });
    assert!(
        undeclared.incomplete == 0 && undeclared.requests < 2 * declared.requests,
        "{undeclared:?}, {declared:?}"
    );
}

#[test]
fn an_undeclared_api_that_has_nothing_anywhere_takes_few_requests() {
    let world = World::new(Vec::new(), false);
    for (api, max_results) in [Api::AppBox, Api::AppCircle, Api::AppNearest]
        .into_iter()
        .flat_map(|api| [(api, None), (api, Some(50))])
    {
        let setting = Setting::new(Played { is_declared: false, ..Played::new(api, 100) });
        let mut device =
            Device::new(&world, setting, |options| options.backends[0].limits.max_results = max_results)
                .unwrap();
        let query = Query::nearest(COLLECTION, 5).unwrap().at(centre(8));
        let status = device.ask(&[(0, &[query])]).unwrap()[0].0[0].status;
        assert!(
            status == Status::Partial && device.counts.requests < 20,
            "{api:?}: {status:?}, {:?}",
            device.counts
        );
    }
}
