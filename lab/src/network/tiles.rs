//! An exact cache of map tiles, one set for each collection.
//!
//! A query needs every tile that its disc touches. For a nearest query that disc is known only afterwards,
//! so a real client would need more round trips than the batched one here is charged.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::Arc;
use std::time::Duration;

use scopecache::geometry::{Footprint, HALF_CIRCUMFERENCE_METERS, Origin, Rect};
use scopecache::protocol::Search;
use scopecache::{Place, Position};

use super::lru::Lru;
use super::workload::{Journey, Workload};
use super::{Cost, reply_bytes};

/// The zoom, the column and the row, beside the collection's name.
const ADDRESS_BYTES: u64 = 7;

type Tile<'a> = (&'a str, (u32, u32));

pub struct TileSet<'a> {
    /// Tiles along each axis.
    side: f64,
    /// Each tile that has places, with the size of its reply.
    tiles: HashMap<Tile<'a>, (Vec<Arc<Place>>, u64)>,
}

impl<'a> TileSet<'a> {
    pub fn new(workload: &'a Workload, zoom: u8) -> Self {
        let mut set = Self { side: f64::from(1u32 << zoom), tiles: HashMap::new() };
        for record in &workload.service.data(Duration::ZERO).places {
            let at = set.tile_of(record.place.position.longitude(), record.place.position.latitude());
            for name in record
                .collections()
                .filter_map(|name| workload.asks.iter().find(|ask| ask.collection == name))
            {
                set.tiles.entry((&name.collection, at)).or_default().0.push(record.place.clone());
            }
        }
        set.tiles.values_mut().for_each(|(places, bytes)| *bytes = reply_bytes(places.iter().cloned()));
        set
    }

    fn tile_of(&self, lon: f64, lat: f64) -> (u32, u32) {
        let index = |share: f64| (share * self.side).clamp(0.0, self.side - 1.0) as u32;
        (index(lon / 360.0 + 0.5), index(0.5 - lat.to_radians().tan().asinh() / (2.0 * PI)))
    }

    fn rect(&self, (x, y): (u32, u32)) -> Option<Rect> {
        let corner = |x: u32, y: u32| {
            let lat = (PI * (1.0 - 2.0 * f64::from(y) / self.side)).sinh().atan().to_degrees();
            Position::new(lat, f64::from(x) / self.side * 360.0 - 180.0).ok().map(Rect::square)
        };
        Some(corner(x, y)?.union(corner(x + 1, y + 1)?))
    }

    fn touched_by(&self, footprint: &Footprint) -> Vec<(u32, u32)> {
        let in_rect = |rect: Rect| {
            let [west, south, east, north] = rect.degrees();
            let ((left, top), (right, bottom)) = (self.tile_of(west, north), self.tile_of(east, south));
            (left..=right).flat_map(move |x| (top..=bottom).map(move |y| (x, y)))
        };
        let near = footprint.rects().into_iter().flat_map(in_rect);
        near.filter(|tile| self.rect(*tile).is_some_and(|rect| footprint.touches(rect))).collect()
    }

    pub fn travel(
        &self,
        workload: &'a Workload,
        journey: &Journey,
        batched: bool,
        budget_bytes: u64,
        cost: &mut Cost,
    ) {
        let (mut cache, empty_bytes) = (Lru::new(), reply_bytes(std::iter::empty()));
        for stop in journey {
            let mut fetched = 0;
            for (ask, truth) in workload.asks.iter().zip(&stop.truths) {
                let origin = Origin::new(stop.position);
                let meters = match ask.search(stop.position) {
                    Search::Within { meters, .. } => meters.min(HALF_CIRCUMFERENCE_METERS),
                    _ => truth.last().map_or(0.0, |last| origin.meters_to(last.position)),
                };
                let mut found = 0;
                for at in self.touched_by(&Footprint::Disc { origin, meters }) {
                    let (key, tile) = ((&*ask.collection, at), self.tiles.get(&(&*ask.collection, at)));
                    if cache.get(key).is_none() {
                        let bytes = tile.map_or(empty_bytes, |tile| tile.1);
                        cache.insert(key, (), bytes);
                        cost.bytes += bytes + ask.collection.len() as u64 + ADDRESS_BYTES;
                        fetched += 1;
                    }
                    let in_tile = |place: &&Arc<Place>| {
                        self.tile_of(place.position.longitude(), place.position.latitude()) == at
                    };
                    found += truth.iter().filter(in_tile).count();
                }
                cost.wrong += u64::from(found != truth.len());
            }
            cost.requests += if batched { fetched.min(1) } else { fetched };
            cache.shrink_to(budget_bytes);
        }
    }
}
