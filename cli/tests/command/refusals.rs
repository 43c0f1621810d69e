//! Bad arguments and bad input end with status 2 and a message that names the cause.

use crate::support::Folder;

#[test]
fn bad_arguments_are_refused_by_name() {
    let folder = Folder::new();
    folder.write("track.csv", "lat,lon\n45,-30\n");
    for (flags, cause) in [
        ("--sample", "--ask"),
        ("--offline --ask zone", "--track"),
        ("--track track.csv --ask zone", "--places"),
        ("--sample --ask closest:cafe:3", "expected nearest:COLLECTION:COUNT"),
        ("--sample --ask nearest:cafe:many", "\"many\" is not a count"),
        ("--sample --ask nearest::3", "collection is empty"),
        ("--sample --ask within:cafe:-5", "radius -5"),
        ("--sample --ask within:cafe:NaN", "radius NaN"),
        ("--sample --ask inside:cafe:1,2,3", "WEST,SOUTH,EAST,NORTH"),
        ("--sample --ask inside:cafe:1,5,3,4", "south edge"),
        ("--sample --ask zone --budget plenty", "256KiB"),
        ("--sample --ask zone --valid-for soon", "--valid-for"),
        ("--sample --ask zone --policy random", "paid-u"),
        ("--sample --ask zone --region-share 2", "between 0 and 1"),
        ("--sample --ask zone --server 127.0.0.1", "http://"),
        ("--sample --ask zone --offline --update-every 1m", "cannot be used with"),
        ("--sample --ask zone --answers nowhere/out", "cannot write nowhere/out"),
        ("--track track.csv --ask zone --zones absent.json", "absent.json"),
        ("--track absent.gpx --ask zone --offline", "absent.gpx"),
    ] {
        assert_eq!(folder.run(&format!("replay {flags}")).expect(2).says(cause).stdout, "");
    }
}

#[test]
fn a_bad_track_is_refused_with_its_file_line_and_cause() {
    let folder = Folder::new();
    let gpx = |point: &str| format!("\n<gpx>\n<trk><trkseg>\n{point}\n</trkseg></trk></gpx>");
    for (content, message) in [
        (gpx(r#"<trkpt lat="91" lon="0"/>"#), "track:4: latitude 91"),
        (gpx(r#"<trkpt lat="1"/>"#), "track:4: the point has no lon"),
        (gpx(r#"<trkpt lat="1" lon="2"><time>noon</time></trkpt>"#), "track:4: the time \"noon\""),
        (gpx(r#"<trkpt lat="1" lon="2">"#), "track:5: broken XML"),
        (gpx(""), "track: it has no fixes"),
        ("<kml/>".into(), "not GPX"),
        ("".into(), "track: it is empty"),
        ("lat,lon\n1,2\n\n4500000,580000\n".into(), "track:4: latitude 4500000"),
        ("lat,lon,time\n1,2,03/04/2024 10:00\n".into(), "track:2: the time \"03/04/2024 10:00\""),
        ("cell\nkitchen\n".into(), "track:2: the cell \"kitchen\""),
        ("north,east\n1,2\n".into(), "no header with a latitude"),
        ("{\"type\":\"LineString\",\n\"coordinates\":[[1,2],\n[181,2]]}".into(), "track:3: longitude 181"),
        ("{\"type\":\"LineString\",\n\"coordinates\":[[1,2],".into(), "track:2: broken JSON"),
        (r#"{"type":"Polygon","coordinates":[]}"#.into(), "no line string and no point"),
    ] {
        folder
            .write("track", content)
            .run("replay --track track --offline --ask zone")
            .expect(2)
            .says(message);
    }
    folder
        .write("track.geojson", "// A walk\n{\n\"geometry\":\n{}}")
        .run("replay --track track.geojson --offline --ask zone")
        .expect(2)
        .says("track.geojson:1: broken JSON");
}

#[test]
fn an_input_file_is_never_written_over() {
    let folder = Folder::new();
    folder.write("track.csv", "lat,lon\n45,-30\n");
    for flag in ["--answers", "--map", "--cache"] {
        folder
            .run(&format!("replay --track track.csv --offline --ask zone {flag} ./track.csv"))
            .expect(2)
            .says("named twice");
    }
    assert_eq!(folder.read("track.csv"), "lat,lon\n45,-30\n");
}
