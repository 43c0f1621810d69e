//! What one search proves, and storing it.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::ResolvedQuery;
use super::revalidation::digest;
use super::zones::Value;
use crate::backend::{Feature, Freshness};
use crate::geometry::disc::inscribed_rects;
use crate::geometry::{HALF_CIRCUMFERENCE_METERS, Position, Rect};
use crate::index::{EtagEntry, NewValue, Pins, StoredResult, TaggedResult, Transaction};
use crate::model::{Place, ResolvedKind};
use crate::places::{AreaContents, HeldPlace};
use crate::validity::{Expiry, Tick};

/// The app's API may measure on an ellipsoid, which differs from the sphere by up to 0.6%.
const DISTANCE_DOUBT: f64 = 1.01;

/// An API may round the positions that it sends to five decimals, and the cache rounds a centre to six.
const ROUNDING_METERS: f64 = 1.0;

/// A disc is stored as this many rectangles, which cover this share of its radius all round.
const USUAL_STEPS: u32 = 16;
pub(super) const USUAL_COVER: f64 = 0.95;

/// The same if that is what it takes to finish a query.
const FINE_STEPS: u32 = 64;
pub(super) const FINE_COVER: f64 = 0.985;

#[derive(Debug, Clone)]
pub(super) enum Proof {
    /// These rectangles hold these places and no others.
    Places { rects: Vec<Rect>, places: Vec<Arc<Place>> },
    /// The value asked about, then others.
    Values(Vec<Value>),
}

#[derive(Debug, Clone)]
pub(super) struct ProvenResult {
    pub proof: Proof,
    pub freshness: Freshness,
    pub etag: Option<EtagEntry>,
    /// When its first request was sent.
    pub sent: Tick,
    /// Until when an answer that was waiting for it may rest on it.
    pub usable_until: Expiry,
}

/// How far from its centre a search that reached `meters`, by the API's own measure, is sure to have seen.
pub(super) fn sure_meters(meters: f64) -> f64 {
    (meters / DISTANCE_DOUBT - ROUNDING_METERS).max(0.0)
}

/// The radius to ask for, to be sure of `meters`.
pub(super) fn radius_to_prove(meters: f64) -> f64 {
    (meters + ROUNDING_METERS) * DISTANCE_DOUBT
}

/// The rectangles that a search from `centre` proves if it reached `meters`. `finishes` says whether some
/// rectangles are all that the query still needs.
pub(super) fn disc_rects(centre: Position, meters: f64, finishes: impl Fn(&[Rect]) -> bool) -> Vec<Rect> {
    if meters >= HALF_CIRCUMFERENCE_METERS * DISTANCE_DOUBT {
        return vec![Rect::WORLD];
    }
    let usual = inscribed_rects(centre, sure_meters(meters), USUAL_STEPS);
    if finishes(&usual) {
        return usual;
    }
    Some(inscribed_rects(centre, sure_meters(meters), FINE_STEPS))
        .filter(|fine| finishes(fine))
        .unwrap_or(usual)
}

impl Proof {
    /// `rects` hold those of the `features` that lie in them. Of several with one id the last counts, since it is
    /// the latest if the data changed between two pages.
    pub fn of_places(rects: Vec<Rect>, features: Vec<Feature>) -> Self {
        let mut ids = FxHashSet::default();
        let latest = features
            .into_iter()
            .rev()
            .filter_map(Feature::into_place)
            .filter(|place| ids.insert(place.id.clone()));
        let is_inside = |place: &Place| rects.iter().any(|rect| rect.covers(Rect::square(place.position)));
        Self::Places { places: latest.filter(is_inside).map(Arc::new).collect(), rects }
    }
}

/// What to store for `places` in `pieces`. They all expire together.
pub(super) fn contents(
    pieces: Vec<Rect>,
    areas: Vec<Rect>,
    places: &[Arc<Place>],
    expiry: Expiry,
) -> AreaContents {
    let places = places.iter().map(|place| HeldPlace::new(place.clone(), Expiry::NEVER)).collect();
    AreaContents { pieces, areas, places, regions: Vec::new(), expiry }
}

impl ProvenResult {
    /// Stores it in the layer of `query`, unless its reply forbids that.
    pub fn store<P: Pins>(&self, transaction: &mut Transaction<P>, query: &ResolvedQuery) {
        let (layer, expiry) = (&query.layer, self.freshness.expiry);
        let result = match (&self.proof, query.kind) {
            _ if !self.freshness.storable => return,
            (Proof::Places { rects, places }, _) => {
                let areas = Vec::from_iter(rects.iter().copied().reduce(Rect::union));
                transaction.store_places(layer, contents(rects.clone(), areas, places, expiry));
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
