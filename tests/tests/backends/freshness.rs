//! How long a foreign reply holds, and whether it may be stored.

use std::time::Duration;

use scopecache::{Api, Backend, Fetch, Outcome, ReadMode, Search, Source, Status, Step};
use scopecache_tests::rig::{files, http};
use scopecache_tests::stand_in::{App, Ogc};
use scopecache_tests::world::Probe;

use crate::remote::{Remote, app, headers};

fn with_headers(pairs: &'static [(&str, &str)]) -> Remote {
    let respond = Box::new(|data: &_, request: &_| Outcome::Response {
        status: 200,
        headers: headers(pairs),
        body: Ogc::paged(10).body(data, &http(request).url),
    });
    Remote::city(Api::OgcFeatures, 400, respond)
}

fn is_in_the_files(remote: &Remote, payload: &[u8]) -> bool {
    let holds = |bytes: Vec<u8>| bytes.windows(payload.len()).any(|window| window == payload);
    files(&remote.rig.path).into_iter().any(|file| holds(std::fs::read(file).unwrap()))
}

/// The start of one, since a whole one may be split between pages.
fn longest_payload(remote: &mut Remote, probe: &Probe) -> Vec<u8> {
    let answer = remote.fetch(probe);
    answer.places().iter().map(|found| found.place.payload.clone()).max_by_key(Vec::len).unwrap()[6..22]
        .into()
}

#[test]
fn an_answer_holds_as_long_as_its_headers_say_or_the_default() {
    let cases: [(&[(&str, &str)], u64); 3] = [
        (&[], 3600),
        (&[("Cache-Control", "max-age=600"), ("Age", "100")], 500),
        (&[("Date", "Fri, 01 Jan 1999 12:00:00 GMT"), ("Expires", "Fri, 01 Jan 1999 12:02:00 GMT")], 120),
    ];
    for (pairs, seconds) in cases {
        let mut remote = with_headers(pairs);
        let probes = [remote.within(800.0), Probe::Value("zone", Some(remote.rig.world.centre), None)];
        for probe in &probes {
            assert_eq!(remote.fetch(probe).expires_in, Some(Duration::from_secs(seconds)), "{pairs:?}");
        }
        for (ms, status) in [(seconds * 1000 - 1, Status::Complete), (seconds * 1000, Status::Stale)] {
            remote.rig.ms = ms;
            assert!(probes.iter().all(|probe| remote.peek(probe) == status), "{pairs:?} at {ms}");
        }
    }
}

#[test]
fn no_store_is_answered_but_never_written() {
    for (pairs, is_stored) in
        [(&[("Cache-Control", "no-store")], false), (&[("Cache-Control", "no-cache")], true)]
    {
        let mut remote = with_headers(pairs);
        let probe = remote.within(800.0);
        let payload = longest_payload(&mut remote, &probe);
        assert_eq!(remote.fetch(&probe).source, Source::Network);
        assert_eq!(remote.peek(&probe), if is_stored { Status::Stale } else { Status::Unknown });
        assert_eq!(is_in_the_files(&remote, &payload), is_stored);
    }
}

#[test]
fn an_answer_that_was_not_stored_outlives_the_invalidation_of_another_collection() {
    for (name, expected_rounds) in [("c", 1), ("a", 2)] {
        let mut remote = with_headers(&[("Cache-Control", "no-store")]);
        let at = remote.rig.world.centre;
        let queries = ["a", "b"].map(|name| Probe::Places(name, Search::Within { at, meters: 50.0 }).query());
        let (now, mut asked) = (remote.rig.now(), Vec::new());
        let mut step = remote.rig.cache.start(&queries, ReadMode::CacheThenNetwork, now).unwrap();
        while let Step::Fetch { ticket, request } = step {
            asked.push(http(&request).url.contains("/a/"));
            asked.dedup();
            if asked == [true, false] {
                remote.rig.cache.invalidate(Some(name), None, now).unwrap();
            }
            remote.rig.cache.deliver(request.id, (remote.respond)(&remote.data, &request), now);
            step = remote.rig.cache.resume(ticket, now).unwrap();
        }
        assert!(
            matches!(step, Step::Done(answers) if answers.iter().all(|one| one.status == Status::Complete))
        );
        assert_eq!(asked.iter().filter(|is_a| **is_a).count(), expected_rounds, "{name}");
    }
}

#[test]
fn an_etag_renews_without_a_body_until_the_data_changes() {
    for api in [Api::OgcFeatures, Api::AppBox, Api::AppCircle, Api::AppNearest, Api::AppValues] {
        let respond = Box::new(|data: &scopecache_server::Data, request: &scopecache::Request| {
            let etag = format!("\"{}\"", data.places.len());
            let headers = headers(&[("ETag", &etag), ("Cache-Control", "max-age=60")]);
            let sent = match &request.fetch {
                Fetch::Places(request) => request.etag.as_ref(),
                Fetch::Value(request) => request.etag.as_ref(),
                _ => http(request)
                    .headers
                    .iter()
                    .find(|(name, _)| name == "If-None-Match")
                    .map(|(_, etag)| etag),
            };
            match request.http() {
                _ if sent == Some(&etag) => Outcome::Response { status: 304, headers, body: Vec::new() },
                Some(http) => {
                    Outcome::Response { status: 200, headers, body: Ogc::paged(1000).body(data, &http.url) }
                }
                None => App { limit: 1000, stretch: 1.0 }.answer(data, &request.fetch, headers),
            }
        });
        let mut remote = Remote::city(api, 400, respond);
        let value = Probe::Value("nearest:a", Some(remote.rig.world.centre), None);
        let probe = if api == Api::AppValues { value } else { remote.within(500.0) };
        let first = remote.fetch(&probe);
        let bytes_down = remote.rig.cache.statistics().received_bytes;
        remote.rig.ms += 61_000;
        remote.rig.reopen();
        let renewed = remote.fetch(&probe);
        assert_eq!(
            (renewed.source, renewed.expires_in),
            (Source::Network, Some(Duration::from_secs(60))),
            "{api:?}"
        );
        assert_eq!(remote.rig.cache.statistics().received_bytes, bytes_down, "{api:?}");

        remote.data.places.retain(|record| record.place.position.meters_to(remote.rig.world.centre) > 400.0);
        remote.rig.ms += 61_000;
        assert_ne!(remote.fetch(&probe).content, first.content, "{api:?}");
    }
}

/// An API whose `ETag` is the version of its table, and whose 304 has no headers.
fn versioned(pairs: &'static [(&str, &str)]) -> Remote {
    let respond = Box::new(|data: &_, request: &scopecache::Request| match &request.fetch {
        Fetch::Places(asked) if asked.etag.is_some() => {
            Outcome::Response { status: 304, headers: Vec::new(), body: Vec::new() }
        }
        fetch => {
            let headers = [headers(&[("ETag", "\"v7\"")]), headers(pairs)].concat();
            App { limit: 1000, stretch: 1.0 }.answer(data, fetch, headers)
        }
    });
    Remote::city(Api::AppBox, 400, respond)
}

#[test]
fn a_bare_304_renews_the_lifetime_of_the_reply_that_it_confirms() {
    let cases: [(&[(&str, &str)], u64); 4] = [
        (&[], 3600),
        (&[("Cache-Control", "max-age=10")], 10),
        (&[("Cache-Control", "no-cache")], 0),
        (&[("Date", "Fri, 01 Jan 1999 12:00:00 GMT"), ("Expires", "Fri, 01 Jan 1999 12:02:00 GMT")], 0),
    ];
    for (pairs, seconds) in cases {
        let mut remote = versioned(pairs);
        let probe = remote.within(500.0);
        remote.fetch(&probe);
        let received_bytes = remote.rig.cache.statistics().received_bytes;
        for _ in 0..2 {
            remote.rig.ms += 3_600_000;
            assert_eq!(remote.fetch(&probe).expires_in, Some(Duration::from_secs(seconds)), "{pairs:?}");
        }
        assert_eq!(remote.rig.cache.statistics().received_bytes, received_bytes);
    }
}

#[test]
fn an_etag_is_not_sent_to_another_alias_or_another_function() {
    let changes: [fn(&mut Backend); 2] = [
        |backend| drop(backend.aliases.insert("b".into(), "a".into())),
        |backend| backend.api = Api::AppCircle,
    ];
    for change in changes {
        let mut remote = versioned(&[]);
        let search = Search::Within { at: remote.rig.world.centre, meters: 500.0 };
        remote.fetch(&Probe::Places("b", search));
        remote.rig.ms += 3_600_000;
        let mut remote = remote.with(|options| change(&mut options.backends[0]));
        let (query, now) = (Probe::Places("b", search).query(), remote.rig.now());
        let Ok(Step::Fetch { request, .. }) = remote.rig.cache.start(&[query], ReadMode::default(), now)
        else {
            panic!("it has expired")
        };
        assert!(matches!(request.fetch, Fetch::Places(asked) if asked.etag.is_none()));
    }
}

#[test]
fn the_etag_of_an_empty_last_page_is_not_kept() {
    let respond = Box::new(|data: &_, request: &_| {
        assert!(http(request).headers.iter().all(|(name, _)| name != "If-None-Match"));
        let (url, mut body) = (&http(request).url, br#"{"features":[]}"#.to_vec());
        if !url.contains("page=2") {
            body = Ogc::paged(1000).body(data, url);
            body.splice(1..1, *br#""links":[{"rel":"next","href":"?page=2"}],"#);
        }
        Outcome::Response { status: 200, headers: headers(&[("ETag", "\"v7\"")]), body }
    });
    let mut remote = Remote::city(Api::OgcFeatures, 400, respond);
    for ms in [0, 3_600_000] {
        remote.rig.ms = ms;
        assert_eq!(remote.fetch(&remote.within(500.0)).source, Source::Network);
    }
}

#[test]
fn an_answer_that_is_invalidated_while_its_batch_goes_on_is_fetched_again() {
    for mode in [ReadMode::CacheThenNetwork, ReadMode::Refresh] {
        let mut remote = Remote::city(Api::AppBox, 400, app(1000));
        let (search, now) = (Search::Within { at: remote.rig.world.centre, meters: 900.0 }, remote.rig.now());
        let queries = ["a", "b"].map(|name| Probe::Places(name, search).query());
        let mut step = remote.rig.cache.start(&queries, mode, now).unwrap();
        while let Step::Fetch { ticket, request } = step {
            if matches!(&request.fetch, Fetch::Places(asked) if asked.collection == "b") {
                remote.data.places.clear();
                remote.rig.cache.invalidate(Some("a"), None, now).unwrap();
            }
            remote.rig.cache.deliver(request.id, (remote.respond)(&remote.data, &request), now);
            step = remote.rig.cache.resume(ticket, now).unwrap();
        }
        let Step::Done(answers) = step else { panic!("no request is in flight") };
        assert!(answers.iter().all(|answer| answer.status == Status::Complete && answer.places().is_empty()));
    }
}

#[test]
fn a_304_that_nobody_asked_for_proves_nothing() {
    let respond =
        Box::new(|_: &_, _: &_| Outcome::Response { status: 304, headers: Vec::new(), body: Vec::new() });
    let mut remote = Remote::city(Api::OgcFeatures, 100, respond);
    assert_eq!(remote.try_fetch(&remote.within(500.0)).status, Status::Unknown);
}

#[test]
fn retention_deletes_what_is_still_in_date() {
    let retention = Some(Duration::from_secs(1600));
    let mut remote = with_headers(&[("Cache-Control", "max-age=86400")])
        .with(|options| options.backends[0].retention = retention);
    let probes = [remote.within(800.0), Probe::Value("zone", Some(remote.rig.world.centre), None)];
    let payload = longest_payload(&mut remote, &probes[0]);
    assert!(
        probes.iter().all(|probe| remote.fetch(probe).expires_in.is_some_and(|left| Some(left) <= retention))
            && is_in_the_files(&remote, &payload)
    );
    let now = remote.rig.now();
    assert!(remote.rig.cache.chores(&[], now).next_in.is_some_and(|wait| Some(wait) <= retention));

    remote.rig.ms = 1_600_000;
    assert!(probes.iter().all(|probe| remote.peek(probe) == Status::Unknown));
    let now = remote.rig.now();
    remote.rig.cache.chores(&[], now);
    let statistics = remote.rig.cache.statistics();
    assert_eq!((statistics.places, statistics.values), (0, 0));
    remote.rig.reopen_at(now, |path| {
        let count = "SELECT count(*) FROM blocks WHERE instr(data, ?)";
        assert_eq!(
            rusqlite::Connection::open(path).unwrap().query_row(count, [payload], |row| row.get(0)),
            Ok(0)
        );
    });
}

#[test]
fn another_alias_or_api_outdates_what_the_old_one_brought() {
    let mut remote = with_headers(&[]);
    let probe = remote.within(800.0);
    remote.fetch(&probe);
    let mut remote = remote
        .with(|options| drop(options.backends[0].aliases.insert("a".into(), "places?category=a".into())));
    assert_eq!(remote.peek(&probe), Status::Stale);
    remote.fetch(&probe);
    assert_eq!(remote.with(|options| options.backends[0].api = Api::Overpass).peek(&probe), Status::Unknown);
}
