//! When requests are sent, how many at once, and with which headers.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::channel;
use std::time::{Duration, Instant};

use scopecache_tests::rig::ok;
use scopecache_tests::stand_in::listen;
use serde_json::Value;

use crate::shop_api::{BOX, CIRCLE, ShopApi};
use crate::support::{Folder, TOWN, assert_complete_and_right, number};

const EMPTY: &str = r#"{"features":[]}"#;

fn with_one_fix() -> Folder {
    let folder = Folder::new();
    folder.write("track.csv", "lat,lon\n45,-30\n");
    folder
}

fn waited_seconds(summary: &Value) -> f64 {
    summary["rate_wait_seconds"].as_f64().unwrap()
}

#[test]
fn the_requests_of_one_query_go_side_by_side() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/?{BOX}", listener.local_addr().unwrap());
    let (open, most_open) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
    let most = Arc::clone(&most_open);
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let (open, most) = (Arc::clone(&open), Arc::clone(&most));
            std::thread::spawn(move || {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                lines.take_while(|line| !line.is_empty()).for_each(drop);
                most.fetch_max(open.fetch_add(1, SeqCst) + 1, SeqCst);
                // Until requests have been seen to overlap, each is held for long enough that another can come.
                if most.load(SeqCst) < 2 {
                    std::thread::sleep(Duration::from_millis(500));
                }
                open.fetch_sub(1, SeqCst);
                let head = format!("HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}", EMPTY.len());
                let _ = write!(stream, "{head}\r\n\r\n{EMPTY}");
            });
        }
    });
    let summary = with_one_fix().json(&format!(
        "replay --track track.csv --api app-box --server {url} --limit 20 --max-meters 500 --ask within:cafe:600"
    ));
    assert_eq!(["complete", "failed_requests"].map(|field| number(&summary, field)), [1, 0]);
    assert!((2..=4).contains(&most_open.load(SeqCst)), "{most_open:?}");
}

#[test]
fn a_query_waits_for_a_short_rate_in_the_tracks_time() {
    let (server, start) = (ShopApi::default().start(), Instant::now());
    let line = format!("{} --track track.csv --limit 20 --max-meters 300", server.replay(BOX));
    let run = with_one_fix().run(&format!("{line} --ask within:atm:500 --rate 1/9s --json"));
    let summary = run.expect(0).says("--rate counts in the track's time").json();
    assert_complete_and_right(&summary);
    assert!(server.requests() > 10);
    assert_eq!(waited_seconds(&summary), 9.0 * (server.requests() - 1) as f64);
    assert!(start.elapsed() < Duration::from_secs(90));
}

#[test]
fn a_rate_that_is_too_low_costs_complete_answers_and_is_kept() {
    for (rate, count, period_seconds) in [("3/20m", 3, 1200), ("1/9s", 1, 9)] {
        let server = ShopApi { cache_control: Some("no-store"), ..ShopApi::default() }.start();
        let asks = "--ask within:atm:100 --ask within:cafe:50";
        let line =
            format!("{} --limit 20 --max-meters any {asks} --rate {rate} --json", server.replay(CIRCLE));
        let summary = Folder::new().run(&line).expect(0).says("--rate allowed no request").json();
        let seconds = number(&summary, "track_seconds");
        // The last queries may wait for a little past the end of the track.
        let allowed = count * ((seconds + 60) / period_seconds + 1);
        assert!((allowed / 2..=allowed).contains(&server.requests()), "{allowed}: {summary}");
        assert!((1..number(&summary, "queries")).contains(&number(&summary, "complete")), "{summary}");
    }
}

#[test]
fn changing_data_is_checked_at_the_moment_when_a_waiting_answer_came() {
    let summary = Folder::new().json(&format!("{TOWN} --update-every 5m --rate 1/15s"));
    assert!(waited_seconds(&summary) > 0.0 && summary["wrong"] == 0, "{summary}");
}

#[test]
fn a_download_waits_for_the_rate_and_goes_on() {
    for api in ["app-box", "app-circle", "app-box --pages", "app-circle --sorted --pages", "app-nearest"] {
        let line = format!("replay --sample --ask within:cafe:200 --keep 300 --limit 20 --api {api}");
        let summary = Folder::new().json(&format!("{line} --rate 1/1m"));
        assert_complete_and_right(&summary);
        let requests = number(&summary, "pack_requests");
        assert!(requests > 2 && summary["hits"] == summary["queries"], "{api}: {summary}");
        assert!(waited_seconds(&summary) >= 60.0 * (requests - 1) as f64, "{api}: {summary}");
    }
}

#[test]
fn a_download_waits_for_the_requests_of_an_earlier_run() {
    let folder = with_one_fix();
    let line = "replay --sample --track track.csv --api app-box --cache trip.db --rate 1/1h";
    assert_eq!(number(&folder.json(&format!("{line} --ask within:all:100")), "requests"), 1);
    let summary = folder.json(&format!("{line} --ask within:atm:50 --keep 100"));
    assert_complete_and_right(&summary);
    assert!(waited_seconds(&summary) >= 3600.0 * number(&summary, "requests") as f64, "{summary}");
}

#[test]
fn a_request_has_one_user_agent() {
    let own = concat!("ScopeCache/", env!("CARGO_PKG_VERSION"));
    for (api, query) in [("ogc-features", String::new()), ("app-box", format!("/?{BOX}"))] {
        for (flag, expected) in [("", own), ("--header User-Agent:Mine/2", "Mine/2")] {
            let (sender, received) = channel();
            let url = listen(move |_, headers| {
                sender.send(headers.to_vec()).unwrap();
                ok(EMPTY.into())
            });
            let line =
                format!("replay --track track.csv --ask within:cafe:100 --api {api} --server {url}{query}");
            with_one_fix().json(&format!("{line} {flag}"));
            let headers = received.try_recv().unwrap();
            let agents: Vec<_> =
                headers.iter().filter_map(|line| line.strip_prefix("user-agent: ")).collect();
            assert_eq!(agents, [expected]);
        }
    }
}
