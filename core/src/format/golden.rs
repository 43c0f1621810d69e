//! The bytes of every record and variant. They may never change, because released files contain them.

use serde::Serialize;
use serde_bytes::Bytes;

use super::shared::SearchRecord;
use super::*;
use crate::codec;
use crate::geometry::testing::at;
use crate::geometry::{Polygon, Rect, packing};

fn hex(record: &impl Serialize) -> String {
    codec::encode(record).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Checks that the record encodes to these bytes, and that they decode to the same record.
macro_rules! assert_golden {
    ($kind:ty, $record:expr, $golden:expr) => {
        let record: $kind = $record;
        assert_eq!(hex(&record), $golden.replace([' ', '\n'], ""));
        let bytes = codec::encode(&record);
        assert_eq!(format!("{:?}", codec::decode::<$kind>(&bytes).unwrap()), format!("{record:?}"));
    };
}

fn rect() -> Rect {
    Rect::new(1, 2, 30, 40).unwrap()
}

fn bounds() -> BoundsRecord {
    BoundsRecord { south_west: at(1.0, 2.0), north_east: at(3.5, 4.5) }
}

fn layer(kind: KindRecord) -> LayerRecord {
    LayerRecord { kind, backend: "b".into(), name: "n".into(), pin: Some(7) }
}

fn block(kind: KindRecord, body: BodyRecord) -> BlockRecord {
    BlockRecord { layer: layer(kind), generation: 8, last_use: 9, body }
}

#[test]
fn a_block_of_places() {
    let positions = packing::pack_positions([at(1.25, 2.5), at(1.5, 2.0)].into_iter()).into();
    let rows = vec![("a", Bytes::new(b"x"), None), ("b", Bytes::new(b""), Some(3))];
    let places = PlacesRecord {
        rect: rect(),
        places: PlaceListRecord { positions, rows },
        regions: vec![PackedRects(vec![rect(), Rect::WORLD])],
        expiries: vec![AreaExpiryRecord { rect: rect(), expiry: Some(4) }],
        delete_at: Some(5),
    };
    assert_golden!(
        BlockRecord,
        block(KindRecord::Places, BodyRecord::Places(places)),
        "000162016e010708090002043c500702fa01f40332630201610178000162000103011402041d2681a2951183d1ca0880
         a2951180d1ca080102043c5001040105"
    );
}

#[test]
fn a_block_of_values() {
    let value = |scope, provenance| ValueRecord {
        payload: Some(Bytes::new(b"v")),
        scope,
        rect: Some(rect()),
        expiry: Some(1),
        delete_at: None,
        serial: 2,
        last_use: 3,
        provenance,
        reducible: true,
        anchor: Some(at(1.0, 2.0)),
    };
    let values = vec![
        value(ScopeRefRecord::Inline { scope: ScopeRecord::Everywhere, bytes: 1 }, ProvenanceRecord::Server),
        value(ScopeRefRecord::Shared { hash: -5 }, ProvenanceRecord::App),
        value(ScopeRefRecord::SharedPolygon { half_hash: [1, 2, 3, 4] }, ProvenanceRecord::Void),
    ];
    assert_golden!(
        BlockRecord,
        block(KindRecord::Values, BodyRecord::Values(values)),
        "010162016e0107080901030101760000010102043c5001010002030001010300020401017601090102043c5001010002
         030101010300020401017602010203040102043c50010100020302010103000204"
    );
}

#[test]
fn a_block_of_etags() {
    let etag = |query, result| EtagRecord {
        query,
        rect: Some(rect()),
        target: 1,
        etag: "e".into(),
        renewal_ms: Some(2),
        result,
    };
    let places = |search| {
        etag(QueryRecord::Places(search), StoredResultRecord::Places { rects: vec![rect()], digest: 3 })
    };
    let etags = vec![
        places(SearchRecord::Nearest { at: at(1.0, 2.0), count: 4 }),
        places(SearchRecord::Within { at: at(1.0, 2.0), meters: 5.0 }),
        places(SearchRecord::Inside(bounds())),
        etag(
            QueryRecord::Value { position: Some(at(1.0, 2.0)), cell: Some(6) },
            StoredResultRecord::Values { first_serial: 7, end_serial: 8 },
        ),
    ];
    assert_golden!(
        BlockRecord,
        block(KindRecord::Etags, BodyRecord::Etags(etags)),
        "040162016e010708090404000003000204040102043c500101650102000102043c500300010300020400000000000014
         400102043c500101650102000102043c50030002030002040301465a0102043c500101650102000102043c5003010103
         00020401060102043c500101650102010708"
    );
}

#[test]
fn the_other_blocks() {
    let report = BodyRecord::LocationReport { numbers: vec![1, 300], expiry: Some(2) };
    assert_golden!(
        BlockRecord,
        block(KindRecord::LocationReports, report),
        "020162016e01070809020201fb2c010102"
    );
    let scope = BodyRecord::Scope { scope: ScopeRecord::Everywhere, bytes: 1, users: 2 };
    assert_golden!(BlockRecord, block(KindRecord::Scopes, scope), "030162016e0107080903000102");
    let area = BodyRecord::PinnedArea { rects: PackedRects(vec![rect()]), waypoints: vec![at(1.0, 2.0)] };
    assert_golden!(
        BlockRecord,
        block(KindRecord::PinnedArea, area),
        "050162016e01070809050402041d260103000204"
    );
}

#[test]
fn every_scope_and_api() {
    let scopes = vec![
        ScopeRecord::Circle { centre: at(1.0, 2.0), radius_meters: 3.0 },
        ScopeRecord::Polygon(Polygon::from_rect(rect()).unwrap()),
        ScopeRecord::Cells { runs: vec![4, 5] },
        ScopeRecord::Group { first: 6, bits: vec![7] },
        ScopeRecord::Implicit { distribution: 8, number: 9 },
    ];
    assert_golden!(
        Vec<ScopeRecord>,
        scopes,
        "05010300020400000000000008400200010809050402003c4e00003b0302040504060107050809"
    );
    use ApiRecord::*;
    let apis = vec![ScopeCache, OgcFeatures, Overpass, AppBox, AppCircle, AppNearest, AppValues];
    assert_golden!(Vec<ApiRecord>, apis, "07 00 01 02 03 04 05 06");
}

#[test]
fn the_state() {
    let pack = PackRecord {
        name: "p".into(),
        pin: 7,
        layers: vec![layer(KindRecord::Places)],
        bounds: bounds(),
        rect_count: 1,
        has_begun: true,
        steps_done: 2,
        is_whole: false,
        expiry: Some(3),
        first_serial: 4,
        generation: 5,
        delete_at: Some(6),
        renewed_delete_at: None,
    };
    let cursor = CursorRecord { dataset: Some("d".into()), cursor: Some(1), period_ms: Some(2) };
    let aliases = [("n".into(), "a".into())].into();
    let state = StateRecord {
        clock: ClockRecord { tick: 1, wall_ms: 2, uptime_ms: 3 },
        counters: CountersRecord {
            queries: 1,
            hits: 2,
            requests: 3,
            failed_requests: 4,
            sent_bytes: 5,
            received_bytes: 6,
            evictions: 7,
        },
        cursors: [("b".into(), cursor)].into(),
        packs: vec![pack],
        log: LogRecord {
            generation: 9,
            lost_time: 1,
            backends: [("b".into(), BackendLogRecord { lost_reports: 2, dropped: 3 })].into(),
            invalidations: vec![InvalidationRecord { generation: 4, name_hash: Some(5), area: Some(rect()) }],
        },
        terms: [("b".into(), TermsRecord { api: ApiRecord::AppBox, aliases, retention_ms: Some(1) })].into(),
        next_deletion: Some(2),
        next_serial: 3,
        budget_bytes: 4,
    };
    assert_golden!(
        StateRecord,
        state,
        "01040301020304050607010162010164010101020101700701000162016e0107030002040301465a0101020001030405
         01060009010101620203010401050102043c500101620301016e0161010101020304"
    );
}

#[test]
fn the_totals_and_the_rates() {
    let size = || SizeRecord { bytes: 1, values: 2, places: 3, regions: 4, key_sum: 5 };
    assert_golden!(
        TotalsRecord,
        TotalsRecord { cache: size(), pins: [(7, size())].into() },
        "010203040501070102030405"
    );
    let rows = vec![RateRecord { layer: 1, probability: 0.5, count: 2.0, last_access: 3 }];
    assert_golden!(RatesRecord, RatesRecord { rows, total: 4.0 }, "01020000003f00000040030000000000001040");
}

#[test]
fn a_block_of_places_with_deletions() {
    let places = PlacesRecord {
        rect: rect(),
        places: PlaceListRecord { positions: vec![0].into(), rows: Vec::new() },
        regions: Vec::new(),
        expiries: Vec::new(),
        delete_at: None,
    };
    let deletions = vec![AreaExpiryRecord { rect: rect(), expiry: Some(4) }];
    assert_golden!(
        BlockRecord,
        block(KindRecord::Places, BodyRecord::PlacesWithDeletions { places, deletions }),
        "000162016e010708090602043c500100000000000102043c500104"
    );
}

#[test]
fn what_is_learned_of_a_backend() {
    let behaviour = BehaviourRecord {
        collection: "n".into(),
        accepted_meters: BoundRecord { works: 1.0, fails: Some((2.0, 3, 4)) },
        accepted_area: BoundRecord { works: 5.0, fails: None },
        accepted_count: BoundRecord { works: 6.0, fails: None },
        reach: BoundRecord { works: 7.0, fails: None },
        smallest_accepted_meters: Some(8.0),
        refuses_small: true,
        asked_meters: 9.0,
        longest_page: 10,
        full_page: Some(11),
        silent_cap: Some(12),
        links_pages: true,
        counts_truly: false,
        miscounts: true,
        is_out_of_order: false,
        turn: Some((at(1.0, 2.0), -0.5, 0.25)),
    };
    let collection = CollectionRecord {
        name: "n".into(),
        per_square_meter: Some(0.5),
        place_bytes: 2.0,
        lifetime_ms: Some(3),
    };
    let backend = BackendRecord {
        name: "b".into(),
        settings_hash: 1,
        pause: Some(PauseRecord { until: 2, status: 429 }),
        requests: vec![(3, 4)],
        behaviours: vec![behaviour],
        collections: vec![collection],
    };
    assert_golden!(
        Vec<BackendRecord>,
        vec![backend],
        "010162010102fbad0101030401016e000000000000f03f01000000000000004003040000000000001440000000000000\
         001840000000000000001c40000100000000000020400100000000000022400a010b010c010001000103000204000000\
         000000e0bf000000000000d03f01016e01000000000000e03f00000000000000400103"
    );
}
