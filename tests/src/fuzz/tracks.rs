//! Files of tracks: GPX, CSV and GeoJSON.

use scopecache_cli::track::{Track, TrackColumns};

use super::{accepted, encoded, file_of};

/// Reads `input` as a file. What loads must keep the promises of a [`Track`].
pub fn run(input: &[u8]) -> bool {
    let read = Track::read(file_of(input).path(), &TrackColumns::default(), &mut Vec::new());
    let Some(track) = accepted(read) else { return false };
    assert!(!track.fixes.is_empty() && track.fixes.is_sorted_by_key(|fix| fix.time_ms));
    assert!(track.fixes.iter().all(|fix| fix.position.is_some() || fix.cell.is_some()));
    assert!(
        track.meters.is_finite()
            && i64::try_from(track.start_ms() + track.duration().as_millis() as u64).is_ok()
    );
    true
}

/// A track in each format, with times in many spellings.
pub fn samples() -> Vec<Vec<u8>> {
    encoded(&[
        r#"<?xml version="1.0"?><!DOCTYPE gpx><gpx xmlns="urn:gpx" xmlns:x="urn:x"><!-- a --><trk><name><![CDATA[<a>]]>&amp;</name>
            <trkseg><trkpt lat="1.5" lon='-2'><time>2024-05-31T14:05:00Z</time><x:y/></trkpt><trkpt lat="1.6" lon="-2"/>
            <trkpt lat="1.7" lon="-2"><time>2024-05-31T16:05:30.5+01:00</time></trkpt></trkseg></trk></gpx>"#,
        r#"<gpx><rte><rtept lat="90" lon="180"/><rtept lat="-90" lon="0"/></rte></gpx>"#,
        "time,lat,lon,cell\n86400,1.5,-2,4\n1323340846000,,,5.0\n-7,1.501,-2,\n",
        "Walk\nDate;Time;Latitude;LNG\n02.01.1970;00:00:00;1,5;-2\n8 Dec 2011;10:40 pm;1,501;-2\n",
        r#"{"type":"Feature","properties":{"coordTimes":[["2011-12-08 10:40:46 UTC"],[null]]},
            "geometry":{"type":"MultiLineString","coordinates":[[[-2,1.5,30]],[[-2,1.501]]]}}"#,
        r#"{"type":"FeatureCollection","features":[{"type":"Feature","properties":{"Time":5},
            "geometry":{"type":"GeometryCollection","geometries":[{"type":"Point","coordinates":[1,2]}]}}]}"#,
    ])
}
