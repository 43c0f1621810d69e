//! Choosing a box: its sides are moved along the lines of the grid for as long as its score rises.

use super::grid::{Axis, Offset};
use super::model::{Load, Model};
use super::{Capacity, Plan, Size};
use crate::fetch::box_margin::bounds_around;
use crate::geometry::Rect;
use crate::model::Search;

const MAX_ROUNDS: usize = 6;

/// Needed ground that would add less than this share to a box is a sliver. Taking it in may cost this share of the
/// score, because it would otherwise take a request of its own.
const SLIVER_SHARE: f64 = 0.35;
const SLIVER_LOSS: f64 = 0.3;

/// The numbers of the lines at its west, south, east and north edges.
type Sides = [usize; 4];

pub(super) fn best(model: &Model) -> Plan {
    let (x, y) = (&model.grid.x, &model.grid.y);
    let (column, row) = (x.cell_of(model.anchor.west), y.cell_of(model.anchor.south));
    let (inner, outer): (Sides, Sides) = ([column, row, column + 1, row + 1], [0, 0, x.cells(), y.cells()]);
    let clamped = |sides: [isize; 4]| {
        [0, 1, 2, 3].map(|side| {
            (sides[side].max(0) as usize).clamp(inner[side].min(outer[side]), inner[side].max(outer[side]))
        })
    };
    let moved = |sides: Sides, by: [isize; 4]| {
        clamped([0, 1, 2, 3].map(|side| sides[side] as isize + by[side] * if side < 2 { -1 } else { 1 }))
    };
    let scored = |sides: Sides| (score(model, sides), sides);
    let better = |a: (f64, Sides), b: (f64, Sides)| if b.0 > a.0 * (1.0 + 1e-9) { b } else { a };

    // A box may start in any direction from the anchor, because held ground often lies on one side.
    let directions = [
        [1, 1, 1, 1],
        [0, 1, 1, 1],
        [1, 0, 1, 1],
        [1, 1, 0, 1],
        [1, 1, 1, 0],
        [0, 0, 1, 1],
        [1, 0, 0, 1],
        [1, 1, 0, 0],
        [0, 1, 1, 0],
    ];
    let start = |direction: [isize; 4]| {
        (1..13)
            .map(|steps| scored(moved(inner, direction.map(|side| side * 2 * steps))))
            .fold(scored(inner), better)
    };
    let mut starts = directions.map(start);
    starts.sort_by(|a, b| b.0.total_cmp(&a.0));
    let need = model.need;
    let around_need =
        [x.cell_of(need.west), y.cell_of(need.south), x.cell_of(need.east) + 1, y.cell_of(need.north) + 1];

    let improved = |mut best: (f64, Sides)| {
        for _ in 0..MAX_ROUNDS {
            let before = best.1;
            for side in 0..4 {
                let (from, step) = (best.1, |side: usize, by: isize| {
                    [0, 1, 2, 3].map(|own| if own == side { by } else { 0 })
                });
                best = [-8, -4, -2, -1, 1, 2, 3, 5, 8, 13]
                    .into_iter()
                    .map(|by| scored(moved(from, step(side, by))))
                    .fold(best, better);
                // At the limit of a reply, one side can only grow if another gives way.
                let from = best.1;
                let trades = (0..4)
                    .filter(|other| *other != side)
                    .flat_map(|other| [(1, -1), (2, -1), (1, -3)].map(|by| (other, by)));
                best = trades
                    .map(|(other, (out, back))| {
                        scored(moved(moved(from, step(side, out)), step(other, back)))
                    })
                    .fold(best, better);
            }
            if best.1 == before {
                break;
            }
        }
        best
    };
    let (_, sides) =
        [scored(around_need), starts[0], starts[1]].map(improved).into_iter().fold(scored(inner), better);

    let rect = rect_of(model, without_slivers(model, sides, around_need));
    let wanted = if model.demand.outlook.is_some() { &model.ground.missing[..] } else { &[] };
    let rect = wanted
        .iter()
        .chain(model.demand.needed)
        .filter_map(|own| own.intersection(rect))
        .fold(model.anchor, Rect::union);
    Plan {
        search: box_search(rect, model.capacity),
        rect: Some(rect),
        meters: 0.0,
        expected_places: load(model, rect).places(),
    }
}

/// Moves each side out to that of `around_need`, if only a sliver lies between them.
fn without_slivers(model: &Model, mut sides: Sides, around_need: Sides) -> Sides {
    let least_score = (1.0 - SLIVER_LOSS) * score(model, sides);
    for side in 0..4 {
        let mut wider = sides;
        wider[side] =
            if side < 2 { sides[side].min(around_need[side]) } else { sides[side].max(around_need[side]) };
        let growth = rect_of(model, wider).squares() as f64 / rect_of(model, sides).squares() as f64;
        if growth < 1.0 + SLIVER_SHARE && score(model, wider) > least_score {
            sides = wider;
        }
    }
    sides
}

/// The search that proves `rect`.
pub(in crate::fetch) fn box_search(rect: Rect, capacity: &Capacity) -> Search {
    Search::Inside(bounds_around(at_least(capacity.margin.widened(rect), capacity.min)))
}

fn rect_of(model: &Model, [west, south, east, north]: Sides) -> Rect {
    model.grid.rect(west..east, south..north)
}

fn offsets(axis: &Axis, low: i32, high: i32) -> [Offset; 2] {
    [low, high + 1].map(|line| axis.offset(line.into()))
}

fn load(model: &Model, rect: Rect) -> Load {
    model.load(offsets(&model.grid.x, rect.west, rect.east), offsets(&model.grid.y, rect.south, rect.north))
}

fn score(model: &Model, sides: Sides) -> f64 {
    let rect = rect_of(model, sides);
    let asked = model.capacity.margin.widened(rect);
    let (size, max) = (Size::of(Search::Inside(bounds_around(asked))), model.capacity.max);
    if size.meters > max.meters || size.square_meters > max.square_meters {
        return 0.0;
    }
    let gain = model.gain([(sides[0], 0.0), (sides[2] - 1, 1.0)], [(sides[1], 0.0), (sides[3] - 1, 1.0)]);
    model.score(gain, load(model, asked), rect.covers(model.need))
}

/// Grows `rect` to the shortest side and the smallest area that the API accepts.
fn at_least(mut rect: Rect, min: Size) -> Rect {
    // Later passes make up for what the edge of the world cut off.
    for _ in 0..3 {
        let (width, height) = rect.sides_meters();
        let side = min.meters.max(min.square_meters.sqrt().min(min.square_meters / width.max(height))) * 1.01;
        let squares = |meters: f64, count: i32| {
            ((side / meters - 1.0).max(0.0) * f64::from(count + 1) / 2.0).ceil() as i32
        };
        rect = rect
            .grown(squares(width, rect.east - rect.west), squares(height, rect.north - rect.south))
            .unwrap_or(rect);
    }
    rect
}
