use std::time::Duration;

use scopecache::protocol::Search;
use scopecache::{ReadMode, Source, Status};
use scopecache_server::{Changes, Properties, Record, Service, Settings, Update};
use scopecache_tests::rig::{Rig, options};
use scopecache_tests::world::Probe;

use crate::{fetching, finish, nearest, serve, start, valid_for};

/// Reports every minute, remembered for ten.
fn reporting(strict: bool) -> Rig {
    let mut options = options(16 << 20);
    options.strict = strict;
    Rig::new(2000, Settings { changes: Some(Changes::default()), ..valid_for(86_400) }, options)
}

fn open_a_shop_at_the_centre(rig: &Rig) {
    let shop = Record::new("new", Some("a"), rig.world.centre.moved(0.0, 1.0), &Properties::new());
    rig.service.apply(Update::Put(shop), Duration::from_millis(rig.ms)).unwrap();
}

fn pull_report(rig: &mut Rig) {
    let now = rig.now();
    let requests = rig.cache.chores(&[], now).requests;
    assert_eq!(requests.len(), 1);
    serve(rig, &requests[0]);
}

#[test]
fn emptiness_expires() {
    let mut rig = Rig::new(0, valid_for(60), options(16 << 20));
    let probe = Probe::Places("a", Search::Within { at: rig.world.centre, meters: 50.0 });
    assert!(rig.fetch(&probe).places().is_empty());
    for (ms, status) in [(59_999, Status::Complete), (60_000, Status::Stale)] {
        rig.ms = ms;
        assert_eq!(rig.peek(&probe), status);
    }
}

#[test]
fn a_report_falls_due_each_period_and_spoils_only_what_changed() {
    let mut rig = reporting(false);
    let (here, elsewhere) = (nearest(&rig, 0.0), nearest(&rig, 2000.0));
    rig.fetch(&here);
    rig.fetch(&elsewhere);
    open_a_shop_at_the_centre(&rig);
    let chores = rig.cache.chores(&[], scopecache::Now::virtual_ms(0));
    assert_eq!((chores.requests.len(), chores.next_in), (0, Some(Duration::from_secs(60))));
    rig.ms = 60_000;
    pull_report(&mut rig);
    rig.reopen();
    assert_eq!((rig.peek(&here), rig.peek(&elsewhere)), (Status::Stale, Status::Complete));
    assert!(rig.fetch(&here).places().iter().any(|found| found.place.id == "new"));
}

#[test]
fn after_a_gap_longer_than_the_window_nothing_finite_is_trusted() {
    let mut rig = reporting(false);
    let elsewhere = nearest(&rig, 2000.0);
    rig.fetch(&elsewhere);
    open_a_shop_at_the_centre(&rig);
    rig.ms = 3_600_000;
    pull_report(&mut rig);
    assert_eq!(rig.peek(&elsewhere), Status::Stale);
}

#[test]
fn a_reply_overtaken_by_a_report_is_not_fresh() {
    let mut rig = reporting(false);
    let (here, elsewhere, far) = (nearest(&rig, 0.0), nearest(&rig, 2000.0), nearest(&rig, -2000.0));
    rig.fetch(&elsewhere);
    let (ticket, request) = fetching(start(&mut rig, &here));
    let (slow_reply, now) = (rig.respond(&request), rig.now());
    open_a_shop_at_the_centre(&rig);
    rig.fetch(&far);
    rig.cache.deliver(request.id, slow_reply, now);
    assert_eq!(rig.peek(&here), Status::Stale);
    let (_, again) = fetching(rig.cache.resume(ticket, now).unwrap());
    serve(&mut rig, &again);
    assert!(finish(&mut rig, ticket).places().iter().any(|found| found.place.id == "new"));
}

#[test]
fn a_reply_overtaken_by_invalidate_or_clear_is_not_stored() {
    for clear in [false, true] {
        let mut rig = reporting(false);
        let (now, here) = (rig.now(), nearest(&rig, 0.0));
        let (_, request) = fetching(start(&mut rig, &here));
        if clear {
            rig.cache.clear(now)
        } else {
            rig.cache.invalidate(Some("a"), None, now).unwrap()
        }
        serve(&mut rig, &request);
        assert_eq!(rig.peek(&here), Status::Unknown);
    }
}

#[test]
fn strict_answers_are_stale_after_a_reconnection_until_a_report_is_heard() {
    for (strict, after_reconnection) in [(false, Status::Complete), (true, Status::Stale)] {
        let mut rig = reporting(strict);
        let here = nearest(&rig, 0.0);
        rig.fetch(&here);
        rig.cache.set_online(true);
        assert_eq!(rig.peek(&here), after_reconnection);
        let before = rig.cache.statistics().received_bytes;
        assert_eq!(rig.fetch(&here).source == Source::Network, strict);
        assert!(rig.cache.statistics().received_bytes - before < 40, "a report is enough");
        rig.ms = 120_000;
        assert_eq!(rig.peek(&here), after_reconnection);
    }
}

#[test]
fn another_data_set_drops_what_the_old_one_taught() {
    let mut rig = crate::rig();
    let (here, zone) = (nearest(&rig, 0.0), Probe::Value("zone", Some(rig.world.centre), None));
    rig.fetch(&here);
    rig.fetch(&zone);
    rig.service = Service::new(rig.world.data(500), Settings::default()).unwrap();
    rig.ask(&Probe::Value("absent", Some(rig.world.centre), None), ReadMode::Refresh);
    rig.reopen();
    assert_eq!((rig.peek(&here), rig.peek(&zone)), (Status::Unknown, Status::Unknown));
    rig.fetch(&here);
}
