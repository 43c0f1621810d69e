//! Seeded data and short ways to ask.

use std::path::PathBuf;
use std::time::Duration;

use fastrand::Rng;
use scopecache::protocol::{
    Ask, Part, PlacesAsk, PlacesPart, Prefetch, Request, Search, ValueAsk, ValuePart,
};
use scopecache::{Position, Scope};
use scopecache_server::{Data, Properties, Record, Service, Settings, Zone};

pub const START: Duration = Duration::ZERO;

pub fn at(lat: f64, lon: f64) -> Position {
    Position::new(lat, lon).unwrap()
}

/// A city, the origin, 180°, the far north and both poles, in turn.
pub fn centre(seed: u64) -> Position {
    [at(40.7, -74.0), at(0.0, 0.0), at(-17.0, 180.0), at(88.5, 179.9), at(90.0, 0.0), at(-90.0, 0.0)]
        [seed as usize % 6]
}

pub fn near(rng: &mut Rng, centre: Position, meters: f64) -> Position {
    centre.moved(rng.f64() * 360.0, rng.f64().sqrt() * meters)
}

pub fn record(id: &str, category: &str, position: Position) -> Record {
    Record::new(id, Some(category), position, &Properties::new())
}

/// Places of the categories `a` and `b`. Some share a position, and some nearly do.
pub fn scattered(rng: &mut Rng, centre: Position, meters: f64, count: usize) -> Data {
    let mut last = centre;
    let place = |number: usize| {
        last = match rng.u8(..20) {
            0 | 1 => last,
            2 => near(rng, last, 0.2),
            _ => near(rng, centre, meters),
        };
        record(&number.to_string(), if rng.u8(..4) == 0 { "b" } else { "a" }, last)
    };
    Data { places: (0..count).map(place).collect(), ..Data::default() }
}

pub fn zone(id: &str, rings: &[&[(f64, f64)]]) -> Zone {
    let ring = |ring: &&[(f64, f64)]| ring.iter().map(|&(lon, lat)| at(lat, lon)).collect();
    Zone::new(id, &Properties::new(), vec![rings.iter().map(ring).collect()])
}

pub fn serve(data: &Data) -> Service {
    Service::new(data.clone(), Settings::default()).unwrap()
}

pub fn request(service: &Service, ask: Ask) -> Request {
    Request { dataset: Some(service.dataset().into()), cursor: None, asks: vec![ask] }
}

pub fn places_ask(collection: &str, search: Search) -> PlacesAsk {
    PlacesAsk { collection: collection.into(), search, held: None, prefetch: Prefetch::default() }
}

pub fn value_ask(key: &str, position: Position) -> ValueAsk {
    ValueAsk { key: key.into(), at: Some(position), cell: None, has_location_report: false, exact: false }
}

pub fn places(service: &Service, ask: &PlacesAsk, now: Duration) -> PlacesPart {
    match service.handle(&request(service, Ask::Places(ask.clone())), now).parts.remove(0) {
        Part::Places(part) => part,
        other => panic!("{other:?} does not answer a search"),
    }
}

pub fn value(service: &Service, ask: &ValueAsk, now: Duration) -> ValuePart {
    match service.handle(&request(service, Ask::Value(ask.clone())), now).parts.remove(0) {
        Part::Value(part) => part,
        other => panic!("{other:?} does not answer a key"),
    }
}

/// Positions inside a scope, most of them as close to its edge as bisection gets.
pub fn probes(rng: &mut Rng, scope: &Scope, inside: Position, meters: f64) -> Vec<Position> {
    let mut probes = Vec::new();
    for _ in 0..12 {
        let (bearing, mut low, mut high) = (rng.f64() * 360.0, 0.0, meters * rng.f64());
        probes.push(inside.moved(bearing, high));
        for _ in 0..36 {
            let middle = (low + high) / 2.0;
            *if scope.contains(inside.moved(bearing, middle)) { &mut low } else { &mut high } = middle;
        }
        probes.push(inside.moved(bearing, low));
    }
    probes.retain(|probe| scope.contains(*probe));
    probes
}

/// Asks for a key at `position`, holds the value and its scope against a scan, and returns the scope.
pub fn check_value(rng: &mut Rng, service: &Service, key: &str, position: Position, meters: f64) -> Scope {
    let (data, part) = (service.data(START), value(service, &value_ask(key, position), START));
    for probe in probes(rng, &part.scope, position, meters).into_iter().chain([position]) {
        assert_eq!(data.value(key, Some(probe), None), part.payload, "{key} at {probe:?} from {position:?}");
    }
    part.scope
}

/// The folder of real data, which is not part of the repository.
pub fn real_data() -> Option<PathBuf> {
    let folder = std::env::var_os("SCOPECACHE_DATA").map(PathBuf::from);
    if folder.is_none() {
        assert!(std::env::var_os("CI").is_none(), "CI must set SCOPECACHE_DATA");
        eprintln!("skipped: SCOPECACHE_DATA does not name the folder of real data");
    }
    folder
}
