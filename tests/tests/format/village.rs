//! The data and the options behind the fixtures. Nothing here is random, and none of it may change.

use std::time::Duration;

use scopecache::{Api, Backend, CellId, Options, Position, PrefetchLevel};
use scopecache_server::{Data, Properties, Record, Zone};
use scopecache_tests::world::at;

/// A crossing of a grid of streets about 100 m apart.
pub fn spot(row: u32, column: u32) -> Position {
    at(f64::from(48_200 + row) / 1000.0, f64::from(16_370 + column) / 1000.0)
}

pub fn square(low: u32, high: u32) -> Vec<Position> {
    let (south, west) = (48.1995 + f64::from(low) / 1000.0, 16.3695 + f64::from(low) / 1000.0);
    let side = f64::from(high - low + 1) / 1000.0;
    vec![at(south, west), at(south, west + side), at(south + side, west + side), at(south + side, west)]
}

pub fn data() -> Data {
    let place = |id: u32| {
        let crossing = spot(id / 12, id % 12);
        // Some have more decimals than the packed form holds.
        let position =
            if id % 7 == 3 { at(crossing.latitude() + 1.0 / 3e5, crossing.longitude()) } else { crossing };
        let category = ["cafe", "cafe", "bench", "cafe", "atm"][id as usize % 5];
        Record::new(format!("p{id}"), Some(category), position, &Properties::from([("n".into(), id.into())]))
    };
    let by_cell =
        || (0..8).map(|cell| (CellId(cell), format!("wing {}", cell / 4).as_bytes().into())).collect();
    Data {
        places: (0..144).map(place).collect(),
        zones: vec![Zone::new("ring", &Properties::new(), vec![vec![square(0, 7), square(3, 5)]])],
        cells: ["listed", "grouped", "implied"].map(|key| (key.into(), by_cell())).into(),
        credit: None,
    }
}

pub fn options() -> Options {
    let backend = |name: &str, api, serves: &str| {
        let mut backend = Backend::new(name, api, Some("http://127.0.0.1:9".into()));
        (backend.serves, backend.retention) = (vec![serves.into()], Some(Duration::from_secs(86_400)));
        backend
    };
    let mut options = Options::with_server("http://127.0.0.1:9");
    options.backends.extend([
        backend("grouped", Api::ScopeCache, "grouped"),
        backend("implied", Api::ScopeCache, "implied"),
        backend("boxes", Api::AppBox, "atm"),
        backend("values", Api::AppValues, "nearest:atm"),
    ]);
    options.backends[3].aliases.insert("atm".into(), "atm".into());
    options.prefetch = PrefetchLevel::Off;
    options
}
