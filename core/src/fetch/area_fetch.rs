//! An area fetch proves one query from a backend that only searches, in as many searches as that takes. Several
//! may be in flight at once, and each result is stored as it arrives.

use super::ResolvedQuery;
use super::backend_state::Context;
use super::job::{JobResult, usable_until};
use super::paged_request::{FetchResult, PagedRequest, ResponseBody};
use super::paging::Goal;
use super::places_fetch::{PlacesFetch, Planned};
use super::planner::{Plan, Size};
use super::prefetch::Allowance;
use super::proof::{Proof, ProvenResult, sure_meters};
use super::revalidation::{CachedResponse, cached_responses, target_hash};
use super::value_fetch::ValueFetch;
use crate::backend::{Failure, QueryFailure};
use crate::geometry::Rect;
use crate::index::{EtagEntry, Pins, Reader, Transaction};
use crate::limits;
use crate::model::{Fetch, Outcome, RequestId, ResolvedKind};
use crate::validity::{Expiry, Tick};

/// How many searches in a row may be refused before their size is taken not to be the reason.
const MAX_REFUSALS: f64 = 6.0;

/// For a search that is not planned by how far it must reach.
const WHOLE: Goal = Goal { max_pages: 16, meters: f64::INFINITY, count: None, seeks_witness: false };

#[derive(Debug)]
pub(crate) struct AreaFetch {
    kind: Kind,
    searches: Vec<Search>,
    /// The earlier requests that can be repeated with an `ETag`. `None` until the first search is planned.
    cached: Option<Vec<CachedResponse>>,
    started: Tick,
    bytes: usize,
    refusals: f64,
    /// There is nothing more to send until a reply about the same layer arrives.
    pub(super) is_idle: bool,
}

#[derive(Debug)]
enum Kind {
    Places(Box<PlacesFetch>),
    Value(Box<ValueFetch>),
}

#[derive(Debug)]
struct Search {
    request: PagedRequest,
    /// For places.
    planned: Option<Planned>,
}

/// What one response has led to.
#[derive(Default)]
pub(super) struct Taken {
    pub result: Option<ProvenResult>,
    /// The ground that it has proven for a pack.
    pub pack_rects: Vec<Rect>,
}

impl AreaFetch {
    pub(super) fn for_query<P: Pins>(
        reader: &mut Reader<P>,
        context: &mut Context,
        query: &ResolvedQuery,
        ignores_held: bool,
        spare_bytes: usize,
    ) -> Self {
        let kind = match query.kind {
            ResolvedKind::Places(search) => {
                Kind::Places(Box::new(PlacesFetch::for_query(reader, context, query, search, ignores_held)))
            }
            ResolvedKind::Value { .. } => Kind::Value(Box::new(ValueFetch::new(context, query, spare_bytes))),
        };
        Self::new(kind, context.now)
    }

    pub(super) fn for_pack(rects: Vec<Rect>, now: Tick) -> Self {
        Self::new(Kind::Places(Box::new(PlacesFetch::for_pack(rects))), now)
    }

    fn new(kind: Kind, started: Tick) -> Self {
        Self { kind, searches: Vec::new(), cached: None, started, bytes: 0, refusals: 0.0, is_idle: false }
    }

    pub(super) fn in_flight(&self) -> impl Iterator<Item = (RequestId, Tick)> {
        self.searches.iter().filter_map(|search| search.request.awaited)
    }

    /// The ground that its searches are about to prove. Another query may wait for those that need only one more
    /// response, as far as is known.
    pub(super) fn claims(&self, for_another: bool) -> impl Iterator<Item = Rect> {
        let searches =
            self.searches.iter().filter(move |search| !for_another || search.request.is_on_its_first_page());
        searches
            .filter_map(|search| search.planned.as_ref())
            .flat_map(|planned| planned.claim.iter().copied())
    }

    /// Whether it can use what other jobs have fetched or are fetching.
    pub(super) fn shares_searches(&self) -> bool {
        matches!(&self.kind, Kind::Places(places) if !places.ignores_held())
    }

    pub(super) fn is_storable(&self) -> bool {
        !matches!(&self.kind, Kind::Value(value) if !value.is_storable())
    }

    /// Whether [`next_fetch`](Self::next_fetch) has a request. `others` is the ground that other jobs are fetching.
    pub(super) fn prepare<P: Pins>(
        &mut self,
        reader: &mut Reader<P>,
        context: &Context,
        query: &ResolvedQuery,
        allowance: Option<Allowance>,
        others: &[Rect],
    ) -> bool {
        if self.searches.iter().any(|search| search.request.awaited.is_none()) {
            return true;
        }
        if !self.is_idle {
            let search = self.plan(reader, context, query, allowance, others);
            self.is_idle = search.is_none();
            self.searches.extend(search);
        }
        !self.is_idle
    }

    fn plan<P: Pins>(
        &mut self,
        reader: &mut Reader<P>,
        context: &Context,
        query: &ResolvedQuery,
        allowance: Option<Allowance>,
        others: &[Rect],
    ) -> Option<Search> {
        let (name, claimed) =
            (&query.layer.name, self.claims(false).chain(others.iter().copied()).collect::<Vec<_>>());
        let target = target_hash(context.settings, name);
        let places = match &mut self.kind {
            Kind::Places(places) => places,
            Kind::Value(value) if value.is_done() || !self.searches.is_empty() => return None,
            Kind::Value(value) => {
                let request = match self
                    .cached
                    .get_or_insert_with(|| cached_responses(reader, query, target, &[]))
                    .pop()
                {
                    Some(cached) => {
                        PagedRequest::new(name, cached.entry.kind, plan_of(&cached), WHOLE, Some(cached))
                    }
                    None => {
                        let plan = value.plan(context);
                        PagedRequest::new(
                            name,
                            plan.map_or(query.kind, |plan| ResolvedKind::Places(plan.search)),
                            plan,
                            WHOLE,
                            None,
                        )
                    }
                };
                return Some(Search { request, planned: None });
            }
        };
        let is_a_guess = places.update_need(reader, context, query, &claimed);
        // A second search waits for the first if that will show how large it should be, or whether it is needed.
        let is_blind = is_a_guess || context.density.is_a_first_guess();
        if places.needed().is_empty() || is_blind && !self.searches.is_empty() {
            return None;
        }
        let cached =
            self.cached.get_or_insert_with(|| cached_responses(reader, query, target, places.needed()));
        while let Some(cached) = cached.pop() {
            let (Proof::Places { rects, .. }, Some(plan)) = (&cached.proof, plan_of(&cached)) else {
                continue;
            };
            let common =
                rects.iter().find_map(|rect| places.needed().iter().find_map(|own| own.intersection(*rect)));
            if let Some(common) = common.filter(|_| Size::of(plan.search).meters <= context.max_size().meters)
            {
                let planned = Planned {
                    plan,
                    goal: WHOLE,
                    anchor: Rect::square(common.centre()),
                    claim: rects.clone(),
                };
                return Some(Search {
                    request: PagedRequest::new(name, cached.entry.kind, Some(plan), WHOLE, Some(cached)),
                    planned: Some(planned),
                });
            }
        }
        let planned = places.plan(reader, context, query, allowance, &claimed, is_a_guess);
        let request = PagedRequest::new(
            name,
            ResolvedKind::Places(planned.plan.search),
            Some(planned.plan),
            planned.goal,
            None,
        );
        Some(Search { request, planned: Some(planned) })
    }

    /// The request that [`prepare`](Self::prepare) found, which goes now under `id`.
    pub(super) fn next_fetch(&mut self, context: &Context, id: RequestId) -> Option<Fetch> {
        let request = &mut self.searches.iter_mut().find(|search| search.request.awaited.is_none())?.request;
        request.awaited = Some((id, context.now));
        request.first_sent.get_or_insert(context.now);
        Some(context.adapter.request(&request.call))
    }

    /// Forgets that a request was sent, so that it is sent again.
    pub(super) fn cancel(&mut self, id: RequestId) {
        self.searches.iter_mut().for_each(|search| _ = search.request.awaited.take_if(|(own, _)| *own == id));
    }

    /// Takes the outcome of a request, and stores what it proves.
    pub(super) fn take<P: Pins>(
        &mut self,
        transaction: &mut Transaction<P>,
        context: &mut Context,
        query: &ResolvedQuery,
        (id, outcome): (RequestId, Outcome),
        wall_ms: i64,
    ) -> Result<Taken, Failure> {
        let Some(index) =
            self.searches.iter().position(|search| search.request.awaited.is_some_and(|(own, _)| own == id))
        else {
            return Ok(Taken::default());
        };
        let mut search = self.searches.remove(index);
        let sent = search.request.awaited.take().map_or(context.now, |(_, sent)| sent);
        self.bytes = self.bytes.saturating_add(outcome.bytes());
        if self.bytes > limits::MESSAGE_BYTES {
            return Err(QueryFailure::TooLarge {
                what: "it is over the limit of",
                limit_bytes: limits::MESSAGE_BYTES,
            }
            .into());
        }
        let fetched = match search.request.take(context, outcome, sent, wall_ms) {
            Ok(Some(fetched)) => fetched,
            Ok(None) => {
                self.searches.insert(index, search);
                return Ok(Taken::default());
            }
            Err(failure) => {
                return self
                    .try_smaller(context, search.request.size_asked(), failure)
                    .map(|()| Taken::default());
            }
        };
        self.refusals = 0.0;
        let Some(result) = self.prove(context, query, &search, fetched)? else { return Ok(Taken::default()) };
        match &mut self.kind {
            Kind::Places(places) if places.is_for_a_pack() => {
                // A pack keeps no results in memory, so its replies do not add up.
                self.bytes = 0;
                result.freshness.storable.then_some(()).ok_or(QueryFailure::NotStorable)?;
                return Ok(Taken {
                    pack_rects: places.store_in_pack(transaction, query, &result),
                    result: Some(result),
                });
            }
            Kind::Places(places) => places.add(&result),
            Kind::Value(value) => value.add(result.clone()),
        }
        result.store(transaction, query);
        Ok(Taken { result: Some(result), pack_rects: Vec::new() })
    }

    /// Goes on after a failure if a smaller search may avoid it.
    fn try_smaller(&mut self, context: &mut Context, size: Size, failure: Failure) -> Result<(), Failure> {
        match failure {
            Failure::Query(QueryFailure::Refused { status: 400 | 413 | 422, .. })
                if context.behaviour.refused(size, context.now) =>
            {
                // Searches that go side by side are of much the same size, so their refusals show less.
                self.refusals += if self.searches.is_empty() { 1.0 } else { 0.4 };
                if self.refusals < MAX_REFUSALS {
                    return Ok(());
                }
                context.behaviour.forget_refusals();
            }
            Failure::Query(QueryFailure::TimedOut(_)) => context.behaviour.timed_out(size, context.now),
            _ => {}
        }
        Err(failure)
    }

    fn prove(
        &mut self,
        context: &mut Context,
        query: &ResolvedQuery,
        search: &Search,
        fetched: FetchResult,
    ) -> Result<Option<ProvenResult>, Failure> {
        let (FetchResult { body, freshness, mut etag, is_single }, request) = (fetched, &search.request);
        let (sent, rect) =
            (request.first_sent.unwrap_or(context.now), request.plan.and_then(|plan| plan.rect));
        let expiry = if freshness.storable { freshness.expiry } else { Expiry::INVALIDATED };
        context.density.lifetime_ms = expiry.remaining(sent).map(|lifetime| lifetime.as_millis() as u64);
        let proof = match (body, &mut self.kind, &search.planned) {
            (ResponseBody::NotModified(cached), ..) => {
                etag = Some(cached.entry.etag);
                Some(cached.proof)
            }
            (ResponseBody::Features(results), Kind::Places(places), Some(planned)) => {
                places.prove(context, planned, results)?
            }
            (ResponseBody::Features(results), Kind::Value(value), _) => {
                value.prove_zones(context, rect, &results)?
            }
            (ResponseBody::Value(payload, scope), ..) => {
                ValueFetch::prove_value(query, request.kind, payload, scope)
            }
            _ => None,
        };
        let target = target_hash(context.settings, &query.layer.name);
        let etag = etag.map(|etag| EtagEntry {
            kind: request.kind,
            rect,
            target,
            etag,
            renewal_ms: freshness.renewal_ms,
        });
        let usable_until = usable_until(freshness.expiry, sent, is_single.then_some(context.now));
        Ok(proof.map(|proof| ProvenResult { proof, freshness, etag, sent, usable_until }))
    }

    /// Takes note of what another job has fetched of the same layer.
    pub(super) fn share(&mut self, result: &ProvenResult) {
        match &mut self.kind {
            Kind::Places(places) if !places.ignores_held() => places.add(result),
            _ => {}
        }
    }

    /// The answer, or why there will be none. `None` while more must be fetched. A pack has no answer.
    pub(super) fn conclude<P: Pins>(
        &mut self,
        transaction: &mut Transaction<P>,
        context: &Context,
        query: &ResolvedQuery,
    ) -> Option<Result<Option<JobResult>, Failure>> {
        self.is_idle = false;
        match &mut self.kind {
            Kind::Places(places) => places.conclude(transaction, context, query, self.started),
            Kind::Value(value) => value.conclude(transaction, query).map(|result| Ok(Some(result))),
        }
    }
}

/// The plan of an earlier search that is to be repeated.
fn plan_of(cached: &CachedResponse) -> Option<Plan> {
    let ResolvedKind::Places(search) = cached.entry.kind else { return None };
    let rect = cached.entry.rect.filter(|_| matches!(search, crate::model::Search::Inside(_)));
    Some(Plan { search, rect, meters: sure_meters(Size::of(search).meters).max(100.0), expected_places: 0.0 })
}
