//! The standard trips: eight recorded bus trips over the places and neighbourhoods of New York.

use std::path::Path;

use scopecache::Position;
use scopecache_cli::ask::{Ask, Wanted};
use serde_json::{Value, json};

use crate::pygeoapi::{Postgis, Pygeoapi, manual_file};
use crate::support::{Folder, assert_complete_and_right, assert_mostly_hits, data, names_in, number, total};

const DATA: &str = "--places data/nyc/places.csv --zones data/nyc/neighbourhoods.geojson";
const ASKS: &str = "--ask nearest:restaurant:5 --ask within:wifi:300 --ask nearest:health:1 --ask within:cultural:1000 --ask zone";

const COLLECTIONS: [&str; 4] = ["restaurant", "wifi", "health", "cultural"];

/// The id, category and position of each. Only the name, between the first two, may hold a comma.
fn places(city: &Path) -> Vec<(String, String, Position)> {
    let place = |row: &str| {
        let fields: Vec<_> = row.rsplit(',').collect();
        let position = Position::new(fields[1].parse().ok()?, fields[0].parse().ok()?).ok()?;
        Some((fields.last()?.to_string(), fields[2].to_owned(), position))
    };
    std::fs::read_to_string(city.join("places.csv")).unwrap().lines().filter_map(place).collect()
}

fn trip(folder: &Folder, track: &str, flags: &str) -> Value {
    folder.json(&format!("replay --track data/nyc/tracks/{track} {DATA} {ASKS} {flags}"))
}

/// The summaries, after checking that every answer is complete and right and that the files kept their bound.
fn standard_trips(budget_bytes: u64) -> Option<Vec<Value>> {
    let tracks = names_in(&data()?.join("nyc/tracks"));
    let summaries: Vec<Value> =
        tracks.iter().map(|track| trip(&Folder::new(), track, &format!("--budget {budget_bytes}"))).collect();
    for summary in &summaries {
        assert_complete_and_right(summary);
        let bound = number(&summary["cache"], "used_bytes")..=budget_bytes + budget_bytes / 4 + (256 << 10);
        assert!(bound.contains(&number(summary, "file_bytes_peak")), "{summary}");
    }
    assert_eq!(total(&summaries, "queries"), 3949 * 5);
    Some(summaries)
}

#[test]
fn the_standard_trips_are_right_and_mostly_hits() {
    let Some(summaries) = standard_trips(16 << 20) else { return };
    assert_mostly_hits(&summaries);
}

#[test]
fn the_standard_trips_are_right_in_8_kib() {
    let Some(summaries) = standard_trips(8 << 10) else { return };
    assert!(summaries.iter().all(|summary| number(&summary["cache"], "used_bytes") <= 8 << 10));
    assert!(summaries.iter().any(|summary| number(&summary["cache"], "evictions") > 0));
}

#[test]
fn offline_the_same_trip_is_complete_and_another_admits_what_it_lacks() {
    let Some(_) = data() else { return };
    let folder = Folder::new();
    trip(&folder, "bus_7560.gpx", "--cache trip.db");
    let again = trip(&folder, "bus_7560.gpx", "--cache trip.db --offline");
    assert_complete_and_right(&again);
    assert_eq!((&again["hits"], number(&again, "requests")), (&again["queries"], 0));

    // No wrong answer means that whatever the cache could not know was not called complete.
    let other = trip(&folder, "bus_2711.gpx", "--cache trip.db --offline");
    assert_eq!(["wrong", "stale", "requests"].map(|field| number(&other, field)), [0; 3]);
    assert!(number(&other, "partial") > 0 && number(&other, "unknown") > 0, "{other}");
}

#[test]
fn the_standard_trips_are_right_and_mostly_hits_from_pygeoapi_on_postgis() {
    let Some(city) = data().map(|data| data.join("nyc")) else { return };
    let Some(database) = Postgis::start(&city.join("places.csv"), &city.join("neighbourhoods.geojson"))
    else {
        return;
    };
    let Some(server) = Pygeoapi::start(&manual_file("pygeoapi.yml"), &database.environment()) else { return };
    let aliases = COLLECTIONS.map(|name| format!("--alias {name}=places?category={name}")).join(" ");
    let flags = format!("--api ogc-features --server {} {aliases}", server.url);
    let tracks = names_in(&city.join("tracks"));
    assert_mostly_hits(&tracks.iter().map(|track| trip(&Folder::new(), track, &flags)).collect::<Vec<_>>());

    let folder = Folder::new();
    trip(&folder, "bus_7560.gpx", &format!("{flags} --cache trip.db --keep 1500"));
    assert_complete_and_right(&trip(&folder, "bus_7560.gpx", "--api ogc-features --cache trip.db --offline"));
}

/// pygeoapi reads a whole file for each request, so this is one trip, with a file for each collection.
#[test]
fn a_trip_is_right_and_mostly_hits_from_pygeoapi_on_files() {
    let Some(city) = data().map(|data| data.join("nyc")) else { return };
    let folder = Folder::new();
    let places = places(&city);
    for name in COLLECTIONS {
        let features = places.iter().filter(|(_, category, _)| category == name).map(|(id, _, at)| {
            let geometry = json!({ "type": "Point", "coordinates": [at.longitude(), at.latitude()] });
            json!({ "type": "Feature", "id": id, "geometry": geometry, "properties": {} })
        });
        folder.write(
            name,
            json!({ "type": "FeatureCollection", "features": features.collect::<Value>() }).to_string(),
        );
    }
    let mut zones: Value =
        serde_json::from_slice(&std::fs::read(city.join("neighbourhoods.geojson")).unwrap()).unwrap();
    zones["features"]
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .enumerate()
        .for_each(|(id, zone)| zone["id"] = id.into());
    folder.write("zone", zones.to_string());
    let resources = COLLECTIONS.into_iter().chain(["zone"]).map(|name| {
        let provider =
            json!({ "type": "feature", "name": "GeoJSON", "data": folder.path(name), "id_field": "id" });
        let extents = json!({ "spatial": { "bbox": [-180, -90, 180, 90] } });
        format!(
            "  {name}: {}\n",
            json!({ "type": "collection", "title": name, "extents": extents, "providers": [provider] })
        )
    });
    let config = std::fs::read_to_string(manual_file("pygeoapi.yml")).unwrap();
    let (common, _) = config.split_once("resources:").unwrap();
    folder.write("config.yml", format!("{common}resources:\n{}", resources.collect::<String>()));
    let Some(server) = Pygeoapi::start(&folder.path("config.yml"), &[]) else { return };
    assert_mostly_hits(&[trip(
        &folder,
        "bus_7560.gpx",
        &format!("--api ogc-features --server {}", server.url),
    )]);
}

#[test]
fn after_keeping_its_corridor_every_query_that_fits_is_complete_offline() {
    let Some(city) = data().map(|data| data.join("nyc")) else { return };
    let places = places(&city);
    for track in names_in(&city.join("tracks")) {
        let folder = Folder::new();
        // With no room in the cache, only the pack can answer.
        trip(&folder, &track, "--cache trip.db --budget 0 --keep 1000");
        let summary = trip(&folder, &track, "--cache trip.db --budget 0 --offline --answers answers.jsonl");
        assert_eq!(["wrong", "requests"].map(|field| number(&summary, field)), [0, 0]);
        for line in folder.json_lines("answers.jsonl").iter().filter(|line| line["status"] != "complete") {
            let ask: Ask = line["ask"].as_str().unwrap().parse().unwrap();
            let Wanted::Nearest(count) = ask.wanted else { panic!("{track}: {line}") };
            let at = Position::new(line["lat"].as_f64().unwrap(), line["lon"].as_f64().unwrap()).unwrap();
            let near =
                places.iter().filter(|(_, name, place)| *name == ask.name && at.meters_to(*place) <= 1000.0);
            assert!(near.count() < count as usize, "{track}: {line}");
        }
    }
}
