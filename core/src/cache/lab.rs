//! Hooks for reproducing the papers' experiments on the shipped engine. No promise of stability.

use std::sync::Arc;

use super::LocationCache;
use crate::api::Options;
pub use crate::eviction::{Candidate, Spread};
use crate::geometry::Polygon;
use crate::knowledge::{Basis, Knowledge, NewValue};
pub use crate::knowledge::{Costs, Hooks};
use crate::validity::{Expiry, Now};
pub use crate::values::efficiency;
use crate::values::{Provenance, Scope, ScopeStorage};
use crate::{Result, codec, values};

/// A cache with no file that follows `hooks`.
pub fn cache(options: Options, hooks: Hooks, now: Now) -> Result<LocationCache> {
    options.check()?;
    Ok(LocationCache::new(Knowledge::in_memory(options, hooks, now)))
}

/// Stores a value for ever as if the server had sent it, without the wire. Unlike a reply it need not
/// cover the position that missed, and unlike `put` it replaces only a value with the same bounds.
/// Returns its [`Candidate::serial`].
pub fn admit(cache: &mut LocationCache, key: &str, payload: Arc<[u8]>, scope: Scope) -> Result<u64> {
    let layer = cache.values_layer(key)?;
    cache.knowledge.forget_values(&layer, scope.rect());
    let value = NewValue { payload: Some(payload), scope, expiry: Expiry::NEVER };
    let serial = cache.knowledge.admit(&layer, value, Provenance::Server, None);
    cache.knowledge.settle(&[Basis::Value { serial, from_app: false, location_report: None }]);
    Ok(serial)
}

/// Removes the values of `key` whose scopes are made of cells, for a client that keeps one value an item.
pub fn forget_cell_values(cache: &mut LocationCache, key: &str) -> Result<()> {
    let layer = cache.values_layer(key)?;
    cache.knowledge.forget_values(&layer, None);
    Ok(())
}

/// What the paper's PE, AC or CEB stores for `polygon`, with no regard for the position that asked.
pub fn reduce(polygon: &Polygon, storage: ScopeStorage, data_bytes: u64, costs: Costs) -> Scope {
    let reduces = matches!(storage, ScopeStorage::Ac | ScopeStorage::Ceb);
    let reduced = reduces
        .then(|| values::reduce(polygon, storage, None, data_bytes, &|scope| scope_bytes(scope, costs)));
    reduced.flatten().unwrap_or_else(|| Scope::Polygon(polygon.clone()))
}

/// What `scope` is charged.
pub fn scope_bytes(scope: &Scope, costs: Costs) -> u64 {
    costs.of_scope(scope, codec::encode(scope).len() as u32)
}
