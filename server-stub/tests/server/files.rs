//! Files as people save them give what a clean file gives, or a message with the line and the cause.

use std::path::Path;

use scopecache::CellId;
use scopecache_server::read::{self, Columns, ReadError};
use scopecache_server::{Data, Record, Zone};

use crate::support::*;

const CLEAN: &str =
    "id,name,category,lat,lon\n007,Café Öl,cafe,60.17,24.94\n08,\"Bar; Grill\",bar,-33.9,-70.5\n";

type Outcome<T> = Result<(T, Vec<String>), ReadError>;

fn with_file<T>(
    bytes: impl AsRef<[u8]>,
    read: impl Fn(&Path, &mut Vec<String>) -> Result<T, ReadError>,
) -> Outcome<T> {
    let (file, mut warnings) = (tempfile::NamedTempFile::new().unwrap(), Vec::new());
    std::fs::write(file.path(), bytes).unwrap();
    Ok((read(file.path(), &mut warnings)?, warnings))
}

fn places_with(bytes: impl AsRef<[u8]>, columns: &Columns) -> Outcome<Vec<Record>> {
    with_file(bytes, |path, warnings| Ok(read::places(path, columns, warnings)?.records))
}

fn places(bytes: impl AsRef<[u8]>) -> Outcome<Vec<Record>> {
    places_with(bytes, &Columns::default())
}

fn polygon(coordinates: &str) -> Outcome<Vec<Zone>> {
    let text = format!(r#"{{"type":"Polygon","coordinates":{coordinates}}}"#);
    with_file(text, |path, warnings| read::zones(path, None, warnings))
}

fn assert_refused<T: std::fmt::Debug>(outcome: Outcome<T>, line: Option<usize>, cause: &str) {
    let error = outcome.unwrap_err();
    assert!(error.line == line && error.cause.contains(cause), "{error}");
}

#[test]
fn a_clean_table_keeps_ids_as_text_and_the_rest_as_payload() {
    let (records, warnings) = places(CLEAN).unwrap();
    let Record { category, place } = &records[0];
    assert_eq!(
        (place.id.as_str(), category.as_deref(), place.position),
        ("007", Some("cafe"), at(60.17, 24.94))
    );
    assert_eq!(place.payload, r#"{"name":"Café Öl"}"#.as_bytes());
    assert_eq!((records.len(), warnings.len()), (2, 0));
}

#[test]
fn every_form_of_the_same_places_reads_alike() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let features = [
        r#"{"type":"Feature","id":"007","properties":{"name":"Café Öl","category":"cafe"},"geometry":{"type":"Point","coordinates":[24.94,60.17,5]}}"#,
        r#"{"type":"Feature","properties":{"ID":"08","name":"Bar; Grill","Category":"bar"},"geometry":{"type":"MultiPoint","coordinates":[[-70.5,-33.9]]}}"#,
    ];
    let crs = r#""crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:OGC:1.3:CRS84"}}"#;
    let forms: [Vec<u8>; 14] = [
        format!("\u{feff}{CLEAN}").into(),
        utf16(&format!("\u{feff}{}", CLEAN.replace(',', "\t")), u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        CLEAN.chars().map(|letter| letter as u8).collect(),
        CLEAN.replace('\n', "\r").into(),
        format!("sep=;\r\n{}", CLEAN.replace(',', ";").replace('.', ",").replace('\n', "\r\n")).into(),
        CLEAN.replace("id,name,category,lat,lon", " ID , Name,CATEGORY, Latitude ,LNG").into(),
        format!("Places \"2024\n\n{}", CLEAN.replace('\n', "\n\n,,,,\n")).into(),
        CLEAN.replace("60.17", "60.17° N").replace("-33.9", "33.9S").replace("-70", "\u{2212}70").into(),
        "the_geom,id,name,category\nPOINT (24.94 60.17),007,Café Öl,cafe\npoint z(-70.5 -33.9 3),08,Bar; Grill,bar".into(),
        CLEAN.replace("\n08", "\nid,name,category,lat,lon\n08").into(),
        format!(r#"{{"type":"FeatureCollection",{crs},"features":[{}]}}"#, features.join(",")).into(),
        features.join("\n").into(),
        features.map(|feature| format!("\x1e{feature}\n")).concat().into(),
    ];
    let expected = places(CLEAN).unwrap().0;
    for form in forms {
        assert_eq!(
            places(&form).map(|read| read.0).as_ref(),
            Ok(&expected),
            "{}",
            String::from_utf8_lossy(&form)
        );
    }
}

#[test]
fn flags_name_columns_that_cannot_be_guessed() {
    let text = CLEAN.replace("id,name,category,lat,lon", "Nr,name,Art,Breite,Länge");
    assert_refused(places(&text), None, "--lat-column");
    let [id_column, category_column, lat_column, lon_column] =
        ["nr", "art", "breite", "LÄNGE"].map(|name| Some(name.into()));
    let columns = Columns { id_column, category_column, lat_column, lon_column, ..Columns::default() };
    assert_eq!(places_with(&text, &columns), places(CLEAN));
    assert_refused(places_with(CLEAN, &columns), Some(1), "no column");
}

#[test]
fn rows_without_a_position_are_counted_and_keep_their_number() {
    let (records, warnings) = places("name,lat,lon\na,1,2\n\nb,,\nc,N/A,3\nd,4,5\n").unwrap();
    assert!(records.iter().map(|record| record.place.id.as_str()).eq(["0", "3"]));
    assert!(warnings[0].ends_with("2, the first on line 4"), "{warnings:?}");
}

#[test]
fn a_last_row_of_totals_is_skipped_but_a_place_named_total_is_not() {
    for totals in ["Total,,,26.27,-45.56", ",Grand total:,,26.3,-46", "2,SUM,,,"] {
        let (records, warnings) = places(format!("{CLEAN}{totals}\n")).unwrap();
        assert_eq!(records, places(CLEAN).unwrap().0);
        assert!(
            warnings.len() == 1 && warnings[0].ends_with(":4: skipped as a row of totals"),
            "{warnings:?}"
        );
    }
    let (records, warnings) = places("name,lat,lon\nShell,48.851,2.351\nTotal,48.852,2.352\n").unwrap();
    assert_eq!((records.len(), warnings.len()), (2, 0));
    let (table, _) = with_file("cell,key,value\n7,floor,1\n8,floor,2\n15,Total,3\n", read::cells).unwrap();
    assert!(table.keys().eq(["floor"]));
}

#[test]
fn an_accent_in_a_header_may_be_composed_or_not() {
    let spellings = ["L\u{e4}nge", "La\u{308}nge"];
    for (in_file, in_flag) in [(0, 1), (1, 0)] {
        let columns = Columns { lon_column: Some(spellings[in_flag].into()), ..Columns::default() };
        let text = format!("lat,{0},{0} km\n1,2,3\n", spellings[in_file]);
        let place = &places_with(text, &columns).unwrap().0[0].place;
        assert_eq!(
            (place.position, &place.payload[..]),
            (at(1.0, 2.0), "{\"l\u{e4}nge_km\":\"3\"}".as_bytes())
        );
    }
}

#[test]
fn a_refusal_quotes_control_characters_as_escapes() {
    let error = places("wkt\nSRID=\x1b[2J\u{202e};POINT (1 2)\n").unwrap_err().to_string();
    assert!(error.contains(r"SRID=\u{1b}[2J\u{202e}"), "{error}");
}

#[test]
fn guesses_and_lookalike_categories_are_warned_of() {
    let (records, warnings) = places(b"category,lat,lon\ncaf\xe9,1,2\nCaf\xe9,3,4\n").unwrap();
    assert_eq!(records[1].category.as_deref(), Some("Café"));
    assert!(warnings[0].contains(":2: not UTF-8") && warnings[1].contains("look alike"), "{warnings:?}");
    for pair in ["caf\u{e9},1,2\ncafe\u{301}", "bar,1,2\n\u{ff42}ar"] {
        assert!(places(format!("category,lat,lon\n{pair},3,4\n")).unwrap().1[0].contains("look alike"));
    }
}

#[test]
fn damaged_files_load_or_are_refused_with_their_name() {
    let geojson = r#"{"type":"FeatureCollection","features":[{"type":"Feature","id":"é","geometry":{"type":
        "GeometryCollection","geometries":[{"type":"Point","coordinates":[1,2]},
        {"type":"Polygon","coordinates":[[[170,10],[-170,10],[-100,80],[60,85]],[[179,20],[181,20],[180,30]]]}]}}]}"#;
    let (mut rng, mut loaded, bytes) = (fastrand::Rng::with_seed(1), 0, b"\",;\n\r[]{}-.019e\xc3\xff\0");
    for original in [CLEAN, geojson].repeat(600) {
        let mut damaged = original.as_bytes().to_vec();
        (0..2).for_each(|_| damaged[rng.usize(..original.len())] = bytes[rng.usize(..bytes.len())]);
        let zones = with_file(&damaged, |path, warnings| read::zones(path, None, warnings));
        if let Ok((zones, _)) = zones {
            check_value(&mut rng, &serve(&Data { zones, ..Data::default() }), "zone", at(40.0, 175.0), 5e6);
        }
        match places(&damaged) {
            Ok(_) => loaded += 1,
            Err(error) => assert!(error.to_string().starts_with(error.path.to_str().unwrap())),
        }
    }
    assert!(loaded > 50, "{loaded}");
}

#[test]
fn what_is_ambiguous_is_refused_with_its_line() {
    assert_refused(places("id,lat,lon\n1,1,1\n\n1,2,2\n"), Some(4), "also used on line 2");
    assert_refused(places("title\nx,y\n1020156.06,188524.77\n"), Some(3), "projected");
    assert_refused(places("lat,lon\n-118.2,34.0\n"), Some(2), "swapped");
    assert_refused(places("lat,lon\n60,17,24,94\n"), Some(2), "4 cells");
    assert_refused(places("lat,lon\n60.17.1,24\n"), Some(2), "\"60.17.1\"");
    assert_refused(places("lat,latitude,lon\n1,2,3\n"), Some(1), "could both be");
    assert_refused(places("lat,lon,name\n1,2,\"open\n3,4,next\n"), Some(2), "never closed");
    assert_refused(places("wkt\n\"LINESTRING (0 0, 1 1)\"\n"), Some(2), "not a WKT point");
    assert_refused(places(""), None, "empty");
    assert_refused(places([CLEAN.as_bytes(), b"9,No\xeb,bar,1,2\n"].concat()), Some(4), "not valid UTF-8");
    assert_refused(places(CLEAN.replace("Grill", "Grill\0")), Some(3), "NUL");
    let point = r#"{"type":"Feature","id":1,"geometry":{"type":"Point","coordinates":[1,2]}}"#;
    let collection = format!("{{\"type\":\"FeatureCollection\",\"features\":[\n{point},\n\n{point}]}}");
    assert_refused(places(&collection), Some(4), "also used on line 2");
    assert_refused(places(&collection[..collection.len() - 5]), Some(4), "bad JSON");
}

#[test]
fn a_ring_that_jumps_across_180_goes_the_short_way() {
    let hole = "[[175,45],[-175,45],[-175,55],[175,55]]";
    for east in [-170, 190] {
        let (zones, warnings) =
            polygon(&format!("[[[170,40],[{east},40],[{east},60],[170,60]],{hole}]")).unwrap();
        let inside = [172.0, 179.0, -179.0, -172.0, 0.0].map(|lon| zones[0].contains(at(50.0, lon)));
        assert_eq!(inside, [true, false, false, true, false]);
        assert!(warnings[0].contains("180°"));
    }
}

#[test]
fn a_ring_round_the_globe_encloses_its_pole_unless_it_runs_along_the_map() {
    let cap = &polygon("[[[0,-70],[120,-70],[-120,-70]]]").unwrap().0[0];
    assert!(
        [-179.0, -1.0, 1.0, 179.0]
            .iter()
            .all(|lon| cap.contains(at(-80.0, *lon)) && !cap.contains(at(-60.0, *lon)))
    );
    let (band, warnings) = polygon("[[[-180,-10],[180,-10],[180,10],[-180,10]]]").unwrap();
    assert!(band[0].contains(at(0.0, 0.0)) && !band[0].contains(at(20.0, 0.0)) && warnings.is_empty());
}

#[test]
fn a_ring_that_crosses_itself_keeps_both_loops() {
    let bow_tie = &polygon("[[[0,0],[2,2],[2,0],[0,2],[0,0]]]").unwrap().0[0];
    assert_eq!(
        [at(1.0, 0.2), at(1.0, 1.8), at(0.2, 1.0)].map(|at| bow_tie.contains(at)),
        [true, true, false]
    );
    assert_refused(polygon("[[[0,0],[1,1],[0,0]]]"), Some(1), "three distinct");
}

#[test]
fn a_cell_table_has_one_value_for_each_cell_and_key() {
    let (table, _) = with_file("Cell ID;Key;Value\n7;floor;1\n8;floor;\n7;floor;1\n", read::cells).unwrap();
    assert_eq!(table["floor"], [(CellId(7), b"1"[..].into())].into());
    assert_refused(with_file("cell,key,value\n7,k,a\n7,k,b\n", read::cells), Some(3), "another value");
    assert_refused(with_file("cell,key,value\nhall,k,a\n", read::cells), Some(2), "whole number");
}
