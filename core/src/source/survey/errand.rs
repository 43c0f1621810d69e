//! One search of a backend, through its redirects and pages, until it amounts to something.

use super::Terrain;
use super::findings::Precedent;
use crate::api::{Api, Backend, Fetch, HttpRequest, Outcome, PlacesRequest, Problem, ValueRequest};
use crate::geometry::Rect;
use crate::knowledge::Topic;
use crate::places::Search;
use crate::source::Failure;
use crate::source::dialect::ogc::{self, Items, Page, Pages, Turn};
use crate::source::dialect::{Feature, Haul, overpass};
use crate::source::headers::{Freshness, Headers};
use crate::source::url::Endpoint;
use crate::validity::Tick;
use crate::values::Scope;
use crate::{codec, limits};

const MOST_REDIRECTS: u32 = 5;

/// A collection or a key, at its backend.
#[derive(Debug, Clone)]
pub(super) struct Target {
    pub backend: Backend,
    pub name: String,
}

#[derive(Debug)]
pub(super) struct Errand {
    /// What is asked.
    pub topic: Topic,
    /// What a search by box or circle is to prove.
    pub rect: Option<Rect>,
    /// What the same request brought before.
    pub precedent: Option<Precedent>,
    /// Where a redirect or a link has led.
    url: Option<String>,
    redirects: u32,
    pages: Pages,
    freshness: Option<Freshness>,
}

/// What an errand amounts to.
pub(super) struct Catch {
    pub brought: Brought,
    pub freshness: Freshness,
    pub etag: Option<String>,
}

pub(super) enum Brought {
    Features(Haul),
    Value(Option<Vec<u8>>, Scope),
    /// The same as its precedent.
    Unchanged(Precedent),
}

impl Target {
    pub fn digest(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(&codec::encode(&(self.backend.api, self.alias())))
    }

    fn alias(&self) -> Option<&str> {
        self.backend.aliases.get(&self.name).map(String::as_str)
    }

    fn endpoint(&self) -> Endpoint<'_> {
        Endpoint::new(self.backend.url.as_deref().unwrap_or_default())
    }

    fn items(&self) -> Items<'_> {
        Items { endpoint: self.endpoint(), name: &self.name, alias: self.alias() }
    }
}

impl Errand {
    pub fn new(topic: Topic, rect: Option<Rect>, precedent: Option<Precedent>) -> Self {
        Self { topic, rect, precedent, url: None, redirects: 0, pages: Pages::default(), freshness: None }
    }

    /// `None` for the app's own API.
    fn url(&self, target: &Target) -> Option<String> {
        let Topic::Places(Search::Inside(bounds)) = self.topic else { return None };
        self.url.clone().or_else(|| match target.backend.api {
            Api::OgcFeatures => Some(target.items().url(bounds)),
            Api::Overpass => Some(overpass::url(target.endpoint(), &target.name, target.alias(), bounds)),
            _ => None,
        })
    }

    pub fn fetch(&self, target: &Target) -> Fetch {
        let etag = self.precedent.as_ref().map(|precedent| precedent.tagged.etag.clone());
        let name = target.alias().unwrap_or(&target.name).to_owned();
        match (self.url(target), self.topic) {
            (Some(url), _) => {
                let accept =
                    if target.backend.api == Api::Overpass { "application/json" } else { ogc::ACCEPT };
                let mut headers = vec![("Accept".to_owned(), accept.to_owned())];
                headers.extend(etag.map(|etag| ("If-None-Match".to_owned(), etag)));
                Fetch::Http(HttpRequest { method: "GET", url, headers, body: Vec::new() })
            }
            (None, Topic::Places(search)) => Fetch::Places(PlacesRequest { collection: name, search, etag }),
            (None, Topic::Value { position, cell }) => {
                Fetch::Value(ValueRequest { key: name, position, cell, etag })
            }
        }
    }

    /// Takes the outcome of [`fetch`](Self::fetch), which went at `sent`. `None` if another must follow.
    pub fn take(
        &mut self,
        outcome: Outcome,
        target: &Target,
        terrain: &mut Terrain,
        sent: Tick,
        wall_ms: i64,
    ) -> Result<Option<Catch>, Failure> {
        let (url, precedent) = (self.url(target), self.precedent.is_some());
        let (brought, all) = match (outcome, &url, self.topic) {
            (Outcome::Failed(reason), ..) => return Err(Problem::Network(reason).into()),
            (Outcome::Response { status: 304, headers, .. }, ..) if precedent => {
                (self.precedent.take().map(Brought::Unchanged), headers)
            }
            (Outcome::Response { status: 200, headers, body }, Some(url), _) => {
                self.precedent = None;
                let was_probing = self.pages.is_probing();
                let haul = self.read(url, Headers { all: &headers, wall_ms }, &body, target, terrain);
                let brought = haul.map_err(Failure::unusable)?.map(Brought::Features);
                if let Some(freshness) = self.freshness.filter(|_| was_probing) {
                    return Ok(brought.map(|brought| Catch { brought, freshness, etag: None }));
                }
                (brought, headers)
            }
            (Outcome::Response { status, headers, body }, ..) => {
                let headers = Headers { all: &headers, wall_ms };
                let redirects = matches!(status, 301..=303 | 307 | 308) && self.redirects < MOST_REDIRECTS;
                let link = url.as_deref().zip(headers.get("Location")).filter(|_| redirects);
                let next = link.and_then(|(url, link)| target.endpoint().follow(url, link));
                self.url = Some(next.ok_or_else(|| Failure::of_status(status, headers, &body))?);
                self.redirects += 1;
                return Ok(None);
            }
            (Outcome::Places { places, cut_off, headers }, None, Topic::Places(_)) => {
                let features = places.into_iter().map(Feature::from).collect();
                (Some(Brought::Features(Haul { features, cut_off, matched: None })), headers)
            }
            (Outcome::Value { payload, scope, headers }, None, Topic::Value { .. }) => {
                if payload.as_ref().is_some_and(|payload| payload.len() > limits::PAYLOAD_BYTES) {
                    return Err(Failure::unusable(format!(
                        "its value is over {} bytes",
                        limits::PAYLOAD_BYTES
                    )));
                }
                (Some(Brought::Value(payload, scope)), headers)
            }
            _ => return Err(Failure::unusable("it is not of the kind asked for")),
        };
        let headers = Headers { all: &all, wall_ms };
        let inherited_ms = match &brought {
            Some(Brought::Unchanged(precedent)) => precedent.tagged.renewal_ms,
            _ => None,
        };
        let own = headers.freshness(sent, inherited_ms, target.backend.valid_for);
        let freshness = *self.freshness.insert(self.freshness.map_or(own, |earlier| earlier.and(own)));
        let etag = headers.etag().filter(|_| self.pages.is_single()).map(str::to_owned);
        Ok(brought.map(|brought| Catch { brought, freshness, etag }))
    }

    fn read(
        &mut self,
        url: &str,
        headers: Headers,
        body: &[u8],
        target: &Target,
        terrain: &mut Terrain,
    ) -> Result<Option<Haul>, String> {
        let rect = self.rect.unwrap_or(Rect::WORLD);
        if target.backend.api == Api::Overpass {
            return match overpass::read(body)? {
                overpass::Reading::Haul(haul) => Ok(Some(haul)),
                overpass::Reading::TooHeavy(remark) => {
                    terrain.timed_out_on(rect);
                    Err(format!("Overpass did not finish: {remark}"))
                }
            };
        }
        if headers.get("Content-Crs").is_some_and(|crs| !crs.contains("CRS84")) {
            return Err("its coordinates are not WGS84 longitude and latitude".into());
        }
        let page = Page::read(body)?;
        let divisible = is_divisible(rect, &page.features);
        Ok(match self.pages.turn(page, url, target.items(), &mut terrain.habits, divisible) {
            Turn::To(next) => {
                (self.url, self.redirects) = (Some(next), 0);
                None
            }
            Turn::End(haul) => Some(haul),
        })
    }
}

/// Whether the halves of `rect` would have fewer features than this page of it. They would not if the places
/// are in one spot, or if the features have no geometry or the server ignores the box, since those match any.
fn is_divisible(rect: Rect, page: &[Feature]) -> bool {
    let inside: Vec<_> = page.iter().filter_map(|feature| feature.rect()?.intersection(rect)).collect();
    2 * inside.len() >= page.len() && inside.iter().any(|own| Some(own) != inside.first())
}
