//! Which block a value goes in: a loose quadtree.
//!
//! A value is stored at the deepest level whose quads are at least twice as wide as its scope, in the
//! quad of the scope's south-west corner. So a position need only look in its own quad and, near an edge,
//! in those to the west and south. Scopes of cells share one node.

use crate::geometry::{Quad, Rect};

/// The level of the node for scopes of cells.
pub(crate) const CELL_LEVEL: u32 = Quad::DEEPEST + 1;

/// Quads of about 300 m. Going deeper would give small scopes a block each.
const DEEPEST: u32 = 18;

const AXIS_BITS: u32 = 27;

fn code(level: u32, column: i32, row: i32) -> i64 {
    (i64::from(level) << AXIS_BITS | i64::from(column)) << AXIS_BITS | i64::from(row)
}

pub(crate) fn first_of_level(level: u32) -> i64 {
    code(level, 0, 0)
}

pub(crate) fn level_of(node: i64) -> u32 {
    (node >> (2 * AXIS_BITS)) as u32
}

/// The node of a scope that `rect` covers, or of a scope of cells.
pub(crate) fn of(rect: Option<Rect>) -> i64 {
    let Some(rect) = rect else { return first_of_level(CELL_LEVEL) };
    let extent = (rect.east - rect.west).max(rect.north - rect.south) as u32 + 1;
    let shift = (2 * extent).next_power_of_two().ilog2().clamp(Quad::DEEPEST - DEEPEST, Quad::DEEPEST);
    code(
        Quad::DEEPEST - shift,
        (rect.west - Rect::WORLD.west) >> shift,
        (rect.south - Rect::WORLD.south) >> shift,
    )
}

/// For each column of `level`, the first and the last node that can hold a scope that meets `rect`.
pub(crate) fn near(level: u32, rect: Rect) -> impl Iterator<Item = (i64, i64)> {
    let shift = Quad::DEEPEST - level;
    let reach = if level == 0 { 0 } else { 1 << (shift - 1) };
    let index = move |offset: i32| offset.max(0) >> shift;
    let (south, north) =
        (index(rect.south - Rect::WORLD.south - reach), index(rect.north - Rect::WORLD.south));
    let columns = index(rect.west - Rect::WORLD.west - reach)..=index(rect.east - Rect::WORLD.west);
    columns.map(move |column| (code(level, column, south), code(level, column, north)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::testing::anywhere;

    #[test]
    fn every_corner_of_a_scope_looks_in_its_node() {
        let mut rng = fastrand::Rng::with_seed(11);
        for _ in 0..5000 {
            let from = anywhere(&mut rng);
            let corners =
                [from, from.moved(rng.f64() * 360.0, 10f64.powf(rng.f64() * 7.3))].map(Rect::square);
            let node = of(Some(corners[0].union(corners[1])));
            for corner in corners {
                assert!(near(level_of(node), corner).any(|(first, last)| (first..=last).contains(&node)));
            }
        }
    }
}
