//! What the replies about one collection or key have shown, by which the next requests are sized. It is
//! only ever a guess: no proof rests on it.

use super::paging::{MAX_PAGES, PagingBehaviour, SearchResults};
use crate::geometry::Rect;

/// The old density counts for this many places against a reply's.
const WEIGHT_PLACES: f64 = 4.0;
/// One empty reply must not make the next request so large that it takes in a whole city.
const STEEPEST_FALL: f64 = 8.0;
const DENSITIES: (f64, f64) = (1e-14, 0.05);

/// A request aims at this share of what the API can send, since places are not spread evenly.
const FILL: f64 = 0.7;

#[derive(Debug, Clone, Copy)]
pub(crate) struct DensityEstimate {
    /// Places to a square metre.
    pub(super) per_square_meter: f64,
    pub(super) place_bytes: f64,
    /// How many came of the last search that was cut off.
    pub(super) limit: Option<usize>,
    /// Whether the server pages with a count, so that one search can bring several pages.
    counted: bool,
    /// A larger search is likely to time out.
    largest_squares: i64,
    /// How far round a position zones are fetched.
    pub(super) zone_reach_meters: f64,
    /// Whether the last reply could be reused, and so whether fetching ahead can pay.
    pub(super) reusable: bool,
    pub(super) paging: PagingBehaviour,
}

impl Default for DensityEstimate {
    fn default() -> Self {
        Self {
            per_square_meter: 1e-4,
            place_bytes: 100.0,
            limit: None,
            counted: false,
            largest_squares: i64::MAX,
            zone_reach_meters: 250.0,
            reusable: true,
            paging: PagingBehaviour::default(),
        }
    }
}

impl DensityEstimate {
    /// Takes note of what a search of `square_meters` brought.
    pub(super) fn observe(&mut self, results: &SearchResults, square_meters: f64) {
        let sent = results.features.len();
        self.counted = results.matched.is_some();
        if results.cut_off {
            self.limit = Some(sent.max(1));
        } else {
            self.limit = self.limit.map(|limit| limit.max(sent));
            self.largest_squares = self.largest_squares.saturating_add(self.largest_squares / 4);
        }
        let count = results.matched.unwrap_or(if results.cut_off { 2 * sent } else { sent });
        // Features without a geometry match every box, so they say nothing of this one.
        let unlocated = results.features.iter().filter(|feature| feature.rect().is_none()).count();
        self.observe_density(results, count.saturating_sub(unlocated), square_meters);
    }

    /// There are `count` places like those of `results` in `square_meters`.
    pub(super) fn observe_density(&mut self, results: &SearchResults, count: usize, square_meters: f64) {
        let sent = results.features.len();
        let density =
            (count as f64 + WEIGHT_PLACES) / (square_meters + WEIGHT_PLACES / self.per_square_meter);
        self.per_square_meter =
            density.max(self.per_square_meter / STEEPEST_FALL).clamp(DENSITIES.0, DENSITIES.1);
        if sent > 0 {
            let bytes: usize =
                results.features.iter().map(|found| found.id.len() + found.properties.len()).sum();
            self.place_bytes = 10.0 + bytes as f64 / sent as f64;
        }
    }

    pub(super) fn timed_out_on(&mut self, rect: Rect) {
        self.largest_squares = (rect.squares() / 4).max(1 << 16);
    }

    /// The most that one response brings, if that is known.
    pub(super) fn page(&self) -> Option<usize> {
        self.paging.page().or(self.limit)
    }

    /// Whether a search for `rect`, which takes in `square_meters`, is likely to be cut off.
    pub(super) fn overflows(&self, rect: Rect, square_meters: f64) -> bool {
        let pages = if self.counted && self.paging.page().is_some() { MAX_PAGES } else { 1 };
        let is_crowded = |page: usize| self.per_square_meter * square_meters > FILL * (pages * page) as f64;
        rect.squares() > self.largest_squares || self.page().is_some_and(is_crowded)
    }

    /// The radius within which `count` places are expected.
    pub(super) fn meters_for(&self, count: u32) -> f64 {
        (f64::from(count) / self.per_square_meter / std::f64::consts::PI).sqrt()
    }
}
