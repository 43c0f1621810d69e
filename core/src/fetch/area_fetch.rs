//! An area fetch proves one query from a backend that only searches, in as many requests as that takes.
//!
//! Its results stay with it until it ends, so eviction cannot undo its work, and an answer larger than the
//! budget still comes whole. Only a search that is known to have brought everything becomes a result.

use std::sync::Arc;
use std::time::Duration;

use super::density::DensityEstimate;
use super::job::JobResult;
use super::paged_request::{FetchResult, PagedRequest, ResponseBody};
use super::paging::SearchResults;
use super::planner::{Planner, box_around, square_meters, sure_meters};
use super::proof::{Proof, ProvenResult};
use super::revalidation::{CachedResponse, cached_responses, target_hash};
use super::server_reply::valid_when_sent;
use super::zones::Zones;
use super::{Applied, ApplyOutcome, ResolvedQuery};
use crate::backend::{Failure, Feature, Prefetch, QueryFailure, SearchAdapter, SearchShape};
use crate::geometry::disc::inscribed_rects;
use crate::geometry::{Origin, Position, Rect};
use crate::index::{Dependencies, EtagEntry, Index, Pins, Reader, Transaction};
use crate::limits;
use crate::model::{Backend, Content, Fetch, Outcome, ResolvedKind, Search, Status};
use crate::validity::Tick;

/// One step of a pack covers more than a query does, and nobody waits for it.
const PACK_FETCHES: u32 = 16 * limits::FETCHES;

#[derive(Debug)]
pub(crate) struct AreaFetch {
    adapter: Arc<SearchAdapter>,
    name: Arc<str>,
    /// The hash that its `ETag`s are stored under.
    target: u64,
    default_validity: Option<Duration>,
    goal: Goal,
    pub(super) density: DensityEstimate,
    cached_responses: Vec<CachedResponse>,
    /// `None` once there is nothing left to fetch.
    request: Option<PagedRequest>,
    results: Vec<ProvenResult>,
    fetches_left: u32,
    bytes: usize,
}

#[derive(Debug)]
enum Goal {
    Places(Box<Planner>),
    /// The zone at a position, from the polygons within some distance of it.
    Zone {
        position: Position,
        meters: f64,
        spare_bytes: usize,
    },
    /// The app's own value.
    Value(ResolvedKind),
}

impl AreaFetch {
    /// With `ignores_held`, it relies on nothing that the cache holds.
    pub(super) fn new<P: Pins>(
        reader: &mut Reader<P>,
        adapter: Arc<SearchAdapter>,
        backend: &Backend,
        query: &ResolvedQuery,
        ignores_held: bool,
        prefetch: Prefetch,
        density: DensityEstimate,
    ) -> Self {
        let layer = &query.layer;
        let mut goal = match query.kind {
            ResolvedKind::Places(search) => {
                let held = (!ignores_held).then(|| reader.held_around(layer, search)).flatten();
                let places = match held.as_ref().map(|_| reader.find(layer, query.kind).content) {
                    Some(Content::Places(found)) => found.iter().map(|found| found.place.position).collect(),
                    _ => Vec::new(),
                };
                Goal::Places(Box::new(Planner::new(search, held.as_ref(), &places, prefetch, &density)))
            }
            ResolvedKind::Value { position: Some(position), .. } if adapter.limits().values_are_zones => {
                let spare_bytes = if layer.pin.is_some() { usize::MAX } else { prefetch.bytes as usize };
                Goal::Zone { position, meters: density.zone_reach_meters, spare_bytes }
            }
            kind => Goal::Value(kind),
        };
        let needed =
            if let Goal::Places(planner) = &mut goal { planner.needed(&density) } else { Vec::new() };
        let target = target_hash(backend, &layer.name);
        let cached_responses = cached_responses(reader, query, target, &needed);
        let mut area = Self {
            adapter,
            name: layer.name.clone(),
            target,
            default_validity: backend.valid_for,
            goal,
            density,
            cached_responses,
            request: None,
            results: Vec::new(),
            fetches_left: if layer.pin.is_some() { PACK_FETCHES } else { limits::FETCHES },
            bytes: 0,
        };
        area.request = area.plan();
        area
    }

    /// What to fetch next, if anything.
    pub fn fetch(&self) -> Option<Fetch> {
        self.request.as_ref().map(|request| self.adapter.request(&request.call))
    }

    pub fn is_over(&self) -> bool {
        self.request.is_none()
    }

    /// Goes on with a pack's area fetch that failed or was stopped, from what it has found.
    pub fn resume(&mut self) {
        self.fetches_left = PACK_FETCHES;
        self.request = self.plan();
    }

    /// The size of its replies so far.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    fn plan(&mut self) -> Option<PagedRequest> {
        if let Some(cached) = self.useful_cached_response() {
            return Some(PagedRequest::new(&self.name, cached.entry.kind, cached.entry.rect, Some(cached)));
        }
        let (kind, rect) = match (&mut self.goal, self.adapter.limits().shape) {
            (Goal::Places(planner), Some(SearchShape::Nearest)) => {
                (ResolvedKind::Places(planner.next_nearest(&self.density)?), None)
            }
            (Goal::Places(planner), shape) => {
                let (search, rect) = planner.next_area(&self.density, shape == Some(SearchShape::Circle))?;
                (ResolvedKind::Places(search), Some(rect))
            }
            _ if !self.results.is_empty() => return None,
            (Goal::Zone { position, meters, .. }, _) => {
                let rect = Origin::new(*position).around(*meters)[0];
                (ResolvedKind::Places(box_around(rect)), Some(rect))
            }
            (Goal::Value(kind), _) => (*kind, None),
        };
        Some(PagedRequest::new(&self.name, kind, rect, None))
    }

    fn useful_cached_response(&mut self) -> Option<CachedResponse> {
        let Goal::Places(planner) = &mut self.goal else {
            return self.cached_responses.pop().filter(|_| self.results.is_empty());
        };
        let needed = planner.needed(&self.density);
        std::iter::from_fn(|| self.cached_responses.pop()).find(|cached| {
            matches!(&cached.proof, Proof::Places { rects, .. } if rects.iter().any(|rect| needed.iter().any(|own| own.intersects(*rect))))
        })
    }

    /// Takes the outcome of the last fetch, which went at `sent`. After a failure the area fetch is over.
    pub fn take(&mut self, outcome: Outcome, sent: Tick, wall_ms: i64) -> Result<(), Failure> {
        let Some(mut request) = self.request.take().filter(|_| outcome != Outcome::Cancelled) else {
            return Ok(());
        };
        (self.bytes, self.fetches_left) = (self.bytes.saturating_add(outcome.bytes()), self.fetches_left - 1);
        if self.bytes > limits::MESSAGE_BYTES {
            return Err(QueryFailure::TooLarge {
                what: "it is over the limit of",
                limit_bytes: limits::MESSAGE_BYTES,
            }
            .into());
        }
        let next = match request.take(
            &*self.adapter,
            outcome,
            &mut self.density,
            self.default_validity,
            (sent, wall_ms),
        )? {
            Some(fetched) => {
                self.density.reusable = fetched.freshness.storable && fetched.freshness.expiry.holds_at(sent);
                self.record(&request, fetched)?;
                self.plan()
            }
            None => Some(request),
        };
        if next.is_some() && self.fetches_left == 0 {
            return Err(QueryFailure::TooManyRequests.into());
        }
        self.request = next;
        Ok(())
    }

    fn record(&mut self, request: &PagedRequest, fetched: FetchResult) -> Result<(), Failure> {
        let FetchResult { body, freshness, mut etag } = fetched;
        let proof = match (body, request.call.kind) {
            (ResponseBody::NotModified(cached), _) => {
                etag = Some(cached.entry.etag);
                Some(cached.proof)
            }
            (ResponseBody::Features(results), ResolvedKind::Places(search)) => {
                self.prove(search, request.rect, results)?
            }
            (ResponseBody::Features(_), ResolvedKind::Value { .. }) => None,
            // A cached response was about another position, and its value may no longer reach this one.
            (ResponseBody::Value(payload, scope), asked) => {
                let applies = |own: &ResolvedKind| {
                    *own == asked || own.position().is_some_and(|own| scope.contains(own))
                };
                matches!(&self.goal, Goal::Value(own) if applies(own))
                    .then(|| Proof::Values(vec![(payload.map(Arc::from), scope)]))
            }
        };
        let Some(proof) = proof else { return Ok(()) };
        if let (Goal::Places(planner), Proof::Places { rects, places }) = (&mut self.goal, &proof) {
            planner.prove(rects, places.iter().map(|place| place.position));
        }
        self.results.push(ProvenResult {
            proof,
            freshness,
            etag: etag.map(|etag| EtagEntry {
                kind: request.call.kind,
                rect: request.rect,
                target: self.target,
                etag,
                renewal_ms: freshness.renewal_ms,
            }),
        });
        Ok(())
    }

    /// What `results` proves. If nothing, the plan changes so that the next search is a smaller one.
    fn prove(
        &mut self,
        search: Search,
        rect: Option<Rect>,
        results: SearchResults,
    ) -> Result<Option<Proof>, Failure> {
        let planner = match &mut self.goal {
            Goal::Places(planner) => planner,
            Goal::Zone { meters, .. } if results.cut_off => {
                *meters /= 4.0;
                return if *meters < 0.1 { Err(QueryFailure::TooCrowded.into()) } else { Ok(None) };
            }
            Goal::Zone { position, meters, spare_bytes } => {
                let zones = Zones::new(&results.features, rect.unwrap_or(Rect::square(*position)));
                self.density.zone_reach_meters = zones.next_reach_meters(*meters);
                return Ok(Some(Proof::Values(zones.values(*position, *spare_bytes))));
            }
            Goal::Value(_) => return Ok(None),
        };
        let rects = if let Search::Nearest { at, count } = search {
            let is_all = !results.cut_off && results.features.len() < count as usize;
            let meters =
                results.features.iter().filter_map(Feature::position).map(|place| at.meters_to(place));
            let meters = meters.fold(0.0, f64::max);
            self.density.observe_density(
                &results,
                results.features.len(),
                square_meters(Search::Within { at, meters }),
            );
            let rects = if is_all { vec![Rect::WORLD] } else { inscribed_rects(at, sure_meters(meters)) };
            if rects.is_empty() && (results.cut_off || count >= planner.max_nearest_count()) {
                return Err(QueryFailure::TooCrowded.into());
            }
            rects
        } else {
            self.density.observe(&results, square_meters(search));
            match search {
                _ if results.cut_off => {
                    let goes_on = rect.is_none_or(|rect| planner.divide(rect, &self.density));
                    return if goes_on { Ok(None) } else { Err(QueryFailure::TooCrowded.into()) };
                }
                Search::Within { at, meters } => {
                    inscribed_rects(at, sure_meters(meters)).into_iter().chain(rect).collect()
                }
                _ => Vec::from_iter(rect),
            }
        };
        Ok(Some(places_in(rects, results.features)?))
    }

    /// Whether the results prove the query, together with what the cache held at the start.
    fn is_sufficient(&mut self) -> bool {
        match &mut self.goal {
            Goal::Places(planner) => planner.needed(&self.density).is_empty(),
            _ => !self.results.is_empty(),
        }
    }

    /// Whether the results of a sufficient area fetch prove the query alone.
    fn is_self_contained(&self) -> bool {
        !matches!(&self.goal, Goal::Places(planner) if !planner.is_self_contained())
    }

    /// Whether every result may be written to the file.
    pub fn is_storable(&self) -> bool {
        self.results.iter().all(|result| result.freshness.storable)
    }

    /// Stores the results that may be stored, and looks the query up.
    pub(super) fn apply<P: Pins>(
        &mut self,
        transaction: &mut Transaction<P>,
        query: &ResolvedQuery,
    ) -> Applied {
        let is_sufficient = self.is_sufficient();
        if !is_sufficient && query.layer.pin.is_some() {
            return Applied { outcome: ApplyOutcome::Discarded, stopped_early: true, results: Vec::new() };
        }
        let storable = self.results.iter().filter(|result| result.freshness.storable);
        storable.for_each(|result| result.store(transaction, query));
        let mut result = transaction.find(&query.layer, query.kind);
        let is_self_contained = is_sufficient && self.is_self_contained();
        if is_self_contained && (result.status != Status::Complete || !self.is_storable()) {
            result = Index::scratch(transaction.clock()).write(|scratch| {
                self.results.iter().for_each(|result| result.store(scratch, query));
                valid_when_sent(Tick(0), scratch.find(&query.layer, query.kind))
            });
            result.dependencies = Dependencies::Nothing;
        }
        let is_usable = is_self_contained || is_sufficient && self.is_storable();
        let results = Vec::from_iter(is_usable.then_some(JobResult { result, is_self_contained }));
        Applied { outcome: ApplyOutcome::Stored, stopped_early: !is_sufficient, results }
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
        return Err(QueryFailure::RepeatedId.into());
    }
    Ok(Proof::Places { rects, places })
}
