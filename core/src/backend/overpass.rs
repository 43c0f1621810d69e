//! Overpass: a collection is the nodes, and the small ways, that have some tags.

use percent_encoding::percent_decode_str;

use super::failure::{BackendFailure, excerpt};
use super::url::{Endpoint, escaped};
use super::{
    Adapter, Failure, Feature, Limits, Page, PageRef, QueryFailure, ReplyBody, SearchCall, SearchReply, http,
};
use crate::codec::json::Json;
use crate::geometry::geojson::Shape;
use crate::geometry::{Bounds, Position};
use crate::model::{Backend, Fetch, Outcome, ResolvedKind};

/// How many elements to ask for, unless the app declares another number.
const MAX_ELEMENTS: u32 = 2000;

/// Overpass finds a way by its line, not by its middle. So ways are looked for this much farther out, and
/// one whose line may be farther than that from its middle is no place.
const WAY_REACH_LAT_DEGREES: f64 = 0.0025;
const WAY_REACH_LON_DEGREES: f64 = 0.005;

/// The server may queue a request for 15 s first. The SDKs wait for 30 s, so its reason still arrives.
const TIMEOUT_SECONDS: u32 = 14;

/// How long its operators ask a client to rest after status 429, which comes with no `Retry-After`.
const REST_MS: u64 = 30_000;

#[derive(Debug)]
pub(super) struct OverpassAdapter {
    backend: Backend,
}

impl OverpassAdapter {
    pub fn new(backend: &Backend) -> Self {
        Self { backend: backend.clone() }
    }

    fn url(&self, call: &SearchCall) -> String {
        match &call.page {
            PageRef::Url(url) => url.clone(),
            _ => search_url(&self.backend, &call.name, call.bounds()),
        }
    }
}

impl Adapter for OverpassAdapter {
    type Call = SearchCall;
    type Reply = SearchReply;

    fn limits(&self) -> Limits {
        let mut limits = Limits::standard_boxes(&self.backend);
        limits.declared.max_results.get_or_insert(MAX_ELEMENTS);
        let concurrent_requests = self.backend.max_concurrent_requests.unwrap_or(1) as usize;
        Limits { concurrent_requests, keeps_its_limit: true, ..limits }
    }

    fn unsupported(&self, _: &str, kind: ResolvedKind) -> Option<&'static str> {
        matches!(kind, ResolvedKind::Value { .. }).then_some("Overpass has no values")
    }

    fn request(&self, call: &SearchCall) -> Fetch {
        http::get(&self.backend, self.url(call), "application/json", call)
    }

    fn parse(&self, call: &SearchCall, outcome: Outcome, wall_ms: i64) -> Result<SearchReply, Failure> {
        let reply =
            http::parse(Endpoint::of(&self.backend), &self.url(call), call, outcome, wall_ms, |_, body| {
                read(body)
            });
        reply.map_err(|mut failure| {
            if let Failure::Backend(BackendFailure::Status { status: 429, retry_after_ms, .. }) = &mut failure
            {
                retry_after_ms.get_or_insert(REST_MS);
            }
            failure
        })
    }
}

fn search_url(backend: &Backend, name: &str, bounds: Bounds) -> String {
    let (alias, count) = (backend.alias(name), backend.limits.max_results.unwrap_or(MAX_ELEMENTS));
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
        "[out:json][timeout:{TIMEOUT_SECONDS}];(node{tags}{nodes};way{tags}{ways};);out body bb qt {count};"
    );
    Endpoint::of(backend).url("", &format!("data={}", escaped(&query)))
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

fn read(body: &[u8]) -> Result<ReplyBody, Failure> {
    if body.trim_ascii_start().starts_with(b"<") {
        return Err(read_error_page(body));
    }
    let members = Json::parse(body).and_then(|json| json.members(["elements", "remark"]));
    let [elements, remark] = members.map_err(Failure::malformed)?;
    if let Some(remark) = remark {
        return Err(timed_out(&excerpt(remark.text().as_bytes())));
    }
    let elements =
        elements.ok_or("it has no elements".into()).and_then(Json::items).map_err(Failure::malformed)?;
    Ok(ReplyBody::Page(Page::of_rows(elements.into_iter().map(feature))))
}

fn timed_out(remark: &str) -> Failure {
    QueryFailure::TimedOut(format!("Overpass did not finish: {remark}")).into()
}

/// Some errors come as XHTML with status 200.
fn read_error_page(body: &[u8]) -> Failure {
    let message = excerpt(body);
    if message.contains("rate_limited") {
        Failure::Backend(BackendFailure::Status { status: 429, message, retry_after_ms: None })
    } else if message.contains("Query timed out") || message.contains("out of memory") {
        timed_out(&message)
    } else {
        Failure::malformed(message)
    }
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
