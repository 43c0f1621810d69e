//! Where misses go.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{ApiLimits, Paging, Quota, check_name};
use crate::{Error, Result};

/// A server under a name. Cached data belongs to the name, so the URL may change between runs.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Backend {
    /// The name.
    pub name: String,
    /// What it speaks.
    pub api: Api,
    /// The base URL, such as `https://places.example`. The app's own API needs none; any other is offline
    /// without one.
    pub url: Option<String>,
    /// The collections and keys that go to this backend rather than the first. Those with an alias do too.
    pub serves: Vec<String>,
    /// What an OGC API Features or Overpass server calls a collection or key, in the syntax of a URL:
    /// `places?category=cafe`, or `amenity=cafe&wheelchair=yes`. Without an alias, the name is the id of the
    /// collection, or one tag such as `amenity=cafe`. The app's own API is given the alias as the name.
    pub aliases: BTreeMap<String, String>,
    /// How long a reply holds if its headers do not say; `None` for ever. An hour by default. A ScopeCache
    /// server always says.
    pub valid_for: Option<Duration>,
    /// The longest that anything from this backend may be stored. After that it is deleted, packs included.
    pub retention: Option<Duration>,
    /// Whether more may be fetched than a query needs. Without it there are no packs either.
    pub allows_prefetch: bool,
    /// The limits of its searches. A ScopeCache server has none.
    pub limits: ApiLimits,
    /// How many requests may be in flight at once. By default that is one for Overpass, any number for a
    /// ScopeCache server, and four for the rest.
    pub max_concurrent_requests: Option<u32>,
    /// How many requests may be sent in some period.
    pub quota: Option<Quota>,
    /// Names and values to add to every HTTP request. The app's own API sends its own.
    pub headers: Vec<(String, String)>,
    /// The `User-Agent` of HTTP requests, in place of ScopeCache's own.
    pub user_agent: Option<String>,
    /// Whether [`valid_for`](Self::valid_for) holds whatever the headers of a reply say, `no-store` included.
    pub ignores_cache_headers: bool,
}

/// What a backend speaks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Api {
    /// The ScopeCache protocol.
    ScopeCache,
    /// OGC API Features, from the URL of its landing page. Points are places, and polygons are zones.
    OgcFeatures,
    /// Overpass, from the URL of its interpreter. It has places only.
    Overpass,
    /// The app's own API, which finds the places in a box. No box crosses 180°.
    AppBox,
    /// The app's own API, which finds the places within a distance.
    AppCircle,
    /// The app's own API, which finds the nearest places.
    AppNearest,
    /// The app's own API, which says what value applies at a position or in a cell.
    AppValues,
}

impl Api {
    pub(crate) fn is_app_function(self) -> bool {
        matches!(self, Self::AppBox | Self::AppCircle | Self::AppNearest | Self::AppValues)
    }
}

impl Backend {
    /// The name of the backend that [`Options`](crate::Options) starts with.
    pub const DEFAULT_NAME: &str = "server";

    /// A backend that lists no collection or key.
    pub fn new(name: impl Into<String>, api: Api, url: Option<String>) -> Self {
        Self {
            name: name.into(),
            api,
            url,
            serves: Vec::new(),
            aliases: BTreeMap::new(),
            valid_for: Some(Duration::from_secs(3600)),
            retention: None,
            allows_prefetch: true,
            limits: ApiLimits::default(),
            max_concurrent_requests: None,
            quota: None,
            headers: Vec::new(),
            user_agent: None,
            ignores_cache_headers: false,
        }
    }

    /// A backend for the app's own search, which is [`Api::AppBox`], [`Api::AppCircle`] or [`Api::AppNearest`].
    pub fn app(name: impl Into<String>, api: Api, limits: ApiLimits) -> Self {
        Self { limits, ..Self::new(name, api, None) }
    }

    pub(crate) fn is_reachable(&self) -> bool {
        self.url.is_some() || self.api.is_app_function()
    }

    pub(crate) fn lists(&self, name: &str) -> bool {
        self.serves.iter().any(|served| served == name) || self.aliases.contains_key(name)
    }

    pub(crate) fn alias(&self, name: &str) -> Option<&str> {
        self.aliases.get(name).map(String::as_str)
    }

    pub(super) fn check(&self) -> Result<()> {
        check_name("backend name", &self.name)?;
        self.aliases.values().try_for_each(|alias| check_name("alias", alias).map(drop))?;
        if self.api == Api::ScopeCache && !self.aliases.is_empty() {
            return Err(Error::argument("aliases", "are not for a ScopeCache server"));
        }
        if self.retention.is_some_and(|retention| retention < Duration::from_secs(1)) {
            return Err(Error::argument("retention", "is less than a second"));
        }
        if self.max_concurrent_requests == Some(0) {
            return Err(Error::argument("max_concurrent_requests", "is zero"));
        }
        self.check_limits()?;
        self.check_headers()?;
        self.url.as_deref().map_or(Ok(()), check_url)
    }

    /// A limit that the API cannot have would silently be ignored, so it is refused.
    fn check_limits(&self) -> Result<()> {
        let (api, limits) = (self.api, self.limits);
        let searches_boxes = matches!(api, Api::AppBox | Api::OgcFeatures | Api::Overpass);
        let has_areas = limits.max_square_meters.or(limits.min_square_meters).is_some();
        let (name, reason) = match api {
            Api::ScopeCache | Api::AppValues if limits != ApiLimits::default() => {
                ("limits", "are only for an API that searches for places")
            }
            Api::ScopeCache if self.ignores_cache_headers => {
                ("ignores_cache_headers", "is not for a ScopeCache server")
            }
            _ if searches_boxes && limits.sorted => ("sorted", "is not for a search by box"),
            _ if !searches_boxes && has_areas => ("limits", "on area are only for a search by box"),
            _ if !api.is_app_function() && limits.paging != Paging::None => {
                ("paging", "is only for the app's own API")
            }
            _ => return limits.check(),
        };
        Err(Error::argument(name, reason))
    }

    /// The messages leave the values out, because they may be credentials.
    fn check_headers(&self) -> Result<()> {
        let is_token = |name: &str| {
            !name.is_empty()
                && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(&byte))
        };
        let headers = self.headers.iter().map(|(name, value)| (name.as_str(), value));
        for (name, value) in headers.chain(self.user_agent.iter().map(|agent| ("User-Agent", agent))) {
            if self.api.is_app_function() {
                return Err(Error::argument("headers", "are not for the app's own API, which sends its own"));
            } else if !is_token(name) {
                return Err(Error::argument(
                    "header name",
                    "may hold only letters, digits and some punctuation",
                ));
            } else if !value.bytes().all(|byte| byte.is_ascii_graphic() || byte == b' ') {
                return Err(Error::argument(
                    "header value",
                    format!("of {name} is not one line of printable ASCII"),
                ));
            }
        }
        Ok(())
    }
}

/// The message leaves the URL out, because it may hold a credential.
fn check_url(url: &str) -> Result<()> {
    let rest = url
        .split_once("://")
        .filter(|(scheme, _)| ["http", "https"].contains(&&*scheme.to_ascii_lowercase()));
    match rest {
        Some((_, rest)) if rest.is_empty() || rest.starts_with(['/', '?', ':']) => {
            Err(Error::argument("server URL", "has no host"))
        }
        Some((_, rest)) if rest.contains(|c: char| c.is_whitespace() || c.is_control() || c == '#') => {
            Err(Error::argument("server URL", "contains white space or a fragment"))
        }
        Some(_) => Ok(()),
        None => Err(Error::argument("server URL", "does not start with http:// or https://")),
    }
}
