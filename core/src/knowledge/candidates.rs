//! The ways in which one block can give up bytes, what each is worth, and carrying one out.

use super::block::Body;
use super::{Basis, Knowledge};
use crate::eviction::{Candidate, Policy};
use crate::geometry::{Origin, Rect};
use crate::places::{HeldPlace, PlaceBlock, REGION_BYTES};
use crate::store::Key;
use crate::validity::Tick;
use crate::values::{HeldValue, Provenance, ScopeStorage};

/// What a request costs besides its places: headers and the remainder, both ways.
const REQUEST_BYTES: f64 = 400.0;

/// Reducing a scope loses about this share of its use and frees most of its bytes.
const REDUCTION_LOSS: f64 = 0.05;

/// A block's places also answer the queries made this far around them.
const PLACE_REACH_METERS: f64 = 100.0;

/// For what is stale or void, and so needs the network anyway.
const WORTHLESS: f64 = f64::MIN;
const LAST_RESORT: f64 = f64::MAX;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Action {
    EvictValue(u64),
    ReduceScope(u64),
    EvictPlaces,
    Coalesce,
    DropBlock,
}

/// Whether changing `rect` of `layer` leaves the protected answers alone.
fn spares(protected: &[Basis], layer: i64, rect: Rect) -> bool {
    !protected.iter().any(|basis| matches!(basis, Basis::Places { layer: own, footprint, .. } if *own == layer && footprint.touches(rect)))
}

impl Knowledge {
    /// Offers each action on the block at `key`, or `only` one, with its worth.
    pub(super) fn assess(
        &mut self,
        key: Key,
        only: Option<Action>,
        protected: &[Basis],
        mut offer: impl FnMut(Action, f64),
    ) {
        // A shared scope goes with its last value. It is left over only if damage took that value.
        if key.layer == self.scopes.id && !protected.is_empty() {
            return;
        }
        let now = self.now();
        let (probability, share) = self.rates.of(key.layer, now, !self.hooks.unfaded_probability);
        let (viewer, longest_meters) = (self.viewer, self.hooks.longest_meters());
        let spread = self.sweep.spread;
        let Some(block) = self.peek(key) else { return };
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
                    if let Some((action, worth)) = self.assess_value(&value, base, only.is_none(), protected)
                    {
                        offer(action, worth);
                    }
                }
            }
            Body::Places(places) => {
                let extent = extent(places);
                let (meters, behind) = viewer.map(|viewer| viewer.to_rect(extent)).unzip();
                let behind = behind.unwrap_or(false);
                let base = Candidate {
                    holds_places: true,
                    square_meters: extent.square_meters(),
                    meters,
                    behind,
                    ..base
                };
                let offers = assess_places(places, base, now, |rect| spares(protected, key.layer, rect));
                if only.is_none() {
                    self.sweep.spread.observe(&base);
                }
                for (action, candidate) in
                    offers.into_iter().flatten().filter(|(action, _)| only.is_none_or(|only| only == *action))
                {
                    offer(
                        action,
                        match (candidate, self.options.region_share) {
                            (None, _) => WORTHLESS,
                            (Some(candidate), Some(_)) => Policy::Far.worth(&candidate),
                            (Some(candidate), _) => self.worth(&candidate),
                        },
                    );
                }
            }
            Body::LocationReport { numbers, expiry } => {
                let needed = |basis: &Basis| matches!(basis, Basis::Value { location_report: Some(own), .. } if *own == key);
                // One report serves every key, so it ranks as a cell's worth of all queries.
                let candidate = Candidate {
                    share: 1.0,
                    probability: 1.0 / (1.0 + idle_seconds),
                    square_meters: 1e6,
                    bytes: 80.0 + numbers.len() as f64,
                    ..base
                };
                let holds = expiry.holds_at(now);
                if !protected.iter().any(needed) {
                    offer(Action::DropBlock, if holds { self.worth(&candidate) } else { WORTHLESS });
                }
            }
            // They only ever save the body of a reply.
            Body::Validators(_) => {
                let candidate = Candidate {
                    probability: 1.0 / (1.0 + idle_seconds),
                    square_meters: 1e4,
                    bytes: 1e3,
                    ..base
                };
                offer(Action::DropBlock, self.worth(&candidate));
            }
            Body::Scope { .. } | Body::Plan(_) => offer(Action::DropBlock, LAST_RESORT),
        }
    }

    fn worth(&self, candidate: &Candidate) -> f64 {
        self.hooks
            .worth
            .as_ref()
            .map_or_else(|| self.options.policy.worth(candidate), |worth| worth(candidate))
    }

    fn assess_value(
        &mut self,
        value: &HeldValue,
        base: Candidate,
        is_sample: bool,
        protected: &[Basis],
    ) -> Option<(Action, f64)> {
        let (now, viewer, policy) = (self.now(), self.viewer, self.options.policy);
        let own_bytes = self.hooks.costs.of_value(value);
        let is_protected = protected
            .iter()
            .any(|basis| matches!(basis, Basis::Value { serial, .. } if *serial == value.serial));
        let usable = value.provenance != Provenance::Void && (value.expiry.holds_at(now) || is_protected);
        let Some((scope, users, shared_bytes)) = self.scope(value).filter(|_| usable) else {
            return Some((Action::EvictValue(value.serial), WORTHLESS));
        };
        let sighting = viewer.zip(value.rect).map(|(viewer, rect)| {
            if policy.measures_to_vertices() {
                viewer.to_reference_point(scope)
            } else {
                viewer.to_rect(rect)
            }
        });
        let candidate = Candidate {
            serial: Some(value.serial),
            square_meters: scope.square_meters(),
            meters: sighting.map(|(meters, _)| meters),
            behind: sighting.is_some_and(|(_, behind)| behind),
            idle_seconds: now.since(value.last_use).as_secs_f64(),
            bytes: (own_bytes as f64 + shared_bytes as f64 / users as f64).max(1.0),
            ..base
        };
        if is_sample {
            self.sweep.spread.observe(&candidate);
        }
        if value.reducible && users == 1 && self.options.scope_storage == ScopeStorage::Adaptive {
            Some((
                Action::ReduceScope(value.serial),
                self.worth(&Candidate { download_cost: REDUCTION_LOSS, ..candidate }),
            ))
        } else if is_protected {
            value.reducible.then_some((Action::ReduceScope(value.serial), LAST_RESORT))
        } else {
            Some((Action::EvictValue(value.serial), self.worth(&candidate)))
        }
    }

    /// Carries out `action`, to free about `bytes`. Returns whether anything changed.
    pub(super) fn carry_out(&mut self, key: Key, action: Action, bytes: u64, protected: &[Basis]) -> bool {
        let before = self.store.totals();
        match action {
            Action::EvictValue(serial) => drop(self.remove_value(key, serial)),
            Action::ReduceScope(serial) => return self.reduce_scope(key, serial).is_some(),
            Action::DropBlock => drop(self.store.remove(key)),
            Action::EvictPlaces | Action::Coalesce => self.shrink_places(key, action, bytes, protected),
        }
        let gone = before - self.store.totals();
        self.state.counters.evictions += gone.values + gone.places;
        self.store.totals() != before
    }

    fn reduce_scope(&mut self, key: Key, serial: u64) -> Option<()> {
        let block = self.peek(key)?;
        let (Body::Values(values), layer) = (&block.body, block.layer.clone()) else { return None };
        let value = values.iter().find(|value| value.serial == serial)?.clone();
        let scope = self.scope(&value)?.0.clone();
        let reduced = self.reduced(&value, &scope, ScopeStorage::Ceb).unwrap_or(scope);
        self.remove_value(key, serial);
        self.shelve(&layer, value, reduced, false);
        Some(())
    }

    fn shrink_places(&mut self, key: Key, action: Action, bytes: u64, protected: &[Basis]) {
        let (now, user) = (self.now(), self.viewer.map(|viewer| viewer.origin));
        let dynamic = self.options.region_share.is_none();
        let Some(Body::Places(block)) = self.peek(key).map(|block| &mut block.body) else { return };
        let allowed = |rect: Rect| spares(protected, key.layer, rect);
        // A quarter of the block at least, so that the next reply need not rewrite it again.
        if action == Action::EvictPlaces {
            block.shed_places(bytes.max(block.bytes() / 4), user.as_ref(), now, allowed);
        } else {
            block.coalesce(
                bytes.min(block.regions.len() as u64 * REGION_BYTES / 2).max(1),
                user.as_ref(),
                allowed,
            );
        }
        if block.is_unexplored() || dynamic && block.places.is_empty() && allowed(block.rect) {
            self.store.remove(key);
        } else {
            self.store.changed(key);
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
/// bytes that it would then take to repair the loss, for each byte freed. No candidate means worthless.
fn assess_places(
    block: &PlaceBlock,
    base: Candidate,
    now: Tick,
    allowed: impl Fn(Rect) -> bool,
) -> [Option<(Action, Option<Candidate>)>; 2] {
    let bytes = block.bytes().max(1) as f64;
    let untouched = allowed(block.rect);
    let expired =
        block.leases.all().iter().any(|lease| lease.rect == block.rect && !lease.expiry.holds_at(now));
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
