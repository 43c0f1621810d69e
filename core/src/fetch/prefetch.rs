//! How much to fetch beyond what a query needs: only as far as the user will get before the data expires, and only
//! what the budget would keep.

use super::motion::{Motion, Trend};
use super::planner::Outlook;
use super::{ResolvedQuery, Scheduler};
use crate::backend::Prefetch;
use crate::geometry::Footprint;
use crate::index::{Dependencies, Pins, Reader};
use crate::model::{Content, PrefetchLevel, Query, ResolvedKind, Search};

/// The user's movement says nothing about a query farther away than this.
const NEARBY_METERS: f64 = 5000.0;

/// One prefetch may fill this share of the budget.
const BUDGET_SHARE: u64 = 32;

/// How many bytes of places that are not needed yet are worth one request less, at the normal level.
const BYTES_PER_REQUEST: f64 = 262_144.0;

/// The low level fetches about this share of what the normal one does.
const LOW_SHARE: f64 = 0.25;

/// A user who is not known to be moving may start to walk.
const WALKING_METERS_PER_SECOND: f64 = 1.4;

/// Of the ground that the user could reach in any direction, a ScopeCache server is asked for this share.
const RING_SHARE: f64 = 0.6;

/// What may be fetched ahead of one query.
#[derive(Debug, Clone, Copy)]
pub(super) struct Allowance {
    /// Of the normal level.
    share: f64,
    trend: Option<Trend>,
    usable_seconds: f64,
    max_bytes: u64,
    heading_degrees: Option<u16>,
    meters_per_second: f64,
}

impl Allowance {
    /// For the planner, given the radius of the query's footprint.
    pub fn outlook(self, reach_meters: f64) -> Option<Outlook> {
        let bytes_per_request = BYTES_PER_REQUEST * self.share * self.share;
        Outlook::new(
            reach_meters,
            self.trend,
            self.usable_seconds,
            bytes_per_request,
            8.0 * self.max_bytes.max(1) as f64,
        )
    }

    /// How much may be kept of the zones that come along with the one asked for.
    pub fn zone_bytes(self) -> usize {
        let bytes = (self.usual_count() * 2048.0).min(self.max_bytes as f64);
        if self.usable_seconds > 0.0 { bytes as usize } else { 0 }
    }

    /// The faster the user, the surer that what lies ahead will be needed.
    fn usual_count(self) -> f64 {
        (24.0 + self.meters_per_second.min(24.0) * 2.0) * self.share
    }

    /// For a ScopeCache server. Prefetch is by count, so its reach adapts to the density of places.
    pub fn for_server<P: Pins>(self, reader: &mut Reader<P>, query: &ResolvedQuery) -> Prefetch {
        let count = self.usual_count().min(self.places_within_reach(reader, query)) as u32;
        Prefetch {
            count,
            bytes: self.max_bytes.min(u64::from(count) << 11) as u32,
            heading_degrees: self.heading_degrees,
        }
    }

    /// About how many more places the query will need before they expire, judging by those that it finds now.
    fn places_within_reach<P: Pins>(self, reader: &mut Reader<P>, query: &ResolvedQuery) -> f64 {
        let speed =
            self.trend.map_or(WALKING_METERS_PER_SECOND, |trend| trend.speed.max(self.meters_per_second));
        let travel = speed * self.usable_seconds;
        if travel.is_infinite() || travel == 0.0 {
            return travel;
        }
        let found = reader.find(&query.layer, query.kind);
        let (Content::Places(places), Dependencies::Places { footprint: Footprint::Disc { meters, .. }, .. }) =
            (found.content, found.dependencies)
        else {
            return f64::INFINITY;
        };
        let reach = if meters.is_finite() { meters.max(1.0) } else { 100.0 };
        1.0 + RING_SHARE * (places.len() + 1) as f64 * ((1.0 + travel / reach).powi(2) - 1.0)
    }
}

impl Scheduler {
    /// `None` if nothing may be fetched ahead of `query`.
    pub(super) fn allowance(&self, query: &ResolvedQuery, budget_bytes: u64) -> Option<Allowance> {
        let state = &self.backends[query.backend];
        let share = match self.prefetch {
            _ if !state.settings.allows_prefetch || query.layer.pin.is_some() => return None,
            PrefetchLevel::Off => return None,
            PrefetchLevel::Low => LOW_SHARE,
            PrefetchLevel::Normal => 1.0,
        };
        let positions = self.motion.fix.position.zip(query.kind.position());
        let motion = Some(&self.motion)
            .filter(|_| positions.is_some_and(|(user, at)| user.meters_to(at) <= NEARBY_METERS));
        let is_a_box = matches!(query.kind, ResolvedKind::Places(Search::Inside(_)));
        Some(Allowance {
            share,
            trend: motion.and_then(Motion::trend).filter(|_| !is_a_box),
            usable_seconds: self.motion.usable_seconds(state.lifetime_ms(&query.layer.name)),
            max_bytes: budget_bytes / BUDGET_SHARE,
            heading_degrees: motion.and_then(Motion::heading_degrees).map(|degrees| degrees as u16),
            meters_per_second: motion.map_or(0.0, Motion::meters_per_second),
        })
    }

    /// Whether all that is held for `query` expires before the next fix, while a new reply would serve that fix.
    /// Such a query is best renewed in any request that goes now, or the next fix would need a request of its own.
    pub fn is_worth_renewing(&self, query: &ResolvedQuery) -> bool {
        let lifetime_ms = self.backends[query.backend].lifetime_ms(&query.layer.name);
        !self.is_planned(query.backend)
            && self.allowance(query, 0).is_some()
            && self.motion.lasts_for_one_more_fix(lifetime_ms)
    }

    /// Those of `queries` that follow the user, moved to where the user will be after `seconds`. A query is left out
    /// if its answer would expire soon after the user got there.
    pub fn queries_ahead<'a>(
        &self,
        queries: impl IntoIterator<Item = &'a Query>,
        seconds: f64,
    ) -> Vec<ResolvedQuery> {
        let position = self.motion.ahead(seconds).filter(|_| self.prefetch == PrefetchLevel::Normal);
        let following = queries.into_iter().filter(|query| position.is_some() && query.follows_the_user());
        let pays = |query: &ResolvedQuery| {
            self.allowance(query, 0).is_some_and(|own| own.usable_seconds >= 2.0 * seconds.max(60.0))
        };
        following.filter_map(|query| self.resolve(query, position).ok()).filter(pays).collect()
    }
}
