//! Scopes stored once for all the values that have them, under a hash of their encoding.
//!
//! A value whose scope has gone missing matches nowhere, so a wrong count of users can only lose data.

use super::{ValueWriter, Values};
use crate::index::block::Body;
use crate::index::encoded_scope;
use crate::model::{Scope, ScopeStorage};
use crate::store::Node;
use crate::values::{HeldValue, ScopeRef};

/// A reference would save next to nothing on a smaller scope.
const LARGEST_INLINE_BYTES: u32 = 24;

pub(in crate::index) struct FoundScope<'a> {
    pub scope: &'a Scope,
    /// How many values have it.
    pub users: u64,
    /// What it takes outside their blocks.
    pub shared_bytes: u64,
}

impl ValueWriter<'_> {
    /// A reference to `scope` for one more value, and the scope's encoded length. A pinned value may not
    /// share, because shared scopes can be evicted.
    pub(super) fn acquire_scope(&mut self, scope: Scope, may_share: bool) -> (ScopeRef, u32) {
        let encoded = encoded_scope(&scope);
        let bytes = encoded.len() as u32;
        let shareable =
            may_share && bytes > LARGEST_INLINE_BYTES && u64::from(bytes) < self.largest_block_bytes / 2;
        if self.storage() != ScopeStorage::Adaptive || !shareable {
            return (ScopeRef::Inline(scope, bytes), bytes);
        }
        let full_hash = xxhash_rust::xxh3::xxh3_64(&encoded);
        let (reference, hash) = match scope {
            Scope::Polygon(_) => {
                (ScopeRef::SharedPolygon((full_hash as u32).to_le_bytes()), i64::from(full_hash as u32))
            }
            _ => (ScopeRef::Shared(full_hash as i64), full_hash as i64),
        };
        let layer = self.index.shared_scopes.clone();
        match self.blocks.leaf(&layer, hash).map(|loaded| &mut loaded.block.body) {
            Some(Body::Scope { scope: stored, users, .. }) if *stored == scope => {
                *users = users.saturating_add(1);
                self.blocks.changed(layer.key(hash));
            }
            Some(_) => return (ScopeRef::Inline(scope, bytes), bytes),
            None => self.blocks.insert(&layer, hash, Body::Scope { scope, bytes, users: 1 }),
        }
        (reference, bytes)
    }
}

impl Values<'_> {
    pub(super) fn release_scope(&mut self, reference: &ScopeRef) {
        let Some(key) = reference.cell().map(|cell| self.index.shared_scopes.key(cell)) else { return };
        match self.blocks.store_mut().peek(key).map(|loaded| &mut loaded.block.body) {
            Some(Body::Scope { users: users @ 2.., .. }) => {
                *users -= 1;
                self.blocks.changed(key);
            }
            _ => drop(self.blocks.remove(key)),
        }
    }

    /// `None` if the value's shared scope has been lost.
    pub fn scope<'a>(&'a mut self, value: &'a HeldValue) -> Option<FoundScope<'a>> {
        if let ScopeRef::Inline(scope, _) = &value.scope {
            return Some(FoundScope { scope, users: 1, shared_bytes: 0 });
        }
        let cell = value.scope.cell()?;
        let Node::Held(loaded) = self.blocks.store_mut().node(self.index.shared_scopes.key(cell), cell)
        else {
            return None;
        };
        match &loaded.block.body {
            // Its own polygon was lost, and another has taken the hash.
            Body::Scope { scope: Scope::Polygon(polygon), .. } if Some(polygon.rect()) != value.rect => None,
            Body::Scope { scope, bytes, users } => Some(FoundScope {
                scope,
                users: *users,
                shared_bytes: self.index.assumptions.scope_bytes(scope, *bytes),
            }),
            _ => None,
        }
    }
}
