//! OGC API Features.

use scopecache::{Api, Outcome, Place, Position, PrefetchLevel, Problem, Scope, Search, Status};
use scopecache_tests::rig::{http, ok};
use scopecache_tests::seeds;
use scopecache_tests::stand_in::{Ogc, parse_url};
use scopecache_tests::world::{Probe, World};
use serde_json::Value;

use crate::remote::{Remote, URL, headers, ogc};

fn servers() -> [Ogc; 9] {
    let paged = Ogc::paged(30);
    [
        paged,
        Ogc::paged(5000),
        Ogc { short_pages: true, unlocated: 3, ..paged },
        Ogc { counts: false, ..paged },
        Ogc { counts: false, short_pages: true, ..paged },
        Ogc { links: false, ..paged },
        Ogc { counts: false, links: false, ..paged },
        Ogc { miscounts: true, ..paged },
        Ogc { counts: false, unlocated: 40, ..paged },
    ]
}

#[test]
fn every_manner_of_paging_gives_exact_places_and_zones_anywhere() {
    for seed in seeds(12) {
        for server in servers() {
            let mut remote = Remote::new(Api::OgcFeatures, World::new(seed), 250, ogc(server));
            // Without a count, a collection that is all in one spot cannot be told from a full page.
            for record in &mut remote.data.places[..4] {
                record.category = Some("rare".into());
            }
            println!("seed {seed}, {server:?}");
            remote.roam(15, true);
        }
    }
}

#[test]
fn a_page_that_fills_the_limit_asked_for_is_not_the_whole_box() {
    let server = Ogc { counts: false, links: false, ..Ogc::paged(5000) };
    let mut remote = Remote::city(Api::OgcFeatures, 4000, ogc(server));
    let centre = remote.rig.world.centre;
    for (index, record) in remote.data.places.iter_mut().enumerate() {
        let position = centre.moved(index as f64, index as f64 / 20.0);
        record.place = Place { position, ..Place::clone(&record.place) }.into();
    }
    assert!(remote.fetch(&remote.within(300.0)).places().len() > 1000);
}

#[test]
fn a_short_probe_is_not_taken_for_the_size_of_a_page() {
    let mut remote = Remote::city(Api::OgcFeatures, 2000, ogc(Ogc { counts: false, ..Ogc::paged(1000) }))
        .with(|options| options.prefetch = PrefetchLevel::Off);
    remote.fetch(&Probe::Places("a", Search::Nearest { at: remote.rig.world.centre, count: 1 }));
    assert!(remote.requests.drain(..).any(|request| !http(&request).url.contains("bbox")));
    assert!(remote.fetch(&remote.within(2500.0)).places().len() > 200);
    assert!(remote.requests.len() <= 6, "{} requests", remote.requests.len());
}

#[test]
fn positions_rounded_to_five_decimals_are_not_lost_between_boxes() {
    let mut remote = Remote::city(Api::OgcFeatures, 1500, ogc(Ogc::paged(1)));
    let (mut exact, centre) = (remote.data.clone(), remote.rig.world.centre);
    let round = |degrees: f64| (degrees * 1e5).round() / 1e5;
    for (index, (held, sent)) in exact.places.iter_mut().zip(&mut remote.data.places).enumerate() {
        let at = centre.moved(index as f64, (index as f64).sqrt());
        let rounded = Position::new(round(at.latitude()), round(at.longitude())).unwrap();
        held.place = Place { position: at, ..Place::clone(&held.place) }.into();
        sent.place = Place { position: rounded, ..Place::clone(&sent.place) }.into();
    }
    remote.respond = Box::new(move |_, request| {
        let server = Ogc { links: false, ..Ogc::paged(100) };
        let mut page: Value = serde_json::from_slice(&server.body(&exact, &http(request).url)).unwrap();
        for feature in page["features"].as_array_mut().unwrap() {
            let coordinates = feature["geometry"]["coordinates"].as_array_mut().unwrap();
            coordinates.iter_mut().for_each(|degrees| *degrees = round(degrees.as_f64().unwrap()).into());
        }
        ok(page.to_string().into())
    });
    assert!(remote.fetch(&remote.within(50.0)).places().len() > 300);
}

#[test]
fn a_vertex_a_rounding_error_past_180_is_on_it() {
    let square = |east: &str| {
        Scope::from_geojson(&format!(
            r#"{{"type":"Polygon","coordinates":[[[179,0],[{east},0],[{east},1],[179,1]]]}}"#
        ))
    };
    assert_eq!(square("180.00000000000006").unwrap(), square("180").unwrap());
    assert!(square("180.001").is_err());
}

#[test]
fn zones_answer_a_walk_from_the_cache() {
    let mut remote = Remote::city(Api::OgcFeatures, 0, ogc(Ogc::paged(2)));
    let start = Probe::Value("zone", Some(remote.rig.world.centre.moved(270.0, 3000.0)), None);
    let mut zones: Vec<_> =
        (0..600).map(|step| remote.fetch(&start.moved(90.0, f64::from(step) * 10.0)).content).collect();
    zones.dedup();
    assert!(zones.len() > 2 && remote.requests.len() < 60, "{} requests", remote.requests.len());
}

#[test]
fn a_deletion_between_pages_hides_no_place() {
    let mut remote = Remote::city(Api::OgcFeatures, 400, ogc(Ogc::paged(10)));
    let probe = remote.within(1000.0);
    let before = remote.data.clone();
    let gone = remote.data.scan("a", &Search::Within { at: remote.rig.world.centre, meters: 1000.0 });
    let first = before.places.iter().position(|record| gone.contains(&record.place)).unwrap();
    remote.data.places.remove(first);
    let mut has_paged = false;
    remote.respond = Box::new(move |after, request| {
        has_paged |= http(request).url.contains("offset");
        ok(Ogc::paged(10).body(if has_paged { after } else { &before }, &http(request).url))
    });
    remote.fetch(&probe);
    assert!(remote.requests.iter().any(|request| http(request).url.contains("offset")));
}

#[test]
fn a_next_link_to_another_origin_is_never_followed() {
    let respond = Box::new(|data: &_, request: &_| {
        let body = String::from_utf8(Ogc::paged(10).body(data, &http(request).url)).unwrap();
        ok(body.replace(URL, "http://127.0.0.1:10").into())
    });
    let mut remote = Remote::city(Api::OgcFeatures, 400, respond);
    assert!(remote.fetch(&remote.within(1000.0)).places().len() > 10);
    assert!(remote.requests.iter().all(|request| http(request).url.starts_with(&format!("{URL}/"))));
}

#[test]
fn a_redirect_is_followed_on_the_origin_alone_and_not_for_ever() {
    let redirect = |to: String| Outcome::Response {
        status: 307,
        headers: headers(&[("location", &to)]),
        body: Vec::new(),
    };
    let moved = move |base: &'static str| {
        Box::new(move |data: &_, request: &_| match &http(request).url {
            url if url.contains("/v2/") => ok(Ogc::paged(1000).body(data, &url.replace("/v2/", "/"))),
            url => redirect(url.replace(URL, base)),
        })
    };
    let mut remote = Remote::city(Api::OgcFeatures, 100, moved("/v2"));
    remote.fetch(&remote.within(500.0));
    for (base, most_requests) in [("http://127.0.0.1:10/v2", 1), ("https://127.0.0.1:9/v2", 1), (URL, 6)] {
        let mut remote = Remote::city(Api::OgcFeatures, 100, moved(base));
        let problem = remote.try_fetch(&remote.within(500.0)).problem;
        assert!(matches!(problem, Some(Problem::Server { status: 307, .. })), "{problem:?}");
        assert_eq!(remote.requests.len(), most_requests);
    }
}

#[test]
fn what_is_not_a_whole_feature_collection_proves_nothing() {
    let bodies = [
        "<html>Sign in to the Wi-Fi</html>",
        "",
        "{}",
        r#"{"code":"NoApplicableCode","description":"query error"}"#,
        r#"{"type":"FeatureCollection","features":["#,
        r#"{"features":[],"numberReturned":3}"#,
        r#"{"features":[],"numberMatched":3}"#,
        r#"{"features":[{"id":1,"geometry":{"type":"Point","coordinates":[1822000,6140000]}}],"numberMatched":1}"#,
    ];
    for body in bodies {
        let mut remote = Remote::city(Api::OgcFeatures, 400, Box::new(move |_, _| ok(body.into())));
        let answer = remote.try_fetch(&remote.within(1000.0));
        assert!(
            answer.status == Status::Unknown && matches!(answer.problem, Some(Problem::Reply(_))),
            "{body}: {answer:?}"
        );
        assert!(remote.requests.len() <= 40, "{body}: {} requests", remote.requests.len());
    }
}

#[test]
fn endless_pages_come_to_an_end() {
    let mut page = 0;
    let respond = Box::new(move |_: &_, _: &_| {
        page += 1;
        let links = format!(r#"[{{"rel":"next","href":"?page={page}"}}]"#);
        ok(format!(r#"{{"features":[{{"id":{page},"geometry":null}}],"links":{links}}}"#).into())
    });
    let mut remote = Remote::city(Api::OgcFeatures, 0, respond);
    assert_eq!(remote.try_fetch(&remote.within(100.0)).status, Status::Unknown);
    assert_eq!(remote.requests.len(), scopecache::limits::FETCHES as usize);
}

#[test]
fn a_name_stays_one_path_segment_and_an_alias_adds_its_filter() {
    let mut remote = Remote::city(Api::OgcFeatures, 200, ogc(Ogc::paged(20))).with(|options| {
        options.backends[0].aliases.insert("a".into(), "places?category=a".into());
        options.backends[0].url = Some(format!("{URL}?key=secret"));
    });
    remote.fetch(&remote.within(2000.0));
    for request in remote.requests.drain(..) {
        let (path, parameters) = parse_url(&http(&request).url);
        assert_eq!(
            [&path, &parameters["category"], &parameters["key"]],
            ["/collections/places/items", "a", "secret"]
        );
    }
    remote.fetch(&Probe::Places("../x?y#z", Search::Within { at: remote.rig.world.centre, meters: 1.0 }));
    assert!(http(&remote.requests[0]).url.contains("/collections/..%2Fx%3Fy%23z/items?"));
}
