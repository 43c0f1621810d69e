//! Uses every statement and pragma of a cache file.
//!
//! `scripts/test-system-sqlite` also runs this against an old SQLite, as iOS has. The linker reports a missing
//! function only if a test can reach the call, so each way of using the file must be here.

use scopecache::{
    Area, Circle, LocationCache, Notice, Now, Options, Position, Query, ReadMode, Scope, Status, inspect,
};

const NOW: Now = Now { wall_ms: 0, uptime_ms: 0 };

fn here() -> Position {
    Position::new(60.17, 24.94).unwrap()
}

fn put(cache: &mut LocationCache, key: &str) {
    let scope = Scope::Circle(Circle::new(here(), 100.0).unwrap());
    cache.put(key, Some(&[7; 2000]), scope, None, NOW).unwrap();
}

fn status(cache: &mut LocationCache, key: &str) -> Status {
    let query = Query::value(key).unwrap().at(here());
    cache.ask(&[query], ReadMode::CacheOnly, || NOW, |_| unreachable!()).unwrap()[0].status
}

#[test]
fn a_file_is_written_read_shrunk_and_cleared() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cache.db");
    let mut cache = LocationCache::open(&path, Options::default(), NOW).unwrap();
    (0..200).for_each(|key| put(&mut cache, &key.to_string()));
    cache.keep("pack", &Area::Corridor { route: vec![here()], meters: 50.0 }, &["cafe"], &[], NOW).unwrap();
    drop(cache);

    let inspection = inspect(&path, NOW).unwrap();
    assert_eq!((inspection.contents.values.len(), inspection.packs.len()), (200, 1));

    let mut cache = LocationCache::open(&path, Options::default(), NOW).unwrap();
    assert_eq!(status(&mut cache, "199"), Status::Complete);
    let full_bytes = cache.statistics().file_bytes;
    cache.release("pack", NOW);
    cache.set_budget(20_000, NOW);
    while cache.chores(&[], NOW).next_in.is_some() {}
    assert!(cache.statistics().file_bytes < full_bytes);
    put(&mut cache, "last");
    cache.clear(NOW);
    assert_eq!((status(&mut cache, "last"), cache.take_notices()), (Status::Unknown, vec![]));
}

#[test]
fn a_second_opener_is_told_that_the_file_is_in_use() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cache.db");
    let _owner = LocationCache::open(&path, Options::default(), NOW).unwrap();
    let mut second = LocationCache::open(&path, Options::default(), NOW).unwrap();
    assert_eq!(second.take_notices(), [Notice::FileUnusable("another handle or process has it open".into())]);
}
