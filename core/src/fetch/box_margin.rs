//! The margin that a box needs, because a server may search a slightly different box than it was given.
//!
//! A server that stores its data in a projected grid may transform only the south-west and north-east corners. It
//! then searches a box that is turned by the angle between that grid's north and true north, and misses a wedge
//! along two edges. Each place in a reply limits what that angle can be, so the margin soon becomes small.

use crate::backend::BoxError;
use crate::geometry::{Bounds, EARTH_RADIUS_METERS, Position, Rect};

/// The tangent of the greatest turn that is allowed for: 8°. National grids turn by up to five or six.
const MAX_TURN: f64 = 0.14;

/// An API may round to five decimals the positions that it sends, though it searches by the exact ones. That moves
/// a place by half a square each way, perhaps into the area being proven.
const ROUNDING_TENTHS: i32 = 6;
const ROUNDING_METERS: f64 = 1.5;

/// The least and the greatest tangent that a server's turn can have near some position.
#[derive(Debug, Clone, Copy)]
pub(super) struct Turn {
    pub at: Position,
    pub least: f64,
    pub greatest: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct BoxMargin {
    pub error: BoxError,
    pub turn: Option<Turn>,
}

impl Turn {
    fn unknown(at: Position) -> Self {
        Self { at, least: -MAX_TURN, greatest: MAX_TURN }
    }

    /// What it can be within `meters` of `to`. Meridians converge, so a grid's turn changes from place to place.
    fn moved(self, to: Position, meters: f64) -> Self {
        let change =
            (self.at.meters_to(to) + meters) * to.latitude().to_radians().tan().abs() / EARTH_RADIUS_METERS;
        Self {
            at: to,
            least: (self.least - change).max(-MAX_TURN),
            greatest: (self.greatest + change).min(MAX_TURN),
        }
    }

    /// Leaves only the turns under which the server would have found all these `places` in `bounds`.
    fn narrowed(mut self, bounds: Bounds, places: &[Position]) -> Self {
        let (low, high, (width, height)) = (bounds.south_west(), bounds.north_east(), bounds.sides_meters());
        for place in places {
            let x = width * (place.longitude() - low.longitude()) / (high.longitude() - low.longitude());
            let y = height * (place.latitude() - low.latitude()) / (high.latitude() - low.latitude());
            let ratio = |across: f64, along: f64| {
                if along > 0.0 { (across + ROUNDING_METERS) / along } else { MAX_TURN }
            };
            let (greatest, least) = (
                ratio(y, x).min(ratio(height - y, width - x)),
                -ratio(x, y).min(ratio(width - x, height - y)),
            );
            // A place that no such turn explains is there for another reason.
            if greatest >= -MAX_TURN && least <= MAX_TURN {
                (self.least, self.greatest) = (self.least.max(least), self.greatest.min(greatest));
            }
        }
        self
    }
}

impl BoxMargin {
    /// The rectangle to ask for, so that the server is sure to search all of `rect`.
    pub fn widened(self, rect: Rect) -> Rect {
        match self.error {
            BoxError::None => rect,
            BoxError::Bent => unbent(rect),
            BoxError::Turned => {
                let (width, height) = rect.sides_meters();
                let turn = self
                    .turn
                    .map_or(Turn::unknown(rect.centre()), |turn| turn.moved(rect.centre(), width / 2.0));
                // Each margin is a share of the other side of the widened box.
                let (sideways, upwards) = ((-turn.least).max(0.0), turn.greatest.max(0.0));
                let wider = (width + 2.0 * sideways * height) / (1.0 - 4.0 * sideways * upwards);
                let (x, y) = (sideways * (height + 2.0 * upwards * wider), upwards * wider);
                let x_squares = x / width * f64::from(rect.east - rect.west + 1);
                rect.grown(x_squares.ceil() as i32, (y / Rect::SQUARE_SIDE_METERS).ceil() as i32)
                    .unwrap_or(rect)
            }
        }
    }

    /// Takes note of the `places` that a search of `bounds` found. Returns false if they show another turn than
    /// the one that its margin was made for.
    pub fn observe(&mut self, bounds: Bounds, places: &[Position]) -> bool {
        if self.error != BoxError::Turned {
            return true;
        }
        let (centre, half_width) = (bounds.rects()[0].centre(), bounds.sides_meters().0 / 2.0);
        let expected = self.turn.map_or(Turn::unknown(centre), |turn| turn.moved(centre, 0.0));
        let [both, alone] = [expected, Turn::unknown(centre)].map(|turn| turn.narrowed(bounds, places));
        let is_possible =
            |turn: &Turn| turn.moved(centre, half_width).least <= turn.moved(centre, half_width).greatest;
        // Places on all sides of the box come from a server that searches more than it is asked to.
        let is_as_expected = is_possible(&both) || !is_possible(&alone);
        let sorted = |turn: Turn| Turn {
            least: turn.least.min(turn.greatest),
            greatest: turn.least.max(turn.greatest),
            ..turn
        };
        self.turn = [both, alone].into_iter().find(is_possible).map(sorted).or(self.turn);
        is_as_expected
    }
}

/// The box that holds every place of `rect`, even if positions are rounded.
pub(super) fn bounds_around(rect: Rect) -> Bounds {
    Bounds::of_rect(rect, ROUNDING_TENTHS)
}

/// Moves the edge on the equator's side out, until the great circle between its corners clears `rect`.
fn unbent(rect: Rect) -> Rect {
    let half_width =
        (f64::from(rect.east - rect.west + 1) / Rect::SQUARES_PER_DEGREE / 2.0).min(90.0).to_radians();
    // Below this, the edge bends by less than the margin for rounding.
    if half_width < 1e-4 {
        return rect;
    }
    let moved = |edge: i32| {
        let lat = (f64::from(edge) / Rect::SQUARES_PER_DEGREE).to_radians();
        ((lat.tan() * half_width.cos()).atan().to_degrees() * Rect::SQUARES_PER_DEGREE) as i32
    };
    Rect {
        south: rect.south.min(moved(rect.south.max(0)).max(rect.south.min(0))),
        north: rect.north.max(moved(rect.north.min(0)).min(rect.north.max(0))),
        ..rect
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::testing::at;

    /// Whether a server whose grid is turned by `degrees` finds `place` in `bounds`.
    fn finds(bounds: Bounds, place: Position, degrees: f64) -> bool {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let project = |at: Position| {
            let (x, y) = (at.longitude() * 50f64.to_radians().cos(), at.latitude());
            (x * cos + y * sin, y * cos - x * sin)
        };
        let (low, high, own) = (project(bounds.south_west()), project(bounds.north_east()), project(place));
        (low.0..=high.0).contains(&own.0) && (low.1..=high.1).contains(&own.1)
    }

    #[test]
    fn a_widened_box_holds_its_rectangle_under_any_turn_and_the_margin_shrinks_with_evidence() {
        let mut rng = fastrand::Rng::with_seed(14);
        for degrees in [-7.0, -2.0, 0.0, 0.5, 6.0] {
            let mut margin = BoxMargin { error: BoxError::Turned, turn: None };
            let mut anywhere_in = |rect: Rect| {
                at(
                    f64::from(rng.i32(rect.south..=rect.north)) / 1e5,
                    f64::from(rng.i32(rect.west..=rect.east)) / 1e5,
                )
            };
            for step in 0..20 {
                let rect =
                    Rect::new(800_000, 5_000_000, 800_500 + step * 170 % 900, 5_000_300 + step * 290 % 700)
                        .unwrap();
                let bounds = bounds_around(margin.widened(rect));
                assert!((0..300).all(|_| finds(bounds, anywhere_in(rect), degrees)), "{degrees} {step}");
                let places = (0..100).map(|_| anywhere_in(rect.grown(300, 300).unwrap()));
                assert!(margin.observe(
                    bounds,
                    &places.filter(|place| finds(bounds, *place, degrees)).collect::<Vec<_>>()
                ));
            }
            let turn = margin.turn.unwrap();
            assert!(turn.greatest - turn.least < 0.04, "{degrees}: {turn:?}");
        }
    }

    #[test]
    fn only_the_edge_on_the_equators_side_moves_for_great_circles() {
        let edges = |south, north| unbent(Rect::new(0, south, 1_000_000, north).unwrap()).edges();
        assert_eq!(edges(5_000_000, 5_100_000), [0, 4_989_240, 1_000_000, 5_100_000]);
        assert_eq!(edges(-5_100_000, -5_000_000), [0, -5_100_000, 1_000_000, -4_989_240]);
        assert_eq!(edges(-100, 100), [0, -100, 1_000_000, 100]);
    }
}
