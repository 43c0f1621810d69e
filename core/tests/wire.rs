//! Fixes the bytes and the JSON of every wire message. They are written out from `docs/protocol.md`, so a
//! failure here means that the protocol has changed and needs a new version.

use std::sync::Arc;

use scopecache::geometry::Rect;
use scopecache::protocol::*;
use scopecache::{Bounds, CellGroup, CellId, CellSet, Circle, Place, Polygon, Position, Scope};
use serde_json::{Value, json};

/// `at(1.5, -2.25)`: five bytes, two decimals, then 150 and -225.
const HERE: &str = "05 02 ac02 c103";

fn at(lat: f64, lon: f64) -> Position {
    Position::new(lat, lon).unwrap()
}

fn rect(edges: [i32; 4]) -> Rect {
    edges.try_into().unwrap()
}

fn bytes(hex: &str) -> Vec<u8> {
    let digits = hex.replace(char::is_whitespace, "");
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

fn check_request(request: Request, hex: &str, readable: Value) {
    let bytes = bytes(hex);
    assert_eq!(request.to_bytes(), bytes);
    assert_eq!(Request::from_bytes(&bytes).unwrap(), request);
    assert!((0..bytes.len()).all(|length| Request::from_bytes(&bytes[..length]).is_err()));
    assert_eq!(serde_json::to_value(&request).unwrap(), readable);
    assert_eq!(serde_json::from_value::<Request>(readable).unwrap(), request);
}

fn check_reply(reply: Reply, hex: &str, readable: Value) {
    let bytes = bytes(hex);
    assert_eq!(reply.to_bytes(), bytes);
    assert_eq!(Reply::from_bytes(&bytes).unwrap(), reply);
    assert!((0..bytes.len()).all(|length| Reply::from_bytes(&bytes[..length]).is_err()));
    assert_eq!(serde_json::to_value(&reply).unwrap(), readable);
    assert_eq!(serde_json::from_value::<Reply>(readable).unwrap(), reply);
}

fn check_ask(ask: Ask, hex: &str, readable: Value) {
    let readable = json!({ "dataset": null, "cursor": null, "asks": [readable] });
    check_request(
        Request { asks: vec![ask], ..Request::default() },
        &format!("534301 00 00 01 {hex}"),
        readable,
    );
}

fn check_part(part: Part, hex: &str, readable: Value) {
    let reply = Reply { dataset: "ab".into(), report: None, parts: vec![part] };
    let readable = json!({ "dataset": "ab", "report": null, "parts": [readable] });
    check_reply(reply, &format!("534301 026162 00 01 {hex}"), readable);
}

fn check_search(search: Search, hex: &str, readable: Value) {
    let ask = PlacesAsk { collection: "c".into(), search, held: None, prefetch: Prefetch::default() };
    let prefetch = json!({ "count": 0, "bytes": 0, "heading_degrees": null });
    let readable =
        json!({ "places": { "collection": "c", "search": readable, "held": null, "prefetch": prefetch } });
    check_ask(Ask::Places(ask), &format!("00 0163 {hex} 00 000000"), readable);
}

fn check_scope(scope: Scope, hex: &str, readable: Value) {
    let part = ValuePart { payload: None, scope, valid_ms: None, location_report: None };
    let readable = json!({ "payload": null, "scope": readable, "valid_ms": null, "location_report": null });
    check_part(Part::Value(part), &format!("01 00 {hex} 00 00"), json!({ "value": readable }));
}

#[test]
fn a_pull_has_a_data_set_and_a_cursor_of_any_width() {
    for (cursor, hex) in
        [(250, "fa"), (251, "fb fb00"), (1 << 16, "fc 00000100"), (1 << 32, "fd 0000000001000000")]
    {
        let request = Request { dataset: Some("ab".into()), cursor: Some(cursor), asks: vec![] };
        let readable = json!({ "dataset": "ab", "cursor": cursor, "asks": [] });
        check_request(request, &format!("534301 01026162 01{hex} 00"), readable);
    }
}

#[test]
fn a_remainder_ask_keeps_its_form() {
    let ask = PlacesAsk {
        collection: "cafe".into(),
        search: Search::Nearest { at: at(1.5, -2.25), count: 5 },
        held: Some(Held {
            windows: vec![rect([-10, 20, 90, 220])],
            missing: vec![rect([0, 30, 1, 32]), rect([5, 29, 5, 29])],
        }),
        prefetch: Prefetch { count: 32, bytes: 4096, heading_degrees: Some(270) },
    };
    check_ask(
        Ask::Places(ask),
        &format!("00 0463616665 00 {HERE} 05 01 05132864c801 08003c01020a010000 20 fb0010 01fb0e01"),
        json!({ "places": {
            "collection": "cafe",
            "search": { "nearest": { "at": { "lat": 1.5, "lon": -2.25 }, "count": 5 } },
            "held": { "windows": [[-10, 20, 90, 220]], "missing": [[0, 30, 1, 32], [5, 29, 5, 29]] },
            "prefetch": { "count": 32, "bytes": 4096, "heading_degrees": 270 },
        } }),
    );
}

#[test]
fn discs_and_boxes_keep_their_form() {
    check_search(
        Search::Within { at: at(1.5, -2.25), meters: 300.0 },
        &format!("01 {HERE} 0000000000c07240"),
        json!({ "within": { "at": { "lat": 1.5, "lon": -2.25 }, "meters": 300.0 } }),
    );
    check_search(
        Search::Inside(Bounds::new(at(1.0, 2.0), at(3.0, -4.0)).unwrap()),
        "02 03000204 03000607",
        json!({ "inside": { "south_west": { "lat": 1.0, "lon": 2.0 }, "north_east": { "lat": 3.0, "lon": -4.0 } } }),
    );
}

#[test]
fn a_position_of_more_than_seven_decimals_goes_as_floats() {
    check_search(
        Search::Nearest { at: at(0.003_906_25, 2.0), count: 1 },
        "00 11 ff 000000000000703f 0000000000000040 01",
        json!({ "nearest": { "at": { "lat": 0.003_906_25, "lon": 2.0 }, "count": 1 } }),
    );
}

#[test]
fn value_and_cell_asks_keep_their_form() {
    let ask = ValueAsk {
        key: "k".into(),
        at: Some(at(1.5, -2.25)),
        cell: Some(CellId(7)),
        has_location_report: true,
        exact: false,
    };
    check_ask(
        Ask::Value(ask),
        &format!("01 016b 01{HERE} 0107 01 00"),
        json!({ "value": { "key": "k", "at": { "lat": 1.5, "lon": -2.25 }, "cell": 7, "has_location_report": true, "exact": false } }),
    );
    check_ask(Ask::Cell(CellId(7)), "02 07", json!({ "cell": 7 }));
}

#[test]
fn a_places_part_keeps_its_form() {
    let granted = |id: &str, position, payload: &[u8], valid_ms| GrantedPlace {
        place: Arc::new(Place { id: id.into(), position, payload: payload.into() }),
        valid_ms,
    };
    let part = PlacesPart {
        areas: vec![Rect::WORLD],
        skips_held: true,
        places: vec![granted("a", at(1.5, -2.25), b"{}", None), granted("b", at(1.51, -2.26), b"", Some(9))],
        regions: vec![rect([-10, 20, 90, 220])],
        valid_ms: Some(60_000),
    };
    check_part(
        Part::Places(part),
        "00 10 ffa19511 ffd0ca08 80a29511 80d1ca08 01 07 02ac02c1030201 02 0161027b7d00 0162000109 05132864c801 01fb60ea",
        json!({ "places": {
            "areas": [[-18_000_000, -9_000_000, 18_000_000, 9_000_000]],
            "skips_held": true,
            "places": [
                { "id": "a", "at": { "lat": 1.5, "lon": -2.25 }, "payload": "e30=", "valid_ms": null },
                { "id": "b", "at": { "lat": 1.51, "lon": -2.26 }, "payload": "", "valid_ms": 9 },
            ],
            "regions": [[-10, 20, 90, 220]],
            "valid_ms": 60_000,
        } }),
    );
}

#[test]
fn an_empty_list_of_places_still_states_its_decimals() {
    let part =
        PlacesPart { areas: vec![], skips_held: false, places: vec![], regions: vec![], valid_ms: None };
    let readable = json!({ "areas": [], "skips_held": false, "places": [], "regions": [], "valid_ms": null });
    check_part(Part::Places(part), "00 00 00 0100 00 00 00", json!({ "places": readable }));
}

#[test]
fn value_and_cell_parts_keep_their_form() {
    let report = LocationReport { numbers: vec![4, 2], valid_ms: Some(9) };
    let part = ValuePart {
        payload: Some(b"hi"[..].into()),
        scope: Scope::Implicit { distribution: 1, number: 2 },
        valid_ms: Some(8),
        location_report: Some(report.clone()),
    };
    let readable = json!({ "numbers": [4, 2], "valid_ms": 9 });
    check_part(
        Part::Value(part),
        "01 01026869 050102 0108 01 020402 0109",
        json!({ "value": {
            "payload": "aGk=",
            "scope": { "implicit": { "distribution": 1, "number": 2 } },
            "valid_ms": 8,
            "location_report": readable,
        } }),
    );
    check_part(Part::Cell(report), "02 020402 0109", json!({ "cell": readable }));
}

#[test]
fn every_other_scope_keeps_its_form() {
    check_scope(Scope::Everywhere, "00", json!("everywhere"));
    check_scope(
        Scope::Circle(Circle::new(at(1.5, -2.25), 2.0).unwrap()),
        &format!("01 {HERE} 0000000000000040"),
        json!({ "circle": { "centre": { "lat": 1.5, "lon": -2.25 }, "radius_meters": 2.0 } }),
    );
    let rings =
        vec![vec![at(0.0, 0.0), at(0.0, 9.0), at(9.0, 0.0)], vec![at(1.0, 1.0), at(2.0, 1.0), at(1.0, 2.0)]];
    let outer = [[0.0, 0.0], [9.0, 0.0], [0.0, 9.0], [0.0, 0.0]];
    let hole = [[1.0, 1.0], [1.0, 2.0], [2.0, 1.0], [1.0, 1.0]];
    check_scope(
        Scope::Polygon(Polygon::from_trusted_parts(&[rings], 1e-6).unwrap()),
        "02 0a 020607 0d 00 0000 0012 1211 0f02 0200 0102",
        json!({ "polygon": { "coordinates": [[outer, hole]], "inset_degrees": 1e-6 } }),
    );
    let cells = [2, 3, 4, 9].map(CellId);
    check_scope(
        Scope::Cells(CellSet::new(cells)),
        "03 04 02030401",
        json!({ "cells": { "runs": [2, 3, 4, 1] } }),
    );
    check_scope(
        Scope::Group(CellGroup::new(CellId(1), 10, cells)),
        "04 01 020e01",
        json!({ "group": { "first": 1, "bits": "DgE=" } }),
    );
}

#[test]
fn a_report_keeps_its_form() {
    let changes = vec![
        Change {
            sequence: 4,
            subject: Subject::Collection("c".into()),
            area: Some(rect([-10, 20, 90, 220])),
        },
        Change { sequence: 5, subject: Subject::Key("k".into()), area: None },
    ];
    let report = Some(Report { since: 3, cursor: 5, period_ms: 60_000, changes });
    check_reply(
        Reply { dataset: "ab".into(), report, parts: vec![] },
        "534301 026162 01 03 05 fb60ea 02 04 000163 01 1328b4fbb801 05 01016b 00 00",
        json!({ "dataset": "ab", "parts": [], "report": { "since": 3, "cursor": 5, "period_ms": 60_000, "changes": [
            { "sequence": 4, "subject": { "collection": "c" }, "area": [-10, 20, 90, 220] },
            { "sequence": 5, "subject": { "key": "k" }, "area": null },
        ] } }),
    );
}

#[test]
fn another_version_and_trailing_bytes_are_refused() {
    assert!(Request::from_bytes(&bytes("534301 000000")).is_ok());
    assert!(Request::from_bytes(&bytes("534302 000000")).is_err());
    assert!(Request::from_bytes(&bytes("534301 000000 00")).is_err());
}
