//! Writes a small cache file with every kind of record: places, regions, values with each kind of scope, shared
//! scopes, location reports, validators, packs, marks, report cursors and retention.

use std::path::Path;
use std::time::Duration;

use scopecache::{
    Area, Bounds, CellId, Circle, LocationCache, Now, PackStep, Polygon, ReadMode, Request, Scope, Search,
};
use scopecache_server::{CellScopes, Changes, Service, Settings};
use scopecache_tests::rig::{ok, serve};
use scopecache_tests::stand_in::App;
use scopecache_tests::world::Probe;

use crate::village::{data, options, spot, square};

pub const WRITTEN: Now = Now { wall_ms: 1_800_000_000_000, uptime_ms: 5000 };

pub fn write(path: &Path) {
    let service = |cell_scopes| {
        let settings = Settings { cell_scopes, changes: Some(Changes::default()), ..Settings::default() };
        Service::new(data(), Settings { valid_for: Some(Duration::from_secs(3600)), ..settings }).unwrap()
    };
    let [listed, grouped, implied] =
        [CellScopes::Bvc, CellScopes::Gbvc { group_size: 8 }, CellScopes::Isi].map(service);
    let send = |request: &Request| match &*request.backend {
        "server" => ok(serve(&listed, request, 0)),
        "grouped" => ok(serve(&grouped, request, 0)),
        "implied" => ok(serve(&implied, request, 0)),
        _ => {
            let headers = [("ETag", "\"1\""), ("Cache-Control", "max-age=60")];
            let headers = headers.map(|(name, value)| (name.into(), value.into())).into();
            App { limit: 100, stretch: 1.0 }.answer(&data(), &request.fetch, headers)
        }
    };

    let mut cache = LocationCache::open(path, options(), WRITTEN).unwrap();
    let within = |name, at, meters| Probe::Places(name, Search::Within { at, meters });
    let mut probes = vec![
        within("cafe", spot(2, 2), 300.0),
        within("cafe", spot(10, 10), 200.0),
        within("atm", spot(4, 4), 150.0),
        Probe::Value("zone", Some(spot(1, 1)), None),
        Probe::Value("zone", Some(spot(4, 4)), None),
        Probe::Value("nearest:atm", Some(spot(4, 4)), None),
    ];
    probes.extend(["listed", "grouped", "implied"].map(|key| Probe::Value(key, None, Some(CellId(0)))));
    for probe in probes {
        cache.ask(&[probe.query()], ReadMode::default(), || WRITTEN, send).unwrap();
    }
    cache.invalidate(Some("cafe"), Some(Bounds::new(spot(9, 9), spot(90, 90)).unwrap()), WRITTEN).unwrap();

    let ring = (0..40).map(|step| spot(1, 2).moved(f64::from(step) * 9.0, 200.0)).collect();
    let polygon = Scope::Polygon(Polygon::new(&[vec![ring], vec![square(20, 21)]]).unwrap());
    for (key, has_value, scope) in [
        ("everywhere", true, Scope::Everywhere),
        ("circle", true, Scope::Circle(Circle::new(spot(1, 1), 50.0).unwrap())),
        ("polygon", true, polygon.clone()),
        ("same polygon", false, polygon),
    ] {
        cache.put(key, has_value.then_some(key.as_bytes()), scope, None, WRITTEN).unwrap();
    }

    let corridor = Area::Corridor { route: vec![spot(9, 2), spot(9, 4)], meters: 200.0 };
    cache.keep("kept", &corridor, &["bench"], &["zone"], WRITTEN).unwrap();
    while let PackStep::Fetch { request, .. } = cache.download("kept", WRITTEN).unwrap() {
        cache.deliver(request.id, send(&request), WRITTEN);
    }
    cache.keep("begun", &corridor, &["cafe"], &[], WRITTEN).unwrap();
}
