//! Finding the earlier requests that can be repeated with an `ETag`, because the cache still holds their replies.

use std::sync::Arc;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::ResolvedQuery;
use super::proof::Proof;
use crate::codec;
use crate::format::ApiRecord;
use crate::geometry::Rect;
use crate::index::{EtagEntry, Pins, Reader, StoredResult, TaggedResult};
use crate::model::{Backend, Place};

/// An earlier request whose reply the cache still holds.
#[derive(Debug)]
pub(super) struct CachedResponse {
    pub entry: EtagEntry,
    pub proof: Proof,
}

/// A hash of where requests for `name` go. An `ETag` means nothing anywhere else.
pub(super) fn target_hash(backend: &Backend, name: &str) -> u64 {
    xxh3_64(&codec::encode(&(ApiRecord::from(backend.api), backend.alias(name))))
}

/// The same for the same places in any order.
pub(super) fn digest(places: &[Arc<Place>]) -> u64 {
    let of = |place: &Arc<Place>| {
        let seed = place.position.latitude().to_bits() ^ place.position.longitude().to_bits().rotate_left(32);
        xxh3_64_with_seed(&place.payload, xxh3_64_with_seed(place.id.as_bytes(), seed))
    };
    places.iter().map(of).fold(0, u64::wrapping_add)
}

/// The requests to `target` that brought what is now out of date among `needed`, or at the query's position.
pub(super) fn cached_responses<P: Pins>(
    reader: &mut Reader<P>,
    query: &ResolvedQuery,
    target: u64,
    needed: &[Rect],
) -> Vec<CachedResponse> {
    let layer = &query.layer;
    let Some(position) = query.kind.position().filter(|_| layer.pin.is_none()) else { return Vec::new() };
    let near = reader.etags_near(layer, position);
    let still_held = |TaggedResult { entry, result }| {
        let proof = match result {
            StoredResult::Places { rects, digest: sent } => {
                rects.iter().find(|rect| needed.iter().any(|own| own.intersects(**rect)))?;
                let places = reader.places_in(layer, &rects);
                (digest(&places) == sent).then_some(Proof::Places { rects, places })?
            }
            StoredResult::Values(serials) => {
                let mut values =
                    reader.values_numbered(layer, entry.rect.unwrap_or(Rect::square(position)), serials);
                let own = values.iter().position(|(_, scope)| scope.contains(position))?;
                values.swap(0, own);
                Proof::Values(values)
            }
        };
        Some(CachedResponse { entry, proof })
    };
    near.into_iter().filter(|tagged| tagged.entry.target == target).filter_map(still_held).collect()
}
