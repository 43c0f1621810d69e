//! Chooses the searches that prove one query about places, from an API that only searches. It reads no store
//! and sends nothing.
//!
//! It keeps the squares that are neither held nor proven, and is done when the query's footprint touches
//! none. A nearest query has no footprint until its places are found, so it tries a radius and widens it.

use super::density::DensityEstimate;
use crate::backend::Prefetch;
use crate::geometry::disc::enclosing_meters;
use crate::geometry::{Bounds, Footprint, HALF_CIRCUMFERENCE_METERS, Origin, Position, Rect};
use crate::limits;
use crate::model::Search;
use crate::places::HeldArea;

/// A rectangle holds this many places for each that a ScopeCache server would pick out along the way.
const PREFETCH_FACTOR: f64 = 3.0;
/// Requests, or pages, that may go to prefetching alone. The query waits for them.
const PREFETCH_FETCHES: usize = 6;
const FARTHEST_PREFETCH_METERS: f64 = 5000.0;

/// The app's API may measure on an ellipsoid, which differs from the sphere by up to 0.6%.
const DISTANCE_DOUBT: f64 = 1.01;

/// An API may round to five decimals the positions that it sends, though it searches by the exact ones. That
/// moves a place by half a square each way, perhaps into the area being proven.
const ROUNDING_TENTHS: i32 = 6;
const ROUNDING_METERS: f64 = 0.8;

/// The count of a nearest search doubles up to this while more are needed.
const USUAL_MAX_NEAREST: u32 = 1000;

#[derive(Debug)]
pub(super) struct Planner {
    search: Search,
    origin: Origin,
    prefetch: Prefetch,
    unknown: Vec<Rect>,
    proven: Vec<Rect>,
    /// For a nearest query: the nearest places held or found, in order.
    nearest: Vec<(f64, Position)>,
    trial_meters: f64,
    /// Rectangles still to be looked at, the nearest last.
    parts: Vec<Rect>,
    prefetches_left: usize,
    /// The count of the last nearest search.
    count: u32,
}

impl Planner {
    /// `places` are the cache's own best for `search`.
    pub fn new(
        search: Search,
        held: Option<&HeldArea>,
        places: &[Position],
        prefetch: Prefetch,
        density: &DensityEstimate,
    ) -> Self {
        let mut planner = Self {
            search,
            origin: Origin::new(search.centre()),
            prefetch,
            unknown: held.map_or(vec![Rect::WORLD], |held| held.remainder(Rect::WORLD)),
            proven: Vec::new(),
            nearest: Vec::new(),
            trial_meters: 0.0,
            parts: Vec::new(),
            prefetches_left: PREFETCH_FETCHES,
            count: 0,
        };
        planner.trial_meters = density.meters_for(planner.ample_count());
        planner.note(places.iter().copied().filter(|place| held.is_some_and(|held| held.contains(*place))));
        planner
    }

    /// Enough places round the position to prove a nearest query at the first try, as a rule.
    fn ample_count(&self) -> u32 {
        match self.search {
            Search::Nearest { count, .. } => 2 * count + 4,
            _ => 0,
        }
    }

    fn note(&mut self, places: impl Iterator<Item = Position>) {
        if let Search::Nearest { count, .. } = self.search {
            self.nearest.extend(places.map(|place| (self.origin.meters_to(place), place)));
            self.nearest.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            self.nearest.truncate(count as usize);
        }
    }

    /// `rects` hold `places` and no others.
    pub fn prove(&mut self, rects: &[Rect], places: impl Iterator<Item = Position>) {
        self.nearest.retain(|(_, place)| !rects.iter().any(|rect| rect.covers(Rect::square(*place))));
        self.note(places);
        self.unknown = self.unknown.iter().flat_map(|rect| rect.without_all(rects)).collect();
        self.proven.extend(rects);
    }

    /// How far the answer reaches at most.
    fn reach_meters(&self) -> f64 {
        match self.search {
            Search::Nearest { count, .. } => {
                self.nearest.get(count as usize - 1).map_or(f64::INFINITY, |last| last.0)
            }
            Search::Within { meters, .. } => meters,
            Search::Inside(_) => 0.0,
        }
    }

    fn footprint(&self) -> Footprint {
        let disc = |meters| Footprint::Disc { origin: self.origin, meters };
        match self.search {
            Search::Nearest { .. } => disc(self.reach_meters().min(self.trial_meters)),
            Search::Within { meters, .. } => disc(meters),
            Search::Inside(bounds) => Footprint::Rects(bounds.rects()),
        }
    }

    fn unknown_in(&self, rect: Rect) -> impl Iterator<Item = Rect> {
        self.unknown.iter().filter_map(move |unknown| unknown.intersection(rect))
    }

    /// What must yet be proven. Empty once the query is.
    pub fn needed(&mut self, density: &DensityEstimate) -> Vec<Rect> {
        loop {
            let footprint = self.footprint();
            let mut needed: Vec<_> =
                footprint.rects().into_iter().flat_map(|rect| self.unknown_in(rect)).collect();
            needed.retain(|rect| footprint.touches(*rect));
            let is_trial = matches!(self.search, Search::Nearest { .. })
                && self.trial_meters < self.reach_meters().min(HALF_CIRCUMFERENCE_METERS);
            if !needed.is_empty() || !is_trial {
                return needed;
            }
            self.trial_meters = density
                .meters_for(self.ample_count())
                .clamp(2.0 * self.trial_meters, 4.0 * self.trial_meters);
        }
    }

    /// Whether the searches alone prove the query, with no help from the cache.
    pub fn is_self_contained(&self) -> bool {
        let footprint = self.footprint();
        let unproven = footprint.rects().into_iter().flat_map(|rect| rect.without_all(&self.proven));
        !unproven.into_iter().any(|rect| footprint.touches(rect))
    }

    fn prefetch_count(&self, density: &DensityEstimate) -> f64 {
        let by_pages = density.page().map_or(f64::INFINITY, |page| (PREFETCH_FETCHES * page) as f64);
        let by_bytes = f64::from(self.prefetch.bytes) / density.place_bytes;
        let count = (f64::from(self.prefetch.count) * PREFETCH_FACTOR).min(by_bytes).min(by_pages);
        if density.reusable { count } else { 0.0 }
    }

    /// `rect` with room for the places to prefetch, most of it ahead of the user.
    fn grown(&self, rect: Rect, density: &DensityEstimate) -> Rect {
        let (to_east, to_north) = self
            .prefetch
            .heading_degrees
            .map_or((0.0, 0.0), |degrees| f64::from(degrees).to_radians().sin_cos());
        let [west, south, east, north] =
            [-to_east, -to_north, to_east, to_north].map(|ahead| 1.0 + 4.0 * ahead.max(0.0));
        let ((width, height), across, along) = (rect.sides_meters(), west + east, south + north);
        // (width + across × step) × (height + along × step) = width × height + the room
        let (a, b) = (across * along, across * height + along * width);
        let room = self.prefetch_count(density) / density.per_square_meter;
        let step_meters =
            (((b * b + 4.0 * a * room).sqrt() - b) / (2.0 * a)).min(FARTHEST_PREFETCH_METERS / 5.0);
        let squares = |share: f64, squares: i32, meters: f64| {
            (share * step_meters * f64::from(squares + 1) / meters).min(4e7) as i32
        };
        let x = |share| squares(share, rect.east - rect.west, width);
        let y = |share| squares(share, rect.north - rect.south, height);
        Rect::new(rect.west - x(west), rect.south - y(south), rect.east + x(east), rect.north + y(north))
            .unwrap_or(rect)
    }

    /// The next search by box, or by circle if `by_circle`, and the rectangle that it must prove.
    pub fn next_area(&mut self, density: &DensityEstimate, by_circle: bool) -> Option<(Search, Rect)> {
        let needed = self.needed(density);
        let wanted: Vec<_> =
            self.footprint().rects().into_iter().map(|rect| self.grown(rect, density)).collect();
        loop {
            let around_a_need =
                || wanted.iter().copied().find(|rect| needed.iter().any(|own| rect.intersects(*own)));
            let part = self.parts.pop().or_else(around_a_need)?;
            let pieces = wanted
                .iter()
                .filter_map(|rect| rect.intersection(part))
                .flat_map(|rect| self.unknown_in(rect));
            let Some(rect) = pieces.reduce(Rect::union) else { continue };
            let is_needed = needed.iter().any(|own| own.intersects(rect));
            if !is_needed && self.prefetches_left == 0 {
                continue;
            }
            let search = if by_circle { circle_around(rect) } else { box_around(rect) };
            if density.overflows(rect, square_meters(search)) && self.split(rect) {
                continue;
            }
            self.prefetches_left -= usize::from(!is_needed);
            return Some((search, rect));
        }
    }

    /// Returns whether `rect` could be split.
    fn split(&mut self, rect: Rect) -> bool {
        let Some(mut halves) = rect.halves() else { return false };
        if self.origin.meters_to_rect(halves[0]) < self.origin.meters_to_rect(halves[1]) {
            halves.reverse();
        }
        self.parts.extend(halves);
        true
    }

    /// Plans smaller searches after the one for `rect` was cut off. False if the query cannot be proven.
    pub fn divide(&mut self, rect: Rect, density: &DensityEstimate) -> bool {
        !self.needed(density).iter().any(|own| own.intersects(rect)) || self.split(rect)
    }

    /// The next search for an API that finds the nearest places.
    pub fn next_nearest(&mut self, density: &DensityEstimate) -> Option<Search> {
        let largest = self.needed(density).into_iter().max_by_key(|rect| rect.squares())?;
        let at = if self.count == 0 { self.origin.position() } else { largest.centre() };
        let expected = match self.search {
            Search::Nearest { .. } => f64::from(self.ample_count()),
            search => 4.0 + 2.0 * density.per_square_meter * square_meters(search),
        };
        let count = (expected + self.prefetch_count(density)) as u32;
        self.count = count.max(2 * self.count).min(self.max_nearest_count());
        Some(Search::Nearest { at, count: self.count })
    }

    pub fn max_nearest_count(&self) -> u32 {
        self.ample_count().clamp(USUAL_MAX_NEAREST, limits::COUNT)
    }
}

pub(super) fn box_around(rect: Rect) -> Search {
    Search::Inside(Bounds::of_rect(rect, ROUNDING_TENTHS))
}

fn circle_around(rect: Rect) -> Search {
    let round = |degrees: f64| (degrees * 1e6).round() / 1e6;
    let at = Position::clamped(round(rect.centre().latitude()), round(rect.centre().longitude()));
    Search::Within { at, meters: ((enclosing_meters(at, rect) + ROUNDING_METERS) * DISTANCE_DOUBT).ceil() }
}

/// How far from its centre a search that reached `meters`, by the API's own measure, is sure to have seen.
pub(super) fn sure_meters(meters: f64) -> f64 {
    (meters / DISTANCE_DOUBT - ROUNDING_METERS).max(0.0)
}

pub(super) fn square_meters(search: Search) -> f64 {
    match search {
        Search::Inside(bounds) => bounds.rects().into_iter().map(Rect::square_meters).sum(),
        Search::Within { meters, .. } => std::f64::consts::PI * meters.min(HALF_CIRCUMFERENCE_METERS).powi(2),
        Search::Nearest { .. } => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::testing::at;

    fn planner(search: Search, held: Option<&HeldArea>) -> Planner {
        Planner::new(search, held, &[], Prefetch::default(), &DensityEstimate::default())
    }

    #[test]
    fn only_the_ground_that_is_not_held_is_searched() {
        let (density, rect) = (DensityEstimate::default(), Rect::new(0, 0, 999, 999).unwrap());
        let held = HeldArea { windows: Rect::new(0, 0, 599, 999).into_iter().collect(), missing: Vec::new() };
        let mut planner = planner(Search::Inside(Bounds::of_rect(rect, -5)), Some(&held));
        let (_, first) = planner.next_area(&density, false).unwrap();
        assert_eq!(first.edges(), [600, 0, 999, 999]);
        planner.prove(&[first], std::iter::empty());
        assert_eq!((planner.next_area(&density, false), planner.is_self_contained()), (None, false));
    }

    #[test]
    fn a_search_that_is_cut_off_is_split_and_the_halves_prove_the_query() {
        let density = DensityEstimate::default();
        let mut planner = planner(Search::Within { at: at(10.0, 20.0), meters: 500.0 }, None);
        let (_, whole) = planner.next_area(&density, false).unwrap();
        assert!(planner.divide(whole, &density));
        let mut squares = Vec::new();
        while let Some((_, half)) = planner.next_area(&density, false) {
            planner.prove(&[half], std::iter::empty());
            squares.push(half.squares());
        }
        assert_eq!(
            (squares.len(), squares.iter().sum(), planner.is_self_contained()),
            (2, whole.squares(), true)
        );
    }

    #[test]
    fn a_nearest_query_widens_until_it_has_its_places() {
        let (density, here) = (DensityEstimate::default(), at(10.0, 20.0));
        let place = here.moved(45.0, 30_000.0);
        let (mut planner, mut proven) = (planner(Search::Nearest { at: here, count: 1 }, None), Vec::new());
        while let Some((_, rect)) = planner.next_area(&density, true) {
            planner.prove(&[rect], rect.covers(Rect::square(place)).then_some(place).into_iter());
            proven.push(rect);
        }
        let is_proven =
            |bearing| proven.iter().any(|rect| rect.covers(Rect::square(here.moved(bearing, 30_000.0))));
        assert!(
            [0.0, 45.0, 135.0, 200.0, 270.0].into_iter().all(is_proven) && proven.len() < 20,
            "{proven:?}"
        );
    }
}
