//! A cache file of each released format opens whole, and gives the answers that it gave.
//!
//! The files in `fixtures` are never rewritten. For a new format, raise `CURRENT`, run
//! `cargo test --test format -- --ignored`, and commit the new file beside the old ones.

mod village;
mod writing;

use std::path::{Path, PathBuf};
use std::time::Duration;

use scopecache::{
    Answer, CellId, Fetch, LocationCache, Now, PackStep, ReadMode, Scope, Search, Status, Step,
};
use scopecache_tests::oracle::assert_exact;
use scopecache_tests::world::Probe;
use tempfile::TempDir;

use crate::village::{data, options, spot};

const CURRENT: u32 = 2;

/// Ten minutes after the file was written, and after a reboot.
const NOW: Now = Now { wall_ms: writing::WRITTEN.wall_ms + 600_000, uptime_ms: 0 };

fn fixture(format: u32) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("fixtures/format-{format}.db"))
}

#[test]
#[ignore = "it writes the fixture of a new format"]
fn write_the_current_format() {
    assert!(!fixture(CURRENT).exists(), "a released format keeps its file");
    writing::write(&fixture(CURRENT));
}

#[test]
fn a_file_of_every_released_format_opens_whole() {
    for format in 1..=CURRENT {
        let folder = TempDir::new().unwrap();
        std::fs::copy(fixture(format), folder.path().join("cache.db")).unwrap();
        check(&folder.path().join("cache.db"));
    }
}

#[test]
fn a_new_file_is_of_the_current_format_and_holds_the_same() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("cache.db");
    writing::write(&path);
    let version = |row: &rusqlite::Row| row.get::<_, u32>(0);
    let format = rusqlite::Connection::open(&path).unwrap().pragma_query_value(None, "user_version", version);
    assert_eq!(format, Ok(CURRENT));
    check(&path);
}

fn peek(cache: &mut LocationCache, probe: &Probe) -> Answer {
    cache.ask(&[probe.query()], ReadMode::CacheOnly, || NOW, |_| unreachable!()).unwrap().remove(0)
}

fn check(path: &Path) {
    let (mut cache, data) = (LocationCache::open(path, options(), NOW).unwrap(), data());
    let (statistics, contents) = (cache.statistics(), cache.contents(None, NOW));
    assert!(statistics.requests > 10 && statistics.regions > 0 && statistics.pack_bytes > 0);
    assert_eq!(contents.values.iter().filter(|value| matches!(value.scope, Scope::Group(_))).count(), 1);

    let within = |name, at, meters| Probe::Places(name, Search::Within { at, meters });
    let value = |key, at| Probe::Value(key, Some(at), None);
    let in_cell = |key, cell| Probe::Value(key, None, Some(CellId(cell)));
    for (probe, status) in [
        (within("cafe", spot(2, 2), 250.0), Status::Complete),
        (Probe::Places("cafe", Search::Nearest { at: spot(2, 2), count: 3 }), Status::Complete),
        (within("cafe", spot(10, 10), 200.0), Status::Stale),
        (within("cafe", spot(2, 2), 900.0), Status::Partial),
        (within("bench", spot(9, 3), 200.0), Status::Complete),
        (within("atm", spot(4, 4), 150.0), Status::Stale),
        (value("zone", spot(1, 2)), Status::Complete),
        (value("zone", spot(4, 4)), Status::Complete),
        (value("zone", spot(9, 3)), Status::Complete),
        (value("nearest:atm", spot(4, 4)), Status::Stale),
        (in_cell("listed", 1), Status::Complete),
        (in_cell("grouped", 1), Status::Complete),
        (in_cell("implied", 0), Status::Complete),
        (in_cell("listed", 7), Status::Unknown),
    ] {
        let mut answer = peek(&mut cache, &probe);
        assert_eq!(answer.status, status, "{probe:?}");
        if status == Status::Stale {
            answer.status = Status::Complete;
        }
        assert_exact(&data, &probe, &answer);
    }
    assert_eq!(
        peek(&mut cache, &within("cafe", spot(2, 2), 250.0)).expires_in,
        Some(Duration::from_secs(3000))
    );
    for (key, at, payload) in [
        ("everywhere", spot(50, 50), Some(&b"everywhere"[..])),
        ("circle", spot(1, 1), Some(b"circle")),
        ("polygon", spot(1, 2), Some(b"polygon")),
        ("same polygon", spot(1, 2), None),
    ] {
        let answer = peek(&mut cache, &value(key, at));
        assert_eq!(
            (answer.status, answer.value(), answer.expires_in),
            (Status::Complete, payload, None),
            "{key}"
        );
    }

    let packs: Vec<_> = cache.packs(NOW).into_iter().map(|pack| (pack.name, pack.status)).collect();
    assert_eq!(packs, [("begun".into(), Status::Unknown), ("kept".into(), Status::Complete)]);
    assert!(matches!(cache.download("begun", NOW), Ok(PackStep::Fetch { .. })));
    for probe in [within("atm", spot(4, 4), 150.0), value("nearest:atm", spot(4, 4))] {
        let Ok(Step::Fetch { request, .. }) = cache.start(&[probe.query()], ReadMode::default(), NOW) else {
            panic!("{probe:?} is not revalidated")
        };
        let etag = match request.fetch {
            Fetch::Places(request) => request.etag,
            Fetch::Value(request) => request.etag,
            _ => None,
        };
        assert_eq!(etag.as_deref(), Some("\"1\""));
    }
    assert_eq!(cache.take_notices(), []);
}
