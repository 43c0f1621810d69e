//! The small, fixed world in which messages and stored records are fuzzed.

use std::sync::LazyLock;
use std::time::Duration;

use scopecache::geometry::Rect;
use scopecache::protocol::{Change, Reply, Report, Search, Subject};
use scopecache::{Answer, Bounds, CellId, Fix, LocationCache, Now, Polygon, Position, ReadMode, Scope};
use scopecache_server::{CellScopes, Data, Service, Settings};

use crate::rig::{ok, serve};
use crate::world::{Probe, World};

pub static DATA: LazyLock<Data> = LazyLock::new(|| World::city(1).data(90));

/// One service for each form of the scopes of cells.
pub static SERVICES: LazyLock<[Service; 3]> = LazyLock::new(|| {
    [CellScopes::Isi, CellScopes::Bvc, CellScopes::Gbvc { group_size: 8 }].map(|cell_scopes| {
        let settings =
            Settings { cell_scopes, valid_for: Some(Duration::from_secs(600)), ..Settings::default() };
        Service::new(DATA.clone(), settings).expect("valid data")
    })
});

pub fn centre() -> Position {
    World::city(1).centre
}

/// A query of each kind.
pub fn probes() -> [Probe; 8] {
    let (at, in_zone) = (centre(), DATA.zones[1].parts()[0][0][6].moved(180.0, 150.0));
    let bounds = Bounds::new(at.moved(225.0, 900.0), at.moved(45.0, 1500.0)).expect("in order");
    [
        Probe::Places("a", Search::Nearest { at, count: 3 }),
        Probe::Places("a", Search::Within { at: at.moved(90.0, 1500.0), meters: 700.0 }),
        Probe::Places("b", Search::Inside(bounds)),
        Probe::Value("zone", Some(in_zone), None),
        Probe::Value("nearest:b", Some(at), None),
        Probe::Value("wide", None, Some(CellId(1))),
        Probe::Value("narrow", Some(at), Some(CellId(9))),
        Probe::Value("absent", Some(at), None),
    ]
}

/// Adds a report to a true reply. A service that makes its own has a random data set id, which no saved
/// input would match.
pub fn with_report(body: &[u8], cursor: u64) -> Reply {
    let changes = vec![
        Change { sequence: cursor, subject: Subject::Key("narrow".into()), area: None },
        Change {
            sequence: cursor,
            subject: Subject::Collection("a".into()),
            area: Some(Rect::square(centre())),
        },
    ];
    let report = Some(Report { since: cursor - 1, cursor, period_ms: 60_000, changes });
    Reply { report, ..Reply::from_bytes(body).expect("a true reply") }
}

/// Answers `probe`, with `alter` between the service and the cache.
pub fn ask(
    cache: &mut LocationCache,
    service: &Service,
    probe: &Probe,
    mode: ReadMode,
    mut alter: impl FnMut(Vec<u8>) -> Vec<u8>,
) -> Answer {
    let send = |request: &_| ok(alter(serve(service, request, 0)));
    cache.ask(&[probe.query()], mode, || Now::virtual_ms(0), send).expect("a valid query").remove(0)
}

/// Fetches `probe` from a service that reports.
pub fn learn(cache: &mut LocationCache, service: &Service, probe: &Probe) {
    ask(cache, service, probe, ReadMode::CacheThenNetwork, |body| with_report(&body, 1).to_bytes());
}

/// Reads, refines, overwrites, ages and evicts whatever the cache holds. Well-formed lies cannot be told
/// from the truth, so the answers are not judged.
pub fn exercise(cache: &mut LocationCache, service: &Service, probe: &Probe) {
    let (now, later) = (Now::virtual_ms(0), Now::virtual_ms(700_000));
    cache.update(Fix::at(centre()), now).expect("a valid fix");
    let queries = probes().map(|probe| probe.query());
    cache.start(&queries, ReadMode::CacheOnly, now).expect("valid queries");
    cache.contents(None, now);
    learn(cache, service, &probe.moved(30.0, 900.0));
    let corners = [0.0, 120.0, 240.0].map(|bearing| centre().moved(bearing, 2500.0)).to_vec();
    let triangle = Scope::Polygon(Polygon::new(&[vec![corners]]).expect("a triangle"));
    cache.put(probe.name(), Some(b"own"), triangle, None, now).expect("a valid value");
    cache.invalidate(Some("b"), None, now).expect("a valid name");
    cache.start(&queries, ReadMode::CacheOnly, later).expect("valid queries");
    for share in [90, 20] {
        cache.set_budget(cache.statistics().used_bytes / 100 * share, later);
        cache.chores(&queries[..1], later);
    }
    cache.flush(later);
}
