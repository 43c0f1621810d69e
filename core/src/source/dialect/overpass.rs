//! Overpass: a collection is the nodes, and the small ways, that have some tags.

use percent_encoding::percent_decode_str;

use super::{Feature, Haul};
use crate::codec::json::Json;
use crate::geometry::geojson::Shape;
use crate::geometry::{Bounds, Position};
use crate::source::failure::excerpt;
use crate::source::url::{Endpoint, escaped};

/// A reply with this many elements counts as cut off.
const MOST_ELEMENTS: usize = 2000;

/// Overpass finds a way by its line, not by its middle. So ways are looked for this much farther out, and
/// one whose line may be farther than that from its middle is no place.
const WAY_REACH_LAT_DEGREES: f64 = 0.0025;
const WAY_REACH_LON_DEGREES: f64 = 0.005;

/// Shorter than the SDKs wait, so that the server's reason arrives.
const TIMEOUT_SECONDS: u32 = 25;

pub(in crate::source) enum Reading {
    Haul(Haul),
    /// It ran out of time or memory, and said this.
    TooHeavy(String),
}

pub(in crate::source) fn url(endpoint: Endpoint, name: &str, alias: Option<&str>, bounds: Bounds) -> String {
    let tag = |text: &str, read: fn(&str) -> String| match text.split_once('=') {
        Some((key, value)) => format!("[{}={}]", quoted(&read(key)), quoted(&read(value))),
        None => format!("[{}]", quoted(&read(text))),
    };
    let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let tags: String = match alias {
        Some(alias) => alias.split('&').map(|text| tag(text, decoded)).collect(),
        None => tag(name, str::to_owned),
    };
    let area = |lat: f64, lon: f64| {
        let (low, high) = (bounds.south_west(), bounds.north_east());
        let (low, high) = (
            Position::clamped(low.latitude() - lat, low.longitude() - lon),
            Position::clamped(high.latitude() + lat, high.longitude() + lon),
        );
        format!(
            "({:.6},{:.6},{:.6},{:.6})",
            low.latitude(),
            low.longitude(),
            high.latitude(),
            high.longitude()
        )
    };
    let (nodes, ways) = (area(0.0, 0.0), area(WAY_REACH_LAT_DEGREES, WAY_REACH_LON_DEGREES));
    let query = format!(
        "[out:json][timeout:{TIMEOUT_SECONDS}];(node{tags}{nodes};way{tags}{ways};);out body bb qt {MOST_ELEMENTS};"
    );
    endpoint.url("", &format!("data={}", escaped(&query)))
}

fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            c if c.is_control() => quoted += &format!("\\u{:04x}", u32::from(c)),
            c => quoted.push(c),
        }
    }
    quoted + "\""
}

pub(in crate::source) fn read(body: &[u8]) -> Result<Reading, String> {
    let [elements, remark] = Json::parse(body)?.members(["elements", "remark"])?;
    if let Some(remark) = remark {
        return Ok(Reading::TooHeavy(excerpt(remark.text().as_bytes())));
    }
    let elements = elements.ok_or("it has no elements")?.items()?;
    let cut_off = elements.len() >= MOST_ELEMENTS;
    let features = elements.into_iter().map(feature).collect::<Result<_, _>>()?;
    Ok(Reading::Haul(Haul { features, cut_off, matched: None }))
}

fn feature(element: Json) -> Result<Feature, String> {
    let [kind, id, tags, lat, lon, bounds] =
        element.members(["type", "id", "tags", "lat", "lon", "bounds"])?;
    let (kind, id) = kind.zip(id).ok_or("an element has no type or id")?;
    let position = |lat: Option<Json>, lon: Option<Json>| {
        let (lat, lon) =
            lat.and_then(Json::number).zip(lon.and_then(Json::number)).ok_or("an element has no position")?;
        Position::new(lat, lon).map_err(|error| error.to_string())
    };
    let shape = match bounds {
        None => Shape::Point(position(lat, lon)?),
        Some(bounds) => {
            let [south, west, north, east] = bounds.members(["minlat", "minlon", "maxlat", "maxlon"])?;
            let (low, high) = (position(south, west)?, position(north, east)?);
            let is_small = high.latitude() - low.latitude() <= 2.0 * WAY_REACH_LAT_DEGREES
                && high.longitude() - low.longitude() <= 2.0 * WAY_REACH_LON_DEGREES;
            // Seven decimals, like every node's, so that a block of places packs as tightly.
            let middle = |a: f64, b: f64| (a.midpoint(b) * 1e7).round() / 1e7;
            let middle = Position::clamped(
                middle(low.latitude(), high.latitude()),
                middle(low.longitude(), high.longitude()),
            );
            if is_small { Shape::Point(middle) } else { Shape::Other }
        }
    };
    let properties = tags.map_or("{}", Json::as_written).into();
    Ok(Feature { id: format!("{}/{}", kind.text(), id.text()), shape, properties })
}
