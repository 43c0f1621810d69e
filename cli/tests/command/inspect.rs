//! `inspect` shows what a replay left in a file, and leaves the file alone.

use serde_json::Value;

use crate::support::{Folder, TOWN, names_in, number};

#[test]
fn every_view_shows_what_the_replay_left() {
    let folder = Folder::new();
    let held = folder.json(&format!("{TOWN} --cache trip.db"))["cache"].take();
    let json = folder.json("inspect trip.db --geojson out.json");
    let geojson: Value = serde_json::from_str(&folder.read("out.json")).unwrap();
    let features = |kind: &str| {
        geojson["features"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|each| each["properties"]["kind"] == kind)
            .count() as u64
    };
    assert_eq!([features("place"), features("scope")], [number(&held, "places"), number(&held, "values")]);
    assert!(features("region") > 0);
    for field in ["places", "values", "regions", "queries", "used_bytes", "budget_bytes"] {
        assert_eq!(json["statistics"][field], held[field], "{field}");
    }
    let cafes = &json["collections"].as_array().unwrap().iter().find(|each| each["name"] == "cafe").unwrap()
        ["places"];
    let text = folder.run("inspect trip.db --all").expect(0).stdout;
    assert!(text.contains("Key zone"), "{text}");
    assert!(
        cafes
            .as_array()
            .unwrap()
            .iter()
            .all(|cafe| text.contains(cafe["id"].as_str().unwrap()) && cafe["payload"]["name"].is_string())
    );
    assert_eq!(folder.run("inspect trip.db --geojson -").expect(0).json(), geojson);
}

#[test]
fn expiry_is_judged_at_the_time_given() {
    let folder = Folder::new();
    folder.write("one.csv", "time,lat,lon\n2020-01-01T12:00:00Z,45,-30\n");
    folder.json("replay --sample --track one.csv --ask zone --valid-for 1h --cache trip.db");
    let left =
        |flags| folder.json(&format!("inspect trip.db {flags}"))["values"][0]["expires_in_seconds"].take();
    assert_eq!([left("--at 2020-01-01T12:45:00Z"), left("")], [900.0, 0.0]);
}

#[test]
fn no_file_is_changed_or_made() {
    let folder = Folder::new();
    folder.json(&format!("{TOWN} --cache trip.db"));
    folder.write("noise.db", [0xa5; 9000]);
    let files = || {
        let with_bytes = |name: String| (std::fs::read(folder.path(&name)).unwrap(), name);
        names_in(&folder.path("")).into_iter().map(with_bytes).collect::<Vec<_>>()
    };
    let before = files();
    folder.run("inspect trip.db").expect(0);
    folder.run("inspect trip.db --geojson trip.db").expect(2).says("named twice");
    folder.run("inspect noise.db").expect(2).says("noise.db");
    folder.run("inspect absent.db").expect(2).says("absent.db");
    assert!(before == files());
}

#[test]
fn names_stay_text_in_exports_and_on_the_terminal() {
    let names = ["</script><img src=x>", "=1+1", "\x1b[2J\x07\u{9b}31m\x7f", "a\u{202e}b\nc"];
    let rows: String = names.iter().map(|name| format!("\"{name}\",\"{name}\",1,2\n")).collect();
    let folder = Folder::new();
    folder.write("places.csv", format!("id,name,lat,lon\n{rows}")).write("track.csv", "lat,lon\n1,2\n");
    folder.json(
        "replay --track track.csv --places places.csv --ask within:all:9 --cache c.db --answers answers",
    );
    let [listing, json, geojson] = ["--all", "--json", "--geojson -"]
        .map(|flags| folder.run(&format!("inspect c.db {flags}")).expect(0));
    for run in [&listing, &json, &geojson] {
        assert!(
            !run.stdout.contains(|c: char| c.is_control() && c != '\n' || c == '\u{202e}'),
            "{:?}",
            run.stdout
        );
    }
    assert!(
        listing.stdout.contains(r"a\u{202e}b\nc") && listing.stdout.contains("=1+1"),
        "{}",
        listing.stdout
    );
    let (json, geojson, answers) = (json.json(), geojson.json(), folder.json_lines("answers"));
    let has = |list: &Value, pointer: &str, name: &str| {
        list.as_array().unwrap().iter().any(|each| each.pointer(pointer).is_some_and(|found| found == name))
    };
    for name in names {
        assert!(has(&json["collections"][0]["places"], "/payload/name", name), "{json}");
        assert!(has(&geojson["features"], "/properties/payload/name", name), "{geojson}");
        assert!(has(&answers[0]["ids"], "", name), "{answers:?}");
    }
}
