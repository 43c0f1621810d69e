//! APIs with limits: those that the app declares are kept, and the others are found out.

use scopecache::{
    Api, ApiLimits, Backend, Fetch, LocationCache, Notice, Options, Outcome, Paging, Place, PlacesPage,
    Position, Request, Search, Status,
};
use scopecache_server::{Data, Properties, Record};
use scopecache_tests::rig::{http, ok};
use scopecache_tests::stand_in::Ogc;
use scopecache_tests::world::Probe;

use crate::remote::{Remote, Respond, app, ogc};

fn search_of(request: &Request) -> Search {
    let Fetch::Places(request) = &request.fetch else { panic!("not a search") };
    request.search
}

/// It sends the nearest first, silently stops at `max_meters` and at `limit` places, and says nothing else.
fn clamping(limit: usize, max_meters: f64) -> Respond {
    Box::new(move |data, request| {
        let search = search_of(request);
        let (Search::Within { at, .. } | Search::Nearest { at, .. }) = search else { panic!("a box") };
        let found =
            data.scan("a", &search).into_iter().filter(|place| at.meters_to(place.position) <= max_meters);
        Outcome::Page(PlacesPage::new(found.take(limit).map(|place| Place::clone(&place)).collect()))
    })
}

fn refusing(max_meters: f64) -> Respond {
    Box::new(move |data, request| match search_of(request) {
        Search::Within { meters, .. } if meters > max_meters => {
            Outcome::Response { status: 400, headers: Vec::new(), body: Vec::new() }
        }
        _ => app(500)(data, request),
    })
}

fn settings_named(remote: &mut Remote) -> Vec<&'static str> {
    let setting =
        |notice| if let Notice::UndeclaredLimit { setting, .. } = notice { Some(setting) } else { None };
    remote.rig.cache.take_notices().into_iter().filter_map(setting).collect()
}

fn nearest(at: Position, count: u32) -> Probe {
    Probe::Places("a", Search::Nearest { at, count })
}

#[test]
fn an_api_that_clamps_its_radius_does_not_make_the_world_empty() {
    for api in [Api::AppCircle, Api::AppNearest] {
        let mut remote = Remote::city(api, 200, clamping(50, 50_000.0));
        let centre = remote.rig.world.centre;
        // Like every answer here, it is checked against a scan if it is complete.
        remote.try_fetch(&nearest(centre.moved(40.0, 400_000.0), 3));
        remote.fetch(&nearest(centre, 3));
        remote.fetch(&nearest(centre.moved(40.0, 90_000.0), 3));
        assert!(settings_named(&mut remote).contains(&"max_meters"), "{api:?}");
    }
}

#[test]
fn a_count_that_is_capped_below_what_the_app_declared_is_found_out() {
    let mut remote = Remote::city(Api::AppCircle, 3000, clamping(20, f64::INFINITY))
        .with(|options| options.backends[0].limits = ApiLimits::new(100, ApiLimits::ANY_DISTANCE));
    assert!(remote.fetch(&remote.within(900.0)).places().len() > 40);
    assert_eq!(settings_named(&mut remote), ["max_results"]);
}

#[test]
fn a_total_that_is_only_the_length_of_the_page_is_not_believed() {
    let server = Ogc { miscounts: true, links: false, ..Ogc::paged(10) };
    let mut remote = Remote::city(Api::OgcFeatures, 0, ogc(server));
    let centre = remote.rig.world.centre;
    let place = |id: u32| {
        Record::new(
            id.to_string(),
            Some("a"),
            centre.moved(f64::from(id) * 137.5, f64::from(100 - 4 * id)),
            &Properties::new(),
        )
    };
    remote.data.places = (0..25).map(place).collect();
    let answer = remote.fetch(&nearest(centre, 3));
    assert_eq!(answer.places().iter().map(|found| &*found.place.id).collect::<Vec<_>>(), ["24", "23", "22"]);
}

#[test]
fn a_refusal_leads_to_smaller_searches_and_is_remembered_across_a_restart() {
    let mut remote = Remote::city(Api::AppCircle, 12, refusing(10_000.0));
    let (start, is_refused) = (
        remote.within(8000.0),
        |request: &Request| matches!(search_of(request), Search::Within { meters, .. } if meters > 10_000.0),
    );
    for step in 0..60 {
        remote.rig.ms += 20_000;
        if step == 30 {
            assert!((1..6).contains(&remote.requests.drain(..).filter(is_refused).count()));
            remote.rig.reopen();
        }
        remote.fetch(&start.moved(45.0, f64::from(step) * 450.0));
    }
    assert!(!remote.requests.is_empty() && !remote.requests.iter().any(is_refused));
}

#[test]
fn no_search_is_outside_the_declared_limits() {
    for api in [Api::AppBox, Api::AppCircle, Api::AppNearest] {
        let mut limits = ApiLimits::new(30, 900);
        limits.min_meters = (api != Api::AppNearest).then_some(60);
        limits.max_square_meters = (api == Api::AppBox).then_some(400_000);
        let mut remote = Remote::city(api, 1500, app(30)).with(|options| options.backends[0].limits = limits);
        for probe in [
            remote.within(1.0),
            remote.within(1500.0),
            nearest(remote.rig.world.centre.moved(0.0, 2500.0), 45),
        ] {
            remote.fetch(&probe);
        }
        for search in remote.requests.iter().map(search_of) {
            let is_allowed = match search {
                Search::Inside(bounds) => {
                    let (width, height) = bounds.sides_meters();
                    width.min(height) >= 60.0 && width.max(height) <= 900.0 && width * height <= 400_000.0
                }
                Search::Within { meters, .. } => (60.0..=900.0).contains(&meters),
                Search::Nearest { count, .. } => count <= 30,
            };
            assert!(is_allowed, "{search:?}");
        }
    }
}

#[test]
fn pages_are_followed_where_no_smaller_search_would_help() {
    for paging in [Paging::Cursor, Paging::Offset] {
        let respond = Box::new(move |data: &Data, request: &Request| {
            let Fetch::Places(request) = &request.fetch else { panic!("not a search") };
            let from =
                request.cursor.as_ref().map_or(request.offset as usize, |cursor| cursor.parse().unwrap());
            let found = data.scan("a", &request.search);
            let mut page =
                PlacesPage::new(found.iter().skip(from).take(10).map(|place| Place::clone(place)).collect());
            page.next_cursor =
                (paging == Paging::Cursor && from + 10 < found.len()).then(|| (from + 10).to_string());
            Outcome::Page(page)
        });
        let mut remote = Remote::city(Api::AppBox, 0, respond)
            .with(|options| options.backends[0].limits = ApiLimits::new(10, 5000).paged_by(paging));
        let spot = remote.rig.world.centre;
        remote.data.places =
            (0..45).map(|id| Record::new(id.to_string(), Some("a"), spot, &Properties::new())).collect();
        assert_eq!((remote.fetch(&remote.within(50.0)).places().len(), remote.requests.len()), (45, 5));
    }
}

#[test]
fn a_skipped_row_still_counts_towards_a_full_reply() {
    let respond = Box::new(|data: &Data, request: &Request| {
        let found = data.scan("a", &search_of(request));
        let mut page = PlacesPage::new(found.iter().take(19).map(|place| Place::clone(place)).collect());
        page.skipped_rows = 1;
        Outcome::Page(page)
    });
    let mut remote = Remote::city(Api::AppBox, 3000, respond)
        .with(|options| options.backends[0].limits = ApiLimits::new(20, 5000));
    assert!(remote.fetch(&remote.within(900.0)).places().len() > 40);
    assert_eq!(remote.rig.cache.take_notices(), [Notice::RowsSkipped(Backend::DEFAULT_NAME.into())]);
}

#[test]
fn a_place_that_has_moved_is_answered_once_and_where_it_is() {
    let mut remote =
        Remote::city(Api::AppBox, 0, app(100)).with(|options| options.backends[0].allows_prefetch = false);
    let centre = remote.rig.world.centre;
    let van = |meters| vec![Record::new("van", Some("a"), centre.moved(90.0, meters), &Properties::new())];
    remote.data.places = van(50.0);
    remote.fetch(&remote.within(100.0));
    remote.data.places = van(400.0);
    assert_eq!(remote.fetch(&remote.within(500.0)).places().len(), 1);
}

#[test]
fn a_next_link_that_lacks_the_box_gets_it_back() {
    let respond = Box::new(|data: &Data, request: &Request| {
        let body = String::from_utf8(Ogc::paged(10).body(data, &http(request).url)).unwrap();
        ok(body.replace("bbox=", "dropped=").into())
    });
    let mut remote = Remote::city(Api::OgcFeatures, 1000, respond);
    remote.fetch(&remote.within(900.0));
    let pages: Vec<_> = remote
        .requests
        .iter()
        .map(|request| &http(request).url)
        .filter(|url| url.contains("offset"))
        .collect();
    assert!(!pages.is_empty() && pages.iter().all(|url| url.contains("bbox=")), "{pages:?}");
}

#[test]
fn every_request_has_the_extra_headers_and_one_user_agent() {
    for (chosen, sent) in [(None, "ScopeCache/"), (Some("Guide/2"), "Guide/2")] {
        let mut remote = Remote::city(Api::OgcFeatures, 300, ogc(Ogc::paged(10))).with(|options| {
            options.backends[0].headers = vec![("X-Key".into(), "secret".into())];
            options.backends[0].user_agent = chosen.map(String::from);
        });
        remote.fetch(&remote.within(900.0));
        for headers in remote.requests.iter().map(|request| &http(request).headers) {
            let agents: Vec<_> = headers.iter().filter(|(name, _)| name == "User-Agent").collect();
            assert!(agents.len() == 1 && agents[0].1.starts_with(sent), "{headers:?}");
            assert!(headers.contains(&("X-Key".into(), "secret".into())));
        }
    }
}

#[test]
fn a_setting_that_cannot_hold_is_refused_by_name() {
    let mut with_a_line_break = Backend::new("b", Api::OgcFeatures, None);
    with_a_line_break.headers = vec![("X-Key".into(), "secret\r\nHost: elsewhere".into())];
    for (backend, name) in [
        (Backend::app("b", Api::AppCircle, ApiLimits::new(0, 100)), "max_results"),
        (Backend::app("b", Api::AppCircle, ApiLimits::new(10, 1)), "max_meters"),
        (Backend::app("b", Api::AppBox, ApiLimits::new(10, 100).nearest_first()), "sorted"),
        (with_a_line_break, "X-Key"),
    ] {
        let refused =
            LocationCache::in_memory(Options::with_backend(backend), scopecache::Now::virtual_ms(0));
        let message = refused.err().unwrap().to_string();
        assert!(message.contains(name) && !message.contains("secret"), "{message}");
    }
}

#[test]
fn nothing_anywhere_is_partial_and_does_not_spoil_the_queries_after_it() {
    for api in [Api::AppCircle, Api::AppNearest] {
        let mut remote = Remote::city(api, 0, clamping(1000, 500.0));
        let centre = remote.rig.world.centre;
        let empty = remote.try_fetch(&nearest(centre.moved(270.0, 3000.0), 10));
        assert!(empty.status == Status::Partial && empty.problem.unwrap().to_string().contains("max_meters"));
        assert!(remote.requests.len() < 30, "{api:?}: {} requests", remote.requests.len());

        let spiral = |id: u32| centre.moved(f64::from(id) * 137.5, 140.0 * f64::from(id).sqrt());
        remote.data.places = (0..150)
            .map(|id| Record::new(id.to_string(), Some("a"), spiral(id), &Properties::new()))
            .collect();
        remote.requests.clear();
        remote.fetch(&nearest(centre.moved(90.0, 400.0), 15));
        assert!(remote.requests.len() < 60, "{api:?}: {} requests", remote.requests.len());
    }
}
