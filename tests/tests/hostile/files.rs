//! Files that are past a limit or at odds with themselves are refused by name, within the memory cap.

use std::path::Path;

use scopecache::limits;
use scopecache_cli::track::{Track, TrackColumns};
use scopecache_server::read::{self, Columns, ReadError};
use scopecache_tests::fuzz::places::extract;
use tempfile::NamedTempFile;

use crate::capped::capped;

type Reader = fn(&Path) -> Result<(), ReadError>;

const PLACES: Reader = |path| read::places(path, &Columns::default(), &mut Vec::new()).map(drop);
const ZONES: Reader = |path| read::zones(path, None, &mut Vec::new()).map(drop);
const CELLS: Reader = |path| read::cells(path, &mut Vec::new()).map(drop);
const TRACK: Reader = |path| Track::read(path, &TrackColumns::default(), &mut Vec::new()).map(drop);

#[track_caller]
fn assert_refused(read: Reader, text: impl AsRef<[u8]>, cause: &str) {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    let error = read(file.path()).unwrap_err();
    assert!(error.cause.contains(cause), "{error}");
}

#[test]
fn a_huge_file_is_refused_unread() {
    capped(|| {
        let sparse = NamedTempFile::new().unwrap();
        sparse.as_file().set_len(read::FILE_BYTES + 1).unwrap();
        for read in [PLACES, ZONES, CELLS, TRACK] {
            assert_eq!(read(sparse.path()).unwrap_err().cause, "it is over the limit of 1 GiB");
        }
    });
}

#[test]
fn deep_nesting_is_refused() {
    let nested = |open: &str, close: &str| open.repeat(100_000) + &close.repeat(100_000);
    let collections = nested(r#"{"type":"GeometryCollection","geometries":["#, "]}");
    let properties = format!(r#"{{"type":"Feature","properties":{{"a":{}}}}}"#, nested("[", "]"));
    capped(|| {
        for read in [PLACES, ZONES] {
            assert_refused(read, &collections, "recursion limit");
            assert_refused(read, &properties, "recursion limit");
        }
        assert_refused(TRACK, &collections, "nested too deeply");
        assert_refused(TRACK, &properties, "recursion limit");
        assert_refused(TRACK, format!("<gpx>{}</gpx>", nested("<trk>", "</trk>")), "no fixes");
    });
}

#[test]
fn xml_entities_are_not_expanded() {
    let (entity, uses) = ("a".repeat(100_000), "&a;".repeat(100_000));
    let gpx = format!(r#"<!DOCTYPE gpx [<!ENTITY a "{entity}">]><gpx>{uses}</gpx>"#);
    capped(|| assert_refused(TRACK, &gpx, "XML entity"));
}

#[test]
fn a_table_with_too_many_columns_is_refused() {
    let text = format!("lat,lon,cell,key,value{}\n", ",".repeat(read::COLUMNS));
    capped(|| {
        [PLACES, CELLS, TRACK].into_iter().for_each(|read| assert_refused(read, &text, "16384 columns"))
    });
}

#[test]
fn a_payload_past_the_limit_is_refused() {
    capped(|| {
        let name = "a".repeat(limits::PAYLOAD_BYTES);
        let feature = |geometry: &str| {
            format!(r#"{{"type":"Feature","properties":{{"name":"{name}"}},"geometry":{geometry}}}"#)
        };
        let cause = "over the limit of 16777216";
        assert_refused(PLACES, format!("lat,lon,name\n1,2,{name}"), cause);
        assert_refused(PLACES, feature(r#"{"type":"Point","coordinates":[1,2]}"#), cause);
        assert_refused(ZONES, feature(r#"{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1]]]}"#), cause);
    });
}

#[test]
fn a_zone_with_too_many_vertices_is_refused() {
    let ring = "[0,0],[1,0],".repeat(limits::VERTICES / 2);
    let text = format!(r#"{{"type":"Polygon","coordinates":[[{ring}[1,1]]]}}"#);
    capped(|| assert_refused(ZONES, &text, "more than 1000000 vertices"));
}

#[test]
fn an_extract_with_an_element_twice_is_refused() {
    assert_refused(PLACES, extract().repeat(2), "node/10 is in it twice");
}
