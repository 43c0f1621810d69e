//! How a cache is set up.

use super::{Api, Backend, Policy, ScopeStorage};
use crate::{Error, Result};

/// The settings of a cache. Only the server needs setting.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Where misses go. The first serves every collection and key that no other lists. Never empty.
    pub backends: Vec<Backend>,
    /// The room for values, places and regions together. The files stay within 1.25 times this plus
    /// 256 KiB. 16 MiB by default.
    pub budget_bytes: u64,
    /// The room for all packs together, on top of the budget. 64 MiB by default.
    pub pack_budget_bytes: u64,
    /// How much of the file may be held in memory between calls. 8 MiB by default.
    pub memory_bytes: u64,
    /// What goes first when room is short.
    pub policy: Policy,
    /// How scopes are stored.
    pub scope_storage: ScopeStorage,
    /// A fixed share of the budget for regions, between 0 and 1. Within each share the farthest goes first.
    /// Without one, evicting places and coalescing regions compete by the downloads that each would cost.
    pub region_share: Option<f64>,
    /// How much to fetch beyond what a query needs.
    pub prefetch: PrefetchLevel,
    /// After a reconnection, a restart or a missed report, call answers stale until a report is heard.
    /// It affects only data with a finite interval, from servers that send reports.
    pub strict: bool,
}

/// How much to fetch beyond what a query needs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum PrefetchLevel {
    /// Nothing: the fewest bytes and the most requests.
    Off,
    /// A little, for a metered network.
    Low,
    /// What suits the speed and the budget.
    #[default]
    Normal,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            backends: vec![Backend::new(Backend::DEFAULT_NAME, Api::ScopeCache, None)],
            budget_bytes: 16 << 20,
            pack_budget_bytes: 64 << 20,
            memory_bytes: 8 << 20,
            policy: Policy::default(),
            scope_storage: ScopeStorage::default(),
            region_share: None,
            prefetch: PrefetchLevel::default(),
            strict: false,
        }
    }
}

impl Options {
    /// The defaults, with misses going to the server at `url`.
    pub fn with_server(url: impl Into<String>) -> Self {
        Self::with_backend(Backend::new(Backend::DEFAULT_NAME, Api::ScopeCache, Some(url.into())))
    }

    /// The defaults, with misses going to `backend`.
    pub fn with_backend(backend: Backend) -> Self {
        Self { backends: vec![backend], ..Self::default() }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.backends.is_empty() {
            return Err(Error::argument("backends", "is empty"));
        }
        for (index, backend) in self.backends.iter().enumerate() {
            backend.check()?;
            if self.backends[..index].iter().any(|earlier| earlier.name == backend.name) {
                return Err(Error::argument("backend name", format!("{:?} is used twice", backend.name)));
            }
        }
        match self.region_share {
            Some(region_share) if !(region_share > 0.0 && region_share < 1.0) => {
                Err(Error::argument("region share", format!("{region_share} is not between 0 and 1")))
            }
            _ => Ok(()),
        }
    }
}
