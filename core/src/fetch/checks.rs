//! Searches whose only purpose is to test an API: whether it can send a longer reply, and how far it searches.

use super::behaviour::Witness;
use super::box_margin::bounds_around;
use super::planner::Size;
use crate::backend::Feature;
use crate::geometry::{HALF_CIRCUMFERENCE_METERS, Origin, Position, Rect};
use crate::model::Search;

/// A test of length searches at least this many times as far, so that one test settles many later replies.
const LENGTH_TEST_FACTOR: f64 = 8.0;

/// The strip with which a box API's reach is tested is this many squares wide.
const STRIP_SQUARES: i32 = 30;

/// A search that holds all of `search` and much more, from another centre. If the API cuts its replies off, it
/// sends as many places as before but other ones. `None` if the API allows nothing larger.
///
/// `room` is how many times as many places as `search` brought one reply is believed to hold.
pub(super) fn longer(search: Search, farthest_meters: f64, max: Size, room: f64) -> Option<Search> {
    let size = Size::of(search);
    let factor = LENGTH_TEST_FACTOR
        .max(2.5 * room.sqrt())
        .min(max.meters / size.meters)
        .min((max.square_meters / size.square_meters).sqrt())
        * 0.97;
    match search {
        Search::Inside(bounds) if factor > 1.2 => {
            let rect = bounds.rects()[0];
            let more =
                |squares: i32, share: f64| (f64::from(squares) * (factor - 1.0) * share).min(4e7) as i32;
            let (x, y) = (rect.east - rect.west, rect.north - rect.south);
            let larger = Rect::new(
                rect.west - more(x, 0.3),
                rect.south - more(y, 0.3),
                rect.east + more(x, 0.7),
                rect.north + more(y, 0.7),
            )?;
            Some(Search::Inside(bounds_around(larger))).filter(|larger| {
                let own = Size::of(*larger);
                *larger != search && own.meters <= max.meters && own.square_meters <= max.square_meters
            })
        }
        Search::Within { at, meters } if factor > 1.2 && meters < HALF_CIRCUMFERENCE_METERS => {
            let larger = (meters * factor).min(1.02 * HALF_CIRCUMFERENCE_METERS).floor();
            Some(Search::Within { at: at.moved(45.0, (larger - meters) / 2.0), meters: larger })
        }
        // The places nearest to the antipode are the farthest from here. They are the same only if there are no more.
        Search::Nearest { at, count } => {
            let meters = if max.meters.is_finite() {
                farthest_meters.min(max.meters / 2.0)
            } else {
                HALF_CIRCUMFERENCE_METERS
            };
            Some(Search::Nearest { at: at.moved(45.0, meters), count })
        }
        _ => None,
    }
}

/// A search that finds a known place only if the API searches as far as `meters`.
#[derive(Debug, Clone, Copy)]
pub(super) struct ReachTest {
    pub search: Search,
    /// What it shows if it passes.
    pub meters: f64,
    witness: Position,
}

impl ReachTest {
    /// It has the shape of `like`, and no measure above `max_meters`.
    pub fn new(like: Search, witness: &Witness, meters: f64, max_meters: f64) -> Self {
        let witness = witness.position;
        if let Search::Inside(_) = like {
            // A strip along a meridian holds few other places, and has the witness at its far end.
            let (square, squares) = (
                Rect::square(witness),
                (meters.min(max_meters - 5.0) / Rect::SQUARE_SIDE_METERS).min(2e7) as i32,
            );
            let (south, north) = (square.south - Rect::WORLD.south, Rect::WORLD.north - square.north);
            let strip = if south >= squares.min(north) {
                Rect::new(
                    square.west - STRIP_SQUARES / 2,
                    square.south + 2 - squares,
                    square.east + STRIP_SQUARES / 2,
                    square.north + 1,
                )
            } else {
                Rect::new(
                    square.west - STRIP_SQUARES / 2,
                    square.south - 1,
                    square.east + STRIP_SQUARES / 2,
                    square.north + squares - 2,
                )
            };
            let search = Search::Inside(bounds_around(strip.unwrap_or(square)));
            let length = Size::of(search).meters;
            return Self {
                search,
                meters: if length > 0.49 * HALF_CIRCUMFERENCE_METERS { f64::INFINITY } else { length + 5.0 },
                witness,
            };
        }
        // From the side of the first search, which found little.
        let distance = meters.min(max_meters / 1.01 - 2.0).min(HALF_CIRCUMFERENCE_METERS);
        let at = witness.moved(witness.bearing_to(like.centre()), distance);
        let search = match like {
            Search::Nearest { count, .. } => Search::Nearest { at, count },
            _ => Search::Within { at, meters: (distance * 1.01 + 2.0).floor() },
        };
        Self {
            search,
            meters: if distance >= HALF_CIRCUMFERENCE_METERS { f64::INFINITY } else { distance },
            witness,
        }
    }

    /// Whether the reply has the witness, or a place as far out.
    pub fn is_passed_by(&self, features: &[Feature]) -> bool {
        let origin = Origin::new(self.search.centre());
        let far = origin.meters_to(self.witness) * 0.999 - 2.0;
        features.iter().filter_map(Feature::position).any(|place| match self.search {
            Search::Inside(_) => place.meters_to(self.witness) < 50.0,
            _ => origin.meters_to(place) >= far,
        })
    }
}

/// How far the places of a reply show that `search` reached.
pub(super) fn shown_reach_meters(search: Search, features: &[Feature]) -> f64 {
    let places = features.iter().filter_map(Feature::position);
    match search {
        Search::Inside(bounds) => {
            let spread = places.filter(|place| bounds.contains(*place)).map(Rect::square).reduce(Rect::union);
            spread.map(Rect::sides_meters).map_or(0.0, |(width, height)| width.max(height))
        }
        Search::Within { at, meters } => {
            places.map(|place| at.meters_to(place)).fold(0.0, f64::max).min(meters)
        }
        Search::Nearest { at, .. } => places.map(|place| at.meters_to(place)).fold(0.0, f64::max),
    }
}
