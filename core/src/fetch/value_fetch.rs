//! Fetching a value from an API other than a ScopeCache server: from the app's own function, or by searching for
//! the polygons round a position.

use std::sync::Arc;

use super::ResolvedQuery;
use super::backend_state::Context;
use super::box_margin::BoxMargin;
use super::job::JobResult;
use super::paging::SearchResults;
use super::places_plan::capacity;
use super::planner::{Capacity, Plan, box_search};
use super::proof::{Proof, ProvenResult};
use super::zones::Zones;
use crate::backend::{Failure, QueryFailure};
use crate::geometry::{Origin, Position, Rect};
use crate::index::{Dependencies, LookupResult, Pins, Reader};
use crate::model::{Content, ResolvedKind, Scope, Status};

#[derive(Debug)]
pub(super) struct ValueFetch {
    /// For a backend whose values are zones.
    zone: Option<ZoneSearch>,
    result: Option<ProvenResult>,
}

#[derive(Debug)]
struct ZoneSearch {
    position: Position,
    meters: f64,
    /// How much may be kept of the other zones in the reply.
    spare_bytes: usize,
}

impl ValueFetch {
    pub fn new(context: &Context, query: &ResolvedQuery, spare_bytes: usize) -> Self {
        let position = query.kind.position().filter(|_| context.limits.values_are_zones);
        Self {
            zone: position.map(|position| ZoneSearch {
                position,
                meters: context.density.zone_reach_meters,
                spare_bytes,
            }),
            result: None,
        }
    }

    pub fn is_done(&self) -> bool {
        self.result.is_some()
    }

    pub fn is_storable(&self) -> bool {
        self.result.as_ref().is_none_or(|result| result.freshness.storable)
    }

    /// The search for zones, or `None` if the query itself is to be sent.
    pub fn plan(&mut self, context: &Context) -> Option<Plan> {
        let (zone, capacity) = (self.zone.as_mut()?, capacity(context, None));
        // Half of the side, with room for the margin.
        zone.meters = zone.meters.min(capacity.max.meters.min(capacity.max.square_meters.sqrt()) / 3.0);
        let rect = Origin::new(zone.position).around(zone.meters)[0];
        // Polygons show nothing of how a server turns its boxes.
        let capacity = Capacity { margin: BoxMargin { turn: None, ..capacity.margin }, ..capacity };
        Some(Plan {
            search: box_search(rect, &capacity),
            rect: Some(rect),
            meters: 0.0,
            expected_places: 0.0,
        })
    }

    /// What a search of `rect` proves. If nothing, the next search is a smaller one.
    pub fn prove_zones(
        &mut self,
        context: &mut Context,
        rect: Option<Rect>,
        results: &SearchResults,
    ) -> Result<Option<Proof>, Failure> {
        let Some(ZoneSearch { position, meters, spare_bytes }) = &mut self.zone else { return Ok(None) };
        if results.cut_off {
            *meters /= 4.0;
            return if *meters < 0.1 { Err(QueryFailure::TooCrowded.into()) } else { Ok(None) };
        }
        let zones = Zones::new(&results.features, rect.unwrap_or(Rect::square(*position)));
        context.density.zone_reach_meters = zones.next_reach_meters(*meters);
        Ok(Some(Proof::Values(zones.values(*position, *spare_bytes))))
    }

    /// A repeated request was about another position, and its value may no longer reach this one.
    pub fn prove_value(
        query: &ResolvedQuery,
        asked: ResolvedKind,
        payload: Option<Vec<u8>>,
        scope: Scope,
    ) -> Option<Proof> {
        let applies = query.kind == asked || query.kind.position().is_some_and(|own| scope.contains(own));
        applies.then(|| Proof::Values(vec![(payload.map(Arc::from), scope)]))
    }

    pub fn add(&mut self, result: ProvenResult) {
        self.result = Some(result);
    }

    /// The answer, from the index if that could keep it.
    pub fn conclude<P: Pins>(&self, reader: &mut Reader<P>, query: &ResolvedQuery) -> Option<JobResult> {
        let ProvenResult { proof: Proof::Values(values), freshness, usable_until, .. } =
            self.result.as_ref()?
        else {
            return None;
        };
        let held = reader.find(&query.layer, query.kind);
        if held.status == Status::Complete && freshness.storable {
            return Some(JobResult { usable_until: *usable_until, ..JobResult::of(held) });
        }
        let result = LookupResult {
            content: Content::Value(values.first()?.0.clone()),
            status: Status::Complete,
            expiry: freshness.expiry,
            margin_meters: 0.0,
            dependencies: Dependencies::Nothing,
        };
        Some(JobResult { result, usable_until: *usable_until, is_self_contained: true })
    }
}
