//! Where misses go.

use std::collections::HashMap;

use scopecache::{Api, Backend};

use crate::error::{Result, unsigned};
use crate::time::duration;
use crate::{FfiApiLimits, FfiHeader, FfiQuota};

/// A server under a name.
#[derive(Debug, Clone, uniffi::Record)]
pub struct FfiBackend {
    /// Cached data belongs to the name, so the URL may change between runs.
    pub name: String,
    /// What it speaks.
    pub api: FfiApi,
    /// The base URL. The app's own API needs none; any other is offline without one.
    pub url: Option<String>,
    /// The collections and keys that go to it.
    pub serves: Vec<String>,
    /// What it calls a collection or key.
    pub aliases: HashMap<String, String>,
    /// How long a reply holds if its headers do not say; none for ever.
    pub valid_for_ms: Option<i64>,
    /// The longest that anything from it may be stored.
    pub retention_ms: Option<i64>,
    /// Whether more may be fetched than a query needs.
    pub allows_prefetch: bool,
    /// The limits of its searches.
    pub limits: FfiApiLimits,
    /// How many requests may be in flight at once; none for the default of its kind.
    pub max_concurrent_requests: Option<i64>,
    /// How many requests may be sent in some period.
    pub quota: Option<FfiQuota>,
    /// What to add to every HTTP request. Not for the app's own API.
    pub headers: Vec<FfiHeader>,
    /// The `User-Agent` of HTTP requests, in place of ScopeCache's own.
    pub user_agent: Option<String>,
    /// Whether `valid_for_ms` holds whatever the headers of a reply say.
    pub ignores_cache_headers: bool,
}

/// What a backend speaks.
#[derive(Debug, Clone, Copy, uniffi::Enum)]
pub enum FfiApi {
    /// The ScopeCache protocol.
    ScopeCache,
    /// OGC API Features.
    OgcFeatures,
    /// Overpass.
    Overpass,
    /// The app's own API, which finds the places in a box.
    AppBox,
    /// The app's own API, which finds the places within a distance.
    AppCircle,
    /// The app's own API, which finds the nearest places.
    AppNearest,
    /// The app's own API, which says what value applies.
    AppValues,
}

impl FfiBackend {
    pub(crate) fn check(self) -> Result<Backend> {
        let api = match self.api {
            FfiApi::ScopeCache => Api::ScopeCache,
            FfiApi::OgcFeatures => Api::OgcFeatures,
            FfiApi::Overpass => Api::Overpass,
            FfiApi::AppBox => Api::AppBox,
            FfiApi::AppCircle => Api::AppCircle,
            FfiApi::AppNearest => Api::AppNearest,
            FfiApi::AppValues => Api::AppValues,
        };
        let mut backend = Backend::new(self.name, api, self.url);
        backend.serves = self.serves;
        backend.aliases = self.aliases.into_iter().collect();
        backend.valid_for = duration("validity", self.valid_for_ms)?;
        backend.retention = duration("retention", self.retention_ms)?;
        backend.allows_prefetch = self.allows_prefetch;
        backend.limits = self.limits.check()?;
        backend.max_concurrent_requests =
            self.max_concurrent_requests.map(|count| unsigned("maxConcurrentRequests", count)).transpose()?;
        backend.quota = self.quota.map(FfiQuota::check).transpose()?;
        backend.headers = self.headers.into_iter().map(|header| (header.name, header.value)).collect();
        backend.user_agent = self.user_agent;
        backend.ignores_cache_headers = self.ignores_cache_headers;
        Ok(backend)
    }
}
