//! What a query about places still needs, and its answer once that is nothing.
//!
//! The index has the last word on what is held. A job also remembers its own results, because the index may be
//! unable to keep them: they may be larger than the budget, expire at once, or forbid storing.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::ResolvedQuery;
use super::density::DensityEstimate;
use crate::geometry::{Footprint, HALF_CIRCUMFERENCE_METERS, Origin, Rect};
use crate::index::{Dependencies, Holdings, LookupResult, Pins, Reader};
use crate::model::{Content, Found, Place, Search, Status};
use crate::places::{HeldPlace, PlaceBlock, Probe, Regions, Visitor};
use crate::validity::{Expiry, Tick};

/// What one search has proven to a job.
#[derive(Debug, Clone)]
pub(super) struct OwnResult {
    pub rects: Vec<Rect>,
    pub places: Vec<Arc<Place>>,
    pub expiry: Expiry,
    pub sent: Tick,
    pub usable_until: Expiry,
}

/// What a job has found besides what the index holds.
#[derive(Debug, Default)]
pub(super) struct JobResults {
    /// Whether the index is only a source of estimates, and all of the answer must be fetched.
    pub ignores_held: bool,
    /// The oldest first.
    pub results: Vec<OwnResult>,
    /// Searched and empty, but by an API that has not been seen to search that far.
    pub unverified: Vec<Rect>,
    /// The radius of the largest of those searches.
    pub unverified_meters: f64,
}

pub(super) struct Need {
    pub footprint: Footprint,
    /// What must be fetched. The rectangles may overlap.
    pub missing: Vec<Rect>,
    /// For a nearest query: too few places are known near it to say how far it reaches.
    pub is_a_guess: bool,
    /// The footprint takes in ground that cannot be proven, and is not in `missing`.
    pub meets_crowded: bool,
    pub meets_unverified: bool,
    places: Vec<HeldPlace>,
    expiry: Expiry,
    pub usable_until: Expiry,
}

impl JobResults {
    pub fn need<P: Pins>(
        &self,
        reader: &mut Reader<P>,
        query: &ResolvedQuery,
        search: Search,
        density: &DensityEstimate,
    ) -> Need {
        let origin = Origin::new(search.centre());
        let disc = |meters| Footprint::Disc { origin, meters };
        let count = match search {
            Search::Inside(bounds) => {
                return self.within(reader, query, Footprint::Rects(bounds.rects()), density);
            }
            Search::Within { meters, .. } => return self.within(reader, query, disc(meters), density),
            Search::Nearest { count, .. } => count as usize,
        };
        let (mut meters, mut is_a_guess) = first_radius(reader, query, origin, count, density);
        if is_a_guess && !self.unverified.is_empty() {
            // The index knows nothing of that ground, so its guess would only creep outwards.
            meters = meters.max(3.0 * self.unverified_meters);
        }
        loop {
            let need = self.within(reader, query, disc(meters), density);
            let mut distances: Vec<_> = need
                .places
                .iter()
                .map(|held| origin.meters_to(held.position))
                .filter(|own| *own <= meters)
                .collect();
            if distances.len() >= count {
                let last = *distances.select_nth_unstable_by(count - 1, f64::total_cmp).1;
                return if last < meters { self.within(reader, query, disc(last), density) } else { need };
            }
            if !need.missing.is_empty() || need.meets_crowded || meters.is_infinite() {
                return Need { is_a_guess, ..need };
            }
            (meters, is_a_guess) =
                (trial_radius(meters, distances.len(), count, density).max(1.3 * meters), true);
            meters = if meters >= HALF_CIRCUMFERENCE_METERS { f64::INFINITY } else { meters };
        }
    }

    fn within<P: Pins>(
        &self,
        reader: &mut Reader<P>,
        query: &ResolvedQuery,
        footprint: Footprint,
        density: &DensityEstimate,
    ) -> Need {
        let (extent, now) = (footprint.rects(), reader.now());
        let Holdings { missing, mut places, mut expiry, .. } = if self.ignores_held {
            let mut nothing = Holdings::new(footprint.clone(), now);
            nothing.unexplored(Rect::WORLD);
            nothing
        } else {
            reader.holdings(&query.layer, &footprint)
        };
        let mut missing: Vec<_> =
            missing.iter().flat_map(|rect| extent.iter().filter_map(|own| own.intersection(*rect))).collect();
        let mut usable_until = places.iter().map(|held| held.expiry).fold(expiry, Ord::min);
        let mut take_out = |rects: &[Rect]| {
            let Some(all) = rects.iter().copied().reduce(Rect::union) else { return Vec::new() };
            let near = missing.iter().filter(|own| own.intersects(all));
            let common = near.flat_map(|own| rects.iter().filter_map(|rect| rect.intersection(*own)));
            let common: Vec<_> = common.filter(|piece| footprint.touches(*piece)).collect();
            if !common.is_empty() {
                Rect::subtract(&mut missing, rects);
                missing.retain(|rect| footprint.touches(*rect));
            }
            common
        };
        for own in self.results.iter().rev() {
            let pieces = take_out(&own.rects);
            if !pieces.is_empty() {
                let is_inside =
                    |place: &Place| pieces.iter().any(|piece| piece.covers(Rect::square(place.position)));
                places.retain(|held| !is_inside(&held.place));
                places.extend(
                    own.places
                        .iter()
                        .filter(|place| is_inside(place))
                        .map(|place| HeldPlace::new(place.clone(), Expiry::NEVER)),
                );
                (expiry, usable_until) = (expiry.min(own.expiry), usable_until.min(own.usable_until));
            }
        }
        let meets_crowded = !take_out(&density.crowded_spots(now)).is_empty();
        let meets_unverified = !take_out(&self.unverified).is_empty();
        missing.retain(|rect| footprint.touches(*rect));
        Need {
            footprint,
            missing,
            is_a_guess: false,
            meets_crowded,
            meets_unverified,
            places,
            expiry,
            usable_until,
        }
    }
}

/// How far a nearest query is likely to reach, and whether that is only a guess from the density.
fn first_radius<P: Pins>(
    reader: &mut Reader<P>,
    query: &ResolvedQuery,
    origin: Origin,
    count: usize,
    density: &DensityEstimate,
) -> (f64, bool) {
    let held = reader.find(&query.layer, query.kind);
    let (Content::Places(found), Dependencies::Places { unexplored_at, .. }) =
        (held.content, held.dependencies)
    else {
        return (1.0, true);
    };
    // Places that are stale, or that came in a reply that proved nothing, are probably still there.
    let by_samples = density.samples.iter().filter(|sample| sample.places.len() >= count).map(|sample| {
        let mut distances: Vec<_> = sample.places.iter().map(|place| origin.meters_to(*place)).collect();
        *distances.select_nth_unstable_by(count - 1, f64::total_cmp).1
    });
    let known =
        by_samples.chain(found.get(count - 1).map(|last| last.distance_meters)).fold(f64::INFINITY, f64::min)
            + 1.0;
    let Some(explored) = unexplored_at else { return (known, false) };
    let inside = found.iter().filter(|found| found.distance_meters < explored).count();
    let trial = trial_radius(explored, inside, count, density);
    if known <= 1.5 * trial { (known, false) } else { (trial, true) }
}

/// The radius that probably holds `count` places, given that there are `found` within `meters`.
fn trial_radius(meters: f64, found: usize, count: usize, density: &DensityEstimate) -> f64 {
    let wanted = count.saturating_sub(found) as f64;
    let area = std::f64::consts::PI * meters * meters;
    let per_square_meter = (found as f64 + 2.0) / (area + 2.0 / density.per_square_meter());
    ((area + (wanted + 2.0 * wanted.sqrt() + 1.0) / per_square_meter) / std::f64::consts::PI).sqrt()
}

impl Need {
    /// The places that are in the footprint more than once, as one that has moved is.
    pub fn repeated_places(&self) -> Vec<Arc<Place>> {
        let mut ids = FxHashSet::default();
        let inside = || self.places.iter().filter(|held| self.footprint.touches(held.square()));
        let repeated: FxHashSet<_> =
            inside().map(|held| &held.place.id).filter(|id| !ids.insert(*id)).collect();
        inside().filter(|held| repeated.contains(&held.place.id)).map(|held| held.place.clone()).collect()
    }

    /// The answer, once nothing is missing or repeated.
    pub fn answer(self, search: Search, now: Tick) -> LookupResult {
        let mut probe = Probe::new(search, now);
        probe.block(&PlaceBlock {
            places: self.places,
            regions: Regions::default(),
            ..PlaceBlock::unexplored(Rect::WORLD)
        });
        let result = probe.finish();
        let found =
            result.hits.into_iter().map(|hit| Found { place: hit.place, distance_meters: hit.meters });
        LookupResult {
            content: Content::Places(found.collect()),
            status: Status::Complete,
            expiry: self.expiry.min(result.expiry),
            margin_meters: 0.0,
            dependencies: Dependencies::Nothing,
        }
    }
}

/// The smallest rectangle inside `rect` that holds all that `footprint` touches of it.
pub(super) fn trimmed(mut rect: Rect, footprint: &Footprint) -> Rect {
    // For each side: the slice of a rectangle that is so many squares deep, and the rest of it.
    let cuts: [fn(Rect, i32) -> [Rect; 2]; 4] = [
        |rect, depth| {
            [Rect { east: rect.west + depth - 1, ..rect }, Rect { west: rect.west + depth, ..rect }]
        },
        |rect, depth| {
            [Rect { north: rect.south + depth - 1, ..rect }, Rect { south: rect.south + depth, ..rect }]
        },
        |rect, depth| {
            [Rect { west: rect.east - depth + 1, ..rect }, Rect { east: rect.east - depth, ..rect }]
        },
        |rect, depth| {
            [Rect { south: rect.north - depth + 1, ..rect }, Rect { north: rect.north - depth, ..rect }]
        },
    ];
    for (side, cut) in cuts.into_iter().enumerate() {
        let (mut clear, mut touched) =
            (0, 1 + if side % 2 == 0 { rect.east - rect.west } else { rect.north - rect.south });
        // A sixty-fourth of the side is close enough.
        for step in 0..7 {
            let depth = if step == 0 { 1 } else { (clear + touched) / 2 };
            if depth <= clear || depth >= touched {
                break;
            }
            *if footprint.touches(cut(rect, depth)[0]) { &mut touched } else { &mut clear } = depth;
        }
        rect = cut(rect, clear)[1];
    }
    rect
}
