//! An Overpass interpreter for the part of Overpass QL that the cache uses, after its manual: a box is south,
//! west, north, east; a way matches by its line; and a time-out is a 200 with a remark and some elements.

use scopecache::Position;
use scopecache_server::Data;
use serde_json::{Value, json};

use super::{four_numbers, parse_url};

/// A place of the data is the node `node/ID`, and its category is its tag `amenity`.
#[derive(Debug, Clone, Default)]
pub struct Overpass {
    /// The ways.
    pub ways: Vec<Way>,
    /// A query that finds more elements than this times out.
    pub patience: Option<usize>,
}

/// A rectangular building.
#[derive(Debug, Clone)]
pub struct Way {
    /// Its id.
    pub id: u64,
    /// Its tag `amenity`.
    pub amenity: String,
    /// Two opposite corners, the south-west first.
    pub corners: [Position; 2],
}

impl Overpass {
    /// The body of the response to a GET of `url`. It panics on a query that is not well formed.
    pub fn body(&self, data: &Data, url: &str) -> Vec<u8> {
        let query = parse_url(url).1.remove("data").expect("a query");
        let (settings, rest) = query.split_once(";(").expect("a union");
        assert!(settings.starts_with("[out:json][timeout:"), "{query}");
        let (mut statements, limit) = rest.rsplit_once(");out body bb qt ").expect("an out statement");
        let mut elements = Vec::new();
        while !statements.is_empty() {
            let (kind, mut rest) = statements.split_at(statements.find('[').expect("a tag filter"));
            let mut tags = Vec::new();
            while let Some(filter) = rest.strip_prefix('[') {
                let (key, after) = literal(filter);
                let (value, after) = after.strip_prefix('=').map_or((None, after), |text| {
                    let (value, after) = literal(text);
                    (Some(value), after)
                });
                tags.push((key, value));
                rest = after.strip_prefix(']').expect("the end of a filter");
            }
            let (bbox, next) = rest.strip_prefix('(').and_then(|rest| rest.split_once(");")).expect("a box");
            let has = |amenity: &str| {
                tags.iter().all(|(key, value)| {
                    key == "amenity" && value.as_ref().is_none_or(|value| value == amenity)
                })
            };
            elements.extend(self.find(data, kind, &has, four_numbers(bbox)));
            statements = next;
        }
        let timed_out = self.patience.filter(|patience| elements.len() > *patience);
        elements.truncate(timed_out.unwrap_or(limit.trim_end_matches(';').parse().expect("a limit")));
        let mut body = json!({ "version": 0.6, "generator": "Overpass API", "elements": elements });
        if timed_out.is_some() {
            body["remark"] = "runtime error: Query timed out in \"query\" at line 1 after 26 seconds.".into();
        }
        body.to_string().into()
    }

    fn find(
        &self,
        data: &Data,
        kind: &str,
        has: &dyn Fn(&str) -> bool,
        [south, west, north, east]: [f64; 4],
    ) -> Vec<Value> {
        assert!(
            -90.0 <= south
                && south <= north
                && north <= 90.0
                && -180.0 <= west
                && west <= east
                && east <= 180.0
        );
        let meets = |[low, high]: [Position; 2]| {
            low.latitude() <= north
                && high.latitude() >= south
                && low.longitude() <= east
                && high.longitude() >= west
        };
        if kind == "node" {
            let records = data.places.iter().filter(|record| record.category.as_deref().is_some_and(has));
            let places = records.map(|record| &record.place).filter(|place| meets([place.position; 2]));
            let node = |place: &scopecache::Place| {
                let id: u64 = place.id.strip_prefix("node/")?.parse().ok()?;
                let tags: Value = serde_json::from_slice(&place.payload).ok()?;
                Some(
                    json!({ "type": "node", "id": id, "lat": place.position.latitude(), "lon": place.position.longitude(), "tags": tags }),
                )
            };
            return places.filter_map(|place| node(place)).collect();
        }
        assert_eq!(kind, "way");
        let encloses = |[low, high]: [Position; 2]| {
            low.latitude() < south
                && high.latitude() > north
                && low.longitude() < west
                && high.longitude() > east
        };
        let ways =
            self.ways.iter().filter(|way| has(&way.amenity) && meets(way.corners) && !encloses(way.corners));
        let way = |Way { id, corners: [low, high], .. }: &Way| {
            let bounds = json!({ "minlat": low.latitude(), "minlon": low.longitude(), "maxlat": high.latitude(), "maxlon": high.longitude() });
            json!({ "type": "way", "id": id, "bounds": bounds, "nodes": [1, 2, 3, 4, 1], "tags": {} })
        };
        ways.map(way).collect()
    }
}

/// A string in double quotes, whose escapes are those of JSON, and what follows it.
fn literal(text: &str) -> (String, &str) {
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<String>();
    let value = values.next().expect("a string").expect("a well-formed string");
    (value, &text[values.byte_offset()..])
}
