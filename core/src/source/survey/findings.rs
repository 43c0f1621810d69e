//! What a survey has proven, storing it, and recalling it for a request with an `ETag`.

use std::sync::Arc;

use super::zones::Value;
use crate::geometry::Rect;
use crate::knowledge::{Knowledge, NewValue, Record, Tagged, Topic, Validator};
use crate::places::{HeldPlace, Place, Statement};
use crate::source::Question;
use crate::source::headers::Freshness;
use crate::validity::Expiry;

#[derive(Debug, Clone)]
pub(super) enum Proof {
    /// These rectangles hold these places and no others.
    Places { rects: Vec<Rect>, places: Vec<Arc<Place>> },
    /// The value asked about, then others.
    Values(Vec<Value>),
}

#[derive(Debug)]
pub(super) struct Finding {
    pub proof: Proof,
    pub freshness: Freshness,
    pub tagged: Option<Tagged>,
}

/// An earlier request whose reply the cache still holds.
#[derive(Debug)]
pub(super) struct Precedent {
    pub tagged: Tagged,
    pub proof: Proof,
}

/// The same for the same places in any order.
fn digest(places: &[Arc<Place>]) -> u64 {
    use xxhash_rust::xxh3::xxh3_64_with_seed as hash;
    let of = |place: &Arc<Place>| {
        let seed = place.position.latitude().to_bits() ^ place.position.longitude().to_bits().rotate_left(32);
        hash(&place.payload, hash(place.id.as_bytes(), seed))
    };
    places.iter().map(of).fold(0, u64::wrapping_add)
}

impl Finding {
    pub fn store(&self, knowledge: &mut Knowledge, question: &Question) {
        let (layer, expiry) = (&question.layer, self.freshness.expiry);
        let record = match (&self.proof, question.topic) {
            (Proof::Places { rects, places }, _) => {
                let held = places.iter().map(|place| HeldPlace::new(place.clone(), Expiry::NEVER)).collect();
                let (pieces, areas) = (rects.clone(), rects.clone());
                question.learn_places(
                    knowledge,
                    Statement { pieces, areas, places: held, regions: Vec::new(), expiry },
                );
                Record::Places { rects: rects.clone(), digest: digest(places) }
            }
            (Proof::Values(values), Topic::Value { position, cell }) => {
                let first = knowledge.next_serial();
                let mut values =
                    values.iter().cloned().map(|(payload, scope)| NewValue { payload, scope, expiry });
                let own = values.next();
                values.for_each(|other| knowledge.learn_neighbour(layer, other));
                own.into_iter().for_each(|own| knowledge.learn_value(layer, own, position, cell));
                Record::Values(first..knowledge.next_serial())
            }
            (Proof::Values(_), Topic::Places(_)) => return,
        };
        if let Some(tagged) = self.tagged.clone().filter(|_| layer.pack.is_none()) {
            knowledge.learn_validator(layer, Validator { tagged, record });
        }
    }
}

impl Precedent {
    /// The requests that brought what is now out of date among `needed`, or at the question's position.
    pub fn recall(knowledge: &mut Knowledge, question: &Question, needed: &[Rect]) -> Vec<Self> {
        let (layer, position) = (&question.layer, question.topic.position());
        let validators = knowledge.validators_near(layer, position);
        let recalled = |Validator { tagged, record }| {
            let proof = match record {
                Record::Places { rects, digest: sent } => {
                    rects.iter().find(|rect| needed.iter().any(|own| own.intersects(**rect)))?;
                    let places = knowledge.places_in(layer, &rects);
                    (digest(&places) == sent).then_some(Proof::Places { rects, places })?
                }
                Record::Values(serials) => {
                    let position = position?;
                    let area = tagged.rect.unwrap_or(Rect::square(position));
                    let mut values = knowledge.values_learned(layer, area, serials);
                    let own = values.iter().position(|(_, scope)| scope.contains(position))?;
                    values.swap(0, own);
                    Proof::Values(values)
                }
            };
            Some(Self { tagged, proof })
        };
        validators.into_iter().filter_map(recalled).collect()
    }
}
