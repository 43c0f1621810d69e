//! A query with its location and backend filled in, and what to ask a ScopeCache server when it misses.

use crate::backend::{Ask, Prefetch};
use crate::index::{Layer, Pins, Reader, Transaction};
use crate::model::{ResolvedKind, Search};
use crate::places::AreaContents;

/// A reply to a query this near is likely to answer ours too.
const JOIN_METERS: f64 = 250.0;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ResolvedQuery {
    /// An index into the options' backends.
    pub backend: usize,
    pub layer: Layer,
    pub kind: ResolvedKind,
}

impl ResolvedQuery {
    /// A pin takes nothing beyond what was asked for, because a refresh would not renew it.
    pub(super) fn store_places<P: Pins>(&self, transaction: &mut Transaction<P>, contents: AreaContents) {
        let contents = match self.kind {
            ResolvedKind::Places(Search::Inside(bounds)) if self.layer.pin.is_some() => {
                contents.clipped(bounds.rects()[0])
            }
            _ => Some(contents),
        };
        contents.into_iter().for_each(|contents| transaction.store_places(&self.layer, contents));
    }

    /// Whether waiting for the reply to `other` is better than sending a request.
    pub fn is_close_to(&self, other: &ResolvedQuery) -> bool {
        let positions = self.kind.position().zip(other.kind.position());
        self.layer == other.layer
            && (self.kind == other.kind || positions.is_some_and(|(a, b)| a.meters_to(b) <= JOIN_METERS))
    }

    /// Asks for the remainder, or with `ignores_held` for a reply that relies on nothing that the cache holds.
    pub(super) fn to_ask<P: Pins>(
        &self,
        reader: &mut Reader<P>,
        prefetch: Prefetch,
        ignores_held: bool,
    ) -> Ask {
        let name = self.layer.name.clone();
        match self.kind {
            ResolvedKind::Places(search) => {
                let held = (!ignores_held).then(|| reader.held_around(&self.layer, search)).flatten();
                Ask::Places { collection: name, search, held, prefetch }
            }
            ResolvedKind::Value { position, cell } => {
                let usable_cell = cell.filter(|_| !ignores_held);
                let report_expiry =
                    usable_cell.and_then(|cell| reader.location_report_expiry(&self.layer, cell));
                let has_location_report = report_expiry.is_some_and(|expiry| expiry.holds_at(reader.now()));
                match usable_cell {
                    Some(cell) if !has_location_report && reader.has_implicit_value(&self.layer) => {
                        Ask::LocationReport(cell)
                    }
                    _ => Ask::Value {
                        key: name,
                        position,
                        cell,
                        has_location_report,
                        exact: self.layer.pin.is_some(),
                    },
                }
            }
        }
    }
}
