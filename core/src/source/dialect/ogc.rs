//! OGC API Features, part 1: the pages of a box, and when they are known to be all.
//!
//! A server may clamp `limit`, send short pages, and leave out `numberMatched` and `next` links. Pages also
//! shift when the data changes, which only a count can show. So they are followed if there is a count, or
//! if a smaller box would not help; otherwise the box counts as cut off.

use rustc_hash::FxHashSet;

use super::{Feature, Haul};
use crate::codec::json::Json;
use crate::geometry::Bounds;
use crate::geometry::geojson::Shape;
use crate::source::url::{Endpoint, escaped, has_parameter, tidied};

pub(in crate::source) const ACCEPT: &str = "application/geo+json, application/json;q=0.9";

const LIMIT: usize = 1000;

/// A box of more pages than this was misjudged, and is planned again.
pub(in crate::source) const MOST_PAGES: usize = 16;

/// What one collection's replies have shown of the server.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::source) struct Habits {
    longest_page: usize,
    /// It would not send more than this, even of the whole collection.
    ceiling: Option<usize>,
    links_pages: bool,
    /// A page of a box has had a `next`. That of a probe is as short as was asked, so it does not count.
    has_overflowed: bool,
    /// Its `numberMatched` is only the length of the page.
    miscounts: bool,
}

/// The items of one collection.
#[derive(Debug, Clone, Copy)]
pub(in crate::source) struct Items<'a> {
    pub endpoint: Endpoint<'a>,
    pub name: &'a str,
    pub alias: Option<&'a str>,
}

impl Items<'_> {
    pub fn url(self, bounds: Bounds) -> String {
        let (low, high) = (bounds.south_west(), bounds.north_east());
        self.url_with(
            &format!("bbox={},{},{},{}&", low.longitude(), low.latitude(), high.longitude(), high.latitude()),
            LIMIT,
        )
    }

    fn url_with(self, bbox: &str, limit: usize) -> String {
        let (id, filter) = match self.alias.map(|alias| alias.split_once('?').unwrap_or((alias, ""))) {
            Some((id, filter)) => (tidied(id).to_string(), tidied(filter).to_string()),
            None => (escaped(self.name).to_string(), String::new()),
        };
        // A server that refuses a high limit instead of clamping it needs the app to name one.
        let has_limit = has_parameter(&filter, "limit") || has_parameter(self.endpoint.query, "limit");
        let limit = if has_limit { String::new() } else { format!("limit={limit}&") };
        let query = format!("{bbox}{limit}{filter}");
        self.endpoint.url(&format!("/collections/{id}/items"), query.trim_end_matches('&'))
    }
}

pub(in crate::source) struct Page {
    pub features: Vec<Feature>,
    matched: Option<usize>,
    next: Option<String>,
}

impl Page {
    pub fn read(body: &[u8]) -> Result<Self, String> {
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
        let features = features.into_iter().map(feature).collect::<Result<_, _>>()?;
        Ok(Self { features, matched: count(matched), next })
    }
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

/// The pages of one box so far.
#[derive(Debug, Default)]
pub(in crate::source) struct Pages {
    haul: Haul,
    ids: FxHashSet<String>,
    count: usize,
    /// The request in flight is not for a page, but to see whether the server can send a longer one.
    probing: bool,
}

pub(in crate::source) enum Turn {
    /// Fetch this URL next.
    To(String),
    End(Haul),
}

impl Pages {
    /// Takes in the page that came from `url`. `divisible` is whether a smaller box would have fewer features.
    pub fn turn(
        &mut self,
        page: Page,
        url: &str,
        items: Items,
        habits: &mut Habits,
        divisible: bool,
    ) -> Turn {
        let (length, longest_before) = (page.features.len(), habits.longest_page);
        habits.longest_page = habits.longest_page.max(length);
        habits.links_pages |= page.next.is_some();
        if self.probing {
            let could_send_more = habits.links_pages || length > self.haul.features.len();
            habits.ceiling = (!could_send_more).then_some(self.haul.features.len());
            return self.end(!could_send_more);
        }
        habits.has_overflowed |= page.next.is_some();
        let was_all = self.haul.matched == Some(self.haul.features.len());
        self.count += 1;
        if was_all && length == 0 {
            return self.end(false);
        }
        habits.miscounts |= was_all || page.matched.is_some_and(|matched| matched < length);
        let matched = page.matched.filter(|_| !habits.miscounts);
        // Features without ids may be alike within a page.
        let repeats = page.features.iter().any(|feature| self.ids.contains(&feature.id));
        let shifted = self.count > 1 && (matched != self.haul.matched || repeats);
        self.ids.extend(page.features.iter().map(|feature| feature.id.clone()));
        self.haul.features.extend(page.features);
        self.haul.matched = matched;
        let total = self.haul.features.len();
        match (page.next, matched) {
            _ if shifted => self.end(true),
            (Some(link), _) => {
                let is_short = matched.is_some_and(|matched| matched <= MOST_PAGES * habits.longest_page);
                let next = items.endpoint.follow(url, &link).filter(|next| next != url);
                match next.filter(|_| self.count > 1 || is_short || !divisible) {
                    Some(next) => Turn::To(next),
                    None => self.end(true),
                }
            }
            (None, Some(matched)) => self.end(total != matched),
            (None, None) if habits.links_pages => self.end(false),
            (None, None) if total == LIMIT || habits.ceiling == Some(total) => self.end(true),
            (None, None) if total < longest_before.max(1) => self.end(false),
            (None, None) => {
                self.probing = true;
                Turn::To(items.url_with("", total + 1))
            }
        }
    }

    pub fn is_probing(&self) -> bool {
        self.probing
    }

    /// Whether one response held it all.
    pub fn is_single(&self) -> bool {
        self.count <= 1
    }

    fn end(&mut self, cut_off: bool) -> Turn {
        Turn::End(Haul { cut_off, ..std::mem::take(&mut self.haul) })
    }
}

impl Habits {
    /// The length of a full page, if one has been seen to overflow.
    pub fn page(&self) -> Option<usize> {
        self.has_overflowed.then_some(self.longest_page.max(1))
    }
}
