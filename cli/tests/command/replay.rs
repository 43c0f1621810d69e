//! `replay` and `demo` on the sample town and on a few places whose answers can be read off.

use scopecache_server::sample::Town;
use scopecache_server::{Data, HttpOptions, Server, Service, Settings};
use serde_json::json;

use crate::support::{Folder, TOWN, assert_complete_and_right, number};

fn serve(data: Data) -> Server {
    Server::start(Service::new(data, Settings::default()).unwrap(), HttpOptions::default()).unwrap()
}

#[test]
fn no_subcommand_runs_the_demo_and_writes_its_map() {
    let folder = Folder::new();
    let run = folder.run("").expect(0);
    assert!(run.stdout.contains("generated town") && run.stdout.contains("none differed"), "{}", run.stdout);
    assert_eq!(run.stderr, "");
    let map = folder.read("scopecache-demo.html");
    assert!(map.contains("Generated sample town") && map.len() < 500_000, "{} bytes", map.len());
}

#[test]
fn answer_lines_have_the_documented_fields() {
    let folder = Folder::new();
    let ring = [[-74.1, 40.6], [-73.99, 40.6], [-73.99, 40.8], [-74.1, 40.8], [-74.1, 40.6]];
    let zone = json!({ "type": "Feature", "id": 7, "properties": {}, "geometry": { "type": "Polygon", "coordinates": [ring] } });
    folder.write("zones.json", zone.to_string());
    folder
        .write("places.csv", "id,category,lat,lon\n4,cafe,40.702,-74\n017,cafe,40.701,-74\n9,atm,40.7,-74\n");
    folder.write("track.csv", "lat,lon\n40.7,-74\n40.7,-74\n40.7,-73.9\n");
    let asks = "--ask nearest:cafe:2 --ask zone --ask inside:all:150 --ask value:nearest:cafe";
    let summary = folder.json(&format!(
        "replay --track track.csv --places places.csv --zones zones.json {asks} --answers out"
    ));
    assert_complete_and_right(&summary);
    assert_eq!(
        folder.read("out").lines().next().unwrap(),
        r#"{"fix":0,"lat":40.7,"lon":-74.0,"ask":"nearest:cafe:2","status":"complete","source":"network","ids":["017","4"]}"#
    );
    let lines = folder.json_lines("out");
    assert_eq!(
        [1, 2, 3, 9].map(|line| lines[line]["ids"].clone()),
        [json!(["7"]), json!(["017", "9"]), json!(["017"]), json!([])]
    );
    assert!(lines[4..8].iter().all(|line| line["source"] == "cache" && line["fix"] == 1));
    assert_eq!(
        number(&summary, "hits"),
        lines.iter().filter(|line| line["source"] == "cache").count() as u64
    );
}

#[test]
fn the_misses_of_one_fix_share_a_request() {
    let folder = Folder::new();
    let summary = folder.write("one.csv", "lat,lon\n45,-30\n").json(&format!("{TOWN} --track one.csv"));
    assert_eq!(["queries", "hits", "requests"].map(|field| number(&summary, field)), [3, 0, 1]);
    for field in ["requests", "bytes_up", "bytes_down"] {
        assert_eq!(summary[field], summary["cache"][field], "the wire and the cache count {field} alike");
    }
}

#[test]
fn every_setting_gives_right_answers_in_little_room() {
    let folder = Folder::new();
    for flags in [
        "--policy pa --scope-storage pe --watch",
        "--policy paid-u --scope-storage ac --prefetch low",
        "--policy paid-d --scope-storage ceb --prefetch off",
        "--policy far --region-share 0.3",
        "--policy LRU --ask inside:shop:120 --ask inside:park:-30.01,44.99,-29.99,45.01 --ask value:nearest:hotel",
    ] {
        let summary = folder.json(&format!("{TOWN} --budget 6KiB {flags}"));
        assert_complete_and_right(&summary);
        assert!(number(&summary["cache"], "evictions") > 0, "{flags}");
        assert!(number(&summary["cache"], "used_bytes") <= 6 << 10, "{flags}");
    }
}

#[test]
fn prefetch_trades_bytes_for_requests() {
    let folder = Folder::new();
    let [off, normal] = ["off", "normal"].map(|level| folder.json(&format!("{TOWN} --prefetch {level}")));
    assert!(number(&normal, "requests") < number(&off, "requests"));
    assert!(number(&normal["cache"], "places") > number(&off["cache"], "places"));
}

#[test]
fn intervals_run_out_in_the_tracks_own_time() {
    let folder = Folder::new();
    folder.write("wait.csv", "time,lat,lon\n0,45,-30\n59,45,-30\n61,45,-30\n");
    folder.json("replay --sample --track wait.csv --ask zone --valid-for 1m --answers out");
    let sources: Vec<_> = folder.json_lines("out").iter().map(|line| line["source"].clone()).collect();
    assert_eq!(sources, ["network", "cache", "network"]);
}

#[test]
fn a_cache_file_serves_the_next_run_without_a_request() {
    let folder = Folder::new();
    folder.json(&format!("{TOWN} --cache trip.db"));
    for flags in ["", "--offline"] {
        let again = folder.json(&format!("{TOWN} --cache trip.db {flags}"));
        assert_complete_and_right(&again);
        assert_eq!((number(&again, "requests"), &again["hits"]), (0, &again["queries"]));
    }
}

#[test]
fn a_server_with_other_data_makes_answers_wrong() {
    let mut data = Town::default().data;
    data.places.retain(|record| !record.place.id.starts_with("cafe-1"));
    let server = serve(data);
    let run = Folder::new().run(&format!("{TOWN} --server {} --json", server.url()));
    let summary = run.expect(1).says("wrong answer to nearest:cafe:3").json();
    assert!(number(&summary, "wrong") > 0);
    assert_eq!(
        [0, 1, 2].map(|ask| summary["asks"][ask]["wrong"].clone()),
        [summary["wrong"].clone(), json!(0), json!(0)]
    );
}

#[test]
fn without_data_files_nothing_is_called_right_or_wrong() {
    let (folder, town) = (Folder::new(), Town::default());
    folder.write("walk.gpx", town.walk_gpx());
    let server = serve(town.data);
    let mut command =
        folder.command(&format!("replay --track walk.gpx --ask zone --json --server {}", server.url()));
    // The server is no proxy, so the replay only works if loopback goes direct.
    let output = command
        .env("ALL_PROXY", server.url())
        .env_remove("NO_PROXY")
        .env_remove("no_proxy")
        .output()
        .unwrap();
    let summary: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((&summary["wrong"], &summary["complete"]), (&json!(null), &summary["queries"]));
}

#[test]
fn a_silent_server_gives_unknown_answers_and_a_warning() {
    let (folder, listener) = (Folder::new(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    folder.write("one.csv", "lat,lon\n45,-30\n");
    let line = format!(
        "{TOWN} --track one.csv --timeout 50ms --json --server http://{}",
        listener.local_addr().unwrap()
    );
    let summary = folder.run(&line).expect(0).says("warning: the request failed").json();
    assert_eq!((number(&summary, "unknown"), &summary["failed_requests"]), (3, &summary["requests"]));
}

#[test]
fn a_damaged_or_unusable_cache_file_is_a_warning() {
    let folder = Folder::new();
    folder.json(&format!("{TOWN} --cache whole.db"));
    let whole = std::fs::read(folder.path("whole.db")).unwrap();
    folder.write("cut.db", &whole[..whole.len() / 2]).write("noise.db", [0xa5; 9000]);
    for file in ["cut.db", "noise.db", "."] {
        let run = folder.run(&format!("{TOWN} --cache {file} --json")).expect(0);
        assert_complete_and_right(&run.says(&format!("warning: {file}: ")).json());
    }
}

#[test]
fn a_mistyped_collection_is_pointed_out() {
    Folder::new()
        .run("replay --sample --ask nearest:caffe:1")
        .expect(0)
        .says("no collection \"caffe\"")
        .says("cafe, hotel");
}

#[test]
fn verbose_logs_go_to_standard_error_without_coordinates() {
    let folder = Folder::new();
    let run = folder
        .write("one.csv", "lat,lon\n45.00123,-30.00123\n")
        .run(&format!("{TOWN} --track one.csv --json -v"));
    let run = run.expect(0).says("DEBUG");
    assert_complete_and_right(&run.json());
    assert!(!run.stderr.contains(".00123"), "{}", run.stderr);
}
