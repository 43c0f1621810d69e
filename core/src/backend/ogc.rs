//! OGC API Features, part 1. A collection's points are places, and its polygons are zones.

use super::url::{Endpoint, escape_unfit, escaped, has_parameter};
use super::{
    Adapter, BoxError, Failure, Feature, Limits, NextPage, Page, PageRef, ReplyBody, SearchCall, SearchReply,
    http,
};
use crate::codec::json::Json;
use crate::geometry::geojson::Shape;
use crate::model::{Backend, Fetch, Outcome, ResolvedKind};

const ACCEPT: &str = "application/geo+json, application/json;q=0.9";

/// The length of page to ask for. A server may clamp it. The app may declare another.
const LIMIT: u32 = 1000;

#[derive(Debug)]
pub(super) struct OgcAdapter {
    backend: Backend,
}

impl OgcAdapter {
    pub fn new(backend: &Backend) -> Self {
        Self { backend: backend.clone() }
    }

    fn url(&self, call: &SearchCall) -> String {
        match &call.page {
            PageRef::Url(url) => url.clone(),
            PageRef::WholeCollection { count } => self.items_url(&call.name, "", *count),
            _ => self.first_url(call),
        }
    }

    fn first_url(&self, call: &SearchCall) -> String {
        let (low, high) = (call.bounds().south_west(), call.bounds().north_east());
        let edges @ [west, south, east, north] =
            [low.longitude(), low.latitude(), high.longitude(), high.latitude()];
        // A server that projects the corners of the whole world gets a box with nothing in it.
        let bbox = if edges == [-180.0, -90.0, 180.0, 90.0] {
            String::new()
        } else {
            format!("bbox={west},{south},{east},{north}&")
        };
        self.items_url(&call.name, &bbox, self.backend.limits.max_results.unwrap_or(LIMIT) as usize)
    }

    /// Where the link from the page at `url` leads.
    fn next_page(&self, call: &SearchCall, url: &str, link: &str) -> NextPage {
        let next = Endpoint::of(&self.backend).follow(url, link).map(|next| {
            // MapServer leaves the box out of its links, and would page through the whole collection.
            let query = Endpoint::new(&next).query;
            let is_by_offset =
                ["offset", "startindex", "startIndex"].iter().any(|name| has_parameter(query, name));
            if is_by_offset && !has_parameter(query, "bbox") {
                Endpoint::new(&self.first_url(call)).complete(&next)
            } else {
                next
            }
        });
        next.filter(|next| next != url).map_or(NextPage::Unusable, |next| NextPage::At(PageRef::Url(next)))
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
        let mut limits = Limits::standard_boxes(&self.backend);
        limits.declared.max_results.get_or_insert(LIMIT);
        Limits { values_are_zones: true, lists_collections: true, box_error: BoxError::Turned, ..limits }
    }

    fn unsupported(&self, name: &str, kind: ResolvedKind) -> Option<&'static str> {
        if kind.position().is_none() {
            return Some("OGC API Features has no cells");
        }
        // Clients resolve these in a path even when they are escaped.
        [".", ".."].contains(&name).then_some("a collection's id cannot be dots")
    }

    fn request(&self, call: &SearchCall) -> Fetch {
        http::get(&self.backend, self.url(call), ACCEPT, call)
    }

    fn parse(&self, call: &SearchCall, outcome: Outcome, wall_ms: i64) -> Result<SearchReply, Failure> {
        let (endpoint, url) = (Endpoint::of(&self.backend), self.url(call));
        http::parse(endpoint, &url, call, outcome, wall_ms, |headers, body| {
            if headers.get("Content-Crs").is_some_and(|crs| !crs.contains("CRS84")) {
                return Err(Failure::malformed("its coordinates are not WGS84 longitude and latitude"));
            }
            read_page(body, |link| self.next_page(call, &url, link))
                .map(ReplyBody::Page)
                .map_err(Failure::malformed)
        })
    }
}

fn read_page(body: &[u8], follow: impl Fn(&str) -> NextPage) -> Result<Page, String> {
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
    Ok(Page {
        total: count(matched),
        next: next.as_deref().map(follow),
        ..Page::of_rows(features.into_iter().map(feature))
    })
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
