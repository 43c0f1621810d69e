//! The same trip in every format gives the same fixes, and files from real devices load.

use std::path::Path;

use scopecache_cli::track::{Track, TrackColumns};

use crate::support::{Folder, data, names_in};

/// Unix seconds, latitude and longitude.
fn fixes(path: &Path) -> Vec<(u64, f64, f64)> {
    let track = Track::read(path, &TrackColumns::default(), &mut Vec::new()).unwrap();
    let plain = track
        .fixes
        .iter()
        .map(|fix| (fix.time_ms / 1000, fix.position.unwrap().latitude(), fix.position.unwrap().longitude()));
    plain.collect()
}

#[test]
fn every_format_gives_the_same_fixes() {
    let first = r#"lat="1.5" lon="-2"><time>1970-01-02T00:00:00Z</time>"#;
    let second = r#"lat="1.501" lon="-2"><time>1970-01-02T01:00:30+01:00</time>"#;
    let point = |time: u32, lat: f64| {
        format!(
            r#"{{"type":"Feature","properties":{{"Time":{time}}},"geometry":{{"type":"Point","coordinates":[-2,{lat}]}}}}"#
        )
    };
    let texts = [
        format!(r#"<gpx><wpt lat="9" lon="9"/><trk><trkseg><trkpt {first}</trkpt></trkseg><trkseg/><trkseg><trkpt {second}</trkpt></trkseg></trk></gpx>"#),
        format!(r#"<gpx version="1.0" xmlns="http://www.topografix.com/GPX/1/0"><rte><rtept {first}</rtept><rtept {second}</rtept></rte></gpx>"#),
        "time,lat,lon\n86400,1.5,-2\n86415,,\n86430,1.501,-2\n".into(),
        "My walk\r\n\r\nDate;Time;Latitude;LNG\r\n02.01.1970;00:00:00;1,5;-2\r\n02.01.1970;00:00:30;1,501;-2\r\n".into(),
        "timestamp\tWKT\n1970-01-02 00:00:00\tPOINT (-2 1.5)\n1970-01-02 00:00:30\tPOINT (-2 1.501)\n".into(),
        r#"{"type":"Feature","properties":{"coordTimes":[["1970-01-02T00:00:00Z"],["1970-01-02T00:00:30Z"]]},
            "geometry":{"type":"MultiLineString","coordinates":[[[-2,1.5,30]],[[-2,1.501,31]]]}}"#.into(),
        format!(r#"{{"type":"FeatureCollection","features":[{},{}]}}"#, point(86400, 1.5), point(86430, 1.501)),
        format!("\u{1e}{}\n\u{1e}{}\n", point(86400, 1.5), point(86430, 1.501)),
    ];
    let folder = Folder::new();
    for text in texts {
        let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &utf16] {
            let read = fixes(&folder.write("track", bytes).path("track"));
            assert_eq!(read, [(86400, 1.5, -2.0), (86430, 1.501, -2.0)], "{text}");
        }
    }
}

#[test]
fn flags_name_columns_that_cannot_be_guessed() {
    let folder = Folder::new();
    folder.write("track.csv", "Zeit,Breite,Länge\n10,45,-30\n70,45.001,-30\n");
    let flags = "--track-lat-column breite --track-lon-column Länge --time-column Zeit";
    let summary = folder.json(&format!("replay --track track.csv --offline --ask zone {flags}"));
    assert_eq!([&summary["track_seconds"], &summary["track_meters"]], [60.0, 111.0]);
}

#[test]
fn files_from_real_devices_give_every_point_at_a_plausible_pace() {
    let Some(folder) = data().map(|data| data.join("gpx")) else { return };
    let names = names_in(&folder);
    assert!(names.len() >= 12);
    for name in names {
        let (path, mut warnings) = (folder.join(&name), Vec::new());
        let text = std::fs::read_to_string(&path).unwrap();
        let points = text.matches("<trkpt").count() + text.matches("<rtept").count();
        match Track::read(&path, &TrackColumns::default(), &mut warnings) {
            Ok(track) => {
                assert_eq!((track.fixes.len(), warnings), (points, vec![]), "{name}");
                assert!(track.fixes.is_sorted_by_key(|fix| fix.time_ms), "{name}");
                assert!(track.meters < 40.0 * track.duration().as_secs_f64(), "{name}");
            }
            Err(error) => assert!(points == 0 && error.cause.contains("only waypoints"), "{error}"),
        }
    }
}
