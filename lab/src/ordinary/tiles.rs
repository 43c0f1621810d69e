//! What an app writes by hand over a limited box API: map tiles, each split in four for good if it is cut off.
//!
//! It is told for nothing how far a nearest query reaches, and whether a reply is cut off.

use std::collections::HashMap;
use std::f64::consts::PI;

use anyhow::{Context, Result};
use scopecache::geometry::{Footprint, Origin, Rect};
use scopecache::{Bounds, Position, Search};

use super::device::Counts;
use super::world::World;
use crate::network::workload::Ask;
use crate::trips::Track;

const ZOOMS: std::ops::RangeInclusive<u8> = 9..=15;
/// A tile of this zoom is a few metres wide, and is not split.
const DEEPEST_ZOOM: u8 = 22;

/// The zoom, the column and the row.
type Tile = (u8, u32, u32);

struct Tiles<'a> {
    world: &'a World,
    limit: usize,
    /// Whether each tile that has been fetched is split.
    fetched: HashMap<(&'a str, Tile), bool>,
    counts: Counts,
}

/// The counts at the zoom that makes the fewest requests. Each track is taken with an empty cache.
pub fn best(world: &World, limit: u32, asks: &[Ask], tracks: &[Track]) -> Result<Counts> {
    let footprint = |ask: &Ask, at: Position| {
        let meters = match ask.search(at) {
            Search::Within { meters, .. } => meters,
            search => world.scan(&ask.collection, search, 0).last().map_or(0.0, |last| at.meters_to(last.1)),
        };
        Footprint::Disc { origin: Origin::new(at), meters }
    };
    let needs = |track: &Track| {
        track
            .iter()
            .flat_map(|(_, at)| asks.iter().map(|ask| (&*ask.collection, footprint(ask, *at))))
            .collect::<Vec<_>>()
    };
    let needs: Vec<_> = tracks.iter().map(needs).collect();
    let at_zoom = |zoom: u8| {
        let each = |needs: &Vec<(&str, Footprint)>| {
            let mut tiles =
                Tiles { world, limit: limit as usize, fetched: HashMap::new(), counts: Counts::default() };
            for (name, footprint) in needs {
                tiles.counts.queries += 1;
                for [west, south, east, north] in footprint.rects().into_iter().map(Rect::degrees) {
                    let ((left, top), (right, bottom)) =
                        (tile_of(zoom, west, north), tile_of(zoom, east, south));
                    for (x, y) in (left..=right).flat_map(|x| (top..=bottom).map(move |y| (x, y))) {
                        tiles.cover(name, (zoom, x, y), footprint)?;
                    }
                }
            }
            Ok(tiles.counts)
        };
        needs.iter().map(each).sum::<Result<Counts>>()
    };
    let counts: Vec<_> = ZOOMS.map(at_zoom).collect::<Result<_>>()?;
    counts.into_iter().min_by_key(|own| own.requests).context("there are no zooms")
}

fn tile_of(zoom: u8, lon: f64, lat: f64) -> (u32, u32) {
    let side = f64::from(1u32 << zoom);
    let index = |share: f64| (share * side).clamp(0.0, side - 1.0) as u32;
    (index(lon / 360.0 + 0.5), index(0.5 - lat.to_radians().tan().asinh() / (2.0 * PI)))
}

fn corner(zoom: u8, x: u32, y: u32) -> Result<Position> {
    let side = f64::from(1u32 << zoom);
    let lat = (PI * (1.0 - 2.0 * f64::from(y) / side)).sinh().atan().to_degrees();
    Ok(Position::new(lat, f64::from(x) / side * 360.0 - 180.0)?)
}

impl<'a> Tiles<'a> {
    fn cover(&mut self, name: &'a str, tile @ (zoom, x, y): Tile, footprint: &Footprint) -> Result<()> {
        let (south_west, north_east) = (corner(zoom, x, y + 1)?, corner(zoom, x + 1, y)?);
        if !footprint.touches(Rect::square(south_west).union(Rect::square(north_east))) {
            return Ok(());
        }
        let bounds = Bounds::new(south_west, north_east)?;
        let is_split = *self.fetched.entry((name, tile)).or_insert_with(|| {
            let found = self.world.scan(name, Search::Inside(bounds), 0);
            // As the cache counts them, with sixteen for the position.
            let bytes =
                found.iter().take(self.limit).map(|(place, _)| 16 + place.id.len() + place.payload.len());
            self.counts.requests += 1;
            self.counts.bytes += bytes.sum::<usize>() as u64;
            found.len() > self.limit && zoom < DEEPEST_ZOOM
        });
        let quarters = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().filter(|_| is_split);
        quarters
            .map(|(right, down)| (zoom + 1, 2 * x + right, 2 * y + down))
            .try_for_each(|quarter| self.cover(name, quarter, footprint))
    }
}
