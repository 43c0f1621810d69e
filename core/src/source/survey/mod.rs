//! A survey proves one question from a backend that knows nothing of regions or scopes, in as many requests
//! as it takes.
//!
//! Its findings stay with it until it ends, so eviction cannot undo its work, and an answer larger than the
//! budget still comes whole. Only a search that is known to have brought everything becomes a finding.

mod errand;
mod explorer;
mod findings;
mod terrain;
mod zones;

use std::sync::Arc;

use errand::{Brought, Catch, Errand, Target};
use explorer::{Explorer, box_round, square_meters, sure_meters};
use findings::{Finding, Precedent, Proof};
pub(crate) use terrain::Terrain;
use zones::Zones;

use super::dialect::{Feature, Haul};
use super::{Failure, Question};
use crate::api::{Api, Content, Fetch, Outcome};
use crate::geometry::disc::inscribed_rects;
use crate::geometry::{Origin, Position, Rect};
use crate::knowledge::{Knowledge, Tagged, Topic};
use crate::limits;
use crate::places::Search;
use crate::protocol::Prefetch;
use crate::validity::Tick;

/// A pack's share of work is larger than a query's, and nobody waits for it.
const PACK_FETCHES: u32 = 16 * limits::FETCHES;

const TOO_CROWDED: &str = "it is cut off even for the smallest area";

#[derive(Debug)]
pub(crate) struct Survey {
    target: Target,
    goal: Goal,
    pub terrain: Terrain,
    precedents: Vec<Precedent>,
    /// `None` once there is nothing left to fetch.
    errand: Option<Errand>,
    findings: Vec<Finding>,
    fetches_left: u32,
    bytes: usize,
}

#[derive(Debug)]
enum Goal {
    Places(Box<Explorer>),
    /// The zone at a position, from the polygons within some distance of it.
    Zone {
        position: Position,
        meters: f64,
        spare_bytes: usize,
    },
    /// The app's own value.
    Value(Topic),
}

impl Survey {
    /// If `whole`, it leans on nothing that the cache holds.
    pub fn new(
        knowledge: &mut Knowledge,
        question: &Question,
        whole: bool,
        prefetch: Prefetch,
        terrain: Terrain,
    ) -> Self {
        let layer = &question.layer;
        let backend = knowledge.options.backends[question.backend].clone();
        let mut goal = match question.topic {
            Topic::Places(search) => {
                let held = (!whole).then(|| knowledge.held_around(layer, search)).flatten();
                let places = match held.as_ref().map(|_| knowledge.find_places(layer, search).content) {
                    Some(Content::Places(found)) => found.iter().map(|found| found.place.position).collect(),
                    _ => Vec::new(),
                };
                Goal::Places(Box::new(Explorer::new(search, held.as_ref(), &places, prefetch, &terrain)))
            }
            Topic::Value { position: Some(position), .. } if backend.api == Api::OgcFeatures => {
                let spare_bytes = if layer.pack.is_some() { usize::MAX } else { prefetch.bytes as usize };
                Goal::Zone { position, meters: terrain.zone_reach_meters, spare_bytes }
            }
            topic => Goal::Value(topic),
        };
        let needed =
            if let Goal::Places(explorer) = &mut goal { explorer.needed(&terrain) } else { Vec::new() };
        let target = Target { backend, name: layer.name.to_string() };
        let mut precedents = Precedent::recall(knowledge, question, &needed);
        precedents.retain(|precedent| precedent.tagged.target == target.digest());
        let mut survey = Self {
            target,
            goal,
            terrain,
            precedents,
            errand: None,
            findings: Vec::new(),
            fetches_left: if layer.pack.is_some() { PACK_FETCHES } else { limits::FETCHES },
            bytes: 0,
        };
        survey.errand = survey.plan();
        survey
    }

    /// What to fetch next, if anything.
    pub fn fetch(&self) -> Option<Fetch> {
        self.errand.as_ref().map(|errand| errand.fetch(&self.target))
    }

    pub fn is_over(&self) -> bool {
        self.errand.is_none()
    }

    /// Goes on with a pack's survey that failed or was stopped, from what it has found.
    pub fn resume(&mut self) {
        self.fetches_left = PACK_FETCHES;
        self.errand = self.plan();
    }

    /// The size of its replies so far.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    fn plan(&mut self) -> Option<Errand> {
        if let Some(precedent) = self.useful_precedent() {
            return Some(Errand::new(precedent.tagged.topic, precedent.tagged.rect, Some(precedent)));
        }
        let (topic, rect) = match (&mut self.goal, self.target.backend.api) {
            (Goal::Places(explorer), Api::AppNearest) => {
                (Topic::Places(explorer.next_nearest(&self.terrain)?), None)
            }
            (Goal::Places(explorer), api) => {
                let (search, rect) = explorer.next_area(&self.terrain, api == Api::AppCircle)?;
                (Topic::Places(search), Some(rect))
            }
            _ if !self.findings.is_empty() => return None,
            (Goal::Zone { position, meters, .. }, _) => {
                let rect = Origin::new(*position).around(*meters)[0];
                (Topic::Places(box_round(rect)), Some(rect))
            }
            (Goal::Value(topic), _) => (*topic, None),
        };
        Some(Errand::new(topic, rect, None))
    }

    fn useful_precedent(&mut self) -> Option<Precedent> {
        let Goal::Places(explorer) = &mut self.goal else {
            return self.precedents.pop().filter(|_| self.findings.is_empty());
        };
        let needed = explorer.needed(&self.terrain);
        std::iter::from_fn(|| self.precedents.pop()).find(|precedent| {
            matches!(&precedent.proof, Proof::Places { rects, .. } if rects.iter().any(|rect| needed.iter().any(|own| own.intersects(*rect))))
        })
    }

    /// Takes the outcome of the last fetch, which went at `sent`. After a failure the survey is over.
    pub fn take(&mut self, outcome: Outcome, sent: Tick, wall_ms: i64) -> Result<(), Failure> {
        let Some(mut errand) = self.errand.take().filter(|_| outcome != Outcome::Cancelled) else {
            return Ok(());
        };
        (self.bytes, self.fetches_left) = (self.bytes.saturating_add(outcome.bytes()), self.fetches_left - 1);
        if self.bytes > limits::MESSAGE_BYTES {
            return Err(Failure::unusable(format!(
                "it is over the limit of {} bytes",
                limits::MESSAGE_BYTES
            )));
        }
        let next = match errand.take(outcome, &self.target, &mut self.terrain, sent, wall_ms)? {
            Some(catch) => {
                self.terrain.reusable = catch.freshness.storable && catch.freshness.expiry.holds_at(sent);
                self.record(&errand, catch)?;
                self.plan()
            }
            None => Some(errand),
        };
        if next.is_some() && self.fetches_left == 0 {
            return Err(Failure::unusable("the answer would take too many requests"));
        }
        self.errand = next;
        Ok(())
    }

    fn record(&mut self, errand: &Errand, catch: Catch) -> Result<(), Failure> {
        let Catch { brought, freshness, mut etag } = catch;
        let proof = match (brought, errand.topic) {
            (Brought::Unchanged(precedent), _) => {
                etag = Some(precedent.tagged.etag);
                Some(precedent.proof)
            }
            (Brought::Features(haul), Topic::Places(search)) => self.prove(search, errand.rect, haul)?,
            (Brought::Features(_), Topic::Value { .. }) => None,
            // A precedent was about another position, and its value may no longer reach this one.
            (Brought::Value(payload, scope), asked) => {
                let applies =
                    |own: &Topic| *own == asked || own.position().is_some_and(|own| scope.contains(own));
                matches!(&self.goal, Goal::Value(own) if applies(own))
                    .then(|| Proof::Values(vec![(payload.map(Arc::from), scope)]))
            }
        };
        let Some(proof) = proof else { return Ok(()) };
        if let (Goal::Places(explorer), Proof::Places { rects, places }) = (&mut self.goal, &proof) {
            explorer.prove(rects, places.iter().map(|place| place.position));
        }
        self.findings.push(Finding {
            proof,
            freshness,
            tagged: etag.map(|etag| Tagged {
                topic: errand.topic,
                rect: errand.rect,
                target: self.target.digest(),
                etag,
                renewal_ms: freshness.renewal_ms,
            }),
        });
        Ok(())
    }

    /// What `haul` proves. If nothing, the plan changes so that the next search is a smaller one.
    fn prove(&mut self, search: Search, rect: Option<Rect>, haul: Haul) -> Result<Option<Proof>, Failure> {
        let explorer = match &mut self.goal {
            Goal::Places(explorer) => explorer,
            Goal::Zone { meters, .. } if haul.cut_off => {
                *meters /= 4.0;
                return if *meters < 0.1 { Err(Failure::unusable(TOO_CROWDED)) } else { Ok(None) };
            }
            Goal::Zone { position, meters, spare_bytes } => {
                let zones = Zones::new(&haul.features, rect.unwrap_or(Rect::square(*position)));
                self.terrain.zone_reach_meters = zones.next_reach_meters(*meters);
                return Ok(Some(Proof::Values(zones.values(*position, *spare_bytes))));
            }
            Goal::Value(_) => return Ok(None),
        };
        let rects = if let Search::Nearest { at, count } = search {
            let is_all = !haul.cut_off && haul.features.len() < count as usize;
            let meters = haul.features.iter().filter_map(Feature::position).map(|place| at.meters_to(place));
            let meters = meters.fold(0.0, f64::max);
            self.terrain.observe_density(
                &haul,
                haul.features.len(),
                square_meters(Search::Within { at, meters }),
            );
            let rects = if is_all { vec![Rect::WORLD] } else { inscribed_rects(at, sure_meters(meters)) };
            if rects.is_empty() && (haul.cut_off || count >= explorer.most_nearest()) {
                return Err(Failure::unusable(TOO_CROWDED));
            }
            rects
        } else {
            self.terrain.observe(&haul, square_meters(search));
            match search {
                _ if haul.cut_off => {
                    let goes_on = rect.is_none_or(|rect| explorer.divide(rect, &self.terrain));
                    return if goes_on { Ok(None) } else { Err(Failure::unusable(TOO_CROWDED)) };
                }
                Search::Within { at, meters } => {
                    inscribed_rects(at, sure_meters(meters)).into_iter().chain(rect).collect()
                }
                _ => Vec::from_iter(rect),
            }
        };
        Ok(Some(places_in(rects, haul.features)?))
    }

    /// Whether the findings prove the question, together with what the cache held at the start.
    pub fn is_sufficient(&mut self) -> bool {
        match &mut self.goal {
            Goal::Places(explorer) => explorer.needed(&self.terrain).is_empty(),
            _ => !self.findings.is_empty(),
        }
    }

    /// Whether the findings of a sufficient survey prove the question alone.
    pub fn is_whole(&self) -> bool {
        !matches!(&self.goal, Goal::Places(explorer) if !explorer.is_whole())
    }

    /// Whether every finding may be written to the file.
    pub fn is_storable(&self) -> bool {
        self.findings.iter().all(|finding| finding.freshness.storable)
    }

    /// Adds the findings to `knowledge`; if that is `lasting`, only those that may be stored.
    pub fn store(&self, knowledge: &mut Knowledge, question: &Question, lasting: bool) {
        let findings = self.findings.iter().filter(|finding| finding.freshness.storable || !lasting);
        findings.for_each(|finding| finding.store(knowledge, question));
    }
}

fn places_in(rects: Vec<Rect>, features: Vec<Feature>) -> Result<Proof, Failure> {
    let is_inside = |position| rects.iter().any(|rect| rect.covers(Rect::square(position)));
    let mut places: Vec<_> = features
        .into_iter()
        .filter_map(Feature::into_place)
        .filter(|place| is_inside(place.position))
        .map(Arc::new)
        .collect();
    // Features without ids are named after their content, so identical ones are one place.
    places.sort_unstable_by(|a, b| a.id.cmp(&b.id));
    places.dedup();
    if places.windows(2).any(|pair| pair[0].id == pair[1].id) {
        return Err(Failure::unusable("it names a place twice"));
    }
    Ok(Proof::Places { rects, places })
}
