//! The replies of a played API that speaks OGC API Features or Overpass.

use std::collections::BTreeMap;

use scopecache::{Bounds, Outcome, Place, Position, Search};
use serde_json::{Value, json};

use super::played::{Habit, Played};
use super::world::{World, hash};
use crate::radio::SERVER_URL;

/// How far the grid of [`Habit::TurnsTheBox`] is turned.
const TURN_DEGREES: f64 = 2.5;

fn ok(body: &Value) -> Outcome {
    Outcome::Response { status: 200, headers: Vec::new(), body: body.to_string().into() }
}

fn refusal() -> Outcome {
    Outcome::Response { status: 400, headers: Vec::new(), body: b"bad request".to_vec() }
}

fn decoded(text: &str) -> String {
    percent_encoding::percent_decode_str(&text.replace('+', " ")).decode_utf8_lossy().into()
}

fn numbers(text: &str) -> Option<[f64; 4]> {
    text.split(',').map(|number| number.parse().ok()).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn box_of([west, south, east, north]: [f64; 4]) -> Option<Search> {
    let corner = |lat: f64, lon: f64| Position::new(lat.clamp(-90.0, 90.0), lon.clamp(-180.0, 180.0)).ok();
    Bounds::new(corner(south, west)?, corner(north, east)?).ok().map(Search::Inside)
}

pub fn ogc(played: Played, world: &World, url: &str, ms: u64) -> Outcome {
    ogc_page(played, world, url, ms).map_or_else(refusal, |body| ok(&body))
}

fn ogc_page(played: Played, world: &World, url: &str, ms: u64) -> Option<Value> {
    let (path, query) = url.split_once('?')?;
    let name = path.strip_suffix("/items")?.rsplit('/').next()?;
    let parameters: BTreeMap<_, _> = query
        .split('&')
        .filter_map(|pair| pair.split_once('='))
        .map(|(name, value)| (name, decoded(value)))
        .collect();
    let number = |name: &str| parameters.get(name).and_then(|text| text.parse::<usize>().ok());
    let bbox = parameters.get("bbox");
    let found = match bbox {
        Some(text) if played.habit == Habit::TurnsTheBox => in_turned_box(world, name, numbers(text)?, ms)?,
        Some(text) => played.find(world, name, box_of(numbers(text)?)?, ms)?,
        None => played.find(world, name, box_of([-180.0, -90.0, 180.0, 90.0])?, ms)?,
    };
    let (from, limit) =
        (number("offset").unwrap_or(0), number("limit").unwrap_or(10).min(played.limit as usize));
    let feature = |(place, at): &(&Place, Position)| json!({"type": "Feature", "id": place.id, "properties": {}, "geometry": {"type": "Point", "coordinates": [at.longitude(), at.latitude()]}});
    let features: Vec<_> = found.iter().skip(from).take(limit).map(feature).collect();
    let end = from + features.len();
    if played.habit == Habit::CountsThePage {
        return Some(json!({"features": features, "numberMatched": features.len()}));
    }
    let kept_box = bbox
        .filter(|_| played.habit != Habit::DropsTheBox)
        .map_or(String::new(), |text| format!("bbox={text}&"));
    let next = format!("{SERVER_URL}/collections/{name}/items?{kept_box}limit={limit}&offset={end}");
    let links = Vec::from_iter((end < found.len()).then(|| json!({"rel": "next", "href": next})));
    Some(json!({"features": features, "numberMatched": found.len(), "links": links}))
}

/// Two corners are taken to the turned grid, and the box between them is searched there.
fn in_turned_box<'a>(
    world: &'a World,
    name: &str,
    edges: [f64; 4],
    ms: u64,
) -> Option<Vec<(&'a Place, Position)>> {
    let [west, south, east, north] = edges;
    let (scale, (sin, cos)) =
        (((south + north) / 2.0).to_radians().cos(), TURN_DEGREES.to_radians().sin_cos());
    let turned = |lon: f64, lat: f64| [lon * scale * cos + lat * sin, lat * cos - lon * scale * sin];
    let (low, high, more) =
        (turned(west, south), turned(east, north), (east - west).max(north - south) / 5.0);
    let mut found = world.scan(name, box_of([west - more, south - more, east + more, north + more])?, ms);
    found.retain(|(_, at)| {
        let own = turned(at.longitude(), at.latitude());
        (0..2).all(|axis| (low[axis].min(high[axis])..=low[axis].max(high[axis])).contains(&own[axis]))
    });
    found.sort_by_cached_key(|(place, _)| hash(&place.id));
    Some(found)
}

pub fn overpass(played: Played, world: &World, url: &str, ms: u64) -> Outcome {
    let elements = || {
        let query = decoded(url.split_once("data=")?.1);
        let name = query.split('"').nth(1)?;
        let [south, west, north, east] = numbers(query.split_once("](")?.1.split_once(')')?.0)?;
        let limit = query.trim_end_matches(';').rsplit(' ').next()?.parse().ok()?;
        let found = played.find(world, name, box_of([west, south, east, north])?, ms)?;
        let node = |(place, at): (&Place, Position)| json!({"type": "node", "id": place.id.parse::<u64>().ok(), "lat": at.latitude(), "lon": at.longitude()});
        Some(found.into_iter().take(limit).map(node).collect::<Vec<_>>())
    };
    elements().map_or_else(refusal, |elements| ok(&json!({"elements": elements})))
}
