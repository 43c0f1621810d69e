//! Replays against APIs other than ScopeCache's, over real HTTP, and with packs.

use std::sync::mpsc::channel;

use scopecache::{Bounds, Outcome, Position, Search};
use scopecache_server::sample::Town;
use scopecache_server::{Data, Properties, Record};
use scopecache_tests::rig::ok;
use scopecache_tests::stand_in::{Ogc, Overpass, listen, parse_url};
use serde_json::{Value, json};

use crate::support::{Folder, TOWN, assert_complete_and_right, assert_mostly_hits, number};

#[test]
fn an_apps_api_is_played_from_the_data() {
    for api in ["app-box", "app-circle", "app-nearest"] {
        assert_mostly_hits(&[Folder::new().json(&format!("{TOWN} --api {api} --limit 20"))]);
    }
}

#[test]
fn a_short_retention_costs_requests_and_no_answer() {
    let [free, capped] =
        ["", "--retention 2m"].map(|flag| Folder::new().json(&format!("{TOWN} --api app-box {flag}")));
    assert_complete_and_right(&capped);
    assert!(number(&capped, "requests") > 2 * number(&free, "requests"));
}

#[test]
fn an_apps_api_is_reached_through_a_url_with_placeholders() {
    let data = Town::default().data;
    let url = listen(move |url, _| {
        let (path, parameters) = parse_url(url);
        let number = |name: &str| parameters[name].parse::<f64>().unwrap();
        let at = |lat, lon| Position::new(number(lat), number(lon)).unwrap();
        let search = match parameters.keys().next().unwrap().as_str() {
            "a" => Search::Inside(Bounds::new(at("a", "b"), at("c", "d")).unwrap()),
            "count" => Search::Nearest { at: at("x", "y"), count: number("count") as u32 },
            "meters" => Search::Within { at: at("x", "y"), meters: number("meters") },
            _ => {
                return ok(Ogc::paged(1).body(
                    &Data { zones: Vec::from_iter(data.zone_at(at("x", "y")).cloned()), ..Data::default() },
                    "http://host/collections/zone/items",
                ));
            }
        };
        let found = data.scan(&path[1..], &search).into_iter().take(15);
        let features = found.map(|place| json!({ "id": place.id, "geometry": { "coordinates": [place.position.longitude(), place.position.latitude()] } }));
        ok(json!({ "features": features.collect::<Value>() }).to_string().into())
    });
    let places = "--limit 15 --ask nearest:cafe:3 --ask within:atm:200";
    for (api, query, flags) in [
        ("app-box", "a={south}&b={west}&c={north}&d={east}", places),
        ("app-circle", "x={lat}&y={lon}&meters={meters}", places),
        ("app-nearest", "x={lat}&y={lon}&count={count}", places),
        ("app-values", "x={lat}&y={lon}", "--ask zone"),
    ] {
        assert_mostly_hits(&[Folder::new()
            .json(&format!("replay --sample --api {api} --server {url}/{{name}}?{query} {flags}"))]);
    }
}

#[test]
fn overpass_answers_a_walk() {
    let (folder, town) = (Folder::new(), Town::default());
    let node = |(id, record): (usize, &Record)| {
        Record::new(
            format!("node/{id}"),
            record.category.as_deref(),
            record.place.position,
            &Properties::new(),
        )
    };
    let data = Data { places: town.data.places.iter().enumerate().map(node).collect(), ..Data::default() };
    let row = |Record { category, place }: &Record| {
        format!(
            "{},{},{},{}\n",
            place.id,
            category.as_deref().unwrap(),
            place.position.latitude(),
            place.position.longitude()
        )
    };
    folder.write(
        "places.csv",
        "id,category,lat,lon\n".to_owned() + &data.places.iter().map(row).collect::<String>(),
    );
    let walk =
        town.walk.iter().map(|step| format!("{},{}\n", step.position.latitude(), step.position.longitude()));
    folder.write("walk.csv", "lat,lon\n".to_owned() + &walk.collect::<String>());
    let url = listen(move |url, _| ok(Overpass::default().body(&data, url)));
    assert_mostly_hits(&[folder.json(&format!(
        "replay --track walk.csv --places places.csv --api overpass --server {url}/api/interpreter \
         --alias cafe=amenity=cafe --alias atm=amenity=atm --ask nearest:cafe:3 --ask within:atm:200"
    ))]);
}

#[test]
fn credentials_go_to_the_server_and_never_where_it_redirects() {
    let ((to_other, at_other), (to_own, at_own)) = (channel(), channel());
    let other = listen(move |url, _| {
        to_other.send(url.to_owned()).unwrap();
        ok(Vec::new())
    });
    let own = listen(move |_, headers| {
        to_own.send(headers.join("\n")).unwrap();
        Outcome::Response { status: 302, headers: vec![("Location".into(), other.clone())], body: Vec::new() }
    });
    let line = format!("{TOWN} --api ogc-features --server {own} --header Authorization:secret --json");
    assert_eq!(number(&Folder::new().run(&line).expect(0).says("status 302").json(), "complete"), 0);
    assert!(at_own.try_recv().unwrap().contains("authorization: secret") && at_other.try_recv().is_err());
}

#[test]
fn a_foreign_server_that_lacks_a_place_is_found_out() {
    let mut data = Town::default().data;
    data.places.retain(|record| !record.place.id.ends_with('1'));
    let url = listen(move |url, _| ok(Ogc::paged(100).body(&data, url)));
    Folder::new().run(&format!("{TOWN} --api ogc-features --server {url}")).expect(1).says("wrong answer");
}

#[test]
fn a_kept_track_needs_no_request_and_is_listed() {
    for api in ["scopecache", "app-box"] {
        let (folder, line) = (Folder::new(), format!("{TOWN} --api {api} --cache trip.db"));
        let kept = folder.json(&format!("{line} --keep 1000"));
        assert_eq!((&kept["hits"], &kept["requests"]), (&kept["queries"], &kept["pack_requests"]));
        assert_complete_and_right(&folder.json(&format!("{line} --offline")));
        assert_eq!(folder.json("inspect trip.db")["packs"][0]["status"], "complete");
        assert!(folder.run("inspect trip.db").expect(0).stdout.contains("cafe, atm, zone"));
    }
    Folder::new()
        .run(&format!("{TOWN} --keep 1000 --pack-budget 1KiB"))
        .expect(1)
        .says("budget of 1024 bytes");
}

#[test]
fn flags_that_do_not_go_with_the_api_are_refused() {
    for (flags, cause) in [
        ("--api overpass", "give --server"),
        ("--limit 5", "--limit is for"),
        ("--api app-box --server http://127.0.0.1:9/{west}", "{north}"),
        ("--api app-circle --limit 5 --server http://127.0.0.1:9/{lat}/{lon}", "{meters}"),
        ("--api app-box --update-every 1m", "only with --api scopecache"),
        ("--alias cafe=bar", "not for a ScopeCache server"),
        ("--keep=-1", "radius -1"),
    ] {
        Folder::new().run(&format!("{TOWN} {flags}")).expect(2).says(cause);
    }
}
