use std::time::Duration;

use scopecache::{Now, Query, ReadMode, Scope, Status};
use scopecache_server::Settings;
use scopecache_tests::rig::{Rig, options};
use scopecache_tests::world::Probe;

const HOUR: i64 = 3_600_000;

fn at(wall_hours: i64, uptime_hours: i64) -> Now {
    Now { wall_ms: wall_hours * HOUR, uptime_ms: (uptime_hours * HOUR) as u64 }
}

/// A value fetched at hour 100 on both clocks for ten hours, and one put for ever.
fn rig() -> Rig {
    let settings = Settings { valid_for: Some(Duration::from_secs(36_000)), ..Settings::default() };
    let mut rig = Rig::new(0, settings, options(16 << 20));
    rig.ms = 100 * HOUR as u64;
    rig.fetch(&Probe::Value("zone", Some(rig.world.centre), None));
    rig.cache.put("lasting", Some(b"x"), Scope::Everywhere, None, at(100, 100)).unwrap();
    rig
}

fn status(rig: &mut Rig, now: Now) -> Status {
    let queries = ["zone", "lasting"].map(|key| Query::value(key).unwrap().at(rig.world.centre));
    let answers = rig.cache.ask(&queries, ReadMode::CacheOnly, || now, |_| unreachable!()).unwrap();
    assert_eq!(answers[1].status, Status::Complete, "what is granted for ever ignores clocks");
    answers[0].status
}

#[test]
fn while_open_only_the_clock_that_counts_sleep_matters() {
    let mut rig = rig();
    assert_eq!(status(&mut rig, at(5000, 101)), Status::Complete);
    assert_eq!(status(&mut rig, at(1, 109)), Status::Complete);
    assert_eq!(status(&mut rig, at(101, 110)), Status::Stale);
    assert_eq!(status(&mut rig, at(101, 105)), Status::Stale);
}

#[test]
fn across_a_restart_the_clock_that_shows_more_time_wins() {
    let cases = [
        ("a restart", at(105, 105), Status::Complete),
        ("a reboot", at(105, 1), Status::Complete),
        ("a long power-off", at(111, 1), Status::Stale),
        ("set forward", at(200, 101), Status::Stale),
        ("set back to before the last save", at(99, 1), Status::Stale),
        ("set back, with no reboot", at(101, 111), Status::Stale),
        ("set back, and rebooted long ago", at(101, 11), Status::Stale),
    ];
    for (case, now, expected) in cases {
        let mut rig = rig();
        rig.reopen_at(now, |_| {});
        assert_eq!(status(&mut rig, now), expected, "{case}");
    }
}

#[test]
fn putting_the_clock_right_again_revives_nothing() {
    let mut rig = rig();
    rig.reopen_at(at(99, 1), |_| {});
    rig.reopen_at(at(101, 2), |_| {});
    assert_eq!(status(&mut rig, at(101, 2)), Status::Stale);
}
