//! Messages past a limit are refused by name, within the memory cap.

use std::time::Duration;

use scopecache::geometry::Rect;
use scopecache::protocol::{
    Ask, Held, Part, PlacesAsk, PlacesPart, Prefetch, Reply, Request, Search, ValuePart,
};
use scopecache::{
    Api, Backend, CellId, LocationCache, Now, Options, Polygon, Problem, Query, ReadMode, Scope, Status,
    limits,
};
use scopecache_server::{ALL, Data, Properties, Record, ReplyTooLarge, Service, Settings};
use scopecache_tests::rig::{ok, options};
use scopecache_tests::world::at;

use crate::capped::capped;

/// Fills most of a message.
const BULK_BYTES: usize = 60 << 20;

#[track_caller]
fn assert_refused(api: Api, body: Vec<u8>, cause: &str) {
    let (mut own, mut body) = (Options::default(), Some(body));
    own.backends = vec![Backend::new("server", api, options(0).backends[0].url.clone())];
    let mut cache = LocationCache::in_memory(own, Now::virtual_ms(0)).unwrap();
    let query = Query::nearest("a", 1).unwrap().at(at(0.0, 0.0));
    let send = |_: &_| ok(body.take().expect("one request"));
    let answer =
        cache.ask(&[query], ReadMode::CacheThenNetwork, || Now::virtual_ms(0), send).unwrap().remove(0);
    assert!(matches!(&answer.problem, Some(Problem::Reply(reason)) if reason.contains(cause)), "{answer:?}");
    assert_eq!((answer.status, cache.statistics().places), (Status::Unknown, 0));
}

/// A compact reply that goes on with a list of `count` entries, each of which is `each` bytes of zero.
fn ending_in_list(start: &[u8], count: usize, each: usize) -> Vec<u8> {
    let mut bytes = [b"SC\x01\0", start, &[252], &(count as u32).to_le_bytes()].concat();
    bytes.resize(bytes.len() + count * each, 0);
    bytes
}

fn reply_of(part: Part) -> Vec<u8> {
    Reply { dataset: String::new(), report: None, parts: vec![part] }.to_bytes()
}

#[test]
fn a_reply_of_millions_of_tiny_entries_is_refused() {
    let lists: [(&[u8], usize, &str); 5] = [
        (&[0], 3, "more than 64 parts"),
        (&[1, 0, 0, 0], 4, "more than 100000 changes"),
        (&[0, 1, 0, 0, 0, 1, 0], 3, "more than 2000000 entries"),
        (&[0, 1, 0, 0, 0, 1, 0, 0], 1, "rectangles are badly packed or too many"),
        (&[0, 1, 2], 1, "more than 2000000 entries"),
    ];
    capped(|| {
        for (start, each, cause) in lists {
            assert_refused(Api::ScopeCache, ending_in_list(start, BULK_BYTES / each, each), cause);
        }
    });
}

#[test]
fn a_reply_that_is_too_long_or_says_so_is_refused() {
    capped(|| {
        for api in [Api::ScopeCache, Api::OgcFeatures, Api::Overpass] {
            assert_refused(api, vec![b' '; limits::MESSAGE_BYTES + 1], &limits::MESSAGE_BYTES.to_string());
        }
        // A value whose payload claims 4 GiB.
        assert_refused(Api::ScopeCache, ending_in_list(&[0, 1, 1, 1], u32::MAX as usize, 0), "limit");
    });
}

#[test]
fn a_polygon_may_have_a_million_vertices_and_no_more() {
    let reply = |vertices: usize| {
        let ring = (0..vertices).map(|step| at(0.0, 0.0).moved(step as f64 * 360.0 / vertices as f64, 1e6));
        let scope = Scope::Polygon(Polygon::from_trusted_parts(&[vec![ring.collect()]], 0.0).unwrap());
        reply_of(Part::Value(ValuePart { payload: None, scope, valid_ms: None, location_report: None }))
    };
    capped(|| {
        assert_eq!(Reply::from_bytes(&reply(limits::VERTICES)).unwrap().parts[0].entries(), limits::VERTICES);
        assert_refused(Api::ScopeCache, reply(limits::VERTICES + 1), "polygon");
    });
}

#[test]
fn rectangles_that_would_split_without_end_are_refused() {
    let reply = |areas: Vec<Rect>, regions: Vec<Rect>| {
        reply_of(Part::Places(PlacesPart {
            areas,
            skips_held: false,
            places: vec![],
            regions,
            valid_ms: None,
        }))
    };
    let stripes = (0..20_000).map(|row| Rect::new(-9_000_000, 2 * row, 9_000_000, 2 * row).unwrap());
    capped(|| {
        assert_refused(Api::ScopeCache, reply(vec![Rect::WORLD; 2], vec![]), "areas overlap");
        assert_refused(Api::ScopeCache, reply(vec![Rect::WORLD], vec![Rect::WORLD; 500]), "regions overlap");
        assert_refused(Api::ScopeCache, reply(vec![Rect::WORLD], stripes.collect()), "side by side");
    });
}

#[test]
fn json_that_is_deep_or_long_is_refused() {
    capped(|| {
        for (api, list) in [(Api::OgcFeatures, "features"), (Api::Overpass, "elements")] {
            let deep = format!(r#"{{"{list}":{}{}}}"#, "[".repeat(1 << 20), "]".repeat(1 << 20));
            assert_refused(api, deep.into(), "an object was expected");
            let long = format!(r#"{{"{list}":[{}{{}}]}}"#, "{},".repeat(4 * limits::VERTICES));
            assert_refused(api, long.into(), "more than 1000000 members");
        }
    });
}

fn ask(change: impl FnOnce(&mut PlacesAsk)) -> Ask {
    let search = Search::Within { at: at(0.0, 0.0), meters: f64::MAX };
    let mut ask = PlacesAsk { collection: ALL.into(), search, held: None, prefetch: Prefetch::default() };
    change(&mut ask);
    Ask::Places(ask)
}

#[test]
fn a_request_past_a_limit_is_refused_in_both_encodings() {
    let held = Held { windows: vec![], missing: vec![Rect::WORLD; limits::HELD_RECTS + 1] };
    let cases = [
        (vec![Ask::Cell(CellId(0)); limits::ASKS + 1], "more than 64 asks"),
        (vec![ask(|ask| ask.collection = "a".repeat(limits::NAME_BYTES + 1))], "longer than 1024 bytes"),
        (vec![ask(|ask| ask.prefetch.count = limits::COUNT + 1)], "more than 100000 places"),
        (vec![ask(|ask| ask.held = Some(held))], "256 missing"),
        (vec![ask(|ask| ask.search = Search::Nearest { at: at(0.0, 0.0), count: u32::MAX })], "100000"),
        (vec![ask(|ask| ask.search = Search::Within { at: at(0.0, 0.0), meters: -1.0 })], "radius -1"),
    ];
    capped(|| {
        for (asks, cause) in cases {
            let request = Request { asks, ..Request::default() };
            let readable = match serde_json::from_value::<Request>(serde_json::json!(request)) {
                Ok(request) => request.check().unwrap_err().to_string(),
                Err(error) => error.to_string(),
            };
            let compact = Request::from_bytes(&request.to_bytes()).unwrap_err().to_string();
            assert!(readable.contains(cause) && compact.contains(cause), "{readable}; {compact}");
        }
    });
}

#[test]
fn the_server_makes_no_reply_with_more_entries_than_a_cache_takes() {
    capped(|| {
        let place =
            |id: usize| Record::new(id.to_string(), None, at(id as f64 / 1e4, 0.0), &Properties::new());
        let data = Data { places: (0..limits::ENTRIES / 50).map(place).collect(), ..Data::default() };
        let service = Service::new(data, Settings::default()).unwrap();
        let parts = |asks: usize| {
            let request = Request { asks: vec![ask(|_| {}); asks], ..Request::default() };
            service.handle_within_limit(&request, Duration::ZERO).map(|reply| reply.parts.len())
        };
        assert_eq!([parts(50), parts(51)], [Ok(50), Err(ReplyTooLarge)]);
    });
}
