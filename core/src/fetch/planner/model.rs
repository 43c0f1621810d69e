//! What each cell of the window would gain and cost, and the score of a search that takes in some of them.

use super::grid::{Axis, Field, Grid, Offset, Sums};
use super::{Capacity, Demand, Ground};
use crate::geometry::{Origin, Rect};

/// The estimate from a wider neighbourhood counts for this many places against those seen in a narrower one.
const WIDER_WEIGHT_PLACES: f64 = 1.0;
const NEIGHBOURHOODS: i32 = 6;

/// By how much the logarithm of an estimated count is usually off: beside known ground, and with none in sight.
const USUAL_ERROR: f64 = 0.4;
const ERROR_WHEN_BLIND: f64 = 1.3;

/// A search that finishes the query also saves it a round trip.
const FINISHING_BONUS: f64 = 2.5;

/// How many bytes of places that the query does not need cost as much as a request, when it does not fetch ahead.
const BYTES_PER_REQUEST: f64 = 65_536.0;

/// The query waits for each page in turn, so each costs a little more than the one before.
const PAGE_SURCHARGE: f64 = 0.05;

/// How many edges of the missing ground become lines of the grid, so that searches can meet them exactly.
const MAX_EDGES: usize = 8;

pub(super) struct Model<'a> {
    pub demand: &'a Demand<'a>,
    pub ground: &'a Ground<'a>,
    pub capacity: &'a Capacity,
    pub anchor: Rect,
    /// A rectangle round the needed ground.
    pub need: Rect,
    pub grid: Grid,
    gain: Sums,
    held: Sums,
    estimated: Sums,
    unneeded: Sums,
    error: f64,
}

/// The places that a search takes in.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Load {
    pub held: f64,
    /// In unexplored ground.
    pub estimated: f64,
    /// Those of both kinds that the query does not need.
    pub unneeded: f64,
}

/// A close approximation of the standard normal distribution function.
pub(super) fn normal_cdf(x: f64) -> f64 {
    1.0 / (1.0 + (-1.702 * x).exp())
}

impl Load {
    pub fn places(self) -> f64 {
        self.held + self.estimated
    }

    pub fn plus(self, other: Load) -> Load {
        Load {
            held: self.held + other.held,
            estimated: self.estimated + other.estimated,
            unneeded: self.unneeded + other.unneeded,
        }
    }
}

impl<'a> Model<'a> {
    pub fn new(demand: &'a Demand, anchor: Rect, ground: &'a Ground, capacity: &'a Capacity) -> Self {
        let need = demand.needed.iter().copied().fold(anchor, Rect::union);
        let grid = grid(anchor, need, ground, capacity);
        let (missing, mut needed) = (grid.shares(&ground.missing), grid.shares(demand.needed));
        for (cell, share) in needed.iter_mut().enumerate().filter(|(_, share)| **share > 0.0) {
            *share *=
                f64::from(demand.footprint.is_none_or(|footprint| footprint.touches(grid.cell_rect(cell))));
        }
        let gain = grid.field(|cell| {
            let ahead = (missing[cell] - needed[cell]).max(0.0);
            let outlook = demand.outlook.filter(|_| ahead > 0.0);
            let chance =
                outlook.map_or(0.0, |outlook| outlook.chance(demand.centre, grid.cell_rect(cell).centre()));
            (needed[cell] + ahead * chance) * grid.square_meters(cell)
        });
        let Places { held, estimated, is_blind } = Places::estimate(&grid, ground);
        let unneeded = grid.field(|cell| (held[cell] + estimated[cell]) * (1.0 - needed[cell]));
        let [gain, held, estimated, unneeded] =
            [gain, held, estimated, unneeded].map(|field| grid.sums(&field));
        let error = if is_blind { ERROR_WHEN_BLIND } else { USUAL_ERROR };
        Self { demand, ground, capacity, anchor, need, grid, gain, held, estimated, unneeded, error }
    }

    pub fn gain(&self, x: [Offset; 2], y: [Offset; 2]) -> f64 {
        self.gain.between(x, y)
    }

    pub fn load(&self, x: [Offset; 2], y: [Offset; 2]) -> Load {
        let [held, estimated, unneeded] =
            [&self.held, &self.estimated, &self.unneeded].map(|sums| sums.between(x, y));
        Load { held, estimated, unneeded }
    }

    /// `finishes` is whether the search covers all the needed ground.
    pub fn score(&self, gain: f64, load: Load, finishes: bool) -> f64 {
        let Capacity { page_length, max_pages, is_sorted, .. } = *self.capacity;
        // A reply as long as the limit may be cut off, so one place fewer is the most that proves anything.
        let room = page_length * max_pages - 0.5 - load.held;
        let error = (self.error.powi(2) + 1.0 / (load.estimated + 0.5)).sqrt();
        let mut fits =
            if room > 0.0 { normal_cdf((room / load.estimated.max(1e-6)).ln() / error) } else { 0.0 };
        // For a user who may never move, a search that fails is pure loss.
        if self.demand.outlook.is_some_and(|outlook| !outlook.is_moving) && load.unneeded > 0.0 {
            fits *= fits.powf(2.0 * load.unneeded / load.places().max(1e-6));
        }
        // A sorted reply that is cut off still proves a smaller disc.
        let kept = (page_length * max_pages / load.places().max(1e-6)).min(1.0);
        let useful =
            if is_sorted { fits + (1.0 - fits) * 0.7 * kept.powi(2) } else { fits + 1e-4 * kept.powi(2) };
        let pages =
            if max_pages > 1.0 { (load.places() / page_length + 0.5).clamp(1.0, max_pages) } else { 1.0 };
        let bytes = load.unneeded * kept * self.ground.density.place_bytes;
        let cost_of_bytes = match self.demand.outlook {
            Some(outlook) => bytes / outlook.bytes_per_request + (bytes / outlook.max_bytes).powi(2),
            None => bytes / BYTES_PER_REQUEST,
        };
        let bonus = if finishes { 1.0 + (FINISHING_BONUS - 1.0) * fits } else { 1.0 };
        gain * useful * bonus / (pages * (1.0 + PAGE_SURCHARGE * (pages - 1.0)) + cost_of_bytes)
    }
}

fn grid(anchor: Rect, need: Rect, ground: &Ground, capacity: &Capacity) -> Grid {
    // The finest cells are a small part of a box that one reply could fill, judging by the places near the anchor.
    let origin = Origin::new(anchor.centre());
    let samples =
        ground.density.samples.iter().filter(|sample| sample.cut_off).flat_map(|sample| &sample.places);
    let mut distances: Vec<_> =
        ground.places.iter().chain(samples).map(|place| origin.at_least(*place)).collect();
    let full_meters = match distances.len().checked_sub(capacity.page_length as usize) {
        Some(1..) => *distances.select_nth_unstable_by(capacity.page_length as usize, f64::total_cmp).1,
        _ => f64::INFINITY,
    };
    let by_density = (capacity.page_length / ground.density.per_square_meter()).sqrt();
    let meters =
        (2.0 * full_meters).min(by_density).min(capacity.max.meters).min(capacity.max.square_meters.sqrt())
            / 12.0;
    let (width, height) = anchor.sides_meters();
    let axis = |anchor: i32, edges: fn(&Rect) -> [i32; 2], square_meters: f64| {
        let mut nearest: Vec<_> = ground.missing.iter().flat_map(edges).collect();
        nearest.sort_unstable_by_key(|edge| ((edge - anchor).abs(), *edge));
        nearest.dedup_by(|next, last| f64::from((*next - *last).abs()) < meters / square_meters / 4.0);
        let [low, end] = edges(&ground.window);
        Axis::new(
            anchor,
            low,
            end - 1,
            meters / square_meters,
            nearest.into_iter().take(MAX_EDGES).chain(edges(&need)),
        )
    };
    Grid::new(
        axis(anchor.west, |rect| [rect.west, rect.east + 1], width),
        axis(anchor.south, |rect| [rect.south, rect.north + 1], height),
    )
}

/// How many places each cell has.
struct Places {
    held: Field,
    estimated: Field,
    /// Whether nothing in the window has been seen.
    is_blind: bool,
}

impl Places {
    /// Unexplored ground is taken to be like the seen ground round it, the nearest counting most.
    fn estimate(grid: &Grid, ground: &Ground) -> Self {
        let (unexplored, mut held) = (grid.shares(&ground.unexplored), grid.field(|_| 0.0));
        ground.places.iter().filter_map(|place| grid.cell_of(*place)).for_each(|cell| held[cell] += 1.0);
        let (mut unseen, mut sampled) = (unexplored.clone(), grid.field(|_| 0.0));
        for sample in ground.density.samples.iter().filter(|sample| sample.rect.intersects(ground.window)) {
            let inside = grid.shares(&[sample.rect]);
            for cell in sample.places.iter().filter_map(|place| grid.cell_of(*place)) {
                sampled[cell] += sample.weight * unseen[cell];
            }
            unseen.iter_mut().zip(inside).for_each(|(unseen, inside)| *unseen *= 1.0 - inside);
        }
        let counts = grid.sums(&grid.field(|cell| held[cell] + sampled[cell]));
        let areas = grid.sums(&grid.field(|cell| (1.0 - unseen[cell]) * grid.square_meters(cell)));
        let is_blind = areas.of_cells(&(0..grid.x.cells()), &(0..grid.y.cells())) <= 0.0;

        let prior = ground.density.per_square_meter();
        let (width, height) = ground.window.sides_meters();
        let widest = width.max(height);
        let narrowest = (WIDER_WEIGHT_PLACES / prior).sqrt().min(widest / 20.0);
        let mut densities = grid.field(|_| prior);
        for step in 0..NEIGHBOURHOODS {
            let meters = widest * (narrowest / widest).powf(f64::from(step) / f64::from(NEIGHBOURHOODS - 1));
            let columns =
                grid.x.neighbours(meters / width * f64::from(ground.window.east - ground.window.west + 1));
            let rows = grid.y.neighbours(meters / Rect::SQUARE_SIDE_METERS);
            for (cell, density) in
                densities.iter_mut().enumerate().filter(|(cell, _)| unexplored[*cell] > 0.0)
            {
                let (column, row) = grid.split(cell);
                let (count, area) = (
                    counts.of_cells(&columns[column], &rows[row]),
                    areas.of_cells(&columns[column], &rows[row]),
                );
                *density = (count + WIDER_WEIGHT_PLACES) / (area + WIDER_WEIGHT_PLACES / *density);
            }
        }
        // Half of a sample's own count is kept, so that many places in one spot are not smoothed away.
        let estimated = grid.field(|cell| {
            let per_share = densities[cell] * grid.square_meters(cell);
            per_share * (unexplored[cell] + unseen[cell]) / 2.0 + sampled[cell] / 2.0
        });
        Self { held, estimated, is_blind }
    }
}
