//! An ordinary API over the sample town, with the habits of real ones. It records what it is asked.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use scopecache::{Bounds, Outcome, Position, Search};
use scopecache_server::Data;
use scopecache_server::sample::Town;
use scopecache_tests::stand_in::{listen, parse_url};
use serde_json::{Value, json};

pub const BOX: &str = "south={south}&west={west}&north={north}&east={east}";
pub const CIRCLE: &str = "lat={lat}&lon={lon}&meters={meters}";
pub const NEAREST: &str = "lat={lat}&lon={lon}&count={count}";

type Parameters = BTreeMap<String, String>;

#[derive(Clone)]
pub struct ShopApi {
    /// It sends no more places than this, and does not say so.
    pub max_results: usize,
    /// It leaves out the places that are farther than this, and does not say so.
    pub clamps_at_meters: f64,
    /// It answers a larger radius or side with status 400.
    pub refuses_above_meters: f64,
    pub is_sorted: bool,
    /// Rows that come first in every reply, and count towards its length.
    pub bad_rows: Vec<Value>,
    pub cache_control: Option<&'static str>,
}

pub struct Running {
    url: String,
    asked: Arc<Mutex<Vec<Parameters>>>,
}

impl Default for ShopApi {
    fn default() -> Self {
        Self {
            max_results: 20,
            clamps_at_meters: f64::INFINITY,
            refuses_above_meters: f64::INFINITY,
            is_sorted: false,
            bad_rows: Vec::new(),
            cache_control: None,
        }
    }
}

impl ShopApi {
    pub fn start(&self) -> Running {
        let (api, data, asked) = (self.clone(), Town::default().data, Arc::new(Mutex::new(Vec::new())));
        let log = Arc::clone(&asked);
        let url = listen(move |url, _| {
            let (path, parameters) = parse_url(url);
            log.lock().unwrap().push(parameters.clone());
            api.respond(&data, &path[1..], &parameters)
        });
        Running { url, asked }
    }

    fn respond(&self, data: &Data, collection: &str, parameters: &Parameters) -> Outcome {
        let number = |name: &str| parameters.get(name).map(|text| text.parse::<f64>().unwrap());
        let at = |lat, lon| Position::new(number(lat).unwrap(), number(lon).unwrap()).unwrap();
        let (search, meters) = match (number("south"), number("meters")) {
            (Some(_), _) => {
                let corner = at("south", "west");
                let sides = [at("north", "west"), at("south", "east")].map(|other| corner.meters_to(other));
                (Search::Inside(Bounds::new(corner, at("north", "east")).unwrap()), sides[0].max(sides[1]))
            }
            (None, Some(meters)) => {
                (Search::Within { at: at("lat", "lon"), meters: meters.min(self.clamps_at_meters) }, meters)
            }
            (None, None) => (Search::Within { at: at("lat", "lon"), meters: self.clamps_at_meters }, 0.0),
        };
        if meters > self.refuses_above_meters {
            return Outcome::Response { status: 400, headers: Vec::new(), body: b"too large".into() };
        }
        let mut found = data.scan(collection, &search);
        if number("meters").is_some() && !self.is_sorted {
            found.sort_by_key(|place| place.id.clone());
        }
        let features = found.iter().map(|place| {
            let coordinates = [place.position.longitude(), place.position.latitude()];
            json!({ "id": place.id, "geometry": { "type": "Point", "coordinates": coordinates } })
        });
        let count = number("count").map_or(self.max_results, |count| self.max_results.min(count as usize));
        let rows = self.bad_rows.iter().cloned().chain(features);
        let rows: Value = rows.skip(number("offset").unwrap_or(0.0) as usize).take(count).collect();
        let headers = self.cache_control.iter().map(|value| ("Cache-Control".into(), value.to_string()));
        let body = json!({ "features": rows }).to_string().into();
        Outcome::Response { status: 200, headers: headers.collect(), body }
    }
}

impl Running {
    /// The start of a command that replays the town's walk against it. `query` is [`BOX`], [`CIRCLE`] or
    /// [`NEAREST`], perhaps with more after it.
    pub fn replay(&self, query: &str) -> String {
        let kinds = [(BOX, "app-box"), (CIRCLE, "app-circle"), (NEAREST, "app-nearest")];
        let (_, api) = kinds.into_iter().find(|(start, _)| query.starts_with(start)).unwrap();
        format!("replay --sample --api {api} --server {}/{{name}}?{query}", self.url)
    }

    pub fn requests(&self) -> u64 {
        self.asked.lock().unwrap().len() as u64
    }

    /// The largest value that a parameter has had.
    pub fn largest(&self, name: &str) -> f64 {
        let asked = self.asked.lock().unwrap();
        asked.iter().map(|parameters| parameters[name].parse().unwrap()).reduce(f64::max).unwrap()
    }
}
