//! Hooks for reproducing the papers' experiments on the shipped engine. No promise of stability.

use std::sync::Arc;

use crate::Result;
use crate::cache::LocationCache;
pub use crate::eviction::{Candidate, Spread};
use crate::geometry::{Polygon, Rect};
use crate::index::{Assumptions, Kind, NewValue, encoded_scope};
use crate::model::{Now, Options, Policy, Scope, ScopeStorage, check_name};
use crate::validity::Expiry;
pub use crate::values::ceb::efficiency;
use crate::values::{Provenance, ceb};

/// A ranking of candidates. The lowest score is evicted first.
pub type Score = Arc<dyn Fn(&Candidate) -> f64 + Send + Sync>;

/// Departures from the product's behaviour. The default departs in nothing.
#[derive(Clone, Default)]
pub struct Hooks {
    /// How bytes are counted.
    pub costs: Costs,
    /// What eviction charges for each key in the table of access rates, in place of its stored size.
    pub rate_row_bytes: Option<u64>,
    /// Leaves an idle key's probability as the paper's ageing formula last set it.
    pub unfaded_probability: bool,
    /// Eviction measures distances on a plane that repeats after these degrees of longitude and latitude.
    pub wrap_degrees: Option<(f64, f64)>,
    /// Ranks candidates in place of the policy.
    pub score: Option<Score>,
    /// Looks at every entry for each victim, instead of at a sample.
    pub exact_selection: bool,
}

/// How bytes are counted against the budget.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Costs {
    /// What the file holds, bookkeeping included.
    #[default]
    Stored,
    /// Payloads and scopes alone, as the papers count, with scopes in the product's own encoding.
    Packed,
    /// Payloads and scopes alone, at four bytes a coordinate or radius.
    Paper,
}

impl Costs {
    fn of_scope(self, scope: &Scope, encoded_bytes: u32) -> u64 {
        match (self, scope) {
            (Self::Paper, Scope::Polygon(polygon)) => 8 * polygon.vertex_count() as u64,
            (Self::Paper, Scope::Circle(_)) => 12,
            _ => u64::from(encoded_bytes),
        }
    }
}

impl Assumptions for Hooks {
    fn charges_bookkeeping(&self) -> bool {
        self.costs == Costs::Stored
    }

    fn scope_bytes(&self, scope: &Scope, encoded_bytes: u32) -> u64 {
        self.costs.of_scope(scope, encoded_bytes)
    }

    fn rate_row_bytes(&self) -> Option<u64> {
        self.rate_row_bytes
    }

    fn idle_keys_fade(&self) -> bool {
        !self.unfaded_probability
    }

    fn wrap_degrees(&self) -> Option<(f64, f64)> {
        self.wrap_degrees
    }

    fn score(&self, policy: Policy, candidate: &Candidate) -> f64 {
        self.score.as_ref().map_or_else(|| policy.score(candidate), |score| score(candidate))
    }

    fn selects_exactly(&self) -> bool {
        self.exact_selection
    }
}

/// A cache with no file that follows `hooks`.
pub fn cache(options: Options, hooks: Hooks, now: Now) -> Result<LocationCache> {
    LocationCache::with_assumptions(&options, Arc::new(hooks), now)
}

/// Stores a value for ever as if the server had sent it, without the wire. Unlike a reply it need not
/// cover the position that missed, and unlike `put` it replaces only a value with the same bounds.
/// Returns its [`Candidate::serial`].
pub fn admit(cache: &mut LocationCache, key: &str, payload: Arc<[u8]>, scope: Scope) -> Result<u64> {
    let (layer, rect) = (cache.scheduler.layer(Kind::Values, check_name("key", key)?), scope.rect());
    // Every value with these bounds meets this corner.
    let corner = rect.map(|rect| Rect { east: rect.west, north: rect.south, ..rect });
    Ok(cache.index.write(|transaction| {
        transaction.remove_values(&layer, corner, |value| value.rect == rect);
        transaction.add_value(
            &layer,
            NewValue { payload: Some(payload), scope, expiry: Expiry::NEVER },
            Provenance::Server,
        )
    }))
}

/// Removes the values of `key` whose scopes are made of cells, for a client that keeps one value an item.
pub fn forget_cell_values(cache: &mut LocationCache, key: &str) -> Result<()> {
    let layer = cache.scheduler.layer(Kind::Values, check_name("key", key)?);
    cache.index.write(|transaction| transaction.remove_values(&layer, None, |_| true));
    Ok(())
}

/// What the paper's PE, AC or CEB stores for `polygon`, with no regard for the position that asked.
pub fn reduce(polygon: &Polygon, storage: ScopeStorage, data_bytes: u64, costs: Costs) -> Scope {
    let reduces = matches!(storage, ScopeStorage::Ac | ScopeStorage::Ceb);
    let reduced =
        reduces.then(|| ceb::reduce(polygon, storage, None, data_bytes, &|scope| scope_bytes(scope, costs)));
    reduced.flatten().unwrap_or_else(|| Scope::Polygon(polygon.clone()))
}

/// What `scope` is charged.
pub fn scope_bytes(scope: &Scope, costs: Costs) -> u64 {
    costs.of_scope(scope, encoded_scope(scope).len() as u32)
}
