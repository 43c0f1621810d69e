//! Proving a query about places, or filling a pack, from an API that only searches: which search to send next, and
//! what its results prove.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ResolvedQuery;
use super::backend_state::Context;
use super::behaviour::Witness;
use super::box_margin::BoxMargin;
use super::job::JobResult;
use super::need::{JobResults, Need, OwnResult, trimmed};
use super::paging::{Goal, SearchResults, is_sorted};
use super::places_plan::{self, MAX_UNDECLARED_COUNT, Setback, Unstored};
use super::planner::{Capacity, Demand, Plan, SMALLEST_DISC_METERS, Size};
use super::prefetch::Allowance;
use super::proof::{Proof, ProvenResult, contents, disc_rects, radius_to_prove, sure_meters};
use crate::backend::{BoxError, Failure, Feature, QueryFailure, SearchShape};
use crate::geometry::{Footprint, Origin, Position, Rect};
use crate::index::{Pins, Reader, Transaction};
use crate::model::{Content, Place, ResolvedKind, Search, Status};
use crate::validity::Tick;

/// Rounds in which places that are held twice are fetched again: first where they were, then the whole answer.
const REPEAT_ROUNDS: u8 = 3;

/// A projected server may search a box larger than this quite wrongly.
const LARGE_BOX_METERS: f64 = 1_000_000.0;

/// No API is taken to stop searching before this distance.
const TRUSTED_METERS: f64 = 30.0;

/// A pack gives up after this many searches in a row that prove nothing.
const MAX_FRUITLESS_SEARCHES: u32 = 64;

#[derive(Debug)]
pub(super) struct PlacesFetch {
    target: Target,
    own: JobResults,
    setback: Option<Setback>,
    fruitless_searches: u32,
    /// A spot that most of a cut-off reply was in.
    suspect: Option<Rect>,
    /// The length of a reply that may be all of the collection or a full page. Only shorter ones prove anything.
    doubtful_length: Option<usize>,
    has_tried_nearest_first: bool,
    repeat_rounds: u8,
    /// What was needed when the last search was planned.
    needed: Vec<Rect>,
    footprint: Option<Footprint>,
}

#[derive(Debug)]
enum Target {
    Query(Search),
    /// The ground of a pack that is yet to be fetched, in the order of its steps.
    Pack(Vec<Rect>),
}

/// A search to send.
#[derive(Debug)]
pub(super) struct Planned {
    pub plan: Plan,
    pub goal: Goal,
    pub anchor: Rect,
    /// The ground that it is expected to prove.
    pub claim: Vec<Rect>,
}

impl PlacesFetch {
    pub fn for_query<P: Pins>(
        reader: &mut Reader<P>,
        context: &mut Context,
        query: &ResolvedQuery,
        search: Search,
        ignores_held: bool,
    ) -> Self {
        let is_by_box = context.limits.shape == Some(SearchShape::Box);
        context.behaviour.app_asked_for(match search {
            Search::Within { meters, .. } if is_by_box => 2.002 * meters.max(TRUSTED_METERS) + 5.0,
            Search::Within { meters, .. } => meters.max(TRUSTED_METERS),
            Search::Inside(_) if is_by_box => 1.001 * Size::of(search).meters.max(TRUSTED_METERS) + 5.0,
            _ => 0.0,
        });
        if context.behaviour.witness.is_none() {
            let nearest = reader
                .find(&query.layer, ResolvedKind::Places(Search::Nearest { at: search.centre(), count: 1 }));
            if let Content::Places(found) = nearest.content {
                context.behaviour.witness = found.first().map(|found| Witness {
                    collection: query.layer.name.to_string(),
                    position: found.place.position,
                });
            }
        }
        Self::new(Target::Query(search), ignores_held)
    }

    pub fn for_pack(rects: Vec<Rect>) -> Self {
        Self::new(Target::Pack(rects), true)
    }

    fn new(target: Target, ignores_held: bool) -> Self {
        Self {
            target,
            own: JobResults { ignores_held, ..JobResults::default() },
            setback: None,
            fruitless_searches: 0,
            suspect: None,
            doubtful_length: None,
            has_tried_nearest_first: false,
            repeat_rounds: 0,
            needed: Vec::new(),
            footprint: None,
        }
    }

    pub fn is_for_a_pack(&self) -> bool {
        matches!(self.target, Target::Pack(_))
    }

    pub fn ignores_held(&self) -> bool {
        self.own.ignores_held
    }

    /// Whether the app could not have put the same search to the API, so that its size shows nothing of the reach.
    fn needs_a_witness(&self, context: &Context) -> bool {
        match self.target {
            Target::Pack(_) => true,
            Target::Query(search) => {
                matches!(search, Search::Inside(_)) && context.limits.shape != Some(SearchShape::Box)
            }
        }
    }

    fn nearest_count(&self) -> Option<u32> {
        match self.target {
            Target::Query(Search::Nearest { count, .. }) => Some(count),
            _ => None,
        }
    }

    /// Works out what is missing and not `claimed`. Returns whether its extent is only a guess.
    pub fn update_need<P: Pins>(
        &mut self,
        reader: &mut Reader<P>,
        context: &Context,
        query: &ResolvedQuery,
        claimed: &[Rect],
    ) -> bool {
        if context.behaviour.witness.is_some() {
            self.own.unverified.clear();
        }
        let (mut needed, footprint, is_a_guess) = match &self.target {
            Target::Pack(left) => (left.clone(), None, false),
            Target::Query(search) => {
                let Need { missing, footprint, is_a_guess, meets_crowded, .. } =
                    self.own.need(reader, query, *search, context.density);
                // The places of a crowded spot would probably be the answer.
                let is_hopeless = meets_crowded && self.nearest_count().is_some();
                (if is_hopeless { Vec::new() } else { missing }, Some(footprint), is_a_guess)
            }
        };
        Rect::subtract(&mut needed, claimed);
        if let Some(footprint) = &footprint {
            needed = needed
                .into_iter()
                .filter(|rect| footprint.touches(*rect))
                .map(|rect| trimmed(rect, footprint))
                .collect();
        }
        (self.needed, self.footprint) = (needed, footprint);
        is_a_guess
    }

    pub fn needed(&self) -> &[Rect] {
        &self.needed
    }

    /// The next search for what [`update_need`](Self::update_need) found, which must not be nothing.
    pub fn plan<P: Pins>(
        &mut self,
        reader: &mut Reader<P>,
        context: &Context,
        query: &ResolvedQuery,
        allowance: Option<Allowance>,
        claimed: &[Rect],
        is_a_guess: bool,
    ) -> Planned {
        let (centre, reach_meters) = match (&self.target, &self.footprint) {
            (_, Some(Footprint::Disc { origin, meters })) => (origin.position(), *meters),
            (Target::Query(search), _) => (search.centre(), Size::of(*search).meters / 2.0),
            (Target::Pack(_), _) => {
                let first = self
                    .needed
                    .iter()
                    .min_by_key(|rect| (rect.south, rect.west))
                    .copied()
                    .unwrap_or(Rect::WORLD);
                (Rect { east: first.west, north: first.south, ..first }.centre(), 0.0)
            }
        };
        let outlook = allowance
            .and_then(|allowance| allowance.outlook(reach_meters))
            .filter(|_| reach_meters.is_finite());
        let demand = Demand { centre, footprint: self.footprint.as_ref(), needed: &self.needed, outlook };
        let suspect =
            self.suspect.take().filter(|spot| self.needed.iter().any(|rect| rect.intersects(*spot)));
        let anchor = suspect.unwrap_or_else(|| demand.anchor());
        let capacity = self.capacity(context, anchor, outlook.is_some_and(|outlook| outlook.is_moving));

        let count =
            self.nearest_count().filter(|_| is_a_guess && !self.has_tried_nearest_first && suspect.is_none());
        let nearest_first =
            count.and_then(|count| places_plan::nearest_first(context, &demand, anchor, count, &capacity));
        self.has_tried_nearest_first |= nearest_first.is_some();
        let is_down_to_the_anchor =
            capacity.max.meters <= 2.0 * SMALLEST_DISC_METERS || capacity.max.square_meters < 12.0;
        let outwards =
            || places_plan::outwards(&demand, &capacity).filter(|_| !self.own.unverified.is_empty());
        let mut plan = match nearest_first.or_else(outwards) {
            Some(plan) => plan,
            None if suspect.is_some() || is_down_to_the_anchor => places_plan::smallest(anchor, &capacity),
            None => {
                let unstored = self
                    .own
                    .results
                    .iter()
                    .flat_map(|own| &own.rects)
                    .chain(&self.own.unverified)
                    .chain(claimed);
                places_plan::plan(
                    reader,
                    context,
                    &query.layer,
                    &demand,
                    anchor,
                    Unstored { claimed: &unstored.copied().collect::<Vec<_>>(), empty: &self.own.unverified },
                    &capacity,
                )
            }
        };
        if let (Search::Nearest { count, .. }, Some(setback)) = (&mut plan.search, self.setback) {
            *count = (*count).max(setback.min_count.min(max_count(context)) as u32);
        }
        let claim = match plan.rect {
            Some(rect) => vec![rect],
            None => disc_rects(plan.search.centre(), radius_to_prove(plan.meters), |rects| {
                self.is_finished_by(rects)
            }),
        };
        Planned {
            goal: Goal {
                seeks_witness: self.needs_a_witness(context),
                ..places_plan::goal(&plan, &capacity, count.filter(|_| nearest_first.is_some()))
            },
            plan,
            anchor,
            claim,
        }
    }

    fn capacity(&self, context: &Context, anchor: Rect, is_moving: bool) -> Capacity {
        let mut capacity = places_plan::capacity(context, self.nearest_count());
        if let Some(length) =
            self.doubtful_length.filter(|length| *length >= context.behaviour.paging.longest_page)
        {
            capacity.page_length = capacity.page_length.min(length as f64);
        }
        // A larger search than is trusted needs a test, which is impossible without a witness and may not pay.
        let has_a_size = matches!(self.target, Target::Query(Search::Within { .. } | Search::Inside(_)));
        let trusted = context.behaviour.trusted_meters(context.limits.declared, context.now);
        if has_a_size
            && trusted > 50.0
            && (context.behaviour.witness.is_none() || !is_moving)
            && capacity.shape != SearchShape::Nearest
        {
            let slack = if capacity.shape == SearchShape::Box { 1.0 } else { 1.05 };
            let is_enough = matches!(self.target, Target::Query(Search::Within { .. }))
                || capacity.shape == SearchShape::Box;
            capacity.max.meters =
                capacity.max.meters.min(if is_enough { trusted * slack } else { f64::INFINITY });
        }
        if let Some(Setback { max, .. }) = self.setback.filter(|setback| setback.extent.covers(anchor)) {
            capacity.max.meters = capacity.max.meters.min(max.meters);
            capacity.max.square_meters = capacity.max.square_meters.min(max.square_meters);
        }
        capacity
    }

    fn is_finished_by(&self, rects: &[Rect]) -> bool {
        let mut left = self.needed.clone();
        Rect::subtract(&mut left, rects);
        !left.iter().any(|rect| self.footprint.as_ref().is_none_or(|footprint| footprint.touches(*rect)))
    }

    /// What the `results` of a search prove. If that does not include its anchor, the next search is a smaller one.
    pub fn prove(
        &mut self,
        context: &mut Context,
        planned: &Planned,
        results: SearchResults,
    ) -> Result<Option<Proof>, Failure> {
        let search = planned.plan.search;
        if results.cut_off && results.rows == 0 {
            return Err(Failure::malformed("it is cut off before its first place"));
        }
        self.doubtful_length = results.may_be_all.then_some(results.rows).or(self.doubtful_length);
        let (rects, reached_meters) = self.proven_rects(context, &planned.plan, &results);
        let extent = match planned.plan.rect {
            Some(_) => search_extent(search, 0.0),
            None => {
                search_extent(search, if rects.is_empty() { planned.plan.meters } else { reached_meters })
            }
        };
        let is_sample = results.cut_off && rects.is_empty();
        if is_sample || !rects.is_empty() {
            let guess = results.rows as f64 * 1.7 * 1.6f64.powi(self.fruitless_searches.min(8) as i32);
            let count = if is_sample && !results.may_be_all {
                results.total.map_or(guess, |total| total.max(results.rows) as f64)
            } else {
                results.rows as f64
            };
            context.density.observe(extent, &results.features, count, is_sample);
        }
        if rects.iter().any(|rect| rect.covers(planned.anchor)) {
            (self.fruitless_searches, self.setback) = (0, None);
        } else {
            self.note_setback(context, planned, &results)?;
        }
        Ok((!rects.is_empty()).then(|| Proof::of_places(rects, results.features)))
    }

    /// The rectangles, and for a disc its radius.
    fn proven_rects(&self, context: &mut Context, plan: &Plan, results: &SearchResults) -> (Vec<Rect>, f64) {
        let (search, reach_meters) = (plan.search, results.reach_meters.unwrap_or(f64::INFINITY));
        if let Search::Inside(bounds) = search {
            let places: Vec<_> = results.features.iter().filter_map(Feature::position).collect();
            let mut margin = BoxMargin { error: context.limits.box_error, turn: context.behaviour.turn };
            let is_large = margin.error == BoxError::Turned && Size::of(search).meters > LARGE_BOX_METERS;
            let has_its_margin = is_large || margin.observe(bounds, &places);
            context.behaviour.turn = margin.turn;
            let is_disproved = is_large && !results.cut_off && lacks_a_sample(context, plan, &places);
            if is_disproved {
                context.behaviour.stopped_short_of(Size::of(search).meters, context.now);
            }
            let is_whole = !results.cut_off
                && has_its_margin
                && !is_disproved
                && reach_meters >= Size::of(search).meters;
            return (Vec::from_iter(plan.rect.filter(|_| is_whole)), 0.0);
        }
        let asked = if let Search::Within { meters, .. } = search { meters } else { f64::INFINITY };
        let shown = results.farthest_meters(search);
        let meters = match (results.cut_off, is_sorted(search, &context.limits, &context.behaviour.paging)) {
            _ if reach_meters == 0.0 && results.cut_off => 0.0,
            (true, true) => shown,
            (true, false) => 0.0,
            (false, _) => results.reach_meters.unwrap_or(0.0).max(if reach_meters == 0.0 {
                0.0
            } else {
                shown.min(reach_meters)
            }),
        };
        let meters = meters.min(asked);
        (disc_rects(search.centre(), meters, |rects| self.is_finished_by(rects)), meters)
    }

    fn note_setback(
        &mut self,
        context: &mut Context,
        planned: &Planned,
        results: &SearchResults,
    ) -> Result<(), Failure> {
        let (plan, size) = (planned.plan, Size::of(planned.plan.search));
        self.fruitless_searches += 1;
        if self.fruitless_searches > MAX_FRUITLESS_SEARCHES {
            return Err(QueryFailure::TooCrowded.into());
        }
        let is_empty_handed = !results.cut_off && context.behaviour.witness.is_none();
        if is_empty_handed && self.nearest_count().is_some() {
            // It goes on outwards, to find a place with which the API can be tested.
            self.own.unverified.extend(&planned.claim);
            let meters = if plan.rect.is_some() { size.square_meters.sqrt() / 2.0 } else { plan.meters };
            self.own.unverified_meters = self.own.unverified_meters.max(meters);
            self.fruitless_searches = 0;
            return Ok(());
        }
        let trusted = context.behaviour.trusted_meters(context.limits.declared, context.now);
        if is_empty_handed && (self.needs_a_witness(context) || trusted < 4.0 * SMALLEST_DISC_METERS) {
            return Err(QueryFailure::UnknownReach.into());
        }
        let can_ask_for_more =
            size.count > 0.0 && size.count < max_count(context).floor() && results.rows as f64 >= size.count;
        let is_smallest = plan.rect.map_or(plan.meters <= SMALLEST_DISC_METERS, |rect| rect.squares() == 1);
        if results.cut_off && is_smallest && !can_ask_for_more {
            let spot = plan.rect.unwrap_or_else(|| {
                Origin::new(planned.anchor.centre()).around(SMALLEST_DISC_METERS)[0].union(planned.anchor)
            });
            let is_the_second =
                !context.density.crowded_spots(context.now).is_empty() && self.own.results.is_empty();
            context.density.note_crowded(spot, context.now);
            self.setback = None;
            return if is_the_second || self.is_for_a_pack() {
                Err(QueryFailure::TooCrowded.into())
            } else {
                Ok(())
            };
        }
        self.suspect = most_crowded_square(&results.features).filter(|_| results.cut_off && !is_smallest);
        let share = 0.45f64.powi(self.fruitless_searches.div_ceil(2).min(4) as i32);
        let limit = if is_empty_handed { trusted } else { f64::INFINITY };
        let max = match plan.rect {
            Some(_) if is_empty_handed => Size { meters: limit, square_meters: f64::INFINITY, count: 0.0 },
            Some(_) => Size { meters: f64::INFINITY, square_meters: size.square_meters * share, count: 0.0 },
            None => Size {
                meters: (radius_to_prove(plan.meters) * share.sqrt()).min(limit),
                square_meters: f64::INFINITY,
                count: 0.0,
            },
        };
        let extent = planned.claim.iter().copied().fold(planned.anchor, Rect::union);
        self.setback = Some(Setback { extent, max, min_count: 2.0 * size.count });
        Ok(())
    }

    /// Takes note of what a search has proven, whichever job sent it.
    pub fn add(&mut self, result: &ProvenResult) {
        if let (Proof::Places { rects, places }, Target::Query(_)) = (&result.proof, &self.target) {
            if !places.is_empty() {
                self.own.unverified.clear();
            }
            let ProvenResult { sent, usable_until, .. } = *result;
            self.own.results.push(OwnResult {
                rects: rects.clone(),
                places: places.clone(),
                expiry: result.freshness.expiry,
                sent,
                usable_until,
            });
        }
    }

    /// Stores the part of `result` that lies in the pack, and returns that part. A refresh would not renew the rest.
    pub fn store_in_pack<P: Pins>(
        &mut self,
        transaction: &mut Transaction<P>,
        query: &ResolvedQuery,
        result: &ProvenResult,
    ) -> Vec<Rect> {
        let (Proof::Places { rects, places }, Target::Pack(left)) = (&result.proof, &mut self.target) else {
            return Vec::new();
        };
        let mut pieces = Vec::new();
        for rect in rects {
            pieces.extend(left.iter().filter_map(|own| own.intersection(*rect)));
            Rect::subtract(left, &[*rect]);
        }
        transaction
            .store_places(&query.layer, contents(pieces.clone(), pieces, places, result.freshness.expiry));
        rects.clone()
    }

    /// The answer, or why there will be none. `None` while more must be fetched.
    pub fn conclude<P: Pins>(
        &mut self,
        transaction: &mut Transaction<P>,
        context: &Context,
        query: &ResolvedQuery,
        started: Tick,
    ) -> Option<Result<Option<JobResult>, Failure>> {
        let (now, search) = match &self.target {
            Target::Pack(left) => return left.is_empty().then_some(Ok(None)),
            Target::Query(search) => (context.now, *search),
        };
        let held = transaction.find(&query.layer, query.kind);
        transaction.protect(held.dependencies.clone());
        if held.status == Status::Complete && !self.own.ignores_held {
            return Some(Ok(Some(JobResult::of(held))));
        }
        for own in self.own.results.extract_if(.., |own| !own.usable_until.holds_at(now)) {
            let lifetime = own.usable_until.remaining(own.sent).unwrap_or_default();
            if now.since(started) >= 2 * lifetime {
                return Some(Err(QueryFailure::TooSlow.into()));
            }
        }
        let need = self.own.need(transaction, query, search, context.density);
        if need.meets_crowded && (need.missing.is_empty() || self.nearest_count().is_some()) {
            return Some(Err(QueryFailure::TooCrowded.into()));
        } else if !need.missing.is_empty() {
            return None;
        } else if need.meets_unverified {
            return context.behaviour.witness.is_none().then_some(Err(QueryFailure::UnknownReach.into()));
        }
        let repeated = need.repeated_places();
        if !repeated.is_empty() {
            return self.fetch_again(transaction, query, &repeated).err().map(Err);
        }
        let usable_until = need.usable_until;
        let mut result = need.answer(search, now);
        if held.status == Status::Complete && held.content == result.content {
            result = held;
        }
        Some(Ok(Some(JobResult { result, usable_until, is_self_contained: false })))
    }

    /// One id is at several positions. Usually the place has moved, but the API may also number its rows anew for
    /// each reply. So no copy is dropped unseen: the ground of all but the latest is fetched again.
    fn fetch_again<P: Pins>(
        &mut self,
        transaction: &mut Transaction<P>,
        query: &ResolvedQuery,
        repeated: &[Arc<Place>],
    ) -> Result<(), Failure> {
        self.repeat_rounds += 1;
        if self.repeat_rounds > REPEAT_ROUNDS
            || self.repeat_rounds > 1 && self.own.ignores_held && repeated.len() > 2
        {
            return Err(QueryFailure::RepeatedId.into());
        }
        if self.repeat_rounds == REPEAT_ROUNDS || repeated.len() > 8 {
            self.own = JobResults { ignores_held: true, ..JobResults::default() };
            return Ok(());
        }
        let latest: FxHashMap<_, _> = self
            .own
            .results
            .iter()
            .flat_map(|own| &own.places)
            .map(|place| (&place.id, place.position))
            .collect();
        let older = repeated.iter().filter(|place| latest.get(&place.id) != Some(&place.position));
        let squares: Vec<_> = older.map(|place| Rect::square(place.position)).collect();
        squares.iter().for_each(|square| transaction.forget_places(&query.layer, *square));
        self.own.results.iter_mut().for_each(|own| Rect::subtract(&mut own.rects, &squares));
        Ok(())
    }
}

fn max_count(context: &Context) -> f64 {
    let known = context.behaviour.paging.page_length(context.limits.declared);
    known.map_or(MAX_UNDECLARED_COUNT, |length| length as f64).min(context.max_size().count)
}

/// A rectangle of about the same area as a search that reached `meters`.
fn search_extent(search: Search, meters: f64) -> Rect {
    match search {
        Search::Inside(bounds) => bounds.rects()[0],
        _ => Origin::new(search.centre()).around(0.85 * sure_meters(meters))[0],
    }
}

/// Whether the reply to a box lacks all the places that other replies have lately shown to be in it.
fn lacks_a_sample(context: &Context, plan: &Plan, found: &[Position]) -> bool {
    let samples = context.density.samples.iter().flat_map(|sample| &sample.places);
    let mut inside =
        samples.filter(|place| plan.rect.is_some_and(|rect| rect.covers(Rect::square(**place)))).peekable();
    inside.peek().is_some() && !inside.any(|place| found.contains(place))
}

/// The square that holds more than half of the features, if there is one.
fn most_crowded_square(features: &[Feature]) -> Option<Rect> {
    let mut counts = FxHashMap::<Rect, usize>::default();
    features
        .iter()
        .filter_map(Feature::position)
        .for_each(|place| *counts.entry(Rect::square(place)).or_default() += 1);
    counts.into_iter().find(|(_, count)| *count > 1 && 2 * count > features.len()).map(|(square, _)| square)
}
