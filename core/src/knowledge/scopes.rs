//! Scopes stored once for all the values that have them, under a hash of their encoding.
//!
//! A value whose scope has gone missing matches nowhere, so a wrong count of users only forgets.

use super::Knowledge;
use super::block::Body;
use crate::codec;
use crate::store::Node;
use crate::values::{HeldValue, Scope, ScopeRef, ScopeStorage};

/// A reference would save next to nothing on a smaller scope.
const LARGEST_INLINE_BYTES: u32 = 24;

impl Knowledge {
    /// A reference to `scope` for one more value, and the scope's encoded length. A pack may not share,
    /// because the shared scopes belong to the cache.
    pub(super) fn acquire_scope(&mut self, scope: Scope, may_share: bool) -> (ScopeRef, u32) {
        let encoded = codec::encode(&scope);
        let bytes = encoded.len() as u32;
        let shareable =
            may_share && bytes > LARGEST_INLINE_BYTES && u64::from(bytes) < self.largest_block_bytes() / 2;
        if self.options.scope_storage != ScopeStorage::Adaptive || !shareable {
            return (ScopeRef::Inline(scope, bytes), bytes);
        }
        let full_hash = xxhash_rust::xxh3::xxh3_64(&encoded);
        let (reference, hash) = match scope {
            Scope::Polygon(_) => {
                (ScopeRef::SharedPolygon((full_hash as u32).to_le_bytes()), i64::from(full_hash as u32))
            }
            _ => (ScopeRef::Shared(full_hash as i64), full_hash as i64),
        };
        let layer = self.scopes.clone();
        match self.leaf(&layer, hash).map(|resident| &mut resident.block.body) {
            Some(Body::Scope { scope: stored, users, .. }) if *stored == scope => {
                *users = users.saturating_add(1);
                self.store.changed(layer.key(hash));
            }
            Some(_) => return (ScopeRef::Inline(scope, bytes), bytes),
            None => self.insert(&layer, hash, Body::Scope { scope, bytes, users: 1 }),
        }
        (reference, bytes)
    }

    pub(super) fn release_scope(&mut self, reference: &ScopeRef) {
        let Some(key) = reference.cell().map(|cell| self.scopes.key(cell)) else { return };
        match self.store.peek(key).map(|resident| &mut resident.block.body) {
            Some(Body::Scope { users: users @ 2.., .. }) => {
                *users -= 1;
                self.store.changed(key);
            }
            _ => drop(self.store.remove(key)),
        }
    }

    /// The value's scope, how many values have it, and the bytes that it takes outside their blocks.
    pub(super) fn scope<'a>(&'a mut self, value: &'a HeldValue) -> Option<(&'a Scope, u64, u64)> {
        if let ScopeRef::Inline(scope, _) = &value.scope {
            return Some((scope, 1, 0));
        }
        let cell = value.scope.cell()?;
        let Node::Held(resident) = self.store.node(self.scopes.key(cell), cell) else { return None };
        match &resident.block.body {
            // Its own polygon was lost, and another has taken the hash.
            Body::Scope { scope: Scope::Polygon(polygon), .. } if Some(polygon.rect()) != value.rect => None,
            Body::Scope { scope, bytes, users } => {
                Some((scope, *users, self.hooks.costs.of_scope(scope, *bytes)))
            }
            _ => None,
        }
    }
}
