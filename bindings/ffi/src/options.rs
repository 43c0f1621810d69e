//! How a cache is set up.

use scopecache::{Options, Policy, PrefetchLevel, ScopeStorage};

use crate::FfiBackend;
use crate::error::{Result, unsigned};

/// The settings of a cache.
#[derive(Debug, Clone, uniffi::Record)]
pub struct FfiOptions {
    /// Where misses go. The first serves whatever no other lists.
    pub backends: Vec<FfiBackend>,
    /// The room for values, places and regions together.
    pub budget_bytes: i64,
    /// The room for all packs together, on top of the budget.
    pub pack_budget_bytes: i64,
    /// How much of the file may be held in memory between calls.
    pub memory_bytes: i64,
    /// What goes first when room is short.
    pub policy: FfiPolicy,
    /// How scopes are stored.
    pub scope_storage: FfiScopeStorage,
    /// A fixed share of the room for regions. Without one, the split adapts.
    pub region_share: Option<f64>,
    /// How much to fetch beyond what a query needs.
    pub prefetch: FfiPrefetchLevel,
    /// Whether answers are stale after a gap in reports, until one is heard.
    pub strict: bool,
}

/// What goes first when room is short.
#[derive(Debug, Clone, Copy, uniffi::Enum)]
pub enum FfiPolicy {
    /// The default.
    Adaptive,
    /// Probability times area.
    Pa,
    /// PA over distance.
    PaidU,
    /// PA over distance, favouring what lies ahead.
    PaidD,
    /// Least recently used.
    Lru,
    /// Farthest away, behind first.
    Far,
}

/// How scopes are stored.
#[derive(Debug, Clone, Copy, uniffi::Enum)]
pub enum FfiScopeStorage {
    /// Exact while there is room, then reduced.
    Adaptive,
    /// Every vertex.
    Pe,
    /// An inscribed circle.
    Ac,
    /// The shape with the most area for its bytes.
    Ceb,
}

/// How much to fetch beyond what a query needs.
#[derive(Debug, Clone, Copy, uniffi::Enum)]
pub enum FfiPrefetchLevel {
    /// Nothing.
    Off,
    /// A little, for a metered network.
    Low,
    /// What suits the speed and the budget.
    Normal,
}

impl FfiOptions {
    pub(crate) fn check(self) -> Result<Options> {
        let mut options = Options::default();
        options.backends = self.backends.into_iter().map(FfiBackend::check).collect::<Result<_>>()?;
        options.pack_budget_bytes = unsigned("pack budget", self.pack_budget_bytes)?;
        options.budget_bytes = unsigned("budget", self.budget_bytes)?;
        options.memory_bytes = unsigned("memory", self.memory_bytes)?;
        options.policy = match self.policy {
            FfiPolicy::Adaptive => Policy::Adaptive,
            FfiPolicy::Pa => Policy::Pa,
            FfiPolicy::PaidU => Policy::PaidU,
            FfiPolicy::PaidD => Policy::PaidD,
            FfiPolicy::Lru => Policy::Lru,
            FfiPolicy::Far => Policy::Far,
        };
        options.scope_storage = match self.scope_storage {
            FfiScopeStorage::Adaptive => ScopeStorage::Adaptive,
            FfiScopeStorage::Pe => ScopeStorage::Pe,
            FfiScopeStorage::Ac => ScopeStorage::Ac,
            FfiScopeStorage::Ceb => ScopeStorage::Ceb,
        };
        options.region_share = self.region_share;
        options.prefetch = self.prefetch.into();
        options.strict = self.strict;
        Ok(options)
    }
}

impl From<FfiPrefetchLevel> for PrefetchLevel {
    fn from(level: FfiPrefetchLevel) -> Self {
        match level {
            FfiPrefetchLevel::Off => Self::Off,
            FfiPrefetchLevel::Low => Self::Low,
            FfiPrefetchLevel::Normal => Self::Normal,
        }
    }
}
