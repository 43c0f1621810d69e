//! The baseline: an LRU cache of whole query results.
//!
//! It answers any query that one stored result proves, whatever the kind of either. That is more than the
//! paper credits such a cache with. It speaks the same protocol, without the regions.

use std::time::Duration;

use scopecache::protocol::{Ask, Part, PlacesAsk, Prefetch, Request, Search};
use scopecache::{Bounds, Position};

use crate::trips::{Traffic, Trips};

/// Two coordinates of four bytes each.
const POSITION_BYTES: u64 = 8;

/// An area in which a result has every place.
enum Extent {
    Circle(Position, f64),
    Box(Bounds),
}

struct Stored<'a> {
    collection: &'a str,
    extent: Extent,
    positions: Vec<Position>,
    bytes: u64,
}

/// The distance to the farthest of the `count` nearest positions. Infinite if there are too few.
fn reach(positions: &[Position], at: Position, count: u32) -> f64 {
    let mut distances: Vec<_> = positions.iter().map(|position| at.meters_to(*position)).collect();
    distances.sort_by(f64::total_cmp);
    distances.get(count as usize - 1).copied().unwrap_or(f64::INFINITY)
}

impl Extent {
    fn covers_circle(&self, at: Position, meters: f64) -> bool {
        match *self {
            Self::Circle(centre, radius) => centre.meters_to(at) + meters <= radius,
            Self::Box(bounds) => {
                [0.0, 90.0, 180.0, 270.0].iter().all(|bearing| bounds.contains(at.moved(*bearing, meters)))
            }
        }
    }
}

impl Stored<'_> {
    fn proves(&self, search: Search) -> bool {
        match search {
            Search::Within { at, meters } => self.extent.covers_circle(at, meters),
            Search::Nearest { at, count } => {
                self.extent.covers_circle(at, 0.0)
                    && self.extent.covers_circle(at, reach(&self.positions, at, count))
            }
            Search::Inside(bounds) => {
                let ends = [bounds.south_west(), bounds.north_east()];
                let mut corners = ends
                    .iter()
                    .flat_map(|a| ends.map(|b| Position::new(a.latitude(), b.longitude())))
                    .flatten();
                corners.all(|corner| self.extent.covers_circle(corner, 0.0))
            }
        }
    }
}

pub fn travel(trips: &Trips, legs: usize, budget_bytes: u64) -> Traffic {
    let mut traffic = Traffic::default();
    for journey in trips.journeys(legs) {
        // The most recently used comes last.
        let mut held: Vec<Stored> = Vec::new();
        for stop in journey {
            let mut misses = Vec::new();
            for (collection, search) in stop.searches {
                traffic.queries += 1;
                match held.iter().rposition(|stored| stored.collection == collection && stored.proves(search))
                {
                    Some(index) => {
                        held[index..].rotate_left(1);
                        traffic.hits += 1;
                    }
                    None => misses.push((collection, search)),
                }
            }
            if !misses.is_empty() {
                traffic.bytes += fetch(trips, &misses, &mut held);
            }
            held.retain(|stored| stored.bytes <= budget_bytes);
            let mut bytes = 0;
            let fitting = held.iter().rev().take_while(|stored| {
                bytes += stored.bytes;
                bytes <= budget_bytes
            });
            held.drain(..held.len() - fitting.count());
        }
    }
    traffic
}

/// Stores the results of one request for all of `misses`, and returns the bytes that it moved.
fn fetch<'a>(trips: &Trips, misses: &[(&'a str, Search)], held: &mut Vec<Stored<'a>>) -> u64 {
    let ask = |&(collection, search): &(&str, Search)| {
        Ask::Places(PlacesAsk {
            collection: collection.into(),
            search,
            held: None,
            prefetch: Prefetch::default(),
        })
    };
    let request = Request { asks: misses.iter().map(ask).collect(), ..Request::default() };
    let mut reply = trips.service.handle(&request, Duration::ZERO);
    for (&(collection, search), part) in misses.iter().zip(&mut reply.parts) {
        let Part::Places(part) = part else { continue };
        (part.areas, part.regions) = (Vec::new(), Vec::new());
        let positions: Vec<_> = part.places.iter().map(|sent| sent.place.position).collect();
        let extent = match search {
            Search::Nearest { at, count } => Extent::Circle(at, reach(&positions, at, count)),
            Search::Within { at, meters } => Extent::Circle(at, meters),
            Search::Inside(bounds) => Extent::Box(bounds),
        };
        let contents = part.places.iter().map(|sent| (sent.place.id.len() + sent.place.payload.len()) as u64);
        let bytes = contents.sum::<u64>() + POSITION_BYTES * (positions.len() as u64 + 2);
        held.push(Stored { collection, extent, positions, bytes });
    }
    (request.to_bytes().len() + reply.to_bytes().len()) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_proves_only_what_lies_within_it() {
        let centre = Position::new(40.7, -74.0).unwrap();
        let positions = vec![centre.moved(90.0, 120.0), centre.moved(270.0, 250.0)];
        let stored =
            Stored { collection: "cafe", extent: Extent::Circle(centre, 300.0), positions, bytes: 0 };
        let at = centre.moved(90.0, 100.0);
        assert!(
            stored.proves(Search::Within { at, meters: 190.0 })
                && stored.proves(Search::Nearest { at, count: 1 })
        );
        assert!(
            !stored.proves(Search::Within { at, meters: 210.0 })
                && !stored.proves(Search::Nearest { at, count: 2 })
        );
    }
}
