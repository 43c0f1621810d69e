//! OGC API Features, part 1. A collection's points are places, and its polygons are zones.

use super::url::{Endpoint, escape_unfit, escaped, has_parameter};
use super::{
    Adapter, Failure, Feature, Limits, NextPage, Page, PageEnd, PageRef, ReplyBody, SearchCall, SearchReply,
    SearchShape, http,
};
use crate::codec::json::Json;
use crate::geometry::geojson::Shape;
use crate::model::{Backend, Fetch, Outcome, ResolvedKind};

const ACCEPT: &str = "application/geo+json, application/json;q=0.9";

/// The length of page to ask for. A server may clamp it.
const LIMIT: usize = 1000;

#[derive(Debug)]
pub(super) struct OgcAdapter {
    backend: Backend,
}

impl OgcAdapter {
    pub fn new(backend: &Backend) -> Self {
        Self { backend: backend.clone() }
    }

    fn url(&self, call: &SearchCall) -> String {
        let (low, high) = (call.bounds().south_west(), call.bounds().north_east());
        let bbox =
            format!("bbox={},{},{},{}&", low.longitude(), low.latitude(), high.longitude(), high.latitude());
        match &call.page {
            PageRef::First => self.items_url(&call.name, &bbox, LIMIT),
            PageRef::Url(url) => url.clone(),
            PageRef::WholeCollection { count } => self.items_url(&call.name, "", *count),
        }
    }

    fn items_url(&self, name: &str, bbox: &str, limit: usize) -> String {
        let endpoint = Endpoint::of(&self.backend);
        let (id, filter) =
            match self.backend.alias(name).map(|alias| alias.split_once('?').unwrap_or((alias, ""))) {
                Some((id, filter)) => (escape_unfit(id).to_string(), escape_unfit(filter).to_string()),
                None => (escaped(name).to_string(), String::new()),
            };
        // A server that refuses a high limit instead of clamping it needs the app to name one.
        let has_limit = has_parameter(&filter, "limit") || has_parameter(endpoint.query, "limit");
        let limit = if has_limit { String::new() } else { format!("limit={limit}&") };
        let query = format!("{bbox}{limit}{filter}");
        endpoint.url(&format!("/collections/{id}/items"), query.trim_end_matches('&'))
    }
}

impl Adapter for OgcAdapter {
    type Call = SearchCall;
    type Reply = SearchReply;

    fn limits(&self) -> Limits {
        Limits { values_are_zones: true, ..Limits::one_search(Some(SearchShape::Box)) }
    }

    fn unsupported(&self, name: &str, kind: ResolvedKind) -> Option<&'static str> {
        if kind.position().is_none() {
            return Some("OGC API Features has no cells");
        }
        // Clients resolve these in a path even when they are escaped.
        [".", ".."].contains(&name).then_some("a collection's id cannot be dots")
    }

    fn request(&self, call: &SearchCall) -> Fetch {
        http::get(self.url(call), ACCEPT, call)
    }

    fn parse(&self, call: &SearchCall, outcome: Outcome, wall_ms: i64) -> Result<SearchReply, Failure> {
        let (endpoint, url) = (Endpoint::of(&self.backend), self.url(call));
        http::parse(endpoint, &url, call, outcome, wall_ms, |headers, body| {
            if headers.get("Content-Crs").is_some_and(|crs| !crs.contains("CRS84")) {
                return Err(Failure::malformed("its coordinates are not WGS84 longitude and latitude"));
            }
            read_page(endpoint, &url, body).map(ReplyBody::Page).map_err(Failure::malformed)
        })
    }
}

fn read_page(endpoint: Endpoint, url: &str, body: &[u8]) -> Result<Page, String> {
    let names = ["features", "numberMatched", "numberReturned", "links"];
    let [features, matched, returned, links] = Json::parse(body)?.members(names)?;
    let features = features.ok_or("it is not a GeoJSON feature collection")?.items()?;
    let count = |json: Option<Json>| json?.as_written().parse::<usize>().ok();
    if count(returned).is_some_and(|returned| returned > features.len()) {
        return Err("it has fewer features than it says".into());
    }
    let mut next = None;
    for link in links.map_or(Ok(Vec::new()), Json::items)? {
        let [rel, href, kind] = link.members(["rel", "href", "type"])?.map(|json| json.map(Json::text));
        if rel.as_deref() == Some("next")
            && (next.is_none() || kind.is_some_and(|kind| kind.contains("geo+json")))
        {
            next = Some(href.ok_or("its next link leads nowhere")?);
        }
    }
    let next = next.map(|link| {
        endpoint.follow(url, &link).filter(|next| next != url).map_or(NextPage::Unusable, NextPage::At)
    });
    let features = features.into_iter().map(feature).collect::<Result<_, _>>()?;
    Ok(Page { features, end: PageEnd::Unstated { asked: LIMIT, total: count(matched), next } })
}

fn feature(json: Json) -> Result<Feature, String> {
    let [id, geometry, properties] = json.members(["id", "geometry", "properties"])?;
    let id = id.or_else(|| properties?.members(["id"]).ok()?[0]);
    let digest = || format!("{:016x}", xxhash_rust::xxh3::xxh3_64(json.as_written().as_bytes()));
    Ok(Feature {
        id: id.map_or_else(digest, Json::text),
        shape: geometry.map_or(Ok(Shape::Other), Shape::of_geometry)?,
        properties: properties.map_or("{}", Json::as_written).into(),
    })
}
