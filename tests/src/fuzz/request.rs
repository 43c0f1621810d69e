//! What a server is sent: requests in both encodings, and updates. Its replies are held against a scan.

use std::time::Duration;

use scopecache::geometry::Rect;
use scopecache::protocol::{Ask, Held, Part, PlacesAsk, Prefetch, Reply, Request, ValueAsk};
use scopecache_server::{Changes, Service, Settings, Update};

use super::scene::{DATA, SERVICES, probes};
use crate::world::Probe;

/// Decodes and serves `input`.
pub fn run(input: &[u8]) -> bool {
    let readable = || serde_json::from_slice::<Request>(input).ok().filter(|request| request.check().is_ok());
    if let Some(request) = Request::from_bytes(input).ok().or_else(readable) {
        assert_eq!(Request::from_bytes(&request.to_bytes()).as_ref(), Ok(&request));
        check(&SERVICES[request.asks.len() % SERVICES.len()], &request);
        return true;
    }
    let Ok(update) = serde_json::from_slice::<Update>(input) else { return false };
    let settings = Settings { changes: Some(Changes::default()), ..Settings::default() };
    let service = Service::new(DATA.clone(), settings).expect("valid data");
    let applied = service.apply(update, Duration::ZERO).is_ok();
    check(&service, &Request { asks: asks()[..2].to_vec(), ..Request::default() });
    applied
}

/// The reply must survive the wire, and have every place and value that a scan finds.
pub(super) fn check(service: &Service, request: &Request) {
    let Ok(reply) = service.handle_within_limit(request, Duration::ZERO) else { return };
    let (reply, data) =
        (Reply::from_bytes(&reply.to_bytes()).expect("a valid reply"), service.data(Duration::ZERO));
    assert_eq!(reply.parts.len(), request.asks.len());
    for pair in request.asks.iter().zip(&reply.parts) {
        match pair {
            (Ask::Places(ask), Part::Places(part)) => {
                let held = ask.held.as_ref().filter(|_| part.skips_held);
                for place in data.scan(&ask.collection, &ask.search) {
                    let is_sent = part.places.iter().any(|sent| sent.place == place);
                    assert_ne!(is_sent, held.is_some_and(|held| held.contains(place.position)), "{ask:?}");
                }
            }
            (Ask::Value(ask), Part::Value(part)) => {
                assert_eq!(part.payload, data.value(&ask.key, ask.at, ask.cell), "{ask:?}")
            }
            (Ask::Cell(_), Part::Cell(_)) => {}
            _ => panic!("the wrong kind of part: {pair:?}"),
        }
    }
}

/// The ask of a cache that holds nothing.
pub(super) fn ask_of(probe: Probe) -> Ask {
    match probe {
        Probe::Places(name, search) => {
            let prefetch = Prefetch { count: 5, bytes: 900, heading_degrees: Some(80) };
            Ask::Places(PlacesAsk { collection: name.into(), search, held: None, prefetch })
        }
        Probe::Value(key, at, cell) => {
            Ask::Value(ValueAsk { key: key.into(), at, cell, has_location_report: false, exact: false })
        }
    }
}

fn asks() -> Vec<Ask> {
    let mut asks = probes().map(ask_of).to_vec();
    if let Ask::Places(ask) = &mut asks[1] {
        let missing = ask.search.centre().moved(0.0, 400.0);
        let missing = vec![Rect::square(ask.search.centre()).union(Rect::square(missing.moved(90.0, 400.0)))];
        ask.held = Some(Held { windows: vec![Rect::WORLD], missing });
    }
    asks.into_iter().chain([Ask::Cell(scopecache::CellId(4))]).collect()
}

/// Each kind of ask in both encodings, and each kind of update.
pub fn samples() -> Vec<Vec<u8>> {
    let both = |ask| {
        let request =
            Request { dataset: Some(SERVICES[0].dataset().into()), cursor: Some(3), asks: vec![ask] };
        [request.to_bytes(), serde_json::to_vec(&request).expect("plain data")]
    };
    let updates = [
        r#"{"put":{"id":"new","category":"a","at":{"lat":48.2,"lon":16.37},"properties":{"n":[1]}}}"#,
        r#"{"move":{"id":"3","to":{"lat":-89.5,"lon":180}}}"#,
        r#"{"delete":{"id":"4"}}"#,
        r#"{"zone":{"id":"1","properties":{}}}"#,
        r#"{"cell":{"key":"wide","cell":1,"value":"v"}}"#,
    ];
    asks().into_iter().flat_map(both).chain(updates.map(Vec::from)).collect()
}
