//! An app's own API.

use scopecache::{Circle, Fetch, Outcome, Place, Scope, Search};
use scopecache_server::Data;

/// Searches up to a limit, and gives zones with a radius.
#[derive(Debug, Clone, Copy)]
pub struct App {
    /// The most places in a reply.
    pub limit: usize,
    /// What it multiplies distances by, as an API on an ellipsoid does.
    pub stretch: f64,
}

impl App {
    /// The outcome of `fetch`, with these headers.
    pub fn answer(&self, data: &Data, fetch: &Fetch, headers: Vec<(String, String)>) -> Outcome {
        match fetch {
            Fetch::Places(request) => {
                let search = match request.search {
                    Search::Within { at, meters } => Search::Within { at, meters: meters / self.stretch },
                    Search::Inside(bounds) => {
                        assert!(
                            bounds.south_west().longitude() <= bounds.north_east().longitude(),
                            "a box crosses 180°"
                        );
                        request.search
                    }
                    nearest => nearest,
                };
                let mut found = data.scan(&request.collection, &search);
                if !matches!(search, Search::Nearest { .. }) {
                    found.reverse();
                }
                let places = found.iter().take(self.limit).map(|place| Place::clone(place)).collect();
                Outcome::Places { places, cut_off: found.len() > self.limit, headers }
            }
            // Only for the key `nearest:COLLECTION`, which holds for half of the gap to the second nearest.
            Fetch::Value(request) => {
                let (at, key) = (request.position.expect("a position"), &request.key);
                let two = data.scan(
                    key.strip_prefix("nearest:").expect("a nearest key"),
                    &Search::Nearest { at, count: 2 },
                );
                let meters = |index: usize| two.get(index).map_or(1e7, |place| at.meters_to(place.position));
                let circle = Circle::new(at, ((meters(1) - meters(0)) * 0.499).max(0.0)).expect("a radius");
                let payload = data.value(key, Some(at), None).map(|payload| payload.to_vec());
                Outcome::Value { payload, scope: Scope::Circle(circle), headers }
            }
            other => panic!("the app's own API was asked for {other:?}"),
        }
    }
}
