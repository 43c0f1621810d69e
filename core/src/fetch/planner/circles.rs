//! Choosing a circle, for a search within a radius or for the nearest places to its centre.

use super::Plan;
use super::grid::Offset;
use super::model::{Load, Model};
use crate::backend::SearchShape;
use crate::fetch::proof::{FINE_COVER, USUAL_COVER, radius_to_prove, sure_meters};
use crate::geometry::{EARTH_RADIUS_METERS, Footprint, HALF_CIRCUMFERENCE_METERS, Origin, Position, Rect};
use crate::model::Search;

const DIRECTIONS: u32 = 8;
const RADII: i32 = 10;
const MAX_ROUNDS: usize = 14;

/// The anchor must be this far inside, because it is a square and not a point.
const ANCHOR_METERS: f64 = 2.5;
pub(in crate::fetch) const SMALLEST_DISC_METERS: f64 = 2.0 * ANCHOR_METERS;

/// A sorted search that is expected to be nearly full is made this much wider, so that it does come back full.
const FILLING: f64 = 1.4;

/// The disc to prove. The search is a little larger.
#[derive(Debug, Clone, Copy)]
struct Disc {
    centre: Position,
    meters: f64,
}

struct Circles<'a> {
    model: &'a Model<'a>,
    anchor: Position,
    /// A disc that holds these holds all the needed ground.
    outline: Vec<Position>,
    max_meters: f64,
}

pub(super) fn best(model: &Model) -> Plan {
    let capacity = model.capacity;
    let max_meters =
        sure_meters(capacity.max.meters.min(2.0 * HALF_CIRCUMFERENCE_METERS)).max(SMALLEST_DISC_METERS);
    let circles = Circles { model, anchor: model.anchor.centre(), outline: outline(model), max_meters };
    let disc = circles.best();
    let (at, expected_places) = (rounded(disc.centre), circles.load(disc).places());
    let search = if capacity.shape == SearchShape::Nearest {
        let count = 1.2 * expected_places + 2.0 * expected_places.sqrt() + 3.0;
        Search::Nearest { at, count: count.min(capacity.page_length).max(1.0) as u32 }
    } else {
        let is_nearly_full = capacity.is_sorted && expected_places > 0.5 * capacity.page_length;
        let meters = radius_to_prove(disc.meters)
            * if is_nearly_full && capacity.max_pages <= 1.0 { FILLING } else { 1.0 };
        // A sorted search loses nothing by reaching for all that is needed.
        let meters =
            meters.max(if capacity.is_sorted { radius_to_prove(circles.finishing(at).meters) } else { 0.0 });
        Search::Within { at, meters: meters.max(capacity.min.meters).ceil().min(capacity.max.meters.floor()) }
    };
    Plan { search, rect: None, meters: disc.meters, expected_places }
}

/// To six decimals, which makes for shorter URLs.
fn rounded(position: Position) -> Position {
    let round = |degrees: f64| (degrees * 1e6).round() / 1e6;
    Position::clamped(round(position.latitude()), round(position.longitude()))
}

/// The outermost points of the needed ground.
fn outline(model: &Model) -> Vec<Position> {
    let (needed, mut points) = (model.demand.needed, Vec::new());
    for [west, south, east, north] in needed.iter().map(|rect| rect.degrees()) {
        points.extend(
            [(south, west), (south, east), (north, west), (north, east)]
                .map(|(lat, lon)| Position::clamped(lat, lon)),
        );
    }
    if let Some(Footprint::Disc { origin, meters }) = model.demand.footprint {
        let on_the_rim = |bearing| origin.position().moved(bearing, meters.min(HALF_CIRCUMFERENCE_METERS));
        for point in points.iter_mut().filter(|point| origin.meters_to(**point) > *meters) {
            *point = on_the_rim(origin.position().bearing_to(*point));
        }
        let rim = (0..48).map(|step| on_the_rim(f64::from(step) * 7.5));
        points.extend(rim.filter(|point| needed.iter().any(|rect| rect.covers(Rect::square(*point)))));
    }
    let cos_lat = model.anchor.centre().latitude().to_radians().cos();
    let farthest = |step: u32| {
        let (east, north) = (f64::from(step) * std::f64::consts::TAU / 24.0).sin_cos();
        let along = |point: &Position| point.longitude() * cos_lat * east + point.latitude() * north;
        points.iter().copied().max_by(|a, b| along(a).total_cmp(&along(b)))
    };
    let mut outline: Vec<_> = (0..24).filter_map(farthest).collect();
    outline.dedup();
    outline
}

impl Circles<'_> {
    fn best(&self) -> Disc {
        let scored = |disc: Disc| (self.score(disc), disc);
        let better = |a: (f64, Disc), b: (f64, Disc)| if b.0 > a.0 * (1.0 + 1e-9) { b } else { a };
        let smallest = Disc { centre: self.anchor, meters: SMALLEST_DISC_METERS };
        let (width, height) = self.model.ground.window.sides_meters();
        let largest = width.hypot(height).min(self.max_meters).min(HALF_CIRCUMFERENCE_METERS * 1.1);
        let finest = self
            .model
            .grid
            .y
            .lines
            .iter()
            .map(|line| (line - self.model.anchor.south).abs())
            .filter(|squares| *squares > 1)
            .min();
        let least = (f64::from(finest.unwrap_or(2)) * Rect::SQUARE_SIDE_METERS)
            .clamp(smallest.meters, largest.max(smallest.meters));
        let discs = (0..RADII)
            .map(|step| least * (largest / least).powf(f64::from(step) / f64::from(RADII - 1)))
            .flat_map(|meters| {
                let offset = meters * USUAL_COVER * 0.9 - ANCHOR_METERS;
                let centres = (0..DIRECTIONS)
                    .map(move |step| self.anchor.moved(f64::from(step * 360 / DIRECTIONS), offset));
                centres.chain([self.anchor]).map(move |centre| Disc { centre, meters })
            });
        let by_the_anchor = discs.map(scored).fold(scored(smallest), better);
        let round_the_need =
            [self.model.demand.centre, self.model.need.centre()].map(|centre| scored(self.finishing(centre)));

        let improved = |mut best: (f64, Disc)| {
            let mut share = 0.3;
            for _ in 0..MAX_ROUNDS {
                let (before, Disc { centre, meters }) = best;
                let resized =
                    [1.0 + share, 1.0 / (1.0 + share)].map(|factor| Disc { centre, meters: meters * factor });
                let shifted =
                    (0..6).map(|step| centre.moved(f64::from(step * 60), meters * share)).flat_map(|moved| {
                        // It may keep its size, or keep the anchor as far from its rim as it is.
                        let growth =
                            (moved.meters_to(self.anchor) - centre.meters_to(self.anchor)) / USUAL_COVER;
                        [meters, meters + growth].map(|meters| Disc { centre: moved, meters })
                    });
                let limited = |disc: Disc| Disc { meters: disc.meters.min(self.max_meters), ..disc };
                best = resized.into_iter().chain(shifted).map(limited).map(scored).fold(best, better);
                share /= if best.0 > before { 1.0 } else { 2.5 };
                if share < 0.04 {
                    break;
                }
            }
            best
        };
        better(improved(better(round_the_need[0], round_the_need[1])), improved(by_the_anchor)).1
    }

    /// The smallest disc round `centre` that covers all the needed ground.
    fn finishing(&self, centre: Position) -> Disc {
        Disc { centre, meters: (self.farthest_need(centre) + ANCHOR_METERS) / FINE_COVER * 1.000_001 }
    }

    fn farthest_need(&self, centre: Position) -> f64 {
        let origin = Origin::new(centre);
        let by_outline = self.outline.iter().map(|point| origin.meters_to(*point)).fold(0.0, f64::max);
        match self.model.demand.footprint {
            Some(Footprint::Disc { origin: own, meters }) => {
                (by_outline * 1.01).min(origin.meters_to(own.position()) + meters)
            }
            _ => by_outline,
        }
    }

    fn score(&self, disc: Disc) -> f64 {
        let to_anchor = disc.centre.meters_to(self.anchor) + ANCHOR_METERS;
        if disc.meters > self.max_meters || to_anchor > disc.meters * FINE_COVER {
            return 0.0;
        }
        let finishes = self.farthest_need(disc.centre) + ANCHOR_METERS <= disc.meters * FINE_COVER;
        if !finishes && to_anchor > disc.meters * USUAL_COVER {
            return 0.0;
        }
        let covered = Disc { meters: disc.meters * if finishes { 1.02 } else { USUAL_COVER }, ..disc };
        let gain: f64 = self.rows(covered).map(|(x, y)| self.model.gain(x, y)).sum();
        self.model.score(gain, self.load(disc), finishes)
    }

    fn load(&self, disc: Disc) -> Load {
        let rows = self.rows(Disc { meters: radius_to_prove(disc.meters), ..disc });
        let load = rows.fold(Load::default(), |sum, (x, y)| sum.plus(self.model.load(x, y)));
        // What lies outside the window is taken to be like what is inside, and is of no use.
        let (rect, window) = (Origin::new(disc.centre).window(disc.meters), self.model.ground.window);
        let inside = rect.intersection(window).map_or(0, Rect::squares).max(1) as f64;
        let outside = (load.places() * (rect.squares() as f64 / inside - 1.0)).min(load.places());
        Load { estimated: load.estimated + outside, unneeded: load.unneeded + outside, ..load }
    }

    /// The part of each row of the grid that lies in `disc`.
    fn rows(&self, disc: Disc) -> impl Iterator<Item = ([Offset; 2], [Offset; 2])> {
        let (grid, radians) =
            (&self.model.grid, |squares: f64| (squares / Rect::SQUARES_PER_DEGREE).to_radians());
        let arc = (disc.meters / EARTH_RADIUS_METERS).min(std::f64::consts::PI);
        let (lat, haversine) =
            (disc.centre.latitude().to_radians(), |angle: f64| (angle / 2.0).sin().powi(2));
        let (of_arc, cos_lat) = (haversine(arc), lat.cos());
        let lon = self.anchor.longitude()
            + (disc.centre.longitude() - self.anchor.longitude() + 540.0) % 360.0
            - 180.0;
        let [low, high] = [lat - arc, lat + arc].map(|edge| edge.to_degrees() * Rect::SQUARES_PER_DEGREE);
        (grid.y.cell_of(low as i32)..=grid.y.cell_of(high as i32)).filter_map(move |row| {
            let (south, north) = (low.max(grid.y.lines[row].into()), high.min(grid.y.lines[row + 1].into()));
            let middle = radians((south + north) / 2.0);
            let of_half_width = (of_arc - haversine(middle - lat)) / (cos_lat * middle.cos()).max(1e-14);
            let half_width = if of_half_width >= 1.0 {
                360.0
            } else {
                2.0 * of_half_width.max(0.0).sqrt().asin().to_degrees()
            };
            let x = [lon - half_width, lon + half_width]
                .map(|edge| grid.x.offset(edge * Rect::SQUARES_PER_DEGREE));
            let y =
                [south, north].map(|edge| (row, (edge - f64::from(grid.y.lines[row])) / grid.y.length(row)));
            (south < north).then_some((x, y))
        })
    }
}
