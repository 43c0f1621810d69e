//! A pack's area as rectangles that do not overlap, each a fair share of the work.
//!
//! The area marks the tiles of a grid that it touches, and neighbouring tiles are merged.

use std::collections::BTreeSet;

use crate::geometry::{Bounds, Origin, Polygon, Position, Rect, check_radius};
use crate::model::Area;
use crate::{Error, Result, limits};

/// About 100 m.
const SMALLEST_TILE_SQUARES: i32 = 90;
/// A box or a polygon is this many tiles across at most.
const TILES_ACROSS: i32 = 64;
/// A grid in which a corridor takes more tiles than this is too fine.
const MAX_TILES: usize = 1 << 14;
/// A rectangle is merged from this many tiles each way, or from as many as make about 4 km.
const MERGED_TILES: i32 = 8;
const MERGED_SQUARES: i32 = 3600;

/// The rectangles, and a box round them.
pub(crate) fn cover(area: &Area) -> Result<(Vec<Rect>, Bounds)> {
    let rects: Vec<_> = match area {
        Area::Box(bounds) => bounds.rects().into_iter().flat_map(|rect| tiled(rect, None)).collect(),
        Area::Polygon(polygon) => tiled(polygon.rect(), Some(polygon)),
        Area::Corridor { route, meters } => {
            if !(1..=limits::VERTICES).contains(&route.len()) {
                return Err(Error::argument(
                    "route",
                    format!("must have between 1 and {} positions", limits::VERTICES),
                ));
            }
            corridor(route, check_radius(*meters)?)
        }
    };
    let bounds = bounds(&rects)?;
    Ok((rects, bounds))
}

/// The narrower of the box that leaves out 180° and the one that leaves out Greenwich.
fn bounds(rects: &[Rect]) -> Result<Bounds> {
    let all = rects.iter().copied().reduce(Rect::union).unwrap_or(Rect::WORLD);
    let half = |east: bool| rects.iter().copied().filter(|rect| (rect.west >= 0) == east).reduce(Rect::union);
    let corners = |rect: Rect| Bounds::of_rect(Rect { south: all.south, north: all.north, ..rect }, 0);
    match half(true).zip(half(false)) {
        Some((east, west)) if east.west - west.east - 1 > Rect::WORLD.east * 2 - (all.east - all.west) => {
            Bounds::new(corners(east).south_west(), corners(west).north_east())
        }
        _ => Ok(corners(all)),
    }
}

fn tiled(rect: Rect, polygon: Option<&Polygon>) -> Vec<Rect> {
    let side = |squares: i32| (squares / TILES_ACROSS + 1).max(SMALLEST_TILE_SQUARES);
    let mut grid = Grid::new(rect, side(rect.east - rect.west), side(rect.north - rect.south));
    grid.mark(rect);
    if let Some(polygon) = polygon {
        let touches = |tile: Rect| {
            let centre = tile.centre();
            polygon.meters_outside(&Origin::new(centre))
                <= crate::geometry::disc::enclosing_meters(centre, tile)
        };
        grid.tiles =
            grid.tiles.iter().copied().filter(|tile| grid.rect(*tile, *tile).is_some_and(touches)).collect();
    }
    grid.merged()
}

fn corridor(route: &[Position], meters: f64) -> Vec<Rect> {
    let mut height = ((meters / Rect::SQUARE_SIDE_METERS).min(1e7) as i32).max(SMALLEST_TILE_SQUARES);
    loop {
        let width = (f64::from(height) / route[0].latitude().to_radians().cos()).min(4e7) as i32;
        let mut grid = Grid::new(Rect::WORLD, width, height);
        // Nothing on the route is farther than half a step from one of these.
        let step_meters = f64::from(height) * Rect::SQUARE_SIDE_METERS / 4.0;
        let legs = route.iter().zip(route.iter().skip(1).chain(route.last()));
        let stops = legs.flat_map(|(from, to)| {
            let (bearing, steps) = (from.bearing_to(*to), (from.meters_to(*to) / step_meters) as u32);
            (0..=steps).map(move |step| from.moved(bearing, f64::from(step) * step_meters))
        });
        if stops
            .flat_map(|stop| Origin::new(stop).around(meters + step_meters / 2.0))
            .all(|rect| grid.mark(rect))
        {
            return grid.merged();
        }
        height *= 2;
    }
}

/// A row and a column.
type Tile = (i32, i32);

struct Grid {
    extent: Rect,
    width: i32,
    height: i32,
    tiles: BTreeSet<Tile>,
}

impl Grid {
    fn new(extent: Rect, width: i32, height: i32) -> Self {
        Self { extent, width, height, tiles: BTreeSet::new() }
    }

    /// InvalidationLog the tiles that `rect` touches. False if that makes too many.
    fn mark(&mut self, rect: Rect) -> bool {
        let (row, column) =
            (|y| (y - self.extent.south) / self.height, |x| (x - self.extent.west) / self.width);
        let columns = column(rect.west)..=column(rect.east);
        let mut tiles = (row(rect.south)..=row(rect.north))
            .flat_map(|row| columns.clone().map(move |column| (row, column)));
        tiles.all(|tile| !self.tiles.insert(tile) || self.tiles.len() <= MAX_TILES)
    }

    fn rect(&self, first: Tile, last: Tile) -> Option<Rect> {
        let (x, y) =
            (|column| self.extent.west + column * self.width, |row| self.extent.south + row * self.height);
        Rect::new(x(first.1), y(first.0), x(last.1 + 1) - 1, y(last.0 + 1) - 1)?.intersection(self.extent)
    }

    fn merged(mut self) -> Vec<Rect> {
        let most = |side: i32| (MERGED_SQUARES / side).max(MERGED_TILES);
        let mut rects = Vec::new();
        while let Some(&(row, column)) = self.tiles.first() {
            let columns =
                (column..column + most(self.width)).take_while(|column| self.tiles.contains(&(row, *column)));
            let columns = column..=columns.last().unwrap_or(column);
            let is_full = |row: &i32| columns.clone().all(|column| self.tiles.contains(&(*row, column)));
            let last_row = (row..row + most(self.height)).take_while(is_full).last().unwrap_or(row);
            for row in row..=last_row {
                for column in columns.clone() {
                    self.tiles.remove(&(row, column));
                }
            }
            rects.extend(self.rect((row, column), (last_row, *columns.end())));
        }
        rects
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::testing::anywhere;

    #[test]
    fn a_corridor_is_covered_once_and_lies_in_its_bounds() {
        let mut rng = fastrand::Rng::with_seed(13);
        for _ in 0..60 {
            let (mut route, meters) = (vec![anywhere(&mut rng)], 10f64.powf(rng.f64() * 4.0));
            for _ in 0..rng.usize(0..6) {
                route.push(route[route.len() - 1].moved(rng.f64() * 360.0, 10f64.powf(rng.f64() * 5.0)));
            }
            let (rects, bounds) = cover(&Area::Corridor { route: route.clone(), meters }).unwrap();
            for _ in 0..200 {
                let leg = rng.usize(..route.len());
                let (from, to) = (route[leg], route[(leg + 1).min(route.len() - 1)]);
                let on_the_route = from.moved(from.bearing_to(to), from.meters_to(to) * rng.f64());
                let position = on_the_route.moved(rng.f64() * 360.0, meters);
                assert_eq!(rects.iter().filter(|rect| rect.covers(Rect::square(position))).count(), 1);
                assert!(bounds.contains(position));
            }
        }
    }
}
