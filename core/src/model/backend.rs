//! Where misses go.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::check_name;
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
        }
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
        self.url.as_deref().map_or(Ok(()), check_url)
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
