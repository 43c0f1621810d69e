//! Where misses go.

use std::collections::HashMap;

use scopecache::{Api, Backend};

use crate::error::Result;
use crate::time::duration;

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
        Ok(backend)
    }
}
