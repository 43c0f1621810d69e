//! What one search has proven, and storing it.

use std::sync::Arc;

use super::ResolvedQuery;
use super::revalidation::digest;
use super::zones::Value;
use crate::backend::Freshness;
use crate::geometry::Rect;
use crate::index::{EtagEntry, NewValue, Pins, StoredResult, TaggedResult, Transaction};
use crate::model::{Place, ResolvedKind};
use crate::places::{AreaContents, HeldPlace};
use crate::validity::Expiry;

#[derive(Debug, Clone)]
pub(super) enum Proof {
    /// These rectangles hold these places and no others.
    Places { rects: Vec<Rect>, places: Vec<Arc<Place>> },
    /// The value asked about, then others.
    Values(Vec<Value>),
}

#[derive(Debug)]
pub(super) struct ProvenResult {
    pub proof: Proof,
    pub freshness: Freshness,
    pub etag: Option<EtagEntry>,
}

impl ProvenResult {
    pub fn store<P: Pins>(&self, transaction: &mut Transaction<P>, query: &ResolvedQuery) {
        let (layer, expiry) = (&query.layer, self.freshness.expiry);
        let result = match (&self.proof, query.kind) {
            (Proof::Places { rects, places }, _) => {
                let held = places.iter().map(|place| HeldPlace::new(place.clone(), Expiry::NEVER)).collect();
                let (pieces, areas) = (rects.clone(), rects.clone());
                query.store_places(
                    transaction,
                    AreaContents { pieces, areas, places: held, regions: Vec::new(), expiry },
                );
                StoredResult::Places { rects: rects.clone(), digest: digest(places) }
            }
            (Proof::Values(values), ResolvedKind::Value { position, cell }) => {
                let first = transaction.next_serial();
                let mut values =
                    values.iter().cloned().map(|(payload, scope)| NewValue { payload, scope, expiry });
                let own = values.next();
                values.for_each(|other| transaction.store_neighbour(layer, other));
                own.into_iter().for_each(|own| transaction.store_value(layer, own, position, cell));
                StoredResult::Values(first..transaction.next_serial())
            }
            (Proof::Values(_), ResolvedKind::Places(_)) => return,
        };
        if let Some(entry) = self.etag.clone().filter(|_| layer.pin.is_none()) {
            transaction.store_etag(layer, TaggedResult { entry, result });
        }
    }
}
