//! The HTML map: what it records, and what it must not let out or in.

use serde_json::{Value, json};

use crate::support::{Folder, TOWN, assert_complete_and_right, number};

fn trip(html: &str) -> Value {
    let (_, rest) = html.split_once(r#"id="trip">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn list(json: &Value) -> &[Value] {
    json.as_array().unwrap()
}

#[test]
fn the_last_moment_holds_what_the_cache_holds() {
    let folder = Folder::new();
    let summary = folder.json(&format!("{TOWN} --budget 6KiB --map map.html"));
    let trip = trip(&folder.read("map.html"));
    let places: Vec<&Value> = list(&trip["layers"])
        .iter()
        .flat_map(|layer| list(&layer["items"]))
        .filter(|item| item["at"].is_array())
        .collect();
    let held = places.iter().filter(|place| list(&place["held"]).len() % 2 == 1).count();
    assert_eq!(held as u64, number(&summary["cache"], "places"));
    assert!(held < places.len(), "evicted places are recorded too");
    let hits: usize =
        list(&trip["asks"]).iter().map(|ask| ask["results"].as_str().unwrap().matches('h').count()).sum();
    assert_eq!(
        [hits, list(&trip["moments"]).len()].map(|n| n as u64),
        [number(&summary, "hits"), number(&summary, "fixes")]
    );
}

#[test]
fn drawing_the_map_changes_no_answer() {
    let folder = Folder::new();
    folder.json(&format!("{TOWN} --budget 6KiB --valid-for 5m --answers plain"));
    folder.json(&format!("{TOWN} --budget 6KiB --valid-for 5m --answers drawn --map map.html"));
    assert!(folder.read("plain") == folder.read("drawn"));
}

#[test]
fn names_stay_text_and_nothing_is_loaded_from_outside() {
    let (folder, names) = (
        Folder::new(),
        ["</script><img src=x onerror=alert(1)>", "<!--<script>/*SCRIPT*/", "=1+1", "a\x1b[2J\u{2028}b"],
    );
    let rows: String = names.iter().map(|name| format!("{name},0,-179.9995\n")).collect();
    folder
        .write("places.csv", format!("name,lat,lon\n{rows}"))
        .write("track.csv", "lat,lon\n0,179.999\n0,-179.999\n");
    assert_complete_and_right(
        &folder.json("replay --track track.csv --places places.csv --ask within:all:500 --map map.html"),
    );
    let html = folder.read("map.html");
    let trip = trip(&html);
    let labels: Vec<&Value> =
        list(&trip["layers"][0]["items"]).iter().filter_map(|item| item.get("label")).collect();
    assert!(names.iter().all(|name| labels.contains(&&json!(name))), "{labels:?}");
    assert_eq!(html.matches("</script>").count(), 2);
    for unwanted in ["<img", "<!--", "<link", "://", "innerHTML"] {
        assert!(!html.contains(unwanted), "{unwanted}");
    }
}
