//! A query with its location and backend filled in, and the ask that a miss becomes.

use super::Motion;
use crate::api::{Api, PrefetchLevel, Problem, Query, Status, Wanted};
use crate::geometry::Position;
use crate::knowledge::{Kind, Knowledge, Layer, Topic, Verdict};
use crate::places::{Search, Statement};
use crate::protocol::{Ask, PlacesAsk, Prefetch, ValueAsk};
use crate::values::CellId;
use crate::{Error, Result};

/// A reply to a question this near is likely to answer ours too.
const JOIN_METERS: f64 = 250.0;

/// The user's heading says nothing about a question farther away than this.
const NEARBY_METERS: f64 = 5000.0;

/// One prefetch may fill this share of the budget.
const PREFETCH_BUDGET_SHARE: u64 = 32;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Question {
    /// An index into the options' backends.
    pub backend: usize,
    pub layer: Layer,
    pub topic: Topic,
}

impl Question {
    /// `position` and `cell` stand in if the query names no location of its own.
    pub fn new(
        query: &Query,
        backend: usize,
        link: &super::Link,
        position: Option<Position>,
        cell: Option<CellId>,
    ) -> Result<Self> {
        let (position, cell) = if query.position.is_some() || query.cell.is_some() {
            (query.position, query.cell)
        } else {
            (position, cell)
        };
        let topic = match (query.wanted, position) {
            (Wanted::Inside(bounds), _) => Topic::Places(Search::Inside(bounds)),
            (Wanted::Nearest(count), Some(at)) => Topic::Places(Search::Nearest { at, count }),
            (Wanted::Within(meters), Some(at)) => Topic::Places(Search::Within { at, meters }),
            (Wanted::Value, _) if position.is_some() || cell.is_some() => Topic::Value { position, cell },
            _ => return Err(Error::NoLocation),
        };
        let kind = if query.wanted == Wanted::Value { Kind::Values } else { Kind::Places };
        Ok(Self { backend, layer: Layer::new(kind, link.name.clone(), query.name.clone()), topic })
    }

    /// What the cache and the packs can say.
    pub fn look_up(&self, knowledge: &mut Knowledge) -> Verdict {
        let verdict = knowledge.find(&self.layer, self.topic);
        if verdict.status == Status::Complete {
            return verdict;
        }
        knowledge.consult_packs(&self.layer, self.topic, verdict)
    }

    /// A pack takes nothing beyond what it asked for, which a refresh would not renew.
    pub fn learn_places(&self, knowledge: &mut Knowledge, mut statement: Statement) {
        statement.expiry = statement.expiry.min(knowledge.deadline_of(&self.layer.backend));
        let statement = match self.topic {
            Topic::Places(Search::Inside(bounds)) if self.layer.pack.is_some() => {
                statement.clipped(bounds.rects()[0])
            }
            _ => Some(statement),
        };
        statement.iter().for_each(|statement| knowledge.learn_places(&self.layer, statement));
    }

    /// Why a backend that speaks `api` cannot be asked this.
    pub fn obstacle(&self, api: Api) -> Option<Problem> {
        let reason = match (api, self.topic) {
            (Api::Overpass, Topic::Value { .. }) => "Overpass has no values",
            (Api::AppBox | Api::AppCircle | Api::AppNearest, Topic::Value { .. }) => "its API has no values",
            (Api::AppValues, Topic::Places(_)) => "its API has no places",
            (Api::OgcFeatures, Topic::Value { position: None, .. }) => "OGC API Features has no cells",
            // Clients resolve these in a path even when they are escaped.
            (Api::OgcFeatures, _) if [".", ".."].contains(&&*self.layer.name) => {
                "a collection's id cannot be dots"
            }
            _ => return None,
        };
        Some(Problem::Unsupported(reason.into()))
    }

    /// Whether waiting for the reply to `other` beats sending a request.
    pub fn is_close_to(&self, other: &Question) -> bool {
        self.layer == other.layer
            && (self.topic == other.topic
                || self
                    .topic
                    .position()
                    .zip(other.topic.position())
                    .is_some_and(|(a, b)| a.meters_to(b) <= JOIN_METERS))
    }

    /// The remainder, or if `whole` an ask whose reply rests on nothing that the cache holds.
    pub fn to_ask(&self, knowledge: &mut Knowledge, motion: &Motion, whole: bool) -> Ask {
        let name = self.layer.name.to_string();
        match self.topic {
            Topic::Places(search) => Ask::Places(PlacesAsk {
                collection: name,
                search,
                held: (!whole).then(|| knowledge.held_around(&self.layer, search)).flatten(),
                prefetch: self.prefetch(knowledge, motion),
            }),
            Topic::Value { position, cell } => {
                let now = knowledge.now();
                let report =
                    cell.filter(|_| !whole).map(|cell| (cell, knowledge.location_report(&self.layer, cell)));
                let has_location_report =
                    matches!(report, Some((_, Some((_, expiry)))) if expiry.holds_at(now));
                match report {
                    Some((cell, _)) if !has_location_report && knowledge.has_implicit_value(&self.layer) => {
                        Ask::Cell(cell)
                    }
                    _ => Ask::Value(ValueAsk {
                        key: name,
                        at: position,
                        cell,
                        has_location_report,
                        exact: self.layer.pack.is_some(),
                    }),
                }
            }
        }
    }

    /// Prefetch is by count, so its reach adapts to the density of places without the client knowing it.
    pub fn prefetch(&self, knowledge: &Knowledge, motion: &Motion) -> Prefetch {
        let positions = motion.fix.position.zip(self.topic.position());
        let nearby = positions.is_some_and(|(user, at)| user.meters_to(at) <= NEARBY_METERS);
        let heading_degrees = motion.heading_degrees().filter(|_| nearby).map(|degrees| degrees as u16);
        // The faster the user, the surer that what lies ahead will be needed.
        let normal = 24.0 + if nearby { motion.meters_per_second().min(24.0) * 2.0 } else { 0.0 };
        let allowed = knowledge.options.backends[self.backend].allows_prefetch && self.layer.pack.is_none();
        let count = match knowledge.options.prefetch {
            PrefetchLevel::Low if allowed => normal / 4.0,
            PrefetchLevel::Normal if allowed => normal,
            _ => return Prefetch::default(),
        } as u32;
        let bytes =
            (knowledge.options.budget_bytes / PREFETCH_BUDGET_SHARE).min(u64::from(count) << 11) as u32;
        Prefetch { count, bytes, heading_degrees }
    }
}
