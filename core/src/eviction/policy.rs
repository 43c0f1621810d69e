//! The replacement policies. Each gives a candidate a score, and the lowest score is evicted first.

use super::{Spread, adaptive};
use crate::model::Policy;

/// A value, or part of a block of places, as a policy sees it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Candidate {
    /// Numbers values in the order in which they were stored. `None` for anything else.
    pub serial: Option<u64>,
    /// Whether it is part of a block of places.
    pub holds_places: bool,
    /// The paper's exponentially aged probability of access to its key or collection, per second.
    pub probability: f64,
    /// The share of recent queries that were for its key or collection.
    pub share: f64,
    /// The area in which it answers queries.
    pub square_meters: f64,
    /// From the user: to the nearest vertex or rim under the papers' policies, else to its bounds.
    /// `None` for a scope of cells, or if the user's position is unknown.
    pub meters: Option<f64>,
    /// What is usual for the cache's contents.
    pub spread: Spread,
    /// The longest distance in the system.
    pub longest_meters: f64,
    /// Whether the user is moving away from it.
    pub behind: bool,
    /// The time since it was stored or last used.
    pub idle_seconds: f64,
    /// The bytes that evicting it frees.
    pub bytes: f64,
    /// The bytes that it would take to fetch it again, for each byte freed.
    pub download_cost: f64,
}

/// PAID divides by a distance, which is zero on a vertex.
const SHORTEST_METERS: f64 = 1.0;

impl Policy {
    pub(crate) fn score(self, candidate: &Candidate) -> f64 {
        let Candidate { probability, square_meters, behind, idle_seconds, download_cost, .. } = *candidate;
        let meters = candidate.meters.unwrap_or(0.0);
        let pa = probability * square_meters * download_cost;
        // The paper's δ, which puts what lies behind the user beyond everything ahead.
        let delta = if behind { candidate.longest_meters } else { 1.0 };
        match self {
            Self::Adaptive => adaptive::score(candidate),
            Self::Pa => pa,
            Self::PaidU => pa / meters.max(SHORTEST_METERS),
            Self::PaidD => pa / (meters.max(SHORTEST_METERS) * delta),
            Self::Lru => -idle_seconds,
            Self::Far => -(meters + delta),
        }
    }

    pub(crate) fn measures_to_vertices(self) -> bool {
        matches!(self, Self::PaidU | Self::PaidD | Self::Far)
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub const BASE: Candidate = Candidate {
        serial: None,
        holds_places: false,
        probability: 0.1,
        share: 0.1,
        square_meters: 1e5,
        meters: Some(500.0),
        spread: Spread { meters: 1000.0, idle_seconds: 600.0 },
        longest_meters: 2e7,
        behind: false,
        idle_seconds: 60.0,
        bytes: 200.0,
        download_cost: 1.0,
    };

    #[test]
    fn each_policy_minds_its_own_factors() {
        use Policy::*;
        let worse = [
            (Candidate { probability: 0.01, share: 0.01, ..BASE }, vec![Adaptive, Pa, PaidU, PaidD]),
            (Candidate { square_meters: 1e4, ..BASE }, vec![Adaptive, Pa, PaidU, PaidD]),
            (Candidate { meters: Some(5000.0), ..BASE }, vec![Adaptive, PaidU, PaidD, Far]),
            (Candidate { behind: true, ..BASE }, vec![PaidD, Far]),
            (Candidate { bytes: 2000.0, ..BASE }, vec![Adaptive]),
        ];
        for (candidate, minded_by) in worse {
            for policy in [Adaptive, Pa, PaidU, PaidD, Lru, Far] {
                assert_eq!(
                    policy.score(&candidate) < policy.score(&BASE),
                    minded_by.contains(&policy),
                    "{policy:?}"
                );
            }
        }
        assert!(Lru.score(&Candidate { idle_seconds: 61.0, ..BASE }) < Lru.score(&BASE));
    }

    #[test]
    fn paid_survives_a_distance_of_zero() {
        assert!(Policy::PaidU.score(&Candidate { meters: Some(0.0), ..BASE }).is_finite());
    }
}
