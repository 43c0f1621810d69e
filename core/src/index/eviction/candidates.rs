//! Scoring the actions on one block. The lowest score is carried out first.

use super::Eviction;
use super::actions::{Action, is_unprotected};
use crate::eviction::Candidate;
use crate::geometry::{HALF_CIRCUMFERENCE_METERS, METERS_PER_DEGREE, Origin, Rect};
use crate::index::Dependencies;
use crate::index::block::{Body, value_bytes};
use crate::model::{Policy, ScopeStorage};
use crate::places::{HeldPlace, PlaceBlock, REGION_BYTES};
use crate::store::Key;
use crate::validity::Tick;
use crate::values::{HeldValue, Provenance};

/// What a request costs besides its places: headers and the remainder, both ways.
const REQUEST_BYTES: f64 = 400.0;

/// Reducing a scope loses about this share of its use and frees most of its bytes.
const REDUCTION_LOSS: f64 = 0.05;

/// A block's places also answer the queries made this far around them.
const PLACE_REACH_METERS: f64 = 100.0;

/// For what is stale or void, and so needs the network anyway.
const EVICT_FIRST: f64 = f64::MIN;
const EVICT_LAST: f64 = f64::MAX;

impl Eviction<'_> {
    /// Offers each action on the block at `key`, or `only` one, with its score.
    pub(super) fn score_actions(
        &mut self,
        key: Key,
        only: Option<Action>,
        protected: &[Dependencies],
        mut offer: impl FnMut(Action, f64),
    ) {
        // A shared scope goes with its last value. It is left over only if damage took that value.
        if self.values.is_shared_scopes(key.layer) && !protected.is_empty() {
            return;
        }
        let now = self.values.blocks.now();
        let (probability, share) =
            self.evictor.rates.of(key.layer, now, self.evictor.assumptions.idle_keys_fade());
        let (user, longest_meters) = (self.evictor.user, self.longest_meters());
        let spread = self.evictor.spread;
        let Some(block) = self.values.blocks.peek(key) else { return };
        let idle_seconds = now.since(block.last_use).as_secs_f64();
        let base = Candidate {
            serial: None,
            holds_places: false,
            probability,
            share,
            square_meters: 0.0,
            meters: None,
            spread,
            longest_meters,
            behind: false,
            idle_seconds,
            bytes: 1.0,
            download_cost: 1.0,
        };
        match &block.body {
            Body::Values(values) => {
                let wanted = |value: &HeldValue| {
                    only.is_none_or(|only| matches!(only, Action::EvictValue(serial) | Action::ReduceScope(serial) if serial == value.serial))
                };
                for value in values.iter().filter(|value| wanted(value)).cloned().collect::<Vec<_>>() {
                    if let Some((action, score)) = self.score_value(&value, base, only.is_none(), protected) {
                        offer(action, score);
                    }
                }
            }
            Body::Places(places) => {
                let extent = extent(places);
                let distance = user.map(|user| user.to_rect(extent));
                let base = Candidate {
                    holds_places: true,
                    square_meters: extent.square_meters(),
                    meters: distance.map(|distance| distance.meters),
                    behind: distance.is_some_and(|distance| distance.is_behind),
                    ..base
                };
                let offers =
                    place_actions(places, base, now, |rect| is_unprotected(protected, key.layer, rect));
                if only.is_none() {
                    self.evictor.spread.observe(&base);
                }
                for (action, candidate) in
                    offers.into_iter().flatten().filter(|(action, _)| only.is_none_or(|only| only == *action))
                {
                    offer(
                        action,
                        match (candidate, self.evictor.region_share) {
                            (None, _) => EVICT_FIRST,
                            (Some(candidate), Some(_)) => Policy::Far.score(&candidate),
                            (Some(candidate), _) => self.score(&candidate),
                        },
                    );
                }
            }
            Body::LocationReport { numbers, expiry } => {
                let needed = |dependencies: &Dependencies| matches!(dependencies, Dependencies::Value { location_report: Some(own), .. } if *own == key);
                // One report serves every key, so it ranks as if all the queries in a cell needed it.
                let candidate = Candidate {
                    share: 1.0,
                    probability: 1.0 / (1.0 + idle_seconds),
                    square_meters: 1e6,
                    bytes: 80.0 + numbers.len() as f64,
                    ..base
                };
                let holds = expiry.holds_at(now);
                if !protected.iter().any(needed) {
                    offer(Action::DropBlock, if holds { self.score(&candidate) } else { EVICT_FIRST });
                }
            }
            // They only ever save the body of a reply.
            Body::Etags(_) => {
                let candidate = Candidate {
                    probability: 1.0 / (1.0 + idle_seconds),
                    square_meters: 1e4,
                    bytes: 1e3,
                    ..base
                };
                offer(Action::DropBlock, self.score(&candidate));
            }
            Body::Scope { .. } | Body::PinnedArea(_) => offer(Action::DropBlock, EVICT_LAST),
        }
    }

    fn score(&self, candidate: &Candidate) -> f64 {
        self.evictor.assumptions.score(self.evictor.policy, candidate)
    }

    /// The paper's δ: the longest distance in the system.
    fn longest_meters(&self) -> f64 {
        let wrap_degrees = self.evictor.assumptions.wrap_degrees();
        wrap_degrees.map_or(HALF_CIRCUMFERENCE_METERS, |(lon, lat)| lon.hypot(lat) * METERS_PER_DEGREE)
    }

    fn score_value(
        &mut self,
        value: &HeldValue,
        base: Candidate,
        is_sample: bool,
        protected: &[Dependencies],
    ) -> Option<(Action, f64)> {
        let (now, user, policy) = (self.values.blocks.now(), self.evictor.user, self.evictor.policy);
        let own_bytes = value_bytes(value, &*self.evictor.assumptions);
        let is_protected = protected
            .iter()
            .any(|dependencies| matches!(dependencies, Dependencies::Value { serial, .. } if *serial == value.serial));
        let usable = value.provenance != Provenance::Void && (value.expiry.holds_at(now) || is_protected);
        let Some(found) = self.values.scope(value).filter(|_| usable) else {
            return Some((Action::EvictValue(value.serial), EVICT_FIRST));
        };
        let (scope, users, shared_bytes) = (found.scope, found.users, found.shared_bytes);
        let distance = user.zip(value.rect).map(|(user, rect)| {
            if policy.measures_to_vertices() { user.to_reference_point(scope) } else { user.to_rect(rect) }
        });
        let candidate = Candidate {
            serial: Some(value.serial),
            square_meters: scope.square_meters(),
            meters: distance.map(|distance| distance.meters),
            behind: distance.is_some_and(|distance| distance.is_behind),
            idle_seconds: now.since(value.last_use).as_secs_f64(),
            bytes: (own_bytes as f64 + shared_bytes as f64 / users as f64).max(1.0),
            ..base
        };
        if is_sample {
            self.evictor.spread.observe(&candidate);
        }
        if value.reducible && users == 1 && self.values.storage() == ScopeStorage::Adaptive {
            Some((
                Action::ReduceScope(value.serial),
                self.score(&Candidate { download_cost: REDUCTION_LOSS, ..candidate }),
            ))
        } else if is_protected {
            value.reducible.then_some((Action::ReduceScope(value.serial), EVICT_LAST))
        } else {
            Some((Action::EvictValue(value.serial), self.score(&candidate)))
        }
    }
}

/// Roughly the area for which a block is of use.
fn extent(block: &PlaceBlock) -> Rect {
    let Some(bounds) = block.places.iter().map(HeldPlace::square).reduce(Rect::union) else {
        return block.rect;
    };
    let reach = Origin::new(bounds.centre()).window(PLACE_REACH_METERS);
    let (x, y) = ((reach.east - reach.west) / 2, (reach.north - reach.south) / 2);
    Rect::new(bounds.west - x, bounds.south - y, bounds.east + x, bounds.north + y).unwrap_or(bounds)
}

/// The download-cost score of dynamic allocation: the policy's chance that the block is needed, times the
/// bytes that it would then take to repair the loss, for each byte freed. An action with
/// no candidate loses nothing.
fn place_actions(
    block: &PlaceBlock,
    base: Candidate,
    now: Tick,
    allowed: impl Fn(Rect) -> bool,
) -> [Option<(Action, Option<Candidate>)>; 2] {
    let bytes = block.bytes().max(1) as f64;
    let untouched = allowed(block.rect);
    let expired =
        block.expiries.all().iter().any(|area| area.rect == block.rect && !area.expiry.holds_at(now));
    if untouched && (block.is_unexplored() || expired) {
        return [Some((Action::DropBlock, None)), None];
    }
    let costing = |download_cost: f64| Some(Candidate { bytes, download_cost, ..base });
    let places = if block.places.is_empty() {
        // Only its explored share is of use, and to learn that again takes one request.
        let unexplored: i64 = block.regions.iter().map(Rect::squares).sum();
        let explored = (1.0 - unexplored as f64 / block.rect.squares() as f64).max(0.0);
        untouched.then(|| (Action::DropBlock, costing(explored)))
    } else {
        let any = untouched || block.places.iter().any(|held| allowed(held.square()));
        any.then(|| (Action::EvictPlaces, costing(1.0 + REQUEST_BYTES / bytes)))
    };
    // Halving the regions risks a request, and swallows places in proportion to the regions among them.
    let regions = block.regions.len() as f64;
    let at_risk = regions / (regions + block.places.len() as f64);
    let region_bytes = regions * REGION_BYTES as f64;
    let repair_bytes = at_risk * (REQUEST_BYTES + bytes - region_bytes) / 2.0;
    [places, (regions >= 2.0).then(|| (Action::Coalesce, costing(repair_bytes / (region_bytes / 2.0))))]
}
