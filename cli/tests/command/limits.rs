//! The limits of an API, declared with flags or left for the cache to find out.

use serde_json::{Value, json};

use crate::shop_api::{BOX, CIRCLE, NEAREST, ShopApi};
use crate::support::{Folder, Run, TOWN, assert_complete_and_right, number};

const ASKS: &str = "--ask nearest:cafe:3 --ask within:atm:200";

/// A replay that succeeds, so none of its complete answers is wrong.
#[track_caller]
fn run(line: &str) -> Run {
    Folder::new().run(&format!("{line} --json")).expect(0)
}

/// The summary of a replay whose answers are all complete and right, with no failed request and no warning.
#[track_caller]
fn clean_run(line: &str) -> Value {
    let run = run(line);
    assert_complete_and_right(&run.json());
    assert_eq!((number(&run.json(), "failed_requests"), &*run.stderr), (0, ""), "{line}");
    run.json()
}

#[test]
fn a_played_api_is_asked_within_its_largest_search() {
    for api in ["app-box", "app-circle", "app-nearest"] {
        let line = format!("replay --sample --api {api} --ask within:atm:600");
        let [free, limited] = ["", "--max-meters 400"].map(|flag| run(&format!("{line} {flag}")).json());
        assert_complete_and_right(&limited);
        assert_eq!(number(&limited, "failed_requests"), 0);
        assert!(number(&limited, "requests") > 2 * number(&free, "requests"), "{api}: {limited} {free}");
    }
}

#[test]
fn a_played_circle_api_takes_fewer_requests_if_it_is_sorted() {
    let line = "replay --sample --api app-circle --limit 10 --ask nearest:all:5";
    let [unsorted, sorted] = ["", "--sorted"].map(|flag| clean_run(&format!("{line} {flag}")));
    assert!(number(&sorted, "requests") < number(&unsorted, "requests"), "{sorted} {unsorted}");
}

#[test]
fn only_pages_reach_more_places_on_one_spot_than_a_played_api_sends() {
    let folder = Folder::new();
    let rows: String = (0..35).map(|id| format!("{id},45,-30\n")).collect();
    folder.write("places.csv", format!("id,lat,lon\n{rows}")).write("track.csv", "lat,lon\n45.0002,-30\n");
    for api in ["app-box", "app-circle", "app-circle --sorted", "app-nearest"] {
        let line = format!(
            "replay --track track.csv --places places.csv --ask within:all:100 --limit 10 --api {api}"
        );
        assert_eq!(number(&folder.json(&line), "complete"), 0, "{api}");
        assert_complete_and_right(&folder.json(&format!("{line} --pages")));
    }
}

#[test]
fn declared_limits_are_never_exceeded() {
    let api = ShopApi { refuses_above_meters: 500.0, is_sorted: true, ..ShopApi::default() };
    for (query, flag) in [(BOX, ""), (CIRCLE, ""), (CIRCLE, "--sorted"), (NEAREST, "")] {
        let server = api.start();
        let query = if query == NEAREST { query.into() } else { format!("{query}&count={{count}}") };
        let line =
            format!("{} {ASKS} --ask nearest:all:30 --limit 20 --max-meters 500", server.replay(&query));
        assert_eq!(number(&clean_run(&format!("{line} {flag}")), "requests"), server.requests());
        assert_eq!(server.largest("count"), 20.0);
    }
}

#[test]
fn an_api_that_silently_clamps_its_radius_gives_no_wrong_answer_and_a_notice() {
    for query in [CIRCLE, NEAREST] {
        let server = ShopApi { clamps_at_meters: 300.0, max_results: 50, ..ShopApi::default() }.start();
        let line = format!("{} --limit 50 --ask nearest:atm:10", server.replay(query));
        let undeclared = run(&line).says("--max-meters");
        assert!(!undeclared.stderr.contains("max_meters"), "{}", undeclared.stderr);
        assert!(number(&undeclared.json(), "complete") > 0, "{query}");
        clean_run(&format!("{line} --max-meters 300"));
    }
}

#[test]
fn an_api_that_sends_fewer_places_than_declared_gives_no_wrong_answer_and_a_notice() {
    for query in [BOX, CIRCLE, NEAREST] {
        let server = ShopApi::default().start();
        let line = format!("{} --limit 100 --max-meters any --ask within:all:200", server.replay(query));
        assert_complete_and_right(&run(&line).says("at most 20 places").says("--limit").json());
    }
}

#[test]
fn an_api_with_no_declared_limit_gives_complete_and_right_answers() {
    for query in [BOX, CIRCLE, NEAREST] {
        let server = ShopApi::default().start();
        assert_complete_and_right(&run(&format!("{} {ASKS}", server.replay(query))).json());
    }
}

#[test]
fn a_search_that_is_refused_for_its_size_is_made_smaller() {
    for query in [BOX, CIRCLE] {
        let server = ShopApi { refuses_above_meters: 400.0, ..ShopApi::default() }.start();
        let line = format!("{} --limit 20 --ask within:atm:500", server.replay(query));
        let summary = run(&line).says("refused a search").says("--max-meters").json();
        assert_complete_and_right(&summary);
        assert!((1..20).contains(&number(&summary, "failed_requests")), "{summary}");
    }
}

#[test]
fn an_api_that_is_wrongly_declared_as_sorted_gives_no_wrong_answer_and_a_notice() {
    let server = ShopApi::default().start();
    let line = format!("{} --limit 20 --max-meters any --sorted --ask nearest:all:5", server.replay(CIRCLE));
    assert_complete_and_right(&run(&line).says("leave out --sorted").json());
}

#[test]
fn an_offset_placeholder_asks_for_later_pages() {
    for (query, flag) in [(BOX, ""), (CIRCLE, ""), (CIRCLE, "--sorted --pages"), (NEAREST, "")] {
        let server = ShopApi { is_sorted: !flag.is_empty(), ..ShopApi::default() }.start();
        let start = server.replay(&format!("{query}&offset={{offset}}"));
        clean_run(&format!("{start} --limit 20 --max-meters any --ask nearest:all:50 {flag}"));
        assert!(server.largest("offset") >= 20.0, "{query}");
    }
}

#[test]
fn bad_rows_are_skipped_and_count_towards_a_full_reply() {
    let bad_rows = [
        json!({ "id": "a", "geometry": null }),
        json!({ "id": "b", "geometry": { "coordinates": [-30, 95] } }),
        json!({ "geometry": { "coordinates": [-30, 45] } }),
    ];
    // Two at a time, because the cache refuses a reply that has three bad rows and no good one.
    for (query, bad_rows) in [BOX, CIRCLE].into_iter().zip(bad_rows.windows(2)) {
        let server = ShopApi { bad_rows: bad_rows.to_vec(), ..ShopApi::default() }.start();
        let run = run(&format!("{} --limit 20 --max-meters any --ask within:all:200", server.replay(query)));
        assert_eq!(
            run.stderr,
            "warning: the API sent rows with no usable position or id, which were skipped\n"
        );
        assert_complete_and_right(&run.json());
    }
}

#[test]
fn an_api_whose_rows_are_all_unreadable_is_not_taken_for_empty() {
    let bad_rows = vec![json!({ "geometry": { "coordinates": [-30, 45] } })];
    let server = ShopApi { bad_rows, max_results: 1, ..ShopApi::default() }.start();
    let line = format!("{} --limit 20 --max-meters any {ASKS}", server.replay(BOX));
    assert_eq!(number(&run(&line).says("a feature has no id").json(), "complete"), 0);
}

#[test]
fn cache_headers_can_be_ignored() {
    let server = ShopApi { cache_control: Some("no-store"), ..ShopApi::default() }.start();
    let line = format!("{} --limit 20 --max-meters any --ask within:atm:200", server.replay(BOX));
    let [obeyed, ignored, expiring] = ["", "--ignore-cache-headers", "--ignore-cache-headers --valid-for 1m"]
        .map(|flags| number(&clean_run(&format!("{line} {flags}")), "hits"));
    assert!(obeyed == 0 && 0 < expiring && expiring < ignored, "{obeyed} {expiring} {ignored}");
}

#[test]
fn bad_limits_are_refused_by_name() {
    let server = "--server http://127.0.0.1:9/{lat}/{lon}/{meters}";
    for (flags, cause) in [
        ("--api app-box --max-meters 5", "--max-meters"),
        ("--api app-box --max-meters -100", "--max-meters"),
        ("--api app-box --max-meters NaN", "--max-meters"),
        ("--api app-box --limit 0", "--limit"),
        ("--max-meters 500", "--max-meters is for"),
        ("--api app-values --limit 5", "--limit is for"),
        ("--api app-box --sorted", "--sorted is for"),
        ("--pages", "--pages is for"),
        ("--api ogc-features --server http://127.0.0.1:9 --pages", "--pages is for"),
        (&format!("--api app-circle {server} --pages"), "--pages needs an {offset}"),
        (&format!("--api app-values {server}/{{offset}}"), "{offset} in --server is for"),
        (&format!("--api app-circle {server}/{{count}}"), "give --limit"),
        ("--rate 10", "--rate"),
        ("--rate 10/soon", "such as 1/1s"),
        ("--rate 0/1s", "at least one request"),
        ("--rate 1/0s", "1ms or more"),
        ("--ignore-cache-headers", "--ignore-cache-headers is not for"),
    ] {
        Folder::new().run(&format!("{TOWN} {flags}")).expect(2).says(cause);
    }
}
