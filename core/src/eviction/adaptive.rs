//! The default policy: the use to be expected of a candidate, for each byte that it takes.
//!
//! A query needs a scope if it is for that key and the user is inside. In the long run the user is anywhere
//! in their usual range, so that chance goes by area. In the short run they are close to where they are now,
//! and a wanderer's chance of being at a point falls with the square of its distance. Distances count in
//! units of the cache's own spread, so the same constants serve a museum and a continent.
//!
//! Places are used along routes, which cover little of a block's area and are often travelled again. So for
//! them nearness and recent use count most.

use super::Candidate;

/// The short run's weight against the long run's, at the distance of the spread.
const SHORT_RUN_WEIGHT: f64 = 0.5;

/// The user takes some time to leave what lies within this share of the spread, so nearer is no better.
const CLOSE_SHARE: f64 = 0.1;

/// What was just used counts as near wherever it is, and then recedes at the pace of town traffic. This
/// ranks scopes of cells, which have no distance, and keeps a far place while the user is reading about it.
const RECEDING_METERS_PER_SECOND: f64 = 10.0;

/// Places are evicted a few at a time and fetched a few dozen at a time, so a block's own density of bytes says
/// little. It gets this weight against that of a nominal block that spans the spread.
const OWN_DENSITY_WEIGHT: f64 = 0.25;
const NOMINAL_BLOCK_BYTES: f64 = 4096.0;

/// Queries reach beyond the user, so places count as close from farther off than scopes do.
const CLOSE_SHARE_FOR_PLACES: f64 = 0.3;

/// Uses within about this time are one visit.
const VISIT_SECONDS: f64 = 60.0;

/// A traveller may turn back, but is likelier to go on.
const BEHIND_WEIGHT: f64 = 0.5;

/// How far one candidate moves each median. Idle times jump when the app wakes, so theirs moves faster.
const METERS_STEP: f64 = 1.002;
const SECONDS_STEP: f64 = 1.02;

/// Running medians over the cache's contents. They converge within a few evictions, so they are not saved.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Spread {
    /// Of the distance from the user.
    pub meters: f64,
    /// Of the time since the last use.
    pub idle_seconds: f64,
}

impl Default for Spread {
    fn default() -> Self {
        Self { meters: 1000.0, idle_seconds: 600.0 }
    }
}

impl Spread {
    pub(crate) fn observe(&mut self, candidate: &Candidate) {
        let towards =
            |median: f64, seen: f64, step: f64| median * if seen > median { step } else { 1.0 / step };
        self.meters = towards(self.meters, meters_to_middle(candidate), METERS_STEP).max(1.0);
        self.idle_seconds = towards(self.idle_seconds, candidate.idle_seconds, SECONDS_STEP).max(1.0);
    }
}

fn meters_to_edge(candidate: &Candidate) -> f64 {
    let receded = candidate.idle_seconds * RECEDING_METERS_PER_SECOND;
    candidate.meters.map_or(receded, |meters| meters.min(receded))
}

fn meters_to_middle(candidate: &Candidate) -> f64 {
    meters_to_edge(candidate) + candidate.square_meters.sqrt() / 2.0
}

pub(super) fn score(candidate: &Candidate) -> f64 {
    let use_per_byte =
        if candidate.holds_places { use_of_places(candidate) } else { use_of_value(candidate) };
    candidate.share * use_per_byte * candidate.download_cost
}

/// In square metres for each byte, as is the next.
fn use_of_value(candidate: &Candidate) -> f64 {
    let nearness = 1.0 / (meters_to_middle(candidate) / candidate.spread.meters + CLOSE_SHARE);
    candidate.square_meters * (1.0 + SHORT_RUN_WEIGHT * nearness * nearness) / candidate.bytes
}

fn use_of_places(candidate: &Candidate) -> f64 {
    let spread = candidate.spread;
    let nominal = spread.meters * spread.meters / NOMINAL_BLOCK_BYTES;
    let density = nominal * (candidate.square_meters / candidate.bytes / nominal).powf(OWN_DENSITY_WEIGHT);
    let nearness = 1.0 / (meters_to_edge(candidate) / spread.meters + CLOSE_SHARE_FOR_PLACES);
    let recency = (spread.idle_seconds + VISIT_SECONDS) / (candidate.idle_seconds + VISIT_SECONDS);
    density * nearness * recency * if candidate.behind { BEHIND_WEIGHT } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::super::policy::tests::BASE;
    use super::*;

    #[test]
    fn the_ranking_is_the_same_at_any_scale() {
        let preference = |scale: f64| {
            let at = |meters: f64, side: f64| Candidate {
                meters: Some(meters * scale),
                square_meters: (side * scale).powi(2),
                spread: Spread { meters: 2000.0 * scale, ..BASE.spread },
                idle_seconds: 1e9,
                ..BASE
            };
            score(&at(100.0, 200.0)) / score(&at(3000.0, 500.0))
        };
        assert!(preference(1.0) > 1.0);
        assert!((preference(0.01) / preference(1000.0) - 1.0).abs() < 1e-9);
    }

    #[test]
    fn recent_use_counts_for_what_is_far_or_has_no_distance() {
        for meters in [Some(5e6), None] {
            let [recent, old] =
                [10.0, 1e4].map(|idle_seconds| score(&Candidate { meters, idle_seconds, ..BASE }));
            assert!(recent > 2.0 * old);
        }
    }

    #[test]
    fn dense_places_on_the_route_outrank_a_wide_block_that_was_left_long_ago() {
        let on_route = Candidate { holds_places: true, square_meters: 1e4, bytes: 4000.0, ..BASE };
        let left = Candidate {
            square_meters: 1e7,
            bytes: 200.0,
            meters: Some(3000.0),
            idle_seconds: 3600.0,
            ..on_route
        };
        assert!(score(&on_route) > score(&left));
        assert!(score(&on_route) > score(&Candidate { behind: true, ..on_route }));
    }

    #[test]
    fn the_spread_settles_on_the_median_distance() {
        let mut spread = Spread::default();
        for meters in [10.0, 5e4, 6e6].into_iter().cycle().take(10_000) {
            spread.observe(&Candidate { meters: Some(meters), idle_seconds: 1e9, ..BASE });
        }
        assert!((spread.meters / 5e4 - 1.0).abs() < 0.02, "{spread:?}");
    }
}
