//! Replies to searches: one must prove the search, and all that it says must be true.

use std::collections::HashSet;

use fastrand::Rng;
use scopecache::geometry::{Footprint, Origin, Rect};
use scopecache::protocol::{Ask, Held, Part, PlacesAsk, PlacesPart, Prefetch, Request, Search};
use scopecache::{Bounds, Position};
use scopecache_server::Data;

use crate::support::*;

fn true_footprint(data: &Data, ask: &PlacesAsk) -> Footprint {
    match ask.search {
        Search::Nearest { at, count } => {
            let last = data.scan(&ask.collection, &ask.search).get(count as usize - 1).cloned();
            let meters = last.map_or(f64::INFINITY, |place| at.meters_to(place.position));
            Footprint::Disc { origin: Origin::new(at), meters }
        }
        Search::Within { at, meters } => Footprint::Disc { origin: Origin::new(at), meters },
        Search::Inside(bounds) => Footprint::Rects(bounds.rects()),
    }
}

fn check(data: &Data, ask: &PlacesAsk, part: &PlacesPart) {
    let footprint = true_footprint(data, ask);
    assert!(footprint.rects().iter().all(|rect| rect.without_all(&part.areas).is_empty()), "{ask:?}");
    for (number, area) in part.areas.iter().enumerate() {
        assert!(!part.areas[..number].iter().any(|other| other.intersects(*area)), "{ask:?}");
    }
    assert!(!part.regions.iter().any(|region| footprint.touches(*region)), "{ask:?}");
    assert_eq!(part.skips_held, ask.held.is_some());

    let sent: HashSet<_> = part.places.iter().map(|sent| sent.place.id.as_str()).collect();
    assert_eq!(sent.len(), part.places.len(), "a place is sent twice");
    let (mut members_sent, mut extra_count, mut extra_bytes) = (0, 0, 0);
    for record in data.places.iter().filter(|record| record.collections().any(|name| name == ask.collection))
    {
        let (place, square) = (&record.place, Rect::square(record.place.position));
        let covered = |rects: &[Rect]| rects.iter().any(|rect| rect.covers(square));
        let held = ask.held.as_ref().is_some_and(|held| held.contains(place.position));
        if !sent.contains(place.id.as_str()) {
            assert!(held || !covered(&part.areas) || covered(&part.regions), "{place:?} is lost: {ask:?}");
            continue;
        }
        assert!(!held && covered(&part.areas), "{place:?} should not be sent: {ask:?}");
        members_sent += 1;
        if !footprint.touches(square) {
            extra_count += 1;
            extra_bytes += (place.id.len() + place.payload.len()) as u32;
        }
    }
    assert_eq!(members_sent, sent.len());
    assert!(extra_count <= ask.prefetch.count && extra_bytes <= ask.prefetch.bytes);
    if ask.collection == "none" {
        assert_eq!(part.areas, [Rect::WORLD]);
    } else if let Some(Held { windows, .. }) = &ask.held
        && footprint.rects().iter().all(|rect| rect.without_all(windows).is_empty())
    {
        assert!(part.areas.iter().all(|area| area.without_all(windows).is_empty()), "{ask:?}");
    }
}

fn random_ask(rng: &mut Rng, centre: Position, meters: f64) -> PlacesAsk {
    let from = if rng.u8(..10) == 0 { near(rng, centre, 2e7) } else { near(rng, centre, meters * 1.3) };
    let search = match rng.u8(..3) {
        0 => Search::Nearest { at: from, count: [1, 1, 5, 30, 1000][rng.usize(..5)] },
        1 => Search::Within { at: from, meters: [0.0, 0.05, 0.3, 3.0][rng.usize(..4)] * meters },
        _ => {
            let other = near(rng, from, meters);
            let (south, north) =
                (from.latitude().min(other.latitude()), from.latitude().max(other.latitude()));
            Search::Inside(Bounds::new(at(south, from.longitude()), at(north, other.longitude())).unwrap())
        }
    };
    let around = |rng: &mut Rng, share: f64| {
        Origin::new(near(rng, from, meters / 2.0)).around(rng.f64() * share * meters)
    };
    let held = rng.bool().then(|| Held {
        windows: (0..2).flat_map(|_| around(rng, 1.5)).collect(),
        missing: (0..rng.u8(..6)).flat_map(|_| around(rng, 0.2)).collect(),
    });
    let prefetch = Prefetch {
        count: [0, 4, 32][rng.usize(..3)],
        bytes: [30, 10_000][rng.usize(..2)],
        heading_degrees: rng.bool().then(|| rng.u16(..)),
    };
    PlacesAsk { collection: ["a", "b", "all", "none"][rng.usize(..4)].into(), search, held, prefetch }
}

#[test]
fn every_reply_is_true_and_proves_its_search() {
    for seed in 0..48 {
        let mut rng = Rng::with_seed(seed);
        let meters = [20.0, 3e3, 3e5, 2e7][seed as usize / 6 % 4];
        let data = scattered(&mut rng, centre(seed), meters, 300);
        let service = serve(&data);
        for _ in 0..150 {
            let ask = random_ask(&mut rng, centre(seed), meters);
            check(&data, &ask, &places(&service, &ask, START));
        }
    }
}

#[test]
fn a_crowd_round_a_wide_disc_takes_few_regions() {
    let data = scattered(&mut Rng::with_seed(4), centre(2), 3000.0, 30_000);
    let ask = places_ask("all", Search::Within { at: centre(2), meters: 2000.0 });
    let part = places(&serve(&data), &ask, START);
    check(&data, &ask, &part);
    assert!(part.regions.len() * 30 < part.places.len(), "{} regions", part.regions.len());
}

#[test]
fn replies_about_a_crowd_are_true_from_near_and_far() {
    for seed in 0..6 {
        let mut rng = Rng::with_seed(seed);
        let data = scattered(&mut rng, centre(seed), 2e4, 12_000);
        let service = serve(&data);
        for meters in [1e4, 1e5, 1e6, 1e7].repeat(6) {
            let ask = random_ask(&mut rng, centre(seed), meters);
            check(&data, &ask, &places(&service, &ask, START));
        }
    }
}

#[test]
fn prefetch_leans_along_the_heading_and_leaves_few_regions() {
    let from = centre(0);
    let service = serve(&scattered(&mut Rng::with_seed(1), from, 3000.0, 4000));
    let prefetch = Prefetch { count: 40, bytes: 10_000, heading_degrees: Some(90) };
    let ask = PlacesAsk { prefetch, ..places_ask("all", Search::Nearest { at: from, count: 1 }) };
    let part = places(&service, &ask, START);
    let east = part.places.iter().filter(|sent| sent.place.position.longitude() > from.longitude()).count();
    assert!(part.places.len() >= 41 && east >= 32, "{east} of {}", part.places.len());
    assert!(part.regions.len() <= 16, "{}", part.regions.len());
}

#[test]
fn what_another_data_set_taught_is_sent_again() {
    let service = serve(&scattered(&mut Rng::with_seed(2), centre(0), 500.0, 20));
    let held = Some(Held { windows: vec![Rect::WORLD], missing: vec![] });
    let ask = PlacesAsk { held, ..places_ask("all", Search::Within { at: centre(0), meters: 1000.0 }) };
    assert_eq!(places(&service, &ask, START).places.len(), 0);
    let request = Request { dataset: Some("other".into()), cursor: None, asks: vec![Ask::Places(ask)] };
    let Part::Places(part) = &service.handle(&request, START).parts[0] else { panic!("wrong part") };
    assert_eq!((part.skips_held, part.places.len()), (false, 20));
}

#[test]
fn the_data_set_id_follows_the_content() {
    let mut data = scattered(&mut Rng::with_seed(3), centre(0), 500.0, 20);
    let id = serve(&data).dataset().to_owned();
    assert_eq!((serve(&data).dataset(), id.len()), (id.as_str(), 8));
    data.places[7].category = Some("c".into());
    assert_ne!(serve(&data).dataset(), id);
}
